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
