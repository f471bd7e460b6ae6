//! Calls helpers and the functions in the data, and renders the parts of a block for them.

#![allow(unsafe_code, reason = "a helper's block may have a context that borrows from the helper's own variables")]

use std::panic::{self, AssertUnwindSafe};

use barbel_bytecode::{Dispatch, Escaping, Hash, Instr, Origin, Parts, Program, Style, Usage};

use super::Machine;
use super::frame::Then;
use super::lookup::Found;
use super::scope::{Ending, Items, Scope, Variable};
use crate::arena::STEP;
use crate::builtins::Builtin;
use crate::error::{Diagnose, nearest};
use crate::helper::{Destination, Invocation};
use crate::link::{Bindings, Link, Linked, Printing, Rule};
use crate::value::Repr;
use crate::{Call, Callable, Error, ErrorKind, Function, Kind, Limit, Part, Result, Value, with_stack};

/// How many functions in a row may each return the next.
const LONGEST_CHAIN: usize = 99;

/// The steps of a section's parts.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    at: usize,
    body: Option<usize>,
    otherwise: Option<usize>,
    /// The step after the whole section.
    pub end: usize,
    names: Option<&'a Bindings>,
}

pub(super) enum Outcome<'a> {
    Value(Value<'a>),
    /// The call has done the work of what follows it, and this step is next.
    Jump(usize),
}

/// What a call's name turned out to be.
enum Callee<'a> {
    Helper(&'a Function),
    Builtin(&'a Builtin),
    /// A function in the data, and what it is called on.
    Data(Value<'a>, Value<'a>),
    /// Nothing to call. This is the result.
    Value(Value<'a>),
    /// Nothing at all.
    Unknown,
}

/// Runs `work`, and turns a panic in it into an error about `what`.
pub(super) fn catching<T>(what: impl std::fmt::Display, work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::of(ErrorKind::Helper, format!("{what} panicked: {}", message.unwrap_or("no message"))))
    })
}

