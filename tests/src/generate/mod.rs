//! Turns bytes into a set of templates and their data. Fewer and smaller bytes give a simpler scenario.

mod grammar;
mod handlebars_rust;
mod heavy;
mod jmustache;

use barbel::Escape;
use serde_json::{Value as Json, json};

/// So many bytes that follow from `seed`.
pub fn bytes(seed: u64, count: u64) -> Vec<u8> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 56) as u8
    };
    (0..count).map(next).collect()
}

/// A stream of decisions, which are all zero once the bytes have run out.
pub struct Choices<'b>(pub &'b [u8]);

impl Choices<'_> {
    pub fn below(&mut self, count: usize) -> usize {
        self.0.split_off_first().map_or(0, |&byte| usize::from(byte) % count)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// True about once in `count` times, and never once the bytes have run out.
    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }
}

/// How much of a language a scenario uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// All of it, with helpers, options and partials in other dialects.
    Everything,
    /// Only where the dialect's own implementation is meant to give the same bytes.
    Reference,
}

/// Each dialect, and the extension that a scenario's engine reads in it. They go by name, so that the generator also builds
/// with a release that has only the first few.
pub const DIALECTS: [(&str, &str); 6] = [
    ("mustache", "mustache"),
    ("handlebars", "hbs"),
    ("stache", "stache"),
    ("templatize", "tz"),
    ("handlebars-rust", "handlebars"),
    ("jmustache", "mst"),
];

/// The templates of a scenario. The first is the page, and each includes those after it, and rarely any.
pub const NAMES: [&str; 3] = ["page", "p", "q"];

const KEYS: [&str; 5] = ["a", "b", "c", "d", "a_rather_long_key_name"];

#[derive(Debug)]
pub struct Scenario {
    /// File names and sources: one for each of [`NAMES`], and then any layout.
    pub files: Vec<(String, String)>,
    pub data: Json,
    pub strict: bool,
    pub zero_is_true: bool,
    pub escape: Escape,
}

impl Scenario {
    /// A scenario in any dialect, with everything in reach.
    pub fn any(bytes: &[u8]) -> Self {
        Self::among(&DIALECTS, bytes)
    }

    /// Likewise, in only some of [`DIALECTS`].
    pub fn among(dialects: &[(&str, &str)], bytes: &[u8]) -> Self {
        let mut choices = Choices(bytes);
        let dialect = choices.below(dialects.len());
        Self::new(&mut choices, dialects, dialect, Reach::Everything)
    }

    /// A scenario whose page is in the dialect at this position of `dialects`.
    pub fn new(choices: &mut Choices<'_>, dialects: &[(&str, &str)], dialect: usize, reach: Reach) -> Self {
        let mut option = |count| reach == Reach::Everything && choices.one_in(count);
        let (strict, zero_is_true, is_mixed, escapes_otherwise) = (option(12), option(8), option(4), option(4));
        let escape = match escapes_otherwise {
            // By name, since the first release lacks it.
            true if choices.one_in(2) => "contextual".parse().unwrap_or(Escape::Html),
            true => choices.pick(&[Escape::None, Escape::Json, Escape::Url, Escape::Shell, Escape::Csv]),
            false => Escape::Html,
        };
        let file = |(position, name)| {
            let (dialect, extension) =
                if is_mixed && position > 0 { choices.pick(dialects) } else { dialects[dialect] };
            (format!("{name}.{extension}"), grammar::template(choices, dialect, reach, position))
        };
        let mut files: Vec<_> = NAMES.into_iter().enumerate().map(file).collect();
        files.extend(match dialects[dialect] {
            ("handlebars-rust", extension) => Some((format!("layout.{extension}"), handlebars_rust::LAYOUT.to_owned())),
            ("jmustache", extension) => Some((format!("layout.{extension}"), jmustache::LAYOUT.to_owned())),
            _ => None,
        });
        Self { files, data: map(choices, reach, 0), strict, zero_is_true, escape }
    }
}

fn map(choices: &mut Choices<'_>, reach: Reach, depth: usize) -> Json {
    let mut map = serde_json::Map::new();
    // Keys are in order, so a map reads the same with and without `preserve_order`.
    for key in ["0", "_display", "a", "a.b", "a_rather_long_key_name", "b", "c", "d", "length"] {
        let is_there = match KEYS.contains(&key) {
            true => !choices.one_in(if depth == 0 { 8 } else { 2 }),
            false if key == "a.b" => choices.one_in(8),
            false => reach == Reach::Everything && choices.one_in(16),
        };
        map.extend(is_there.then(|| (key.to_owned(), value(choices, reach, depth + 1))));
    }
    map.into()
}

fn value(choices: &mut Choices<'_>, reach: Reach, depth: usize) -> Json {
    let texts = [
        "x",
        "",
        "<b> & 'q' \"r\"",
        "p",
        " ",
        "é日😀",
        "one\ntwo\n",
        "a=`b` and text that is long enough to scan <",
        "\n2",
    ];
    match choices.below(if depth < 3 { 11 } else { 6 }) {
        0 | 1 => choices.pick(&texts).into(),
        2 => choices.pick(&[
            json!(1),
            json!(0),
            json!(2),
            json!(-7),
            json!(1.5),
            json!(1234567),
            json!(1e21),
            json!(2.0),
            json!(1.25e-5),
        ]),
        3 | 4 => choices.one_in(2).into(),
        5 => Json::Null,
        6 | 7 => map(choices, reach, depth),
        8 => (0..choices.below(4)).map(|_| value(choices, reach, depth + 1)).collect(),
        _ => (0..choices.below(4)).map(|_| map(choices, reach, depth)).collect(),
    }
}
