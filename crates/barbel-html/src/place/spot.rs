//! What can be said of a place before any value is known: to a linker, and to a person.

use super::Place;
use super::fit::Fit;
use super::language::Language;
use super::reference::before_open;
use super::url::{Part, Purpose};
use crate::elements::Traits;
use crate::lexer::{Seen, State};

/// A sort of place, by what a value that is escaped only for HTML could do there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spot {
    /// Text, a comment, a quoted attribute, or a URL whose scheme is settled.
    Inert,
    /// An attribute's value that has no quotes.
    Unquoted,
    /// Among a tag's attributes.
    Attributes,
    /// A tag's name.
    TagName,
    /// A URL that is followed or embedded, while its scheme is open.
    UrlStart,
    /// The URL of a script, or the page's base, while its host is open.
    CodeUrlStart,
    /// An event handler.
    Handler,
    /// `srcdoc`, or a `javascript:` URL.
    CodeAttribute,
    /// A `script` element.
    Script,
    /// A `style` element.
    Style,
}

impl Place {
    /// Whether `markup` can be seen at a glance to lead from ordinary content back to it.
    #[inline]
    pub fn stays_in_content(markup: &str) -> bool {
        plain_markup(markup.as_bytes()) == markup.len()
    }

    /// Whether white space is only layout here, so that a value's lines may be indented.
    pub fn is_layout(&self) -> bool {
        self.lexer.state == State::Data && self.language == Language::Text
    }

    /// Which values it takes as they are. At the start of a URL that also depends on what follows.
    pub fn fit(&self) -> Fit {
        let is_steady = match self.lexer.state {
            State::Data | State::Value(Some(_)) => true,
            State::Raw(_, Seen::Nothing) => self.is_escapable(),
            _ => false,
        };
        match &self.language {
            _ if !is_steady || self.drops_newline || self.reference.is_open() => Fit::Nothing,
            _ if self.foreign.is_xml || self.foreign.is_lost() => Fit::Nothing,
            Language::Text => Fit::Text,
            Language::Url(url) => match url.part {
                Part::Query => Fit::Word,
                Part::Slash | Part::Segment | Part::Path => Fit::Path,
                Part::Start if url.purpose != Purpose::Code => Fit::Link,
                _ => Fit::Nothing,
            },
            _ => Fit::Nothing,
        }
    }

    /// What sort of place it is.
    pub fn spot(&self) -> Spot {
        use State::*;
        let state = self.lexer.state;
        match (&self.language, state) {
            (_, TagOpen) => Spot::TagName,
            _ if self.lexer.is_end_tag || state == EndTagOpen => Spot::Inert,
            (_, TagName | BeforeName | Name | AfterName | Slash | BeforeValue | Value(None)) if !self.is_element() => {
                Spot::Inert
            }
            (_, TagName | BeforeName | Name | AfterName | Slash) => Spot::Attributes,
            (_, Comment(_) | Bogus) => Spot::Inert,
            (Language::Script(_), BeforeValue | Value(_)) => Spot::Handler,
            (_, BeforeValue | Value(None)) => Spot::Unquoted,
            (Language::ScriptUrl(..) | Language::Document(_), Value(_)) => Spot::CodeAttribute,
            (Language::Url(url), _) if url.purpose == Purpose::Code => match url.part {
                Part::Start | Part::Slash | Part::BeforeHost => Spot::CodeUrlStart,
                _ => Spot::Inert,
            },
            (Language::Url(url), _) if url.purpose == Purpose::Link && url.is_undecided() && self.is_followed() => {
                Spot::UrlStart
            }
            (Language::List(list), _) if list.is_at_target() => Spot::UrlStart,
            (Language::Script(_), _) => Spot::Script,
            (Language::Style(_), Data | Raw(..) | Cdata(_) | Plaintext) => Spot::Style,
            (Language::Document(place), _) => place.spot(),
            _ => Spot::Inert,
        }
    }

    /// Whether the current tag is likely to be meant as one, which `Map<String, …>` is not.
    fn is_element(&self) -> bool {
        let name = self.lexer.tag.as_bytes();
        let is_custom = name.contains(&b'-') && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'-');
        Traits::of(name) != Traits::default() || name == b"h" || is_custom || !self.foreign.is_html()
    }

    /// Whether a `javascript:` URL in the current attribute would ever run.
    fn is_followed(&self) -> bool {
        let is_link = self.attribute.is_among("href xlink:href src action formaction data code");
        is_link && !self.lexer.tag.is_among("link audio video track use")
    }
}

/// How many of `bytes` are text and simple tags that lead from ordinary content back to it. `blog` pays for this.
pub(super) fn plain_markup(bytes: &[u8]) -> usize {
    let mut done = 0;
    loop {
        let less = match bytes[done..] {
            [] => return done,
            [b'<', ..] => Some(0),
            _ => memchr::memchr(b'<', &bytes[done..]),
        };
        let Some(less) = less else { return done + before_open(&bytes[done..]) };
        match simple_tag(&bytes[done + less + 1..]) {
            Some(rest) => done = bytes.len() - rest.len(),
            None => return done + less,
        }
    }
}

/// What follows the tag that `bytes` are the inside of, if it switches nothing and has only `name="value"` attributes.
#[inline]
fn simple_tag(bytes: &[u8]) -> Option<&[u8]> {
    let name_len = |bytes: &[u8]| bytes.iter().position(|byte| !matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
    let (is_end, bytes) = bytes.strip_prefix(b"/").map_or((false, bytes), |rest| (true, rest));
    let (name, mut rest) = bytes.split_at(name_len(bytes)?);
    if !name.first()?.is_ascii_lowercase() || !is_end && name.len() > 2 && Traits::of(name).has(Traits::SWITCHES) {
        return None;
    }
    while let [b' ', attribute @ ..] = rest {
        let value = attribute[name_len(attribute).filter(|&len| len > 0)?..].strip_prefix(b"=\"")?;
        rest = &value[value.iter().position(|&byte| byte == b'"')? + 1..];
    }
    rest.strip_prefix(b">")
}
