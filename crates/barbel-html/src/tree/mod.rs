//! A finished page as tokens and elements, each a range of its bytes. Time and memory are linear in the page.
//!
//! It is read as a browser with scripts on reads a document in standards mode.

mod builder;
mod open;
#[cfg(feature = "patch")]
mod reader;
mod tokens;

use std::ops::Range;

pub use builder::Parser;
#[cfg(feature = "patch")]
pub(crate) use reader::{Reader, Reading};
pub use tokens::{Attribute, Token, TokenKind, attributes};

/// The language that an element belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// HTML.
    Html,
    /// SVG.
    Svg,
    /// MathML.
    MathMl,
}

/// An element of a [`Tree`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element<'h> {
    /// Its name, as written.
    pub name: &'h str,
    /// Its language.
    pub namespace: Namespace,
    /// Its start tag. That is empty if it is implied, as a `tbody` may be.
    pub start_tag: Range<usize>,
    /// Its end tag. If it has none, this is empty, and lies where the element ends.
    pub end_tag: Range<usize>,
    /// The index of its parent.
    pub parent: Option<usize>,
    /// The index after that of its last descendant.
    pub after: usize,
}

impl Element<'_> {
    /// Its bytes, with its tags.
    pub fn range(&self) -> Range<usize> {
        self.start_tag.start..self.end_tag.end
    }

    /// The bytes between its tags.
    pub fn content(&self) -> Range<usize> {
        self.start_tag.end..self.end_tag.start
    }

    /// Whether it is HTML's, and has one of `names`.
    pub fn is(&self, names: &[&str]) -> bool {
        self.namespace == Namespace::Html && names.iter().any(|name| name.eq_ignore_ascii_case(self.name))
    }
}

/// The elements of a page, with the end tags and the parts of tables that it implies.
///
/// ```
/// let html = "<ul><li id=a>one<li>two</ul>";
/// let tree = barbel_html::Tree::parse(html);
/// let items: Vec<_> = tree.children(Some(0)).map(|child| &html[tree.elements[child].range()]).collect();
/// assert_eq!(items, ["<li id=a>one", "<li>two"]);
/// assert_eq!(tree.attribute(1, "ID"), Some("a"));
/// ```
#[derive(Clone, Debug)]
pub struct Tree<'h> {
    /// The page.
    pub html: &'h str,
    /// The elements, in the order in which they start. `html`, `head` and `body` are there only if they are written.
    pub elements: Vec<Element<'h>>,
    /// The positions, in rising order, at which a browser moves, copies or merges nodes, which ranges cannot show: for
    /// misnested formatting, content astray in a table, or a second `body`. Before the first, its tree is this one.
    pub repairs: Vec<usize>,
}

impl<'h> Tree<'h> {
    /// The most bytes of memory that parsing takes for each `<` of a page.
    pub const WEIGHT: usize = 768;

    /// Reads `html`, which may be anything.
    pub fn parse(html: &'h str) -> Self {
        Parser::new(html).finish()
    }

    /// The indices of the children of an element, or with none of the outermost elements.
    pub fn children(&self, parent: Option<usize>) -> impl Iterator<Item = usize> {
        let (first, end) = parent.map_or((0, self.elements.len()), |index| (index + 1, self.elements[index].after));
        let within = move |index: usize| Some(index).filter(|&index| index < end);
        std::iter::successors(within(first), move |&child| within(self.elements[child].after))
    }

    /// The value of the attribute `name` of the element at `index`. Its character references are as they are written.
    pub fn attribute(&self, index: usize, name: &str) -> Option<&'h str> {
        tokens::attribute(self.html, self.elements[index].start_tag.clone(), name)
    }

    /// For each of `positions`, which rise, the innermost written element in whose tags or content it lies.
    pub fn enclosing(&self, positions: &[usize]) -> Vec<Option<&Element<'h>>> {
        let mut written = self.elements.iter().filter(|element| !element.start_tag.is_empty()).peekable();
        let mut around = Vec::new();
        let innermost = |&position: &usize| {
            around.extend(std::iter::from_fn(|| written.next_if(|element| element.start_tag.start < position)));
            while around.pop_if(|element| !self.reaches(element, position)).is_some() {}
            around.last().copied()
        };
        positions.iter().map(innermost).collect()
    }

    /// An element with no end tag takes in what is written just where it ends, if it can have content at all.
    fn reaches(&self, element: &Element<'_>, position: usize) -> bool {
        let is_empty = || match element.namespace {
            Namespace::Html => crate::elements::Traits::of(element.name.as_bytes()).has(crate::elements::Traits::VOID),
            _ => self.html[element.start_tag.clone()].ends_with("/>"),
        };
        position < element.end_tag.end || position == element.end_tag.start && !is_empty()
    }
}
