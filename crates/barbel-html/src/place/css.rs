//! Follows CSS, and lets a value be a string, a URL, or plain tokens that cannot reach beyond their declaration.

use super::printed::{Escaped, Printed, Rest, Sink, hex, refuse, replacing};
use super::url::{Purpose, Url};
use crate::word::Word;

/// The functions that only compute.
const FUNCTIONS: &str = "rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark calc min max clamp var \
    env round minmax repeat fit-content linear-gradient radial-gradient conic-gradient repeating-linear-gradient \
    repeating-radial-gradient translate translatex translatey translatez translate3d scale scalex scaley scale3d \
    rotate rotatex rotatey rotatez rotate3d skew skewx skewy matrix matrix3d perspective cubic-bezier steps blur \
    brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia circle ellipse inset polygon rect";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mode {
    Code,
    /// After a `/` in code.
    Slash,
    Quoted(u8),
    Comment,
    CommentStar,
    /// After `url(`, and in a URL, inside this quote if there is one.
    BeforeUrl,
    Url(Option<u8>, Url),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Css {
    mode: Mode,
    /// The name that is being read.
    word: Word,
    is_after_backslash: bool,
    is_in_import: bool,
    is_attribute: bool,
    /// Whether nothing has come since the start or the last `;`.
    is_between_declarations: bool,
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'@' | 0x80..)
}

impl Css {
    pub fn sheet() -> Self {
        Self {
            mode: Mode::Code,
            word: Word::default(),
            is_after_backslash: false,
            is_in_import: false,
            is_attribute: false,
            is_between_declarations: true,
        }
    }

    pub fn attribute() -> Self {
        Self { is_attribute: true, ..Self::sheet() }
    }

    fn url(&self) -> Url {
        Url::new(if self.is_in_import { Purpose::Code } else { Purpose::Image })
    }

    pub fn feed(&mut self, byte: u8) {
        use Mode::*;
        if std::mem::take(&mut self.is_after_backslash) {
            return;
        }
        self.mode = match (self.mode, byte) {
            (Slash, b'*') => Comment,
            (CommentStar, b'/') => Code,
            (Comment | CommentStar, b'*') => CommentStar,
            (Comment | CommentStar, _) => Comment,
            (mode, b'\\') => {
                self.is_after_backslash = true;
                match mode {
                    Slash => Code,
                    BeforeUrl => Url(None, self.url()),
                    _ => mode,
                }
            }
            (Code | Slash, _) => self.code(byte),
            (Quoted(_) | Url(Some(_), _), b'\n' | b'\r' | 0x0c) | (BeforeUrl | Url(None, _), b')') => Code,
            (Quoted(quote) | Url(Some(quote), _), _) if byte == quote => Code,
            (Quoted(_), _) => self.mode,
            (BeforeUrl, b'"' | b'\'') => Url(Some(byte), self.url()),
            (BeforeUrl, _) if byte.is_ascii_whitespace() => BeforeUrl,
            (BeforeUrl, _) => {
                self.mode = Url(None, self.url());
                return self.feed(byte);
            }
            (Url(quote, mut url), _) => {
                url.feed(byte);
                Url(quote, url)
            }
        };
    }

    fn code(&mut self, byte: u8) -> Mode {
        self.is_between_declarations = byte == b';' || self.is_between_declarations && byte.is_ascii_whitespace();
        if is_name_byte(byte) {
            self.word.push(byte);
            return Mode::Code;
        }
        let word = std::mem::take(&mut self.word);
        self.is_in_import = (self.is_in_import || word.as_bytes() == b"@import") && !matches!(byte, b';' | b'{');
        match byte {
            b'(' if word.as_bytes() == b"url" => Mode::BeforeUrl,
            b'"' | b'\'' if self.is_in_import => Mode::Url(Some(byte), self.url()),
            b'"' | b'\'' => Mode::Quoted(byte),
            b'/' => Mode::Slash,
            _ => Mode::Code,
        }
    }

    pub fn escape(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let escaped = |text: &str, also: &str, out: Sink<'_>| {
            let is_special = |it: char| it.is_ascii_control() || "\"'\\<>&()".contains(it) || also.contains(it);
            replacing(text, out, |_, it| is_special(it), |letter, out| hex("\\", letter.into(), 1, " ", out));
        };
        let (quote, url) = match self.mode {
            _ if self.is_after_backslash => return refuse("would finish an escape in CSS"),
            Mode::BeforeUrl => (None, self.url()),
            Mode::Url(quote, url) => (quote, url),
            Mode::Code | Mode::Slash if !self.takes(value.text, rest) => {
                return refuse("is not a plain CSS value, such as a colour, a length or a list of names");
            }
            mode => {
                match mode {
                    Mode::Code | Mode::Slash => out(value.text),
                    Mode::CommentStar if value.text.is_empty() => out(" "),
                    Mode::Quoted(_) => escaped(value.text, "", out),
                    _ => escaped(value.text, "*/", out),
                }
                return Ok(());
            }
        };
        let rest = rest.until(|letter| letter == quote.unwrap_or(b')').into());
        url.escape(value, rest, &mut |piece| escaped(piece, if quote.is_none() { " " } else { "" }, out))
    }

    /// Whether `text` is only tokens that load nothing, and leave the code as open or closed as they found it.
    fn takes(&self, text: &str, rest: Rest<'_>) -> bool {
        let takes_declarations =
            self.is_attribute && self.is_between_declarations && !rest.text.trim_start().starts_with(':');
        let (mut word, mut depth, mut quote) = (self.word, 0usize, None);
        let mut previous = if self.mode == Mode::Slash { b'/' } else { 0 };
        for byte in text.bytes() {
            match (quote, byte) {
                (Some(open), _) if byte == open => quote = None,
                (_, b'@') => return false,
                (_, b' ' | b',' | b'.') => {}
                _ if is_name_byte(byte) => {}
                (Some(_), _) => return false,
                (_, b'"' | b'\'') if !self.is_in_import => quote = Some(byte),
                (_, b'(') if word.is_among(FUNCTIONS) || word.is_empty() && depth > 0 => depth += 1,
                (_, b')') if depth > 0 => depth -= 1,
                (_, b'*') if previous != b'/' => {}
                (_, b':' | b';') if takes_declarations && depth == 0 => {}
                (_, b'#' | b'%' | b'+' | b'/' | b'\t' | b'\n') => {}
                _ => return false,
            }
            if is_name_byte(byte) {
                word.push(byte)
            } else {
                word = Word::default()
            }
            previous = byte;
        }
        let names_function = rest.text.starts_with('(') && !word.is_empty() && !word.is_among(FUNCTIONS);
        let names_rule = self.word.starts_with("@");
        text.is_empty() || depth == 0 && quote.is_none() && previous != b'/' && !names_function && !names_rule
    }
}
