//! What the standard helpers are made with. They are in a crate of their own, and the engine's settings list them.
//!
//! One is a plain function from values to a value, as a built-in is, and has the lowest claim to its name.

use std::cmp::Ordering;

use barbel_bytecode::{Dispatch, Hash, Style};

use crate::arena::Arena;
use crate::budget::STEP;
use crate::error::{Diagnose, Error, ErrorKind, Result, nearest};
use crate::output::Escape;
use crate::value::{Invocation, Kind, Repr, Text, Value};

/// A standard helper.
pub struct Standard {
    /// Its name.
    pub name: &'static str,
    /// How many arguments it takes, at least and at most.
    pub arity: (usize, usize),
    /// The named arguments that it knows.
    pub named: &'static [&'static str],
    /// A function from settled arguments to a settled result.
    pub body: for<'a> fn(&Inputs<'a, '_>) -> Result<Value<'a>>,
}

/// One call of a standard helper.
pub struct Inputs<'a, 'v> {
    /// The helper's name.
    pub name: &'static str,
    /// The arguments, whose text has been charged for as if it were copied.
    pub values: &'v [Value<'a>],
    /// The named arguments, which are not settled.
    pub hash: Value<'a>,
    /// The render's escaper.
    pub escape: &'v Escape,
    /// Whether the result is printed in strict mode.
    pub is_required: bool,
    /// Where it works.
    pub room: Room<'a>,
}

impl Standard {
    /// The one of `all` that a call of `name` finds. With no arguments, the name is only a key.
    pub(crate) fn find(all: &'static [Self], name: &str, dispatch: Dispatch, arguments: u32) -> Option<&'static Self> {
        let helper = all.iter().find(|helper| helper.name == name);
        helper.filter(|helper| if dispatch == Dispatch::Probe { helper.arity.0 == 1 } else { arguments > 0 })
    }

    #[inline]
    pub(crate) fn call<'a>(
        &self,
        invocation: &Invocation<'a, '_>,
        form: Hash,
        (escape, is_required): (&Escape, bool),
        arena: &'a Arena,
    ) -> Result<Value<'a>> {
        let (mut values, hash) = match (form, invocation.arguments) {
            // In stache, `k=v` pairs are named arguments unless the helper needs them as a map.
            (Hash::Last, all) if all.len() <= self.arity.0 => (all, Value::MISSING),
            (Hash::Last, [values @ .., _]) | (_, values) => (values, invocation.hash),
        };
        if values.iter().any(|value| value.kind() == Kind::Unresolved) {
            values = Value::collect(values.iter().map(|value| value.settle(arena)), arena)?;
        }
        let bytes: usize = values.iter().map(|value| written(*value).or(value.as_str()).map_or(0, str::len)).sum();
        arena.budget.spend(2 * STEP + bytes / 8)?;
        if !(self.arity.0..=self.arity.1).contains(&values.len()) {
            return Err(self.wrong_count(values.len()));
        }
        if !hash.is_missing() {
            self.check_names(hash, arena)?;
        }
        let result = (self.body)(&Inputs { name: self.name, values, hash, escape, is_required, room: Room(arena) });
        // A helper may stop short when the work runs out, and leave it to this to say so.
        arena.budget.check().and(result)
    }

    #[cold]
    fn wrong_count(&self, count: usize) -> Error {
        let (bound, wanted) = match self.arity {
            (least, most) if least == most => ("", least),
            (least, _) if count < least => ("at least ", least),
            (_, most) => ("at most ", most),
        };
        let plural = if wanted == 1 { "" } else { "s" };
        Error::of(
            ErrorKind::Argument,
            format!("`{}` takes {bound}{wanted} argument{plural}, but got {count}", self.name),
        )
    }

    fn check_names(&self, hash: Value<'_>, arena: &Arena) -> Result<()> {
        let Some((unknown, _)) = hash.entries_in(arena)?.iter().find(|(name, _)| !self.named.contains(name)) else {
            return Ok(());
        };
        let unknown = &unknown[..unknown.floor_char_boundary(100)];
        let known = (!self.named.is_empty()).then(|| format!("it has `{}`", self.named.join("`, `")));
        Err(Error::of(ErrorKind::Argument, format!("`{}` has no argument `{unknown}`", self.name))
            .with_help(nearest(unknown, self.named).or(known)))
    }
}

/// The integer, if `value` is one and no float.
#[inline]
pub fn integer(value: Value<'_>) -> Option<i128> {
    match value.0 {
        Repr::Int(integer) => Some(integer.into()),
        Repr::UInt(integer) => Some(integer.into()),
        _ => None,
    }
}

