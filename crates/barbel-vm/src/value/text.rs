//! The text of a value, before escaping.

use std::fmt::{self, Write};

use barbel_bytecode::Style;

use super::{Kind, NumberText, Repr, Value};
use crate::arena::Arena;
use crate::error::{Diagnose, Error, ErrorKind, Result};

/// The size of the buffer that the arena keeps. A larger one counts as held, and is freed after its use.
const KEPT: usize = 64 << 10;

/// Text under construction, which counts against the limit on temporaries as it grows.
pub(crate) struct Text<'a> {
    arena: &'a Arena,
    buffer: String,
    refusal: Option<Error>,
}

impl<'a> Text<'a> {
    /// The text that `write` builds, as a temporary.
    pub fn build(arena: &'a Arena, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<&'a str> {
        let mut text = Self { arena, buffer: arena.scratch.take(), refusal: None };
        text.buffer.clear();
        let built = write(&mut text).and_then(|()| arena.str(&text.buffer));
        match text.buffer.capacity() {
            0..=KEPT => arena.scratch.set(text.buffer),
            capacity => arena.let_go(capacity - KEPT),
        }
        Ok(built?)
    }

    #[inline]
    pub fn push(&mut self, text: &str) -> Result<()> {
        self.reserve(text.len())?;
        self.buffer.push_str(text);
        Ok(())
    }

    /// The text, with room for `bytes` more, which are charged for.
    pub fn with_room(&mut self, bytes: usize) -> Result<&mut String> {
        self.reserve(bytes)?;
        self.arena.budget.spend(bytes / 2)?;
        Ok(&mut self.buffer)
    }

    #[inline(always)]
    fn reserve(&mut self, bytes: usize) -> Result<()> {
        let len = self.buffer.len();
        if bytes > self.buffer.capacity() - len { self.grow(len.saturating_add(bytes)) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, len: usize) -> Result<()> {
        let capacity = len.max(self.buffer.capacity() / 2 * 3).max(256);
        self.arena.admit(len)?;
        self.arena.hold(capacity.max(KEPT) - self.buffer.capacity().max(KEPT))?;
        self.buffer.reserve_exact(capacity - self.buffer.len());
        Ok(())
    }

    pub fn extend(&mut self, letters: impl IntoIterator<Item = char>) -> Result<()> {
        for letter in letters {
            self.arena.budget.spend(1)?;
            self.push(letter.encode_utf8(&mut [0; 4]))?;
        }
        Ok(())
    }

    pub fn display(&mut self, value: &dyn fmt::Display) -> Result<()> {
        write!(self, "{value}").map_err(|_| {
            self.refusal.take().unwrap_or_else(|| Error::of(ErrorKind::Data, "a value's `Display` returned an error"))
        })
    }

    /// Adds `value` as JavaScript's `String` would, with a list's items joined by `separator`.
    pub fn value(&mut self, value: Value<'a>, separator: &str, depth: usize) -> Result<()> {
        let value = value.settle(self.arena)?;
        match (value.0, value.number()) {
            (Repr::Str(text) | Repr::Safe(text) | Repr::Written(text), _) => self.push(text),
            (Repr::True, _) => self.push("true"),
            (Repr::False, _) => self.push("false"),
            (_, Some(number)) => self.push(NumberText::default().format(number)),
            _ if value.kind() == Kind::Map => self.push(value.own_text()?.unwrap_or("[object Object]")),
            _ => self.each(value.items(), separator, depth, |text, item| text.value(item, separator, depth + 1)),
        }
    }

    pub(super) fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        depth: usize,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        for (index, item) in items.into_iter().enumerate() {
            self.push(if index == 0 { "" } else { separator })?;
            self.arena.budget.descend(depth, || write(self, item))?;
        }
        Ok(())
    }

    /// Adds `value` as `JSON.stringify` would.
    fn json(&mut self, value: Value<'a>, depth: usize) -> Result<()> {
        let value = value.settle(self.arena)?;
        match value.kind() {
            Kind::Text => {
                let len = value.as_str().map_or(0, str::len);
                self.arena.admit_held(len)?;
                self.arena.budget.spend(8 + len / 2)?;
                self.display(&serde_json::Value::from(value.as_str()))
            }
            Kind::List => {
                self.push("[")?;
                self.each(value.items(), ",", depth, |text, item| text.json(item, depth + 1))?;
                self.push("]")
            }
            Kind::Map => {
                self.push("{")?;
                let entries = value.entries_in(self.arena)?.iter().filter(|(_, value)| value.kind() != Kind::Function);
                self.each(entries, ",", depth, |text, &(key, value)| {
                    text.json(key.into(), depth)?;
                    text.push(":")?;
                    text.json(value, depth + 1)
                })?;
                self.push("}")
            }
            Kind::Bool | Kind::Number if value.as_f64().is_none_or(f64::is_finite) => self.value(value, "", depth),
            _ => self.push("null"),
        }
    }
}

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text).map_err(|refusal| {
            self.refusal = Some(refusal);
            fmt::Error
        })
    }
}

impl<'a> Value<'a> {
    /// What the value prints as in `style`.
    #[inline]
    pub(crate) fn text(self, style: Style, arena: &'a Arena) -> Result<&'a str> {
        self.as_str().map_or_else(|| self.joined_text(style, ",", arena), Ok)
    }

    /// What it prints as in `style` when nothing is escaped. Stache then puts nothing between a list's items.
    pub(crate) fn raw_text(self, style: Style, arena: &'a Arena) -> Result<&'a str> {
        let is_flat = self.kind() == Kind::List && style == Style::Flat;
        if is_flat { self.joined_text(style, "", arena) } else { self.text(style, arena) }
    }

    pub(crate) fn json(self, arena: &'a Arena) -> Result<&'a str> {
        Text::build(arena, |text| text.json(self, 0))
    }

    pub(crate) fn joined_text(self, style: Style, separator: &str, arena: &'a Arena) -> Result<&'a str> {
        let value = self.settle(arena)?;
        match (value.0, style) {
            (Repr::Missing | Repr::Null, _) | (Repr::False, Style::Bracketed) => Ok(""),
            (Repr::True, _) => Ok("true"),
            (Repr::False, _) => Ok("false"),
            _ if let Some(text) = value.own_text()? => Ok(text),
            _ => Text::build(arena, |text| match (value.kind(), style) {
                (_, Style::Rust) => text.rust(value, arena, 0),
                (_, Style::Java) => text.java(value, arena, 0),
                (Kind::Map, Style::Bracketed) => text.json(value, 0),
                (Kind::List, Style::Bracketed) => {
                    text.push("[")?;
                    text.value(value, separator, 0)?;
                    text.push("]")
                }
                _ => text.value(value, separator, 0),
            }),
        }
    }
}
