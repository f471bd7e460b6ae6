//! The standard helpers. The expected results are model-labelled, where no other implementation gives them.

mod calls;
mod cost;
mod results;

use barbel::__private::{run_unoptimised, standard_helper_names};
use barbel::{Data, Engine};
use serde_json::Value as Json;

use crate::outcome;

fn engine() -> Engine {
    let mut engine = Engine::new();
    engine.add_standard_helpers();
    engine
}

/// Checks what each source renders as the file `file`, with the linker's passes and without.
#[track_caller]
fn assert_outcomes(engine: &Engine, file: &str, data: impl Data, cases: &[(&str, &str)]) {
    let mut plain = engine.clone();
    run_unoptimised(&mut plain);
    let runs = cases.iter().flat_map(|case| [(engine, case), (&plain, case)]);
    let faults = runs.filter_map(|(engine, (source, expected))| {
        let found = outcome(engine, file, source, &data);
        (found != *expected).then(|| format!("{source}\n     found {found:?}\n  expected {expected:?}"))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

const PAGE: &str = include_str!("../../../docs/standard-helpers.md");

/// The cells of each row of the page's tables that ends with an example and its result.
fn rows() -> impl Iterator<Item = Vec<&'static str>> {
    let rows = PAGE.lines().filter_map(|line| line.strip_prefix('|')?.strip_suffix("` |"));
    rows.map(|row| row.split(" |").map(|cell| cell.trim().trim_matches('`')).collect())
}

#[test]
fn each_example_of_the_reference_page_gives_its_result() {
    let data: Json = PAGE.split("```json").nth(1).unwrap().split("```").next().unwrap().parse().unwrap();
    let examples: Vec<_> = rows().map(|cells| (cells[cells.len() - 2], cells[cells.len() - 1])).collect();
    assert!(examples.len() > 40);
    assert_outcomes(&engine(), "t.txt.hbs", &data, &examples);
    assert_outcomes(&engine(), "t.txt.hbs", barbel::Serde(&data), &examples);
}

#[test]
fn the_reference_page_lists_every_helper() {
    let listed: Vec<_> = rows().flat_map(|cells| cells[0].split([' ', '`'])).chain(["date"]).collect();
    assert_eq!(standard_helper_names().filter(|name| !listed.contains(name)).collect::<Vec<_>>(), [""; 0]);
}
