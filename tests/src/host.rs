//! The engine that scenarios run in. Its helpers make and borrow temporaries in every way that a user's can.

use barbel::{Call, Engine, Function, Limit, Options, Part, Rest, Result, Safe, Value};
use serde_json::{Value as Json, json};

use crate::generate::DIALECTS;

fn same(value: Value) -> Value {
    value
}

/// Renders its body for each item, from a copy that is freed straight afterwards.
fn over(call: &mut Call, list: Value) -> Result<()> {
    if list.items().len() == 0 {
        return call.otherwise_with(list);
    }
    list.items().enumerate().try_for_each(|(index, item)| {
        let copy = Box::new(item.to_json()?);
        call.render(&Part::body().context(&copy).parameter(&copy).variable("index", &index))
    })
}

/// The helpers whose own work does not grow with their arguments.
pub(crate) fn add_light_helpers(engine: &mut Engine) {
    engine.add_helper("same", same);
    engine.add_helper("twice", |call: &mut Call| call.body().and_then(|()| call.body()));
    engine.add_global("lambda", Function::new(|raw: Option<&str>| format!("({{{{a}}}}{})", raw.unwrap_or_default())));
}

/// `options`, in which each extension of [`DIALECTS`] chooses its dialect.
pub(crate) fn with_every_dialect(options: Options) -> Options {
    let known = DIALECTS.into_iter().filter_map(|(dialect, extension)| Some((dialect.parse().ok()?, extension)));
    known.fold(options, |options, (dialect, extension)| options.extension(extension, dialect))
}

/// An engine with small limits, so that no input takes long.
pub(crate) fn engine(options: Options) -> Engine {
    let mut engine = Engine::with_options(with_every_dialect(options));
    engine.set_limit(Limit::Steps, 20_000);
    engine.set_limit(Limit::Output, 1 << 20);
    engine.set_limit(Limit::Depth, 40);
    add_light_helpers(&mut engine);
    engine.add_helper("over", over);
    engine.add_helper("context", |call: &mut Call| call.context().to_json().map(|json| json.to_string()));
    engine.add_helper("owned", |value: Json| json!({"a": value, "b": [1, "two"]}));
    engine.add_helper("join", |values: Rest<Value>| values.iter().map(Value::to_string).collect::<String>());
    engine.add_helper("shouted", |call: &mut Call| {
        call.render_to_string(&Part::body()).map(|text| Safe(text.to_uppercase()))
    });
    engine
}
