//! Reads any `Serialize` type, by serializing it into the render's arena. The shapes are `serde_json`'s.

use std::fmt;

use barbel_bytecode::Style;
use serde::{Serialize, ser};

use super::Data;
use crate::arena::{Arena, Row};
use crate::error::{Diagnose, Error, ErrorKind, Limit, Result};
use crate::value::{Deferred, Entry, Kind, Repr, Text, Value, map_of};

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
        let (before, builder) = (arena.temporaries.used(), Builder { arena, depth: 0, calls: 0 });
        // On a small stack, one fresh stack serves the whole value.
        let value = arena.budget.recurse(|| self.0.serialize(builder).map_err(|Failure(error)| error))?;
        arena.budget.spend_on(arena.temporaries.used() - before).map(|()| value)
    }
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
struct Builder<'a> {
    arena: &'a Arena,
    /// How many lists and maps are open, and how many calls, which wrappers such as `Some` make too.
    depth: u32,
    calls: u32,
}

impl<'a> Builder<'a> {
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

    /// A compound value, which is the payload of `variant` if there is one.
    #[inline]
    fn compound<T: Copy>(
        self,
        length: Option<usize>,
        variant: Option<&'static str>,
        blank: T,
    ) -> Result<Compound<'a, T>, Failure> {
        let parts = Row::new(self.arena, length.unwrap_or(0).min(1 << 20), blank)?;
        Ok(Compound { builder: self.deeper()?, parts, variant, key: "" })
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

impl<'a> ser::Serializer for Builder<'a> {
    type Ok = Value<'a>;
    type Error = Failure;
    type SerializeSeq = Compound<'a, Value<'a>>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Compound<'a, Entry<'a>>;
    type SerializeStruct = Self::SerializeMap;
    type SerializeStructVariant = Self::SerializeMap;

    scalars!(serialize_bool: bool, serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_f32: f32,
        serialize_f64: f64);

    fn serialize_i128(self, value: i128) -> Built<'a> {
        Value::from_wide(value).map_or_else(|| self.collect_str(&value), Ok)
    }

    fn serialize_u128(self, value: u128) -> Built<'a> {
        u64::try_from(value).map_or_else(|_| self.collect_str(&value), |value| Ok(value.into()))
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
        self.compound(length, None, Value::MISSING)
    }

    fn serialize_tuple(self, length: usize) -> Result<Self::SerializeSeq, Failure> {
        self.compound(Some(length), None, Value::MISSING)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeSeq, Failure> {
        self.compound(Some(length), None, Value::MISSING)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeSeq, Failure> {
        self.compound(Some(length), Some(variant), Value::MISSING)
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap, Failure> {
        self.compound(length, None, ("", Value::MISSING))
    }

    #[inline]
    fn serialize_struct(self, _: &'static str, length: usize) -> Result<Self::SerializeMap, Failure> {
        self.compound(Some(length), None, ("", Value::MISSING))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeMap, Failure> {
        self.compound(Some(length), Some(variant), ("", Value::MISSING))
    }
}

struct Compound<'a, T> {
    builder: Builder<'a>,
    parts: Row<'a, T>,
    variant: Option<&'static str>,
    /// The key that waits for its value.
    key: &'a str,
}

macro_rules! lists {
    ($($name:ident: $method:ident),+) => {$(
        impl<'a> ser::$name for Compound<'a, Value<'a>> {
            type Ok = Value<'a>;
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
                Ok(self.parts.push(self.builder.build(value)?)?)
            }

            #[inline]
            fn end(self) -> Built<'a> {
                self.builder.tagged(self.variant, Value(Repr::Values(self.parts.finish())))
            }
        }
    )+};
}

lists!(SerializeSeq: serialize_element, SerializeTuple: serialize_element, SerializeTupleStruct: serialize_field,
    SerializeTupleVariant: serialize_field);

impl<'a> ser::SerializeMap for Compound<'a, Entry<'a>> {
    type Ok = Value<'a>;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Failure> {
        let key = self.builder.build(key)?;
        if !matches!(key.kind(), Kind::Text | Kind::Number | Kind::Bool) {
            return Err(ser::Error::custom(format_args!("a map's key must be text or a number, not {}", key.kind())));
        }
        self.key = key.text(Style::Lambdas, self.builder.arena).map_err(Failure)?;
        Ok(())
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        Ok(self.parts.push((self.key, self.builder.build(value)?))?)
    }

    #[inline]
    fn end(self) -> Built<'a> {
        self.builder.tagged(self.variant, map_of(self.parts.finish(), self.builder.arena)?)
    }
}

macro_rules! structs {
    ($($name:ident),+) => {$(
        impl<'a> ser::$name for Compound<'a, Entry<'a>> {
            type Ok = Value<'a>;
            type Error = Failure;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<(), Failure> {
                Ok(self.parts.push((key, self.builder.build(value)?))?)
            }

            #[inline]
            fn end(self) -> Built<'a> {
                ser::SerializeMap::end(self)
            }
        }
    )+};
}

structs!(SerializeStruct, SerializeStructVariant);
