//! Values as the `handlebars` crate prints and indexes them.

use super::{Kind, Repr, Text, Value};
use crate::arena::Arena;
use crate::error::{Diagnose, Error, ErrorKind, Result};

impl<'a> Text<'a> {
    pub(super) fn rust(&mut self, value: Value<'a>, arena: &'a Arena, depth: usize) -> Result<()> {
        let value = value.settle(arena)?;
        match (value.0, value.kind()) {
            // JSON has no other floats, and `serde_json` makes null of them.
            (Repr::Float(float), _) if !float.is_finite() => Ok(()),
            (Repr::Float(float), _) => self.push(zmij::Buffer::new().format_finite(float)),
            (_, Kind::Map) => self.push("[object]"),
            (_, Kind::List) => {
                self.push("[")?;
                self.each(value.items(), ", ", depth, |text, item| text.rust(item, arena, depth + 1))?;
                self.push("]")
            }
            _ => self.value(value, "", depth),
        }
    }
}

impl Value<'_> {
    /// The item of a list at the index that `key` must be.
    pub(super) fn rust_item(self, key: &str) -> Result<Self> {
        key.parse().map(|index| self.at(index)).map_err(|_| {
            let shown: String = key.chars().take(100).collect();
            Error::of(ErrorKind::Argument, format!("a list has only indices, and `{shown}` is not one"))
                .with_help((key == "length").then(|| "the helper `len` counts a list".to_owned()))
        })
    }
}
