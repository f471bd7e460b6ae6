//! The interpreter's loop. Each step writes its text, then does its operation.

use super::Machine;
use super::scope::Scope;
use crate::code::{Op, Operand};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Repr, Value};

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl<'a> Machine<'a> {
    /// Runs from step `at` of the current code, until the template or the part that a helper is rendering ends.
    #[inline(never)]
    pub(super) fn run(&mut self, mut next: usize) -> Result<()> {
        let mut steps = &self.place.code.steps[..];
        while let Some(step) = steps.get(next) {
            let at = next;
            macro_rules! check {
                ($result:expr) => {
                    match $result {
                        Ok(value) => value,
                        Err(error) => return Err(self.locate(error, at)),
                    }
                };
            }
            // The step that `$work` gives is one of the code that is then current.
            macro_rules! anywhere {
                ($work:expr) => {{
                    let next = check!($work);
                    steps = &self.place.code.steps;
                    next
                }};
            }
            let jump_if = |is_taken: bool, to: &u32| if is_taken { *to as usize } else { at + 1 };
            check!(self.out.snippet(step.text));
            // More than half of all steps are these.
            if let Op::Print(printing, value) = &step.op {
                next = match check!(self.read(value, at)) {
                    value if self.try_print(value, printing) => at + 1,
                    value => anywhere!(self.print(value.by_words(), printing, at, at + 1)),
                };
                continue;
            }
            next = match &step.op {
                Op::Text => at + 1,
                Op::Jump { to } => *to as usize,
                Op::Branch { truth, when, to, value } => {
                    let value = check!(self.read(value, at));
                    jump_if(check!(self.test(value, *truth)) == *when, to)
                }
                Op::Open(section) => match check!(self.read_with_holder(&section.value, at)) {
                    value @ Value(Repr::Function(_)) => anywhere!(self.open_on_function(value.by_words(), section, at)),
                    value => check!(self.open(value, section)),
                },
                Op::End { start, exit, cost } => check!(self.end(start, exit, cost)),
                Op::Enter(entrance) => check!(self.enter(entrance, at).map(|()| at + 1)),
                Op::Case { to, value } => jump_if(!check!(self.take_case(value, at)), to),
                Op::Inherit(sort) => check!(self.write_inherited(*sort).map(|()| at + 1)),
                Op::PrintItems(printing, between) => check!(self.print_items(printing, *between).map(|()| at + 1)),
                Op::Return => anywhere!(self.leave_frame()),
                op => anywhere!(self.rare_step(op, at)),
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
