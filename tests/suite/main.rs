//! The library's tests, through its public API.

mod bundles;
mod check;
#[cfg(feature = "preserve_order")]
mod conformance;
mod contextual;
mod data;
mod dialects;
mod differential;
mod dom;
mod errors;
mod escapers;
mod folders;
mod helpers;
mod layers;
mod limits;
mod markup;
mod partials;
mod properties;
mod search;
mod serving;
mod soundness;
mod standard;
mod streaming;

use std::path::Path;

use barbel::{Data, Engine};

/// An engine with these files.
fn engine(files: &[(&str, &str)]) -> Engine {
    let mut engine = Engine::new();
    files.iter().for_each(|(file, source)| engine.add_template(file, source).unwrap());
    engine
}

/// What `source` renders as the file `file`, or the error's message.
fn outcome(engine: &Engine, file: &str, source: &str, data: impl Data) -> String {
    let rendered = engine.compile(file, source).and_then(|template| template.render(data));
    rendered.unwrap_or_else(|error| format!("error: {}", error.message()))
}

fn write(folder: &Path, file: &str, content: impl AsRef<[u8]>) {
    let path = folder.join(file);
    std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
}

/// A temporary folder with these files.
fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(file, content)| write(folder.path(), file, content));
    folder
}
