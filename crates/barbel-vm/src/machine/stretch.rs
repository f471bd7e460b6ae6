//! The innermost loops. They cannot fail: each stops before the first step that needs more, and leaves all of it undone.

use std::ops::ControlFlow::{self, Break, Continue};

use barbel_bytecode::{Instr, Truth, When};

use super::Machine;
use super::frame::Mode;
use super::scope::Items;
use super::section::is_cheap_to_test;
use crate::arena::STEP;
use crate::link::{Each, Link, Op, Printing, Step};
use crate::output::Snippet;
use crate::value::Repr;
use crate::{Object, Value};

/// A sort of context that the loop is compiled for, so that a look-up does not ask what it looks in.
trait Row<'a>: Copy {
    fn of(value: Value<'a>) -> Option<Self>;

    fn value(self) -> Value<'a>;
}

macro_rules! rows {
    ($($type:ty: $variant:ident),+) => {$(
        impl<'a> Row<'a> for $type {
            #[inline(always)]
            fn of(value: Value<'a>) -> Option<Self> {
                if let Repr::$variant(row) = value.0 { Some(row) } else { None }
            }

            #[inline(always)]
            fn value(self) -> Value<'a> {
                Value(Repr::$variant(self))
            }
        }
    )+};
}

rows!(&'a serde_json::Map<String, serde_json::Value>: JsonMap, &'a dyn Object: Object);

impl<'a> Row<'a> for Value<'a> {
    #[inline(always)]
    fn of(value: Value<'a>) -> Option<Self> {
        Some(value).filter(|value| value.is_plain())
    }

    #[inline(always)]
    fn value(self) -> Value<'a> {
        self
    }
}

/// The step after a branch at `at`, if `value` can be tested at once.
#[inline(always)]
fn branch(value: Value<'_>, truth: Truth, when: When, to: usize, at: usize) -> Option<usize> {
    is_cheap_to_test(value).then(|| if value.is_true(truth) == (when == When::True) { to } else { at + 1 })
}

impl<'a> Machine<'a> {
    /// Runs the steps from `at` on that cannot fail, and returns the first that it has not run.
    #[inline(never)]
    pub(super) fn stretch(&mut self, mut at: usize) -> usize {
        let steps: &'a [Step] = &self.place.code.steps;
        loop {
            let top = self.top();
            let role = if top.has_variables { u8::MAX } else { top.role as u8 };
            let next = match top.value.0 {
                Repr::JsonMap(map) => self.stretch_in(map, role, steps, at),
                Repr::Object(object) => self.stretch_in(object, role, steps, at),
                _ => self.stretch_in(top.value, role, steps, at),
            };
            match next {
                Continue(next) => at = next,
                Break(next) => return next,
            }
        }
    }

