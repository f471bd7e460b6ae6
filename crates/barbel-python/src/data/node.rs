//! One object that a render has met, and what it reads as: a map, a list, a function, or text that has members.

use std::cell::Cell;

use barbel::__private::guest::{self, Foreign};
use barbel::__private::written_number;
use barbel::{Call, List, Result, Value};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PyModule, PyString, PyTuple, PyType};

use super::allowance::weight;
use super::session::Session;
use super::shape::{Shape, Sort};
use crate::calls::{self, Signature};
use crate::errors::pause;

/// An iterator that is written in C handles no signal itself.
const ITEMS_BETWEEN_PAUSES: u64 = 1 << 12;

/// The exact built-in containers are read directly.
#[derive(Clone, Copy)]
pub(super) enum Form<'s> {
    Dict(Borrowed<'s, 's, PyDict>),
    List(Borrowed<'s, 's, PyList>),
    Tuple(Borrowed<'s, 's, PyTuple>),
    Shaped(&'s Shape),
}

/// Which functions a template may call, of an object and of those in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Functions {
    /// Only those with the mark of `barbel.offer`. An object's attributes may hold callbacks that are its own affair.
    Marked,
    /// Any, since the program has returned the object, or has put it in the data through collections alone.
    All,
}

/// What has been worked out, which is done once in a render.
#[derive(Clone, Copy)]
enum Memo<'s> {
    Nothing,
    Value(Value<'s>),
    Length(usize),
    Signature(&'s Signature),
    /// The signature of an offered method.
    Method(&'s Signature),
}

pub struct Node<'s> {
    pub(super) session: &'s Session<'s>,
    pub(super) object: Borrowed<'s, 's, PyAny>,
    pub(super) form: Form<'s>,
    number: usize,
    pub(super) functions: Cell<Functions>,
    memo: Cell<Memo<'s>>,
    /// The items of an iterable, or the keys of a map that is no plain dict.
    listed: Cell<Option<Borrowed<'s, 's, PyList>>>,
}

impl<'s> Node<'s> {
    /// About what one takes, with its places in the session's tables.
    pub(super) const BYTES: usize = size_of::<Self>() + 64;

    #[inline]
    pub(super) fn new(session: &'s Session<'s>, object: Bound<'s, PyAny>) -> PyResult<Self> {
        let object = session.store.pins.pin(object);
        let form = if let Ok(dict) = object.cast_exact() {
            Form::Dict(dict)
        } else if let Ok(list) = object.cast_exact() {
            Form::List(list)
        } else if let Ok(tuple) = object.cast_exact() {
            Form::Tuple(tuple)
        } else {
            Form::Shaped(Self::shape_of(session, &object)?)
        };
        let (functions, memo) = (Cell::new(Functions::Marked), Cell::new(Memo::Nothing));
        Ok(Self { session, object, form, number: 0, functions, memo, listed: Cell::new(None) })
    }

    /// Notes one more way to it. The most generous one counts.
    #[inline]
    pub(super) fn reached_with(&self, functions: Functions) -> &Self {
        self.functions.update(|known| known.max(functions));
        self
    }

    pub(super) fn numbered(self, number: usize) -> Self {
        Self { number, ..self }
    }

    fn shape_of(session: &'s Session<'s>, object: &Bound<'s, PyAny>) -> PyResult<&'s Shape> {
        let mut shape = session.store.shape(object.get_type())?;
        if let Some(stands_for) = &shape.get().stands_for
            && let Ok(class) = stands_for.bind(session.py).call1((object,))?.cast_into::<PyType>()
        {
            shape = session.store.shape(class)?;
        }
        Ok(session.store.pins.pin(shape).get())
    }

    #[inline]
    pub(super) fn view(&'s self) -> Value<'s> {
        match self.form {
            Form::Dict(dict) if self.is_namespace(&dict) => Value::MISSING,
            Form::Dict(_) => Value::object(self),
            Form::List(_) | Form::Tuple(_) => Value::list(self),
            Form::Shaped(shape) => match shape.sort {
                Sort::Hidden => Value::MISSING,
                Sort::Record | Sort::Mapping => Value::object(self),
                Sort::Routine | Sort::Callable => self.view_of_function(shape),
                Sort::Text | Sort::Number | Sort::Markup | Sort::Iterable | Sort::Range => guest::unresolved(self),
            },
        }
    }

    #[cold]
    fn view_of_function(&'s self, shape: &Shape) -> Value<'s> {
        let is_offered = match self.functions.get() {
            Functions::All => Ok(true),
            Functions::Marked => self.session.is_marked(&self.object),
        };
        self.session.or_failure(is_offered.map(|is_offered| match shape.sort {
            _ if is_offered => guest::function(self),
            Sort::Callable => Value::object(self),
            _ => Value::MISSING,
        }))
    }

    /// Whether `dict` holds the globals of a module, or Python's built-in names.
    #[inline]
    fn is_namespace(&self, dict: &Bound<'s, PyDict>) -> bool {
        let builtins = &self.session.package.builtins;
        let own = dict.get_item(intern!(dict.py(), "__builtins__")).ok().flatten();
        dict.is(builtins) || own.is_some_and(|own| own.is(builtins) || own.is_instance_of::<PyModule>())
    }

    /// What a function gets for it: the object, or the items of an iterator that the render has used up.
    pub fn argument(&self) -> Bound<'s, PyAny> {
        match self.listed.get() {
            Some(items) if self.object.is_instance_of::<PyIterator>() => items.get_slice(0, items.len()).into_any(),
            _ => self.object.to_owned(),
        }
    }

    fn signature(&self) -> Result<&'s Signature> {
        if let Memo::Signature(signature) | Memo::Method(signature) = self.memo.get() {
            return Ok(signature);
        }
        let session = self.session;
        let signature = session.package.signature_of.bind(session.py).call1((self.object,));
        let signature = signature.and_then(|signature| Ok(signature.cast_into::<Signature>()?));
        let signature = session.store.pins.pin(signature.map_err(|it| session.unreadable("a function", it))?).get();
        self.memo.set(Memo::Signature(signature));
        Ok(signature)
    }

    pub(super) fn mark_as_method(&self) -> Result<()> {
        self.signature().map(|signature| self.memo.set(Memo::Method(signature)))
    }

    /// What the shape's `read` gives. Text is copied, so that its address says which node it came from.
    fn scalar(&'s self, shape: &Shape) -> Result<Value<'s>> {
        if let Memo::Value(value) = self.memo.get() {
            return Ok(value);
        }
        let (session, unreadable) = (self.session, |exception| self.unreadable(exception));
        let Some(read) = &shape.read else { return Ok(Value::MISSING) };
        let result = read.bind(session.py).call1((self.object,)).map_err(unreadable)?;
        let value = match result.cast::<PyString>() {
            Ok(text) => {
                let text = text.to_str().map_err(unreadable)?;
                // Even empty text gets an address of its own.
                let copy = session.store.bump.alloc_str(if text.is_empty() { " " } else { text });
                let copy = &copy[..text.len()];
                session.allowance.hold(copy.len())?;
                session.origins.borrow_mut().insert((copy.as_ptr().addr(), copy.len()), self);
                match shape.sort {
                    Sort::Number => written_number(copy),
                    Sort::Markup => Value::safe(copy),
                    _ => copy.into(),
                }
            }
            Err(_) => session.view_result(result, Functions::Marked),
        };
        self.memo.set(Memo::Value(value));
        Ok(value)
    }

    pub(super) fn keys(&self, shape: &Shape) -> Result<Borrowed<'s, 's, PyList>> {
        self.list_once(|| shape.keys.bind(self.session.py).call1((self.object,)))
    }

    fn list_once(&self, iterable: impl FnOnce() -> PyResult<Bound<'s, PyAny>>) -> Result<Borrowed<'s, 's, PyList>> {
        if let Some(listed) = self.listed.get() {
            return Ok(listed);
        }
        let iterable = iterable().map_err(|exception| self.unreadable(exception))?;
        let listed = self.session.store.pins.pin(self.drain(&iterable)?);
        self.listed.set(Some(listed));
        Ok(listed)
    }

    /// All that `iterable` gives, within the limits.
    fn drain(&self, iterable: &Bound<'s, PyAny>) -> Result<Bound<'s, PyList>> {
        let (allowance, unreadable) = (&self.session.allowance, |exception| self.unreadable(exception));
        let (items, mut last) = (PyList::empty(self.session.py), None);
        for item in iterable.try_iter().map_err(unreadable)? {
            let item = item.map_err(unreadable)?;
            items.append(&item).map_err(unreadable)?;
            if allowance.take_item()?.is_multiple_of(ITEMS_BETWEEN_PAUSES) {
                pause()?;
            }
            // A generator may still hold its latest item, so the one before is weighed.
            let bytes = last.replace(item).map_or(Ok(0), |before| weight(&before, 2)).map_err(unreadable)?;
            allowance.hold(16 + bytes)?;
        }
        let bytes = last.map_or(Ok(0), |last| weight(&last, 2)).map_err(unreadable)?;
        allowance.hold(bytes).map(|()| items)
    }

    #[cold]
    pub(super) fn unreadable(&self, exception: PyErr) -> barbel::Error {
        let name = self.object.get_type().name().map(|name| name.to_string()).unwrap_or_default();
        self.session.unreadable(&format!("this `{name}`"), exception)
    }

    /// Itself, borrowed for as long as its session is.
    fn lasting(&self) -> &'s Self {
        self.session.numbered(self.number)
    }
}

impl Foreign for Node<'_> {
    fn id(&self) -> usize {
        self.number
    }

    fn resolve(&self) -> Result<Value<'_>> {
        let Form::Shaped(shape) = self.form else { return Ok(self.lasting().view()) };
        match shape.sort {
            Sort::Iterable => _ = self.list_once(|| Ok(self.object.to_owned()))?,
            Sort::Range => self.memo.set(Memo::Length(self.object.len().map_err(|it| self.unreadable(it))?)),
            _ => return self.lasting().scalar(shape),
        }
        Ok(Value::list(self))
    }

    fn text(&self) -> Result<Option<&str>> {
        let Form::Shaped(shape) = self.form else { return Ok(None) };
        self.lasting().scalar(shape).map(Value::as_str)
    }

    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
        calls::invoke(self.session, &self.object, self.signature()?, call)
    }

    fn is_computed(&self) -> bool {
        matches!(self.memo.get(), Memo::Method(signature) if signature.needs_nothing())
    }
}

impl List for Node<'_> {
    fn count(&self) -> usize {
        match (self.form, self.listed.get()) {
            (Form::List(list), _) | (_, Some(list)) => list.len(),
            (Form::Tuple(tuple), _) => tuple.len(),
            _ if let Memo::Length(length) = self.memo.get() => length,
            _ => 0,
        }
    }

    /// A list that has shrunk since it was counted has missing items.
    fn item(&self, index: usize) -> Value<'_> {
        let item = match (self.form, self.listed.get()) {
            (Form::List(list), _) | (_, Some(list)) => list.get_item(index),
            (Form::Tuple(tuple), _) => tuple.get_item(index),
            _ => {
                return self
                    .object
                    .get_item(index)
                    .map_or(Value::MISSING, |item| self.session.view_result(item, Functions::Marked));
            }
        };
        item.map_or(Value::MISSING, |item| self.session.view(item, self.functions.get()))
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        Some(self)
    }
}
