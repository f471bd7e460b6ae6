//! One unchanging version of an engine: its templates and settings, and the code that has been linked against them.
//!
//! Changing an engine makes a new version. Templates that were handed out keep the old one, and so do their renders.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use barbel_bytecode::Program;
use barbel_vm::internal::Diagnose;
use barbel_vm::{Host, Settings, Unit, UnitId, nearest};
use indexmap::IndexMap;

use crate::compile::Input;
use crate::files::{self, Finder};
use crate::options::{extension, name_of};
use crate::{Data, Dialect, Error, ErrorKind, Options, Render, Result};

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
    /// Whether it came from one of the loaded folders, and so goes when they are read again.
    #[cfg_attr(not(all(feature = "reload", feature = "compiler")), allow(dead_code))]
    pub from_folder: bool,
}

/// What the user has put in.
#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub settings: Settings,
    pub options: Options,
    pub templates: IndexMap<String, Entry>,
    #[cfg_attr(not(feature = "compiler"), allow(dead_code))]
    pub loaded_folders: Vec<PathBuf>,
    pub search_folders: Vec<PathBuf>,
    pub loader: Option<Arc<Loader>>,
}

/// What follows from the contents, and is filled in as it is needed.
struct Derived {
    /// One for each of the templates.
    units: Box<[OnceLock<Arc<Unit>>]>,
    /// The templates from search folders and the loader, whose ids come after the others.
    found: boxcar::Vec<Arc<Unit>>,
    found_by_name: RwLock<HashMap<String, UnitId>>,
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
            found: boxcar::Vec::new(),
            found_by_name: RwLock::default(),
            finder: Finder::default(),
        })
    }

    pub fn input<'a>(&'a self, file: &'a str, source: &'a str) -> Input<'a> {
        Input::new(file, source, &self.contents.options, &self.contents.settings.limits)
    }

    #[inline]
    pub fn shared_unit(&self, UnitId(id): UnitId) -> &Arc<Unit> {
        let derived = self.derived();
        match derived.units.get(id) {
            Some(unit) => unit.get_or_init(|| self.unit_of(Arc::clone(&self.contents.templates[id].program))),
            None => &derived.found[id - derived.units.len()],
        }
    }

    pub fn unit_of(&self, program: Arc<Program>) -> Arc<Unit> {
        let escape = self.contents.options.escape_for(&program.file);
        Arc::new(Unit::new(program, escape))
    }

    pub fn id_of(&self, name: &str) -> Result<UnitId> {
        self.resolve(name, "")?.ok_or_else(|| {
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

    /// The template that `name` stands for, in a tag of the file `from` or, if that is empty, in the user's code.
    #[inline]
    pub fn resolve(&self, name: &str, from: &str) -> Result<Option<UnitId>> {
        match self.contents.templates.get_index_of(name) {
            Some(id) => Ok(Some(UnitId(id))),
            None if name.len() > 1024 => Ok(None),
            None => self.resolve_further(name.trim_start_matches("./"), from),
        }
    }

    fn resolve_further(&self, name: &str, from: &str) -> Result<Option<UnitId>> {
        let templates = &self.contents.templates;
        let inner = extension(name_of(from));
        let with_inner = inner.map(|inner| format!("{name}.{inner}"));
        let names = || [Some(name), with_inner.as_deref()].into_iter().flatten();
        let by_file = || templates.get_index_of(name_of(name)).filter(|&id| templates[id].program.file.ends_with(name));
        if let Some(id) = names().find_map(|name| templates.get_index_of(name)).or_else(by_file) {
            return Ok(Some(UnitId(id)));
        }
        let can_load = self.contents.loader.is_some() || !self.contents.search_folders.is_empty();
        if !can_load || !files::is_inside(name) {
            return Ok(None);
        }
        names().find_map(|name| self.load(name, inner, from).transpose()).transpose()
    }

    /// Finds `name` in the search folders or through the loader, once. A file with the extension `inner` counts too.
    fn load(&self, name: &str, inner: Option<&str>, from: &str) -> Result<Option<UnitId>> {
        let (derived, options) = (self.derived(), &self.contents.options);
        if let Some(&id) = derived.found_by_name.read().unwrap_or_else(PoisonError::into_inner).get(name) {
            return Ok(Some(id));
        }
        let is_template =
            |file: &str| options.dialect_by_extension(file).is_some() || inner.is_some() && extension(file) == inner;
        let mut found = self
            .contents
            .search_folders
            .iter()
            .filter_map(|folder| derived.finder.find(folder, name, is_template).transpose());
        let (file, source) = match (found.next().transpose()?, &self.contents.loader) {
            (Some(path), _) => {
                let (file, text) = (files::shown(&path), files::read(&path, &self.contents.settings.limits)?);
                let dialect = options.dialect_by_extension(&file).unwrap_or(options.dialect_for(from));
                (file, Source { text, dialect: Some(dialect) })
            }
            (None, Some(loader)) if let Some(source) = loader(name)? => (name.to_owned(), source),
            _ => return Ok(None),
        };
        let input = self.input(&file, &source.text);
        let program = Input { dialect: source.dialect.unwrap_or(input.dialect), ..input }.compile()?;
        let mut by_name = derived.found_by_name.write().unwrap_or_else(PoisonError::into_inner);
        let add = || UnitId(derived.units.len() + derived.found.push(self.unit_of(Arc::new(program))));
        Ok(Some(*by_name.entry(name.to_owned()).or_insert_with(add)))
    }
}

impl Host for Library {
    #[inline]
    fn settings(&self) -> &Settings {
        &self.contents.settings
    }

    fn find(&self, name: &str, from: &Program) -> Result<Option<UnitId>> {
        self.resolve(name, &from.file)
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
        let is_hummingbird = self.contents.options.dialect_for(&from.file) == Dialect::Hummingbird;
        Input {
            source,
            delimiters,
            dialect: if is_hummingbird { Dialect::Hummingbird } else { Dialect::Mustache },
            ..input
        }
        .compile()
    }
}
