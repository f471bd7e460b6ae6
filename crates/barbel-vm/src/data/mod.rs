//! The traits through which templates read Rust data, and the types that wrap it.

pub(crate) mod derived;
mod indexed;
mod map;
mod observable;
mod serialize;
mod standard;

pub use derived::{Methods, Variant};
pub(crate) use indexed::{Overlay, map_of, overlay};
pub use map::Map;
pub use observable::{Observable, Property};
pub use serialize::Serde;

use crate::arena::Arena;
use crate::value::Repr;
use crate::{Host, Result, Unit, Value};

/// Something that a template can read.
///
/// Derive it, or implement it by returning a view: a scalar with `into`, [`Value::display`] for text that has to be
/// formatted, and [`Value::list`] or [`Value::object`] for a type that implements [`List`] or [`Object`].
#[diagnostic::on_unimplemented(
    message = "a template cannot read `{Self}`",
    note = "add `#[derive(barbel::Data)]` to it, wrap it in `barbel::Serde`, or mark the field `#[data(skip)]` or `#[data(display)]`"
)]
pub trait Data {
    /// A view of it.
    fn value(&self) -> Value<'_>;

    /// A view that lasts after a helper has returned it.
    #[doc(hidden)]
    #[inline]
    fn into_value<'a>(self, arena: &'a Arena) -> Result<Value<'a>>
    where
        Self: Sized + 'a,
    {
        Ok(arena.keep(self, 0)?.value())
    }

    /// Whether a helper that returns this type needs the whole output to be kept.
    #[doc(hidden)]
    fn reads_output() -> bool
    where
        Self: Sized,
    {
        false
    }
}

/// A list that a template can loop over. Return it from [`Data::value`] with [`Value::list`].
pub trait List {
    /// How many items it has.
    fn count(&self) -> usize;

    /// The item at `index`, or [`Value::MISSING`].
    fn item(&self, index: usize) -> Value<'_>;
}

/// A map that a template can read keys from. Return it from [`Data::value`] with [`Value::object`].
pub trait Object {
    /// The value of `key`, or [`Value::MISSING`].
    fn get(&self, key: &str) -> Value<'_>;

    /// Calls `visit` with each key and its value, in order. Loops over the map, and suggestions in errors, use it.
    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>));
}

/// An element that renders itself: a tag name, a template and that template's data.
pub trait Instance {
    /// The tag name.
    fn tag(&self) -> &str;

    /// The template, and its host.
    fn template(&self) -> (&dyn Host, &Unit);

    /// The data.
    fn data(&self) -> Value<'_>;
}

/// Text that is already safe for the output, and so is never escaped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Safe<T>(pub T);

impl<T: AsRef<str>> Data for Safe<T> {
    #[inline]
    fn value(&self) -> Value<'_> {
        Value(Repr::Safe(self.0.as_ref()))
    }

    #[inline]
    fn into_value<'a>(self, arena: &'a Arena) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        arena.str(self.0.as_ref()).map(Value::safe)
    }
}

/// Through [`Serde`] the text stays safe. Other serializers see plain text.
impl<T: AsRef<str>> serde::Serialize for Safe<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(serialize::SAFE, self.0.as_ref())
    }
}
