//! `barbel.Patch`.

use pyo3::prelude::*;

/// What turns one page into another in a browser, by the ids of its elements. It is false if there is nothing to do.
#[pyclass(frozen, module = "barbel")]
pub struct Patch(barbel::Patch);

#[pymethods]
impl Patch {
    /// The patch from `old` to `new`. Where no elements can carry a change, it is a refresh.
    #[staticmethod]
    fn between(py: Python<'_>, old: &str, new: &str) -> Self {
        Self(py.detach(|| barbel::Patch::between(old, new)))
    }

    /// Its operations, in the order in which to apply them.
    #[getter]
    fn operations(&self) -> Vec<Operation> {
        self.0.operations().iter().cloned().map(Operation).collect()
    }

    /// Whether there is nothing to do.
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its operations as `<turbo-stream>` elements, which the Turbo library applies.
    fn turbo_stream(&self) -> String {
        self.0.turbo_stream()
    }

    fn __bool__(&self) -> bool {
        !self.0.is_empty()
    }
}

/// One step of a `Patch`.
#[pyclass(frozen, module = "barbel")]
pub struct Operation(barbel::Operation);

#[pymethods]
impl Operation {
    /// Its name in a Turbo Stream, such as `replace`.
    #[getter]
    fn action(&self) -> &str {
        self.0.action().name()
    }

    /// The id of the element that it acts on. A refresh has none.
    #[getter]
    fn target(&self) -> Option<&str> {
        self.0.target()
    }

    /// The part of the new page that it brings. A removal and a refresh have none.
    #[getter]
    fn html(&self) -> Option<&str> {
        self.0.html()
    }

    fn __repr__(&self) -> String {
        format!("<barbel.Operation {}>", [self.action(), self.target().unwrap_or_default()].join(" ").trim_end())
    }
}
