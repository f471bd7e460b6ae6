//! Views of a guest and of its objects.

use std::any::Any;

use super::view::{View, view};
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Call, Callable, Deferred, Foreign, Guest, Repr, Value};

/// Marks the view of a whole guest, and that of one object.
struct Whole;
struct One;

/// The data of a render that `guest` takes part in.
pub fn data(guest: &impl Guest) -> Value<'_> {
    Value(Repr::Deferred(view::<_, Whole>(guest)))
}

/// `object`, which is resolved only if its value is needed. A function gets it unresolved.
#[inline]
pub fn unresolved(object: &impl Foreign) -> Value<'_> {
    Value(Repr::Deferred(view::<_, One>(object)))
}

/// `object` as a function.
pub fn function(object: &impl Foreign) -> Value<'_> {
    Value(Repr::Function(view::<_, One>(object)))
}

impl<T: Guest> Deferred for View<T, Whole> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        self.0.root().settle(arena)
    }

    fn as_guest(&self) -> Option<&dyn Guest> {
        Some(&self.0)
    }
}

impl<T: Foreign> Deferred for View<T, One> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        self.0.resolve()?.settle(arena)
    }

    fn handle(&self) -> Option<&dyn Any> {
        Some(&())
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        Some(&self.0)
    }
}

impl<T: Foreign> Callable for View<T, One> {
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<()> {
        self.0.call(call).map(|value| call.result = value)
    }

    fn method(&self) -> Option<u32> {
        self.0.is_computed().then_some(0)
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        Some(&self.0)
    }
}
