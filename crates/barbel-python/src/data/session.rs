//! Python's side of one render: from objects to values, and back to the objects that they came from.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use barbel::__private::guest::{self, Foreign, Guest, Pause};
use barbel::__private::{Diagnose, Limits};
use barbel::{Call, Error, ErrorKind, Result, Value};
use bumpalo::collections::Vec as BumpVec;
use foldhash::HashMap;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};

use super::allowance::{Allowance, references, weight};
use super::node::{Functions, Node};
use super::store::Store;
use crate::calls;
use crate::errors::{OrRaise, caused, is_interruption, pause};
use crate::package::Package;

/// About what an exception takes, with its traceback.
const FAILURE_BYTES: usize = 2048;

/// What a render has besides its data.
pub struct Surroundings<'s> {
    /// Each helper and its signature, by name.
    pub helpers: &'s Bound<'s, PyDict>,
    pub globals: &'s Bound<'s, PyDict>,
    pub state: Option<&'s Bound<'s, PyAny>>,
    pub limits: &'s Limits,
    /// Whether lambdas are called as chevron calls them.
    pub is_chevron: bool,
}

pub struct Session<'s> {
    pub py: Python<'s>,
    pub package: &'static Package,
    pub surroundings: &'s Surroundings<'s>,
    pub(super) store: &'s Store,
    pub(super) allowance: Allowance<'s>,
    root: Cell<Value<'s>>,
    /// The nodes by their numbers. This is in the store's memory, so it needs no dropping.
    nodes: RefCell<ManuallyDrop<BumpVec<'s, &'s Node<'s>>>>,
    /// The nodes that read as text, by the address and length of that text.
    pub(super) origins: RefCell<HashMap<(usize, usize), &'s Node<'s>>>,
    /// The nodes of offered methods, by the addresses of the holder and the function. Python binds one anew each time.
    pub(super) methods: RefCell<HashMap<(usize, usize), &'s Node<'s>>>,
    failures: RefCell<Vec<Error>>,
    /// The value of every read that fails once the allowance is spent.
    spent: Cell<Option<Value<'s>>>,
}

/// A read that has failed. The render fails where it uses the value.
struct Failure<'s> {
    session: &'s Session<'s>,
    number: usize,
}

impl<'s> Session<'s> {
    /// Runs `work` in a session whose data is `root`.
    #[inline]
    pub fn run<T>(
        root: &Bound<'_, PyAny>,
        surroundings: &Surroundings<'_>,
        work: impl for<'a> FnOnce(&'a Session<'a>) -> Result<T>,
    ) -> PyResult<T> {
        let (py, package, store) = (root.py(), Package::get(root.py())?, Store::take());
        let outcome = {
            let session = Session {
                py,
                package,
                surroundings,
                store: &store,
                allowance: Allowance::new(surroundings.limits),
                root: Cell::new(Value::MISSING),
                nodes: RefCell::new(ManuallyDrop::new(BumpVec::with_capacity_in(32, &store.bump))),
                origins: RefCell::default(),
                methods: RefCell::default(),
                failures: RefCell::default(),
                spent: Cell::new(None),
            };
            let outcome = session.start(root.clone()).and_then(|()| work(&session));
            // Ctrl-C counts even in a read whose value was never used.
            session.failures.take().into_iter().find(is_interruption).map_or(outcome, Err)
        };
        store.give_back(py);
        outcome.or_raise(py)
    }

    fn start(&'s self, root: Bound<'s, PyAny>) -> Result<()> {
        // A dict that the program passes itself may be a module's globals.
        let value = match root.is_exact_instance_of::<PyDict>() {
            true => Value::object(self.node(root)?.reached_with(Functions::All)),
            false => self.view(root, Functions::All),
        };
        if value.is_missing() {
            return Err(Error::of(ErrorKind::Data, "templates cannot read a module, a frame or code"));
        }
        self.root.set(value);
        Ok(())
    }

    /// Runs `work` on an empty string that has room.
    pub fn with_buffer<T>(&self, work: impl FnOnce(&mut String) -> T) -> T {
        let mut text = self.store.output.take();
        let result = work(&mut text);
        self.store.output.set(text);
        result
    }

