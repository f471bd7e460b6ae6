//! `Patch::between`, with `html5ever` as the browser.

use barbel::{Action, Patch};
use barbel_tests::generate::bytes;
use barbel_tests::patches::{has, pair, turns_one_into_the_other};

/// An old page, a new one, and the actions and targets of their patch.
pub const CASES: &[[&str; 3]] = &[
    ["<p id=a>1</p>", "<p id=a>1</p>", ""],
    ["<div id=a><p id=b><i>1</i></p><p>2</p></div>", "<div id=a><p id=b><i>3</i></p><p>2</p></div>", "replace b"],
    ["<div id=a><p id=b>1</p><p>2</p></div>", "<div id=a><p id=b>3</p><p>4</p></div>", "replace a"],
    [
        "<div id=a><p id=b>1</p><p id=c>2</p></div>",
        "<div id=a><p id=b>3</p><h1 id=c>2</h1></div>",
        "replace b, replace c",
    ],
    ["<div id=a class=x><p id=b></p></div>", "<div id=a class=y><p id=b></p></div>", "replace a"],
    // Rows.
    ["<ul>\n<li id=a>\n</ul>", "<ul>\n<li id=a>\n<li id=b>\n</ul>", "after a"],
    ["<ul>\n<li id=b></li>\n</ul>", "<ul>\n<li id=a></li>\n<li id=b></li>\n</ul>", "before b"],
    ["<ul id=l></ul>", "<ul id=l><li id=a></li></ul>", "prepend l"],
    ["<ul id=l><li>z</li></ul>", "<ul id=l><li>z</li><li id=a></li></ul>", "append l"],
    ["<ul><li id=a></li>\n<li id=b></li>\n</ul>", "<ul><li id=b></li>\n</ul>", "remove a"],
    ["<ul><li id=a><li id=b><li id=c></ul>", "<ul><li id=b><li id=c><li id=a></ul>", "remove a, after c"],
    ["<ul id=l></ul><ol><li id=a></ol>", "<ul id=l><li id=a></ul><ol></ol>", "remove a, prepend l"],
    ["<p id=p><i id=a>a</i>, <i id=b>b</i></p>", "<p id=p><i id=b>b</i></p>", "replace p"],
    ["<p id=p>x<i id=a>a</i> <i id=b>b</i></p>", "<p id=p>x<i id=b>b</i></p>", "replace p"],
    ["<pre id=p>a\n<i id=a></i>\n<i id=b></i></pre>", "<pre id=p>a\n<i id=b></i></pre>", "replace p"],
    ["<pre id=p><i id=a></i>\nb</pre>", "<pre id=p>\nb</pre>", "replace p"],
    // Ids.
    ["<div id=d><p id=a>1<p id=a>2</div>", "<div id=d><p id=a>1<p id=a>3</div>", "replace d"],
    ["<p id=é>1</p><div id=d><p id=&eacute;>2</div>", "<p id=é>1</p><div id=d><p id=&eacute;>3</div>", "replace d"],
    ["<p id='\"><&amp;'>1</p>", "<p id='\"><&amp;'>2</p>", "replace \"><&"],
    ["<p id=''>1</p>", "<p id=''>2</p>", "refresh"],
    ["<div id=d><form id=f><input name=remove></form></div>", "<div id=d></div>", "replace d"],
    // Outside any id.
    ["<title>1</title><p id=a></p>", "<title>2</title><p id=a></p>", "refresh"],
    ["<head><title id=t>1</title></head>", "<head><title id=t>2</title></head>", "replace t"],
    ["<body id=b>1</body>", "<body id=b>2</body>", "refresh"],
    ["<style id=s></style>", "<style id=s></style><p id=a></p>", "refresh"],
    ["<p id=a></p><style></style>", "<style></style>", "refresh"],
    ["<style id=s></style><!--c-->x", "<!--c-->x", "refresh"],
    ["<head><style id=s></style><!--c--></head>x", "<head><!--c--></head>x", "remove s"],
    // Tables, lists of options, foreign elements, templates and scripts.
    ["<table><tr id=a><td>1</table>", "<table><tr id=a><td>2<tr id=b><td>3</table>", "after a, replace a"],
    ["<table><tr><td id=a>1</table>", "<table><tr><td id=a>2</table>", "replace a"],
    ["<table id=t></table>", "<table id=t><tr id=a></table>", "replace t"],
    ["<select><option id=a>1</select>", "<select><option id=a>1<option id=b>2</select>", "after a"],
    ["<svg id=s><g id=g><path d=1 /></g></svg>", "<svg id=s><g id=g><path d=2 /></g></svg>", "replace s"],
    ["<svg id=s><g id=g></g><g></g></svg>", "<svg id=s><g></g></svg>", "remove g"],
    ["<svg><desc><p id=a>1</p></desc></svg>", "<svg><desc><p id=a>2</p></desc></svg>", "replace a"],
    ["<svg id=s><script>1</script></svg>", "<svg id=s><script>2</script></svg>", "refresh"],
    ["<template id=t><p id=a>1</p></template>", "<template id=t><p id=a>2</p></template>", "replace t"],
    ["<template><tr><td></template><p id=a>1</p>", "<template><tr><td></template><p id=a>2</p>", "refresh"],
    ["<template><tr><td></tr></template><p id=a>1</p>", "<template><tr><td></tr></template><p id=a>2</p>", "replace a"],
    ["<script id=s>'<p id=a>1</template>'</script>", "<script id=s>'<p id=a>2</template>'</script>", "replace s"],
    ["<p id=a><noscript><b>1</b></noscript></p>", "<p id=a><noscript><b>2</b></noscript></p>", "refresh"],
    // Broken markup.
    ["<p><div></div></p><p id=a>1</p>", "<p><div></div></p><p id=a>2</p>", "replace a"],
    ["<p><b></p><p id=a>1</p>", "<p><b></p><p id=a>2</p>", "refresh"],
    ["<p id=a>1</p><b><i></b></i>", "<p id=a>2</p><b><i></b></i>", "replace a"],
    ["<table><td id=a>1</td><p id=a></table>", "<table><td id=a>2</td><p id=a></table>", "refresh"],
    ["<span><svg><desc></span><p id=a>1</p>", "<span><svg><desc></span><p id=a>2</p>", "refresh"],
    ["<li><math><mi><li id=a>1</li>", "<li><math><mi><li id=a>2</li>", "refresh"],
    ["<li><math><mi><ul><li id=a>1</li>", "<li><math><mi><ul><li id=a>2</li>", "replace a"],
    ["<p id=a></html><!--c--></p>", "<p id=a>2</p>", "refresh"],
    ["<svg id=s></body><g/></svg><!--c-->", "<svg id=s></svg><!--c-->", "refresh"],
    ["</body><p id=a></p><!--c-->", "</body><!--c-->", "refresh"],
    ["<p id=a>1</p></body></html>\n<!-- made by -->\n", "<p id=a>2</p></body></html>\n<!-- made by -->\n", "replace a"],
    ["<p id=a>1</p>", "<p id=a></template></p>", "refresh"],
    ["<p id=a>1</p>", "<p id=a><!--</p>", "refresh"],
    ["<form><p id=a></p></form>", "<form><p id=a><form></p></form>", "refresh"],
];

