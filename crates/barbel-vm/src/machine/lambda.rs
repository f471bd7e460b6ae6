//! Mustache's lambdas, whose results are templates.

use std::sync::Arc;

use barbel_bytecode::{Instr, Style};

use super::Machine;
use super::frame::{Target, Then};
use crate::arena::STEP;
use crate::helper::{Destination, Invocation};
use crate::link::{Printing, Rule};
use crate::value::Repr;
use crate::{Escape, Result, Unit, Value};

impl<'a> Machine<'a> {
    /// Calls the lambda that step `at` prints, and returns the next step.
    pub(super) fn call_lambda(&mut self, lambda: Value<'a>, printing: Printing, at: usize) -> Result<usize> {
        let result = self.call_bare(lambda, self.holder, self.name_at(at))?;
        match result.0 {
            Repr::Str(source) if source.contains("{{") => {
                self.out.capture()?;
                self.render_source(source, ["{{", "}}"], Then::Print(printing), at, at + 1)
            }
            Repr::Function(..) => Ok(at + 1),
            _ => self.print(result, printing, at),
        }
    }

    /// Calls the lambda of the section at step `at` with the section's source, and returns the next step.
    pub(super) fn call_section_lambda(&mut self, lambda: Value<'a>, rule: &'a Rule, at: usize) -> Result<usize> {
        let Instr::Section { names, .. } = self.place.code.plain[at].main.instr else {
            unreachable!("only sections have rules")
        };
        let mut names = self.place.site(at).program.names(names);
        let [raw, open, close] = std::array::from_fn(|_| names.next().unwrap_or_default());
        let block = self.block(rule, at);
        let (name, this, destination) = (self.name_at(at), self.holder, Destination::Block(block));
        let invocation = Invocation {
            arguments: 1,
            last_is_optional: true,
            destination,
            ..Invocation::new(name, Some(this), Style::Lambdas)
        };
        self.stack.push(raw.into());
        let (result, wrote) = self.invoke_value(lambda, &invocation)?;
        self.pop();
        match result.0 {
            Repr::Str(source) if source.contains(open) => {
                return self.render_source(source, [open, close], Then::Nothing, at, block.end);
            }
            Repr::Str(text) | Repr::Safe(text) => self.out.write(text)?,
            Repr::Function(..) => {}
            _ if !wrote => return self.open(result, rule, at),
            _ => {}
        }
        Ok(block.end)
    }

    /// The name in the Mustache tag at step `at`.
    fn name_at(&self, at: usize) -> &'a str {
        let (program, pc) = (&self.place.site(at).program, self.place.code.plain[at].pc as usize);
        match program.code[..pc].last() {
            Some(&(Instr::Load { path, .. } | Instr::Call { path, .. })) => program.slice(program.path(path).written),
            _ => "lambda",
        }
    }

    /// Compiles what a lambda returned at step `at`, starts it, and returns its first step.
    fn render_source(
        &mut self,
        source: &str,
        delimiters: [&str; 2],
        then: Then<'a>,
        at: usize,
        resume: usize,
    ) -> Result<usize> {
        self.arena.spend(16 * STEP + source.len() * 2)?;
        let host = self.place.host;
        let program = host.compile(source, delimiters, &self.place.site(at).program)?;
        let unit = Unit::new(Arc::new(program), Escape::Html);
        let weight = unit.weigh(host);
        let unit = self.arena.keep(unit, weight)?;
        self.push_frame(at, resume, None, then)?;
        self.start_target(Target::Template(unit), None, host)
    }
}
