//! The one way from source to a program, and from the compiler's problems to errors.

use barbel_bytecode::Program;
use barbel_vm::Limits;
use barbel_vm::internal::Diagnose;

use crate::{Dialect, Error, ErrorKind, Result};

/// A source, and all that decides how it is read.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
pub(crate) struct Input<'a> {
    pub file: &'a str,
    pub source: &'a str,
    /// Where the template starts in the source. What comes before is front matter, and only counts as lines.
    pub start: usize,
    pub dialect: Dialect,
    pub delimiters: [&'a str; 2],
    pub zero_is_true: bool,
    pub limits: &'a Limits,
}

impl<'a> Input<'a> {
    pub fn new(file: &'a str, source: &'a str, options: &'a crate::Options, limits: &'a Limits) -> Self {
        let dialect = options.dialect_for(file);
        let source = source.strip_prefix('\u{feff}').filter(|_| !dialect.keeps_byte_order_mark()).unwrap_or(source);
        Self {
            file,
            source,
            start: 0,
            dialect,
            delimiters: options.first_delimiters(),
            zero_is_true: options.zero_is_true,
            limits,
        }
    }
}

#[cfg(not(feature = "compiler"))]
impl Input<'_> {
    pub fn compile(self) -> Result<Program> {
        let error = Error::of(
            ErrorKind::Setup,
            format!("cannot compile {}: this program was built without the compiler", self.file),
        );
        Err(error
            .with_help("enable barbel's `compiler` feature, or have the lambda return text with no tags".to_owned()))
    }
}

#[cfg(feature = "compiler")]
mod with_compiler {
    use barbel_compiler::{AlsoTrue, Compiled, Grammar, Problem, ProblemKind, Syntax, Target};

    use super::*;
    use crate::files::{has_only_cr, lookalike};
    use crate::{Limit, Location};

    impl Input<'_> {
        pub fn compile(self) -> Result<Program> {
            let Compiled { program, problems } = self.compile_with_warnings()?;
            program.ok_or_else(|| {
                let errors = problems.iter().filter(|problem| problem.is_error()).map(|problem| self.error(problem));
                Error::gather(errors.collect())
                    .err()
                    .unwrap_or_else(|| Error::of(ErrorKind::Syntax, "the template does not compile"))
            })
        }

        pub fn compile_with_warnings(self) -> Result<Compiled> {
            let most = self.limits.size(Limit::TemplateSize);
            if self.source.len() > most {
                let error = self.limits.exceeded(Limit::TemplateSize, "the template is longer than");
                return Err(error.at(Location::new(self.file, self.source, most..most)));
            }
            if self.delimiters.iter().any(|delimiter| delimiter.is_empty()) {
                return Err(Error::of(ErrorKind::Setup, "a delimiter cannot be empty"));
            }
            let (grammar, also_true) = match self.dialect {
                Dialect::Mustache => (Grammar::Mustache, None),
                Dialect::Hummingbird => (Grammar::Mustache, Some(AlsoTrue::ZeroAndEmptyText)),
                Dialect::Stache => (Grammar::Stache, None),
                Dialect::Templatize => (Grammar::Templatize, None),
                Dialect::Handlebars => (Grammar::Handlebars, None),
                Dialect::HandlebarsRust => (Grammar::HandlebarsRust, None),
                Dialect::JMustache => (Grammar::JMustache, None),
            };
            let also_true = also_true.unwrap_or(if self.zero_is_true { AlsoTrue::Zero } else { AlsoTrue::Nothing });
            let syntax = Syntax { grammar, delimiters: self.delimiters, nesting: self.limits.size(Limit::Nesting) };
            let (before, template) = self.source.split_at(self.start);
            let mut compiled =
                barbel_compiler::compile(self.file, template, syntax, Target { also_true, size_limit: most });
            if !before.is_empty() {
                prepend(before, &mut compiled);
            }
            Ok(compiled)
        }

        pub fn error(&self, problem: &Problem) -> Error {
            let error = match problem.kind {
                ProblemKind::Size => self.limits.exceeded(Limit::TemplateSize, &problem.message),
                ProblemKind::Nesting => self.limits.exceeded(Limit::Nesting, &problem.message),
                _ => match self.lookalike_near(problem) {
                    Some((name, help)) => {
                        Error::of(ErrorKind::Syntax, format!("{}; the tag has {name}", problem.message)).with_help(help)
                    }
                    None => Error::of(ErrorKind::Syntax, &*problem.message).with_help(problem.help.clone()),
                },
            };
            let with_lf = has_only_cr(self.source).then(|| self.source.replace('\r', "\n"));
            error.at(Location::new(self.file, with_lf.as_deref().unwrap_or(self.source), problem.span.range()))
        }

        /// The first character that only looks like syntax, in the tag that `problem` is in.
        fn lookalike_near(&self, problem: &Problem) -> Option<(String, String)> {
            const REACH: usize = 200;
            let (source, [open, close]) = (self.source, self.delimiters);
            let at = source.floor_char_boundary(problem.span.start as usize);
            let from = source.ceil_char_boundary(at.saturating_sub(REACH));
            let start = from + source[from..source.floor_char_boundary(at + open.len())].rfind(open)?;
            let tag = source[start..source.floor_char_boundary(at + REACH)].split_once(close)?.0;
            // Between straight quotes, such a character is meant.
            let mut unquoted = tag.split('"').step_by(2).flat_map(|part| part.split('\'').step_by(2));
            unquoted.find_map(|part| part.chars().find_map(lookalike)).filter(|_| at <= start + tag.len())
        }
    }

    /// Puts `text` before the source of what has been compiled, so that every place is one in the whole file.
    fn prepend(text: &str, compiled: &mut Compiled) {
        let length = text.len() as u32;
        for Problem { span, .. } in &mut compiled.problems {
            (span.start, span.end) = (span.start + length, span.end + length);
        }
        let Some(program) = &mut compiled.program else { return };
        program.pool.insert_str(0, text);
        program.source_len += length;
        let written = program.paths.iter_mut().map(|path| &mut path.written);
        for span in program.strings.iter_mut().chain(&mut program.spans).chain(written) {
            (span.start, span.end) = (span.start + length, span.end + length);
        }
    }
}
