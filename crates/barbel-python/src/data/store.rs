//! The memory and the caches of a render, which later renders use again.

use std::cell::{Cell, RefCell};
use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
use foldhash::HashMap;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::pins::Pins;
use super::shape::Shape;
use crate::package::Package;

/// Bounds on what is kept between renders.
const MOST_STORES: usize = 8;
const MOST_BYTES: usize = 4 << 20;
const MOST_KEYS: usize = 4096;
const LONGEST_KEY: usize = 128;
const MOST_SHAPES: usize = 512;

/// No Python code runs while this is locked, so no thread that forks or waits for the interpreter holds it.
#[allow(clippy::vec_box, reason = "a store is moved twice for each render")]
static SPARE: Mutex<Vec<Box<Store>>> = Mutex::new(Vec::new());

/// The type is kept, so that no other takes its address.
type KnownShape = (Py<PyType>, Py<Shape>);

/// No cell of it stays borrowed while Python code runs, since that code may go on with the render.
#[derive(Default)]
pub struct Store {
    pub pins: Pins,
    pub bump: Bump,
    /// The number of each object's node, by the object's address.
    pub numbers: RefCell<HashMap<usize, usize>>,
    pub output: Cell<String>,
    keys: RefCell<HashMap<Box<str>, Py<PyString>>>,
    /// By the address of the type.
    shapes: RefCell<HashMap<usize, KnownShape>>,
}

impl Store {
    #[inline]
    pub fn take() -> Box<Self> {
        SPARE.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    /// Lets go of the render's objects, and keeps the rest for another.
    pub fn give_back(mut self: Box<Self>, py: Python<'_>) {
        self.pins.clear(py);
        let numbers = self.numbers.get_mut();
        // Clearing takes time by the capacity.
        let worth_keeping = (8 * numbers.len()).clamp(1 << 10, 1 << 16);
        numbers.clear();
        numbers.shrink_to(worth_keeping);
        self.output.get_mut().clear();
        self.output.get_mut().shrink_to(MOST_BYTES);
        self.bump.reset();
        if self.bump.allocated_bytes() > MOST_BYTES {
            self.bump = Bump::new();
        }
        let mut spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner);
        if spare.len() < MOST_STORES {
            spare.push(self);
        }
    }

    /// `key` as a Python string, whose hash is already known if it has been used before.
    #[inline]
    pub fn key<'py>(&self, py: Python<'py>, key: &str) -> Bound<'py, PyString> {
        let known = self.keys.borrow().get(key).map(|known| known.bind(py).clone());
        known.unwrap_or_else(|| self.new_key(py, key))
    }

    #[cold]
    fn new_key<'py>(&self, py: Python<'py>, key: &str) -> Bound<'py, PyString> {
        let (made, mut keys) = (PyString::new(py, key), self.keys.borrow_mut());
        if keys.len() == MOST_KEYS {
            keys.clear();
        }
        if key.len() <= LONGEST_KEY {
            keys.insert(key.into(), made.clone().unbind());
        }
        made
    }

    pub fn shape<'py>(&self, class: Bound<'py, PyType>) -> PyResult<Bound<'py, Shape>> {
        let (py, address) = (class.py(), class.as_ptr().addr());
        if let Some((_, shape)) = self.shapes.borrow().get(&address) {
            return Ok(shape.bind(py).clone());
        }
        let shape = Bound::new(py, Package::get(py)?.shape_of.bind(py).call1((&class,))?.extract::<Shape>()?)?;
        if self.shapes.borrow().len() >= MOST_SHAPES {
            drop(self.shapes.take());
        }
        self.shapes.borrow_mut().insert(address, (class.unbind(), shape.clone().unbind()));
        Ok(shape)
    }
}
