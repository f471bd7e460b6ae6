//! The output buffer. It always has slack past its limit, so short pieces are copied with one fixed-width move.
//!
//! Every write is whole UTF-8 text, and is refused if it would pass `stop`. Making room is the caller's job.

#![allow(unsafe_code, reason = "unchecked, fixed-width copies are most of the speed on `teams` and `big-table`")]

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use barbel_bytecode::Style;
use bumpalo::Bump;

use super::digits::{self, Digits};
use super::html::{self, Entities};

/// How far past its end a write may scribble.
const SLACK: usize = 64;
const MOVE: usize = 32;

/// Template text, followed by one move's worth of padding, so that a short piece needs no call to copy.
#[derive(Clone, Copy)]
pub(crate) struct Snippet<'c> {
    /// It points to `len + MOVE` bytes that last for `'c`.
    start: NonNull<u8>,
    len: usize,
    text: PhantomData<&'c str>,
}

// SAFETY: it is a shared borrow of bytes.
unsafe impl Send for Snippet<'_> {}
// SAFETY: likewise.
unsafe impl Sync for Snippet<'_> {}

impl<'c> Snippet<'c> {
    #[inline]
    pub fn new(text: &str, room: &'c Bump) -> Self {
        let padded: &[u8] = if text.is_empty() {
            &[0; MOVE]
        } else {
            let padded = room.alloc_slice_fill_copy(text.len() + MOVE, 0);
            padded[..text.len()].copy_from_slice(text.as_bytes());
            padded
        };
        Self { start: NonNull::from(padded).cast(), len: text.len(), text: PhantomData }
    }

    pub fn as_str(self) -> &'c str {
        // SAFETY: `new` copied these bytes from a `str`.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.start.as_ptr(), self.len)) }
    }
}

/// Text that is being appended to a string, in its spare capacity. The string's own length changes only on `commit`.
///
/// Invariants: `start` is the string's pointer, its bytes up to `cursor` are UTF-8, and
/// `start + target.len() <= cursor <= stop <= start + target.capacity() - SLACK`.
pub(crate) struct Buffer<'w> {
    cursor: *mut u8,
    stop: *mut u8,
    start: *mut u8,
    target: &'w mut Vec<u8>,
}

impl<'w> Buffer<'w> {
    /// Appends to `target`, with `room` for so many bytes, and lets the length grow up to `pause`.
    #[inline(always)]
    pub fn new(target: &'w mut String, room: usize, pause: usize) -> Self {
        target.reserve(room.max(SLACK));
        // SAFETY: the string's length only ever grows over UTF-8, by the invariant.
        let target = unsafe { target.as_mut_vec() };
        let (start, len) = (target.as_mut_ptr(), target.len());
        let stop = start.wrapping_add((target.capacity() - SLACK).min(pause).max(len));
        Self { cursor: start.wrapping_add(len), stop, start, target }
    }

    /// Makes room for `more` bytes, then lets the length grow as far as there is room, up to `pause`. It will never have
    /// to pass `most`.
    #[inline]
    pub fn allow(&mut self, more: usize, pause: usize, most: usize) {
        let len = self.len();
        if self.target.capacity() - len < more + SLACK {
            // Doubling must not take twice the limit.
            self.grow((len + more).max(len.saturating_mul(2).min(most)) + SLACK);
        }
        self.stop = self.start.wrapping_add((self.target.capacity() - SLACK).min(pause).min(most).max(len));
    }

    #[cold]
    fn grow(&mut self, capacity: usize) {
        let (committed, len) = (self.target.len(), self.len());
        self.commit();
        self.target.reserve_exact(capacity - len);
        self.target.truncate(committed);
        self.start = self.target.as_mut_ptr();
        self.cursor = self.start.wrapping_add(len);
        self.stop = self.cursor;
    }

    #[inline]
    pub fn commit(&mut self) {
        // SAFETY: the bytes up to the cursor are written, are UTF-8 and lie within the capacity.
        unsafe { self.target.set_len(self.len()) }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.cursor.addr() - self.start.addr()
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        // SAFETY: the bytes up to the cursor are written, and are UTF-8.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.start, self.len())) }
    }

    pub fn truncate(&mut self, len: usize) {
        self.cursor = self.start.wrapping_add(self.as_str().floor_char_boundary(len.max(self.target.len())));
    }

    /// Removes all that has not been committed, but for its last `len` bytes.
    pub fn remove_all_but(&mut self, len: usize) {
        let first = self.target.len();
        let from = self.as_str().floor_char_boundary(self.len().saturating_sub(len).max(first));
        // SAFETY: both ranges lie within what is written, and start between characters.
        unsafe { ptr::copy(self.start.add(from), self.start.add(first), self.len() - from) };
        self.cursor = self.cursor.wrapping_sub(from - first);
    }

    /// Lets `write` append at most `most` bytes and return how many, if there is room for them.
    ///
    /// # Safety
    ///
    /// `write` must keep to that, but may scribble on `SLACK` more. What it appends must be UTF-8.
    #[inline(always)]
    unsafe fn append(&mut self, most: u64, write: impl FnOnce(*mut u8) -> Option<usize>) -> bool {
        let cursor = self.cursor;
        let fits = cursor.addr() as u64 + most <= self.stop.addr() as u64;
        // SAFETY: that many bytes and the slack are within the capacity, and the caller vouches for the rest.
        fits && write(cursor).map(|len| self.cursor = unsafe { cursor.add(len) }).is_some()
    }

