//! Derived maps that take their keys from several fields.
//!
//! Such a map is read in place while each flattened field has keys of its own. If one has to be resolved first, so has
//! the map, and it is then merged among the temporaries. Its other fields stay unread either way.

use smallvec::SmallVec;

use super::view::{View, view};
use crate::arena::{Arena, Row};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Deferred, Entry, Kind, Object, Repr, Value, map_of, order_of, same_key};

/// A struct or a variant in which a key can come twice.
pub trait Flattening {
    /// Whether serde's rules hold. Otherwise its own fields win, and then the first flattened one.
    const LAST_WINS: bool;

    /// Visits its fields in order. A flattened one has no key.
    fn parts<'a>(&'a self, visit: &mut dyn FnMut(Option<&'static str>, Value<'a>));

    /// The map of what can be read in place.
    fn unmerged(&self) -> Value<'_>;
}

/// Whether the keys of `field`, which a `T` flattens, cannot be read in place.
#[inline]
pub fn needs_merging<T: Flattening>(field: Value<'_>) -> bool {
    if T::LAST_WINS { !field.is_none() && field.kind() != Kind::Map } else { field.kind() == Kind::Unresolved }
}

struct Merging;

/// The map of `whole`, to be merged when it is read.
#[inline]
pub fn merged(whole: &impl Flattening) -> Value<'_> {
    Value(Repr::Deferred(view::<_, Merging>(whole)))
}

impl<T: Flattening> Deferred for View<T, Merging> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        let winner = if T::LAST_WINS { Winner::Last } else { Winner::First };
        arena.budget.recurse(|| merge(&parts_of(&self.0), self.0.unmerged(), winner, arena))
    }
}

type Part<'a> = (Option<&'static str>, Value<'a>);

fn parts_of(whole: &impl Flattening) -> SmallVec<[Part<'_>; 32]> {
    let mut parts = SmallVec::new();
    whole.parts(&mut |key, value| parts.push((key, value)));
    parts
}

fn merge<'a>(parts: &[Part<'a>], unmerged: Value<'a>, winner: Winner, arena: &'a Arena) -> Result<Value<'a>> {
    let mut entries = Row::new(arena, parts.len() + 4, ("", Value::MISSING))?;
    for &(key, value) in parts {
        if let Some(key) = key {
            entries.push((key, value))?;
            continue;
        }
        let value = value.settle(arena)?;
        match value.as_str() {
            // Serde flattens a unit variant to a key with no value.
            Some(variant) if winner == Winner::Last => entries.push((variant, Value::NULL))?,
            _ if winner == Winner::Last && !value.is_none() && value.kind() != Kind::Map => {
                let message =
                    format!("the data cannot be serialized: only a map can be flattened, not {}", value.kind());
                return Err(Error::of(ErrorKind::Data, message));
            }
            _ => {
                for &entry in value.entries_in(arena)? {
                    entries.push(entry)?;
                }
            }
        }
    }
    let entries = distinct(entries.finish(), winner, arena)?;
    arena.budget.spend(4 * entries.len())?;
    for (key, value) in entries.iter_mut().filter(|_| winner == Winner::First) {
        *value = or(unmerged.get(key), || *value);
    }
    Ok(Value::object(arena.put(Merged { all: map_of(entries, arena)?, unmerged })?))
}

#[inline]
fn or<'a>(value: Value<'a>, other: impl FnOnce() -> Value<'a>) -> Value<'a> {
    if value.is_missing() { other() } else { value }
}

struct Merged<'a> {
    all: Value<'a>,
    /// This has the methods too.
    unmerged: Value<'a>,
}

impl Object for Merged<'_> {
    fn get(&self, key: &str) -> Value<'_> {
        or(self.all.get(key), || self.unmerged.get(key))
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        self.all.for_each_entry(visit);
    }
}

/// Visits each key of `whole` once, where it first stands, with its last value.
pub fn distinct_entries<'a>(whole: &'a impl Flattening, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
    visit_distinct(&parts_of(whole), visit);
}

fn visit_distinct<'a>(parts: &[Part<'a>], visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
    let last_among = |parts: &[Part<'a>], key: &str| {
        parts.iter().rev().find_map(|&(own, value)| match own {
            Some(own) => same_key(own, key).then_some(value),
            None => Some(value.get(key)).filter(|value| !value.is_missing()),
        })
    };
    for (at, &(own, value)) in parts.iter().enumerate() {
        let mut offer = |key: Value<'a>, value| {
            let text = key.as_str().map_or_else(|| key.to_string().into(), std::borrow::Cow::Borrowed);
            if last_among(&parts[..at], &text).is_none() {
                visit(key, last_among(&parts[at + 1..], &text).unwrap_or(value));
            }
        };
        match own {
            Some(own) => offer(own.into(), value),
            None => value.for_each_entry(&mut offer),
        }
    }
}

/// Which value a key gets that comes twice.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Winner {
    First,
    Last,
}

/// `entries` with each key once, where it first stands. None of their values may be missing.
pub(super) fn distinct<'e, 'a>(
    entries: &'e mut [Entry<'a>],
    winner: Winner,
    arena: &Arena,
) -> Result<&'e mut [Entry<'a>]> {
    let absorb = |entries: &mut [Entry<'a>], first: usize, later: usize| {
        let value = std::mem::replace(&mut entries[later].1, Value::MISSING);
        if winner == Winner::Last {
            entries[first].1 = value;
        }
    };
    if entries.len() <= 24 {
        for later in 1..entries.len() {
            if let Some(first) = entries[..later].iter().position(|(key, _)| same_key(key, entries[later].0)) {
                absorb(entries, first, later);
            }
        }
    } else {
        let order = order_of(entries, arena)?;
        let mut first = order[0] as usize;
        for later in order[1..].iter().map(|&position| position as usize) {
            if entries[first].0 == entries[later].0 { absorb(entries, first, later) } else { first = later }
        }
    }
    let mut kept = 0;
    for at in 0..entries.len() {
        entries[kept] = entries[at];
        kept += usize::from(!entries[at].1.is_missing());
    }
    Ok(&mut entries[..kept])
}