impl<'a> Machine<'a> {
    pub(super) fn block(&self, rule: &'a Rule, at: usize) -> Block<'a> {
        let skip = rule.skip as usize;
        let (body, otherwise, end) = match (rule.parts, self.place.code.plain[skip - 1].main.instr) {
            (Parts::Body, Instr::End { exit, .. }) => (Some(at + 1), None, exit.target(skip - 1)),
            (Parts::Both, Instr::End { exit, .. }) => (Some(at + 1), Some(skip), exit.target(skip - 1)),
            _ => (None, Some(at + 1), skip),
        };
        Block { at, body, otherwise, end, names: rule.names.as_deref() }
    }

    /// Runs a `Call`.
    pub(super) fn call(&mut self, linked: &'a Linked, program: &'a Program, at: usize) -> Result<Outcome<'a>> {
        use Dispatch::*;
        let Instr::Call { path, dispatch, usage, hash, arguments } = linked.instr else {
            unreachable!("only calls come here")
        };
        let (path, code, settings) = (program.path(path), self.place.code, self.place.host.settings());
        let named = match hash {
            Hash::None => Value::MISSING,
            Hash::Separate => self.pop(),
            Hash::Last => self.stack.last().copied().unwrap_or(Value::MISSING),
        };
        let arguments = arguments as usize;
        let base = self.stack.len() - arguments;
        let (bottom, first) = (base - path.operands(), self.stack.get(base).copied());
        let (helper, builtin) = match code.link(linked) {
            Some(Link::Call { helper, builtin }) => (helper.as_ref(), builtin.as_ref()),
            _ => (None, None),
        };
        let registered = helper.map(Callee::Helper).or(builtin.map(Callee::Builtin));
        let callee = match (dispatch, registered) {
            (Pipe, _) if first.is_some_and(Value::is_missing) => Callee::Value(Value::MISSING),
            (Transform, _) if first.is_some_and(Value::is_none) => Callee::Value(Value::MISSING),
            (Transform, registered) => registered.unwrap_or(Callee::Unknown),
            (Helper | HelperFirst, Some(callee))
                if helper.is_some() || builtin.is_some_and(|builtin| builtin.hides_data) =>
            {
                callee
            }
            (_, registered) => {
                let operand = if path.origin == Origin::Operand { self.stack[bottom] } else { Value::MISSING };
                let found = self.look_up(program, path, operand)?;
                self.choose(dispatch, found, registered, first)?
            }
        };
        let name = match program.names(path.keys).next() {
            Some(word) if path.is_word() => word,
            _ => program.slice(path.written),
        };
        let destination = match (usage, code.link(&code.plain[at].main)) {
            (Usage::Block, Some(Link::Section(rule))) => Destination::Block(self.block(rule, at)),
            (Usage::Required, _) if !matches!(dispatch, Transform | Pipe | Probe) => Destination::Output,
            _ => Destination::Value,
        };
        let style = match dispatch {
            Helper | HelperFirst => Style::Attribute,
            Pipe | Probe => Style::Bracketed,
            _ => Style::Flat,
        };
        let last_is_optional = hash == Hash::Last || dispatch == Pipe;
        let this = first.filter(|_| dispatch == Pipe).unwrap_or(self.context());
        let mut invocation = Invocation { name, arguments, last_is_optional, hash: named, this, style, destination };
        let fallback = settings.fallback_helper.as_ref().filter(|_| matches!(dispatch, Helper | HelperFirst));
        let is_required = settings.strict && (usage == Usage::Required || matches!(dispatch, Helper | HelperFirst));

        // Whether the result is the whole of a block's output, as a helper's is, or the value of its section.
        let mut is_whole = matches!(dispatch, Helper | Spaced);
        let (mut value, wrote) = match callee {
            Callee::Helper(_) | Callee::Builtin(_) | Callee::Data(..) if dispatch == Probe => (true.into(), false),
            Callee::Helper(helper) if dispatch == Transform => match self.invoke(helper, 0, &invocation) {
                Err(error) if error.kind() == ErrorKind::Argument && !settings.strict => (Value::MISSING, false),
                result => result?,
            },
            Callee::Helper(helper) => {
                is_whole |= dispatch == HelperFirst;
                self.invoke(helper, 0, &invocation)?
            }
            Callee::Builtin(builtin) => {
                is_whole = builtin.hides_data;
                (self.call_builtin(builtin, name, base, dispatch)?, false)
            }
            Callee::Data(function, this) => {
                invocation.this = this;
                self.invoke_value(function, &invocation)?
            }
            Callee::Unknown if is_required && (fallback.is_none() || dispatch == HelperFirst) => {
                if let Some(outcome) = self.call_partial(dispatch, path, name, first, bottom, usage, at)? {
                    return Ok(outcome);
                }
                return Err(if dispatch == Transform || arguments > 0 {
                    self.unknown_helper(name)
                } else {
                    self.missing_name(program, path)
                });
            }
            Callee::Unknown | Callee::Value(Value(Repr::Null))
                if let Some(fallback) = fallback.filter(|_| dispatch == Helper || path.is_word()) =>
            {
                self.invoke(fallback, 0, &invocation)?
            }
            Callee::Unknown if dispatch == Pipe || dispatch == Helper && arguments > 0 => {
                return Err(self.unknown_helper(name));
            }
            Callee::Unknown => {
                if let Some(outcome) = self.call_partial(dispatch, path, name, first, bottom, usage, at)? {
                    return Ok(outcome);
                }
                is_whole &= dispatch == Helper;
                (Value::MISSING, false)
            }
            Callee::Value(value) => (value, false),
        };
        self.stack.truncate(bottom);
        if dispatch == Pipe {
            value = self.call_returned(value, this, name)?;
        }
        let Destination::Block(block) = destination else { return Ok(Outcome::Value(value)) };
        if let Some(fallback) =
            settings.fallback_block_helper.as_ref().filter(|_| dispatch == HelperFirst && !is_whole && !wrote)
        {
            self.stack.push(value);
            (value, is_whole) =
                (self.invoke(fallback, 0, &Invocation { arguments: 1, last_is_optional: true, ..invocation })?.0, true);
            self.stack.truncate(bottom);
        }
        if !is_whole && !wrote {
            return Ok(Outcome::Value(value));
        }
        match value.0 {
            Repr::Callback(_) => _ = self.print(value, Printing::new(Escaping::Raw, style), at)?,
            _ => self.print_plain(value, Escaping::Raw, style)?,
        }
        Ok(Outcome::Jump(block.end))
    }

