//! A position inside a tag, for the dialects that have expressions.

use bumpalo::Bump;
use bumpalo::collections::{String as ArenaString, Vec as ArenaVec};

use crate::ast::Span;
use crate::builder::Builder;
use crate::scanner::is_space;
use crate::{Problem, with_stack};

pub(crate) struct Cursor<'a> {
    /// The source, up to where the cursor may read.
    pub source: &'a str,
    pub at: usize,
    pub arena: &'a Bump,
    depth: usize,
    nesting: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(builder: &Builder<'a>, start: usize, end: usize) -> Self {
        let (source, arena, nesting) = (&builder.source[..end], builder.arena, builder.syntax.nesting);
        Self { source, at: start, arena, depth: 0, nesting }
    }

    pub fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|letter| !wanted(letter)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Skips whitespace, and says whether there was any.
    pub fn skip_space(&mut self) -> bool {
        !self.take_while(is_space).is_empty()
    }

    /// Reads `-?digits(.digits)?` if `ends` accepts what follows it.
    pub fn number(&mut self, ends: impl Fn(Option<char>) -> bool) -> Option<f64> {
        let start = self.at;
        self.eat("-");
        let digits = |cursor: &mut Self| !cursor.take_while(|letter| letter.is_ascii_digit()).is_empty();
        if digits(self) && (!self.eat(".") || digits(self)) && ends(self.peek()) {
            return self.source[start..self.at].parse().ok();
        }
        self.at = start;
        None
    }

    /// The rest of a string with JSON's escapes, or `None` if it has no closing `quote`.
    pub fn escaped_string(&mut self, quote: char) -> Result<Option<&'a str>, Problem> {
        let (mut text, mut buffer) = (ArenaString::new_in(self.arena), [0; 4]);
        let closer = &*quote.encode_utf8(&mut buffer);
        loop {
            let plain = self.take_while(|letter| letter != quote && letter != '\\');
            if text.is_empty() && self.eat(closer) {
                return Ok(Some(plain));
            }
            text.push_str(plain);
            let mut units = Vec::new();
            while self.eat("\\") {
                let unit = if self.eat(closer) { Some(quote as u16) } else { self.escaped_unit() };
                units.push(unit.ok_or_else(|| self.expected("one of JSON's escapes"))?);
            }
            if units.is_empty() {
                return Ok(self.eat(closer).then(|| text.into_bump_str()));
            }
            text.push_str(&String::from_utf16_lossy(&units));
        }
    }

    fn escaped_unit(&mut self) -> Option<u16> {
        let (unit, length) = match self.peek()? {
            'u' => {
                let digits = self.rest().get(1..5).filter(|digits| !digits.starts_with('+'))?;
                (u16::from_str_radix(digits, 16).ok()?, 5)
            }
            letter => (u16::from(b"\\/\x08\x0c\n\r\t"["\\/bfnrt".find(letter)?]), 1),
        };
        self.at += length;
        Some(unit)
    }

    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    pub fn list<T>(&self) -> ArenaVec<'a, T> {
        ArenaVec::new_in(self.arena)
    }

    /// The error for finding something other than `wanted` here.
    #[cold]
    pub fn expected(&self, wanted: &str) -> Problem {
        match self.peek() {
            Some(found) => Problem::syntax(
                Span::new(self.at, self.at + found.len_utf8()),
                format!("expected {wanted}, found `{}`", found.escape_debug()),
            ),
            None => Problem::syntax(self.since(self.at), format!("expected {wanted}, but the tag ends")),
        }
    }

    /// Counts one more level of expression, until the enclosing [`nested`](Self::nested) returns.
    pub fn deepen(&mut self) -> Result<(), Problem> {
        self.depth += 1;
        if self.depth > self.nesting {
            return Err(Problem::too_deep(self.since(self.at), "expressions"));
        }
        Ok(())
    }

    /// Runs `parse`, which may recurse, and forgets the levels that it counted.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Problem>) -> Result<T, Problem> {
        let depth = self.depth;
        let parsed = with_stack(|| parse(self));
        self.depth = depth;
        parsed
    }
}
