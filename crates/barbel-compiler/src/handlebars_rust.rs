//! Lowers the language of the `handlebars` crate.
//!
//! Its scoping is dynamic: every partial opens a context, and `../`, block parameters and a partial's arguments all reach
//! across partials. `if`, `unless`, `each`, `with` and `raw` become jumps and sections.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Expr, Literal, Node, NodeKind, PartialName};
use barbel_parser::with_stack;

use crate::emitter::Emitter;
use crate::lowering::{Branches, Lowering, escaping};

const BLOCK_HELPERS: [&str; 5] = ["if", "unless", "each", "with", "raw"];

/// The other names that are helpers even with no arguments.
const VALUE_HELPERS: [&str; 12] = ["lookup", "log", "eq", "ne", "gt", "gte", "lt", "lte", "and", "or", "not", "len"];

/// The helpers that take a missing argument in strict mode too.
const LENIENT_HELPERS: [&str; 4] = ["and", "or", "log", "default"];

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    HandlebarsRust { out, definitions: 0 }.part(nodes);
}

struct HandlebarsRust<'a, 'e> {
    out: &'e mut Emitter<'a>,
    /// How many inline partials the current part has defined so far.
    definitions: usize,
}

impl<'a> Lowering<'a> for HandlebarsRust<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn part(&mut self, nodes: &'a [Node<'a>]) {
        self.runs([nodes]);
    }

    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            NodeKind::Text => {
                if matches!(self.out.source.as_bytes()[node.span.range()], [b'\n', ..] | [b'\r', b'\n', ..]) {
                    self.out.emit(Instr::BlankLine);
                }
                self.out.text();
            }
            NodeKind::Print(expr, escape) => {
                self.printed(expr);
                self.out.emit(Instr::Print { escaping: escaping(escape, Escaping::Default), style: Style::Rust });
            }
            NodeKind::Section(section @ ast::Section { expr: Expr::Call(call), .. }) => self.section(section, call),
            NodeKind::Partial(partial) => self.partial(partial),
            NodeKind::Inline(_) => self.definitions += self.hoist(std::slice::from_ref(node)),
            _ => {}
        }
    }
}

