//! What keeps a thread alive around code that recurses or panics.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::error::{Diagnose, Error, ErrorKind, Result};

/// The stack that one level of any recursion may use, and the size of a further one.
const RED_ZONE: usize = 192 << 10;
const SEGMENT: usize = 2 << 20;

thread_local! {
    static FRESH_STACKS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work`, on a fresh stack if the current one is nearly full. Every recursion goes through here.
#[inline]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= RED_ZONE) {
        return work();
    }
    let _counted = FreshStack::enter();
    stacker::grow(SEGMENT, work)
}

struct FreshStack;

impl FreshStack {
    fn enter() -> Self {
        FRESH_STACKS.set(FRESH_STACKS.get() + 1);
        Self
    }
}

impl Drop for FreshStack {
    fn drop(&mut self) {
        FRESH_STACKS.set(FRESH_STACKS.get() - 1);
    }
}

/// Whether this runs on a stack that [`with_stack`] has mapped, and not on the thread's own.
pub fn is_on_fresh_stack() -> bool {
    FRESH_STACKS.get() > 0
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
