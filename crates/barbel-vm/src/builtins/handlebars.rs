//! `lookup` and `log`, and the extra helpers of the `handlebars` crate.

use std::cmp::Ordering;

use barbel_bytecode::Truth;

use super::Builtin;
use crate::value::{Kind, Value};
use crate::value::{Number, Repr};

const ANY: usize = usize::MAX;

pub(super) fn find(name: &str) -> Option<Builtin> {
    macro_rules! ordered {
        ($test:ident) => {
            Builtin::new((2, 2), |pair, arena| {
                if !matches!((pair[0].0, pair[1].0), (Repr::Int(_), Repr::Int(_))) {
                    let is_textual = pair.iter().all(|value| value.kind() == Kind::Text);
                    let cost = |text: &str| if is_textual { text.len() / 8 } else { Number::parsing_cost(text) };
                    arena.budget.spend(pair.iter().filter_map(|value| value.as_str()).map(cost).sum())?;
                }
                let order = compare(pair[0], pair[1]);
                Ok(order.is_some_and(Ordering::$test).into())
            })
        };
    }
    let builtin = match name {
        "lookup" => Builtin::new((2, 2), |pair, arena| {
            if pair[0].is_true(Truth::TextZero) { pair[0].index(pair[1], arena) } else { Ok(pair[0]) }
        }),
        // A library has no console of its own, and an untrusted template must not fill the service's. Users who want
        // the messages register a helper of this name.
        "log" => Builtin::new((0, ANY), |_, _| Ok(Value::NULL)),
        "eq" => Builtin::new((2, 2), |pair, arena| pair[0].equals(pair[1], arena, 0).map(Value::from)),
        "ne" => Builtin::new((2, 2), |pair, arena| pair[0].equals(pair[1], arena, 0).map(|same| (!same).into())),
        "gt" => ordered!(is_gt),
        "gte" => ordered!(is_ge),
        "lt" => ordered!(is_lt),
        "lte" => ordered!(is_le),
        "and" => Builtin::new((1, ANY), |all, arena| Ok(all.iter().all(|&value| is_true(value, arena)).into())),
        "or" => Builtin::new((1, ANY), |all, arena| Ok(all.iter().any(|&value| is_true(value, arena)).into())),
        "not" => Builtin::new((1, 1), |one, arena| Ok((!is_true(one[0], arena)).into())),
        "len" => Builtin::new((1, 1), |one, arena| {
            Ok(one[0].count(arena)?.or(one[0].as_str().map(str::len)).unwrap_or(0).into())
        }),
        _ => None,
    };
    builtin.map(|builtin| Builtin { hides_data: matches!(name, "lookup" | "log"), ..builtin })
}

/// The crate's truth, in which an empty map is false too.
#[inline]
fn is_true(value: Value<'_>, arena: &crate::arena::Arena) -> bool {
    value.is_truthy() && !(value.kind() == Kind::Map && matches!(value.count(arena), Ok(Some(0))))
}

/// Numbers, texts and booleans order among themselves, and a text that holds a number orders with numbers.
#[inline]
pub(crate) fn compare(one: Value<'_>, other: Value<'_>) -> Option<Ordering> {
    let number = |value: Value<'_>| {
        value.number().or_else(|| value.as_str().filter(|text| !text.trim().is_empty()).map(Number::parse))
    };
    match (one.kind(), other.kind()) {
        _ if let (Repr::Int(one), Repr::Int(other)) = (one.0, other.0) => Some(one.cmp(&other)),
        (Kind::Text, Kind::Text) => one.as_str().partial_cmp(&other.as_str()),
        (Kind::Bool, Kind::Bool) => one.as_bool().partial_cmp(&other.as_bool()),
        _ => number(one)?.compare(number(other)?),
    }
}