impl<'a> HandlebarsRust<'a, '_> {
    fn section(&mut self, section: &'a ast::Section<'a>, call: &'a ast::Call<'a>) {
        let (name, otherwise) = (call.callee.word().unwrap_or_default(), section.otherwise);
        let body = |this: &mut Self| this.part(section.body);
        let (value, parameters) = match (name, call.arguments, section.parameters) {
            ("raw", ..) => return body(self),
            _ if !BLOCK_HELPERS.contains(&name) => {
                self.call(&call.callee, call.arguments, call.hash, Usage::Block);
                let names = self.out.names(section.parameters.iter().copied());
                return self.two_scoped(Walk::Implicit, Truth::List, names, Some(body), otherwise);
            }
            (_, [], _) => return self.out.fail(&format!("`{name}` needs an argument")),
            // `with` binds one name, or else none.
            ("with", [value, ..], [_, _]) => (value, &[][..]),
            (_, [value, ..], parameters) => (value, parameters),
        };
        self.expr(value, Usage::Called);
        let (walk, truth, demand) = match name {
            "if" => return self.test(call.hash, (Some(section.body), otherwise)),
            "unless" => return self.test(call.hash, (otherwise, Some(section.body))),
            "each" => (Walk::Each, Truth::List, Demand::Collection),
            _ => (Walk::With, Truth::ListMapTextZero, Demand::Content),
        };
        if otherwise.is_none() {
            self.demand(demand, value);
        }
        let names = self.out.names(parameters.iter().copied());
        self.scoped(walk, truth, names, body, otherwise);
    }

    /// Lowers `if` on the value on the operand stack.
    fn test(&mut self, hash: &'a [ast::Pair<'a>], branches: Branches<'a>) {
        match hash.iter().find(|(name, _)| *name == "includeZero") {
            None => self.conditional(Truth::ListMapTextZero, branches),
            Some((_, Expr::Literal(Literal::Bool(true)))) => self.conditional(Truth::ListMapText, branches),
            Some((_, include_zero)) => {
                self.expr(include_zero, Usage::Value);
                self.out.constant(Constant::True);
                self.out.emit(Instr::Equal { count: 2 });
                self.conditional_by_flag([Truth::ListMapText, Truth::ListMapTextZero], branches);
            }
        }
    }

    /// In strict mode, holds the top value, which is that of `expr`, to `demand`.
    fn demand(&mut self, demand: Demand, expr: &Expr<'a>) {
        let written = match expr {
            Expr::Path(path) | Expr::Call(ast::Call { callee: Expr::Path(path), .. }) => path.span,
            _ => ast::Span::default(),
        };
        let name = self.out.string(&self.out.source[written.range()]);
        self.out.emit(Instr::Demand { demand, name });
    }

    fn partial(&mut self, partial: &'a ast::Partial<'a>) {
        let name = if let PartialName::Static(name) = partial.name { Some(name) } else { None };
        let absent = if partial.body.is_some() { Absent::PartialBlock } else { Absent::Fail };
        if name == Some("@partial-block") {
            if let Some(body) = partial.body {
                self.define(Definition::PartialBlock, "", Placement::Inline, |this| this.part(body));
            }
            self.out.partial(name, Lookup::PartialBlock, absent, Passing::Same, None);
            return self.out.forget(partial.body.iter().len());
        }
        let definitions = match partial.body {
            Some(body) => self.partial_block(name, body),
            // A partial sees only the block that it has been given itself.
            None => self.barrier(),
        };
        // A hanging indentation is also part of the text before it, and no two instructions may share text.
        let indent =
            partial.indent.filter(|indent| !indent.is_empty()).map(|indent| self.out.string(&String::from(indent)));
        if let Some(indent) = indent {
            self.out.emit(if partial.hangs { Instr::Hang { indent } } else { Instr::Indent { indent } });
        }
        if let PartialName::Dynamic(name) = &partial.name {
            self.expr(name, Usage::Value);
        }
        match &partial.context {
            Some(context) => self.passed(context),
            None => self.out.this(),
        }
        if !partial.hash.is_empty() {
            self.map(partial.hash, Self::passed);
            self.out.emit(Instr::Overlay);
        }
        let passing = if partial.hash.is_empty() { Passing::Value } else { Passing::Binding };
        self.out.partial(name, Lookup::Inline, absent, passing, None);
        if indent.is_some() {
            self.out.emit(Instr::Outdent);
        }
        self.out.forget(definitions);
    }

    /// Defines the block of the partial `name`, and the inline partials in its `body`. Returns how many those are.
    fn partial_block(&mut self, name: Option<&str>, body: &'a [Node<'a>]) -> usize {
        // The partial is found before its block has defined anything, so one of its own name stays in the block.
        let is_for_partial =
            |node: &Node<'a>| matches!(node.kind, NodeKind::Inline(inline) if Some(inline.name) != name);
        let inline: usize = body.chunks(1).filter(|one| is_for_partial(&one[0])).map(|one| self.hoist(one)).sum();
        self.define(Definition::PartialBlock, "", Placement::Inline, |this| {
            this.out.constant(Constant::Null);
            let body = |this: &mut Self| this.runs(body.split(is_for_partial));
            this.scoped(Walk::Resume, Truth::Always, Names::default(), body, None);
        });
        inline + 1
    }

    /// Lowers `runs` of nodes as one part, at whose end its inline partials are forgotten.
    fn runs(&mut self, runs: impl IntoIterator<Item = &'a [Node<'a>]>) {
        let outer = std::mem::take(&mut self.definitions);
        for nodes in runs {
            self.each_node(nodes);
        }
        self.out.forget(std::mem::replace(&mut self.definitions, outer));
    }

    /// Lowers a value that a partial gets, which is then never missing.
    fn passed(&mut self, expr: &'a Expr<'a>) {
        self.expr(expr, Usage::Value);
        self.demand(Demand::Nothing, expr);
    }

    /// Lowers the content of a tag that prints, where a bare name may be a helper.
    fn printed(&mut self, expr: &'a Expr<'a>) {
        match (expr, expr.word()) {
            (_, Some(name)) if BLOCK_HELPERS.contains(&name) || VALUE_HELPERS.contains(&name) => {
                self.call(expr, &[], &[], Usage::Required);
            }
            (Expr::Path(name), Some(_)) => {
                let (path, dispatch, usage) = (self.path(name), Dispatch::HelperFirst, Usage::Required);
                self.out.emit(Instr::Call { path, dispatch, usage, hash: Hash::None, arguments: 0 });
            }
            _ => self.expr(expr, Usage::Required),
        }
    }

    fn expr(&mut self, expr: &'a Expr<'a>, usage: Usage) {
        let item = |this: &mut Self, item| with_stack(|| this.expr(item, Usage::Value));
        match expr {
            Expr::Literal(literal) => self.out.literal(*literal),
            Expr::Path(path) => {
                let path = self.path(path);
                self.out.emit(Instr::Load { path, usage });
            }
            Expr::List(items) => {
                for expr in *items {
                    item(self, expr);
                }
                self.out.emit(Instr::List { count: items.len() as u32 });
            }
            Expr::Hash(pairs) => self.map(pairs, item),
            Expr::Call(call) => with_stack(|| self.call(&call.callee, call.arguments, call.hash, usage)),
            _ => self.out.constant(Constant::Missing),
        }
    }

    fn call(&mut self, callee: &'a Expr<'a>, arguments: &'a [Expr<'a>], hash: &'a [ast::Pair<'a>], usage: Usage) {
        let (Expr::Path(path), Some(name)) = (callee, callee.word()) else { return };
        if BLOCK_HELPERS.contains(&name) {
            // With no block, these have nothing to render.
            if arguments.is_empty() && name != "raw" {
                self.out.fail(&format!("`{name}` needs an argument"));
            }
            for argument in arguments {
                self.expr(argument, Usage::Value);
                self.out.emit(Instr::Pop);
            }
            return self.out.literal(Literal::Text(""));
        }
        for argument in arguments {
            self.expr(argument, Usage::Argument);
            if matches!(argument, Expr::Path(_)) && !LENIENT_HELPERS.contains(&name) {
                self.demand(Demand::Presence, argument);
            }
        }
        if !hash.is_empty() {
            self.map(hash, |this, value| this.expr(value, Usage::Argument));
        }
        let hash = if hash.is_empty() { Hash::None } else { Hash::Separate };
        let (path, arguments) = (self.path(path), arguments.len() as u32);
        self.out.emit(Instr::Call { path, dispatch: Dispatch::HelperOnly, usage, hash, arguments });
        if name == "lookup" && usage != Usage::Block {
            let name = self.out.string("lookup …");
            self.out.emit(Instr::Demand { demand: Demand::Presence, name });
        }
    }

    fn path(&mut self, path: &ast::Path<'a>) -> PathId {
        let (origin, up) = match path.anchor {
            Anchor::Name => (Origin::Dynamic, 0),
            Anchor::Context(0) if path.keys.is_empty() => (Origin::Lexical, 0),
            Anchor::Context(up) => (Origin::Dynamic, up),
            Anchor::Variable(up) => (Origin::Local, up),
            Anchor::Root => (Origin::Root, 0),
        };
        self.out.path(origin, Members::Indices, up, path.keys, path.span)
    }
}
