//! What a YAML scalar means, with and without a tag.

use granit_parser::Tag;

use crate::data::datum::Datum;
use crate::data::number::{self, float, integer};

/// The name of a tag in YAML's own set, or `!` for the tag that says nothing.
pub fn known_name(tag: &Tag) -> Option<String> {
    if matches!(tag.parts(), ("!", "") | ("", "!")) {
        return Some("!".to_owned());
    }
    tag.suffix_in_namespace("tag:yaml.org,2002:").map(String::from)
}

/// The value of a scalar, unless it does not suit its tag or the tag is unknown.
pub fn value(text: &str, is_plain: bool, tag: Option<&Tag>, as_typed: bool) -> Option<Datum> {
    let typed = |number| if as_typed { number::as_typed(number, text) } else { number };
    let Some(tag) = tag else {
        let meant = is_plain.then(|| plain_number(text).map(typed).or_else(|| word(text))).flatten();
        return Some(meant.unwrap_or_else(|| text.into()));
    };
    match &*known_name(tag)? {
        "!" | "str" | "timestamp" | "binary" | "value" | "merge" => Some(text.into()),
        "int" | "float" => plain_number(text).or_else(|| any_number(&text.trim().replace('_', ""))).map(typed),
        "bool" => match &*text.to_ascii_lowercase() {
            "true" | "yes" | "y" | "on" => Some(Datum::Bool(true)),
            "false" | "no" | "n" | "off" => Some(Datum::Bool(false)),
            _ => None,
        },
        "null" => word(text).filter(|word| matches!(word, Datum::Null)),
        _ => None,
    }
}

fn word(text: &str) -> Option<Datum> {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Some(Datum::Null),
        "true" | "True" | "TRUE" => Some(Datum::Bool(true)),
        "false" | "False" | "FALSE" => Some(Datum::Bool(false)),
        _ => None,
    }
}

/// The core schema's number. Digits that a number would not keep, as in `007`, are none.
fn plain_number(text: &str) -> Option<Datum> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    match unsigned.as_bytes() {
        [b'0', b'x', first, ..] if first.is_ascii_hexdigit() && text == unsigned => integer(&text[2..], 16),
        [b'0', b'o', b'0'..=b'7', ..] if text == unsigned => integer(&text[2..], 8),
        [b'0', b'0'..=b'9', ..] => None,
        digits if digits.iter().all(u8::is_ascii_digit) => integer(text, 10),
        b".inf" | b".Inf" | b".INF" | b".nan" | b".NaN" | b".NAN" => text.replace('.', "").parse().ok().map(float),
        [b'0'..=b'9' | b'.', ..] => text.parse().ok().filter(|number: &f64| number.is_finite()).map(float),
        _ => None,
    }
}

/// A number in any spelling, for when a tag says that it is one.
fn any_number(text: &str) -> Option<Datum> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let sign = &text[..text.len() - unsigned.len()];
    let in_radix = |(prefix, radix)| integer(&format!("{sign}{}", unsigned.strip_prefix(prefix)?), radix);
    let whole = [("", 10), ("0x", 16), ("0X", 16), ("0o", 8), ("0b", 2)].into_iter().find_map(in_radix);
    // YAML 1.1 writes minutes and seconds as in `1:30`.
    let in_sixties = || unsigned.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?));
    whole.or_else(|| in_sixties().map(|number| float(if sign == "-" { -number } else { number })))
}
