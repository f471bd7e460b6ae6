//! Calls Python's functions for a template: helpers, functions in the data, and Mustache's lambdas.

mod arguments;
mod call;
mod chevron;
mod loan;

use barbel::__private::guest;
use barbel::{ErrorKind, Result, Value};
pub use call::Call;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use self::arguments::Converter;
use self::call::Running;
use crate::data::{Functions, Session};
use crate::errors::caused;

/// What a function takes, after its `call` if it has one.
#[pyclass(frozen, module = "barbel._native")]
pub struct Signature {
    takes_call: bool,
    /// The names of its first positional parameters, which have no defaults.
    required: Vec<String>,
    /// How many positional arguments it can take.
    most: usize,
    /// Whether, as a lambda, it takes chevron's `render` after the text.
    takes_render: bool,
}

#[pymethods]
impl Signature {
    #[new]
    fn new(takes_call: bool, required: Vec<String>, most: usize, takes_render: bool) -> Self {
        Self { takes_call, required, most, takes_render }
    }
}

impl Signature {
    pub fn needs_nothing(&self) -> bool {
        self.required.is_empty()
    }

    /// The positional and the named arguments that it gets of those in `call`.
    fn choose<'a, 'm>(&self, call: &barbel::Call<'a, 'm>) -> Result<(&'m [Value<'a>], Value<'a>)> {
        let (hash, (all, last_is_optional)) = (call.hash(), guest::arguments(call)?);
        Ok(match all {
            // In stache, `k=v` pairs are named arguments unless the function needs them as a map.
            [first @ .., _] if last_is_optional && !hash.is_missing() => match self.required.get(first.len()) {
                Some(name) if hash.get(name).is_missing() => (all, Value::MISSING),
                _ => (first, hash),
            },
            [first @ .., _] if last_is_optional && all.len() > self.most => (first, hash),
            _ => (all, hash),
        })
    }
}

/// Calls the engine's helper `name`.
pub fn helper<'s: 'a, 'a>(session: &'s Session<'s>, name: &str, call: &mut barbel::Call<'a, '_>) -> Result<Value<'a>> {
    let found = session.surroundings.helpers.as_any().get_item(session.key(name));
    let found = found.and_then(|pair| pair.extract::<(Bound<'_, PyAny>, Bound<'_, Signature>)>());
    let (function, signature) = found.map_err(|exception| session.unreadable("a helper", exception))?;
    invoke(session, &function, signature.get(), call)
}

pub fn invoke<'s: 'a, 'a>(
    session: &'s Session<'s>,
    function: &Bound<'s, PyAny>,
    signature: &Signature,
    call: &mut barbel::Call<'a, '_>,
) -> Result<Value<'a>> {
    let (py, name, room) = (session.py, call.name(), guest::room(call));
    let failed = |exception| caused(py, ErrorKind::Helper, &format!("`{name}` failed"), exception);
    let ((values, hash), converter) = (signature.choose(call)?, Converter::new(session, room));
    let mut arguments = values.iter().map(|&value| converter.object(value)).collect::<Result<Vec<_>>>()?;
    let named = (!hash.is_missing()).then(|| converter.dict(hash)).transpose()?;
    let (is_lambda, is_chevron) = (guest::is_lambda(call), session.surroundings.is_chevron);
    let renders = is_lambda && if is_chevron { signature.most > 1 } else { signature.takes_render };
    if is_lambda
        && is_chevron
        && let [text] = values
    {
        let text = chevron::section_text(call, text.as_str().unwrap_or_default())?;
        arguments[0] = PyString::new(py, text).into_any();
    }

    let result = if signature.takes_call || renders {
        Call::lend(py, &mut Running { session, call }, |call| {
            if renders {
                arguments.push(call.getattr(intern!(py, "_render"))?);
            }
            if signature.takes_call {
                arguments.insert(0, call.clone().into_any());
            }
            apply(function, arguments, named.as_ref())
        })
    } else {
        apply(function, arguments, named.as_ref())
    };
    let result = result.map_err(failed)?;

    // Text goes among the VM's temporaries, which are freed as a loop goes. What a lambda has rendered is not source.
    let is_safe = result.get_type().is(&session.package.safe) || renders && result.is_instance_of::<PyString>();
    if is_safe || result.is_exact_instance_of::<PyString>() {
        let text = &*room.copy(result.extract().map_err(failed)?)?;
        return Ok(if is_safe { Value::safe(text) } else { text.into() });
    }
    // To return a function is to offer it, but what the render has met before may only be passing through.
    let functions = if session.known(&result).is_some() { Functions::Marked } else { Functions::All };
    Ok(session.view_result(result, functions))
}

fn apply<'py>(
    function: &Bound<'py, PyAny>,
    arguments: Vec<Bound<'py, PyAny>>,
    named: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    match (&arguments[..], named) {
        ([only], None) => function.call1((only,)),
        _ => function.call(PyTuple::new(function.py(), arguments)?, named),
    }
}
