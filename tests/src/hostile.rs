//! A host that does whatever safe code can: its data, helpers, loader, escaper and writer panic, panic when they are
//! dropped, change their answers and render again. Everything that it is lent, it reads.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::{fmt, io};

use barbel::{Call, Data, Engine, Escape, Function, List, Object, Options, Part, Rest, Result, Source, Value};

use crate::generate::{DIALECTS, NAMES, Scenario};

const SEAL: &str = "this text is whole for as long as it is borrowed";

thread_local! {
    static DICE: Cell<u64> = const { Cell::new(0) };
    /// The engine, unless it is being re-entered already.
    static ENGINE: RefCell<Option<Engine>> = const { RefCell::new(None) };
    /// An assertion in a helper would only fail the render, so faults are noted here.
    static IS_SPOILT: Cell<bool> = const { Cell::new(false) };
    static LIVE: Cell<isize> = const { Cell::new(0) };
}

fn roll(sides: usize) -> usize {
    DICE.set(DICE.get().wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    (DICE.get() >> 33) as usize % sides
}

/// Reads all of `text`. Freed memory is poisoned in debug builds, and valgrind sees the rest.
fn read(text: &str) {
    IS_SPOILT.set(IS_SPOILT.get() || str::from_utf8(std::hint::black_box(text.as_bytes())).is_err());
}

fn read_value(value: Value<'_>) {
    value.as_str().into_iter().chain(value.get("a").as_str()).chain(value.at(0).as_str()).for_each(read);
}

/// Sometimes panics, with a payload that may panic in turn, or renders the page again.
fn misbehave() {
    match roll(160) {
        0 => resume_unwind(Box::new("a panic")),
        1 => resume_unwind(Box::new(Bomb)),
        2 if let Some(engine) = ENGINE.take() => {
            let outcome = guarded(|| engine.render(NAMES[0], Wild::new(1)));
            ENGINE.set(Some(engine));
            outcome.into_iter().flatten().for_each(|text| read(&text));
        }
        _ => {}
    }
}

fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    let defuse = |payload| _ = catch_unwind(AssertUnwindSafe(|| drop(payload)));
    catch_unwind(AssertUnwindSafe(work)).map_err(defuse).ok()
}

/// Panics when it is dropped.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        resume_unwind(Box::new("in a destructor"));
    }
}

/// Data that is something else each time that it is asked.
struct Wild {
    text: String,
    inner: Vec<Wild>,
}

impl Wild {
    fn new(depth: usize) -> Self {
        LIVE.set(LIVE.get() + 1);
        Self { text: SEAL.to_owned(), inner: (0..depth.min(2)).map(|_| Self::new(depth - 1)).collect() }
    }

    fn any(&self) -> Value<'_> {
        misbehave();
        read(&self.text);
        let inner = self.inner.get(roll(2)).unwrap_or(self);
        match roll(9) {
            0 | 1 => inner.text.as_str().into(),
            2 | 3 => Value::object(inner),
            4 | 5 => Value::list(inner),
            6 => Value::display(inner),
            7 => (roll(2) == 0).into(),
            _ => Value::MISSING,
        }
    }
}

impl Drop for Wild {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - 1);
        // A stale borrow of the text then shows without valgrind too.
        std::hint::black_box(std::mem::take(&mut self.text).into_bytes().as_mut_slice()).fill(0xf8);
    }
}

impl Data for Wild {
    fn value(&self) -> Value<'_> {
        if roll(4) == 0 { self.any() } else { Value::object(self) }
    }
}

impl Object for Wild {
    fn get(&self, key: &str) -> Value<'_> {
        read(key);
        self.any()
    }

    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        (0..roll(4))
            .for_each(|_| visit(if roll(8) == 0 { self.any() } else { ["a", "b"][roll(2)].into() }, self.any()));
    }
}

impl List for Wild {
    fn count(&self) -> usize {
        misbehave();
        roll(4)
    }

    fn item(&self, _: usize) -> Value<'_> {
        self.any()
    }
}

impl fmt::Display for Wild {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)?;
        misbehave();
        if roll(16) == 0 { Err(fmt::Error) } else { out.write_str("é") }
    }
}

/// A helper's result that borrows its argument, reads it when it is dropped, and may then panic.
struct Echo<'a>(Value<'a>, Wild);

