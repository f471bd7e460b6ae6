//! Builds the engine that the flags describe, and gets templates into it.

use std::path::Path;

use barbel::__private::{io_error, read_source, shown, template_extensions};
use barbel::{Dialect, Engine, Options, Result, Template};

use crate::arguments::{Context, Reading, Source};
use crate::input::{self, STDIN, folder_of, is_stdin};

/// An engine with no templates. Partials are looked for beside `file`, whose extension `--dialect` covers. If that is a
/// folder, it covers every template's.
pub fn engine(reading: &Reading, context: &Context, file: Option<&Path>) -> Result<Engine> {
    let dialect = reading.dialect.unwrap_or_default();
    let is_covered = file.is_some_and(Path::is_dir) && reading.dialect.is_some_and(|it| it != Dialect::Hummingbird);
    let file = file.filter(|file| !file.is_dir());
    let own_extension = file.filter(|_| reading.dialect.is_some()).and_then(|file| file.extension()?.to_str());
    let covered = template_extensions().filter(|_| is_covered);
    let extensions = reading.extensions.iter().map(String::as_str).chain(own_extension).chain(covered);
    let mut options = Options::new().dialect(dialect).zero_is_true(reading.zero_is_true).named_files(true);
    options = extensions.fold(options, |options, extension| options.extension(extension, dialect));
    options = context.escape.iter().cloned().fold(options, Options::escape);
    options = reading.delimiters.iter().fold(options, |options, (open, close)| options.delimiters(open, close));

    let mut engine = Engine::with_options(options);
    engine.add_standard_helpers();
    for (limit, value) in reading.limits.given() {
        engine.set_limit(limit, value);
    }
    if let Some(file) = file {
        engine.add_search_dir(folder_of(file));
    }
    for folder in &context.partials {
        std::fs::read_dir(folder).map_err(|cause| io_error("read the folder", folder, cause))?;
        engine.add_search_dir(folder);
    }
    Ok(engine)
}

/// What errors call the template at `path`.
fn template_file(path: &Path) -> String {
    if is_stdin(path) { STDIN.to_owned() } else { shown(path) }
}

/// The source of the template at `path`, which may be `-`.
pub fn read(engine: &Engine, path: &Path) -> Result<String> {
    read_source(engine, template_file(path).as_ref(), input::open(path)?)
}

/// A template that has been read, and the engine that it will be compiled by.
pub struct Opened {
    pub engine: Engine,
    /// Its file, or its name in the bundle.
    pub name: String,
    /// Its source, unless it is in a bundle.
    pub text: Option<String>,
}

impl Opened {
    /// Reads what `source` names, with an engine that `adjust` has seen.
    pub fn new(source: &Source, adjust: impl FnOnce(&mut Engine)) -> Result<Self> {
        let path = source.template.as_path();
        let is_file = source.bundle.is_none() && !is_stdin(path);
        let mut engine = engine(&source.reading, &source.context, is_file.then_some(path))?;
        adjust(&mut engine);
        let (name, text) = match &source.bundle {
            Some(bundle) => {
                engine.add_bundle_file(bundle)?;
                (path.to_string_lossy().into_owned(), None)
            }
            None => (template_file(path), Some(read(&engine, path)?)),
        };
        Ok(Self { engine, name, text })
    }

    pub fn template(&self) -> Result<Template> {
        match &self.text {
            Some(text) => self.engine.compile(&self.name, text),
            None => self.engine.template(&self.name),
        }
    }
}
