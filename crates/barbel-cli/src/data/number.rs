//! One rule for the numbers of every format.

use barbel::__private::written_number;
use barbel::Data;

use super::datum::Datum;

/// The integer with these `digits`, which may have a sign. Past 64 bits it keeps them.
pub fn integer(digits: &str, radix: u32) -> Option<Datum> {
    let unsigned = digits.strip_prefix(['+', '-']).unwrap_or(digits);
    if unsigned.is_empty() || !unsigned.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    let prefix = match radix {
        16 => "0x",
        8 => "0o",
        2 => "0b",
        _ => "",
    };
    let small = i64::from_str_radix(digits, radix).map(Datum::Integer);
    let fitting = small.or_else(|_| u64::from_str_radix(digits, radix).map(Datum::Unsigned));
    let sign = &digits[..digits.len() - unsigned.len()];
    Some(fitting.unwrap_or_else(|_| Datum::Written(format!("{sign}{prefix}{unsigned}").into())))
}

/// The infinities and NaN become the text that they would print as.
pub fn float(number: f64) -> Datum {
    match number {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ if number.is_nan() => "NaN".into(),
        _ => Datum::Float(number),
    }
}

/// `number`, printing as `text` does. Separators go if the VM would not read the same number with them.
pub fn as_typed(number: Datum, text: &str) -> Datum {
    let Some(value) = number.value().as_f64() else { return text.into() };
    let is_plain = match number {
        Datum::Integer(integer) => integer.to_string() == text,
        Datum::Unsigned(integer) => integer.to_string() == text,
        _ => false,
    };
    if is_plain {
        return number;
    }
    let reads_back = |text: &String| written_number(text).as_f64() == Some(value);
    [text.to_owned(), text.replace('_', "")]
        .into_iter()
        .find(reads_back)
        .map_or(number, |text| Datum::Written(text.into()))
}
