//! Dialects, the options that decide how a source is read, and what a file's name says about both.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use barbel_vm::internal::Diagnose;

use crate::{Error, ErrorKind, Escape, Result};

/// A template language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Mustache with all its optional modules, and Hummingbird's extensions: `.mustache`, `.mst`.
    #[default]
    Mustache,
    /// Mustache in which zero and empty text are true. No extension chooses it.
    Hummingbird,
    /// CanJS stache: `.stache`.
    Stache,
    /// Templatize: `.templatize`, `.tz`.
    Templatize,
    /// Handlebars: `.hbs`, `.handlebars`.
    Handlebars,
    /// The language of the `handlebars` crate 6.4. No extension chooses it.
    HandlebarsRust,
    /// The language of JMustache 1.16, as openapi-generator and Spring Boot use it. No extension chooses it.
    JMustache,
}

impl Dialect {
    /// The dialect whose extensions it has.
    pub(crate) fn family(self) -> Self {
        match self {
            Self::Hummingbird | Self::JMustache => Self::Mustache,
            Self::HandlebarsRust => Self::Handlebars,
            other => other,
        }
    }

    /// Whether a byte-order mark is text, which the template prints.
    pub(crate) fn keeps_byte_order_mark(self) -> bool {
        matches!(self, Self::HandlebarsRust | Self::JMustache)
    }
}

const NAMES: [(&str, Dialect); 7] = [
    ("mustache", Dialect::Mustache),
    ("hummingbird", Dialect::Hummingbird),
    ("stache", Dialect::Stache),
    ("templatize", Dialect::Templatize),
    ("handlebars", Dialect::Handlebars),
    ("handlebars-rust", Dialect::HandlebarsRust),
    ("jmustache", Dialect::JMustache),
];

const EXTENSIONS: [(&str, Dialect); 7] = [
    ("mustache", Dialect::Mustache),
    ("mst", Dialect::Mustache),
    ("stache", Dialect::Stache),
    ("templatize", Dialect::Templatize),
    ("tz", Dialect::Templatize),
    ("hbs", Dialect::Handlebars),
    ("handlebars", Dialect::Handlebars),
];

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|&(_, dialect)| dialect).ok_or_else(|| {
            Error::of(
                ErrorKind::Setup,
                format!("`{name}` is not a dialect: use {}", NAMES.map(|(name, _)| name).join(", ")),
            )
        })
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(NAMES[*self as usize].0)
    }
}

/// The extensions of all dialects.
pub fn template_extensions<'e>() -> impl Iterator<Item = &'e str> {
    EXTENSIONS.into_iter().map(|(extension, _)| extension)
}

/// The extension of the last part of `path`.
pub(crate) fn extension(path: &str) -> Option<&str> {
    let (stem, extension) = path.rsplit_once('.')?;
    Some(extension).filter(|_| !extension.contains(['/', '\\']) && !stem.is_empty() && !stem.ends_with('/'))
}

fn by_extension<'t>(file: &str, mut table: impl Iterator<Item = (&'t str, Dialect)>) -> Option<Dialect> {
    let extension = extension(file)?;
    table.find(|(known, _)| known.eq_ignore_ascii_case(extension)).map(|(_, dialect)| dialect)
}

/// A template's name: its file's, without a dialect's extension.
pub(crate) fn name_of(file: &str) -> &str {
    match by_extension(file, EXTENSIONS.into_iter()) {
        Some(_) => file.rsplit_once('.').map_or(file, |(stem, _)| stem),
        None => file,
    }
}

/// What sort of file the template `file` writes, by its inner extension.
pub(crate) fn start_of(file: &str) -> barbel_html::Start {
    extension(name_of(file)).map(barbel_html::Start::of).unwrap_or_default()
}

