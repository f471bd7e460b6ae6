//! Memory that is taken and given back like a stack. It knows nothing of limits.
//!
//! A [`Mark`] is a height of the stack, and the only way to free is back to one. So values always go latest first, and
//! one may borrow from any before it. A destructor that panics is caught, so a release never stops half way.

#![allow(unsafe_code, reason = "freeing early keeps a long loop in bounded memory, as `tests/memory.rs` shows")]

use std::cell::{Cell, RefCell};
use std::ptr;

use crate::error::Result;
use crate::unwind::catching;

/// The most that is kept, unused, for later values.
pub(crate) const MOST_SPARE: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mark(usize);

impl Mark {
    pub const BOTTOM: Self = Self(0);
}

/// Every height is a whole number of these, so that most values need no aligning.
type Word = u64;

/// The most that `count` values of `T` take. Even no values get an address of their own.
#[inline(always)]
pub(crate) fn room_for<T>(count: usize) -> usize {
    let padding = if align_of::<T>() > align_of::<Word>() { align_of::<T>() } else { 0 };
    let bytes = size_of::<T>() * count.min(isize::MAX as usize / size_of::<T>().max(1));
    (bytes + padding + 8) & !7
}

fn bytes_of(memory: &Vec<Word>) -> usize {
    memory.capacity() * size_of::<Word>()
}

struct Chunk {
    /// The height of its first byte.
    start: usize,
    /// Only its capacity is used.
    memory: Vec<Word>,
}

/// A value that has a destructor, or that owns memory elsewhere.
struct Owner {
    height: usize,
    heap: usize,
    value: *mut u8,
    drop: unsafe fn(*mut u8),
}

#[derive(Default)]
pub(crate) struct Pool {
    height: Cell<usize>,
    /// The current chunk ends at this height, and has any height in it at that offset from `base`.
    end: Cell<usize>,
    base: Cell<*mut u8>,
    /// Releasing to this height or above leaves no chunk and drops no value.
    floor: Cell<usize>,
    /// The bytes in all chunks, in the spare ones, and on the heap for the owners.
    capacity: Cell<usize>,
    spare_capacity: Cell<usize>,
    heap: Cell<usize>,
    chunks: RefCell<Vec<Chunk>>,
    spare: RefCell<Vec<Vec<Word>>>,
    owners: RefCell<Vec<Owner>>,
}

