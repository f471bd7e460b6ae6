//! `barbel render --each`.

use std::io::{BufRead, BufReader, Write};

use crate::Site;

fn site() -> Site {
    Site::new(&[("t.mst", "<{{id}}>\n")])
}

#[test]
fn output_is_in_input_order_on_many_threads() {
    let lines = |line: fn(usize) -> String| (0..40_000).map(line).collect::<String>();
    site()
        .pipe("render t.mst --each -j 8", &lines(|id| format!("{{\"id\": {id}}}\r\n")))
        .gives(&lines(|id| format!("<{id}>\n")));
}

#[test]
fn a_record_is_rendered_as_soon_as_it_arrives() {
    let site = site();
    let mut child = site.command("render t.mst - --each").spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "{{\"id\": 1}}").unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "<1>");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_line_is_reported_with_its_number_and_the_rest_are_rendered() {
    let run = site().pipe("render t.mst --each --strict", "{\"id\": 1}\n\n{oops}\n{}\n{\"id\": 5}");
    run.fails(&["(stdin):3:2", "line 4 of (stdin): `id` is missing", "2 records were not rendered"]);
    assert_eq!(run.out, "<1>\n<5>\n");
}

#[test]
fn a_pattern_stays_in_its_folder_and_no_name_is_claimed_twice() {
    let site = site();
    let records = r#"{"id": "a"} {"id": "sub/b"} {"id": "../up"} {"id": "/tmp/x"} {"id": "a"} {}"#.replace("} ", "}\n");
    let parts = ["line 3 of", "line 4 of", "leave the output's folder", "line 1 has already claimed", "4 records"];
    site.pipe("render t.mst --each -o out/{{id}}.html", &records).fails(&parts);
    let files = ["out/a.html", "out/sub/b.html", "up.html"].map(|file| site.read(file));
    assert_eq!(files, [Some("<a>\n".into()), Some("<sub/b>\n".into()), None]);
}

#[test]
fn every_format_streams_many_records_in_order() {
    let all = |line: fn(usize) -> String| (0..20_000).map(line).collect::<String>();
    let list = format!("[{}]", all(|id| format!("{{\"id\":{id},\"é\":\"],\"}},")).trim_end_matches(','));
    let files = [
        ("rows.csv", "id;é\r".to_owned() + &all(|id| format!("{id};\"é\r😀\"\r"))),
        ("list.json", list.clone()),
        ("flow.yaml", list),
        ("values.json", all(|id| format!("{{\n \"id\": {id}\n}}\n"))),
        ("documents.yaml", all(|id| format!("---\nid: {id}\né: 😀\n"))),
        ("list.yaml", all(|id| format!("- id: {id}\n"))),
    ];
    let (site, expected) = (site(), all(|id| format!("<{id}>\n")));
    for (file, text) in files {
        site.write(file, &text);
        site.run(&format!("render t.mst {file} --each")).gives(&expected);
        site.write(file, format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
        site.run(&format!("render t.mst {file} --each")).gives(&expected);
    }
}

#[test]
fn a_bad_record_far_into_any_format_has_its_true_line_and_the_rest_are_rendered() {
    let files = [
        ("d.csv", "id,b\r\n".to_owned() + &"1,\"x\r\ny\"\r\n".repeat(20_000) + "3\r\n2,z", "d.csv:40002:1"),
        ("d.json", "[\n".to_owned() + &"{\"id\": 1},\n".repeat(20_000) + "  {oops},{\"id\": 2}]", "d.json:20002:4"),
        ("d.json", "[".to_owned() + &"{\"id\": 1},".repeat(20_000) + "{oops},{\"id\": 2}]", "d.json:1:200003"),
        ("d.yaml", "- id: 1\n".repeat(20_000) + "- {a: !x [1], b: [2]}\n- id: 2", "d.yaml:20001:7"),
        ("d.yaml", "---\nid: 1\n".repeat(20_000) + "---\na: b: c\n---\nid: 2", "d.yaml:40002:5"),
    ];
    let site = site();
    for (file, text, place) in files {
        site.write(file, text);
        let run = site.run(&format!("render t.mst {file} --each"));
        run.fails(&[place, "1 record was not rendered"]);
        assert!(run.out == "<1>\n".repeat(20_000) + "<2>\n", "{place}");
    }
}

#[test]
fn on_standard_input_a_list_on_one_line_is_one_record_unless_the_format_is_given() {
    let site = Site::new(&[("t.mst", "<{{.}}>")]);
    site.pipe("render t.mst --each", "[1,2]\n").gives("<1,2>");
    site.pipe("render t.mst --each", "[\n1,\n2\n]").gives("<1><2>");
    site.pipe("render t.mst --each --data-format json", "[1,2]\n").gives("<1><2>");
}

#[test]
fn a_file_is_in_place_as_soon_as_the_input_pauses() {
    let site = site();
    let mut child = site.command("render t.mst --each -o {{id}}.txt").spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "{{\"id\": 1}}").unwrap();
    assert!(crate::eventually(|| site.read("1.txt").is_some_and(|text| text == "<1>\n")));
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_large_batch_of_files_is_complete_and_leaves_nothing_else() {
    let site = site();
    site.pipe(
        "render t.mst --each -o out/{{id}}",
        &(0..300).map(|id| format!("{{\"id\":{id}}}\n")).collect::<String>(),
    )
    .gives("");
    assert!((0..300).all(|id| site.read(&format!("out/{id}")) == Some(format!("<{id}>\n"))));
    assert_eq!(site.0.path().join("out").read_dir().unwrap().count(), 300);
}
