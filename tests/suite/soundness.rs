//! Temporaries are freed in order, whatever unwinds. CI runs these under valgrind too.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};

use barbel::{Call, Data, Engine, Object, Value};

thread_local! {
    static DROPPED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Notes the text that it borrows when it is dropped.
struct Echo<'a>(&'a str);

/// Panics when it is dropped.
struct Bomb;

/// Panics with a [`Bomb`] when its key `boom` is read.
struct Thrower(String);

impl Data for Echo<'_> {
    fn value(&self) -> Value<'_> {
        Value::NULL
    }
}

impl Drop for Echo<'_> {
    fn drop(&mut self) {
        DROPPED.with_borrow_mut(|dropped| dropped.push(self.0.to_owned()));
    }
}

impl Data for Bomb {
    fn value(&self) -> Value<'_> {
        Value::NULL
    }
}

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("in a destructor")
    }
}

impl Data for Thrower {
    fn value(&self) -> Value<'_> {
        Value::object(self)
    }
}

impl Object for Thrower {
    fn get(&self, key: &str) -> Value<'_> {
        if key == "boom" { panic_any(Bomb) } else { self.0.as_str().into() }
    }

    fn entries<'a>(&'a self, _: &mut dyn FnMut(Value<'a>, Value<'a>)) {}
}

fn engine() -> Engine {
    fn echo(text: &str) -> Echo<'_> {
        Echo(text)
    }
    let mut engine = Engine::new();
    engine.add_helper("echo", echo);
    engine.add_helper("bomb", || Bomb);
    engine.add_helper("text", || "made".to_owned());
    engine.add_helper("local", |call: &mut Call| call.body_with("local".to_owned()));
    engine.add_helper("boxed", |call: &mut Call| {
        _ = call.body_with(Box::new(Thrower("freed".to_owned())));
        drop(Echo(call.context().as_str().unwrap_or("not the outer context")));
    });
    engine
}

#[test]
fn a_destructor_that_panics_does_not_delay_the_others() {
    let error = engine().compile("t.hbs", "{{#local}}{{echo this}}{{bomb}}{{/local}}").unwrap().render(()).unwrap_err();
    assert!(error.message().ends_with("panicked: in a destructor"), "{error}");
    assert_eq!(DROPPED.take(), ["local"]);
}

#[test]
fn a_payload_that_panics_does_not_leave_a_helpers_context_behind() {
    let error = engine().compile("t.hbs", "{{#boxed}}{{boom}}{{/boxed}}").unwrap().render("outer").unwrap_err();
    assert!(error.message().contains("panicked"), "{error}");
    assert_eq!(DROPPED.take(), ["outer"]);
}

#[test]
fn temporaries_are_dropped_latest_first_when_the_data_panics() {
    let page = engine().compile("t.hbs", "{{echo (text)}}{{bomb}}{{echo \"last\"}}{{boom}}").unwrap();
    std::mem::forget(catch_unwind(AssertUnwindSafe(|| page.render(Thrower(String::new())))).unwrap_err());
    assert_eq!(DROPPED.take(), ["last", "made"]);
}
