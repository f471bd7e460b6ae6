//! What a render takes for the steps that it is charged, against a usual page in the same process.

#[path = "../../benches/src/counting.rs"]
mod counting;

use std::sync::LazyLock;
use std::time::Instant;

use barbel::{Call, Engine, Limit, Options, Template};
pub use counting::Counting;
use serde_json::{Value as Json, json};

use crate::generate::Scenario;

const STEPS: u64 = 20_000;
const OUTPUT: u64 = 4 << 20;

/// How many times as long as a usual step any may take. The fuzzer's instrumentation slows a tight loop far more than it
/// does the usual page.
const MOST_TIME: f64 = if cfg!(fuzzing) { 40.0 } else { 5.0 };
/// The output with the room that it grows into, as much again in temporaries, and the arena's slack.
const MOST_BYTES: f64 = (2 * OUTPUT + (32 << 20)) as f64;

/// The least time of so many renders, in seconds.
fn time(page: &Template, data: &Json, tries: usize) -> f64 {
    let once = |_| {
        let start = Instant::now();
        _ = std::hint::black_box(page.render(data));
        start.elapsed().as_secs_f64()
    };
    (0..tries).map(once).fold(f64::INFINITY, f64::min)
}

/// The time in which `storefront` uses up the steps.
fn usual_time() -> f64 {
    static PAGE: LazyLock<(Template, Json)> = LazyLock::new(|| {
        let mut engine = Engine::new();
        engine.set_limit(Limit::Steps, STEPS);
        engine.add_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/workloads/storefront")).unwrap();
        let page = engine.compile("usual.stache", "{{#for(999999999999)}}{{>main}}{{/for}}").unwrap();
        (page, crate::workload("storefront").1)
    });
    time(&PAGE.0, &PAGE.1, 3)
}

pub struct Cost {
    pub scenario: Scenario,
    /// How many times as long as the usual page it takes to use up its steps.
    pub time: f64,
    /// The most that it holds, if [`Counting`] is the allocator.
    pub bytes: isize,
}

impl Cost {
    /// The cost of the heavy scenario for `bytes`, if that compiles.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        static USUAL: LazyLock<f64> = LazyLock::new(usual_time);
        let scenario = Scenario::heavy(bytes, &barbel::__private::standard_helper_names().collect::<Vec<_>>());
        let mut engine =
            Engine::with_options(crate::host::with_every_dialect(Options::new().escape(scenario.escape.clone())));
        engine.set_strict(scenario.strict);
        engine.set_limit(Limit::Steps, STEPS);
        engine.set_limit(Limit::Output, OUTPUT);
        engine.add_standard_helpers();
        // What a user's helper does is not the engine's work, so these do next to nothing.
        crate::host::add_light_helpers(&mut engine);
        engine.add_helper("once", |call: &mut Call| call.body());
        scenario.files.iter().try_for_each(|(file, source)| engine.add_template(file, source)).ok()?;

        // The first render links, which `tests/growth.rs` bounds.
        let (page, data) = (engine.template("driver").ok()?, &scenario.data);
        _ = page.render(data);
        let mut ratio = 0.0;
        let bytes = counting::measure(|| ratio = time(&page, data, 1) / *USUAL).peak;
        // The machine may have been busy, so a high figure is taken again, between fresh ones of the usual page.
        for _ in 0..8 {
            if ratio > MOST_TIME / 4.0 {
                ratio = ratio.min(time(&page, data, 2) / usual_time());
            }
        }
        Some(Self { scenario, time: ratio, bytes })
    }

    /// How much it takes of the time and of the memory that it may.
    pub fn shares(&self) -> [f64; 2] {
        [self.time / MOST_TIME, self.bytes as f64 / MOST_BYTES]
    }

    pub fn assert_bounded(&self) {
        assert!(self.shares().iter().all(|&share| share <= 1.0), "{self}");
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Scenario { files, data, strict, escape, .. } = &self.scenario;
        writeln!(out, "{:.1} times a usual step, {} KiB; strict: {strict}, {escape:?}", self.time, self.bytes >> 10)?;
        for (file, source) in files.iter().filter(|(file, _)| !file.starts_with("level") || file.as_str() < "level10") {
            writeln!(out, "  {file} ({} bytes): {:?}", source.len(), &source[..source.floor_char_boundary(240)])?;
        }
        writeln!(out, "  data: {:.240}", json!(data).to_string())
    }
}
