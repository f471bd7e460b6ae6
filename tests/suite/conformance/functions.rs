//! The host functions that the case files describe in words, and the Mustache specification's lambdas.

use std::sync::atomic::{AtomicU32, Ordering};

use barbel::{Call, Function, Kind, Map, Rest, Result, Safe, Value};
use serde_json::json;

fn counter() -> Function {
    let calls = AtomicU32::new(0);
    Function::new(move || calls.fetch_add(1, Ordering::Relaxed) + 1)
}

fn kind(value: Value) -> &'static str {
    match value.kind() {
        Kind::Text => "string",
        Kind::Number => "number",
        Kind::Bool => "boolean",
        Kind::List => "list",
        Kind::Map => "object",
        _ => "none",
    }
}

fn count_to(call: &mut Call, last: i64) -> Result<()> {
    if last <= 0 {
        return call.otherwise_with(json!({"num": last}));
    }
    (1..=last).try_for_each(|num| call.body_with(json!({"num": num})))
}

fn excuse(call: &mut Call) -> Result<String> {
    let word = |name, default| call.named::<Option<&str>>(name).map(|word| word.unwrap_or(default));
    Ok(format!("My {} {} my {}", word("who", "dog")?, word("how", "ate")?, word("what", "homework")?))
}

fn pairs(map: Value) -> String {
    let mut pairs: Vec<String> = map.entries().iter().map(|(key, value)| format!("{key}:{value}")).collect();
    pairs.sort();
    pairs.join(";")
}

pub fn same(value: Value) -> Value {
    value
}

fn tasks(person: Value) -> Value {
    person.get("tasks")
}

pub fn named(name: &str) -> Function {
    match name {
        "add" => Function::new(|one: f64, other: f64| one + other),
        "bold" => Function::new(|text: &str| format!("<b>{text}</b>")),
        "box" => Function::new(|| json!({"h": 4, "w": 3})),
        "colours" => Function::new(|| ["red", "green", "blue"]),
        "contextName" => Function::new(|call: &mut Call| call.context().get("name").to_string()),
        "countTo" => Function::new(count_to),
        "counter" => counter(),
        "double" => Function::new(|number: f64| number * 2.0),
        "excuse" => Function::new(excuse),
        "fail" => Function::new(|_: Rest<Value>| Err::<(), _>("it always fails")),
        "fullName" | "full_name" => {
            Function::new(|call: &mut Call| format!("{} {}", call.this().get("first"), call.this().get("last")))
        }
        "getTasksForPerson" => Function::new(tasks),
        "gives_full_name" => Function::new(|| named("full_name")),
        "greeting" => Function::new(|_: Rest<Value>| "Hello"),
        "ifEven" => {
            Function::new(|call: &mut Call, number: i64| if number % 2 == 0 { call.body() } else { call.otherwise() })
        }
        "increment" => Function::new(|number: f64| number + 1.0),
        "kind" => Function::new(|value: Value| kind(value)),
        "madLib" => Function::new(|words: Rest<Value>| {
            words.iter().map(|&word| format!("{}:{word}", kind(word))).collect::<Vec<_>>().join(", ")
        }),
        "mr" => Function::new(|name: &str| format!("Mr. {name}")),
        "no" => Function::new(|| false),
        "owner" => Function::new(|| {
            Map::over(json!({"first": "Ida", "last": "Wells", "tags": ["a", "b"]})).with("full", named("fullName"))
        }),
        "pairs" => Function::new(pairs),
        "reversed" => Function::new(|items: Vec<serde_json::Value>| items.into_iter().rev().collect::<Vec<_>>()),
        "safeBold" => Function::new(|text: &str| Safe(format!("<b>{text}</b>"))),
        "same" => Function::new(same),
        "signed" => {
            Function::new(|call: &mut Call| format!("{} @ {}", call.this().get("name"), call.root().get("site")))
        }
        "twice" => Function::new(|call: &mut Call| call.body().and_then(|()| call.body())),
        "upper" => Function::new(|text: &str| text.to_uppercase()),
        "user" => Function::new(|_: Rest<Value>| "Justin"),
        _ => panic!("no function `{name}`"),
    }
}

/// The lambda of the specification's case `name`.
pub fn lambda(name: &str) -> Function {
    match name {
        "Interpolation" => Function::new(|| "world"),
        "Interpolation - Expansion" => Function::new(|| "{{planet}}"),
        "Interpolation - Alternate Delimiters" => Function::new(|| "|planet| => {{planet}}"),
        "Interpolation - Multiple Calls" => counter(),
        "Escaping" => Function::new(|| ">"),
        "Section" => Function::new(|raw: &str| if raw == "{{x}}" { "yes" } else { "no" }),
        "Section - Expansion" => Function::new(|raw: &str| [raw, raw].join("{{planet}}")),
        "Section - Alternate Delimiters" => Function::new(|raw: &str| [raw, raw].join("{{planet}} => |planet|")),
        "Section - Multiple Calls" => Function::new(|raw: &str| format!("__{raw}__")),
        "Inverted Section" => Function::new(|| false),
        _ => panic!("no lambda for `{name}`"),
    }
}
