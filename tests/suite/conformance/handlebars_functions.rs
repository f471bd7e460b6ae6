//! Rust counterparts of the functions in the handlebars.js suite, found by file, position of the case, and name.

use std::sync::atomic::{AtomicU32, Ordering};

use barbel::{Call, Data, Function, Kind, Part, Rest, Result, Safe, Value};
use serde_json::json;

use super::functions::same;

pub fn find(file: &str, case: usize, name: &str) -> Option<Function> {
    match file {
        "basic" => basic(case),
        "builtins" => builtins(case),
        "data" => data(case, name),
        "helpers" => helpers(case, name),
        "subexpressions" => subexpressions(case, name),
        _ => others(case, name),
    }
}

/// A function that ignores its arguments.
fn constant(value: impl Data + Copy + Send + Sync + 'static) -> Function {
    Function::new(move |_: Rest<Value>| value)
}

/// A function that gives the member `key` of `this`.
fn member(key: &'static str) -> Function {
    Function::new(move |call: &mut Call| call.this().get(key).to_json())
}

/// The value as JavaScript's `+` would spell it.
fn spelled(value: Value) -> String {
    if value.is_missing() { "undefined".to_owned() } else { value.to_string() }
}

/// A function that fills each `%` of `pattern` with an argument.
fn filling(pattern: &'static str) -> Function {
    Function::new(move |values: Rest<Value>| {
        values.iter().fold(pattern.to_owned(), |text, &value| text.replacen('%', &spelled(value), 1))
    })
}

fn body() -> Function {
    Function::new(|call: &mut Call| call.body())
}

fn body_in(context: serde_json::Value) -> Function {
    Function::new(move |call: &mut Call| call.body_with(&context))
}

fn wrap(call: &mut Call, before: &str, part: &Part, after: &str) -> Result<()> {
    call.write(Safe(before))?;
    call.render(part)?;
    call.write(Safe(after))
}

fn link(call: &mut Call, href: &str) -> Result<()> {
    wrap(call, &format!("<a href=\"{href}\">"), &Part::body(), "</a>")
}

fn this<'a>(call: &mut Call<'a, '_>) -> Value<'a> {
    call.this()
}

fn basic(case: usize) -> Option<Function> {
    Some(match case {
        27 => Function::new(|call: &mut Call, one: Value, other: Value| {
            let options = if call.name() == "awesome" { "object" } else { "wrong" };
            format!("{} {} {options}", one.is_missing(), other.kind() == Kind::Null)
        }),
        28 => constant("undefined!"),
        29 => constant("null!"),
        41 => constant(Safe("&'\\<>")),
        42 => constant("Awesome"),
        43 => member("more"),
        44..=46 | 76 | 77 => Function::new(same),
        47 | 48 => Function::new(|call: &mut Call, context: Value| call.body_with(context)),
        49 => body(),
        50 | 51 => Function::new(this),
        73 | 74 => filling("bar %"),
        85 => filling("bar%"),
        89 => Function::new(|value: Option<String>| value.unwrap_or("bar".into())),
        _ => return None,
    })
}

fn builtins(case: usize) -> Option<Function> {
    Some(match case {
        8 | 10 => constant(case == 8),
        9 => member("world"),
        11 => member("foo"),
        14 => Function::new(|| json!({"first": "Alan", "last": "Johnson"})),
        34 => Function::new(|| ["goodbye", "Goodbye", "GOODBYE"].map(|text| json!({"text": text}))),
        37 => Function::new(|call: &mut Call| call.variable("exclaim").to_string()),
        _ => return None,
    })
}

