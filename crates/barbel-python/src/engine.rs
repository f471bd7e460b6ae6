//! An engine. The package changes one under a lock, and renders from its copies, which never change.

use std::path::PathBuf;

use barbel::__private::{Limits, guest, unbundled};
use barbel::{Data, Diagnostic, Dialect, ErrorKind, Escape, Options, Severity, Source};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::data::{Session, Surroundings};
use crate::errors::{LIMITS, OrRaise, Raised, caused, check_stack, place};
use crate::template::Template;

/// An escape mode, or a function from text to text.
#[pyclass(frozen, module = "barbel._native")]
pub struct Escaper(pub Escape);

#[pymethods]
impl Escaper {
    #[new]
    fn new(escape: Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(name) = escape.cast::<PyString>() {
            return name.to_str()?.parse().map(Self).or_raise(escape.py());
        }
        let function = escape.unbind();
        Ok(Self(guest::fallible_escape(move |text, escaped| {
            Python::attach(|py| {
                let result = function.call1(py, (text,)).and_then(|it| it.extract(py).map(|it| escaped.push_str(it)));
                result.map_err(|exception| caused(py, ErrorKind::Helper, "the escaper failed", exception))
            })
        })))
    }
}

#[pyclass(module = "barbel._native")]
pub struct Engine {
    engine: barbel::Engine,
    limits: Limits,
}

impl Engine {
    fn wrap(&self, py: Python<'_>, template: barbel::Result<barbel::Template>) -> PyResult<Template> {
        template.map(|template| Template { template, limits: self.limits }).or_raise(py)
    }

    /// Runs `check` on the `sample`, if there is one.
    fn diagnose<'py>(
        &self,
        py: Python<'py>,
        sample: Option<Bound<'py, PyAny>>,
        check: impl Fn(Option<&dyn Data>) -> Vec<Diagnostic>,
    ) -> PyResult<Bound<'py, PyList>> {
        let nothing = PyDict::new(py);
        let surroundings =
            Surroundings { helpers: &nothing, globals: &nothing, state: None, limits: &self.limits, is_chevron: false };
        let diagnostics = match sample {
            Some(sample) => Session::run(&sample, &surroundings, |session| {
                let root = guest::Guest::root(&session);
                Ok(check(Some(&root)))
            })?,
            None => check(None),
        };
        let rows = diagnostics.iter().map(|it| {
            let severity = if it.severity() == Severity::Error { "error" } else { "warning" };
            (severity, it.code(), it.message(), it.help(), it.location().map(place), it.to_string())
        });
        PyList::new(py, rows)
    }
}

#[pymethods]
impl Engine {
    /// `options` are those of the package's `Engine`, with their types checked.
    #[new]
    fn new(options: &Bound<'_, PyDict>, escaper: Option<&Escaper>) -> PyResult<Self> {
        let py = options.py();
        let dialect = |name: Bound<'_, PyAny>| name.extract::<&str>()?.parse::<Dialect>().or_raise(py);
        let flag = |name| options.get_item(name)?.map_or(Ok(false), |flag| flag.is_truthy());
        let mut read = Options::new().zero_is_true(flag("zero_is_true")?).named_files(flag("named_files")?);
        if let Some(name) = options.get_item("dialect")? {
            read = read.dialect(dialect(name)?);
        }
        if let Some(Escaper(escape)) = escaper {
            read = read.escape(escape.clone());
        }
        if let Some(delimiters) = options.get_item("delimiters")? {
            let [open, close]: [String; 2] = delimiters.extract()?;
            read = read.delimiters(&open, &close);
        }
        if let Some(extensions) = options.get_item("extensions")? {
            for (extension, name) in extensions.cast::<PyDict>()? {
                read = read.extension(extension.extract()?, dialect(name)?);
            }
        }
        let (mut engine, mut limits) = (barbel::Engine::with_options(read), Limits::default());
        engine.set_strict(flag("strict")?);
        for (name, limit) in LIMITS {
            if let Some(value) = options.get_item(name)?.map(|value| value.extract()).transpose()? {
                engine.set_limit(limit, value);
                limits.set(limit, value);
            }
        }
        Ok(Self { engine, limits })
    }

    fn copy(&self) -> Self {
        Self { engine: self.engine.clone(), limits: self.limits }
    }

    /// Makes `name` stand for what a render's helpers have under it.
    fn declare_helper(&mut self, name: &str) {
        self.engine.add_helper(name, guest::helper(name.to_owned()));
    }

    fn declare_fallback(&mut self, name: String, is_for_blocks: bool) {
        if is_for_blocks {
            self.engine.set_fallback_block_helper(guest::helper(name));
        } else {
            self.engine.set_fallback_helper(guest::helper(name));
        }
    }

    /// Makes `name` stand for what a render's globals have under it, which may be anything, as a function may.
    fn declare_global(&mut self, name: &str) {
        self.engine.add_global(name, barbel::Function::new(|| ()));
    }

    fn add_standard_helpers(&mut self) {
        self.engine.add_standard_helpers();
    }

    /// `loader` returns nothing, or a source and perhaps the name of its dialect.
    fn set_loader(&mut self, loader: Py<PyAny>) {
        self.engine.set_loader(move |name| {
            Python::attach(|py| {
                let load = || match loader.call1(py, (name,))?.extract::<Option<(String, Option<String>)>>(py)? {
                    Some((text, Some(dialect))) => Ok(Some(Source::new(text, dialect.parse().or_raise(py)?))),
                    found => Ok(found.map(|(text, _)| text.into())),
                };
                check_stack(py).or_raise(py).and_then(|()| load()).map_err(|exception| Raised::new(py, exception))
            })
        });
    }

    fn add_template(&mut self, py: Python<'_>, name: &str, source: &str) -> PyResult<()> {
        self.engine.add_template(name, source).or_raise(py)
    }

    fn remove_template(&mut self, name: &str) -> bool {
        self.engine.remove_template(name)
    }

    fn add_dir(&mut self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        py.detach(|| self.engine.add_dir(folder)).or_raise(py)
    }

    fn add_search_dir(&mut self, folder: PathBuf) {
        self.engine.add_search_dir(folder);
    }

    fn add_bundle(&mut self, py: Python<'_>, bundle: &[u8]) -> PyResult<()> {
        self.engine.add_bundle(bundle).or_raise(py)
    }

    fn add_bundle_file(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.engine.add_bundle_file(path)).or_raise(py)
    }

    fn to_bundle(&self) -> Vec<u8> {
        self.engine.to_bundle()
    }

    fn write_bundle(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.engine.write_bundle(path)).or_raise(py)
    }

    fn template_names(&self) -> Vec<&str> {
        self.engine.template_names().collect()
    }

    fn template(&self, py: Python<'_>, name: &str) -> PyResult<Template> {
        self.wrap(py, self.engine.template(name))
    }

    fn compile(&self, py: Python<'_>, name: &str, source: &str) -> PyResult<Template> {
        self.wrap(py, self.engine.compile(name, source))
    }

    fn compile_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<Template> {
        self.wrap(py, py.detach(|| self.engine.compile_file(path)))
    }

    fn unbundle(&self, py: Python<'_>, bundle: &[u8]) -> PyResult<Template> {
        self.wrap(py, unbundled(&self.engine, bundle))
    }

    fn check<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        source: &str,
        sample: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyList>> {
        self.diagnose(py, sample, |sample| self.engine.check(name, source, sample))
    }

    fn check_path<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        sample: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyList>> {
        self.diagnose(py, sample, |sample| self.engine.check_path(&path, sample))
    }
}
