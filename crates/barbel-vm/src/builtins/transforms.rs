//! Hummingbird's transforms. Each gives the missing value for an argument of a type that it does not take.

use std::cmp::Ordering;

use bumpalo::collections::Vec as ArenaVec;

use super::{Builtin, text_format};
use crate::arena::Arena;
use crate::value::{Entry, Repr, Text};
use crate::{Kind, Result, Value};

pub(super) fn find(name: &str) -> Option<Builtin> {
    macro_rules! transform {
        (|$value:ident, $arena:pat_param| $body:expr) => {
            Builtin::new((1, 1), |arguments, $arena| {
                let $value = arguments[0];
                Ok($body.map_or(Value::MISSING, Value::from))
            })
        };
    }
    match name {
        "lowercase" | "lowercased" => {
            transform!(|value, arena| value.as_str().map(|text| text_format::lower(text, arena)).transpose()?)
        }
        "uppercase" | "uppercased" => {
            transform!(|value, arena| value.as_str().map(|text| text_format::upper(text, arena)).transpose()?)
        }
        "capitalized" => transform!(|value, arena| value.as_str().map(|text| capitalized(text, arena)).transpose()?),
        "plusone" => transform!(|value, _| integer(value).and_then(|integer| Value::from_wide(integer + 1))),
        "minusone" => transform!(|value, _| integer(value).and_then(|integer| Value::from_wide(integer - 1))),
        "equalzero" => transform!(|value, _| integer(value).map(|integer| integer == 0)),
        "odd" => transform!(|value, _| integer(value).map(|integer| integer % 2 != 0)),
        "even" => transform!(|value, _| integer(value).map(|integer| integer % 2 == 0)),
        "first" => transform!(|value, _| value.items().next()),
        "last" => transform!(|value, _| value.items().next_back()),
        "count" => transform!(|value, arena| value.count(arena)?),
        "empty" => {
            transform!(|value, arena| value.count(arena)?.or(value.as_str().map(str::len)).map(|size| size == 0))
        }
        "reversed" => transform!(|value, arena| reversed(value, arena)?),
        "sorted" => transform!(|value, arena| sorted(value, arena)?),
        "enumerated" => transform!(|value, arena| match value.kind() {
            Kind::Map => Some(pairs(value.entries_in(arena)?, arena)?),
            _ => None,
        }),
        _ => None,
    }
}

fn integer(value: Value<'_>) -> Option<i128> {
    value.number()?.integer()
}

/// Raises the first letter of each word, and lowers the rest.
fn capitalized<'a>(source: &str, arena: &'a Arena) -> Result<&'a str> {
    Text::build(arena, |text| {
        source.split_inclusive(char::is_whitespace).try_for_each(|word| {
            let mut letters = word.chars();
            text.extend(letters.next().into_iter().flat_map(char::to_uppercase))?;
            text.extend(letters.flat_map(char::to_lowercase))
        })
    })
}

/// `items`, settled, as a slice that can be rearranged.
fn collect<'a>(items: impl ExactSizeIterator<Item = Value<'a>>, arena: &'a Arena) -> Result<&'a mut [Value<'a>]> {
    let mut slice =
        ArenaVec::with_capacity_in(items.len(), arena.room(items.len().saturating_mul(size_of::<Value<'_>>()))?);
    for item in items {
        slice.push(item.settle(arena)?);
    }
    Ok(slice.into_bump_slice_mut())
}

fn reversed<'a>(value: Value<'a>, arena: &'a Arena) -> Result<Option<Value<'a>>> {
    Ok(match (value.as_str(), value.kind()) {
        (Some(source), _) => Some(Text::build(arena, |text| text.extend(source.chars().rev()))?.into()),
        (_, Kind::List) => Some(Value(Repr::Values(collect(value.items().rev(), arena)?))),
        _ => None,
    })
}

fn sorted<'a>(value: Value<'a>, arena: &'a Arena) -> Result<Option<Value<'a>>> {
    let spend_sorting =
        |count: usize, bytes: usize| arena.spend((count + bytes / 32) * (count.max(1).ilog2() as usize + 1));
    if value.kind() == Kind::Map {
        let mut entries = value.entries_in(arena)?.to_vec();
        spend_sorting(entries.len(), entries.iter().map(|(key, _)| key.len()).sum())?;
        entries.sort_by_key(|&(key, _)| key);
        return pairs(&entries, arena).map(Some);
    }
    let items = collect(value.items(), arena)?;
    let all_numbers = items.iter().all(|item| item.as_f64().is_some_and(|number| !number.is_nan()));
    if value.kind() != Kind::List || !all_numbers && items.iter().any(|item| item.kind() != Kind::Text) {
        return Ok(None);
    }
    spend_sorting(items.len(), items.iter().filter_map(|item| item.as_str()).map(str::len).sum())?;
    items.sort_by(|one, other| match one.number().zip(other.number()) {
        Some((one, other)) => one.compare(other).unwrap_or(Ordering::Equal),
        None => one.as_str().cmp(&other.as_str()),
    });
    Ok(Some(Value(Repr::Values(items))))
}

/// A list of maps with the keys `key` and `value`.
fn pairs<'a>(entries: &[Entry<'a>], arena: &'a Arena) -> Result<Value<'a>> {
    let room = arena.room(entries.len() * size_of::<[Entry<'_>; 2]>())?;
    let pair = |&(key, value): &Entry<'a>| Value(Repr::Entries(room.alloc([("key", key.into()), ("value", value)])));
    Ok(Value(Repr::Values(collect(entries.iter().map(pair), arena)?)))
}
