//! Follows HTML a byte at a time, closely enough to tell where in the markup a position lies.

/// Where the next byte goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// In an element's content.
    #[default]
    Content,
    /// In the content of `script`, `style`, `textarea` or `title`, which holds no tags.
    RawText,
    /// After `<` or `</`, or in a tag's name.
    TagName,
    /// In a tag, between attributes.
    InTag,
    /// In an attribute's name.
    AttributeName,
    /// After an attribute's `=`.
    BeforeValue,
    /// In an attribute's value, inside this quote if there is one.
    Value(Option<u8>),
    /// In a comment or a declaration.
    Comment,
}

/// A tag that has just ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// `<name>`.
    Start,
    /// `<name/>`.
    Empty,
    /// `</name>`.
    End,
}

/// The scanner. Names are in lower case, and cut to a length that no known name reaches.
#[derive(Clone, Debug, Default)]
pub struct Scanner {
    /// Where the next byte goes.
    pub state: State,
    /// The name of the latest tag.
    pub tag: Vec<u8>,
    /// The name of the latest attribute.
    pub attribute: Vec<u8>,
    /// The start of that attribute's value.
    pub value: Vec<u8>,
    is_end_tag: bool,
    /// The latest bytes of a comment or of raw text.
    recent: [u8; 12],
}

fn remember(name: &mut Vec<u8>, byte: u8) {
    if name.len() < 128 {
        name.push(byte.to_ascii_lowercase());
    }
}

impl Scanner {
    /// Takes one byte, and says if it ends a tag.
    pub fn feed(&mut self, byte: u8) -> Option<Tag> {
        use State::*;
        let previous = self.recent[11];
        self.recent.copy_within(1.., 0);
        self.recent[11] = byte.to_ascii_lowercase();
        let is_space = byte.is_ascii_whitespace();
        self.state = match (self.state, byte) {
            (Content | TagName, b'<') if self.state == Content || self.tag.is_empty() => {
                self.tag.clear();
                self.is_end_tag = false;
                TagName
            }
            (RawText, _) if self.recent.strip_suffix(&self.tag[..]).is_some_and(|before| before.ends_with(b"</")) => {
                self.is_end_tag = true;
                InTag
            }
            (Comment, b'>') if self.tag != b"--" || self.recent.ends_with(b"-->") => Content,
            (Comment, _) if self.tag.len() < 2 => {
                self.tag.push(byte);
                Comment
            }
            (Content | RawText | Comment, _) => self.state,
            (TagName, b'/') if self.tag.is_empty() => {
                self.is_end_tag = true;
                TagName
            }
            (TagName, b'!' | b'?') if self.tag.is_empty() => Comment,
            (TagName, _) if self.tag.is_empty() && !byte.is_ascii_alphabetic() => Content,
            (Value(Some(quote)), _) if byte == quote => InTag,
            (TagName | InTag | AttributeName | BeforeValue | Value(None), b'>') => return Some(self.end_tag(previous)),
            (InTag | AttributeName, b'=') => {
                self.value.clear();
                BeforeValue
            }
            (BeforeValue, b'"' | b'\'') => Value(Some(byte)),
            (BeforeValue, _) if is_space => BeforeValue,
            (TagName | InTag | AttributeName | Value(None), _) if is_space => InTag,
            (TagName | InTag | AttributeName, b'/') => InTag,
            (TagName, _) => {
                remember(&mut self.tag, byte);
                TagName
            }
            (InTag | AttributeName, _) => {
                self.attribute.truncate(if self.state == InTag { 0 } else { usize::MAX });
                remember(&mut self.attribute, byte);
                AttributeName
            }
            (BeforeValue | Value(_), _) => {
                remember(&mut self.value, byte);
                if self.state == BeforeValue { Value(None) } else { self.state }
            }
        };
        None
    }

    fn end_tag(&mut self, previous: u8) -> Tag {
        let tag = match self.state {
            _ if self.is_end_tag => Tag::End,
            State::InTag if previous == b'/' => Tag::Empty,
            _ => Tag::Start,
        };
        let is_raw = tag == Tag::Start && matches!(&self.tag[..], b"script" | b"style" | b"textarea" | b"title");
        self.state = if is_raw { State::RawText } else { State::Content };
        tag
    }
}
