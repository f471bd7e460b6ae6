//! The output buffer. It always has slack past its limit, so short pieces are copied with one fixed-width move.
//!
//! Every write is whole UTF-8 text, and is refused if it would pass `stop`. Making room is the caller's job.

#![allow(unsafe_code, reason = "unchecked, fixed-width copies are most of the speed on `teams` and `big-table`")]

use std::ptr;

use super::html::{self, Entities};

/// How far past its end a write may scribble.
const SLACK: usize = 64;
const SHORT: usize = 32;

/// Template text, held so that the usual short piece needs no loop and no call to copy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Snippet {
    /// The text if it fits, padded.
    short: [u8; SHORT],
    len: usize,
    /// The text if it does not, padded to a multiple of `SHORT`.
    long: Option<Box<[[u8; SHORT]]>>,
}

impl Snippet {
    pub fn new(text: &str) -> Self {
        let mut snippet = Self { len: text.len(), ..Self::default() };
        let room = match text.len() {
            0..=SHORT => &mut snippet.short[..],
            len => snippet.long.insert(vec![[0; SHORT]; len.div_ceil(SHORT)].into()).as_flattened_mut(),
        };
        room[..text.len()].copy_from_slice(text.as_bytes());
        snippet
    }

    pub fn as_str(&self) -> &str {
        let bytes = self.long.as_ref().map_or(&self.short[..], |long| long.as_flattened());
        // SAFETY: `new` copied `len` bytes of text to the start of these bytes.
        unsafe { str::from_utf8_unchecked(&bytes[..self.len]) }
    }
}

/// The digits of 0 to 999, lowest byte first, with their count in the top byte.
static SMALL_INTEGERS: [u32; 1000] = {
    let mut table = [0; 1000];
    let mut number = 0;
    while number < 1000 {
        let digits = 0x30_3030 + number / 100 + ((number / 10 % 10) << 8) + ((number % 10) << 16);
        let count = 1 + (number >= 10) as u32 + (number >= 100) as u32;
        table[number as usize] = digits >> (8 * (3 - count)) | count << 24;
        number += 1;
    }
    table
};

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
    pub fn new(target: &'w mut String, expected: usize) -> Self {
        target.reserve(expected + SLACK);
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

    /// Lets `write` append at most `most` bytes and scribble on `SLACK` more, if there is room. It returns how many.
    ///
    /// # Safety
    ///
    /// `write` must keep to that, and what it appends must be UTF-8.
    #[inline(always)]
    unsafe fn append(&mut self, most: usize, write: impl FnOnce(*mut u8) -> usize) -> bool {
        let cursor = self.cursor;
        if most > self.stop.addr() - cursor.addr() {
            return false;
        }
        // SAFETY: `most + SLACK` bytes from the cursor are within the capacity, and the caller vouches for the rest.
        self.cursor = unsafe { cursor.add(write(cursor)) };
        true
    }

    #[inline(always)]
    pub fn push_snippet(&mut self, snippet: &Snippet) -> bool {
        // SAFETY: the padding that is copied after the text is shorter than the slack.
        unsafe {
            self.append(snippet.len, |to| {
                let to = to.cast::<[u8; SHORT]>();
                match &snippet.long {
                    None => to.write(snippet.short),
                    Some(long) => {
                        // The barrier keeps this a loop of moves: for a few pieces that beats a call to `memcpy`.
                        long.iter()
                            .enumerate()
                            .for_each(|(index, piece)| to.add(index).write(*std::hint::black_box(piece)));
                    }
                }
                snippet.len
            })
        }
    }

    #[inline(always)]
    pub fn push_str(&mut self, text: &str) -> bool {
        // SAFETY: exactly the text is written.
        unsafe {
            self.append(text.len(), |to| {
                ptr::copy_nonoverlapping(text.as_ptr(), to, text.len());
                text.len()
            })
        }
    }

    /// Appends `integer`. It declines unless the number is below a billion, and there is ample room.
    #[inline(always)]
    pub fn push_integer(&mut self, integer: i64) -> bool {
        let Ok(integer @ 0..1_000_000_000) = u32::try_from(integer) else { return false };
        // SAFETY: at most nine ASCII digits are appended, in moves of four bytes that overshoot by at most three.
        unsafe {
            self.append(9, |to| {
                let put = |at: usize, word: u32| to.add(at).cast::<[u8; 4]>().write(word.to_le_bytes());
                let leading = |number: u32| {
                    put(0, SMALL_INTEGERS[number as usize]);
                    (SMALL_INTEGERS[number as usize] >> 24) as usize
                };
                let padded = |at: usize, number: u32| {
                    let entry = SMALL_INTEGERS[number as usize];
                    put(at, entry << (8 * (3 - (entry >> 24))) | 0x30_3030);
                    at + 3
                };
                match integer {
                    0..1000 => leading(integer),
                    1000..1_000_000 => padded(leading(integer / 1000), integer % 1000),
                    _ => padded(padded(leading(integer / 1_000_000), integer / 1000 % 1000), integer % 1000),
                }
            })
        }
    }

    /// Appends `text`, escaped. It declines unless there is room for the worst case.
    #[inline(always)]
    pub fn push_html(&mut self, text: &str, entities: &Entities) -> bool {
        // SAFETY: `escape` asks for this much room, and replaces only ASCII bytes, with ASCII.
        unsafe {
            self.append(text.len().saturating_mul(html::GROWTH), |to| html::escape(text.as_bytes(), to, entities))
        }
    }
}
