//! Lowers JMustache. The grammar has settled its whitespace, so little is left but to choose its operands.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Expr, Node, NodeKind, PartialName};

use crate::emitter::Emitter;
use crate::lowering::{Lowering, escaping};

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    JMustache { out, is_override: false }.part(nodes);
}

struct JMustache<'a, 'e> {
    out: &'e mut Emitter<'a>,
    /// An override is never indented, and nothing fills the blocks inside it.
    is_override: bool,
}

impl<'a> Lowering<'a> for JMustache<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            // Only a newline inside a `Text` is followed by indentation.
            NodeKind::Text if self.is_override => self.out.lines(&self.out.source[node.span.range()]),
            NodeKind::Text => self.out.text(),
            NodeKind::LineStart if !self.is_override => self.out.emit(Instr::LineStart),
            NodeKind::Print(expr, escape) => {
                self.expr(expr, Usage::Required);
                self.out.emit(Instr::Print { escaping: escaping(escape, Escaping::Default), style: Style::Java });
            }
            NodeKind::Section(section) => self.section(section),
            NodeKind::Partial(partial @ ast::Partial { name: PartialName::Static(name), .. }) => {
                // Overrides fill the blocks of a parent and of its parents, but not those of what these include.
                let barriers = if partial.body.is_none() || self.is_override { self.barrier() } else { 0 };
                let overrides = self.overrides(partial, Self::define_override);
                self.out.partial(Some(name), Lookup::Library, Absent::Fail, Passing::Same, partial.indent);
                self.out.forget(barriers + overrides);
            }
            NodeKind::Block(block) if self.is_override => self.part(block.body),
            NodeKind::Block(block) => self.block(block, Escaping::Default, |this| this.part(block.body)),
            _ => {}
        }
    }
}

impl<'a> JMustache<'a, '_> {
    fn define_override(&mut self, block: &'a ast::Block<'a>) {
        self.define(Definition::Override, block.name, Placement::Inline, |this| {
            JMustache { out: this.out, is_override: true }.part(block.body)
        });
    }

    fn section(&mut self, section: &'a ast::Section<'a>) {
        self.expr(&section.expr, Usage::Value);
        // `-first` and `-last` are booleans, which open no scope.
        let is_boolean = matches!(section.expr.word(), Some("-first" | "-last"));
        let Some(body) = section.branches().0.filter(|_| !is_boolean) else {
            return self.conditional(Truth::List, section.branches());
        };
        let [open, close] = section.delimiters;
        let names = self.out.names([section.raw, open, close]);
        self.scoped(Walk::Logicless, Truth::List, names, |this| this.part(body), None);
    }

    fn expr(&mut self, expr: &Expr<'a>, usage: Usage) {
        match (expr, expr.word()) {
            (_, Some("-first")) => self.out.emit(Instr::Position { fact: Fact::First }),
            (_, Some("-last")) => self.out.emit(Instr::Position { fact: Fact::Last }),
            (_, Some("-index")) => self.out.emit(Instr::Position { fact: Fact::Ordinal }),
            (Expr::KeyOr(key, split), _) => {
                let key = self.path(key);
                self.prefer(key, |this| this.expr(split, usage));
            }
            (Expr::Path(path), _) => {
                let path = self.path(path);
                self.out.emit(Instr::Load { path, usage });
            }
            _ => self.out.constant(Constant::Missing),
        }
    }

    fn path(&mut self, path: &ast::Path<'a>) -> PathId {
        let origin = if path.anchor == Anchor::Name { Origin::FirstKey } else { Origin::Context };
        let members = if path.keys.contains(&"entrySet") { Members::EntrySet } else { Members::Methods };
        self.out.path(origin, members, 0, path.keys, path.span)
    }
}
