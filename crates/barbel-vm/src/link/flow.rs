//! Lays out jumps and sections, and keeps what is known of each open scope.

use std::cmp::Reverse;

use barbel_bytecode::{Instr, Offset, Parts, Passing, Truth, Usage, Walk, When};

use super::text::Line;
use super::{Jumps, Linker};
use crate::budget::STEP;
use crate::code::{
    Effect, Entrance, Expr, Hidden, Indented, Op, Operand, Operation, Read, Section, Slot, Start, Step, Way, Ways,
};
use crate::output::Snippet;
use crate::value::Value;

/// A scope that is open where the linker is. `None` stands for what only the data decides.
#[derive(Clone, Copy, Default)]
pub(super) struct Opened<'c> {
    pub is_context: Option<bool>,
    pub is_loop: Option<bool>,
    /// Whether it hides outer contexts from Handlebars' `../`, and whether it hides outer scopes from everything.
    pub is_boundary: bool,
    pub is_isolated: bool,
    /// Whether it is the scope of a `Resume`.
    pub is_resumed: bool,
    /// If it binds a partial's hash arguments: their names, where those are known.
    pub arguments: Option<Option<&'c [&'c str]>>,
    pub foreign_scopes: usize,
    pub names: &'c [&'c str],
    pub hides: Hidden,
    /// The names that a `let` directly inside it has bound.
    pub lets: Hidden,
    /// What is needed at its end, if it is a section's first part.
    pub opening: Option<Opening<'c>>,
}

#[derive(Clone, Copy)]
pub(super) struct Opening<'c> {
    step: usize,
    rule: (Walk, Truth, Parts),
    value: Operand<'c>,
    is_call: bool,
    /// The code's cost and effects before the body.
    cost: usize,
    effects: usize,
}

