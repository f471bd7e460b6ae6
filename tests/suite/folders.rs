//! Loading folders, and files as people save them.

use barbel::{Dialect, Engine, ErrorKind, Options};
use serde_json::json;

use crate::{folder, write};

fn load(folder: &std::path::Path) -> barbel::Result<Engine> {
    let mut engine = Engine::new();
    engine.add_dir(folder).map(|()| engine)
}

#[test]
fn a_folder_gives_names_by_path_and_passes_over_hidden_files_and_backups() {
    let broken = "{{#never closed}}";
    let folder = folder(&[
        ("shop/page.html.mustache", "{{>header}}{{>shop/row}}"),
        ("header.html.HBS", "header "),
        ("shop/row.tz", "row"),
        ("notes.txt", broken),
        (".hidden.hbs", broken),
        (".git/a.hbs", broken),
        ("a.hbs~", broken),
        ("#a.hbs#", broken),
        (".#a.hbs", broken),
    ]);
    let engine = load(folder.path()).unwrap();
    assert_eq!(engine.template_names().collect::<Vec<_>>(), ["header.html", "shop/page.html", "shop/row"]);
    assert_eq!(engine.render("shop/page.html", ()).unwrap(), "header row");
}

#[test]
fn other_extensions_are_loaded_on_request() {
    let folder = folder(&[("page.html", "{{> header}}"), ("header.html", "{{#if 1}}yes{{/if}}")]);
    let mut engine = Engine::with_options(Options::new().extension("html", Dialect::Handlebars));
    engine.add_dir(folder.path()).unwrap();
    assert_eq!(engine.render("page.html", ()).unwrap(), "yes");
}

#[test]
fn every_broken_template_and_every_clash_is_reported_and_nothing_is_added() {
    let folder = folder(&[("a.hbs", "{{#if}"), ("b.tz", "{{/b}}"), ("c.hbs", ""), ("c.mustache", ""), ("d.hbs", "")]);
    let mut engine = Engine::new();
    let error = engine.add_dir(folder.path()).unwrap_err();
    let kinds: Vec<_> = error.all().map(barbel::Error::kind).collect();
    assert_eq!(kinds, [ErrorKind::Syntax, ErrorKind::Syntax, ErrorKind::Setup]);
    assert!(error.to_string().contains("both claim the name `c`") && engine.template_names().next().is_none());
}

#[test]
fn byte_order_marks_and_utf_16_change_nothing_and_other_encodings_are_named() {
    let (folder, source) = (folder(&[]), "\u{feff}{{#a}}\r\né😀\r\n{{/a}}");
    let utf_16 = |bytes: fn(u16) -> [u8; 2]| source.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [source.as_bytes().to_vec(), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes)] {
        write(folder.path(), "page.mustache", bytes);
        assert_eq!(load(folder.path()).unwrap().render("page", json!({"a": true})).unwrap(), "é😀\r\n");
    }
    write(folder.path(), "page.mustache", b"one\ncaf\xe9");
    let error = load(folder.path()).unwrap_err();
    assert!(
        error.message().contains("not UTF-8") && error.location().unwrap().to_string().ends_with(":2:4"),
        "{error}"
    );
}

#[test]
fn no_name_reaches_a_file_outside_the_folder() {
    let root = folder(&[
        ("secret.mustache", "SECRET"),
        ("site/sub/fine.mustache", "fine"),
        ("site/.hidden.mustache", "SECRET"),
    ]);
    let absolute = root.path().join("secret").display().to_string();
    let mut engine = Engine::new();
    engine.add_search_dir(root.path().join("site"));
    for name in ["../secret", "sub/../../secret", "..\\secret", "./../secret.mustache", ".hidden", &absolute] {
        let page = engine.compile("page", &format!("{{{{>{name}}}}}{{{{>*name}}}}{{{{>sub/fine}}}}")).unwrap();
        assert_eq!(page.render(json!({"name": name})).unwrap(), "fine");
    }
}

#[test]
#[cfg(unix)]
fn link_cycles_are_survived_and_links_do_not_lead_outside() {
    let root = folder(&[("outside/secret.hbs", "SECRET"), ("site/sub/page.hbs", "page")]);
    let site = root.path().join("site");
    let link = |target: &str, name: &str| std::os::unix::fs::symlink(target, site.join(name)).unwrap();
    for (target, name) in [("..", "sub/up"), (".", "self"), ("loop", "loop"), ("../outside", "out")] {
        link(target, name);
    }
    assert_eq!(load(&site).unwrap().template_names().collect::<Vec<_>>(), ["sub/page"]);

    link("../outside/secret.hbs", "leak.hbs");
    assert!(load(&site).unwrap_err().message().contains("outside its folder"));
    let mut engine = Engine::new();
    engine.add_search_dir(&site);
    assert!(engine.template("leak").is_err() && engine.template("out/secret").is_err());
}
