//! Follows a page as it is written, and knows what the next byte would be part of.
//!
//! A [`Place`] has two layers: the HTML lexer, and the [`Language`] of the attribute or element that the lexer is in,
//! which gets its text with the character references decoded. A value is escaped from the inner layer outwards.

mod attribute;
mod css;
mod escape;
mod fit;
mod foreign;
mod language;
mod lists;
mod names;
mod printed;
mod reference;
mod script;
mod spot;
mod url;

use attribute::Notes;
pub use fit::Fit;
use foreign::Foreign;
use language::Language;
pub use printed::{Ahead, Form, Printed, Refusal};
use reference::Reference;
pub use spot::Spot;

use crate::elements::Traits;
use crate::lexer::{Lexer, Seen, State, Tag};
use crate::word::Word;

/// What sort of file a render writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Start {
    /// HTML.
    #[default]
    Page,
    /// XML, which may be SVG or XHTML.
    Xml,
    /// JavaScript or JSON.
    Script,
    /// CSS.
    Style,
}

impl Start {
    /// The sort of a file with this extension.
    pub fn of(extension: &str) -> Self {
        let mut word = Word::default();
        extension.bytes().for_each(|byte| word.push(byte));
        match word.as_bytes() {
            b"xml" | b"svg" | b"xhtml" | b"rss" | b"atom" => Self::Xml,
            b"js" | b"mjs" | b"cjs" | b"json" | b"jsonld" | b"webmanifest" => Self::Script,
            b"css" => Self::Style,
            _ => Self::Page,
        }
    }
}

/// A position in a page, as far as it matters to a value that is printed there. The default is ordinary content.
///
/// ```
/// use barbel_html::{Place, Printed};
///
/// let (mut place, mut escaped) = (Place::default(), String::new());
/// place.feed("<a href='/find?q=");
/// place.escape(Printed::text("a&b"), &mut |piece| escaped.push_str(piece)).unwrap();
/// assert_eq!(escaped, "a%26b");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    lexer: Lexer,
    foreign: Foreign,
    /// The name of the attribute that is being read.
    attribute: Word,
    notes: Notes,
    reference: Reference,
    language: Language,
    /// Whether it is just after a start tag that swallows a newline.
    drops_newline: bool,
    /// How many documents are around this one.
    depth: u8,
}

impl Place {
    /// The start of a file.
    #[inline]
    pub fn new(start: Start) -> Self {
        match start {
            Start::Page => Self::default(),
            Start::Xml => {
                let mut place = Self { foreign: Foreign::xml(), ..Self::default() };
                place.lexer.resume(false, true);
                place
            }
            Start::Script => Self::without_markup(Language::Script(script::Script::module())),
            Start::Style => Self::without_markup(Language::Style(css::Css::sheet())),
        }
    }

    /// A place that escapes nothing, for text that will be escaped as a whole.
    pub fn verbatim() -> Self {
        Self::without_markup(Language::Verbatim)
    }

    fn without_markup(language: Language) -> Self {
        let mut place = Self { language, ..Self::default() };
        place.lexer.state = State::Plaintext;
        place
    }

    /// The most bytes of memory that it takes.
    pub fn weight(&self) -> usize {
        let inner = if let Language::Document(place) = &self.language { place.weight() } else { 0 };
        size_of::<Self>() + self.foreign.weight() + inner
    }

    /// Forgets where in a script, a style or a URL it is, until that ends. It then stands for all those places.
    pub fn blur(&mut self) {
        if !matches!(self.language, Language::Text | Language::Keyword(_)) {
            (self.language, self.reference) = (Language::Blurred, Reference::default());
        }
    }

    /// Whether [`blur`](Self::blur) has made it stand for many places.
    pub fn is_blurred(&self) -> bool {
        matches!(self.language, Language::Blurred)
    }

    /// Whether it is `other`, or stands for it.
    pub fn covers(&self, other: &Self) -> bool {
        if !self.is_blurred() {
            return self == other;
        }
        let mut other = other.clone();
        other.blur();
        *self == other
    }

    /// Moves on past `text`.
    pub fn feed(&mut self, text: &str) {
        let mut bytes = text.as_bytes();
        while let Some((&byte, rest)) = bytes.split_first() {
            let idle = self.idle(bytes);
            if idle == 0 {
                self.feed_byte(byte);
            }
            bytes = if idle == 0 { rest } else { &bytes[idle..] };
        }
    }

    /// How many of the first `bytes` leave it as it is, where that is quick to tell.
    #[inline]
    fn idle(&self, bytes: &[u8]) -> usize {
        match self.language {
            _ if self.drops_newline || self.reference.is_open() => 0,
            Language::Text if self.lexer.state == State::Data && self.foreign.is_html() => spot::plain_markup(bytes),
            Language::Text => reference::before_open(&bytes[..self.lexer.idle(bytes)]),
            Language::Blurred | Language::Lost | Language::Verbatim => self.lexer.idle(bytes),
            _ => 0,
        }
    }

