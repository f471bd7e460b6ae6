//! Carries Python's exceptions through a render, and raises Barbel's errors.

use std::error::Error as _;
use std::{fmt, io};

use barbel::__private::{Diagnose, guest};
use barbel::{Error, ErrorKind, Limit, Location};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::package::Package;

/// The limits, by the names of their options.
pub const LIMITS: [(&str, Limit); 6] = [
    ("max_template_size", Limit::TemplateSize),
    ("max_nesting", Limit::Nesting),
    ("max_depth", Limit::Depth),
    ("max_data_depth", Limit::DataDepth),
    ("max_steps", Limit::Steps),
    ("max_output", Limit::Output),
];

/// An exception, as the cause of an error.
#[derive(Debug)]
pub struct Raised {
    exception: PyErr,
    summary: String,
    /// Whether it ends the render as it is, like Ctrl-C.
    is_interruption: bool,
}

impl Raised {
    pub fn new(py: Python<'_>, exception: PyErr) -> Self {
        let (is_interruption, text) = (!exception.is_instance_of::<PyException>(py), exception.to_string());
        // The whole of it is in the traceback, and a render within a render would repeat it at each level.
        let line = text.lines().next().unwrap_or_default().trim_end_matches([':', ' ']);
        Self { summary: line[..line.floor_char_boundary(300)].to_owned(), exception, is_interruption }
    }

    fn within(error: &Error) -> Option<&Self> {
        let cause = error.source()?;
        cause.downcast_ref().or_else(|| cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref())
    }
}

impl fmt::Display for Raised {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.summary)
    }
}

impl std::error::Error for Raised {}

/// The error for an `exception` from the program's own code.
#[cold]
pub fn caused(py: Python<'_>, kind: ErrorKind, context: &str, exception: PyErr) -> Error {
    Error::caused_by(kind, context, Box::new(Raised::new(py, exception)))
}

pub fn is_interruption(error: &Error) -> bool {
    Raised::within(error).is_some_and(|raised| raised.is_interruption)
}

/// Lets Python handle signals and switch threads. Whatever a signal's handler raises is an interruption.
pub fn pause() -> barbel::Result<()> {
    Python::attach(|py| {
        check_stack(py)?;
        Package::get(py).and_then(|package| package.pause.call0(py)).map(drop).map_err(|exception| {
            let raised = Raised { is_interruption: true, ..Raised::new(py, exception) };
            Error::caused_by(ErrorKind::Helper, "the render was interrupted", Box::new(raised))
        })
    })
}

/// Greenlets take turns by copying the thread's own stack, so a switch from any other would crash the process.
pub fn check_stack(py: Python<'_>) -> barbel::Result<()> {
    let has_greenlets = || py.import("sys")?.getattr("modules")?.contains("greenlet");
    if guest::is_on_fresh_stack() && has_greenlets().unwrap_or(true) {
        let message = "the template nests too deeply for this thread's stack, which cannot grow beside greenlets";
        return Err(Error::of(ErrorKind::Limit(Limit::Depth), message));
    }
    Ok(())
}

/// The file, line, column and source line.
pub type Place<'l> = (&'l str, usize, usize, &'l str);

pub fn place(location: &Location) -> Place<'_> {
    (location.file(), location.line(), location.column(), location.source_line())
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Syntax => "syntax",
        ErrorKind::NotFound => "not found",
        ErrorKind::MissingName => "missing name",
        ErrorKind::Helper | ErrorKind::Argument => "helper",
        ErrorKind::Data => "data",
        ErrorKind::Io => "file",
        ErrorKind::Bundle => "bundle",
        ErrorKind::Limit(limit) => LIMITS.iter().find(|(_, known)| *known == limit).map_or("", |(name, _)| name),
        _ => "setup",
    }
}

/// The exception for `error`.
#[cold]
pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    if let Some(raised) = Raised::within(error).filter(|raised| raised.is_interruption) {
        return raised.exception.clone_ref(py);
    }
    let faults = error.all().map(|fault| {
        let location = fault.location();
        let cause = match (Raised::within(fault), fault.source().and_then(|it| it.downcast_ref::<io::Error>())) {
            (Some(raised), _) => Some(raised.exception.clone_ref(py)),
            (_, Some(io)) => Some(io::Error::new(io.kind(), io.to_string()).into()),
            _ => None,
        };
        let callers: Vec<_> = fault.included_from().iter().map(place).collect();
        let marked = location.map(|location| format!("{location:#}"));
        (kind_name(fault.kind()), fault.message(), fault.help(), location.map(place), marked, callers, cause)
    });
    let made = Package::get(py).and_then(|package| package.error_from.bind(py).call1((faults.collect::<Vec<_>>(),)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// Turns an error into its exception.
pub trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for barbel::Result<T> {
    #[inline]
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, &error))
    }
}
