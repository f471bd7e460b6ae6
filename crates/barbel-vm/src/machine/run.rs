//! The interpreter's loop. Each step writes its text, then runs a quick form or falls back to its plain instructions.

use barbel_bytecode::{Parts, Walk, When};

use super::Machine;
use super::scope::Items;
use super::section::is_plainly_shown;
use crate::arena::STEP;
use crate::link::{Op, Rule, Shortcut, Start, Step};
use crate::value::Repr;
use crate::{Result, Value};

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl<'a> Machine<'a> {
    /// Runs from step `at` of the current code, until the template or the part that a helper is rendering ends.
    pub(super) fn run(&mut self, mut at: usize) -> Result<()> {
        let mut steps: &'a [Step] = &self.place.code.steps;
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(error) => return Err(self.locate(error, at)),
                }
            };
        }
        while let Some(step) = steps.get(at) {
            attempt!(self.out.snippet(&step.text));
            let quick = match &step.op {
                Op::Print(from, printing) => match self.fetch(from) {
                    Some(value) => attempt!(self.print_quickly(value, printing)).then_some(at + 1),
                    None => None,
                },
                &Op::End { start, exit } => attempt!(self.end_quickly(at, start as usize, exit as usize)),
                Op::Section(from, rule) => self.fetch(from).and_then(|value| self.open_quickly(value, rule, at)),
                Op::TextIf { from, wanted, skip, exit } => match self.fetch(from).map(|value| value.0) {
                    Some(Repr::Bool(value)) if value == *wanted => {
                        attempt!(self.out.snippet(&steps[at + 1].text));
                        Some(*exit as usize)
                    }
                    Some(Repr::Bool(_)) => Some(*skip as usize),
                    Some(Repr::Missing | Repr::Null) if *wanted => Some(*skip as usize),
                    _ => None,
                },
                Op::Branch { from, truth, when, to } => self
                    .fetch(from)
                    .filter(|value| is_cheap_to_test(*value))
                    .map(|value| if value.is_true(*truth) == (*when == When::True) { *to as usize } else { at + 1 }),
                Op::PrintEach(from, rule) => match self.fetch(from) {
                    Some(value) => self.print_each(value, rule, steps, at)?,
                    None => None,
                },
                Op::Push(from) => self.fetch(from).filter(|value| value.is_plain()).map(|value| {
                    self.stack.push(value);
                    at + 1
                }),
                Op::Text => Some(at + 1),
                Op::Line => {
                    attempt!(self.write_indent());
                    Some(at + 1)
                }
                &Op::Jump(to) => Some(to),
                Op::Leave => self.leave_quickly().then_some(at + 1),
                Op::Return if self.frames.is_empty() => return Ok(()),
                Op::Return | Op::Plain => None,
            };
            at = match quick {
                Some(next) => next,
                None => {
                    let next = attempt!(self.execute(at));
                    steps = &self.place.code.steps;
                    next
                }
            };
        }
        Ok(())
    }

    /// Runs the section at step `at`, whose body only prints, with no scope and no dispatch. `big-table` and `fortunes`
    /// pay for it. At the first item that needs more, it opens the scope and hands the rest back to the loop.
    #[inline(never)]
    fn print_each(&mut self, list: Value<'a>, rule: &'a Rule, steps: &'a [Step], at: usize) -> Result<Option<usize>> {
        let Some((items, len @ 1..)) = Items::of(list).filter(|_| rule.parts != Parts::Else) else {
            return Ok(self.open_quickly(list, rule, at));
        };
        let Some((end @ Step { op: Op::End { exit, .. }, .. }, body)) = steps[at + 1..rule.skip as usize].split_last()
        else {
            return Ok(None);
        };
        if rule.walk == Walk::Shown && !matches!(items, Items::Json(_)) {
            return Ok(None);
        }
        let is_bound = rule.walk == Walk::For;
        for index in 0..len {
            let item = items.get(index);
            if !item.is_plain() || rule.walk == Walk::Shown && !is_plainly_shown(item, rule.truth) {
                return self.resume_loop(items, index, len, rule, at).map(Some).map_err(|error| self.locate(error, at));
            }
            for (offset, step) in body.iter().enumerate() {
                let Op::Print(from, printing) = &step.op else { return Ok(None) };
                let value = member_of_item(item, from, is_bound);
                if value.is_missing() || !value.is_plain() {
                    self.push_loop(item, items, index, len, rule);
                    return Ok(Some(at + 1 + offset));
                }
                let printed = self.out.snippet(&step.text).and_then(|()| self.print_quickly(value, printing));
                printed.map_err(|error| self.locate(error, at + 1 + offset))?;
            }
            let passed = self.out.snippet(&end.text).and_then(|()| self.arena.spend(STEP + body.len()));
            passed.map_err(|error| self.locate(error, at))?;
        }
        Ok(Some(*exit as usize))
    }
}

/// What `from` reads when `item` is the context or, if `is_bound`, the variable that its first key names.
#[inline(always)]
fn member_of_item<'a>(item: Value<'a>, from: &Shortcut, is_bound: bool) -> Value<'a> {
    let first = if is_bound || from.start == Start::Context { item } else { item.get(&from.key) };
    match &from.rest {
        None => first,
        Some(keys) => super::shortcut::follow(first, keys),
    }
}

/// Whether the value's truth takes no time to speak of. Long text may be all whitespace, so its test is charged for.
#[inline(always)]
pub(super) fn is_cheap_to_test(value: Value<'_>) -> bool {
    value.is_plain() && value.as_str().is_none_or(|text| text.len() <= 64 || text.as_bytes()[0].is_ascii_graphic())
}
