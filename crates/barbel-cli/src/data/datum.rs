//! The command's data. Unlike a JSON value it can hold a number of any length, and a number's spelling.

use std::sync::Arc;

use barbel::__private::written_number;
use barbel::{Data, Object, Value};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

/// A clone shares its lists and maps, so defaults cost each record little.
#[derive(Clone, Default)]
pub enum Datum {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    Unsigned(u64),
    Float(f64),
    /// A number that prints as this text.
    Written(Box<str>),
    Text(String),
    List(Arc<Vec<Datum>>),
    Map(Arc<Map>),
}

#[derive(Clone, Default)]
pub struct Map {
    pub entries: IndexMap<String, Datum, RandomState>,
    /// For a YAML key such as `1.30`, how that value prints, and the key. So the value finds the key.
    pub respelled: HashMap<String, String>,
}

impl Datum {
    pub fn is_map(&self) -> bool {
        matches!(self, Self::Map(_))
    }

    /// Lays `later` over this. Maps merge key by key, and anything else is replaced.
    pub fn merge(&mut self, later: Self) {
        match (self, later) {
            (Self::Map(own), Self::Map(later)) => {
                let (own, later) = (Arc::make_mut(own), Arc::unwrap_or_clone(later));
                own.respelled.extend(later.respelled);
                for (key, value) in later.entries {
                    own.entries.entry(key).or_default().merge(value);
                }
            }
            (own, later) => *own = later,
        }
    }
}

impl From<Map> for Datum {
    fn from(map: Map) -> Self {
        Self::Map(Arc::new(map))
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl FromIterator<Datum> for Datum {
    fn from_iter<I: IntoIterator<Item = Datum>>(items: I) -> Self {
        Self::List(Arc::new(items.into_iter().collect()))
    }
}

impl FromIterator<(String, Datum)> for Datum {
    fn from_iter<I: IntoIterator<Item = (String, Datum)>>(entries: I) -> Self {
        Map { entries: entries.into_iter().collect(), ..Map::default() }.into()
    }
}

impl Data for Datum {
    #[inline]
    fn value(&self) -> Value<'_> {
        match self {
            Self::Null => ().value(),
            Self::Bool(value) => (*value).into(),
            Self::Integer(number) => (*number).into(),
            Self::Unsigned(number) => (*number).into(),
            Self::Float(number) => (*number).into(),
            Self::Written(text) => written_number(text),
            Self::Text(text) => text.as_str().into(),
            Self::List(items) => items.value(),
            Self::Map(map) => Value::object(&**map),
        }
    }
}

impl Object for Map {
    fn get(&self, key: &str) -> Value<'_> {
        let found = self.entries.get(key).or_else(|| self.entries.get(self.respelled.get(key)?));
        found.map_or(Value::MISSING, Datum::value)
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        for (key, value) in &self.entries {
            visit(key.as_str().into(), value.value());
        }
    }
}
