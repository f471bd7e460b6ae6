//! The helper API, which all dialects share.

use barbel::{Call, Data, Engine, ErrorKind, Function, Map, Part, Rest, Safe, Value};
use serde_json::json;

use crate::outcome;

fn engine() -> Engine {
    let mut engine = Engine::new();
    engine.add_helper("shout", |text: &str| text.to_uppercase());
    engine.add_helper("pad", |text: &str, width: Option<usize>| format!("{text:-<0$}", width.unwrap_or(3)));
    engine.add_helper("sum", |numbers: Rest<f64>| numbers.iter().sum::<f64>());
    engine.add_helper("parse", |text: &str| text.parse::<i64>());
    engine.add_helper("safe", |text: String| Safe(text));
    engine.add_helper("explode", || -> u8 { panic!("boom") });
    engine.add_helper("times", |call: &mut Call, count: usize| match count {
        0 => call.otherwise(),
        _ => (0..count).try_for_each(|index| call.render(&Part::body().variable("n", &index).parameter(&(index * 10)))),
    });
    engine
}

#[test]
fn one_helper_serves_every_dialect_and_its_text_is_escaped() {
    let uses =
        [("t", "{{shout(a)}}"), ("t.hbs", "{{shout a}}"), ("t.stache", "{{shout(a)}}"), ("t.tz", "{{a->shout}}")];
    for (file, source) in uses {
        assert_eq!(outcome(&engine(), file, source, json!({"a": "<b"})), "&lt;B");
    }
    assert_eq!(outcome(&engine(), "t.hbs", "{{safe a}}", json!({"a": "<b"})), "<b");
}

#[test]
fn arguments_can_be_optional_or_many() {
    let source = "{{pad 'a'}} {{pad 'a' 2}} {{pad 'a' null}} {{sum}} {{sum 1 2 (parse '4')}}";
    assert_eq!(outcome(&engine(), "t.hbs", source, ()), "a-- a- a-- 0 7");
}

#[test]
fn a_wrong_type_or_count_names_the_helper_the_argument_and_the_line() {
    let cases = [
        ("{{shout 1}}", "argument 1 of `shout` must be text, but is 1"),
        ("{{pad 'a' -1}}", "argument 2 of `pad` must be a whole number that fits `usize`, but is -1"),
        ("{{sum 1 true}}", "argument 2 of `sum` must be a number, but is a boolean"),
        ("{{shout}}", "argument 1 of `shout` is not given"),
        ("{{shout 'a' 'b'}}", "`shout` takes at most 1 argument, but got 2"),
    ];
    for ((tag, message), file) in cases.into_iter().flat_map(|case| [(case, "t.hbs"), (case, "t.stache")]) {
        let error = engine().compile(file, &format!("\n\n{tag}")).unwrap().render(()).unwrap_err();
        assert_eq!(
            (error.kind(), error.message(), error.location().unwrap().line()),
            (ErrorKind::Argument, message, 3)
        );
    }
}

#[test]
fn a_helper_that_fails_or_panics_leaves_the_engine_and_the_string_as_they_were() {
    let (engine, mut text) = (engine(), String::from("kept"));
    for (tag, message) in
        [("{{parse 'x'}}", "`parse` failed: invalid digit"), ("{{explode}}", "`explode` panicked: boom")]
    {
        let page = engine.compile("t.hbs", &format!("a{{{{#times 2}}}}b{tag}{{{{/times}}}}")).unwrap();
        let error = page.render_into((), &mut text).unwrap_err();
        assert!(error.message().starts_with(message) && error.kind() == ErrorKind::Helper, "{error}");
        assert_eq!((text.as_str(), outcome(&engine, "t.hbs", "{{shout 'ok'}}", ()).as_str()), ("kept", "OK"));
    }
}

#[test]
fn a_block_helper_sets_variables_and_parameters_and_renders_its_else_part() {
    let source = "{{#times n as |tens|}}{{@n}}:{{tens}}:{{n}} {{else}}none{{/times}}";
    assert_eq!(outcome(&engine(), "t.hbs", source, json!({"n": 2})), "0:0:2 1:10:2 ");
    assert_eq!(outcome(&engine(), "t.hbs", source, json!({"n": 0})), "none");
}

#[test]
fn a_failure_inside_a_block_fails_the_render_even_if_the_helper_ignores_it() {
    let mut engine = engine();
    engine.add_helper("careless", |call: &mut Call| [call.body().is_ok(), call.body().is_ok()]);
    assert!(
        outcome(&engine, "t.hbs", "{{#careless}}{{parse ''}}{{/careless}}", ()).starts_with("error: `parse` failed")
    );
}

