//! Partials across dialects, and rendering one block.

use barbel::ErrorKind;
use serde_json::json;

use crate::engine;

/// For each dialect: a page that includes `row` for each item, and a row that shows its own rules.
const DIALECTS: [(&str, &str, &str, &str); 4] = [
    ("mustache", "{{#items}}{{>row}}{{/items}}", "[{{name}} {{site}}]", "[&#39;a&#39; S]"),
    ("hbs", "{{#each items}}{{> row}}{{/each}}", "[{{name}} {{site}}{{@root.site}}]", "[&#x27;a&#x27; S]"),
    ("stache", "{{#each(items)}}{{>row}}{{/each}}", "[{{this.name}} {{site}}]", "[&#39;a&#39; S]"),
    ("tz", "{{#items}}{{>.row}}{{/items}}", "[{{name::upper}}{{site}}]", "[&#039;A&#039;]"),
];

#[test]
fn every_dialect_includes_every_other_and_each_keeps_its_own_rules() {
    let data = json!({"site": "S", "items": [{"name": "'a'"}, {"name": "'a'"}]});
    for (outer, page, ..) in DIALECTS {
        for (inner, _, row, expected) in DIALECTS {
            let engine = engine(&[(&format!("page.{outer}"), page), (&format!("row.{inner}"), row)]);
            assert_eq!(engine.render("page", &data).unwrap(), expected.repeat(2), "{inner} in {outer}");
        }
    }
}

#[test]
fn partials_use_the_escaper_of_the_page() {
    let engine = engine(&[("mail.txt.hbs", "{{> row}}"), ("page.hbs", "{{> mail.txt}}"), ("row.mustache", "{{.}}")]);
    assert_eq!(["mail.txt", "page"].map(|name| engine.render(name, "<").unwrap()), ["<", "&lt;"]);
}

#[test]
fn a_template_keeps_the_partials_that_it_was_taken_with() {
    let mut engine = engine(&[("page", "{{>row}}"), ("row", "old")]);
    let page = engine.template("page").unwrap();
    engine.add_template("row", "new").unwrap();
    assert_eq!([page.render(()).unwrap(), engine.render("page", ()).unwrap()], ["old", "new"]);
}

#[test]
fn one_block_has_the_bytes_that_it_has_in_the_page() {
    let engine = engine(&[
        ("layout", "<h1>{{$title}}Shop{{/title}}</h1>{{#user}}{{$body}}{{/body}}{{/user}}"),
        ("page", "{{<layout}}{{$body}}Hi {{name}}{{/body}}{{/layout}}"),
        ("inline.hbs", "{{#*inline 'body'}}Hi {{name}}{{/inline}}<p>{{> body user}}</p>"),
    ]);
    let block =
        |page, name| engine.template(page).unwrap().prepare().block(name).render(json!({"user": {"name": "Ada"}}));
    assert_eq!(block("page", "body").unwrap(), "Hi Ada");
    assert_eq!(block("page", "title").unwrap(), "Shop");
    assert_eq!(block("inline", "body").unwrap(), "Hi Ada");
    let error = block("page", "bdoy").unwrap_err();
    assert_eq!((error.kind(), error.help()), (ErrorKind::NotFound, Some("did you mean `body`?")));
}

#[test]
fn the_manuals_tag_links_into_the_steps_that_it_shows() {
    let engine = engine(&[("badge.hbs", "<b>{{label}}</b>")]);
    let page = engine.compile("t.hbs", "{{#each tasks}}{{> badge label=owner.name}}{{/each}}").unwrap();
    let steps: Vec<_> =
        barbel::__private::linked_listing(&page).lines().skip(2).map(|line| line.trim().to_owned()).collect();
    let shown = format!("```text\n   {}\n   ```", steps.join("\n   "));
    assert!(include_str!("../../docs/architecture.md").contains(&shown), "{shown}");
}

#[test]
fn a_search_stops_at_a_text_that_has_the_member_in_its_dialect() {
    let data = json!({"name": "Ada", "isEmpty": true, "length": 9});
    let source = "{{#name}}{{isEmpty}} {{length}}{{/name}}";
    let render =
        |dialect| barbel::Template::compile_with(source, &barbel::Options::new().dialect(dialect))?.render(&data);
    assert_eq!(render(barbel::Dialect::JMustache).unwrap(), "false 3");
    assert_eq!(render(barbel::Dialect::Stache).unwrap(), "true 3");
    assert_eq!(render(barbel::Dialect::Mustache).unwrap(), "true 9");
}