fn outline(patch: &Patch) -> String {
    let words =
        |it: &barbel::Operation| [it.action().name()].into_iter().chain(it.target()).collect::<Vec<_>>().join(" ");
    patch.operations().iter().map(words).collect::<Vec<_>>().join(", ")
}

#[test]
fn each_change_gets_the_smallest_patch_that_is_right() {
    let found = CASES.iter().map(|[old, new, expected]| (new, outline(&turns_one_into_the_other(old, new)), expected));
    let wrong: Vec<_> = found.filter(|(_, found, expected)| found != *expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn operations_have_plain_ids_and_the_stream_has_escaped_ones() {
    let patch = Patch::between("<p id='\"&lt;&#13;'>1</p><hr id=b>", "<p id='\"&lt;&#13;'>2</p>");
    let operations: Vec<_> = patch.operations().iter().map(|it| (it.action(), it.target(), it.html())).collect();
    let html = "<p id='\"&lt;&#13;'>2</p>";
    assert_eq!(operations, [(Action::Remove, Some("b"), None), (Action::Replace, Some("\"<\r"), Some(html))]);
    let expected = format!(
        "<turbo-stream action=\"remove\" target=\"b\"></turbo-stream>\
         <turbo-stream action=\"replace\" target=\"&quot;&lt;&#13;\"><template>{html}</template></turbo-stream>"
    );
    assert_eq!(patch.turbo_stream(), expected);
    assert_eq!(Patch::refresh().turbo_stream(), "<turbo-stream action=\"refresh\"></turbo-stream>");
    assert!(Patch::between(html, html).is_empty() && !patch.is_empty());
}

/// A list's start, a row with `N` for its number, what is between rows, and its end.
pub const LISTS: [[&str; 4]; 6] = [
    ["<ul id=list>", "<li id=\"row-N\">Row N</li>", "", "</ul>"],
    ["<ul>", "<li id=row-N>Row N", "", "</ul>"],
    ["<div id=list>", "<x-row id='row-N'><textarea>Row N</textarea><!-- --></x-row>", "\n", "</div>"],
    ["<table id=list>\n  <tr><th>Name</th></tr>\n  ", "<tr id=\"row-N\"><td>Row N</td></tr>", "\n  ", "\n</table>"],
    ["<select id=list>", "<option id=\"row&#x3D;N\">Row N</option>", "\n", "\n</select>"],
    ["<section id=list>\n", "<form id=\"row-N\"><input value=\"Row N\"></form>", "\n", "</section>"],
];

pub fn list([start, row, gap, end]: [&str; 4], numbers: impl IntoIterator<Item = usize>) -> String {
    let rows: Vec<_> = numbers.into_iter().map(|number| row.replace('N', &number.to_string())).collect();
    ["<!doctype html><title>List</title><body>", start, &rows.join(gap), end, "</body>"].concat()
}

/// The list of `count` rows, after each sort of change to the row `at`.
pub fn one_row_changes(shape: [&str; 4], count: usize, at: usize) -> [String; 4] {
    let (mut inserted, mut removed) = (Vec::from_iter(0..count), Vec::from_iter(0..count));
    inserted.insert(at, count);
    removed.remove(at);
    let mut moved = removed.clone();
    moved.insert(if at < count / 2 { count - 1 } else { 0 }, at);
    let changed = list(shape, 0..count).replacen(&format!("Row {at}"), "Changed", 1);
    [changed, list(shape, inserted), list(shape, removed), list(shape, moved)]
}

#[test]
fn one_row_of_a_thousand_takes_under_600_bytes() {
    for (shape, at) in LISTS.into_iter().flat_map(|shape| [0, 500, 999].map(|at| (shape, at))) {
        for new in one_row_changes(shape, 1000, at) {
            let patch = turns_one_into_the_other(&list(shape, 0..1000), &new);
            let stream = patch.turbo_stream();
            assert!(stream.len() < 600 && !has(&patch, Action::Refresh), "{shape:?} at {at}: {stream:.700}");
        }
    }
}

#[test]
fn a_reversed_list_is_sent_whole() {
    let between = |shape| outline(&turns_one_into_the_other(&list(shape, 0..1000), &list(shape, (0..1000).rev())));
    assert_eq!([LISTS[0], LISTS[1]].map(between), ["replace list", "refresh"]);
}

#[test]
fn an_id_that_a_distant_row_has_too_is_no_target() {
    for twin in ["row-700", "row&#45;700"] {
        let old = list(LISTS[0], 0..1000).replace("\"row-300\"", &format!("\"{twin}\""));
        assert_eq!(outline(&turns_one_into_the_other(&old, &old.replace("Row 700", "Changed"))), "replace list");
    }
}

#[test]
fn rows_that_are_the_same_bytes_in_another_place_are_not_taken_for_the_same_nodes() {
    let old = list(LISTS[0], 0..100);
    for (start, end) in
        [("<!--", "-->"), ("<textarea>", "</textarea>"), ("<li id=x><ol>", "</ol>"), ("<i title='", "'></i>")]
    {
        let new = old
            .replace("Row 9</li>", &format!("Row 9</li>{start}"))
            .replace("Row 90</li>", &format!("Row 90</li>{end}"));
        assert!(!has(&turns_one_into_the_other(&old, &new), Action::Refresh), "{start}");
    }
}

pub fn nested(depth: usize, innermost: &str) -> String {
    (0..depth).map(|level| format!("<div id=d{level}>")).collect::<String>() + innermost + &"</div>".repeat(depth)
}

#[test]
fn deep_nesting_takes_no_stack_and_only_a_leaf_is_replaced_where_browsers_flatten_it() {
    assert_eq!(outline(&Patch::between(&nested(50_000, "1"), &nested(50_000, "2"))), "replace d49999");
    assert_eq!(outline(&Patch::between(&nested(600, "<i>1</i>"), &nested(600, "<i>2</i>"))), "refresh");
}

#[test]
fn the_patch_of_a_generated_pair_is_right_and_every_action_is_used() {
    let count = std::env::var("PROPTEST_CASES").map_or(4000, |count| count.parse().unwrap());
    let mut uses = std::collections::BTreeMap::new();
    for seed in 0..count {
        let [old, new] = pair(&bytes(seed, 20 + seed % 200));
        for operation in [turns_one_into_the_other(&old, &new), turns_one_into_the_other(&new, &old)]
            .iter()
            .flat_map(Patch::operations)
        {
            *uses.entry(operation.action().name()).or_insert(0) += 1;
        }
    }
    println!("{uses:?}");
    assert!(uses.len() == 7 && uses["refresh"] < uses["replace"], "{uses:?}");
}
