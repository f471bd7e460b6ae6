//! Rounds and formats a number by its decimal digits. So 1.005 rounds up, as it reads, and an amount that comes as text
//! keeps every digit.

use barbel_vm::internal::standard::{Pen, Room, written};
use barbel_vm::{Result, Value};

use crate::arguments::{Argument, Arguments};
use crate::numbers::{self, Number};

const MOST_PLACES: i64 = 100;

/// A number as it is spelled.
pub struct Decimal<'t> {
    is_negative: bool,
    pub whole: &'t str,
    pub fraction: &'t str,
    exponent: i64,
}

impl<'t> Decimal<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        let digits = |text: &'t str| text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let (whole, rest) = digits(text.strip_prefix(['+', '-']).unwrap_or(text));
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), digits);
        let exponent = if rest.is_empty() { 0 } else { rest.strip_prefix(['e', 'E'])?.parse::<i16>().ok()?.into() };
        let decimal = Self { is_negative: text.starts_with('-'), whole, fraction, exponent };
        (whole.len() + fraction.len() > 0).then_some(decimal)
    }

    /// The digits of `argument`.
    fn of(argument: Argument<'t>, room: Room<'t>) -> Result<Self> {
        let number = argument.number()?;
        if let Some(decimal) = argument.value.as_str().or(written(argument.value)).and_then(|it| Self::parse(it.trim()))
        {
            return Ok(decimal);
        }
        room.spend(64)?;
        let text = match number.integer() {
            Some(integer) => room.copy(itoa::Buffer::new().format(integer))?,
            None => room.copy(zmij::Buffer::new().format_finite(number.float()))?,
        };
        Self::parse(text).ok_or_else(|| argument.wrong("a number"))
    }

    /// The digit that stands for this power of ten.
    fn digit(&self, power: i64) -> u8 {
        let (whole, fraction) = (self.whole.as_bytes(), self.fraction.as_bytes());
        let digit = match power - self.exponent {
            power @ 0.. => whole.iter().nth_back(power as usize),
            power => fraction.get((-1 - power) as usize),
        };
        digit.copied().unwrap_or(b'0')
    }

    /// Itself with so many `places`, a half going away from zero. It has no needless sign or leading zero.
    fn rounded<'a>(&self, places: i64, room: Room<'a>) -> Result<Decimal<'a>> {
        // One digit more takes a carry.
        let (highest, lowest) = ((self.whole.len() as i64 + self.exponent).max(-places).max(0), -places.max(0));
        let count = (highest - lowest + 1) as usize;
        room.spend(16 + 2 * count)?;
        let digits = room.filled(count, b'0')?;
        let mut carry = u8::from(self.digit(-places - 1) >= b'5');
        for (digit, power) in digits.iter_mut().rev().zip(lowest..).filter(|&(_, power)| power >= -places) {
            let sum = self.digit(power) + carry;
            (*digit, carry) = if sum > b'9' { (b'0', 1) } else { (sum, 0) };
        }
        let is_negative = self.is_negative && digits.iter().any(|&digit| digit != b'0');
        let (whole, fraction) = str::from_utf8(digits).unwrap_or_default().split_at(highest as usize + 1);
        let whole = &whole[whole.find(|digit| digit != '0').unwrap_or(whole.len() - 1)..];
        Ok(Decimal { is_negative, whole, fraction, exponent: 0 })
    }

    /// Writes a decimal that has no exponent.
    fn write(&self, pen: &mut Pen<'_, '_>, thousands: &str, point: &str) -> Result<()> {
        pen.push(if self.is_negative { "-" } else { "" })?;
        let (first, mut rest) = self.whole.split_at((self.whole.len() - 1) % 3 + 1);
        pen.push(first)?;
        while let Some((group, further)) = rest.split_at_checked(3) {
            pen.push(thousands)?;
            pen.push(group)?;
            rest = further;
        }
        if self.fraction.is_empty() {
            Ok(())
        } else {
            pen.push(point)?;
            pen.push(self.fraction)
        }
    }
}

pub fn round<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (subject, room) = (arguments.at(0), arguments.room);
    let places = arguments.optional(1).map_or(Ok(0), |places| places.within(-MOST_PLACES..=MOST_PLACES))?;
    let number = subject.number()?;
    match number {
        Number::Integer(_) if places >= 0 => return number.result(arguments),
        // A half is exact in binary too.
        Number::Float(_) if places == 0 && subject.value.as_str().is_none() => {
            return numbers::whole(arguments, f64::round);
        }
        _ => {}
    }
    let rounded = Decimal::of(subject, room)?.rounded(places, room)?;
    let text = room.text(|pen| rounded.write(pen, "", "."))?;
    room.spend(numbers::parsing_cost(text))?;
    match (number, Number::parse(text).unwrap_or(Number::Float(f64::INFINITY))) {
        (Number::Float(_), large) if large.value().is_none() => Number::Float(large.float()).result(arguments),
        (_, rounded) => rounded.result(arguments),
    }
}

pub fn format<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let room = arguments.room;
    let decimal = Decimal::of(arguments.at(0), room)?;
    let own_places = (decimal.fraction.len() as i64 - decimal.exponent).max(0);
    let places = arguments.optional(1).map_or(Ok(own_places), |places| places.within(0..=MOST_PLACES))?;
    let point = arguments.named("point")?.map_or(Ok("."), Argument::text)?;
    let thousands = arguments.named("thousands")?.map_or(Ok(if point == "," { "." } else { "," }), Argument::text)?;
    let rounded = decimal.rounded(places, room)?;
    room.text(|pen| rounded.write(pen, thousands, point)).map(Value::from)
}
