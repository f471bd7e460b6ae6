//! The functions that need no registering. The linker finds them by name, among those of the call's dispatch.

mod handlebars;
mod handlebars_rust;
mod magnitude;
pub(crate) mod number_format;
pub(crate) mod text_format;
mod transforms;

use barbel_bytecode::{Dispatch, NumberFormat, Style};
pub(crate) use handlebars::compare;

use crate::arena::Arena;
use crate::error::Diagnose;
use crate::error::{Error, ErrorKind, Result};
use crate::value::Text;
use crate::value::{Kind, Value};

/// A function from settled arguments to a settled result. It charges for any text that it reads.
type Body = for<'a> fn(&[Value<'a>], &'a Arena) -> Result<Value<'a>>;

#[derive(Clone, Copy)]
pub(crate) struct Builtin {
    pub body: Body,
    /// How many arguments it takes, at least and at most.
    pub arity: (usize, usize),
    /// Whether it wins over data of the same name, even as a bare name.
    pub hides_data: bool,
    checks_arguments: bool,
}

impl Builtin {
    fn new(arity: (usize, usize), body: Body) -> Option<Self> {
        Some(Self { body, arity, hides_data: false, checks_arguments: false })
    }

    /// Whether, given `count` arguments, nothing but a limit can make it fail.
    pub fn cannot_fail_with(&self, count: usize) -> bool {
        !self.checks_arguments && self.takes(count)
    }

    #[inline]
    pub fn takes(&self, count: usize) -> bool {
        (self.arity.0..=self.arity.1).contains(&count)
    }

    pub fn find(name: &str, dispatch: Dispatch) -> Option<Self> {
        match dispatch {
            Dispatch::Transform => transforms::find(name),
            Dispatch::KeyFirst => None,
            Dispatch::HelperFirst => handlebars::find(name).filter(|builtin| builtin.hides_data),
            Dispatch::Helper => handlebars::find(name).or_else(|| common(name)),
            Dispatch::HelperOnly => handlebars_rust::find(name).or_else(|| common(name)),
            Dispatch::Method | Dispatch::Spaced | Dispatch::Pipe | Dispatch::Probe => common(name),
        }
    }
}

/// Whether a call of `name` with this dispatch finds a built-in function.
pub fn is_builtin(name: &str, dispatch: Dispatch) -> bool {
    Builtin::find(name, dispatch).is_some()
}

fn common(name: &str) -> Option<Builtin> {
    match name {
        "format" => Builtin::new((2, 2), |arguments, arena| {
            let format = arguments[1].for_reading(arena)?.as_str().and_then(NumberFormat::parse).ok_or_else(|| {
                Error::of(ErrorKind::Argument, "argument 2 of `format` must be a number format, such as \"$,.2f\"")
            })?;
            number_format::apply(arguments[0], &format, arena)
        })
        .map(|builtin| Builtin { checks_arguments: true, ..builtin }),
        "list" => Builtin::new((1, 1), |arguments, arena| list(arguments[0], arena)),
        _ => None,
    }
}

/// What goes before item `index` of an English list of `count` items.
pub(crate) fn list_separator(index: usize, count: usize) -> &'static str {
    match index {
        0 => "",
        _ if index + 1 < count => ", ",
        1 => " and ",
        _ => ", and ",
    }
}

fn list<'a>(value: Value<'a>, arena: &'a Arena) -> Result<Value<'a>> {
    if value.kind() != Kind::List {
        return Ok(value);
    }
    let count = value.items().len();
    let text = Text::build(arena, |text| {
        for (index, item) in value.items().enumerate() {
            arena.budget.spend(2)?;
            text.push(list_separator(index, count))?;
            text.push(list_item(item.settle(arena)?).text(Style::Bracketed, arena)?)?;
        }
        Ok(())
    });
    text.map(Value::from)
}

/// What stands for `item` in an English list, where a map does not print as JSON.
pub(crate) fn list_item(item: Value<'_>) -> Value<'_> {
    if item.kind() == Kind::Map { "[object Object]".into() } else { item }
}
