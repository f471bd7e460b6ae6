//! Runs a call: decides what its name stands for, and what becomes of the result.

use barbel_bytecode::{Dispatch, Escaping, Hash, Instr, Lookup, Parts, Style, Truth, Usage, Walk};

use super::Machine;
use super::frame::{Callee as Frame, Target, Then};
use super::invoke::Destination;
use super::lookup::Found;
use super::scope::Role;
use crate::builtins::Builtin;
use crate::code::{CallSite, Expr, Operand, Operation, Precedence, Printing, Registered, Section};
use crate::error::{Diagnose, Error, ErrorKind, Result, nearest};
use crate::value::{Callable, Invocation, Kind, Repr, Value};

pub(super) enum Outcome<'a> {
    Value(Value<'a>),
    /// The function has rendered its section.
    Rendered,
    /// The name is that of a partial, which is to be rendered with this as its only context.
    Partial(Target<'a>, Value<'a>),
}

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
    /// Whether `call` goes to what is registered under its name, with no look at the data.
    #[inline(always)]
    fn is_registered(&self, call: &CallSite<'a>) -> bool {
        call.precedence >= if self.is_inert { Precedence::OverInertData } else { Precedence::Always }
    }

    /// The value of `call`, which is the operation of `expr`.
    #[inline(always)]
    pub(super) fn call(&mut self, call: &'a CallSite<'a>, expr: &'a Expr<'a>, at: usize) -> Result<Value<'a>> {
        if call.is_plain && self.is_registered(call) {
            self.call_on_few(call, expr.operands, at)
        } else {
            self.call_for_value(call, expr, at)
        }
    }

    /// Calls what is registered for `call` on its one or two `operands`, as most calls do.
    #[inline(never)]
    fn call_on_few(&mut self, call: &'a CallSite<'a>, operands: &'a [Operand<'a>], at: usize) -> Result<Value<'a>> {
        let [first, rest @ ..] = operands else { unreachable!("a plain call has arguments") };
        let mut values = [self.read_with_holder(first, at)?, Value::MISSING];
        if let [second, ..] = rest {
            values[1] = self.read_with_holder(second, at)?;
        }
        let arguments = &values[..1 + usize::from(!rest.is_empty())];
        match call.registered {
            Registered::Builtin(ref builtin) if self.is_inert => (builtin.body)(arguments, self.arena()),
            Registered::Builtin(ref builtin) => self.call_builtin(builtin, call, arguments),
            Registered::Helper(helper) if !(values[0].is_none() && call.dispatch == Dispatch::Transform) => {
                let invocation = Invocation {
                    name: call.name,
                    arguments,
                    last_is_optional: false,
                    hash: Value::MISSING,
                    this: None,
                };
                self.call_helper(helper, call, &invocation, destination(call, None), at)
                    .map(|(value, _)| value.by_words())
            }
            _ => Ok(Value::MISSING),
        }
    }

    #[inline(never)]
    fn call_for_value(&mut self, call: &'a CallSite<'a>, expr: &'a Expr<'a>, at: usize) -> Result<Value<'a>> {
        let mut few = [Value::MISSING; 3];
        match self.gather(expr, &mut few, at)? {
            values if is_skipped(call, values) => Ok(Value::MISSING),
            values => self.call_any(call, values, None, None, at).and_then(|outcome| self.value_of(outcome, at)),
        }
    }

    /// Makes a call with no arguments, whose path has `found` this.
    pub(super) fn call_found(
        &mut self,
        call: &CallSite<'a>,
        found: Found<'a>,
        section: Option<&'a Section<'a>>,
        at: usize,
    ) -> Result<Outcome<'a>> {
        self.call_any(call, &[], Some(found), section, at)
    }

    #[inline(never)]
    fn call_any(
        &mut self,
        call: &CallSite<'a>,
        values: &[Value<'a>],
        found: Option<Found<'a>>,
        section: Option<&'a Section<'a>>,
        at: usize,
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
                let found = self.find(&call.path, receiver.first().copied().unwrap_or(Value::MISSING), at)?;
                self.choose(call, found, first)?
            }
        };
        let (program, _, path) = self.place.code.source_of(&call.path, at);
        let fallback =
            settings.fallback_helper.as_ref().filter(|_| matches!(dispatch, Helper | HelperFirst | HelperOnly));
        let is_required =
            settings.strict && (call.usage == Usage::Required || matches!(dispatch, Helper | HelperFirst));
        let is_unknown = matches!((callee, call.registered), (Callee::Registered, Registered::Nothing));
        if is_unknown && dispatch == Method && path.is_word() {
            let site = self.place.code.tag(at).site;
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
                self.invoke(function, &invocation, call.style(), destination, at)?
            }
            (Callee::Registered, Registered::Helper(helper)) => {
                is_whole |= dispatch == HelperFirst;
                self.call_helper(helper, call, &invocation, destination, at)?
            }
            (Callee::Registered, Registered::Builtin(ref builtin)) => {
                is_whole = builtin.hides_data;
                (self.call_builtin(builtin, call, invocation.arguments)?, false)
            }
            (Callee::Registered, _) if is_required && (fallback.is_none() || dispatch == HelperFirst) => {
                let is_helper = matches!(dispatch, Transform | HelperOnly) || count > 0;
                return Err(if is_helper {
                    self.unknown_helper(call.name)
                } else {
                    self.missing_name(program, path, at)
                });
            }
            (Callee::Registered | Callee::Value(Value(Repr::Null)), _)
                if let Some(fallback) = fallback.filter(|_| dispatch == Helper || path.is_word()) =>
            {
                self.invoke(fallback, &invocation, call.style(), destination, at)?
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
            (value, is_whole) = (self.invoke(fallback, &invocation, call.style(), destination, at)?.0, true);
        }
        if section.is_none() || !is_whole && !wrote {
            return Ok(Outcome::Value(value));
        }
        let site = self.place.code.tag(at).site;
        match value.0 {
            Repr::Callback(callback) => self.add_callback(callback, site)?,
            _ => self.print_text(value, Printing::new(Escaping::Raw, call.style(), site), site)?,
        }
        Ok(Outcome::Rendered)
    }

    /// Decides between what the data holds under a call's name, and the helper of that name.
    fn choose(&mut self, call: &CallSite<'a>, found: Found<'a>, first: Option<Value<'a>>) -> Result<Callee<'a>> {
        use Dispatch::*;
        let value = found.value.settle(self.arena())?;
        Ok(match (value.0, call.dispatch) {
            (Repr::Function(function), Pipe) => Callee::Data(function, first.unwrap_or(Value::MISSING)),
            (Repr::Function(function), Helper | HelperFirst) => Callee::Data(function, self.scopes.context()),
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

    #[cold]
    fn unknown_helper(&self, name: &str) -> Error {
        let name: String = name.chars().take(100).collect();
        Error::of(ErrorKind::NotFound, format!("there is no helper or function `{name}`"))
            .with_help(nearest(&name, self.place.settings.helpers.keys()))
    }

    /// Calls the engine's helper at `index`. As a Mustache transform, it gives the missing value if its argument does not fit.
    #[inline(always)]
    fn call_helper(
        &mut self,
        index: usize,
        call: &CallSite<'a>,
        invocation: &Invocation<'a, '_>,
        destination: Destination<'a>,
        at: usize,
    ) -> Result<(Value<'a>, bool)> {
        let settings = self.place.settings;
        match self.invoke(&settings.helpers[index], invocation, call.style(), destination, at) {
            Err(error)
                if call.dispatch == Dispatch::Transform && error.kind() == ErrorKind::Argument && !settings.strict =>
            {
                Ok((Value::MISSING, false))
            }
            outcome => outcome,
        }
    }

    fn call_builtin(&mut self, builtin: &Builtin, call: &CallSite<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
        let arena = self.arena();
        if !builtin.takes(arguments.len()) {
            return wrong_count(call, builtin.arity.0, arguments.len());
        }
        if arguments.iter().any(|argument| argument.kind() == Kind::Unresolved) {
            return (builtin.body)(
                Value::collect(arguments.iter().map(|argument| argument.settle(arena)), arena)?,
                arena,
            );
        }
        (builtin.body)(arguments, arena)
    }

    /// The value of a call that has had `outcome`.
    pub(super) fn value_of(&mut self, outcome: Outcome<'a>, at: usize) -> Result<Value<'a>> {
        match outcome {
            Outcome::Value(value) => Ok(value),
            Outcome::Rendered => Ok(Value::MISSING),
            Outcome::Partial(target, context) => {
                let (tag, position) = (self.place.code.tag(at), self.capture());
                self.run_to_end(
                    tag,
                    Frame { then: Then::Captured, ..Frame::new(target, Some((Role::Isolated, context))) },
                )?;
                self.captured(position).map(Value::safe)
            }
        }
    }

    /// Makes the call of `expr`. If its name is that of a partial which `is_inlined`, that need not be looked for.
    #[inline(always)]
    fn call_expr(
        &mut self,
        expr: &'a Expr<'a>,
        section: Option<&'a Section<'a>>,
        is_inlined: bool,
        at: usize,
    ) -> Result<Outcome<'a>> {
        let Operation::Call(call) = &expr.operation else { unreachable!("only calls come here") };
        let mut few = [Value::MISSING; 3];
        let values = self.gather(expr, &mut few, at)?;
        match (is_inlined && self.is_registered(call), values.first()) {
            _ if is_skipped(call, values) => Ok(Outcome::Value(Value::MISSING)),
            (true, context) => {
                Ok(Outcome::Partial(Target::Default, context.map_or(Value::MISSING, |context| context.by_words())))
            }
            _ => self.call_any(call, values, None, section, at),
        }
    }

    /// Runs stache's `{{name(context)}}` at step `at`, and returns the next step. An inlined partial ends before `exit`.
    #[inline(never)]
    pub(super) fn print_call(
        &mut self,
        call: &'a Expr<'a>,
        printing: Printing,
        is_inlined: bool,
        at: usize,
        exit: usize,
    ) -> Result<usize> {
        match self.call_expr(call, None, is_inlined, at)? {
            Outcome::Partial(_, context) if is_inlined => {
                self.scopes.enter(Some((Role::Isolated, context)), 0).map(|()| at + 1)
            }
            Outcome::Partial(target, context) => {
                self.start(self.place.code.tag(at), Frame::new(target, Some((Role::Isolated, context))), exit)
            }
            outcome => self.value_of(outcome, at).and_then(|value| self.print(value, &printing, at, exit)),
        }
    }

    /// Makes the call that opens `section` at step `at`, and returns the next step.
    #[inline(never)]
    pub(super) fn open_call(&mut self, call: &'a Expr<'a>, section: &'a Section<'a>, at: usize) -> Result<usize> {
        let outcome = self.call_expr(call, Some(section), false, at)?;
        self.open_on_outcome(outcome, section, at)
    }

    fn open_on_outcome(&mut self, outcome: Outcome<'a>, section: &'a Section<'a>, at: usize) -> Result<usize> {
        match outcome {
            Outcome::Rendered => Ok(self.place.code.exit(section)),
            outcome => self.value_of(outcome, at).and_then(|value| self.open_on_result(value, section)),
        }
    }

    /// Opens `section` at step `at` on a function, and returns the next step.
    #[cold]
    pub(super) fn open_on_function(
        &mut self,
        function: Value<'a>,
        section: &'a Section<'a>,
        at: usize,
    ) -> Result<usize> {
        let (tag, holder) = (self.place.code.tag(at), self.scopes.holder);
        if let Some(read) = section.value.as_read()
            && let (_, Instr::Call { .. }, _) = self.place.code.source_of(read, at)
        {
            let outcome =
                self.call_found(&self.bare_call(read, at), Found { value: function, holder }, Some(section), at)?;
            return self.open_on_outcome(outcome, section, at);
        }
        let (Repr::Function(lambda), Instr::Section { walk: Walk::Logicless, parts: Parts::Body, names, .. }) =
            (function.0, tag.instr())
        else {
            return self.open_on_result(function, section);
        };
        // A Mustache lambda gets the section's source.
        let mut names = tag.site.program.names(names);
        let ([raw, open, close], exit) =
            (std::array::from_fn(|_| names.next().unwrap_or_default()), self.place.code.exit(section));
        let invocation = Invocation {
            arguments: &[raw.into()],
            last_is_optional: true,
            ..Invocation::bare(self.name_at(at), holder)
        };
        let (result, wrote) = self.invoke(lambda, &invocation, Style::Lambdas, Destination::Block(section), at)?;
        match result.0 {
            Repr::Str(source) if source.contains(open) => {
                return self.start_source(source, [open, close], Then::Nothing, at, exit);
            }
            Repr::Str(_) | Repr::Safe(_) => {
                self.print_text(result, Printing::new(Escaping::Raw, Style::Lambdas, tag.site), tag.site)?
            }
            Repr::Function(..) => {}
            _ if !wrote => return self.open_on_result(result, section),
            _ => {}
        }
        Ok(exit)
    }

    /// The name in the Mustache tag at step `at`.
    pub(super) fn name_at(&self, at: usize) -> &'a str {
        let tag = self.place.code.tag(at);
        match (tag.site.program, tag.site.program.code[..tag.pc as usize].last()) {
            (program, Some(&(Instr::Load { path, .. } | Instr::Call { path, .. }))) => {
                program.slice(program.path(path).written)
            }
            _ => "lambda",
        }
    }
}

/// Whether `call` gives the missing value without being made, for want of an argument.
#[inline(always)]
fn is_skipped(call: &CallSite<'_>, values: &[Value<'_>]) -> bool {
    match (call.dispatch, values.get(usize::from(call.has_receiver))) {
        (Dispatch::Transform, Some(first)) => first.is_none(),
        (Dispatch::Pipe, Some(first)) => first.is_missing(),
        _ => false,
    }
}

/// What `call` hands to a function, of `values` that have no receiver among them.
#[inline(always)]
fn invocation<'a, 'v>(call: &CallSite<'a>, values: &'v [Value<'a>]) -> Invocation<'a, 'v> {
    let (arguments, hash) = match (call.hash, values) {
        (Hash::Separate, [arguments @ .., hash]) => (arguments, *hash),
        (Hash::Last, [.., hash]) => (values, *hash),
        _ => (values, Value::MISSING),
    };
    let this = arguments.first().copied().filter(|_| call.dispatch == Dispatch::Pipe);
    Invocation {
        name: call.name,
        arguments,
        last_is_optional: call.hash == Hash::Last || call.dispatch == Dispatch::Pipe,
        hash,
        this,
    }
}

#[inline(always)]
fn destination<'a>(call: &CallSite<'a>, section: Option<&'a Section<'a>>) -> Destination<'a> {
    match (section, call.usage, call.dispatch) {
        (Some(section), ..) => Destination::Block(section),
        (_, _, Dispatch::Transform | Dispatch::Pipe | Dispatch::Probe) => Destination::Value,
        (_, Usage::Required, _) => Destination::Output,
        _ => Destination::Value,
    }
}

#[cold]
fn wrong_count<'a>(call: &CallSite<'a>, least: usize, count: usize) -> Result<Value<'a>> {
    let (name, plural) = (call.name, if least == 1 { "" } else { "s" });
    let error = || Error::of(ErrorKind::Argument, format!("`{name}` takes {least} argument{plural}, but got {count}"));
    if call.dispatch == Dispatch::Transform { Ok(Value::MISSING) } else { Err(error()) }
}
