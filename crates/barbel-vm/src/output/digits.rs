//! Writes numbers straight into the output, three digits at a time. `NumberText` is the twin that tests compare it with.
//!
//! Each function returns how many bytes it has filled. The buffer relies on all of those being written, and ASCII.

use std::mem::MaybeUninit;

use crate::value::NumberText;

/// Room for any number.
pub(super) type Digits = [MaybeUninit<u8>; 32];

/// The digits of 0 to 999, lowest byte first, with their count in the top byte.
static SMALL: [u32; 1000] = {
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

#[inline(always)]
fn put(bytes: &[u8], at: usize, to: &mut Digits) -> usize {
    to[at..at + bytes.len()].write_copy_of_slice(bytes);
    at + bytes.len()
}

/// Writes a number below 1,000 at the start.
#[inline(always)]
fn leading(number: u32, to: &mut Digits) -> usize {
    put(&SMALL[number as usize].to_le_bytes(), 0, to);
    (SMALL[number as usize] >> 24) as usize & 3
}

/// Writes a number below 1,000 with leading zeros.
#[inline(always)]
fn padded(number: u32, at: usize, to: &mut Digits) -> usize {
    let entry = SMALL[number as usize];
    put(&(entry << (8 * (3 - (entry >> 24))) | 0x30_3030).to_le_bytes(), at, to) - 1
}

#[inline(always)]
pub(super) fn integer(integer: i64, to: &mut Digits) -> usize {
    if let 0..1000 = integer { leading(integer as u32, to) } else { large_integer(integer, to) }
}

#[inline(never)]
fn large_integer(integer: i64, to: &mut Digits) -> usize {
    let small = integer as u32;
    match integer {
        1000..1_000_000 => padded(small % 1000, leading(small / 1000, to), to),
        1_000_000..1_000_000_000 => {
            padded(small % 1000, padded(small / 1000 % 1000, leading(small / 1_000_000, to), to), to)
        }
        _ => put(itoa::Buffer::new().format(integer).as_bytes(), 0, to),
    }
}

/// Prices and measurements have few decimals, and need no search for their shortest form. `floats` pays for this.
pub(super) fn float(float: f64, to: &mut Digits) -> usize {
    // Up to 15 digits, no two decimals share a double. So if these digits read back as the number, they are its form.
    let millionths = (float.abs() * 1e6 + 0.5) as i64;
    if !(1..1_000_000_000_000_000).contains(&millionths) || millionths as f64 / 1e6 != float.abs() {
        return put(NumberText::default().float(float).as_bytes(), 0, to);
    }
    let (whole, fraction) = (millionths / 1_000_000, (millionths % 1_000_000) as u32);
    let point = match whole {
        _ if float > 0.0 => integer(whole, to),
        0..1000 => {
            put(&SMALL[whole as usize].to_le_bytes(), put(b"-", 0, to), to) - 4 + (SMALL[whole as usize] >> 24) as usize
        }
        _ => large_integer(-whole, to),
    };
    if fraction == 0 {
        return point;
    }
    let zeros = |group: u32| usize::from(group.is_multiple_of(10)) + usize::from(group.is_multiple_of(100));
    let (high, low) = (fraction / 1000, fraction % 1000);
    let middle = padded(high, put(b".", point, to), to);
    if low == 0 { middle - zeros(high) } else { padded(low, middle, to) - zeros(low) }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::buffer::Buffer;
    use super::*;

    fn written(write: impl FnOnce(&mut Buffer<'_>) -> bool) -> String {
        let mut text = String::new();
        let mut buffer = Buffer::new(&mut text, 0, 0);
        buffer.allow(size_of::<Digits>(), usize::MAX, usize::MAX);
        assert!(write(&mut buffer));
        buffer.as_str().to_owned()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(30_000) })]

        #[test]
        fn numbers_are_written_as_their_twin_writes_them(bits: i64, shift in 0..64, decimals in 0..9) {
            let integer = bits >> shift;
            prop_assert_eq!(written(|buffer| buffer.push_integer(integer)), integer.to_string());
            for float in [integer as f64 / 10f64.powi(decimals), f64::from_bits(bits as u64)] {
                let expected = NumberText::default().float(float).to_owned();
                prop_assert_eq!(written(|buffer| buffer.push_float(float)), expected);
            }
        }
    }
}
