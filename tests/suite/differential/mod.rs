//! Compares Barbel with each dialect's own implementation. `DIFFERENTIAL_CASES` makes the runs longer.

// Without the feature, the crate sorts the arguments of a partial in among the keys of its context.
#[cfg(feature = "preserve_order")]
mod handlebars_crate;
mod javascript;
mod jmustache;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use barbel::Dialect;
use barbel_tests::generate::{Choices, DIALECTS, Reach, Scenario};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::Value as Json;

/// What `make` makes of each of a fixed series of choices.
fn generated<T>(make: impl Fn(&mut Choices<'_>) -> T) -> Vec<T> {
    let count = std::env::var("DIFFERENTIAL_CASES").map_or(3000, |count| count.parse().unwrap());
    let (mut runner, bytes) = (TestRunner::deterministic(), proptest::collection::vec(any::<u8>(), 10..400));
    (0..count).map(|_| make(&mut Choices(&bytes.new_tree(&mut runner).unwrap().current()))).collect()
}

fn scenario(choices: &mut Choices<'_>, dialect: Dialect) -> Scenario {
    let position = DIALECTS.iter().position(|&(name, _)| name == dialect.to_string()).unwrap();
    Scenario::new(choices, &DIALECTS, position, Reach::Reference)
}

/// A scenario whose page is a few of `pieces` in any order, and so is seldom what a person would write.
fn jumbled(choices: &mut Choices<'_>, dialect: Dialect, pieces: &[&str]) -> Scenario {
    let page = (0..=choices.below(9)).map(|_| choices.pick(pieces)).collect();
    let mut scenario = scenario(choices, dialect);
    scenario.files[0].1 = page;
    scenario
}

/// The names and sources of the templates in `scenario`.
fn templates(scenario: &Scenario) -> impl Iterator<Item = (&str, &str)> {
    let files = scenario.files.iter().map(|(file, source)| (file.split('.').next().unwrap(), source.as_str()));
    files.chain([("leaf", "leaf")])
}

fn render(scenario: &Scenario) -> barbel::Result<String> {
    scenario.engine()?.render("page", &scenario.data)
}

fn describe(scenario: &Scenario, ours: impl std::fmt::Debug, theirs: impl std::fmt::Debug) -> String {
    let Scenario { files, data, strict, .. } = scenario;
    format!("{:?}\n{data} strict: {strict}\n  ours: {ours:?}\ntheirs: {theirs:?}\n", &files[..3])
}

/// Fails with the shortest few of `differences`, if there are any.
#[track_caller]
fn assert_none(differences: impl Iterator<Item = String>) {
    let mut all: Vec<_> = differences.collect();
    all.sort_by_key(String::len);
    assert!(all.is_empty(), "{} differences:\n{}", all.len(), all[..all.len().min(5)].join("\n"));
}

/// A file in `tests/differential`.
fn beside(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("differential").join(file)
}

/// The list that `program` writes when it has read `input`.
fn ask(program: &mut Command, input: &Json) -> Vec<Json> {
    let mut child = program.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), input.to_string().as_bytes()).unwrap();
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}
