//! What an application would give `tera` and `minijinja` in place of the formats and lists that Barbel has built in.

use std::fmt::Write;

fn push_grouped(text: &mut String, number: u64) {
    if number < 1000 {
        write!(text, "{number}").unwrap();
    } else {
        push_grouped(text, number / 1000);
        write!(text, ",{:03}", number % 1000).unwrap();
    }
}

/// The format `,d`.
pub fn thousands(number: u64) -> String {
    let mut text = String::with_capacity(16);
    push_grouped(&mut text, number);
    text
}

/// The format `$,.2f`, for an amount that is not negative.
pub fn dollars(amount: f64) -> String {
    let (mut text, cents) = (String::with_capacity(16), (amount * 100.0).round() as u64);
    text.push('$');
    push_grouped(&mut text, cents / 100);
    write!(text, ".{:02}", cents % 100).unwrap();
    text
}

/// The format `.1%`.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

/// `a, b, and c`.
pub fn sentence<'i>(items: impl Iterator<Item = &'i str>) -> String {
    match &items.collect::<Vec<_>>()[..] {
        [first @ .., last] if first.len() > 1 => format!("{}, and {last}", first.join(", ")),
        few => few.join(" and "),
    }
}
