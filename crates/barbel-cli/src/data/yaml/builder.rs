//! Builds values from the parser's events, with merge keys. What aliases stand for is counted, since a render may visit it all.

use std::collections::HashMap;
use std::sync::Arc;

use barbel::__private::{Diagnose, lookalike};
use barbel::{Data, Error, ErrorKind, Limit, Result};
use granit_parser::{Event, ScalarStyle, Span, Tag};

use super::scalar;
use crate::data::datum::{Datum, Map};
use crate::data::document::Rules;

/// About what one value takes in memory, besides its text.
const NODE: usize = 128;

/// A finished value, with about how many bytes it takes and how deep it nests.
#[derive(Clone)]
struct Node {
    value: Datum,
    bytes: usize,
    depth: usize,
}

enum Key {
    Text(String),
    Merge,
}

enum Members {
    List(Vec<Datum>),
    /// The map's own entries, the key that waits for its value, and the maps to merge in.
    Map(Map, Option<Key>, Vec<Arc<Map>>),
}

/// A list or a map that is being filled.
struct Open {
    members: Members,
    bytes: usize,
    depth: usize,
    anchor: usize,
}

pub struct Builder<'r> {
    rules: &'r Rules,
    open: Vec<Open>,
    anchors: HashMap<usize, Node>,
    /// How many bytes anchors and aliases stand for in the value that is being built.
    copied: usize,
    /// The line of the last key.
    key_line: usize,
}

pub fn invalid(message: &str) -> Error {
    Error::of(ErrorKind::Data, format!("the data is not valid YAML: {message}"))
}

fn unsuitable(tag: &Tag, what: &str) -> Error {
    match scalar::known_name(tag) {
        Some(_) => invalid(&format!("this {what} cannot be read with the tag `{}`", tag.original())),
        None => invalid(&format!("the tag `{}` is unknown", tag.original()))
            .with_help("remove the tag, or put quotes around text that starts with `!`".to_owned()),
    }
}

/// Checks that the tag of a list or a map, which is `what`, is one of `names`.
fn check_tag(tag: Option<&Tag>, what: &str, names: &[&str]) -> Result<()> {
    let suits = |tag: &Tag| scalar::known_name(tag).is_some_and(|name| name == "!" || names.contains(&&*name));
    tag.filter(|tag| !suits(tag)).map_or(Ok(()), |tag| Err(unsuitable(tag, what)))
}

pub fn check_list_tag(tag: Option<&Tag>) -> Result<()> {
    check_tag(tag, "list", &["seq", "omap", "pairs"])
}

/// To YAML an unusual space is a letter, so `a:` and `b` with one between are a single word, and indentation with one is
/// part of the key. Neither is what was meant by unquoted `text` that starts its line.
fn check_spaces(text: &str) -> Result<()> {
    let after_key = text.trim_start_matches(|letter: char| letter.is_alphanumeric() || "_-.".contains(letter));
    let places = [Some(text), text.strip_prefix('-'), after_key.strip_prefix(':')];
    let mut spaces =
        places.into_iter().flatten().filter_map(|rest| rest.chars().next().filter(|letter| letter.is_whitespace()));
    match spaces.find_map(lookalike) {
        Some((name, help)) => Err(invalid(&format!("{name} stands where a space is needed")).with_help(help)),
        None => Ok(()),
    }
}

impl<'r> Builder<'r> {
    pub fn new(rules: &'r Rules) -> Self {
        Self { rules, open: Vec::new(), anchors: HashMap::new(), copied: 0, key_line: 0 }
    }

    /// Drops the value that is being built.
    pub fn abandon(&mut self) {
        self.open.clear();
        self.copied = 0;
    }

    /// Takes the next event, and returns the outermost value if that finishes it. An error has no place yet.
    pub fn take(&mut self, event: &Event<'_>, span: &Span) -> Result<Option<Datum>> {
        match event {
            Event::DocumentStart { .. } => self.anchors.clear(),
            Event::SequenceStart { anchor_id, tag, .. } => {
                check_list_tag(tag.as_deref())?;
                self.start(Members::List(Vec::new()), *anchor_id)?;
            }
            Event::MappingStart { anchor_id, tag, .. } => {
                check_tag(tag.as_deref(), "map", &["map", "set", "omap"])?;
                self.start(Members::Map(Map::default(), None, Vec::new()), *anchor_id)?;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => return self.end(),
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let is_plain = matches!(style, ScalarStyle::Plain { .. });
                // The parser spells a value that is left out as `~`.
                let text = if matches!(style, ScalarStyle::Plain { implicit: true, .. }) { "" } else { value };
                return self.scalar(text, is_plain, tag.as_deref(), *anchor_id, span.start.line());
            }
            Event::Alias { anchor_id, .. } => {
                let node = self.anchors.get(anchor_id).cloned();
                let node =
                    node.ok_or_else(|| invalid("an alias is inside its own anchor, or that could not be read"))?;
                self.charge(node.bytes)?;
                return self.add(node, 0);
            }
            _ => {}
        }
        Ok(None)
    }