impl Data for Echo<'_> {
    fn value(&self) -> Value<'_> {
        if roll(2) == 0 { self.0 } else { self.1.value() }
    }
}

impl Drop for Echo<'_> {
    fn drop(&mut self) {
        guarded(|| read_value(self.0));
        if roll(24) == 0 && !std::thread::panicking() {
            resume_unwind(if roll(2) == 0 { Box::new(Bomb) } else { Box::new("in a destructor") });
        }
    }
}

fn echo<'a>(value: Option<Value<'a>>, _: Rest<Value<'a>>) -> Echo<'a> {
    misbehave();
    Echo(value.unwrap_or(Value::NULL), Wild::new(1))
}

/// Renders its parts on data of its own, which it frees at once. It goes on whatever has happened.
fn lend(call: &mut Call, arguments: Rest<Value>) -> Result<()> {
    for _ in 0..=roll(2) {
        let (own, text) = (Box::new(Wild::new(1)), SEAL.to_owned());
        let part = if roll(4) == 0 { Part::otherwise() } else { Part::body() };
        let part = if roll(2) == 0 { part.context(&own) } else { part.context(&text) };
        let part = part.parameter(&own).variable("index", &text);
        guarded(|| match roll(3) {
            0 => call.render_to_string(&part).map(|text| read(&text)),
            1 => call.write(&own).and_then(|()| call.render(&part)),
            _ => call.render(&part),
        });
        std::mem::forget(part);
        drop((own, text));
        let seen = [call.context(), call.this(), call.root(), call.variable("index"), call.hash()];
        seen.into_iter().chain(arguments.iter().copied()).for_each(read_value);
    }
    Ok(())
}

struct Writer(Vec<u8>);

impl io::Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        misbehave();
        self.0.write(&bytes[..roll(bytes.len() + 1)])
    }

    fn flush(&mut self) -> io::Result<()> {
        misbehave();
        Ok(())
    }
}

fn engine(scenario: &Scenario) -> Engine {
    let escape = Escape::custom(|text, out| {
        read(text);
        out.push_str(text);
        misbehave();
    });
    let mut engine = crate::host::engine(Options::new().escape(if roll(3) == 0 { escape } else { Escape::Html }));
    engine.set_strict(scenario.strict);
    ["same", "owned", "join"].into_iter().for_each(|name| engine.add_helper(name, echo));
    ["over", "twice", "shouted", "context"].into_iter().for_each(|name| engine.add_helper(name, lend));
    if roll(2) == 0 {
        engine.add_global("lambda", Function::new(lend));
    }
    let files = scenario.files.clone();
    engine.set_loader(move |name| {
        misbehave();
        let (file, source) = &files[if name == NAMES[0] { 0 } else { 1 + roll(2) }];
        let (dialect, _) = *DIALECTS.iter().find(|(_, extension)| file.ends_with(extension)).unwrap();
        let dialect = dialect.parse().unwrap();
        if roll(40) == 0 { Err("no answer") } else { Ok(Some(Source::new(source, dialect))) }
    });
    engine
}

/// Whatever the host does, no freed memory is read, nothing is leaked, and the thread can render afterwards.
pub fn a_hostile_host_does_no_harm(scenario: &Scenario, seed: u64) {
    DICE.set(seed);
    let engine = engine(scenario);
    ENGINE.set(Some(engine.clone()));
    for route in 0..6 {
        let (data, mut text) = (Wild::new(2), "é".to_owned());
        let outcome = guarded(|| {
            let page = engine.template(NAMES[0])?;
            match route % 3 {
                0 => page.render_into(&data, &mut text),
                1 => page.prepare().block("a").render_into(&data, &mut text),
                _ => page.render_to(&data, Writer(Vec::new())),
            }
        });
        read(&text);
        assert!(text == "é" || matches!(outcome, Some(Ok(()))), "a failed render has left output: {scenario:#?}");
    }
    ENGINE.take();
    assert!(!IS_SPOILT.take(), "freed memory has been read: {scenario:#?}");
    assert_eq!(LIVE.take(), 0, "a temporary has been leaked or dropped twice: {scenario:#?}");
    assert_eq!(barbel::Template::compile("{{.}}").and_then(|page| page.render("<")).unwrap(), "&lt;");
}
