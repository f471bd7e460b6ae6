//! The attributes that have URLs among other things: `srcset`, a refresh, and the values of an SVG animation.

use super::printed::{Escaped, Printed, Rest, Sink, percent, refuse, replacing};
use super::url::{Part, Purpose, Url};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Stage {
    /// In `srcset`: in or before an image's URL, after a comma in it, and in the size that follows it.
    Image,
    ImageComma,
    Size,
    /// In a refresh: in the delay, after so many bytes of `url=`, and in the URL, which may be quoted.
    Delay,
    Label(u8),
    Target(Option<u8>),
    /// In text that has turned out to be no refresh, or after one's closing quote.
    Other,
    /// In one of an animation's values, which may be for `href`.
    Animation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct List {
    stage: Stage,
    url: Url,
    /// A `meta` may say only after its content whether that is a refresh.
    is_certain: bool,
}

const LABEL: &[u8] = b"url=";

impl List {
    pub fn images() -> Self {
        Self { stage: Stage::Image, url: Url::new(Purpose::Image), is_certain: true }
    }

    pub fn refresh(is_certain: bool) -> Self {
        Self { stage: Stage::Delay, url: Url::new(Purpose::Link), is_certain }
    }

    pub fn animation() -> Self {
        Self { stage: Stage::Animation, url: Url::new(Purpose::Link), is_certain: true }
    }

    /// Whether a value here could choose where a refresh leads.
    pub fn is_at_target(&self) -> bool {
        matches!(self.stage, Stage::Label(4) | Stage::Target(_)) && self.url.is_undecided()
    }

    pub fn feed(&mut self, byte: u8) {
        use Stage::*;
        let is_space = byte.is_ascii_whitespace();
        self.stage = match (self.stage, byte) {
            (Image, _) if self.url.part == Part::Start && (is_space || byte == b',') => Image,
            (Image, _) if is_space => Size,
            (ImageComma, _) if is_space => return *self = Self::images(),
            (Size, b',') => return *self = Self::images(),
            (Animation, b';') => return *self = Self::animation(),
            (Image | ImageComma, b',') => ImageComma,
            (ImageComma, _) => Image,
            (Delay, b';' | b',') => Label(0),
            (Delay, b'u' | b'U') => Label(1),
            (Delay, b'0'..=b'9' | b'.') => Delay,
            (Delay | Label(_), _) if is_space => self.stage,
            (Label(count @ ..4), _) if LABEL[usize::from(count)] == byte.to_ascii_lowercase() => Label(count + 1),
            (Label(0 | 4), b'"' | b'\'') if self.is_certain || self.stage == Label(4) => {
                return self.stage = Target(Some(byte));
            }
            (Label(4), _) => Target(None),
            (Delay | Label(_), _) if self.is_certain => Target(None),
            (Delay | Label(_), _) => Other,
            (Target(Some(quote)), _) if byte == quote => Other,
            (stage, _) => stage,
        };
        let is_gap = self.stage == Image && self.url.part == Part::Start && byte == b',';
        if matches!(self.stage, Image | ImageComma | Target(_) | Animation) && !is_gap {
            self.url.feed(byte);
        }
    }

    pub fn escape(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        use Stage::*;
        let text = value.text;
        let is_number = || text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        match self.stage {
            Image if self.url.part == Part::Start && rest.is_nothing() => self.escape_whole(text, rest, out),
            Image | ImageComma => self.url.escape(value, rest.until(|it| it.is_ascii_whitespace()), &mut |piece| {
                let is_edge = |at: usize| at == 0 || at + 1 == piece.len();
                replacing(piece, out, |at, it| it.is_ascii_whitespace() || it == ',' && is_edge(at), percent);
            }),
            Size if !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.') => {
                refuse("is not the size of an image")
            }
            Delay if !is_number() && (self.is_certain || says_refresh(value)) => refuse("is not a number of seconds"),
            Label(0) if self.is_certain => self.escape_target(value, rest, None, out),
            Label(4) => self.escape_target(value, rest, None, out),
            Target(quote) => self.escape_target(value, rest, quote, out),
            Size | Delay | Label(_) | Other | Animation => self.escape_whole(text, rest, out),
        }
    }

    fn escape_target(&self, value: Printed<'_>, rest: Rest<'_>, quote: Option<u8>, out: Sink<'_>) -> Escaped {
        // Without the label, the value could bring its own, or a quote, before its scheme.
        self.escape_whole(value.text, rest, &mut |_| {})?;
        let is_quote = |letter: char| quote.map_or(self.url.part == Part::Start, |quote| letter == quote.into());
        self.url.escape(value, rest.until(|letter| quote.is_some_and(|quote| letter == quote.into())), &mut |piece| {
            replacing(
                piece,
                out,
                |at, it| matches!(it, '"' | '\'') && is_quote(it) && (at == 0 || quote.is_some()),
                percent,
            );
        })
    }

    /// Writes `text` as it is, unless any URL that it has a part in runs code.
    fn escape_whole(&self, text: &str, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let mut list = *self;
        let mut runs_code = |byte| {
            list.feed(byte);
            list.url.runs_code()
        };
        if !text.is_empty() && text.bytes().chain(rest.text.bytes()).any(&mut runs_code) {
            return Err(self.url.refusal("would make a URL that runs code"));
        }
        if !text.is_empty() && !rest.is_all && self.stage == Stage::Animation && runs_code(b':') {
            return Err(self.url.refusal("could make a URL that runs code"));
        }
        out(text);
        Ok(())
    }
}

/// Whether the rest of the tag, as far as it is known, says that it is a refresh.
fn says_refresh(value: Printed<'_>) -> bool {
    let tag = Rest::new(value.ahead).until(|letter| letter == '>').text.as_bytes();
    let has = |word: &[u8]| tag.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word));
    has(b"http-equiv") && has(b"refresh")
}
