//! Renders every place with every value, and lets Chromium say what came of it.

use std::collections::BTreeSet;
use std::process::Command;

use barbel::{Engine, Escape, Options};
use barbel_tests::generate::{Choices, bytes};
use serde_json::{Value as Json, json};

use super::places::{HOSTILE, PLACES};

/// The source of each page that has gone wrong, and how.
fn faults(trials: &[Json]) -> Vec<(String, String)> {
    let policy = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'";
    let (trials, script) = (json!(trials).to_string().replace('<', "\\u003c"), include_str!("browser.js"));
    let head =
        format!("<!doctype html><meta charset=utf-8><meta http-equiv=content-security-policy content=\"{policy}\">");
    let page = format!("{head}<body><script>const trials = {trials};</script><script>{script}</script>");
    let folder = crate::folder(&[("page.html", &page)]);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --dump-dom";
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".to_owned()))
        .args(flags.split(' ').chain(is_root.then_some("--no-sandbox")))
        .arg("--host-resolver-rules=MAP * ~NOTFOUND")
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}", folder.path().join("page.html").display()))
        .output()
        .expect("`chromium` is on the PATH, or CHROMIUM names it");
    let dump = String::from_utf8_lossy(&output.stdout);
    let found = dump.split_once("<body>FAULTS:").and_then(|(_, rest)| rest.split_once(":END"));
    let (found, _) =
        found.unwrap_or_else(|| panic!("the page did not finish: {}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_str(&percent_encoding::percent_decode_str(found).decode_utf8().unwrap()).unwrap()
}

fn data(value: &str) -> Json {
    let (head, tail) = value.split_at(value.floor_char_boundary(4));
    json!({"v": value, "e": "", "head": head, "tail": tail, "yes": true, "one": [1]})
}

fn names_something(source: &str) -> bool {
    source.starts_with("<{{") || source.contains("id=t {{")
}

fn trials(escape: &Escape) -> Vec<Json> {
    let engine = Engine::with_options(Options::new().escape(escape.clone()));
    let mut strict = engine.clone();
    strict.set_strict(true);
    let trial = |&(source, read, harmless, kept): &(&str, &str, &[&str], &str)| {
        let render = |engine: &Engine, value: &str| {
            let rendered = engine.compile("t.mustache", source).unwrap().render(data(value));
            rendered.unwrap_or_else(|error| panic!("{value:?} is refused: {error}"))
        };
        let has_own_names = names_something(source);
        // A name or a URL that is blank leaves out what it would have made.
        let may_vanish = |value: &str| value.trim().is_empty() && (has_own_names || source.contains("2x"));
        let hostile =
            HOSTILE.iter().map(|value| json!({"html": render(&engine, value), "mayVanish": may_vanish(value)}));
        let harmless = harmless.iter().map(|value| json!({"html": render(&strict, value), "expected": value}));
        let (usual, pages) = (render(&engine, "x"), hostile.chain(harmless).collect::<Vec<_>>());
        json!({"source": source, "read": read, "kept": kept, "hasOwnNames": has_own_names, "usual": usual, "pages": pages})
    };
    PLACES.iter().map(trial).collect()
}

fn assert_none(faults: &[(String, String)]) {
    let shown: Vec<_> = faults.iter().take(60).map(|(source, fault)| format!("{source:?} {fault:?}")).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), shown.join("\n"));
}

#[test]
#[ignore = "needs Chromium"]
fn in_chromium_no_value_runs_or_changes_the_tree_and_harmless_ones_read_back() {
    assert_none(&faults(&trials(&Escape::Contextual)));
}

#[test]
#[ignore = "needs Chromium"]
fn in_chromium_the_same_trials_find_the_holes_in_plain_html_escaping() {
    let faults = faults(&trials(&Escape::Html));
    let sources = |sort: &str| -> BTreeSet<_> {
        faults.iter().filter(|(_, fault)| fault.starts_with(sort)).map(|(source, _)| source).collect()
    };
    for sort in ["runs", "changes the tree", "reads back"] {
        assert!(sources(sort).len() >= 10, "{sort}: {:?}", sources(sort));
    }
}

/// Some places in a row, each cut at any point into a part that a section, a partial or a block prints, and the rest.
fn generated(choices: &mut Choices<'_>) -> Json {
    const AROUND: [(&str, &str); 6] = [
        ("", ""),
        ("<table><td>", "</table>"),
        ("<svg><desc>", "</desc></svg>"),
        ("<math><mtext>", "</mtext></math>"),
        ("<div><svg><g></div>", ""),
        ("<ul><li><!-- <a href=' -->", "</ul>"),
    ];
    let is_usable = |source: &&str| !names_something(source) && !source.contains("inert") && !source.contains("{{#");
    let sources: Vec<_> = PLACES.iter().map(|place| place.0).filter(is_usable).collect();
    let (mut engine, mut page) = (Engine::with_options(Options::new().escape(Escape::Contextual)), String::new());
    for index in 0..3 {
        let (source, (before, after)) = (choices.pick(&sources), choices.pick(&AROUND));
        let is_between_tags = |&at: &usize| {
            !source[..at].ends_with(['{', '}'])
                && source[..at].matches("{{").count() == source[..at].matches("}}").count()
        };
        let cuts: Vec<_> = (0..source.len()).filter(is_between_tags).collect();
        let (first, second) = source.split_at(choices.pick(&cuts));
        let name = format!("p{index}");
        engine.add_template(&name, first).unwrap();
        let first = match choices.below(4) {
            0 => ["{{#yes}}", first, "{{/yes}}{{^yes}}<i title='{{/yes}}"].concat(),
            1 => ["{{#one}}", first, "{{/one}}"].concat(),
            2 => ["{{>", &name, "}}"].concat(),
            _ => ["{{$b}}", first, "{{/b}}"].concat(),
        };
        page += &[before, &first, second, after].concat();
    }
    let template = engine.compile("t.mustache", &page).unwrap();
    let mut hostile =
        || json!({"html": template.render(data(&[choices.pick(HOSTILE), choices.pick(HOSTILE)].concat())).unwrap()});
    let pages: Vec<_> = (0..6).map(|_| hostile()).collect();
    json!({"source": page, "usual": template.render(data("x")).unwrap(), "pages": pages})
}

#[test]
#[ignore = "needs Chromium"]
fn in_chromium_no_value_gets_through_a_generated_page() {
    let count = u64::from(crate::properties::seeded().cases) / 4;
    assert_none(&faults(&(0..count).map(|seed| generated(&mut Choices(&bytes(seed, 64)))).collect::<Vec<_>>()));
}
