//! Finds every error and likely mistake in templates, without rendering them.

mod diagnostic;
mod exposure;
mod findings;
mod graph;
mod html;
mod includes;
mod lines;
mod mistakes;
mod recursion;
mod sample;

use std::cell::LazyCell;
use std::path::Path;

use barbel_bytecode::{Instr, NumberFormat, Program};
use barbel_compiler::ProblemKind;
use barbel_vm::internal::Diagnose;
pub use diagnostic::{Diagnostic, Severity};
use findings::Findings;
use includes::Includes;
use lines::Lines;

use super::outline::outline;
use super::partials::Partials;
use crate::{Data, Engine, Escape, Location, files};

impl Engine {
    /// Checks `source` as the file `file`, against the engine's partials and helpers.
    ///
    /// With a `sample` of the data, it also warns of names that the sample cannot supply, in every branch.
    pub fn check(&self, file: &str, source: &str, sample: Option<&dyn Data>) -> Vec<Diagnostic> {
        self.check_all([Ok((file.to_owned(), source.to_owned()))], sample)
    }

    /// Checks the template at `path`, or every template under it. Partials are looked for in that folder too.
    ///
    /// In a folder, the `sample` is for the templates that no other includes.
    pub fn check_path(&self, path: impl AsRef<Path>, sample: Option<&dyn Data>) -> Vec<Diagnostic> {
        let path = path.as_ref();
        let (folder, paths) = match path.is_dir() {
            true => (
                path,
                self.library
                    .template_files(path)
                    .and_then(|found| if found.is_empty() { Err(files::no_templates(path)) } else { Ok(found) })
                    .unwrap_or_else(|error| vec![(String::new(), Err(error))]),
            ),
            false => (path.parent().unwrap_or(path), vec![(String::new(), Ok(path.to_owned()))]),
        };
        let mut engine = self.clone();
        engine.edit().search_folders.insert(0, folder.to_owned());
        let read = |path: std::path::PathBuf| Ok((files::shown(&path), self.library.read(&path)?));
        engine.check_all(paths.into_iter().map(|(_, path)| path.and_then(read)), sample)
    }

    fn check_all(
        &self,
        sources: impl IntoIterator<Item = crate::Result<(String, String)>>,
        sample: Option<&dyn Data>,
    ) -> Vec<Diagnostic> {
        let (mut findings, mut programs, mut files) = (Findings::default(), Vec::new(), Vec::new());
        for source in sources {
            files.extend(source.as_ref().ok().map(|(file, _)| file.clone()));
            match source.and_then(|(file, source)| self.check_syntax(&file, &source, &mut findings)) {
                Ok(program) => programs.extend(program),
                Err(error) => findings.error(&error),
            }
        }
        let partials = Partials::new(&self.library);
        for program in &programs {
            partials.budget.allow_for(program);
        }
        let endless = recursion::endless_tags(&partials, &programs);
        let mut includes = Includes::new(self, &partials, &programs, &files, sample.map(Data::value));
        // The first file that was not checked in full.
        let mut cut_short = None;
        for (program, endless) in programs.iter().zip(endless) {
            findings.start_pass();
            let nodes = outline(program);
            includes.check(program, &nodes, &mut findings);
            mistakes::check(&partials, program, &mut findings);
            recursion::check(program, &nodes, &endless, &mut findings);
            cut_short = cut_short.or(partials.budget.is_spent().then_some(program));
        }
        // A partial is checked where it lands, and so alone only if no page leads to it.
        let mut pages = html::Pages::new(&partials);
        let (included, outermost): (Vec<_>, Vec<_>) = programs.iter().partition(|it| includes.is_included(it));
        for program in outermost.into_iter().chain(included) {
            findings.start_pass();
            let (escape, nodes) = (self.library.contents.options.escape_for(&program.file), partials.outline(program));
            let is_page =
                !pages.has_reached(program) && !mistakes::check_escaper(program, nodes, &escape, &mut findings);
            if is_page && escape == Escape::Html {
                pages.check(program, &mut findings);
            } else {
                pages.pass_over(program);
            }
            cut_short = cut_short.or(partials.budget.is_spent().then_some(program));
        }
        if let Some(sample) = sample {
            let pages = programs.iter().filter(|program| programs.len() == 1 || !includes.is_included(program));
            match sample::check(&partials, pages, sample.value(), &mut findings) {
                Ok(unfinished) => cut_short = cut_short.or(unfinished),
                Err(error) => findings.error(&error),
            }
        }
        if let Some(program) = cut_short {
            let start = Location::new(&program.file, program.source(), 0..0);
            findings.add(Severity::Warning, "incomplete", partials.budget.refusal("checking this in full").at(start));
        }
        findings.finish()
    }

    fn check_syntax(&self, file: &str, source: &str, findings: &mut Findings) -> crate::Result<Option<Program>> {
        let input = self.library.input(file, source);
        let compiled = input.compile_with_warnings()?;
        let lines = LazyCell::new(|| Lines::new(input.source));
        for problem in &compiled.problems {
            let code = match problem.kind {
                ProblemKind::Syntax | ProblemKind::Nesting | ProblemKind::Size => {
                    findings.error(&input.error(problem));
                    continue;
                }
                ProblemKind::CloserMismatch => "closer-mismatch",
                ProblemKind::ForeignSyntax => "other-dialect",
                ProblemKind::BadFormat => "bad-format",
            };
            if !lines.is_silenced(problem.span.start as usize, code) {
                let error = input.error(problem);
                // The hint names the dialect, which is the one thing to change.
                match error.help().filter(|_| problem.kind == ProblemKind::ForeignSyntax).map(String::from) {
                    Some(hint) => findings.once(code, &hint, |findings| findings.add(Severity::Warning, code, error)),
                    None => findings.add(Severity::Warning, code, error),
                }
            }
        }
        let Some(program) = compiled.program else { return Ok(None) };
        findings.start_pass();
        for (pc, instr) in program.code.iter().enumerate() {
            match (*instr, program.code[..pc].last()) {
                (Instr::Fail { message }, _) => {
                    findings
                        .report(Severity::Error, "syntax", &program, pc, || (program.str(message).to_owned(), None));
                }
                (Instr::Call { path, arguments: 2, .. }, Some(&Instr::String { value }))
                    if program.slice(program.path(path).written) == "format"
                        && !self.library.contents.settings.helpers.contains_key("format")
                        && NumberFormat::parse(program.str(value)).is_none() =>
                {
                    let help = "the built-in `format` takes a number format like `$,.2f`";
                    let describe = || ("this format does not parse".to_owned(), Some(help.to_owned()));
                    findings.warn("bad-format", &program, pc, describe);
                }
                _ => {}
            }
        }
        Ok(Some(program))
    }
}