#[test]
fn a_helper_can_render_another_template_on_the_same_thread() {
    let (mut engine, inner) = (engine(), barbel::Template::compile("[{{.}}]").unwrap());
    engine.add_helper("boxed", move |value: Value| inner.render(value));
    assert_eq!(outcome(&engine, "t.hbs", "{{#each this}}{{boxed (shout this)}}{{/each}}", ["a", "b"]), "[A][B]");
}

#[test]
fn state_belongs_to_one_render_and_globals_yield_to_data() {
    struct Locale(&'static str);
    let mut engine = Engine::new();
    engine.add_global("site", "Tide");
    engine.add_helper("locale", |call: &mut Call| call.state::<Locale>().map_or("none", |locale| locale.0));
    let page = engine.compile("t.stache", "{{locale()}} {{site}}").unwrap();
    assert_eq!(page.prepare().state(&Locale("fr")).render(()).unwrap(), "fr Tide");
    assert_eq!(page.render(json!({"site": "Own"})).unwrap(), "none Own");
}

#[test]
fn methods_of_derived_structs_take_arguments_as_helpers_do() {
    #[derive(Data)]
    #[data(methods(initial, greet, is_admin))]
    struct Person {
        name: &'static str,
    }
    impl Person {
        fn initial(&self) -> &str {
            &self.name[..1]
        }
        fn is_admin(&self) -> bool {
            false
        }
        fn greet(&self, greeting: &str) -> String {
            format!("{greeting} {}", self.name)
        }
    }
    let data = Map::over(json!({"word": "Hi"})).with("ada", Person { name: "Ada" });
    let uses = [
        ("t.stache", "{{ada.initial()}} {{ada.greet(word)}}", "A Hi Ada"),
        ("t.hbs", "{{ada.initial}} {{ada.greet word}}", "A Hi Ada"),
        ("t.tz", "{{ada.initial}} {{word->ada.greet}}", "A Hi Ada"),
        ("t.mustache", "{{ada.initial}}", "A"),
        ("t.hbs", "{{#if (or ada.is_admin 0)}}admin{{/if}}{{len ada.initial}} {{ada.initial.length}}", "1 1"),
        ("t.stache", "{{#if(ada.is_admin)}}admin{{/if}}{{eq(ada.initial, 'A')}}", "true"),
    ];
    for (file, source, expected) in uses {
        assert_eq!(outcome(&Engine::new(), file, source, &data), expected);
    }
}

#[test]
fn values_compare_by_content() {
    let mut engine = Engine::new();
    engine.add_helper("same", |one: Value, other: Value| one == other);
    let data = Map::over(json!({"a": [1, "x"], "c": [1]})).with("b", (1.0, "x"));
    assert_eq!(outcome(&engine, "t.hbs", "{{same a b}} {{same a c}}", data), "true false");
}

#[test]
fn format_and_list_yield_to_data_and_helpers_of_their_names() {
    let data = json!({"n": 1234.5, "all": ["a", "b", "c"]});
    for (file, source) in
        [("t.hbs", "{{format n '$,.2f'}} {{list all}}"), ("t.stache", "{{format(n, '$,.2f')}} {{list(all)}}")]
    {
        let mut engine = Engine::new();
        assert_eq!(outcome(&engine, file, source, &data), "$1,234.50 a, b, and c");
        engine.add_helper("format", |_: Rest<Value>| "helper");
        let data = Map::over(&data).with("list", Function::new(|_: Value| "data"));
        assert_eq!(outcome(&engine, file, source, data), "helper data");
    }
    assert_eq!(outcome(&Engine::new(), "t.hbs", "{{format}} {{len}}", json!({"format": "A4", "len": 2})), "A4 2");
}

#[test]
fn the_handlebars_crates_extra_helpers_are_built_in() {
    let source = "{{eq a b}} {{ne 1 '1'}} {{gt 2 1.5}} {{gte 2 2}} {{lt 'a' 'b'}} {{lte 3 2}} \
                  {{and a 0}} {{or 0 a}} {{not a}} {{len a}} {{len 'abc'}}[{{log 'x'}}]";
    let expected = "true true true true true false false true false 2 3[]";
    assert_eq!(outcome(&Engine::new(), "t.hbs", source, json!({"a": [1, 2], "b": [1, 2]})), expected);
}
