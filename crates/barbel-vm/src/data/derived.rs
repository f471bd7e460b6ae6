//! Second views of a derived value: each method of a struct, and the payload of an enum, which reads as serde writes
//! one: `{"Variant": payload}`.

use super::view::{View, view};
use crate::error::Result;
use crate::value::{Call, Callable, List, Object, Repr, Value};

/// The methods of a struct that templates can call.
pub trait Methods {
    /// Runs the method of this number.
    fn call<'a>(&'a self, number: u32, call: &mut Call<'a, '_>) -> Result<Value<'a>>;
}

/// The payload of an enum's current variant.
pub trait Variant {
    /// The field `key` of a struct variant.
    fn field(&self, key: &str) -> Value<'_>;

    /// Visits the fields of a struct variant.
    fn fields<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>));

    /// The item at `index` of a tuple variant, and how many it has.
    fn item(&self, index: usize) -> (Value<'_>, usize);
}

/// Marks the view that is a method, and the one that is a payload.
struct Numbered<const NUMBER: u32>;
struct Inner;

type Payload<T> = View<T, Inner>;

/// The method of `receiver` with this number.
pub fn method<const NUMBER: u32>(receiver: &impl Methods) -> Value<'_> {
    Value(Repr::Function(view::<_, Numbered<NUMBER>>(receiver)))
}

impl<T: Methods, const NUMBER: u32> Callable for View<T, Numbered<NUMBER>> {
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<()> {
        self.0.call(NUMBER, call).map(|value| call.result = value)
    }

    fn method(&self) -> Option<u32> {
        Some(NUMBER)
    }
}

/// The payload of a struct variant.
pub fn payload_fields(value: &impl Variant) -> Value<'_> {
    Value::object(view::<_, Inner>(value))
}

/// The payload of a tuple variant.
pub fn payload_items(value: &impl Variant) -> Value<'_> {
    Value::list(view::<_, Inner>(value))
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
