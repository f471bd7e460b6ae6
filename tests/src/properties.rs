//! What must hold for every input. Each function panics if it does not.

use barbel::{Data, Engine, Error, ErrorKind, Map, Options, Result, Serde};
use serde_json::{Value as Json, json};

use crate::generate::{Choices, DIALECTS, NAMES, Scenario};
use crate::host;

impl Scenario {
    fn empty_engine(&self) -> Engine {
        let mut engine = host::engine(Options::new().zero_is_true(self.zero_is_true).escape(self.escape.clone()));
        engine.set_strict(self.strict);
        engine
    }

    /// An engine with the scenario's templates.
    pub fn engine(&self) -> Result<Engine> {
        let mut engine = self.empty_engine();
        engine.add_template(&self.files[0].0.replace(NAMES[0], "leaf"), "leaf")?;
        self.files.iter().try_for_each(|(file, source)| engine.add_template(file, source))?;
        Ok(engine)
    }
}

/// Two ways of rendering do different amounts of work, so either may reach a limit that the other does not.
#[track_caller]
fn assert_agree(one: &Result<String>, other: &Result<String>, about: &dyn std::fmt::Debug) {
    let is_limit = |error: &Error| matches!(error.kind(), ErrorKind::Limit(_));
    if [one, other].iter().all(|outcome| !outcome.as_ref().is_err_and(is_limit)) {
        assert_eq!(one.as_ref().map_err(Error::to_string), other.as_ref().map_err(Error::to_string), "{about:#?}");
    }
}

fn assert_plain_agrees(engine: &Engine, data: &dyn Data, about: &dyn std::fmt::Debug) {
    let mut plain = engine.clone();
    barbel::__private::run_unoptimised(&mut plain);
    assert_agree(&engine.render(NAMES[0], data), &plain.render(NAMES[0], data), about);
    let block = |engine: &Engine| engine.template(NAMES[0])?.prepare().block("a").render(data);
    assert_agree(&block(engine), &block(&plain), about);
}

/// Optimised and plain bytecode give the same text, or the same error at the same place.
pub fn optimised_and_plain_agree(scenario: &Scenario) {
    if let Ok(engine) = scenario.engine() {
        assert_plain_agrees(&engine, &scenario.data, scenario);
        assert_plain_agrees(&engine, &native(&scenario.data), scenario);
    }
}

/// The compiler's output passes the verifier, renders the same from a bundle, and is written back as the same bytes.
pub fn a_bundle_changes_nothing(scenario: &Scenario) {
    let Ok(engine) = scenario.engine() else { return };
    let (bundle, mut loaded) = (engine.to_bundle(), scenario.empty_engine());
    loaded.add_bundle(&bundle).unwrap_or_else(|error| panic!("{error}\n{scenario:#?}"));
    assert_agree(&engine.render(NAMES[0], &scenario.data), &loaded.render(NAMES[0], &scenario.data), scenario);
    assert!(loaded.to_bundle() == bundle);
}

/// `json` as Rust's own types, which are read through the `Data` traits.
fn native(json: &Json) -> Box<dyn Data + Send + Sync> {
    match json {
        Json::Array(items) => Box::new(items.iter().map(native).collect::<Vec<_>>()),
        Json::Object(map) => Box::new(map.iter().fold(Map::new(), |map, (key, value)| map.with(key, native(value)))),
        Json::String(text) => Box::new(text.clone()),
        Json::Number(number) if number.is_i64() => Box::new(number.as_i64()),
        Json::Number(number) => Box::new(number.as_f64()),
        other => Box::new(other.as_bool()),
    }
}

/// Every way to pass data, and every way to take the output, gives the same.
pub fn all_routes_agree(scenario: &Scenario) {
    let Ok(page) = scenario.engine().and_then(|engine| engine.template(NAMES[0])) else { return };
    let expected = page.render(&scenario.data);
    assert_agree(&expected, &page.render(Serde(&scenario.data)), scenario);
    assert_agree(&expected, &page.render(native(&scenario.data)), scenario);

    let mut text = String::from("é");
    let appended = page.render_into(&scenario.data, &mut text);
    assert!(text.starts_with('é') && (appended.is_ok() || text == "é"));
    assert_agree(&expected, &appended.map(|()| text["é".len()..].to_owned()), scenario);

    let mut bytes = Vec::new();
    let written = page.render_to(&scenario.data, &mut bytes);
    assert_agree(&expected, &written.map(|()| String::from_utf8(bytes).unwrap()), scenario);
}

