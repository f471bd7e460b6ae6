//! Runs case files. Our own are in `cases/`. Other people's are read from `../shared`, and never copied.

mod functions;
mod handlebars_functions;
mod handlebars_suite;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use barbel::{Data, Dialect, Engine, Function, Map, Options, Template};
use serde_json::{Value as Json, json};

type Shared = Arc<dyn Data + Send + Sync>;

fn read(path: &Path) -> Json {
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

fn own(file: &str) -> Json {
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(file))
}

/// The path of an outside suite. Without it the test is reported as skipped, or in CI fails.
fn outside(path: &str) -> Option<PathBuf> {
    let full = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared").join(path);
    if !full.exists() {
        assert!(std::env::var_os("CI").is_none(), "CI needs ../shared/{path}");
        // The test harness would hide `eprintln!`.
        _ = writeln!(std::io::stderr(), "skipped: ../shared/{path} is not there");
    }
    Some(full).filter(|full| full.exists())
}

/// `json` as data, in which `function` says which members stand for functions.
fn with_functions(json: &Json, key: &str, function: &dyn Fn(&str, &Json) -> Option<Function>) -> Shared {
    match (function(key, json), json) {
        (Some(function), _) => Arc::new(function),
        (_, Json::Array(items)) => {
            Arc::new(items.iter().map(|item| with_functions(item, key, function)).collect::<Vec<_>>())
        }
        (_, Json::Object(entries)) => Arc::new(
            entries.iter().fold(Map::new(), |map, (key, value)| map.with(key, with_functions(value, key, function))),
        ),
        _ => Arc::new(json.clone()),
    }
}

fn entries(map: &Json) -> impl Iterator<Item = (&String, &Json)> {
    map.as_object().into_iter().flatten()
}

fn engine_for(case: &Json, dialect: Dialect) -> Engine {
    let given = &case["options"];
    let mut options = Options::new().dialect(dialect).zero_is_true(given["zero_is_true"] == true);
    if let Some(escape) = given["escape"].as_str() {
        options = options.escape(escape.parse().unwrap());
    }
    if let Some([open, close]) = given["delimiters"].as_array().map(Vec::as_slice) {
        options = options.delimiters(open.as_str().unwrap(), close.as_str().unwrap());
    }
    let mut engine = Engine::with_options(options);
    engine.set_strict(given["strict"] == true);
    for name in case["helpers"].as_array().into_iter().flatten().filter_map(Json::as_str) {
        engine.add_helper(name, functions::named(name));
    }
    engine
}

/// Renders `case` in one of the ways that must all agree.
fn render(case: &Json, dialect: Dialect, way: &str) -> barbel::Result<String> {
    let mut engine = engine_for(case, dialect);
    for (name, source) in entries(&case["partials"]) {
        engine.add_template(name, source.as_str().unwrap())?;
    }
    engine.add_template("case-main", case["template"].as_str().unwrap())?;
    match way {
        "unoptimised" => barbel::__private::run_unoptimised(&mut engine),
        "bundle" => {
            let bundle = std::mem::replace(&mut engine, engine_for(case, dialect)).to_bundle();
            engine.add_bundle(&bundle).unwrap();
        }
        _ => {}
    }
    let data = case.get("data").cloned().unwrap_or(json!({}));
    let function = |_: &str, json: &Json| match json["$fn"].as_str() {
        Some(name) => Some(functions::named(name)),
        None => (json["__tag__"] == "code").then(|| functions::lambda(case["name"].as_str().unwrap())),
    };
    match way {
        "json" if !["\"$fn\"", "\"__tag__\""].iter().any(|mark| data.to_string().contains(mark)) => {
            engine.render("case-main", &data)
        }
        _ => engine.render("case-main", with_functions(&data, "", &function)),
    }
}

fn fault(case: &Json, dialect: Dialect, way: &str) -> Option<String> {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let outcome = render(case, dialect, way);
    let is_right = match (&outcome, case["expected"].as_str()) {
        (Err(error), None) => error.location().is_some(),
        (Ok(text), Some(expected)) if case["compare"] == "words" => words(text) == words(expected),
        (Ok(text), Some(expected)) => text == expected,
        _ => false,
    };
    (!is_right).then(|| format!("{} ({way}): wanted {}, got {outcome:?}", case["name"], case["expected"]))
}

/// Runs every case of `suite` in every way, and returns how many there are.
fn run(suite: &Json) -> usize {
    let cases = suite["tests"].as_array().unwrap();
    let faults = cases.iter().flat_map(|case| {
        let dialect = case["dialect"].as_str().or(suite["dialect"].as_str()).unwrap_or("mustache").parse().unwrap();
        ["json", "maps", "unoptimised", "bundle"].into_iter().filter_map(move |way| fault(case, dialect, way))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    cases.len()
}

#[test]
fn our_own_cases_pass() {
    let counts =
        ["hummingbird", "field-reports", "stache", "templatize"].map(|name| run(&own(&format!("{name}.json"))));
    assert_eq!(counts, [116, 16, 143, 148]);
}

#[test]
fn the_cases_from_other_engines_and_from_real_templates_pass() {
    let files = ["handlebars-rust", "jmustache", "real-templates", "dialect-rules"];
    assert_eq!(files.map(|name| run(&own(&format!("{name}.json")))), [15, 14, 5, 48]);
}

#[test]
fn what_the_fuzzer_and_the_differential_test_found_stays_fixed() {
    assert!(run(&own("findings.json")) > 0);
}

#[test]
fn the_mustache_specification_passes() {
    let Some(folder) = outside("suites/mustache") else { return };
    let files = folder.read_dir().unwrap().map(|file| file.unwrap().path());
    let files = files.filter(|file| file.extension().is_some_and(|extension| extension == "json"));
    assert_eq!(files.map(|file| run(&read(&file))).sum::<usize>(), 194);
}

#[test]
fn the_examples_of_the_reference_documents_pass() {
    for (name, count) in [("stache-reference", 63), ("templatize-reference", 57)] {
        let Some(file) = outside(&format!("cases/{name}.json")) else { continue };
        assert_eq!(run(&read(&file)), count);
    }
}

#[test]
fn the_converted_handlebars_suite_passes() {
    let Some(file) = outside("cases/handlebars-suite.json") else { return };
    assert_eq!(run(&read(&file)), 263);
}

#[test]
fn every_number_format_vector_passes_as_a_format_and_as_a_helper() {
    let vectors = own("number-formats.json");
    let vectors = vectors["tests"].as_array().unwrap();
    let compile = |source: &str, dialect| {
        Template::compile_with(source, &Options::new().dialect(dialect).escape(barbel::Escape::None)).unwrap()
    };
    let helper = compile("{{format value format}}", Dialect::Handlebars);
    for vector in vectors {
        // In a tag an empty format is no format, so the default sign stands for it.
        let format = vector["format"].as_str().filter(|format| !format.is_empty()).unwrap_or("-");
        let tag = compile(&format!("{{{{value::{format}}}}}"), Dialect::Templatize);
        assert_eq!(helper.render(vector).unwrap(), vector["expected"], "{vector}");
        // A tag formats the value's text, in which zero has no sign.
        let unsigned = Some(json!({"value": 0, "format": vector["format"]})).filter(|_| vector["value"] == 0.0);
        assert_eq!(
            tag.render(vector).unwrap(),
            helper.render(unsigned.as_ref().unwrap_or(vector)).unwrap(),
            "{vector}"
        );
    }
    assert_eq!(vectors.len(), 600);
}
