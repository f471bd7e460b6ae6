//! `ratios [FILTER...] [CHART.svg]` times the contests in one run, and prints the tables of `docs/benchmarks.md`.
//!
//! A filter keeps the contests whose names contain it, or one of the groups `main`, `further` and `everyday`. The chart
//! needs all of `main`.

mod chart;

use barbel_benches::contests::{self, DYNAMIC};
use barbel_benches::timing::{medians, print_table, row, show};
use barbel_benches::workload::{EVERYDAY, FURTHER, MAIN};

/// The time of each engine in each contest.
struct Times(Vec<(&'static str, String, f64)>);

impl Times {
    fn measure(names: impl Iterator<Item = &'static str>) -> Self {
        let contest = |name| {
            let contest = contests::contest(name);
            let times = medians(contest.iter().map(|(_, job)| job), 101);
            contest.into_iter().zip(times).map(move |((engine, _), time)| (name, engine, time))
        };
        Self(names.flat_map(contest).collect())
    }

    /// Those of `contests` that were timed.
    fn timed<'c>(&self, contests: &[&'c str]) -> Vec<&'c str> {
        contests.iter().copied().filter(|contest| self.0.iter().any(|entry| entry.0 == *contest)).collect()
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
        let contests = &self.timed(contests);
        if contests.is_empty() {
            return;
        }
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
        let contests = self.timed(contests);
        if contests.is_empty() {
            return;
        }
        let summaries: &[&str] = if contests.len() > 1 { &["geometric mean", "worst"] } else { &[] };
        let ratios = |&(ours, theirs): &(&str, &str)| {
            let ratios: Vec<f64> = contests.iter().map(|contest| self.ratio(contest, ours, theirs)).collect();
            let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
            let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
            let cells = ratios.into_iter().chain([mean, worst].into_iter().take(summaries.len()));
            row(&format!("{ours} against {theirs}"), cells.map(|ratio| format!("{ratio:.2}")))
        };
        let head = row("times as fast", contests.iter().chain(summaries));
        print_table([head].into_iter().chain(pairs.iter().map(ratios)));
    }

    /// Each spelling against the fastest, with the slowest last.
    fn print_spellings(&self) {
        let mut spellings: Vec<_> = self.0.iter().filter(|entry| entry.0 == "spellings").collect();
        spellings.sort_by(|one, other| one.2.total_cmp(&other.2));
        let Some(&&(.., fastest)) = spellings.first() else { return };
        let rows = spellings.into_iter().map(|(_, name, time)| {
            row(name.trim_start_matches("barbel "), [show(*time), format!("{:.2}", time / fastest)])
        });
        print_table([row("spelling", ["time", "against the fastest"])].into_iter().chain(rows));
    }
}

fn is_chosen(contest: &str, filter: &str) -> bool {
    match filter {
        "main" => MAIN.contains(&contest),
        "further" => FURTHER.contains(&contest),
        "everyday" => EVERYDAY.contains(&contest),
        _ => contest.contains(filter),
    }
}

fn main() {
    let (charts, filters): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.ends_with(".svg"));
    for filter in &filters {
        assert!(contests::names().any(|name| is_chosen(name, filter)), "no contest matches `{filter}`");
    }
    let is_wanted = |name: &&str| filters.is_empty() || filters.iter().any(|filter| is_chosen(name, filter));
    assert!(charts.is_empty() || MAIN.iter().all(is_wanted), "the chart needs the main workloads");
    let times = Times::measure(contests::names().filter(is_wanted));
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
    times.print_ratios(&EVERYDAY, &[(json, "dynamic"), (json, "tera"), (json, "minijinja")]);
    times.print_spellings();
    times.print_ratios(&["storefront"], &[("barbel stache", json), ("barbel templatize", json), (handlebars, json)]);
    times.print_ratios(&["compile"], &[("barbel", "upon"), ("barbel linked", "upon")]);
    times.print_ratios(&["bundle"], &[("load", "compile"), ("load file", "compile files")]);
    for contests in [&MAIN[..], &FURTHER, &EVERYDAY, &["compile"], &["bundle"]] {
        times.print_times(contests);
    }
    for path in charts {
        std::fs::write(path, chart::draw(&times)).unwrap();
    }
}
