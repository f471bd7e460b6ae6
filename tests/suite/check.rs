//! `check` and `vars`.

use barbel::{Data, Use};
use serde_json::json;

use crate::engine;

fn codes(file: &str, source: &str, sample: Option<&dyn Data>) -> String {
    let engine = engine(&[("layout", "{{$body}}{{/body}}"), ("row.hbs", "{{name}}"), ("back", "{{>t}}")]);
    engine.check(file, source, sample).iter().map(|found| found.code()).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_mistake_has_its_code() {
    let cases = [
        ("t.mustache", "{{}} {{/a}}", "syntax syntax"),
        ("t.hbs", "{{#if}}{{/if}}", "syntax"),
        ("t.stache", "{{>scope.view}}", "endless-partial"),
        ("t.hbs", "{{#*inline 'a'}}{{> a}}{{/inline}}", "endless-partial"),
        ("t.tz", "{{>rwo}}", "missing-partial"),
        ("t.mustache", "{{<lay}}{{/lay}}", "missing-partial"),
        ("t.mustache", "{{<layout}}{{$bdoy}}{{/bdoy}}{{/layout}}", "unused-override"),
        ("t.stache", "{{#if(a)}}{{/each}}", "closer-mismatch"),
        ("t.tz", "{{a::$$}}", "bad-format"),
        ("t.hbs", "{{format a '$$'}}", "bad-format"),
        ("t.mustache", "{{@index}}", "other-dialect"),
        ("t.hbs", "<a class={{a}}>", "unquoted-attribute"),
        ("t.stache", "<a onclick=\"go('{{a}}')\">", "event-handler"),
        ("t.tz", "<a href='{{a}}'><div data='{{a}}'>", "url-start"),
        ("t.mustache", "<div {{a}}>", "unquoted-attribute"),
        ("t.hbs", "<a href='javascript:go({{a}})'><iframe srcdoc='{{a}}'>", "in-script in-script"),
        ("t.hbs", "{{#> bsae a=b}}\n{{#*inline 'body'}}x{{/inline}}\n{{/bsae}}", "missing-partial"),
        ("t.mustache", "<script>{{#a}}{{b}}{{/a}}</script><style>{{a}}</style>{{a}}", "in-script in-style"),
    ];
    for (file, source, expected) in cases {
        assert_eq!(codes(file, source, None), expected, "{source}");
    }
}

#[test]
fn correct_and_silenced_templates_get_nothing() {
    let cases = [
        ("t.hbs", "<a href=\"/users/{{id}}\" title='{{a}}' tabindex={{@index}}>{{> row}}</a>{{#> maybe}}{{/maybe}}"),
        ("t.mustache", "{{#more}}{{>back}}{{/more}}{{<layout}}{{$body}}{{/body}}{{/layout}}"),
        ("t.txt.hbs", "<a href={{a}}>"),
        ("t.hbs", "<a href=\"{{a}}\"> {{! barbel-ignore url-start }}"),
        ("t.tz", "{{! barbel-ignore }}\n<a href={{a}}>"),
    ];
    for (file, source) in cases {
        assert_eq!(codes(file, source, None), "", "{source}");
    }
    assert_eq!(codes("t.hbs", "{{! barbel-ignore in-style }}<a href='{{a}}'>", None), "url-start");
}

#[test]
fn what_would_silently_print_the_wrong_thing_is_found_once() {
    let cases = [
        ("t.hbs", "{{#if a}}{{elsif b}}{{/if}}", "misspelt"),
        ("t.hbs", "{{#eahc a}}{{/eahc}}{{#eahc b}}{{/eahc}}{{#get 'posts'}}{{/get}}{{asset a}}", "misspelt"),
        ("t.mustache", "{{#a}}{{^-first}},{{/-first}}{{-index}}{{/a}}", "other-dialect"),
        ("t.mustache", "{{#a}}{{this}}{{/a}}", "other-dialect"),
        ("t.tz", "{{#if a}}{{/if a}}", "other-dialect"),
        ("t.js.hbs", "if (a <b) f('{{a}}', '<a href={{b}}>')", "wrong-escape"),
        ("t.md.hbs", "{{{a}}} {{@index}}", ""),
        ("t.hbs", "{{> gone}}{{> gone}}", "missing-partial"),
        ("t.hbs", "<a href='{{a}}{{b}}'><a href='{{a}}/c'>", "url-start"),
    ];
    for (file, source, expected) in cases {
        assert_eq!(codes(file, source, None), expected, "{source}");
    }
}

#[test]
fn places_are_followed_through_branches_partials_and_blocks() {
    let cases = [
        ("t.mustache", "<a href='{{#a}}/x/{{/a}}{{^a}}/y/{{/a}}{{b}}'>", ""),
        ("t.mustache", "<a href='{{#a}}/x/{{/a}}{{^c}}/y/{{/c}}{{b}}'>", "url-start"),
        ("t.hbs", "<a href='{{#if a}}/x/{{else}}{{b}}{{/if}}'>", "url-start"),
        ("t.hbs", "<script>{{> row}}{{> row}}</script>{{> row}}", "in-script"),
        ("t.mustache", "<style>{{<layout}}{{$body}}{{a}}{{/body}}{{/layout}}", "in-style"),
        ("t.hbs", "{{#*inline 'a'}}{{b}}{{/inline}}<p onclick='{{> a}}'>", "event-handler"),
        ("t.hbs", "<{{a}}></{{a}}><script src='https://{{a}}/b.js'></script>", "unquoted-attribute url-start"),
        (
            "t.hbs",
            "<img src='{{a}}'><a href='{{asset \"a\" v=1}}' tabindex={{len a}}><script type=text/template>{{a}}",
            "",
        ),
        ("t.mustache", "/**\n * <a href='{{url}}'>\n */\nMap<String, {{a}}> b = new List<{{a}}>();", ""),
    ];
    for (file, source, expected) in cases {
        assert_eq!(codes(file, source, None), expected, "{source}");
    }
}

#[test]
fn a_partial_is_checked_only_as_its_pages_render_it() {
    let files = [("mail.txt.hbs", "{{> link}}"), ("link.hbs", "<a href='{{a}}'>"), ("a.hbs", "{{> b}}{{> c}}")];
    let folder = crate::folder(&[&files[..], &[("parts/b.hbs", ""), ("parts/c.hbs", "")]].concat());
    let findings = barbel::Engine::new().check_path(folder.path(), None);
    let [only] = &findings[..] else { panic!("{findings:?}") };
    assert!(only.help().unwrap().ends_with("`--partials` (1 more tag has the same cause)"), "{only}");
}

#[test]
fn a_comment_silences_its_own_line_and_the_next_only_if_it_is_alone() {
    let tag = "<a href={{a}}>";
    let source =
        ["{{! barbel-ignore }}", tag, tag, "text {{!-- barbel-ignore --}}", tag, "barbel-ignore", tag].join("\r\n");
    let findings = engine(&[]).check("t.hbs", &source, None);
    let places: Vec<_> = findings.iter().map(|found| found.location().unwrap().to_string()).collect();
    assert_eq!(places, ["t.hbs:3:9", "t.hbs:5:9", "t.hbs:7:9"]);
}

#[test]
fn partials_that_always_include_each_other_are_an_error() {
    let folder = crate::folder(&[("a.hbs", "{{> b}}"), ("b.mustache", "{{>a}}"), ("c.tz", "{{>a}}")]);
    let findings = barbel::Engine::new().check_path(folder.path(), None);
    assert_eq!(findings.iter().map(|found| found.code()).collect::<Vec<_>>(), ["endless-partial"; 2]);
}

#[test]
fn a_sample_finds_typos_in_branches_that_it_does_not_take() {
    let sample = json!({"on": false, "users": [{"name": "Ada"}, {"email": "b"}], "none": []});
    let cases = [
        ("t.mustache", "{{#users}}{{>row}}{{email}}{{#on}}{{naem}}{{/on}}{{/users}}{{#none}}{{any}}{{/none}}"),
        ("t.hbs", "{{#each users as |user|}}{{#if ../on}}{{user.naem}}{{else}}{{email}}{{/if}}{{/each}}"),
        ("t.stache", "{{#for(user of users)}}{{#if(on)}}{{user.naem}}{{/if}}{{user.email}}{{/for}}"),
        ("t.tz", "{{#users}}{{#on}}{{users.naem}}{{/on}}{{.email}}{{/users}}"),
    ];
    for (file, source) in cases {
        let findings = engine(&[("row.hbs", "{{name}}")]).check(file, source, Some(&sample));
        let found: Vec<_> = findings.iter().map(|found| (found.code(), found.help())).collect();
        assert_eq!(found, [("missing-name", Some("did you mean `name`?"))], "{source}");
    }
}

#[test]
fn vars_nest_by_section_and_follow_partials_once() {
    fn show(uses: &[Use]) -> String {
        let one = |used: &Use| format!("{:?} {}({})", used.kind(), used.name(), show(used.inside())).replace("()", "");
        uses.iter().map(one).collect::<Vec<_>>().join(", ")
    }
    let engine =
        engine(&[("page", "{{title}}{{#items}}{{>row}}{{/items}}{{title}}"), ("row.hbs", "{{money price}}{{> row}}")]);
    let expected = "Name title, Section items(Partial row(Name price, Helper money, Partial row))";
    assert_eq!(show(&engine.template("page").unwrap().vars().unwrap()), expected);
}
