//! References that last until a render ends, so that its values can borrow from Python's objects.

#![allow(unsafe_code, reason = "text is read where it lies; the benchmark's `storefront` pays for this")]

use std::cell::{Cell, RefCell};

use pyo3::prelude::*;

/// Repeats are taken out when there are this many references, and again whenever their number has doubled.
const MANY: usize = 1 << 16;

#[derive(Default)]
pub struct Pins {
    objects: RefCell<Vec<Py<PyAny>>>,
    distinct: Cell<usize>,
}

impl Pins {
    /// Keeps `object` alive for as long as this is borrowed.
    #[inline]
    pub fn pin<'s, T>(&'s self, object: Bound<'s, T>) -> Borrowed<'s, 's, T> {
        let (py, pointer, mut objects) = (object.py(), object.as_ptr(), self.objects.borrow_mut());
        if objects.len() == objects.capacity() {
            self.make_room(&mut objects);
        }
        objects.push(object.into_any().unbind());
        // SAFETY: it is a `T`, and the list has a reference to it until `clear`, which needs `&mut self`.
        unsafe { Borrowed::from_ptr(py, pointer).cast_unchecked() }
    }

    /// A loop may read the same text any number of times. Dropping a repeat frees nothing, and so runs no code.
    #[cold]
    fn make_room(&self, objects: &mut Vec<Py<PyAny>>) {
        if objects.len() >= MANY.max(2 * self.distinct.get()) {
            objects.sort_by_key(Py::as_ptr);
            objects.dedup_by_key(|object| object.as_ptr());
            self.distinct.set(objects.len());
        }
    }

    pub fn clear(&mut self, py: Python<'_>) {
        let objects = self.objects.get_mut();
        objects.drain(..).for_each(|object| object.drop_ref(py));
        objects.shrink_to(MANY);
        self.distinct.set(0);
    }
}
