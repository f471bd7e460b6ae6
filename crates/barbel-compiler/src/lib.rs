//! Turns source into a plain [`Program`]: parse, then lower with the dialect's module.
//!
//! Dialects end here. Each difference between them becomes an instruction or an operand.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

mod emitter;
mod handlebars;
mod handlebars_rust;
mod jmustache;
mod key_paths;
mod lowering;
mod mustache;
mod stache;
mod templatize;

use std::cell::Cell;

use barbel_bytecode::{Indenting, Program};
use barbel_parser::Bump;
pub use barbel_parser::{Grammar, Problem, ProblemKind, Syntax};
use emitter::Emitter;

/// The longest source whose positions and jumps are sure to fit in an operand.
pub const LONGEST_SOURCE: usize = 1 << 28;

/// Which values count as true beyond what the dialect says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlsoTrue {
    /// No others.
    Nothing,
    /// Zero.
    Zero,
    /// Zero and, in Mustache, empty text, as in Hummingbird.
    ZeroAndEmptyText,
}

/// What, besides its syntax, decides a template's program.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Which values are true.
    pub also_true: AlsoTrue,
    /// The limit on a template's bytes. It bounds the program too, since two bytes of source can be four operations.
    pub size_limit: usize,
}

/// The outcome of compiling.
#[derive(Debug)]
pub struct Compiled {
    /// The program, unless there was an error.
    pub program: Option<Program>,
    /// The errors and warnings.
    pub problems: Vec<Problem>,
}

thread_local! {
    /// The arena of the last syntax tree, kept for the next.
    static SPARE_ARENA: Cell<Option<Bump>> = const { Cell::new(None) };
}

/// Compiles `source`, which is at most [`LONGEST_SOURCE`] bytes long. Errors will call it `file`.
pub fn compile(file: &str, source: &str, syntax: Syntax<'_>, target: Target) -> Compiled {
    let mut arena = SPARE_ARENA.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let compiled = compile_in(&arena, file, source, syntax, target);
    if arena.allocated_bytes() <= 1 << 20 {
        arena.reset();
        _ = SPARE_ARENA.try_with(|spare| spare.set(Some(arena)));
    }
    compiled
}

fn compile_in(arena: &Bump, file: &str, source: &str, syntax: Syntax<'_>, target: Target) -> Compiled {
    let barbel_parser::Parsed { nodes, problems } = barbel_parser::parse(source, syntax, arena);
    if problems.iter().any(|problem| problem.kind == ProblemKind::Nesting) {
        return Compiled { program: None, problems };
    }
    let is_mustache = matches!(syntax.grammar, Grammar::Mustache | Grammar::JMustache);
    let indenting = if is_mustache { Indenting::Source } else { Indenting::Output };
    let mut out = Emitter::new(file, source, indenting, target, problems);
    match syntax.grammar {
        Grammar::Mustache => mustache::lower(&mut out, &nodes),
        Grammar::Stache => stache::lower(&mut out, &nodes),
        Grammar::Templatize => templatize::lower(&mut out, &nodes),
        Grammar::Handlebars => handlebars::lower(&mut out, &nodes),
        Grammar::HandlebarsRust => handlebars_rust::lower(&mut out, &nodes),
        Grammar::JMustache => jmustache::lower(&mut out, &nodes),
    }
    out.finish()
}
