//! Generated templates and data, and the properties that must hold for all of them.
//!
//! The property tests, the differential test and the fuzzer share these. Each supplies only bytes.

pub mod generate;
mod host;
pub mod properties;

/// One of the four main benchmark workloads: its page, its data and its expected output.
pub fn workload(name: &str) -> (barbel::Template, serde_json::Value, String) {
    let folder = format!("{}/../benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"));
    let read = |file| std::fs::read_to_string(format!("{folder}/{file}")).unwrap();
    let mut engine = barbel::Engine::new();
    engine.add_dir(&folder).unwrap();
    (engine.template("main").unwrap(), read("data.json").parse().unwrap(), read("expected.html"))
}
