//! Maps that are built during a render. A wide one gets a sorted index, so that reading it is not quadratic.

use super::{Entry, Object, Repr, Value, same_key};
use crate::arena::{Arena, Row};
use crate::error::Result;

/// Up to this many entries, a scan is as quick as a search.
const NARROW: usize = 24;

struct Indexed<'a> {
    entries: &'a [Entry<'a>],
    /// Positions in `entries`, by key and then by position. A narrow map needs none.
    order: &'a [u32],
}

/// Pairs each of `keys` with the `value` for its position.
#[inline(always)]
pub(crate) fn entries_of<'a>(
    keys: &[&'a str],
    arena: &'a Arena,
    mut value: impl FnMut(usize) -> Result<Value<'a>>,
) -> Result<&'a [Entry<'a>]> {
    let entries = arena.filled(keys.len(), ("", Value::MISSING))?;
    for (position, (entry, key)) in entries.iter_mut().zip(keys).enumerate() {
        *entry = (key, value(position)?);
    }
    Ok(entries)
}

/// The map that has `entries`. Of two with one key the later wins, as it does in a JSON object.
#[inline]
pub(crate) fn map_of<'a>(entries: &'a [Entry<'a>], arena: &'a Arena) -> Result<Value<'a>> {
    if entries.len() <= NARROW {
        return Ok(Value(Repr::Entries(entries)));
    }
    Ok(Value::object(arena.put(Indexed::new(entries, arena)?)?))
}

/// The positions of `entries`, by key and then by position.
pub(crate) fn order_of<'a>(entries: &[Entry<'_>], arena: &'a Arena) -> Result<&'a [u32]> {
    let bytes: usize = entries.iter().map(|(key, _)| key.len()).sum();
    arena.budget.spend((entries.len() + bytes / 32) * (entries.len().max(1).ilog2() as usize + 1))?;
    let order = arena.filled(entries.len(), 0)?;
    for (slot, position) in order.iter_mut().zip(0..) {
        *slot = position;
    }
    order.sort_unstable_by_key(|&position| (entries[position as usize].0, position));
    Ok(order)
}

#[inline(always)]
pub(super) fn find_entry<'e, 'a>(entries: &'e [Entry<'a>], key: &str) -> Option<&'e Value<'a>> {
    let mut rest = entries;
    while let [earlier @ .., (name, value)] = rest {
        if same_key(name, key) {
            return Some(value);
        }
        rest = earlier;
    }
    None
}

impl<'a> Indexed<'a> {
    #[inline(always)]
    fn new(entries: &'a [Entry<'a>], arena: &'a Arena) -> Result<Self> {
        Ok(Self { entries, order: if entries.len() <= NARROW { &[] } else { order_of(entries, arena)? } })
    }

    /// Each key once, where it first stands, with its last value.
    fn distinct(&self) -> impl Iterator<Item = Entry<'a>> {
        let firsts = (0..self.entries.len()).filter(|&at| self.is_first(at)).map(|at| self.entries[at].0);
        firsts.filter_map(|key| Some((key, *self.find(key)?)))
    }

    #[inline]
    fn find(&self, key: &str) -> Option<&Value<'a>> {
        if self.order.is_empty() {
            return find_entry(self.entries, key);
        }
        let after = self.order.partition_point(|&position| self.entries[position as usize].0 <= key);
        let (name, value) = &self.entries[*self.order[..after].last()? as usize];
        (*name == key).then_some(value)
    }

    /// Whether no earlier entry has the key of the one `at`.
    fn is_first(&self, at: usize) -> bool {
        let key = self.entries[at].0;
        let first = self.order.get(self.order.partition_point(|&position| self.entries[position as usize].0 < key));
        first.map_or_else(|| find_entry(&self.entries[..at], key).is_none(), |&first| first as usize == at)
    }
}

impl Object for Indexed<'_> {
    fn get(&self, key: &str) -> Value<'_> {
        self.find(key).copied().unwrap_or(Value::MISSING)
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        for &(key, value) in self.entries {
            visit(key.into(), value);
        }
    }
}

/// How many overlays may lie on one another before they are merged.
const MOST_LAYERS: usize = 4;

/// The context of a Handlebars partial with a hash: its arguments hide the keys beneath, even where they are missing.
pub(crate) struct Overlay<'a> {
    top: Indexed<'a>,
    beneath: Value<'a>,
    layers: usize,
}

impl<'a> Overlay<'a> {
    #[inline(always)]
    pub fn of(entries: &'a [Entry<'a>], beneath: Value<'a>, arena: &'a Arena) -> Result<&'a Self> {
        let (beneath, layers) = match beneath.0 {
            Repr::Overlay(under) if under.layers == MOST_LAYERS => (Value(Repr::Overlay(under.merged(arena)?)), 2),
            Repr::Overlay(under) => (beneath, under.layers + 1),
            _ => (beneath, 1),
        };
        Ok(arena.put(Self { top: Indexed::new(entries, arena)?, beneath, layers })?)
    }

    /// Itself and the overlays under it, from the top.
    fn layers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(
            Some(self),
            |layer| if let Repr::Overlay(under) = layer.beneath.0 { Some(under) } else { None },
        )
    }

    /// One layer that has each key once, so that a recursive partial's look-ups stay short.
    #[cold]
    fn merged(&self, arena: &'a Arena) -> Result<&'a Self> {
        arena.budget.spend(self.listing_cost())?;
        let layers: smallvec::SmallVec<[&Self; MOST_LAYERS]> = self.layers().collect();
        let [mut all, mut distinct] =
            [Row::new(arena, 8, ("", Value::MISSING))?, Row::new(arena, 8, ("", Value::MISSING))?];
        for &entry in layers.iter().rev().flat_map(|layer| layer.top.entries) {
            all.push(entry)?;
        }
        for entry in Indexed::new(all.finish(), arena)?.distinct() {
            distinct.push(entry)?;
        }
        Ok(arena.put(Self {
            top: Indexed::new(distinct.finish(), arena)?,
            beneath: layers[layers.len() - 1].beneath,
            layers: 1,
        })?)
    }

    /// The units of work that listing its arguments takes.
    pub fn listing_cost(&self) -> usize {
        let keys = self.layers().flat_map(|layer| layer.top.entries);
        let (count, bytes) = keys.fold((0usize, 0), |(count, bytes), (key, _)| (count + 1, bytes + key.len()));
        (count + bytes / 16) * (2 + count.max(1).ilog2() as usize) * self.layers
    }

    /// The argument `key` of the top layer.
    pub fn own(&self, key: &str) -> Option<Value<'a>> {
        self.top.find(key).copied()
    }

    pub fn own_keys(&self) -> impl Iterator<Item = &'a str> {
        self.top.entries.iter().map(|&(key, _)| key)
    }

    pub fn get(&self, key: &str) -> Value<'a> {
        self.top.find(key).copied().unwrap_or_else(|| self.beneath.get(key))
    }

    pub fn for_each_entry(&self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        let own = |key: Value<'_>| self.top.find(key.as_str()?).copied();
        self.beneath.for_each_entry(&mut |key, value| visit(key, own(key).unwrap_or(value)));
        let is_new = |key| {
            self.beneath.get(key).is_missing() && self.layers().skip(1).all(|layer| layer.top.find(key).is_none())
        };
        for (key, value) in self.top.distinct().filter(|&(key, _)| is_new(key)) {
            visit(key.into(), value);
        }
    }
}
