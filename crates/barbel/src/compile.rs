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
    pub dialect: Dialect,
    pub delimiters: [&'a str; 2],
    pub zero_is_true: bool,
    pub limits: &'a Limits,
}

impl<'a> Input<'a> {
    pub fn new(file: &'a str, source: &'a str, options: &'a crate::Options, limits: &'a Limits) -> Self {
        let source = source.strip_prefix('\u{feff}').unwrap_or(source);
        let delimiters = options.delimiters.as_ref().map_or(["{{", "}}"], |[open, close]| [open, close]);
        Self {
            file,
            source,
            dialect: options.dialect_for(file),
            delimiters,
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
            };
            let also_true = also_true.unwrap_or(if self.zero_is_true { AlsoTrue::Zero } else { AlsoTrue::Nothing });
            let syntax = Syntax { grammar, delimiters: self.delimiters, nesting: self.limits.size(Limit::Nesting) };
            Ok(barbel_compiler::compile(self.file, self.source, syntax, Target { also_true, size_limit: most }))
        }

        pub fn error(&self, problem: &Problem) -> Error {
            let error = match problem.kind {
                ProblemKind::Size => self.limits.exceeded(Limit::TemplateSize, &problem.message),
                ProblemKind::Nesting => self.limits.exceeded(Limit::Nesting, &problem.message),
                _ => Error::of(ErrorKind::Syntax, &*problem.message).with_help(problem.help.clone()),
            };
            error.at(Location::new(self.file, self.source, problem.span.range()))
        }
    }
}
