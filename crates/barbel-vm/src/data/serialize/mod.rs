//! Reads any `Serialize` type, by serializing it into the render's arena. The shapes are `serde_json`'s.

mod compound;
mod private;

use std::fmt;

use compound::Compound;
use serde::{Serialize, ser};

use super::Data;
use crate::arena::Arena;
use crate::error::{Diagnose, Error, ErrorKind, Limit, Result};
use crate::value::{Deferred, Entry, Repr, Text, Value};

/// The name under which [`Safe`](crate::Safe) serializes.
pub(super) const SAFE: &str = "$barbel::Safe";

/// Lets a template read any `Serialize` type: `template.render(&Serde(&value))`.
///
/// The value is serialized each time it is looked up, so wrap the whole data, not a field that a loop reads.
#[derive(Clone, Copy, Debug)]
pub struct Serde<T>(pub T);

impl<T: Serialize> Data for Serde<T> {
    #[inline]
    fn value(&self) -> Value<'_> {
        Value(Repr::Deferred(self))
    }
}

impl<T: Serialize> Deferred for Serde<T> {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>> {
        build::<false>(&self.0, arena)
    }
}

/// Serializes `value` among the temporaries.
///
/// `EXACT` follows `serde_json` where [`Serde`] does not: a float that is not finite is null, a 128-bit integer is
/// always a number, and no struct has a key twice.
pub(super) fn build<'a, const EXACT: bool>(value: &impl Serialize, arena: &'a Arena) -> Result<Value<'a>> {
    let (before, builder) = (arena.temporaries.used(), Builder::<EXACT> { arena, depth: 0, calls: 0 });
    // On a small stack, one fresh stack serves the whole value.
    let value = arena.budget.recurse(|| value.serialize(builder).map_err(|Failure(error)| error))?;
    arena.budget.spend_on(arena.temporaries.used() - before)?;
    Ok(value)
}

/// A float as `serde_json` takes it.
#[inline]
pub(super) fn finite(float: f64, value: Value<'_>) -> Value<'_> {
    if float.is_finite() { value } else { Value::NULL }
}

#[derive(Debug)]
struct Failure(Error);

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Failure {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl ser::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(Error::of(ErrorKind::Data, format!("the data cannot be serialized: {message}")))
    }
}

type Built<'a> = Result<Value<'a>, Failure>;

#[derive(Clone, Copy)]
struct Builder<'a, const EXACT: bool> {
    arena: &'a Arena,
    /// How many lists and maps are open, and how many calls, which wrappers such as `Some` make too.
    depth: u32,
    calls: u32,
}

impl<'a, const EXACT: bool> Builder<'a, EXACT> {
    /// The builder for what lies inside a list or a map.
    #[inline]
    fn deeper(self) -> Result<Self, Failure> {
        if self.depth as usize >= self.arena.budget.limits.size(Limit::DataDepth) {
            return Err(Failure(self.arena.budget.limits.exceeded(Limit::DataDepth, "the data nests deeper than")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    #[inline(always)]
    fn build<T: Serialize + ?Sized>(self, value: &T) -> Built<'a> {
        let inner = Self { calls: self.calls.saturating_add(1), ..self };
        Ok(if self.calls < 8 { value.serialize(inner)?.by_words() } else { inner.build_deep(value)?.by_words() })
    }

    #[inline(never)]
    fn build_deep<T: Serialize + ?Sized>(self, value: &T) -> Built<'a> {
        Ok(self.arena.budget.recurse(|| value.serialize(self).map_err(|Failure(error)| error))?)
    }

    /// An integer that does not fit in 64 bits.
    fn wide(self, integer: &dyn fmt::Display) -> Built<'a> {
        let digits = Text::build(self.arena, |text| text.display(integer))?;
        Ok(Value(if EXACT { Repr::Written(digits) } else { Repr::Str(digits) }))
    }

    #[inline]
    fn tagged(self, variant: Option<&'static str>, payload: Value<'a>) -> Built<'a> {
        variant.map_or(Ok(payload), |name| Ok(Value(Repr::Entries(self.arena.put([(name, payload)])?))))
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),+) => {$(
        #[inline]
        fn $method(self, value: $type) -> Built<'a> {
            Ok(value.into())
        }
    )+};
}

impl<'a, const EXACT: bool> ser::Serializer for Builder<'a, EXACT> {
    type Ok = Value<'a>;
    type Error = Failure;
    type SerializeSeq = Compound<'a, Value<'a>, EXACT>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Compound<'a, Entry<'a>, EXACT>;
    type SerializeStruct = Self::SerializeMap;
    type SerializeStructVariant = Self::SerializeMap;

    scalars!(serialize_bool: bool, serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);

    #[inline]
    fn serialize_f32(self, value: f32) -> Built<'a> {
        Ok(if EXACT { finite(value.into(), value.into()) } else { value.into() })
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Built<'a> {
        Ok(if EXACT { finite(value, value.into()) } else { value.into() })
    }

    fn serialize_i128(self, value: i128) -> Built<'a> {
        Value::from_wide(value).map_or_else(|| self.wide(&value), Ok)
    }

    fn serialize_u128(self, value: u128) -> Built<'a> {
        u64::try_from(value).map_or_else(|_| self.wide(&value), |value| Ok(value.into()))
    }

    fn serialize_char(self, value: char) -> Built<'a> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Built<'a> {
        Ok(Value(Repr::Str(self.arena.str(text)?)))
    }

    fn collect_str<T: fmt::Display + ?Sized>(self, value: &T) -> Built<'a> {
        Text::build(self.arena, |text| text.display(&value)).map(Value::from).map_err(Failure)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Built<'a> {
        self.collect_seq(bytes)
    }

    #[inline]
    fn serialize_none(self) -> Built<'a> {
        Ok(Value::NULL)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Built<'a> {
        self.build(value)
    }

    fn serialize_unit(self) -> Built<'a> {
        Ok(Value::NULL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Built<'a> {
        Ok(Value::NULL)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Built<'a> {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Built<'a> {
        let value = self.serialize_some(value)?;
        Ok(value.as_str().filter(|_| name == SAFE).map_or(value, Value::safe))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Built<'a> {
        self.tagged(Some(variant), self.deeper()?.build(value)?)
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq, Failure> {
        Compound::new(self, length, None, Value::MISSING)
    }

    fn serialize_tuple(self, length: usize) -> Result<Self::SerializeSeq, Failure> {
        Compound::new(self, Some(length), None, Value::MISSING)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeSeq, Failure> {
        Compound::new(self, Some(length), None, Value::MISSING)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeSeq, Failure> {
        Compound::new(self, Some(length), Some(variant), Value::MISSING)
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap, Failure> {
        Compound::new(self, length, None, ("", Value::MISSING))
    }

    #[inline]
    fn serialize_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeMap, Failure> {
        Compound::new(self, Some(length), None, ("", Value::MISSING))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeMap, Failure> {
        Compound::new(self, Some(length), Some(variant), ("", Value::MISSING))
    }
}
