//! The standard helpers. Each is a function from values to a value, and charges the render for its work as it goes.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

mod arguments;
mod case;
mod characters;
mod date;
mod decimal;
mod json;
mod lists;
mod numbers;
mod text;
mod values;
mod zone;

use std::cmp::Ordering;

use arguments::Arguments;
use barbel_vm::internal::standard::Standard;
use case::Words;

const ANY: usize = usize::MAX;

/// A row is a name, how many arguments it takes, its named ones, and its function with the way to call it.
macro_rules! table {
    ($($name:literal ($least:expr, $most:expr $(; $($named:literal),+)?) => $way:ident($body:expr),)+) => {
        &[$(Standard {
            name: $name,
            arity: ($least, $most),
            named: &[$($($named),+)?],
            body: |inputs| Arguments(inputs).$way($body),
        }),+]
    };
}

/// Every standard helper.
pub static ALL: &[Standard] = table! {
    "json" (1, 2; "indent") => always(json::json),
    "default" (2, ANY) => always(values::default),
    "variant" (1, 1) => if_present(values::variant),
    // Handlebars has these built in, and stache has `eq`.
    "ne" (2, 2) => always(values::differ),
    "gt" (2, 2) => always(|all| values::ordered(all, Ordering::is_gt)),
    "gte" (2, 2) => always(|all| values::ordered(all, Ordering::is_ge)),
    "lt" (2, 2) => always(|all| values::ordered(all, Ordering::is_lt)),
    "lte" (2, 2) => always(|all| values::ordered(all, Ordering::is_le)),

    "upper" (1, 1) => if_present(case::upper),
    "lower" (1, 1) => if_present(case::lower),
    "capitalize" (1, 1) => if_present(case::capitalize),
    "trim" (1, 1) => if_present(text::trim),
    "concat" (1, ANY) => always(text::concat),
    "replace" (3, 3) => if_present(text::replace),
    "split" (1, 2) => if_present(text::split),
    "join" (1, 2) => if_present(text::join),
    "truncate" (2, 3) => if_present(text::truncate),
    "contains" (2, 2) => always(text::contains),
    "startsWith" (2, 2) => always(|all| text::test(all, |text, part| text.starts_with(part))),
    "endsWith" (2, 2) => always(|all| text::test(all, |text, part| text.ends_with(part))),
    "urlencode" (1, 1) => if_present(text::urlencode),
    "indent" (1, 2; "first") => if_present(text::indent),
    "plural" (1, 3) => always(text::plural),

    "camelCase" (1, 1) => if_present(|all| case::recase(all, Words::Camel, "")),
    "pascalCase" (1, 1) => if_present(|all| case::recase(all, Words::Capitalized, "")),
    "snakeCase" (1, 1) => if_present(|all| case::recase(all, Words::Lower, "_")),
    "kebabCase" (1, 1) => if_present(|all| case::recase(all, Words::Lower, "-")),
    "shoutySnakeCase" (1, 1) => if_present(|all| case::recase(all, Words::Upper, "_")),
    "shoutyKebabCase" (1, 1) => if_present(|all| case::recase(all, Words::Upper, "-")),
    "titleCase" (1, 1) => if_present(|all| case::recase(all, Words::Capitalized, " ")),
    "trainCase" (1, 1) => if_present(|all| case::recase(all, Words::Capitalized, "-")),
    // The `handlebars` crate's names for the first two.
    "lowerCamelCase" (1, 1) => if_present(|all| case::recase(all, Words::Camel, "")),
    "upperCamelCase" (1, 1) => if_present(|all| case::recase(all, Words::Capitalized, "")),

    "add" (2, ANY) => always(|all| numbers::fold(all, i128::checked_add, |one, other| one + other)),
    "sub" (2, 2) => always(|all| numbers::fold(all, i128::checked_sub, |one, other| one - other)),
    "mul" (2, ANY) => always(|all| numbers::fold(all, i128::checked_mul, |one, other| one * other)),
    "div" (2, 2) => always(numbers::divide),
    "mod" (2, 2) => always(numbers::remainder),
    "round" (1, 2) => if_present(decimal::round),
    "floor" (1, 1) => if_present(|all| numbers::whole(all, f64::floor)),
    "ceil" (1, 1) => if_present(|all| numbers::whole(all, f64::ceil)),
    "formatNumber" (1, 2; "thousands", "point") => if_present(decimal::format),

    "first" (1, 2) => if_present(lists::first),
    "last" (1, 2) => if_present(lists::last),
    "reverse" (1, 1) => if_present(lists::reverse),
    "sort" (1, 2; "by", "descending", "numeric") => if_present(lists::sort),
    "slice" (2, 3) => if_present(lists::slice),
    "range" (1, 3) => always(lists::range),

    "date" (1, 2; "format", "tz") => if_present(date::date),
};

/// The names of the standard helpers.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|helper| helper.name)
}
