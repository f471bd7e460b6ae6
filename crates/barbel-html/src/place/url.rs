//! Follows a URL as a browser parses it, and keeps a value within the part that it stands in.

use super::printed::{Escaped, Form, Printed, Refusal, Rest, STAND_IN, Sink, percent, refuse, replacing};
use crate::word::Word;

const CODE_SCHEMES: &str = "javascript vbscript livescript";
const HOST_SCHEMES: &str = "http https ws wss ftp";
const INERT_URL: &str = "about:invalid#unsafe-value";

/// What the browser does with what the URL names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Link,
    /// It shows it, and runs no script in it.
    Image,
    /// It runs it as part of the page, so whoever chooses the host has the page.
    Code,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Start,
    /// In letters that a `:` would make a scheme of.
    Scheme,
    /// After a first `/`.
    Slash,
    /// Where a host would start.
    BeforeHost,
    /// In a host, after a `.`, `-`, `:` or `@`, and after anything else.
    HostGoesOn,
    Host,
    /// In a path, after a `/` and after anything else.
    Segment,
    Path,
    /// In the query or the fragment.
    Query,
    /// After `data:`.
    MediaType,
    /// After `javascript:`.
    Script,
    /// In any other URL that holds code or a document.
    Active,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Url {
    pub purpose: Purpose,
    pub part: Part,
    /// The scheme or the media type, while it is being read.
    word: Word,
}

impl Url {
    pub fn new(purpose: Purpose) -> Self {
        Self { purpose, part: Part::Start, word: Word::default() }
    }

    pub fn is_script(&self) -> bool {
        self.part == Part::Script
    }

    pub fn runs_code(&self) -> bool {
        matches!(self.part, Part::Script | Part::Active)
    }

    /// Whether what comes next can still make it one that runs code.
    pub fn is_undecided(&self) -> bool {
        let may_become = |scheme: &str| scheme.as_bytes().starts_with(self.word.as_bytes());
        match self.part {
            Part::Start | Part::MediaType => true,
            Part::Scheme => CODE_SCHEMES.split(' ').chain(["data"]).any(may_become),
            _ => false,
        }
    }

    pub fn feed(&mut self, byte: u8) {
        use Part::*;
        let part = match (self.part, byte) {
            // A space does end a scheme, but it may be indentation that is taken back.
            (_, b'\t' | b'\n' | b'\r') | (Start | Scheme | MediaType, ..=b' ') | (Query | Script | Active, _) => return,
            (MediaType, b',' | b';') if self.is_passive_type() => Segment,
            (MediaType, b',' | b';') => Active,
            (Start, b'a'..=b'z' | b'A'..=b'Z') => Scheme,
            (Scheme, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'+' | b'-' | b'.') | (MediaType, _) => self.part,
            (Scheme, b':') => {
                self.part = match std::mem::take(&mut self.word) {
                    scheme if scheme.is_among("javascript") => Script,
                    scheme if scheme.is_among(CODE_SCHEMES) => Active,
                    scheme if scheme.is_among("data") => MediaType,
                    scheme if scheme.is_among(HOST_SCHEMES) => BeforeHost,
                    _ => Segment,
                };
                return;
            }
            (_, b'?' | b'#') => Query,
            (Start, b'/' | b'\\') => Slash,
            (Slash | BeforeHost, b'/' | b'\\') => BeforeHost,
            (_, b'/' | b'\\') => Segment,
            (BeforeHost | HostGoesOn | Host, b'.' | b'-' | b':' | b'@') => HostGoesOn,
            (BeforeHost | HostGoesOn | Host, _) => Host,
            _ => Path,
        };
        self.part = part;
        if matches!(part, Scheme | MediaType) { self.word.push(byte) } else { self.word = Word::default() }
    }

    fn is_passive_type(&self) -> bool {
        let kind = &self.word;
        let is_media = ["image/", "audio/", "video/", "font/"].iter().any(|start| kind.starts_with(start));
        let is_markup = kind.contains("xml") || kind.contains("svg") || kind.is_full();
        self.purpose != Purpose::Code
            && (is_media && (!is_markup || self.purpose == Purpose::Image)
                || kind.is_among(" text/plain text/csv text/calendar text/vcard application/json application/pdf")
                || kind.is_among("application/octet-stream application/zip"))
    }

    /// Moves on past as much of `text` as it takes to get beyond the scheme and the media type.
    fn after_scheme(mut self, text: &str) -> Self {
        for byte in text.bytes() {
            if !matches!(self.part, Part::Start | Part::Scheme | Part::Slash | Part::MediaType) {
                break;
            }
            self.feed(byte);
        }
        self
    }

    pub fn refusal(&self, reason: &'static str) -> Refusal {
        let stand_in = match self.part {
            Part::Start => INERT_URL,
            Part::BeforeHost | Part::HostGoesOn => "unsafe-value.invalid/",
            Part::Host => "/unsafe-value",
            _ => STAND_IN,
        };
        Refusal { reason, stand_in }
    }

