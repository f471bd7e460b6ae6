//! Reads a helper's arguments, and says what is wrong with them.

use std::ops::{Deref, RangeInclusive};

use barbel_vm::internal::Diagnose;
use barbel_vm::internal::standard::{Inputs, Room, integer, is_safe};
use barbel_vm::{Error, ErrorKind, Kind, Result, Value};

use crate::numbers::Number;

#[derive(Clone, Copy)]
pub struct Arguments<'a, 'v>(pub &'v Inputs<'a, 'v>);

impl<'a, 'v> Deref for Arguments<'a, 'v> {
    type Target = Inputs<'a, 'v>;

    fn deref(&self) -> &Self::Target {
        self.0
    }
}

impl<'a, 'v> Arguments<'a, 'v> {
    #[inline]
    pub fn always(self, helper: impl FnOnce(Self) -> Result<Value<'a>>) -> Result<Value<'a>> {
        helper(self)
    }

    /// Runs `helper`, unless the first argument is null or missing. That is then the result, and fares as it would alone.
    #[inline]
    pub fn if_present(self, helper: impl FnOnce(Self) -> Result<Value<'a>>) -> Result<Value<'a>> {
        match self.values[0] {
            first if first.is_missing() && self.is_required => {
                Err(Error::of(ErrorKind::MissingName, format!("argument 1 of `{}` is missing", self.name)))
            }
            first if first.is_none() => Ok(first),
            _ => helper(self),
        }
    }

    /// The argument at `index`, from 0. One that is not given is missing.
    #[inline]
    pub fn at(self, index: usize) -> Argument<'a> {
        let value = self.values.get(index).copied().unwrap_or(Value::MISSING);
        self.argument(value, Place::At(index))
    }

    /// The argument at `index`, unless it is null or missing.
    #[inline]
    pub fn optional(self, index: usize) -> Option<Argument<'a>> {
        Some(self.at(index)).filter(|argument| !argument.value.is_none())
    }

    /// The named argument, unless it is null or missing.
    #[inline]
    pub fn named(self, name: &'static str) -> Result<Option<Argument<'a>>> {
        if self.hash.is_missing() {
            return Ok(None);
        }
        let value = self.room.settle(self.hash.get(name))?;
        self.room.spend(8 + value.as_str().map_or(0, str::len) / 8)?;
        Ok((!value.is_none()).then_some(self.argument(value, Place::Named(name))))
    }

    /// An argument that may be given at `index` or by `name`.
    pub fn either(self, index: usize, name: &'static str) -> Result<Option<Argument<'a>>> {
        Ok(self.named(name)?.or(self.optional(index)))
    }

    pub fn flag(self, name: &'static str, default: bool) -> Result<bool> {
        self.named(name)?.map_or(Ok(default), |flag| flag.value.as_bool().ok_or_else(|| flag.wrong("true or false")))
    }

    /// `text`, which is as safe as the first argument that it was made from.
    #[inline]
    pub fn as_safe_as_first(self, text: &'a str) -> Value<'a> {
        if is_safe(self.values[0]) { Value::safe(text) } else { text.into() }
    }

    /// The error for arguments that have no result.
    #[cold]
    pub fn failure(self, reason: &str) -> Error {
        Error::of(ErrorKind::Helper, format!("`{}` failed: {reason}", self.name))
    }

    #[inline]
    fn argument(self, value: Value<'a>, place: Place) -> Argument<'a> {
        Argument { value, helper: self.name, room: self.room, place, is_item: false }
    }
}

#[derive(Clone, Copy)]
enum Place {
    At(usize),
    Named(&'static str),
}

/// One argument, or a part of one.
#[derive(Clone, Copy)]
pub struct Argument<'a> {
    pub value: Value<'a>,
    helper: &'static str,
    room: Room<'a>,
    place: Place,
    is_item: bool,
}

impl<'a> Argument<'a> {
    /// Text, or what a number or a boolean prints as.
    #[inline]
    pub fn text(self) -> Result<&'a str> {
        self.value.as_str().map_or_else(|| self.printed(), Ok)
    }

    fn printed(self) -> Result<&'a str> {
        match self.value.kind() {
            Kind::Number | Kind::Bool => {
                self.room.spend(if integer(self.value).is_some() { 32 } else { 160 })?;
                self.room.printed(self.value)
            }
            _ => Err(self.wrong("text")),
        }
    }

    /// As [`text`](Self::text), and nothing for null or a missing value.
    #[inline]
    pub fn text_or_nothing(self) -> Result<&'a str> {
        if self.value.is_none() { Ok("") } else { self.text() }
    }

    /// A finite number, or text that spells one.
    #[inline]
    pub fn number(self) -> Result<Number> {
        Number::of(self.value, self.room)?.ok_or_else(|| self.wrong("a number"))
    }

    #[inline]
    pub fn integer(self) -> Result<i64> {
        let integer = Number::of(self.value, self.room)?.and_then(|number| number.integer()?.try_into().ok());
        integer.ok_or_else(|| self.wrong("a whole number that fits `i64`"))
    }

    pub fn count(self) -> Result<usize> {
        self.integer()?.try_into().map_err(|_| self.wrong("0 or more"))
    }

    pub fn within(self, range: RangeInclusive<i64>) -> Result<i64> {
        let integer = Some(self.integer()?).filter(|integer| range.contains(integer));
        integer.ok_or_else(|| self.wrong(&format!("from {} to {}", range.start(), range.end())))
    }

    /// The items of a list, each settled and charged for.
    pub fn items(self) -> Result<impl ExactSizeIterator<Item = Result<Self>>> {
        if self.value.kind() != Kind::List {
            return Err(self.wrong("a list"));
        }
        Ok(self.value.items().map(move |item| self.part(item)))
    }

    /// `value`, which lies inside this argument.
    #[inline]
    pub fn part(self, value: Value<'a>) -> Result<Self> {
        self.room.spend(4)?;
        Ok(Self { value: self.room.settle(value)?, is_item: true, ..self })
    }

    #[cold]
    pub fn wrong(self, wanted: &str) -> Error {
        let place = match self.place {
            Place::At(index) => (index + 1).to_string(),
            Place::Named(name) => format!("`{name}`"),
        };
        let start = |text: &str| match text.floor_char_boundary(40) {
            end if end < text.len() => format!("{}…", &text[..end]),
            _ => text.to_owned(),
        };
        let found = match self.value.kind() {
            Kind::Number => start(self.room.printed(self.value).unwrap_or_default()),
            Kind::Text => format!("{:?}", start(self.value.as_str().unwrap_or_default())),
            kind => kind.to_string(),
        };
        let subject = if self.is_item { "has an item that " } else { "" };
        let message = format!("argument {place} of `{}` {subject}must be {wanted}, but is {found}", self.helper);
        Error::of(ErrorKind::Argument, message)
    }
}
