//! Compares generated pages with what the npm packages render. `DIFFERENTIAL_CASES` makes the run longer.

use std::io::Write;
use std::process::{Command, Stdio};

use barbel_tests::generate::{Choices, NAMES, Reach, Scenario};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::{Value as Json, json};

fn in_javascript(package: &str, scenarios: &[Scenario]) -> Vec<Option<String>> {
    let describe = |scenario: &Scenario| {
        let templates = NAMES.into_iter().zip(scenario.files.iter().map(|(_, source)| source.as_str()));
        json!({"templates": templates.chain([("leaf", "leaf")]).collect::<Json>(), "data": scenario.data})
    };
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/differential/render.js");
    let mut node =
        Command::new("node").args([script, package]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    node.stdin
        .take()
        .unwrap()
        .write_all(scenarios.iter().map(describe).collect::<Json>().to_string().as_bytes())
        .unwrap();
    serde_json::from_slice(&node.wait_with_output().unwrap().stdout).unwrap()
}

fn compare(package: &str, dialect: usize) {
    let count = std::env::var("DIFFERENTIAL_CASES").map_or(3000, |count| count.parse().unwrap());
    let (mut runner, bytes) = (TestRunner::deterministic(), proptest::collection::vec(any::<u8>(), 10..400));
    let scenario =
        |_| Scenario::new(&mut Choices(&bytes.new_tree(&mut runner).unwrap().current()), dialect, Reach::JavaScript);
    let scenarios: Vec<Scenario> = (0..count).map(scenario).collect();
    let expected = in_javascript(package, &scenarios);
    assert!(expected.iter().flatten().count() > count * 9 / 10, "too many scenarios are errors");

    let ours =
        scenarios.iter().map(|scenario| scenario.engine().and_then(|engine| engine.render(NAMES[0], &scenario.data)));
    // mustache.js throws when it looks for a name in a list's null item. The specification has no such error.
    let all = scenarios.iter().zip(ours).zip(expected).filter(|(_, theirs)| theirs.is_some() || package != "mustache");
    let all = all.filter(|((_, ours), theirs)| ours.as_ref().ok() != theirs.as_ref());
    let mut differences: Vec<String> = all
        .map(|((scenario, ours), theirs)| {
            format!("{:?}\n{}\n  ours: {ours:?}\ntheirs: {theirs:?}\n", scenario.files, scenario.data)
        })
        .collect();
    differences.sort_by_key(String::len);
    assert!(
        differences.is_empty(),
        "{} differences:\n{}",
        differences.len(),
        differences[..differences.len().min(5)].join("\n")
    );
}

#[test]
#[ignore = "needs Node, and `npm install` in tests/differential"]
fn mustache_js_gives_the_same_bytes() {
    compare("mustache", 0);
}

#[test]
#[ignore = "needs Node, and `npm install` in tests/differential"]
fn handlebars_js_gives_the_same_bytes() {
    compare("handlebars", 1);
}
