//! Reads YAML as it arrives. It keeps only the most recent text, for errors to show.

use std::cell::RefCell;
use std::io::BufRead;

use barbel::__private::{Diagnose, io_error};
use barbel::{Error, Result};
use granit_parser::{ErrorKind, Parser};

use super::values::{Fault, Lists, Values, options};
use crate::data::datum::Datum;
use crate::data::document::{Document, Position, Rules};
use crate::data::transcode::not_utf8;

const KEPT: usize = 64 << 10;

#[derive(Default)]
struct Recent {
    text: String,
    start: Position,
    /// How many characters came before the text.
    dropped: usize,
    /// Why the input could not be read to its end.
    failure: Option<Error>,
}

impl Recent {
    fn push(&mut self, text: &str) {
        if self.text.len() > 2 * KEPT {
            let old = &self.text[..self.text.floor_char_boundary(self.text.len() - KEPT)];
            (self.start, self.dropped) = (self.start.after(old.as_bytes()), self.dropped + old.chars().count());
            self.text.drain(..old.len());
        }
        self.text.push_str(text);
    }

    fn document<'d>(&'d self, file: &'d str, rules: &'d Rules) -> Document<'d> {
        Document { file, text: &self.text, start: self.start, rules }
    }

    fn locate(&self, fault: Fault, file: &str, rules: &Rules) -> Error {
        let marker = fault.marker();
        match marker.index().checked_sub(self.dropped) {
            Some(index) => fault.located(&self.document(file, rules), index),
            None => fault.unlocated().in_context(&format!("{file}:{}:{}", marker.line(), marker.col() + 1)),
        }
    }
}

struct Letters<'l, R> {
    input: R,
    file: &'l str,
    recent: &'l RefCell<Recent>,
    /// Bytes that do not make a character, or not yet.
    undecoded: Vec<u8>,
    chunk: String,
    at: usize,
}

impl<R: BufRead> Letters<'_, R> {
    /// Reads the next chunk, which is empty only at the end.
    fn refill(&mut self) -> Result<()> {
        (self.chunk, self.at) = (String::new(), 0);
        while self.chunk.is_empty() {
            let bytes = self.input.fill_buf().map_err(|cause| io_error("read", self.file.as_ref(), cause))?;
            let count = bytes.len();
            self.undecoded.extend_from_slice(bytes);
            self.input.consume(count);
            let Some(first) = self.undecoded.utf8_chunks().next() else { break };
            if first.valid().is_empty() && (count == 0 || self.undecoded.len() >= 4) {
                let (recent, rules) = (self.recent.borrow(), Rules::default());
                return Err(recent.document(self.file, &rules).locate(not_utf8(&self.undecoded), recent.text.len()));
            }
            self.chunk.push_str(first.valid());
            self.undecoded.drain(..self.chunk.len());
        }
        self.recent.borrow_mut().push(&self.chunk);
        Ok(())
    }
}

impl<R: BufRead> Iterator for Letters<'_, R> {
    type Item = Result<char, ErrorKind>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.at == self.chunk.len()
            && let Err(error) = self.refill()
        {
            let message = error.message().to_owned();
            self.recent.borrow_mut().failure = Some(error);
            return Some(Err(ErrorKind::InputDecoding { message }));
        }
        let letter = self.chunk[self.at..].chars().next()?;
        self.at += letter.len_utf8();
        Some(Ok(letter))
    }
}

/// Calls `visit` with each value's line, whether it is an item of a list, and the value or its fault.
pub fn read(
    file: &str,
    input: impl BufRead,
    lists: Lists,
    rules: &Rules,
    mut visit: impl FnMut(usize, bool, Result<Datum>),
) -> Result<()> {
    let recent = RefCell::default();
    let letters = Letters { input, file, recent: &recent, undecoded: Vec::new(), chunk: String::new(), at: 0 };
    for found in Values::new(Parser::new_from_fallible_iter_with_options(letters, options()), lists, rules) {
        if found.value.is_err() && recent.borrow().failure.is_some() {
            break;
        }
        visit(
            found.start.line(),
            found.is_item,
            found.value.map_err(|fault| recent.borrow().locate(fault, file, rules)),
        );
    }
    recent.into_inner().failure.map_or(Ok(()), Err)
}

/// Whether `input` has more than one document that is not empty. A marker always starts its line, so nothing is parsed.
pub fn has_several_documents(input: impl BufRead) -> bool {
    let (mut start, mut documents, mut has_content) = (Vec::new(), 0, false);
    for byte in input.bytes().map_while(Result::ok).chain([b'\n']) {
        if !matches!(byte, b'\n' | b'\r') {
            // The first bytes of a line tell all, once its indentation is squeezed.
            if start.len() < 8 && !(byte.is_ascii_whitespace() && start.last().is_some_and(u8::is_ascii_whitespace)) {
                start.push(byte);
            }
            continue;
        }
        let content = match &start[..] {
            [b'-', b'-', b'-', rest @ ..] | [b'.', b'.', b'.', rest @ ..]
                if rest.first().is_none_or(u8::is_ascii_whitespace) =>
            {
                has_content = false;
                rest
            }
            [b'%', ..] => &[],
            line => line,
        };
        if !has_content && content.trim_ascii().first().is_some_and(|&first| first != b'#') {
            (has_content, documents) = (true, documents + 1);
        }
        if documents > 1 {
            return true;
        }
        start.clear();
    }
    false
}
