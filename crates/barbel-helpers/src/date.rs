//! Formats a date. Only the word `now` reads the clock, and nothing reads the machine's time zone.

use barbel_vm::internal::standard::{Pen, Room};
use barbel_vm::{Error, Kind, Result, Value};
use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::fmt::temporal::{Pieces, TimeZoneAnnotationKind};
use jiff::tz::TimeZone;

use crate::arguments::{Argument, Arguments};
use crate::numbers::Number;
use crate::zone;

/// No date is spelled with more bytes.
const LONGEST: usize = 100;
const WANTED: &str = "a date such as \"2026-03-01T23:30:00Z\", or seconds since 1970";

/// What an argument says of when.
enum Moment {
    /// An instant, and the zone that it is shown in unless another is asked for.
    Instant(Timestamp, TimeZone),
    /// What a calendar and a clock show, in no zone.
    Local(DateTime),
    Time(Time),
}

pub fn date<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let (subject, room) = (arguments.at(0), arguments.room);
    // An empty cell of a table.
    if subject.value.as_str() == Some("") {
        return Ok(subject.value);
    }
    room.spend(400)?;
    let find = |name: Argument<'_>| {
        zone::find(name.text()?).ok_or_else(|| name.wrong("a time zone such as \"Europe/Paris\" or \"+02:00\""))
    };
    let zone = arguments.named("tz")?.map(find).transpose()?;
    let (time, usual) = match moment(subject, room)?.ok_or_else(|| subject.wrong(WANTED))? {
        Moment::Instant(instant, own) => (BrokenDownTime::from(&instant.to_zoned_datetime(zone.unwrap_or(own))), "%F"),
        Moment::Local(local) => {
            let zoned = zone.unwrap_or(TimeZone::UTC).to_zoned_datetime(local).map_err(|_| subject.wrong(WANTED))?;
            (BrokenDownTime::from(&zoned), "%F")
        }
        Moment::Time(time) => (time.into(), "%T"),
    };
    let format = arguments.either(1, "format")?.map_or(Ok(usual), Argument::text)?;
    room.spend(format.len().saturating_mul(48))?;
    let text = room.text(|pen| {
        let mut writer = Writer { pen, refusal: None };
        let written = time.format_with_config(&Config::new().custom(PosixCustom::new()), format, &mut writer);
        writer.refusal.map_or_else(|| written.map_err(|cause| arguments.failure(&cause.to_string())), Err)
    });
    text.map(Value::from)
}

/// Lets `jiff` write, and keeps the error of a limit.
struct Writer<'w, 'a, 't> {
    pen: &'w mut Pen<'a, 't>,
    refusal: Option<Error>,
}

impl jiff::fmt::Write for Writer<'_, '_, '_> {
    fn write_str(&mut self, text: &str) -> Result<(), jiff::Error> {
        self.pen.push(text).map_err(|refusal| {
            self.refusal = Some(refusal);
            jiff::Error::from_args(format_args!("a limit is reached"))
        })
    }
}

fn moment<'a>(subject: Argument<'a>, room: Room<'a>) -> Result<Option<Moment>> {
    let in_utc = |instant: Option<Timestamp>| instant.map(|instant| Moment::Instant(instant, TimeZone::UTC));
    let seconds = || Number::of(subject.value, room).map(|seconds| in_utc(seconds.and_then(since_1970)));
    Ok(match subject.value.as_str().map(str::trim) {
        Some("now") => in_utc(Some(Timestamp::now())),
        Some(text) if text.len() > LONGEST => None,
        // Fewer digits are a year, or a date such as `20260301`.
        Some(text) if text.bytes().take_while(u8::is_ascii_digit).count() > 8 => seconds()?,
        Some(text) => {
            room.spend(16 * text.len())?;
            parse(text)
        }
        // What serde makes of a `SystemTime`.
        None if subject.value.kind() == Kind::Map => {
            let part = |key| room.settle(subject.value.get(key)).map(Value::as_i64);
            let parts = part("secs_since_epoch")?.zip(part("nanos_since_epoch")?);
            in_utc(parts.and_then(|(seconds, nanos)| Timestamp::new(seconds, nanos.try_into().ok()?).ok()))
        }
        None => seconds()?,
    })
}

fn since_1970(seconds: Number) -> Option<Timestamp> {
    match seconds.integer() {
        Some(whole) => Timestamp::from_second(whole.try_into().ok()?).ok(),
        // A double has no more digits to spare.
        None => Timestamp::from_microsecond((seconds.float() * 1e6).round() as i64).ok(),
    }
}

fn parse(text: &str) -> Option<Moment> {
    if let Some(moment) = parse_iso(text) {
        return Some(moment);
    }
    // Rust's `chrono` and `time`, Ruby and git put a space before the zone.
    if let Some((local, name)) = text.rsplit_once(' ')
        && let Some(Moment::Local(local)) = parse_iso(local)
    {
        let zone = zone::find(name)?;
        return Some(Moment::Instant(zone.to_timestamp(local).ok()?, zone));
    }
    if text.as_bytes().get(2) == Some(&b':') {
        return text.parse().ok().map(Moment::Time);
    }
    let zoned = rfc2822::DateTimeParser::new().parse_zoned_datetime(text).ok()?;
    Some(Moment::Instant(zoned.timestamp(), zoned.time_zone().clone()))
}

fn parse_iso(text: &str) -> Option<Moment> {
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let named = match pieces.time_zone_annotation().map(|annotation| annotation.kind()) {
        Some(TimeZoneAnnotationKind::Named(name)) => Some(zone::find(name.as_str())?),
        Some(TimeZoneAnnotationKind::Offset(offset)) => Some(TimeZone::fixed(*offset)),
        _ => None,
    };
    Some(match (pieces.to_numeric_offset(), named) {
        (Some(offset), named) => {
            Moment::Instant(offset.to_timestamp(local).ok()?, named.unwrap_or(TimeZone::fixed(offset)))
        }
        (None, Some(zone)) => Moment::Instant(zone.to_timestamp(local).ok()?, zone),
        (None, None) => Moment::Local(local),
    })
}
