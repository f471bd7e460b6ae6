//! A set of names in 32 bits, which may seem to have one that was never put in.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Sketch(pub u32);

impl Sketch {
    pub const ALL: Self = Self(u32::MAX);

    /// The bit that `name` sets, from its length and its last byte.
    #[inline(always)]
    pub fn position(name: &str) -> u8 {
        (name.len() as u8).wrapping_mul(9).wrapping_add(name.bytes().next_back().unwrap_or(0)) % 32
    }

    #[inline(always)]
    pub fn of(name: &str) -> Self {
        Self(1 << Self::position(name))
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}
