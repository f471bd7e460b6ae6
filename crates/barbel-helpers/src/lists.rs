//! Helpers that pick from a list, reorder one or make one. Most take text too, as a list of characters.

use std::cmp::Ordering;

use barbel_vm::internal::standard::{Room, compare, list_of, written};
use barbel_vm::{Kind, List, Result, Value};

use crate::arguments::{Argument, Arguments};
use crate::characters::{characters, part_at};

/// The first argument, as a list or as text.
#[derive(Clone, Copy)]
enum Sequence<'a> {
    List(Value<'a>),
    Text(&'a str),
}

impl<'a> Sequence<'a> {
    fn of(arguments: Arguments<'a, '_>) -> Result<Self> {
        match arguments.at(0) {
            list if list.value.kind() == Kind::List => Ok(Self::List(list.value)),
            text => text.value.as_str().map(Self::Text).ok_or_else(|| text.wrong("a list or text")),
        }
    }

    fn len(self, room: Room<'_>) -> usize {
        match self {
            Self::List(list) => list.items().len(),
            Self::Text(text) => characters(text, room).count(),
        }
    }

    /// What it has from `start` up to `end`.
    fn part(self, start: usize, end: usize, room: Room<'a>) -> Result<Value<'a>> {
        match self {
            Self::List(list) => gathered((start..end.min(self.len(room))).map(|index| list.at(index)), room),
            Self::Text(text) => Ok(part_at(part_at(text, start, room).1, end.saturating_sub(start), room).0.into()),
        }
    }

    /// Its item at `index`, or null.
    fn item(self, index: usize, room: Room<'a>) -> Result<Value<'a>> {
        match self {
            Self::List(list) if index < self.len(room) => room.settle(list.at(index)),
            Self::List(_) => Ok(Value::NULL),
            Self::Text(_) => self.part(index, index + 1, room),
        }
    }
}

fn gathered<'a>(items: impl ExactSizeIterator<Item = Value<'a>>, room: Room<'a>) -> Result<Value<'a>> {
    room.spend(items.len().saturating_mul(4))?;
    let slots = room.filled(items.len(), Value::MISSING)?;
    for (slot, item) in slots.iter_mut().zip(items) {
        *slot = item;
    }
    Ok(list_of(slots))
}

pub fn first<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (sequence, room) = (Sequence::of(arguments)?, arguments.room);
    arguments.optional(1).map_or_else(|| sequence.item(0, room), |count| sequence.part(0, count.count()?, room))
}

pub fn last<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (sequence, room) = (Sequence::of(arguments)?, arguments.room);
    let len = sequence.len(room);
    match arguments.optional(1) {
        Some(count) => sequence.part(len.saturating_sub(count.count()?), len, room),
        None => sequence.item(len.saturating_sub(1), room),
    }
}

pub fn slice<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (sequence, room) = (Sequence::of(arguments)?, arguments.room);
    let position = |argument: Argument<'_>| {
        let index = argument.integer()?;
        let distance = usize::try_from(index.unsigned_abs()).unwrap_or(usize::MAX);
        Ok(if index < 0 { sequence.len(room).saturating_sub(distance) } else { distance })
    };
    sequence.part(position(arguments.at(1))?, arguments.optional(2).map_or(Ok(usize::MAX), position)?, room)
}

pub fn reverse<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let room = arguments.room;
    let text = match Sequence::of(arguments)? {
        Sequence::List(list) => return gathered(list.items().rev(), room),
        Sequence::Text(text) => text,
    };
    room.spend(2 * text.len())?;
    let (bytes, mut end) = (room.filled(text.len(), 0)?, text.len());
    for character in characters(text, room) {
        bytes[end - character.len()..end].copy_from_slice(character.as_bytes());
        end -= character.len();
    }
    Ok(str::from_utf8(bytes).unwrap_or_default().into())
}

