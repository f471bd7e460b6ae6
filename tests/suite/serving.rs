//! The loader, the cache, reloading and swapping.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, Mutex};

use barbel::{Cache, Dialect, Engine, Escape, LiveEngine, Options, Source};

use crate::{engine, folder, write};

#[test]
fn a_loader_is_asked_once_for_each_template_and_its_failures_are_not_kept() {
    let (mut engine, asked) = (Engine::new(), Arc::new(AtomicUsize::new(0)));
    let count = Arc::clone(&asked);
    engine.set_loader(move |name| match (name, count.fetch_add(1, Ordering::Relaxed)) {
        (_, 0) => Err("the database is down"),
        ("page", _) => Ok(Some(Source::new("{{#if 1}}{{> row}}{{/if}}", Dialect::Handlebars))),
        ("row", _) => Ok(Some("{{.}}".into())),
        _ => Ok(None),
    });
    assert_eq!(engine.render("page", 1).unwrap_err().message(), "cannot load `page`: the database is down");
    assert_eq!([1, 2].map(|data| engine.render("page", data).unwrap()), ["1", "2"]);
    assert!(engine.template("../page").is_err());
    assert_eq!(asked.load(Ordering::Relaxed), 3);
}

#[test]
fn the_cache_is_keyed_by_source_and_options() {
    let (cache, source) = (Cache::new(engine(&[("row", "!")]), 1 << 20), "{{#.}}yes{{/.}}{{>row}}");
    let render = |options: Options| cache.get(source, &options).unwrap().render(0).unwrap();
    assert_eq!([false, true, false].map(|zero| render(Options::new().zero_is_true(zero))), ["!", "yes!", "!"]);
    assert_eq!((cache.hits(), cache.misses()), (1, 2));
    assert!(cache.remove(source, &Options::new()) && !cache.remove(source, &Options::new()));
    assert!(cache.get("{{#a}}", &Options::new()).is_err());
}

#[test]
fn the_cache_stays_within_its_bytes() {
    let cache = Cache::new(Engine::new(), 1 << 20);
    for number in 0..2000 {
        cache.get(&format!("{number}{}", "{{a}} text".repeat(20)), &Options::new()).unwrap();
    }
    assert!((1 << 19..=1 << 20).contains(&cache.bytes()), "{}", cache.bytes());
}

#[test]
fn the_cache_keeps_a_template_of_any_size_that_fits_even_when_it_is_full() {
    let options = Options::new();
    let is_kept = |cache: &Cache, source: &str| {
        let hits = cache.hits();
        cache.get(source, &options).and_then(|_| cache.get(source, &options)).unwrap();
        cache.hits() > hits
    };
    let cache = Cache::new(Engine::new(), 64 << 20);
    assert!(is_kept(&cache, &"x".repeat(5_000_000)));
    // A comment is held twice: as the key, and as the program's source.
    let mut engine = Engine::new();
    engine.set_limit(barbel::Limit::TemplateSize, 32 << 20);
    let cache = Cache::new(engine, 64 << 20);
    assert!(is_kept(&cache, &format!("{{{{!{}}}}}", "x".repeat(25_000_000))) && cache.bytes() > 50_000_000);

    let source = "{{a}} text".repeat(1000);
    cache.clear();
    cache.get(&source, &options).unwrap();
    for (bytes, fits) in [(cache.bytes(), true), (cache.bytes() - 1, false)] {
        let cache = Cache::new(Engine::new(), bytes);
        assert!((0..1000).all(|number| is_kept(&cache, &number.to_string())));
        assert_eq!(is_kept(&cache, &source), fits);
        assert!(cache.bytes() <= bytes);
    }
}

#[test]
fn options_with_different_escapers_hash_differently() {
    let custom = (0..20).map(|number| Escape::custom(move |text, out| *out += &text.repeat(number)));
    let escapers = [Escape::Html, Escape::None, Escape::Json].into_iter().chain(custom);
    let (all, state) = (escapers.map(|escape| Options::new().escape(escape)).collect::<Vec<_>>(), RandomState::new());
    let hashes: HashSet<u64> = all.iter().chain(&all.clone()).map(|options| state.hash_one(options)).collect();
    assert_eq!(hashes.len(), all.len());
}

#[test]
fn an_edit_shows_in_the_next_render_and_a_broken_one_keeps_the_last_good_version() {
    let folder = folder(&[
        ("page.mst", "{{<base}}{{$a}}{{>row}}{{/a}}{{/base}}"),
        ("base.mst", "[{{$a}}{{/a}}]"),
        ("row.mst", "1"),
    ]);
    let (mut engine, reports) = (Engine::new(), Arc::new(Mutex::new(Vec::new())));
    engine.add_dir(folder.path()).unwrap();
    let log = Arc::clone(&reports);
    let live = LiveEngine::watch(engine, move |error| log.lock().unwrap().push(error.to_string()));
    let edits = [
        ("row.mst", "2", "[2]"),
        ("base.mst", "({{$a}}{{/a}})", "(2)"),
        ("row.mst", "{{#", "(2)"),
        ("new.mst", "", "(2)"),
        ("row.mst", "3", "(3)"),
    ];
    for (file, source, expected) in edits {
        write(folder.path(), file, source);
        assert_eq!(live.render("page", ()).unwrap(), expected);
    }
    assert!(matches!(&reports.lock().unwrap()[..], [report] if report.contains("row.mst:1:1")));
}

#[test]
fn a_render_in_flight_finishes_on_the_version_that_it_began_with() {
    let (mut old, barrier) =
        (engine(&[("page.hbs", "{{wait}}{{> (lookup . 0)}}"), ("row", "old")]), Arc::new(Barrier::new(2)));
    let inside = Arc::clone(&barrier);
    old.add_helper("wait", move || _ = (inside.wait(), inside.wait()));
    let live = LiveEngine::new(old);
    std::thread::scope(|scope| {
        let render = scope.spawn(|| live.render("page", ["row"]).unwrap());
        barrier.wait();
        live.swap(engine(&[("page", "new"), ("row", "new")]));
        barrier.wait();
        assert_eq!([render.join().unwrap(), live.render("page", ()).unwrap()], ["old", "new"]);
    });
}
