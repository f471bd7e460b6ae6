//! Lends something on Rust's stack to Python, which may keep the handle, pass it to a thread or use it twice at once.

#![allow(unsafe_code, reason = "a Python object cannot have a lifetime, so the loan is checked when it is used")]

use std::ptr::NonNull;
use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};

use super::call::Block;

struct Pointer(NonNull<dyn Block>);

// SAFETY: only the thread that lent it follows it.
unsafe impl Send for Pointer {}

/// Whose stack something is on. Greenlets of one thread take turns in the same memory.
#[derive(Clone, Copy, PartialEq)]
pub struct Stack(ThreadId, usize);

impl Stack {
    pub fn current(greenlet: usize) -> Self {
        Self(thread::current().id(), greenlet)
    }
}

/// It is empty before and after the loan, and while what is lent is in use.
#[derive(Default)]
pub struct Loan(Mutex<Option<(Pointer, Stack)>>);

/// Sets a loan's contents when it is dropped, even by a panic.
struct Restore<'l>(&'l Loan, Option<(Pointer, Stack)>);

impl Drop for Restore<'_> {
    fn drop(&mut self) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = self.1.take();
    }
}

impl Loan {
    /// Lends `block`, which is on `stack`, while `work` runs.
    pub fn during<T>(&self, block: &mut dyn Block, stack: Stack, work: impl FnOnce() -> T) -> T {
        // SAFETY: only the lifetime changes, and the pointer is taken back before this returns.
        let pointer = unsafe { std::mem::transmute::<NonNull<dyn Block + '_>, NonNull<dyn Block>>(block.into()) };
        let _end = Restore(self, None);
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some((Pointer(pointer), stack));
        work()
    }

    /// Runs `work` on what is lent, if that is on `stack` and is not in use.
    pub fn with<T>(&self, stack: Stack, work: impl FnOnce(&mut dyn Block) -> T) -> Option<T> {
        let lent = self.0.lock().unwrap_or_else(PoisonError::into_inner).take_if(|(_, owner)| *owner == stack)?;
        let (mut pointer, _end) = (lent.0.0, Restore(self, Some(lent)));
        // SAFETY: `during` is further up this very stack, so it cannot end first, and nobody else has the pointer.
        Some(work(unsafe { pointer.as_mut() }))
    }
}
