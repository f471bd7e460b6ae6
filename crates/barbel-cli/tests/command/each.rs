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
    site().pipe("render t.mst --each", "[\n{}\n]").fails(&["one whole record on each line"]);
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
