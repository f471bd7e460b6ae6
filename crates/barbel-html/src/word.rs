//! A name that is gathered a byte at a time.

use std::fmt;

/// It is in lower case, and cut to a length that no known name reaches.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    bytes: [u8; 31],
    len: u8,
}

impl Word {
    #[inline]
    pub fn push(&mut self, byte: u8) {
        if let Some(slot) = self.bytes.get_mut(usize::from(self.len)) {
            *slot = byte.to_ascii_lowercase();
            self.len += 1;
        }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn is_full(&self) -> bool {
        usize::from(self.len) == self.bytes.len()
    }

    /// Whether it is one of `names`, which spaces divide.
    pub fn is_among(&self, names: &str) -> bool {
        names.as_bytes().split(|&byte| byte == b' ').any(|name| name == self.as_bytes())
    }

    pub fn starts_with(&self, start: &str) -> bool {
        self.as_bytes().starts_with(start.as_bytes())
    }

    pub fn contains(&self, part: &str) -> bool {
        self.as_bytes().windows(part.len()).any(|window| window == part.as_bytes())
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\"{}\"", self.as_bytes().escape_ascii())
    }
}
