//! Escaping that knows its place in the page.

mod browser;
mod places;

use barbel::{Call, Component, Data, Engine, ErrorKind, Escape, Map, Options, Part, Safe};
use barbel_tests::generate::{Choices, Scenario};
use barbel_tests::properties::{all_routes_agree, optimised_and_plain_agree};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

const INERT: &str = "about:invalid#unsafe-value";

fn engine(files: &[(&str, &str)]) -> Engine {
    let mut engine = Engine::with_options(Options::new().escape(Escape::Contextual));
    engine.add_standard_helpers();
    files.iter().for_each(|(file, source)| engine.add_template(file, source).unwrap());
    engine
}

/// What `source` renders, which is the same with the linker's passes off.
fn render(engine: &Engine, file: &str, source: &str, data: impl Data) -> String {
    let mut plain = engine.clone();
    barbel::__private::run_unoptimised(&mut plain);
    let page = crate::outcome(engine, file, source, &data);
    assert_eq!(page, crate::outcome(&plain, file, source, &data), "{source}");
    page
}

#[test]
fn the_manual_s_examples_print_what_it_says() {
    let manual = include_str!("../../../docs/escaping.md");
    let rows = manual.lines().filter_map(|line| line.strip_prefix("| `")?.strip_suffix("` |"));
    let rows: Vec<Vec<_>> =
        rows.map(|row| row.split("` | `").collect()).filter(|row: &Vec<_>| row.len() == 3).collect();
    assert!(rows.len() > 20);
    for row in rows {
        let data = json!({"v": row[1].parse::<serde_json::Value>().unwrap()});
        assert_eq!(render(&engine(&[]), "t.hbs", row[0], data), row[2]);
    }
}

#[test]
fn every_dialect_escapes_alike_from_source_and_from_a_bundle() {
    let source = "<a href='{{u}}' title={{v}}>{{v}}</a><script>a = {{v}}</script>";
    let expected = format!("<a href='{INERT}' title=a&#x20;&lt;b>a &lt;b</a><script>a = \"a \\u003Cb\"</script>");
    for file in ["t.mustache", "t.hbs", "t.stache", "t.tz"] {
        let (data, mut loaded) = (json!({"u": "javascript:x", "v": "a <b"}), engine(&[]));
        loaded.add_bundle(&crate::engine(&[(file, source)]).to_bundle()).unwrap();
        assert_eq!([render(&engine(&[]), file, source, &data), loaded.render("t", &data).unwrap()], [&*expected; 2]);
    }
}

#[test]
fn a_version_1_bundle_is_escaped_for_its_places() {
    let mut engine = engine(&[]);
    engine.add_bundle(include_bytes!("../../bundles/version-1.barbel")).unwrap();
    let data = json!({"title": "'"});
    let page = render(&engine, "t.mustache", "<script>/*{{>page}}*/</script>", &data);
    assert!(page.contains("\\u0027") && !page.contains("&#39;"), "{page}");
}

