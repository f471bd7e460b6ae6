//! Element callbacks: functions that run after the render, each with the element that encloses its tag.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use crate::markup::{Scanner, State, Tag};

/// About how many bytes an open element takes.
pub(crate) const WEIGHT: usize = 64;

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
    let whole = Element { html, tag: None, range: 0..html.len() };
    let mut tree = Tree {
        found: vec![whole; positions.len()],
        html,
        open: Vec::new(),
        counts: HashMap::new(),
        waiting: Vec::new(),
    };
    let mut scanner = Scanner::default();
    let mut positions = positions.iter().enumerate().peekable();
    // Where the current tag starts, and how many callbacks were waiting then.
    let mut start = (0, 0);
    for (at, byte) in html.bytes().enumerate() {
        tree.waiting
            .extend(std::iter::from_fn(|| positions.next_if(|&(_, &position)| position <= at)).map(|(index, _)| index));
        if byte == b'<' && matches!(scanner.state, State::Content | State::RawText | State::TagName) {
            start = (at, tree.waiting.len());
        }
        match scanner.feed(byte) {
            Some(Tag::End) => tree.end(&scanner.tag, start.0, at + 1),
            Some(tag) => {
                tree.start(&scanner.tag, start, (tag == Tag::Empty || is_void(&scanner.tag)).then_some(at + 1))
            }
            None => {}
        }
    }
    while !tree.open.is_empty() {
        tree.waiting.extend(positions.by_ref().map(|(index, _)| index));
        tree.close(html.len(), usize::MAX);
    }
    tree.found
}

struct Open {
    name: Vec<u8>,
    start: usize,
    /// Its callbacks are the waiting ones from here on.
    first: usize,
}

struct Tree<'h> {
    html: &'h str,
    open: Vec<Open>,
    /// How many open elements have each name, so that a stray end tag costs no search.
    counts: HashMap<Vec<u8>, usize>,
    /// The callbacks whose elements have not ended.
    waiting: Vec<usize>,
    found: Vec<Element<'h>>,
}

impl Tree<'_> {
    /// Opens an element. One that has no content has its `end` already.
    fn start(&mut self, name: &[u8], (start, mut first): (usize, usize), end: Option<usize>) {
        while let Some(open) = self.open.last().filter(|open| ends_at(&open.name, name)) {
            let remaining = open.first;
            self.close(start, first);
            first = remaining;
        }
        *self.counts.entry(name.to_vec()).or_default() += 1;
        self.open.push(Open { name: name.to_vec(), start, first });
        end.into_iter().for_each(|end| self.close(end, usize::MAX));
    }

    fn end(&mut self, name: &[u8], start: usize, end: usize) {
        if self.counts.get(name).is_some_and(|&count| count > 0) {
            while self.open.last().is_some_and(|open| open.name != name) {
                self.close(start, usize::MAX);
            }
            self.close(end, usize::MAX);
        }
    }

    /// Ends the innermost element at `end`. It gets its waiting callbacks that come before the one at `last`.
    fn close(&mut self, end: usize, last: usize) {
        let Some(Open { name, start, first }) = self.open.pop() else { return };
        let element =
            Element { html: self.html, tag: self.html.get(start + 1..start + 1 + name.len()), range: start..end };
        for index in self.waiting.drain(first..last.min(self.waiting.len())) {
            self.found[index] = element.clone();
        }
        self.counts.entry(name).and_modify(|count| *count -= 1);
    }
}

fn is_void(name: &[u8]) -> bool {
    "area base br col embed hr img input link meta source track wbr".split(' ').any(|void| void.as_bytes() == name)
}

/// Whether an element whose end tag is optional ends where `next` starts.
fn ends_at(open: &[u8], next: &[u8]) -> bool {
    let followers = match open {
        b"li" => "li",
        b"dt" | b"dd" => "dt dd",
        b"option" => "option optgroup",
        b"td" | b"th" => "td th tr tbody tfoot",
        b"tr" => "tr tbody tfoot",
        b"p" => "p div ul ol dl li table form pre hr section article header footer nav h1 h2 h3 h4 h5 h6",
        _ => return false,
    };
    followers.split(' ').any(|follower| follower.as_bytes() == next)
}
