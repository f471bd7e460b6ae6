//! Cuts JSON into records without parsing it: by lines, or by brackets.

use std::io::{self, BufRead};

use barbel::__private::Diagnose;
use barbel::{Error, ErrorKind};

use super::batch::Feed;
use crate::data::document::Position;

/// Follows the brackets of JSON text.
#[derive(Default)]
struct Brackets {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Brackets {
    #[inline]
    fn pass(&mut self, byte: u8) {
        match byte {
            _ if self.is_escaped => self.is_escaped = false,
            b'"' => self.is_in_string = !self.is_in_string,
            // No string spans lines, so a missing quote spoils little.
            b'\n' => self.is_in_string = false,
            _ if self.is_in_string => self.is_escaped = byte == b'\\',
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    fn is_closed(&self) -> bool {
        self.depth == 0 && !self.is_in_string
    }
}

/// Whether the first `line` of an input shows that it does not have one value on each line.
pub fn goes_on(line: &[u8]) -> bool {
    let (line, mut brackets, mut has_inner_end) = (line.trim_ascii(), Brackets::default(), false);
    for &byte in line {
        brackets.pass(byte);
        has_inner_end |= byte == b'\r' && brackets.is_closed();
    }
    // A line that stops anywhere else is a record that was cut short.
    has_inner_end || brackets.depth > 0 && (line.starts_with(b"[") || matches!(line.last(), Some(b'{' | b'[' | b',')))
}

/// Whether `input`, which starts with a list, has that on its first line and more on later ones.
pub fn has_list_on_each_line(input: impl BufRead) -> bool {
    let (mut bytes, mut brackets) =
        (input.bytes().map_while(Result::ok).skip_while(u8::is_ascii_whitespace), Brackets::default());
    for byte in bytes.by_ref().take_while(|&byte| byte != b'\n') {
        brackets.pass(byte);
    }
    brackets.is_closed() && bytes.any(|byte| !byte.is_ascii_whitespace())
}

/// Each line that is not blank is a record.
pub fn by_lines(mut input: impl BufRead, feed: &Feed<'_>) -> io::Result<()> {
    let (mut line, mut above) = (Vec::new(), 0);
    while input.read_until(b'\n', &mut line)? > 0 {
        if !line.trim_ascii().is_empty() {
            feed.batch.borrow_mut().push_json(&line, Position::below(above));
        }
        above += 1;
        line.clear();
    }
    Ok(())
}

/// Each value is a record, however it is spread over lines, and a list gives its items.
pub fn by_brackets(file: &str, mut input: impl BufRead, feed: &Feed<'_>) -> io::Result<()> {
    let mut cutter = Cutter {
        file,
        feed,
        brackets: Brackets::default(),
        record: Vec::new(),
        start: Position::default(),
        list: None,
    };
    let mut position = Position::default();
    loop {
        let bytes = input.fill_buf()?;
        if bytes.is_empty() {
            cutter.end(position);
            return Ok(());
        }
        for &byte in bytes {
            cutter.take(byte, position);
            position.pass(byte);
        }
        let count = bytes.len();
        input.consume(count);
    }
}

/// What came last in the outermost list.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    Opening,
    Comma,
}

struct Cutter<'c, 'f> {
    file: &'c str,
    feed: &'c Feed<'f>,
    /// Those of the record.
    brackets: Brackets,
    record: Vec<u8>,
    start: Position,
    list: Option<Last>,
}

impl Cutter<'_, '_> {
    #[inline]
    fn take(&mut self, byte: u8, position: Position) {
        match (byte, self.list) {
            _ if !self.brackets.is_closed() => {}
            (b',' | b']', Some(last)) => {
                match (self.record.is_empty(), byte, last) {
                    (false, ..) => self.send(),
                    (true, b']', Last::Opening) => {}
                    (true, b']', Last::Comma) => self.fault(position, "JSON cannot have a trailing comma"),
                    (true, ..) => self.fault(position, "a value is missing before this comma"),
                }
                self.list = (byte == b',').then_some(Last::Comma);
                return;
            }
            _ if self.record.is_empty() && byte.is_ascii_whitespace() => return,
            (b'[', None) if self.record.is_empty() => {
                self.list = Some(Last::Opening);
                return;
            }
            (b'\n' | b'\r', None) => return self.send(),
            _ if self.record.is_empty() => self.start = position,
            _ => {}
        }
        self.record.push(byte);
        self.brackets.pass(byte);
        if self.list.is_none() && byte == b'}' && self.brackets.is_closed() {
            self.send();
        }
    }

    fn send(&mut self) {
        let mut batch = self.feed.batch.borrow_mut();
        batch.has_items |= self.list.is_some();
        batch.push_json(&self.record, self.start);
        self.record.clear();
    }

    fn end(&mut self, position: Position) {
        if !self.record.is_empty() {
            self.send();
        }
        // A record that is cut short says so itself.
        if self.list.is_some() && self.brackets.is_closed() {
            self.fault(position, "the list is never closed");
        }
    }

    #[cold]
    fn fault(&self, Position { lines, columns, .. }: Position, message: &str) {
        let error = Error::of(ErrorKind::Data, format!("the data is not valid JSON: {message}"));
        let place = format!("{}:{}:{}", self.file, lines + 1, columns + 1);
        self.feed.batch.borrow_mut().push_parsed(lines + 1, Err(error.in_context(&place)));
    }
}
