//! Generated templates and data, and the properties that must hold for all of them.
//!
//! The property tests, the differential test and the fuzzer share these. Each supplies only bytes.

pub mod cost;
pub mod generate;
mod host;
pub mod hostile;
pub mod markup;
pub mod patches;
pub mod properties;

/// One of the four main benchmark workloads: its page, its data and its expected output.
pub fn workload(name: &str) -> (barbel::Template, serde_json::Value, String) {
    let folder = format!("{}/../benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"));
    let read = |file| std::fs::read_to_string(format!("{folder}/{file}")).unwrap();
    let mut engine = barbel::Engine::new();
    engine.add_dir(&folder).unwrap();
    (engine.template("main").unwrap(), read("data.json").parse().unwrap(), read("expected.html"))
}

/// The Rust examples of the README and the manual are run as tests. Those that load a folder get `tests/templates`.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal)+) => {$(
            #[doc = include_str!(concat!("../../", $path))]
            mod $name {}
        )+};
    }

    pages! {
        readme "README.md"
        data "docs/data.md"
        escaping "docs/escaping.md"
        from_handlebars "docs/from-handlebars.md"
        helpers "docs/helpers.md"
        jmustache "docs/jmustache.md"
        live "docs/live.md"
        mustache "docs/mustache.md"
        security "docs/security.md"
        serving "docs/serving.md"
        standard_helpers "docs/standard-helpers.md"
        templatize "docs/templatize.md"
    }
}
