//! Pairs each content type with the escaping that is right for it.

use std::sync::LazyLock;

use barbel::{Escape, Template};

pub(crate) const HTML: &str = "text/html; charset=utf-8";
const TEXT: &str = "text/plain; charset=utf-8";
const JSON: &str = "application/json";

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Html,
    Xml,
    Script,
    Style,
    Json,
    Csv,
    Calendar,
    Text,
}

const BY_EXTENSION: [(&str, &str, Syntax); 18] = [
    ("html", HTML, Syntax::Html),
    ("htm", HTML, Syntax::Html),
    ("xml", "application/xml", Syntax::Xml),
    ("svg", "image/svg+xml", Syntax::Xml),
    ("xhtml", "application/xhtml+xml", Syntax::Xml),
    ("rss", "application/rss+xml", Syntax::Xml),
    ("atom", "application/atom+xml", Syntax::Xml),
    ("js", "text/javascript; charset=utf-8", Syntax::Script),
    ("mjs", "text/javascript; charset=utf-8", Syntax::Script),
    ("css", "text/css; charset=utf-8", Syntax::Style),
    ("json", JSON, Syntax::Json),
    ("jsonld", "application/ld+json", Syntax::Json),
    ("webmanifest", "application/manifest+json", Syntax::Json),
    ("csv", "text/csv; charset=utf-8", Syntax::Csv),
    ("ics", "text/calendar; charset=utf-8", Syntax::Calendar),
    ("vcf", "text/vcard; charset=utf-8", Syntax::Calendar),
    ("txt", TEXT, Syntax::Text),
    ("md", "text/markdown; charset=utf-8", Syntax::Html),
];

/// For a text value of iCalendar or vCard.
static CALENDAR: LazyLock<Escape> = LazyLock::new(|| {
    Escape::custom(|text, out| {
        let mut letters = text.chars().peekable();
        while let Some(letter) = letters.next() {
            match letter {
                '\\' | ';' | ',' => out.extend(['\\', letter]),
                '\r' if letters.peek() == Some(&'\n') => {}
                '\r' | '\n' => out.push_str("\\n"),
                _ if letter.is_ascii_control() && letter != '\t' => {}
                _ => out.push(letter),
            }
        }
    })
});

/// What a template writes.
pub(crate) struct Media(Option<(&'static str, Syntax)>);

impl Media {
    pub fn of(template: &Template) -> Self {
        let inner = template.inner_extension().unwrap_or_default();
        let found = BY_EXTENSION.iter().find(|(known, ..)| known.eq_ignore_ascii_case(inner));
        Self(found.map(|&(_, content_type, syntax)| (content_type, syntax)))
    }

    /// Whether values that `escape` has written are read rightly. One that is off or custom is its user's to answer for.
    fn takes(&self, escape: &Escape) -> bool {
        use Syntax::*;
        let Some((_, syntax)) = self.0 else { return true };
        match escape {
            Escape::None | Escape::Custom(_) => true,
            Escape::Html => matches!(syntax, Html | Xml),
            Escape::Contextual => matches!(syntax, Html | Xml | Script | Style | Json),
            Escape::Json => matches!(syntax, Json | Text),
            Escape::Csv => matches!(syntax, Csv | Text),
            _ => syntax == Text,
        }
    }

    /// The template's `own` escaper if that suits it, and otherwise one that does.
    pub fn escape<'e>(&self, own: &'e Escape) -> &'e Escape {
        match self.0.filter(|_| !self.takes(own)).map(|(_, syntax)| syntax) {
            None => own,
            Some(Syntax::Html | Syntax::Xml | Syntax::Script | Syntax::Style) => &Escape::Contextual,
            Some(Syntax::Json) => &Escape::Json,
            Some(Syntax::Csv) => &Escape::Csv,
            Some(Syntax::Calendar) => &CALENDAR,
            Some(Syntax::Text) => &Escape::None,
        }
    }

    /// The content type of what has been written with `escape`.
    pub fn content_type(&self, escape: &Escape) -> &'static str {
        match (self.0, escape) {
            (Some((content_type, _)), _) if self.takes(escape) => content_type,
            (None, Escape::Html | Escape::Contextual) => HTML,
            (None, Escape::Json) => JSON,
            _ => TEXT,
        }
    }

    /// `body`, without what its language forbids.
    pub fn clean(&self, body: String) -> String {
        let is_forbidden =
            |it| matches!(it, '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..' ' | '\u{fffe}' | '\u{ffff}');
        match self.0 {
            Some((_, Syntax::Xml)) if body.contains(is_forbidden) => body.replace(is_forbidden, "\u{fffd}"),
            _ => body,
        }
    }
}
