//! Helpers that join, cut and search text.

use barbel_vm::internal::standard::{Pen, Room, integer, list_of};
use barbel_vm::{Escape, Kind, Result, Value};

use crate::arguments::{Argument, Arguments};
use crate::characters::{characters, part_at};

/// Charges for searching `text` for `part`, in the worst case.
fn charge_search(text: &str, part: &str, room: Room<'_>) -> Result<()> {
    room.spend(16 + text.len() + 2 * part.len())
}

pub fn trim<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let text = arguments.at(0).text()?;
    let trimmed = text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    arguments.room.spend(text.len() - trimmed.len())?;
    Ok(arguments.as_safe_as_first(trimmed))
}

/// Joins texts, or lists.
pub fn concat<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (room, mut present) =
        (arguments.room, (0..arguments.values.len()).filter_map(|index| arguments.optional(index)));
    if present.clone().next().is_none_or(|first| first.value.kind() != Kind::List) {
        return room.text(|pen| present.try_for_each(|part| pen.push(part.text()?))).map(Value::from);
    }
    let count =
        present.clone().try_fold(0usize, |count, list| list.items().map(|items| count.saturating_add(items.len())))?;
    room.spend(count.saturating_mul(4))?;
    let items = room.filled(count, Value::MISSING)?;
    for (slot, item) in items.iter_mut().zip(present.flat_map(|list| list.value.items())) {
        *slot = item;
    }
    Ok(list_of(items))
}

/// The pieces of `text` between the places where `separator` is, or its characters if that is empty.
fn each_piece<'a>(
    text: &'a str,
    separator: &str,
    room: Room<'_>,
    mut visit: impl FnMut(&'a str) -> Result<()>,
) -> Result<()> {
    charge_search(text, separator, room)?;
    let visit = |piece| room.spend(8).and_then(|()| visit(piece));
    if separator.is_empty() {
        characters(text, room).try_for_each(visit)
    } else {
        text.split(separator).try_for_each(visit)
    }
}

pub fn replace<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (text, old, new) = (arguments.at(0).text()?, arguments.at(1).text()?, arguments.at(2).text_or_nothing()?);
    if old.is_empty() {
        return Ok(text.into());
    }
    let mut between = "";
    let write = |pen: &mut Pen<'a, '_>| {
        each_piece(text, old, arguments.room, |piece| {
            pen.push(std::mem::replace(&mut between, new))?;
            pen.push(piece)
        })
    };
    arguments.room.text(write).map(Value::from)
}

pub fn split<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (text, separator, room) = (arguments.at(0).text()?, arguments.optional(1), arguments.room);
    let separator = separator.map(Argument::text).transpose()?;
    let each = |visit: &mut dyn FnMut(&'a str)| match separator {
        _ if text.is_empty() => Ok(()),
        Some(separator) => each_piece(text, separator, room, |piece| {
            visit(piece);
            Ok(())
        }),
        None => {
            room.spend(2 * text.len())?;
            text.split_whitespace().for_each(visit);
            Ok(())
        }
    };
    let mut count = 0;
    each(&mut |_| count += 1)?;
    let pieces = room.filled(count, Value::MISSING)?;
    let mut slots = pieces.iter_mut();
    each(&mut |piece| {
        if let Some(slot) = slots.next() {
            *slot = piece.into();
        }
    })?;
    Ok(list_of(pieces))
}

pub fn join<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (items, separator) = (arguments.at(0).items()?, arguments.optional(1).map_or(Ok(", "), Argument::text)?);
    let write = |pen: &mut Pen<'a, '_>| {
        for (index, item) in items.enumerate() {
            pen.push(if index == 0 { "" } else { separator })?;
            match item? {
                // Most numbers can be written with no temporary.
                item if let Some(integer) = integer(item.value) => {
                    arguments.room.spend(8)?;
                    pen.push(itoa::Buffer::new().format(integer))?;
                }
                item => pen.push(item.text_or_nothing()?)?,
            }
        }
        Ok(())
    };
    arguments.room.text(write).map(Value::from)
}

pub fn truncate<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (text, most, room) = (arguments.at(0).text()?, arguments.at(1).count()?, arguments.room);
    let (ending, (start, rest)) = (arguments.at(2).text_or_nothing()?, part_at(text, most, room));
    if rest.is_empty() || ending.is_empty() {
        return Ok(start.into());
    }
    let ending = part_at(ending, most, room).0;
    let kept = part_at(start, most.saturating_sub(characters(ending, room).count()), room).0;
    room.text(|pen| pen.push(kept).and_then(|()| pen.push(ending))).map(Value::from)
}

/// Whether text has a part, a list an item, or a map a key.
pub fn contains<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (whole, part, room) = (arguments.at(0), arguments.at(1), arguments.room);
    match whole.value.kind() {
        Kind::List => {
            for item in whole.items()? {
                room.spend(4)?;
                if room.equals(item?.value, part.value)? {
                    return Ok(true.into());
                }
            }
            Ok(false.into())
        }
        Kind::Map if part.value.is_none() => Ok(false.into()),
        Kind::Map => {
            let key = part.text()?;
            room.spend(16 + key.len())?;
            Ok((!whole.value.get(key).is_missing()).into())
        }
        _ => {
            charge_search(whole.value.as_str().unwrap_or_default(), part.value.as_str().unwrap_or_default(), room)?;
            test(arguments, |text, part| text.contains(part))
        }
    }
}

/// Compares two texts. Null has no part, and is part of nothing.
pub fn test<'a>(arguments: Arguments<'a, '_>, holds: fn(&str, &str) -> bool) -> Result<Value<'a>> {
    let Some((text, part)) = arguments.optional(0).zip(arguments.optional(1)) else { return Ok(false.into()) };
    Ok(holds(text.text()?, part.text()?).into())
}

pub fn urlencode<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let text = arguments.at(0).text()?;
    let encoded = arguments.room.text(|pen| pen.escaped(text, &Escape::Url))?;
    Ok(if *arguments.escape == Escape::Url { Value::safe(encoded) } else { encoded.into() })
}

pub fn indent<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (text, has_first, room) = (arguments.at(0).text()?, arguments.flag("first", true)?, arguments.room);
    let margin = match arguments.optional(1) {
        Some(margin) if let Some(margin) = margin.value.as_str() => margin,
        width => str::from_utf8(room.filled(width.map_or(Ok(4), Argument::count)?, b' ')?).unwrap_or_default(),
    };
    room.spend(2 * text.len() + margin.len())?;
    let indented = room.text(|pen| {
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let is_indented = (index > 0 || has_first) && !matches!(line, "\n" | "\r\n");
            pen.push(if is_indented { margin } else { "" })?;
            pen.push(line)?;
        }
        Ok(())
    })?;
    // Any other margin may come from the data, and has to be escaped.
    let is_blank = margin.bytes().all(|byte| matches!(byte, b' ' | b'\t'));
    Ok(if is_blank { arguments.as_safe_as_first(indented) } else { indented.into() })
}

pub fn plural<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let count = arguments.at(0);
    let is_one = match count.value.kind() {
        Kind::List => count.value.items().len() == 1,
        _ => count.number()?.float().abs() == 1.0,
    };
    let one = arguments.at(1).text_or_nothing()?;
    match (is_one, arguments.optional(2).map(Argument::text).transpose()?) {
        (true, _) => Ok(one.into()),
        (false, Some(many)) => Ok(many.into()),
        (false, None) => arguments.room.text(|pen| pen.push(one).and_then(|()| pen.push("s"))).map(Value::from),
    }
}
