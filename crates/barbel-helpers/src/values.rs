//! Helpers for values of any kind.

use std::cmp::Ordering;

use barbel_vm::internal::standard::{compare, written};
use barbel_vm::{Kind, Result, Value};

use crate::arguments::Arguments;
use crate::numbers::parsing_cost;

/// The first argument that has something to show, or else the last.
pub fn default<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let is_blank = |value: &Value<'_>| !value.is_truthy() && !matches!(value.kind(), Kind::Number | Kind::Bool);
    let all = arguments.values;
    Ok(all.iter().copied().find(|value| !is_blank(value)).unwrap_or(all[all.len() - 1]))
}

/// A unit variant in the shape of the others: a map with its name for a key.
pub fn variant<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    match arguments.at(0) {
        map if map.value.kind() == Kind::Map => Ok(map.value),
        name => arguments.room.map_of(name.text()?, true.into()),
    }
}

pub fn differ<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    arguments.room.equals(arguments.values[0], arguments.values[1]).map(|same| (!same).into())
}

pub fn ordered<'a>(arguments: Arguments<'a, '_>, test: fn(Ordering) -> bool) -> Result<Value<'a>> {
    // Text is read as a number, unless it is compared with text.
    let all = arguments.values.iter();
    if all.clone().any(|value| value.kind() != Kind::Text) {
        arguments.room.spend(all.filter_map(|value| value.as_str().or(written(*value))).map(parsing_cost).sum())?;
    }
    Ok(compare(arguments.values[0], arguments.values[1]).is_some_and(test).into())
}
