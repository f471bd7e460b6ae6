//! Fields of types that are only `Serialize`.

use std::cell::Cell;
use std::collections::{BTreeMap, HashSet};
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use barbel::{Data, Safe};
use serde::Serialize;

use crate::{Foreign, as_debug, assert_shaped, for_seeds, models, render};

models! {
    struct Record {
        id: uuid::Uuid,
        created: chrono::DateTime<chrono::Utc>,
        day: Option<chrono::NaiveDate>,
        seen: time::OffsetDateTime,
        #[serde(with = "time::serde::rfc3339")]
        changed: time::OffsetDateTime,
        price: rust_decimal::Decimal,
        link: url::Url,
        address: Ipv4Addr,
        path: PathBuf,
        took: Duration,
        started: SystemTime,
        friends: Vec<uuid::Uuid>,
        by_id: BTreeMap<uuid::Uuid, HashSet<Ipv4Addr>>,
    }
}

fn record(number: u32, has_day: bool) -> Record {
    let (id, created) =
        (uuid::Uuid::from_u128(number.into()), chrono::DateTime::from_timestamp(number.into(), 0).unwrap());
    let (seen, took) =
        (time::OffsetDateTime::from_unix_timestamp(number.into()).unwrap(), Duration::new(number.into(), 5));
    Record {
        id,
        created,
        day: has_day.then(|| created.date_naive()),
        seen,
        changed: seen,
        price: rust_decimal::Decimal::new(number.into(), 2),
        link: format!("https://example.org/{number}?a&b").parse().unwrap(),
        address: number.into(),
        path: "a/b".into(),
        took,
        started: SystemTime::UNIX_EPOCH + took,
        friends: vec![id; 2],
        by_id: [(id, [number.into()].into())].into(),
    }
}

#[test]
fn any_serializable_field_needs_no_annotation() {
    for_seeds(|seed| assert_shaped(record(seed.integer as u32, seed.flag)));
}

#[test]
fn the_standard_helpers_take_such_fields() {
    let source = "{{date created}} {{date day}} {{date changed}} {{date started}} {{formatNumber price}} {{last (first friends)}}";
    assert_eq!(
        render("t.hbs", source, record(172_800, true)),
        "1970-01-03 1970-01-03 1970-01-03 1970-01-03 1,728.00 0"
    );
}

/// Counts how often it is serialized.
#[derive(Clone)]
struct Counted<'a>(&'a Cell<u32>);

impl Serialize for Counted<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.update(|count| count + 1);
        serializer.serialize_u32(self.0.get())
    }
}

#[test]
fn a_field_is_converted_only_if_it_is_read() {
    models! {
        struct Inner<'a> { plain: u8, date: Counted<'a> }
        struct Outer<'a> {
            one: Counted<'a>,
            #[serde(serialize_with = "Counted::serialize")] by: Counted<'a>,
            many: Vec<Counted<'a>>,
            rows: Vec<Inner<'a>>,
            #[serde(flatten)] inner: Inner<'a>,
            #[serde(flatten)] foreign: Foreign,
        }
    }
    let cases = [
        ("{{plain}}{{b}}{{len many}}{{len this}}{{#each rows}}{{plain}}{{date plain}}{{/each}}", 0),
        ("{{one}}", 1),
        ("{{by}}", 1),
        ("{{many.[1]}}", 1),
        ("{{#each rows}}{{date}}{{/each}}", 2),
        ("{{json this}}", 8),
    ];
    for (source, expected) in cases {
        let count = Cell::new(0);
        let (one, foreign) = (Counted(&count), Foreign { b: String::new(), id: 0.0 });
        let inner = Inner { plain: 1, date: one.clone() };
        let outer =
            Outer { by: one.clone(), many: vec![one.clone(); 3], one, rows: vec![inner.clone(); 2], inner, foreign };
        assert!(!render("t.hbs", source, outer).starts_with("error"));
        assert_eq!(count.get(), expected, "{source}");
    }
}

#[test]
fn plain_fields_are_read_in_place() {
    models! {
        enum Kind { Unit, Named { a: u8 } }
        struct Plain<'a> {
            text: &'a str,
            float: Option<f64>,
            pair: (String, Box<Kind>),
            rows: Vec<Kind>,
            map: BTreeMap<String, serde_json::Value>,
            #[serde(flatten)] flattened: BTreeMap<&'a str, [u8; 1]>,
        }
    }
    fn is_in_place(value: barbel::Value<'_>) -> bool {
        let mut members = value.items().chain(value.entries().into_iter().map(|(_, value)| value));
        value.kind() != barbel::Kind::Unresolved && members.all(is_in_place)
    }
    let (pair, rows) = (("a".into(), Box::new(Kind::Unit)), vec![Kind::Named { a: 1 }]);
    let (map, flattened) = ([("k".into(), 1.into())].into(), [("f", [1])].into());
    assert!(is_in_place(Plain { text: "", float: Some(0.5), pair, rows, map, flattened }.value()));
    assert!(!is_in_place(record(1, true).value()));
}

#[test]
fn the_attribute_works_on_one_field() {
    #[derive(Data)]
    struct Plain<T> {
        #[data(serde)]
        took: Duration,
        #[data(serde, rename = "other")]
        generic: T,
        #[data(serde, flatten)]
        foreign: Foreign,
    }
    #[derive(Serialize, Data)]
    #[serde(rename_all = "UPPERCASE")]
    struct Annotated {
        #[serde(rename = "unread")]
        a: u8,
        #[data(serde)]
        #[serde(rename = "read", serialize_with = "as_debug")]
        b: Option<u8>,
        #[data(serde)]
        #[serde(skip)]
        c: u8,
        #[data(serde)]
        #[serde(skip_serializing_if = "Option::is_none")]
        d: Option<u8>,
    }
    #[derive(Data)]
    enum Wait {
        For(#[data(serde)] Duration),
    }
    let plain =
        Plain { took: Duration::ZERO, generic: Ipv4Addr::LOCALHOST, foreign: Foreign { b: "b".into(), id: 0.5 } };
    let data = (plain, Annotated { a: 1, b: None, c: 3, d: None }, Wait::For(Duration::from_secs(2)));
    let expected = r#"[{"took":{"secs":0,"nanos":0},"other":"127.0.0.1","b":"b","id":0.5},{"a":1,"read":"None"},{"For":{"secs":2,"nanos":0}}]"#;
    assert_eq!(render("t.txt.hbs", "{{json this}}", data), expected);
}

#[test]
fn keys_keep_their_order_and_scalars_their_digits_and_their_safety() {
    models! { struct Odd { z: f32, wide: u128, safe: Safe<&'static str>, within: (Safe<&'static str>, PathBuf) } }
    let odd = Odd { z: 0.1, wide: u128::MAX, safe: Safe("<b>"), within: (Safe("<i>"), "<".into()) };
    assert_eq!(
        render("t.txt.hbs", "{{json this}}", &odd),
        serde_json::to_string(&odd).unwrap().replace('<', "\\u003c").replace('>', "\\u003e")
    );
    assert_eq!(render("t.hbs", "{{safe}}{{within.[0]}}{{within.[1]}}", &odd), "<b><i>&lt;");
}
