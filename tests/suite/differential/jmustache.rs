//! Compares `jmustache` with JMustache, on generated pages and on all of openapi-generator's templates.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use barbel::{Dialect, Engine, Options};
use barbel_tests::generate::{Choices, Scenario};
use serde_json::{Value as Json, json};

use super::{ask, assert_none, beside, describe, generated, jumbled, render, scenario, templates};

/// The outcome of each page of each of `sets`: its text, null if JMustache refuses it, or `false` if JMustache crashes.
fn in_java(sets: impl Iterator<Item = Json>) -> Vec<Json> {
    let mut java = Command::new("java");
    ask(
        java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp"])
            .args(["downloads/openapi-generator.jar", "Render.java"].map(beside)),
        &sets.collect(),
    )
}

/// Each scenario must give the same text, or fail in both. At least `percent` of them must give text.
fn compare(percent: usize, make: impl Fn(&mut Choices<'_>) -> Scenario) {
    let scenarios = generated(make);
    let set = |it: &Scenario| json!({"templates": templates(it).collect::<Json>(), "pages": [["page", it.data]]});
    let expected = in_java(scenarios.iter().map(set));
    let rendered = expected.iter().filter(|theirs| theirs.is_string()).count();
    println!("{rendered} of {} pages render", scenarios.len());
    assert_none(scenarios.iter().zip(expected).filter_map(|(scenario, theirs)| {
        let ours = render(scenario).map_err(|error| error.to_string());
        (theirs != false && ours.as_deref().ok() != theirs.as_str()).then(|| describe(scenario, ours, theirs))
    }));
    assert!(rendered * 100 >= scenarios.len() * percent, "too many scenarios are errors");
}

#[test]
#[ignore = "needs Java, and what tests/differential/fetch downloads"]
fn jmustache_gives_the_same_bytes() {
    compare(80, |choices| scenario(choices, Dialect::JMustache));
}

#[test]
#[ignore = "needs Java, and what tests/differential/fetch downloads"]
fn jmustache_reads_jumbled_source_alike() {
    let pieces = "{{|{{|}}|}}|{|}|a|b.|.|!|&|=| |\t|\n|\r\n|\u{a0}|\u{2003}|{{a}}|{{#a}}|{{/a}}|{{!}}|{{>p}}|{{=< >=}}|<|>|\
        {{=%% %%=}}|%";
    let pieces: Vec<_> = pieces.split('|').collect();
    compare(40, |choices| jumbled(choices, Dialect::JMustache, &pieces));
}

/// The templates under `folder`, by their names after `prefix`.
fn sources(folder: &Path, prefix: &str, found: &mut BTreeMap<String, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = format!("{prefix}{}", path.file_name().unwrap().to_str().unwrap());
        match name.strip_suffix(".mustache") {
            Some(name) => {
                _ = found.insert(name.to_owned(), String::from_utf8_lossy(&std::fs::read(path).unwrap()).into())
            }
            None => sources(&path, &format!("{name}/"), found),
        }
    }
}

/// The sigil and the name of each tag in `source` and, in place, in the partials that it reaches within `depth`.
fn tags<'s>(source: &'s str, templates: &'s BTreeMap<String, String>, depth: usize, found: &mut Vec<(bool, &'s str)>) {
    for (tag, _) in source.split("{{").filter_map(|rest| rest.split_once("}}")) {
        match tag.strip_prefix('>').map(|name| templates.get(name.trim())) {
            Some(Some(partial)) if depth > 0 => tags(partial, templates, depth - 1, found),
            None if !tag.starts_with(['!', '/', '=']) => {
                found.push((tag.starts_with(['#', '^']), tag.trim_start_matches(['#', '^', '&', '{']).trim()));
            }
            _ => {}
        }
    }
}

/// Data for the names of `tags`, which `seed` varies. Sections get flags, and lists whose items vary a few names.
fn sample(tags: &[(bool, &str)], seed: usize, depth: usize) -> Json {
    // Lists nest, so each further one could double the output.
    let (mut map, mut lists) = (json!({}), 0..3);
    let share = if depth == 0 { 1 } else { 1 + tags.len() / 8 };
    for (index, &(is_section, name)) in tags.iter().enumerate().skip(seed % share).step_by(share) {
        let choice = (seed + index).wrapping_mul(0x9e37_79b9) >> 12;
        let value = match (is_section, choice % 8) {
            (true, 0) if depth == 0 && lists.next().is_some() => {
                (0..2).map(|item| sample(tags, choice + item, 1)).collect()
            }
            (true, 1..=4) => true.into(),
            (true, 5 | 6) => false.into(),
            (false, 0) => json!([null, 12.0, 7, ["a", "b"]])[choice / 8 % 4].clone(),
            _ => format!("<{name}='{index}'>").into(),
        };
        let place =
            name.split('.').try_fold(&mut map, |map, key| Some(map.as_object_mut()?.entry(key).or_insert(json!({}))));
        place.into_iter().zip([value]).for_each(|(place, value)| *place = value);
    }
    map
}

#[test]
#[ignore = "needs Java, and what tests/differential/fetch downloads"]
fn every_template_of_openapi_generator_gives_the_same_bytes() {
    let (mut sets, mut ours) = (Vec::new(), Vec::new());
    for generator in beside("downloads/openapi-generator").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let mut templates = BTreeMap::new();
        sources(&generator, "", &mut templates);
        let pages: Vec<String> = templates.keys().cloned().collect();
        // The generator finds a library's partials by their names within that library.
        for page in &pages {
            if let Some((_, name)) = page.strip_prefix("libraries/").and_then(|rest| rest.split_once('/')) {
                let source = templates[page].clone();
                templates.entry(name.to_owned()).or_insert(source);
            }
        }
        let mut engine = Engine::with_options(Options::new().dialect(Dialect::JMustache).escape(barbel::Escape::Html));
        // One that does not compile is then missing, which is an error too.
        templates.iter().for_each(|(name, source)| _ = engine.add_template(&format!("{name}.mustache"), source));
        let mut runs = Vec::new();
        for (seed, page) in pages.iter().enumerate() {
            let mut found = Vec::new();
            tags(&templates[page], &templates, 2, &mut found);
            found.sort_unstable_by_key(|&(is_section, name)| (name, !is_section));
            found.dedup_by_key(|&mut (_, name)| name);
            let data = sample(&found, seed, 0);
            ours.push((generator.join(page), engine.render(page, &data)));
            runs.push(json!([page, data]));
        }
        sets.push(json!({"templates": templates, "pages": runs}));
    }
    let compared: Vec<_> = ours.into_iter().zip(in_java(sets.into_iter())).collect();
    let rendered = compared.iter().filter(|(_, theirs)| theirs.is_string()).count();
    println!("{rendered} of {} templates render", compared.len());
    assert!(rendered > 4000);
    assert_none(compared.into_iter().filter_map(|((page, ours), theirs)| {
        let is_different = theirs != false && ours.as_deref().ok() != theirs.as_str();
        is_different.then(|| format!("{}\n  ours: {ours:?}\ntheirs: {theirs}\n", page.display()))
    }));
}
