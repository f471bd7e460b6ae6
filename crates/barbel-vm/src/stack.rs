//! A stack in a bump arena that is never empty, so that its top is one pointer away and needs no check.

#![allow(unsafe_code, reason = "`benches/builds` shows what an index for each name and each pass would cost")]

use std::alloc::Layout;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use bumpalo::Bump;

/// Invariant: the three point into one allocation in `room`, in this order, and all from `bottom` to `top` are written.
pub(crate) struct Stack<'a, T> {
    bottom: *mut T,
    top: *mut T,
    last: *mut T,
    room: &'a Bump,
    owns: PhantomData<&'a mut [T]>,
}

impl<'a, T: Copy> Stack<'a, T> {
    #[inline(always)]
    pub fn new(first: T, room: &'a Bump) -> Self {
        let bottom = Self::allocate(16, room);
        // SAFETY: the memory is fresh, and has room for it.
        unsafe { bottom.write(first) };
        Self { bottom, top: bottom, last: bottom.wrapping_add(15), room, owns: PhantomData }
    }

    #[inline(always)]
    fn allocate(count: usize, room: &Bump) -> *mut T {
        const { assert!(size_of::<T>() > 0) };
        room.alloc_layout(Layout::array::<T>(count).expect("half of it is in memory")).as_ptr().cast()
    }

    #[inline(always)]
    pub fn top(&self) -> &T {
        // SAFETY: by the invariant.
        unsafe { &*self.top }
    }

    #[inline(always)]
    pub fn top_mut(&mut self) -> &mut T {
        // SAFETY: by the invariant.
        unsafe { &mut *self.top }
    }

    /// The value that has `up` others above it.
    #[inline(always)]
    pub fn down(&self, up: u8) -> Option<&T> {
        let offset = usize::from(up) * size_of::<T>();
        // SAFETY: it lies between the bottom and the top.
        (offset <= self.top.addr() - self.bottom.addr())
            .then(|| unsafe { NonNull::new_unchecked(self.top).byte_sub(offset).as_ref() })
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.top == self.last
    }

    /// Doubles its room. The arena keeps the old copy too.
    #[cold]
    pub fn grow(&mut self) {
        let (len, bottom) = (self.len(), Self::allocate(2 * self.len(), self.room));
        // SAFETY: the memory is fresh, and twice as large as what is copied.
        unsafe { bottom.copy_from_nonoverlapping(self.bottom, len) };
        (self.bottom, self.top, self.last) = (bottom, bottom.wrapping_add(len - 1), bottom.wrapping_add(2 * len - 1));
    }

    /// Pushes `value`. It panics if the stack is full.
    #[inline(always)]
    pub fn push(&mut self, value: T) -> &mut T {
        assert!(!self.is_full());
        self.top = self.top.wrapping_add(1);
        // SAFETY: the top was below the last place.
        unsafe { self.top.write(value) };
        self.top_mut()
    }

    /// Drops the top value, unless it is the only one.
    #[inline(always)]
    pub fn pop(&mut self) {
        self.top = self.top.wrapping_sub(usize::from(self.top != self.bottom));
    }

    /// Keeps only the first `len` values, and at least one.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.top = self.bottom.wrapping_add(len.clamp(1, self.len()) - 1);
    }
}

impl<T> Deref for Stack<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: by the invariant.
        unsafe { std::slice::from_raw_parts(self.bottom, self.top.offset_from_unsigned(self.bottom) + 1) }
    }
}

impl<T> DerefMut for Stack<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: by the invariant.
        unsafe { std::slice::from_raw_parts_mut(self.bottom, self.len()) }
    }
}
