//! What keeps a thread alive around code that recurses or panics.

use std::panic::{self, AssertUnwindSafe};

use crate::error::{Diagnose, Error, ErrorKind, Result};

/// The stack that one level of any recursion may use, and the size of a further one.
const RED_ZONE: usize = 192 << 10;
const SEGMENT: usize = 2 << 20;

/// Runs `work`, on a fresh stack if the current one is nearly full. Every recursion goes through here.
#[inline]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// Whether [`with_stack`] would map a fresh stack.
#[inline]
pub(crate) fn is_stack_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE + 1024)
}

/// Runs `work`, and turns a panic in it into an error about `what`. Nothing unwinds out of this.
#[inline(always)]
pub(crate) fn catching<T>(what: impl FnOnce() -> String, work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(report(&what(), payload)))
}

#[cold]
fn report(what: &str, payload: Box<dyn std::any::Any + Send>) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    let error = Error::of(ErrorKind::Helper, format!("{what} panicked: {}", message.unwrap_or("no message")));
    // The payload is the user's too, and so would be that of its own panic.
    if let Err(second) = panic::catch_unwind(AssertUnwindSafe(|| drop(payload))) {
        std::mem::forget(second);
    }
    error
}
