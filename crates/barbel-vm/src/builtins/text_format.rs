//! Changes of case, and Templatize's other text formats.

use barbel_bytecode::{Style, TextFormat};

use crate::arena::Arena;
use crate::error::Result;
use crate::output::html::{self, Entities};
use crate::value::{Kind, Value};
use crate::value::{Repr, Text};

pub(crate) fn apply<'a>(value: Value<'a>, format: TextFormat, arena: &'a Arena) -> Result<Value<'a>> {
    if !matches!(value.kind(), Kind::Null | Kind::Bool | Kind::Number | Kind::Text) {
        return Ok(value);
    }
    let source = value.text(Style::Bracketed, arena)?;
    let is_safe = matches!(value.0, Repr::Safe(_));
    let formatted = match format {
        TextFormat::Upper => upper(source, arena)?,
        TextFormat::Lower => lower(source, arena)?,
        TextFormat::Capitalize => capitalize(source, arena)?,
        TextFormat::Encode if !is_safe => {
            arena.budget.spend(source.len() / 2)?;
            Text::build(arena, |text| html::portable(source, Entities::of(Style::Bracketed), |piece| text.push(piece)))?
        }
        TextFormat::Encode | TextFormat::Plain => source,
    };
    Ok(if is_safe { Value::safe(formatted) } else { formatted.into() })
}

pub(super) fn upper<'a>(source: &str, arena: &'a Arena) -> Result<&'a str> {
    recase(source, arena, str::make_ascii_uppercase, str::to_uppercase)
}

pub(super) fn lower<'a>(source: &str, arena: &'a Arena) -> Result<&'a str> {
    recase(source, arena, str::make_ascii_lowercase, str::to_lowercase)
}

fn recase<'a>(source: &str, arena: &'a Arena, ascii: fn(&mut str), unicode: fn(&str) -> String) -> Result<&'a str> {
    if source.is_ascii() {
        let copy = arena.str(source)?;
        ascii(copy);
        return Ok(copy);
    }
    // One character can become three, and the result is copied.
    arena.admit(source.len().saturating_mul(6))?;
    arena.budget.spend(source.len())?;
    Ok(arena.str(&unicode(source))?)
}

/// Raises each letter that does not follow a letter, a digit or `_`, except an `s` after `'`.
fn capitalize<'a>(source: &str, arena: &'a Arena) -> Result<&'a str> {
    Text::build(arena, |text| {
        let before = std::iter::once(' ').chain(source.chars());
        source.chars().zip(before).try_for_each(|(letter, before)| match (before, letter) {
            ('_', _) | ('\'', 's') => text.extend([letter]),
            _ if before.is_alphanumeric() => text.extend([letter]),
            _ => text.extend(letter.to_uppercase()),
        })
    })
}
