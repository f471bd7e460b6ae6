//! Calls a helper or a function in the data, once it is known which, and does what it asks of the render.

#![allow(unsafe_code, reason = "a helper's block may have a context that borrows from the helper's own variables")]

use std::any::Any;

use barbel_bytecode::{Escaping, Parts, Style};

use super::Machine;
use super::scope::{Ending, Items, Role};
use crate::budget::STEP;
use crate::code::{Hidden, Printing, Section};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::unwind::catching;
use crate::value::{Call, Callable, Caller, Guest, Invocation, Kind, Part, Repr, Value};

/// How many functions in a row may each return the next.
const LONGEST_CHAIN: usize = 99;

/// Where what a function writes belongs.
#[derive(Clone, Copy)]
pub(super) enum Destination<'a> {
    /// In its value.
    Value,
    /// In the output.
    Output,
    /// In the output, and it has the parts of this section to render.
    Block(&'a Section<'a>),
}

/// A call that is in progress.
struct Calling<'m, 'a> {
    machine: &'m mut Machine<'a>,
    style: Style,
    destination: Destination<'a>,
    /// Where the output was when the function first wrote or rendered a part.
    wrote_from: Option<usize>,
}

impl<'a> Calling<'_, 'a> {
    /// Runs `work` for the function. After one failure nothing else runs, because the machine is left mid-step.
    fn writing<T>(&mut self, work: impl FnOnce(&mut Machine<'a>) -> Result<T>) -> Result<T> {
        let machine = &mut *self.machine;
        machine.earlier_failure()?;
        machine.leave_chart();
        if self.wrote_from.is_none() {
            self.wrote_from = Some(if let Destination::Value = self.destination { machine.capture() } else { 0 });
        }
        catching(|| "the data".to_owned(), || work(machine))
            .inspect_err(|failure| machine.extras().failure = Some(failure.clone()))
    }

    /// The result of a function that has written, and whether that went to the output.
    #[cold]
    fn conclude(mut self, outcome: Result<()>, result: Value<'a>, position: usize) -> Result<(Value<'a>, bool)> {
        self.machine.earlier_failure()?;
        let Destination::Value = self.destination else {
            return outcome.and_then(|()| Ok((result.settle(self.machine.arena())?, true)));
        };
        let written = outcome.and_then(|()| self.write(result));
        written.and(self.machine.captured(position)).map(|text| (Value::safe(text), false))
    }
}

impl<'a> Caller<'a> for Calling<'_, 'a> {
    fn context(&self) -> Value<'a> {
        self.machine.context()
    }

    fn root(&self) -> Value<'a> {
        *self.machine.scopes.root()
    }

    fn variable(&self, name: &str) -> Value<'a> {
        self.machine.variable(name, 0)
    }

    fn state(&self) -> &'a [&'a dyn Any] {
        self.machine.request.state
    }

    fn is_block(&self) -> bool {
        matches!(self.destination, Destination::Block(_))
    }

    fn render(&mut self, part: &Part<'_>) -> Result<()> {
        let Destination::Block(section) = self.destination else { return Ok(()) };
        self.writing(|machine| machine.render_part(section, part))
    }

    fn render_to_string(&mut self, part: &Part<'_>) -> Result<String> {
        let Destination::Block(section) = self.destination else { return Ok(String::new()) };
        self.writing(|machine| machine.without_margin(|machine| machine.render_part(section, part)))
    }

    fn write(&mut self, value: Value<'_>) -> Result<()> {
        let site = self.machine.site();
        let mut printing = Printing::new(Escaping::Default, self.style, site);
        printing.indented &= !matches!(self.destination, Destination::Value);
        self.writing(|machine| machine.print_text(value, printing))
    }

    fn guest(&self) -> Option<&'a dyn Guest> {
        self.machine.guest()
    }

    fn source(&self) -> &'a str {
        self.machine.site().program.source()
    }

    fn lambda_delimiters(&self) -> Option<[&'a str; 2]> {
        self.machine.lambda_delimiters().filter(|_| self.is_block())
    }

    fn render_source(&mut self, source: &str, context: Option<Value<'a>>) -> Result<String> {
        self.writing(|machine| machine.render_source(source, context))
    }
}

impl<'a> Machine<'a> {
    fn earlier_failure(&self) -> Result<()> {
        self.extras.as_ref().and_then(|extras| extras.failure.clone()).map_or(Ok(()), Err)
    }

    /// Calls `function`. Returns its settled result, and whether it wrote to the output.
    #[inline(always)]
    pub(super) fn invoke(
        &mut self,
        function: &'a (impl Callable + ?Sized),
        invocation: &Invocation<'a, '_>,
        style: Style,
        destination: Destination<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let keeper = self.keeper;
        keeper.arena.budget.spend(STEP)?;
        let mut calling = Calling { machine: self, style, destination, wrote_from: None };
        let mut call =
            Call { caller: &mut calling, keeper, invocation, taken: 0, copied: 0.into(), result: Value::MISSING };
        let outcome = catching(|| format!("`{}`", invocation.name), || function.call(&mut call));
        let result = call.result.by_words();
        if !result.is_inert() {
            calling.machine.is_inert = false;
        }
        match calling.wrote_from {
            Some(position) => {
                calling.conclude(outcome, result.by_words(), position).map(|(value, wrote)| (value.by_words(), wrote))
            }
            None => outcome.and_then(|()| Ok((result.settle(keeper.arena)?, false))),
        }
    }