impl<'c> Linker<'c, '_> {
    /// Points the jumps to the instruction at `pc` at the next step.
    #[inline]
    pub(super) fn land(&mut self, jumps: &mut Jumps, pc: usize) {
        while let Some(&Reverse((_, step))) = jumps.peek().filter(|jump| jump.0.0 == pc) {
            jumps.pop();
            self.land_step(step);
        }
    }

    pub(super) fn land_step(&mut self, step: usize) {
        self.push_pending();
        if !self.text.gathered.is_empty() {
            self.step(Op::Text);
        }
        self.text.line = Line::Unknown;
        let next = self.code.steps.len() as u32;
        if let Some(to) = self.code.steps[step].op.target() {
            *to = next;
        }
    }

    pub(super) fn jump(&mut self, instr: Instr, jumps: &mut Jumps) {
        let (op, offset) = match instr {
            Instr::Branch { truth, when, to } => (self.branch(truth, when == When::True), to),
            Instr::Rebound { up, to } => {
                self.need_scopes();
                (Op::Rebound { up, to: 0 }, to)
            }
            Instr::Case { to } => (Op::Case { to: 0, value: self.take() }, to),
            Instr::Default { to } => (Op::Default { to: 0 }, to),
            Instr::Jump { to } => (Op::Jump { to: 0 }, to),
            _ => unreachable!("only jumps come here"),
        };
        self.effects +=
            usize::from(matches!(op, Op::Case { .. }) && !self.scopes.iter().rev().take(1).any(Opened::is_switch));
        jumps.push(Reverse((offset.target(self.pc), self.emit(op))));
    }

    /// A branch on the top value. One on a `not` is the opposite branch on what that tests.
    fn branch(&mut self, truth: Truth, when: bool) -> Op<'c> {
        match self.take() {
            Operand::Expr(&Expr { operation: Operation::Not(inner), operands: &[value], .. })
                if !matches!(truth, Truth::Always | Truth::Present) =>
            {
                Op::Branch { truth: inner, when: !when, to: 0, value }
            }
            value => Op::Branch { truth, when, to: 0, value },
        }
    }

    /// Lays out a `Duplicate`, and returns how many instructions it has dealt with.
    ///
    /// With the `Branch` and `Pop` after it, it is one operand of an `and` or an `or`. If the result is only tested, the
    /// operand's jump goes straight to where that test would.
    pub(super) fn duplicate(&mut self, jumps: &mut Jumps) -> usize {
        let code = &self.site.program.code;
        let deciding = |pc: usize| match code[pc..] {
            [Instr::Duplicate, Instr::Branch { truth, when, to }, Instr::Pop, ..] => {
                Some((truth, when, to.target(pc + 1)))
            }
            _ => None,
        };
        let is_whole = self.optimise && jumps.peek().is_none_or(|jump| jump.0.0 > self.pc + 2);
        let Some((truth, when, mut target)) = deciding(self.pc).filter(|_| is_whole) else {
            self.emit(Op::Effect(Effect::Push(&Operand::Peek)));
            return 1;
        };
        let mut is_tested = false;
        for _ in 0..8 {
            (target, is_tested) = match (deciding(target), code[target]) {
                _ if is_tested => break,
                (Some((next, same, further)), _) if next == truth && same == when => (further, false),
                (Some((next, ..)), _) if next == truth => (target + 3, true),
                (_, Instr::Branch { truth: next, when: same, to }) if next == truth => {
                    ((if same == when { to } else { Offset(1) }).target(target), true)
                }
                _ => break,
            };
        }
        let when = when == When::True;
        let op =
            if is_tested { self.branch(truth, when) } else { Op::Decide { truth, when, to: 0, value: self.take() } };
        jumps.push(Reverse((target, self.emit(op))));
        3
    }

    pub(super) fn open_section(&mut self) {
        let program = self.site.program;
        let Instr::Section { walk, truth, parts, names, .. } = program.code[self.pc] else { return };
        let is_call = matches!(program.code[self.pc - 1], Instr::Call { usage: Usage::Block, .. });
        let value = self.take();
        if matches!(walk, Walk::Logicless | Walk::Resume) {
            self.need_scopes();
        }
        // A Mustache section's names are its source, for a lambda.
        let names = program.names(names).take(if walk == Walk::Logicless { 0 } else { usize::MAX });
        let names = &*self.room.alloc_slice_fill_iter(names);
        let hides = match (walk, value) {
            (Walk::Variables, Operand::Expr(Expr { operation: Operation::Map(keys), .. })) => {
                Hidden::by(keys.iter().copied())
            }
            (Walk::Variables, Operand::Literal(_)) => Hidden::default(),
            (Walk::Variables, _) => Hidden::ANY_BINDING,
            _ => Hidden::by(names.iter().copied()),
        };
        let (is_context, is_loop) = match walk {
            _ if is_call => (None, None),
            _ if parts == Parts::Else => (Some(false), Some(false)),
            Walk::Logicless | Walk::ListLike | Walk::Implicit => (None, None),
            Walk::Each | Walk::EachListLike => (Some(true), Some(true)),
            Walk::For => (Some(false), Some(true)),
            Walk::With | Walk::Boundary | Walk::Resume => (Some(true), Some(false)),
            Walk::Shown | Walk::ShownJoined | Walk::Joined => (Some(true), None),
            Walk::Variables | Walk::Switch => (Some(false), Some(false)),
        };
        // The step is filled in at the end, when the section's size is known.
        let step = self.emit(Op::Return);
        let (rule, cost, effects) = ((walk, truth, parts), self.code.cost, self.effects);
        let opening = Some(Opening { step, rule, value, is_call, cost, effects });
        let (is_boundary, is_resumed) = (walk == Walk::Boundary, walk == Walk::Resume && is_context == Some(true));
        self.scopes.push(Opened {
            is_context,
            is_loop,
            is_boundary,
            is_resumed,
            names,
            hides,
            opening,
            ..Opened::default()
        });
        if self.variant.is_fragment {
            self.step(Op::Text);
        }
    }

    /// Ends the innermost scope, and returns the step that does.
    pub(super) fn end_section(&mut self) -> usize {
        let Some(Opened { opening: Some(opening), names, hides, .. }) = self.scopes.pop() else {
            let end = self.emit(Op::End { start: 0, exit: 0, cost: 0 });
            self.land_step(end);
            return end;
        };
        let Opening { step, rule: (walk, truth, parts), value, is_call, cost, effects } = opening;
        let start = step as u32 + 1;
        self.print_items(walk, step + 1);
        // What follows a skipped loop must know, from the last text alone, whether its line has been indented.
        let ends_plainly = self.site.indent(Indented::Output).is_none() || self.text.line != Line::Unknown;
        let cost = (STEP + self.code.cost - cost).try_into().unwrap_or(u32::MAX);
        let end = self.emit(Op::End { start, exit: 0, cost });
        self.land_step(end);
        if self.variant.is_fragment && self.optimise && !self.settings.strict && self.effects == effects && ends_plainly
        {
            self.code.steps[step + 1].op = Op::SkipUnseen { to: end as u32 };
        }
        let section = self.room.alloc(Section {
            value,
            walk,
            truth,
            parts,
            start,
            skip: end as u32 + 1,
            ways: ways(walk, truth, parts, self.optimise && end == step + 1),
            cost: cost as usize,
            names,
            hides,
        });
        self.code.steps[step].op = match value {
            Operand::Expr(call) if is_call => Op::OpenCall(section, call),
            _ => Op::Open(section),
        };
        if parts == Parts::Both {
            let known = Some(false).filter(|_| !is_call);
            self.scopes.push(Opened { is_context: known, is_loop: known, ..Opened::default() });
        }
        end
    }

    /// If the body from step `start` prints just its item, lets one step do the further passes. `big-table` pays for it.
    fn print_items(&mut self, walk: Walk, start: usize) {
        if let [Step { text, op: Op::Print(printing, Operand::Read(read)) }] = self.code.steps[start..]
            && let Read { start: Start::Scope, up: 0, has_key: false, slot, .. } = read
            && (slot == Slot::Held as u8) == (walk == Walk::For)
        {
            let last = std::mem::take(&mut self.text.gathered);
            self.step(Op::PrintItems(printing, Snippet::new(&[&last, text.as_str()].concat(), self.room)));
            self.text.gathered = last;
        }
    }

    /// Opens the scope that a body starts in, on `context` if it is passed.
    pub(super) fn enter(&mut self, passing: Passing, context: Operand<'c>, is_boundary: bool, foreign_scopes: u32) {
        self.emit(Op::Enter(self.room.alloc((Entrance { passing, is_boundary, foreign_scopes }, context))));
        let is_context = (passing != Passing::IfPresent).then_some(passing != Passing::Same);
        let arguments = (passing == Passing::Binding).then(|| super::dynamic::keys_laid_over(context));
        let foreign_scopes = foreign_scopes as usize;
        self.scopes.push(Opened {
            is_context,
            is_loop: Some(false),
            is_boundary,
            foreign_scopes,
            arguments,
            ..Opened::default()
        });
    }
}