    fn scalar(
        &mut self,
        text: &str,
        is_plain: bool,
        tag: Option<&Tag>,
        anchor: usize,
        line: usize,
    ) -> Result<Option<Datum>> {
        let starts_line = match self.open.last() {
            Some(Open { members: Members::List(_), .. }) => false,
            _ => self.wants_key() || line > self.key_line,
        };
        if is_plain && tag.is_none() && starts_line {
            check_spaces(text)?;
        }
        let meant = scalar::value(text, is_plain, tag, self.rules.as_typed);
        let mut value = meant.ok_or_else(|| tag.map_or_else(|| invalid(text), |tag| unsuitable(tag, "value")))?;
        if let Some(Open { members: Members::Map(map, key @ None, _), .. }) = self.open.last_mut() {
            self.key_line = line;
            if text == "<<" && (is_plain || tag.and_then(scalar::known_name).is_some_and(|name| name == "merge")) {
                *key = Some(Key::Merge);
                return Ok(None);
            }
            let printed = (!matches!(value, Datum::Text(_) | Datum::Null)).then(|| value.value().to_string());
            if let Some(printed) = printed.filter(|printed| printed != text) {
                map.respelled.entry(printed).or_insert_with(|| text.to_owned());
            }
            value = text.into();
        }
        self.add(Node { value, bytes: NODE + text.len(), depth: 0 }, anchor)
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.copied += bytes;
        if self.copied > self.rules.limits.size(Limit::Output) {
            return Err(self.rules.limits.exceeded(Limit::Output, "the copies that aliases make take more than"));
        }
        Ok(())
    }

    fn wants_key(&self) -> bool {
        matches!(self.open.last(), Some(Open { members: Members::Map(_, None, _), .. }))
    }

    fn start(&mut self, members: Members, anchor: usize) -> Result<()> {
        if self.wants_key() {
            let help = "a value that starts with `{` or `[` needs quotes".to_owned();
            return Err(invalid("a key must be text, not a list or a map").with_help(help));
        }
        if self.rules.is_too_deep(self.open.len() + 1) {
            return Err(self.rules.too_deep());
        }
        self.open.push(Open { members, bytes: NODE, depth: 1, anchor });
        Ok(())
    }

    fn end(&mut self) -> Result<Option<Datum>> {
        let Some(Open { members, bytes, depth, anchor }) = self.open.pop() else { return Ok(None) };
        let value = match members {
            Members::List(items) => Datum::List(items.into()),
            Members::Map(own, _, merged) if merged.is_empty() => own.into(),
            Members::Map(own, _, merged) => {
                let mut all = Map::default();
                for map in merged {
                    all.respelled.extend(map.respelled.clone());
                    for (key, value) in &map.entries {
                        all.entries.entry(key.clone()).or_insert_with(|| value.clone());
                    }
                }
                all.respelled.extend(own.respelled);
                all.entries.extend(own.entries);
                all.into()
            }
        };
        self.add(Node { value, bytes, depth }, anchor)
    }

    fn add(&mut self, node: Node, anchor: usize) -> Result<Option<Datum>> {
        if self.rules.is_too_deep(self.open.len() + node.depth) {
            return Err(self.rules.too_deep());
        }
        if anchor != 0 {
            self.charge(node.bytes)?;
            self.anchors.insert(anchor, node.clone());
        }
        let Some(open) = self.open.last_mut() else {
            self.copied = 0;
            return Ok(Some(node.value));
        };
        (open.bytes, open.depth) = (open.bytes + node.bytes, open.depth.max(node.depth + 1));
        match &mut open.members {
            Members::List(items) => items.push(node.value),
            Members::Map(map, key, merged) => match key.take() {
                Some(Key::Text(key)) => _ = map.entries.insert(key, node.value),
                Some(Key::Merge) => {
                    merged.extend(maps_in(&node.value).ok_or_else(|| invalid("`<<` takes a map, or a list of maps"))?)
                }
                None => *key = Some(Key::Text(new_key(map, node.value)?)),
            },
        }
        Ok(None)
    }
}

fn maps_in(value: &Datum) -> Option<Vec<Arc<Map>>> {
    let map = |value: &Datum| if let Datum::Map(map) = value { Some(Arc::clone(map)) } else { None };
    match value {
        Datum::List(items) => items.iter().map(map).collect(),
        value => Some(vec![map(value)?]),
    }
}

/// `value` as a key that `map` does not have yet.
fn new_key(map: &Map, value: Datum) -> Result<String> {
    let key = match value {
        Datum::Text(key) => key,
        Datum::List(_) | Datum::Map(_) => return Err(invalid("a key must be text")),
        Datum::Null => "null".to_owned(),
        Datum::Float(number) => serde_json::Value::from(number).to_string(),
        value => value.value().to_string(),
    };
    match map.entries.contains_key(&key) {
        true => Err(invalid(&format!("the key `{key}` is given twice"))),
        false => Ok(key),
    }
}