    /// Calls `function` on `this`, with no arguments.
    #[inline(never)]
    pub(super) fn call_bare(&mut self, function: Value<'a>, this: Value<'a>, name: &'a str) -> Result<Value<'a>> {
        let Repr::Function(function) = function.0 else { return Ok(function) };
        self.invoke(function, &Invocation::bare(name, this), Style::Flat, Destination::Value).map(|(value, _)| value)
    }

    /// While `value` is a function, calls it on `this` for the next value.
    pub(super) fn call_returned(&mut self, mut value: Value<'a>, this: Value<'a>, name: &'a str) -> Result<Value<'a>> {
        for _ in 0..LONGEST_CHAIN {
            if value.kind() != Kind::Function {
                return Ok(value);
            }
            value = self.call_bare(value, this, name)?;
        }
        Err(Error::of(ErrorKind::Helper, format!("`{name}` has returned {LONGEST_CHAIN} functions in a row")))
    }

    /// `value`, resolved, or if it is a function what that returns. Each function runs once a render for each holder.
    #[inline]
    pub(super) fn result_of(&mut self, value: Value<'a>, holder: Value<'a>, name: &'a str) -> Result<Value<'a>> {
        let Repr::Function(function) = value.0 else { return value.settle(self.arena()) };
        let key = (std::ptr::from_ref(function).addr(), function.method(), holder.address());
        self.budget().spend(4)?;
        if let Some(&result) = self.extras().results.get(&key) {
            return Ok(result);
        }
        let result = self.call_returned(value, holder, name)?;
        // The entry is dropped with the part that a helper is rendering. Until then its result and its addresses must stay.
        self.arena().keep((), 128)?;
        self.scopes.pin(0)?;
        self.extras().results.insert(key, result);
        Ok(result)
    }

    /// Renders one part of `section` for its helper.
    fn render_part(&mut self, section: &'a Section<'a>, part: &Part<'_>) -> Result<()> {
        let start = match (section.parts, part.is_body) {
            (Parts::Body | Parts::Both, true) | (Parts::Else, false) => section.start as usize,
            (Parts::Both, false) => section.skip as usize,
            _ => return Ok(()),
        };
        let site = self.site();
        self.budget().spend(STEP + section.cost + part.variables.len())?;
        let depth = self.deeper(site)? - site.depth as usize;
        let (place, floor, scopes) = (self.place, self.scopes.floor, self.scopes.all().len());
        let (frames, values, indents) = (self.frames.len(), self.stack.len(), self.indents.len());
        let results = self.extras.as_ref().map_or(0, |extras| extras.results.len());
        // SAFETY: what the part borrows can reach only the scopes, frames, operands, results and temporaries that are
        // added from here on, because `outlive` copies whatever is stored below the floor. All of those are dropped
        // below, where nothing can unwind or return early.
        let part: &'a Part<'a> = unsafe { std::mem::transmute(part) };
        (self.scopes.floor, self.place.depth) = (scopes, depth);
        let outcome = catching(
            || "the data".to_owned(),
            || {
                self.enter_part(section, part)?;
                self.budget().recurse(|| self.run(start))
            },
        );
        self.leave_chart();
        (self.place, self.scopes.floor) = (place, floor);
        self.frames.truncate(frames);
        self.stack.truncate(values);
        self.indents.truncate(indents);
        if let Some(extras) = &mut self.extras {
            extras.results.truncate(results);
        }
        outcome.and(self.scopes.truncate(scopes))
    }

    fn enter_part(&mut self, section: &'a Section<'a>, part: &'a Part<'a>) -> Result<()> {
        let values = part.context.iter().chain(&part.parameters).chain(part.variables.iter().map(|(_, value)| value));
        self.is_inert &= values.into_iter().all(|value| value.is_inert());
        self.scopes.enter(part.context.map(|context| (Role::Context, context)), 0)?;
        let (index, top) = (self.scopes.all().len() - 1, self.scopes.top_mut());
        (top.items, top.ending) = (Items::Parameters(&part.parameters), Ending::Helper);
        if part.is_body {
            top.names = &section.names;
            top.offers = top.offers.union(section.hides.sketch());
            self.scopes.hidden.0 |= section.hides.0;
        }
        for &(name, value) in &part.variables {
            self.scopes.hidden.0 |= u64::from(name == "root") << Hidden::ROOT;
            self.scopes.add_variable(index, name, value)?;
        }
        Ok(())
    }
}
