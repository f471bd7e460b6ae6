//! What a helper can see of the render, and do to it.

use std::any::Any;
use std::fmt;

use barbel_bytecode::{Escaping, Style};

use crate::arena::Arena;
use crate::error::Diagnose;
use crate::link::Printing;
use crate::machine::{Block, Machine};
use crate::{Argument, Data, Error, ErrorKind, Kind, Part, Result, Value};

/// What a call site hands to a function.
#[derive(Clone, Copy)]
pub(crate) struct Invocation<'a> {
    pub name: &'a str,
    /// How many values on top of the operand stack are its arguments.
    pub arguments: usize,
    /// Whether the function may leave the last argument untaken, because the template did not write it as one.
    pub last_is_optional: bool,
    pub hash: Value<'a>,
    /// What it is called on, unless that is the context.
    pub this: Option<Value<'a>>,
    pub style: Style,
    pub destination: Destination<'a>,
    /// How the result is about to be printed, if it is.
    pub printing: Option<&'a Printing>,
}

impl<'a> Invocation<'a> {
    /// A call with no arguments, for its value.
    #[inline(always)]
    pub fn new(name: &'a str, this: Option<Value<'a>>, style: Style) -> Self {
        let (hash, destination) = (Value::MISSING, Destination::Value);
        Self { name, arguments: 0, last_is_optional: false, hash, this, style, destination, printing: None }
    }
}

/// Where what a function writes belongs.
#[derive(Clone, Copy)]
pub(crate) enum Destination<'a> {
    /// In its value.
    Value,
    /// In the output.
    Output,
    /// In the output, and it has these parts to render.
    Block(Block<'a>),
}

/// One call of a helper. Take `&mut Call` as the first parameter to get it.
pub struct Call<'a, 'm> {
    pub(crate) machine: &'m mut Machine<'a>,
    pub(crate) invocation: &'m Invocation<'a>,
    /// Where the arguments start on the operand stack.
    pub(crate) base: usize,
    pub(crate) taken: usize,
    /// Whether the helper has written anything or rendered a part.
    pub(crate) wrote: bool,
    pub(crate) result: Value<'a>,
}

