//! Counts what a render makes the program create and then holds: the results of properties and functions, and the
//! items of iterators. The caller's own data is not counted.

use std::cell::Cell;

use barbel::__private::Limits;
use barbel::{Limit, Result};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList};

use crate::package::Package;

/// As in the VM, what is held may pass the output limit by this much.
const SLACK: usize = 32 << 20;
/// How far down the parts of a new object are followed.
const DEEPEST: usize = 16;

pub struct Allowance<'s> {
    limits: &'s Limits,
    bytes: Cell<usize>,
    items: Cell<u64>,
}

impl<'s> Allowance<'s> {
    pub fn new(limits: &'s Limits) -> Self {
        Self { limits, bytes: Cell::new(0), items: Cell::new(0) }
    }

    pub fn is_spent(&self) -> bool {
        self.bytes.get() > self.limits.size(Limit::Output) + SLACK
    }

    pub fn hold(&self, bytes: usize) -> Result<()> {
        self.bytes.update(|held| held.saturating_add(bytes));
        if self.is_spent() {
            return Err(self.limits.exceeded(Limit::Output, "the values that the data has made take more than"));
        }
        Ok(())
    }

    /// Counts one more item of an iterator as a step. Returns how many there have been.
    pub fn take_item(&self) -> Result<u64> {
        self.items.update(|items| items + 1);
        if self.items.get() > self.limits.get(Limit::Steps) {
            return Err(self.limits.exceeded(Limit::Steps, "iterators have given more items than"));
        }
        Ok(self.items.get())
    }
}

#[inline]
#[allow(unsafe_code, reason = "PyO3 has no safe way to ask")]
pub fn references(object: &Bound<'_, PyAny>) -> isize {
    // SAFETY: the object is alive, and the thread is attached.
    unsafe { pyo3::ffi::Py_REFCNT(object.as_ptr()) }
}

/// About how many bytes would be freed with `object`, if it has no more references than the `known` ones.
#[inline]
pub fn weight(object: &Bound<'_, PyAny>, known: isize) -> PyResult<usize> {
    if references(object) > known { Ok(0) } else { own_weight(object, 0) }
}

fn own_weight(object: &Bound<'_, PyAny>, depth: usize) -> PyResult<usize> {
    if object.is_exact_instance_of::<PyFloat>()
        || object.is_exact_instance_of::<PyInt>() && object.extract::<i64>().is_ok()
    {
        return Ok(32);
    }
    let (py, package) = (object.py(), Package::get(object.py())?);
    let mut bytes: usize = package.getsizeof.bind(py).call1((object, 64))?.extract()?;
    if depth < DEEPEST && !object.is_exact_instance_of::<pyo3::types::PyString>() {
        for part in package.get_referents.bind(py).call1((object,))?.cast::<PyList>()? {
            // The object, the list and this loop have one each.
            if references(&part) <= 3 {
                bytes = bytes.saturating_add(own_weight(&part, depth + 1)?);
            }
        }
    }
    Ok(bytes)
}
