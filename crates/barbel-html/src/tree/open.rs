//! The stack of open elements. Each entry knows the nearest of each sort below it, so no question needs a long search.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::{Element, Namespace, Tree};
use crate::elements::{Realm, Traits};

/// A position in the stack, counted from 1. Zero stands for the document, and so for "none".
pub(super) type Depth = usize;

const SHALLOW: Depth = 16;

/// The nearest open elements that stop each sort of search.
#[derive(Clone, Copy, Default)]
pub(super) struct Nearest {
    pub html: Depth,
    pub scope: Depth,
    pub special: Depth,
    /// A special element that a list item's start tag does not look past.
    pub item_stop: Depth,
    pub heading: Depth,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub element: usize,
    pub realm: Realm,
    pub traits: Traits,
    pub nearest: Nearest,
    /// Its name's index in `innermost`, and the next element out that has that name.
    name: usize,
    namesake: Depth,
}

pub(super) struct Open<'h> {
    pub tree: Tree<'h>,
    /// The document, and then the elements.
    stack: Vec<Entry>,
    /// The names in lower case, each with whether it is HTML's.
    names: HashMap<(bool, Cow<'h, str>), usize>,
    innermost: Vec<Depth>,
}

pub(super) fn lower_case(name: &str) -> Cow<'_, str> {
    if name.bytes().any(|byte| byte.is_ascii_uppercase()) { name.to_ascii_lowercase().into() } else { name.into() }
}

impl<'h> Open<'h> {
    pub fn new(html: &'h str) -> Self {
        let (traits, nearest) = Default::default();
        let document = Entry { element: 0, realm: Realm::Html, traits, nearest, name: 0, namesake: 0 };
        let tree = Tree { html, elements: Vec::new(), repairs: Vec::new() };
        Self { tree, stack: vec![document], names: HashMap::new(), innermost: Vec::new() }
    }

    pub fn depth(&self) -> Depth {
        self.stack.len() - 1
    }

    pub fn top(&self) -> Entry {
        self.stack[self.depth()]
    }

    pub fn current(&self) -> Option<&Element<'h>> {
        (self.depth() > 0).then(|| &self.tree.elements[self.top().element])
    }

    /// Whether the current element is HTML's, and has one of `names`.
    pub fn is_in(&self, names: &[&str]) -> bool {
        self.current().is_some_and(|element| element.is(names))
    }

    /// Whether the element at `depth` is an island of HTML in SVG or MathML, such as `foreignObject`.
    #[cfg(feature = "patch")]
    pub fn is_island(&self, depth: Depth) -> bool {
        self.stack[depth].realm.is_barrier()
    }

    fn find_in(&self, is_html: bool, name: &str) -> Depth {
        // In a page of the usual depth, looking at each element is quicker than hashing.
        if self.depth() <= SHALLOW {
            let is_it = |entry: &Entry| {
                let element = &self.tree.elements[entry.element];
                element.name.eq_ignore_ascii_case(name) && (element.namespace == Namespace::Html) == is_html
            };
            return self.stack[1..].iter().rposition(is_it).map_or(0, |index| index + 1);
        }
        let names: &HashMap<(bool, Cow<'_, str>), usize> = &self.names;
        names.get(&(is_html, name.into())).map_or(0, |&index| self.innermost[index])
    }

    /// The innermost HTML element with any of `names`.
    pub fn find(&self, names: &[&str]) -> Depth {
        names.iter().map(|name| self.find_in(true, name)).max().unwrap_or(0)
    }

    /// The innermost SVG or MathML element called `name`, if no HTML element is open inside it.
    pub fn find_foreign(&self, name: &str) -> Option<Depth> {
        Some(self.find_in(false, name)).filter(|&depth| depth > self.top().nearest.html)
    }

    /// The innermost HTML element with any of `names`, unless a scope or one of `stops` is open inside it.
    pub fn in_scope(&self, names: &[&str], stops: &[&str]) -> Option<Depth> {
        Some(self.find(names)).filter(|&depth| depth >= self.top().nearest.scope.max(1) && depth > self.find(stops))
    }

    pub fn push(&mut self, name: &'h str, start_tag: Range<usize>, namespace: Namespace, realm: Realm) {
        let (depth, outer, is_html) = (self.stack.len(), self.top(), namespace == Namespace::Html);
        let traits = if is_html { Traits::of(name.as_bytes()) } else { Traits::default() };
        let (lower, element) = (lower_case(name), self.tree.elements.len());
        let is_special = traits.has(Traits::SPECIAL) || realm.is_barrier();
        let or_outer = |is_one: bool, outer: Depth| if is_one { depth } else { outer };
        let nearest = Nearest {
            html: or_outer(is_html, outer.nearest.html),
            scope: or_outer(traits.has(Traits::SCOPE) || realm.is_barrier(), outer.nearest.scope),
            special: or_outer(is_special, outer.nearest.special),
            item_stop: or_outer(is_special && !matches!(&*lower, "address" | "div" | "p"), outer.nearest.item_stop),
            heading: or_outer(traits.has(Traits::HEADING), outer.nearest.heading),
        };
        let index = *self.names.entry((is_html, lower)).or_insert_with(|| {
            self.innermost.push(0);
            self.innermost.len() - 1
        });
        let namesake = std::mem::replace(&mut self.innermost[index], depth);
        let (parent, end_tag) = ((depth > 1).then_some(outer.element), start_tag.end..start_tag.end);
        self.tree.elements.push(Element { name, namespace, start_tag, end_tag, parent, after: element + 1 });
        self.stack.push(Entry { element, realm, traits, nearest, name: index, namesake });
    }

    pub fn pop(&mut self, end_tag: Range<usize>) {
        if self.depth() == 0 {
            return;
        }
        let (entry, after) = (self.top(), self.tree.elements.len());
        self.stack.pop();
        self.innermost[entry.name] = entry.namesake;
        let element = &mut self.tree.elements[entry.element];
        (element.end_tag, element.after) = (end_tag, after);
    }

    /// Ends the elements inside the one at `depth`, at the position `at`. Says whether any of them was formatting.
    pub fn empty(&mut self, depth: Depth, at: usize) -> bool {
        let mut had_formatting = false;
        while self.depth() > depth {
            had_formatting |= self.top().traits.has(Traits::FORMATTING);
            self.pop(at..at);
        }
        had_formatting
    }

    /// Ends the element at `depth` with `end_tag`, and those inside it just before that.
    pub fn close(&mut self, depth: Depth, end_tag: Range<usize>) {
        let keeps_formatting_in = self.stack[depth].traits.has(Traits::SCOPE) && depth != self.find(&["select"]);
        if self.empty(depth, end_tag.start) && !keeps_formatting_in {
            self.note_repair(end_tag.start);
        }
        self.pop(end_tag);
    }

    pub fn note_repair(&mut self, at: usize) {
        if self.tree.repairs.last() != Some(&at) {
            self.tree.repairs.push(at);
        }
    }
}
