//! Error messages and disassembly, as snapshots. `INSTA_UPDATE=always cargo test` rewrites them.

use barbel::{Engine, Function, Map};
use serde_json::json;

use crate::engine;

/// Each source with its error, which must have a place.
fn report(file: &str, sources: &[&str]) -> String {
    let data = Map::new().with("n", 1).with("fail", Function::new(|| Err::<(), _>("no stock")));
    let one = |source: &&str| {
        let error = Engine::new().compile(file, source).and_then(|page| page.render(&data)).expect_err(source);
        assert!(error.location().is_some(), "{source}");
        format!("{error}\n\n")
    };
    sources.iter().map(one).collect()
}

#[test]
fn malformed_mustache() {
    let sources = [
        "a\n  {{#items}}\nb",
        "{{/items}}",
        "{{#a}}\n{{/b}}",
        "é {{name",
        "{{}}",
        "{{=| =}}",
        "{{f(a}}",
        "{{#a}}{{else}}{{else}}{{/a}}",
        "{{<p}}{{x}}{{/p}}",
        "{{%CONTENT_TYPE: XML}}",
        "{{#each items}}{{/each}}",
    ];
    insta::assert_snapshot!(report("page.mustache", &sources));
}

#[test]
fn malformed_handlebars() {
    let sources = [
        "{{#if a}}",
        "{{#if a}}{{/each}}",
        "{{else}}",
        "{{#a}}{{/}}",
        "{{a 'b}}",
        "{{f (g}}",
        "{{l.0}}",
        "{{=| |=}}",
        "{{nope 1}}",
        "{{> nope}}",
        "{{#if}}{{/if}}",
        "{{#if(a)}}{{/if}}",
    ];
    insta::assert_snapshot!(report("page.hbs", &sources));
}

#[test]
fn malformed_stache() {
    let sources = [
        "{{/if}}",
        "{{}}",
        "{{#}}",
        "{{^}}",
        "{{(x)}}",
        "{{=| |=}}",
        "{{#for(a in b)}}{{/for}}",
        "{{#for a of b}}{{/for}}",
        "{{#if(a)}}",
        "{{else}}",
        "{{#a}}{{else}}{{else}}{{/}}",
        "{{#if(a)}}{{else if(b)}}{{/if}}",
        "{{f(a}}",
        "{{a[b}}",
        "{{f('a)}}",
        "{{fail()}}",
    ];
    insta::assert_snapshot!(report("page.stache", &sources));
}

#[test]
fn malformed_templatize() {
    let sources = [
        "{{#a}}",
        "{{/a}}",
        "{{#a}}{{#b}}{{/a}}{{/b}}",
        "{{}}",
        "{{a::b::c}}",
        "{{#a::upper}}{{/a}}",
        "{{a->}}",
        "{{>p->f}}",
        "{{n->nope}}",
        "{{n->n}}",
        "{{fail}}",
    ];
    insta::assert_snapshot!(report("page.tz", &sources));
}

#[test]
fn strict_mode_suggests_the_nearest_name_and_shows_the_chain_of_partials() {
    let mut engine = engine(&[
        ("page.mustache", "<h1>\n{{#users}}{{>card}}{{/users}}{{#absent}}{{/absent}}"),
        ("card.hbs", "{{nothing}}{{> name}}"),
        ("name.stache", "Dear {{naem}}"),
        ("typo.mustache", "{{>crad}}"),
    ]);
    engine.set_strict(true);
    let data = json!({"users": [{"name": "Ada", "nothing": null}]});
    let errors = ["page", "typo", "pgae"].map(|name| engine.render(name, &data).unwrap_err().to_string());
    insta::assert_snapshot!(errors.join("\n\n"));
}

#[test]
fn an_error_in_an_override_shows_the_tag_of_its_inlined_parent() {
    let mut engine = engine(&[
        ("page", "\n{{<layout}}{{$a}}{{absent}}{{/a}}{{/layout}}"),
        ("layout", "{{$outer}}{{$a}}{{/a}}{{/outer}}"),
    ]);
    engine.set_strict(true);
    let error = engine.render("page", ()).unwrap_err();
    assert_eq!(error.included_from().iter().map(ToString::to_string).collect::<Vec<_>>(), ["page:2:1"]);
}

#[test]
fn disassembly() {
    let engine = engine(&[("row.hbs", "{{#if sale}}!{{else}}{{format price '.2f'}}{{/if}}")]);
    let page = engine.compile("page.mustache", "{{#items}}\n<li>{{name}}{{>row}}\n{{else}}\nnone\n{{/items}}").unwrap();
    insta::assert_snapshot!(page.disassemble() + &barbel::__private::linked_listing(&page));
}