    pub fn escape(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        use Part::*;
        let text = value.text;
        let is_tail = text.starts_with(['/', '?', '#']);
        match self.part {
            // Two slashes would start a host.
            Slash if text.is_empty() && rest.text.starts_with(['/', '\\']) => out("."),
            _ if text.is_empty() => {}
            Script | Active => return refuse("stands in a URL that holds code or a document"),
            Start | Scheme | MediaType => return self.escape_start(value, rest, out),
            BeforeHost | HostGoesOn | Host => return self.escape_host(value, rest, out),
            Path if is_tail && rest.is_nothing() && !climbs(text) => out(text),
            Slash | Segment | Path => return self.escape_path(value, out),
            Query => encode(value, |letter| is_kept(letter, ""), out),
        }
        Ok(())
    }

    fn escape_start(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let text = value.text;
        let after = self.after_scheme(text);
        // A reference in the template's text could stand for anything.
        let known = rest.text.split('&').next().unwrap_or_default();
        let (end, is_all) = (after.after_scheme(known), rest.is_all && known == rest.text);
        if end.runs_code() || end.part == Part::MediaType && self.part != Part::MediaType {
            return Err(self.refusal("would make a URL that runs code"));
        }
        let is_only_scheme = self.part == Part::Start
            && matches!(
                (text, known.split('/').next()),
                ("http" | "https", Some(":")) | ("http:" | "https:", Some(""))
            )
            && known.trim_start_matches(':').starts_with("//");
        if self.purpose == Purpose::Code
            && !is_only_scheme
            && (end.part == Part::BeforeHost || self.sets_scheme(text, known))
        {
            return Err(self.refusal("would choose the host that the page takes code from"));
        }
        let is_loaded =
            |url: Self| url.part == Part::Scheme && (url.word.is_among(CODE_SCHEMES) || url.word.is_among("data"));
        if is_loaded(end) && !is_all || is_loaded(after) && !rest.is_certain {
            // A colon may yet follow. To a server, this is the same relative URL.
            let first = text.find(|letter: char| letter.is_ascii_alphabetic()).unwrap_or(0);
            replacing(text, out, |at, _| at == first, percent);
            return Ok(());
        }
        let is_tail = text.starts_with(['/', '?', '#']) && rest.is_nothing() && !climbs(text);
        if self.part == Part::Scheme && after.part != Part::BeforeHost && !is_tail {
            return self.escape_path(value, out);
        }
        out(text);
        Ok(())
    }

    /// Whether `text` and then `rest` give it a scheme.
    fn sets_scheme(mut self, text: &str, rest: &str) -> bool {
        text.bytes().chain(rest.bytes()).any(|byte| {
            let is_colon = self.part == Part::Scheme && byte == b':';
            self.feed(byte);
            is_colon
        })
    }

    fn escape_host(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let text = value.text;
        let goes_on = rest.text.starts_with(|next: char| next.is_alphanumeric() || matches!(next, '.' | '-'));
        let is_port = |port: &str| port.bytes().all(|byte| byte.is_ascii_digit());
        let has_fixed_domain = goes_on && rest.text.split(['/', '?', '#']).next().is_some_and(|it| it.contains('.'));
        match self.part {
            Part::Host if !goes_on && text.starts_with(['/', '?', '#']) && rest.is_nothing() => out(text),
            Part::Host if !goes_on && text.starts_with('/') => return self.escape_path(value, out),
            Part::Host if !goes_on && !text.strip_prefix(':').is_some_and(is_port) => {
                return Err(self.refusal("would change the host of the URL"));
            }
            Part::Host if !goes_on => out(text),
            Part::HostGoesOn if is_port(text) => out(text),
            _ if self.purpose == Purpose::Code && !has_fixed_domain => {
                return Err(self.refusal("would choose the host that the page takes code from"));
            }
            Part::BeforeHost if rest.is_nothing() => out(text),
            _ => replacing(text, out, |_, letter| letter.is_ascii() && !is_kept(letter, ":[]"), percent),
        }
        Ok(())
    }

    fn escape_path(&self, value: Printed<'_>, out: Sink<'_>) -> Escaped {
        let kept = match self.part {
            _ if value.text == ".." => return refuse("would lead out of the URL's path"),
            _ if climbs(value.text) => "@+,=",
            Part::Slash if value.text.starts_with('/') => "@+,=",
            Part::Scheme => "/@+,=",
            _ => "/@+,=:",
        };
        // A browser encodes the rest as UTF-8 itself, which in a query it may not.
        encode(value, |letter| is_kept(letter, kept) || !letter.is_ascii(), out);
        Ok(())
    }
}

/// Whether a path has a `..` in it, in any spelling.
fn climbs(text: &str) -> bool {
    let is_parent = |part: &str| ["..", ".%2e", "%2e.", "%2e%2e"].iter().any(|dots| part.eq_ignore_ascii_case(dots));
    text.contains(['\t', '\n', '\r']) || text.split(['/', '\\', '?', '#']).any(is_parent)
}

fn is_kept(letter: char, also: &str) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '-' | '.' | '_' | '~') || also.contains(letter)
}

fn encode(value: Printed<'_>, is_kept: impl Fn(char) -> bool, out: Sink<'_>) {
    let is_escape = |letter| letter == '%' && value.form == Form::UrlEncoded;
    replacing(value.text, out, |_, letter| !is_kept(letter) && !is_escape(letter), percent);
}
