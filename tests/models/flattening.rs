//! Fields whose keys become their struct's.

use std::collections::BTreeMap;

use barbel::{Data, Serde};
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::{Foreign, assert_shaped, for_seeds, models, render};

#[test]
fn the_last_of_flattened_duplicates_wins() {
    models! {
        struct Inner { a: bool, #[serde(skip_serializing_if = "Option::is_none")] c: Option<u8> }
        struct Around<'a> {
            a: i64,
            c: &'a str,
            #[serde(flatten)] inner: Inner,
            #[serde(flatten)] extra: BTreeMap<String, i8>,
            #[serde(flatten, skip_serializing_if = "Option::is_none")] optional: Option<Box<Inner>>,
            #[serde(flatten)] numbered: BTreeMap<u8, bool>,
            #[serde(flatten)] nothing: (),
            id: u8,
        }
        struct Mixed<'a> {
            b: u8,
            #[serde(flatten)] around: Around<'a>,
            #[serde(flatten)] foreign: Option<Foreign>,
            #[serde(flatten)] json: Json,
            #[serde(flatten, serialize_with = "wide")] many: u8,
            r#type: bool,
        }
    }
    fn wide<S: serde::Serializer>(count: &u8, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map((0..count % 64).map(|number| (format!("x{}", number % 40), number)))
    }
    for_seeds(|seed| {
        let numbered = seed.list.iter().map(|&number| (number % 2, seed.flag)).collect();
        let inner = Inner { a: seed.flag, c: seed.maybe };
        let mut around = Around {
            a: seed.integer,
            c: &seed.text,
            inner,
            extra: seed.extra,
            optional: None,
            numbered,
            nothing: (),
            id: 7,
        };
        assert_shaped(&around);
        around.optional = Some(Box::new(Inner { a: !seed.flag, c: seed.list.first().copied() }));
        assert_shaped(&around);
        let foreign = seed.flag.then(|| Foreign { b: seed.text.clone(), id: seed.float });
        let mixed =
            Mixed { b: 1, around, foreign, json: json!({"x1": [null]}), many: seed.maybe.unwrap_or(0), r#type: true };
        assert_shaped([&mixed]);
        assert_shaped(&mixed);
    });
}

#[test]
fn what_serde_cannot_flatten_is_an_error() {
    models! { struct Wrong { #[serde(flatten)] list: Vec<u8> } }
    assert!(serde_json::to_value(Wrong { list: vec![] }).is_err());
    let expected = "error: the data cannot be serialized: only a map can be flattened, not a list";
    assert_eq!(render("t", "{{a}}", Wrong { list: vec![] }), expected);
}

#[test]
fn a_serde_wrapper_can_be_flattened() {
    #[derive(Data)]
    #[data(methods(twice))]
    struct Row {
        #[data(flatten)]
        first: Serde<Json>,
        id: u8,
        #[data(flatten)]
        second: Serde<Foreign>,
    }
    impl Row {
        fn twice(&self) -> u8 {
            self.id * 2
        }
    }
    #[derive(Data)]
    enum Event {
        Moved {
            #[data(flatten)]
            row: Row,
        },
    }
    let row =
        || Row { first: Serde(json!({"b": 1, "id": 2})), id: 3, second: Serde(Foreign { b: "no".into(), id: 0.5 }) };
    assert_eq!(
        render("t.txt.mustache", "{{#.}}{{b}} {{id}} {{twice}} {{json(.)}}{{/}}", [row()]),
        r#"1 3 6 {"b":1,"id":3}"#
    );
    assert_eq!(render("t.txt.mustache", "{{Moved.b}}", Event::Moved { row: row() }), "1");
}

#[test]
fn through_serde_a_flattened_key_comes_once() {
    #[derive(Serialize)]
    struct Outer {
        b: u8,
        #[serde(flatten)]
        foreign: Foreign,
    }
    let outer = Outer { b: 1, foreign: Foreign { b: "last".into(), id: 0.5 } };
    assert_eq!(render("t.hbs", "{{#each this}}{{@key}}={{this}} {{/each}}", Serde(outer)), "b=last id=0.5 ");
}
