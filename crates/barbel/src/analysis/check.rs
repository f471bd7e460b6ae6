//! Finds every error and likely mistake in templates, without rendering them.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use barbel_bytecode::{Instr, NumberFormat, Program};
use barbel_compiler::ProblemKind;
use barbel_vm::internal::Diagnose;

use super::includes::Includes;
use super::outline::outline;
use super::{html, sample};
use crate::{Data, Engine, Error, ErrorKind, Escape, Location, files};

/// How bad a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The template cannot be rendered.
    Error,
    /// It can, but probably not as its author means.
    Warning,
}

/// One problem that a check has found.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    code: &'static str,
    details: Error,
}

impl Diagnostic {
    /// How bad it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// A stable name for its sort, such as `missing-partial`. A comment can silence a warning by it.
    pub fn code(&self) -> &str {
        self.code
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        self.details.message()
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.details.help()
    }

    /// Where it is. A file that cannot be read has no place.
    pub fn location(&self) -> Option<&Location> {
        self.details.location()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.severity == Severity::Error { "error" } else { "warning" };
        write!(out, "{severity}[{}]: {}", self.code, self.details)
    }
}

/// The diagnostics so far, each once.
#[derive(Default)]
pub(super) struct Findings {
    diagnostics: Vec<Diagnostic>,
    seen: HashSet<(&'static str, String, Option<String>)>,
    /// How many have been offered for the current file. Finding a place takes time, so there is a most.
    offered: usize,
}

impl Findings {
    fn add(&mut self, severity: Severity, code: &'static str, details: Error) {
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

    /// Reports the instruction at `pc`.
    pub fn report(
        &mut self,
        severity: Severity,
        code: &'static str,
        program: &Program,
        pc: usize,
        message: String,
        help: Option<String>,
    ) {
        self.offered += 1;
        let span = program.spans[pc].range();
        if self.offered <= 1000 && (severity == Severity::Error || !is_silenced(program.source(), span.start, code)) {
            let location = Location::new(&program.file, program.source(), span);
            self.add(severity, code, Error::of(ErrorKind::Syntax, message).with_help(help).at(location));
        }
    }

    pub fn warn(
        &mut self,
        code: &'static str,
        program: &Program,
        pc: usize,
        message: String,
        help: impl Into<Option<String>>,
    ) {
        self.report(Severity::Warning, code, program, pc, message, help.into());
    }

    fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics
            .sort_by_cached_key(|found| found.location().map(|at| (at.file().to_owned(), at.line(), at.column())));
        self.diagnostics
    }
}

/// Whether a `barbel-ignore` comment on the line of `at`, or alone on the line before, covers `code`.
fn is_silenced(source: &str, at: usize, code: &str) -> bool {
    let line_start = |at: usize| source[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let (start, end) = (line_start(at), source[at..].find('\n').map_or(source.len(), |rest| at + rest));
    let before = source[line_start(start.saturating_sub(1))..start].trim();
    let is_alone = before.split_once("barbel-ignore").is_some_and(|(lead, _)| !lead.contains(char::is_alphanumeric));
    let covers = |line: &str| {
        line.match_indices("barbel-ignore").any(|(at, word)| {
            let rest = &line[at + word.len()..];
            let codes = &rest[..rest
                .find(|letter: char| !letter.is_ascii_lowercase() && !" ,-".contains(letter))
                .unwrap_or(rest.len())];
            let mut codes =
                codes.split([' ', ',']).map(|word| word.trim_matches('-')).filter(|word| !word.is_empty()).peekable();
            line[..at].trim_end_matches([' ', '-']).ends_with('!')
                && (codes.peek().is_none() || codes.any(|named| named == code))
        })
    };
    covers(&source[start..end]) || is_alone && covers(before)
}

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
        let (mut findings, mut programs) = (Findings::default(), Vec::new());
        for source in sources {
            match source.and_then(|(file, source)| self.check_syntax(&file, &source, &mut findings)) {
                Ok(program) => programs.extend(program),
                Err(error) => findings.error(&error),
            }
        }
        let mut includes = Includes::new(self, &programs, sample.map(Data::value));
        for program in &programs {
            findings.offered = 0;
            let nodes = outline(program);
            includes.check(program, &nodes, &mut findings);
            if self.library.contents.options.escape_for(&program.file) == Escape::Html {
                html::check(program, &nodes, &mut findings);
            }
        }
        let is_page = |program: &&Program| programs.len() == 1 || !includes.is_included(program);
        for (sample, program) in
            sample.into_iter().flat_map(|sample| programs.iter().filter(is_page).map(move |page| (sample, page)))
        {
            findings.offered = 0;
            sample::check(&self.library, program, sample.value(), &mut findings)
                .unwrap_or_else(|error| findings.error(&error));
        }
        findings.finish()
    }

    fn check_syntax(&self, file: &str, source: &str, findings: &mut Findings) -> crate::Result<Option<Program>> {
        let input = self.library.input(file, source);
        let compiled = input.compile_with_warnings()?;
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
            if !is_silenced(input.source, problem.span.start as usize, code) {
                findings.add(Severity::Warning, code, input.error(problem));
            }
        }
        let Some(program) = compiled.program else { return Ok(None) };
        for (pc, instr) in program.code.iter().enumerate() {
            match (*instr, program.code[..pc].last()) {
                (Instr::Fail { message }, _) => {
                    findings.report(Severity::Error, "syntax", &program, pc, program.str(message).to_owned(), None);
                }
                (Instr::Call { path, arguments: 2, .. }, Some(&Instr::String { value }))
                    if program.slice(program.path(path).written) == "format"
                        && !self.library.contents.settings.helpers.contains_key("format")
                        && NumberFormat::parse(program.str(value)).is_none() =>
                {
                    let help = "the built-in `format` takes a number format like `$,.2f`".to_owned();
                    findings.warn("bad-format", &program, pc, "this format does not parse".to_owned(), help);
                }
                _ => {}
            }
        }
        Ok(Some(program))
    }
}
