//! The private forms of `serde_json`. With `arbitrary_precision` a number serializes as a struct that holds its text,
//! and so does a `RawValue`. Each is read as the `serde_json::Value` of that text would be.

use std::fmt;

use serde::de::{self, DeserializeSeed};
use serde::ser::{self, Serializer};

use super::{Builder, Failure};
use crate::arena::Row;
use crate::data::flatten::{Winner, distinct};
use crate::value::{Repr, Value, map_of};

const NUMBER: &str = "$serde_json::private::Number";
const RAW_VALUE: &str = "$serde_json::private::RawValue";

/// What a struct stands for whose only field is `key`, if it is a private form.
#[inline]
pub(super) fn unwrapped<'a, const EXACT: bool>(
    key: &str,
    value: Value<'a>,
    builder: Builder<'a, EXACT>,
) -> Result<Option<Value<'a>>, Failure> {
    match (key, value.as_str()) {
        (NUMBER, Some(text)) => Ok(Some(number(text))),
        // The struct is no level of the data.
        (RAW_VALUE, Some(text)) => {
            parse(text, Builder { arena: builder.arena, depth: builder.depth - 1, calls: 0 }).map(Some)
        }
        _ => Ok(None),
    }
}

fn number<'a>(text: &str) -> Value<'a> {
    let integer = text.parse().ok().and_then(Value::from_wide);
    integer.unwrap_or_else(|| text.parse().ok().filter(|float: &f64| float.is_finite()).unwrap_or(f64::NAN).into())
}

#[cold]
fn parse<'a>(text: &str, builder: Builder<'a, false>) -> Result<Value<'a>, Failure> {
    builder.arena.budget.spend(2 * text.len())?;
    let mut failure = None;
    let parsed = Parser { builder, failure: &mut failure }.deserialize(&mut serde_json::Deserializer::from_str(text));
    parsed.map_err(|error| failure.unwrap_or_else(|| ser::Error::custom(error)))
}

/// Reads JSON straight into the arena. A limit's error cannot pass through `serde_json`, so it is kept in `failure`.
struct Parser<'a, 'f> {
    builder: Builder<'a, false>,
    failure: &'f mut Option<Failure>,
}

impl<'a> Parser<'a, '_> {
    fn check<T, E: de::Error>(&mut self, result: Result<T, impl Into<Failure>>) -> Result<T, E> {
        result.map_err(|failure| E::custom(self.failure.insert(failure.into())))
    }

    fn inner<E: de::Error>(&mut self) -> Result<Parser<'a, '_>, E> {
        Ok(Parser { builder: self.check(self.builder.deeper())?, failure: self.failure })
    }
}

impl<'de, 'a> DeserializeSeed<'de> for Parser<'a, '_> {
    type Value = Value<'a>;

    fn deserialize<D: de::Deserializer<'de>>(mut self, deserializer: D) -> Result<Value<'a>, D::Error> {
        let (builder, failure) = (self.builder, &mut *self.failure);
        let parsed = builder.arena.budget.recurse(|| Ok(deserializer.deserialize_any(Parser { builder, failure })));
        self.check(parsed)?
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),+) => {$(
        fn $method<E>(self, value: $type) -> Result<Value<'a>, E> {
            Ok(value.into())
        }
    )+};
}

impl<'de, 'a> de::Visitor<'de> for Parser<'a, '_> {
    type Value = Value<'a>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("JSON")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64);

    fn visit_unit<E>(self) -> Result<Value<'a>, E> {
        Ok(Value::NULL)
    }

    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<Value<'a>, E> {
        self.check(self.builder.serialize_str(text))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut list: A) -> Result<Value<'a>, A::Error> {
        let mut items = self.check(Row::new(self.builder.arena, 0, Value::MISSING))?;
        while let Some(item) = list.next_element_seed(self.inner()?)? {
            self.check(items.push(item))?;
        }
        Ok(Value(Repr::Values(items.finish())))
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Value<'a>, A::Error> {
        let arena = self.builder.arena;
        let mut entries = self.check(Row::new(arena, 0, ("", Value::MISSING)))?;
        while let Some(key) = map.next_key_seed(self.inner()?)? {
            let entry = (key.as_str().unwrap_or_default(), map.next_value_seed(self.inner()?)?);
            self.check(entries.push(entry))?;
        }
        match entries.finish() {
            &mut [(NUMBER, value)] if let Some(text) = value.as_str() => Ok(number(text)),
            entries => self.check(distinct(entries, Winner::Last, arena).and_then(|entries| map_of(entries, arena))),
        }
    }
}
