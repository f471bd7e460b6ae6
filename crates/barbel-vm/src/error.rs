//! The one error type, and the places in sources that it points to.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A result whose error is Barbel's.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A template is malformed.
    Syntax,
    /// A template, partial, block or helper does not exist.
    NotFound,
    /// A name is missing in strict mode.
    MissingName,
    /// A helper or a function in the data failed or panicked.
    Helper,
    /// A helper got the wrong type or number of arguments.
    Argument,
    /// The data cannot be converted or printed.
    Data,
    /// A limit was reached.
    Limit(Limit),
    /// A file or a writer failed, or a file is not in an encoding that can be read.
    Io,
    /// A bundle is damaged, truncated or too new.
    Bundle,
    /// The engine is set up in a way that cannot work, such as with two files that claim one name.
    Setup,
}

/// One of the limits. Set it with `Engine::set_limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one template. The default is 16 MiB, and the most is 256 MiB.
    TemplateSize,
    /// Nesting of sections, and of expressions. The default is 256.
    Nesting,
    /// Depth of partials, lambdas and helpers at run time. The default is 1,000.
    Depth,
    /// Nesting of data that is converted, compared or printed whole. The default is 512.
    DataDepth,
    /// Steps in one render: loop passes and calls, and a fraction for each tag. The default is 100 million.
    Steps,
    /// Bytes of output in one render, and of its temporaries. The default is 256 MiB.
    Output,
}

/// A place in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    file: String,
    line: usize,
    column: usize,
    source_line: String,
    mark: Range<usize>,
}

impl Location {
    /// The place of the bytes `span` in `source`, which is the content of `file`.
    #[doc(hidden)]
    pub fn new(file: &str, source: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 160;
        let start = source.floor_char_boundary(span.start);
        let line_start = source[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let from = source.ceil_char_boundary(line_start.max(start.saturating_sub(CONTEXT)));
        let window = &source[from..source.floor_char_boundary(start + CONTEXT)];
        let shown = window.split('\n').next().unwrap_or_default();
        let shown = shown.strip_suffix('\r').unwrap_or(shown);
        let within = |at: usize| shown.floor_char_boundary(at.saturating_sub(from));
        Self {
            file: file.to_owned(),
            line: memchr::memchr_iter(b'\n', &source.as_bytes()[..start]).count() + 1,
            column: source[line_start..start].chars().count() + 1,
            source_line: shown.to_owned(),
            mark: within(start)..within(span.end.max(start)),
        }
    }

    /// The name of the template's file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The text of the line. Of a very long line, the part around the place.
    pub fn source_line(&self) -> &str {
        &self.source_line
    }

    /// The bytes of [`source_line`](Self::source_line) that are at fault.
    pub fn mark(&self) -> Range<usize> {
        self.mark.clone()
    }
}

/// `{}` gives `file:line:column`. `{:#}` gives the source line, with the place marked under it.
impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !out.alternate() {
            return write!(out, "{}:{}:{}", self.file, self.line, self.column);
        }
        let width = self.line.to_string().len();
        let visible = self.source_line.replace(char::is_control, " ");
        let lead = self.source_line[..self.mark.start].chars().count();
        let marks = "^".repeat(self.source_line[self.mark()].chars().count().max(1));
        write!(out, " {} | {visible}\n {:width$} | {:lead$}{marks}", self.line, "", "")
    }
}

/// An error from loading, compiling or rendering.
///
/// `Display` and `Debug` both give the whole report, with the source line, so neither is for a site's visitors.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    /// Where it happened, then the tags that led there.
    trace: Vec<Location>,
    others: Vec<Error>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    /// An error for a helper or a loader to return. Barbel adds the place in the template.
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self::of(ErrorKind::Helper, message.to_string())
    }

    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, in one line and with no place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Advice on mending it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where it happened.
    pub fn location(&self) -> Option<&Location> {
        self.0.trace.first()
    }

    /// The partial tags that led to [`location`](Self::location), innermost first. A long chain keeps its two ends.
    pub fn included_from(&self) -> &[Location] {
        self.0.trace.get(1..).unwrap_or_default()
    }

    /// This error, then the others that the same call found.
    pub fn all(&self) -> impl Iterator<Item = &Error> {
        std::iter::once(self).chain(&self.0.others)
    }
}

