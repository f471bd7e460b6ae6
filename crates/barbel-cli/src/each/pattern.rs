//! One file for each record, named by a pattern such as `out/{{id}}.html`.

use std::collections::HashMap;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Component, Path, PathBuf};

use barbel::__private::{Diagnose, io_error};
use barbel::{Engine, Error, ErrorKind, Escape, Options, Result, Template};
use serde_json::Value as Json;

use crate::output;

pub struct Pattern {
    /// The folder that comes before the first tag. No file is written outside it.
    folder: PathBuf,
    name: Template,
    /// Whether the pattern itself asks for hidden files or folders.
    is_hidden: bool,
}

impl Pattern {
    /// The pattern in `output`, if that has a tag.
    pub fn parse(output: &Path) -> Option<Result<Self>> {
        let output = output.to_str()?;
        let (folder, name) =
            output.split_at(output[..output.find("{{")?].rfind(std::path::is_separator).map_or(0, |slash| slash + 1));
        let mut engine = Engine::with_options(Options::new().escape(Escape::None));
        engine.set_strict(true);
        let (folder, is_hidden) = (Path::new(".").join(folder), name.split('/').any(|part| part.starts_with('.')));
        Some(engine.compile("(the pattern of -o)", name).map(|name| Self { folder, name, is_hidden }))
    }

    /// The name of the file for `record`, within the folder.
    pub fn name(&self, record: &Json) -> Result<String> {
        let name = self.name.render(record)?;
        let is_inside = Path::new(&name).components().all(|part| matches!(part, Component::Normal(_)));
        let mut parts = name.split(std::path::is_separator);
        let fault = if !is_inside || name.contains('\\') {
            "would leave the output's folder"
        } else if name.contains(char::is_control) {
            "has a control character"
        } else if parts.any(|part| part.is_empty() || part == "." || part.starts_with('.') && !self.is_hidden) {
            "has an empty or hidden part"
        } else {
            return Ok(name);
        };
        Err(Error::of(ErrorKind::Data, format!("the file name {name:?} {fault}")))
    }
}

/// The files of one run.
pub struct Files<'p> {
    pattern: &'p Pattern,
    /// The line that claimed each name. Two hashes stand for the name, so a long run keeps little.
    claimed: HashMap<[u64; 2], usize>,
    hashers: [RandomState; 2],
}

impl<'p> Files<'p> {
    pub fn new(pattern: &'p Pattern) -> Self {
        Self { pattern, claimed: HashMap::new(), hashers: Default::default() }
    }

    /// Writes the file `name` for the record on `line`, unless an earlier record has it.
    pub fn write(&mut self, line: usize, name: &str, text: &str) -> Result<()> {
        let first = *self.claimed.entry(self.hashers.each_ref().map(|hasher| hasher.hash_one(name))).or_insert(line);
        if first != line {
            return Err(Error::of(ErrorKind::Data, format!("line {first} has already claimed the file name {name:?}")));
        }
        let mut path = self.pattern.folder.clone();
        for part in Path::new(name) {
            if !path.is_dir() {
                fs::create_dir_all(&path).map_err(|cause| io_error("create the folder", &path, cause))?;
            }
            path.push(part);
            if path.is_symlink() {
                let message = format!("{} is a link, which could lead out of the output's folder", path.display());
                return Err(Error::of(ErrorKind::Io, message));
            }
        }
        output::write(Some(&path), |out| out.write_all(text.as_bytes()).map_err(output::failure))
    }
}