/// The text of a number that prints as it is written.
#[inline]
pub fn written(value: Value<'_>) -> Option<&str> {
    if let Repr::Written(text) = value.0 { Some(text) } else { None }
}

/// Whether `value` is text that is never escaped.
#[inline]
pub fn is_safe(value: Value<'_>) -> bool {
    matches!(value.0, Repr::Safe(_))
}

/// The list of `items`.
#[inline]
pub fn list_of<'a>(items: &'a [Value<'a>]) -> Value<'a> {
    Value(Repr::Values(items))
}

/// The order of two values, as Handlebars' `lt` has it.
#[inline]
pub fn compare(one: Value<'_>, other: Value<'_>) -> Option<Ordering> {
    crate::builtins::compare(one, other)
}

/// A render's budget and its temporaries. What is made here is charged by its size.
#[derive(Clone, Copy)]
pub struct Room<'a>(pub(super) &'a Arena);

impl<'a> Room<'a> {
    /// Charges `units` of work, of which eight take about 10 ns.
    #[inline]
    pub fn spend(self, units: usize) -> Result<()> {
        self.0.budget.spend(units.min(i64::MAX as usize / 2))
    }

    /// Fails if there is no room for `bytes` that are about to be taken elsewhere.
    pub fn admit(self, bytes: usize) -> Result<()> {
        self.0.admit(bytes)
    }

    /// Runs `work` on what lies inside a value that is `depth` levels down.
    pub fn descend<T>(self, depth: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.0.budget.descend(depth, work)
    }

    /// `value`, or what it resolves to.
    #[inline]
    pub fn settle(self, value: Value<'a>) -> Result<Value<'a>> {
        value.settle(self.0)
    }

    /// What `value` prints as.
    #[inline]
    pub fn printed(self, value: Value<'a>) -> Result<&'a str> {
        value.text(Style::Lambdas, self.0)
    }

    /// Equality by content, as Handlebars' `eq` has it.
    pub fn equals(self, one: Value<'a>, other: Value<'a>) -> Result<bool> {
        one.equals(other, self.0, 0)
    }

    /// Calls `visit` with each key of `map` and its value.
    pub fn each_entry(self, map: Value<'a>, mut visit: impl FnMut(&'a str, Value<'a>) -> Result<()>) -> Result<()> {
        match map.0 {
            Repr::JsonMap(map) => map.iter().try_for_each(|(key, value)| visit(key, value.into())),
            _ => map.entries_in(self.0)?.iter().try_for_each(|&(key, value)| visit(key, value)),
        }
    }

    /// The map of one entry.
    pub fn map_of(self, key: &'a str, value: Value<'a>) -> Result<Value<'a>> {
        Ok(Value(Repr::Entries(self.0.put([(key, value)])?)))
    }

    /// `count` copies of `value`.
    #[inline]
    pub fn filled<T: Copy>(self, count: usize, value: T) -> Result<&'a mut [T]> {
        self.0.filled(count, value)
    }

    /// A copy of `text`.
    #[inline]
    pub fn copy(self, text: &str) -> Result<&'a mut str> {
        self.0.str(text)
    }

    /// The text that `write` builds.
    #[inline]
    pub fn text(self, write: impl FnOnce(&mut Pen<'a, '_>) -> Result<()>) -> Result<&'a str> {
        Text::build(self.0, |text| write(&mut Pen { text, arena: self.0 }))
    }
}

/// Text under construction, which is charged for as it grows.
pub struct Pen<'a, 't> {
    text: &'t mut Text<'a>,
    arena: &'a Arena,
}

impl Pen<'_, '_> {
    /// Adds `text`.
    #[inline]
    pub fn push(&mut self, text: &str) -> Result<()> {
        self.arena.budget.spend(4 + text.len() / 16)?;
        self.text.push(text)
    }

    /// Adds `letters`.
    #[inline]
    pub fn extend(&mut self, letters: impl IntoIterator<Item = char>) -> Result<()> {
        letters.into_iter().try_for_each(|letter| self.push(letter.encode_utf8(&mut [0; 4])))
    }

    /// Adds `text`, and lets `change` work on the copy.
    #[inline]
    pub fn push_changed(&mut self, text: &str, change: impl FnOnce(&mut str)) -> Result<()> {
        self.arena.budget.spend(8)?;
        let whole = self.text.with_room(text.len())?;
        let start = whole.len();
        whole.push_str(text);
        change(&mut whole[start..]);
        Ok(())
    }

    /// Adds `text` as `escape` writes it, which is not HTML's.
    pub fn escaped(&mut self, text: &str, escape: &Escape) -> Result<()> {
        self.arena.budget.spend(2 * text.len())?;
        escape.apply(text, Kind::Text, &mut |piece| self.push(piece))
    }
}
