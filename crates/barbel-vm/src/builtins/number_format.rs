//! Prints a number in a d3 number format. Rounding is from the exact binary value, with ties going up.

use barbel_bytecode::{Align, NumberFormat, Sign, Style, Symbol};

use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Kind, Value};
use crate::value::{Number, NumberText, Text};

/// Formats `value`. Lists, maps and what prints as nothing pass unchanged.
pub(crate) fn apply<'a>(value: Value<'a>, format: &NumberFormat, arena: &'a Arena) -> Result<Value<'a>> {
    if !matches!(value.kind(), Kind::Null | Kind::Bool | Kind::Number | Kind::Text) {
        return Ok(value);
    }
    let number = value.number().filter(|_| format.kind != Some('c'));
    let source = if number.is_none() { value.text(Style::Bracketed, arena)? } else { "" };
    if number.is_none() && source.is_empty() {
        return Ok(source.into());
    }
    arena.admit(format.width.saturating_mul(format.fill.len_utf8()))?;
    arena.budget.spend(16 + source.len() / 4)?;
    let (mut room, other);
    let number = number.unwrap_or_else(|| Number::parse(source));
    let pieces = if format.kind == Some('c') {
        Pieces { prefix: ["", symbol(format)], digits: "", suffix: [source, "", "", "", ""] }
    } else if let Some(digits) = {
        room = [b'0'; 48];
        fixed(number, format, &mut room)
    } {
        pieces(number, digits, "", format)
    } else {
        // Significant digits can take a double's whole expansion to round.
        arena.budget.spend(640)?;
        other = magnitude(number, format);
        pieces(number, &other.0, other.1, format)
    };
    Text::build(arena, |text| lay_out(&pieces, format, text)).map(Value::from)
}

/// A formatted number before padding. Only `digits` is grouped.
struct Pieces<'p> {
    prefix: [&'p str; 2],
    digits: &'p str,
    suffix: [&'p str; 5],
}

fn symbol(format: &NumberFormat) -> &'static str {
    match (format.symbol, format.kind) {
        (Symbol::Currency, _) => "$",
        (Symbol::Radix, Some('b')) => "0b",
        (Symbol::Radix, Some('o')) => "0o",
        (Symbol::Radix, Some('x' | 'X')) => "0x",
        _ => "",
    }
}

/// The pieces of `number`, whose size is written as `text` and then `unit`.
#[inline(always)]
fn pieces<'p>(number: Number, text: &'p str, unit: &'p str, format: &NumberFormat) -> Pieces<'p> {
    let is_radix = matches!(format.kind, Some('b' | 'o' | 'x' | 'X'));
    let (digits, mut fraction) =
        text.split_at(text.bytes().position(|byte| !byte.is_ascii_digit() && !is_radix).unwrap_or(text.len()));
    let mut exponent = "";
    let keeps_zeros = matches!(format.kind, Some('%' | 'b' | 'd'..='g' | 'n'..='p' | 'r' | 's' | 'x' | 'X'));
    if fraction.starts_with('.') && (format.trim || !keeps_zeros) {
        (fraction, exponent) = fraction.split_at(fraction.find('e').unwrap_or(fraction.len()));
        fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    }
    let is_negative =
        number.to_f64().is_sign_negative() && text != "NaN" && (text.parse() != Ok(0.0) || format.sign == Sign::Plus);
    let (sign, bracket) = match (is_negative, format.sign) {
        (true, Sign::Brackets) => ("(", ")"),
        (true, _) => ("−", ""),
        (false, Sign::Plus) => ("+", ""),
        (false, Sign::Space) => (" ", ""),
        (false, _) => ("", ""),
    };
    let percent = if matches!(format.kind, Some('%' | 'p')) && format.symbol != Symbol::Currency { "%" } else { "" };
    Pieces { prefix: [sign, symbol(format)], digits, suffix: [fraction, exponent, unit, percent, bracket] }
}

