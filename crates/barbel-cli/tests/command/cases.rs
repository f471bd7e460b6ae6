//! Runs of the command that are kept as data, in `tests/cases`. Their right results are model-labelled.
//!
//! A case has `files`, perhaps with `encodings` and `links`; runs that come `before`; its `args`; and then either the
//! `expected` output and the files `written`, or a part of the `error`.

use serde_json::Value as Json;

use crate::Site;

fn encode(text: &str, encoding: &str) -> Vec<u8> {
    match encoding {
        "utf-8" => text.into(),
        "utf-8-sig" => format!("\u{feff}{text}").into(),
        "utf-16" => encode(&format!("\u{feff}{text}"), "utf-16-le"),
        "utf-16-le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "cp1252" => encoding_rs::WINDOWS_1252.encode(text).0.into(),
        _ => panic!("no encoding {encoding}"),
    }
}

fn texts(map: &Json) -> impl Iterator<Item = (&str, &str)> {
    map.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value.as_str().unwrap()))
}

fn words(list: &Json) -> String {
    list.as_array().unwrap().iter().map(|word| word.as_str().unwrap().replace(' ', "·") + " ").collect()
}

/// What is wrong with the run of `case`, if anything.
fn fault(case: &Json) -> Option<String> {
    let site = Site::new(&[]);
    for (file, text) in texts(&case["files"]) {
        site.write(file, encode(text, case["encodings"][file].as_str().unwrap_or("utf-8")));
    }
    #[cfg(unix)]
    for (link, target) in texts(&case["links"]) {
        std::os::unix::fs::symlink(target, site.0.path().join(link)).unwrap();
    }
    for before in case["before"].as_array().into_iter().flatten() {
        site.run(&words(before));
    }
    let run = site.run(&words(&case["args"]));
    let is_right = match case["error"].as_str() {
        Some(part) => run.status == 1 && run.err.to_lowercase().contains(&part.to_lowercase()),
        None => {
            let is_written = texts(&case["written"]).all(|(file, text)| site.read(file).as_deref() == Some(text));
            run.status == 0 && run.out == case["expected"].as_str().unwrap_or_default() && is_written
        }
    };
    (!is_right).then(|| format!("{}: {run:?}", case["name"]))
}

fn run(cases: &str) {
    let cases: Vec<Json> = serde_json::from_str(cases).unwrap();
    let runnable = cases.iter().filter(|case| cfg!(unix) || case["links"].is_null());
    let faults: Vec<_> = runnable.filter_map(fault).collect();
    assert!(!cases.is_empty() && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn files_are_taken_as_people_have_them() {
    run(include_str!("../cases/files.json"));
}

#[test]
fn partials_are_found_inside_the_given_folders() {
    run(include_str!("../cases/partials.json"));
}

#[test]
fn templates_may_have_front_matter_and_any_line_ends() {
    run(include_str!("../cases/templates.json"));
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    run(include_str!("../cases/tables.json"));
}

#[test]
fn data_is_read_exactly_or_refused_with_its_cause() {
    run(include_str!("../cases/data.json"));
}

#[test]
fn the_standard_helpers_are_always_on() {
    run(include_str!("../cases/helpers.json"));
}

#[test]
fn the_standard_helpers_take_no_name_that_had_a_meaning() {
    run(include_str!("../cases/helper-names.json"));
}
