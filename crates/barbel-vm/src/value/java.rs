//! Values as JMustache sees them once JSON has become Java's maps, lists, strings and numbers.

use barbel_bytecode::Style;

use super::{Entry, Kind, Number, Repr, Text, Value};
use crate::arena::Arena;
use crate::error::Result;

/// The members of a `Map.Entry`.
fn map_entry<'a>((key, value): Entry<'a>) -> [Entry<'a>; 4] {
    [("key", key.into()), ("value", value), ("getKey", key.into()), ("getValue", value)]
}

impl<'a> Text<'a> {
    /// Adds `value` as `String.valueOf` would.
    pub(super) fn java(&mut self, value: Value<'a>, arena: &'a Arena, depth: usize) -> Result<()> {
        let value = value.settle(arena)?;
        let entry = |text: &mut Self, &(key, value): &Entry<'a>| {
            for part in [key, "="] {
                text.push(part)?;
            }
            text.java(value, arena, depth + 1)
        };
        match (value.0, value.kind()) {
            (Repr::Null, _) => self.push("null"),
            (Repr::Float(float), _) => self.java_double(float, arena),
            _ if let Some(pair) = value.as_map_entry() => entry(self, &pair),
            (_, Kind::Map) => {
                self.push("{")?;
                self.each(value.entries_in(arena)?, ", ", depth, entry)?;
                self.push("}")
            }
            (_, Kind::List) => {
                self.push("[")?;
                self.each(value.items(), ", ", depth, |text, item| text.java(item, arena, depth + 1))?;
                self.push("]")
            }
            _ => self.value(value, "", depth),
        }
    }

    fn java_double(&mut self, float: f64, arena: &Arena) -> Result<()> {
        if !float.is_finite() {
            return self.value(float.into(), "", 0);
        }
        if float == 0.0 || (1e-3..1e7).contains(&float.abs()) {
            return self.push(zmij::Buffer::new().format_finite(float));
        }
        arena.budget.spend(16)?;
        let scientific = format!("{float:E}");
        self.push(&if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") })
    }
}

impl<'a> Value<'a> {
    fn as_map_entry(self) -> Option<Entry<'a>> {
        let Repr::Entries(&[("key", key), ("value", value), ("getKey", _), _]) = self.0 else { return None };
        Some((key.as_str()?, value))
    }

    /// A key, an index, or the result of a method that takes no arguments. `isEmpty` is the property `empty` too.
    pub(super) fn java_member(self, name: &str, arena: &'a Arena) -> Result<Self> {
        Ok(match (self.kind(), name) {
            (Kind::Map, "entrySet") if self.get(name).is_missing() && self.as_map_entry().is_none() => {
                let entry = |&entry| Ok(Self(Repr::Entries(arena.put(map_entry(entry))?)));
                let entries = self.entries_in(arena)?;
                arena.budget.spend(4 * entries.len())?;
                Self(Repr::Values(Self::collect(entries.iter().map(entry), arena)?))
            }
            (Kind::Map, _) => self.get(name),
            (Kind::List | Kind::Text | Kind::Number | Kind::Bool, "toString") => self.text(Style::Java, arena)?.into(),
            (Kind::List, "size") => self.items().len().into(),
            (Kind::List, "isEmpty" | "empty") => (self.items().len() == 0).into(),
            (Kind::List, "iterator" | "listIterator" | "toArray") | (Kind::Bool, "booleanValue") => self,
            (Kind::List, _) if name.starts_with(|first: char| first.is_ascii_digit()) => {
                name.parse().map_or(Self::MISSING, |index| self.at(index))
            }
            (Kind::Number, "intValue" | "longValue" | "doubleValue") => match (self.number(), name) {
                (Some(Number::Integer(integer)), "intValue") => (integer as i32).into(),
                (Some(Number::Integer(integer)), "longValue") => (integer as i64).into(),
                (Some(Number::Float(float)), "intValue") => (float as i32).into(),
                (Some(Number::Float(float)), "longValue") => (float as i64).into(),
                _ => self.as_f64().map_or(Self::MISSING, Self::from),
            },
            _ => self.as_str().map_or(Ok(Self::MISSING), |text| string_method(text, name, arena))?,
        })
    }
}

fn string_method<'a>(text: &'a str, name: &str, arena: &'a Arena) -> Result<Value<'a>> {
    let is_space = |letter: char| {
        let is_excepted = matches!(letter, '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}');
        letter.is_whitespace() && !is_excepted || ('\u{1c}'..='\u{1f}').contains(&letter)
    };
    let recased = |change: fn(&str) -> String| -> Result<Value<'a>> {
        arena.admit_held(3 * text.len())?;
        arena.budget.spend(text.len())?;
        Ok((&*arena.str(&change(text))?).into())
    };
    let value = match name {
        "isEmpty" | "empty" => return Ok(text.is_empty().into()),
        "length" => text.encode_utf16().count().into(),
        "hashCode" => {
            text.encode_utf16().fold(0i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into())).into()
        }
        "isBlank" | "blank" => text.chars().all(is_space).into(),
        "trim" => text.trim_matches(|letter| letter <= ' ').into(),
        "strip" => text.trim_matches(is_space).into(),
        "stripLeading" => text.trim_start_matches(is_space).into(),
        "stripTrailing" => text.trim_end_matches(is_space).into(),
        "toUpperCase" => recased(str::to_uppercase)?,
        "toLowerCase" => recased(str::to_lowercase)?,
        _ => return Ok(Value::MISSING),
    };
    arena.budget.spend(text.len() / 2)?;
    Ok(value)
}

/// Whether `name` is a method of `value`, or could be an index of it.
pub fn has_java_member(value: Value<'_>, name: &str) -> bool {
    // Only the kind matters, so a short value stands in for a long one.
    let like = match value.kind() {
        Kind::List if name.parse::<usize>().is_ok() => return true,
        Kind::List => Value(Repr::Values(&[])),
        Kind::Text => "".into(),
        _ => value,
    };
    Arena::standalone(|arena| Ok(!like.java_member(name, arena)?.is_missing())).unwrap_or(true)
}
