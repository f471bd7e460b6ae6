//! A map built at run time, whose values may be of any types.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Data;
use crate::arena::{Arena, Row};
use crate::error::Result;
use crate::value::{Deferred, Kind, Object, Repr, Value, map_of, same_key};

type Shared<'a> = Arc<dyn Data + Send + Sync + 'a>;

/// An ordered map whose values may be of any types: the way to mix JSON, structs and functions.
#[derive(Clone, Default)]
pub struct Map<'a> {
    entries: IndexMap<String, Shared<'a>>,
    base: Option<Shared<'a>>,
}

impl<'a> Map<'a> {
    /// An empty map.
    pub fn new() -> Self {
        Self::default()
    }

    /// A map that has the keys of `base`, until others are laid over them.
    pub fn over(base: impl Data + Send + Sync + 'a) -> Self {
        Self { entries: IndexMap::new(), base: Some(Arc::new(base)) }
    }

    /// Sets `key`.
    pub fn insert(&mut self, key: impl Into<String>, value: impl Data + Send + Sync + 'a) {
        self.entries.insert(key.into(), Arc::new(value));
    }

    /// The map with `key` set.
    #[must_use]
    pub fn with(mut self, key: impl Into<String>, value: impl Data + Send + Sync + 'a) -> Self {
        self.insert(key, value);
        self
    }

    /// Whether it is certain, without a look, that it has no key.
    #[inline]
    pub(crate) fn is_blank(&self) -> bool {
        self.entries.is_empty() && self.base.is_none()
    }

    fn base(&self) -> Value<'_> {
        self.base.as_ref().map_or(Value::MISSING, |base| base.value())
    }
}

impl Object for Map<'_> {
    fn get(&self, key: &str) -> Value<'_> {
        // A scan of a few keys is quicker than hashing one.
        let own = match self.entries.len() {
            ..16 => self.entries.iter().find_map(|(name, value)| same_key(name, key).then_some(value)),
            _ => self.entries.get(key),
        };
        own.map_or_else(|| self.base().get(key), |value| value.value())
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        self.base().for_each_entry(&mut |key, value| {
            if !key.as_str().is_some_and(|key| self.entries.contains_key(key)) {
                visit(key, value);
            }
        });
        for (key, value) in &self.entries {
            visit(key.as_str().into(), value.value());
        }
    }
}

impl Deferred for Map<'_> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        let base = self.base().settle(arena)?.entries_in(arena)?;
        let mut entries = Row::new(arena, base.len() + self.entries.len(), ("", Value::MISSING))?;
        let own = self.entries.iter().map(|(key, value)| (key.as_str(), value.value()));
        let inherited = base.iter().copied().filter(|(key, _)| !self.entries.contains_key(*key));
        for entry in inherited.chain(own) {
            entries.push(entry)?;
        }
        map_of(entries.finish(), arena)
    }
}

impl Data for Map<'_> {
    fn value(&self) -> Value<'_> {
        // A base such as `Serde` has no keys until it is resolved.
        match self.base().kind() {
            Kind::Unresolved => Value(Repr::Deferred(self)),
            _ => Value::object(self),
        }
    }
}

impl fmt::Debug for Map<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(out)
    }
}
