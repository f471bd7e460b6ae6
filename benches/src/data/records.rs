//! The parts that the everyday pages' data is made of.

use serde_json::{Value as Json, json};

pub const PEOPLE: [&str; 7] =
    ["Ada Okafor", "Bo Lindqvist", "Chandra Rao", "Dmitri O'Neil", "Eve Marchetti", "Farid Haddad", "Grace Müller"];
pub const TOWNS: [&str; 6] = ["Leith", "Bergen", "Porto", "Halifax", "Tromsø", "St Ives"];
pub const GOODS: [&str; 5] = ["Landing net", "Rod & reel set", "Waders", "Fly box", "Braided line"];
pub const TOPICS: [&str; 5] = ["billing", "search", "mobile", "accounts", "exports"];
pub const SUBJECTS: [&str; 6] = [
    "Search returns nothing for short words",
    "Notes from the spring planning day",
    "Questions & answers on the new prices",
    "Export stops after the first page",
    "How we made the checkout faster",
    "A draft of the yearly report",
];
pub const SENTENCES: [&str; 3] = [
    "We looked at this again last week, and the numbers are better than we thought.",
    "It's ready for a second look whenever you have half an hour.",
    "The short version is that nothing changes for existing customers.",
];

pub fn pick(choices: &[&'static str], n: usize) -> &'static str {
    choices[n % choices.len()]
}

pub fn list<T: Into<Json>>(count: usize, item: impl Fn(usize) -> T) -> Json {
    (0..count).map(item).collect()
}

/// `record` without its null members, as an API that leaves out empty fields sends it.
pub fn sparse(mut record: Json) -> Json {
    record.as_object_mut().unwrap().retain(|_, value| !value.is_null());
    record
}

/// Whether the `n`th record is the one in `period` that has some feature.
pub fn every(period: usize, n: usize) -> bool {
    n % period == 1
}

pub fn slug(text: &str) -> String {
    text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "-")
}

pub fn date(n: usize) -> String {
    format!("2025-{:02}-{:02}", 1 + n / 28 % 12, 1 + n % 28)
}

pub fn amount(cents: usize) -> f64 {
    cents as f64 / 100.0
}

pub fn email(n: usize) -> String {
    format!("{}@example.org", slug(pick(&PEOPLE, n)))
}

pub fn person(n: usize) -> Json {
    let name = pick(&PEOPLE, n);
    sparse(json!({
        "id": n % PEOPLE.len(), "name": name, "handle": slug(name), "email": email(n), "member": every(2, n),
        "avatar": (!every(3, n)).then(|| format!("{n}.webp")), "address": address(n),
    }))
}

pub fn address(n: usize) -> Json {
    json!({
        "street": format!("{} Harbour Road", 3 + n * 7), "city": pick(&TOWNS, n), "postcode": format!("{}", 4100 + n * 13),
        "country": pick(&["Scotland", "Norway", "Scotland"], n),
    })
}
