//! Truth and equality.

use std::cmp::Ordering;
use std::ptr;

use barbel_bytecode::Truth;

use super::{Kind, Number, Repr, Value, same_key};
use crate::arena::Arena;
use crate::error::Result;

/// Whitespace as JavaScript knows it.
pub(crate) fn is_space(letter: char) -> bool {
    letter == '\u{feff}' || letter.is_whitespace() && letter != '\u{85}'
}

#[inline(never)]
fn is_blank(text: &str) -> bool {
    text.chars().all(is_space)
}

/// Equality by content, as Handlebars' `eq` has it. Missing equals null, and data that nests too deep equals nothing.
impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        Arena::standalone(|arena| self.equals(*other, arena, 0)).unwrap_or(false)
    }
}

impl<'a> Value<'a> {
    /// Whether Handlebars' `if` would take it: all but missing, null, `false`, zero, empty text and the empty list.
    pub fn is_truthy(self) -> bool {
        self.is_true(Truth::ListTextZero)
    }

    #[inline(always)]
    pub(crate) fn is_true(self, truth: Truth) -> bool {
        use Truth::*;
        let zero_is_true = || !matches!(truth, ListTextZero | TextZero | ListBlankZero | ListMapTextZero);
        let empty_list_is_true = || matches!(truth, Always | Present | Text | TextZero);
        match self.0 {
            Repr::Missing => truth == Always,
            Repr::Null | Repr::False => matches!(truth, Always | Present),
            Repr::Int(integer) => integer != 0 || zero_is_true(),
            Repr::Float(_) | Repr::Written(_) => self.by_words().is_nonzero() || zero_is_true(),
            Repr::Str(text) | Repr::Safe(text) => match truth {
                ListBlank | ListBlankZero => !is_blank(text),
                _ => !text.is_empty() || matches!(truth, Always | Present | List),
            },
            Repr::JsonList([]) | Repr::Values([]) => empty_list_is_true(),
            Repr::List(list) => empty_list_is_true() || list.count() > 0,
            Repr::JsonMap(map) if truth.counts_entries() => !map.is_empty(),
            Repr::Entries([]) => !truth.counts_entries(),
            _ => true,
        }
    }

    /// As `is_true`, also for a value that has to be resolved first, or to have its entries counted.
    #[inline(never)]
    pub(crate) fn is_true_at_cost(self, truth: Truth, arena: &'a Arena) -> Result<bool> {
        let value = self.settle(arena)?;
        match value.0 {
            Repr::Object(_) | Repr::Overlay(_) if truth.counts_entries() => Ok(value.count(arena)? != Some(0)),
            _ => Ok(value.is_true(truth)),
        }
    }

    #[inline(never)]
    pub(crate) fn is_true_by_call(self, truth: Truth) -> bool {
        self.is_true(truth)
    }

    #[inline(never)]
    fn is_nonzero(self) -> bool {
        self.as_f64().is_some_and(|float| float != 0.0 && !float.is_nan())
    }

    /// JavaScript's `===`: scalars by value, and the rest by identity.
    #[inline(always)]
    pub(crate) fn is(self, other: Self) -> bool {
        match (self.0, other.0) {
            (Repr::Str(one) | Repr::Safe(one), Repr::Str(other) | Repr::Safe(other)) => same_key(one, other),
            (Repr::Int(one), Repr::Int(other)) => one == other,
            _ => self.by_words().is_identical(other.by_words()),
        }
    }

