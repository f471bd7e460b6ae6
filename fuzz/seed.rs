//! Fills `corpus/` from Barbel's own cases and generator.

use std::path::Path;

use barbel_tests::generate::{Scenario, bytes};
use serde_json::Value as Json;

fn save(target: &str, name: &str, bytes: impl AsRef<[u8]>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(folder.join(name), bytes)).unwrap();
}

fn main() {
    for file in [
        "hummingbird",
        "field-reports",
        "stache",
        "templatize",
        "handlebars-rust",
        "jmustache",
        "findings",
        "number-formats",
    ] {
        let text = std::fs::read(format!("{}/../tests/cases/{file}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let suite: Json = serde_json::from_slice(&text).unwrap();
        for (index, case) in suite["tests"].as_array().unwrap().iter().enumerate() {
            let name = format!("{file}-{index}");
            match (case["template"].as_str(), case["format"].as_str().zip(case["value"].as_f64())) {
                (Some(source), _) => save("compile", &name, source),
                (_, Some((format, number))) => {
                    save("number_format", &name, [&number.to_le_bytes(), format.as_bytes()].concat())
                }
                _ => {}
            }
        }
    }
    for seed in 0..400 {
        let bytes = bytes(seed, 10 + seed / 4);
        let (name, scenario) = (format!("generated-{seed}"), Scenario::any(&bytes));
        for target in ["render", "optimised", "hostile", "cost", "markup", "patch"] {
            save(target, &name, &bytes);
        }
        save("compile", &name, &scenario.files[0].1);
        save("bundle", &name, scenario.engine().map(|engine| barbel::Engine::to_bundle(&engine)).unwrap());
    }
}
