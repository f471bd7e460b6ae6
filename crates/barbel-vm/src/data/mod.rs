//! The traits through which templates read Rust data, and the types that wrap it.

pub(crate) mod derived;
pub(crate) mod flatten;
pub(crate) mod guest;
mod map;
mod observable;
mod serialize;
pub(crate) mod shaped;
mod standard;
mod view;

pub use derived::{Methods, Variant};
pub use map::Map;
pub use observable::{Observable, Observer, Property};
pub use serialize::Serde;

use crate::arena::Keeper;
use crate::element::ElementCallback;
use crate::error::Result;
use crate::value::{Repr, Value};

/// Something that a template can read.
///
/// Derive it, or implement it by returning a view: a scalar with `into`, [`Value::display`] for text that has to be
/// formatted, and [`Value::list`] or [`Value::object`] for a type that implements [`List`](crate::List) or
/// [`Object`](crate::Object).
#[diagnostic::on_unimplemented(
    message = "a template cannot read `{Self}`",
    note = "add `#[derive(barbel::Data)]` to it, wrap it in `barbel::Serde`, or mark the field `#[data(serde)]`, `#[data(skip)]` or `#[data(display)]`"
)]
pub trait Data {
    /// A view of it.
    fn value(&self) -> Value<'_>;

    /// A view that lasts after a helper has returned it.
    #[doc(hidden)]
    #[inline]
    fn into_value<'a>(self, keeper: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: Sized + 'a,
    {
        Ok(keeper.keep(self)?.value())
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

impl Data for ElementCallback {
    fn value(&self) -> Value<'_> {
        Value(Repr::Callback(self))
    }

    fn reads_output() -> bool {
        true
    }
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
    fn into_value<'a>(self, keeper: Keeper<'a>) -> Result<Value<'a>>
    where
        Self: 'a,
    {
        Ok(Value::safe(keeper.arena.str(self.0.as_ref())?))
    }
}

/// Through [`Serde`] the text stays safe. Other serializers see plain text.
impl<T: AsRef<str>> serde::Serialize for Safe<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(serialize::SAFE, self.0.as_ref())
    }
}
