//! HTML escaping, 16 or 32 bytes a step, storing as it scans. [`portable`] is the twin that tests compare it with.

#![allow(unsafe_code, reason = "vector escaping is most of the speed on `fortunes` and `long-text`")]

use barbel_bytecode::Style;

/// The longest that one byte becomes.
pub(crate) const GROWTH: usize = 6;

/// The bits for a line feed and a carriage return. The second is looked for only if `RETURNS` is set.
pub(crate) const NEWLINE: u8 = 1;
pub(crate) const RETURN: u8 = 2;

/// One way to escape HTML.
pub(crate) struct Entities {
    /// What each byte becomes, with the length in the last place, and before that its line end, if it is one.
    table: [[u8; 8]; 256],
}

impl Entities {
    /// What escapes nothing, and so only finds newlines.
    pub const NONE: &'static Self = &Self::new("", false);

    const fn new(apostrophe: &str, attribute: bool) -> Self {
        const fn entry(text: &[u8]) -> [u8; 8] {
            let mut entry = [0; 8];
            entry.split_at_mut(text.len()).0.copy_from_slice(text);
            entry[7] = text.len() as u8;
            entry
        }
        let mut table = [[0; 8]; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = match byte as u8 {
                b'\n' => [b'\n', 0, 0, 0, 0, 0, NEWLINE, 1],
                b'\r' => [b'\r', 0, 0, 0, 0, 0, RETURN, 1],
                other if apostrophe.is_empty() => entry(&[other]),
                b'&' => entry(b"&amp;"),
                b'<' => entry(b"&lt;"),
                b'>' => entry(b"&gt;"),
                b'"' => entry(b"&quot;"),
                b'\'' => entry(apostrophe.as_bytes()),
                b'=' if attribute => entry(b"&#x3D;"),
                b'`' if attribute => entry(b"&#x60;"),
                other => entry(&[other]),
            };
            byte += 1;
        }
        Self { table }
    }

    #[inline]
    pub fn of(style: Style) -> &'static Self {
        static BY_STYLE: [Entities; 6] = [
            Entities::new("&#39;", false),
            Entities::new("&#39;", false),
            Entities::new("&#039;", false),
            Entities::new("&#x27;", true),
            Entities::new("&#x27;", true),
            Entities::new("&#39;", true),
        ];
        &BY_STYLE[style as usize]
    }
}

/// Passes `text`, escaped, to `write` in pieces.
pub(crate) fn portable<E>(
    text: &str,
    entities: &Entities,
    mut write: impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    let mut start = 0;
    for (at, byte) in text.bytes().enumerate() {
        let entry = &entities.table[usize::from(byte)];
        if entry[7] > 1 {
            write(&text[start..at])?;
            write(str::from_utf8(&entry[..usize::from(entry[7])]).unwrap_or_default())?;
            start = at + 1;
        }
    }
    write(&text[start..])
}

/// The end of what has been written, and the line ends that the text had.
type Escaped = (*mut u8, u8);

/// Escapes a byte at a time, without branches.
///
/// # Safety
///
/// As for [`escape`].
#[inline(always)]
unsafe fn bytewise(text: &[u8], (mut to, line_ends): Escaped, entities: &Entities) -> Escaped {
    let mut seen = 0;
    for &byte in text {
        let entry = u64::from_le_bytes(entities.table[usize::from(byte)]);
        // SAFETY: each byte moves `to` on by at most `GROWTH`, and the eight-byte store ends within the extra room.
        unsafe {
            to.cast::<u64>().write_unaligned(entry.to_le());
            to = to.add((entry >> 56) as usize);
        }
        seen |= entry;
    }
    (to, line_ends | (seen >> 48) as u8)
}

/// Copies `text` to `to` if it is short, and says whether it did and no entities would change it.
///
/// # Safety
///
/// `to` must have room for the text.
#[inline(always)]
pub(crate) unsafe fn copy_harmless<const RETURNS: bool>(text: &[u8], to: *mut u8) -> bool {
    #[cfg(all(target_arch = "x86_64", not(barbel_measure_without = "vectors")))]
    // SAFETY: the contracts are the same.
    return text.len() <= 16 && unsafe { x86::copy_short::<RETURNS>(text, to) };
    #[cfg(any(not(target_arch = "x86_64"), barbel_measure_without = "vectors"))]
    return (text, to).0.is_empty();
}

