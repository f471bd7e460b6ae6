//! Each escaper's output is read back by a real parser or shell.

use barbel::{Engine, Escape, Options, Template};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::outcome;

fn render(escape: Escape, source: &str, texts: &[String]) -> String {
    Template::compile_with(source, &Options::new().escape(escape)).unwrap().render(texts).unwrap()
}

fn texts() -> impl Strategy<Value = Vec<String>> {
    vec("([\\x01-\\x7f]|[\"',\\\\\n\r $`=+@-]|</script>|[\u{2028}\u{2029}]|\\PC){0,12}", 1..20)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, ..crate::properties::seeded() })]

    #[test]
    fn json_is_read_back_and_cannot_end_a_script(texts in texts()) {
        let page = render(Escape::Json, "[{{#.}}\"{{.}}\"{{^last()}},{{/}}{{/}}]", &texts);
        assert!(!page.contains(['<', '\u{2028}', '\u{2029}']));
        prop_assert_eq!(serde_json::from_str::<Vec<String>>(&page).unwrap(), texts);
    }

    #[test]
    fn a_url_component_is_read_back(texts in texts()) {
        let page = render(Escape::Url, "{{#.}}{{.}}/{{/}}", &texts);
        assert!(page.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~%/".contains(&byte)));
        let decode = |part| percent_encoding::percent_decode_str(part).decode_utf8().unwrap();
        prop_assert_eq!(page.split_terminator('/').map(decode).collect::<Vec<_>>(), texts);
    }

    #[test]
    #[cfg(unix)]
    fn a_shell_word_is_read_back(texts in texts()) {
        let script = render(Escape::Shell, "printf '%s\\0'{{#.}} {{.}}{{/}}", &texts);
        let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
        prop_assert_eq!(str::from_utf8(&output).unwrap().split_terminator('\0').collect::<Vec<_>>(), texts);
    }

    #[test]
    fn a_csv_field_is_read_back_and_is_never_a_formula(texts in texts()) {
        let page = render(Escape::Csv, "{{#.}}{{.}},{{/}}end\n", &texts);
        let record = csv::ReaderBuilder::new().has_headers(false).from_reader(page.as_bytes()).records().next();
        let record = record.unwrap().unwrap();
        prop_assert_eq!(record.len(), texts.len() + 1);
        for (field, text) in record.iter().zip(&texts) {
            let signs = ['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'];
            let is_amount = field.starts_with('-') && field.chars().all(|c| "0123456789-+.,eE$€£¥% \u{a0}".contains(c));
            assert!(!field.starts_with(signs) || is_amount);
            assert!(field == text || field == format!("'{text}") && text.contains(signs));
        }
    }
}

#[test]
fn the_inner_extension_chooses_the_escaper_unless_an_option_does() {
    let files = ["a.hbs", "a.txt.mustache", "a.json.hbs", "a.sh.tz", "a.CSV.stache"];
    let all = |engine: Engine| files.map(|file| outcome(&engine, file, "{{.}}", "-<\""));
    assert_eq!(all(Engine::new()), ["-&lt;&quot;", "-<\"", "-\\u003c\\\"", "'-<\"'", "\"'-<\"\"\""]);
    let reversed = Escape::custom(|text, out| out.extend(text.chars().rev()));
    assert_eq!(all(Engine::with_options(Options::new().escape(reversed))), ["\"<-"; 5]);
    assert_eq!(outcome(&Engine::new(), "a.csv.hbs", "{{this}}", -5), "-5");
}

#[test]
fn a_csv_field_stays_whole_with_any_separator_and_an_amount_is_no_formula() {
    let field = |text: &str| outcome(&Engine::new(), "a.csv.hbs", "{{this}}", text);
    assert_eq!(["x;=1+1", "x\t=1", "-1,234.50"].map(field), ["\"x;=1+1\"", "\"x\t=1\"", "\"-1,234.50\""]);
    for amount in ["-5.00", "-.5", "-1e-3", "-$5", "-12 €", "-3%"] {
        assert_eq!(field(amount), amount);
    }
    for formula in ["＝1+1", "＋1", "－1", "＠a", " ＝1", "-", "-5+A1", "-1-1", "-E1", "-$E1", "-5e", "--5", "+5"]
    {
        assert_eq!(field(formula), format!("'{formula}"));
    }
}

#[test]
fn an_empty_csv_field_is_quoted_only_where_it_is_a_whole_row() {
    let rows = |source| outcome(&Engine::new(), "a.csv.hbs", source, ["a", "", "b", ""]);
    assert_eq!(rows("{{#each this}}{{this}}\r\n{{/each}}"), "a\r\n\"\"\r\nb\r\n\"\"\r\n");
    assert_eq!(rows("head{{#each this}}\n{{this}}{{/each}}"), "head\na\n\"\"\nb\n\"\"");
    assert_eq!(rows("{{#each this}}{{this}},{{this}}\n{{/each}}"), "a,a\n,\nb,b\n,\n");
    assert_eq!(rows("{{#each this}}{{absent}}{{this}}\n{{/each}}"), "a\n\"\"\nb\n\"\"\n");
}

#[test]
fn data_is_never_read_as_source() {
    for file in ["t.mustache", "t.hbs", "t.stache", "t.tz"] {
        let data = serde_json::json!({"a": "{{b}}", "b": "secret"});
        assert_eq!(outcome(&Engine::new(), file, "{{a}}{{#a}}{{a}}{{/a}}", data).replace("{{b}}", ""), "");
    }
}