fn sample() -> Json {
    json!({"a": [{"a": 1, "b": "<x>"}, {"b": [true, null, 2.5]}], "b": {"a": "page", "c": 0}, "c": true, "d": "t"})
}

/// Any text, in any dialect, gives a located error or a program that verifies, checks and runs alike both ways.
pub fn any_source_is_handled(source: &str) {
    for (_, extension) in DIALECTS {
        let (file, mut engine) = (format!("{}.{extension}", NAMES[0]), host::engine(Options::new()));
        let findings = engine.check(&file, source, Some(&sample()));
        if let Err(error) = engine.add_template(&file, source) {
            assert!(error.all().all(|error| error.location().is_some()) && !findings.is_empty(), "{error}");
            assert!(error.to_string().contains(&file));
            continue;
        }
        Engine::new().add_bundle(&engine.to_bundle()).unwrap_or_else(|error| panic!("{error}\n{file}: {source:?}"));
        assert_plain_agrees(&engine, &sample(), &(file, source));
        engine.template(NAMES[0]).and_then(|page| page.vars()).unwrap();
    }
}

/// Any bytes with a correct header are refused as a bundle, or run without harm.
pub fn any_bundle_is_handled(mut bytes: Vec<u8>) {
    barbel_bytecode::bundle::seal(&mut bytes);
    let mut engine = host::engine(Options::new());
    if let Err(error) = engine.add_bundle(&bytes) {
        return assert_eq!(error.kind(), ErrorKind::Bundle);
    }
    let mut plain = engine.clone();
    barbel::__private::run_unoptimised(&mut plain);
    for name in engine.template_names().take(4) {
        for page in [&engine, &plain].map(|engine| engine.template(name).unwrap()) {
            let mut bytes = Vec::new();
            let outcomes = [page.render_to(sample(), &mut bytes), page.prepare().block("a").render(sample()).map(drop)];
            assert!(str::from_utf8(&bytes).is_ok() && !page.disassemble().is_empty());
            let panicked = |error: &Error| error.message().contains("panicked: ") && error.kind() == ErrorKind::Helper;
            assert!(!outcomes.iter().any(|outcome| outcome.as_ref().is_err_and(panicked)), "{outcomes:?}");
            page.vars().unwrap();
        }
    }
}

/// A scenario's bundle, with the few bytes changed that `changes` says. Most such files reach the verifier.
pub fn mutated_bundle(scenario: &Scenario, changes: &[u8]) -> Vec<u8> {
    let (mut bytes, mut choices) = (scenario.engine().unwrap_or_default().to_bundle(), Choices(changes));
    while !choices.0.is_empty() {
        let at = (choices.below(256) << 8 | choices.below(256)) % bytes.len();
        bytes[at] = [bytes[at].wrapping_add(1), bytes[at].wrapping_sub(1), choices.below(76) as u8][choices.below(3)];
    }
    bytes
}

/// Any format and number give an error, or text that is no shorter than the format's width.
pub fn any_number_format_is_handled(format: &str, number: f64) {
    let page = host::engine(Options::new()).compile("n.hbs", "{{{format number format}}}").unwrap();
    let parsed = barbel_bytecode::NumberFormat::parse(format);
    match (page.render(Map::new().with("number", number).with("format", format)), parsed) {
        (Ok(text), Some(parsed)) => assert!(text.encode_utf16().count() >= parsed.width.max(1), "{format} {text}"),
        (Err(error), Some(_)) => assert!(matches!(error.kind(), ErrorKind::Limit(_)), "{error}"),
        (outcome, None) => assert!(outcome.is_err()),
    }
}
