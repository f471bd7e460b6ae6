//! The escape modes, and the escapers other than HTML's.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::Kind;

/// How printed values are escaped.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Escape {
    /// For HTML text and quoted attributes, with the entities that the template's dialect uses.
    Html,
    /// Not at all.
    None,
    /// For the inside of a JSON string, which is then also safe within a `<script>` element.
    Json,
    /// As one percent-encoded component of a URL.
    Url,
    /// As one complete, quoted word of a POSIX shell.
    Shell,
    /// As one complete CSV field. Text that a spreadsheet would take for a formula gets a leading `'`.
    Csv,
    /// By a function: see [`Escape::custom`].
    Custom(CustomEscape),
    /// For the place in a web page where each value lands: text, an attribute, a URL, a script or a style.
    ///
    /// A value that no escaping makes safe, such as a `javascript:` link, prints as an inert stand-in. In strict mode it
    /// is an error.
    ///
    /// A template whose inner extension is that of JavaScript, JSON, CSS or XML starts in that language.
    Contextual,
}

type EscapeFn = dyn Fn(&str, &mut String) -> Result<()> + Send + Sync;

/// A user's escaper.
#[derive(Clone)]
pub struct CustomEscape(Arc<EscapeFn>);

impl fmt::Debug for CustomEscape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("CustomEscape")
    }
}

impl PartialEq for CustomEscape {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for CustomEscape {}

impl Hash for CustomEscape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).addr().hash(state);
    }
}

impl FromStr for Escape {
    type Err = Error;

    /// Reads `html`, `contextual`, `none`, `json`, `url`, `shell` or `csv`.
    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "html" => Self::Html,
            "contextual" => Self::Contextual,
            "none" => Self::None,
            "json" => Self::Json,
            "url" => Self::Url,
            "shell" => Self::Shell,
            "csv" => Self::Csv,
            _ => {
                let message =
                    format!("`{name}` is not an escape mode: use html, contextual, none, json, url, shell or csv");
                return Err(Error::of(ErrorKind::Setup, message));
            }
        })
    }
}

type Write<'w> = &'w mut dyn FnMut(&str) -> Result<()>;

/// As [`Escape::custom`], for an escaper whose error ends the render.
pub fn fallible_escape(escape: impl Fn(&str, &mut String) -> Result<()> + Send + Sync + 'static) -> Escape {
    Escape::Custom(CustomEscape(Arc::new(escape)))
}

impl Escape {
    /// An escaper that gets the whole text of each printed value, and appends its escaped form to the string.
    pub fn custom(escape: impl Fn(&str, &mut String) + Send + Sync + 'static) -> Self {
        fallible_escape(move |text, escaped| {
            escape(text, escaped);
            Ok(())
        })
    }

    /// Passes `text`, which is that of a value of this `kind`, to `write` in escaped pieces. HTML is not done here.
    pub(crate) fn apply(&self, text: &str, kind: Kind, write: Write<'_>) -> Result<()> {
        match self {
            Self::Html | Self::Contextual | Self::None => write(text),
            Self::Json => json(text, write),
            Self::Url => url(text, write),
            Self::Shell => shell(text, write),
            Self::Csv => csv(text, kind, write),
            Self::Custom(CustomEscape(escape)) => {
                let mut escaped = String::new();
                escape(text, &mut escaped)?;
                write(&escaped)
            }
        }
    }
}

/// Writes `text`, with each character that `is_special` going through `replace`.
fn replacing(
    text: &str,
    write: Write<'_>,
    is_special: impl Fn(char) -> bool,
    replace: impl Fn(char, Write<'_>) -> Result<()>,
) -> Result<()> {
    let mut start = 0;
    for (at, letter) in text.char_indices().filter(|&(_, letter)| is_special(letter)) {
        write(&text[start..at])?;
        replace(letter, write)?;
        start = at + letter.len_utf8();
    }
    write(&text[start..])
}

/// Writes `prefix`, then the two hexadecimal digits of `byte` from `digits`.
fn hex(prefix: &str, byte: u8, digits: &str, write: Write<'_>) -> Result<()> {
    write(prefix)?;
    [byte >> 4, byte & 15].into_iter().try_for_each(|digit| write(&digits[digit.into()..=digit.into()]))
}

fn json(text: &str, write: Write<'_>) -> Result<()> {
    let is_special = |letter| matches!(letter, '\0'..' ' | '"' | '\\' | '<' | '>' | '&' | '\u{2028}' | '\u{2029}');
    replacing(text, write, is_special, |letter, write| match letter {
        '"' => write("\\\""),
        '\\' => write("\\\\"),
        '\n' => write("\\n"),
        '\r' => write("\\r"),
        '\t' => write("\\t"),
        _ => hex(if letter.is_ascii() { "\\u00" } else { "\\u20" }, letter as u8, "0123456789abcdef", write),
    })
}

fn url(text: &str, write: Write<'_>) -> Result<()> {
    let is_special = |letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '-' | '.' | '_' | '~');
    replacing(text, write, is_special, |letter, write| {
        letter.encode_utf8(&mut [0; 4]).bytes().try_for_each(|byte| hex("%", byte, "0123456789ABCDEF", write))
    })
}

fn shell(text: &str, write: Write<'_>) -> Result<()> {
    if text.contains('\0') {
        return Err(Error::of(ErrorKind::Data, "the value has a NUL character, which a shell word cannot hold"));
    }
    write("'")?;
    replacing(text, write, |letter| letter == '\'', |_, write| write("'\\''"))?;
    write("'")
}

fn csv(text: &str, kind: Kind, write: Write<'_>) -> Result<()> {
    // The escaper cannot know which of the usual separators the template writes.
    let quote = if text.contains([',', ';', '\t', '"', '\n', '\r']) { "\"" } else { "" };
    write(quote)?;
    write(if kind != Kind::Number && is_formula(text) { "'" } else { "" })?;
    replacing(text, write, |letter| letter == '"', |_, write| write("\"\""))?;
    write(quote)
}

/// Whether a spreadsheet could take `text` for a formula. Some read the full-width signs as the plain ones.
fn is_formula(text: &str) -> bool {
    let has_sign = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    text.starts_with(['\t', '\r']) || has_sign && !text.strip_prefix('-').is_some_and(is_amount)
}

/// Whether `text` is a number as people write one. It has no operator and no name, so it cannot compute or call.
fn is_amount(text: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let number = number.trim_start_matches(['$', '€', '£', '¥']).trim_end_matches(['€', '£', '¥', '%', ' ', '\u{a0}']);
    number.strip_prefix('.').unwrap_or(number).split(['.', ',', ' ', '\u{a0}', '\u{202f}']).all(is_digits)
        && is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
}
