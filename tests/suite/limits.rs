//! Every limit refuses with a located error, and nothing overflows a 2 MiB stack, at a limit or past it.

use std::sync::atomic::{AtomicUsize, Ordering};

use barbel::{Call, Engine, Error, ErrorKind, Function, Limit, Serde};
use serde_json::{Value as Json, json};

use crate::engine;

fn on_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[track_caller]
fn assert_refused(outcome: Result<String, Error>, limit: Limit) {
    let error = outcome.map(|page| page.len()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(limit), "{error}");
    assert!(error.location().is_some() && error.help().unwrap().contains("--max-"), "{error}");
}

fn run(engine: &Engine, file: &str, source: &str, data: &Json) -> Result<String, Error> {
    engine.compile(file, source)?.render(data)
}

/// A file, and what its source has before the nesting, to open a level, in the middle, to close a level, and after.
const NESTINGS: [(&str, [&str; 5]); 14] = [
    ("t.mustache", ["", "{{#a}}", "x", "{{/a}}", ""]),
    ("t.mustache", ["", "{{$a}}", "x", "{{/a}}", ""]),
    ("t.mustache", ["{{", "reversed(", "a", ")", "}}"]),
    ("t.hbs", ["", "{{#if a}}", "x", "{{/if}}", ""]),
    ("t.hbs", ["", "{{#> p}}", "x", "{{/p}}", ""]),
    ("t.hbs", ["", "{{#once}}", "x", "{{/once}}", ""]),
    ("t.hbs", ["{{not ", "(not ", "a", ")", "}}"]),
    ("t.stache", ["", "{{#for(b of 1)}}", "x", "{{/for}}", ""]),
    ("t.stache", ["{{", "not(", "a", ")", "}}"]),
    ("t.stache", ["{{", "a[", "a", "]", "}}"]),
    ("t.stache", ["{{a", "", "", "[0]", "}}"]),
    ("t.stache", ["{{", "f(k=", "a", ")", "}}"]),
    ("t.tz", ["", "{{#a}}", "x", "{{/a}}", ""]),
    ("t.tz", ["{{a", "", "", "->list", "}}"]),
];

#[test]
fn nesting_works_up_to_the_limit_is_refused_past_it_and_can_be_raised() {
    on_small_stack(|| {
        for (file, [before, open, middle, close, after]) in NESTINGS {
            let (mut engine, data) = (Engine::new(), json!({"a": "b"}));
            engine.add_helper("once", |call: &mut Call| call.body());
            let source = |depth| [before, &open.repeat(depth), middle, &close.repeat(depth), after].concat();
            run(&engine, file, &source(250), &data).unwrap();
            assert!(engine.check(file, &source(250), Some(&data)).len() < 300);
            assert_refused(run(&engine, file, &source(260), &data), Limit::Nesting);
            assert_refused(run(&engine, file, &source(50_000), &data), Limit::Nesting);
            engine.set_limit(Limit::Nesting, 3000);
            engine.set_limit(Limit::Depth, 6000);
            run(&engine, file, &source(2900), &data).unwrap();
        }
    });
}

#[test]
fn recursion_of_every_sort_stops_at_the_depth_limit() {
    on_small_stack(|| {
        let mut engine = engine(&[
            ("partial.mustache", " {{>partial}}\n"),
            ("parent.mustache", "{{<parent}}{{$a}}{{/a}}{{/parent}}"),
            ("dynamic.mustache", "{{>*name}}"),
            ("lambda.mustache", "{{again}}"),
            ("helper.hbs", "{{#once}}{{> helper}}{{/once}}"),
            ("inline.hbs", "{{#*inline 'a'}}{{> a}}{{/inline}}{{> a}}"),
            ("view.stache", "{{>scope.view}}"),
            ("call.stache", "{{<a}}{{not(a(1))}}{{/a}}{{a(1)}}"),
            ("captured.tz", "{{>captured::upper}}"),
        ]);
        engine.add_helper("once", |call: &mut Call| call.body());
        engine.add_global("again", Function::new(|| "{{again}}"));
        for name in engine.template_names() {
            assert_refused(engine.render(name, json!({"name": "dynamic"})), Limit::Depth);
        }
    });
}

#[test]
fn recursion_works_right_up_to_the_depth_limit() {
    #[derive(barbel::Data)]
    struct Chain(Vec<Chain>);
    let engine = engine(&[("down", "{{#.}}x{{>down}}{{/.}}")]);
    let chain = |length| (0..length).fold(Chain(vec![]), |inner, _| Chain(vec![inner]));
    assert_eq!(engine.render("down", chain(1000)).unwrap().len(), 1000);
    assert_refused(engine.render("down", chain(1001)), Limit::Depth);
}

#[test]
fn loops_and_calls_that_print_nothing_run_out_of_steps() {
    let doubling = |extension: &'static str| {
        (0..60).map(move |n| (format!("p{n}.{extension}"), format!("{{{{>p{}}}}}", n + 1).repeat(2)))
    };
    let sources = [
        ("mustache", "{{#a}}".repeat(40) + &"{{/a}}".repeat(40)),
        ("mustache", "{{>p0}}".to_owned()),
        ("hbs", "{{#each @root.a}}".repeat(40) + &"{{/each}}".repeat(40)),
        ("hbs", "{{>p0}}".to_owned()),
        ("stache", "{{#for(999999999999)}}{{/for}}".to_owned()),
        ("tz", "{{>p0}}".to_owned()),
    ];
    for (extension, source) in sources {
        let mut engine = engine(&[("p60", "")]);
        engine.set_limit(Limit::Steps, 50_000);
        doubling(extension).for_each(|(file, source)| engine.add_template(&file, &source).unwrap());
        assert_refused(run(&engine, &format!("t.{extension}"), &source, &json!({"a": [1, 2]})), Limit::Steps);
    }
}

