//! Data that helpers can write to while a template renders.

use std::any::Any;
use std::sync::{Arc, PoisonError, RwLock};

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::Data;
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Deferred, Repr, Value};

/// A value that can be read and written through any of its clones.
///
/// A helper that takes a `Property` gets the handle. Any other reads the current value, as a template does.
#[derive(Clone, Debug, Default)]
pub struct Property(Arc<RwLock<Arc<Json>>>);

impl Property {
    /// A property that holds `value`.
    pub fn new(value: impl Into<Json>) -> Self {
        Self(Arc::new(RwLock::new(Arc::new(value.into()))))
    }

    /// A copy of the current value.
    pub fn get(&self) -> Json {
        Json::clone(&self.snapshot())
    }

    /// Replaces the value. A section that is already open on the old one keeps that.
    pub fn set(&self, value: impl Into<Json>) {
        let value = Arc::new(value.into());
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = value;
    }

    fn snapshot(&self) -> Arc<Json> {
        Arc::clone(&self.0.read().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Deferred for Property {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        Ok(arena.keep(self.snapshot(), 0)?.value())
    }

    fn handle(&self) -> Option<&dyn Any> {
        Some(self)
    }
}

impl Data for Property {
    fn value(&self) -> Value<'_> {
        Value(Repr::Deferred(self))
    }
}

/// A map whose values are [`Property`]s. Its clones share them.
#[derive(Clone, Debug, Default)]
pub struct Observable(IndexMap<String, Property>);

impl Observable {
    /// A map with no properties.
    pub fn new() -> Self {
        Self::default()
    }

    /// The map with the property `key` added.
    #[must_use]
    pub fn with(mut self, key: impl Into<String>, value: impl Into<Json>) -> Self {
        self.0.insert(key.into(), Property::new(value));
        self
    }

    /// The property `key`.
    pub fn property(&self, key: &str) -> Option<&Property> {
        self.0.get(key)
    }
}

impl<K: Into<String>, V: Into<Json>> FromIterator<(K, V)> for Observable {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        entries.into_iter().fold(Self::new(), |map, (key, value)| map.with(key, value))
    }
}

impl Data for Observable {
    fn value(&self) -> Value<'_> {
        self.0.value()
    }
}
