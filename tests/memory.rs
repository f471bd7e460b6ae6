//! What renders allocate, by a counting allocator.

#[path = "../benches/src/counting.rs"]
mod counting;
#[path = "../benches/src/model.rs"]
mod model;

#[path = "../benches/src/data/mod.rs"]
mod data;

use barbel::{Data, Engine, ErrorKind, Serde, Template};
use counting::{Counting, measure};
use serde::Deserialize;
use serde_json::json;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn assert_warm_render_allocates_nothing(page: &Template, data: impl Data, expected: &str) {
    let mut text = String::new();
    let mut render = || {
        text.clear();
        page.render_into(&data, &mut text).unwrap();
    };
    assert!(measure(|| (0..3).for_each(|_| render())).allocations > 0);
    assert_eq!(measure(render).allocations, 0);
    assert!(text == expected);
}

#[test]
fn a_warm_render_of_each_workload_allocates_nothing() {
    for name in ["big-table", "fortunes", "storefront", "teams"] {
        let (page, data, expected) = barbel_tests::workload(name);
        assert_warm_render_allocates_nothing(&page, &data, &expected);
        assert_warm_render_allocates_nothing(&page, Serde(&data), &expected);
        with_model!(name, Page => assert_warm_render_allocates_nothing(&page, Page::deserialize(&data).unwrap(), &expected))
            .unwrap();
    }
}

#[test]
fn a_long_loop_with_temporaries_is_written_in_bounded_memory() {
    let mut engine = Engine::new();
    engine.add_helper("owned", |number: u64| json!({"text": number.to_string().repeat(20)}));
    engine.add_template("row.hbs", "{{#with (owned this)}}{{text}}\n{{/with}}").unwrap();
    let page =
        engine.compile("t.stache", "{{#for(n of 100000)}}{{let a=owned(n)}}{{a.text}}{{>row n}}{{/for}}").unwrap();
    let peak = measure(|| page.render_to((), std::io::sink()).unwrap()).peak;
    assert!(peak < 256 << 10, "{peak}");
}

#[test]
fn a_warm_render_with_standard_helpers_allocates_nothing() {
    let mut engine = Engine::new();
    engine.add_standard_helpers();
    let source = "{{#each (sort rows by='n')}}{{upper s}} {{snakeCase s}} {{join (split s ' ') '+'}} {{json this}} \
                  {{formatNumber (mul n 1.5) 2}} {{truncate s 3 '…'}} {{date n '%F %Z' tz='Asia/Tokyo'}}{{/each}}";
    let (page, data) = (engine.compile("t.txt.hbs", source).unwrap(), json!({"rows": [{"n": 1000, "s": "é oar"}]}));
    let expected = r#"É OAR é_oar é+oar {"n":1000,"s":"é oar"} 1,500.00 é … 1970-01-01 JST"#;
    assert_warm_render_allocates_nothing(&page, &data, expected);
}

#[test]
fn a_warm_render_of_each_everyday_page_allocates_nothing() {
    for name in data::EVERYDAY {
        let mut engine = Engine::new();
        engine.add_dir(format!("{}/../benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let page = engine.template_names().find(|name| name.starts_with("main")).map(|name| engine.template(name));
        let (page, data) = (page.unwrap().unwrap(), data::generate(name));
        let expected = std::thread::scope(|scope| scope.spawn(|| page.render(&data).unwrap()).join().unwrap());
        assert_warm_render_allocates_nothing(&page, &data, &expected);
    }
}

#[test]
fn streaming_an_indented_partial_or_a_partial_block_holds_little() {
    let mut engine = Engine::new();
    engine.add_template("rows.stache", "{{#for(200000)}}some text in a line\n{{/for}}").unwrap();
    engine.add_template("frame.hbs", "  {{> @partial-block}}\n").unwrap();
    let page = engine.compile("t.hbs", "{{#> frame}}\n  {{> rows}}\n{{/frame}}").unwrap();
    let peak = measure(|| page.render_to((), std::io::sink()).unwrap()).peak;
    assert!(peak < 256 << 10, "{peak}");
}

#[test]
fn large_temporaries_in_a_recursion_stay_within_the_limit_and_are_given_back() {
    let big = format!("{{{{<big}}}}{{{{#for(100000)}}}}{}{{{{/for}}}}{{{{/big}}}}", "x".repeat(1000));
    let recursion =
        "{{<rec}}{{#with(a=1)}}{{#with(1)}}{{#with(b=big())}}{{/with}}{{/with}}{{>rec}}{{/with}}{{/rec}}{{>rec}}";
    let page = Engine::new().compile("t.stache", &(big + recursion)).unwrap();
    let counts = measure(|| assert!(matches!(page.render(()).unwrap_err().kind(), ErrorKind::Limit(_))));
    assert!(counts.peak < 600 << 20 && counts.held < 18 << 20, "{} then {}", counts.peak, counts.held);
}