    fn feed_byte(&mut self, byte: u8) {
        use State::*;
        let before = self.lexer.state;
        self.drops_newline = false;
        if let Some(tag) = self.lexer.feed(byte) {
            return self.end_tag(tag);
        }
        let is_raw_markup = match (before, self.lexer.state) {
            (_, Raw(_, Seen::Closing(_))) => false,
            (Raw(_, Seen::Less), _) => byte.is_ascii_alphabetic() || matches!(byte, b'!' | b'?'),
            (Raw(_, Seen::Closing(_)), Raw(..)) => true,
            _ => before == Declaration && byte == b'[',
        };
        if is_raw_markup {
            self.foreign.note_ambiguity();
        }
        match (before, self.lexer.state) {
            (Data, Data) | (Value(_), Value(_)) | (BeforeValue, Value(None)) => self.decode(byte),
            (Raw(..), Raw(..)) if self.is_escapable() => self.decode(byte),
            (Raw(..), Raw(..)) | (Plaintext, _) | (Cdata(0), Cdata(0)) => self.language.feed(byte),
            (Data, _) => self.end_reference(),
            (TagOpen, Data | TagOpen) => {
                self.language.feed(b'<');
                if byte != b'<' {
                    self.decode(byte);
                }
            }
            (Cdata(2), Cdata(2)) => self.language.feed(b']'),
            (Cdata(held), Cdata(0)) => (0..held).map(|_| b']').chain([byte]).for_each(|it| self.language.feed(it)),
            (TagOpen | EndTagOpen, TagName) | (Raw(..), _) => {
                (self.language, self.reference) = Default::default();
            }
            // In XML, `svg:script` is a script.
            (TagName, TagName) if byte == b':' && self.foreign.is_xml => self.lexer.tag = Word::default(),
            (Name, Name) => self.attribute.push(byte),
            (_, Name) => {
                self.end_attribute();
                self.attribute.push(byte);
            }
            (Name | AfterName, BeforeValue) => self.language = self.language_of_attribute(),
            (Name | AfterName | Value(_), BeforeName | Slash) => self.end_attribute(),
            (Comment(_), Comment(_)) => self.notes.comments_on_markup |= byte == b'<',
            (Comment(_), _) => self.notes = Notes::default(),
            _ => {}
        }
    }

    /// Whether it is in raw text that has character references.
    fn is_escapable(&self) -> bool {
        matches!(self.lexer.tag.as_bytes(), b"textarea" | b"title")
    }

    fn decode(&mut self, byte: u8) {
        if !self.is_blurred() {
            self.reference.feed(byte, &mut |byte| self.language.feed(byte));
        }
    }

    fn end_reference(&mut self) {
        self.reference.end(&mut |byte| self.language.feed(byte));
    }

    fn end_attribute(&mut self) {
        if !self.attribute.is_empty() {
            self.end_reference();
            let value = if let Language::Keyword(value) = self.language { value } else { Word::default() };
            self.notes.add(&self.lexer.tag, &self.attribute, &value);
            (self.attribute, self.language) = Default::default();
        }
    }

    fn end_tag(&mut self, tag: Tag) {
        self.end_attribute();
        let (name, notes) = (self.lexer.tag, std::mem::take(&mut self.notes));
        let traits = Traits::of(name.as_bytes());
        let is_html = match tag {
            Tag::End => {
                self.foreign.end(&name, traits);
                false
            }
            _ => self.foreign.start(&name, traits, tag == Tag::SelfClosing, notes),
        };
        let is_raw = is_html && traits.has(Traits::RAW);
        self.reference = Reference::default();
        self.language = match name.as_bytes() {
            _ if self.foreign.is_lost() => Language::Lost,
            b"script" | b"style" if is_raw || tag == Tag::Start && self.foreign.is_in_code() => {
                self.language_of_element(notes)
            }
            b"iframe" | b"noembed" | b"noframes" | b"noscript" if is_raw => self.inner_document(),
            _ if self.foreign.is_in_code() => Language::Lost,
            _ => Language::Text,
        };
        if name.as_bytes() == b"plaintext" {
            self.foreign.note_ambiguity();
        }
        self.drops_newline = is_html && matches!(name.as_bytes(), b"pre" | b"listing" | b"textarea");
        self.lexer.resume(is_raw, self.foreign.allows_cdata());
    }

    fn inner_document(&self) -> Language {
        const DEEPEST: u8 = 4;
        match self.depth {
            DEEPEST.. => Language::Lost,
            depth => Language::Document(Box::new(Self { depth: depth + 1, ..Self::default() })),
        }
    }
}
