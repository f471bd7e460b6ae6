//! The output buffer. It always has slack past its limit, so short pieces are copied with one fixed-width move.
//!
//! Every write is whole UTF-8 text, and is refused if it would pass `stop`. Making room is the caller's job.

#![allow(unsafe_code, reason = "unchecked, fixed-width copies are most of the speed on `teams` and `big-table`")]

use std::ptr;

use super::digits::{self, Digits};
use super::html::{self, Entities};

/// How far past its end a write may scribble.
const SLACK: usize = 64;
const SHORT: usize = 32;
const MEDIUM: usize = 96;

/// Template text, held so that the usual short piece needs no loop and no call to copy.
pub(crate) struct Snippet {
    /// The text if it fits, padded.
    short: [u8; SHORT],
    len: usize,
    /// The text if it does not, padded to at least `MEDIUM`.
    long: Option<Box<[u8]>>,
}

impl Snippet {
    pub const EMPTY: Self = Self { short: [0; SHORT], len: 0, long: None };

    pub fn new(text: &str) -> Self {
        let mut snippet = Self { len: text.len(), ..Self::EMPTY };
        let room = match text.len() {
            0..=SHORT => &mut snippet.short[..],
            len => snippet.long.insert(vec![0; len.max(MEDIUM)].into()),
        };
        room[..text.len()].copy_from_slice(text.as_bytes());
        snippet
    }

    pub fn as_str(&self) -> &str {
        let bytes = self.long.as_deref().unwrap_or(&self.short);
        // SAFETY: `new` copied `len` bytes of text to the start of these bytes.
        unsafe { str::from_utf8_unchecked(&bytes[..self.len]) }
    }

    /// Writes the text at `to`, and returns its length.
    ///
    /// # Safety
    ///
    /// `to` must have room for the text and for `SLACK` more, which is longer than any padding.
    #[inline(always)]
    unsafe fn copy_to(&self, to: *mut u8) -> usize {
        // SAFETY: each arm reads within the text and its padding.
        unsafe {
            match &self.long {
                None => to.cast::<[u8; SHORT]>().write(self.short),
                Some(long) if self.len <= MEDIUM => ptr::copy_nonoverlapping(long.as_ptr(), to, MEDIUM),
                Some(long) => ptr::copy_nonoverlapping(long.as_ptr(), to, self.len),
            }
        }
        self.len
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
    /// Appends to `target`. Nothing fits until [`allow`](Self::allow) is called.
    #[inline]
    pub fn new(target: &'w mut String, room: usize) -> Self {
        target.reserve(room.max(SLACK));
        // SAFETY: the string's length only ever grows over UTF-8, by the invariant.
        let target = unsafe { target.as_mut_vec() };
        let start = target.as_mut_ptr();
        let cursor = start.wrapping_add(target.len());
        Self { cursor, stop: cursor, start, target }
    }

    /// Makes room for `more` bytes, then lets the length grow as far as there is room, up to `most`.
    #[inline]
    pub fn allow(&mut self, more: usize, most: usize) {
        let len = self.len();
        if self.target.capacity() - len < more + SLACK {
            // Doubling must not take twice the limit.
            self.grow((len + more).max(len.saturating_mul(2).min(most)) + SLACK);
        }
        self.stop = self.start.wrapping_add((self.target.capacity() - SLACK).min(most).max(len));
    }

    #[cold]
    fn grow(&mut self, capacity: usize) {
        let (committed, len) = (self.target.len(), self.len());
        self.commit();
        self.target.reserve_exact(capacity - len);
        self.target.truncate(committed);
        self.start = self.target.as_mut_ptr();
        self.cursor = self.start.wrapping_add(len);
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

    /// Appends `first`, then lets `write` append at most `most` bytes and return how many, if there is room for both.
    ///
    /// # Safety
    ///
    /// `write` must keep to that, but may scribble on `SLACK` more. What it appends must be UTF-8.
    #[inline(always)]
    unsafe fn append(&mut self, first: &Snippet, most: usize, write: impl FnOnce(*mut u8) -> usize) -> bool {
        let cursor = self.cursor;
        if first.len + most > self.stop.addr() - cursor.addr() {
            return false;
        }
        // SAFETY: that many bytes and the slack are within the capacity, and the caller vouches for the rest.
        unsafe {
            let middle = cursor.add(first.copy_to(cursor));
            self.cursor = middle.add(write(middle));
        }
        true
    }

    #[inline(always)]
    pub fn has_room_for(&self, snippet: &Snippet) -> bool {
        snippet.len <= self.stop.addr() - self.cursor.addr()
    }

    #[inline(always)]
    pub fn push_snippet(&mut self, snippet: &Snippet) -> bool {
        // SAFETY: nothing more is written.
        unsafe { self.append(snippet, 0, |_| 0) }
    }

    #[inline(always)]
    pub fn push_snippets(&mut self, first: &Snippet, second: &Snippet) -> bool {
        // SAFETY: the contracts are the same.
        unsafe { self.append(first, second.len, |to| second.copy_to(to)) }
    }

    #[inline(always)]
    pub fn push_str_after(&mut self, first: &Snippet, text: &str) -> bool {
        // SAFETY: exactly the text is written.
        unsafe {
            self.append(first, text.len(), |to| {
                ptr::copy_nonoverlapping(text.as_ptr(), to, text.len());
                text.len()
            })
        }
    }

    /// Appends `integer`. It declines unless there is room for the longest.
    #[inline(always)]
    pub fn push_integer_after(&mut self, first: &Snippet, integer: i64) -> bool {
        // SAFETY: the room is as large as `Digits`, and what is written to it is ASCII.
        unsafe { self.append(first, size_of::<Digits>(), |to| digits::integer(integer, &mut *to.cast())) }
    }

    #[inline(always)]
    pub fn push_float_after(&mut self, first: &Snippet, float: f64) -> bool {
        // SAFETY: the room is as large as `Digits`, and what is written to it is ASCII.
        unsafe { self.append(first, size_of::<Digits>(), |to| digits::float(float, &mut *to.cast())) }
    }

    /// Appends `text`, escaped. It declines unless there is room for the worst case.
    #[inline(always)]
    pub fn push_html_after(&mut self, first: &Snippet, text: &str, entities: &Entities) -> bool {
        // SAFETY: `escape` asks for this much room, and replaces only ASCII bytes, with ASCII.
        text.len() <= 1 << 28
            && unsafe {
                self.append(first, text.len() * html::GROWTH, |to| html::escape(text.as_bytes(), to, entities))
            }
    }
}
