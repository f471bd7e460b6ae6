//! The standard helpers keep to the limits, whatever they are given.

use barbel::__private::standard_helper_names;
use barbel::{ErrorKind, Limit, Serde};
use serde_json::{Value as Json, json};

use super::engine;

fn failure(limit: Limit, most: u64, source: &str, data: &Json) -> Option<ErrorKind> {
    let mut engine = engine();
    engine.set_limit(limit, most);
    let page = engine.compile("t.txt.hbs", &format!("{{{{#if ({source})}}}}{{{{/if}}}}")).unwrap();
    page.render(data).err().map(|error| error.kind())
}

/// `s` is text, `u` is text that is not ASCII, `d` is digits and `l` is a list, each of about `size`.
fn data(size: usize) -> Json {
    json!({"s": "a b\n".repeat(size / 4), "u": "é".repeat(size / 2), "d": format!("0.{}", "1".repeat(size)), "l": vec![1; size], "n": size})
}

#[test]
fn each_helper_is_charged_by_the_size_of_its_work() {
    let calls = [
        "json s",
        "json l",
        "upper s",
        "upper u",
        "lower u",
        "capitalize s",
        "trim s",
        "concat s",
        "concat l l",
        "replace s 'x' 'y'",
        "split s",
        "split s 'x'",
        "split u ''",
        "join l",
        "truncate u n",
        "contains s 'x'",
        "contains l 2",
        "startsWith s s",
        "urlencode s",
        "indent s",
        "indent 'a' n",
        "plural 2 s",
        "snakeCase s",
        "titleCase u",
        "add d 1",
        "round d 2",
        "formatNumber d",
        "first l n",
        "last u",
        "reverse l",
        "reverse s",
        "sort l",
        "slice l 1",
        "slice u -1",
        "range n",
        "date 0 s",
    ];
    let (small, large) = (data(8), data(100_000));
    for call in calls {
        assert_eq!(failure(Limit::Steps, 1000, call, &small), None, "{call}");
        assert_eq!(failure(Limit::Steps, 1000, call, &large), Some(ErrorKind::Limit(Limit::Steps)), "{call}");
    }
}

#[test]
fn a_result_that_multiplies_its_arguments_stops_at_the_memory_limit() {
    let calls = [
        "replace s 'a' s",
        "join l s",
        "indent s s",
        "indent 'a' 9000000000000",
        "split (concat s s s s s s s s) ''",
        "json (range 400000)",
        "reverse (range 400000)",
        "sort (range 400000)",
        "formatNumber '1e300' thousands=s",
        "date 0 (replace s 'a' '%c%c%c%c%c%c%c%c%c%c')",
    ];
    for call in calls {
        assert_eq!(
            failure(Limit::Output, 1 << 20, call, &data(20_000)),
            Some(ErrorKind::Limit(Limit::Output)),
            "{call}"
        );
    }
}

#[test]
fn a_vast_range_is_refused_at_once() {
    let data = json!([i64::MIN, i64::MAX]);
    assert_eq!(failure(Limit::Steps, 100_000_000, "range [0] [1]", &data), Some(ErrorKind::Limit(Limit::Steps)));
}

#[test]
fn json_stops_at_the_depth_limit() {
    let deep = (0..100).fold(json!(1), |inner, _| json!([inner]));
    assert_eq!(failure(Limit::DataDepth, 100, "json this", &deep), None);
    assert_eq!(failure(Limit::DataDepth, 99, "json this", &deep), Some(ErrorKind::Limit(Limit::DataDepth)));
}

#[test]
fn no_arguments_make_a_helper_panic() {
    let values = json!([null, true, 0, -1, 2, i64::MIN, u64::MAX, 1e308, 5e-324, "", "é\u{301}%", "-.5e-300", [], [2, "a", [null]], {"a": 1}]);
    let mut engine = engine();
    engine.set_limit(Limit::Steps, 20_000);
    let all = values.as_array().unwrap();
    for name in standard_helper_names() {
        for count in 1..=3 {
            let page = engine
                .compile("t.hbs", &format!("{{{{{name} {}}}}}", ["[0]", "[1]", "[2]"][..count].join(" ")))
                .unwrap();
            for choice in 0..all.len().pow(count as u32) {
                let arguments = [1, all.len(), all.len().pow(2)].map(|unit| Serde(&all[choice / unit % all.len()]));
                let Err(error) = page.render(arguments) else { continue };
                let is_foreseen = matches!(error.kind(), ErrorKind::Argument | ErrorKind::Limit(_))
                    || error.message().contains("` failed: ");
                assert!(is_foreseen, "{name} on {arguments:?}: {error}");
                if error.message().contains("` takes ") {
                    break;
                }
            }
        }
    }
}