fn ways(walk: Walk, truth: Truth, parts: Parts, is_only_text: bool) -> Ways {
    let rejected = if walk == Walk::Implicit { Way::ElseInSame } else { Way::Else };
    let [on_boolean, on_other] = match walk {
        Walk::Logicless | Walk::Implicit => [Way::Same, Way::Context],
        Walk::Variables => [Way::Variables; 2],
        Walk::Switch => [Way::Switch; 2],
        Walk::Boundary => [Way::Boundary; 2],
        Walk::Resume => [Way::Resumed; 2],
        _ => [Way::Context; 2],
    };
    let first = |way| if is_only_text { Way::Text } else { way };
    let [on_false, on_boolean, on_true] = match parts {
        Parts::Body => [Way::Skip, first(on_boolean), first(on_other)],
        Parts::Both => [rejected, first(on_boolean), first(on_other)],
        Parts::Else => [first(rejected), Way::Skip, Way::Skip],
    };
    let only_loops = matches!(walk, Walk::Each | Walk::EachListLike | Walk::For);
    let on_constants = [Value::MISSING, Value::NULL, false.into(), true.into()].map(|value| match value.as_bool() {
        _ if only_loops || !value.is_true(truth) => on_false,
        Some(_) => on_boolean,
        None => on_true,
    });
    let takes_lists = only_loops || matches!(walk, Walk::Logicless | Walk::ListLike | Walk::Implicit);
    Ways {
        on_constants,
        on_other: [on_false, if only_loops { on_false } else { on_true }],
        loops: takes_lists && parts != Parts::Else,
        enters_maps: matches!(walk, Walk::Logicless | Walk::Implicit | Walk::With | Walk::Boundary)
            && !truth.counts_entries(),
    }
}

impl Opened<'_> {
    pub fn holds_variables(&self) -> bool {
        self.is_context == Some(false)
            && self.opening.is_some_and(|opening| {
                matches!(opening.rule, (Walk::For | Walk::Variables, _, Parts::Body | Parts::Both))
            })
    }

    fn is_switch(&self) -> bool {
        self.opening.is_some_and(|opening| opening.rule.0 == Walk::Switch)
    }
}
