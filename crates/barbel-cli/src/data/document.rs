//! Text from a data file, and errors that point into it.

use std::borrow::Cow;

use barbel::__private::{Diagnose, Limits, lookalike};
use barbel::{Error, ErrorKind, Limit, Location};

/// How data is read.
#[derive(Clone, Copy, Default)]
pub struct Rules {
    pub limits: Limits,
    /// Whether numbers print as they are written.
    pub as_typed: bool,
}

impl Rules {
    pub fn is_too_deep(&self, depth: usize) -> bool {
        depth > self.limits.size(Limit::DataDepth)
    }

    pub fn too_deep(&self) -> Error {
        self.limits.exceeded(Limit::DataDepth, "the data nests deeper than")
    }

    /// A stack on which data at the depth limit can be parsed, merged and dropped, all of which recurse.
    pub fn stack_size(&self) -> usize {
        let level = if cfg!(debug_assertions) { 4 << 10 } else { 1 << 10 };
        self.limits.size(Limit::DataDepth).saturating_mul(level).saturating_add(2 << 20)
    }
}

/// A place in a file, as the lines above it and the characters before it on its line. LF, CRLF and CR each end a line.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub lines: usize,
    pub columns: usize,
    is_after_cr: bool,
}

impl Position {
    pub fn below(lines: usize) -> Self {
        Self { lines, ..Self::default() }
    }

    /// Moves past one byte of UTF-8.
    #[inline]
    pub fn pass(&mut self, byte: u8) {
        match byte {
            b'\n' if self.is_after_cr => {}
            b'\n' | b'\r' => (self.lines, self.columns) = (self.lines + 1, 0),
            0x80..=0xbf => {}
            _ => self.columns += 1,
        }
        self.is_after_cr = byte == b'\r';
    }

    pub fn after(mut self, bytes: &[u8]) -> Self {
        for &byte in bytes {
            self.pass(byte);
        }
        self
    }
}

/// The text of a data file, or a part of it.
#[derive(Clone, Copy)]
pub struct Document<'d> {
    pub file: &'d str,
    pub text: &'d str,
    /// Where the text starts in the file.
    pub start: Position,
    pub rules: &'d Rules,
}

impl<'d> Document<'d> {
    pub fn new(file: &'d str, text: &'d str, rules: &'d Rules) -> Self {
        Self { file, text, start: Position::default(), rules }
    }

    /// The byte at which the line of the byte `at` starts.
    fn line_start(&self, at: usize) -> usize {
        self.text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1)
    }

    fn line(&self, start: usize) -> &'d str {
        self.text[start..].split(['\n', '\r']).next().unwrap_or_default()
    }

    /// Gives `error` the place of the byte `at`.
    pub fn locate(&self, error: Error, at: usize) -> Error {
        let at = self.text.floor_char_boundary(at);
        let start = self.line_start(at);
        let Position { lines, columns, .. } = self.start.after(&self.text.as_bytes()[..start]);
        // Blanks stand for the part of the line that has been let go, as long as there are few.
        if columns > 1 << 16 {
            let column = columns + self.text[start..at].chars().count() + 1;
            return error.in_context(&format!("{}:{}:{column}", self.file, lines + 1));
        }
        let line = match columns {
            0 => Cow::from(self.line(start)),
            _ => Cow::from(" ".repeat(columns) + self.line(start)),
        };
        let at = at - start + columns;
        error.at(Location::new(self.file, &line, at..at)).moved_down(lines)
    }

    pub fn error(&self, at: usize, message: impl Into<String>) -> Error {
        self.locate(Error::of(ErrorKind::Data, message), at)
    }

    /// The error for text that is not valid in `format`. It names a character nearby that only looks like syntax.
    pub fn syntax_error(&self, at: usize, format: &str, message: &str) -> Error {
        const REACH: usize = 400;
        let (text, at) = (self.text, self.text.floor_char_boundary(at));
        let message = format!("the data is not valid {format}: {message}");
        let start = self.line_start(at);
        // A parser often notices only on the line after.
        let above = self.line_start(text[..start].trim_ascii_end().len());
        let reach = text.ceil_char_boundary(at.saturating_sub(REACH))..text.floor_char_boundary(at + REACH);
        let suspect = |start: usize| {
            let line = start.max(reach.start)..(start + self.line(start).len()).min(reach.end);
            suspect(text.get(line.clone())?).map(|(offset, found)| (line.start + offset, found))
        };
        let here = text[at..].chars().next().and_then(lookalike).map(|found| (at, found));
        match here.or_else(|| suspect(start)).or_else(|| suspect(above)) {
            Some((at, (name, help))) => self.error(at, format!("{message}; this is {name}")).with_help(help),
            None => self.error(at, message),
        }
    }
}

/// The first character in `line` that only looks like syntax. In a comment or between straight quotes it is meant,
/// unless it is a quote that stands where the string should have ended.
fn suspect(line: &str) -> Option<(usize, (String, String))> {
    let mut is_quoted = false;
    let has_open_quote = line.matches('"').count() % 2 == 1;
    for (at, letter) in line.char_indices() {
        match letter {
            '"' => is_quoted = !is_quoted,
            '#' if !is_quoted => break,
            _ if is_quoted && (letter.is_whitespace() || !has_open_quote) => {}
            _ if let Some(found) = lookalike(letter) => return Some((at, found)),
            _ => {}
        }
    }
    None
}
