//! What the standard helpers give at the edges, and beside other implementations.

use barbel::{Function, Map};
use heck::{ToKebabCase, ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToTitleCase, ToUpperCamelCase};
use proptest::prelude::*;
use serde_json::{Value as Json, json};

use super::{assert_outcomes, engine};
use crate::outcome;

#[track_caller]
fn check(data: Json, cases: &[(&str, &str)]) {
    assert_outcomes(&engine(), "t.txt.hbs", data, cases);
}

#[test]
fn values() {
    let data = json!({"no": false, "l": [], "m": {}, "deep": {"a": [1, {}], "b": []}, "f": [12.0, 1e21, -0.5]});
    check(
        data,
        &[
            ("{{default no 1}} {{default l 1}} {{default a b 'c'}} {{json (default m 1)}}", "false 1 c {}"),
            ("{{json deep 1}}", "{\n \"a\": [\n  1,\n  {}\n ],\n \"b\": []\n}"),
            ("{{json f}} {{json absent}} {{json (mul 2 1.5)}} {{json (range 2)}}", "[12.0,1e+21,-0.5] null 3 [0,1]"),
        ],
    );
    let written = ["1.50", "007", "+1", ".5", "5.", "1e3", "0x1F"].map(barbel::__private::written_number);
    let data = Map::new().with("f", Function::new(|| 1)).with("nan", f64::NAN);
    assert_outcomes(&engine(), "t.txt.hbs", written, &[("{{json this}}", "[1.50,7,1,0.5,5,1e3,31]")]);
    assert_outcomes(&engine(), "t.txt.hbs", data, &[("{{json this}}", r#"{"nan":null}"#)]);
}

#[test]
fn characters_stay_whole() {
    check(
        json!({"s": "e\u{301}👩‍👩‍👧🇫🇷🇩🇪\r\nx"}),
        &[
            (
                "{{truncate s 2}}|{{truncate s 3 '..'}}|{{truncate s 1 '...'}}|{{truncate s 0 '.'}}",
                "e\u{301}👩‍👩‍👧|e\u{301}..|.|",
            ),
            ("{{reverse s}}", "x\r\n🇩🇪🇫🇷👩‍👩‍👧e\u{301}"),
            ("{{first s}}|{{last s}}|{{slice s -3 -2}}|{{len (split s '')}}", "e\u{301}|x|🇩🇪|6"),
            ("{{len (truncate s 6 '…')}} {{len s}}", "40 40"),
        ],
    );
}

#[test]
fn case_follows_unicode() {
    check(
        json!({"decomposed": "e\u{301}te\u{301}Chaud"}),
        &[
            (
                "{{capitalize 'ǆem'}} {{capitalize 'ßa'}} {{capitalize 'ﬁn'}} {{capitalize 'ᾳ'}} {{capitalize 'ია'}}",
                "ǅem Ssa Fin ᾼ ია",
            ),
            ("{{snakeCase decomposed}} {{pascalCase decomposed}}", "e\u{301}te\u{301}_chaud E\u{301}te\u{301}Chaud"),
            (
                "{{kebabCase 'ПриветМир'}} {{titleCase 'ΟΔΟΣ ΩΣ'}} {{snakeCase '東京 タワー'}}",
                "привет-мир Οδος Ως 東京_タワー",
            ),
            ("{{snakeCase 'हिन्दी भाषा'}} {{shoutySnakeCase 'großeStraße'}}", "हिन्दी_भाषा GROSSE_STRASSE"),
            (r#"{{snakeCase "'rock' n' roll"}}[{{camelCase " -_ "}}{{capitalize ""}}]"#, "rock_n_roll[]"),
        ],
    );
}

#[test]
fn text() {
    check(
        json!({"l": [1, null, "a", true, 0.5], "m": {"k": null}, "t": "a\n\nb\r\n\r\n", "one": [0]}),
        &[
            ("{{join l '|'}} {{join (concat l none one)}}", "1||a|true|0.5 1, , a, true, 0.5, 0"),
            (
                "{{json (split ' a  b ')}} {{json (split ',a,' ',')}} {{json (split '' ',')}}",
                r#"["a","b"] ["","a",""] []"#,
            ),
            ("{{replace 'aaa' 'aa' 'b'}} {{replace 'ab' '' '-'}} {{replace 101 1 none}}", "ba ab 0"),
            (
                "{{contains l '1'}} {{contains l 1}} {{contains m 'k'}} {{contains 'oar' 'a'}} {{contains none 'a'}}",
                "false true true true false",
            ),
            ("{{indent t}}|{{indent t '> '}}", "    a\n\n    b\r\n\r\n|> a\n\n> b\r\n\r\n"),
            (
                "{{plural 0 'a'}} {{plural -1 'a'}} {{plural '1' 'a'}} {{plural 1.5 'a'}} {{plural one 'a' 'b'}}",
                "as a a as a",
            ),
        ],
    );
}

#[test]
fn numbers() {
    let overflow = |name| format!("error: `{name}` failed: overflow: the result does not fit in 64 bits");
    check(
        json!({"max": u64::MAX, "min": i64::MIN, "huge": 1e308, "float": 1e15}),
        &[
            (
                "{{sub max 1}} {{div min -1}} {{div max 5}} {{mod min -1}} {{add '9007199254740993' 2}}",
                "18446744073709551614 9223372036854775808 3689348814741910323 0 9007199254740995",
            ),
            ("{{add max 1}}", &overflow("add")),
            ("{{sub min 1}}", &overflow("sub")),
            ("{{mul max max max}}", &overflow("mul")),
            ("{{mul huge 10}}", &overflow("mul")),
            ("{{round max -1}}", &overflow("round")),
            ("{{div 1 0}}", "error: `div` failed: division by zero"),
            ("{{mod 1.5 '0.0'}}", "error: `mod` failed: division by zero"),
            ("{{mul float float}} {{add 1 2 3.5}} {{mod 5.5 2}} {{round huge 2}}", "1e+30 6.5 1.5 1e+308"),
            (
                "{{round -2.5}} {{round -0.4}} {{round 9.995 2}} {{round 49 -2}} {{round 5 -1}} {{round '0.5e-7' 7}}",
                "-3 0 10 0 10 1e-7",
            ),
            (
                "{{formatNumber max}} {{formatNumber -999.999 2}} {{formatNumber -0.001 2}} {{formatNumber float}}",
                "18,446,744,073,709,551,615 -1,000.00 0.00 1,000,000,000,000,000",
            ),
            (
                "{{formatNumber '12345678901234567.895' 2 thousands=' '}} {{formatNumber 0.00000015}}",
                "12 345 678 901 234 567.90 0.00000015",
            ),
        ],
    );
}

#[test]
fn lists() {
    let rows = json!([{"n": "a", "k": {"v": 1}}, {"n": "b"}, {"n": "c", "k": {"v": 2.5}}, {"n": "d", "k": {"v": 1}}]);
    check(
        json!({"l": [1, 2, 3], "e": [], "rows": rows, "t": ["10", "", "9", "é", "Z"], "min": i64::MIN, "max": i64::MAX}),
        &[
            (
                "{{json (first e)}} {{json (last e 2)}} {{first l 9}} {{last l 0}}|{{slice l 2 1}}|{{slice l -9 9}} {{slice l min max}}",
                "null [] 1,2,3 ||1,2,3 1,2,3",
            ),
            (
                "{{#each (sort rows 'k.v')}}{{n}}{{/each}} {{#each (sort rows by='k.v' descending=true)}}{{n}}{{/each}}",
                "adcb cadb",
            ),
            ("{{sort t}} {{sort (first t 3) numeric=true}}", ",10,9,Z,é 9,10,"),
            (
                "{{range 2 5}}|{{range -1}}|{{range 3 3}}|{{range 1 3 -1}}|{{range min max max}}",
                "2,3,4||||-9223372036854775808,-1,9223372036854775806",
            ),
        ],
    );
}

#[test]
fn dates() {
    let at = |value: &str| format!("{{{{date {value} '%F %T%.f %:z'}}}}");
    check(
        json!({"system": {"secs_since_epoch": 86400, "nanos_since_epoch": 5000}}),
        &[
            (&at("'2026-03-01 23:30:00 UTC'"), "2026-03-01 23:30:00 +00:00"),
            (&at("'2026-03-01 23:30:00.5 +05:30:00'"), "2026-03-01 23:30:00.5 +05:30"),
            (&at("'2026-03-01 23:30:00 -0200'"), "2026-03-01 23:30:00 -02:00"),
            (&at("'2026-07-01T12:00[Europe/Paris]'"), "2026-07-01 12:00:00 +02:00"),
            (&at("'Sun, 01 Mar 2026 23:30:00 +0100'"), "2026-03-01 23:30:00 +01:00"),
            (&at("'20260301'"), "2026-03-01 00:00:00 +00:00"),
            (&at("'1000000000'"), "2001-09-09 01:46:40 +00:00"),
            (&at("-0.25"), "1969-12-31 23:59:59.75 +00:00"),
            (&at("system"), "1970-01-02 00:00:00.000005 +00:00"),
            (
                "{{date '2026-03-29T00:59:00Z' '%R %Z' tz='europe/london'}} {{date '2026-03-29T01:00:00Z' '%R %Z' tz='Europe/London'}}",
                "00:59 GMT 02:00 BST",
            ),
            ("{{date 0 format='%R' tz='-03:30'}} {{date '10:30:05'}}[{{date ''}}]", "20:30 10:30:05[]"),
        ],
    );
    for wrong in ["'2026-02-30'", "'2026'", "'soon'", "true", "1772400000000", "this", "0 '%!'", "'10:30' '%Y'"] {
        let found = outcome(&engine(), "t.hbs", &format!("{{{{date {wrong}}}}}"), json!({}));
        assert!(found.starts_with("error: ") && found.contains("`date`"), "{wrong}: {found}");
    }
}

#[test]
fn the_word_now_reads_the_clock() {
    let clock = || std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let (before, found) = (clock(), outcome(&engine(), "t.hbs", "{{date 'now' '%s'}}", ()));
    assert!((before..=clock()).contains(&found.parse().unwrap()));
}

fn render(source: &str, data: Json) -> String {
    outcome(&engine(), "t.txt.hbs", source, data)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(500) })]

    #[test]
    fn upper_and_lower_agree_with_the_standard_library(text in "[aZ ΣσΑßİǅé\u{301}'.1]{0,8}|\\PC{0,8}") {
        prop_assert_eq!(render("{{upper this}}|{{lower this}}", json!(text)), format!("{}|{}", text.to_uppercase(), text.to_lowercase()));
    }

    #[test]
    fn changes_of_case_agree_with_heck(text in "[abAB1éÉ_ -]{0,10}") {
        let source = "{{snakeCase this}}|{{camelCase this}}|{{pascalCase this}}|{{kebabCase this}}|{{shoutySnakeCase this}}|{{titleCase this}}";
        let expected = [text.to_snake_case(), text.to_lower_camel_case(), text.to_upper_camel_case(), text.to_kebab_case(), text.to_shouty_snake_case(), text.to_title_case()];
        prop_assert_eq!(render(source, json!(text)), expected.join("|"));
    }

    #[test]
    fn integers_are_exact_or_fail(one: i64, other: u64, shifts: (u8, u8)) {
        let (one, other) = (one >> (shifts.0 % 64), other >> (shifts.1 % 64));
        let (wide, other_wide) = (i128::from(one), i128::from(other));
        for (name, exact) in [("add", Some(wide + other_wide)), ("sub", Some(wide - other_wide)), ("mul", wide.checked_mul(other_wide)), ("mod", wide.checked_rem(other_wide))] {
            let found = render(&format!("{{{{{name} [0] [1]}}}}"), json!([one, other]));
            prop_assert_eq!(found.parse().ok(), exact.filter(|exact| (i64::MIN.into()..=u64::MAX.into()).contains(exact)));
        }
    }

    #[test]
    fn thousandths_round_as_integers_do(thousandths in -99_999_999i64..99_999_999) {
        let cents = (thousandths.abs() + 5) / 10;
        let expected = format!("{}{}.{:02}", if thousandths < 0 && cents > 0 { "-" } else { "" }, cents / 100, cents % 100);
        let found = render("{{formatNumber this 2 thousands=''}} {{round this 2}}", json!(thousandths as f64 / 1000.0));
        prop_assert_eq!(found, format!("{expected} {}", expected.parse::<f64>().unwrap()));
    }
}
