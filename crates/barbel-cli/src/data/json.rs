//! JSON, with messages for the usual slips.
//!
//! The parser does not show how a number was written. So a first pass notes the numbers whose spelling matters, by their
//! rank among all numbers, and the visitor counts along.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use barbel::__private::Diagnose;
use barbel::{Error, Result};
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::datum::{Datum, Map};
use super::document::Document;

/// A number that keeps its spelling: how many numbers come before it, and where it is.
type Kept = (usize, Range<usize>);

pub fn parse(document: &Document<'_>) -> Result<Datum> {
    let kept = scan(document)?;
    let mut text = Cow::from(document.text);
    for (_, span) in &kept {
        // The parser refuses what no double can hold.
        if document.text[span.clone()].parse().is_ok_and(f64::is_infinite) {
            text.to_mut().replace_range(span.clone(), &("0".to_owned() + &" ".repeat(span.len() - 1)));
        }
    }
    let mut reader = serde_json::Deserializer::from_str(&text);
    reader.disable_recursion_limit();
    let value = Builder { text: document.text, kept: &kept, numbers: 0 }.deserialize(&mut reader);
    value.and_then(|value| reader.end().map(|()| value)).map_err(|cause| explain(document, &cause))
}

/// Finds the numbers that keep their spelling, and measures the depth, since the parser recurses.
fn scan(document: &Document<'_>) -> Result<Vec<Kept>> {
    let (bytes, rules) = (document.text.as_bytes(), document.rules);
    let (mut at, mut depth, mut numbers, mut kept) = (0, 0usize, 0, Vec::new());
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at += 1;
        match byte {
            b'"' => at += string_length(&bytes[at..]),
            b'[' | b'{' if rules.is_too_deep(depth + 1) => return Err(document.locate(rules.too_deep(), start)),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'-' | b'0'..=b'9' => {
                at += bytes[at..]
                    .iter()
                    .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-'))
                    .count();
                if keeps_spelling(&document.text[start..at], rules.as_typed) {
                    kept.push((numbers, start..at));
                }
                numbers += 1;
            }
            _ => {}
        }
    }
    Ok(kept)
}

/// How many bytes are left of a string that has been opened, with its closing quote.
fn string_length(rest: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = rest.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at
}

fn keeps_spelling(number: &str, as_typed: bool) -> bool {
    let is_needed = match number.bytes().skip(1).all(|byte| byte.is_ascii_digit()) {
        true if number == "-0" => as_typed,
        true => number.len() > 18 && number.parse::<i64>().is_err() && number.parse::<u64>().is_err(),
        false => as_typed,
    };
    is_needed && serde_json::from_str::<IgnoredAny>(number).is_ok()
}

struct Builder<'b> {
    text: &'b str,
    /// Those that are still to come.
    kept: &'b [Kept],
    numbers: usize,
}

impl Builder<'_> {
    fn number(&mut self, number: Datum) -> Datum {
        self.numbers += 1;
        match self.kept {
            [(before, span), rest @ ..] if before + 1 == self.numbers => {
                self.kept = rest;
                Datum::Written(self.text[span.clone()].into())
            }
            _ => number,
        }
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Datum;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Datum, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Datum;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Datum, E> {
        Ok(Datum::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Datum, E> {
        Ok(Datum::Bool(value))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Datum, E> {
        Ok(self.number(Datum::Integer(number)))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Datum, E> {
        Ok(self.number(Datum::Unsigned(number)))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Datum, E> {
        Ok(self.number(Datum::Float(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Datum, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut reader: A) -> Result<Datum, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = reader.next_element_seed(&mut *self)? {
            items.push(item);
        }
        Ok(Datum::List(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut reader: A) -> Result<Datum, A::Error> {
        let mut map = Map::default();
        while let Some(key) = reader.next_key()? {
            map.entries.insert(key, reader.next_value_seed(&mut *self)?);
        }
        Ok(map.into())
    }
}

fn explain(document: &Document<'_>, cause: &serde_json::Error) -> Error {
    let text = document.text;
    let line_start: usize = text.split_inclusive('\n').take(cause.line().saturating_sub(1)).map(str::len).sum();
    let at = text.floor_char_boundary((line_start + cause.column()).saturating_sub(1));
    let message = cause.to_string();
    let message = message.rsplit_once(" at line ").map_or(&message[..], |(message, _)| message);
    let (at, message, help) = match message {
        _ if text.trim().is_empty() => {
            (0, "the data is empty", Some("for no data, leave the argument out or write `{}`"))
        }
        _ if cause.is_eof() => return document.syntax_error(text.trim_end().len(), "JSON", message),
        _ if ["//", "/*", "#"].iter().any(|start| text[at..].starts_with(start)) => {
            (at, "JSON cannot have comments", Some("remove the comment, or write the data in YAML or TOML"))
        }
        "trailing comma" => {
            (text[..at].rfind(',').unwrap_or(at), "JSON cannot have a trailing comma", Some("remove it"))
        }
        "trailing characters" if text[at..].starts_with(['{', '[']) => {
            (at, "a second value follows the first", Some("for JSON Lines, with one value on each line, use `--each`"))
        }
        "unexpected end of hex escape" | "lone leading surrogate in hex escape" => (
            half_pair(&text[..text.ceil_char_boundary(at + 1)]).unwrap_or(at),
            "this is half of a surrogate pair",
            Some("the text was probably cut in the middle of an emoji: remove the half, or add the other"),
        ),
        _ => return document.syntax_error(at, "JSON", message),
    };
    document.error(at, format!("the data is not valid JSON: {message}")).with_help(help.map(String::from))
}

/// Where the last escape of a surrogate starts in `text`.
fn half_pair(text: &str) -> Option<usize> {
    let is_surrogate = |at: &usize| matches!(text.as_bytes()[at + 2..], [b'd' | b'D', b'8'..=b'f', ..]);
    text.rmatch_indices("\\u").map(|(at, _)| at).find(is_surrogate)
}