impl<'a> Call<'a, '_> {
    /// The name that the template called, as it is written there.
    pub fn name(&self) -> &'a str {
        self.invocation.name
    }

    /// The named argument `name`, converted as a parameter of that type would be. Ask for an `Option` if it may be
    /// left out.
    pub fn named<T: Argument>(&self, name: &str) -> Result<T::At<'a>> {
        // While no positional argument is being taken, `mismatch` leaves it to this function to say which one is meant.
        T::convert(self.invocation.hash.get(name), self).map_err(|error| match error.kind() {
            ErrorKind::Argument => Error::of(error.kind(), format!("argument `{name}` {}", error.message())),
            _ => error,
        })
    }

    /// All named arguments, as a map.
    pub fn hash(&self) -> Value<'a> {
        self.invocation.hash
    }

    /// The current context.
    pub fn context(&self) -> Value<'a> {
        self.machine.context()
    }

    /// What the function was called on: the map that it was read from, or the value before Templatize's `->`.
    /// For a helper, and in Handlebars, it is the current context.
    pub fn this(&self) -> Value<'a> {
        self.invocation.this.unwrap_or_else(|| self.context())
    }

    /// The data that the render started with.
    pub fn root(&self) -> Value<'a> {
        self.machine.root()
    }

    /// What Handlebars calls `@name`: a fact about the enclosing loop, a variable or a global.
    pub fn variable(&self, name: &str) -> Value<'a> {
        self.machine.variable(name, 0)
    }

    /// The render's state of type `T`, if it was given one.
    pub fn state<T: Any>(&self) -> Option<&'a T> {
        self.machine.request.state.iter().rev().find_map(|state| state.downcast_ref())
    }

    /// Reads a value of the kind [`Kind::Unresolved`]. Any other comes back as it is.
    #[inline]
    pub fn resolve(&self, value: Value<'a>) -> Result<Value<'a>> {
        value.settle(self.arena())
    }

    /// Whether the helper was used as a section, and so has parts to render.
    pub fn is_block(&self) -> bool {
        matches!(self.invocation.destination, Destination::Block(_))
    }

    /// Renders the body in the current context.
    pub fn body(&mut self) -> Result<()> {
        self.render(&Part::body())
    }

    /// Renders the body with `context`.
    pub fn body_with(&mut self, context: impl Data) -> Result<()> {
        self.render(&Part::body().context(&context))
    }

    /// Renders the else part in the current context.
    pub fn otherwise(&mut self) -> Result<()> {
        self.render(&Part::otherwise())
    }

    /// Renders the else part with `context`.
    pub fn otherwise_with(&mut self, context: impl Data) -> Result<()> {
        self.render(&Part::otherwise().context(&context))
    }

    /// Renders `part` straight into the output. A part that the template does not have renders nothing.
    ///
    /// If this fails the whole render does, even if the helper goes on.
    pub fn render(&mut self, part: &Part<'_>) -> Result<()> {
        let Destination::Block(block) = self.invocation.destination else { return Ok(()) };
        self.writing(|machine| machine.render_part(&block, part))
    }

    /// Renders `part` to a string, in which the values are already escaped.
    pub fn render_to_string(&mut self, part: &Part<'_>) -> Result<String> {
        let Destination::Block(block) = self.invocation.destination else { return Ok(String::new()) };
        self.writing(|machine| {
            machine.out.capture()?;
            machine.render_part(&block, part)?;
            let text = machine.out.captured(str::to_owned);
            machine.arena.spend_on(text.len()).map(|()| text)
        })
    }

    /// Writes `value` to the output as a tag would print it: escaped, unless it is [`Safe`](crate::Safe).
    pub fn write(&mut self, value: impl Data) -> Result<()> {
        let style = self.invocation.style;
        self.writing(|machine| machine.print_plain(value.value(), Escaping::Default, style))
    }

    fn writing<T>(&mut self, write: impl FnOnce(&mut Machine<'a>) -> Result<T>) -> Result<T> {
        let starts_value =
            !std::mem::replace(&mut self.wrote, true) && matches!(self.invocation.destination, Destination::Value);
        self.machine.guarded(|machine| {
            if starts_value {
                machine.out.capture()?;
            }
            write(machine)
        })
    }

    /// The value of a helper that has written nothing, and returned `result`. Text or a number that is about to be
    /// printed is printed from where it is,
    /// so it needs no temporary.
    #[inline(always)]
    pub(crate) fn finish(&mut self, result: impl Data + 'a) -> Result<Value<'a>> {
        match (self.invocation.printing, result.value()) {
            (Some(printing), text) if matches!(text.kind(), Kind::Text | Kind::Number) => {
                self.machine.print_quickly(text, printing).map(|_| Value::safe(""))
            }
            _ => result.into_value(self.arena()),
        }
    }

    #[inline]
    pub(crate) fn arena(&self) -> &'a Arena {
        self.machine.arena
    }

    #[inline(always)]
    pub(crate) fn next_argument(&mut self) -> Option<Value<'a>> {
        self.taken += 1;
        let value =
            (self.taken <= self.invocation.arguments).then(|| self.machine.stack[self.base + self.taken - 1])?;
        self.arena().owe(value.as_str().map_or(0, |text| text.len() / 8));
        Some(value)
    }

    #[inline]
    pub(crate) fn expect_no_more(&mut self) -> Result<()> {
        let taken = std::mem::take(&mut self.taken);
        if taken + usize::from(self.invocation.last_is_optional) >= self.invocation.arguments {
            return Ok(());
        }
        Err(self.too_many(taken))
    }

    #[cold]
    fn too_many(&self, taken: usize) -> Error {
        let (name, given, plural) = (self.name(), self.invocation.arguments, if taken == 1 { "" } else { "s" });
        Error::of(ErrorKind::Argument, format!("`{name}` takes at most {taken} argument{plural}, but got {given}"))
    }

    #[cold]
    pub(crate) fn too_few(&self) -> Error {
        Error::of(ErrorKind::Argument, format!("argument {} of `{}` is not given", self.taken, self.name()))
    }

    #[cold]
    pub(crate) fn mismatch(&self, wanted: &str, found: Value<'_>) -> Error {
        let position = if self.taken == 0 { String::new() } else { format!("argument {} ", self.taken) };
        let found = if found.kind() == Kind::Number { found.to_string() } else { found.kind().to_string() };
        Error::of(ErrorKind::Argument, format!("{position}of `{}` must be {wanted}, but is {found}", self.name()))
    }

    #[cold]
    pub(crate) fn in_item(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Argument => {
                Error::of(error.kind(), error.message().replacen(" must be ", " has an item that must be ", 1))
            }
            _ => error,
        }
    }
}

impl fmt::Debug for Call<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Call").field("name", &self.name()).finish_non_exhaustive()
    }
}
