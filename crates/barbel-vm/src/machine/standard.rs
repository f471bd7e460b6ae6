//! Calls a standard helper.

use barbel_bytecode::{Dispatch, Style, Usage};

use super::Machine;
use super::invoke::Destination;
use crate::budget::STEP;
use crate::code::CallSite;
use crate::error::{ErrorKind, Result};
use crate::helper::Standard;
use crate::value::{Call, Callable, Invocation, Value};

/// Renders the body or the else part in the current context, where stache's section would enter the boolean.
struct Choice(bool);

impl Callable for Choice {
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<()> {
        if self.0 { call.body() } else { call.otherwise() }
    }
}

impl<'a> Machine<'a> {
    /// Returns the result of `helper`, and whether it has rendered its section.
    #[inline(never)]
    pub(super) fn call_standard(
        &mut self,
        helper: &Standard,
        call: &CallSite<'a>,
        invocation: &Invocation<'a, '_>,
        destination: Destination<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let strict = self.place.settings.strict;
        let printing = (self.request.escape, strict && call.usage == Usage::Required);
        match (helper.call(invocation, call.hash, printing, self.arena()), call.dispatch, destination) {
            // As for any transform, an argument that does not fit gives the missing value. Saying why has taken work.
            (Err(error), Dispatch::Transform, _) if error.kind() == ErrorKind::Argument && !strict => {
                self.budget().spend(64 * STEP)?;
                Ok((Value::MISSING, false))
            }
            (Ok(value), Dispatch::Method | Dispatch::Spaced, Destination::Block(_))
                if let Some(is_true) = value.as_bool() =>
            {
                let choice = if is_true { &Choice(true) } else { &Choice(false) };
                self.invoke(choice, invocation, Style::Flat, destination)
            }
            (result, ..) => result.map(|value| (value, false)),
        }
    }
}
