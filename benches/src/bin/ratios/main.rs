//! Times every contest in one run, and prints the tables of `docs/benchmarks.md`. With a path, it draws the chart there.

mod chart;

use barbel_benches::contests::{self, DYNAMIC};
use barbel_benches::timing::{medians, print_table, show};
use barbel_benches::workload::{FURTHER, MAIN};

/// The time of each engine in each contest.
struct Times(Vec<(&'static str, String, f64)>);

impl Times {
    fn measure() -> Self {
        let contest = |name| {
            let contest = contests::contest(name);
            let times = medians(contest.iter().map(|(_, job)| job), 101);
            contest.into_iter().zip(times).map(move |((engine, _), time)| (name, engine, time))
        };
        Self(contests::names().flat_map(contest).collect())
    }

    /// An engine's time. `dynamic` stands for the fastest dynamic peer, and `dynamic serde` likewise.
    fn of(&self, contest: &str, engine: &str) -> Option<f64> {
        match engine.strip_prefix("dynamic") {
            Some(rest) => DYNAMIC.iter().filter_map(|peer| self.of(contest, &format!("{peer}{rest}"))).reduce(f64::min),
            None => self.0.iter().find(|entry| entry.0 == contest && entry.1 == engine).map(|entry| entry.2),
        }
    }

    fn ratio(&self, contest: &str, ours: &str, theirs: &str) -> f64 {
        self.of(contest, theirs).unwrap() / self.of(contest, ours).unwrap()
    }

    fn print_times(&self, contests: &[&str]) {
        let mut engines: Vec<&str> = Vec::new();
        for (_, engine, _) in self.0.iter().filter(|entry| contests.contains(&entry.0)) {
            engines.extend(Some(engine.as_str()).filter(|engine| !engines.contains(engine)));
        }
        engines.sort_by_key(|engine| !engine.starts_with("barbel"));
        let times =
            |engine| row(engine, contests.iter().map(|contest| self.of(contest, engine).map_or("".into(), show)));
        print_table([row("time", contests)].into_iter().chain(engines.into_iter().map(times)));
    }

    fn print_ratios(&self, contests: &[&str], pairs: &[(&str, &str)]) {
        let ratios = |&(ours, theirs): &(&str, &str)| {
            let ratios: Vec<f64> = contests.iter().map(|contest| self.ratio(contest, ours, theirs)).collect();
            let mean = (ratios.len() > 1).then(|| ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64));
            row(&format!("{ours} against {theirs}"), ratios.into_iter().chain(mean).map(|ratio| format!("{ratio:.2}")))
        };
        let head = row("times as fast", contests.iter().chain((contests.len() > 1).then_some(&"geometric mean")));
        print_table([head].into_iter().chain(pairs.iter().map(ratios)));
    }
}

fn row(label: &str, cells: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    [label.to_owned()].into_iter().chain(cells.into_iter().map(|cell| cell.to_string())).collect()
}

fn main() {
    let times = Times::measure();
    let (json, derived, handlebars) = ("barbel json", "barbel derived", "barbel handlebars");
    let pairs = [
        (json, "dynamic"),
        (json, "ramhorns"),
        (derived, "ramhorns"),
        (derived, "askama"),
        (derived, "sailfish"),
        ("barbel serde", "dynamic serde"),
        (handlebars, "handlebars"),
    ];
    times.print_ratios(&MAIN, &pairs);
    times.print_ratios(&FURTHER, &[(json, "dynamic"), (handlebars, "dynamic")]);
    times.print_ratios(&["storefront"], &[("barbel stache", json), ("barbel templatize", json), (handlebars, json)]);
    times.print_ratios(&["compile"], &[("barbel", "upon"), ("barbel linked", "upon")]);
    times.print_ratios(&["bundle"], &[("load", "compile"), ("load file", "compile files")]);
    for contests in [&MAIN[..], &FURTHER, &["compile"], &["bundle"]] {
        times.print_times(contests);
    }
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, chart::draw(&times)).unwrap();
    }
}
