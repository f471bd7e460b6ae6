//! Compiling, `check`, `vars` and patches are linear in their input, or refuse. Work is counted in allocations, bytes and steps.

#[path = "../benches/src/counting.rs"]
mod counting;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use barbel::{Data, Diagnostic, Dialect, Engine, Error, ErrorKind, Limit, Options, Patch};
use counting::{Counting, measure};
use serde_json::{Value as Json, json};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// An engine with these files, whose analyses get as few steps as they can.
fn engine(files: impl IntoIterator<Item = (String, String)>) -> Engine {
    let mut engine = Engine::new();
    engine.set_limit(Limit::Steps, 0);
    files.into_iter().for_each(|(file, source)| engine.add_template(&file, &source).unwrap());
    engine
}

/// `pattern` for each number below `count`, with `N` standing for the number and `M` for the next.
fn numbered(count: usize, pattern: &str) -> impl Iterator<Item = String> {
    (0..count).map(|number| pattern.replace('N', &number.to_string()).replace('M', &(number + 1).to_string()))
}

fn repeated(count: usize, pattern: &str) -> String {
    numbered(count, pattern).collect()
}

/// The Mustache files `p0`, `p1` and so on, and one more that holds `last`.
fn chain(count: usize, pattern: &str, last: &str) -> Engine {
    engine(numbered(count + 1, "pN.mustache").zip(numbered(count, pattern).chain([last.to_owned()])))
}

fn count(findings: &[Diagnostic], code: &str) -> usize {
    findings.iter().filter(|found| found.code() == code).count()
}

/// Checks that four times the size takes at most five times the allocations and memory, and does not run out of steps.
#[track_caller]
fn assert_check_is_linear(file: &str, input: impl Fn(usize) -> (Engine, String)) {
    let [small, large] = [1000, 4000].map(|size| {
        let (engine, source) = input(size);
        measure(|| assert_eq!(count(&engine.check(file, &source, None), "incomplete"), 0))
    });
    assert!(large.allocations <= small.allocations * 5, "{} then {}", small.allocations, large.allocations);
    assert!(large.peak <= small.peak * 5, "{} then {}", small.peak, large.peak);
}

#[test]
fn many_parent_tags_are_checked_in_linear_work() {
    assert_check_is_linear("t.mustache", |size| {
        (chain(0, "", "{{$a}}{{/a}}"), repeated(size, "{{<p0}}{{$a}}{{/a}}{{/p0}}{{$bN}}{{/}}"))
    });
}

#[test]
fn many_tags_that_lead_into_a_long_chain_are_checked_in_linear_work() {
    assert_check_is_linear("t.mustache", |size| (chain(size, "{{>pM}}", ""), "{{>p0}}".repeat(size)));
}

#[test]
fn every_tag_of_a_long_ring_of_inline_partials_is_endless() {
    let ring = |size| {
        repeated(size, "{{#*inline 'iN'}}{{> iM}}{{/inline}}")
            + &format!("{{{{#*inline 'i{size}'}}}}{{{{> i0}}}}{{{{/inline}}}}")
    };
    assert_check_is_linear("t.hbs", |size| (engine([]), ring(size)));
    assert_eq!(count(&engine([]).check("t.hbs", &ring(899), None), "endless-partial"), 900);
}

#[test]
fn suggestions_stop_when_their_steps_run_out_and_findings_do_not() {
    let input = |size| (chain(size, "", ""), repeated(size, "{{>pNx}}"));
    assert_check_is_linear("t.mustache", input);
    let (engine, source) = input(1000);
    let findings = engine.check("t.mustache", &source, None);
    assert_eq!(count(&findings, "missing-partial"), 1000);
    assert_eq!([findings[0].help(), findings[999].help()], [Some("did you mean `p0`?"), None]);
}

#[test]
fn a_broken_partial_is_not_compiled_again_for_each_tag() {
    let (mut engine, asked) = (engine([]), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&asked);
    engine.set_loader(move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        Ok::<_, Error>(Some("{{#open}}"))
    });
    let findings = engine.check("t.mustache", &"{{>broken}}".repeat(500), Some(&json!({})));
    assert_eq!((findings.len(), asked.load(Ordering::Relaxed)), (1, 1));
}

#[test]
fn findings_on_one_long_line_are_capped() {
    let source = "barbel-ignore ".repeat(5000) + &"<a href={{a}}>".repeat(5000);
    assert_eq!(engine([]).check("t.hbs", &source, None).len(), 1000);
    assert_eq!(engine([]).check("t.hbs", &"{{)}}".repeat(5000), None).len(), 100);
}

#[test]
fn a_long_page_is_checked_in_full_against_a_long_sample() {
    let source = format!("{{{{#rows}}}}{}{{{{typo}}}}{{{{/rows}}}}", "{{a}}".repeat(50_000));
    let findings = engine([]).check("t.mustache", &source, Some(&json!({"rows": vec![json!({"a": 1}); 1000]})));
    assert_eq!(findings.iter().map(Diagnostic::code).collect::<Vec<_>>(), ["missing-name"]);
}

#[test]
fn a_check_that_a_sample_multiplies_says_that_it_is_incomplete() {
    let wide: Json = numbered(5000, "keyN").map(|key| (key, 1)).collect();
    let sample = json!({"a": 1, "rows": vec![json!({"b": 1}); 1000], "wide": wide});
    let cases = [
        ("t.mustache", "{{#rows}}".repeat(50) + &"{{a}}".repeat(1000) + &"{{/rows}}".repeat(50)),
        ("t.hbs", "{{#each wide}}{{/each}}".repeat(1000)),
        ("t.stache", repeated(5000, "{{let vN=1}}") + &"{{a}}".repeat(5000)),
        ("t.hbs", repeated(5000, "{{#*inline 'iN'}}{{/inline}}") + &"{{> p40}}".repeat(5000)),
        ("t.mustache", "{{>p0}}".to_owned()),
    ];
    let engine = chain(40, "{{>pM}}{{>pM}}", "{{a}}");
    for (file, source) in cases {
        let findings = engine.check(file, &source, Some(&sample as &dyn Data));
        assert_eq!(findings.iter().map(Diagnostic::code).collect::<Vec<_>>(), ["incomplete"], "{source:.40}");
    }
}

