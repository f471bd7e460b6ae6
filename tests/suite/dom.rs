//! can-stache's three DOM features, as they are on a server.

use std::sync::{Arc, Mutex};

use barbel::{Component, ElementCallback, Engine, Map, Observable, Property, Template};
use serde_json::json;

use crate::outcome;

#[test]
fn a_component_prints_its_own_template_with_only_its_own_data() {
    let view = Template::compile("<p>Hello {{subject}}{{outer}}</p>").unwrap();
    let instance = Component::new("my-greeting", view.clone(), json!({"subject": "friend"})).unwrap();
    let data = Map::new().with("instance", instance).with("outer", "!");
    let page = outcome(&Engine::new(), "t.stache", "{{{instance}}}", data);
    assert_eq!(page, "<my-greeting><p>Hello friend</p></my-greeting>");
    assert!(Component::new("a onclick=x", view, ()).is_err());
}

#[test]
fn a_helper_writes_a_property_and_later_tags_and_the_caller_see_it() {
    let mut engine = Engine::new();
    engine.add_helper("bump", |count: Property| count.set(count.get().as_i64().unwrap() + 1));
    engine.add_helper("double", |number: i64| number * 2);
    let data = Observable::new().with("count", 1);
    let page = outcome(&engine, "t.stache", "{{count}}{{bump(count)}} {{count}} {{double count}}", &data);
    assert_eq!((page.as_str(), data.property("count").unwrap().get()), ("1 2 4", json!(2)));
    let refusal = outcome(&engine, "t.stache", "{{bump(count)}}", json!({"count": 1}));
    assert_eq!(refusal, "error: argument 1 of `bump` must be an observable property, but is 1");
}

#[test]
fn element_callbacks_run_once_after_the_render_in_document_order() {
    let (mut engine, seen) = (Engine::new(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    engine.add_helper("watch", move || {
        let log = Arc::clone(&log);
        ElementCallback::new(move |element| {
            log.lock().unwrap().push((element.tag().map(String::from), element.range()))
        })
    });
    let source = "{{watch()}}<ul {{watch()}}><li>{{watch()}}é</li><img {{watch()}}></ul>{{#for(1000)}}{{pad}}{{/for}}";
    let (page, mut bytes) = (engine.compile("t.stache", source).unwrap(), Vec::new());
    page.render_to(json!({"pad": "x".repeat(100)}), &mut bytes).unwrap();
    let expected = [(None, 0..100_027), (Some("ul"), 0..27), (Some("li"), 5..16), (Some("img"), 16..22)];
    assert_eq!(*seen.lock().unwrap(), expected.map(|(tag, range)| (tag.map(String::from), range)));

    engine.set_strict(true);
    assert!(outcome(&engine, "t.stache", "<p {{watch()}}>{{absent}}", ()).starts_with("error"));
    assert_eq!(seen.lock().unwrap().len(), 4);
}
