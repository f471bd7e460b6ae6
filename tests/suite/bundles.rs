//! Bundles. Each `bundles/version-N.barbel` was compiled from the folder of that name, and must never be rewritten.

use std::collections::BTreeSet;

use barbel::build::{embed, embed_with};
use barbel::{Engine, ErrorKind};
use barbel_bytecode::{Instr, bundle};

use crate::{engine, folder};

const VERSION_1: &[u8] = include_bytes!("../bundles/version-1.barbel");
/// Its `.handlebars` files were read as `handlebars-rust`, and its `.mst` file as `jmustache`.
const VERSION_2: &[u8] = include_bytes!("../bundles/version-2.barbel");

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
fn the_bundle_of_format_version_2_renders() {
    let mut engine = Engine::new();
    engine.add_bundle(VERSION_2).unwrap();
    let page = engine.render("page", serde_json::json!({"oars": [{"name": "ash"}, {"name": "pine"}]})).unwrap();
    assert_eq!(page, "  1\n\n  0\n  2.0\n\n  1\n<true -3\n\n\n>\n1=3, 2=4\n");
}

#[test]
fn the_fixtures_use_every_instruction() {
    let programs: Vec<_> = [VERSION_1, VERSION_2].into_iter().flat_map(|it| bundle::decode(it).unwrap()).collect();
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
    for bundle in [VERSION_1, VERSION_2] {
        for (at, change) in (24..bundle.len()).flat_map(|at| [(at, 1), (at, 255)]) {
            let mut bytes = bundle.to_vec();
            bytes[at] = bytes[at].wrapping_add(change);
            barbel_tests::properties::any_bundle_is_handled(bytes);
        }
    }
}

/// Runs the test `name` again as Cargo runs a build script, in a package with these files. There it calls `script`, and
/// gives `None`. Here it gives what that printed.
fn as_build_script(name: &str, files: &[(&str, &str)], script: impl FnOnce()) -> Option<String> {
    if std::env::var_os("IS_BUILD_SCRIPT").is_some() {
        script();
        return None;
    }
    let (workspace, out) = (folder(files), folder(&[]));
    let package = workspace.path().join("package").canonicalize().unwrap();
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", &format!("bundles::{name}"), "--nocapture"]).current_dir(&package);
    command.env("IS_BUILD_SCRIPT", "1").env("CARGO_MANIFEST_DIR", &package).env("OUT_DIR", out.path());
    let output = command.output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.contains(" 1 passed"), "{}", String::from_utf8_lossy(&output.stderr));
    Some(printed)
}

/// What `page` renders in the bundle that `include_bundle!(name)` would read.
fn embedded(name: &str) -> String {
    let mut engine = Engine::new();
    engine.add_bundle_file(format!("{}/{name}.barbel", std::env::var("OUT_DIR").unwrap())).unwrap();
    engine.render("page", ()).unwrap()
}

#[test]
fn embedded_folders_with_one_last_name_go_by_their_paths() {
    let files = [
        ("package/admin/views/page.hbs", "admin"),
        ("package/site/views/page.hbs", "site"),
        ("package/mail/page.hbs", "own mail"),
        ("shared/mail/page.hbs", "shared mail"),
        ("mail/page.hbs", "other mail"),
    ];
    let printed = as_build_script("embedded_folders_with_one_last_name_go_by_their_paths", &files, || {
        embed("admin/views").unwrap();
        assert_eq!(embedded("views"), "admin");
        let absolute = std::env::current_dir().unwrap().join("site/views");
        embed(absolute).and(embed("./mail")).and(embed("mail")).and(embed("../shared/mail")).unwrap();
        let pages = ["admin/views", "site/views", "mail", "shared/mail"].map(embedded);
        assert_eq!(pages, ["admin", "site", "own mail", "shared mail"]);
        assert!(embed("../mail").unwrap_err().message().ends_with("would both be embedded as `mail`"));
    });
    if let Some(printed) = printed {
        let marks: Vec<_> = printed.lines().filter(|line| line.starts_with("cargo::rustc-env")).collect();
        assert_eq!(marks, ["cargo::rustc-env=BARBEL_AMBIGUOUS_views=yes"]);
    }
}

#[test]
fn embedding_an_empty_or_mistyped_folder_is_an_error() {
    as_build_script("embedding_an_empty_or_mistyped_folder_is_an_error", &[("package/views/page.html", "")], || {
        assert_eq!(embed("views").unwrap_err().message(), "views has no templates");
        assert!(embed("veiws").unwrap_err().message().starts_with("cannot read the folder veiws"));
        embed_with("views", engine(&[("page", "given")])).unwrap();
        assert_eq!(embedded("views"), "given");
    });
}
