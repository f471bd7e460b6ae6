//! Compares generated pages with what the npm packages render.

use std::process::Command;

use barbel::Dialect;
use serde_json::{Value as Json, json};

use super::{ask, assert_none, beside, describe, generated, render, scenario, templates};

fn compare(dialect: Dialect) {
    let scenarios = generated(|choices| scenario(choices, dialect));
    let input = scenarios.iter().map(|it| json!({"templates": templates(it).collect::<Json>(), "data": it.data}));
    let expected = ask(Command::new("node").arg(beside("render.js")).arg(dialect.to_string()), &input.collect());
    let failures = expected.iter().filter(|theirs| theirs.is_null()).count();
    assert!(failures < scenarios.len() / 10, "too many scenarios are errors");

    // mustache.js throws when it looks for a name in a list's null item. The specification has no such error.
    let all = scenarios.iter().zip(&expected).filter(|(_, theirs)| !theirs.is_null() || dialect != Dialect::Mustache);
    assert_none(all.filter_map(|(scenario, theirs)| {
        let ours = render(scenario);
        (ours.as_deref().ok() != theirs.as_str()).then(|| describe(scenario, ours, theirs))
    }));
}

#[test]
#[ignore = "needs Node, and `npm install` in tests"]
fn mustache_js_gives_the_same_bytes() {
    compare(Dialect::Mustache);
}

#[test]
#[ignore = "needs Node, and `npm install` in tests"]
fn handlebars_js_gives_the_same_bytes() {
    compare(Dialect::Handlebars);
}
