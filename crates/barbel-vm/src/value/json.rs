//! Views of `serde_json` values, and copies as JSON.

use serde_json::Value as Json;

use super::{Kind, Repr, Value};
use crate::arena::Arena;
use crate::error::Result;

impl<'a> From<&'a Json> for Value<'a> {
    #[inline(always)]
    fn from(json: &'a Json) -> Self {
        Self(match json {
            Json::Null => Repr::Null,
            Json::Bool(false) => Repr::False,
            Json::Bool(true) => Repr::True,
            Json::Number(number) => match number.as_i64() {
                Some(integer) => Repr::Int(integer),
                None => number.as_u64().map_or_else(|| Repr::Float(number.as_f64().unwrap_or(f64::NAN)), Repr::UInt),
            },
            Json::String(text) => Repr::Str(text),
            Json::Array(items) => Repr::JsonList(items),
            Json::Object(map) => Repr::JsonMap(map),
        })
    }
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub(crate) fn or_missing(json: Option<&'a Json>) -> Self {
        if let Some(json) = json { json.into() } else { Self::MISSING }
    }
}

/// Copies `value`, which is `depth` levels down, as JSON, and adds what that takes to `bytes`.
pub(super) fn convert<'a>(value: Value<'a>, arena: &'a Arena, depth: usize, bytes: &mut usize) -> Result<Json> {
    let value = value.settle(arena)?;
    let entries = value.entries_in(arena)?;
    // Even a map of one entry takes a whole node of a B-tree.
    let keys = entries.iter().map(|(key, _)| 96 + key.len()).sum::<usize>() + entries.len().min(1) * 640;
    let own = size_of::<Json>() * 2 + keys + value.as_str().map_or(0, |text| 32 + text.len());
    *bytes += own;
    arena.admit(*bytes)?;
    arena.budget.spend(own / 32)?;
    let mut inner = |value| arena.budget.descend(depth, || convert(value, arena, depth + 1, bytes));
    Ok(match (value.0, value.kind()) {
        (_, Kind::Bool) => value.as_bool().into(),
        (Repr::Int(integer), _) => integer.into(),
        (Repr::UInt(integer), _) => integer.into(),
        (Repr::Float(float), _) => float.into(),
        (Repr::Written(text), _) => text.parse().unwrap_or_else(|_| value.as_f64().into()),
        (Repr::Str(text) | Repr::Safe(text), _) => text.into(),
        (_, Kind::List) => Json::Array(value.items().map(inner).collect::<Result<_>>()?),
        (_, Kind::Map) => {
            Json::Object(entries.iter().map(|&(key, value)| Ok((key.into(), inner(value)?))).collect::<Result<_>>()?)
        }
        _ => Json::Null,
    })
}