    /// Runs steps in the innermost scope, whose value is `row`. It goes on only if that has changed.
    #[inline(always)]
    fn stretch_in<R: Row<'a>>(
        &mut self,
        mut row: R,
        role: u8,
        steps: &'a [Step],
        mut at: usize,
    ) -> ControlFlow<usize, usize> {
        macro_rules! fetch {
            ($from:ident) => {{
                let is_direct = role < $from.direct as u8;
                let value = if is_direct { row.value().get(&$from.key) } else { Value::MISSING };
                if value.is_missing() { self.fetch_further($from, is_direct) } else { value }
            }};
        }
        while let Some(Step { text, op }) = steps.get(at) {
            if let Op::Print(from, printing) = op {
                if !self.try_print(text, fetch!(from), printing) {
                    break;
                }
                at += 1;
                continue;
            }
            if !self.out.buffer.has_room_for(text) {
                break;
            }
            let level = self.scopes.len();
            let next = match op {
                Op::TextIf { from, wanted, skip, exit } => match (fetch!(from), wanted) {
                    (Value(Repr::True), true) | (Value(Repr::False), false) => {
                        if !self.out.buffer.push_snippets(text, &steps[at + 1].text) {
                            break;
                        }
                        at = *exit as usize;
                        continue;
                    }
                    (Value(Repr::True | Repr::False), _) | (Value(Repr::Missing | Repr::Null), true) => {
                        Some(*skip as usize)
                    }
                    (value, _) => self.test_quickly(value, at),
                },
                Op::Branch { from, truth, when, to } => branch(fetch!(from), *truth, *when, *to as usize, at),
                Op::Section(from, rule) => self.open_quickly(fetch!(from), rule, at),
                &Op::End { start, exit } => match self.next_row::<R>(STEP + at - start as usize) {
                    Some(next) => Some(start as usize).inspect(|_| row = next),
                    None => self.end_quickly().then_some(exit as usize),
                },
                Op::Leave => self.end_quickly().then_some(at + 1),
                Op::Push(from) => self.push_quickly(fetch!(from)).then_some(at + 1),
                &Op::Jump(to) => Some(to),
                _ => None,
            };
            let Some(next) = next else { break };
            self.out.buffer.push_snippet(text);
            at = next;
            if self.scopes.len() != level {
                return Continue(at);
            }
        }
        Break(at)
    }

    /// Pushes `value` if it is plain, and says whether it was.
    #[inline(always)]
    fn push_quickly(&mut self, value: Value<'a>) -> bool {
        match value.0 {
            Repr::Int(integer) => self.push_scalar(integer),
            Repr::Str(text) => self.push_scalar(text),
            _ if value.is_plain() => self.stack.push(value),
            _ => return false,
        }
        true
    }

    /// The call keeps the scalar in registers. Copying a whole value that has just been built stalls the processor.
    #[inline(never)]
    fn push_scalar(&mut self, scalar: impl Into<Value<'a>>) {
        self.stack.push(scalar.into());
    }

    /// Runs the `TextIf` at step `at` on a value that is not a boolean, as the section or branch that it stands for.
    #[inline(never)]
    fn test_quickly(&mut self, value: Value<'a>, at: usize) -> Option<usize> {
        let (code, placed) = (self.place.code, &self.place.code.plain[at].main);
        match (placed.instr, code.link(placed)) {
            (Instr::Branch { truth, when, to }, _) => branch(value, truth, when, to.target(at), at),
            (_, Some(Link::Section(rule))) => self.open_otherwise(value, rule, at),
            _ => None,
        }
    }

    /// Starts the loop's next pass, if there is one, its item is an `R`, and nothing is to be freed.
    #[inline(always)]
    fn next_row<R: Row<'a>>(&mut self, cost: usize) -> Option<R> {
        let (level, top) = (self.scopes.len(), self.scopes.last_mut()?);
        let (index, is_tidy) = (top.index + 1, top.unscoped == 0 && !top.has_variables);
        if index >= top.len || !is_tidy || self.arena.has_temporaries(level) || !self.arena.has_fuel() {
            return None;
        }
        let row = R::of(top.items.get(index)).filter(|row| top.ending.takes(row.value()))?;
        (top.value, top.index) = (row.value(), index);
        self.arena.owe(cost);
        Some(row)
    }

    /// Writes `text` and then `value`, or else nothing, and says which.
    #[inline(always)]
    fn try_print(&mut self, text: &Snippet, value: Value<'_>, printing: &Printing) -> bool {
        match (value.0, self.ambient.mode(printing.escaping)) {
            (Repr::Str(value), Mode::Html) => self.out.buffer.push_html_after(text, value, printing.entities),
            (Repr::Int(value), Mode::Html | Mode::Raw) => self.out.buffer.push_integer_after(text, value),
            (_, mode) => self.try_print_otherwise(text, value, mode),
        }
    }

    #[inline(never)]
    fn try_print_otherwise(&mut self, text: &Snippet, value: Value<'_>, mode: Mode) -> bool {
        match (value.0, mode) {
            (Repr::Float(value), Mode::Html | Mode::Raw) => self.out.buffer.push_float_after(text, value),
            (Repr::Str(value), Mode::Raw) | (Repr::Safe(value), _) => self.out.buffer.push_str_after(text, value),
            (Repr::Missing | Repr::Null, Mode::Html | Mode::Raw) => self.out.buffer.push_snippet(text),
            _ => false,
        }
    }

    /// Runs the section at step `at`, whose body prints just the item, with no scope. `big-table` pays for it.
    ///
    /// At the first item that needs more, it opens the scope and hands the rest back to the interpreter's loop.
    #[inline(never)]
    pub(super) fn print_each(&mut self, each: &'a Each, at: usize) -> crate::Result<Option<usize>> {
        const COST: usize = STEP + 1;
        let Each { from, rule, between } = each;
        let list = self.fetch(from);
        let (
            [Step { text, op: Op::Print(_, printing) }, end @ Step { op: Op::End { exit, .. }, .. }, ..],
            Some((items, len @ 1..)),
        ) = (&self.place.code.steps[at + 1..], Items::of(list))
        else {
            return Ok(self.open_otherwise(list, rule, at));
        };

        let done = match items {
            _ if !self.arena.can_afford(len, COST) || !self.try_print_item(text, items.get(0), printing) => 0,
            Items::Json(items) => 1 + self.print_items(items[1..].iter().map(Value::from), between, printing),
            Items::List(list) => 1 + self.print_items((1..len).map(|index| list.item(index)), between, printing),
            Items::Values(items) => 1 + self.print_items(items[1..].iter().copied(), between, printing),
            _ => 1,
        };
        self.arena.owe(done * COST);
        if done > 0 {
            self.out.snippet(&end.text)?;
        }
        if done == len { Ok(Some(*exit as usize)) } else { self.resume_loop(items, done, len, rule, at).map(Some) }
    }

    /// Returns how many of `items` it has printed.
    #[inline(never)]
    fn print_items(&mut self, items: impl Iterator<Item = Value<'a>>, text: &Snippet, printing: &Printing) -> usize {
        let mut done = 0;
        for item in items {
            if !self.try_print_item(text, item, printing) {
                break;
            }
            done += 1;
        }
        done
    }

    /// A missing item is an error in strict mode, so it is left to the plain instructions.
    #[inline(always)]
    fn try_print_item(&mut self, text: &Snippet, item: Value<'_>, printing: &Printing) -> bool {
        !item.is_missing() && self.try_print(text, item, printing)
    }
}