/// How Barbel's own crates build errors.
pub trait Diagnose: Sized {
    /// An error with no place yet.
    fn of(kind: ErrorKind, message: impl Into<String>) -> Self;
    /// An error that `cause` explains. If that is already one of Barbel's, it is kept as it is.
    fn caused_by(kind: ErrorKind, context: &str, cause: Box<dyn std::error::Error + Send + Sync>) -> Self;
    /// Adds advice.
    fn with_help(self, help: impl Into<Option<String>>) -> Self;
    /// Adds the place or, if there is one already, a tag that led there.
    fn at(self, location: Location) -> Self;
    /// Puts `context` before the message.
    fn in_context(self, context: &str) -> Self;
    /// Counts lines as if so many came before the source that the place was found in.
    fn moved_down(self, lines: usize) -> Self;
    /// One error that holds all of `errors`, if there are any.
    fn gather(errors: Vec<Self>) -> Result<(), Self>;
}

impl Diagnose for Error {
    #[cold]
    fn of(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, help: None, trace: Vec::new(), others: Vec::new(), cause: None }))
    }

    #[cold]
    fn caused_by(kind: ErrorKind, context: &str, cause: Box<dyn std::error::Error + Send + Sync>) -> Self {
        match cause.downcast::<Self>() {
            Ok(own) if own.kind() == ErrorKind::Helper && own.location().is_none() => {
                Self(Box::new(Details { kind, message: format!("{context}: {}", own.message()), ..*own.0 }))
            }
            Ok(own) => *own,
            Err(cause) => {
                let mut error = Self::of(kind, format!("{context}: {cause}"));
                error.0.cause = Some(cause.into());
                error
            }
        }
    }

    fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into();
        self
    }

    fn at(mut self, location: Location) -> Self {
        self.0.trace.push(location);
        self
    }

    fn in_context(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    fn moved_down(mut self, lines: usize) -> Self {
        for location in &mut self.0.trace {
            location.line += lines;
        }
        self
    }

    fn gather(errors: Vec<Self>) -> Result<(), Self> {
        let mut all = errors.into_iter().flat_map(|mut error| {
            let others = std::mem::take(&mut error.0.others);
            std::iter::once(error).chain(others)
        });
        let Some(mut first) = all.next() else { return Ok(()) };
        first.0.others = all.collect();
        Err(first)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.location() {
            Some(location) => write!(out, "{location}: {}\n{location:#}", self.message())?,
            None => out.write_str(self.message())?,
        }
        for caller in self.included_from() {
            write!(out, "\n included from {caller}")?;
        }
        if let Some(help) = self.help() {
            write!(out, "\n help: {help}")?;
        }
        self.0.others.iter().try_for_each(|other| write!(out, "\n\n{other}"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

/// "did you mean …?", for the candidate nearest to `name`, if one is near enough to be a slip.
pub fn nearest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let wanted = Some(name).filter(|name| name.len() <= 100)?.to_lowercase();
    let allowed = (wanted.chars().count() + 1) / 3 + usize::from(wanted.len() == 4);
    let near = candidates.into_iter().take(100_000).filter_map(|candidate| {
        let candidate =
            Some(candidate.as_ref()).filter(|text| *text != name && text.len().abs_diff(name.len()) <= 8)?;
        let distance = strsim::osa_distance(&wanted, &candidate.to_lowercase());
        (distance <= allowed).then(|| (distance, candidate.to_owned()))
    });
    near.min().map(|(_, best)| format!("did you mean `{best}`?"))
}
