//! One unchanging version of an engine: its templates and settings, and the code that has been linked against them.
//!
//! Changing an engine makes a new version. Templates that were handed out keep the old one, and so do their renders.

mod found;
mod names;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use barbel_bytecode::Program;
use barbel_vm::internal::Diagnose;
use barbel_vm::{Host, Settings, Unit, UnitId, nearest};
use found::Found;
use indexmap::IndexMap;

use crate::compile::Input;
use crate::files::{self, Finder};
use crate::{Data, Dialect, Error, ErrorKind, Escape, Options, Render, Result};

/// A template's text, as a loader returns it. A `String` converts into one.
#[derive(Clone, Debug)]
pub struct Source {
    text: String,
    dialect: Option<Dialect>,
}

#[cfg(feature = "compiler")]
impl Source {
    /// `text` in `dialect`, whatever the template's name is.
    pub fn new(text: impl Into<String>, dialect: Dialect) -> Self {
        Self { text: text.into(), dialect: Some(dialect) }
    }
}

impl From<String> for Source {
    fn from(text: String) -> Self {
        Self { text, dialect: None }
    }
}

impl From<&str> for Source {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

type Loader = dyn Fn(&str) -> Result<Option<Source>> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Entry {
    pub program: Arc<Program>,
    pub origin: Origin,
}

/// How a template was added.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
pub(crate) enum Origin {
    Source,
    /// With one of the loaded folders, so it goes when they are read again.
    Folder,
    Bundle,
}

/// What the user has put in.
#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub settings: Settings,
    pub options: Options,
    pub templates: IndexMap<String, Entry>,
    pub loaded_folders: Vec<PathBuf>,
    /// The links in those that lead to a folder outside: the name that each would have, and its path.
    pub outside_links: Vec<(String, PathBuf)>,
    pub search_folders: Vec<PathBuf>,
    pub loader: Option<Arc<Loader>>,
    /// The file whose front matter, if it has any, is no part of its template.
    pub with_front_matter: Option<String>,
}

impl Contents {
    /// The folders that names may resolve in.
    pub fn given_folders(&self) -> Vec<&Path> {
        self.search_folders.iter().chain(&self.loaded_folders).map(PathBuf::as_path).collect()
    }
}

/// What follows from the contents, and is filled in as it is needed.
struct Derived {
    /// One for each of the templates.
    units: Box<[OnceLock<Arc<Unit>>]>,
    /// The templates by their files.
    by_file: OnceLock<HashMap<String, usize>>,
    /// The templates from bundles that have an extension of no dialect, by their names without it.
    by_stem: OnceLock<HashMap<String, usize>>,
    /// The templates from search folders and the loader, whose ids come after the others.
    found: Found,
    finder: Finder,
}

#[derive(Default)]
pub(crate) struct Library {
    pub contents: Contents,
    derived: OnceLock<Derived>,
}

impl Clone for Library {
    fn clone(&self) -> Self {
        Self { contents: self.contents.clone(), derived: OnceLock::new() }
    }
}

impl Library {
    pub fn edit(&mut self) -> &mut Contents {
        self.derived.take();
        &mut self.contents
    }

    #[inline]
    fn derived(&self) -> &Derived {
        self.derived.get_or_init(|| Derived {
            units: self.contents.templates.keys().map(|_| OnceLock::new()).collect(),
            by_file: OnceLock::new(),
            by_stem: OnceLock::new(),
            found: Found::default(),
            finder: Finder::default(),
        })
    }

    pub fn input<'a>(&'a self, file: &'a str, source: &'a str) -> Input<'a> {
        let input = Input::new(file, source, &self.contents.options, &self.contents.settings.limits);
        let has_front_matter = self.contents.with_front_matter.as_deref() == Some(file);
        let block = has_front_matter.then(|| files::front_matter(input.source)).flatten();
        Input { start: block.and_then(|block| block.end).unwrap_or(0), ..input }
    }

    /// The source of the template at `path`.
    pub fn read(&self, path: &Path) -> Result<String> {
        files::read(path, &self.contents.options, &self.contents.settings.limits)
    }

    /// The templates under `folder`: each one's name, and its path or the reason why it cannot be used.
    #[cfg(feature = "compiler")]
    pub fn template_files(&self, folder: &Path) -> Result<Vec<(String, Result<PathBuf>)>> {
        Ok(files::template_files(folder, &self.contents.given_folders(), &self.contents.options)?.files)
    }

    #[inline]
    pub fn shared_unit(&self, UnitId(id): UnitId) -> &Arc<Unit> {
        let derived = self.derived();
        match derived.units.get(id) {
            Some(unit) => unit.get_or_init(|| self.unit_of(Arc::clone(&self.contents.templates[id].program))),
            None => &derived.found.units[id - derived.units.len()],
        }
    }

    pub fn unit_of(&self, program: Arc<Program>) -> Arc<Unit> {
        let escape = self.contents.options.escape_for(&program.file);
        self.unit_with(program, escape)
    }

    pub fn unit_with(&self, program: Arc<Program>, escape: Escape) -> Arc<Unit> {
        let start = crate::options::start_of(&program.file);
        Arc::new(Unit::new(program, escape).starting(start))
    }

    pub fn id_of(&self, name: &str) -> Result<UnitId> {
        self.resolve(name, None)?.ok_or_else(|| {
            let names = self.names();
            let is_fuller =
                |known: &&String| known.rsplit('/').next().and_then(|file| file.split('.').next()) == Some(name);
            let fuller = names.iter().find(is_fuller).map(|known| format!("did you mean `{known}`?"));
            Error::of(ErrorKind::NotFound, format!("there is no template `{name}`"))
                .with_help(fuller.or_else(|| nearest(name, &names)))
        })
    }

    pub fn render(&self, name: &str, data: impl Data) -> Result<String> {
        Render::new(self, self.shared_unit(self.id_of(name)?)).render(data)
    }
}

impl Host for Library {
    #[inline]
    fn settings(&self) -> &Settings {
        &self.contents.settings
    }

    fn find(&self, name: &str, from: &Program) -> Result<Option<UnitId>> {
        self.resolve(name, Some(from))
    }

    #[inline]
    fn unit(&self, id: UnitId) -> &Unit {
        self.shared_unit(id)
    }

    fn names(&self) -> Vec<String> {
        let Contents { templates, search_folders, options, .. } = &self.contents;
        templates
            .keys()
            .cloned()
            .chain(search_folders.iter().flat_map(|folder| self.derived().finder.names(folder, options)))
            .collect()
    }

    fn compile(&self, source: &str, delimiters: [&str; 2], from: &Program) -> Result<Program> {
        const FILE: &str = "(a lambda's result)";
        let input = self.input(FILE, source);
        let dialect = Some(self.contents.options.dialect_for(&from.file));
        let dialect = dialect.filter(|dialect| dialect.family() == Dialect::Mustache).unwrap_or_default();
        Input { source, delimiters, dialect, ..input }.compile()
    }
}