#[test]
fn partials_blocks_and_branches_take_the_place_where_they_land() {
    let engine = engine(&[
        ("p", "{{v}}"),
        ("open", "<script>"),
        ("layout", "<title>{{$a}}{{/a}}</title><script>f({{$a}}{{/a}})</script>"),
        ("frame.hbs", "<a href='?{{> @partial-block}}'>"),
        ("tree", "[{{v}}{{#more}},{{>tree}}{{/more}}]"),
    ]);
    let data = json!({"v": "<", "yes": true, "name": "p", "more": {"more": false}, "list": ["<", "<"]});
    for (file, source, expected) in [
        (
            "t.mustache",
            "{{>p}}<a href='/{{>p}}' onclick='{{>*name}}'>",
            r"&lt;<a href='/%3C' onclick='&quot;\u003C&quot;'>",
        ),
        ("t.mustache", "{{>open}}{{v}}</script>{{v}}", r#"<script>"\u003C"</script>&lt;"#),
        ("t.mustache", "{{<layout}}{{$a}}{{v}}{{/a}}{{/layout}}", r#"<title>&lt;</title><script>f("\u003C")</script>"#),
        ("t.hbs", "{{#> frame}}{{v}}{{/frame}}", "<a href='?%3C'>"),
        ("t.mustache", "{{>tree}}<script>{{>tree}}", r#"[&lt;,[&lt;]]<script>["\u003C",["\u003C"]]"#),
        ("t.hbs", "{{#if yes}}<a href='?{{else}}<a title='{{/if}}{{v}}'>", "<a href='?%3C'>"),
        ("t.hbs", "{{#if no}}<a href='?{{else}}<a title='{{/if}}{{v}}'>", "<a title='&lt;'>"),
        ("t.hbs", "{{#each list}}{{this}}<a href='?{{/each}}", "&lt;<a href='?%3C<a href='?"),
        ("t.stache", "{{<r}}{{.}}{{/r}}<a href='?{{r(v)}}'>{{r(v)}}", "<a href='?%3C'>&lt;"),
        ("t.tz", "<a href='?{{v;}}'>", "<a href='?%3C'>"),
    ] {
        assert_eq!(render(&engine, file, source, &data), expected);
    }
}

#[test]
fn helpers_lambdas_and_components_take_the_place_where_they_land() {
    let mut engine = engine(&[]);
    engine.add_helper("script", |call: &mut Call| {
        call.write(Safe("<script>"))?;
        call.body()?;
        call.write("'")?;
        call.write(Safe("</script>"))
    });
    engine.add_helper("twice", |call: &mut Call| call.render_to_string(&Part::body()).map(|text| Safe(text.repeat(2))));
    let card = Component::new("a-card", crate::engine(&[]).compile("c", "<a href='{{.}}'>").unwrap(), "javascript:x");
    let data = Map::new()
        .with("v", "<")
        .with("card", card.unwrap())
        .with("again", barbel::Function::new(|| "{{v}}"))
        .with("link", barbel::Function::new(|body: &str| format!("<a href='?{body}'>")));
    for (file, source, expected) in [
        ("t.hbs", "{{#script}}{{v}},{{/script}}{{v}}", r#"<script>"\u003C","\u0027"</script>&lt;"#),
        ("t.hbs", "<a href='?{{#twice}}{{v}}{{/twice}}'>{{v}}", "<a href='?%3C%3C'>&lt;"),
        ("t.mustache", "{{again}}<script>{{again}}", r#"&lt;<script>"\u003C""#),
        ("t.mustache", "{{#link}}{{v}}{{/link}}{{v}}", "<a href='?%3C'>&lt;"),
        ("t.stache", "{{{card}}}{{v}}", &format!("<a-card><a href='{INERT}'></a-card>&lt;")),
    ] {
        assert_eq!(render(&engine, file, source, &data), expected);
    }
}

#[test]
fn raw_tags_and_safe_values_print_as_they_are_everywhere_and_move_the_place() {
    let (engine, trusted) = (engine(&[]), "javascript:<b a='\"'>");
    for &(source, ..) in places::PLACES.iter().filter(|place| place.0.contains("{{v}}") && !place.0.contains("{{e}}")) {
        let expected = source.replace("{{v}}", trusted);
        assert_eq!(render(&engine, "t.mustache", source, Map::new().with("v", Safe(trusted))), expected);
        assert_eq!(render(&engine, "t.mustache", &source.replace("{{v}}", "{{&v}}"), json!({"v": trusted})), expected);
    }
    for (opening, value) in [("<p>", "a b"), ("<script>", "\"a b\""), ("<a href='?", "a%20b"), ("<i a=", "a&#x20;b")] {
        let data = Map::new().with("safe", Safe(opening)).with("raw", opening).with("v", "a b");
        for source in ["{{safe}}{{v}}", "{{{raw}}}{{v}}"] {
            assert_eq!(render(&engine, "t.hbs", source, &data), [opening, value].concat());
        }
    }
}

#[test]
fn strict_mode_locates_a_value_that_cannot_be_made_safe() {
    let mut engine = engine(&[("link", "\n<a href='{{a}}{{b}}'>"), ("page", "{{>link}}")]);
    engine.set_strict(true);
    let error = engine.render("page", json!({"a": "java", "b": "script:x"})).unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Data, "this value would make a URL that runs code"));
    assert_eq!(error.location().unwrap().to_string(), "link:2:15");
}

#[test]
fn a_file_starts_in_the_language_of_its_inner_extension() {
    for (file, source, expected) in [
        ("a.js.hbs", "f({{v}}, '</script>{{v}}')", r#"f("\u003C\u0001", '</script>\u003C\u0001')"#),
        ("a.css.hbs", "a { content: '{{v}}' }", r"a { content: '\3C \1 ' }"),
        ("a.svg.hbs", "<script/><title>{{v}}</title>", "<script/><title>&lt;\u{fffd}</title>"),
    ] {
        assert_eq!(render(&engine(&[]), file, source, json!({"v": "<\u{1}"})), expected);
    }
}

#[test]
fn a_block_and_a_stream_have_the_bytes_of_the_whole_page() {
    let source = "{{#rows}}<a href='{{a}}{{$b}}{{b}}{{/b}}' {{#a}}id={{/a}}{{b}}>{{{c}}}{{b}}</script>{{/rows}}";
    let page = engine(&[]).compile("t.mustache", source).unwrap();
    let row = json!({"a": "?", "b": "a b", "c": "<script>"});
    assert_eq!(page.prepare().block("b").render(json!({"rows": row})).unwrap(), "a%20b");
    let (data, mut bytes) = (json!({"rows": vec![row; 5000]}), Vec::new());
    page.render_to(&data, &mut bytes).unwrap();
    assert!(bytes == "<a href='?a%20b' id=a&#x20;b><script>\"a b\"</script>".repeat(5000).as_bytes());
}

#[test]
fn an_indented_partial_does_not_indent_a_value_outside_text() {
    let engine = engine(&[("p.hbs", "<textarea>{{v}}</textarea>{{v}}\n")]);
    assert_eq!(render(&engine, "t.hbs", "  {{> p}}\n", json!({"v": "a\nb"})), "  <textarea>a\nb</textarea>a\n  b\n");
}

proptest! {
    #![proptest_config(crate::properties::seeded())]

    /// The generator's own text is mostly content, so scraps of markup go in after its tags.
    #[test]
    fn the_linker_s_chart_agrees_with_following_the_output(bytes in vec(any::<u8>(), 0..600), scraps in vec(any::<u8>(), 0..40)) {
        const SCRAPS: &str = "<a href='|<a href='/p/|?|'>|' title='|<script>|</script>|\"|<i |=|>|<!--|-->|<svg>|</svg>|\
            <pre>|&|<title>|</title>|<style>|/|:";
        let (mut scenario, mut choices) = (Scenario::any(&bytes), Choices(&scraps));
        let scraps: Vec<_> = SCRAPS.split('|').collect();
        for (_, source) in &mut scenario.files {
            let mut scrap = |part: &str| if part.ends_with("}}") && choices.one_in(3) { choices.pick(&scraps) } else { "" };
            *source = source.split_inclusive("}}").flat_map(|part| [part, scrap(part)]).collect();
        }
        scenario.escape = Escape::Contextual;
        optimised_and_plain_agree(&scenario);
        all_routes_agree(&scenario);
    }
}
