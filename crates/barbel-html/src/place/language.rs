//! What the text of an attribute or an element is to a browser.

use super::Place;
use super::css::Css;
use super::lists::List;
use super::printed::{Ahead, Escaped, Printed, Rest, Sink, percent, refuse, replacing};
use super::script::Script;
use super::url::Url;
use crate::word::Word;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Language {
    #[default]
    Text,
    /// Text that decides how something else is read, such as the `type` of a script.
    Keyword(Word),
    Script(Script),
    /// The code in a `javascript:` URL, and any percent-escape that is open there.
    ScriptUrl(Script, Percent),
    Style(Css),
    Url(Url),
    List(List),
    /// HTML within HTML: `srcdoc`, `noscript`, or a script that holds a template.
    Document(Box<Place>),
    /// Something that has not been followed, where no value is safe.
    Lost,
    /// Any of the above but for the first two.
    Blurred,
    Verbatim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Percent {
    Closed,
    Sign,
    Digit(u8),
}

impl Percent {
    fn feed(&mut self, byte: u8, script: &mut Script) {
        let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
        match *self {
            // A URL loses these before it is read.
            _ if matches!(byte, b'\t' | b'\n' | b'\r') => {}
            Self::Sign if byte.is_ascii_hexdigit() => *self = Self::Digit(byte),
            Self::Digit(high) if byte.is_ascii_hexdigit() => {
                *self = Self::Closed;
                script.feed(digit(high) << 4 | digit(byte));
            }
            open => {
                match open {
                    Self::Closed => {}
                    Self::Sign => script.feed(b'%'),
                    Self::Digit(high) => [b'%', high].into_iter().for_each(|byte| script.feed(byte)),
                }
                *self = if byte == b'%' { Self::Sign } else { Self::Closed };
                if byte != b'%' {
                    script.feed(byte);
                }
            }
        }
    }
}

impl Language {
    #[inline]
    pub fn feed(&mut self, byte: u8) {
        match self {
            Self::Text | Self::Lost | Self::Blurred | Self::Verbatim => {}
            Self::Keyword(word) if word.is_empty() && byte.is_ascii_whitespace() => {}
            Self::Keyword(word) => word.push(byte),
            Self::Script(script) => script.feed(byte),
            Self::ScriptUrl(script, percent) => percent.feed(byte, script),
            Self::Style(css) => css.feed(byte),
            Self::Url(url) => {
                url.feed(byte);
                if url.is_script() {
                    *self = Self::ScriptUrl(Script::default(), Percent::Closed);
                }
            }
            Self::List(list) => list.feed(byte),
            Self::Document(place) => place.feed_byte(byte),
        }
    }

    pub fn wants_json(&self) -> bool {
        match self {
            Self::Script(script) | Self::ScriptUrl(script, _) => script.wants_json(),
            Self::Document(place) => place.wants_json(),
            _ => false,
        }
    }

    /// Writes `value` as this language must see it.
    pub fn escape(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        match self {
            Self::Text | Self::Keyword(_) | Self::Verbatim => {
                out(value.text);
                Ok(())
            }
            Self::Script(script) => script.escape(value, out),
            // If the code gives a string, the browser shows that as a page.
            Self::ScriptUrl(script, _) if script.is_at_start() => {
                refuse("would be all the code of a `javascript:` URL")
            }
            Self::ScriptUrl(script, Percent::Closed) => {
                script.escape(value, &mut |piece| replacing(piece, out, |_, letter| letter == '%', percent))
            }
            Self::ScriptUrl(..) => refuse("would finish a percent-escape in a `javascript:` URL"),
            Self::Style(css) => css.escape(value, rest, out),
            Self::Url(url) => url.escape(value, rest, out),
            Self::List(list) => list.escape(value, rest, out),
            Self::Document(place) => place.escape(Printed { ahead: decoded(value.ahead), ..value }, out),
            Self::Lost | Self::Blurred => refuse("stands in markup that is too tangled to follow"),
        }
    }
}

/// What follows a value in an inner document, whose own quotes and brackets may be written as references.
fn decoded(ahead: Ahead<'_>) -> Ahead<'_> {
    const ENDS: [(&str, &str); 4] = [("&quot;", "\""), ("&#39;", "'"), ("&apos;", "'"), ("&gt;", ">")];
    let Ahead::Text(text) = ahead else { return ahead };
    ENDS.iter().find(|(reference, _)| text.starts_with(reference)).map_or(ahead, |(_, end)| Ahead::Text(end))
}
