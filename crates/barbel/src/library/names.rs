//! Which template a name stands for.
//!
//! `./a` and `../a` start beside the template that has the tag, and `./a` falls back to the root. A bare name starts at
//! the root, and falls back to beside that template. In each place, the added templates come first, then the search
//! folders, then the loader.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use barbel_bytecode::{Instr, Naming, Program};
use barbel_vm::UnitId;

use super::found::Supplier;
use super::{Library, Origin, Source};
use crate::Result;
use crate::compile::Input;
use crate::files::{self, Search};
use crate::options::{extension, name_of};

/// Which files count as templates. Each rule is tried only where those before it find nothing.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// The name as it is, or with the inner extension of the template that asks.
    Exact,
    /// The name with an extension that was asked for.
    FurtherExtension,
    /// A file of any kind, whose name the tag spells out.
    NamedFile,
}

/// The search for one name.
struct Query<'q> {
    library: &'q Library,
    name: &'q str,
    /// The template that has the tag, unless the user's code asks.
    from: Option<&'q Program>,
    /// The first link on the way that leads to a folder outside. It is the answer only if nothing is found.
    outside: OnceCell<PathBuf>,
}

/// The names that the partial tags of `program` spell out, each with the tag's place in the code.
fn static_names(program: &Program) -> impl Iterator<Item = (usize, &str)> {
    program.code.iter().enumerate().filter_map(|(pc, instr)| match *instr {
        Instr::Partial { name, naming: Naming::Static, .. } => Some((pc, program.str(name))),
        _ => None,
    })
}

