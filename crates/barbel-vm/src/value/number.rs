//! Numbers: exact 64-bit integers beside doubles, printed and read as JavaScript does.

use std::cmp::Ordering;
use std::fmt::Write;

use super::{Repr, Value, is_space};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            // Converting all 128 bits takes a call.
            Self::Integer(integer) => {
                i64::try_from(integer).map_or_else(|_| wide_to_f64(integer), |small| small as f64)
            }
            Self::Float(float) => float,
        }
    }

    /// The number, if it is whole. A float counts only where no precision has been lost.
    #[inline]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Float(float) => exact_integer(float).map(i128::from),
        }
    }

    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(one), Self::Integer(other)) => Some(one.cmp(&other)),
            (Self::Float(one), Self::Float(other)) => one.partial_cmp(&other),
            // Rounding the integer can make unequal numbers equal, but never reverses them.
            (Self::Integer(one), Self::Float(other)) => {
                (one as f64).partial_cmp(&other).map(|order| order.then(one.cmp(&(other as i128))))
            }
            (Self::Float(_), Self::Integer(_)) => other.compare(self).map(Ordering::reverse),
        }
    }

    /// The units of work in reading `text`. Past 19 digits, rounding can take arithmetic on long decimals.
    pub fn parsing_cost(text: &str) -> usize {
        4 + text.len() / 2 + if text.len() > 20 { 512 + 8 * text.len().min(768) } else { 0 }
    }

    /// Reads `text` as JavaScript's `Number` does, keeping 64-bit integers exact.
    pub fn parse(text: &str) -> Self {
        let text = text.trim_matches(is_space);
        if let Some(integer) = text.parse::<i128>().ok().filter(|integer| integer.unsigned_abs() >> 64 == 0) {
            return Self::Integer(integer);
        }
        let radix = match text.as_bytes() {
            [] => return Self::Integer(0),
            [b'0', b'x' | b'X', _, ..] => 16,
            [b'0', b'o' | b'O', _, ..] => 8,
            [b'0', b'b' | b'B', _, ..] => 2,
            _ => {
                let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
                let is_number = unsigned == "Infinity" || !unsigned.starts_with(char::is_alphabetic);
                return Self::Float(text.parse().ok().filter(|_| is_number).unwrap_or(f64::NAN));
            }
        };
        let digit = |digit: char| digit.to_digit(radix).map_or(f64::NAN, f64::from);
        Self::Float(text[2..].chars().fold(0.0, |sum, next| sum * f64::from(radix) + digit(next)))
    }
}

#[cold]
fn wide_to_f64(integer: i128) -> f64 {
    integer as f64
}

#[inline]
fn exact_integer(float: f64) -> Option<i64> {
    let integer = float as i64;
    (integer as f64 == float && integer.unsigned_abs() <= 1 << 53).then_some(integer)
}

/// The double that prints as `single` does, so that `0.1f32` is not `0.10000000149011612`.
fn from_f32(single: f32) -> f64 {
    zmij::Buffer::new().format(single).parse().unwrap_or(f64::from(single))
}

/// Room for the text of a number.
#[derive(Default)]
pub(crate) struct NumberText {
    integer: itoa::Buffer,
    float: zmij::Buffer,
    unusual: String,
}

impl NumberText {
    #[inline]
    pub fn format(&mut self, number: Number) -> &str {
        match number {
            Number::Integer(integer) => self.integer.format(integer),
            Number::Float(float) => self.float(float),
        }
    }

    #[inline(always)]
    pub fn float(&mut self, float: f64) -> &str {
        match exact_integer(float) {
            Some(integer) => self.integer.format(integer),
            // In this range every shortest-digits printer writes what JavaScript does.
            None if (1e-4..1e15).contains(&float.abs()) => self.float.format_finite(float),
            None => self.unusual(float),
        }
    }

    #[cold]
    fn unusual(&mut self, float: f64) -> &str {
        self.unusual.clear();
        _ = match float {
            _ if float.is_nan() => return "NaN",
            f64::INFINITY => return "Infinity",
            f64::NEG_INFINITY => return "-Infinity",
            _ if float.abs() >= 1e21 => self.unusual.write_str(&format!("{float:e}").replace('e', "e+")),
            _ if float.abs() < 1e-6 => write!(self.unusual, "{float:e}"),
            _ if float.fract() != 0.0 && float.abs() > 1.0 => return self.float.format_finite(float),
            _ => write!(self.unusual, "{float}"),
        };
        &self.unusual
    }
}

impl Value<'_> {
    #[inline]
    pub(crate) fn number(self) -> Option<Number> {
        match self.0 {
            Repr::Int(integer) => Some(Number::Integer(integer.into())),
            Repr::UInt(integer) => Some(Number::Integer(integer.into())),
            Repr::Float(float) => Some(Number::Float(float)),
            Repr::Written(text) => Some(Number::parse(text)),
            _ => None,
        }
    }

    /// An integer if it fits in 64 bits.
    pub(crate) fn from_wide(integer: i128) -> Option<Self> {
        i64::try_from(integer).map(Self::from).or(u64::try_from(integer).map(Self::from)).ok()
    }

    /// A number written in a template.
    pub(crate) fn literal(float: f64) -> Self {
        exact_integer(float).map_or(float.into(), Self::from)
    }
}

macro_rules! from_numbers {
    ($($type:ty),+ => |$number:ident| $repr:expr) => {$(
        impl From<$type> for Value<'_> {
            #[inline]
            fn from($number: $type) -> Self {
                Self($repr)
            }
        }
    )+};
}

from_numbers!(i8, i16, i32, u8, u16, u32 => |number| Repr::Int(number.into()));
from_numbers!(i64 => |number| Repr::Int(number));
from_numbers!(isize => |number| Repr::Int(number as i64));
from_numbers!(u64 => |number| i64::try_from(number).map_or(Repr::UInt(number), Repr::Int));
from_numbers!(usize => |number| Self::from(number as u64).0);
from_numbers!(f32 => |number| Repr::Float(from_f32(number)));
from_numbers!(f64 => |number| Repr::Float(number));
