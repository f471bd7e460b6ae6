//! Calls a helper or a function in the data, once it is known which.

use std::panic::{self, AssertUnwindSafe};

use barbel_bytecode::{Dispatch, Escaping, Style};

use super::Machine;
use crate::arena::STEP;
use crate::error::Diagnose;
use crate::helper::{Destination, Invocation};
use crate::link::Prepared;
use crate::value::Repr;
use crate::{Call, Callable, Error, ErrorKind, Kind, Result, Value};

/// How many functions in a row may each return the next.
const LONGEST_CHAIN: usize = 99;

/// Runs `work`, and turns a panic in it into an error about `what`.
#[inline(always)]
pub(super) fn catching<T>(what: impl FnOnce() -> String, work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::of(ErrorKind::Helper, format!("{} panicked: {}", what(), message.unwrap_or("no message"))))
    })
}

/// How what a function writes is printed.
#[inline]
pub(super) fn style_of(dispatch: Dispatch) -> Style {
    match dispatch {
        Dispatch::Helper | Dispatch::HelperFirst => Style::Attribute,
        Dispatch::Pipe | Dispatch::Probe => Style::Bracketed,
        _ => Style::Flat,
    }
}

impl<'a, 'm> Call<'a, 'm> {
    #[inline(always)]
    fn new(machine: &'m mut Machine<'a>, invocation: &'m Invocation<'a>) -> Self {
        let base = machine.stack.len() - invocation.arguments;
        Self { machine, invocation, base, taken: 0, wrote: false, result: Value::MISSING }
    }

    #[inline(always)]
    fn run(&mut self, function: &'a (impl Callable + ?Sized)) -> Result<()> {
        let invocation = self.invocation;
        self.machine.arena.spend(STEP)?;
        catching(|| format!("`{}`", invocation.name), || function.call(self))
    }

    /// The settled result of a call that has had `outcome`, and whether it wrote to the output.
    fn conclude(self, outcome: Result<()>) -> Result<(Value<'a>, bool)> {
        let Self { machine, invocation, wrote, result, .. } = self;
        let arena = machine.arena;
        if let Some(failure) = machine.extras.as_ref().and_then(|extras| extras.failure.clone()) {
            return Err(failure);
        }
        if wrote && matches!(invocation.destination, Destination::Value) {
            let written = outcome.and_then(|()| machine.print_plain(result, Escaping::Default, invocation.style));
            let text = machine.out.captured(|text| arena.str(text));
            return written.and(text).map(|text| (Value::safe(text), false));
        }
        outcome?;
        Ok((result.settle(arena)?, wrote))
    }
}

impl<'a> Machine<'a> {
    /// Calls `function` with the arguments on top of the operand stack. Returns its result, and whether it wrote.
    pub(super) fn invoke(
        &mut self,
        function: &'a dyn Callable,
        invocation: &Invocation<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let mut call = Call::new(self, invocation);
        let outcome = call.run(function);
        call.conclude(outcome)
    }

    /// Makes the call of step `at`, and returns the next step, unless something other than the helper answers.
    #[inline(never)]
    pub(super) fn call_quickly(&mut self, prepared: &'a Prepared, at: usize) -> Result<Option<usize>> {
        let Prepared { helper, name, arguments, dispatch, unless, printing } = prepared;
        let (base, is_transform) = (self.stack.len() - arguments, *dispatch == Dispatch::Transform);
        if is_transform && self.stack.get(base).is_some_and(|first| first.is_none())
            || unless.as_ref().is_some_and(|from| !self.fetch(from).is_missing())
        {
            return Ok(None);
        }
        self.sync_level();
        let invocation = Invocation {
            arguments: *arguments,
            destination: if printing.is_some() && !is_transform { Destination::Output } else { Destination::Value },
            printing: printing.as_ref(),
            ..Invocation::new(name, None, style_of(*dispatch))
        };
        let mut call = Call::new(self, &invocation);
        let outcome = call.run(helper);
        match (&outcome, &call.result.0, printing) {
            _ if call.wrote => {}
            (Ok(()), Repr::Safe(""), Some(_)) => return Ok(Some(at + 1)).inspect(|_| self.stack.truncate(base)),
            (Ok(()), &Repr::Int(integer), None) if *arguments > 0 => {
                self.stack.truncate(base + 1);
                self.stack[base] = integer.into();
                return Ok(Some(at + 1));
            }
            _ => {}
        }
        let value = call.conclude(outcome).map(|(value, _)| value).or_else(|error| self.excuse(error, *dispatch))?;
        self.stack.truncate(base);
        match printing {
            None => Ok(Some(at + 1)).inspect(|_| self.stack.push(value)),
            Some(printing) => self.print(value, *printing, at).map(Some),
        }
    }

    /// What a helper that has failed gives. As a Mustache transform, it is missing if the argument does not fit.
    #[cold]
    pub(super) fn excuse(&self, error: Error, dispatch: Dispatch) -> Result<Value<'a>> {
        let is_misfit = dispatch == Dispatch::Transform && error.kind() == ErrorKind::Argument;
        if is_misfit && !self.place.host.settings().strict { Ok(Value::MISSING) } else { Err(error) }
    }

    pub(super) fn invoke_value(&mut self, value: Value<'a>, invocation: &Invocation<'a>) -> Result<(Value<'a>, bool)> {
        match value.0 {
            Repr::Function(function) => self.invoke(function, invocation),
            _ => Ok((value, false)),
        }
    }

    /// Calls `function` on `this`, with no arguments.
    pub(super) fn call_bare(&mut self, function: Value<'a>, this: Value<'a>, name: &str) -> Result<Value<'a>> {
        let invocation = Invocation::new(self.arena.str(name)?, Some(this), Style::Flat);
        self.invoke_value(function, &invocation).map(|(value, _)| value)
    }

    /// While `value` is a function, calls it on `this` for the next value.
    pub(super) fn call_returned(&mut self, mut value: Value<'a>, this: Value<'a>, name: &str) -> Result<Value<'a>> {
        for _ in 0..LONGEST_CHAIN {
            if value.kind() != Kind::Function {
                return Ok(value);
            }
            value = self.call_bare(value, this, name)?;
        }
        Err(Error::of(ErrorKind::Helper, format!("`{name}` has returned {LONGEST_CHAIN} functions in a row")))
    }

    /// `value`, resolved, or if it is a function what that returns. Each function runs once a render for each holder.
    pub(super) fn result_of(&mut self, value: Value<'a>, holder: Value<'a>, name: &str) -> Result<Value<'a>> {
        let Repr::Function(function) = value.0 else { return value.settle(self.arena) };
        let key = (std::ptr::from_ref(function).addr(), function.method(), holder.address());
        if let Some(&result) = self.extras().results.get(&key) {
            return Ok(result);
        }
        let result = self.call_returned(value, holder, name)?;
        // The entry is dropped when the arena's region ends. Until then its result and its addresses must stay.
        self.arena.account(128)?;
        self.arena.pin();
        self.extras().results.insert(key, result);
        Ok(result)
    }
}