/// The name that `relative` leads to from beside the template `from`, unless that is above the root.
fn join(from: &str, relative: &str) -> Option<String> {
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "." => {}
            ".." => _ = parts.pop()?,
            part => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

impl Library {
    /// The template that `name` stands for, in a tag of `from` or else in the user's code.
    #[inline]
    pub fn resolve(&self, name: &str, from: Option<&Program>) -> Result<Option<UnitId>> {
        match self.contents.templates.get_index_of(name) {
            Some(id) => Ok(Some(UnitId(id))),
            None if name.len() > 1024 => Ok(None),
            None => Query { library: self, name, from, outside: OnceCell::new() }.answer(),
        }
    }

    /// The name under which the template with this file was added.
    fn added_name(&self, file: &str) -> Option<&str> {
        let templates = &self.contents.templates;
        let by_file = || templates.values().map(|entry| entry.program.file.clone()).zip(0..).collect();
        let id = *self.derived().by_file.get_or_init(by_file).get(file)?;
        templates.get_index(id).map(|(name, _)| name.as_str())
    }

    /// A bundle does not say which extensions were asked for, but its names show them.
    fn bundled_with_extension(&self, stem: &str) -> Option<UnitId> {
        let by_stem = || {
            let entries = self.contents.templates.iter().enumerate().rev();
            let further =
                entries.filter(|(_, (name, entry))| entry.origin == Origin::Bundle && entry.program.file == **name);
            further
                .filter_map(|(id, (name, _))| Some((name[..name.len() - extension(name)?.len() - 1].into(), id)))
                .collect()
        };
        self.derived().by_stem.get_or_init(by_stem).get(stem).copied().map(UnitId)
    }

    pub fn named_files(&self) -> Vec<String> {
        self.derived().found.named_files()
    }

    /// The other files in `folder` that its `templates` name, and those that they name in turn.
    #[cfg(feature = "compiler")]
    pub fn named_files_in(
        &self,
        folder: &Path,
        templates: &[(String, Result<super::Entry>)],
    ) -> Vec<(String, Result<super::Entry>)> {
        use barbel_vm::internal::Diagnose;

        let own: Vec<_> =
            templates.iter().filter_map(|(name, entry)| Some((name.clone(), entry.clone().ok()?))).collect();
        let mut pending: Vec<_> = own.iter().rev().map(|(_, entry)| Arc::clone(&entry.program)).collect();
        let mut probe = self.clone();
        let contents = probe.edit();
        contents.templates.extend(own);
        contents.loaded_folders.append(&mut contents.search_folders);
        (contents.search_folders, contents.loader) = (vec![folder.to_owned()], None);

        let (derived, mut named, mut taken) = (probe.derived(), Vec::new(), 0);
        while let Some(program) = pending.pop() {
            for (pc, name) in static_names(&program) {
                if let Err(error) = probe.resolve(name, Some(&program)) {
                    let tag = crate::Location::new(&program.file, program.source(), program.spans[pc].range());
                    named.push((name.to_owned(), Err(error.at(tag))));
                }
            }
            while let Some(unit) = derived.found.units.get(taken) {
                let file = derived.finder.name_in(folder, Path::new(""), &unit.program.file).unwrap_or_default();
                let entry = super::Entry { program: Arc::clone(&unit.program), origin: Origin::Folder };
                named.push((name_of(&file).to_owned(), Ok(entry)));
                pending.push(Arc::clone(&unit.program));
                taken += 1;
            }
        }
        named
    }
}

impl Query<'_> {
    fn file(&self) -> &str {
        self.from.map_or("", |from| &from.file)
    }

    fn answer(&self) -> Result<Option<UnitId>> {
        let (contents, found) = (&self.library.contents, &self.library.derived().found);
        // The added templates are searched without a lock.
        let is_kept = contents.loader.is_some() || !contents.search_folders.is_empty();
        if is_kept && let Some(id) = found.answer(self.file(), self.name) {
            return Ok(Some(id));
        }
        match (self.search()?, self.outside.get()) {
            (Some(id), _) if is_kept => {
                found.keep_answer(self.file(), self.name, id);
                Ok(Some(id))
            }
            (None, Some(link)) => Err(files::leaves_folder(link)),
            (id, _) => Ok(id),
        }
    }

    fn search(&self) -> Result<Option<UnitId>> {
        let bare = self.name.trim_start_matches("./");
        let is_relative = bare.len() < self.name.len() || bare.starts_with("../");
        if is_relative && let Some(id) = self.beside()? {
            return Ok(Some(id));
        }
        if let Some(id) = self.among(bare, &self.library.contents.search_folders, true)? {
            return Ok(Some(id));
        }
        if is_relative || !files::is_inside(bare) { Ok(None) } else { self.beside() }
    }

    /// Looks beside the template that has the tag: by its name if it has one, and else by its path.
    fn beside(&self) -> Result<Option<UnitId>> {
        let Some(Program { file, .. }) = self.from else { return Ok(None) };
        let (contents, derived) = (&self.library.contents, self.library.derived());
        let by_name = |from: &str| match join(from, self.name) {
            // The root is searched anyway, and a loader should not be asked twice.
            Some(name) if name != self.name.trim_start_matches("./") => {
                self.among(&name, &contents.search_folders, true)
            }
            _ => Ok(None),
        };
        let loaded = || derived.found.get(Supplier::Loader, file).map(|_| file.as_str());
        if let Some(from) = self.library.added_name(file).or_else(loaded) {
            return by_name(from);
        }
        let home = Path::new(file).parent().unwrap_or(Path::new(""));
        let searched = contents.search_folders.iter().map(|root| (root, std::slice::from_ref(root)));
        let mut is_in_folder = false;
        for (root, folders) in searched.chain(contents.loaded_folders.iter().map(|root| (root, &[][..]))) {
            is_in_folder = is_in_folder || derived.finder.name_in(root, home, ".").is_some();
            if let Some(name) = derived.finder.name_in(root, home, self.name)
                && let Some(id) = self.among(&name, folders, false)?
            {
                return Ok(Some(id));
            }
        }
        // What `Engine::compile` is told to call a source need not be a file at all.
        if is_in_folder { Ok(None) } else { by_name(file) }
    }

    /// Looks for `name` among the added templates, in `folders`, and perhaps through the loader.
    fn among(&self, name: &str, folders: &[PathBuf], asks_loader: bool) -> Result<Option<UnitId>> {
        let contents = &self.library.contents;
        for rule in [Rule::Exact, Rule::FurtherExtension, Rule::NamedFile] {
            let names = self.spellings(name, rule);
            if let Some(id) = self.added(name, &names, rule) {
                return Ok(Some(id));
            }
            for name in names.iter().filter(|name| files::is_inside(name)) {
                if let Some(id) = self.in_folders(name, folders, rule)? {
                    return Ok(Some(id));
                }
                if asks_loader
                    && rule != Rule::NamedFile
                    && let Some(id) = self.through_loader(name)?
                {
                    return Ok(Some(id));
                }
            }
        }
        let leads_through = |link: &str| name.strip_prefix(link).is_some_and(|rest| rest.starts_with('/'));
        if let Some((_, link)) = contents.outside_links.iter().find(|(link, _)| leads_through(link)) {
            self.outside.get_or_init(|| link.clone());
        }
        Ok(None)
    }

    fn inner_extension(&self) -> Option<&str> {
        extension(name_of(self.file()))
    }

    /// The names that `name` can stand for by `rule`.
    fn spellings(&self, name: &str, rule: Rule) -> Vec<String> {
        let (options, with) = (&self.library.contents.options, |extension| format!("{name}.{extension}"));
        match (rule, self.from) {
            (Rule::Exact, _) => [name.to_owned()].into_iter().chain(self.inner_extension().map(with)).collect(),
            (Rule::FurtherExtension, Some(_)) => options.further_extensions().into_iter().map(with).collect(),
            (Rule::NamedFile, Some(from))
                if options.named_files
                    && extension(name).is_some()
                    && static_names(from).any(|(_, spelled)| spelled == self.name) =>
            {
                self.library.derived().found.note_named_file(name.rsplit('/').next().unwrap_or(name));
                vec![name.to_owned()]
            }
            _ => Vec::new(),
        }
    }

    fn added(&self, name: &str, spellings: &[String], rule: Rule) -> Option<UnitId> {
        let templates = &self.library.contents.templates;
        let by_file = || templates.get_index_of(name_of(name)).filter(|&id| templates[id].program.file.ends_with(name));
        spellings.iter().find_map(|name| templates.get_index_of(name)).map(UnitId).or_else(|| match rule {
            Rule::Exact => by_file().map(UnitId),
            Rule::FurtherExtension if self.from.is_some() => self.library.bundled_with_extension(name),
            _ => None,
        })
    }

    fn in_folders(&self, name: &str, folders: &[PathBuf], rule: Rule) -> Result<Option<UnitId>> {
        let (contents, derived) = (&self.library.contents, self.library.derived());
        let (options, inner) = (&contents.options, self.inner_extension());
        let is_template = |file: &str| {
            rule == Rule::NamedFile
                || options.dialect_by_extension(file).is_some()
                || inner.is_some() && extension(file) == inner
        };
        for folder in folders {
            match derived.finder.find(folder, name, &contents.given_folders(), is_template)? {
                Search::File(path) => {
                    let file = files::shown(&path);
                    return self.load(Supplier::Folder, &file, || {
                        let own = derived.found.get(Supplier::Folder, self.file()).map(|(_, dialect)| dialect);
                        let dialect =
                            options.dialect_by_extension(&file).or(own).unwrap_or(options.dialect_for(self.file()));
                        Ok(Some(Source { text: self.library.read(&path)?, dialect: Some(dialect) }))
                    });
                }
                Search::Outside(link) => _ = self.outside.set(link),
                Search::Nothing => {}
            }
        }
        Ok(None)
    }

    fn through_loader(&self, name: &str) -> Result<Option<UnitId>> {
        let Some(loader) = &self.library.contents.loader else { return Ok(None) };
        self.load(Supplier::Loader, name, || loader(name))
    }

    /// Compiles what `fetch` gives as `file`, unless that has been done before.
    fn load(
        &self,
        supplier: Supplier,
        file: &str,
        fetch: impl FnOnce() -> Result<Option<Source>>,
    ) -> Result<Option<UnitId>> {
        let derived = self.library.derived();
        let place = match derived.found.get(supplier, file) {
            Some((place, _)) => place,
            None => {
                let Some(source) = fetch()? else { return Ok(None) };
                let input = self.library.input(file, &source.text);
                let dialect = source.dialect.unwrap_or(input.dialect);
                let program = Input { dialect, ..input }.compile()?;
                derived.found.add(supplier, self.library.unit_of(Arc::new(program)), dialect)
            }
        };
        Ok(Some(UnitId(derived.units.len() + place)))
    }
}
