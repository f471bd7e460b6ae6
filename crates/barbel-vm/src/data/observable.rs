//! Data that can be written to while templates render it, and that tells its readers when it is.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::Data;
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Deferred, Repr, Value};

/// A value that can be read and written through any of its clones.
///
/// A helper that takes a `Property` gets the handle. Any other reads the current value, as a template does. A live view
/// that has read it renders again when it is written.
#[derive(Clone, Default)]
pub struct Property(Arc<Slot>);

#[derive(Default)]
struct Slot {
    value: RwLock<Arc<Json>>,
    /// Those that have read the current value, by [`Observer::key`].
    readers: Mutex<HashMap<usize, Alarm>>,
}

impl Property {
    /// A property that holds `value`.
    pub fn new(value: impl Into<Json>) -> Self {
        Self(Arc::new(Slot { value: RwLock::new(Arc::new(value.into())), readers: Mutex::default() }))
    }

    /// A copy of the current value.
    pub fn get(&self) -> Json {
        Json::clone(&self.snapshot())
    }

    /// Replaces the value. A section that is already open on the old one keeps that.
    pub fn set(&self, value: impl Into<Json>) {
        let value = Arc::new(value.into());
        self.write(|current| *current = value);
    }

    /// Lets `edit` change the value, with no other write in between. The property is locked meanwhile, so `edit` must
    /// not use it, or render anything that does.
    ///
    /// ```
    /// # use barbel_vm::Property;
    /// let rows = Property::new(vec!["oar"]);
    /// rows.update(|rows| rows[0] = "net".into());
    /// assert_eq!(rows.get()[0], "net");
    /// ```
    pub fn update<R>(&self, edit: impl FnOnce(&mut Json) -> R) -> R {
        self.write(|current| edit(Arc::make_mut(current)))
    }

    /// Alarms go first, under the lock. So whoever sees the new value also sees their effect, even if `edit` panics.
    fn write<R>(&self, edit: impl FnOnce(&mut Arc<Json>) -> R) -> R {
        let mut value = self.0.value.write().unwrap_or_else(PoisonError::into_inner);
        // A render that woke itself would never end.
        let writer = Observer::with_current(|observer| observer.key());
        self.readers().extract_if(|&reader, _| Some(reader) != writer).for_each(|(_, alarm)| alarm());
        edit(&mut value)
    }

    /// A reader is noted before it reads, so a write that it does not see sounds its alarm.
    fn snapshot(&self) -> Arc<Json> {
        Observer::with_current(|observer| {
            if self.readers().insert(observer.key(), Arc::clone(&observer.alarm)).is_none() {
                observer.read.push(self.clone());
            }
        });
        Arc::clone(&self.0.value.read().unwrap_or_else(PoisonError::into_inner))
    }

    fn readers(&self) -> MutexGuard<'_, HashMap<usize, Alarm>> {
        self.0.readers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Property {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Property").field(&self.0.value).finish()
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

type Alarm = Arc<dyn Fn() + Send + Sync>;

/// The properties that some work has read. Until it is dropped, a write to any of them sounds its alarm.
pub struct Observer {
    alarm: Alarm,
    read: Vec<Property>,
}

thread_local! {
    static CURRENT: RefCell<Option<Observer>> = const { RefCell::new(None) };
}

impl Observer {
    /// Does `work`, and notes what it reads on this thread. Its own writes sound no alarm.
    ///
    /// `alarm` is called with the property locked, and must only pass the news on.
    pub fn of<R>(work: impl FnOnce() -> R, alarm: impl Fn() + Send + Sync + 'static) -> (Self, R) {
        /// Puts back the observer of any work around this one, also on a panic.
        struct Outer(Option<Observer>);

        impl Drop for Outer {
            fn drop(&mut self) {
                CURRENT.set(self.0.take());
            }
        }

        let _outer = Outer(CURRENT.replace(Some(Self { alarm: Arc::new(alarm), read: Vec::new() })));
        let result = work();
        (CURRENT.take().expect("work inside this one puts it back"), result)
    }

    fn key(&self) -> usize {
        Arc::as_ptr(&self.alarm).addr()
    }

    /// A thread that is ending has none.
    fn with_current<R>(action: impl FnOnce(&mut Self) -> R) -> Option<R> {
        CURRENT.try_with(|current| current.borrow_mut().as_mut().map(action)).ok()?
    }
}

impl Drop for Observer {
    fn drop(&mut self) {
        for property in &self.read {
            property.readers().remove(&self.key());
        }
    }
}
