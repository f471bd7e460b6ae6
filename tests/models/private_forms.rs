//! What `serde_json`'s features make of numbers and of raw values does not show.

use barbel::{Engine, ErrorKind, Limit, Serde};
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use crate::{assert_shaped, models, reader, render};

const TEXT: &str = r#"{"zero": 0, "float": 12.50, "none": 0.0, "low": -9223372036854775808, "high": 18446744073709551615,
    "vast": 1e30, "list": [1, [], {"a": "\u00e9\n"}, null, true], "twice": 1, "twice": 2}"#;

#[test]
fn numbers_are_numbers_through_serde() {
    let json: Json = TEXT.parse().unwrap();
    let source = "{{zero}} {{#if zero}}true{{else}}false{{/if}} {{float}} {{high}} {{add list.[0] 1}}";
    assert_eq!(render("t.hbs", source, Serde(&json)), "0 false 12.5 18446744073709551615 2");
    let source = reader(&json, "this");
    assert_eq!(render("t.hbs", &source, Serde(&json)), render("t.hbs", &source, &json));
}

#[test]
fn a_raw_value_reads_as_its_json() {
    let (json, raw) = (TEXT.parse::<Json>().unwrap(), RawValue::from_string(TEXT.into()).unwrap());
    let source = reader(&json, "this");
    assert_eq!(render("t.hbs", &source, Serde(&raw)), render("t.hbs", &source, &json));
}

#[test]
fn models_hold_both() {
    models! {
        struct Message<'a> { number: serde_json::Number, owned: Box<RawValue>, borrowed: Vec<&'a RawValue>, json: Json }
    }
    let raw = |text: &str| RawValue::from_string(text.into()).unwrap();
    let (zero, text) = (raw("0"), raw(r#""a""#));
    assert_shaped(Message {
        number: 0.into(),
        owned: raw(r#"{"a": [1.5]}"#),
        borrowed: vec![&zero, &text],
        json: json!([0]),
    });
}

#[test]
fn a_map_with_a_private_key_is_only_a_map() {
    let map = std::collections::BTreeMap::from([("$serde_json::private::RawValue", "[1]")]);
    assert_eq!(render("t.hbs", "{{#each this}}{{this}}{{/each}}", Serde(map)), "[1]");
}

#[test]
fn a_raw_value_keeps_to_the_limits() {
    let failure = |limit, most, text: String| {
        let (mut engine, raw) = (Engine::new(), RawValue::from_string(text).unwrap());
        engine.set_limit(limit, most);
        engine.compile("t", "{{0.length}}").unwrap().render([Serde(raw)]).err().map(|error| error.kind())
    };
    let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    assert_eq!(failure(Limit::DataDepth, 20, nested(20)), None);
    assert_eq!(failure(Limit::DataDepth, 20, nested(21)), Some(ErrorKind::Limit(Limit::DataDepth)));
    let long = || format!("[{}1]", "1,".repeat(50_000));
    assert_eq!(failure(Limit::Output, 1 << 20, long()), Some(ErrorKind::Limit(Limit::Output)));
    assert_eq!(failure(Limit::Steps, 10_000, long()), Some(ErrorKind::Limit(Limit::Steps)));
}
