//! Bundles. `bundles/version-1.barbel` was compiled from the folder of that name, and must never be rewritten.

use std::collections::BTreeSet;

use barbel::{Engine, ErrorKind};
use barbel_bytecode::{Instr, bundle};

use crate::{engine, folder};

const VERSION_1: &[u8] = include_bytes!("../bundles/version-1.barbel");

fn refusal(bytes: &[u8]) -> String {
    let mut engine = Engine::new();
    let error = engine.add_bundle(bytes).unwrap_err();
    assert!(error.kind() == ErrorKind::Bundle && engine.template_names().next().is_none());
    error.message().to_owned()
}

#[test]
fn the_bundle_of_format_version_1_renders() {
    let mut engine = Engine::new();
    engine.add_bundle(VERSION_1).unwrap();
    let data: serde_json::Value = include_str!("../bundles/data.json").parse().unwrap();
    assert_eq!(engine.render("page", data).unwrap(), include_str!("../bundles/expected.txt"));
}

#[test]
fn the_fixtures_use_every_instruction() {
    let programs = bundle::decode(VERSION_1).unwrap();
    let used: BTreeSet<_> = programs.iter().flat_map(|(_, program)| &program.code).map(|instr| instr.name()).collect();
    assert_eq!(used, Instr::TABLE.iter().map(|info| info.name).collect());
}

#[test]
fn the_manual_lists_the_instruction_table() {
    let row = |info: &barbel_bytecode::InstrInfo| {
        let operands: Vec<_> = info.operands.iter().map(|(name, kind)| format!("{name}: {kind}")).collect();
        format!("| {} | `{}` | {} | {} |\n", info.number, info.name, operands.join(", "), info.doc.trim())
    };
    let table: String = Instr::TABLE.iter().map(row).collect();
    assert!(include_str!("../../docs/bundles.md").contains(&table), "docs/bundles.md must have these rows:\n{table}");
}

#[test]
fn the_same_templates_give_the_same_bytes_from_any_place_and_in_any_order() {
    let files = [("b.hbs", "{{b}}"), ("sub/a.txt.tz", "{{a}}")];
    let mut from_folder = Engine::new();
    from_folder.add_dir(folder(&files).path()).unwrap();
    assert_eq!(from_folder.to_bundle(), engine(&[files[1], files[0]]).to_bundle());
}

#[test]
fn errors_from_a_bundle_give_file_and_line() {
    let mut loaded = Engine::new();
    loaded.add_bundle(&engine(&[("page.mst", "{{>sub/row}}"), ("sub/row.hbs", "\n {{nope 1}}")]).to_bundle()).unwrap();
    let error = loaded.render("page", ()).unwrap_err().to_string();
    assert!(
        error.starts_with("sub/row.hbs:2:2:") && error.contains("{{nope 1}}") && error.contains("page.mst:1:1"),
        "{error}"
    );
}

#[test]
fn a_refusal_says_whether_the_file_is_foreign_truncated_newer_or_damaged() {
    assert!(refusal(b"<html>").contains("not a Barbel bundle"));
    assert!((0..VERSION_1.len()).all(|length| refusal(&VERSION_1[..length]).contains("truncated")));
    for at in 8..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 0x10;
        assert!(refusal(&bytes).contains(if at < 12 { "newer" } else { "damaged" }), "{at}");
    }
}

#[test]
fn no_change_of_one_byte_under_a_correct_checksum_does_harm() {
    for (at, change) in (24..VERSION_1.len()).flat_map(|at| [(at, 1), (at, 255)]) {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] = bytes[at].wrapping_add(change);
        barbel_tests::properties::any_bundle_is_handled(bytes);
    }
}
