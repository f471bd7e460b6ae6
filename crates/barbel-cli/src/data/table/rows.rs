//! The rows of a table, each with its line and its text. The `csv` crate counts no lone CR as a line, and reports no
//! quote that is left open, so both are read from that text.

use std::io::{self, Read};

use csv::{ByteRecord, Reader, ReaderBuilder};

use crate::data::document::Position;

/// Keeps what has been read until the row that holds it is done.
struct Window<R> {
    input: R,
    bytes: Vec<u8>,
    /// How many of the bytes are done.
    done: usize,
}

impl<R: Read> Read for Window<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.drain(..std::mem::take(&mut self.done));
        let count = self.input.read(buffer)?;
        self.bytes.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}

pub struct Rows<R> {
    reader: Reader<Window<R>>,
    cells: ByteRecord,
    separator: u8,
    position: Position,
    /// Whether a space after a separator belongs to it, as in a table that was typed.
    pub is_spaced: bool,
}

pub struct Row<'r> {
    pub start: Position,
    /// As it is in the file, without its line end.
    pub text: &'r [u8],
    pub cells: &'r ByteRecord,
    /// Where the quotes go wrong, and how.
    pub bad_quote: Option<(usize, &'static str)>,
}

impl Row<'_> {
    /// How many cells are not blank.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

impl<R: Read> Rows<R> {
    pub fn new(input: R, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(separator).buffer_capacity(64 << 10);
        let reader = builder.from_reader(Window { input, bytes: Vec::new(), done: 0 });
        Self { reader, cells: ByteRecord::new(), separator, position: Position::default(), is_spaced: false }
    }

    pub fn next(&mut self) -> io::Result<Option<Row<'_>>> {
        let before = self.reader.position().byte();
        if !self.reader.read_byte_record(&mut self.cells)? {
            return Ok(None);
        }
        let length = (self.reader.position().byte() - before) as usize;
        let window = self.reader.get_mut();
        window.done += length;
        let read = &window.bytes[window.done - length..window.done];
        let is_line_end = |byte: &&u8| matches!(byte, b'\n' | b'\r');
        let (empty_lines, rest) = read.split_at(read.iter().take_while(is_line_end).count());
        let text = &rest[..rest.len() - rest.iter().rev().take_while(is_line_end).count()];
        let start = self.position.after(empty_lines);
        self.position = start.after(rest);

        let mut bad_quote = memchr::memchr(b'"', text).and_then(|_| bad_quote(text, self.separator));
        // Many programs write tab-separated text with no quoting at all.
        if bad_quote.is_some() && self.separator == b'\t' && memchr::memchr2(b'\n', b'\r', text).is_none() {
            (self.cells, bad_quote) = (text.split(|&byte| byte == b'\t').collect(), None);
        }
        if self.is_spaced && bad_quote.is_none() {
            self.cells = spaced_cells(text, self.separator);
        }
        Ok(Some(Row { start, text, cells: &self.cells, bad_quote }))
    }
}

/// The cells of a row whose separators may have a space after them. To the `csv` crate that space would make a quote
/// after it part of the cell.
fn spaced_cells(text: &[u8], separator: u8) -> ByteRecord {
    let (mut cells, mut cell, mut bytes) = (ByteRecord::new(), Vec::new(), text.iter().copied().peekable());
    loop {
        if bytes.next_if_eq(&b'"').is_some() {
            while let Some(byte) = bytes.next().filter(|&byte| byte != b'"' || bytes.next_if_eq(&b'"').is_some()) {
                cell.push(byte);
            }
        }
        cell.extend(std::iter::from_fn(|| bytes.next_if(|&byte| byte != separator)));
        cells.push_field(&cell);
        cell.clear();
        if bytes.next().is_none() {
            return cells;
        }
        bytes.next_if_eq(&b' ');
    }
}

fn bad_quote(text: &[u8], separator: u8) -> Option<(usize, &'static str)> {
    let mut at = 0;
    loop {
        let (start, is_quoted) = (at, text.get(at) == Some(&b'"'));
        // A doubled quote closes the cell and opens it again.
        while text.get(at) == Some(&b'"') {
            match memchr::memchr(b'"', &text[at + 1..]) {
                Some(length) => at += length + 2,
                None => return Some((start, "this quote is never closed")),
            }
        }
        let end = memchr::memchr(separator, &text[at..]).map_or(text.len(), |length| at + length);
        if is_quoted && !text[at..end].trim_ascii().is_empty() {
            return Some((start, "this cell starts with a quote, but goes on after the closing one"));
        }
        if end == text.len() {
            return None;
        }
        at = end + 1;
    }
}
