//! A list or a map that is being serialized.

use barbel_bytecode::Style;
use serde::{Serialize, ser};

use super::{Builder, Built, Failure, private};
use crate::arena::Row;
use crate::data::flatten::{Winner, distinct};
use crate::value::{Entry, Kind, Repr, Value, map_of};

pub(super) struct Compound<'a, T, const EXACT: bool> {
    builder: Builder<'a, EXACT>,
    parts: Row<'a, T>,
    variant: Option<&'static str>,
    /// The key that waits for its value.
    key: &'a str,
    /// Whether a key may come twice. A struct with a flattened field comes as a map of no known length.
    may_repeat: bool,
}

impl<'a, T: Copy, const EXACT: bool> Compound<'a, T, EXACT> {
    /// One that is the payload of `variant`, if there is one.
    #[inline]
    pub fn new(
        builder: Builder<'a, EXACT>,
        length: Option<usize>,
        variant: Option<&'static str>,
        blank: T,
    ) -> Result<Self, Failure> {
        let parts = Row::new(builder.arena, length.unwrap_or(0).min(1 << 20), blank)?;
        Ok(Self { builder: builder.deeper()?, parts, variant, key: "", may_repeat: EXACT || length.is_none() })
    }
}

impl<'a, const EXACT: bool> Compound<'a, Entry<'a>, EXACT> {
    #[inline]
    fn finish(self, is_struct: bool) -> Built<'a> {
        let (arena, mut entries) = (self.builder.arena, self.parts.finish());
        if let (true, &mut [(key, value)]) = (is_struct, &mut *entries)
            && let Some(value) = private::unwrapped(key, value, self.builder)?
        {
            return Ok(value);
        }
        if self.may_repeat {
            entries = distinct(entries, Winner::Last, arena)?;
        }
        self.builder.tagged(self.variant, map_of(entries, arena)?)
    }
}

macro_rules! lists {
    ($($name:ident: $method:ident),+) => {$(
        impl<'a, const EXACT: bool> ser::$name for Compound<'a, Value<'a>, EXACT> {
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

impl<'a, const EXACT: bool> ser::SerializeMap for Compound<'a, Entry<'a>, EXACT> {
    type Ok = Value<'a>;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Failure> {
        let key = self.builder.build(key)?;
        if !matches!(key.kind(), Kind::Text | Kind::Number | Kind::Bool) {
            return Err(ser::Error::custom(format_args!("a map's key must be text or a number, not {}", key.kind())));
        }
        self.key = match key.0 {
            Repr::Float(float) if EXACT => self.builder.arena.str(zmij::Buffer::new().format(float))?,
            _ => key.text(Style::Lambdas, self.builder.arena)?,
        };
        Ok(())
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        Ok(self.parts.push((self.key, self.builder.build(value)?))?)
    }

    #[inline]
    fn end(self) -> Built<'a> {
        self.finish(false)
    }
}

macro_rules! structs {
    ($($name:ident),+) => {$(
        impl<'a, const EXACT: bool> ser::$name for Compound<'a, Entry<'a>, EXACT> {
            type Ok = Value<'a>;
            type Error = Failure;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<(), Failure> {
                Ok(self.parts.push((key, self.builder.build(value)?))?)
            }

            #[inline]
            fn end(self) -> Built<'a> {
                self.finish(true)
            }
        }
    )+};
}

structs!(SerializeStruct, SerializeStructVariant);
