//! Element callbacks: functions that run after the render, each with the element that encloses its tag.

use std::cell::Cell;
use std::fmt;
use std::ops::Range;

pub(crate) type Callback = Box<dyn FnOnce(&Element<'_>)>;

/// What a helper returns to be called back once the whole output is there. It prints nothing.
pub struct ElementCallback(pub(crate) Cell<Option<Callback>>);

impl ElementCallback {
    /// A callback that runs once after a successful render, in document order.
    pub fn new(callback: impl FnOnce(&Element<'_>) + 'static) -> Self {
        Self(Cell::new(Some(Box::new(callback))))
    }
}

impl fmt::Debug for ElementCallback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("ElementCallback")
    }
}

/// The element in whose content, or in whose start tag, a callback's tag stands.
#[derive(Clone, Debug)]
pub struct Element<'h> {
    html: &'h str,
    tag: Option<&'h str>,
    range: Range<usize>,
}

impl<'h> Element<'h> {
    /// Its tag name, as written. Outside all elements there is none, and the range is the whole output.
    pub fn tag(&self) -> Option<&'h str> {
        self.tag
    }

    /// Its bytes in this render's output, from its start tag to its end tag.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Those bytes.
    pub fn html(&self) -> &'h str {
        &self.html[self.range()]
    }
}

/// The elements that enclose `positions`, which are in rising order.
pub(crate) fn enclosing<'h>(html: &'h str, positions: &[usize]) -> Vec<Element<'h>> {
    let element = |found: Option<&barbel_html::Element<'h>>| Element {
        html,
        tag: found.map(|element| element.name),
        range: found.map_or(0..html.len(), barbel_html::Element::range),
    };
    barbel_html::Tree::parse(html).enclosing(positions).into_iter().map(element).collect()
}
