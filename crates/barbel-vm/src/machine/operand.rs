//! Gets the value of an operand. Keys through maps to a plain value are followed in line, and a call goes on from
//! wherever anything else is met.

use barbel_bytecode::{Instr, Members, Origin, Path, Program, Usage};

use super::Machine;
use super::call::Outcome;
use super::lookup::{Found, Keys, Tried};
use crate::builtins::{number_format, text_format};
use crate::code::{CallSite, Expr, HELD, Operand, Operation, Read, Registered, Start};
use crate::error::Result;
use crate::value::{Entry, Kind, Overlay, Repr, Value, map_of};

impl<'a> Machine<'a> {
    /// The value of `operand`, for step `at`. Only a path that is an argument gives an unresolved one.
    #[inline(always)]
    pub(super) fn read(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        self.read_noting::<false>(operand, at)
    }

    /// Likewise, for a list whose items may be functions. They are called on the map that holds it.
    #[inline(always)]
    pub(super) fn read_with_holder(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        self.read_noting::<true>(operand, at)
    }

    #[inline(always)]
    fn read_noting<const HOLDER: bool>(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        let read = match operand {
            Operand::Read(read) => read,
            Operand::Literal(literal) => return Ok(literal.value()),
            Operand::Expr(expr) => return self.evaluate(expr, at),
            _ => return self.read_state(operand),
        };
        let mut holder = match read.start {
            _ if self.scopes.hidden.has(read.guard) => return self.read_from_origin(read, at),
            Start::Scope => self.scopes.out(read.up.into()).slots[usize::from(read.slot == HELD)],
            Start::Argument => self.scopes.out(read.up.into()).argument(read.slot.into()),
            Start::Root => self.scopes.root(),
            Start::Origin => return self.read_from_origin(read, at),
        };
        let Some(mut key) = read.key else {
            if HOLDER {
                self.scopes.holder = Value::MISSING;
            }
            return if holder.is_plain() { Ok(holder) } else { self.read_from_origin(read, at) };
        };
        let mut rest: &[&str] = &[];
        if let Some(keys) = read.rest {
            rest = keys;
            while let [next, further @ ..] = rest {
                match holder.get(key) {
                    map if map.kind() == Kind::Map => (holder, key, rest) = (map, next, further),
                    value => return self.read_on(read, Found { value, holder }, key, rest, at),
                }
            }
        }
        let value = holder.get(key);
        if !value.is_plain() {
            return self.read_on(read, Found { value, holder }, key, rest, at);
        }
        if HOLDER {
            self.scopes.holder = holder;
        }
        Ok(value)
    }

    #[inline(never)]
    fn read_state(&mut self, operand: &Operand<'a>) -> Result<Value<'a>> {
        Ok(match *operand {
            Operand::Loop(fact, up) => self.scopes.out(up.into()).fact_or_key(fact),
            Operand::Pass(fact, within) => self.scopes.pass(fact, within as usize)?,
            Operand::Peek => self.stack.last().copied().unwrap_or(Value::MISSING),
            _ => self.pop(),
        })
    }

    /// The instruction and the path that `read` was linked from.
    #[inline(always)]
    pub(super) fn source_of(&self, read: &Read<'a>, at: usize) -> (&'a Program, Instr, &'a Path) {
        let program = self.place.code.tag(at).site.program;
        match program.code[read.pc as usize] {
            instr @ (Instr::Load { path, .. } | Instr::Call { path, .. }) => (program, instr, program.path(path)),
            _ => unreachable!("only these have paths"),
        }
    }

    /// Follows the path of `read` from its origin, which may be `receiver`.
    #[inline]
    pub(super) fn find(&mut self, read: &Read<'a>, receiver: Value<'a>, at: usize) -> Result<Found<'a>> {
        let (program, _, path) = self.source_of(read, at);
        let mut keys = Keys::of(read);
        let first = if keys.len() == path.keys.count as usize { keys.next() } else { program.names(path.keys).next() };
        self.look_up(path, first, keys, receiver, at)
    }

