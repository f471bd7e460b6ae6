//! Runs a `Call`: decides what its name stands for, and what becomes of the result.

use barbel_bytecode::{Dispatch, Escaping, Hash, Instr, Origin, Program, Usage};

use super::Machine;
use super::invoke::style_of;
use super::lookup::Found;
use crate::arena::STEP;
use crate::builtins::Builtin;
use crate::error::{Diagnose, nearest};
use crate::helper::{Destination, Invocation};
use crate::link::{Link, Linked, Printing};
use crate::value::Repr;
use crate::{Error, ErrorKind, Function, Kind, Result, Value};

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

impl<'a> Machine<'a> {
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
        let style = style_of(dispatch);
        let last_is_optional = hash == Hash::Last || dispatch == Pipe;
        let this = first.filter(|_| dispatch == Pipe).unwrap_or(self.context());
        let mut invocation = Invocation {
            name,
            arguments,
            last_is_optional,
            hash: named,
            this: Some(this),
            style,
            destination,
            printing: None,
        };
        let fallback = settings.fallback_helper.as_ref().filter(|_| matches!(dispatch, Helper | HelperFirst));
        let is_required = settings.strict && (usage == Usage::Required || matches!(dispatch, Helper | HelperFirst));

        // Whether the result is the whole of a block's output, as a helper's is, or the value of its section.
        let mut is_whole = matches!(dispatch, Helper | Spaced);
        let (mut value, wrote) = match callee {
            Callee::Helper(_) | Callee::Builtin(_) | Callee::Data(..) if dispatch == Probe => (true.into(), false),
            Callee::Helper(helper) if dispatch == Transform => {
                self.invoke(helper, &invocation).or_else(|error| Ok((self.excuse(error, dispatch)?, false)))?
            }
            Callee::Helper(helper) => {
                is_whole |= dispatch == HelperFirst;
                self.invoke(helper, &invocation)?
            }
            Callee::Builtin(builtin) => {
                is_whole = builtin.hides_data;
                (self.call_builtin(builtin, name, base, dispatch)?, false)
            }
            Callee::Data(function, this) => {
                invocation.this = Some(this);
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
                self.invoke(fallback, &invocation)?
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
                (self.invoke(fallback, &Invocation { arguments: 1, last_is_optional: true, ..invocation })?.0, true);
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
}
