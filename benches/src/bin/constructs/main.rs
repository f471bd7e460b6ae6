//! `constructs [FILTER...]` runs each construct of each language in a loop, and ranks them by what they cost.
//!
//! A filter keeps the constructs whose language or source contains it. Times are net of the loop itself.

mod table;

use barbel::{Call, Engine, Function, Template};
use barbel_benches::Job;
use barbel_benches::timing::{medians, print_table, row, show};
use barbel_benches::workload::{double, shout};
use serde_json::{Value as Json, json};
use table::{LANGUAGES, Language};

const ROWS: usize = 50;
/// How often a construct is written in the loop's body.
const COPIES: usize = 4;

fn data() -> Json {
    let row = |n: usize| {
        let state = ["open", "started", "done"][n % 3];
        json!({
            "id": 1000 + n, "name": format!("Item number {n}"), "state": state, "price": n as f64 * 17.25 + 0.5,
            "yes": true, "no": false, "zero": 0, "markup": "<b>Rod & reel</b>", "lines": "first line\nsecond line",
            "tags": ["billing", "search", "mobile"], "sizes": {"large": 30, "medium": 20, "small": 10},
            "owner": {"name": "Ada Okafor", "address": {"city": "Halifax"}}, "view": "cell", "empty": [],
        })
    };
    let shelf = json!({"heading": "Top shelf", "rows": (0..ROWS).map(row).collect::<Json>()});
    json!({
        "site": "Field notes", "states": {"done": "Finished", "open": "Not started", "started": "Under way"},
        "shelves": {"top": shelf},
    })
}

/// `construct` in the language's loop, with the helpers and partials that the table uses.
fn template(language: &Language, construct: &str) -> Template {
    let mut engine = Engine::new();
    engine.add_helper("shout", shout);
    engine.add_helper("double", double);
    engine.add_helper("wrap", |call: &mut Call| call.body());
    engine.add_helper("named", |call: &mut Call, _: barbel::Rest<barbel::Value>| call.named::<i64>("n"));
    engine.add_global("version", "3.2.1");
    engine.add_global("bold", Function::new(|source: &str| format!("<b>{source}</b>")));
    engine.add_global("today", Function::new(|| "2025-01-01"));
    for (name, source) in language.partials {
        engine.add_template(&format!("{name}.{}", language.extension), source).unwrap();
    }
    let [before, after] = language.around;
    let source = format!("{before}{}{after}", format!("{construct},").repeat(COPIES));
    engine.compile(&format!("main.{}", language.extension), &source).unwrap_or_else(|error| panic!("{error}"))
}

fn job(language: &Language, construct: &str) -> Job {
    let (page, data) = (template(language, construct), data());
    Box::new(move || page.render(&data).unwrap())
}

/// What one use of a construct takes and prints.
struct Cost {
    label: String,
    seconds: f64,
    bytes: f64,
}

fn measure(language: &Language, constructs: &[&str]) -> Vec<Cost> {
    let jobs: Vec<Job> = [""].iter().chain(constructs).map(|construct| job(language, construct)).collect();
    let (times, uses) = (medians(&jobs, 15), (ROWS * COPIES) as f64);
    let cost = |((construct, job), time): ((&&str, &Job), &f64)| Cost {
        label: format!("{} `{}`", language.name, construct.replace('\n', "\\n").replace('|', "\\|")),
        seconds: (time - times[0]).max(0.0) / uses,
        bytes: (job().len() - jobs[0]().len()) as f64 / uses,
    };
    constructs.iter().zip(&jobs[1..]).zip(&times[1..]).map(cost).collect()
}

fn print_ranking(order: &str, costs: &mut [Cost], key: fn(&Cost) -> f64) {
    costs.sort_by(|one, other| key(other).total_cmp(&key(one)));
    let cells =
        |cost: &Cost| row(&cost.label, [show(cost.seconds), format!("{:.1}", cost.bytes), show(per_byte(cost))]);
    let head = row(&format!("by time for each {order}"), ["a use", "bytes", "a byte"]);
    print_table([head].into_iter().chain(costs.iter().map(cells)));
}

fn per_byte(cost: &Cost) -> f64 {
    cost.seconds / cost.bytes
}

fn main() {
    let filters: Vec<String> = std::env::args().skip(1).collect();
    let mut costs = Vec::new();
    for language in &LANGUAGES {
        let is_wanted = |construct: &&str| {
            filters.is_empty() || filters.iter().any(|filter| filter == language.name || construct.contains(filter))
        };
        costs.extend(measure(language, &language.constructs.iter().copied().filter(is_wanted).collect::<Vec<_>>()));
    }
    print_ranking("byte", &mut costs, per_byte);
    print_ranking("use", &mut costs, |cost| cost.seconds);
}

#[cfg(test)]
mod tests {
    use barbel_bytecode::{Dispatch, Instr, Origin, Walk};

    use super::*;

    fn constructs() -> impl Iterator<Item = (&'static Language, &'static str)> {
        LANGUAGES.iter().flat_map(|language| language.constructs.iter().map(move |construct| (language, *construct)))
    }

    #[test]
    fn every_construct_prints_something() {
        for (language, construct) in constructs() {
            assert!(job(language, construct)().len() > job(language, "")().len(), "{}: {construct}", language.name);
        }
    }

    #[test]
    fn the_table_has_every_instruction_origin_walk_and_dispatch() {
        let listings: String =
            constructs().map(|(language, source)| template(language, source).disassemble()).collect();
        let words: Vec<&str> = listings.split_whitespace().collect();
        let has = |start: String| {
            let ends_there = |rest: &str| !rest.starts_with(char::is_alphabetic);
            assert!(words.iter().any(|word| word.strip_prefix(&start).is_some_and(ends_there)), "no {start}");
        };
        Instr::TABLE.iter().for_each(|instr| has(instr.name.to_owned()));
        Origin::ALL.iter().for_each(|origin| has(format!("path={origin:?}")));
        Walk::ALL.iter().for_each(|walk| has(format!("walk={walk:?}")));
        Dispatch::ALL.iter().for_each(|dispatch| has(format!("dispatch={dispatch:?}")));
    }
}
