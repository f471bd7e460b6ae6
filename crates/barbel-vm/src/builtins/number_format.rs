//! Prints a number in a d3 number format.

use barbel_bytecode::{Align, NumberFormat, Sign, Style, Symbol};

use super::magnitude::{Backwards, Fixed, magnitude};
use crate::arena::Arena;
use crate::error::Result;
use crate::value::{Kind, Number, Repr, Text, Value};

/// Formats the text of `value`, as Templatize does. In that, zero has no sign.
#[inline(always)]
pub(crate) fn apply_to_text<'a>(value: Value<'a>, format: &NumberFormat, arena: &'a Arena) -> Result<Value<'a>> {
    let value = value.settle(arena)?;
    let is_zero =
        matches!(value.0, Repr::Float(0.0)) || matches!(value.0, Repr::Written(_)) && value.as_f64() == Some(0.0);
    apply(if is_zero { 0.into() } else { value.by_words() }, format, arena)
}

/// Formats `value`. Lists, maps and what prints as nothing pass unchanged.
pub(crate) fn apply<'a>(value: Value<'a>, format: &NumberFormat, arena: &'a Arena) -> Result<Value<'a>> {
    // An amount, a count or a percentage needs no laying out. `invoice` and `report` pay for this.
    if format.width == 0
        && !format.trim
        && let Some(number) = value.number()
        && let Some(fixed) = Fixed::of(number, format)
    {
        let mut text = Backwards::new();
        let ([sign, symbol], [percent, bracket]) = affixes(number, fixed.whole | fixed.units == 0, format);
        text.add(bracket);
        text.add(percent);
        text.add_fixed(&fixed, format.grouped);
        text.add(symbol);
        text.add(sign);
        arena.budget.spend(16)?;
        return Ok((&*arena.str(text.as_str())?).into());
    }
    apply_in_full(value, format, arena)
}

#[inline(never)]
fn apply_in_full<'a>(value: Value<'a>, format: &NumberFormat, arena: &'a Arena) -> Result<Value<'a>> {
    if !matches!(value.kind(), Kind::Null | Kind::Bool | Kind::Number | Kind::Text) {
        return Ok(value);
    }
    let number = value.number().filter(|_| format.kind != Some('c'));
    let source = if number.is_none() { value.text(Style::Bracketed, arena)? } else { "" };
    if number.is_none() && source.is_empty() {
        return Ok(source.into());
    }
    arena.admit(format.width.saturating_mul(format.fill.len_utf8()))?;
    // Significant digits can take a double's whole expansion to round.
    arena.budget.spend(
        if matches!(format.kind, Some('f' | '%' | 'd' | 'c')) { 96 } else { 640 } + Number::parsing_cost(source),
    )?;
    let (number, size) = (number.unwrap_or_else(|| Number::parse(source)), std::cell::OnceCell::new());
    let pieces = match format.kind {
        Some('c') => Pieces { prefix: ["", symbol(format)], digits: "", suffix: [source, "", "", "", ""] },
        _ => {
            let (text, unit) = size.get_or_init(|| magnitude(number, format));
            pieces(number, text, unit, format)
        }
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
    let number = if text == "NaN" { Number::Integer(0) } else { number };
    let (prefix, [percent, bracket]) = affixes(number, text.parse() == Ok(0.0), format);
    Pieces { prefix, digits, suffix: [fraction, exponent, unit, percent, bracket] }
}

/// What goes before and after `number`, which may have been rounded to zero.
#[inline(always)]
fn affixes(number: Number, is_zero: bool, format: &NumberFormat) -> ([&'static str; 2], [&'static str; 2]) {
    let is_negative = number.to_f64().is_sign_negative() && (!is_zero || format.sign == Sign::Plus);
    let (sign, bracket) = match (is_negative, format.sign) {
        (true, Sign::Brackets) => ("(", ")"),
        (true, _) => ("−", ""),
        (false, Sign::Plus) => ("+", ""),
        (false, Sign::Space) => (" ", ""),
        (false, _) => ("", ""),
    };
    let percent = if matches!(format.kind, Some('%' | 'p')) && format.symbol != Symbol::Currency { "%" } else { "" };
    ([sign, symbol(format)], [percent, bracket])
}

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
    let fill = |text: &mut String, count| text.extend(std::iter::repeat_n(format.fill, count));
    let add = |text: &mut String, pieces: &[&str]| {
        for piece in pieces.iter().filter(|piece| !piece.is_empty()) {
            text.push_str(piece);
        }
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
