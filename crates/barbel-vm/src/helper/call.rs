//! What a helper can see of the render, and do to it.

use std::any::Any;
use std::fmt;

use super::Argument;
use crate::arena::Arena;
use crate::data::Data;
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Call, Kind, Part, Value};

impl<'a, 'm> Call<'a, 'm> {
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
        self.caller.context()
    }

    /// What the function was called on: the map that it was read from, or the value before Templatize's `->`.
    /// For a helper, and in Handlebars, it is the current context.
    pub fn this(&self) -> Value<'a> {
        self.invocation.this.unwrap_or_else(|| self.context())
    }

    /// The data that the render started with.
    pub fn root(&self) -> Value<'a> {
        self.caller.root()
    }

    /// What Handlebars calls `@name`: a fact about the enclosing loop, a variable or a global.
    pub fn variable(&self, name: &str) -> Value<'a> {
        self.caller.variable(name)
    }

    /// The render's state of type `T`, if it was given one.
    pub fn state<T: Any>(&self) -> Option<&'a T> {
        self.caller.state().iter().rev().find_map(|state| state.downcast_ref())
    }

    /// Reads a value of the kind [`Kind::Unresolved`]. Any other comes back as it is.
    #[inline]
    pub fn resolve(&self, value: Value<'a>) -> Result<Value<'a>> {
        value.settle(self.arena())
    }

    /// Whether the helper was used as a section, and so has parts to render.
    pub fn is_block(&self) -> bool {
        self.caller.is_block()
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
        self.caller.render(part)
    }

    /// Renders `part` to a string, in which the values are already escaped.
    pub fn render_to_string(&mut self, part: &Part<'_>) -> Result<String> {
        self.caller.render_to_string(part)
    }

    /// Writes `value` to the output as a tag would print it: escaped, unless it is [`Safe`](crate::Safe).
    pub fn write(&mut self, value: impl Data) -> Result<()> {
        self.caller.write(value.value())
    }

    #[inline]
    pub(crate) fn arena(&self) -> &'a Arena {
        self.keeper.arena
    }

    #[inline(always)]
    pub(crate) fn next_argument(&mut self) -> Option<&'m Value<'a>> {
        self.taken += 1;
        self.invocation.arguments.get(self.taken - 1)
    }

    /// Charges for reading the text of `argument`.
    #[inline(always)]
    pub(crate) fn charge(&self, argument: &Value<'a>) -> Result<()> {
        argument.as_str().map_or(Ok(()), |text| self.arena().budget.spend_on(text.len()))
    }

    /// Counts `bytes` of an argument that are about to be copied for the function.
    pub(crate) fn copying(&self, bytes: usize) -> Result<()> {
        self.copied.update(|copied| copied.saturating_add(bytes));
        self.arena().admit(self.copied.get())?;
        self.arena().budget.spend(1 + bytes / 16)
    }

    #[inline]
    pub(crate) fn expect_no_more(&mut self) -> Result<()> {
        let taken = std::mem::take(&mut self.taken);
        if taken + usize::from(self.invocation.last_is_optional) >= self.invocation.arguments.len() {
            return Ok(());
        }
        Err(self.too_many(taken))
    }

    #[cold]
    fn too_many(&self, taken: usize) -> Error {
        let (name, given, plural) = (self.name(), self.invocation.arguments.len(), if taken == 1 { "" } else { "s" });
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
