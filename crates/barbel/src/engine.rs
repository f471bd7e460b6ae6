//! The front door: a set of templates, helpers and settings.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use barbel_bytecode::{Program, bundle};
use barbel_vm::internal::Diagnose;

use crate::files::{self, Replacement};
use crate::library::{Contents, Entry, Library, Origin};
use crate::options::name_of;
use crate::{Data, Error, ErrorKind, Function, Helper, Limit, Options, Result, Template};

/// A set of templates, helpers and settings.
///
/// Set it up first, then share it: it is `Send + Sync`, and a clone costs one reference count. A [`Template`] keeps the
/// engine as it was when the template was taken, so a later change never reaches it.
#[derive(Clone, Default)]
pub struct Engine {
    pub(crate) library: Arc<Library>,
}

impl Engine {
    /// An engine with no templates, and the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// An engine with no templates, which reads those that it gets by `options`.
    pub fn with_options(options: Options) -> Self {
        let mut engine = Self::new();
        engine.edit().options = options;
        engine
    }

    pub(crate) fn edit(&mut self) -> &mut Contents {
        Arc::make_mut(&mut self.library).edit()
    }

    /// Makes printing a missing name, or using a missing partial, an error.
    pub fn set_strict(&mut self, strict: bool) {
        self.edit().settings.strict = strict;
    }

    /// Changes a limit. Those on a template's size and nesting apply to templates that are added afterwards.
    pub fn set_limit(&mut self, limit: Limit, value: u64) {
        self.edit().settings.limits.set(limit, value);
    }

    /// Adds a helper, or replaces the one of that name. In Mustache it is a transform: `{{name(key)}}`.
    ///
    /// ```
    /// # let mut engine = barbel::Engine::new();
    /// engine.add_helper("shout", |text: &str| text.to_uppercase());
    /// ```
    pub fn add_helper<Signature>(&mut self, name: impl Into<String>, helper: impl Helper<Signature>) {
        self.edit().settings.helpers.insert(name.into(), Function::new(helper));
    }

    /// Adds the standard helpers: `json`, `default`, `date`, and those for text, numbers and lists, which the manual's
    /// `standard-helpers.md` describes.
    ///
    /// Each answers only to a call with arguments, so `{{date}}` is still a key. A helper of your own or a function in
    /// the data wins over one, whenever it is added.
    ///
    /// ```
    /// # #[cfg(feature = "compiler")] {
    /// let mut engine = barbel::Engine::new();
    /// engine.add_standard_helpers();
    /// let page = engine.compile("page.hbs", "{{upper (join this ', ')}}")?;
    /// assert_eq!(page.render(["oar", "net"])?, "OAR, NET");
    /// # }
    /// # Ok::<(), barbel::Error>(())
    /// ```
    #[cfg(feature = "helpers")]
    pub fn add_standard_helpers(&mut self) {
        self.edit().settings.standard = barbel_helpers::ALL;
    }

    /// Sets what Handlebars calls for a name that is neither a helper nor in the data, like `helperMissing`.
    pub fn set_fallback_helper<Signature>(&mut self, helper: impl Helper<Signature>) {
        self.edit().settings.fallback_helper = Some(Function::new(helper));
    }

    /// Sets what Handlebars calls for `{{#name}}` when that is no helper, like `blockHelperMissing`. It may take the
    /// name's value as its argument.
    pub fn set_fallback_block_helper<Signature>(&mut self, helper: impl Helper<Signature>) {
        self.edit().settings.fallback_block_helper = Some(Function::new(helper));
    }

    /// Adds a value that every template can read as `name`, wherever the data has no such name.
    pub fn add_global(&mut self, name: impl Into<String>, value: impl Data + Send + Sync + 'static) {
        self.edit().settings.globals.insert(name, value);
    }

    /// Removes the template `name`, and says whether there was one. What a loader has loaded is forgotten either way.
    pub fn remove_template(&mut self, name: &str) -> bool {
        self.edit().templates.swap_remove(name).is_some()
    }

    /// The names of the templates that have been added.
    pub fn template_names(&self) -> impl Iterator<Item = &str> {
        self.library.contents.templates.keys().map(String::as_str)
    }

