//! What an escaper is given, and what it may answer.

/// What the text of a value is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Any text.
    #[default]
    Text,
    /// Valid JSON, which a script takes as a value. Anywhere else it is text.
    Json,
    /// Text whose `%` signs start percent-escapes already.
    UrlEncoded,
}

/// The template's own text that follows a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ahead<'t> {
    /// Anything may follow.
    #[default]
    Unknown,
    /// Another value follows.
    Value,
    /// This follows.
    Text(&'t str),
    /// This follows, unless a loop goes round first.
    Likely(&'t str),
}

/// A value that is about to be printed.
#[derive(Clone, Copy, Debug)]
pub struct Printed<'t> {
    /// Its text.
    pub text: &'t str,
    /// What that is.
    pub form: Form,
    /// What follows it.
    pub ahead: Ahead<'t>,
}

impl<'t> Printed<'t> {
    /// Any text, which anything may follow.
    pub fn text(text: &'t str) -> Self {
        Self { text, form: Form::Text, ahead: Ahead::Unknown }
    }
}

/// No escaping makes the value safe, and nothing has been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal {
    /// Why, as the end of a sentence that starts "this value".
    pub reason: &'static str,
    /// What to print in its place. It needs no escaping.
    pub stand_in: &'static str,
}

pub(super) const STAND_IN: &str = "unsafe-value";

pub(super) type Escaped = Result<(), Refusal>;
pub(super) type Sink<'s> = &'s mut dyn FnMut(&str);

pub(super) fn refuse<T>(reason: &'static str) -> Result<T, Refusal> {
    Err(Refusal { reason, stand_in: STAND_IN })
}

/// What follows a value within its attribute, its element or its CSS URL.
#[derive(Clone, Copy)]
pub(super) struct Rest<'t> {
    /// The first part of it, which is empty if nothing is known.
    pub text: &'t str,
    /// Whether that is all of it.
    pub is_all: bool,
    pub is_certain: bool,
}

impl<'t> Rest<'t> {
    /// Enough to tell a scheme or a media type.
    const LONGEST: usize = 64;

    pub fn new(ahead: Ahead<'t>) -> Self {
        let text = if let Ahead::Text(text) | Ahead::Likely(text) = ahead { text } else { "" };
        let text = &text[..text.floor_char_boundary(Self::LONGEST)];
        Self { text, is_all: false, is_certain: matches!(ahead, Ahead::Text(_)) }
    }

    /// The part before the first character that `ends` it.
    pub fn until(self, ends: impl Fn(char) -> bool) -> Self {
        self.text.find(ends).map_or(self, |end| Self { text: &self.text[..end], is_all: true, ..self })
    }

    pub fn is_nothing(self) -> bool {
        self.is_all && self.text.is_empty()
    }
}

/// Whether XML allows `letter` in a document.
pub(super) fn is_xml_char(letter: char) -> bool {
    matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Writes `text`, with each character that `is_special` going through `replace`.
#[inline]
pub(super) fn replacing(
    text: &str,
    out: Sink<'_>,
    mut is_special: impl FnMut(usize, char) -> bool,
    replace: impl Fn(char, Sink<'_>),
) {
    let mut start = 0;
    for (at, letter) in text.char_indices().filter(|&(at, letter)| is_special(at, letter)) {
        if start < at {
            out(&text[start..at]);
        }
        replace(letter, out);
        start = at + letter.len_utf8();
    }
    if start < text.len() {
        out(&text[start..]);
    }
}

/// Writes `number` in at least `width` hexadecimal digits, between `before` and `after`.
pub(super) fn hex(before: &str, number: u32, width: usize, after: &str, out: Sink<'_>) {
    let (mut bytes, digits) = ([0; 16], width.max((32 - number.leading_zeros() as usize).div_ceil(4)));
    let number = (0..digits).rev().map(|place| b"0123456789ABCDEF"[(number >> (4 * place)) as usize & 15]);
    bytes.iter_mut().zip(before.bytes().chain(number).chain(after.bytes())).for_each(|(slot, byte)| *slot = byte);
    out(str::from_utf8(&bytes[..before.len() + digits + after.len()]).unwrap_or_default());
}

pub(super) fn percent(letter: char, out: Sink<'_>) {
    letter.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| hex("%", byte.into(), 2, "", out));
}

pub(super) fn entity(letter: char, out: Sink<'_>) {
    match letter {
        '&' => out("&amp;"),
        '<' => out("&lt;"),
        '>' => out("&gt;"),
        '"' => out("&quot;"),
        '\'' => out("&#39;"),
        // Browsers read the references to these as Windows-1252.
        '\u{80}'..='\u{9f}' => out(letter.encode_utf8(&mut [0; 4])),
        _ => hex("&#x", letter.into(), 1, ";", out),
    }
}
