//! Runs a call, and decides what becomes of its result.

use barbel_bytecode::{Dispatch, Hash, Origin};

use super::Machine;
use super::frame::{Callee as Frame, Target, Then};
use super::invoke::Destination;
use super::lookup::Found;
use super::scope::Role;
use crate::builtins::Builtin;
use crate::code::{CallSite, Expr, Inlined, Op, Operand, Operation, Precedence, Printing, Registered, Section};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Invocation, Kind, Value};

pub(super) enum Outcome<'a> {
    Value(Value<'a>),
    /// The function has rendered its section.
    Rendered,
    /// The name is that of a partial, which is to be rendered with this as its only context.
    Partial(Target<'a>, Value<'a>),
}

impl<'a> Machine<'a> {
    /// Whether `call` plainly goes to what is registered under its name.
    #[inline(always)]
    pub(super) fn is_registered(&mut self, call: &CallSite<'a>) -> bool {
        call.precedence >= if self.is_inert { Precedence::OverInertData } else { Precedence::Always }
            || call.precedence == Precedence::OverInertData && self.data_lacks(call)
    }

    /// Whether a first look shows that neither the data nor the globals have the name of `call`.
    #[inline(never)]
    fn data_lacks(&mut self, call: &CallSite<'a>) -> bool {
        let (context, name, members) = (self.scopes.context(), call.name, call.path.members);
        let scopes_lack = match self.source_of(&call.path).2.origin {
            _ if name.len() > 64 => false,
            Origin::Name => {
                context.is_plain() && context.member(name, members, self.arena()).is_ok_and(Value::is_missing)
            }
            Origin::WholePath => {
                self.scopes.pass_over(name, members, false).is_ok_and(|(passed, _)| passed == self.scopes.all().len())
            }
            _ => false,
        };
        scopes_lack && self.global(name).is_missing()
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
        let (one, two);
        let first = self.read_with_holder(first)?;
        let arguments: &[Value<'a>] = if let [second, ..] = rest {
            two = [first, self.read_with_holder(second)?];
            &two
        } else {
            one = [first];
            &one
        };
        if first.is_none() && is_skipped(call, arguments) {
            return Ok(Value::MISSING);
        }
        let invocation = || Invocation::new(call.name, arguments);
        match call.registered {
            Registered::Helper(helper) => {
                Ok(self.call_helper(helper, call, &invocation(), destination(call, None))?.0.by_words())
            }
            Registered::Standard(helper) => Ok(self.call_standard(helper, call, &invocation(), Destination::Value)?.0),
            Registered::Builtin(ref builtin) if self.is_inert => (builtin.body)(arguments, self.arena()),
            Registered::Builtin(ref builtin) => self.call_builtin(builtin, call, arguments),
            Registered::Nothing => unreachable!("a plain call has something to call"),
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

    /// Calls the engine's helper at `index`. As a Mustache transform, it gives the missing value if its argument does not fit.
    #[inline(always)]
    pub(super) fn call_helper(
        &mut self,
        index: usize,
        call: &CallSite<'a>,
        invocation: &Invocation<'a, '_>,
        destination: Destination<'a>,
    ) -> Result<(Value<'a>, bool)> {
        let settings = self.place.settings;
        match self.invoke(&settings.helpers[index], invocation, call.style, destination) {
            Err(error)
                if call.dispatch == Dispatch::Transform && error.kind() == ErrorKind::Argument && !settings.strict =>
            {
                Ok((Value::MISSING, false))
            }
            outcome => outcome,
        }
    }

    pub(super) fn call_builtin(
        &mut self,
        builtin: &Builtin,
        call: &CallSite<'a>,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>> {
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
                self.bind_entries(first, context)?;
                Ok(self.next() + 1)
            }
            Outcome::Partial(_, context) if inlined == Inlined::Scoped => {
                self.scopes.enter(Some((Role::Isolated, context)), 0)?;
                Ok(self.next())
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
pub(super) fn invocation<'a, 'v>(call: &CallSite<'a>, values: &'v [Value<'a>]) -> Invocation<'a, 'v> {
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
pub(super) fn destination<'a>(call: &CallSite<'a>, section: Option<&'a Section<'a>>) -> Destination<'a> {
    section.map_or(if call.writes_output { Destination::Output } else { Destination::Value }, Destination::Block)
}

#[cold]
fn wrong_count<'a>(call: &CallSite<'a>, least: usize, count: usize) -> Result<Value<'a>> {
    let (name, plural) = (call.name, if least == 1 { "" } else { "s" });
    let error = || Error::of(ErrorKind::Argument, format!("`{name}` takes {least} argument{plural}, but got {count}"));
    if call.dispatch == Dispatch::Transform { Ok(Value::MISSING) } else { Err(error()) }
}
