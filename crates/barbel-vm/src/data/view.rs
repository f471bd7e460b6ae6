//! Gives a value a second type, so that it can have a second `List`, `Object` or `Deferred` without allocating.

#![allow(unsafe_code, reason = "one pointer cast keeps a warm render from allocating, as `tests/memory.rs` shows")]

use std::marker::PhantomData;

/// A `T`, seen in the way that `Mark` names.
#[repr(transparent)]
pub(super) struct View<T, Mark>(pub T, PhantomData<Mark>);

#[inline(always)]
pub(super) fn view<T, Mark>(value: &T) -> &View<T, Mark> {
    // SAFETY: `View` is a transparent wrapper of `T`.
    unsafe { &*std::ptr::from_ref(value).cast() }
}
