//! The VM's `Stack` without `unsafe`. `builds` puts it in that one's place, to show what the pointers save.

use std::ops::{Deref, DerefMut};

use bumpalo::Bump;

pub(crate) struct Stack<'a, T> {
    places: &'a mut [T],
    top: usize,
    room: &'a Bump,
}

impl<'a, T: Copy> Stack<'a, T> {
    #[inline(always)]
    pub fn new(first: T, room: &'a Bump) -> Self {
        Self { places: room.alloc_slice_fill_copy(4, first), top: 0, room }
    }

    #[inline(always)]
    pub fn top(&self) -> &T {
        &self.places[self.top]
    }

    #[inline(always)]
    pub fn top_mut(&mut self) -> &mut T {
        &mut self.places[self.top]
    }

    #[inline(always)]
    pub fn down(&self, up: u8) -> Option<&T> {
        self.places.get(self.top.wrapping_sub(up.into()))
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.top + 1 >= self.places.len()
    }

    pub fn grow(&mut self) {
        self.places = self.room.alloc_slice_fill_with(2 * self.places.len(), |at| self.places[at.min(self.top)]);
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) -> &mut T {
        self.top += 1;
        self.places[self.top] = value;
        self.top_mut()
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.top = self.top.saturating_sub(1);
    }

    pub fn truncate(&mut self, len: usize) {
        self.top = self.top.min(len.saturating_sub(1));
    }
}

impl<T> Deref for Stack<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.places[..self.top + 1]
    }
}

impl<T> DerefMut for Stack<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.places[..self.top + 1]
    }
}
