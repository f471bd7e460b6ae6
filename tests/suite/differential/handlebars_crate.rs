//! Compares `handlebars-rust` with the `handlebars` crate, on generated pages and on mdBook's theme.

use barbel::{Dialect, Engine, Options, Rest, Safe};
use barbel_tests::generate::{Choices, Scenario};
use handlebars::{Context, Handlebars, Helper, Output, RenderContext};
use serde_json::{Value as Json, json};

use super::{assert_none, beside, describe, generated, jumbled, render, scenario, templates};

fn in_crate(scenario: &Scenario) -> Result<String, String> {
    let mut registry = Handlebars::new();
    registry.set_strict_mode(scenario.strict);
    for (name, source) in templates(scenario) {
        registry.register_template_string(name, source).map_err(|error| error.reason().to_string())?;
    }
    registry.render("page", &scenario.data).map_err(|error| error.reason().to_string())
}

/// Each scenario must give the same text, or fail in both. At least `percent` of them must give text.
fn compare(percent: usize, make: impl Fn(&mut Choices<'_>) -> Scenario) {
    let scenarios = generated(make);
    let outcomes: Vec<_> = scenarios.iter().map(|scenario| (render(scenario), in_crate(scenario))).collect();
    let rendered = outcomes.iter().filter(|(_, theirs)| theirs.is_ok()).count();
    println!("{rendered} of {} pages render", scenarios.len());
    let different =
        scenarios.iter().zip(outcomes).filter(|(_, (ours, theirs))| ours.as_ref().ok() != theirs.as_ref().ok());
    assert_none(
        different.map(|(scenario, (ours, theirs))| describe(scenario, ours.map_err(|it| it.to_string()), theirs)),
    );
    assert!(rendered * 100 >= scenarios.len() * percent, "too many scenarios are errors");
}

#[test]
fn the_crate_gives_the_same_bytes() {
    compare(60, |choices| scenario(choices, Dialect::HandlebarsRust));
}

#[test]
fn the_crate_refuses_the_same_pages_in_strict_mode() {
    compare(10, |choices| Scenario { strict: true, ..scenario(choices, Dialect::HandlebarsRust) });
}

#[test]
fn the_crate_reads_the_inside_of_a_tag_alike() {
    let pieces = "a|b|this|0|1|01|-|E|.|/|../|./|@|@root.|index| | | |[|]|[0]|{|}|,|:|\"a\"|'b'|(|)|len |not |=|as|else|\
        null|true|~|é|\n";
    let pieces: Vec<_> = pieces.split('|').collect();
    compare(5, |choices| {
        let opener = choices.pick(&["{{", "{{", "{{len ", "{{lookup [7] ", "{{or "]);
        let mut scenario = jumbled(choices, Dialect::HandlebarsRust, &pieces);
        scenario.files[0].1 = format!("{opener}{}}}}}", scenario.files[0].1);
        scenario
    });
}

#[test]
fn the_crate_treats_the_text_between_tags_alike() {
    let pieces = " | |\t|\n|\n|\r\n|\u{a0}|x|\\|{|}|{{a}}|{{~a}}|{{a~}}|{{!}}|{{!--}}|--}}|{{> leaf}}|{{~> leaf~}}|\
        {{#if a}}\n|{{#if a~}}|{{else}}|{{/if}}|{{~/if}}|{{{{raw}}}}|{{{{/raw}}}}";
    let pieces: Vec<_> = pieces.split('|').collect();
    compare(20, |choices| jumbled(choices, Dialect::HandlebarsRust, &pieces));
}

/// The helpers that mdBook registers. In both engines each writes its name and its arguments.
const MDBOOK_HELPERS: [&str; 5] = ["resource", "toc", "fa", "previous", "next"];

/// The data of a page, in which `has` says which of the theme's switches are on.
fn book(direction: &str, has: impl Fn(usize) -> bool) -> Json {
    let switches = "search_enabled search_js print_enable is_print mathjax_support base_url copy_fonts favicon_svg \
        favicon_png git_repository_url git_repository_edit_url google_analytics live_reload_endpoint fragment_map \
        playground_js playground_copyable playground_line_numbers sidebar_header_nav previous next";
    let mut data = json!({
        "language": "ar", "text_direction": direction, "title": "Oars & <Sails>", "book_title": "A boat's `log`",
        "description": "a=b", "path_to_root": "../", "default_theme": "light", "preferred_dark_theme": "navy",
        "content": "<h1>Oars</h1>\n<p>Ash.</p>\n", "additional_css": ["a.css", "b.css"], "additional_js": ["a.js"],
        "git_repository_icon": "github", "git_repository_icon_class": "brands", "url": "new.html?a=1",
    });
    for (_, switch) in switches.split(' ').enumerate().filter(|&(index, _)| has(index)) {
        data[switch] = if matches!(switch, "previous" | "next") { json!({"link": "a&b.html"}) } else { switch.into() };
    }
    data
}

#[test]
#[ignore = "needs what tests/differential/fetch downloads"]
fn the_theme_of_mdbook_gives_the_same_bytes_in_both_directions() {
    for theme in ["mdbook-0.4", "mdbook-0.5"] {
        let mut registry = Handlebars::new();
        let mut engine = Engine::with_options(Options::new().dialect(Dialect::HandlebarsRust));
        // Since 0.5, `previous` and `next` are data.
        for name in MDBOOK_HELPERS.into_iter().take(if theme == "mdbook-0.4" { 5 } else { 3 }) {
            engine.add_helper(name, move |call: &mut barbel::Call, arguments: Rest<String>| {
                call.body().map(|()| Safe(format!("<{name} {}>", arguments.join(" "))))
            });
            registry.register_helper(name, Box::new(Echo));
        }
        let folder = beside("downloads").join(theme);
        engine.add_dir(&folder).unwrap();
        let names: Vec<String> = engine.template_names().map(String::from).collect();
        assert_eq!(names.len(), 6);
        names
            .iter()
            .for_each(|name| registry.register_template_file(name, folder.join(format!("{name}.hbs"))).unwrap());

        for (name, switches) in names.iter().flat_map(|name| (0..32).map(move |switches| (name, switches))) {
            for direction in ["ltr", "rtl"] {
                let data = book(direction, |index| switches >> (index % 5) & 1 == 1);
                assert_eq!(engine.render(name, &data).unwrap(), registry.render(name, &data).unwrap(), "{name} {data}");
            }
        }
    }
}

struct Echo;

impl handlebars::HelperDef for Echo {
    fn call<'r: 'c, 'c>(
        &self,
        helper: &Helper<'c>,
        registry: &'r Handlebars<'r>,
        context: &'c Context,
        state: &mut RenderContext<'r, 'c>,
        out: &mut dyn Output,
    ) -> handlebars::HelperResult {
        if let Some(body) = helper.template() {
            handlebars::Renderable::render(body, registry, context, state, out)?;
        }
        let arguments: Vec<_> = helper.params().iter().map(|argument| argument.render()).collect();
        Ok(write!(out, "<{} {}>", helper.name(), arguments.join(" "))?)
    }
}