    /// The template `name`: its path in its folder, without the dialect's extension.
    pub fn template(&self, name: &str) -> Result<Template> {
        let unit = Arc::clone(self.library.shared_unit(self.library.id_of(name)?));
        Ok(Template { library: Arc::clone(&self.library), unit })
    }

    pub(crate) fn template_of(&self, program: Program) -> Template {
        Template { library: Arc::clone(&self.library), unit: self.library.unit_of(Arc::new(program)) }
    }

    /// Renders the template `name`. Unlike taking a [`Template`], this changes no reference count.
    pub fn render(&self, name: &str, data: impl Data) -> Result<String> {
        self.library.render(name, data)
    }

    /// Adds the templates of a bundle, after verifying all of them. If that fails, none is added.
    pub fn add_bundle(&mut self, bundle: &[u8]) -> Result<()> {
        self.add_bundle_named(bundle, "")
    }

    /// Adds the templates of the bundle at `path`.
    pub fn add_bundle_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bundle = std::fs::read(path).map_err(|cause| files::io_error("read", path, cause))?;
        self.add_bundle_named(&bundle, &format!("{}: ", files::shown(path)))
    }

    fn add_bundle_named(&mut self, bundle: &[u8], prefix: &str) -> Result<()> {
        let programs =
            bundle::decode(bundle).map_err(|refusal| Error::of(ErrorKind::Bundle, format!("{prefix}{refusal}")))?;
        let entry = |(name, program): (&str, Program)| {
            (name.to_owned(), Entry { program: Arc::new(program), origin: Origin::Bundle })
        };
        self.edit().templates.extend(programs.into_iter().map(entry));
        Ok(())
    }

    /// The templates that have been added, as a bundle. The same templates always give the same bytes.
    pub fn to_bundle(&self) -> Vec<u8> {
        // A bundle must not depend on where its folder was, so each file is named from its template's name on.
        let relocated = |(name, entry): (&String, &Entry)| {
            let file = &entry.program.file;
            let extension = &file[name_of(file).len()..];
            Program { file: format!("{name}{extension}"), ..Program::clone(&entry.program) }
        };
        let programs: Vec<Program> = self.library.contents.templates.iter().map(relocated).collect();
        bundle::encode(self.template_names().zip(&programs))
    }

    /// Writes [`to_bundle`](Self::to_bundle) to `path`, which is replaced all at once or not at all.
    pub fn write_bundle(&self, path: impl AsRef<Path>) -> Result<()> {
        let write = || {
            let mut file = Replacement::new(path.as_ref())?;
            file.write_all(&self.to_bundle())?;
            file.sync()?;
            file.commit()
        };
        write().map_err(|cause| files::io_error("write", path.as_ref(), cause))
    }
}

#[cfg(feature = "compiler")]
struct CompiledFolder {
    templates: Vec<(String, Result<Entry>)>,
    outside_links: Vec<(String, PathBuf)>,
}

#[cfg(feature = "compiler")]
impl Engine {
    /// Compiles `source` and adds it, or replaces the template of that name. The extension of `file` picks the dialect,
    /// and the rest of it is the template's name.
    pub fn add_template(&mut self, file: &str, source: &str) -> Result<()> {
        let program = Arc::new(self.library.input(file, source).compile()?);
        self.edit().templates.insert(name_of(file).to_owned(), Entry { program, origin: Origin::Source });
        Ok(())
    }

