//! Parses the Mustache family to one syntax tree: one tag scanner, one tree builder and a grammar for each dialect.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

pub mod ast;
mod builder;
mod cursor;
mod foreign;
mod handlebars;
mod handlebars_rust;
mod jmustache;
mod mustache;
mod problem;
mod scanner;
mod stache;
mod templatize;

pub use bumpalo::Bump;
pub use problem::{Problem, ProblemKind};

/// A template language's syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    /// Mustache, with Hummingbird's extensions.
    Mustache,
    /// CanJS stache.
    Stache,
    /// Templatize.
    Templatize,
    /// Handlebars.
    Handlebars,
    /// The language of the `handlebars` crate.
    HandlebarsRust,
    /// The language of JMustache.
    JMustache,
}

/// How to read a source.
#[derive(Clone, Copy, Debug)]
pub struct Syntax<'a> {
    /// The language.
    pub grammar: Grammar,
    /// The opening and closing delimiters, neither empty. Stache and Handlebars always use `{{` and `}}`.
    pub delimiters: [&'a str; 2],
    /// How deep sections, and expressions, may nest.
    pub nesting: usize,
}

/// A parsed template.
#[derive(Debug)]
pub struct Parsed<'a> {
    /// Its top-level nodes, which are incomplete if any problem is an error.
    pub nodes: Vec<ast::Node<'a>>,
    /// Its errors and warnings.
    pub problems: Vec<Problem>,
}

/// Parses `source`, which must be shorter than 4 GiB. Parsing goes on after an error, to report the others too.
pub fn parse<'a>(source: &'a str, syntax: Syntax<'a>, arena: &'a Bump) -> Parsed<'a> {
    let mut builder = builder::Builder::new(source, syntax, arena);
    match syntax.grammar {
        Grammar::Mustache => mustache::parse(&mut builder),
        Grammar::Stache => stache::parse(&mut builder),
        Grammar::Templatize => templatize::parse(&mut builder),
        Grammar::Handlebars => handlebars::parse(&mut builder),
        Grammar::HandlebarsRust => handlebars_rust::parse(&mut builder),
        Grammar::JMustache => jmustache::parse(&mut builder),
    }
    builder.finish()
}

/// Runs `work`, on a fresh stack if the current one is nearly full. Recursion over a tree goes through here.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, work)
}
