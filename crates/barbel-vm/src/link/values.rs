//! Turns instructions that push values into the operands of the one that pops them, keeping the order in which they run.

use std::cmp::Reverse;
use std::ops::Range;

use barbel_bytecode::{Constant, Dispatch, Hash, Instr, NumberFormat, Numeral, Origin, Program, Truth, Usage, When};

use super::{Jumps, Linker};
use crate::builtins::Builtin;
use crate::code::{
    CallSite, Effect, Expr, Lack, Literal, Op, Operand, Operation, Precedence, Printing, Read, Registered,
};
use crate::helper::Standard;
use crate::value::{Object, Repr, Value};

/// Operands are computed by Rust calls, so those that nest deeper go by the operand stack.
const DEEPEST: u8 = 6;

impl<'c> Linker<'c, '_> {
    /// Lays out an instruction that only computes.
    #[inline]
    pub(super) fn value(&mut self, instr: Instr) {
        let program = self.site.program;
        let operation = match instr {
            Instr::Load { path, .. } if program.path(path).origin != Origin::Operand => {
                let operand = self.path(program.path(path));
                return self.leave(operand, 0);
            }
            Instr::Constant { value: Constant::Missing } => return self.literal(Literal::Missing),
            Instr::Constant { value: Constant::Null } => return self.literal(Literal::Null),
            Instr::Constant { value } => return self.literal(Literal::Bool(value == Constant::True)),
            Instr::Number { value } => match Value::literal(value.get()).0 {
                Repr::Int(integer) => return self.literal(Literal::Int(integer)),
                _ => return self.literal(Literal::Float(value.get())),
            },
            Instr::Numeral { form, value } => {
                return self.literal(match form {
                    Numeral::Float => Literal::Float(value.get()),
                    Numeral::Signed => Literal::Int(value.word().cast_signed()),
                    Numeral::Unsigned => Literal::UInt(value.word()),
                });
            }
            Instr::Position { fact } => return self.leave(Operand::Position(fact), 0),
            Instr::Demand { .. } if !self.settings.strict => return,
            Instr::String { value } => return self.literal(Literal::Text(program.str(value))),
            Instr::Pass { fact, within } => {
                self.need_scopes();
                return self.leave(Operand::Pass(fact, within), 0);
            }
            Instr::Pop => return self.discard(),

            Instr::Load { path, .. } => Operation::Member(self.unresolved(program.path(path))),
            Instr::Map { keys } => Operation::Map(self.room.alloc_slice_fill_iter(program.names(keys))),
            Instr::List { .. } => Operation::List,
            Instr::Demand { demand, name } => Operation::Demand(demand, program.str(name)),
            Instr::Overlay => Operation::Overlay,
            Instr::Index => Operation::Index,
            Instr::Find => {
                self.need_scopes();
                Operation::Find
            }
            Instr::Not { truth } => Operation::Not(truth),
            Instr::Equal { .. } => Operation::Equal,
            Instr::Format { format } => Operation::Format(format),
            Instr::FormatNumber { format } => {
                Operation::FormatNumber(NumberFormat::parse(program.str(format)).expect("the verifier has parsed it"))
            }
            _ => Operation::Store,
        };
        let (expr, depth) = self.expr(operation, instr.stack_effect(program).0);
        self.leave(Operand::Expr(expr), depth);
        if instr == Instr::Store {
            self.effects += 1;
            self.discard();
        }
    }

    fn literal(&mut self, literal: Literal<'c>) {
        self.leave(Operand::Literal(literal), 0);
    }

    fn discard(&mut self) {
        let value = self.take();
        self.emit(Op::Effect(Effect::Discard(self.room.alloc(value))));
    }

    /// Leaves `operand` as the top value.
    #[inline]
    fn leave(&mut self, operand: Operand<'c>, depth: u8) {
        self.pending.push((operand, depth));
        if depth >= DEEPEST || !self.optimise {
            self.push_pending();
        }
    }

    /// The top value, for an operation that pops it.
    #[inline]
    pub(super) fn take(&mut self) -> Operand<'c> {
        self.pending.pop().map_or(Operand::Pop, |(operand, _)| operand)
    }

    /// Puts the pending values on the operand stack.
    #[inline]
    pub(super) fn push_pending(&mut self) {
        if !self.pending.is_empty() {
            for (operand, _) in std::mem::take(&mut self.pending) {
                self.step(Op::Effect(Effect::Push(self.room.alloc(operand))));
            }
        }
    }

    /// `operation` on the top `count` values, and how deep it nests.
    fn expr(&mut self, operation: Operation<'c>, count: usize) -> (&'c Expr<'c>, u8) {
        let first = self.pending.len().saturating_sub(count);
        let depth = self.pending[first..].iter().map(|&(_, depth)| depth + 1).max().unwrap_or(1);
        let operands = self.room.alloc_slice_fill_iter(self.pending.drain(first..).map(|(operand, _)| operand));
        self.code.cost += 2 + count;
        (self.room.alloc(Expr { operation, stacked: count - operands.len(), operands }), depth)
    }

    /// If the current `Duplicate` leads to a simple stand-in for a missing value, makes one operand of both and returns
    /// how many instructions it has dealt with. `helpers` pays for it.
    pub(super) fn prefer(&mut self, jumps: &mut Jumps) -> Option<usize> {
        let (start, stand_in) = (self.pc, stand_in(self.site.program, self.pc, 2)?);
        let is_whole = jumps.peek().is_none_or(|&Reverse((target, _))| target >= stand_in.end);
        let is_read = matches!(self.pending[..], [.., (Operand::Field(_) | Operand::Read(_), _)]);
        (self.optimise && is_whole && is_read).then(|| {
            self.body(stand_in.clone());
            let transform = match self.pending[..] {
                [.., (Operand::Field(read @ Read { lack: Lack::Searches, .. }), _), (Operand::Expr(transform), _)]
                    if { read.key }.ends_with(')') && self.settings.globals.get(read.key).is_missing() =>
                {
                    Some(transform)
                }
                _ => None,
            };
            let (either, depth) = self.expr(Operation::Prefer(transform), 2);
            self.leave(Operand::Expr(either), depth);
            stand_in.end - start
        })
    }

    /// Lays out a `Call`, and returns how many instructions it has dealt with.
    #[inline]
    pub(super) fn call(&mut self, instr: Instr, jumps: &mut Jumps) -> usize {
        let Instr::Call { path, dispatch, usage, hash, arguments } = instr else {
            unreachable!("only calls come here")
        };
        let (program, settings) = (self.site.program, self.settings);
        let (path, count) = (program.path(path), instr.stack_effect(program).0);
        let word = program.names(path.keys).next().filter(|_| path.is_word());
        let helper = word.filter(|name| name.len() <= 256).and_then(|name| settings.helpers.get_full(name));
        let registered = match helper {
            Some((index, ..)) => Registered::Helper(index),
            None if let Some(name) = word
                && let Some(helper) = Standard::find(settings.standard, name, dispatch, arguments)
                && Builtin::find(name, dispatch).is_none() =>
            {
                Registered::Standard(helper)
            }
            None => {
                word.and_then(|name| Builtin::find(name, dispatch)).map_or(Registered::Nothing, Registered::Builtin)
            }
        };
        let has_fallback = settings.fallback_helper.is_some() || settings.fallback_block_helper.is_some();
        let is_only_data = dispatch == Dispatch::KeyFirst || dispatch == Dispatch::HelperFirst && !has_fallback;
        let is_unknown = matches!(registered, Registered::Nothing);
        if self.optimise && is_only_data && is_unknown && count == 0 && hash == Hash::None {
            let operand = self.path(path);
            self.leave(operand, 0);
            return 1;
        }

        let is_pure =
            matches!(registered, Registered::Builtin(builtin) if builtin.cannot_fail_with(arguments as usize));
        self.effects += usize::from(!is_pure || dispatch == Dispatch::Pipe || dispatch == Dispatch::Probe);
        self.code.reads_output |= helper.is_some_and(|(.., helper)| helper.reads_output);
        if self.argument(path).is_some() {
            self.need_scopes();
        }
        let is_standard = matches!(registered, Registered::Standard(_));
        let partial = word.filter(|_| dispatch == Dispatch::Method && (is_unknown || is_standard));
        let call = CallSite {
            has_receiver: path.origin == Origin::Operand,
            registered,
            precedence: match (dispatch, registered) {
                _ if is_standard && self.optimise => Precedence::OverInertData,
                _ if is_standard => Precedence::Never,
                (Dispatch::Transform | Dispatch::HelperOnly, _)
                | (Dispatch::Helper | Dispatch::HelperFirst, Registered::Helper(_)) => Precedence::Always,
                (Dispatch::Helper | Dispatch::HelperFirst, Registered::Builtin(builtin)) if builtin.hides_data => {
                    Precedence::Always
                }
                _ if !self.optimise || word.is_none() => Precedence::Never,
                (Dispatch::Helper, Registered::Builtin(_)) | (Dispatch::Method | Dispatch::Spaced, _) => {
                    Precedence::OverInertData
                }
                _ => Precedence::Never,
            },
            is_plain: matches!(count, 1 | 2)
                && count == arguments as usize
                && count <= self.pending.len()
                && hash == Hash::None
                && !matches!(dispatch, Dispatch::Pipe | Dispatch::Probe)
                && match registered {
                    Registered::Builtin(builtin) => builtin.takes(count),
                    _ => !is_unknown && partial.is_none(),
                },
            template: partial.filter(|_| usage == Usage::Required || is_standard).and_then(|name| self.template(name)),
            ..CallSite::new(word.unwrap_or(program.slice(path.written)), self.unresolved(path), dispatch, usage, hash)
        };
        let (call, depth) = self.expr(Operation::Call(call), count);
        let is_label = jumps.peek().is_some_and(|&Reverse((target, _))| target == self.pc + 1);
        match (program.code[self.pc + 1], partial) {
            (Instr::Print { escaping, style }, Some(name)) if usage == Usage::Required && !is_label => {
                self.print_call(call, name, Printing::new(self.escaping(escaping), style, self.site));
                return 2;
            }
            // The section that follows takes the call itself.
            _ if usage == Usage::Block => self.pending.push((Operand::Expr(call), depth)),
            _ => self.leave(Operand::Expr(call), depth),
        }
        1
    }
}

/// The instructions that stand in for a missing value after the `Duplicate` at `pc`, if they are only a path inside at
/// most so many `transforms`.
fn stand_in(program: &Program, pc: usize, transforms: u8) -> Option<Range<usize>> {
    let [Instr::Duplicate, Instr::Branch { truth: Truth::Present, when: When::True, to }, Instr::Pop, ..] =
        program.code[pc..]
    else {
        return None;
    };
    let all = pc + 3..to.target(pc + 1);
    let takes = |instr: &Instr, count| instr.stack_effect(program).0 == count;
    let argument = match program.code.get(all.clone())? {
        [rest @ .., call @ Instr::Call { dispatch: Dispatch::Transform, usage, .. }] if takes(call, 1) => {
            Some(rest).filter(|_| *usage != Usage::Block)?
        }
        code => code,
    };
    let [first @ (Instr::Load { .. } | Instr::Pass { .. }), rest @ ..] = argument else { return None };
    let inner_end = || stand_in(program, all.start + 1, transforms - 1).map(|inner| inner.end);
    let is_simple = rest.is_empty() || transforms > 1 && inner_end() == Some(all.start + argument.len());
    (takes(first, 0) && is_simple).then_some(all)
}
