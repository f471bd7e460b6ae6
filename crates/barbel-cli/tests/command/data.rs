//! Data files. Nothing is misread in silence.

use crate::Site;

/// A site whose page lists the data's entries in order.
fn site() -> Site {
    Site::new(&[("t.txt.hbs", "{{#each this}}{{@key}}={{this}} {{/each}}")])
}

#[test]
fn every_format_keeps_order_and_reads_numbers_exactly() {
    let files = [
        ("d.json", r#"{"z": 9007199254740993, "a": 0.30000000000000004, "m": [1, 2]}"#),
        ("d.YML", "z: 9007199254740993\r\na: 0.30000000000000004\r\nm: [1, 2]"),
        ("d.toml", "\u{feff}z = 9007199254740993\na = 0.30000000000000004\nm = [1, 2]"),
    ];
    let (site, expected) = (site(), "z=9007199254740993 a=0.30000000000000004 m=1,2 ");
    for (file, text) in files {
        site.write(file, text);
        site.run(&format!("render t.txt.hbs {file}")).gives(expected);
        let marked = format!("\u{feff}{}", text.trim_start_matches('\u{feff}'));
        site.write(file, marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        site.run(&format!("render t.txt.hbs {file}")).gives(expected);
    }
}

#[test]
fn text_that_looks_like_something_else_stays_as_it_was_written() {
    let yaml = "base: &base {a: no, b: 007, c: 2026-01-02}\nuse: {<<: *base, a: off}";
    Site::new(&[("t.mst", "{{base.a}} {{use.a}} {{use.b}} {{use.c}}")])
        .pipe("render t.mst - --data-format yaml", yaml)
        .gives("no off 007 2026-01-02");
    site()
        .pipe("render t.txt.hbs - --data-format toml", "a = 1979-05-27 07:32:00.50Z")
        .gives("a=1979-05-27 07:32:00.50Z ");
}

#[test]
fn bad_data_names_the_cause_and_the_place() {
    let cases = [
        ("d.json", "{\n  // note\n}", ["d.json:2:3", "cannot have comments"]),
        ("d.json", "[1,\n 2,\n]", ["d.json:2:3", "trailing comma"]),
        ("d.json", "{}\n{}", ["d.json:2:1", "--each"]),
        ("d.yaml", "a: 1\na: 2", ["d.yaml:2:1", "given twice"]),
        ("d.toml", "a = ", ["d.toml:1:", "not valid TOML"]),
    ];
    let site = site();
    for (file, text, parts) in cases {
        site.write(file, text);
        site.run(&format!("render t.txt.hbs {file}")).fails(&parts);
    }
    site.write("d.json", b"[\"caf\xe9\"]");
    site.run("render t.txt.hbs d.json").fails(&["d.json:1:6", "not UTF-8"]);
}

#[test]
fn deep_data_and_exploding_aliases_are_refused() {
    let (site, nested) = (Site::new(&[("t.mst", "ok")]), |depth| "[".repeat(depth) + &"]".repeat(depth));
    site.pipe("render t.mst -", &nested(512)).gives("ok");
    site.pipe("render t.mst -", &nested(513)).fails(&[":1:513", "--max-data-depth"]);
    site.pipe("render t.mst - --max-data-depth 20000", &nested(20_000)).gives("ok");
    site.pipe("render t.mst - --data-format yaml", &"- ".repeat(100_000)).fails(&["--max-data-depth"]);
    site.pipe("render t.mst - --data-format toml", &format!("a = {}", nested(100_000))).fails(&[":1:"]);
    let bomb: String = (1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    site.pipe("render t.mst - --data-format yaml --max-output 8M", &format!("a0: &a0 x\n{bomb}")).fails(&["aliases"]);
}

#[test]
fn yaml_nests_to_the_limit_and_toml_says_how_far_it_does() {
    let (site, nested) = (Site::new(&[("t.mst", "ok")]), |depth| "[".repeat(depth) + &"]".repeat(depth));
    for yaml in [nested, |depth| "- ".repeat(depth) + "x"] as [fn(usize) -> String; 2] {
        site.pipe("render t.mst - --data-format yaml", &yaml(512)).gives("ok");
        site.pipe("render t.mst - --data-format yaml", &yaml(513)).fails(&["--max-data-depth"]);
        site.pipe("render t.mst - --data-format yaml --max-data-depth 5000", &yaml(5000)).gives("ok");
    }
    site.pipe("render t.mst - --data-format toml", &format!("a = {}", nested(80))).gives("ok");
    site.pipe("render t.mst - --data-format toml", &format!("a = {}", nested(81))).fails(&["at most 80"]);
    site.pipe("render t.mst - --data-format toml", &format!("{}a = 1", "a.".repeat(79))).gives("ok");
    site.pipe("render t.mst - --data-format toml", &format!("{}a = 1", "a.".repeat(81))).fails(&["at most 80"]);
}

#[test]
fn a_table_in_an_encoding_that_cannot_be_told_is_refused() {
    let site = Site::new(&[("t.mst", "{{#.}}{{a}};{{/.}}")]);
    let late = [&b"a\n"[..], &b"x\n".repeat(100_000), b"caf\xe9 \x80\n"].concat();
    site.write("d.csv", late);
    site.run("render t.mst d.csv").gives(&("x;".repeat(100_000) + "café €;"));
    for (bytes, part) in [
        (&b"a\nZo\xc3\xab\nZo\xeb\n"[..], "d.csv:3:3"),
        (b"a\n\xcf\xf0\xe8\xe2\xe5\xf2\n", "not UTF-8"),
        (b"\xff\xfea\0\n\0\x3d\xd8\n\0", "surrogate"),
        (b"PK\x03\x04\x14\0", "save the sheet as CSV"),
    ] {
        site.write("d.csv", bytes);
        site.run("render t.mst d.csv").fails(&[part]);
    }
}

#[test]
fn the_environment_wins_over_front_matter_and_a_format_is_for_the_files_that_need_one() {
    let site = Site::new(&[("t.mst", "---\nGREETING: no\n---\n{{GREETING}} {{a}} {{b}}"), ("a.toml", "a = 1\nb = 1")]);
    site.pipe("render t.mst a.toml - --front-matter --env --data-format yaml", "b: 2").gives("hi 1 2");
}

#[test]
fn more_than_a_title_is_not_left_out_in_silence() {
    let site =
        Site::new(&[("t.mst", "{{#.}}{{a}}{{/.}}"), ("d.csv", "By,me\n\na,b,c\n1,2,3"), ("e.csv", "Title\na,b\n1,2")]);
    let run = site.run("render t.mst d.csv");
    assert!(run.out == "1" && run.err.contains("line 3 of d.csv is taken for the header"), "{run:?}");
    site.run("render t.mst e.csv").gives("1");
}
