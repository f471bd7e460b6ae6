//! A position inside a tag, for the dialects that have expressions.

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;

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
