//! The difference between two pages, as operations on elements that have ids.
//!
//! 1. [`skim`] finds the runs of rows in the old page, and [`fold`] those stretches of them that the new page shares.
//! 2. [`page`] reads the rest of both into trees, and [`keys`] finds the ids that each name one element.
//! 3. [`plan`] pairs the elements from the root down, with [`siblings`], and chooses between edits and replacement.
//!
//! Folding only saves time. Where it leads to a refresh, the pages are read again in full.

mod fold;
mod keys;
mod operation;
mod order;
mod page;
mod plan;
mod siblings;
mod skim;

use fold::Folds;
use keys::Keys;
pub use operation::{Action, Operation};
use page::Page;

/// What turns one page into another in a browser, by the ids of its elements.
///
/// ```
/// # use barbel_html::Patch;
/// let old = r#"<ul><li id="a">Oar</li><li id="b">Net</li></ul>"#;
/// let new = r#"<ul><li id="a">Oar</li></ul>"#;
/// let patch = Patch::between(old, new);
/// assert_eq!(patch.turbo_stream(), r#"<turbo-stream action="remove" target="b"></turbo-stream>"#);
/// ```
///
/// The result is the tree that loading the new page gives, with one exception. Turbo cannot remove text, so the blank
/// space beside an element that is removed or moved may stay, where it does not show.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    operations: Vec<Operation>,
}

impl Patch {
    /// The patch from `old` to `new`, which may be any text. Where no elements can carry a change, it is a refresh.
    pub fn between(old: &str, new: &str) -> Self {
        if old == new {
            return Self::default();
        }
        // A browser takes a byte order mark for no part of the page.
        let (old, new) = old.strip_prefix('\u{feff}').zip(new.strip_prefix('\u{feff}')).unwrap_or((old, new));
        let folded = Folds::between(old, new).and_then(|folds| operations(old, new, &folds));
        let found = folded.or_else(|| operations(old, new, &Folds::default()));
        found.map_or_else(Self::refresh, |operations| Self { operations })
    }

    /// The patch that loads the page again, for a client whose page is not known.
    pub fn refresh() -> Self {
        Self { operations: vec![Operation::new(Action::Refresh, "", "")] }
    }

    /// Whether there is nothing to do.
    pub fn is_empty(&self) -> bool {
        self.operations.is_empty()
    }

    /// Its operations, in the order in which to apply them. A refresh is always the only one.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// Its operations as `<turbo-stream>` elements, which the [Turbo](https://turbo.hotwired.dev) library applies.
    pub fn turbo_stream(&self) -> String {
        let mut stream = String::new();
        self.operations.iter().for_each(|operation| operation.write(&mut stream));
        stream
    }
}

/// `None` asks for a refresh.
fn operations(old: &str, new: &str, folds: &Folds<'_>) -> Option<Vec<Operation>> {
    let (old, new) = (Page::read(old, &folds.old)?, Page::read(new, &folds.new)?);
    if old.tail != new.tail {
        return None;
    }
    let mut keys = Keys::of(&old, &new);
    keys.exclude(folds.ids());
    keys.exclude_any_in(old.tail)?;
    plan::operations(&old, &new, &keys)
}