    /// Decides between what the data holds under a call's name, and the helper of that name.
    fn choose(
        &mut self,
        dispatch: Dispatch,
        found: Found<'a>,
        registered: Option<Callee<'a>>,
        first: Option<Value<'a>>,
    ) -> Result<Callee<'a>> {
        use Dispatch::*;
        let value = found.value.settle(self.arena)?;
        Ok(match (value.kind(), dispatch) {
            (Kind::Function, Pipe) => Callee::Data(value, first.unwrap_or(Value::MISSING)),
            (Kind::Function, Helper | HelperFirst) => Callee::Data(value, self.context()),
            (Kind::Function, _) => Callee::Data(value, found.holder),
            (Kind::Missing, _) | (_, Method | Spaced) => registered.unwrap_or(Callee::Unknown),
            (_, KeyFirst | HelperFirst | Transform) => Callee::Value(value),
            (_, Helper) if registered.is_some() || !value.is_true(barbel_bytecode::Truth::TextZero) => {
                registered.unwrap_or(Callee::Unknown)
            }
            (kind, Helper | Pipe | Probe) => {
                return Err(Error::of(
                    ErrorKind::Argument,
                    format!("this name is called, but it is {kind}, not a function"),
                ));
            }
        })
    }

    #[cold]
    fn unknown_helper(&self, name: &str) -> Error {
        let name: String = name.chars().take(100).collect();
        Error::of(ErrorKind::NotFound, format!("there is no helper or function `{name}`"))
            .with_help(nearest(&name, self.place.host.settings().helpers.keys()))
    }

    fn call_builtin(&mut self, builtin: &Builtin, name: &str, base: usize, dispatch: Dispatch) -> Result<Value<'a>> {
        let (arguments, (least, most)) = (&mut self.stack[base..], builtin.arity);
        if !(least..=most).contains(&arguments.len()) {
            let message = format!(
                "`{name}` takes {least} argument{}, but got {}",
                if least == 1 { "" } else { "s" },
                arguments.len()
            );
            return if dispatch == Dispatch::Transform {
                Ok(Value::MISSING)
            } else {
                Err(Error::of(ErrorKind::Argument, message))
            };
        }
        for argument in &mut *arguments {
            *argument = argument.settle(self.arena)?;
            self.arena.spend_on(argument.as_str().map_or(0, str::len))?;
        }
        self.arena.spend(STEP)?;
        (builtin.body)(arguments, self.arena)?.settle(self.arena)
    }

    /// Calls `function` with the arguments on top of the operand stack. Returns its result, and whether it wrote.
    fn invoke(
        &mut self,
        function: &'a dyn Callable,
        method: u32,
        invocation: &Invocation<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let base = self.stack.len() - invocation.arguments;
        let text: usize = self.stack[base..].iter().filter_map(|argument| argument.as_str()).map(str::len).sum();
        self.arena.spend(STEP + text / 8)?;
        let mut call = Call { machine: self, invocation, base, taken: 0, wrote: false };
        let result = catching(format_args!("`{}`", invocation.name), || function.call(method, &mut call));
        let (wrote, arena) = (call.wrote, self.arena);
        if let Some(failure) = self.extras.as_ref().and_then(|extras| extras.failure.clone()) {
            return Err(failure);
        }
        if wrote && matches!(invocation.destination, Destination::Value) {
            let written = result.and_then(|value| self.print_plain(value, Escaping::Default, invocation.style));
            let text = self.out.captured(|text| arena.str(text));
            return written.and(text).map(|text| (Value::safe(text), false));
        }
        Ok((result?.settle(arena)?, wrote))
    }

    pub(super) fn invoke_value(&mut self, value: Value<'a>, invocation: &Invocation<'a>) -> Result<(Value<'a>, bool)> {
        match value.0 {
            Repr::Function(function, method) => self.invoke(function, method, invocation),
            _ => Ok((value, false)),
        }
    }

    /// Calls `function` on `this`, with no arguments.
    pub(super) fn call_bare(&mut self, function: Value<'a>, this: Value<'a>, name: &str) -> Result<Value<'a>> {
        let (name, destination) = (self.arena.str(name)?, Destination::Value);
        let invocation = Invocation {
            name,
            arguments: 0,
            last_is_optional: false,
            hash: Value::MISSING,
            this,
            style: Style::Flat,
            destination,
        };
        self.invoke_value(function, &invocation).map(|(value, _)| value)
    }

    /// While `value` is a function, calls it on `this` for the next value.
    fn call_returned(&mut self, mut value: Value<'a>, this: Value<'a>, name: &str) -> Result<Value<'a>> {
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
        let Repr::Function(function, method) = value.0 else { return value.settle(self.arena) };
        let key = (std::ptr::from_ref(function).addr(), method, holder.address());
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

    /// Calls the lambda that step `at` prints, and returns the next step.
    pub(super) fn call_lambda(&mut self, lambda: Value<'a>, printing: Printing, at: usize) -> Result<usize> {
        let result = self.call_bare(lambda, self.holder, self.name_at(at))?;
        match result.0 {
            Repr::Str(source) if source.contains("{{") => {
                self.out.capture()?;
                self.render_source(source, ["{{", "}}"], Then::Print(printing), at, at + 1)
            }
            Repr::Function(..) => Ok(at + 1),
            _ => self.print(result, printing, at),
        }
    }

    /// Calls the lambda of the section at step `at` with the section's source, and returns the next step.
    pub(super) fn call_section_lambda(&mut self, lambda: Value<'a>, rule: &'a Rule, at: usize) -> Result<usize> {
        let Instr::Section { names, .. } = self.place.code.plain[at].main.instr else {
            unreachable!("only sections have rules")
        };
        let mut names = self.place.site(at).program.names(names);
        let [raw, open, close] = std::array::from_fn(|_| names.next().unwrap_or_default());
        let block = self.block(rule, at);
        let (name, this, destination) = (self.name_at(at), self.holder, Destination::Block(block));
        let invocation = Invocation {
            name,
            arguments: 1,
            last_is_optional: true,
            hash: Value::MISSING,
            this,
            style: Style::Lambdas,
            destination,
        };
        self.stack.push(raw.into());
        let (result, wrote) = self.invoke_value(lambda, &invocation)?;
        self.pop();
        match result.0 {
            Repr::Str(source) if source.contains(open) => {
                return self.render_source(source, [open, close], Then::Nothing, at, block.end);
            }
            Repr::Str(text) | Repr::Safe(text) => self.out.write(text)?,
            Repr::Function(..) => {}
            _ if !wrote => return self.open(result, rule, at),
            _ => {}
        }
        Ok(block.end)
    }

    /// The name in the Mustache tag at step `at`.
    fn name_at(&self, at: usize) -> &'a str {
        let (program, pc) = (&self.place.site(at).program, self.place.code.plain[at].pc as usize);
        match program.code[..pc].last() {
            Some(&(Instr::Load { path, .. } | Instr::Call { path, .. })) => program.slice(program.path(path).written),
            _ => "lambda",
        }
    }

    /// Runs `work` for a helper. After one failure nothing else runs, because the machine is left mid-step.
    pub fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(failure) = self.extras.as_ref().and_then(|extras| extras.failure.clone()) {
            return Err(failure);
        }
        catching("the data", || work(self)).inspect_err(|failure| self.extras().failure = Some(failure.clone()))
    }

    /// Renders one part of `block` for its helper.
    pub fn render_part(&mut self, block: &Block<'a>, part: &Part<'_>) -> Result<()> {
        let Some(start) = (if part.is_body { block.body } else { block.otherwise }) else { return Ok(()) };
        self.arena.spend(STEP + block.end - block.at)?;
        let depth = self.deeper(block.at)?;
        let heights = (self.scopes.len(), self.frames.len(), self.definitions.len(), self.stack.len());
        let (place, ambient, results) =
            (self.place, self.ambient, self.extras.as_ref().map_or(0, |extras| extras.results.len()));
        // SAFETY: what the part borrows can reach only the scopes, variables, frames, definitions, operands, results
        // and temporaries that are added from here on. All are dropped below, even after an error or a panic.
        // Anything stored further out is copied by `outlive`, because a new region of the arena starts here.
        let part: &'a Part<'a> = unsafe { std::mem::transmute(part) };
        let scope = part.context.map_or_else(|| self.same_context(), Scope::context);
        let (items, names) = (Items::Parameters(&part.parameters), block.names.filter(|_| part.is_body));
        self.arena.set_level(heights.0 + 1);
        let region = self.arena.start_region();
        let outcome = catching("the data", || {
            self.push_scope(Scope {
                items,
                names,
                ending: Ending::Helper,
                has_variables: !part.variables.is_empty(),
                ..scope
            })?;
            self.variables.extend(part.variables.iter().map(|&(name, value)| Variable {
                scope: heights.0,
                name,
                value,
            }));
            self.ambient.depth = depth - place.site(block.at).depth;
            with_stack(|| self.run(start))
        });
        (self.place, self.ambient) = (place, ambient);
        self.frames.truncate(heights.1);
        self.definitions.truncate(heights.2);
        self.stack.truncate(heights.3);
        self.extras.iter_mut().for_each(|extras| extras.results.truncate(results));
        self.pop_scopes(heights.0);
        self.arena.resume(region);
        outcome
    }

    /// The depth of a call from step `at`.
    pub(super) fn deeper(&self, at: usize) -> Result<usize> {
        let depth = self.ambient.depth + self.place.site(at).depth + 1;
        if depth > self.arena.limits.size(Limit::Depth) {
            return Err(self.arena.limits.exceeded(Limit::Depth, "partials, lambdas and helpers nest deeper than"));
        }
        Ok(depth)
    }
}
