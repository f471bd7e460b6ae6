//! Cuts a page into tokens, and a tag into attributes, by watching the lexer's states.

use std::ops::Range;

use crate::lexer::{Lexer, State, Tag, ends_name};

/// What a [`Token`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// Text, raw or not.
    Text,
    /// `<name …>`.
    StartTag,
    /// `<name …/>`. The slash counts only in SVG and MathML.
    SelfClosingTag,
    /// `</name>`.
    EndTag,
    /// A comment, or other markup that browsers take for one, such as `<?xml …?>`.
    Comment,
    /// `<!doctype …>`.
    Doctype,
    /// `<![CDATA[…]]>`, in SVG or MathML.
    Cdata,
    /// What browsers drop: `</>`, or a tag that the page ends in.
    Dropped,
}

/// A piece of a page. Its tokens cover all of it, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token<'h> {
    /// What it is.
    pub kind: TokenKind,
    /// Its bytes.
    pub range: Range<usize>,
    /// A tag's name, as written.
    pub name: &'h str,
}

/// An attribute in a tag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    /// Its name.
    pub name: Range<usize>,
    /// Its value, without the quotes. It is empty if there is none.
    pub value: Range<usize>,
}

/// The attributes of the tag at `tag` in `html`, as ranges of `html`. Of two with one name, browsers keep the first.
pub fn attributes(html: &str, tag: Range<usize>) -> impl Iterator<Item = Attribute> {
    let (mut lexer, mut positions, mut current) = (Lexer::default(), tag, None::<Attribute>);
    std::iter::from_fn(move || {
        for at in positions.by_ref() {
            let before = lexer.state;
            if lexer.feed(html.as_bytes()[at]).is_some() {
                break;
            }
            match (before, lexer.state, &mut current) {
                (State::Name, State::Name, Some(attribute)) => attribute.name.end = at + 1,
                (_, State::Name, _) => {
                    if let Some(finished) = current.replace(Attribute { name: at..at + 1, value: at..at }) {
                        return Some(finished);
                    }
                }
                (State::BeforeValue, State::Value(quote), Some(attribute)) => {
                    attribute.value = at + usize::from(quote.is_some())..at + 1;
                }
                (_, State::Value(_), Some(attribute)) => attribute.value.end = at + 1,
                _ => {}
            }
        }
        current.take()
    })
}

pub(super) fn attribute<'h>(html: &'h str, tag: Range<usize>, name: &str) -> Option<&'h str> {
    attributes(html, tag).find(|it| html[it.name.clone()].eq_ignore_ascii_case(name)).map(|it| &html[it.value])
}

pub(super) struct Cutter<'h> {
    html: &'h str,
    pub at: usize,
    /// After a tag, it must be resumed.
    pub lexer: Lexer,
}

impl<'h> Cutter<'h> {
    pub fn new(html: &'h str) -> Self {
        Self { html, at: 0, lexer: Lexer::default() }
    }

    pub fn next(&mut self) -> Option<Token<'h>> {
        let start = Some(self.at).filter(|&at| at < self.html.len())?;
        self.pass_text();
        let kind = if self.at > start { TokenKind::Text } else { self.pass_markup() };
        let name = match kind {
            TokenKind::StartTag | TokenKind::SelfClosingTag => &self.html[start + 1..],
            TokenKind::EndTag => &self.html[start + 2..],
            _ => "",
        };
        Some(Token { kind, range: start..self.at, name: &name[..name.bytes().position(ends_name).unwrap_or(0)] })
    }

    /// Goes on to the `<` that starts the next markup, or to the end.
    fn pass_text(&mut self) {
        let (bytes, mut lexer) = (self.html.as_bytes(), self.lexer);
        let mut less = (self.at, lexer.state);
        loop {
            self.at += lexer.idle(&bytes[self.at..]);
            let Some(&byte) = bytes.get(self.at) else { return };
            if byte == b'<' {
                less = (self.at, lexer.state);
            }
            let is_tag = lexer.feed(byte).is_some();
            self.at += 1;
            let is_text = match lexer.state {
                State::Data | State::TagOpen | State::Raw(..) => !is_tag,
                State::EndTagOpen => self.at == bytes.len(),
                _ => false,
            };
            if !is_text {
                self.at = less.0;
                self.lexer.state = if less.1 == State::TagOpen { State::Data } else { less.1 };
                return;
            }
        }
    }

    fn pass_markup(&mut self) -> TokenKind {
        let (bytes, start) = (self.html.as_bytes(), self.at);
        let mut last = self.lexer.state;
        while let Some(&byte) = bytes.get(self.at) {
            self.at += 1;
            match self.lexer.feed(byte) {
                Some(Tag::Start) => return TokenKind::StartTag,
                Some(Tag::SelfClosing) => return TokenKind::SelfClosingTag,
                Some(Tag::End) => return TokenKind::EndTag,
                None if self.lexer.state == State::Data => break,
                None => last = self.lexer.state,
            }
            self.at += self.lexer.idle(&bytes[self.at..]);
        }
        match last {
            State::Cdata(_) => TokenKind::Cdata,
            _ if bytes[start..].get(..9).is_some_and(|it| it.eq_ignore_ascii_case(b"<!doctype")) => TokenKind::Doctype,
            State::Declaration | State::DeclarationDash | State::CdataOpen(_) => TokenKind::Comment,
            State::Bogus | State::Comment(_) => TokenKind::Comment,
            _ => TokenKind::Dropped,
        }
    }
}
