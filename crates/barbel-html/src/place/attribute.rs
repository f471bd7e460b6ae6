//! Which language each attribute and element holds.

use super::Place;
use super::css::Css;
use super::language::Language;
use super::lists::List;
use super::script::Script;
use super::url::{Purpose, Url};
use crate::elements::{is_font_attribute, is_html_encoding};
use crate::word::Word;

/// What the `type` of a script says that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Holds {
    Classic,
    /// A module or JSON, where `<!--` starts no comment.
    Module,
    /// Anything else, which is taken for a template of HTML.
    Markup,
}

/// What the current tag or comment has said so far. Of two attributes with one name, the first counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Notes {
    holds: Option<Holds>,
    /// About `http-equiv`, and whether a `meta` has a name.
    refreshes: Option<bool>,
    is_named: bool,
    pub encodes_html: Option<bool>,
    pub is_html_font: bool,
    /// Whether the comment has a tag in it, as one for Outlook does.
    pub comments_on_markup: bool,
}

impl Notes {
    pub fn add(&mut self, tag: &Word, attribute: &Word, value: &Word) {
        match (tag.as_bytes(), attribute.as_bytes()) {
            (b"script", b"type") => _ = self.holds.get_or_insert(holds(value)),
            (b"meta", b"http-equiv") => _ = self.refreshes.get_or_insert(value.contains("refresh") || value.is_full()),
            (b"meta", b"name" | b"property" | b"itemprop") => self.is_named = true,
            (b"annotation-xml", b"encoding") => _ = self.encodes_html.get_or_insert(is_html_encoding(value.as_bytes())),
            (b"font", name) => self.is_html_font |= is_font_attribute(name),
            _ => {}
        }
    }
}

fn holds(kind: &Word) -> Holds {
    let has = |parts: &[&str]| parts.iter().any(|part| kind.contains(part));
    if has(&["module", "json", "importmap", "speculationrules"]) {
        Holds::Module
    } else if kind.is_empty() || kind.is_full() || has(&["script", "babel", "jsx"]) {
        Holds::Classic
    } else {
        Holds::Markup
    }
}

fn is_handler(name: &[u8]) -> bool {
    name.starts_with(b"on") && !matches!(name, b"once" | b"one" | b"online" | b"only")
}

impl Place {
    pub(super) fn language_of_attribute(&self) -> Language {
        let url = |purpose| Language::Url(Url::new(purpose));
        let name = self.attribute.as_bytes();
        // XML may bind any prefix to XLink.
        let name = if name.ends_with(b":href") { b"href" } else { name };
        match (self.lexer.tag.as_bytes(), name) {
            (b"script", b"type") | (b"meta", b"http-equiv") | (b"annotation-xml", b"encoding") => {
                Language::Keyword(Word::default())
            }
            (b"script", b"src" | b"href") | (b"base", b"href") => url(Purpose::Code),
            (b"img" | b"image" | b"input" | b"source", b"src") | (b"image" | b"feimage", b"href") => {
                url(Purpose::Image)
            }
            (_, b"poster" | b"background" | b"lowsrc") => url(Purpose::Image),
            (_, b"href" | b"src" | b"action" | b"formaction" | b"cite" | b"ping" | b"manifest")
            | (_, b"longdesc" | b"usemap" | b"codebase" | b"xml:base")
            | (b"object", b"data" | b"classid" | b"archive")
            | (b"embed" | b"applet", b"code" | b"archive") => url(Purpose::Link),
            (_, b"srcset" | b"imagesrcset") => Language::List(List::images()),
            (b"set" | b"animate", b"to" | b"from" | b"by" | b"values") => Language::List(List::animation()),
            (b"meta", b"content") => match self.notes.refreshes {
                Some(true) => Language::List(List::refresh(true)),
                None if !self.notes.is_named => Language::List(List::refresh(false)),
                _ => Language::Text,
            },
            (_, b"srcdoc") => self.inner_document(),
            (_, b"style") => Language::Style(Css::attribute()),
            _ if is_handler(name) => Language::Script(Script::default()),
            _ => Language::Text,
        }
    }

    /// That of the `script` or `style` whose start tag has just ended.
    pub(super) fn language_of_element(&self, notes: Notes) -> Language {
        match notes.holds {
            _ if self.lexer.tag.as_bytes() == b"style" => Language::Style(Css::sheet()),
            None | Some(Holds::Classic) => Language::Script(Script::default()),
            Some(Holds::Module) => Language::Script(Script::module()),
            Some(Holds::Markup) => self.inner_document(),
        }
    }
}
