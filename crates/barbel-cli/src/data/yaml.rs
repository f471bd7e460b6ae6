//! YAML 1.2 with merge keys, built from the parser's events so that aliases are counted before they are copied.

use std::collections::HashMap;

use barbel::__private::Diagnose;
use barbel::{Error, Limit, Result};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, Tag};
use serde_json::{Map, Value as Json};

use super::{Document, float, integer};

/// About what one value takes in memory, besides its text.
const NODE: usize = 128;

/// A finished value, with about how many bytes it takes and how deep it nests.
#[derive(Clone)]
struct Node {
    value: Json,
    bytes: usize,
    depth: usize,
}

enum Key {
    Text(String),
    Merge,
}

/// A list or a map that is being filled.
struct Open {
    node: Node,
    anchor: usize,
    /// The key that waits for its value.
    key: Option<Key>,
    merged: Vec<Map<String, Json>>,
}

struct Builder<'d> {
    document: &'d Document<'d>,
    open: Vec<Open>,
    anchors: HashMap<usize, Node>,
    /// How many bytes anchors and aliases have copied.
    copied: usize,
    root: Json,
    at: Marker,
}

pub fn parse(document: &Document<'_>) -> Result<Json> {
    let (open, anchors) = (Vec::new(), HashMap::new());
    let mut builder = Builder { document, open, anchors, copied: 0, root: Json::Null, at: Marker::default() };
    for event in Parser::new_from_str(document.text) {
        builder.at = event.as_ref().map_or_else(|cause| *cause.marker(), |(_, span)| span.start);
        builder.take(event.map_err(|cause| builder.error(cause.info()))?.0)?;
    }
    Ok(builder.root)
}

