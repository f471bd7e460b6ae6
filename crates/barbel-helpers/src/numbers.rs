//! Arithmetic. Integers stay exact, or fail.

use barbel_vm::internal::standard::{Room, integer, written};
use barbel_vm::{Result, Value};

use crate::arguments::Arguments;
use crate::decimal::Decimal;

/// A finite number.
#[derive(Clone, Copy)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    /// The number that `value` is or spells.
    #[inline(always)]
    pub fn of(value: Value<'_>, room: Room<'_>) -> Result<Option<Self>> {
        integer(value).map_or_else(|| Self::of_other(value, room), |integer| Ok(Some(Self::Integer(integer))))
    }

    fn of_other(value: Value<'_>, room: Room<'_>) -> Result<Option<Self>> {
        if let Some(text) = value.as_str().or(written(value)) {
            room.spend(parsing_cost(text))?;
            if let Some(number) = Self::parse(text.trim()) {
                return Ok(Some(number));
            }
        }
        Ok(value.as_f64().filter(|float| float.is_finite()).map(Self::Float))
    }

    pub fn parse(text: &str) -> Option<Self> {
        Decimal::parse(text)?;
        let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(Self::Float);
        text.parse().ok().map(Self::Integer).or_else(float)
    }

    /// Itself, if it is whole. A float counts only where it has lost no digit.
    #[inline]
    pub fn integer(self) -> Option<i128> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Float(float) => {
                let whole = float as i64;
                (whole as f64 == float && whole.unsigned_abs() <= 1 << 53).then_some(whole.into())
            }
        }
    }

    #[inline]
    pub fn float(self) -> f64 {
        match self {
            Self::Integer(integer) => i64::try_from(integer).map_or_else(|_| integer as f64, |small| small as f64),
            Self::Float(float) => float,
        }
    }

    /// Its value, unless it is out of range.
    #[inline]
    pub fn value<'a>(self) -> Option<Value<'a>> {
        match self.integer() {
            Some(whole) => i64::try_from(whole).map(Value::from).or(u64::try_from(whole).map(Value::from)).ok(),
            None => Some(self.float()).filter(|float| float.is_finite()).map(Value::from),
        }
    }

    /// Its value, as the result of a call.
    #[inline]
    pub fn result<'a>(self, arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
        self.value().ok_or_else(|| arguments.failure(OVERFLOW))
    }
}

/// The work of reading `text` as a number. With more digits than a word holds, finding the nearest float can take long
/// arithmetic on up to 768 of them.
pub fn parsing_cost(text: &str) -> usize {
    32 + 4 * text.len() + if text.len() > 20 { 4096 + 48 * text.len().min(768) } else { 0 }
}

const OVERFLOW: &str = "overflow: the result does not fit in 64 bits";

/// Combines the arguments from the left. Whole floats are taken for integers as long as the result is one.
#[inline]
pub fn fold<'a>(
    arguments: Arguments<'a, '_>,
    exactly: impl Fn(i128, i128) -> Option<i128>,
    roughly: impl Fn(f64, f64) -> f64,
) -> Result<Value<'a>> {
    let mut total = arguments.at(0).number()?;
    let mut has_float = matches!(total, Number::Float(_));
    for index in 1..arguments.values.len() {
        arguments.room.spend(8)?;
        let next = arguments.at(index).number()?;
        has_float |= matches!(next, Number::Float(_));
        let exact = total.integer().zip(next.integer()).and_then(|(one, other)| exactly(one, other));
        total = match exact.map(Number::Integer) {
            Some(exact) if !has_float || exact.value().is_some() => exact,
            _ if has_float => Number::Float(roughly(total.float(), next.float())),
            _ => return Err(arguments.failure(OVERFLOW)),
        };
    }
    total.result(arguments)
}

/// Divides exactly, or as floats if `exactly` gives nothing.
fn division<'a>(
    arguments: Arguments<'a, '_>,
    exactly: fn(i128, i128) -> Option<i128>,
    roughly: fn(f64, f64) -> f64,
) -> Result<Value<'a>> {
    let (one, other) = (arguments.at(0).number()?, arguments.at(1).number()?);
    if other.float() == 0.0 {
        return Err(arguments.failure("division by zero"));
    }
    arguments.room.spend(24)?;
    if let Some(exact) = one.integer().zip(other.integer()).and_then(|(one, other)| exactly(one, other)) {
        return Number::Integer(exact).result(arguments);
    }
    // A float's remainder takes a step for each power of two between the two numbers.
    let exponent = |number: Number| (number.float().abs().to_bits() >> 52) as usize;
    arguments.room.spend(2 * exponent(one).saturating_sub(exponent(other)))?;
    Number::Float(roughly(one.float(), other.float())).result(arguments)
}

pub fn divide<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let exactly = |one: i128, other| one.checked_div(other).filter(|quotient| quotient * other == one);
    division(arguments, exactly, |one, other| one / other)
}

pub fn remainder<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    division(arguments, i128::checked_rem, |one, other| one % other)
}

/// The whole number that `choose` takes a float to.
pub fn whole<'a>(arguments: Arguments<'a, '_>, choose: fn(f64) -> f64) -> Result<Value<'a>> {
    match arguments.at(0).number()? {
        Number::Float(float) => Number::Float(choose(float)).result(arguments),
        integer => integer.result(arguments),
    }
}
