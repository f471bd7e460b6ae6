//! The helpers of the `handlebars` crate, by its own rules. They ignore any arguments beyond those that they need.

use std::cmp::Ordering;

use barbel_bytecode::Truth;

use super::{Builtin, handlebars};
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Kind, Number, Repr, Value};

const ANY: usize = usize::MAX;

pub(super) fn find(name: &str) -> Option<Builtin> {
    macro_rules! ordered {
        ($test:ident) => {
            Builtin::new((2, ANY), |pair, arena| {
                let order = compare(pair[0].for_reading(arena)?, pair[1].for_reading(arena)?);
                Ok(order.is_some_and(Ordering::$test).into())
            })
        };
    }
    let builtin = match name {
        "lookup" => Builtin::new((2, ANY), |pair, arena| lookup(pair[0], pair[1].for_reading(arena)?).settle(arena)),
        "eq" => Builtin::new((2, ANY), |pair, arena| pair[0].equals_as::<true>(pair[1], arena, 0).map(Value::from)),
        "ne" => Builtin::new((2, ANY), |pair, arena| Ok((!pair[0].equals_as::<true>(pair[1], arena, 0)?).into())),
        "gt" => ordered!(is_gt),
        "gte" => ordered!(is_ge),
        "lt" => ordered!(is_lt),
        "lte" => ordered!(is_le),
        "and" => Builtin::new((0, ANY), |all, arena| Ok((!has(false, all, arena)?).into())),
        "or" => Builtin::new((0, ANY), |all, arena| has(true, all, arena).map(Value::from)),
        "not" => Builtin::new((1, ANY), |one, arena| has(false, &one[..1], arena).map(Value::from)),
        "len" | "log" => handlebars::find(name).map(|same| Builtin { arity: (same.arity.0, ANY), ..same }),
        _ => None,
    };
    // As a block, one that gives no boolean prints its value.
    builtin.map(|builtin| Builtin { hides_data: matches!(name, "lookup" | "len" | "log"), ..builtin })
}

/// A list takes only an integer, and a map only text.
fn lookup<'a>(collection: Value<'a>, key: Value<'a>) -> Value<'a> {
    match (key.as_str(), key.number()) {
        (Some(key), _) => collection.get(key),
        (_, Some(Number::Integer(index))) if let Ok(index) = index.try_into() => collection.at(index),
        _ => Value::MISSING,
    }
}

/// Whether the truth of any of `values` is `wanted`.
fn has<'a>(wanted: bool, values: &[Value<'a>], arena: &'a Arena) -> Result<bool> {
    values
        .iter()
        .try_fold(false, |has, value| Ok(has || value.is_true_at_cost(Truth::ListMapTextZero, arena)? == wanted))
}

/// Numbers, texts and booleans order among themselves, and a text that is a JSON number orders with numbers.
#[inline]
fn compare(one: Value<'_>, other: Value<'_>) -> Option<Ordering> {
    let number = |value: Value<'_>| match value.as_str() {
        Some(text) => Value::from(&serde_json::Value::Number(text.parse().ok()?)).number(),
        None => value.number(),
    };
    match (one.kind(), other.kind()) {
        _ if let (Repr::Int(one), Repr::Int(other)) = (one.0, other.0) => Some(one.cmp(&other)),
        (Kind::Text, Kind::Text) => one.as_str().partial_cmp(&other.as_str()),
        (Kind::Bool, Kind::Bool) => one.as_bool().partial_cmp(&other.as_bool()),
        _ => number(one)?.compare(number(other)?),
    }
}
