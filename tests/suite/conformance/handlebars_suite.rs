//! The cases of the handlebars.js suite as they stand, with their helpers, functions, `@` variables and strict mode.

use std::collections::BTreeMap;

use barbel::{Dialect, Engine, Function, Options};
use serde_json::Value as Json;

use super::{entries, handlebars_functions, outside, read, with_functions};

/// What makes a case JavaScript-only, if anything does. `docs/handlebars.md` lists these kinds.
fn left_out(file: &str, case: &Json) -> Option<String> {
    let option = entries(&case["compileOptions"]).find(|(name, value)| match name.as_str() {
        "strict" => false,
        "data" => **value == false,
        _ => true,
    });
    let kind = match (file, option) {
        ("tokenizer", _) => "tokens",
        ("parser", _) if case["exception"].is_null() => "trees",
        ("track-ids", _) => "trackIds",
        ("string-params", _) => "stringParams",
        _ if case["compileOptions"]["strict"] == true => return None,
        (_, Some((name, _))) => name.strip_suffix("Only").unwrap_or(name),
        _ if !case["decorators"].is_null() => "decorators",
        _ if case["data"].to_string().contains("!sparsearray") => "sparse arrays",
        _ => return None,
    };
    Some(kind.to_owned())
}

fn render(file: &str, index: usize, case: &Json) -> barbel::Result<String> {
    let function = |name: &str, json: &Json| {
        let unwritten = || Function::new(|| Err::<(), _>("the suite calls a function that has not been written"));
        (json["!code"] == true).then(|| handlebars_functions::find(file, index, name).unwrap_or_else(unwritten))
    };
    let mut engine = Engine::with_options(Options::new().dialect(Dialect::Handlebars));
    engine.set_strict(case["compileOptions"]["strict"] == true);
    // Many cases carry helpers and partials that earlier ones left behind, some of them for other languages only.
    for (name, code) in entries(&case["helpers"]).filter(|(_, code)| code["javascript"].is_string()) {
        match (name.as_str(), function(name, code).unwrap()) {
            ("helperMissing", helper) => engine.set_fallback_helper(helper),
            ("blockHelperMissing", helper) => engine.set_fallback_block_helper(helper),
            (_, helper) => engine.add_helper(name, helper),
        }
    }
    for (name, partial) in entries(&case["partials"]) {
        // A partial that is a function is a partial that prints a helper.
        let helper = format!("partial-{name}");
        function(name, partial).into_iter().for_each(|function| engine.add_helper(&helper, function));
        engine.add_template(name, partial.as_str().unwrap_or(&format!("{{{{{{[{helper}]}}}}}}")))?;
    }
    let template = engine.compile("case", case["template"].as_str().unwrap())?;
    let variables = entries(&case["runtimeOptions"]["data"]);
    let variables: Vec<_> = variables.map(|(name, value)| (name, with_functions(value, name, &function))).collect();
    let render = variables.iter().fold(template.prepare(), |render, (name, value)| render.variable(name, value));
    render.render(with_functions(&case["data"], "", &function))
}

#[test]
fn every_case_that_is_not_javascript_only_passes() {
    let Some(folder) = outside("suites/handlebars") else { return };
    let (mut counts, mut faults) = (BTreeMap::<String, usize>::new(), Vec::new());
    for path in folder.read_dir().unwrap().map(|file| file.unwrap().path()) {
        let Some(file) = path.file_name().unwrap().to_str().unwrap().strip_suffix(".json") else { continue };
        for (index, case) in read(&path).as_array().unwrap().iter().enumerate() {
            let kind = left_out(file, case);
            match kind.is_none().then(|| render(file, index, case)) {
                None => {}
                Some(Ok(text)) if case["expected"] == text => {}
                Some(Err(_)) if !case["exception"].is_null() => {}
                Some(outcome) => faults.push(format!("{file} {index}: wanted {}, got {outcome:?}", case["expected"])),
            }
            *counts.entry(kind.unwrap_or("run".into())).or_default() += 1;
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    let expected = [
        ("assumeObjects", 6),
        ("compat", 6),
        ("data", 7),
        ("decorators", 8),
        ("explicitPartialContext", 2),
        ("ignoreStandalone", 2),
        ("knownHelpers", 9),
        ("preventIndent", 1),
        ("run", 419),
        ("sparse arrays", 1),
        ("stringParams", 10),
        ("tokens", 78),
        ("trackIds", 17),
        ("trees", 65),
    ];
    assert_eq!(counts, expected.map(|(kind, count)| (kind.to_owned(), count)).into());
}