/// Writes `text`, escaped, at `to`.
///
/// # Safety
///
/// `to` must have room for `GROWTH` bytes for each of the text's, and for 32 more.
#[inline(always)]
pub(crate) unsafe fn escape<const RETURNS: bool>(text: &[u8], to: *mut u8, entities: &Entities) -> Escaped {
    // SAFETY: the contracts are the same.
    unsafe {
        #[cfg(all(target_arch = "x86_64", not(barbel_measure_without = "vectors")))]
        return x86::escape::<RETURNS>(text, to, entities);
        #[cfg(any(not(target_arch = "x86_64"), barbel_measure_without = "vectors"))]
        return bytewise(text, (to, 0), entities);
    }
}

/// Every function here has the contract of [`escape`].
#[cfg(all(target_arch = "x86_64", not(barbel_measure_without = "vectors")))]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Entities, Escaped, bytewise};

    /// A bit for each byte of `$block` that may have to be escaped. Four tests find ``" # & '``, `< = > ?`, the
    /// backtick and the newline (with `RETURNS`, the bytes 8 to 15), and the table then has the last word.
    macro_rules! special {
        ($block:expr, $splat:ident, $or:ident, $equal:ident, $mask:ident) => {{
            let block = $block;
            let quotes = $equal($or(block, $splat(5)), $splat(b'\'' as i8));
            let angles = $equal($or(block, $splat(3)), $splat(b'?' as i8));
            let line_ends =
                if RETURNS { $equal($or(block, $splat(7)), $splat(15)) } else { $equal(block, $splat(b'\n' as i8)) };
            let others = $or($equal(block, $splat(b'`' as i8)), line_ends);
            $mask($or($or(quotes, angles), others)) as u32
        }};
    }

    #[inline(always)]
    fn special_16<const RETURNS: bool>(block: __m128i) -> u32 {
        // SAFETY: every x86-64 processor has SSE2.
        unsafe { special!(block, _mm_set1_epi8, _mm_or_si128, _mm_cmpeq_epi8, _mm_movemask_epi8) }
    }

    /// Copies up to 16 bytes with two moves that overlap, and says whether none of them needs escaping.
    #[inline(always)]
    pub(super) unsafe fn copy_short<const RETURNS: bool>(text: &[u8], to: *mut u8) -> bool {
        let (from, len) = (text.as_ptr(), text.len());
        // SAFETY: each branch reads only within the text, and writes only its `len` bytes.
        unsafe {
            macro_rules! both_ends {
                ($word:ty) => {{
                    let last = len - size_of::<$word>();
                    let ends = (from.cast::<$word>().read_unaligned(), from.add(last).cast::<$word>().read_unaligned());
                    to.cast::<$word>().write_unaligned(ends.0);
                    to.add(last).cast::<$word>().write_unaligned(ends.1);
                    ends
                }};
            }
            let block = if len >= 8 {
                let (head, tail) = both_ends!(i64);
                _mm_set_epi64x(tail, head)
            } else if len >= 4 {
                let (head, tail) = both_ends!(i32);
                _mm_set_epi32(0, 0, tail, head)
            } else if len >= 2 {
                let (head, tail) = both_ends!(i16);
                _mm_set_epi32(0, 0, tail.into(), head.into())
            } else if let &[byte] = text {
                to.write(byte);
                _mm_cvtsi32_si128(byte.into())
            } else {
                return true;
            };
            special_16::<RETURNS>(block) == 0
        }
    }

    #[inline(never)]
    pub(super) unsafe fn escape<const RETURNS: bool>(text: &[u8], to: *mut u8, entities: &Entities) -> Escaped {
        // SAFETY: the contracts are the same, and each text is long enough for its way.
        unsafe {
            match text.len() {
                0..=16 => escape_bytes(text, (to, 0), entities),
                17..96 => escape_16::<RETURNS>(text, text, (to, 0), entities),
                _ => escape_longer::<RETURNS>(text, to, entities),
            }
        }
    }

    #[inline(never)]
    unsafe fn escape_bytes(text: &[u8], to: Escaped, entities: &Entities) -> Escaped {
        // SAFETY: the contracts are the same.
        unsafe { bytewise(text, to, entities) }
    }

    /// Escapes `$text` in blocks of `$width` bytes for as long as a whole block is left, advancing it and `$to`.
    macro_rules! blocks {
        ($text:ident, $to:ident, $entities:ident, $width:literal, $load:ident, $store:ident, $special:expr) => {
            while $text.len() >= $width {
                let block = $load($text.as_ptr().cast());
                $store($to.0.cast(), block);
                let special: u32 = $special(block);
                if special == 0 {
                    ($text, $to.0) = ($text.get_unchecked($width..), $to.0.add($width));
                } else {
                    let (clean, others) = (special.trailing_zeros() as usize, special & (special - 1));
                    $to.0 = $to.0.add(clean);
                    // Starting a block for each special byte would make dense text ten times as slow.
                    if others & others.wrapping_sub(1) == 0 {
                        $to = bytewise($text.get_unchecked(clean..=clean), $to, $entities);
                        $text = $text.get_unchecked(clean + 1..);
                    } else {
                        let last = special.ilog2() as usize;
                        $to = bytewise($text.get_unchecked(clean..=last), $to, $entities);
                        $text = $text.get_unchecked(last + 1..);
                    }
                }
            }
        };
    }

    #[inline(never)]
    unsafe fn escape_longer<const RETURNS: bool>(text: &[u8], to: *mut u8, entities: &Entities) -> Escaped {
        // SAFETY: the contracts are the same, the text is long enough, and AVX2 has been detected.
        unsafe {
            if is_x86_feature_detected!("avx2") {
                escape_32::<RETURNS>(text, (to, 0), entities)
            } else {
                escape_16::<RETURNS>(text, text, (to, 0), entities)
            }
        }
    }

    /// Escapes `rest`, which is what is left of `whole`. That has at least 16 bytes.
    #[inline(always)]
    unsafe fn escape_16<const RETURNS: bool>(
        whole: &[u8],
        mut rest: &[u8],
        mut to: Escaped,
        entities: &Entities,
    ) -> Escaped {
        // SAFETY: a block is loaded only while that many bytes are left, and its store ends within their room. The last
        // block starts in bytes that are done. If it is clean they were copied as they are, and are copied again.
        unsafe {
            blocks!(rest, to, entities, 16, _mm_loadu_si128, _mm_storeu_si128, special_16::<RETURNS>);
            let last = _mm_loadu_si128(whole.as_ptr().add(whole.len() - 16).cast());
            if special_16::<RETURNS>(last) == 0 {
                _mm_storeu_si128(to.0.add(rest.len()).sub(16).cast(), last);
            } else if !copy_short::<RETURNS>(rest, to.0) {
                return escape_bytes(rest, to, entities);
            }
            (to.0.add(rest.len()), to.1)
        }
    }

    #[target_feature(enable = "avx2")]
    unsafe fn escape_32<const RETURNS: bool>(whole: &[u8], mut to: Escaped, entities: &Entities) -> Escaped {
        let special =
            |block| special!(block, _mm256_set1_epi8, _mm256_or_si256, _mm256_cmpeq_epi8, _mm256_movemask_epi8);
        let mut rest = whole;
        // SAFETY: as in `escape_16`.
        unsafe {
            blocks!(rest, to, entities, 32, _mm256_loadu_si256, _mm256_storeu_si256, special);
            escape_16::<RETURNS>(whole, rest, to, entities)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::buffer::Buffer;
    use super::*;

    fn assert_twins_agree(text: &str) {
        for style in [Style::Lambdas, Style::Bracketed, Style::Attribute] {
            let entities = Entities::of(style);
            let mut expected = String::new();
            _ = portable(text, entities, |piece| std::fmt::Write::write_str(&mut expected, piece));
            let mut escaped = String::new();
            let mut buffer = Buffer::new(&mut escaped, 0, 0);
            buffer.allow(text.len() * GROWTH, usize::MAX, usize::MAX);
            assert!(!buffer.push_harmless(text) || buffer.as_str() == expected && !text.contains('\n'));
            buffer.truncate(0);
            assert_eq!(buffer.push_html(text, entities, true), !text.contains('\n'));
            buffer.truncate(0);
            assert!(buffer.push_html(text, entities, false));
            assert_eq!(buffer.as_str(), expected);
            buffer.truncate(0);
            assert_eq!(buffer.push_exact(text, style, false), !text.contains('\r'));
            assert!(text.contains('\r') || buffer.as_str() == expected);
        }
    }

    #[test]
    fn vector_and_portable_escaping_agree_at_every_length_alignment_and_position() {
        for (length, alignment) in (0..140).flat_map(|length| (0..32).map(move |alignment| (length, alignment))) {
            for position in (0..=length).filter(|position| alignment == 0 || position % 32 == alignment) {
                let mut bytes = vec![b'a'; alignment + length + 1];
                bytes[alignment + position] = b"&<>\"'=`\n\r"[(length + position) % 9];
                assert_twins_agree(str::from_utf8(&bytes[alignment..][..length]).unwrap());
            }
        }
    }

    #[test]
    fn vector_and_portable_escaping_agree_on_every_character_below_256() {
        for (letter, length) in ('\0'..='\u{ff}').flat_map(|letter| [1, 5, 12, 40, 200].map(|length| (letter, length)))
        {
            assert_twins_agree(&letter.to_string().repeat(length));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn vector_and_portable_escaping_agree_on_mixed_text(text in "([a-z é日😀]{0,40}[&<>\"'=`]{0,3}){0,8}") {
            assert_twins_agree(&text);
        }
    }
}