    /// Appends `snippet` and then what `push` does, or else nothing.
    #[inline(always)]
    pub(super) fn push_after(&mut self, snippet: Snippet<'_>, push: impl FnOnce(&mut Self) -> bool) -> bool {
        let cursor = self.cursor;
        let is_done = self.push_snippet(snippet) && push(self);
        if !is_done {
            self.cursor = cursor;
        }
        is_done
    }

    #[inline(always)]
    pub fn push_snippet(&mut self, snippet: Snippet<'_>) -> bool {
        if cfg!(barbel_measure_without = "moves") {
            return self.push_str(snippet.as_str());
        }
        let (from, len) = (snippet.start.as_ptr(), snippet.len);
        // SAFETY: each move starts within the text, and so ends within its padding and within the slack.
        unsafe {
            self.append(len as u64, |to| {
                ptr::copy_nonoverlapping(from, to, MOVE);
                if len > MOVE {
                    std::hint::cold_path();
                    ptr::copy_nonoverlapping(from.add(MOVE), to.add(MOVE), MOVE);
                    if len > 3 * MOVE {
                        ptr::copy_nonoverlapping(from, to, len);
                    } else if len > 2 * MOVE {
                        ptr::copy_nonoverlapping(from.add(2 * MOVE), to.add(2 * MOVE), MOVE);
                    }
                }
                Some(len)
            })
        }
    }

    #[inline(always)]
    pub fn push_str(&mut self, text: &str) -> bool {
        // SAFETY: exactly the text is written.
        unsafe {
            self.append(text.len() as u64, |to| {
                ptr::copy_nonoverlapping(text.as_ptr(), to, text.len());
                Some(text.len())
            })
        }
    }

    /// As [`push_str`](Self::push_str), with no call for a text of 4 to 32 bytes.
    #[inline(always)]
    pub fn push_short(&mut self, text: &str) -> bool {
        let (from, len) = (text.as_ptr(), text.len());
        // SAFETY: exactly the text is written, by two moves that each lie within it.
        unsafe {
            self.append(
                len as u64,
                #[inline(always)]
                |to| {
                    let ends = |width: usize| {
                        ptr::copy_nonoverlapping(from, to, width);
                        ptr::copy_nonoverlapping(from.add(len - width), to.add(len - width), width);
                    };
                    match len {
                        16..=32 => ends(16),
                        8..16 => ends(8),
                        4..8 => ends(4),
                        _ => ptr::copy_nonoverlapping(from, to, len),
                    }
                    Some(len)
                },
            )
        }
    }

    /// Appends `text` if it is short, and has no newline and nothing that HTML escapes.
    #[inline(always)]
    pub fn push_harmless(&mut self, text: &str) -> bool {
        // SAFETY: exactly the text is written.
        unsafe {
            self.append(text.len() as u64, |to| html::copy_harmless::<false>(text.as_bytes(), to).then_some(text.len()))
        }
    }

    /// Appends `text` as [`push_html`](Self::push_html) does, but declines if it has a carriage return.
    #[inline(always)]
    pub fn push_exact(&mut self, text: &str, style: Style, is_one_line: bool) -> bool {
        // SAFETY: exactly the text is written.
        let is_harmless = unsafe {
            self.append(
                text.len() as u64,
                #[inline(always)]
                |to| html::copy_harmless::<true>(text.as_bytes(), to).then_some(text.len()),
            )
        };
        is_harmless || self.push_escaped::<true>(text, Entities::of(style), is_one_line)
    }

    /// Appends `integer`. It declines unless there is room for the longest.
    #[inline(always)]
    pub fn push_integer(&mut self, integer: i64) -> bool {
        // SAFETY: the room is as large as `Digits`, and what is written to it is ASCII.
        unsafe { self.append(size_of::<Digits>() as u64, |to| Some(digits::integer(integer, &mut *to.cast()))) }
    }

    #[inline(always)]
    pub fn push_float(&mut self, float: f64) -> bool {
        // SAFETY: the room is as large as `Digits`, and what is written to it is ASCII.
        unsafe { self.append(size_of::<Digits>() as u64, |to| Some(digits::float(float, &mut *to.cast()))) }
    }

    /// Appends `text`, escaped. It declines unless there is room for the worst case, and a newline if it `is_one_line`.
    #[inline(always)]
    pub fn push_html(&mut self, text: &str, entities: &Entities, is_one_line: bool) -> bool {
        self.push_escaped::<false>(text, entities, is_one_line)
    }

    #[inline(always)]
    fn push_escaped<const RETURNS: bool>(&mut self, text: &str, entities: &Entities, is_one_line: bool) -> bool {
        let declined = (u8::from(is_one_line) * html::NEWLINE) | (u8::from(RETURNS) * html::RETURN);
        // SAFETY: `escape` asks for this much room, and replaces only ASCII bytes, with ASCII.
        unsafe {
            self.append(text.len() as u64 * html::GROWTH as u64, |to| {
                let (end, line_ends) = html::escape::<RETURNS>(text.as_bytes(), to, entities);
                (line_ends & declined == 0).then(|| end.offset_from_unsigned(to))
            })
        }
    }
}
