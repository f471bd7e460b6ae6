//! Data from `-D`.

use barbel::__private::Diagnose;
use barbel::{Error, ErrorKind, Result};
use serde_json::Value as Json;

/// `KEY=TEXT` or `KEY:=JSON`. Text is never guessed to be a number, so `1.10` and `007` stay as they are.
#[derive(Clone)]
pub struct Definition {
    key: String,
    value: Json,
}

impl std::str::FromStr for Definition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (key, value) = text.split_once('=').ok_or("write KEY=VALUE")?;
        let (key, value) = match key.strip_suffix(':') {
            Some(key) => (key, value.parse().map_err(|cause| format!("what follows `:=` must be JSON: {cause}"))?),
            None => (key, value.into()),
        };
        if key.split('.').any(str::is_empty) || key.split('.').count() > 128 {
            return Err("the key must be a name, or up to 128 names joined by dots".to_owned());
        }
        Ok(Self { key: key.to_owned(), value })
    }
}

impl Definition {
    /// Sets the key in `data`, making the maps on the way.
    pub fn apply(&self, data: &mut Json) -> Result<()> {
        let place = self.key.split('.').try_fold(data, |place, key| match place {
            Json::Object(_) | Json::Null => Some(&mut place[key]),
            Json::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
            _ => None,
        });
        let message = || format!("`-D` cannot set `{}`: what should hold it in the data is not a map", self.key);
        *place.ok_or_else(|| Error::of(ErrorKind::Data, message()))? = self.value.clone();
        Ok(())
    }
}
