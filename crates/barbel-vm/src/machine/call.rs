//! Runs a call: decides what its name stands for, and what becomes of the result.

use barbel_bytecode::{Dispatch, Escaping, Hash, Lookup, Origin, Truth, Usage};

use super::Machine;
use super::frame::{Callee as Frame, Target, Then};
use super::invoke::Destination;
use super::lookup::Found;
use super::scope::Role;
use crate::builtins::Builtin;
use crate::code::{CallSite, Expr, Inlined, Op, Operand, Operation, Precedence, Printing, Registered, Section};
use crate::error::{Diagnose, Error, ErrorKind, Result};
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
    /// Whether `call` plainly goes to what is registered under its name.
    #[inline(always)]
    fn is_registered(&self, call: &CallSite<'a>) -> bool {
        call.precedence >= if self.is_inert { Precedence::OverInertData } else { Precedence::Always }
            || call.precedence == Precedence::OverInertData && self.data_lacks(call)
    }

    /// Whether a first look shows that neither the data nor the globals have the name of `call`.
    #[inline(never)]
    fn data_lacks(&self, call: &CallSite<'a>) -> bool {
        let scopes_lack = match self.source_of(&call.path).2.origin {
            _ if call.name.len() > 64
                || call.name == "length"
                || call.name.starts_with(|first: char| first.is_ascii_digit()) =>
            {
                false
            }
            Origin::Name => self.scopes.context().is_plain() && self.scopes.context().get(call.name).is_missing(),
            Origin::WholePath => {
                self.scopes.pass_over(call.name, false).is_ok_and(|(passed, _)| passed == self.scopes.all().len())
            }
            _ => false,
        };
        scopes_lack && self.global(call.name).is_missing()
    }

    /// The value of `call`, which is the operation of `expr`.
    #[inline(always)]
    pub(super) fn call(&mut self, call: &'a CallSite<'a>, expr: &'a Expr<'a>) -> Result<Value<'a>> {
        if call.is_plain && self.is_registered(call) {
            self.call_on_few(call, expr.operands)
        } else {
            self.call_for_value(call, expr)
        }
    }

    /// Calls what is registered for `call` on its one or two `operands`, as most calls do.
    #[inline(never)]
    fn call_on_few(&mut self, call: &'a CallSite<'a>, operands: &'a [Operand<'a>]) -> Result<Value<'a>> {
        let [first, rest @ ..] = operands else { unreachable!("a plain call has arguments") };
        let mut values = [self.read_with_holder(first)?, Value::MISSING];
        if let [second, ..] = rest {
            values[1] = self.read_with_holder(second)?;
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
                self.call_helper(helper, call, &invocation, destination(call, None)).map(|(value, _)| value.by_words())
            }
            Registered::Standard(helper) if !is_skipped(call, arguments) => {
                Ok(self.call_standard(helper, call, &invocation(call, arguments), Destination::Value)?.0)
            }
            _ => Ok(Value::MISSING),
        }
    }

    #[inline(never)]
    fn call_for_value(&mut self, call: &'a CallSite<'a>, expr: &'a Expr<'a>) -> Result<Value<'a>> {
        let mut few = [Value::MISSING; 3];
        match self.gather(expr, &mut few)? {
            values if is_skipped(call, values) => Ok(Value::MISSING),
            values => self.call_any(call, values, None, None).and_then(|outcome| self.value_of(outcome)),
        }
    }

    /// Makes a call with no arguments, whose path has `found` this.
    pub(super) fn call_found(
        &mut self,
        call: &CallSite<'a>,
        found: Found<'a>,
        section: Option<&'a Section<'a>>,
    ) -> Result<Outcome<'a>> {
        self.call_any(call, &[], Some(found), section)
    }

    #[inline(never)]
    fn call_any(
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
                self.invoke(function, &invocation, call.style(), destination)?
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
                self.invoke(fallback, &invocation, call.style(), destination)?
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
            (value, is_whole) = (self.invoke(fallback, &invocation, call.style(), destination)?.0, true);
        }
        if section.is_none() || !is_whole && !wrote {
            return Ok(Outcome::Value(value));
        }
        let site = self.site();
        match value.0 {
            Repr::Callback(callback) => self.add_callback(callback)?,
            _ => self.print_text(value, Printing::new(Escaping::Raw, call.style(), site))?,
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

    /// Calls the engine's helper at `index`. As a Mustache transform, it gives the missing value if its argument does not fit.
    #[inline(always)]
    fn call_helper(
        &mut self,
        index: usize,
        call: &CallSite<'a>,
        invocation: &Invocation<'a, '_>,
        destination: Destination<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let settings = self.place.settings;
        match self.invoke(&settings.helpers[index], invocation, call.style(), destination) {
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
    pub(super) fn value_of(&mut self, outcome: Outcome<'a>) -> Result<Value<'a>> {
        match outcome {
            Outcome::Value(value) => Ok(value),
            Outcome::Rendered => Ok(Value::MISSING),
            Outcome::Partial(target, context) => {
                let (tag, position) = (self.tag(), self.capture());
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
    ) -> Result<Outcome<'a>> {
        let Operation::Call(call) = &expr.operation else { unreachable!("only calls come here") };
        let mut few = [Value::MISSING; 3];
        let values = self.gather(expr, &mut few)?;
        match (is_inlined && self.is_registered(call), values.first()) {
            _ if is_skipped(call, values) => Ok(Outcome::Value(Value::MISSING)),
            (true, context) => {
                Ok(Outcome::Partial(Target::Default, context.map_or(Value::MISSING, |context| context.by_words())))
            }
            _ => self.call_any(call, values, None, section),
        }
    }

    /// Runs stache's `{{name(context)}}`, and returns the next step. An inlined partial ends before `exit`.
    #[inline(never)]
    pub(super) fn print_call(
        &mut self,
        call: &'a Expr<'a>,
        printing: Printing,
        inlined: Inlined,
        exit: usize,
    ) -> Result<usize> {
        match self.call_expr(call, None, inlined != Inlined::No)? {
            Outcome::Partial(_, context)
                if let (Inlined::Bound, Op::Bind(first, _)) = (inlined, self.place.code.steps[self.next()].op) =>
            {
                self.bind_entries(first, context).map(|()| self.next() + 1)
            }
            Outcome::Partial(_, context) if inlined == Inlined::Scoped => {
                self.scopes.enter(Some((Role::Isolated, context)), 0).map(|()| self.next())
            }
            Outcome::Partial(target, context) => {
                self.start(self.tag(), Frame::new(target, Some((Role::Isolated, context))), exit)
            }
            outcome => self.value_of(outcome).and_then(|value| self.print(value, &printing, exit)),
        }
    }

    /// Makes the call that opens `section`, and returns the next step.
    #[inline(never)]
    pub(super) fn open_call(&mut self, call: &'a Expr<'a>, section: &'a Section<'a>) -> Result<usize> {
        let outcome = self.call_expr(call, Some(section), false)?;
        self.open_on_outcome(outcome, section)
    }

    pub(super) fn open_on_outcome(&mut self, outcome: Outcome<'a>, section: &'a Section<'a>) -> Result<usize> {
        match outcome {
            Outcome::Rendered => Ok(self.place.code.exit(section)),
            outcome => self.value_of(outcome).and_then(|value| self.open_on_result(value, section)),
        }
    }
}

/// Whether `call` gives the missing value without being made, for want of an argument.
#[inline(always)]
fn is_skipped(call: &CallSite<'_>, values: &[Value<'_>]) -> bool {
    match (call.dispatch, values.get(usize::from(call.has_receiver))) {
        (Dispatch::Transform, Some(first)) if !matches!(call.registered, Registered::Standard(_)) => first.is_none(),
        (Dispatch::Transform | Dispatch::Pipe, Some(first)) => first.is_missing(),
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
