//! `check`, `vars`, `disasm`, and the command's own help.

use serde_json::{Value as Json, json};

use crate::Site;

#[test]
fn check_reports_every_file_and_warnings_fail_only_on_request() {
    let site = Site::new(&[("t/a.hbs", "<a href={{url}}>{{naem}}"), ("d.json", r#"{"url": 1, "name": 2}"#)]);
    let run = site.run("check t --data d.json");
    assert!(run.status == 0 && run.out.is_empty() && run.err.ends_with("2 warnings\n"), "{run:?}");
    site.run("check t --deny-warnings").fails(&["warning[unquoted-attribute]", "t/a.hbs:1:9", "put quotes"]);

    site.write("t/b.tz", "\n{{#a}}");
    let run = site.run("check t --format json");
    let found: Json = run.out.parse().unwrap();
    let fields = ["severity", "code", "file", "line", "column"].map(|field| &found[1][field]);
    assert_eq!((run.status, json!(fields)), (1, json!(["error", "syntax", "t/b.tz", 2, 1])));
}

#[test]
fn vars_prints_a_tree_or_json() {
    let site = Site::new(&[("page.mst", "{{#items}}{{>row}}{{/items}}"), ("row.hbs", "{{name}}")]);
    site.run("vars page.mst").gives("items (section)\n  row (partial)\n    name\n");
    let tree: Json = site.run("vars row.hbs --format json").out.parse().unwrap();
    assert_eq!(tree, json!([{"kind": "name", "name": "name", "inside": []}]));
}

#[test]
fn it_describes_itself_and_a_template() {
    let site = Site::new(&[("t.mst", "{{#a}}x{{/a}}")]);
    let outputs = [
        ("--version", concat!("barbel ", env!("CARGO_PKG_VERSION"))),
        ("render --help", "Examples:"),
        ("completions bash", "--zero-is-true"),
        ("man", "BARBEL RENDER"),
        ("disasm t.mst", "Section walk=Logicless"),
    ];
    for (words, part) in outputs {
        let run = site.run(words);
        assert!(run.status == 0 && run.out.contains(part), "{words}: {run:?}");
    }
}
