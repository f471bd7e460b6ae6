//! What a check reports.

use std::fmt;

use crate::{Error, Location};

/// How bad a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The template cannot be rendered.
    Error,
    /// It can, but probably not as its author means.
    Warning,
}

/// One problem that a check has found.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(super) severity: Severity,
    pub(super) code: &'static str,
    pub(super) details: Error,
}

impl Diagnostic {
    /// How bad it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// A stable name for its sort, such as `missing-partial`. A comment can silence a warning by it.
    pub fn code(&self) -> &str {
        self.code
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        self.details.message()
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.details.help()
    }

    /// Where it is. A file that cannot be read has no place.
    pub fn location(&self) -> Option<&Location> {
        self.details.location()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.severity == Severity::Error { "error" } else { "warning" };
        write!(out, "{severity}[{}]: {}", self.code, self.details)
    }
}
