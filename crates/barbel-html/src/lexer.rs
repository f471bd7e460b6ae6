//! The HTML standard's tokenizer, as a machine that takes a byte at a time and keeps only the current tag's name.
//!
//! States of the standard that differ only in the errors they report are one here. What follows a tag depends on the
//! open elements, so the owner says that, with [`Lexer::resume`].

use crate::word::Word;

/// Where the next byte goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum State {
    #[default]
    Data,
    /// In text that only its element's end tag ends.
    Raw(Hiding, Seen),
    Plaintext,
    /// After `<`, and after `</`.
    TagOpen,
    EndTagOpen,
    TagName,
    BeforeName,
    Name,
    AfterName,
    BeforeValue,
    /// In a value, inside this quote if there is one.
    Value(Option<u8>),
    /// After a `/` in a tag.
    Slash,
    /// After `<!`, after `<!-`, and after so many bytes of `[CDATA[`.
    Declaration,
    DeclarationDash,
    CdataOpen(u8),
    /// In a CDATA section, after so many `]`.
    Cdata(u8),
    /// In a doctype or a malformed comment, which any `>` ends.
    Bogus,
    Comment(Dashes),
}

/// How far a script has hidden its end tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hiding {
    No,
    /// After `<!--`.
    Begun,
    /// After `<!--` and `<script`, where `</script>` does not end it.
    Hidden,
}

/// The latest bytes of raw text, as far as they could matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Seen {
    Nothing,
    Less,
    /// `</` or `<`, and so many letters of the element's name.
    Closing(u8),
    Opening(u8),
    /// `<!`, and `<!-`.
    Bang,
    BangDash,
    Dash,
    Dashes,
}

/// How near a comment is to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Dashes {
    /// After `<!--`, and after `<!---`.
    Start,
    StartDash,
    None,
    One,
    Two,
    /// After `--!`.
    Bang,
}

/// A tag that has just ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Start,
    SelfClosing,
    End,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Lexer {
    pub state: State,
    /// The name of the current tag, or of the element whose raw text this is.
    pub tag: Word,
    pub is_end_tag: bool,
    /// Whether the current element is SVG's or MathML's.
    allows_cdata: bool,
}

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace()
}

#[inline]
pub(crate) fn ends_name(byte: u8) -> bool {
    is_space(byte) || byte == b'/' || byte == b'>'
}

impl Lexer {
    /// Goes on after a tag, in the raw text of its element if that `is_raw`.
    #[inline]
    pub fn resume(&mut self, is_raw: bool, allows_cdata: bool) {
        *self = match self.tag.as_bytes() {
            b"plaintext" if is_raw => Self { state: State::Plaintext, ..Self::default() },
            _ if is_raw => Self { state: State::Raw(Hiding::No, Seen::Nothing), tag: self.tag, ..Self::default() },
            _ => Self { allows_cdata, ..Self::default() },
        };
    }

    /// How many of the first `bytes` leave the state as it is, where that is quick to tell.
    #[inline]
    pub fn idle(&self, bytes: &[u8]) -> usize {
        let found = match self.state {
            State::Data | State::Raw(Hiding::No, Seen::Nothing) => memchr::memchr(b'<', bytes),
            State::Value(Some(quote)) => memchr::memchr(quote, bytes),
            State::Plaintext => None,
            _ => Some(0),
        };
        found.unwrap_or(bytes.len())
    }

