//! A derived enum reads as serde writes one: `{"Variant": payload}`. The payload is a second view of the same value.

#![allow(unsafe_code, reason = "one pointer cast gives a value its second view without allocating")]

use crate::{List, Object, Value};

/// The payload of an enum's current variant.
pub trait Variant {
    /// The field `key` of a struct variant.
    fn field(&self, key: &str) -> Value<'_>;

    /// Visits the fields of a struct variant.
    fn fields<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>));

    /// The item at `index` of a tuple variant, and how many it has.
    fn item(&self, index: usize) -> (Value<'_>, usize);
}

#[repr(transparent)]
struct Payload<T>(T);

fn payload<T>(value: &T) -> &Payload<T> {
    // SAFETY: `Payload` is a transparent wrapper of `T`.
    unsafe { &*std::ptr::from_ref(value).cast() }
}

/// The payload of a struct variant.
pub fn payload_fields(value: &impl Variant) -> Value<'_> {
    Value::object(payload(value))
}

/// The payload of a tuple variant.
pub fn payload_items(value: &impl Variant) -> Value<'_> {
    Value::list(payload(value))
}

impl<T: Variant> Object for Payload<T> {
    fn get(&self, key: &str) -> Value<'_> {
        self.0.field(key)
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        self.0.fields(visit);
    }
}

impl<T: Variant> List for Payload<T> {
    fn count(&self) -> usize {
        self.0.item(usize::MAX).1
    }

    fn item(&self, index: usize) -> Value<'_> {
        self.0.item(index).0
    }
}
