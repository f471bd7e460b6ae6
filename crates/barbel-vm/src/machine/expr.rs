//! Computes the operands that are operations on other values.

use barbel_bytecode::{Demand, Members, NumberFormat, Origin, Truth};

use super::Machine;
use super::lookup::{Keys, Tried};
use crate::arena::Arena;
use crate::builtins::{number_format, text_format};
use crate::code::{Expr, Operand, Operation};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Kind, Overlay, Repr, Value, entries_of, map_of};

impl<'a> Machine<'a> {
    /// Puts the values of `expr` in `few`, or among the temporaries if they are more.
    #[inline(always)]
    pub(super) fn gather<'v>(&mut self, expr: &'a Expr<'a>, few: &'v mut [Value<'a>; 3]) -> Result<&'v [Value<'a>]> {
        let count = expr.stacked + expr.operands.len();
        let values = if count <= few.len() { &mut few[..count] } else { self.arena().filled(count, Value::MISSING)? };
        let (stacked, own) = values.split_at_mut(expr.stacked);
        // The operands' own values lie above this operation's on the stack, so they go first.
        for (value, operand) in own.iter_mut().zip(expr.operands) {
            *value = self.read_with_holder(operand)?;
        }
        if !stacked.is_empty() {
            self.pop_into(stacked);
        }
        Ok(values)
    }

    #[cold]
    fn pop_into(&mut self, values: &mut [Value<'a>]) {
        for value in values.iter_mut().rev() {
            *value = self.pop();
        }
    }

    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: &'a Expr<'a>) -> Result<Value<'a>> {
        let expr = match expr.operation {
            Operation::Prefer(Some(transform)) if self.lacks_brackets() => transform,
            _ => expr,
        };
        match &expr.operation {
            Operation::Call(call) => self.call(call, expr),
            _ => self.operate(expr),
        }
    }

    #[inline(never)]
    fn operate(&mut self, expr: &'a Expr<'a>) -> Result<Value<'a>> {
        match &expr.operation {
            Operation::Map(keys) if expr.stacked == 0 => self.read_map(keys, expr.operands),
            Operation::Prefer(_) if expr.stacked == 0 => self.prefer(expr.operands),
            Operation::Equal if let (0, [one, other]) = (expr.stacked, expr.operands) => self.compare_two(one, other),
            Operation::FormatNumber(format) if let [value] = expr.operands => self.format_number(value, format),
            _ => self.apply(expr),
        }
    }

    /// Whether no scope has a key that is written like a transform.
    #[inline(always)]
    fn lacks_brackets(&mut self) -> bool {
        self.scopes.top().is_unbracketed || self.is_inert && self.scopes.are_unbracketed()
    }

    /// The value of the first of two `operands`, or if that is missing of the second.
    #[inline(never)]
    fn prefer(&mut self, operands: &'a [Operand<'a>]) -> Result<Value<'a>> {
        let [first, second] = operands else { unreachable!("the linker has both as operands") };
        let value = self.compute(first)?;
        if value.is_missing() { self.read_with_holder(second) } else { Ok(value) }
    }

    /// What strict mode makes of `value`, which is called `name`.
    fn demand(&self, demand: Demand, name: &str, value: Value<'a>) -> Result<Value<'a>> {
        let fault = match demand {
            Demand::Nothing if value.is_missing() => return Ok(Value::NULL),
            _ if value.is_missing() => "is missing",
            Demand::Collection if !matches!(value.kind(), Kind::List | Kind::Map) => "is neither a list nor a map",
            Demand::Content if !self.test(value, Truth::ListMapTextZero)? => "is false or empty",
            _ => return Ok(value),
        };
        let name: String = name.chars().take(100).collect();
        let subject = if name.is_empty() { "this value".to_owned() } else { format!("`{name}`") };
        let help = (demand != Demand::Presence).then(|| "in strict mode, such a block needs an `else`".to_owned());
        let kind = if value.is_missing() { ErrorKind::MissingName } else { ErrorKind::Argument };
        Err(Error::of(kind, format!("{subject} {fault}")).with_help(help))
    }

    /// Reads `operands` straight into the entries of a map.
    #[inline(never)]
    fn read_map(&mut self, keys: &[&'a str], operands: &'a [Operand<'a>]) -> Result<Value<'a>> {
        let arena = self.arena();
        map_of(entries_of(keys, arena, |position| self.read(&operands[position]))?, arena)
    }

    #[inline(never)]
    fn compare_two(&mut self, one: &'a Operand<'a>, other: &'a Operand<'a>) -> Result<Value<'a>> {
        are_same(&[self.read(one)?], self.read(other)?, self.arena())
    }

    #[inline(never)]
    fn format_number(&mut self, value: &'a Operand<'a>, format: &NumberFormat) -> Result<Value<'a>> {
        number_format::apply_to_text(self.read(value)?, format, self.arena())
    }

    #[inline(never)]
    fn apply(&mut self, expr: &'a Expr<'a>) -> Result<Value<'a>> {
        let (arena, mut few) = (self.arena(), [Value::MISSING; 3]);
        match (&expr.operation, self.gather(expr, &mut few)?) {
            (Operation::Map(keys), values) => map_of(entries_of(keys, arena, |position| Ok(values[position]))?, arena),
            (Operation::Overlay, &[base, map]) => {
                Ok(Value(Repr::Overlay(Overlay::of(map.entries_in(arena)?, base.settle(arena)?, arena)?)))
            }
            (Operation::Member(read), &[receiver]) => {
                self.find(read, receiver).and_then(|found| self.use_found(read, found))
            }
            (Operation::List, values) => {
                Ok(Value(Repr::Values(Value::collect(values.iter().copied().map(Ok), arena)?)))
            }
            (Operation::Demand(demand, name), &[value]) => self.demand(*demand, name, value),
            (Operation::Index, &[value, key]) => value.settle(arena)?.index(key.settle(arena)?, arena),
            (Operation::Find, &[name]) => self.find_dotted(name.as_str().unwrap_or_default()),
            (Operation::Not(truth), &[value]) => Ok((!self.test(value, *truth)?).into()),
            (Operation::Equal, [others @ .., last]) => are_same(others, *last, arena),
            (Operation::Format(format), &[value]) => text_format::apply(value.for_reading(arena)?, *format, arena),
            (Operation::FormatNumber(format), &[value]) => number_format::apply_to_text(value, format, arena),
            (Operation::Store, &[name, value]) => {
                self.store(name, value)?;
                Ok(Value::MISSING)
            }
            // The verifier has counted the values, so this is `Equal` on none.
            _ => Ok(true.into()),
        }
    }

    /// What a search of the scopes finds for a name that is known only now.
    pub(super) fn find_dotted(&mut self, name: &'a str) -> Result<Value<'a>> {
        self.budget().spend(2 + name.len() / 4)?;
        let keys = self.arena().filled(name.split('.').count(), "")?;
        for (slot, key) in keys.iter_mut().zip(name.split('.')) {
            *slot = key;
        }
        self.search(keys[0], Keys::new(&keys[1..]), Members::Script, Origin::WholePath, Tried::default())?
            .value
            .settle(self.arena())
    }
}

/// Whether each of `others` is identical to `last`.
#[inline(always)]
fn are_same<'a>(others: &[Value<'a>], last: Value<'a>, arena: &'a Arena) -> Result<Value<'a>> {
    let (last, mut are_all) = (last.for_reading(arena)?, true);
    for other in others {
        are_all &= other.for_reading(arena)?.is(last);
    }
    Ok(are_all.into())
}