    /// Takes one byte, and says if it ends a tag.
    #[inline]
    pub fn feed(&mut self, byte: u8) -> Option<Tag> {
        use State::*;
        self.state = match (self.state, byte) {
            (Data | TagOpen, b'<') => TagOpen,
            (Data | Plaintext, _) => self.state,
            (Raw(hiding, Seen::Closing(count)), _)
                if hiding != Hiding::Hidden && self.is_whole_name(count) && ends_name(byte) =>
            {
                self.is_end_tag = true;
                match byte {
                    b'>' => return Some(Tag::End),
                    b'/' => Slash,
                    _ => BeforeName,
                }
            }
            (Raw(hiding, seen), _) => self.raw(hiding, seen, byte),

            (TagOpen | EndTagOpen, b'a'..=b'z' | b'A'..=b'Z') => {
                self.is_end_tag = self.state == EndTagOpen;
                self.tag.push(byte);
                TagName
            }
            (TagOpen, b'/') => EndTagOpen,
            (TagOpen, b'!') => Declaration,
            (TagOpen, b'?') => Bogus,
            (TagOpen, _) => Data,

            (Value(Some(quote)), _) if byte == quote => BeforeName,
            (Value(Some(_)), _) => self.state,
            (TagName | BeforeName | Name | AfterName | BeforeValue | Value(None) | Slash, b'>') => {
                return Some(match self.state {
                    _ if self.is_end_tag => Tag::End,
                    Slash => Tag::SelfClosing,
                    _ => Tag::Start,
                });
            }
            (TagName | BeforeName | Value(None) | Slash, _) if is_space(byte) => BeforeName,
            (Name | AfterName, _) if is_space(byte) => AfterName,
            (BeforeValue, _) if is_space(byte) => BeforeValue,
            (BeforeValue, b'"' | b'\'') => Value(Some(byte)),
            (BeforeValue | Value(None), _) => Value(None),
            (TagName | BeforeName | Name | AfterName | Slash, b'/') => Slash,
            (TagName, _) => {
                self.tag.push(byte);
                TagName
            }
            (Name | AfterName, b'=') => BeforeValue,
            (BeforeName | Name | AfterName | Slash, _) => Name,

            (Declaration, b'-') => DeclarationDash,
            (DeclarationDash, b'-') => Comment(Dashes::Start),
            (Declaration, b'[') if self.allows_cdata => CdataOpen(1),
            (CdataOpen(6), b'[') => Cdata(0),
            (CdataOpen(count), _) if b"[CDATA["[usize::from(count)] == byte => CdataOpen(count + 1),
            (EndTagOpen | Declaration | DeclarationDash | CdataOpen(_) | Bogus | Cdata(2), b'>') => Data,
            (EndTagOpen | Declaration | DeclarationDash | CdataOpen(_) | Bogus, _) => Bogus,
            (Cdata(count), b']') => Cdata(2.min(count + 1)),
            (Cdata(_), _) => Cdata(0),

            (Comment(Dashes::Start | Dashes::StartDash | Dashes::Two | Dashes::Bang), b'>') => Data,
            (Comment(Dashes::Start), b'-') => Comment(Dashes::StartDash),
            (Comment(Dashes::None | Dashes::Bang), b'-') => Comment(Dashes::One),
            (Comment(_), b'-') => Comment(Dashes::Two),
            (Comment(Dashes::Two), b'!') => Comment(Dashes::Bang),
            (Comment(_), _) => Comment(Dashes::None),
        };
        None
    }

    fn is_whole_name(&self, count: u8) -> bool {
        self.tag.as_bytes().len() == count.into()
    }

    fn raw(&self, hiding: Hiding, seen: Seen, byte: u8) -> State {
        use Seen::*;
        let continues = |count: u8| self.tag.as_bytes().get(usize::from(count)) == Some(&byte.to_ascii_lowercase());
        let (hiding, seen) = match (seen, byte) {
            (_, b'<') => (hiding, Less),
            (Less, b'/') => (hiding, Closing(0)),
            (Less, b'!') if hiding == Hiding::No && self.tag.as_bytes() == b"script" => (hiding, Bang),
            (Less, _) if hiding == Hiding::Begun && continues(0) => (hiding, Opening(1)),
            (Closing(count), _) if continues(count) => (hiding, Closing(count + 1)),
            (Opening(count), _) if continues(count) => (hiding, Opening(count + 1)),
            (Closing(count), _) if self.is_whole_name(count) && ends_name(byte) => (Hiding::Begun, Nothing),
            (Opening(count), _) if self.is_whole_name(count) && ends_name(byte) => (Hiding::Hidden, Nothing),
            (Bang, b'-') => (hiding, BangDash),
            (BangDash, b'-') => (Hiding::Begun, Dashes),
            (Dash | Dashes, b'-') => (hiding, Dashes),
            (Dashes, b'>') => (Hiding::No, Nothing),
            (_, b'-') if hiding != Hiding::No => (hiding, Dash),
            _ => (hiding, Nothing),
        };
        State::Raw(hiding, seen)
    }
}