fn data(case: usize, name: &str) -> Option<Function> {
    let described = |call: &Call, noun: Value| {
        let mark = call.this().get("exclaim");
        format!("{} {noun}{}", call.variable("adjective"), if mark.as_bool() == Some(true) { "!".into() } else { mark })
    };
    Some(match (case, name) {
        (0 | 11, _) => Function::new(move |call: &mut Call| described(call, call.this().get("noun"))),
        (12, _) | (13..=17, "world") => {
            Function::new(move |call: &mut Call, noun: Option<Value>| described(call, noun.unwrap_or("world".into())))
        }
        (2 | 10, _) => Function::new(|call: &mut Call| {
            let hash = call.hash().entries();
            call.render(&hash.iter().fold(Part::body(), |part, (name, value)| part.variable(name, value)))
        }),
        (3 | 5 | 6, _) => filling("Hello %"),
        (4, _) => Function::new(|call: &mut Call| format!("Hello {}", call.hash().get("noun"))),
        (8, _) => constant("hello"),
        (9, _) => Function::new(same),
        (13, _) => body(),
        (14, _) => body_in(json!({"exclaim": "?"})),
        (15, _) => Function::new(|call: &mut Call| {
            let before = format!("{} ", call.variable("accessData"));
            wrap(call, &before, &Part::body().context(&json!({"exclaim": "?"})), "")
        }),
        (16 | 17, _) => Function::new(move |call: &mut Call| {
            let context = if case == 16 { json!({"exclaim": "?", "zomg": "world"}) } else { json!({"exclaim": "?"}) };
            call.render(&Part::body().context(&context).variable("adjective", "sad"))
        }),
        (21, _) => Function::new(|call: &mut Call| {
            let depth = call.variable("depth").as_i64().map(|depth| depth + 1);
            call.render(&Part::body().variable("depth", &depth))
        }),
        _ => return None,
    })
}

fn list(call: &mut Call, items: Vec<Value>) -> Result<()> {
    if items.is_empty() {
        return wrap(call, "<p>", &Part::otherwise(), "</p>");
    }
    call.write(Safe("<ul>"))?;
    items.iter().try_for_each(|item| wrap(call, "<li>", &Part::body().context(item), "</li>"))?;
    call.write(Safe("</ul>"))
}

fn goodbye_by_hash(call: &mut Call) -> Result<String> {
    let world = if call.is_block() { call.render_to_string(&Part::body())? } else { call.named::<String>("world")? };
    let text = format!("GOODBYE {} {world}", call.named::<&str>("cruel")?);
    Ok(match call.named::<Option<bool>>("print")? {
        Some(true) => text,
        Some(false) => "NOT PRINTING".to_owned(),
        None => format!("{text} {} TIMES", call.named::<u8>("times")?),
    })
}

