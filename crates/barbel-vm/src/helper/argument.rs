//! The types that a helper can take.

use std::ops::Deref;

use serde_json::Value as Json;

use crate::data::Property;
use crate::error::Result;
use crate::value::{Call, Kind, Repr, Value};

/// A type that a helper can take.
///
/// | type | accepts |
/// | --- | --- |
/// | `&str`, `String` | text |
/// | `bool` | a boolean |
/// | `f32`, `f64` | a number |
/// | the integers | a whole number that fits |
/// | [`Value`], `serde_json::Value` | anything, as a view or as a copy |
/// | `Vec<T>` | a list of `T` |
/// | [`Property`] | an observable property itself |
/// | `Option<T>` | `T`, null, a missing value, or no argument |
/// | [`Rest<T>`] | all the remaining arguments |
///
/// Barbel alone implements it.
#[diagnostic::on_unimplemented(
    message = "a helper cannot take `{Self}`",
    note = "use `&str`, `String`, `bool`, a number, `Value`, `Property`, or a `Vec`, `Option` or `Rest` of those"
)]
pub trait Argument: Sealed {
    #[doc(hidden)]
    type At<'a>;

    #[doc(hidden)]
    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self::At<'a>>;

    #[doc(hidden)]
    #[inline(always)]
    fn take<'a>(call: &mut Call<'a, '_>) -> Result<Self::At<'a>> {
        match call.next_argument() {
            Some(value) => {
                call.charge(value)?;
                Self::convert(value.by_words(), call)
            }
            None => Err(call.too_few()),
        }
    }
}

pub trait Sealed {}

/// All of a helper's remaining arguments. It derefs to a slice.
#[derive(Clone, Debug, PartialEq)]
pub struct Rest<T>(pub Vec<T>);

impl<T> Deref for Rest<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> IntoIterator for Rest<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

macro_rules! arguments {
    ($($type:ty as $at:ty, $wanted:expr => |$value:ident| $read:expr;)+) => {$(
        impl Sealed for $type {}

        impl Argument for $type {
            type At<'a> = $at;

            #[inline(always)]
            fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<$at> {
                #[cold]
                fn resolved<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<$at> {
                    let $value = call.resolve(value)?;
                    $read.ok_or_else(|| call.mismatch(&$wanted, $value))
                }
                let $value = value;
                $read.map_or_else(|| resolved(value.by_words(), call), Ok)
            }
        }
    )+};
}

macro_rules! integers {
    ($($type:ty),+) => {
        arguments! {$(
            $type as $type, format!("a whole number that fits `{}`", stringify!($type))
                => |value| match value.0 {
                    Repr::Int(integer) => integer.try_into().ok(),
                    _ => {
std::hint::cold_path();
value.by_words().as_integer().and_then(|integer| integer.try_into().ok())
}
                };
        )+}
    };
}

integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

arguments! {
    &str as &'a str, "text" => |value| value.as_str();
    bool as bool, "a boolean" => |value| value.as_bool();
    f64 as f64, "a number" => |value| value.as_f64();
    f32 as f32, "a number" => |value| value.as_f64().map(|float| float as f32);
}

impl Sealed for Value<'_> {}

impl Argument for Value<'_> {
    type At<'a> = Value<'a>;

    #[inline]
    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Value<'a>> {
        call.resolve(value)
    }
}

impl Sealed for String {}

impl Argument for String {
    type At<'a> = Self;

    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self> {
        let text = <&str>::convert(value, call)?;
        call.copying(text.len())?;
        Ok(text.to_owned())
    }
}

impl Sealed for Json {}

impl Argument for Json {
    type At<'a> = Self;

    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self> {
        value.to_json_in(call.arena())
    }
}

impl Sealed for Property {}

impl Argument for Property {
    type At<'a> = Self;

    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self> {
        match value.0 {
            Repr::Deferred(deferred) if let Some(property) = deferred.handle().and_then(|it| it.downcast_ref()) => {
                Ok(Self::clone(property))
            }
            _ => Err(call.mismatch("an observable property", value)),
        }
    }
}

impl<T> Sealed for Vec<T> {}

impl<T: Argument> Argument for Vec<T> {
    type At<'a> = Vec<T::At<'a>>;

    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self::At<'a>> {
        let list = call.resolve(value)?;
        if list.kind() != Kind::List {
            return Err(call.mismatch("a list", list));
        }
        call.copying(list.items().len().saturating_mul(size_of::<T::At<'a>>()))?;
        list.items().map(|item| T::convert(item, call).map_err(|error| call.in_item(error))).collect()
    }
}

impl<T> Sealed for Option<T> {}

impl<T: Argument> Argument for Option<T> {
    type At<'a> = Option<T::At<'a>>;

    #[inline]
    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self::At<'a>> {
        if value.is_none() {
            return Ok(None);
        }
        // A property that holds null is `None` too, unless the property itself is wanted.
        T::convert(value, call)
            .map(Some)
            .or_else(|error| if call.resolve(value)?.is_none() { Ok(None) } else { Err(error) })
    }

    #[inline]
    fn take<'a>(call: &mut Call<'a, '_>) -> Result<Self::At<'a>> {
        let value = call.next_argument().unwrap_or(&Value::MISSING);
        call.charge(value)?;
        Self::convert(value.by_words(), call)
    }
}

impl<T> Sealed for Rest<T> {}

impl<T: Argument> Argument for Rest<T> {
    type At<'a> = Rest<T::At<'a>>;

    fn convert<'a>(value: Value<'a>, call: &Call<'a, '_>) -> Result<Self::At<'a>> {
        Vec::<T>::convert(value, call).map(Rest)
    }

    fn take<'a>(call: &mut Call<'a, '_>) -> Result<Self::At<'a>> {
        std::iter::from_fn(|| {
            call.next_argument().map(|value| call.charge(value).and_then(|()| T::convert(*value, call)))
        })
        .collect::<Result<_>>()
        .map(Rest)
    }
}
