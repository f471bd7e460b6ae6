//! Turns values into objects for a function. What came from Python goes back as the very object that it was.

use std::cell::Cell;

use barbel::__private::guest::{self, Room};
use barbel::{Kind, Result, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::data::Session;

/// About what an object takes, besides its text.
const OBJECT_BYTES: usize = 128;

pub struct Converter<'s, 'a> {
    session: &'s Session<'s>,
    room: Room<'a>,
    /// The size of what has been made. A template can build a map that has itself in it many times over.
    bytes: Cell<usize>,
}

impl<'s, 'a> Converter<'s, 'a> {
    pub fn new(session: &'s Session<'s>, room: Room<'a>) -> Self {
        Self { session, room, bytes: Cell::new(0) }
    }

    pub fn object(&self, value: Value<'a>) -> Result<Bound<'s, PyAny>> {
        self.object_at(value, 0)
    }

    pub fn dict(&self, map: Value<'a>) -> Result<Bound<'s, PyDict>> {
        self.dict_at(map, 0)
    }

    fn object_at(&self, value: Value<'a>, depth: usize) -> Result<Bound<'s, PyAny>> {
        if let Some(node) = self.session.origin(value) {
            return Ok(node.argument());
        }
        let (py, value) = (self.session.py, self.room.settle(value)?);
        Ok(match value.kind() {
            Kind::Bool => PyBool::new(py, value.is_truthy()).to_owned().into_any(),
            Kind::Number => match guest::integer(value) {
                Some(integer) => PyInt::new(py, integer).into_any(),
                None => PyFloat::new(py, value.as_f64().unwrap_or(f64::NAN)).into_any(),
            },
            Kind::Text if guest::is_safe(value) => {
                self.made(self.session.package.safe.bind(py).call1((value.as_str(),)))?
            }
            Kind::Text => PyString::new(py, value.as_str().unwrap_or_default()).into_any(),
            Kind::List => {
                let items = value.items().map(|item| self.part(item, depth)).collect::<Result<Vec<_>>>()?;
                self.made(PyList::new(py, items))?.into_any()
            }
            Kind::Map => self.dict_at(value, depth)?.into_any(),
            _ => py.None().into_bound(py),
        })
    }

    fn dict_at(&self, map: Value<'a>, depth: usize) -> Result<Bound<'s, PyDict>> {
        let dict = PyDict::new(self.session.py);
        self.room
            .each_entry(map, |key, value| self.made(dict.set_item(self.session.key(key), self.part(value, depth)?)))?;
        Ok(dict)
    }

    /// The object for an item or an entry of what is `depth` levels down.
    fn part(&self, value: Value<'a>, depth: usize) -> Result<Bound<'s, PyAny>> {
        let bytes = OBJECT_BYTES + value.as_str().map_or(0, str::len);
        self.bytes.update(|made| made + bytes);
        self.room.admit(self.bytes.get()).and_then(|()| self.room.spend(bytes / 8))?;
        self.room.descend(depth, || self.object_at(value, depth + 1))
    }

    fn made<T>(&self, object: PyResult<T>) -> Result<T> {
        object.map_err(|exception| self.session.unreadable("an argument", exception))
    }
}
