//! A search through the scopes skips those that it knows to lack a name. That must never change what it finds.

use std::collections::BTreeSet;

use barbel::Engine;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use serde_json::{Map, Value as Json, json};

use crate::outcome;

/// Few enough that scopes share them, and enough that a map can be narrow, of two levels or wide.
const NAMES: usize = 48;

fn name(number: usize) -> String {
    format!("{}{}", "n".repeat(1 + number % 5), char::from(b'a' + (number / 5) as u8))
}

fn keys() -> impl Strategy<Value = BTreeSet<usize>> {
    prop_oneof![3 => btree_set(0..NAMES, 0..6), 1 => btree_set(0..NAMES, 0..40)]
}

/// A map whose values say where they are.
fn scope(label: &str, keys: &BTreeSet<usize>) -> Map<String, Json> {
    keys.iter().map(|&key| (name(key), format!("{label}{key}").into())).collect()
}

proptest! {
    #[test]
    fn the_innermost_scope_with_a_name_gives_it(
        root in keys(),
        rows in vec((keys(), vec(keys(), 1..4)), 1..4),
        wanted in vec(0..NAMES, 1..16),
    ) {
        let (mut data, mut listed, mut expected) = (scope("root", &root), Vec::new(), String::new());
        for (row, cells) in &rows {
            let (mut row, cells) = (scope("row", row), Vec::from_iter(cells.iter().map(|cell| scope("cell", cell))));
            for (cell, key) in cells.iter().flat_map(|cell| wanted.iter().map(move |&key| (cell, name(key)))) {
                expected += [cell, &row, &data].iter().find_map(|map| map.get(&key)?.as_str()).unwrap_or_default();
                expected += ",";
            }
            row.insert("cells".into(), json!(cells));
            listed.push(row);
        }
        data.insert("rows".into(), json!(listed));

        for (file, prefix) in [("page.mustache", ""), ("page.stache", "scope.find('")] {
            let suffix = if prefix.is_empty() { "" } else { "')" };
            let tags: String = wanted.iter().map(|&key| format!("{{{{{prefix}{}{suffix}}}}},", name(key))).collect();
            let source = format!("{{{{#rows}}}}{{{{#cells}}}}{tags}{{{{/cells}}}}{{{{/rows}}}}");
            prop_assert_eq!(&outcome(&Engine::new(), file, &source, json!(data)), &expected, "{}", file);
        }
    }
}

#[test]
fn a_variable_that_is_made_after_a_miss_is_found() {
    let source = "{{#rows}}{{scope.find('late')}}{{let late=own}}{{#inner}}{{scope.find('late')}}{{/inner}};{{/rows}}";
    let data = json!({"late": "root", "rows": [{"own": 1, "inner": {"a": 0}}, {"own": 2, "inner": {"a": 0}}]});
    assert_eq!(outcome(&Engine::new(), "page.stache", source, data), "root1;12;");
}

#[test]
fn a_key_in_brackets_comes_before_a_transform_only_in_the_rows_that_have_it() {
    let source = "{{#rows}}{{uppercased(name)}}{{#inner}}{{uppercased(name)}}{{/inner}};{{/rows}}";
    let row = |name: &str| json!({"name": name, "inner": {"a": 0}});
    let mut data = json!({"rows": [row("a"), row("b"), row("c"), row("d")]});
    data["rows"][1]["uppercased(name)"] = "own".into();
    data["rows"][2]["inner"]["uppercased(name)"] = "inner".into();
    assert_eq!(outcome(&Engine::new(), "page.mustache", source, data), "AA;ownown;Cinner;DD;");
}
