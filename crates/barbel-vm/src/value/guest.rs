//! What a binding to another language implements, so that a render reads that language's objects in place.
//!
//! Such an object may be several things at once: a date is text that has members, and a helper wants the date itself.
//! None of this is reached unless the render's data is a [`Guest`].

use super::{Call, Repr, Value};
use crate::budget::Pause;
use crate::error::Result;

/// The other language's side of one render.
pub trait Guest {
    /// The data.
    fn root(&self) -> Value<'_>;

    /// The values of the engine's globals, as a map. The engine itself has only their names.
    fn globals(&self) -> Value<'_>;

    /// The member `key` of a `holder` that is no map, and that may not be resolved yet. It is usually missing.
    fn member<'a>(&'a self, holder: Value<'a>, key: &str) -> Value<'a>;

    /// Runs the helper `name`.
    fn call_helper<'a>(&'a self, name: &str, call: &mut Call<'a, '_>) -> Result<Value<'a>>;

    /// What a long render calls every so often. An error from it ends the render.
    fn pause(&self) -> Pause;
}

/// One of a guest's objects.
pub trait Foreign {
    /// What the guest knows it by.
    fn id(&self) -> usize;

    /// What it reads as, if it was given unresolved.
    fn resolve(&self) -> Result<Value<'_>>;

    /// What it prints as, if it is a map that has a text of its own.
    fn text(&self) -> Result<Option<&str>>;

    /// Calls it, if it was given as a function.
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<Value<'a>>;

    /// Whether reading that function calls it.
    fn is_computed(&self) -> bool;
}

/// The object that `value` is a view of.
pub fn foreign(value: Value<'_>) -> Option<&dyn Foreign> {
    match value.0 {
        Repr::Object(object) => object.as_foreign(),
        Repr::List(list) => list.as_foreign(),
        Repr::Function(function) => function.as_foreign(),
        Repr::Deferred(deferred) => deferred.as_foreign(),
        _ => None,
    }
}

impl<'a> Value<'a> {
    /// The text of a foreign map that has one.
    pub(super) fn own_text(self) -> Result<Option<&'a str>> {
        let Repr::Object(object) = self.0 else { return Ok(None) };
        object.as_foreign().map_or(Ok(None), Foreign::text)
    }
}
