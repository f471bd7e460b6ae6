//! Models read as `serde_json` would have them. CI runs this with each of `serde_json`'s features.

#![allow(dead_code, reason = "many fields are there only to be skipped")]

mod enums;
mod fields;
mod flattening;
mod private_forms;
mod structs;

use barbel::{Data, Engine};
use proptest::prelude::*;
use serde::Serialize;
use serde_json::Value as Json;

fn render(file: &str, source: &str, data: impl Data) -> String {
    let mut engine = Engine::new();
    engine.add_standard_helpers();
    let rendered = engine.compile(file, source).unwrap().render(data);
    rendered.unwrap_or_else(|error| format!("error: {}", error.message()))
}

/// A template that reads each part of `json` by its path, and counts the members of each list and map.
fn reader(json: &Json, path: &str) -> String {
    let inside = |key: &dyn std::fmt::Display, member| reader(member, &format!("{path}.[{key}]"));
    let members: String = match json {
        Json::Array(items) => items.iter().enumerate().map(|(index, item)| inside(&index, item)).collect(),
        Json::Object(map) => map.iter().map(|(key, value)| inside(key, value)).collect(),
        _ => return format!("{path}={{{{{path}}}}} {{{{#if {path}}}}}true{{{{/if}}}}\n"),
    };
    format!("{{{{#each {path}}}}}.{{{{/each}}}} {{{{len {path}}}}} {{{{{path}.secret}}}}\n{members}")
}

/// Checks that `model` has the value that `serde_json` gives it, whether it is listed or read key by key.
#[track_caller]
fn assert_shaped(model: impl Data + Serialize) {
    let expected = serde_json::to_value(&model).unwrap();
    let text = render("t.json.hbs", "{{json this}}", &model);
    assert_eq!(serde_json::from_str::<Json>(&text).expect(&text), expected);
    // This shows a key that comes twice and, with `preserve_order`, one that is out of place.
    let direct = render("t.json.hbs", "{{json this}}", &expected);
    let keeps_order = serde_json::json!({"b": 0, "a": 0}).to_string().starts_with(r#"{"b""#);
    assert!(if keeps_order { text == direct } else { text.len() == direct.len() }, "{text}\n{direct}");
    let source = reader(&expected, "this");
    assert_eq!(render("t.txt.hbs", &source, &model), render("t.txt.hbs", &source, &expected));
}

/// What the models' fields are filled from.
#[derive(Clone, Debug)]
struct Seed {
    text: String,
    integer: i64,
    float: f64,
    flag: bool,
    maybe: Option<u8>,
    list: Vec<u8>,
    /// These often clash with the names of fields.
    extra: std::collections::BTreeMap<String, i8>,
}

fn for_seeds(check: impl Fn(Seed)) {
    // Sixteenths are read back exactly with or without `float_roundtrip`.
    let float =
        prop_oneof![8 => any::<i32>().prop_map(|whole| f64::from(whole) / 16.0), 1 => Just(f64::NAN), 1 => Just(0.0)];
    let extra = prop::collection::btree_map("a|b|c|type|id|x[0-9]", any::<i8>(), 0..4);
    let parts = (
        "|\\PC{0,6}|[<&\"\\\\\n]",
        any::<i64>(),
        float,
        any::<bool>(),
        any::<Option<u8>>(),
        prop::collection::vec(any::<u8>(), 0..3),
        extra,
    );
    let seeds = parts.prop_map(|(text, integer, float, flag, maybe, list, extra)| Seed {
        text,
        integer,
        float,
        flag,
        maybe,
        list,
        extra,
    });
    let config = ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(40)
    };
    proptest!(config, |(seed in seeds)| check(seed));
}

/// Declares types that derive both traits, with `#[data(serde)]`.
macro_rules! models {
    ($($item:item)+) => {$(
        #[derive(Clone, serde::Serialize, barbel::Data)]
        #[data(serde)]
        $item
    )+};
}
use models;

fn as_debug<S: serde::Serializer>(value: &impl std::fmt::Debug, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{value:?}"))
}

/// A type that knows nothing of Barbel.
#[derive(Clone, Serialize)]
struct Foreign {
    b: String,
    id: f64,
}