fn helpers(case: usize, name: &str) -> Option<Function> {
    let with_name =
        |label: &'static str| Function::new(move |call: &mut Call, _: Rest<Value>| format!("{label}: {}", call.name()));
    Some(match (case, name) {
        (0, _) => Function::new(|call: &mut Call, prefix: &str| {
            format!("<a href=\"{prefix}/{}\">{}</a>", call.this().get("url"), call.this().get("text"))
        }),
        (1..=5, _) => Function::new(|call: &mut Call, numbers: Rest<u8>| {
            wrap(call, "", &Part::body(), &numbers.iter().map(u8::to_string).collect::<String>())
        }),
        (7 | 8, _) => Function::new(move |call: &mut Call| {
            let empty = json!({});
            let part = if case == 8 { Part::body().context(&empty) } else { Part::body() };
            ["Goodbye ", "goodbye ", "GOODBYE "].iter().try_for_each(|word| wrap(call, word, &part, "! "))
        }),
        (9 | 10, _) => {
            Function::new(|call: &mut Call, prefix: &str| link(call, &format!("{prefix}/{}", call.this().get("url"))))
        }
        (11 | 12, _) => constant(()),
        (13, _) => body_in(json!({"text": "GOODBYE"})),
        (14..=19, "form") => Function::new(|call: &mut Call, context: Option<Value>| {
            wrap(call, "<form>", &context.iter().fold(Part::body(), Part::context), "</form>")
        }),
        (15, _) => Function::new(|call: &mut Call| link(call, &format!("/people/{}", call.this().get("id")))),
        (19, _) => Function::new(|call: &mut Call| link(call, &call.this().get("name").to_string())),
        (20..=22, _) => Function::new(list),
        (23 | 24, "helper") => constant("winning"),
        (25 | 26, "world") => constant("world"),
        (27 | 28, "lookup") => constant("helpers"),
        (29, "helper") => constant("helper"),
        (30 | 31, "test_helper" | "testHelper") => constant("found it!"),
        (_, "world") => constant("world!"),
        (32, _) => Function::new(|one: f64, other: f64| format!("Hello {one} {other} times")),
        (33 | 38, _) => Function::new(|times: f64| format!("Hello {times} times")),
        (34, _) => Function::new(|whom: &str, times: f64, one: bool, other: bool| {
            format!("Hello {whom} {times} times: {one} {other}")
        }),
        (36 | 37, _) => filling("Hello %"),
        (39, _) => filling("Goodbye % %"),
        (40, _) => Function::new(|call: &mut Call, adjective: &str, noun: &str| {
            call.body_with(json!({"greeting": "Goodbye", "adj": adjective, "noun": noun}))
        }),
        (41..=47, _) => Function::new(goodbye_by_hash),
        (49 | 50, _) => Function::new(|call: &mut Call, text: Option<&str>| {
            (call.name() == "link_to").then(|| Safe(format!("<a>{}</a>", text.unwrap_or("winning"))))
        }),
        (59 | 60, _) => constant(case == 59),
        (61..=68, "helper") => with_name("ran"),
        (61..=68, "helperMissing") => with_name("helper missing"),
        (61..=68, "blockHelperMissing") => with_name("missing"),
        (69..=72, "cruel") => Function::new(|whom: &str| format!("cruel {}", whom.to_uppercase())),
        (69..=72, _) => Function::new(|call: &mut Call| {
            wrap(call, &call.this().get("goodbye").to_string().to_uppercase(), &Part::body(), "")
        }),
        (74 | 75, "value") => constant("foo"),
        (73..=77, _) => {
            // The suite's helper passes parameters only to a block that declares some, which is every other one.
            let next = AtomicU32::new(1);
            Function::new(move |call: &mut Call| {
                let (first, context) = (next.fetch_add(1, Ordering::Relaxed), json!({"value": "bar"}));
                call.render(&Part::body().context(&context).parameter(&first).parameter(&(first + 1)))
            })
        }
        (86, _) => member("testProperty"),
        _ => return None,
    })
}

fn subexpressions(case: usize, name: &str) -> Option<Function> {
    Some(match (case, name) {
        (_, "foo") => Function::new(|text: &str| text.repeat(2)),
        (_, "bar") => constant("LOL"),
        (2, "blog") => filling("val is %, % and %"),
        (11, "blog") => Function::new(|call: &mut Call| format!("val is {}", call.hash().get("fun"))),
        (_, "blog") => filling("val is %"),
        (_, "equal") => Function::new(|one: serde_json::Value, other: serde_json::Value| one == other),
        (_, "dash") => filling("%-%"),
        (_, "concat") => filling("%%"),
        (_, "t") => Function::new(|text: String| Safe(text)),
        (_, "input") => Function::new(|call: &mut Call| {
            call.write(Safe("<input"))?;
            for name in ["aria-label", "placeholder"] {
                call.write(Safe(format!(" {name}=\"")))?;
                call.write(call.hash().get(name))?;
                call.write(Safe("\""))?;
            }
            call.write(Safe(" />"))
        }),
        _ => return None,
    })
}

/// Those of `partials`, `regressions` and `strict`, whose names do not clash.
fn others(case: usize, name: &str) -> Option<Function> {
    Some(match name {
        "partial" => constant(if case == 2 { "dude" } else { "missing" }),
        "dude" => Function::new(|call: &mut Call| format!("{} ({}) ", call.this().get("name"), call.this().get("url"))),
        "thing" => constant("blah"),
        "hasThings" => constant(true),
        "blk" => body_in(json!("")),
        "inverse" => Function::new(|call: &mut Call| call.otherwise_with("")),
        "str" => filling("%"),
        "wrap" => body(),
        "myif" => Function::new(|call: &mut Call, test: bool| if test { call.body() } else { call.otherwise() }),
        "helpa" => Function::new(|call: &mut Call| call.named::<String>("length")),
        "helper" => Function::new(|call: &mut Call| match &call.hash().entries()[..] {
            [(name, value)] if name == "value" && value.is_missing() => "success",
            _ => "failure",
        }),
        _ => return None,
    })
}
