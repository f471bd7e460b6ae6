//! Writes a value as JSON. It has no `<`, `>` or `&`, so it can stand in a script.

use barbel_vm::internal::standard::{Pen, Room, integer, written};
use barbel_vm::{Escape, Kind, Result, Value};

use crate::arguments::Arguments;
use crate::decimal::Decimal;
use crate::numbers::Number;

const SPACES: &str = "                ";

pub fn json<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (subject, room) = (arguments.at(0), arguments.room);
    if is_left_out(subject.value) && !subject.value.is_missing() {
        return Err(subject.wrong("data"));
    }
    let width = arguments.either(1, "indent")?.map_or(Ok(0), |width| width.within(0..=SPACES.len() as i64))?;
    let text = room.text(|pen| Writer { pen, room, indent: &SPACES[..width as usize] }.value(subject.value, 0))?;
    // The JSON escaper is for the inside of a string. Any other has its own work to do.
    Ok(if *arguments.escape == Escape::Json { Value::safe(text) } else { text.into() })
}

/// Whether JSON has no form for `value`. A map leaves it out, and elsewhere it is null.
fn is_left_out(value: Value<'_>) -> bool {
    matches!(value.kind(), Kind::Missing | Kind::Function | Kind::Markup)
}

struct Writer<'w, 'a, 't> {
    pen: &'w mut Pen<'a, 't>,
    room: Room<'a>,
    /// If this is empty, all goes on one line.
    indent: &'static str,
}

impl<'a> Writer<'_, 'a, '_> {
    fn value(&mut self, value: Value<'a>, depth: usize) -> Result<()> {
        let (room, value) = (self.room, self.room.settle(value)?);
        let mut count = 0;
        match value.kind() {
            Kind::Text => self.string(value.as_str().unwrap_or_default()),
            Kind::Number => self.number(value),
            Kind::Bool => self.pen.push(if value.is_truthy() { "true" } else { "false" }),
            Kind::List => {
                self.pen.push("[")?;
                for item in value.items() {
                    self.start_member(&mut count, depth)?;
                    room.descend(depth, || self.value(item, depth + 1))?;
                }
                self.close("]", count, depth)
            }
            Kind::Map => {
                self.pen.push("{")?;
                room.each_entry(value, |key, value| {
                    if is_left_out(value) {
                        return room.spend(4);
                    }
                    self.start_member(&mut count, depth)?;
                    self.string(key)?;
                    self.pen.push(if self.indent.is_empty() { ":" } else { ": " })?;
                    room.descend(depth, || self.value(value, depth + 1))
                })?;
                self.close("}", count, depth)
            }
            _ => self.pen.push("null"),
        }
    }

    /// Starts the next of `count` members of a list or a map.
    fn start_member(&mut self, count: &mut usize, depth: usize) -> Result<()> {
        *count += 1;
        if *count > 1 {
            self.pen.push(",")?;
        }
        self.new_line(depth + 1)
    }

    fn close(&mut self, bracket: &str, count: usize, depth: usize) -> Result<()> {
        if count > 0 {
            self.new_line(depth)?;
        }
        self.pen.push(bracket)
    }

    #[inline]
    fn new_line(&mut self, depth: usize) -> Result<()> {
        if self.indent.is_empty() {
            return Ok(());
        }
        self.pen.push("\n")?;
        (0..depth).try_for_each(|_| self.pen.push(self.indent))
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.pen.push("\"")?;
        // Most text has no byte that could start a character which is escaped.
        let is_special = |byte| matches!(byte, ..b' ' | b'"' | b'\\' | b'<' | b'>' | b'&' | 0xe2);
        let (plain, rest) = text.split_at(text.bytes().position(is_special).unwrap_or(text.len()));
        self.room.spend(plain.len())?;
        self.pen.push(plain)?;
        if !rest.is_empty() {
            self.pen.escaped(rest, &Escape::Json)?;
        }
        self.pen.push("\"")
    }

    /// Writes a number as `serde_json` does, so a float stays one.
    fn number(&mut self, value: Value<'a>) -> Result<()> {
        if let Some(integer) = integer(value) {
            self.room.spend(8)?;
            return self.pen.push(itoa::Buffer::new().format(integer));
        }
        let text = written(value).unwrap_or_default();
        self.room.spend(32 + text.len())?;
        match Number::of(value, self.room)? {
            _ if is_json_number(text) => self.pen.push(text),
            Some(number) if let Some(whole) = number.integer().filter(|_| !text.is_empty()) => {
                self.pen.push(itoa::Buffer::new().format(whole))
            }
            Some(number) => self.pen.push(zmij::Buffer::new().format_finite(number.float())),
            None => self.pen.push("null"),
        }
    }
}

/// Whether JSON would take `text` as it stands, which it would not `+1`, `007`, `.5` or `5.`.
fn is_json_number(text: &str) -> bool {
    Decimal::parse(text).is_some_and(|decimal| {
        let has_whole = decimal.whole == "0" || decimal.whole.starts_with(|first| first > '0');
        has_whole && !text.starts_with('+') && text.contains('.') != decimal.fraction.is_empty()
    })
}