/// How templates are read, and how what they print is escaped.
///
/// ```
/// use barbel::{Dialect, Escape, Options};
///
/// let options = Options::new().dialect(Dialect::Templatize).escape(Escape::None).delimiters("[[", "]]");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) dialect: Dialect,
    extensions: Vec<(String, Dialect)>,
    pub(crate) named_files: bool,
    pub(crate) escape: Option<Escape>,
    pub(crate) zero_is_true: bool,
    pub(crate) delimiters: Option<[String; 2]>,
}

impl Hash for Options {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.dialect, &self.extensions, &self.escape, self.zero_is_true, &self.delimiters).hash(state);
    }
}

impl Options {
    /// The defaults: the dialect and the escaper follow from a template's name, and are otherwise Mustache and HTML.
    pub fn new() -> Self {
        Self::default()
    }

    /// The dialect of sources whose names have no known extension. `Hummingbird` and `JMustache` also cover Mustache's
    /// extensions, and `HandlebarsRust` those of Handlebars.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Reads files with `extension`, such as `"html"`, in `dialect`, and takes them when loading a folder. Unless it is
    /// one of the dialects' own, the extension stays in the template's name, but a partial tag may leave it out.
    pub fn extension(mut self, extension: &str, dialect: Dialect) -> Self {
        self.extensions.insert(0, (extension.trim_start_matches('.').to_owned(), dialect));
        self
    }

    /// Whether a partial tag that spells out a file's name, as in `{{> logo.svg}}`, finds it whatever its extension is.
    /// The file is read in the dialect of the tag. A name that comes from data still finds only templates.
    ///
    /// With this, a template can read every file in the engine's folders that is not hidden.
    pub fn named_files(self, named_files: bool) -> Self {
        Self { named_files, ..self }
    }

    /// The escaper, whatever a template's inner extension is.
    pub fn escape(self, escape: Escape) -> Self {
        Self { escape: Some(escape), ..self }
    }

    /// Whether sections and conditions take zero for true.
    pub fn zero_is_true(self, zero_is_true: bool) -> Self {
        Self { zero_is_true, ..self }
    }

    /// The delimiters that Mustache, JMustache and Templatize templates start with. The other dialects have only `{{` and `}}`.
    pub fn delimiters(self, open: &str, close: &str) -> Self {
        Self { delimiters: Some([open.to_owned(), close.to_owned()]), ..self }
    }

    /// The dialect that the extension of `file` chooses, if it is a template's.
    pub(crate) fn dialect_by_extension(&self, file: &str) -> Option<Dialect> {
        let requested =
            by_extension(file, self.extensions.iter().map(|(extension, dialect)| (extension.as_str(), *dialect)));
        requested.or_else(|| match by_extension(file, EXTENSIONS.into_iter()) {
            Some(own) if own == self.dialect.family() => Some(self.dialect),
            own => own,
        })
    }

    /// The extensions that have been asked for and stay in a template's name, in alphabetical order.
    pub(crate) fn further_extensions(&self) -> Vec<&str> {
        let is_further = |extension: &&str| !EXTENSIONS.iter().any(|(own, _)| own.eq_ignore_ascii_case(extension));
        let mut further: Vec<_> = self.extensions.iter().map(|(name, _)| name.as_str()).filter(is_further).collect();
        further.sort_unstable();
        further
    }

    pub(crate) fn first_delimiters(&self) -> [&str; 2] {
        self.delimiters.as_ref().map_or(["{{", "}}"], |[open, close]| [open, close])
    }

    pub(crate) fn dialect_for(&self, file: &str) -> Dialect {
        self.dialect_by_extension(file).unwrap_or(self.dialect)
    }

    pub(crate) fn escape_for(&self, file: &str) -> Escape {
        const INNER: [(&str, Escape); 4] =
            [("txt", Escape::None), ("json", Escape::Json), ("sh", Escape::Shell), ("csv", Escape::Csv)];
        let inner = || {
            extension(name_of(file))
                .and_then(|inner| INNER.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(inner)))
        };
        self.escape.clone().or_else(|| inner().map(|(_, escape)| escape)).unwrap_or(Escape::Html)
    }
}
