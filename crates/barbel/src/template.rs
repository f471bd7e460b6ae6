//! A compiled template, and the ways to render it.

use std::any::Any;
use std::sync::Arc;
use std::{fmt, io};

use barbel_bytecode::bundle;
use barbel_vm::internal::Diagnose;
use barbel_vm::{Request, Unit};

use crate::library::Library;
use crate::options::name_of;
use crate::{Data, Engine, Error, ErrorKind, Escape, Result, Use, Value};

/// A compiled template, with the engine that it came from. It is `Send + Sync`, and cheap to clone.
///
/// ```
/// # #[cfg(feature = "compiler")] {
/// let template = barbel::Template::compile("Hello, {{name}}!")?;
/// assert_eq!(template.render(&serde_json::json!({"name": "Ada"}))?, "Hello, Ada!");
/// # }
/// # Ok::<(), barbel::Error>(())
/// ```
#[derive(Clone)]
pub struct Template {
    pub(crate) library: Arc<Library>,
    pub(crate) unit: Arc<Unit>,
}

impl Template {
    /// Compiles Mustache on its own, with no partials and no helpers.
    #[cfg(feature = "compiler")]
    pub fn compile(source: &str) -> Result<Self> {
        Self::compile_with(source, &crate::Options::new())
    }

    /// Compiles `source` on its own, by `options`.
    #[cfg(feature = "compiler")]
    pub fn compile_with(source: &str, options: &crate::Options) -> Result<Self> {
        static EMPTY: std::sync::LazyLock<Engine> = std::sync::LazyLock::new(Engine::new);
        // What a lambda returns is read by the engine's truth rule, so another rule needs an engine of its own.
        if options.zero_is_true || options.dialect != options.dialect.family() {
            return Engine::with_options(options.clone()).compile_with(source, options);
        }
        EMPTY.compile_with(source, options)
    }

    /// The name of its file, as errors give it.
    pub fn file(&self) -> &str {
        &self.unit.program.file
    }

    /// Its inner extension: `Some("txt")` for `mail.txt.mustache`.
    pub fn inner_extension(&self) -> Option<&str> {
        crate::options::extension(name_of(self.file()))
    }

    /// The escaper that its renders use.
    pub fn escape(&self) -> &Escape {
        &self.unit.escape
    }

    /// Renders to a new string.
    #[inline]
    pub fn render(&self, data: impl Data) -> Result<String> {
        self.prepare().render(data)
    }

    /// Appends to `text`. After an error, `text` is as it was. Once warm, this allocates nothing if `text` has room.
    #[inline]
    pub fn render_into(&self, data: impl Data, text: &mut String) -> Result<()> {
        self.prepare().render_into(data, text)
    }

    /// Writes to `writer` in large pieces, in bounded memory. After an error, part of the output may have been written.
    #[inline]
    pub fn render_to(&self, data: impl Data, writer: impl io::Write) -> Result<()> {
        self.prepare().render_to(data, writer)
    }

    /// Starts a render that has state for helpers, `@` variables, or only one block.
    #[inline]
    pub fn prepare(&self) -> Render<'_> {
        Render::new(&self.library, &self.unit)
    }

    /// The names, partials and helpers that it uses, nested by section and followed through partials.
    pub fn vars(&self) -> Result<Vec<Use>> {
        crate::analysis::uses(&self.library, &self.unit.program)
    }

    /// Its stored instructions, for people to read. The layout may change in any release.
    pub fn disassemble(&self) -> String {
        self.unit.program.to_string()
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Template").field(&self.file()).finish()
    }
}

/// Does now what the first render would, and returns roughly how many bytes the template then takes.
pub fn link(template: &Template) -> usize {
    barbel_vm::weigh(&template.unit, &*template.library)
}

/// A bundle of `template` alone, which need not have been added to its engine.
pub fn bundle_of(template: &Template) -> Vec<u8> {
    bundle::encode([("", &*template.unit.program)])
}

/// The template in what [`bundle_of`] gave, as if `engine` had compiled it.
pub fn unbundled(engine: &Engine, bytes: &[u8]) -> Result<Template> {
    let mut programs = bundle::decode(bytes).map_err(|refusal| Error::of(ErrorKind::Bundle, refusal.to_string()))?;
    let (_, program) = programs.pop().ok_or_else(|| Error::of(ErrorKind::Bundle, "the bundle has no template"))?;
    Ok(engine.template_of(program))
}

/// The steps that a template is linked into.
pub fn linked_listing(template: &Template) -> String {
    barbel_vm::listing(&template.unit, &*template.library)
}

/// A render that is being set up, from [`Template::prepare`].
#[derive(Clone)]
#[must_use]
pub struct Render<'r> {
    library: &'r Library,
    unit: &'r Unit,
    state: Vec<&'r dyn Any>,
    variables: Vec<(&'r str, Value<'r>)>,
    block: Option<&'r str>,
    escape: &'r Escape,
}

impl<'r> Render<'r> {
    #[inline]
    pub(crate) fn new(library: &'r Library, unit: &'r Unit) -> Self {
        Self { library, unit, state: Vec::new(), variables: Vec::new(), block: None, escape: &unit.escape }
    }

    /// Gives helpers `state`, which they ask for by its type with [`Call::state`](crate::Call::state). Templates cannot
    /// read it.
    pub fn state(mut self, state: &'r impl Any) -> Self {
        self.state.push(state);
        self
    }

    /// Sets Handlebars' `@name`.
    pub fn variable(mut self, name: &'r str, value: &'r (impl Data + ?Sized)) -> Self {
        self.variables.push((name, value.value()));
        self
    }

    /// Keeps only the Mustache block or the inline partial `name`, exactly as it is in the whole page.
    pub fn block(self, name: &'r str) -> Self {
        Self { block: Some(name), ..self }
    }

    /// Escapes with `escape`, in place of the template's own escaper.
    pub fn escape(self, escape: &'r Escape) -> Self {
        Self { escape, ..self }
    }

    #[inline]
    fn request<'a>(&'a self, data: Value<'a>) -> Request<'a> {
        let Self { library, unit, state, variables, block, escape } = self;
        Request {
            host: *library,
            settings: &library.contents.settings,
            unit,
            data,
            escape,
            state,
            variables,
            block: *block,
        }
    }

    /// As [`Template::render`].
    #[inline]
    pub fn render(&self, data: impl Data) -> Result<String> {
        barbel_vm::render_new(&self.request(data.value()))
    }

    /// As [`Template::render_into`].
    #[inline]
    pub fn render_into(&self, data: impl Data, text: &mut String) -> Result<()> {
        barbel_vm::render_into(&self.request(data.value()), text)
    }

    /// As [`Template::render_to`].
    #[inline]
    pub fn render_to(&self, data: impl Data, mut writer: impl io::Write) -> Result<()> {
        barbel_vm::render_to(&self.request(data.value()), &mut writer)
    }
}

impl fmt::Debug for Render<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Render")
            .field("file", &self.unit.program.file)
            .field("block", &self.block)
            .finish_non_exhaustive()
    }
}
