//! The outermost values of a YAML stream, one at a time. After a fault it goes on with the next one.

use barbel::Error;
use granit_parser::{BorrowedInput, ErrorKind, Event, Marker, Options, Parser, ScanError};

use super::builder::{Builder, check_list_tag, invalid};
use crate::data::datum::Datum;
use crate::data::document::{Document, Rules};

/// What a document that is a list gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Lists {
    Whole,
    ByItem,
}

/// A document that is not empty, or an item of one.
pub struct Found {
    pub start: Marker,
    pub is_item: bool,
    pub value: Result<Datum, Fault>,
}

/// An error that has yet to be given its place.
pub enum Fault {
    Syntax(ScanError),
    Meaning(Error, Marker),
}

impl Fault {
    pub fn marker(&self) -> Marker {
        match self {
            Self::Syntax(cause) => *cause.marker(),
            Self::Meaning(_, marker) => *marker,
        }
    }

    /// The error, with no place.
    pub fn unlocated(self) -> Error {
        match self {
            Self::Syntax(cause) => invalid(&cause.info()),
            Self::Meaning(error, _) => error,
        }
    }

    /// The error, at the character of `document` that has this `index`.
    pub fn located(self, document: &Document<'_>, index: usize) -> Error {
        let at = document.text.char_indices().nth(index).map_or(document.text.len(), |(at, _)| at);
        match self {
            Self::Syntax(cause) => document.syntax_error(at, "YAML", &cause.info()),
            Self::Meaning(error, _) => document.locate(error, at),
        }
    }
}

/// The builder bounds the depth by the user's limit, and the parser does not recurse.
pub fn options() -> Options {
    granit_parser::options! { flow_nesting_limit: usize::MAX, block_nesting_limit: usize::MAX }
}

pub struct Values<'i, 'r, T: BorrowedInput<'i>> {
    parser: Parser<'i, T>,
    builder: Builder<'r>,
    lists: Lists,
    /// Whether the events are inside a list that is taken by item.
    is_in_list: bool,
    /// How many lists and maps are open in the value that is being read.
    depth: usize,
    /// The last value had a syntax error, so the parser cannot go on in its document.
    is_lost: bool,
}

impl<'i, 'r, T: BorrowedInput<'i>> Values<'i, 'r, T> {
    pub fn new(parser: Parser<'i, T>, lists: Lists, rules: &'r Rules) -> Self {
        Self { parser, builder: Builder::new(rules), lists, is_in_list: false, depth: 0, is_lost: false }
    }

    fn syntax_fault(&mut self, cause: ScanError) -> Found {
        let found = Found { start: *cause.marker(), is_item: self.is_in_list, value: Err(Fault::Syntax(cause)) };
        (self.is_lost, self.is_in_list, self.depth) = (true, false, 0);
        self.builder.abandon();
        found
    }
}

impl<'i, T: BorrowedInput<'i>> Iterator for Values<'i, '_, T> {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        if std::mem::take(&mut self.is_lost) {
            match self.parser.proceed_next_document() {
                Ok(true) => {}
                Ok(false) => return None,
                Err(cause) if matches!(cause.kind(), ErrorKind::InputIo { .. } | ErrorKind::InputDecoding { .. }) => {
                    return None;
                }
                Err(cause) => return Some(self.syntax_fault(cause)),
            }
        }
        // What is left of a value with a fault is passed over.
        let (mut start, mut skips) = (Marker::default(), self.depth > 0);
        loop {
            let (event, span) = match self.parser.next_event()? {
                Ok(next) => next,
                Err(cause) => return Some(self.syntax_fault(cause)),
            };
            let is_outermost = self.depth == 0;
            if is_outermost {
                (start, skips) = (span.start, false);
            }
            let taken = match &event {
                Event::SequenceStart { tag, .. } if is_outermost && !self.is_in_list && self.lists == Lists::ByItem => {
                    self.is_in_list = true;
                    check_list_tag(tag.as_deref()).map(|()| None)
                }
                Event::SequenceEnd { .. } if is_outermost => {
                    self.is_in_list = false;
                    continue;
                }
                event => {
                    match event {
                        Event::SequenceStart { .. } | Event::MappingStart { .. } => self.depth += 1,
                        Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.depth -= 1,
                        _ => {}
                    }
                    if skips { Ok(None) } else { self.builder.take(event, &span) }
                }
            };
            let value = match taken {
                Ok(None) => continue,
                Ok(Some(Datum::Null)) if !self.is_in_list => continue,
                Ok(Some(value)) => Ok(value),
                Err(error) => {
                    self.builder.abandon();
                    Err(Fault::Meaning(error, span.tag_start().unwrap_or(span.start)))
                }
            };
            return Some(Found { start, is_item: self.is_in_list, value });
        }
    }
}
