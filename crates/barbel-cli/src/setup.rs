//! Builds the engine that the flags describe, and gets templates into it.

use std::io::Read;
use std::path::Path;

use barbel::__private::{decode, io_error, no_templates};
use barbel::{Engine, Limit, Options, Result, Template};

use crate::arguments::{Compile, Context, Reading, Source};

/// What errors call a file that comes from standard input.
pub const STDIN: &str = "(stdin)";

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The folder that holds `file`.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An engine with no templates. Partials are looked for beside `file`, whose extension `--dialect` covers.
pub fn engine(reading: &Reading, context: &Context, file: Option<&Path>) -> Result<Engine> {
    let dialect = reading.dialect.unwrap_or_default();
    let own_extension = file.filter(|_| reading.dialect.is_some()).and_then(|file| file.extension()?.to_str());
    let extensions = reading.extensions.iter().map(String::as_str).chain(own_extension);
    let mut options = Options::new().dialect(dialect).zero_is_true(reading.zero_is_true);
    options = extensions.fold(options, |options, extension| options.extension(extension, dialect));
    options = context.escape.iter().cloned().fold(options, Options::escape);
    options = reading.delimiters.iter().fold(options, |options, (open, close)| options.delimiters(open, close));

    let mut engine = Engine::with_options(options);
    reading.limits.given().for_each(|(limit, value)| engine.set_limit(limit, value));
    file.into_iter().for_each(|file| engine.add_search_dir(folder_of(file)));
    for folder in &context.partials {
        std::fs::read_dir(folder).map_err(|cause| io_error("read the folder", folder, cause))?;
        engine.add_search_dir(folder);
    }
    Ok(engine)
}

/// The template that `source` names, from an engine that `adjust` has seen.
pub fn template(source: &Source, adjust: impl FnOnce(&mut Engine)) -> Result<Template> {
    let is_file = source.bundle.is_none() && !is_stdin(&source.template);
    let mut engine = engine(&source.reading, &source.context, is_file.then_some(&source.template))?;
    adjust(&mut engine);
    match &source.bundle {
        Some(bundle) => {
            engine.add_bundle_file(bundle).and_then(|()| engine.template(&source.template.to_string_lossy()))
        }
        None if is_file => engine.compile_file(&source.template),
        None => engine.compile(STDIN, &template_from_stdin(&source.reading)?),
    }
}

pub fn template_from_stdin(reading: &Reading) -> Result<String> {
    // In UTF-16 a template can take twice its size. What is longer than that is sure to be refused.
    let (limits, mut bytes) = (reading.limits.all(), Vec::new());
    let most = limits.get(Limit::TemplateSize) * 2 + 4;
    std::io::stdin().take(most).read_to_end(&mut bytes).map_err(|cause| io_error("read", STDIN.as_ref(), cause))?;
    if bytes.len() as u64 == most {
        return Err(limits.exceeded(Limit::TemplateSize, "the template on standard input is longer than"));
    }
    decode(STDIN, bytes)
}

pub fn compile(job: &Compile) -> Result<()> {
    let mut engine = engine(&job.reading, &Context::default(), None)?;
    engine.add_dir(&job.folder)?;
    if engine.template_names().next().is_none() {
        return Err(no_templates(&job.folder));
    }
    engine.write_bundle(&job.output)
}
