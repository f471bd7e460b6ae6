//! Collects the diagnostics of a check, each once.

use std::collections::{HashMap, HashSet};

use barbel_bytecode::Program;
use barbel_vm::internal::Diagnose;

use super::diagnostic::{Diagnostic, Severity};
use super::lines::Lines;
use crate::{Error, ErrorKind, Location};

/// One pass reports no more than this for one file.
const MOST_FOR_A_PASS: usize = 1000;

/// A program's source, by its address. Every program that is reported on lasts until the check ends.
type SourceId = *const u8;

#[derive(Default)]
pub(super) struct Findings {
    diagnostics: Vec<Diagnostic>,
    seen: HashSet<(&'static str, String, Option<String>)>,
    /// The instructions that have been reported. A partial's can come up again for each tag that names it.
    reported: HashSet<(&'static str, SourceId, usize)>,
    lines: HashMap<SourceId, Lines>,
    offered: usize,
    /// For each cause, by its code and what it is about: its diagnostic, and how many more tags it shows at.
    causes: HashMap<(&'static str, String), (usize, usize)>,
}

impl Findings {
    pub fn start_pass(&mut self) {
        self.offered = 0;
    }

    pub fn add(&mut self, severity: Severity, code: &'static str, details: Error) {
        if self.seen.insert((code, details.message().to_owned(), details.location().map(Location::to_string))) {
            self.diagnostics.push(Diagnostic { severity, code, details });
        }
    }

    pub fn error(&mut self, error: &Error) {
        for error in error.all() {
            let code = match error.kind() {
                ErrorKind::Syntax => "syntax",
                ErrorKind::Limit(_) => "limit",
                _ => "file",
            };
            let alone = Error::of(error.kind(), error.message()).with_help(error.help().map(String::from));
            self.add(Severity::Error, code, error.location().cloned().into_iter().fold(alone, Error::at));
        }
    }

    /// Reports the instruction at `pc`. `describe` gives the message and the help, and is called only if they are needed.
    pub fn report(
        &mut self,
        severity: Severity,
        code: &'static str,
        program: &Program,
        pc: usize,
        describe: impl FnOnce() -> (String, Option<String>),
    ) {
        let (source, span) = (program.source(), program.spans[pc].range());
        self.offered += 1;
        if self.offered > MOST_FOR_A_PASS || !self.reported.insert((code, source.as_ptr(), pc)) {
            return;
        }
        let lines = self.lines.entry(source.as_ptr()).or_insert_with(|| Lines::new(source));
        if severity == Severity::Error || !lines.is_silenced(span.start, code) {
            let (message, help) = describe();
            let details =
                lines.locate(Error::of(ErrorKind::Syntax, message).with_help(help), &program.file, source, span);
            self.add(severity, code, details);
        }
    }

    pub fn warn(
        &mut self,
        code: &'static str,
        program: &Program,
        pc: usize,
        describe: impl FnOnce() -> (String, Option<String>),
    ) {
        self.report(Severity::Warning, code, program, pc, describe);
    }

    /// Warns, unless the same `cause` has been reported under `code` already.
    pub fn warn_once(
        &mut self,
        code: &'static str,
        cause: &str,
        program: &Program,
        pc: usize,
        describe: impl FnOnce() -> (String, Option<String>),
    ) {
        if !self.causes.contains_key(&(code, cause.to_owned())) {
            self.once(code, cause, |findings| findings.warn(code, program, pc, describe));
        } else if self.reported.insert((code, program.source().as_ptr(), pc)) {
            self.once(code, cause, |_| {});
        }
    }

    /// Lets `report` add a diagnostic if `cause` has none, and otherwise counts it.
    pub fn once(&mut self, code: &'static str, cause: &str, report: impl FnOnce(&mut Self)) {
        let (key, index) = ((code, cause.to_owned()), self.diagnostics.len());
        if let Some((_, more)) = self.causes.get_mut(&key) {
            *more += 1;
            return;
        }
        report(self);
        self.causes.extend((self.diagnostics.len() > index).then_some((key, (index, 0))));
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        for (index, more) in self.causes.into_values().filter(|&(_, more)| more > 0) {
            let details = &mut self.diagnostics[index].details;
            let count = format!("{more} more {} the same cause", if more == 1 { "tag has" } else { "tags have" });
            *details =
                details.clone().with_help(details.help().map_or(count.clone(), |help| format!("{help} ({count})")));
        }
        self.diagnostics
            .sort_by_cached_key(|found| found.location().map(|at| (at.file().to_owned(), at.line(), at.column())));
        self.diagnostics
    }
}
