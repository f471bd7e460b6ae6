//! An allocator that counts what the current thread takes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

pub struct Counting;

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub allocations: usize,
    /// The bytes that are still held, and the most that ever were.
    pub held: isize,
    pub peak: isize,
}

thread_local! {
    static COUNTS: Cell<Counts> = const { Cell::new(Counts { allocations: 0, held: 0, peak: 0 }) };
}

fn count(bytes: isize) {
    let Counts { allocations, held, peak } = COUNTS.get();
    COUNTS.set(Counts {
        allocations: allocations + usize::from(bytes > 0),
        held: held + bytes,
        peak: peak.max(held + bytes),
    });
}

/// What `work` takes, if [`Counting`] is the global allocator.
pub fn measure(work: impl FnOnce()) -> Counts {
    COUNTS.take();
    work();
    COUNTS.get()
}

/// The bytes that the current thread has taken and not given back, since it began or last measured.
#[allow(dead_code, reason = "the tests share this file")]
pub fn held() -> isize {
    COUNTS.get().held
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the contracts are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the contracts are the same.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: the contracts are the same.
        unsafe { System.realloc(pointer, layout, size) }
    }
}
