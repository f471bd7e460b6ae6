//! How a standard helper is found and called, and what becomes of its result.

use barbel::{Data, Engine, ErrorKind, Function, Map, Observable, Safe};
use serde_json::json;

use super::{assert_outcomes, engine};

#[test]
fn they_are_off_until_they_are_added() {
    let unknown = "error: there is no helper or function `upper`";
    assert_outcomes(&Engine::new(), "t.hbs", (), &[("{{upper 'a'}}", unknown)]);
    assert_outcomes(&Engine::new(), "t.stache", (), &[("[{{upper('a')}}]", "[]")]);
}

#[test]
fn every_dialect_calls_them() {
    let data = json!({"s": "a b", "day": "2026-03-01T23:30:00-02:00", "none": null, "l": [2, 1]});
    let stache = [
        (
            r#"{{date(day, "%b %d", tz="UTC")}} {{date day "%b %d" tz="UTC"}} {{date(day, tz="UTC")}}"#,
            "Mar 02 Mar 02 2026-03-02",
        ),
        ("{{{json(a=1 b=s)}}} {{#for(n of sort(l))}}{{add(n, 1)}}{{/for}}", r#"{"a":1,"b":"a b"} 23"#),
    ];
    assert_outcomes(&engine(), "t.stache", &data, &stache);
    let mustache =
        [("{{upper(snakeCase(s))}} {{date(day)}} {{json(none)}} {{#sort(l)}}{{.}}{{/}}", "A_B 2026-03-01 null 12")];
    assert_outcomes(&engine(), "t.mustache", &data, &mustache);
    let templatize =
        [("{{s->snakeCase->upper}} {{day->date}} {{#->titleCase}}x {{s}}{{/->titleCase}}", "A_B 2026-03-01 X A B")];
    assert_outcomes(&engine(), "t.tz", &data, &templatize);
}

const UPPER: [(&str, &str); 5] = [
    ("t.hbs", "{{upper s}}"),
    ("t.stache", "{{upper(s)}}"),
    ("t.stache", "{{upper s}}"),
    ("t.mustache", "{{upper(s)}}"),
    ("t.tz", "{{s->upper}}"),
];

#[test]
fn a_users_helper_or_a_function_in_the_data_wins_but_plain_data_does_not() {
    let own = |text: &str| format!("({text})");
    let (mut before, mut after) = (Engine::new(), engine());
    before.add_helper("upper", own);
    before.add_standard_helpers();
    after.add_helper("upper", own);
    for (file, source) in UPPER {
        assert_outcomes(&before, file, json!({"s": "a"}), &[(source, "(a)")]);
        assert_outcomes(&after, file, json!({"s": "a"}), &[(source, "(a)")]);
        assert_outcomes(
            &engine(),
            file,
            Map::new().with("s", "a").with("upper", Function::new(own)),
            &[(source, "(a)")],
        );
        assert_outcomes(&engine(), file, json!({"s": "a", "upper": "data"}), &[(source, "A")]);
        assert_outcomes(&engine(), file, Observable::new().with("s", "a").with("upper", 1), &[(source, "A")]);
    }
}

#[test]
fn a_method_wins() {
    #[derive(Data)]
    #[data(methods(join))]
    struct Club {
        fee: u8,
    }
    impl Club {
        fn join(&self, name: &str) -> String {
            format!("{name} pays {}", self.fee)
        }
    }
    assert_outcomes(&engine(), "t.hbs", Club { fee: 3 }, &[("{{join 'Al'}} {{add fee 1}}", "Al pays 3 4")]);
}

#[test]
fn a_test_as_a_block_keeps_the_context() {
    let data = json!({"l": [1, 2], "s": "oar"});
    let handlebars = [
        ("{{#each l}}{{#gt this 1}}{{this}}{{../s}}{{else lt this 5}}<{{this}}>{{/gt}}{{/each}}", "<1>2oar"),
        ("{{#contains l 2}}{{s}}{{/contains}} {{^startsWith s 'x'}}{{s}}{{/startsWith}}", "oar oar"),
    ];
    assert_outcomes(&engine(), "t.hbs", &data, &handlebars);
    let stache = [
        ("{{#each l}}{{#gt(this, 1)}}{{this}}{{../s}}{{else}}<{{this}}>{{/gt}}{{/each}}", "<1>2oar"),
        ("{{#each l}}{{#lte this 1}}{{this}}{{scope.index}}{{else}}-{{/lte}}{{/each}}", "10-"),
        (
            "{{^ne(s, 'oar')}}{{this.s}}{{/ne}} {{#if(gte(2, 2))}}y{{/if}} {{#lt(1, 2)}}{{let a=s}}{{a}}{{/lt}}",
            "oar y oar",
        ),
    ];
    assert_outcomes(&engine(), "t.stache", &data, &stache);
}

#[test]
fn a_result_is_escaped_even_as_a_block() {
    let data = Map::new().with("s", "<a>").with("safe", Safe(" <b>\n"));
    let cases = [
        ("{{upper s}} {{default none s}} {{concat safe s}}", "&lt;A&gt; &lt;a&gt;  &lt;b&gt;\n&lt;a&gt;"),
        ("[{{#upper s}}{{/upper}}{{#trim s}}{{this}}{{/trim}}]", "[&lt;a&gt;]"),
        (
            "{{upper (trim safe)}}{{default safe 1}}{{indent safe 1}}{{lower (capitalize safe)}}",
            "<B> <b>\n  <b>\n <b>\n",
        ),
        (
            "{{indent safe s}}{{truncate safe 3}}{{replace safe 'b' s}}",
            "&lt;a&gt; &lt;b&gt;\n &lt;b &lt;&lt;a&gt;&gt;\n",
        ),
    ];
    assert_outcomes(&engine(), "t.hbs", &data, &cases);
    assert_outcomes(&engine(), "t.stache", &data, &cases[1..2]);
}

#[test]
fn json_suits_each_escaper() {
    let data = json!({"o": {"a": "</script><!--\u{2028}'\""}});
    let raw = r#"{"a":"\u003c/script\u003e\u003c!--\u2028'\""}"#;
    for (file, source) in [
        ("t.hbs", "{{{json o}}}"),
        ("t.json.hbs", "{{json o}}"),
        ("t.json.mustache", "{{json(o)}}"),
        ("t.json.tz", "{{o->json}}"),
        ("t.json.stache", "{{json(o)}}"),
    ] {
        assert_outcomes(&engine(), file, &data, &[(source, raw)]);
    }
    let data = json!(["a'"]);
    assert_outcomes(&engine(), "t.hbs", &data, &[("{{json this}}", "[&quot;a&#x27;&quot;]")]);
    assert_outcomes(&engine(), "t.sh.hbs", &data, &[("{{json this}}", r#"'["a'\''"]'"#)]);
    assert_outcomes(&engine(), "t.json.hbs", &data, &[(r#""{{concat "" (json this)}}""#, r#""[\"a'\"]""#)]);
}

#[test]
fn urlencode_is_not_encoded_twice() {
    let options = barbel::Options::new().dialect(barbel::Dialect::Handlebars).escape(barbel::Escape::Url);
    assert_eq!(engine().compile_with("{{urlencode this}}", &options).unwrap().render("a b").unwrap(), "a%20b");
}

#[test]
fn a_wrong_argument_is_an_error_at_its_tag() {
    let cases = [
        ("{{upper l}}", "argument 1 of `upper` must be text, but is a list"),
        ("{{add 1 'x'}}", "argument 2 of `add` must be a number, but is \"x\""),
        ("{{add 1 none}}", "argument 2 of `add` must be a number, but is a missing value"),
        ("{{add 1}}", "`add` takes at least 2 arguments, but got 1"),
        ("{{upper 1 2}}", "`upper` takes 1 argument, but got 2"),
        ("{{join l ',' 3}}", "`join` takes at most 2 arguments, but got 3"),
        ("{{join 'a'}}", "argument 1 of `join` must be a list, but is \"a\""),
        ("{{join l}}", "argument 1 of `join` has an item that must be text, but is a map"),
        ("{{sort l}}", "argument 1 of `sort` has an item that must be a number like those before it, but is a map"),
        ("{{sort l descending=1}}", "argument `descending` of `sort` must be true or false, but is 1"),
        ("{{truncate 'a' -1}}", "argument 2 of `truncate` must be 0 or more, but is -1"),
        ("{{slice l 0.5}}", "argument 2 of `slice` must be a whole number that fits `i64`, but is 0.5"),
        ("{{first 1}}", "argument 1 of `first` must be a list or text, but is 1"),
        ("{{range 1 2 0}}", "argument 3 of `range` must be other than 0, but is 0"),
        ("{{json l indent=17}}", "argument `indent` of `json` must be from 0 to 16, but is 17"),
        ("{{date 0 zone='UTC'}}", "`date` has no argument `zone`"),
        (
            "{{date 0 tz='../etc'}}",
            r#"argument `tz` of `date` must be a time zone such as "Europe/Paris" or "+02:00", but is "../etc""#,
        ),
    ];
    for (tag, message) in cases {
        let page = engine().compile("t.hbs", &format!("\n  {tag}")).unwrap();
        let error = page.render(json!({"l": [1, {}]})).unwrap_err();
        let place = error.location().map(|place| (place.line(), place.column()));
        assert_eq!((error.kind(), error.message(), place), (ErrorKind::Argument, message, Some((2, 3))));
    }
    let error = engine().compile("t.hbs", "{{snakecase 1}}").unwrap().render(()).unwrap_err();
    assert_eq!(error.help(), Some("did you mean `snakeCase`?"));
}

#[test]
fn absent_values_pass_through_unless_strict_mode_prints_them() {
    let (mut engine, data) = (engine(), json!({"none": null, "l": []}));
    assert_outcomes(&engine, "t.hbs", &data, &[("[{{upper (trim a)}}{{date a}}{{join none}}{{round a}}]", "[]")]);
    assert_outcomes(&engine, "t.mustache", &data, &[("[{{upper(l)}}]", "[]")]);
    engine.set_strict(true);
    let handlebars = [
        ("{{upper (trim a)}}", "error: argument 1 of `upper` is missing"),
        ("{{upper none}}{{upper (first l)}}{{default (upper a) 'x'}}{{#if (trim a)}}y{{/if}}", "x"),
    ];
    assert_outcomes(&engine, "t.hbs", &data, &handlebars);
    let mustache = [
        ("{{upper(l)}}", "error: argument 1 of `upper` must be text, but is a list"),
        ("[{{#variant(a)}}x{{/}}]", "[]"),
    ];
    assert_outcomes(&engine, "t.mustache", &data, &mustache);
}
