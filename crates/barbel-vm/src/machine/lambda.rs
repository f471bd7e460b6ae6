//! Sections that open on a function, and Mustache's lambdas, whose results are templates.

use std::sync::Arc;

use barbel_bytecode::{Escaping, Instr, Parts, Style, Walk};

use super::Machine;
use super::frame::{Callee, Target, Then};
use super::invoke::Destination;
use super::lookup::Found;
use crate::budget::STEP;
use crate::code::{Printing, Section};
use crate::error::Result;
use crate::host::Unit;
use crate::output::Escape;
use crate::value::{Invocation, Repr, Value};

impl<'a> Machine<'a> {
    /// Opens `section` on a function, and returns the next step.
    #[cold]
    pub(super) fn open_on_function(&mut self, function: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        let (tag, holder) = (self.tag(), self.scopes.holder);
        if let Some(read) = section.value.as_read()
            && let (_, Instr::Call { .. }, _) = self.source_of(read)
        {
            let outcome = self.call_found(&self.bare_call(read), Found { value: function, holder }, Some(section))?;
            return self.open_on_outcome(outcome, section);
        }
        let (Repr::Function(lambda), Instr::Section { walk: Walk::Logicless, parts: Parts::Body, names, .. }) =
            (function.0, tag.instr())
        else {
            return self.open_on_result(function, section);
        };
        // A Mustache lambda gets the section's source.
        let mut names = tag.site.program.names(names);
        let ([raw, open, close], exit) =
            (std::array::from_fn(|_| names.next().unwrap_or_default()), self.place.code.exit(section));
        let invocation =
            Invocation { arguments: &[raw.into()], last_is_optional: true, ..Invocation::bare(self.name_at(), holder) };
        let (result, wrote) = self.invoke(lambda, &invocation, Style::Lambdas, Destination::Block(section))?;
        match result.0 {
            Repr::Str(source) if source.contains(open) => {
                return self.start_source(source, [open, close], Then::Nothing, exit);
            }
            Repr::Str(_) | Repr::Safe(_) => {
                self.print_text(result, Printing::new(Escaping::Raw, Style::Lambdas, tag.site))?
            }
            Repr::Function(..) => {}
            _ if !wrote => return self.open_on_result(result, section),
            _ => {}
        }
        Ok(exit)
    }

    /// The name in the Mustache tag.
    pub(super) fn name_at(&self) -> &'a str {
        let tag = self.tag();
        match (tag.site.program, tag.site.program.code[..tag.pc as usize].last()) {
            (program, Some(&(Instr::Load { path, .. } | Instr::Call { path, .. }))) => {
                program.slice(program.path(path).written)
            }
            _ => "lambda",
        }
    }

    /// Compiles what a lambda returned, starts it, and returns its first step.
    pub(super) fn start_source(
        &mut self,
        source: &str,
        delimiters: [&str; 2],
        then: Then<'a>,
        resume: usize,
    ) -> Result<usize> {
        let unit = self.compile_source(source, delimiters)?;
        self.start(self.tag(), Callee { then, ..Callee::new(Target::Template(unit), None) }, resume)
    }

    /// Compiles `source` for the current tag, as a temporary.
    pub(super) fn compile_source(&self, source: &str, delimiters: [&str; 2]) -> Result<&'a Unit> {
        self.budget().spend(32 * STEP + source.len() * 4)?;
        self.arena().admit_held(source.len().saturating_mul(32))?;
        let program = self.place.host.compile(source, delimiters, self.site().program)?;
        let weight = program.weight();
        self.arena().keep(Unit::new(Arc::new(program), Escape::Html).temporary(), weight)
    }
}
