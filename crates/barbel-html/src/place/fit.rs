//! Quick tests for the values that a place takes as they are. The escapers give the same for those, more slowly.

/// Which values need no more than HTML's entities in a place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fit {
    /// All, if a carriage return gets one too. None of them changes the place.
    Text,
    /// In a query, and in a path: integers, and what [`Fit::takes`]. Each moves the place as `x` does.
    Word,
    /// See [`Fit::Word`].
    Path,
    /// Before a `/`: the starts of URLs that [`Fit::takes`]. The `/` then leads into the path.
    Base,
    /// The URLs that [`Fit::takes`]. Each moves the place only within its attribute.
    Link,
    /// None is known to.
    #[default]
    Nothing,
}

impl Fit {
    /// What is left of it, given the `text` that comes after the value.
    pub(crate) fn before(self, text: &str) -> Self {
        match (self, text.bytes().next()) {
            (Self::Link, Some(b'/')) => Self::Base,
            (Self::Link, Some(b'"' | b'\'' | b'?' | b'#')) => Self::Link,
            (Self::Link, _) => Self::Nothing,
            _ => self,
        }
    }

    /// Whether `text` is one of those values. Only a link can have a character that needs an entity.
    #[inline(always)]
    pub fn takes(self, text: &str) -> bool {
        match (self, text.as_bytes()) {
            (Self::Text, _) => true,
            (Self::Link, [b'/' | b'#', ..] | [b'h', b't', b't', b'p', b's', b':', ..]) => true,
            (Self::Nothing, _) | (_, []) => false,
            (Self::Word, bytes) => all(bytes, |byte| is_letter(byte) | is_within(byte, b'-', b'9') & (byte != b'/')),
            (Self::Path, [b'/', ..] | [.., b'/']) => false,
            (Self::Path, bytes) => {
                // With no slash, only the whole of it could be `..`.
                bytes[0] != b'.' && all(bytes, |byte| is_in_path(byte) & (byte != b'/') | (byte == b'@'))
                    || is_longer_path(bytes)
            }
            (Self::Base, [b'h', b't', b't', b'p', b's', b':', b'/', b'/', rest @ ..] | [b'/', rest @ ..]) => {
                rest.first().is_some_and(|&first| first != b'/') && all(rest, |byte| is_in_path(byte) | (byte == b':'))
            }
            // A few words are schemes, if a colon follows.
            (Self::Base | Self::Link, bytes) => {
                all(bytes, is_in_path) && !(matches!(bytes.len(), 4 | 8 | 10) && all(bytes, is_letter))
            }
        }
    }
}

#[inline(always)]
fn is_within(byte: u8, first: u8, last: u8) -> bool {
    byte.wrapping_sub(first) <= last - first
}

#[inline(always)]
fn is_letter(byte: u8) -> bool {
    is_within(byte | 0x20, b'a', b'z') | (byte == b'_')
}

#[inline(always)]
fn is_in_path(byte: u8) -> bool {
    is_letter(byte) | is_within(byte, b'-', b'9') | !byte.is_ascii()
}

#[inline(never)]
fn is_longer_path(bytes: &[u8]) -> bool {
    all(bytes, |byte| is_in_path(byte) & (byte != b'.'))
        || all(bytes, is_in_path) && !bytes.windows(2).any(|pair| pair == b"..")
}

/// Whether all of `bytes`, which are not empty, pass `test`. They are read in blocks of 16, which may overlap or
/// repeat, and which the compiler tests at once. `inbox` and `menu` pay for this.
#[inline(always)]
fn all(bytes: &[u8], test: impl Fn(u8) -> bool + Copy) -> bool {
    let ends = |head: u64, tail: u64| (u128::from(head) << 64 | u128::from(tail)).to_ne_bytes();
    let block = if let Some(&last) = bytes.last_chunk() {
        for &block in bytes[..bytes.len() - 1].as_chunks().0 {
            if !passes(block, test) {
                return false;
            }
        }
        last
    } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        ends(u64::from_ne_bytes(head), u64::from_ne_bytes(tail))
    } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let both = u64::from(u32::from_ne_bytes(head)) << 32 | u64::from(u32::from_ne_bytes(tail));
        ends(both, both)
    } else {
        return test(bytes[0]) & test(bytes[bytes.len() / 2]) & test(bytes[bytes.len() - 1]);
    };
    passes(block, test)
}

#[inline(always)]
fn passes(block: [u8; 16], test: impl Fn(u8) -> bool) -> bool {
    let mut all = true;
    for byte in block {
        all &= test(byte);
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::place::{Ahead, Place, Printed};

    #[test]
    fn a_value_that_is_taken_is_one_that_the_escaper_leaves_alone() {
        let places = [("?", ""), ("/", "/"), ("/a/", ""), ("/a", "'"), ("", "/"), ("", "'")];
        let starts = ["", "/", "https://", "data", "a.b", "abcdefg/", "a-rather-long-name/of-a-file"];
        let letters: Vec<_> =
            ('\0'..='\u{80}').map(String::from).chain(["", "..", "/..", "//"].map(String::from)).collect();
        let mut taken = 0;
        for (before, after) in places {
            let mut place = Place::default();
            place.feed(&format!("<a href='{before}"));
            let fit = place.fit().before(after);
            let values = starts.iter().flat_map(|start| letters.iter().map(move |letter| format!("{start}{letter}")));
            for value in values.flat_map(|value| [value.clone() + "z", value]).filter(|value| fit.takes(value)) {
                for ahead in [Ahead::Text(after), Ahead::Unknown] {
                    let mut escaped = String::new();
                    place.escape(Printed { ahead, ..Printed::text(&value) }, &mut |piece| escaped += piece).unwrap();
                    let has_entity = fit == Fit::Link && value.contains(['&', '<', '>', '"', '\'', '\r']);
                    assert!(escaped == value || has_entity, "{before} {value:?}");
                }
                let (mut real, mut charted) = (place.clone(), place.clone());
                real.feed(&[&value, after].concat());
                charted.feed(&[if fit == Fit::Base { "/x" } else { "x" }, after].concat());
                assert!(fit == Fit::Link || real == charted, "{before} {value:?}");
                taken += 1;
            }
        }
        assert!(taken > 3000);
    }
}
