//! The dialects that are chosen by option: how they are chosen, linked and checked.

use barbel::{Call, Dialect, Engine, Options, Part, Value};
use serde_json::json;

use crate::{folder, outcome};

fn engine(dialect: Dialect, files: &[(&str, &str)]) -> Engine {
    let mut engine = Engine::with_options(Options::new().dialect(dialect));
    engine.add_dir(folder(files).path()).unwrap();
    engine
}

#[test]
fn each_covers_the_extensions_of_its_family_and_no_others() {
    let files = [("a.hbs", "{{n}}"), ("b.handlebars", "{{n}}"), ("c.mustache", "{{n}}"), ("d.mst", "{{n}}")];
    for (dialect, expected) in [("handlebars-rust", ["2.0", "2.0", "2", "2"]), ("jmustache", ["2", "2", "2.0", "2.0"])]
    {
        let engine = engine(dialect.parse().unwrap(), &files);
        assert_eq!(["a", "b", "c", "d"].map(|name| engine.render(name, json!({"n": 2.0})).unwrap()), expected);
    }
}

#[test]
fn a_file_keeps_its_byte_order_mark() {
    let files = [("a.mustache", "\u{feff}a"), ("b.hbs", "\u{feff}b")];
    let render = |dialect| ["a", "b"].map(|name| engine(dialect, &files).render(name, ()).unwrap()).concat();
    assert_eq!([render(Dialect::JMustache), render(Dialect::HandlebarsRust)], ["\u{feff}ab", "a\u{feff}b"]);
}

#[test]
fn names_and_partials_are_resolved_when_linking() {
    let page = "{{#each rows as |row at|}}{{at}}{{@index}}{{../title}}{{@root.title}}{{> cell width=row.width}}\
        {{#> frame}}{{row.name}}{{name}}{{/frame}}{{/each}}";
    let files = [
        ("page.hbs", page),
        ("cell.hbs", "{{width}}{{name}}{{#with owner}}{{width}}{{@first}}{{/with}}"),
        ("frame.hbs", "{{#with owner}}{{> @partial-block}}{{/with}}"),
        ("list.mustache", "{{#rows}}{{-index}}{{owner.name}}{{>item}}{{^-last}},{{/-last}}{{/rows}}"),
        ("item.mustache", "{{name}}"),
    ];
    for (dialect, name) in [(Dialect::HandlebarsRust, "page"), (Dialect::JMustache, "list")] {
        let listing = barbel::__private::linked_listing(&engine(dialect, &files).template(name).unwrap());
        assert!(["origin", "Partial", "Push"].iter().all(|slow| !listing.contains(slow)), "{listing}");
    }
}

#[test]
fn a_block_helper_can_set_variables_and_parameters_and_replace_a_comparison() {
    let mut engine = Engine::with_options(Options::new().dialect(Dialect::HandlebarsRust));
    engine.add_helper("eq", |call: &mut Call, value: Value| {
        call.render(&Part::body().parameter(&value).variable("index", &7))
    });
    assert_eq!(outcome(&engine, "page", "{{#eq a as |b|}}{{b}}{{@index}}{{/eq}}", json!({"a": "x"})), "x7");
}

#[test]
fn the_standard_helpers_work_in_the_crates_dialect() {
    let mut engine = Engine::with_options(Options::new().dialect(Dialect::HandlebarsRust));
    engine.add_standard_helpers();
    engine.set_strict(true);
    let source = r#"{{json}} {{{json [1, {"a": 2.5}] }}} {{upper json}} {{default typo "none"}} {{#contains json "e"}}y{{/contains}}"#;
    assert_eq!(outcome(&engine, "page", source, json!({"json": "key"})), r#"key [1,{"a":2.5}] KEY none y"#);
}

#[test]
fn a_sample_is_checked_by_each_dialects_own_rules() {
    let sample = json!({"title": "t", "rows": [{"name": "n"}], "v2.0": true, "Price (EUR)": 1});
    for (dialect, source) in [
        (Dialect::HandlebarsRust, "{{#each rows as |row|}}{{../title}}{{row.name}}{{/each}}{{../rows.0}}{{typo}}"),
        (Dialect::JMustache, "{{#rows}}{{-index}}{{name.length}}{{/rows}}{{v2.0}}{{rows.size}}{{typo}}"),
        (Dialect::Mustache, "{{Price (EUR)}}{{count(rows)}}{{typo}}"),
    ] {
        let findings = Engine::with_options(Options::new().dialect(dialect)).check("page", source, Some(&sample));
        assert!(matches!(&findings[..], [only] if only.to_string().contains("no `typo`")), "{findings:?}");
    }
}

#[test]
fn vars_lists_a_name_once_whichever_way_it_is_read() {
    for (dialect, source, expected) in [
        (Dialect::HandlebarsRust, "{{#each rows}}{{name}}{{/each}}", "Section rows"),
        (Dialect::JMustache, "{{#a.b}}{{name}}{{/a.b}}", "Section a.b"),
        (Dialect::Mustache, "{{#Price (EUR)}}{{name}}{{/}}", "Section Price (EUR)"),
    ] {
        let page = barbel::Template::compile_with(source, &Options::new().dialect(dialect)).unwrap();
        let [only] = &page.vars().unwrap()[..] else { panic!("{source} has other uses") };
        assert_eq!(
            (format!("{:?} {}", only.kind(), only.name()), only.inside()[0].name()),
            (expected.to_owned(), "name")
        );
    }
}
