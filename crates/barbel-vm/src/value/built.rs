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

/// The map that has `entries`. Of two with one key the later wins, as it does in a JSON object.
#[inline]
pub(crate) fn map_of<'a>(entries: &'a [Entry<'a>], arena: &'a Arena) -> Result<Value<'a>> {
    if entries.len() <= NARROW {
        return Ok(Value(Repr::Entries(entries)));
    }
    Ok(Value::object(arena.put(Indexed { entries, order: order_of(entries, arena)? })?))
}

/// The positions of `entries`, by key and then by position.
pub(crate) fn order_of<'a>(entries: &[Entry<'_>], arena: &'a Arena) -> Result<&'a [u32]> {
    let bytes: usize = entries.iter().map(|(key, _)| key.len()).sum();
    arena.budget.spend((entries.len() + bytes / 32) * (entries.len().max(1).ilog2() as usize + 1))?;
    let order = arena.filled(entries.len(), 0)?;
    order.iter_mut().zip(0..).for_each(|(slot, position)| *slot = position);
    order.sort_unstable_by_key(|&position| (entries[position as usize].0, position));
    Ok(order)
}

#[inline]
pub(super) fn find_entry<'e, 'a>(entries: &'e [Entry<'a>], key: &str) -> Option<&'e Value<'a>> {
    entries.iter().rfind(|(name, _)| same_key(name, key)).map(|(_, value)| value)
}

impl<'a> Indexed<'a> {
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
        self.entries.iter().for_each(|&(key, value)| visit(key.into(), value));
    }
}

/// The context of a Handlebars partial with a hash: its arguments hide the keys of `base`, even where they are missing.
pub(crate) struct Overlay<'a> {
    /// The partial's own arguments come last, after those of any overlay that it was laid over.
    top: Indexed<'a>,
    /// Never an overlay itself, so that look-ups stay flat.
    base: Value<'a>,
    /// What it was laid over.
    pub beneath: Value<'a>,
}

impl<'a> Overlay<'a> {
    #[inline(always)]
    pub fn of(arguments: &'a [Entry<'a>], beneath: Value<'a>, arena: &'a Arena) -> Result<Value<'a>> {
        let (entries, base) = match beneath.0 {
            Repr::Overlay(under) => (under.merge(arguments, arena)?, under.base),
            _ => (arguments, beneath),
        };
        let order = if entries.len() <= NARROW { &[] } else { order_of(entries, arena)? };
        Ok(Value(Repr::Overlay(arena.put(Self { top: Indexed { entries, order }, base, beneath })?)))
    }

    /// Its own entries, each key once, then `arguments`. So the overlays of a recursive partial do not grow.
    fn merge(&self, arguments: &[Entry<'a>], arena: &'a Arena) -> Result<&'a [Entry<'a>]> {
        let mut merged = Row::new(arena, self.top.entries.len() + arguments.len(), ("", Value::MISSING))?;
        arena.budget.spend(self.listing_cost())?;
        self.distinct().chain(arguments.iter().copied()).try_for_each(|entry| merged.push(entry))?;
        Ok(merged.finish())
    }

    /// Each key once, where it first stands, with its last value.
    fn distinct(&self) -> impl Iterator<Item = Entry<'a>> {
        let entries = self.top.entries;
        let firsts = (0..entries.len()).filter(|&at| self.top.is_first(at)).map(move |at| entries[at].0);
        firsts.filter_map(|key| Some((key, *self.top.find(key)?)))
    }

    /// The units of work that listing its arguments takes.
    pub fn listing_cost(&self) -> usize {
        let bytes: usize = self.top.entries.iter().map(|(key, _)| key.len()).sum();
        (self.top.entries.len() + bytes / 16) * (2 + self.top.entries.len().max(1).ilog2() as usize)
    }

    /// The partial's own argument that is so many from the last.
    #[inline(always)]
    pub fn argument(&self, from_last: usize) -> Value<'a> {
        self.top.entries.iter().nth_back(from_last).map_or(Value::MISSING, |&(_, value)| value)
    }

    pub fn get(&self, key: &str) -> Value<'a> {
        self.top.find(key).copied().unwrap_or_else(|| self.base.get(key))
    }

    pub fn for_each_entry(&self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        let own = |key: Value<'_>| self.top.find(key.as_str()?).copied();
        self.base.for_each_entry(&mut |key, value| visit(key, own(key).unwrap_or(value)));
        let added = self.distinct().filter(|(key, _)| self.base.get(key).is_missing());
        added.for_each(|(key, value)| visit(key.into(), value));
    }
}
