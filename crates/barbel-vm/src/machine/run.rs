//! The interpreter's loop. Each step writes its text, then does its operation.

use barbel_bytecode::{Passing, Truth};

use super::Machine;
use super::scope::{Role, Scope};
use crate::code::{Effect, Entrance, Inlined, Op, Operand};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Repr, Value};

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl<'a> Machine<'a> {
    /// Runs from step `first` of the current code, until the template or the part that a helper is rendering ends.
    #[inline(never)]
    pub(super) fn run(&mut self, first: usize) -> Result<()> {
        self.steps(first).map_err(|error| self.locate(error))
    }

    #[inline(always)]
    fn steps(&mut self, first: usize) -> Result<()> {
        let mut steps = self.place.steps.get(first..).unwrap_or_default().iter();
        while let Some(step) = steps.next() {
            self.place.step = step;
            if !self.out.buffer.push_snippet(step.text) {
                self.write_step_text(step.text)?;
            }
            // An arm goes on to the following step, or gives the next one of the code that is then current.
            let next = match &step.op {
                Op::Print(printing, value) => match self.read(value)? {
                    value if self.try_print(value, printing) => continue,
                    value => {
                        std::hint::cold_path();
                        self.print(value.by_words(), printing, self.next())?
                    }
                },
                Op::Text => continue,
                Op::Jump { to } => *to as usize,
                Op::Branch { truth, when, to, value } => match self.read(value)? {
                    value if self.test(value, *truth)? == *when => *to as usize,
                    _ => continue,
                },
                Op::Open(section) => match self.read_with_holder(&section.value)? {
                    value @ Value(Repr::Function(_)) => self.open_on_function(value.by_words(), section)?,
                    value => self.open(value, section)?,
                },
                Op::End { start, exit, cost } => self.end(start, exit, cost)?,
                Op::Enter((entrance, context)) => self.enter(entrance, context)?,
                Op::Bind(first, operands) => {
                    self.bind_arguments(*first, operands)?;
                    continue;
                }
                Op::Let((name, value)) => self.bind_variable(name, value)?,
                Op::Case { to, value } => self.take_case(value, *to)?,
                Op::Default { to } => self.scopes.has_matched().map(|has_matched| self.jump_if(has_matched, *to))?,
                Op::Rebound { up, to } => {
                    self.jump_if(!self.scopes.all().iter().nth_back(*up as usize).is_some_and(Scope::is_loop), *to)
                }
                Op::Decide { truth, when, to, value } => self.decide(value, *truth, *when, *to)?,
                Op::SkipUnseen { to } => self.skip_unseen(*to),
                Op::PrintItems(..) if self.scopes.top().len < 2 => continue,
                Op::PrintItems(printing, between) => self.print_items(printing, *between)?,
                // Only a function in the data could take the partial's place.
                Op::PrintCall { inlined: Inlined::Bound, .. } if self.is_inert => continue,
                Op::PrintCall { printing, call, inlined, to } => {
                    self.print_call(call, *printing, *inlined, *to as usize)?
                }
                Op::OpenCall(section, call) => self.open_call(call, section)?,
                Op::Partial(partial) => self.partial(partial)?,
                Op::Block => self.block()?,
                Op::Return if self.frames.is_empty() => break,
                Op::Return => self.leave_frame()?,
                Op::Inherit(sort) => {
                    self.write_inherited(*sort)?;
                    self.next()
                }
                Op::Effect(effect) => {
                    self.effect(effect)?;
                    self.next()
                }
            };
            let Some(rest) = self.place.steps.get(next..) else { break };
            steps = rest.iter();
        }
        Ok(())
    }

    #[inline(always)]
    fn jump_if(&self, is_taken: bool, to: u32) -> usize {
        if is_taken { to as usize } else { self.next() }
    }

    #[inline(never)]
    fn effect(&mut self, effect: &'a Effect<'a>) -> Result<()> {
        match *effect {
            Effect::Fail(message) => Err(Error::of(ErrorKind::Argument, message)),
            Effect::Push(value) => self.compute(value).and_then(|value| self.push(value)),
            Effect::Discard(value) => self.compute(value).map(drop),
            Effect::Lines(text) => self.write_lines(text),
            Effect::Hang => {
                self.hang();
                Ok(())
            }
            Effect::BlankLine => {
                self.blank_line();
                Ok(())
            }
            Effect::Indent(len) => {
                let position = self.note_indent(len as usize);
                self.push(position.into())
            }
            Effect::Outdent { len, has_position } => {
                let position = has_position.then(|| self.pop_position());
                self.outdent(len as usize, position, self.margin(self.site()));
                Ok(())
            }
            Effect::Capture => {
                let position = self.capture();
                self.push(position.into())
            }
            Effect::Captured => {
                let position = self.pop_position();
                self.captured(position).and_then(|text| self.push(text.into()))
            }
        }
    }

    #[inline(never)]
    fn enter(&mut self, entrance: &Entrance, context: &'a Operand<'a>) -> Result<usize> {
        let value = self.read(context)?;
        let is_passed = matches!(entrance.passing, Passing::Value | Passing::Binding) || !value.is_missing();
        let role = if entrance.is_boundary { Role::Boundary } else { Role::passed(entrance.passing) };
        self.scopes.enter(is_passed.then_some((role, value)), entrance.foreign_scopes)?;
        Ok(self.next())
    }

    #[inline(never)]
    fn take_case(&mut self, value: &'a Operand<'a>, otherwise: u32) -> Result<usize> {
        let value = self.read(value)?;
        self.scopes.take_case(value).map(|is_taken| self.jump_if(!is_taken, otherwise))
    }

    #[inline(never)]
    fn decide(&mut self, value: &'a Operand<'a>, truth: Truth, when: bool, to: u32) -> Result<usize> {
        let value = self.compute(value)?;
        if self.test(value, truth)? == when {
            self.push(value)?;
            Ok(to as usize)
        } else {
            Ok(self.next())
        }
    }

    #[cold]
    fn skip_unseen(&mut self, end: u32) -> usize {
        let is_unseen = self.is_inert && self.printer.is_muted();
        if is_unseen {
            self.scopes.top_mut().len = 0;
        }
        self.jump_if(is_unseen, end)
    }

    #[inline(never)]
    fn bind_variable(&mut self, name: &'a str, value: &'a Operand<'a>) -> Result<usize> {
        let value = self.read_with_holder(value)?;
        self.scopes.bind(name, value)?;
        Ok(self.next())
    }

    fn pop_position(&mut self) -> usize {
        self.pop().as_i64().unwrap_or(0) as usize
    }

    /// The value of `operand`, by a call.
    #[inline(never)]
    pub(super) fn compute(&mut self, operand: &'a Operand<'a>) -> Result<Value<'a>> {
        self.read_with_holder(operand)
    }
}