/// The number without its sign, and its SI prefix if it has one.
fn magnitude(number: Number, format: &NumberFormat) -> (String, &'static str) {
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

/// The size of `number`, in `room`, if `format` has a fixed count of decimals and the number is not huge.
#[inline(always)]
fn fixed<'r>(number: Number, format: &NumberFormat, room: &'r mut [u8; 48]) -> Option<&'r str> {
    let (size, decimals) = (number.to_f64().abs(), format.precision.unwrap_or(6).min(20));
    let (whole, units, decimals) = match (format.kind?, number) {
        ('d', Number::Integer(integer)) => (integer.unsigned_abs(), 0, 0),
        ('d', _) if size < 9e15 => (u128::from(size.round() as u64), 0, 0),
        ('f', _) if size < 1e21 => rounded(size, decimals),
        ('%', _) if size * 100.0 < 1e21 => rounded(size * 100.0, decimals),
        _ => return None,
    };
    let point = room.len() - decimals - usize::from(decimals > 0);
    if decimals > 0 {
        write_digits(units, room);
        room[point] = b'.';
    }
    let start = write_digits(whole, &mut room[..point]);
    str::from_utf8(&room[start..]).ok()
}

/// The whole part of `size`, and its fraction in units of the last of so many `decimals`.
#[inline(always)]
fn rounded(size: f64, decimals: usize) -> (u128, u128, usize) {
    let (whole, fraction) =
        if size < 9e15 { (size as u64 as u128, size - size as i64 as f64) } else { (size as u128, 0.0) };
    let (unit, fraction) = (10u128.pow(decimals as u32), fraction.to_bits());
    // The fraction is a 53-bit integer over a power of two, so its product with the unit is exact in 128 bits.
    let (mantissa, shift) = (u128::from(fraction & ((1 << 52) - 1) | 1 << 52), 1075 - (fraction >> 52) as u32);
    let units = (mantissa * unit).checked_shr(shift - 1).map_or(0, |halves| halves.div_ceil(2));
    if units == unit { (whole + 1, 0, decimals) } else { (whole, units, decimals) }
}

/// Writes `number` at the end of `room`, and returns where it starts.
#[inline(always)]
fn write_digits(mut number: u128, room: &mut [u8]) -> usize {
    let mut start = room.len();
    loop {
        let (rest, digit) = u32::try_from(number)
            .map_or_else(|_| (number / 10, (number % 10) as u8), |small| ((small / 10).into(), (small % 10) as u8));
        start -= 1;
        (room[start], number) = (b'0' + digit, rest);
        if number == 0 {
            return start;
        }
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

#[inline(always)]
fn lay_out(Pieces { prefix, digits, suffix }: &Pieces<'_>, format: &NumberFormat, text: &mut Text<'_>) -> Result<()> {
    let units = |pieces: &[&str]| pieces.iter().map(|piece| piece.encode_utf16().count()).sum::<usize>();
    let is_grouped = format.grouped || format.kind == Some('n');
    let room = if format.width == 0 { 0 } else { format.width.saturating_sub(units(prefix) + units(suffix)) };
    let commas = |count: usize| if is_grouped { count.saturating_sub(1) / 3 } else { 0 };
    let mut count = digits.len();
    let mut padding = room.saturating_sub(count + commas(count));
    let mut skipped = 0;
    let mut zeros = 0;
    if is_grouped && format.fill == '0' && format.align == Align::AfterSign {
        // The zeros are grouped too, and as many digits are kept as fill the width without the prefix.
        padding = 0;
        if room > count {
            let width = format.width - units(suffix);
            let kept = (width - (width - 1) / 4).min(room);
            (zeros, skipped) = (kept.saturating_sub(count), count.saturating_sub(kept));
            count = kept;
        }
    }
    let (before, inside) = match format.align {
        Align::Right => (padding, 0),
        Align::Centre => (padding / 2, 0),
        Align::AfterSign => (0, padding),
        Align::Left => (0, 0),
    };
    let bytes = prefix.iter().chain(suffix).map(|piece| piece.len()).sum::<usize>() + 2 * count;
    let text = text.with_room(bytes.saturating_add(padding.saturating_mul(format.fill.len_utf8())))?;
    let fill = |text: &mut String, count| (0..count).for_each(|_| text.push(format.fill));
    let add = |text: &mut String, pieces: &[&str]| {
        pieces.iter().filter(|piece| !piece.is_empty()).for_each(|piece| text.push_str(piece))
    };
    fill(text, before);
    add(text, prefix);
    fill(text, inside);
    for index in 0..count {
        if is_grouped && index > 0 && (count - index) % 3 == 0 {
            text.push(',');
        }
        text.push(char::from(
            digits.as_bytes().get((index + skipped).wrapping_sub(zeros)).map_or(b'0', |digit| digit & 0x7f),
        ));
    }
    add(text, suffix);
    fill(text, padding - before - inside);
    Ok(())
}