#[allow(clippy::mut_from_ref, reason = "each call gives memory of its own")]
impl Pool {
    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark(self.height.get())
    }

    /// The bytes of its values.
    #[inline(always)]
    pub fn used(&self) -> usize {
        self.height.get() + self.heap.get()
    }

    /// The bytes that it has taken from the allocator, in use or not.
    pub fn held(&self) -> usize {
        self.capacity.get() + self.heap.get() + self.owners.borrow().capacity() * size_of::<Owner>()
    }

    #[inline(always)]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= self.end.get() - self.height.get()
    }

    /// Fresh memory for `count` values of `T`.
    #[inline(always)]
    fn reserve<T>(&self, count: usize) -> *mut T {
        let bytes = room_for::<T>(count);
        if !self.has_room_for(bytes) {
            self.add_chunk(bytes);
        }
        let place = self.base.get().wrapping_add(self.height.replace(self.height.get() + bytes));
        let padding =
            if align_of::<T>() > align_of::<Word>() { place.addr().wrapping_neg() % align_of::<T>() } else { 0 };
        place.wrapping_add(padding).cast()
    }

    #[cold]
    fn add_chunk(&self, bytes: usize) {
        let spare = self.spare.borrow_mut().pop();
        let spare_bytes = spare.as_ref().map_or(0, bytes_of);
        self.spare_capacity.update(|spare| spare - spare_bytes);
        let memory = spare.filter(|_| spare_bytes >= bytes);
        let memory = memory.unwrap_or_else(|| {
            Vec::with_capacity(self.capacity.get().clamp(4096, 1 << 20).max(bytes) / size_of::<Word>())
        });
        self.capacity.update(|capacity| capacity - spare_bytes + bytes_of(&memory));
        self.chunks.borrow_mut().push(Chunk { start: self.height.get(), memory });
        self.point_at_last_chunk();
    }

    fn point_at_last_chunk(&self) {
        if let Some(Chunk { start, memory }) = self.chunks.borrow_mut().last_mut() {
            self.base.set(memory.as_mut_ptr().cast::<u8>().wrapping_sub(*start));
            self.end.set(*start + bytes_of(memory));
            self.floor.set(self.owners.borrow().last().map_or(0, |owner| owner.height + 1).max(*start));
        }
    }

    /// Takes `value`, and never drops it.
    #[inline(always)]
    pub fn put<T>(&self, value: T) -> &mut T {
        let place = self.reserve::<T>(1);
        // SAFETY: the place is fresh and aligned, and stays until a release, whose caller vouches for the borrow.
        unsafe {
            place.write(value);
            &mut *place
        }
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&self, count: usize, value: T) -> &mut [T] {
        let place = self.reserve::<T>(count);
        // SAFETY: as in `put`, for `count` values.
        unsafe {
            for index in 0..count {
                place.add(index).write(value);
            }
            std::slice::from_raw_parts_mut(place, count)
        }
    }

    #[inline]
    pub fn str(&self, text: &str) -> &mut str {
        let place = self.reserve::<u8>(text.len());
        // SAFETY: as in `put`, and the bytes are those of a `str`.
        unsafe {
            ptr::copy_nonoverlapping(text.as_ptr(), place, text.len());
            str::from_utf8_unchecked_mut(std::slice::from_raw_parts_mut(place, text.len()))
        }
    }

    /// Takes `value`, which owns `heap` bytes more, and drops it when it is released.
    ///
    /// # Safety
    ///
    /// All that `value` borrows must last until then.
    pub unsafe fn keep<T>(&self, value: T, heap: usize) -> &T {
        unsafe fn drop_as<T>(value: *mut u8) {
            // SAFETY: `release` passes the `T` that this function was paired with, once.
            unsafe { value.cast::<T>().drop_in_place() }
        }
        let (height, place) = (self.height.get(), ptr::from_mut(self.put(value)));
        if std::mem::needs_drop::<T>() || heap > 0 {
            self.owners.borrow_mut().push(Owner { height, heap, value: place.cast(), drop: drop_as::<T> });
            self.heap.update(|total| total + heap);
            self.floor.set(height + 1);
        }
        // SAFETY: `put` has just written it.
        unsafe { &*place }
    }

    /// Frees all that has come since `mark`. It fails if a destructor has panicked, and has freed all even so.
    ///
    /// # Safety
    ///
    /// `mark` is this pool's, no release has gone below it, and nothing above it is used again.
    #[inline(always)]
    pub unsafe fn release(&self, Mark(height): Mark) -> Result<()> {
        // SAFETY: the contracts are the same.
        let outcome = if height < self.floor.get() { unsafe { self.drop_above(height) } } else { Ok(()) };
        if cfg!(debug_assertions) && height < self.height.get().min(self.end.get()) {
            // SAFETY: these bytes are in the current chunk, and free. Spoiling them lets tests see a stale borrow.
            unsafe { self.base.get().wrapping_add(height).write_bytes(0xf8, self.height.get() - height) }
        }
        self.height.set(height);
        outcome
    }

    #[inline(never)]
    unsafe fn drop_above(&self, height: usize) -> Result<()> {
        let mut outcome = Ok(());
        while let Some(owner) = { self.owners.borrow_mut().pop_if(|owner| owner.height >= height) } {
            self.heap.update(|total| total - owner.heap);
            let drop = || {
                // SAFETY: `keep` paired the two, the entry has just left the list, and all before it are still there.
                unsafe { (owner.drop)(owner.value) };
                Ok(())
            };
            outcome = outcome.and(catching(|| "dropping a helper's result".to_owned(), drop));
        }
        while let Some(Chunk { start, memory }) = { self.chunks.borrow_mut().pop_if(|chunk| chunk.start > height) } {
            self.height.set(start);
            if self.spare_capacity.get() + bytes_of(&memory) <= MOST_SPARE {
                self.spare_capacity.update(|spare| spare + bytes_of(&memory));
                self.spare.borrow_mut().push(memory);
            } else {
                self.capacity.update(|capacity| capacity - bytes_of(&memory));
            }
        }
        self.point_at_last_chunk();
        outcome
    }

    /// Frees all.
    #[inline]
    pub fn clear(&mut self) -> Result<()> {
        // SAFETY: `&mut self` shows that nothing in it is borrowed.
        unsafe { self.release(Mark::BOTTOM) }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        _ = self.clear();
    }
}