#[test]
fn vars_refuses_a_long_name_that_partials_multiply() {
    let engine = chain(40, "{{#a}}{{>pM}}{{/a}}{{#b}}{{>pM}}{{/b}}", &format!("{{{{{}}}}}", "n".repeat(10_000)));
    let page = engine.template("p0").unwrap();
    let counts = measure(|| assert_eq!(page.vars().unwrap_err().kind(), ErrorKind::Limit(Limit::Steps)));
    assert!(counts.peak < 8 << 20, "{}", counts.peak);
}

#[test]
fn sections_under_a_long_templatize_name_do_not_copy_it() {
    let name = ["a"; 20_000].join(".");
    let peak = |depth| {
        let source = format!("{{{{#{name}}}}}{}{}{{{{/{name}}}}}", "{{#.b}}".repeat(depth), "{{/.b}}".repeat(depth));
        measure(|| drop(Engine::new().compile("t.tz", &source).unwrap())).peak
    };
    assert!(peak(200) < peak(1) * 2);
}

#[test]
fn long_templatize_names_that_many_sections_could_rebind_are_refused() {
    let names = format!("{{{{{}}}}}", ["a"; 200].join(".")).repeat(80);
    let source = ["{{#a.a}}", &"{{#a}}".repeat(200), &names, &"{{/a}}".repeat(200), "{{/a.a}}"].concat();
    let error = Engine::new().compile("t.tz", &source).unwrap_err();
    assert_eq!(error.message(), "too many enclosing sections could rebind this name");
}

#[test]
fn the_dialects_that_are_chosen_by_option_are_compiled_and_checked_in_linear_work() {
    for (dialect, pattern) in [
        (Dialect::HandlebarsRust, "{{!--}}{{#*inline 'iN'}}{{/inline}}{{len [[a] ['b']}} {{> iN a=N}}\n"),
        (Dialect::JMustache, "{{ {{{{a.N}}{{#b}}\n{{-index}}{{/b}}{{! {{ }}"),
    ] {
        let engine = || Engine::with_options(Options::new().dialect(dialect));
        assert_check_is_linear("t", |size| (engine(), repeated(size, pattern)));
    }
}

#[test]
fn the_lines_of_a_jmustache_override_count_against_the_size_limit() {
    let mut engine = Engine::with_options(Options::new().dialect(Dialect::JMustache));
    engine.set_limit(Limit::TemplateSize, 200_000);
    let source = ["{{<a}}{{$b}}", &"\n".repeat(190_000), "{{/b}}{{/a}}"].concat();
    assert_eq!(engine.compile("t", &source).unwrap_err().kind(), ErrorKind::Limit(Limit::TemplateSize));
}

#[test]
fn compiling_a_dense_template_takes_a_bounded_number_of_bytes_for_each_tag() {
    const TAGS: usize = 130_000;
    let source = "{{a}}".repeat(TAGS);
    for file in ["t.mustache", "t.hbs", "t.stache", "t.tz"] {
        let mut template = None;
        let counts = measure(|| template = Some(Engine::new().compile(file, &source).unwrap()));
        let [peak, held] = [counts.peak, counts.held].map(|bytes| bytes as usize / TAGS);
        assert!(peak <= 180 && held <= 86, "{file}: {peak} at the peak, and {held} held");
    }
}

#[test]
fn partials_that_each_call_the_next_twice_link_in_linear_memory() {
    let [small, large] = [100, 400].map(|count| {
        let page = chain(count, "a{{>pM}}b{{>pM}}", "end").template("p0").unwrap();
        measure(|| _ = barbel::__private::link(&page)).peak
    });
    assert!(large <= small * 5 && large < 2 << 20, "{small} then {large}");
}

#[test]
fn nested_definitions_link_in_linear_memory() {
    let [small, large] = [60, 240].map(|count| {
        let source = "{{#> p a=1}}{{a}}".repeat(count) + &"{{/p}}".repeat(count);
        let page = Engine::new().compile("t.hbs", &source).unwrap();
        measure(|| assert_eq!(page.render(()).unwrap().len(), count)).peak
    });
    assert!(large <= small * 6, "{small} then {large}");
}

#[test]
fn a_patch_takes_linear_memory_for_any_order_and_depth() {
    fn list(numbers: impl Iterator<Item = usize>) -> String {
        format!("<ul id=list>{}</ul>", numbers.map(|number| format!("<li id=r{number}>Row</li>")).collect::<String>())
    }
    let shapes: [fn(usize) -> [String; 2]; 3] = [
        |size| [list(0..size), list((0..size).rev())],
        |size| [list(0..size), list((0..size).map(|number| number * 7919 % size))],
        |size| ["old", "new"].map(|text| repeated(size, "<div id=dN>") + text + &"</div>".repeat(size)),
    ];
    for shape in shapes {
        let [small, large] =
            [1000, 8000].map(shape).map(|[old, new]| measure(|| assert!(!Patch::between(&old, &new).is_empty())));
        assert!(
            large.allocations <= small.allocations * 9 && large.peak <= small.peak * 9,
            "{} then {}",
            small.peak,
            large.peak
        );
    }
}
