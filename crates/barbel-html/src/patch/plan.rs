//! Pairs the elements of two pages, and chooses for each pair between editing its children and replacing it.
//!
//! Pairs lie in one list, parents first, so no depth of nesting takes any stack.

use std::ops::Range;

use super::keys::{Keys, Side};
use super::operation::{Action, Operation};
use super::page::{Page, Setting};
use super::siblings::{Edit, Parents, Siblings, start_alike};

/// Elements up to this size are compared as bytes first. To do that at every level of a deep page would be quadratic.
const SMALL: usize = 2048;

/// Two elements that correspond, and may differ.
struct Pair {
    /// The first pair has none, and stands for the documents.
    elements: Option<(usize, usize)>,
    parent: usize,
    /// What is around them.
    setting: Setting,
    /// The edits of its own children.
    edits: Range<usize>,
    /// The bytes that all edits inside it take, or `None` if edits cannot make it agree.
    size: Option<usize>,
    is_replaced: bool,
}

impl Pair {
    fn new(elements: Option<(usize, usize)>, parent: usize, setting: Setting) -> Self {
        Self { elements, parent, setting, edits: 0..0, size: None, is_replaced: false }
    }
}

struct Plan<'k> {
    old: &'k Page<'k>,
    new: &'k Page<'k>,
    keys: &'k Keys<'k>,
    pairs: Vec<Pair>,
    edits: Vec<Edit<'k>>,
}

/// What turns `old` into `new`, if anything short of a refresh does.
pub(super) fn operations<'k>(old: &'k Page<'k>, new: &'k Page<'k>, keys: &'k Keys<'k>) -> Option<Vec<Operation>> {
    let mut plan = Plan { old, new, keys, pairs: vec![Pair::new(None, 0, Setting::default())], edits: Vec::new() };
    plan.pair_downwards();
    plan.choose_upwards();
    plan.pairs[0].size.filter(|&size| size <= allowance(new.tree.html.len() + new.tail.len()))?;
    Some(plan.into_operations())
}

/// How many bytes of edits are better than `whole` bytes in one piece. Edits keep the state of what they leave alone.
fn allowance(whole: usize) -> usize {
    whole + whole / 8 + 256
}

impl Edit<'_> {
    fn size(&self) -> usize {
        Operation::size(self.target, self.html.len())
    }
}

impl<'k> Plan<'k> {
    fn pair_downwards(&mut self) {
        let mut siblings = Siblings::new(self.old, self.new, self.keys);
        let mut next = 0..;
        while let Some(index) = next.next().filter(|&index| index < self.pairs.len()) {
            let Some(parents) = self.enter(&self.pairs[index]) else { continue };
            if siblings.align(parents).is_none() {
                continue;
            }
            let (pair, first) = (&mut self.pairs[index], self.edits.len());
            pair.size = Some(siblings.edits.iter().map(Edit::size).sum());
            self.edits.append(&mut siblings.edits);
            pair.edits = first..self.edits.len();
            for &children in &siblings.pairs {
                if !self.are_plainly_equal(children) {
                    self.pairs.push(Pair::new(Some(children), index, parents.setting));
                }
            }
        }
    }

    /// Fails if the difference is in the elements themselves, or where no operation reaches.
    fn enter(&self, pair: &Pair) -> Option<Parents> {
        let Some((old, new)) = pair.elements else { return Some(Parents { elements: None, setting: pair.setting }) };
        let parents = || Parents {
            elements: pair.elements,
            setting: pair.setting.inside(self.old, &self.old.tree.elements[old]),
        };
        (start_alike(self.old, old, self.new, new) && !self.is_opaque(old)).then(parents)
    }

    fn is_opaque(&self, old: usize) -> bool {
        let element = &self.old.tree.elements[old];
        element.is(&["template"]) || self.old.is_fold(element)
    }

    fn are_plainly_equal(&self, (old, new): (usize, usize)) -> bool {
        let (before, after) = (self.old.tree.elements[old].range(), self.new.tree.elements[new].range());
        (before.len() <= SMALL || self.is_opaque(old)) && self.old.text(before) == self.new.text(after)
    }

    fn choose_upwards(&mut self) {
        for index in (1..self.pairs.len()).rev() {
            let whole = self.replacement(&self.pairs[index]).map(|edit| edit.size());
            let pair = &mut self.pairs[index];
            if whole.is_some_and(|whole| pair.size.is_none_or(|size| size > allowance(whole))) {
                (pair.size, pair.is_replaced) = (whole, true);
            }
            let (size, parent) = (pair.size, pair.parent);
            self.pairs[parent].size = self.pairs[parent].size.zip(size).map(|(sum, size)| sum + size);
        }
    }

    fn replacement(&self, pair: &Pair) -> Option<Edit<'k>> {
        let (old, new) = pair.elements?;
        let (key, html) = (self.keys.get(Side::Old, old)?, self.new.tree.elements[new].range());
        let is_possible = self.old.is_whole(&self.old.tree.elements[old], pair.setting)
            && self.new.stands_alone(new, pair.setting)
            && self.new.can_send(html.clone(), pair.setting);
        is_possible.then_some(Edit { action: Action::Replace, target: &key.id, html })
    }

    fn into_operations(mut self) -> Vec<Operation> {
        let mut operations = Vec::new();
        let mut add = |edit: &Edit<'_>| {
            operations.push(Operation::new(edit.action, edit.target, self.new.text(edit.html.clone())))
        };
        for index in 0..self.pairs.len() {
            let pair = &self.pairs[index];
            if self.pairs[pair.parent].is_replaced {
                self.pairs[index].is_replaced = true;
            } else if pair.is_replaced {
                self.replacement(pair).iter().for_each(&mut add);
            } else {
                self.edits[pair.edits.clone()].iter().for_each(&mut add);
            }
        }
        // An element that moves is gone before its copy comes, so no id is ever there twice when it is looked up.
        let (mut removals, others): (Vec<_>, Vec<_>) =
            operations.into_iter().partition(|it| it.action() == Action::Remove);
        removals.extend(others);
        removals
    }
}