    /// Compiles and adds every template under `folder`, replacing earlier ones of the same names.
    ///
    /// If any is broken, none is added, and [`Error::all`] lists every fault. A link is followed if it leads into this
    /// folder or one that was given earlier.
    pub fn add_dir(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, mut entries, mut errors) = (folder.as_ref(), Vec::new(), Vec::new());
        let CompiledFolder { templates, outside_links } = self.compile_with_links(folder)?;
        for (name, entry) in templates {
            entry.map(|entry| entries.push((name, entry))).unwrap_or_else(|error| errors.push(error));
        }
        Error::gather(errors)?;
        let contents = self.edit();
        contents.templates.extend(entries);
        contents.outside_links.extend(outside_links);
        contents.loaded_folders.push(folder.to_owned());
        Ok(())
    }

    pub(crate) fn compile_folder(&self, folder: &Path) -> Result<Vec<(String, Result<Entry>)>> {
        Ok(self.compile_with_links(folder)?.templates)
    }

    fn compile_with_links(&self, folder: &Path) -> Result<CompiledFolder> {
        let contents = &self.library.contents;
        let found = files::template_files(folder, &contents.given_folders(), &contents.options)?;
        let entry = |path: PathBuf| Ok(Entry { program: Arc::new(self.read_program(&path)?), origin: Origin::Folder });
        let mut templates: Vec<_> = found.files.into_iter().map(|(name, path)| (name, path.and_then(entry))).collect();
        if contents.options.named_files && templates.iter().all(|(_, entry)| entry.is_ok()) {
            templates.extend(self.library.named_files_in(folder, &templates));
        }
        let outside_links = found.outside.into_iter().map(|name| (name.clone(), folder.join(name))).collect();
        Ok(CompiledFolder { templates, outside_links })
    }

    fn read_program(&self, path: &Path) -> Result<Program> {
        self.library.input(&files::shown(path), &self.library.read(path)?).compile()
    }

    /// Looks in `folder` for templates that have not been added, and reads each only when it is first used. Folders are
    /// searched in the order in which they were given.
    pub fn add_search_dir(&mut self, folder: impl AsRef<Path>) {
        self.edit().search_folders.push(folder.as_ref().to_owned());
    }

    /// Sets where templates come from that have not been added. Each is compiled on first use, and kept until the
    /// engine next changes.
    ///
    /// `loader` gets a name and returns its [`Source`](crate::Source), or `None`. It is never asked for a name that is
    /// absolute or has `..` in it.
    pub fn set_loader<S, E>(&mut self, loader: impl Fn(&str) -> Result<Option<S>, E> + Send + Sync + 'static)
    where
        S: Into<crate::Source>,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        self.edit().loader = Some(Arc::new(move |name| match loader(name) {
            Ok(source) => Ok(source.map(S::into)),
            Err(cause) => Err(Error::caused_by(ErrorKind::Io, &format!("cannot load `{name}`"), cause.into())),
        }));
    }

    /// Compiles `source` without adding it. It can use the engine's templates and helpers. `file` is what errors call
    /// it, and its extensions pick the dialect and the escaper.
    pub fn compile(&self, file: &str, source: &str) -> Result<Template> {
        Ok(self.template_of(self.library.input(file, source).compile()?))
    }

    /// As [`compile`](Self::compile), for the file at `path`.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Template> {
        Ok(self.template_of(self.read_program(path.as_ref())?))
    }

    /// Compiles `source` by `options` in place of the engine's, without adding it.
    pub fn compile_with(&self, source: &str, options: &Options) -> Result<Template> {
        const FILE: &str = "(template)";
        let program =
            crate::compile::Input::new(FILE, source, options, &self.library.contents.settings.limits).compile()?;
        let escape = options.escape.clone().unwrap_or(crate::Escape::Html);
        Ok(Template { library: Arc::clone(&self.library), unit: self.library.unit_with(Arc::new(program), escape) })
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Engine")
            .field("templates", &self.template_names().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

/// Makes `engine` run instructions exactly as they are stored.
pub fn run_unoptimised(engine: &mut Engine) {
    engine.edit().settings.plain = true;
}

/// Whether `engine` takes `file` for a template when it loads a folder.
pub fn is_template(engine: &Engine, file: &Path) -> bool {
    engine.library.contents.options.dialect_by_extension(&files::shown(file)).is_some()
}

/// Reads the template `file` from `input`, as `engine` reads those in its folders.
pub fn read_source(engine: &Engine, file: &Path, input: impl std::io::Read) -> Result<String> {
    let contents = &engine.library.contents;
    files::read_from(file, input, &contents.options, &contents.settings.limits)
}

/// Makes `engine` leave the front matter of `file` out of its template.
pub fn skip_front_matter(engine: &mut Engine, file: &str) {
    engine.edit().with_front_matter = Some(file.to_owned());
}

/// The links in the loaded folders that were not followed, since they lead to a folder outside them.
pub fn outside_links(engine: &Engine) -> Vec<PathBuf> {
    engine.library.contents.outside_links.iter().map(|(_, link)| link.clone()).collect()
}

/// The last parts of the file names that tags have spelled out so far, whether or not there are such files.
pub fn named_files(template: &Template) -> Vec<String> {
    template.library.named_files()
}
