//! The interpreter's loop. Each step writes its text, then does its operation.

use super::Machine;
use super::scope::Scope;
use crate::code::{Inlined, Op, Operand};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Repr, Value};

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl<'a> Machine<'a> {
    /// Runs from step `at` of the current code, until the template or the part that a helper is rendering ends.
    #[inline(never)]
    pub(super) fn run(&mut self, first: usize) -> Result<()> {
        self.steps(first).map_err(|error| self.locate(error))
    }

    #[inline(always)]
    fn steps(&mut self, mut next: usize) -> Result<()> {
        let mut steps = &self.place.code.steps[..];
        while let Some(step) = steps.get(next) {
            self.place.at = next;
            self.out.snippet(step.text)?;
            // Each arm gives the next step. One that may have changed the code falls through to the end.
            macro_rules! go {
                ($to:expr) => {{
                    next = $to;
                    continue;
                }};
            }
            next = match &step.op {
                Op::Print(printing, value) => match self.read(value)? {
                    value if self.try_print(value, printing) => go!(self.next()),
                    value => self.print(value.by_words(), printing, self.next())?,
                },
                Op::Text => go!(self.next()),
                Op::Jump { to } => go!(*to as usize),
                Op::Branch { truth, when, to, value } => {
                    let value = self.read(value)?;
                    go!(if self.test(value, *truth)? == *when { *to as usize } else { self.next() })
                }
                Op::Open(section) => match self.read_with_holder(&section.value)? {
                    value @ Value(Repr::Function(_)) => self.open_on_function(value.by_words(), section)?,
                    value => go!(self.open(value, section)?),
                },
                Op::End { start, exit, cost } => go!(self.end(start, exit, cost)?),
                Op::Enter(entrance) => go!(self.enter(entrance).map(|()| self.next())?),
                // Only a function in the data could take the partial's place.
                Op::PrintCall { inlined: Inlined::Bound, .. } if self.is_inert => go!(self.next()),
                Op::Bind(first, operands) => go!(self.bind_arguments(*first, operands).map(|()| self.next())?),
                Op::Let((name, value)) => go!(self.bind_variable(name, value).map(|()| self.next())?),
                Op::Case { to, value } => go!(if self.take_case(value)? { self.next() } else { *to as usize }),
                Op::Inherit(sort) => go!(self.write_inherited(*sort).map(|()| self.next())?),
                Op::PrintItems(..) if self.scopes.top().len < 2 => go!(self.next()),
                Op::PrintItems(printing, between) => go!(self.print_items(printing, *between).map(|()| self.next())?),
                Op::Return => self.leave_frame()?,
                op => self.rare_step(op)?,
            };
            steps = &self.place.code.steps;
        }
        Ok(())
    }

    /// The arms that would only crowd the loop's registers. Returns the next step of the code that is then current.
    #[inline(never)]
    fn rare_step(&mut self, op: &'a Op<'a>) -> Result<usize> {
        match *op {
            Op::Partial(partial) => return self.partial(partial),
            Op::Block => return self.block(),
            Op::PrintCall { printing, call, inlined, to } => {
                return self.print_call(call, printing, inlined, to as usize);
            }
            Op::OpenCall(section, call) => return self.open_call(call, section),
            Op::Fail(message) => return Err(Error::of(ErrorKind::Argument, message)),

            Op::Decide { truth, when, to, ref value } => {
                let value = self.compute(value)?;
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

            Op::Push(ref value) => self.compute(value).and_then(|value| self.push(value))?,
            Op::Discard(ref value) => _ = self.compute(value)?,

            Op::Lines(text) => self.write_lines(text)?,
            Op::Hang => self.hang(),
            Op::BlankLine => self.blank_line(),
            Op::Indent(len) => {
                let position = self.note_indent(len as usize);
                self.push(position.into())?;
            }
            Op::Outdent { len, has_position } => {
                let position = has_position.then(|| self.pop_position());
                self.outdent(len as usize, position, self.margin(self.site()));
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
        Ok(self.next())
    }

    #[inline(never)]
    fn take_case(&mut self, value: &'a Operand<'a>) -> Result<bool> {
        let value = self.read(value)?;
        self.scopes.take_case(value)
    }

    #[inline(never)]
    fn bind_variable(&mut self, name: &'a str, value: &'a Operand<'a>) -> Result<()> {
        let value = self.read_with_holder(value)?;
        self.scopes.bind(name, value)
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
