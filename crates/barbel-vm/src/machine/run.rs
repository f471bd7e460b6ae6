//! The interpreter's loop. Each step writes its text, then does its operation.

use super::Machine;
use super::scope::Scope;
use crate::code::{Op, Operand};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::Value;

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl<'a> Machine<'a> {
    /// Runs from step `at` of the current code, until the template or the part that a helper is rendering ends.
    #[inline(never)]
    pub(super) fn run(&mut self, mut at: usize) -> Result<()> {
        self.steps(&mut at).map_err(|error| self.locate(error, at))
    }

    /// After an error, `current` is the step that failed.
    #[inline(always)]
    fn steps(&mut self, current: &mut usize) -> Result<()> {
        let mut steps = &self.place.code.steps[..];
        while let Some(step) = steps.get(*current) {
            let (at, next) = (*current, *current + 1);
            let jump_if = |is_taken: bool, to: &u32| if is_taken { *to as usize } else { next };
            self.out.snippet(step.text)?;
            *current = match &step.op {
                Op::Print(printing, value) => {
                    let value = self.read(value, at)?;
                    if self.try_print(value, printing) {
                        *current = next;
                        continue;
                    }
                    let next = self.print(value.by_words(), *printing, at, next)?;
                    steps = &self.place.code.steps;
                    next
                }
                Op::Jump { to } => *to as usize,
                Op::Branch { truth, when, to, value } => {
                    let value = self.read(value, at)?;
                    jump_if(self.test(value, *truth)? == *when, to)
                }
                Op::Open(section) => {
                    let value = self.read_with_holder(&section.value, at)?;
                    if let Some(next) = self.open(value, section)? {
                        *current = next;
                        continue;
                    }
                    let next = self.open_on_function(value.by_words(), section, at)?;
                    steps = &self.place.code.steps;
                    next
                }
                Op::End { start, exit, cost } => self.end(*start as usize, *exit as usize, *cost as usize)?,
                Op::Enter(entrance) => self.enter(entrance, at).map(|()| next)?,
                Op::Case { to, value } => jump_if(!self.take_case(value, at)?, to),
                Op::Inherit(sort) => self.write_inherited(*sort).map(|()| next)?,
                Op::PrintItems(printing, between) => self.print_items(printing, *between).map(|()| next)?,
                Op::Return => {
                    let next = self.leave_frame()?;
                    steps = &self.place.code.steps;
                    next
                }
                op => {
                    let next = self.rare_step(op, at)?;
                    steps = &self.place.code.steps;
                    next
                }
            };
        }
        Ok(())
    }

    /// The arms that would only crowd the loop's registers. Returns the next step of the code that is then current.
    #[inline(never)]
    fn rare_step(&mut self, op: &'a Op<'a>, at: usize) -> Result<usize> {
        match *op {
            Op::Partial(partial) => return self.partial(partial, at),
            Op::Block => return self.block(at),
            Op::PrintCall { printing, call, is_inlined, to } => {
                return self.print_call(call, printing, is_inlined, at, to as usize);
            }
            Op::OpenCall(section, call) => return self.open_call(call, section, at),
            Op::Fail(message) => return Err(Error::of(ErrorKind::Argument, message)),

            Op::Decide { truth, when, to, ref value } => {
                let value = self.compute(value, at)?;
                if self.test(value, truth)? == when {
                    return self.push(value).map(|()| to as usize);
                }
            }
            Op::Default { to } if self.scopes.has_matched()? => return Ok(to as usize),
            Op::Rebound { up, to } if !self.scopes.all().iter().nth_back(up as usize).is_some_and(Scope::is_loop) => {
                return Ok(to as usize);
            }
            Op::SkipUnseen { to } if self.is_inert && self.printer.is_muted() => {
                self.scopes.top_mut().len = 0;
                return Ok(to as usize);
            }
            Op::Default { .. } | Op::Rebound { .. } | Op::SkipUnseen { .. } => {}

            Op::Push(ref value) => self.compute(value, at).and_then(|value| self.push(value))?,
            Op::Discard(ref value) => _ = self.compute(value, at)?,
            Op::Let((name, value)) => self.compute(value, at).and_then(|value| self.scopes.bind(name, value))?,

            Op::Lines(text) => self.write_lines(text, at)?,
            Op::Hang => self.hang(),
            Op::BlankLine => self.blank_line(self.place.code.tag(at).site),
            Op::Indent(len) => {
                let position = self.note_indent(len as usize);
                self.push(position.into())?;
            }
            Op::Outdent { len, has_position } => {
                let position = has_position.then(|| self.pop_position());
                self.outdent(len as usize, position, self.margin(self.place.code.tag(at).site));
            }
            Op::Capture => {
                let position = self.capture();
                self.push(position.into())?;
            }
            Op::Captured => {
                let position = self.pop_position();
                self.captured(position).and_then(|text| self.push(text.into()))?;
            }
            _ => unreachable!("the loop runs the other operations"),
        }
        Ok(at + 1)
    }

    #[inline(never)]
    fn take_case(&mut self, value: &'a Operand<'a>, at: usize) -> Result<bool> {
        let value = self.read(value, at)?;
        self.scopes.take_case(value)
    }

    fn pop_position(&mut self) -> usize {
        self.pop().as_i64().unwrap_or(0) as usize
    }

    /// The value of `operand`, by a call.
    #[inline(never)]
    pub(super) fn compute(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        self.read_with_holder(operand, at)
    }
}
