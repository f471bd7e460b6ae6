//! Maps that are built during a render. A wide one gets a sorted index, so that reading it is not quadratic.

use bumpalo::collections::Vec as ArenaVec;

use crate::arena::Arena;
use crate::value::{Entry, Repr, same_key};
use crate::{Object, Result, Value};

/// Up to this many entries, a scan is as quick as a search.
const NARROW: usize = 24;

#[derive(Clone, Copy)]
struct Indexed<'a> {
    entries: &'a [Entry<'a>],
    /// Positions in `entries`, by key and then by position.
    order: &'a [u32],
}

/// The map that has `entries`.
#[inline]
pub(crate) fn map_of<'a>(entries: &'a [Entry<'a>], arena: &'a Arena) -> Result<Value<'a>> {
    match entries.len() {
        // Two empty maps must not be taken for the same one, so each gets an address.
        0 => Ok(Value(Repr::Entries(&arena.slice(&[("", Value::MISSING)])?[..0]))),
        1..=NARROW => Ok(Value(Repr::Entries(entries))),
        _ => index(entries, arena),
    }
}

fn index<'a>(entries: &'a [Entry<'a>], arena: &'a Arena) -> Result<Value<'a>> {
    let room = arena.room(size_of_val(entries))?;
    let order = room.alloc_slice_fill_with(entries.len(), |position| position as u32);
    order.sort_unstable_by_key(|&position| (entries[position as usize].0, position));
    Ok(Value::object(room.alloc(Indexed { entries, order })))
}

impl Object for Indexed<'_> {
    fn get(&self, key: &str) -> Value<'_> {
        let after = self.order.partition_point(|&position| self.entries[position as usize].0 <= key);
        let last = self.order[..after].last().map(|&position| self.entries[position as usize]);
        last.filter(|&(name, _)| name == key).map_or(Value::MISSING, |(_, value)| value)
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        self.entries.iter().for_each(|&(key, value)| visit(key.into(), value));
    }
}

/// A shallow copy of `base` with the entries of `top` laid over it: the context of a Handlebars partial with a hash.
pub(crate) fn overlay<'a>(top: Value<'a>, base: Value<'a>, arena: &'a Arena) -> Result<Value<'a>> {
    // A partial that passes its context on lays one hash over another. Merging the layers keeps look-ups flat.
    let (under, base) = match base.0 {
        Repr::Overlay(&Overlay { top, base }) => (top, base),
        _ => (&[][..], base),
    };
    let top = top.entries_in(arena)?;
    arena.spend((under.len() + top.len()) * top.len() / 4)?;
    let mut entries =
        ArenaVec::with_capacity_in(under.len() + top.len(), arena.room(size_of_val(under) + size_of_val(top))?);
    entries.extend_from_slice(under);
    for &(key, value) in top {
        match entries.iter_mut().find(|(known, _)| *known == key) {
            Some(entry) => entry.1 = value,
            None => entries.push((key, value)),
        }
    }
    Ok(Value(Repr::Overlay(arena.keep(Overlay { top: entries.into_bump_slice(), base }, 0)?)))
}

/// Entries that hide those of a map, even where their own values are missing.
#[derive(Clone, Copy)]
pub(crate) struct Overlay<'a> {
    top: &'a [Entry<'a>],
    base: Value<'a>,
}

impl<'a> Overlay<'a> {
    fn own(&self, key: &str) -> Option<Value<'a>> {
        self.top.iter().find(|(name, _)| same_key(name, key)).map(|&(_, value)| value)
    }

    #[inline(never)]
    pub fn get(&self, key: &str) -> Value<'a> {
        self.own(key).unwrap_or_else(|| self.base.get(key))
    }

    pub fn for_each_entry(&self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        self.base
            .for_each_entry(&mut |key, value| visit(key, key.as_str().and_then(|key| self.own(key)).unwrap_or(value)));
        self.top
            .iter()
            .filter(|(key, _)| self.base.get(key).is_missing())
            .for_each(|&(key, value)| visit(key.into(), value));
    }
}
