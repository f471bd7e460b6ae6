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

#[test]
fn relative_names_and_siblings_resolve_alike_however_the_templates_arrive() {
    let files = [
        ("pages/page.mst", "{{>./a}} {{>a}} {{>b}} {{>./c}} {{>../parts/d}} [{{>../../a}}{{>../b}}]"),
        ("pages/a.mst", "near-a"),
        ("a.mst", "root-a"),
        ("pages/b.hbs", "near-b"),
        ("c.mst", "root-c"),
        ("parts/d.mst", "d{{>*more}}"),
        ("parts/e.mst", "e"),
    ];
    let folder = folder(&files);
    let mut engines: [Engine; 5] = Default::default();
    let [loaded, searched, bundled, added, by_loader] = &mut engines;
    loaded.add_dir(folder.path()).unwrap();
    searched.add_search_dir(folder.path());
    bundled.add_bundle(&loaded.to_bundle()).unwrap();
    files.iter().for_each(|(file, source)| added.add_template(file, source).unwrap());
    by_loader.set_loader(move |name| {
        let found = files.iter().find(|(file, _)| file.split('.').next() == Some(name));
        Ok::<_, std::io::Error>(found.map(|(_, source)| *source))
    });
    let (data, expected) = (json!({"more": "./e"}), "near-a root-a near-b root-c de []");
    for engine in &engines {
        assert_eq!(engine.render("pages/page", &data).unwrap(), expected);
        assert_eq!(engine.compile(files[0].0, files[0].1).unwrap().render(&data).unwrap(), expected);
    }
    for engine in &engines[..2] {
        assert_eq!(engine.compile_file(folder.path().join(files[0].0)).unwrap().render(&data).unwrap(), expected);
    }
}

#[test]
fn a_file_of_another_kind_is_a_partial_only_on_request_and_never_by_a_name_from_data() {
    let folder =
        folder(&[("page.mst", "{{>logo.svg}}|{{>*name}}"), ("logo.svg", "<{{name}}>"), ("keys.json", "SECRET")]);
    for (named_files, expected) in [(false, "|"), (true, "<keys.json>|")] {
        let mut engines = [(); 2].map(|()| Engine::with_options(Options::new().named_files(named_files)));
        engines[0].add_dir(folder.path()).unwrap();
        engines[1].add_search_dir(folder.path());
        assert_eq!(engines.map(|engine| engine.render("page", json!({"name": "keys.json"})).unwrap()), [expected; 2]);
    }
}

#[test]
#[cfg(unix)]
fn a_linked_folder_is_followed_if_it_was_given_and_is_otherwise_reported_where_it_is_used() {
    let root = folder(&[("site/page.mst", "{{>parts/a}}"), ("store/shared/a.mst", "A")]);
    let [site, store] = ["site", "store"].map(|name| root.path().join(name));
    std::os::unix::fs::symlink("../store/shared", site.join("parts")).unwrap();
    let error = load(&site).unwrap().render("page", ()).unwrap_err();
    assert!(error.message().contains("parts is a link to a folder outside"), "{error}");
    let mut engine = load(&store).unwrap();
    engine.add_dir(&site).unwrap();
    assert_eq!(engine.render("page", ()).unwrap(), "A");
}

#[test]
fn a_name_with_brackets_is_a_key_wherever_the_data_has_that_key() {
    let mut engine = Engine::new();
    engine.add_template("page", "{{Price (EUR)}}|{{#Price(EUR)}}{{.}}{{/}}|{{count(EUR)}}").unwrap();
    let with_keys = json!({"Price (EUR)": "5", "Price(EUR)": "6", "count(EUR)": 7, "EUR": ["e"]});
    assert_eq!(engine.render("page", &with_keys).unwrap(), "5|6|7");
    assert_eq!(engine.render("page", json!({"EUR": ["e"]})).unwrap(), "||1");
    engine.add_helper("Price", |texts: Vec<String>| texts.concat().to_uppercase());
    assert_eq!(engine.render("page", &with_keys).unwrap(), "5|6|7");
    assert_eq!(engine.render("page", json!({"EUR": ["e"]})).unwrap(), "E|E|1");
}
