//! The digits of a formatted number. Rounding is from the exact binary value, with ties going up.

use barbel_bytecode::NumberFormat;

use crate::value::{Number, NumberText};

/// The number without its sign, and its SI prefix if it has one.
pub(super) fn magnitude(number: Number, format: &NumberFormat) -> (String, &'static str) {
    if let Some(fixed) = Fixed::of(number, format) {
        let mut text = Backwards::new();
        text.add_fixed(&fixed, false);
        return (text.as_str().to_owned(), "");
    }
    let scale = if matches!(format.kind, Some('%' | 'p')) { 100.0 } else { 1.0 };
    let size = number.to_f64().abs() * scale;
    let decimals = format.precision.unwrap_or(6).min(20);
    let significant = |default: usize| format.precision.unwrap_or(default).clamp(1, 21);
    let text = match format.kind.unwrap_or_default() {
        _ if size.is_nan() => "NaN".to_owned(),
        'X' if size.is_infinite() => "INFINITY".to_owned(),
        'd' if size.is_infinite() => "∞".to_owned(),
        _ if size.is_infinite() => "Infinity".to_owned(),
        'f' | '%' => NumberText::default().float(size).to_owned(),
        'e' => Digits::rounded(size, decimals + 1).exponential(),
        'r' | 'p' => Digits::rounded(size, significant(6)).positional(0),
        's' => return scaled(size, significant(6)),
        kind @ ('d' | 'b' | 'o' | 'x' | 'X') => whole(number, kind),
        kind => {
            let digits = Digits::rounded(size, significant(if matches!(kind, 'g' | 'n') { 6 } else { 12 }));
            if (-6..digits.text.len() as i32).contains(&digits.exponent) {
                digits.positional(0)
            } else {
                digits.exponential()
            }
        }
    };
    (text, "")
}

/// Significant digits, with the power of ten of the first.
struct Digits {
    text: String,
    exponent: i32,
}

impl Digits {
    fn parse(scientific: &str) -> Self {
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
        Self { text: mantissa.replace('.', ""), exponent: exponent.parse().unwrap_or(0) }
    }

    /// `size` to `count` digits.
    fn rounded(size: f64, count: usize) -> Self {
        // Three guard digits settle the rounding, unless they were themselves rounded to a tie.
        let mut digits = Self::parse(&format!("{size:.0$e}", count + 2));
        if digits.text.ends_with("500") {
            digits = Self::parse(&format!("{size:.770e}"));
        }
        if round_half_up(&mut digits.text, count) {
            digits.text.pop();
            digits.exponent += 1;
        }
        digits
    }

    fn exponential(&self) -> String {
        let (first, rest) = self.text.split_at(1);
        format!("{first}{}{rest}e{:+}", if rest.is_empty() { "" } else { "." }, self.exponent)
    }

    /// Written out, in units of ten to the power `unit`.
    fn positional(&self, unit: i32) -> String {
        match usize::try_from(self.exponent - unit + 1) {
            Ok(point) if point >= self.text.len() => format!("{:0<point$}", self.text),
            Ok(point @ 1..) => format!("{}.{}", &self.text[..point], &self.text[point..]),
            _ => format!("0.{}{}", "0".repeat((unit - self.exponent - 1) as usize), self.text),
        }
    }
}

/// Cuts `digits` to `count`, rounding up from a 5. Says whether that added a digit in front.
fn round_half_up(digits: &mut String, count: usize) -> bool {
    let goes_up = digits.as_bytes()[count] >= b'5';
    digits.truncate(count);
    if !goes_up {
        return false;
    }
    digits.truncate(digits.trim_end_matches('9').len());
    let (last, nines) = (digits.pop(), count - digits.len());
    digits.push(last.map_or('1', |digit| char::from(digit as u8 + 1)));
    digits.push_str(&"0".repeat(nines - usize::from(last.is_some())));
    last.is_none()
}

/// A size with a fixed count of decimals: its whole part, and its fraction in units of the last decimal.
pub(super) struct Fixed {
    pub whole: u128,
    pub units: u128,
    decimals: usize,
}

