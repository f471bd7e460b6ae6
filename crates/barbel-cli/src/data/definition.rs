//! Data from `-D`.

use std::sync::Arc;

use barbel::__private::Diagnose;
use barbel::{Error, ErrorKind, Result};

use super::datum::{Datum, Map};
use super::document::{Document, Rules};
use super::json;

/// `KEY=TEXT` or `KEY:=JSON`. Text is never guessed to be a number, so `1.10` and `007` stay as they are.
#[derive(Clone)]
pub struct Definition {
    key: String,
    value: Datum,
    /// The value, with its numbers as they are written.
    as_typed: Datum,
}

impl std::str::FromStr for Definition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
        let read = |as_typed| {
            let read = json::parse(&Document::new("-D", value, &Rules { as_typed, ..Rules::default() }));
            read.map_err(|error| format!("what follows `:=` must be JSON: {}", error.message()))
        };
        let (key, value, as_typed) = match key.strip_suffix(':') {
            Some(key) => (key, read(false)?, read(true)?),
            None => (key, value.into(), value.into()),
        };
        if key.split('.').any(str::is_empty) || key.split('.').count() > 128 {
            return Err("the key must be a name, or up to 128 names joined by dots".to_owned());
        }
        Ok(Self { key: key.to_owned(), value, as_typed })
    }
}

impl Definition {
    /// Sets the key in `data`, making the maps on the way.
    pub fn apply(&self, data: &mut Datum, rules: &Rules) -> Result<()> {
        let place = self.key.split('.').try_fold(data, |place, key| {
            if let Datum::Null = place {
                *place = Map::default().into();
            }
            match place {
                Datum::Map(map) => Some(Arc::make_mut(map).entries.entry(key.to_owned()).or_default()),
                Datum::List(items) => Arc::make_mut(items).get_mut(key.parse::<usize>().ok()?),
                _ => None,
            }
        });
        let value = if rules.as_typed { &self.as_typed } else { &self.value };
        let message = || format!("`-D` cannot set `{}`: what should hold it in the data is not a map", self.key);
        *place.ok_or_else(|| Error::of(ErrorKind::Data, message()))? = value.clone();
        Ok(())
    }
}