pub fn sort<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (items, room) = (arguments.at(0).items()?, arguments.room);
    let path = arguments.either(1, "by")?.map(Argument::text).transpose()?;
    let (is_descending, is_numeric) = (arguments.flag("descending", false)?, arguments.flag("numeric", false)?);
    let comparisons = items.len().max(1).ilog2() as usize + 1;
    room.spend(items.len().saturating_mul(12 * comparisons))?;
    // Each has its key, and its position so that equal ones keep their order.
    let (rows, mut kind) = (room.filled(items.len(), (Value::NULL, 0))?, None);
    let settled = room.filled(items.len(), Value::MISSING)?;
    for (position, item) in items.enumerate() {
        let item = item?;
        let key = key_of(item, path, is_numeric, room)?;
        if !key.value.is_none() {
            let wanted = *kind.get_or_insert(key.value.kind());
            if !matches!(wanted, Kind::Number | Kind::Text | Kind::Bool) {
                return Err(key.wrong("a number, text or a boolean to sort by"));
            } else if key.value.kind() != wanted {
                return Err(key.wrong(&format!("{wanted} like those before it")));
            }
        }
        room.spend(key.value.as_str().map_or(0, str::len) / 16 * comparisons)?;
        (rows[position], settled[position]) = ((key.value, position), item.value);
    }
    rows.sort_unstable_by(|(one, one_position), (other, other_position)| {
        let order = match (one.is_none(), other.is_none()) {
            (false, false) if is_descending => compare(*other, *one),
            (false, false) => compare(*one, *other),
            (one, other) => Some(one.cmp(&other)),
        };
        order.unwrap_or(Ordering::Equal).then(one_position.cmp(other_position))
    });
    gathered(rows.iter().map(|&(_, position)| settled[position]), room)
}

/// What `item` is sorted by. It is null where there is nothing to compare.
fn key_of<'a>(item: Argument<'a>, path: Option<&str>, is_numeric: bool, room: Room<'a>) -> Result<Argument<'a>> {
    let mut key = item;
    for name in path.into_iter().flat_map(|path| path.split('.')) {
        room.spend(16 + name.len())?;
        key = key.part(match key.value.kind() {
            Kind::List => name.parse().map_or(Value::MISSING, |index| key.value.at(index)),
            _ => key.value.get(name),
        })?;
    }
    let is_spelled = written(key.value).is_some() || is_numeric && key.value.kind() == Kind::Text;
    key.value = match key.value {
        value if is_spelled && value.as_str() == Some("") => Value::NULL,
        _ if is_spelled => key.number().map(|number| number.value().unwrap_or(number.float().into()))?,
        value if value.as_f64().is_some_and(f64::is_nan) => Value::NULL,
        value => value,
    };
    Ok(key)
}

/// A list of integers that takes no memory.
#[derive(Clone, Copy)]
struct Range {
    start: i64,
    step: i64,
    count: usize,
}

impl List for Range {
    fn count(&self) -> usize {
        self.count
    }

    fn item(&self, index: usize) -> Value<'_> {
        // The sum lies between the two ends, even if the product wraps.
        let item = self.start.wrapping_add(self.step.wrapping_mul(index as i64));
        if index < self.count { item.into() } else { Value::MISSING }
    }
}

pub fn range<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (start, end) = match arguments.values.len() {
        1 => (0, arguments.at(0).integer()?),
        _ => (arguments.at(0).integer()?, arguments.at(1).integer()?),
    };
    let step = arguments.optional(2).map_or(Ok(1), Argument::integer)?;
    if step == 0 {
        return Err(arguments.at(2).wrong("other than 0"));
    }
    let count = if (start < end) == (step > 0) { start.abs_diff(end).div_ceil(step.unsigned_abs()) } else { 0 };
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    arguments.room.spend(count)?;
    Ok(Value::list(&arguments.room.filled(1, Range { start, step, count })?[0]))
}
