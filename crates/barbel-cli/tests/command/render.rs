//! `barbel render` and `barbel compile`.

use crate::{Site, eventually};

#[test]
fn flags_choose_the_dialect_the_escaper_the_truth_and_the_delimiters() {
    let site = Site::new(&[
        ("a.html", "{{#if 1}}{{> b}}{{/if}}"),
        ("b.html", "{{{lookup . 'v'}}}{{v}}"),
        ("z.mst", "[[#n]]zero[[/n]]"),
    ]);
    site.run("render a.html --dialect handlebars -D v=<").gives("<&lt;");
    site.run("render a.html --dialect handlebars -D v=< --escape url").gives("<%3C");
    site.run("render z.mst --delimiters [[·]] -D n:=0").gives("");
    site.run("render z.mst --delimiters [[·]] -D n:=0 --zero-is-true").gives("zero");
}

#[test]
fn definitions_and_the_environment_add_to_the_data() {
    let site = Site::new(&[
        ("t.mst", "{{a.b}} {{a.c}} {{zip}} {{GREETING}} {{env.GREETING}}"),
        ("d.json", r#"{"a": {"b": 1}}"#),
    ]);
    site.run("render t.mst d.json -D a.c=x=y -D zip=007 --env").gives("1 x=y 007 hi hi");
    site.run("render t.mst d.json").gives("1    ");
}

#[test]
fn only_the_partials_in_use_are_read_and_only_from_the_given_folders() {
    let site = Site::new(&[
        ("site/page.mst", "{{>own}}{{>shared}}{{>../secret}}{{>*name}}"),
        ("site/own.hbs", "own "),
        ("site/broken.hbs", "{{#if"),
        ("lib/shared.tz", "shared"),
        ("secret.mst", "SECRET"),
    ]);
    site.run("render site/page.mst -p lib -D name=../secret").gives("own shared");
    site.run("render site/page.mst -D name=broken").fails(&["site/broken.hbs:1:", "included from site/page.mst:1:"]);
}

#[test]
fn an_error_shows_the_place_the_line_and_the_chain_and_leaves_the_old_file() {
    let site = Site::new(&[("page.mst", "a\n{{>row}}"), ("row.mst", "Dear {{naem}}"), ("out.html", "old")]);
    let parts = ["row.mst:1:6", "Dear {{naem}}", "^^^^^^^^", "included from page.mst:2:1", "did you mean `name`?"];
    site.run("render page.mst -D name=Ada --strict -o out.html").fails(&parts);
    assert_eq!(site.read("out.html").unwrap(), "old");
    site.run("render page.mst -o out.html").gives("");
    assert_eq!((site.read("out.html").unwrap().as_str(), site.0.path().read_dir().unwrap().count()), ("a\nDear ", 3));
    site.run("render absent.mst").fails(&["cannot read absent.mst"]);
    site.run("render page.mst absent.json").fails(&["cannot read absent.json"]);
}

#[test]
fn wrong_usage_has_exit_status_2() {
    for words in ["", "render", "render a --escape rot13", "render - -", "render a -D novalue", "compile a"] {
        assert_eq!(Site::new(&[]).run(words).status, 2, "{words}");
    }
}

#[test]
fn a_limit_names_the_flag_that_raises_it() {
    let site = Site::new(&[("t.stache", "{{#for(2000)}}x{{/for}}")]);
    site.run("render t.stache --max-output 1K").fails(&["t.stache:1:", "--max-output"]);
    site.run("render t.stache --max-steps 1000").fails(&["--max-steps"]);
    site.run("render t.stache --max-output 2K").gives(&"x".repeat(2000));
}

#[test]
fn the_template_can_come_from_standard_input() {
    Site::new(&[("p/row.mst", "!")])
        .pipe("render - -D a=1 -p p --dialect handlebars", "{{#if a}}{{> row}}{{/if}}")
        .gives("!");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let site = Site::new(&[("t.stache", "{{#for(5000000)}}line\n{{/for}}")]);
    let mut child = site.command("render t.stache").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn a_bundle_renders_with_no_sources_and_a_broken_folder_leaves_the_old_one() {
    let site = Site::new(&[("t/shop/page.mst", "a{{$b}}{{>row}}{{/b}}"), ("t/row.hbs", "{{v}}")]);
    site.run("compile t -o site.barbel").gives("");
    site.write("t/row.hbs", "{{/x}}");
    site.write("t/other.tz", "{{#x}}");
    site.run("compile t -o site.barbel").fails(&["t/row.hbs:1:1", "t/other.tz:1:1"]);
    std::fs::remove_dir_all(site.0.path().join("t")).unwrap();
    site.run("render shop/page --bundle site.barbel -D v=1").gives("a1");
    site.run("render shop/page --bundle site.barbel -D v=1 --block b").gives("1");
    site.run("render shop/pgae --bundle site.barbel").fails(&["did you mean `shop/page`?"]);
    site.run("render page --bundle site.barbel").fails(&["did you mean `shop/page`?"]);
    site.run("render site.barbel").fails(&["is a bundle", "--bundle"]);
}

#[test]
fn watch_renders_again_when_a_partial_or_the_data_changes() {
    let site = Site::new(&[("page.mst", "{{>row}}"), ("row.mst", "one {{a}}"), ("d.yaml", "a: 1")]);
    let mut child = site.command("render page.mst d.yaml --watch -o out.html").spawn().unwrap();
    let shows = |expected: &str| eventually(|| site.read("out.html").is_some_and(|page| page == expected));
    let edits = [
        ("d.yaml", "a: 1", "one 1"),
        ("row.mst", "{{#", "one 1"),
        ("row.mst", "two {{a}}", "two 1"),
        ("d.yaml", "a: 2", "two 2"),
        ("row.mst", "three {{>parts/a}}", "three "),
        ("parts/a.mst", "a{{>./b.svg}}", "three a"),
        ("parts/b.svg", "b", "three ab"),
        ("parts/b.svg", "c", "three ac"),
    ];
    let missed = edits.iter().find(|(file, content, expected)| {
        site.write(file, content);
        !shows(expected)
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(missed, None);
}