    fn is_identical(self, other: Self) -> bool {
        match (self.0, other.0) {
            (Repr::Missing, Repr::Missing) | (Repr::Null, Repr::Null) => true,
            (Repr::False, Repr::False) | (Repr::True, Repr::True) => true,
            // An empty list has no address of its own, so all are one.
            _ if self.list_len() == Some(0) => other.list_len() == Some(0),
            (Repr::JsonList(one), Repr::JsonList(other)) => ptr::eq(one, other),
            (Repr::Values(one), Repr::Values(other)) => ptr::eq(one, other),
            (Repr::Entries(one), Repr::Entries(other)) => ptr::eq(one, other),
            (Repr::Overlay(one), Repr::Overlay(other)) => ptr::eq(one, other),
            (Repr::JsonMap(one), Repr::JsonMap(other)) => ptr::eq(one, other),
            // A struct shares its address with its first field, so the vtable counts too.
            (Repr::List(one), Repr::List(other)) => ptr::eq(one, other),
            (Repr::Object(one), Repr::Object(other)) => ptr::eq(one, other),
            (Repr::Function(one), Repr::Function(other)) => ptr::addr_eq(one, other) && one.method() == other.method(),
            (Repr::Instance(one), Repr::Instance(other)) => ptr::addr_eq(one, other),
            _ => self
                .number()
                .zip(other.number())
                .is_some_and(|(one, other)| one.compare(other) == Some(Ordering::Equal)),
        }
    }

    /// Where a map lies in memory.
    pub(crate) fn address(self) -> usize {
        match self.0 {
            Repr::JsonMap(map) => ptr::from_ref(map).addr(),
            Repr::Object(object) => ptr::from_ref(object).addr(),
            Repr::Entries(entries) => entries.as_ptr().addr(),
            _ => 0,
        }
    }

    /// Equality by content, for values that are `depth` levels down. Missing equals null.
    #[inline(always)]
    pub(crate) fn equals(self, other: Self, arena: &'a Arena, depth: usize) -> Result<bool> {
        self.equals_as::<false>(other, arena, depth)
    }

    /// Likewise. If it is `TYPED`, as in `serde_json`, no integer equals a float.
    #[inline(always)]
    pub(crate) fn equals_as<const TYPED: bool>(self, other: Self, arena: &'a Arena, depth: usize) -> Result<bool> {
        match (self.0, other.0) {
            (Repr::Str(text), Repr::Str(_)) => {
                arena.budget.spend_on(text.len())?;
                Ok(self.is(other))
            }
            (Repr::Int(_), Repr::Int(_)) => Ok(self.is(other)),
            _ => self.by_words().has_content_of::<TYPED>(other.by_words(), arena, depth),
        }
    }

    fn has_content_of<const TYPED: bool>(self, other: Self, arena: &'a Arena, depth: usize) -> Result<bool> {
        let (one, other) = (self.settle(arena)?, other.settle(arena)?);
        let same = |one: Self, other| arena.budget.descend(depth, || one.equals_as::<TYPED>(other, arena, depth + 1));
        let is_float = |value: Self| matches!(value.number(), Some(Number::Float(_)));
        let differs = |outcome: &Result<bool>| !matches!(outcome, Ok(true));
        match (one.kind(), other.kind()) {
            (Kind::List, Kind::List) | (Kind::Map, Kind::Map) if one.count(arena)? != other.count(arena)? => Ok(false),
            (Kind::List, Kind::List) => {
                one.items().zip(other.items()).map(|(one, other)| same(one, other)).find(differs).unwrap_or(Ok(true))
            }
            (Kind::Map, Kind::Map) => {
                let mut outcomes = one.entries_in(arena)?.iter().map(|&(key, value)| {
                    arena.budget.spend(2 + key.len() / 4)?;
                    // A partial's argument may be missing, and is then null to the `handlebars` crate.
                    let counterpart = Some(other.get(key)).filter(|it| !it.is_missing());
                    counterpart.map_or(Ok(TYPED && value.is_missing()), |it| same(value, it))
                });
                outcomes.find(differs).unwrap_or(Ok(true))
            }
            (Kind::Number, Kind::Number) if TYPED && is_float(one) != is_float(other) => Ok(false),
            _ => {
                arena.budget.spend_on(one.as_str().map_or(0, str::len))?;
                Ok(one.is(other) || one.is_none() && other.is_none())
            }
        }
    }
}