impl Builder<'_> {
    fn position(&self) -> usize {
        let text = self.document.text;
        let line_start: usize = text.split_inclusive('\n').take(self.at.line().saturating_sub(1)).map(str::len).sum();
        line_start + text[line_start..].chars().take(self.at.col()).map(char::len_utf8).sum::<usize>()
    }

    fn error(&self, message: &str) -> Error {
        self.document.error(self.position(), format!("the data is not valid YAML: {message}"))
    }

    fn take(&mut self, event: Event<'_>) -> Result<()> {
        match event {
            Event::SequenceStart(anchor, _) => self.start(Json::Array(Vec::new()), anchor),
            Event::MappingStart(anchor, _) => self.start(Json::Object(Map::new()), anchor),
            Event::SequenceEnd | Event::MappingEnd => self.end(),
            Event::Scalar(text, style, anchor, tag) => {
                let is_plain = style == ScalarStyle::Plain;
                let value = match self.wants_key() {
                    true if is_plain && text == "<<" => return self.set_key(Key::Merge),
                    true => text.as_ref().into(),
                    false => self.scalar(&text, is_plain, tag.as_deref())?,
                };
                self.add(Node { value, bytes: NODE + text.len(), depth: 0 }, anchor)
            }
            Event::Alias(anchor) => {
                let bytes =
                    self.anchors.get(&anchor).ok_or_else(|| self.error("an alias is inside its own anchor"))?.bytes;
                self.charge(bytes)?;
                self.add(self.anchors[&anchor].clone(), 0)
            }
            _ => Ok(()),
        }
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.copied += bytes;
        if self.copied > self.document.limits.size(Limit::Output) {
            let error = self.document.limits.exceeded(Limit::Output, "the copies that aliases make take more than");
            return Err(self.document.locate(error, self.position()));
        }
        Ok(())
    }

    fn wants_key(&self) -> bool {
        self.open.last().is_some_and(|open| open.node.value.is_object() && open.key.is_none())
    }

    fn set_key(&mut self, key: Key) -> Result<()> {
        if let (Key::Text(name), Some(open)) = (&key, self.open.last())
            && open.node.value.get(name).is_some()
        {
            return Err(self.error(&format!("the key `{name}` is given twice")));
        }
        self.open.last_mut().into_iter().zip([key]).for_each(|(open, key)| open.key = Some(key));
        Ok(())
    }

    fn start(&mut self, value: Json, anchor: usize) -> Result<()> {
        if self.wants_key() {
            let help = "a value that starts with `{` or `[` needs quotes".to_owned();
            return Err(self.error("a key must be text, not a list or a map").with_help(help));
        }
        if self.document.is_too_deep(self.open.len() + 1) {
            return Err(self.document.too_deep(self.position()));
        }
        self.open.push(Open { node: Node { value, bytes: NODE, depth: 1 }, anchor, key: None, merged: Vec::new() });
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let Some(Open { mut node, anchor, merged, .. }) = self.open.pop() else { return Ok(()) };
        if let Json::Object(own) = &mut node.value
            && !merged.is_empty()
        {
            let mut all = Map::new();
            merged.into_iter().flatten().for_each(|(key, value)| _ = all.entry(key).or_insert(value));
            all.append(own);
            *own = all;
        }
        self.add(node, anchor)
    }

    fn add(&mut self, node: Node, anchor: usize) -> Result<()> {
        if self.document.is_too_deep(self.open.len() + node.depth) {
            return Err(self.document.too_deep(self.position()));
        }
        if anchor != 0 {
            self.charge(node.bytes)?;
            self.anchors.insert(anchor, node.clone());
        }
        let Some(open) = self.open.last_mut() else { return self.finish(node.value) };
        (open.node.bytes, open.node.depth) = (open.node.bytes + node.bytes, open.node.depth.max(node.depth + 1));
        match (&mut open.node.value, open.key.take(), node.value) {
            (Json::Array(items), _, value) => items.push(value),
            (Json::Object(map), Some(Key::Text(key)), value) => _ = map.insert(key, value),
            (_, Some(Key::Merge), Json::Object(map)) => open.merged.push(map),
            (_, Some(Key::Merge), Json::Array(maps)) if maps.iter().all(Json::is_object) => {
                open.merged.extend(maps.iter().filter_map(Json::as_object).cloned());
            }
            (_, Some(_), _) => return Err(self.error("`<<` takes a map, or a list of maps")),
            (_, None, Json::String(key)) => return self.set_key(Key::Text(key)),
            (_, None, Json::Array(_) | Json::Object(_)) => return Err(self.error("a key must be text")),
            (_, None, key) => return self.set_key(Key::Text(key.to_string())),
        }
        Ok(())
    }

    /// Empty documents do not count, so front matter between two `---` lines is read.
    fn finish(&mut self, value: Json) -> Result<()> {
        match (self.root.is_null(), value.is_null()) {
            (true, _) => self.root = value,
            (false, true) => {}
            (false, false) => return Err(self.error("a second document follows the first")),
        }
        Ok(())
    }

    fn scalar(&self, text: &str, is_plain: bool, tag: Option<&Tag>) -> Result<Json> {
        let Some(tag) = tag else { return Ok(if is_plain { plain(text) } else { text.into() }) };
        let value = plain(text);
        match (tag.is_yaml_core_schema(), tag.suffix.as_str()) {
            (true, "str" | "timestamp" | "binary") => Ok(text.into()),
            (true, "int" | "float") if value.is_number() => Ok(value),
            (true, "bool") if value.is_boolean() => Ok(value),
            (true, "null") if value.is_null() => Ok(value),
            (_, name) => Err(self.error(&format!("this value cannot be read with the tag `{name}`"))),
        }
    }
}

/// The core schema's value of unquoted text. Digits that a number would not keep, as in `007`, stay text.
fn plain(text: &str) -> Json {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let number = match unsigned.as_bytes() {
        [b'0', b'x', first, ..] if first.is_ascii_hexdigit() && text == unsigned => integer(&text[2..], 16),
        [b'0', b'o', b'0'..=b'7', ..] if text == unsigned => integer(&text[2..], 8),
        [b'0', b'0'..=b'9', ..] => None,
        digits if digits.iter().all(u8::is_ascii_digit) => integer(text, 10),
        b".inf" | b".Inf" | b".INF" | b".nan" | b".NaN" | b".NAN" => text.replace('.', "").parse().ok().map(float),
        [b'0'..=b'9' | b'.', ..] => text.parse().ok().filter(|number: &f64| number.is_finite()).map(float),
        _ => None,
    };
    number.unwrap_or_else(|| match text {
        "" | "~" | "null" | "Null" | "NULL" => Json::Null,
        "true" | "True" | "TRUE" => true.into(),
        "false" | "False" | "FALSE" => false.into(),
        _ => text.into(),
    })
}
