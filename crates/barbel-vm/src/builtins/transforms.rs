//! Hummingbird's transforms. Each gives the missing value for an argument of a type that it does not take.

use std::cmp::Ordering;

use super::{Builtin, text_format};
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Entry, Repr, Text, order_of};
use crate::value::{Kind, Value};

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
        "first" => transform!(|value, arena| value.items().next().map(|item| item.settle(arena)).transpose()?),
        "last" => transform!(|value, arena| value.items().next_back().map(|item| item.settle(arena)).transpose()?),
        "count" => transform!(|value, arena| value.count(arena)?),
        "empty" => {
            transform!(|value, arena| value.count(arena)?.or(value.as_str().map(str::len)).map(|size| size == 0))
        }
        "reversed" => transform!(|value, arena| reversed(value, arena)?),
        "sorted" => transform!(|value, arena| sorted(value, arena)?),
        "enumerated" => transform!(|value, arena| match value.kind() {
            Kind::Map => Some(pairs(value.entries_in(arena)?.iter().copied(), arena)?),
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
        for word in source.split_inclusive(char::is_whitespace) {
            let mut letters = word.chars();
            text.extend(letters.next().into_iter().flat_map(char::to_uppercase))?;
            text.extend(letters.flat_map(char::to_lowercase))?;
        }
        Ok(())
    })
}

/// `items`, settled, as a slice that can be rearranged.
fn collect<'a>(items: impl ExactSizeIterator<Item = Value<'a>>, arena: &'a Arena) -> Result<&'a mut [Value<'a>]> {
    Value::collect(items.map(|item| item.settle(arena)), arena)
}

fn reversed<'a>(value: Value<'a>, arena: &'a Arena) -> Result<Option<Value<'a>>> {
    Ok(match (value.as_str(), value.kind()) {
        (Some(source), _) => Some(Text::build(arena, |text| text.extend(source.chars().rev()))?.into()),
        (_, Kind::List) => Some(Value(Repr::Values(collect(value.items().rev(), arena)?))),
        _ => None,
    })
}

fn sorted<'a>(value: Value<'a>, arena: &'a Arena) -> Result<Option<Value<'a>>> {
    if value.kind() == Kind::Map {
        let entries = value.entries_in(arena)?;
        return pairs(order_of(entries, arena)?.iter().map(|&position| entries[position as usize]), arena).map(Some);
    }
    let items = collect(value.items(), arena)?;
    let all_numbers = items.iter().all(|item| item.as_f64().is_some_and(|number| !number.is_nan()));
    if value.kind() != Kind::List || !all_numbers && items.iter().any(|item| item.kind() != Kind::Text) {
        return Ok(None);
    }
    let bytes: usize = items.iter().filter_map(|item| item.as_str()).map(str::len).sum();
    arena.budget.spend((items.len() + bytes / 32) * (items.len().max(1).ilog2() as usize + 1))?;
    arena.admit(size_of_val(items))?;
    items.sort_by(|one, other| match one.number().zip(other.number()) {
        Some((one, other)) => one.compare(other).unwrap_or(Ordering::Equal),
        None => one.as_str().cmp(&other.as_str()),
    });
    Ok(Some(Value(Repr::Values(items))))
}

/// A list of maps with the keys `key` and `value`.
fn pairs<'a>(entries: impl ExactSizeIterator<Item = Entry<'a>>, arena: &'a Arena) -> Result<Value<'a>> {
    let pair = |(key, value): Entry<'a>| Ok(Value(Repr::Entries(arena.put([("key", key.into()), ("value", value)])?)));
    Ok(Value(Repr::Values(Value::collect(entries.map(pair), arena)?)))
}
