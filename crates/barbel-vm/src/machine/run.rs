//! The interpreter's loop. [`stretch`](super::stretch) runs most steps. For each of the rest, this writes its text, then
//! runs a quick form that can fail or falls back to the step's plain instructions.

use super::Machine;
use crate::Result;
use crate::link::Op;

/// The step "after" the last: a jump here ends the current call of [`Machine::run`].
pub(super) const STOP: usize = usize::MAX;

impl Machine<'_> {
    /// Runs from step `at` of the current code, until the template or the part that a helper is rendering ends.
    pub(super) fn run(&mut self, mut at: usize) -> Result<()> {
        while at != STOP {
            if self.place.code.steps[at].op.may_stretch() {
                at = self.stretch(at);
            }
            at = self.step(at).map_err(|error| self.locate(error, at))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn step(&mut self, at: usize) -> Result<usize> {
        let step = &self.place.code.steps[at];
        self.out.snippet(&step.text)?;
        let quick = match &step.op {
            Op::Return if self.frames.is_empty() => Some(STOP),
            Op::Return => Some(self.leave_frame()?),
            Op::Print(from, printing) => self.print_fetched(from, printing)?.then_some(at + 1),
            Op::PrintEach(each) => self.print_each(each, at)?,
            Op::Call(prepared) => self.call_quickly(prepared, at)?,
            &Op::Partial(id, lookup) => self.partial_quickly(id, lookup, at)?,
            Op::Line => Some(self.write_indent().map(|()| at + 1)?),
            &Op::End { start, exit } => Some(self.end(at, start as usize, exit as usize)?),
            Op::Define => Some(self.define_at(at)?),
            Op::Forget => Some(at + 1).inspect(|_| self.forget()),
            Op::Block => Some(self.fill_block(at)?),
            _ => None,
        };
        quick.map_or_else(|| self.execute(at), Ok)
    }
}
