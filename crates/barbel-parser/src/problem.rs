//! Errors and warnings about a source.

use crate::ast::Span;

/// What sort of problem it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// An error: the source is malformed.
    Syntax,
    /// An error: the source nests deeper than the limit.
    Nesting,
    /// The program would be larger than the limit allows.
    Size,
    /// A warning: a closing tag names something other than its section.
    CloserMismatch,
    /// A warning: a tag parses, but is written as in another dialect.
    ForeignSyntax,
    /// A warning: a format does not parse, so it is ignored.
    BadFormat,
}

/// Something wrong, or probably wrong, with a source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// What sort it is.
    pub kind: ProblemKind,
    /// Where.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
}

impl Problem {
    /// A problem with no advice.
    #[cold]
    pub fn new(kind: ProblemKind, span: Span, message: impl Into<String>) -> Self {
        Self { kind, span, message: message.into(), help: None }
    }

    /// A syntax error.
    #[cold]
    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ProblemKind::Syntax, span, message)
    }

    /// The message is left for the caller to finish with the name of the limit.
    pub(crate) fn too_deep(span: Span, what: &str) -> Self {
        Self::new(ProblemKind::Nesting, span, format!("{what} nest deeper than"))
    }

    pub(crate) fn decorator(span: Span) -> Self {
        Self::syntax(span, "the only decorator is `{{#*inline \"name\"}}`")
            .help("a block helper can do the work of others")
    }

    /// Adds advice.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Whether it stops the template from compiling.
    pub fn is_error(&self) -> bool {
        matches!(self.kind, ProblemKind::Syntax | ProblemKind::Nesting | ProblemKind::Size)
    }
}

/// The start of `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let line = text.chars().take(60).take_while(|&letter| letter != '\n' && letter != '\r');
    let mut short: String = line.collect();
    if short.len() < text.len() {
        short.push('…');
    }
    short
}