    #[inline]
    pub fn key(&self, key: &str) -> Bound<'s, PyString> {
        self.store.key(self.py, key)
    }

    /// The value of `object`, which is part of the caller's data.
    #[inline]
    pub fn view(&'s self, object: Bound<'s, PyAny>, functions: Functions) -> Value<'s> {
        self.scalar(object).unwrap_or_else(|object| self.view_of_other(object, functions))
    }

    #[inline(never)]
    fn view_of_other(&'s self, object: Bound<'s, PyAny>, functions: Functions) -> Value<'s> {
        self.or_failure(self.node(object).map(|node| node.reached_with(functions).view()))
    }

    /// The value of `object`, which the program's code may have just made.
    #[inline]
    pub fn view_result(&'s self, object: Bound<'s, PyAny>, functions: Functions) -> Value<'s> {
        let is_new = references(&object) == 1;
        match self.scalar(object) {
            Ok(value) => match value.as_str() {
                Some(text) if is_new => self.or_failure(self.allowance.hold(64 + text.len()).map(|()| value)),
                _ => value,
            },
            Err(object) => self.or_failure(self.node_of_result(object).map(|node| node.reached_with(functions).view())),
        }
    }

    /// The value of `object` if it needs no node, and otherwise the object.
    #[inline(always)]
    fn scalar(&'s self, object: Bound<'s, PyAny>) -> Result<Value<'s>, Bound<'s, PyAny>> {
        if object.is_exact_instance_of::<PyString>() {
            // Text with a lone surrogate gets a node, which fails only if a template prints it.
            let pinned = self.store.pins.pin(object);
            return pinned.extract::<&str>().map(Value::from).map_err(|_| pinned.to_owned());
        }
        if object.is_exact_instance_of::<PyInt>() {
            return object.extract::<i64>().map(Value::from).map_err(|_| object);
        }
        if let Ok(flag) = object.cast_exact::<PyBool>() {
            return Ok(flag.is_true().into());
        }
        if let Ok(float) = object.cast_exact::<PyFloat>() {
            return Ok(float.value().into());
        }
        if object.is_none() { Ok(Value::NULL) } else { Err(object) }
    }

    /// The node of `object`, if the render has met it.
    #[inline]
    pub fn known(&self, object: &Bound<'s, PyAny>) -> Option<&'s Node<'s>> {
        self.store.numbers.borrow().get(&object.as_ptr().addr()).map(|&number| self.numbered(number))
    }

    /// The one node of `object`.
    pub fn node(&'s self, object: Bound<'s, PyAny>) -> Result<&'s Node<'s>> {
        if let Some(node) = self.known(&object) {
            return Ok(node);
        }
        let (address, node) = (object.as_ptr().addr(), self.new_node(object)?);
        self.store.numbers.borrow_mut().insert(address, node.id());
        Ok(node)
    }

    #[inline(never)]
    pub(super) fn node_of_result(&'s self, object: Bound<'s, PyAny>) -> Result<&'s Node<'s>> {
        if let Some(node) = self.known(&object) {
            return Ok(node);
        }
        let bytes = weight(&object, 1).map_err(|exception| self.unreadable("a value", exception))?;
        self.allowance.hold(Node::BYTES + bytes).and_then(|()| self.node(object))
    }

    #[inline]
    pub(super) fn new_node(&'s self, object: Bound<'s, PyAny>) -> Result<&'s Node<'s>> {
        let node = Node::new(self, object).map_err(|exception| self.unreadable("a value", exception))?;
        let mut nodes = self.nodes.borrow_mut();
        let node = &*self.store.bump.alloc(node.numbered(nodes.len()));
        nodes.push(node);
        Ok(node)
    }

    pub(super) fn numbered(&self, number: usize) -> &'s Node<'s> {
        self.nodes.borrow()[number]
    }

    /// The node that `value` is a view of, or that it was read from.
    pub fn origin(&self, value: Value<'_>) -> Option<&'s Node<'s>> {
        match guest::foreign(value) {
            Some(foreign) => self.nodes.borrow().get(foreign.id()).copied(),
            None => self.origin_of_text(value.as_str().or(guest::written(value))?),
        }
    }

    pub(super) fn origin_of_text(&self, text: &str) -> Option<&'s Node<'s>> {
        self.origins.borrow().get(&(text.as_ptr().addr(), text.len())).copied()
    }

    /// Whether `function` has the mark of `barbel.offer`.
    pub(super) fn is_marked(&self, function: &Bound<'s, PyAny>) -> Result<bool> {
        let is_marked = self.package.is_marked.bind(self.py).call1((function,)).and_then(|it| it.is_truthy());
        is_marked.map_err(|exception| self.unreadable("a function", exception))
    }

    #[cold]
    pub fn unreadable(&self, what: &str, exception: PyErr) -> Error {
        caused(self.py, ErrorKind::Data, &format!("cannot read {what}"), exception)
    }

    #[inline]
    pub(super) fn or_failure(&'s self, value: Result<Value<'s>>) -> Value<'s> {
        value.unwrap_or_else(|error| self.failure(error))
    }

    #[cold]
    fn failure(&'s self, error: Error) -> Value<'s> {
        let keep = |error| {
            let mut failures = self.failures.borrow_mut();
            failures.push(error);
            guest::unresolved(self.store.bump.alloc(Failure { session: self, number: failures.len() - 1 }))
        };
        match self.allowance.hold(FAILURE_BYTES) {
            Err(limit) if !is_interruption(&error) => {
                let value = self.spent.get().unwrap_or_else(|| keep(limit));
                self.spent.set(Some(value));
                value
            }
            _ => keep(error),
        }
    }
}

impl<'s> Guest for &'s Session<'s> {
    fn root(&self) -> Value<'_> {
        self.root.get()
    }

    fn globals(&self) -> Value<'_> {
        self.view(self.surroundings.globals.clone().into_any(), Functions::All)
    }

    fn member<'a>(&'a self, holder: Value<'a>, key: &str) -> Value<'a> {
        self.origin(holder).map_or(Value::MISSING, |node| node.attribute(key))
    }

    fn call_helper<'a>(&'a self, name: &str, call: &mut Call<'a, '_>) -> Result<Value<'a>> {
        calls::helper(self, name, call)
    }

    fn pause(&self) -> Pause {
        pause
    }
}

impl Foreign for Failure<'_> {
    fn id(&self) -> usize {
        usize::MAX
    }

    fn resolve(&self) -> Result<Value<'_>> {
        Err(self.session.failures.borrow()[self.number].clone())
    }

    fn text(&self) -> Result<Option<&str>> {
        self.resolve().map(|_| None)
    }

    fn call<'a>(&'a self, _: &mut Call<'a, '_>) -> Result<Value<'a>> {
        self.resolve()
    }

    fn is_computed(&self) -> bool {
        false
    }
}
