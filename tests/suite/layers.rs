//! Imports point down only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

fn sources(path: &Path) -> Vec<String> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![std::fs::read_to_string(path).unwrap()],
    }
}

/// What each top module of a crate names from the crate's root, outside its comments and tests.
fn imports(name: &str) -> BTreeMap<String, BTreeSet<String>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates").join(name).join("src");
    let module = |path: &Path| {
        let mut named = BTreeSet::new();
        for source in sources(path) {
            let code =
                source.lines().take_while(|line| *line != "#[cfg(test)]").filter(|line| !line.trim().starts_with("//"));
            // What a macro names is for the crate that uses it.
            let paths = code.filter(|line| !line.contains("$crate")).flat_map(|line| line.split("crate::").skip(1));
            named
                .extend(paths.map(|path| {
                    path.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect()
                }));
        }
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        named.remove(&name);
        (name, named)
    };
    std::fs::read_dir(folder).unwrap().map(|entry| module(&entry.unwrap().path())).collect()
}

#[test]
fn a_module_of_the_vm_imports_only_from_the_layers_below_it() {
    let root = include_str!("../../crates/barbel-vm/src/lib.rs");
    let layer = |module: &str| root.split("\n\n").position(|group| group.contains(&format!("mod {module};")));
    for (module, imported) in imports("barbel-vm").iter().filter(|(module, _)| *module != "lib") {
        for name in imported {
            assert!(layer(name).is_some() && layer(name) < layer(module), "`{module}` imports `{name}`");
        }
    }
}

#[test]
fn the_modules_of_the_command_form_no_circle() {
    let mut left = imports("barbel-cli");
    while let Some(leaf) = left.iter().find(|(_, named)| !named.iter().any(|name| left.contains_key(name))) {
        left.remove(&leaf.0.clone());
    }
    assert_eq!(left, BTreeMap::new());
}
