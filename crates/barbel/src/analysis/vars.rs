//! Lists what a template uses.

use std::collections::HashSet;
use std::rc::Rc;

use barbel_bytecode::{Definition, Dispatch, Instr, Lookup, Origin, PathId, Program};
use barbel_vm::{Host, with_stack};
use indexmap::IndexMap;

use super::budget::MOST_NODES;
use super::outline::{DEEPEST, Kind, Known, Node};
use super::partials::Partials;
use crate::Result;
use crate::library::Library;

/// The number of nodes bounds the memory of names up to this long. Each further byte is a step.
const SHORT_NAME: usize = 64;

/// What sort of thing a template uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UseKind {
    /// A name that it reads.
    Name,
    /// A name that opens a section or a condition.
    Section,
    /// A helper, a transform or a function that it calls.
    Helper,
    /// A partial or a parent.
    Partial,
    /// A block, an override or the definition of an inline partial.
    Block,
}

/// One thing that a template uses, from [`Template::vars`](crate::Template::vars).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    kind: UseKind,
    name: String,
    inside: Vec<Use>,
}

impl Use {
    /// What sort of thing it is.
    pub fn kind(&self) -> UseKind {
        self.kind
    }

    /// Its name, as the template writes it. A partial whose name comes from the data is `*`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is used inside it, each thing once, in order of first use. A recursive partial is followed only once.
    pub fn inside(&self) -> &[Use] {
        &self.inside
    }
}

/// Uses by kind and name, so that repeated ones merge.
#[derive(Default)]
struct Tree(IndexMap<(UseKind, String), Tree>);

impl Tree {
    fn add(&mut self, kind: UseKind, name: &str) -> &mut Self {
        self.0.entry((kind, name.to_owned())).or_default()
    }

    fn finish(self) -> Vec<Use> {
        self.0
            .into_iter()
            .map(|((kind, name), inside)| Use { kind, name, inside: with_stack(|| inside.finish()) })
            .collect()
    }
}

pub(crate) fn uses(library: &Library, program: &Program) -> Result<Vec<Use>> {
    let (partials, mut tree) = (Partials::new(library), Tree::default());
    let mut walker =
        Walker { partials: &partials, open: HashSet::from([program.file.as_str()]), nodes_left: MOST_NODES };
    walker.nodes(program, partials.outline(program), &mut tree, 0)?;
    Ok(tree.finish())
}

struct Walker<'l, 'p> {
    partials: &'p Partials<'l>,
    /// The files that are being followed.
    open: HashSet<&'l str>,
    nodes_left: usize,
}

impl Walker<'_, '_> {
    fn pay_for(&self, name: &str) -> Result<()> {
        match self.partials.budget.spend(name.len().saturating_sub(SHORT_NAME)) {
            true => Ok(()),
            false => Err(self.partials.budget.refusal("listing what this template uses")),
        }
    }

    fn nodes(&mut self, program: &Program, nodes: &[Node], tree: &mut Tree, depth: usize) -> Result<()> {
        let mut nodes = nodes.iter().peekable();
        while let Some(mut node) = nodes.next().filter(|_| depth < DEEPEST) {
            // Where the instructions of what the node reads end.
            let mut end = node.pc + 1;
            let (mut kind, mut name) = match node.kind {
                Kind::Prefer(key, past) if self.is_meant_as_key(program, key, past) => {
                    while nodes.next_if(|next| next.pc < past).is_some() {}
                    end = past;
                    self.read(program, key, None)
                }
                Kind::Read(path, dispatch) => self.read(program, path, dispatch),
                Kind::Partial { name, lookup, .. } => {
                    let name = name.map_or("*", |name| program.str(name));
                    self.partial(program, name, lookup, tree.add(UseKind::Partial, name), depth)?;
                    self.pay_for(name)?;
                    continue;
                }
                Kind::Define(Definition::Override | Definition::Inline, name) | Kind::Block(name) => {
                    (UseKind::Block, program.str(name))
                }
                _ => (UseKind::Name, ""),
            };
            // A name or a call that is followed by its section heads it.
            end += usize::from(matches!(program.code.get(end), Some(Instr::Demand { .. })));
            let heads = |next: &&Node| match (node.kind, next.kind) {
                (Kind::Prefer(..), Kind::Section { .. } | Kind::Condition(_)) => next.pc == end,
                (Kind::Read(read, _), Kind::Section { subject, .. } | Kind::Condition(subject)) => {
                    next.pc == end && (subject == Known::Path(read) || kind == UseKind::Helper)
                }
                _ => false,
            };
            if let Some(section) = nodes.next_if(heads) {
                (node, kind) = (section, if kind == UseKind::Name { UseKind::Section } else { kind });
            }
            self.pay_for(name)?;
            name = name.trim();
            let tree = if name.is_empty() { &mut *tree } else { tree.add(kind, name) };
            with_stack(|| {
                [&node.body, &node.otherwise]
                    .into_iter()
                    .try_for_each(|part| self.nodes(program, part, tree, depth + 1))
            })?;
        }
        Ok(())
    }

    /// Whether `key` has a space before its bracket, and the transform that ends before `past` does not exist.
    fn is_meant_as_key(&self, program: &Program, key: PathId, past: usize) -> bool {
        let Instr::Call { path, dispatch, .. } = program.code[past - 1] else { return false };
        let name = program.slice(program.path(path).written);
        program.slice(program.path(key).written).get(name.len()..).is_some_and(|rest| rest.starts_with(' '))
            && !self.partials.library.settings().helpers.contains_key(name)
            && !barbel_vm::is_builtin(name, dispatch)
    }

    fn read<'p>(&self, program: &'p Program, path: PathId, dispatch: Option<Dispatch>) -> (UseKind, &'p str) {
        let path = program.path(path);
        let name = program.slice(path.written);
        let is_helper = match dispatch {
            None => false,
            Some(dispatch @ (Dispatch::KeyFirst | Dispatch::HelperFirst)) => {
                path.is_word()
                    && (self.partials.library.settings().helpers.contains_key(name)
                        || barbel_vm::is_builtin(name, dispatch))
            }
            Some(_) => true,
        };
        let is_whole_operand = path.origin == Origin::Operand && path.keys.count == 0;
        (if is_helper { UseKind::Helper } else { UseKind::Name }, if is_whole_operand { "" } else { name })
    }

    fn partial(&mut self, from: &Program, name: &str, lookup: Lookup, tree: &mut Tree, depth: usize) -> Result<()> {
        if matches!(lookup, Lookup::Itself | Lookup::PartialBlock) {
            return Ok(());
        }
        let Some(program) = self.partials.find(name, from).map_err(Rc::unwrap_or_clone)? else { return Ok(()) };
        if program.code.len() <= self.nodes_left && tree.0.is_empty() && self.open.insert(&program.file) {
            self.nodes_left -= program.code.len();
            with_stack(|| self.nodes(program, self.partials.outline(program), tree, depth + 1))?;
            self.open.remove(program.file.as_str());
        }
        Ok(())
    }
}
