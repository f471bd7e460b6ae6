//! JSON, with messages for the usual slips.

use barbel::__private::Diagnose;
use barbel::{Error, Result};
use serde::Deserialize;
use serde_json::Value as Json;

use super::Document;

pub fn parse(document: &Document<'_>) -> Result<Json> {
    check_depth(document)?;
    let mut reader = serde_json::Deserializer::from_str(document.text);
    reader.disable_recursion_limit();
    let value = Json::deserialize(&mut reader).and_then(|value| reader.end().map(|()| value));
    value.map_err(|cause| explain(document, &cause))
}

/// The parser recurses, so the depth is measured first.
fn check_depth(document: &Document<'_>) -> Result<()> {
    let (mut bytes, mut depth, mut in_string) = (document.text.bytes().enumerate(), 0usize, false);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' if in_string => _ = bytes.next(),
            b'[' | b'{' if !in_string && document.is_too_deep(depth + 1) => return Err(document.too_deep(at)),
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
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
        _ if cause.is_eof() => (text.trim_end().len(), message, None),
        _ if ["//", "/*", "#"].iter().any(|start| text[at..].starts_with(start)) => {
            (at, "JSON cannot have comments", Some("remove the comment, or write the data in YAML or TOML"))
        }
        "trailing comma" => {
            (text[..at].rfind(',').unwrap_or(at), "JSON cannot have a trailing comma", Some("remove it"))
        }
        "trailing characters" if text[at..].starts_with(['{', '[']) => {
            (at, "a second value follows the first", Some("for JSON Lines, with one value on each line, use `--each`"))
        }
        _ => (at, message, None),
    };
    document.error(at, format!("the data is not valid JSON: {message}")).with_help(help.map(String::from))
}
