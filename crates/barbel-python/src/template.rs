//! A compiled template, and its renders.

use std::io;

use barbel::__private::{Limits, bundle_of, guest, link, with_stack};
use barbel::{Render, Use, UseKind};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use crate::data::{Functions, Session, Surroundings};
use crate::engine::Escaper;
use crate::errors::{OrRaise, Raised};

#[pyclass(frozen, module = "barbel._native")]
pub struct Template {
    pub template: barbel::Template,
    pub limits: Limits,
}

/// What few renders have: a block's name, `@` variables, state for helpers, an escaper, and a function to write with.
#[derive(FromPyObject)]
struct Particulars<'py>(
    Option<String>,
    Vec<(String, Py<PyAny>)>,
    Option<Bound<'py, PyAny>>,
    Option<Bound<'py, Escaper>>,
    Option<Bound<'py, PyAny>>,
);

#[pymethods]
impl Template {
    #[pyo3(signature = (data, helpers, globals, /, *, is_chevron = false))]
    fn render<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        helpers: &Bound<'py, PyDict>,
        globals: &Bound<'py, PyDict>,
        is_chevron: bool,
    ) -> PyResult<Bound<'py, PyString>> {
        let surroundings = Surroundings { helpers, globals, state: None, limits: &self.limits, is_chevron };
        Session::run(data, &surroundings, |session| to_text(data.py(), &self.template.prepare(), session))
    }

    /// As `render`. If it is given a function to write with, the text that it returns is empty.
    #[pyo3(signature = (data, helpers, globals, particulars, /))]
    fn render_with<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        helpers: &Bound<'py, PyDict>,
        globals: &Bound<'py, PyDict>,
        particulars: Particulars<'py>,
    ) -> PyResult<Bound<'py, PyString>> {
        let Particulars(block, variables, state, escaper, write) = particulars;
        let surroundings =
            Surroundings { helpers, globals, state: state.as_ref(), limits: &self.limits, is_chevron: false };
        Session::run(data, &surroundings, |session| {
            let variables: Vec<_> = variables
                .iter()
                .map(|(name, it)| (name, session.view(it.bind(session.py).clone(), Functions::All)))
                .collect();
            let mut render =
                variables.iter().fold(self.template.prepare(), |render, (name, it)| render.variable(name, it));
            if let Some(block) = &block {
                render = render.block(block);
            }
            if let Some(escaper) = &escaper {
                render = render.escape(&escaper.get().0);
            }
            let Some(write) = write else { return to_text(data.py(), &render, session) };
            let writer = Writer { write, pending: Vec::new() };
            render.render_to(guest::data(&session), writer).map(|()| PyString::new(data.py(), ""))
        })
    }

    #[getter]
    fn file(&self) -> &str {
        self.template.file()
    }

    /// What `make` gives for the kind, the name and the inside of each thing that it uses.
    fn vars<'py>(&self, py: Python<'py>, make: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
        uses(&self.template.vars().or_raise(py)?, make)
    }

    fn to_bundle(&self) -> Vec<u8> {
        bundle_of(&self.template)
    }

    /// About how many bytes it takes, once it is linked.
    fn weigh(&self) -> usize {
        link(&self.template)
    }
}

fn to_text<'py, 's>(
    py: Python<'py>,
    render: &Render<'_>,
    session: &'s Session<'s>,
) -> barbel::Result<Bound<'py, PyString>> {
    session.with_buffer(|text| render.render_into(guest::data(&session), text).map(|()| PyString::new(py, text)))
}

fn uses<'py>(all: &[Use], make: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyTuple>> {
    let one = |used: &Use| {
        let kind = match used.kind() {
            UseKind::Section => "section",
            UseKind::Helper => "helper",
            UseKind::Partial => "partial",
            UseKind::Block => "block",
            _ => "name",
        };
        make.call1((kind, used.name(), with_stack(|| uses(used.inside(), make))?))
    };
    PyTuple::new(make.py(), all.iter().map(one).collect::<PyResult<Vec<_>>>()?)
}

/// Passes the output to a function that takes text.
struct Writer<'py> {
    write: Bound<'py, PyAny>,
    /// The start of a character that the last piece cut through.
    pending: Vec<u8>,
}

impl io::Write for Writer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        let whole = self.pending.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.write.call1((whole,)).map_err(|exception| io::Error::other(Raised::new(self.write.py(), exception)))?;
        self.pending.drain(..whole.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