#[test]
fn output_may_be_exactly_as_long_as_its_limit_by_every_route() {
    let data = json!({"a": vec!["<é>"; 9000], "n": 123456});
    let mut engine = engine(&[("page", "{{#a}}{{.}},{{/a}}{{n}}")]);
    let length = engine.render("page", &data).unwrap().len() as u64;
    for (limit, fits) in [(length, true), (length - 1, false)] {
        engine.set_limit(Limit::Output, limit);
        let (page, mut text) = (engine.template("page").unwrap(), String::from("before"));
        let outcomes = [page.render_into(&data, &mut text), page.render_to(&data, std::io::sink())];
        assert_eq!(outcomes.map(|outcome| outcome.is_ok()), [fits; 2]);
    }
    assert_refused(engine.render("page", &data), Limit::Output);
}

#[test]
fn temporaries_and_format_widths_count_against_the_output_limit() {
    let mut engine = engine(&[]);
    assert_refused(run(&engine, "t.tz", "{{.::99999999999999999999d}}", &json!(1)), Limit::Output);
    assert_refused(run(&engine, "t.hbs", "{{#if (format 1 '999999999999')}}{{/if}}", &json!(1)), Limit::Output);
    engine.set_limit(Limit::Output, 1 << 20);
    let doubling = "{{<two}}{{.}}{{.}}{{/two}}{{let a='x'}}".to_owned() + &"{{let a=two(a)}}".repeat(40);
    assert_refused(run(&engine, "t.stache", &doubling, &json!(1)), Limit::Output);
}

#[test]
fn a_template_may_be_exactly_as_long_as_its_limit() {
    let source = "x".repeat(16 << 20);
    assert_eq!(run(&Engine::new(), "t", &source, &json!(1)).unwrap().len(), 16 << 20);
    assert_refused(run(&Engine::new(), "t", &(source + "x"), &json!(1)), Limit::TemplateSize);
}

#[test]
fn a_template_that_is_far_denser_than_its_size_suggests_is_refused() {
    let mut engine = Engine::new();
    engine.set_limit(Limit::TemplateSize, 100_000);
    assert_refused(
        run(&engine, "t.stache", &format!("{{{{or(a{})}}}}", ",a".repeat(49_000)), &json!(1)),
        Limit::TemplateSize,
    );
    assert_eq!(run(&engine, "t", &"{{.}}".repeat(20_000), &json!(1)).unwrap().len(), 20_000);
}

#[test]
fn a_template_cannot_make_a_loader_run_without_bound() {
    let (mut engine, asked) = (Engine::new(), std::sync::Arc::new(AtomicUsize::new(0)));
    let count = asked.clone();
    engine
        .set_loader(move |_| Ok::<Option<String>, Error>(None).inspect(|_| _ = count.fetch_add(1, Ordering::Relaxed)));
    engine.set_limit(Limit::Steps, 100_000);
    let source: String = (0..20_000).map(|number| format!("{{{{>p{number}}}}}")).collect();
    assert_refused(run(&engine, "t", &source, &json!(1)), Limit::Steps);
    assert!(asked.load(Ordering::Relaxed) < 5000);
}

#[test]
fn deep_data_is_refused_where_it_is_converted_compared_or_printed() {
    on_small_stack(|| {
        let nested = |depth| (0..depth).fold(json!(1), |inner, _| Json::Array(vec![inner]));
        let (engine, deep) = (Engine::new(), nested(513));
        let page = engine.compile("t", "{{.}}").unwrap();
        assert_eq!(page.render(Serde(nested(512))).unwrap(), "1");
        assert_refused(page.render(Serde(&deep)), Limit::DataDepth);
        assert_refused(page.render(&deep), Limit::DataDepth);
        assert_refused(run(&engine, "t.hbs", "{{eq this this}}", &deep), Limit::DataDepth);
    });
}

/// How many passes of a loop around `body` fit in 100,000 steps, with `before` and `after` around the loop.
fn passes(files: &[(&str, &str)], [before, body, after]: [&str; 3]) -> usize {
    let (mut engine, count) = (engine(files), std::sync::Arc::new(AtomicUsize::new(0)));
    let counted = count.clone();
    engine.set_limit(Limit::Steps, 100_000);
    engine.add_helper("pass", move || _ = counted.fetch_add(1, Ordering::Relaxed));
    let source = [before, "{{#for(999999999999)}}{{pass()}}", body, "{{/for}}", after].concat();
    assert_refused(run(&engine, "t.stache", &source, &json!({"a": 1})), Limit::Steps);
    count.load(Ordering::Relaxed)
}

#[test]
fn a_search_is_charged_for_each_scope_and_a_name_for_its_length() {
    let (open, close) = ("{{#with(b=1)}}".repeat(240), "{{/with}}".repeat(240));
    let usual = passes(&[], ["", "{{a}}", ""]);
    assert!(passes(&[], [&open, "{{a}}", &close]) * 8 < usual);
    let name = "a".repeat(100_000);
    assert!(passes(&[], ["", &format!("{{{{let {name}=1}}}}{{{{let {name}=2}}}}"), ""]) * 100 < usual);
    assert!(passes(&[], ["", &format!("{{{{{name}}}}}"), ""]) * 100 < usual);
}
