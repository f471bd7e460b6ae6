//! `barbel.Call`: what a function can see of the render, and do to it.

use barbel::__private::{Diagnose, guest};
use barbel::{Error, ErrorKind, Part, Result, Value};
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};

use super::arguments::Converter;
use super::loan::{Loan, Stack};
use crate::data::{Functions, Session};
use crate::errors::OrRaise;
use crate::package::Package;

type Object = Py<PyAny>;

pub enum Question<'q> {
    Name,
    IsBlock,
    Context,
    This,
    Root,
    State,
    Variable(&'q str),
}

/// A part of a block.
pub enum Which {
    Body,
    Otherwise,
}

/// What a part of a block is rendered with.
pub struct Scope {
    context: Option<Object>,
    variables: Vec<(String, Object)>,
    parameters: Vec<Object>,
}

/// A call in progress, without its lifetimes.
pub trait Block {
    fn answer(&mut self, question: Question<'_>) -> Result<Object>;
    fn render(&mut self, part: Which, scope: Scope) -> Result<String>;
    fn render_source(&mut self, source: &str, context: Option<Object>) -> Result<String>;
    fn write(&mut self, value: Object) -> Result<()>;
}

pub struct Running<'s, 'a, 'm, 'c> {
    pub session: &'s Session<'s>,
    pub call: &'c mut barbel::Call<'a, 'm>,
}

impl<'s> Running<'s, '_, '_, '_> {
    fn view(&self, object: Object) -> Value<'s> {
        self.session.view_result(object.into_bound(self.session.py), Functions::Marked)
    }
}

impl<'s: 'a, 'a> Block for Running<'s, 'a, '_, '_> {
    fn answer(&mut self, question: Question<'_>) -> Result<Object> {
        let value = match question {
            Question::Name => self.call.name().into(),
            Question::IsBlock => self.call.is_block().into(),
            Question::Context => self.call.context(),
            Question::This => self.call.this(),
            Question::Root => self.call.root(),
            Question::Variable(name) => self.call.variable(name),
            Question::State => match self.session.surroundings.state {
                Some(state) => return Ok(state.clone().unbind()),
                None => Value::NULL,
            },
        };
        Converter::new(self.session, guest::room(self.call)).object(value).map(Bound::unbind)
    }

    fn render(&mut self, part: Which, scope: Scope) -> Result<String> {
        let context = scope.context.map(|context| self.view(context));
        let variables: Vec<_> = scope.variables.into_iter().map(|(name, value)| (name, self.view(value))).collect();
        let parameters: Vec<_> = scope.parameters.into_iter().map(|parameter| self.view(parameter)).collect();
        let part = if let Which::Body = part { Part::body() } else { Part::otherwise() };
        let part = context.iter().fold(part, Part::context);
        let part = variables.iter().fold(part, |part, (name, value)| part.variable(name, value));
        self.call.render_to_string(&parameters.iter().fold(part, Part::parameter))
    }

    fn render_source(&mut self, source: &str, context: Option<Object>) -> Result<String> {
        let context = context.map(|it| self.session.view_result(it.into_bound(self.session.py), Functions::All));
        guest::render_source(self.call, source, context)
    }

    fn write(&mut self, value: Object) -> Result<()> {
        let py = self.session.py;
        // Text is only copied to the output, so the session need not keep it.
        match value.bind(py).cast_exact::<PyString>().ok().and_then(|text| text.to_str().ok()) {
            Some(text) => self.call.write(text),
            None => self.call.write(self.view(value)),
        }
    }
}

/// An argument that may be left out, and for which `None` is a value.
struct Given(Option<Object>);

impl FromPyObject<'_, '_> for Given {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(Some(object.to_owned().unbind())))
    }
}

/// One call of a helper. A function gets it if its first parameter is named `call`, and may use it until it returns.
#[pyclass(frozen, module = "barbel")]
pub struct Call(Loan);

fn stack(py: Python<'_>) -> PyResult<Stack> {
    Package::get(py)?.current_greenlet.bind(py).call0()?.extract().map(Stack::current)
}

impl Call {
    pub(super) fn lend<'py, T>(
        py: Python<'py>,
        block: &mut dyn Block,
        work: impl FnOnce(&Bound<'py, Self>) -> PyResult<T>,
    ) -> PyResult<T> {
        let call = Bound::new(py, Self(Loan::default()))?;
        call.get().0.during(block, stack(py)?, || work(&call))
    }

    fn with<T>(&self, py: Python<'_>, work: impl FnOnce(&mut dyn Block) -> Result<T>) -> PyResult<T> {
        let refusal = "a call can be used only by its own function, on its own thread, until that returns";
        self.0.with(stack(py)?, work).unwrap_or_else(|| Err(Error::of(ErrorKind::Helper, refusal))).or_raise(py)
    }

    fn part(
        &self,
        py: Python<'_>,
        part: Which,
        (Given(context), variables, parameters): (Given, Option<Bound<'_, PyMapping>>, Option<Vec<Object>>),
    ) -> PyResult<Object> {
        let variables = variables.map_or(Ok(Vec::new()), |variables| variables.items()?.extract())?;
        let scope = Scope { context, variables, parameters: parameters.unwrap_or_default() };
        Package::get(py)?.safe.call1(py, (self.with(py, |block| block.render(part, scope))?,))
    }
}

#[pymethods]
impl Call {
    /// The name that the template called, as it is written there.
    #[getter]
    fn name(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::Name))
    }

    /// Whether the function was used as a section, and so has parts to render.
    #[getter]
    fn is_block(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::IsBlock))
    }

    /// The current context.
    #[getter]
    fn context(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::Context))
    }

    /// What the function was read from, or the value before Templatize's `->`. Otherwise the current context.
    #[getter]
    fn this(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::This))
    }

    /// The data that the render started with.
    #[getter]
    fn root(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::Root))
    }

    /// The render's `state`, which templates cannot read.
    #[getter]
    fn state(&self, py: Python<'_>) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::State))
    }

    /// What Handlebars calls `@name`: a fact about the enclosing loop, a variable or a global. Otherwise `None`.
    fn variable(&self, py: Python<'_>, name: &str) -> PyResult<Object> {
        self.with(py, |block| block.answer(Question::Variable(name)))
    }

    /// The block's body, rendered in `context` or else in the current one, with `@` variables and block parameters.
    #[pyo3(signature = (context = Given(None), *, variables = None, parameters = None))]
    fn body(
        &self,
        py: Python<'_>,
        context: Given,
        variables: Option<Bound<'_, PyMapping>>,
        parameters: Option<Vec<Object>>,
    ) -> PyResult<Object> {
        self.part(py, Which::Body, (context, variables, parameters))
    }

    /// The block's else part, rendered as by `body`.
    #[pyo3(signature = (context = Given(None), *, variables = None))]
    fn otherwise(&self, py: Python<'_>, context: Given, variables: Option<Bound<'_, PyMapping>>) -> PyResult<Object> {
        self.part(py, Which::Otherwise, (context, variables, None))
    }

    /// Writes `value` to the output as a tag would print it: escaped, unless it is safe markup.
    fn write(&self, py: Python<'_>, value: Object) -> PyResult<()> {
        self.with(py, |block| block.write(value))
    }

    /// The `render` that a lambda gets, with chevron's parameters.
    #[pyo3(signature = (template, data = None))]
    fn _render(&self, py: Python<'_>, template: &str, data: Option<Object>) -> PyResult<String> {
        self.with(py, |block| block.render_source(template, data))
    }
}
