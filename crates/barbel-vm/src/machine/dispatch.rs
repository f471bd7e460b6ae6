//! Decides what a call's name stands for, where the linker could not: a function in the data, a helper, a partial or a value.

use barbel_bytecode::{Dispatch, Escaping, Lookup, Truth, Usage};

use super::Machine;
use super::call::{Outcome, destination, invocation};
use super::lookup::Found;
use crate::code::{CallSite, Printing, Registered, Section};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Callable, Invocation, Repr, Value};

/// What a call's name turned out to be.
#[derive(Clone, Copy)]
enum Callee<'a> {
    /// The helper or the built-in function of that name, or nothing.
    Registered,
    /// A function in the data, and what it is called on.
    Data(&'a dyn Callable, Value<'a>),
    /// Nothing to call. This is the result.
    Value(Value<'a>),
}

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn call_any(
        &mut self,
        call: &CallSite<'a>,
        values: &[Value<'a>],
        found: Option<Found<'a>>,
        section: Option<&'a Section<'a>>,
    ) -> Result<Outcome<'a>> {
        use Dispatch::*;
        let (dispatch, settings, destination) = (call.dispatch, self.place.settings, destination(call, section));
        let (receiver, values) = values.split_at(usize::from(call.has_receiver));
        let mut invocation = invocation(call, values);
        let (count, first) = (invocation.arguments.len(), invocation.arguments.first().copied());
        let callee = match found {
            _ if self.is_registered(call) => Callee::Registered,
            Some(found) => self.choose(call, found, first)?,
            None => {
                let found = self.find(&call.path, receiver.first().copied().unwrap_or(Value::MISSING))?;
                self.choose(call, found, first)?
            }
        };
        let (program, _, path) = self.source_of(&call.path);
        let fallback =
            settings.fallback_helper.as_ref().filter(|_| matches!(dispatch, Helper | HelperFirst | HelperOnly));
        let is_required =
            settings.strict && (call.usage == Usage::Required || matches!(dispatch, Helper | HelperFirst));
        let is_unknown = matches!((callee, call.registered), (Callee::Registered, Registered::Nothing));
        let is_standard = matches!((callee, call.registered), (Callee::Registered, Registered::Standard(_)));
        if (is_unknown || is_standard) && dispatch == Method && path.is_word() {
            let site = self.site();
            if let Some(target) = self.find_partial(call.name, Lookup::Inline, call.template, site)? {
                return Ok(Outcome::Partial(target, first.unwrap_or(Value::MISSING)));
            }
        }

        // Whether the result is the whole of a block's output, as a helper's is, or the value of its section.
        let mut is_whole = matches!(dispatch, Helper | Spaced | HelperOnly);
        let (mut value, wrote) = match (callee, call.registered) {
            (Callee::Registered | Callee::Data(..), _) if dispatch == Probe && !is_unknown => (true.into(), false),
            (Callee::Data(function, this), _) => {
                invocation.this = Some(this);
                self.invoke(function, &invocation, call.style, destination)?
            }
            (Callee::Registered, Registered::Helper(helper)) => {
                is_whole |= dispatch == HelperFirst;
                self.call_helper(helper, call, &invocation, destination)?
            }
            (Callee::Registered, Registered::Builtin(ref builtin)) => {
                is_whole = builtin.hides_data;
                (self.call_builtin(builtin, call, invocation.arguments)?, false)
            }
            (Callee::Registered, Registered::Standard(helper)) => {
                is_whole = false;
                self.call_standard(helper, call, &invocation, destination)?
            }
            (Callee::Registered, _) if is_required && (fallback.is_none() || dispatch == HelperFirst) => {
                let is_helper = matches!(dispatch, Transform | HelperOnly) || count > 0;
                return Err(if is_helper { self.unknown_helper(call.name) } else { self.missing_name(program, path) });
            }
            (Callee::Registered | Callee::Value(Value(Repr::Null)), _)
                if let Some(fallback) = fallback.filter(|_| dispatch == Helper || path.is_word()) =>
            {
                self.invoke(fallback, &invocation, call.style, destination)?
            }
            (Callee::Registered, _) if matches!(dispatch, Pipe | HelperOnly) || dispatch == Helper && count > 0 => {
                return Err(self.unknown_helper(call.name));
            }
            (Callee::Registered, _) => {
                is_whole &= dispatch == Helper;
                (Value::MISSING, false)
            }
            (Callee::Value(value), _) => (value, false),
        };
        if dispatch == Pipe {
            value = self.call_returned(value, first.unwrap_or(Value::MISSING), call.name)?;
        }
        let fallback =
            settings.fallback_block_helper.as_ref().filter(|_| dispatch == HelperFirst && !is_whole && !wrote);
        if let Some(fallback) = fallback.filter(|_| section.is_some()) {
            let invocation = Invocation { arguments: &[value], last_is_optional: true, ..invocation };
            (value, is_whole) = (self.invoke(fallback, &invocation, call.style, destination)?.0, true);
        }
        if section.is_none() || !is_whole && !wrote {
            return Ok(Outcome::Value(value));
        }
        let site = self.site();
        match value.0 {
            Repr::Callback(callback) => self.add_callback(callback)?,
            _ => self.print_text(value, Printing::new(Escaping::Raw, call.style, site))?,
        }
        Ok(Outcome::Rendered)
    }

    /// Decides between what the data holds under a call's name, and the helper of that name.
    fn choose(&mut self, call: &CallSite<'a>, found: Found<'a>, first: Option<Value<'a>>) -> Result<Callee<'a>> {
        use Dispatch::*;
        if matches!(call.registered, Registered::Standard(_)) && !matches!(found.value.0, Repr::Function(_)) {
            return Ok(Callee::Registered);
        }
        let value = found.value.settle(self.arena())?;
        Ok(match (value.0, call.dispatch) {
            (Repr::Function(function), Pipe) => Callee::Data(function, first.unwrap_or(Value::MISSING)),
            (Repr::Function(function), Helper | HelperFirst) => Callee::Data(function, self.context()),
            (Repr::Function(function), _) => Callee::Data(function, found.holder),
            (Repr::Missing, _) | (_, Method | Spaced | HelperOnly) => Callee::Registered,
            (_, KeyFirst | HelperFirst | Transform) => Callee::Value(value),
            (_, Helper)
                if !matches!(call.registered, Registered::Nothing) || !value.is_true_by_call(Truth::TextZero) =>
            {
                Callee::Registered
            }
            (_, Helper | Pipe | Probe) => {
                let message = format!("this name is called, but it is {}, not a function", value.kind());
                return Err(Error::of(ErrorKind::Argument, message));
            }
        })
    }
}
