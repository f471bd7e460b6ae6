//! How the objects of one type are read. `barbel._shapes` decides that, and documents each field.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyFrozenSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Hidden,
    Text,
    Number,
    Markup,
    Record,
    Mapping,
    Iterable,
    Range,
    Routine,
    Callable,
}

impl FromPyObject<'_, '_> for Sort {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(match name.extract()? {
            "hidden" => Self::Hidden,
            "text" => Self::Text,
            "number" => Self::Number,
            "markup" => Self::Markup,
            "record" => Self::Record,
            "mapping" => Self::Mapping,
            "iterable" => Self::Iterable,
            "range" => Self::Range,
            "routine" => Self::Routine,
            "callable" => Self::Callable,
            other => return Err(PyValueError::new_err(format!("`{other}` is not a sort of object"))),
        })
    }
}

#[pyclass(frozen, module = "barbel._native")]
#[derive(FromPyObject)]
pub struct Shape {
    pub sort: Sort,
    pub read: Option<Py<PyAny>>,
    pub item: Option<Py<PyAny>>,
    pub keys: Py<PyAny>,
    pub attributes: Option<Py<PyFrozenSet>>,
    pub is_namespace: bool,
    pub stands_for: Option<Py<PyAny>>,
}
