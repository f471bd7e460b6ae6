//! Names files from the data, by a pattern such as `out/{{id}}.html`.

use std::collections::hash_map::{Entry, HashMap};
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Component, Path, PathBuf};

use barbel::__private::{Diagnose, io_error};
use barbel::{Data, Engine, Error, ErrorKind, Escape, Options, Result, Template};

pub struct Pattern {
    /// The folder that comes before the first tag. No file is written outside it.
    folder: PathBuf,
    name: Template,
    /// Whether the pattern itself asks for hidden files or folders.
    is_hidden: bool,
}

impl Pattern {
    /// The pattern in `output`, if that has a tag. `adjust` sees the engine first.
    pub fn parse(output: &Path, adjust: impl FnOnce(&mut Engine)) -> Option<Result<Self>> {
        let output = output.to_str()?;
        let (folder, name) =
            output.split_at(output[..output.find("{{")?].rfind(std::path::is_separator).map_or(0, |slash| slash + 1));
        let mut engine = Engine::with_options(Options::new().escape(Escape::None));
        adjust(&mut engine);
        engine.set_strict(true);
        let (folder, is_hidden) = (Path::new(".").join(folder), name.split('/').any(|part| part.starts_with('.')));
        Some(engine.compile("(the pattern of -o)", name).map(|name| Self { folder, name, is_hidden }))
    }

    /// The name of the file for `record`, within the folder.
    pub fn name(&self, record: impl Data) -> Result<String> {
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

    /// The path of the file `name`, whose folders are made if need be.
    pub fn prepare(&self, name: &str) -> Result<PathBuf> {
        let mut path = self.folder.clone();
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
        Ok(path)
    }
}

/// The file names that the records of one run have taken.
#[derive(Default)]
pub struct Claims {
    /// The line that claimed each name. Two hashes stand for the name, so a long run keeps little.
    lines: HashMap<[u64; 2], usize>,
    hashers: [RandomState; 2],
}

impl Claims {
    /// Takes `name` for the record on `line`, unless an earlier record has it.
    pub fn claim(&mut self, name: &str, line: usize) -> Result<()> {
        match self.lines.entry(self.hashers.each_ref().map(|hasher| hasher.hash_one(name))) {
            Entry::Vacant(free) => _ = free.insert(line),
            Entry::Occupied(first) => {
                let message = format!("line {} has already claimed the file name {name:?}", first.get());
                return Err(Error::of(ErrorKind::Data, message));
            }
        }
        Ok(())
    }
}