impl Fixed {
    /// The size of `number`, if `format` is of that sort and the number is not huge.
    #[inline(always)]
    pub fn of(number: Number, format: &NumberFormat) -> Option<Self> {
        let size = match (format.kind?, number) {
            ('d', Number::Integer(integer)) => {
                return Some(Self { whole: integer.unsigned_abs(), units: 0, decimals: 0 });
            }
            ('f', _) => number.to_f64().abs(),
            ('%', _) => number.to_f64().abs() * 100.0,
            _ => return None,
        };
        let (whole, fraction) = match size {
            ..9e15 => (size as i64 as u128, (size - size as i64 as f64).to_bits()),
            ..1e21 => (size as u128, 0),
            _ => return None,
        };
        let decimals = format.precision.unwrap_or(6).min(20);
        let unit = (0..decimals).fold(1u128, |unit, _| unit * 10);
        // The fraction is a 53-bit integer over a power of two, so its product with the unit is exact in 128 bits.
        let (mantissa, shift) = (u128::from(fraction & ((1 << 52) - 1) | 1 << 52), 1075 - (fraction >> 52) as u32);
        let units = (mantissa * unit).checked_shr(shift - 1).map_or(0, |halves| halves.div_ceil(2));
        Some(if units == unit {
            Self { whole: whole + 1, units: 0, decimals }
        } else {
            Self { whole, units, decimals }
        })
    }
}

/// Room for a [`Fixed`] and its signs, which is filled from the end.
pub(super) struct Backwards {
    bytes: [u8; 64],
    start: usize,
}

impl Backwards {
    #[inline(always)]
    pub fn new() -> Self {
        Self { bytes: [0; 64], start: 64 }
    }

    #[inline(always)]
    fn add_byte(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start % 64] = byte;
    }

    #[inline(always)]
    pub fn add(&mut self, text: &str) {
        for byte in text.bytes().rev() {
            self.add_byte(byte);
        }
    }

    /// Adds the last digit of `number`, and returns the others.
    #[inline(always)]
    fn add_digit(&mut self, number: u128) -> u128 {
        let rest = u64::try_from(number).map_or_else(|_| number / 10, |small| (small / 10).into());
        self.add_byte(b'0' + (number as u8).wrapping_sub((rest as u8).wrapping_mul(10)));
        rest
    }

    #[inline(always)]
    pub fn add_fixed(&mut self, fixed: &Fixed, is_grouped: bool) {
        if fixed.decimals > 0 {
            (0..fixed.decimals).fold(fixed.units, |units, _| self.add_digit(units));
            self.add_byte(b'.');
        }
        let (mut rest, mut before_comma) = (self.add_digit(fixed.whole), if is_grouped { 2 } else { usize::MAX });
        while rest > 0 {
            if before_comma == 0 {
                self.add_byte(b',');
                before_comma = 3;
            }
            (rest, before_comma) = (self.add_digit(rest), before_comma - 1);
        }
    }

    #[inline(always)]
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[self.start..]).unwrap_or_default()
    }
}

fn scaled(size: f64, count: usize) -> (String, &'static str) {
    const PREFIXES: [&str; 17] = ["y", "z", "a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P", "E", "Z", "Y"];
    let mut digits = Digits::rounded(size, count);
    let thousands = digits.exponent.div_euclid(3).clamp(-8, 8);
    // Below the smallest prefix, the leading zeros use up the precision.
    if let below @ ..0 = digits.exponent - thousands * 3 {
        digits.text = match usize::try_from(count as i32 + below) {
            Ok(count @ 1..) => Digits::rounded(size, count).text,
            _ => Digits::parse(&format!("{size:e}")).text,
        };
    }
    (digits.positional(thousands * 3), PREFIXES[(thousands + 8) as usize])
}

fn whole(number: Number, kind: char) -> String {
    let size = number.to_f64().abs().round();
    let bits = match kind {
        'b' => 1,
        'o' => 3,
        _ => 4,
    };
    // Only the top bits of a huge double are set, so the rest are zeros in any of these bases.
    let zeros = if kind == 'd' { 0 } else { (size.log2() as usize).saturating_sub(64) / bits };
    let integer = match number {
        Number::Integer(integer) => integer.unsigned_abs(),
        Number::Float(_) if kind == 'd' => return format!("{size}"),
        Number::Float(_) => (size / 2f64.powi((zeros * bits) as i32)) as u128,
    };
    let digits = match kind {
        'd' => integer.to_string(),
        'b' => format!("{integer:b}"),
        'o' => format!("{integer:o}"),
        'x' => format!("{integer:x}"),
        _ => format!("{integer:X}"),
    };
    digits + &"0".repeat(zeros)
}
