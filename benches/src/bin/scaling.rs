//! Shows that time and memory are linear in each size, that threads do not contend, and that memory stays flat.

use std::hint::black_box;
use std::time::{Duration, Instant};

use barbel::{Engine, Template};
use barbel_benches::Job;
use barbel_benches::counting::{Counting, measure};
use barbel_benches::timing::{medians, print_table, show};
use barbel_benches::workload::Workload;
use serde_json::{Value as Json, json};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A file's name, its source and its data, at `scale` times the usual size.
fn input(dimension: &str, scale: usize) -> (&'static str, String, Json) {
    let storefront = Workload::load("storefront");
    let map = || (0..200 * scale).map(|key| (format!("key_{key}"), key)).collect::<Json>();
    match dimension {
        "template length" => ("t.mustache", storefront.pasted().repeat(scale), storefront.data),
        "tags on one line" => ("t.hbs", "{{#if a}}{{a}}{{/if}} ".repeat(200 * scale), json!({"a": 1})),
        "distinct names" => ("t.stache", (0..200 * scale).map(|key| format!("{{{{key_{key}}}}}\n")).collect(), map()),
        "rows" => {
            ("t.tz", "{{#rows}}{{.a}}\n{{/rows}}".into(), json!({"rows": vec![json!({"a": "text"}); 1000 * scale]}))
        }
        _ => ("t.hbs", "{{#each this}}{{@key}}={{lookup @root @key}}\n{{/each}}".into(), map()),
    }
}

fn linearity(dimension: &str) -> Vec<String> {
    let jobs = [1, 10, 100].map(|scale| -> Job {
        let (file, source, data) = input(dimension, scale);
        Box::new(move || Engine::new().compile(file, &source).unwrap().render(&data).unwrap())
    });
    let cell = |(time, job): (f64, &Job)| format!("{}, {} KiB", show(time), measure(|| drop(job())).peak >> 10);
    [dimension.to_owned()].into_iter().chain(medians(&jobs, 21).into_iter().zip(&jobs).map(cell)).collect()
}

/// How many renders `threads` threads finish in a tenth of a second, sharing one template and its data.
fn renders(threads: usize, page: &Template, data: &Json) -> f64 {
    let work = || {
        let end = Instant::now() + Duration::from_millis(100);
        std::iter::repeat_with(|| black_box(page.render(data).unwrap())).take_while(|_| Instant::now() < end).count()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap() as f64).sum()
    })
}

fn main() {
    let head =
        ["compile and render: time, peak memory", "usual size", "10 times", "100 times"].map(String::from).into();
    let dimensions = ["template length", "tags on one line", "distinct names", "rows", "map width"];
    print_table([head].into_iter().chain(dimensions.map(linearity)));

    let storefront = Workload::load("storefront");
    let (page, data) = (storefront.template("").unwrap(), &storefront.data);
    let mut ratios: Vec<f64> = (0..41).map(|_| renders(2, &page, data) / renders(1, &page, data)).collect();
    ratios.sort_by(f64::total_cmp);
    println!("two threads against one: {:.2}", ratios[20]);

    page.render(data).unwrap();
    let counts = measure(|| (0..1_000_000).for_each(|_| drop(black_box(page.render(data).unwrap()))));
    println!("a million renders: {} bytes more are held, and at most {} were", counts.held, counts.peak);
}
