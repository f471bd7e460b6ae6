//! Finds tags in a source, and the whitespace around them.

use crate::ast::Span;

/// The position of the first `delimiter` at or after `from`.
#[inline]
pub(crate) fn find(source: &str, from: usize, delimiter: &str) -> Option<usize> {
    let (bytes, delimiter) = (source.as_bytes(), delimiter.as_bytes());
    let &[first, second] = delimiter else {
        return memchr::memmem::find(&bytes[from..], delimiter).map(|at| from + at);
    };
    let mut at = from;
    loop {
        at += memchr::memchr(first, &bytes[at..])? + 1;
        if *bytes.get(at)? == second {
            return Some(at - 1);
        }
    }
}

fn is_blank(byte: &&u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The spaces and tabs that start `text`.
pub(crate) fn indentation(text: &str) -> &str {
    &text[..text.as_bytes().iter().take_while(is_blank).count()]
}

/// Whether a line starts at `at`.
#[inline]
pub(crate) fn starts_line(source: &str, at: usize) -> bool {
    at == 0 || source.as_bytes()[at - 1] == b'\n'
}

/// Where the spaces and tabs that end `source[from..at]` start.
#[inline]
pub(crate) fn blanks_before(source: &str, from: usize, at: usize) -> usize {
    at - source.as_bytes()[from..at].iter().rev().take_while(is_blank).count()
}

/// Where the line starts, if only spaces and tabs lie between there and `at`, all of them at or after `from`.
#[inline]
pub(crate) fn clear_before(source: &str, from: usize, at: usize) -> Option<usize> {
    Some(blanks_before(source, from, at)).filter(|&start| starts_line(source, start))
}

/// Where the next line starts, if only spaces and tabs lie between `at` and the end of its line.
#[inline]
pub(crate) fn clear_after(source: &str, at: usize) -> Option<usize> {
    let end = at + indentation(&source[at..]).len();
    match source.as_bytes()[end..] {
        [] => Some(end),
        [b'\n', ..] => Some(end + 1),
        [b'\r', b'\n', ..] => Some(end + 2),
        _ => None,
    }
}

/// The whole line, if the tag is alone on it. The text before the tag starts at `from`.
#[inline]
pub(crate) fn standalone(source: &str, from: usize, tag: Span) -> Option<Span> {
    Some(Span::new(clear_before(source, from, tag.start as usize)?, clear_after(source, tag.end as usize)?))
}

/// Whitespace as JavaScript knows it.
pub(crate) fn is_space(letter: char) -> bool {
    letter == '\u{feff}' || letter.is_whitespace() && letter != '\u{85}'
}

/// `text` without whitespace at its ends.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(is_space),
    }
}

/// Where `part`, a slice of `source`, lies in it.
#[inline]
pub(crate) fn span_of(source: &str, part: &str) -> Span {
    let start = part.as_ptr().addr() - source.as_ptr().addr();
    Span::new(start, start + part.len())
}