    #[inline(never)]
    fn read_from_origin(&mut self, read: &'a Read<'a>, at: usize) -> Result<Value<'a>> {
        let found = self.find(read, Value::MISSING, at)?;
        self.use_found(read, found, at)
    }

    /// Goes on with `read`, in which `key` has given something other than a map or, with no `rest`, a plain value.
    #[inline(never)]
    fn read_on(
        &mut self,
        read: &'a Read<'a>,
        found: Found<'a>,
        key: &'a str,
        rest: &'a [&'a str],
        at: usize,
    ) -> Result<Value<'a>> {
        let (program, _, path) = self.source_of(read, at);
        let (rest, is_first) = (Keys::new(rest), rest.len() + 1 == path.keys.count as usize);
        let lacks_first = is_first && found.value.is_missing();
        let found = match path.origin {
            _ if found.holder.kind() != Kind::Map => self.find(read, Value::MISSING, at)?,
            Origin::FirstKey | Origin::WholePath if lacks_first => {
                self.search(key, rest, path.origin, path.members, Tried::Context)?
            }
            Origin::Name | Origin::RootSlot if lacks_first && !self.global(key).is_missing() => {
                self.find(read, Value::MISSING, at)?
            }
            _ => match self.follow(found, key, rest, path.members)? {
                found if path.origin != Origin::WholePath || !found.value.is_missing() => found,
                _ => {
                    let (name, mut keys) = (program.names(path.keys).next().unwrap_or_default(), Keys::of(read));
                    let tried = if read.slot == HELD {
                        Tried::Item(read.up.into())
                    } else {
                        keys.next().map_or(Tried::Nothing, |_| Tried::Context)
                    };
                    self.search(name, keys, path.origin, path.members, tried)?
                }
            },
        };
        self.use_found(read, found, at)
    }

    /// The value that the instruction of `read` makes of what its path has `found`.
    #[inline(always)]
    fn use_found(&mut self, read: &'a Read<'a>, found: Found<'a>, at: usize) -> Result<Value<'a>> {
        self.scopes.holder = found.holder;
        let is_final = found.value.is_plain() || found.value.is_missing() && !self.place.settings.strict;
        if is_final { Ok(found.value) } else { self.use_unusual(read, found, at) }
    }

    #[inline(never)]
    fn use_unusual(&mut self, read: &'a Read<'a>, found: Found<'a>, at: usize) -> Result<Value<'a>> {
        let (program, instr, path) = self.source_of(read, at);
        let Instr::Load { usage, .. } = instr else {
            let (call, value) = (self.bare_call(read, at), found.value.settle(self.arena())?);
            // A function that has a section to render is called when that is opened.
            if call.usage == Usage::Block && value.kind() == Kind::Function {
                return Ok(value);
            }
            let outcome = self.call_found(&call, Found { value, ..found }, None, at)?;
            return self.value_of(outcome, at);
        };
        let name = program.slice(path.written);
        let value = self.computed(found, name, path.members)?;
        self.scopes.holder = found.holder;
        match (value.0, usage) {
            (Repr::Missing, Usage::Required) if self.place.settings.strict => Err(self.missing_name(program, path, at)),
            (Repr::Deferred(deferred), Usage::Argument) if deferred.handle().is_some() => Ok(value),
            (Repr::Function(..), Usage::Called) => self.call_bare(value, self.scopes.context(), name),
            _ => value.settle(self.arena()),
        }
    }

    /// The call that `read` stands for: a bare name that is no helper's.
    pub(super) fn bare_call(&self, read: &Read<'a>, at: usize) -> CallSite<'a> {
        let (program, Instr::Call { dispatch, usage, hash, .. }, path) = self.source_of(read, at) else {
            unreachable!("only calls come here")
        };
        let name = program.names(path.keys).next().filter(|_| path.is_word()).unwrap_or(program.slice(path.written));
        CallSite {
            name,
            path: *read,
            has_receiver: false,
            dispatch,
            usage,
            hash,
            registered: Registered::Nothing,
            template: None,
        }
    }

    /// Calls `work` with the values of `expr`.
    #[inline(always)]
    pub(super) fn with_values<T>(
        &mut self,
        expr: &'a Expr<'a>,
        at: usize,
        work: impl FnOnce(&mut Self, &[Value<'a>]) -> Result<T>,
    ) -> Result<T> {
        let (mut few, count) = ([Value::MISSING; 4], expr.stacked + expr.operands.len());
        let values = if count <= few.len() { &mut few[..count] } else { self.arena().filled(count, Value::MISSING)? };
        let (stacked, own) = values.split_at_mut(expr.stacked);
        // The operands' own values lie above this operation's on the stack, so they go first.
        for (value, operand) in own.iter_mut().zip(expr.operands) {
            *value = self.read_with_holder(operand, at)?;
        }
        stacked.iter_mut().rev().for_each(|value| *value = self.pop());
        work(self, values)
    }

    #[inline(never)]
    fn evaluate(&mut self, expr: &'a Expr<'a>, at: usize) -> Result<Value<'a>> {
        self.with_values(
            expr,
            at,
            #[inline(always)]
            |this, values| match &expr.operation {
                Operation::Call(call) => match this.call(call, values, None, at)? {
                    Outcome::Value(value) => Ok(value),
                    outcome => this.value_of(outcome, at),
                },
                operation => this.apply(operation, values, at),
            },
        )
    }

    #[inline(always)]
    fn apply(&mut self, operation: &'a Operation<'a>, values: &[Value<'a>], at: usize) -> Result<Value<'a>> {
        let arena = self.arena();
        let entries = |keys: &[&'a str], values: &[Value<'a>]| -> Result<&'a [Entry<'a>]> {
            let entries = arena.filled(keys.len(), ("", Value::MISSING))?;
            entries.iter_mut().zip(keys.iter().zip(values)).for_each(|(entry, (&key, &value))| *entry = (key, value));
            Ok(entries)
        };
        match (operation, values) {
            (Operation::Map(keys), _) => map_of(entries(keys, values)?, arena),
            (Operation::Overlay(Some(keys)), [base, values @ ..]) => {
                Overlay::of(entries(keys, values)?, base.settle(arena)?, arena)
            }
            (Operation::Overlay(None), &[base, map]) => Overlay::of(map.entries_in(arena)?, base.settle(arena)?, arena),
            (Operation::Member(read), &[receiver]) => {
                self.find(read, receiver, at).and_then(|found| self.use_found(read, found, at))
            }
            (Operation::Index, &[value, key]) => value.settle(arena)?.index(key.settle(arena)?, arena),
            (Operation::Find, &[name]) => self.find_dotted(name.as_str().unwrap_or_default()),
            (Operation::Not(truth), &[value]) => Ok((!self.test(value, *truth)?).into()),
            (Operation::Equal, [others @ .., last]) => {
                let last = last.for_reading(arena)?;
                others.iter().try_fold(true, |all, value| Ok(all & value.for_reading(arena)?.is(last))).map(Value::from)
            }
            (Operation::Format(format), &[value]) => text_format::apply(value.for_reading(arena)?, *format, arena),
            (Operation::FormatNumber(format), &[value]) => {
                // Templatize formats a value's text, in which zero has no sign.
                let value = value.for_reading(arena)?;
                number_format::apply(if value.as_f64() == Some(0.0) { 0.into() } else { value }, format, arena)
            }
            (Operation::Store, &[name, value]) => self.store(name, value).map(|()| Value::MISSING),
            // The verifier has counted the values, so this is `Equal` on none.
            _ => Ok(true.into()),
        }
    }

    /// What a search of the scopes finds for a name that is known only now.
    pub(super) fn find_dotted(&mut self, name: &'a str) -> Result<Value<'a>> {
        self.budget().spend(2 + name.len() / 4)?;
        let keys = self.arena().filled(name.split('.').count(), "")?;
        keys.iter_mut().zip(name.split('.')).for_each(|(slot, key)| *slot = key);
        self.search(keys[0], Keys::new(&keys[1..]), Origin::WholePath, Members::Script, Tried::Nothing)?
            .value
            .settle(self.arena())
    }
}
