//! Scenarios with something very large in them: names, data, nesting, arguments or indentation. Their page never ends.

use serde_json::{Value as Json, json};

use super::{Choices, DIALECTS, KEYS, Reach, Scenario};

/// Small more often than not, and otherwise up to `most`.
fn size(choices: &mut Choices<'_>, most: usize) -> usize {
    choices.pick(&[1, 1, 1, 1, 1, 4, 22, most / 64, most / 8, most]).max(1)
}

/// `pattern` so many times, with `N` standing for the count so far.
fn repeated(pattern: &str, count: usize) -> String {
    (0..count).map(|number| pattern.replace('N', &number.to_string())).collect()
}

fn enlarge(json: &mut Json, text: &str, width: usize, long_key: &str) {
    match json {
        Json::String(short) if short == "x" => text.clone_into(short),
        Json::Array(items) => {
            items.iter_mut().for_each(|item| enlarge(item, text, 1, long_key));
            items.extend(
                (1..width).map(|number| if text.len() < 64 { json!(format!("{text}{number}")) } else { json!(number) }),
            );
        }
        Json::Object(map) => {
            map.values_mut().for_each(|value| enlarge(value, text, (width / 4).max(1), long_key));
            map.extend((1..width).map(|number| (format!("key{number}"), number.into())));
            if let Some(value) = map.remove(KEYS[4]) {
                map.extend([
                    (long_key.to_owned(), value),
                    (format!("{}_", &long_key[..long_key.len() - 1]), Json::Null),
                ]);
            }
        }
        _ => {}
    }
}

impl Scenario {
    /// A heavy scenario, which starts at the template `driver`. Its page may call one of `helpers`.
    pub fn heavy(bytes: &[u8], helpers: &[&str]) -> Self {
        let choices = &mut Choices(bytes);
        let long_key = KEYS[4].to_owned() + &"n".repeat(size(choices, 100_000));
        let letter = choices.pick(&["x", " ", "é", "<", "\n", "7", "a.", "'", "a b", "ß"]);
        let (text, width) = (letter.repeat(size(choices, 100_000)), size(choices, 4000));

        // What stands around the page.
        let (open, close) = choices.pick(&[
            ("{{#for(1)}}", "{{/for}}"),
            ("{{#for(aN of 1)}}", "{{/for}}"),
            ("{{#with(this)}}", "{{/with}}"),
            ("{{#with(z=1)}}", "{{/with}}"),
            ("{{#let z=1}}", "{{/let}}"),
            ("{{#switch(1)}}", "{{/switch}}"),
            ("{{#once}}", "{{/once}}"),
        ]);
        let before = choices.pick(&["{{let vN=1}}", "{{<iN}}{{/iN}}", "{{scope.vars.set('sN', 1)}}"]);
        let (nesting, before) = (size(choices, 200), repeated(before, size(choices, 4000)));
        let (recursion, tag) =
            (size(choices, 24), choices.pick(&["{{>page}}", "{{>margin}}", "{{>indent}}", "{{>hash}}"]));
        let indent = " ".repeat(size(choices, 10_000));
        let hash = repeated(" hN=a", size(choices, 2000));
        let level = |level: usize| match level {
            0 => format!("{before}{{{{#for(999999999999)}}}}{tag}{{{{/for}}}}"),
            _ => format!("{}{{{{>level{}}}}}{}", repeated(open, nesting), level - 1, close.repeat(nesting)),
        };
        let mut files: Vec<_> = (0..=recursion).map(|at| (format!("level{at}.stache"), level(at))).collect();
        files.extend([
            ("driver.stache".to_owned(), format!("{{{{>level{recursion}}}}}")),
            ("margin.hbs".to_owned(), format!("{indent}{{{{> page}}}}\n")),
            ("indent.mustache".to_owned(), format!("{indent}{{{{> page}}}}\n")),
            ("hash.hbs".to_owned(), format!("{{{{#> frame{hash}}}}}{{{{> page}}}}{{{{/frame}}}}")),
            ("frame.hbs".to_owned(), "{{> @partial-block}}".to_owned()),
        ]);

        let formats = ["\",.20f\"", "\".21s\"", "\"0900,b\"", "\"%Y %B\"", "\"\"", "1e300", "5e-324", "900"];
        let argument = |choices: &mut Choices<'_>| choices.pick(&[&KEYS[..4], &formats[..]].concat());
        let arguments: Vec<_> = (0..=choices.below(3)).map(|_| argument(choices)).collect();
        let name = choices.pick(&[helpers, &["eq", "gt", "and", "len", "lookup", "format", "list"]].concat());
        let call = format!("{{{{#if ({name} {})}}}}{{{{/if}}}}", arguments.join(" "));
        let (is_call, from, len, count) =
            (choices.one_in(4), choices.below(256), choices.below(24), size(choices, 2000));

        let dialect = choices.below(DIALECTS.len());
        let mut scenario = Self::new(choices, &DIALECTS, dialect, Reach::Everything);
        if is_call {
            scenario.files[0] = ("page.hbs".to_owned(), call);
        }
        let page = &mut scenario.files[0].1;
        let [from, to] = [from, from + len].map(|at| page.floor_char_boundary(at));
        page.insert_str(to, &page[from..to].repeat(count - 1));
        scenario.files.iter_mut().for_each(|(_, source)| *source = source.replace(KEYS[4], &long_key));
        scenario.files.extend(files);
        enlarge(&mut scenario.data, &text, width, &long_key);
        scenario
    }
}
