//! Finds the partials that an analysis follows. However many tags name one, it is compiled and outlined once.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use barbel_bytecode::Program;
use barbel_vm::Host;

use super::budget::Budget;
use super::outline::{Node, outline};
use crate::Error;
use crate::library::Library;

const STEPS_TO_FIND: usize = 16;
/// A partial that fails has been read and compiled, at a cost that nothing tells.
const STEPS_TO_FAIL: usize = 1 << 16;

pub(super) struct Partials<'l> {
    pub library: &'l Library,
    pub budget: Budget,
    outlines: boxcar::Vec<Vec<Node>>,
    /// Where each program's outline is. The programs outlive this, so an address identifies one.
    outlined: RefCell<HashMap<*const Program, usize>>,
    /// The library does not keep failures. These are by the asking file's folder and extensions, and the name.
    failures: RefCell<HashMap<[String; 3], Rc<Error>>>,
}

impl<'l> Partials<'l> {
    pub fn new(library: &'l Library) -> Self {
        let budget = Budget::new(&library.settings().limits);
        Self {
            library,
            budget,
            outlines: boxcar::Vec::new(),
            outlined: RefCell::default(),
            failures: RefCell::default(),
        }
    }

    /// The template that `name` stands for in a tag of `from`. Once the budget is spent there is none.
    pub fn find(&self, name: &str, from: &Program) -> Result<Option<&'l Program>, Rc<Error>> {
        let key = || {
            let (folder, file) = from.file.rsplit_once('/').unwrap_or(("", &from.file));
            [folder, file.split_once('.').map_or("", |(_, extensions)| extensions), name].map(String::from)
        };
        if !self.budget.spend(STEPS_TO_FIND + name.len() / 8) {
            return Ok(None);
        }
        let mut failures = self.failures.borrow_mut();
        if !failures.is_empty()
            && let Some(error) = failures.get(&key())
        {
            return Err(Rc::clone(error));
        }
        match self.library.find(name, from) {
            Ok(id) => Ok(id.map(|id| &*self.library.unit(id).program)),
            Err(error) => {
                self.budget.spend(STEPS_TO_FAIL);
                Err(Rc::clone(failures.entry(key()).or_insert(Rc::new(error))))
            }
        }
    }

    /// The outline of a program that is about to be walked. The first time, the budget grows with its source.
    pub fn outline(&self, program: &'l Program) -> &[Node] {
        let add = || {
            self.budget.allow_for(program);
            self.outlines.push(outline(program))
        };
        &self.outlines[*self.outlined.borrow_mut().entry(program).or_insert_with(add)]
    }
}
