//! Lowers Handlebars. `if`, `unless`, `each` and `with` become jumps and sections.

use std::collections::HashMap;

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Expr, Literal, Node, NodeKind, Opening, PartialName};
use barbel_parser::with_stack;

use crate::emitter::Emitter;
use crate::lowering::{Branches, Lowering, escaping};

const BLOCK_HELPERS: [&str; 4] = ["if", "unless", "each", "with"];

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    let may_climb = out.source.contains("..");
    let mut handlebars = Handlebars { out, parameters: HashMap::new() };
    if may_climb {
        // As a partial, this template must not see its caller's contexts through `../`.
        handlebars.out.this();
        handlebars.scoped(Walk::Boundary, Truth::Always, Names::default(), |this| this.part(nodes), None);
    } else {
        handlebars.part(nodes);
    }
}

struct Handlebars<'a, 'e> {
    out: &'e mut Emitter<'a>,
    /// How many enclosing blocks declare each block parameter.
    parameters: HashMap<&'a str, usize>,
}

impl<'a> Lowering<'a> for Handlebars<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn part(&mut self, nodes: &'a [Node<'a>]) {
        let definitions = self.hoist(nodes);
        self.each_node(nodes);
        self.out.forget(definitions);
    }

    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            NodeKind::Text => self.out.text(),
            NodeKind::Print(expr, escape) => match self.block_helper(expr) {
                Some(name) => self.out.fail(&format!("`{name}` needs a block, as in `{{{{#{name} value}}}}`")),
                None => {
                    self.whole(expr, Usage::Required);
                    self.out
                        .emit(Instr::Print { escaping: escaping(escape, Escaping::Default), style: Style::Attribute });
                }
            },
            NodeKind::Section(section) => self.section(section),
            NodeKind::Partial(partial) => self.partial(partial),
            _ => {}
        }
    }
}

impl<'a> Handlebars<'a, '_> {
    fn is_parameter(&self, name: &str) -> bool {
        self.parameters.get(name).is_some_and(|&count| count > 0)
    }

    /// The built-in block helper that `expr` names, if any.
    fn block_helper(&self, expr: &Expr<'a>) -> Option<&'a str> {
        expr.word().filter(|word| BLOCK_HELPERS.contains(word) && !self.is_parameter(word))
    }

    fn section(&mut self, section: &'a ast::Section<'a>) {
        let branches @ (body, otherwise) = section.branches();
        let (callee, arguments, hash) = match &section.expr {
            Expr::Call(call) => (&call.callee, call.arguments, call.hash),
            name => (name, &[][..], &[][..]),
        };
        let parameters = if section.opening == Opening::Inverted { &[] } else { section.parameters };
        let body_with_parameters = |this: &mut Self| {
            for name in parameters {
                *this.parameters.entry(name).or_default() += 1;
            }
            this.part(body.unwrap_or_default());
            for name in parameters {
                *this.parameters.entry(name).or_default() -= 1;
            }
        };
        let Some(name) = self.block_helper(callee) else {
            self.whole(&section.expr, Usage::Block);
            let names = self.out.names(parameters.iter().copied());
            return self.two_scoped(Walk::Implicit, Truth::List, names, body.map(|_| body_with_parameters), otherwise);
        };
        let [value] = arguments else { return self.out.fail(&format!("`{name}` takes exactly one argument")) };
        self.expr(value, Usage::Called);
        let (walk, truth) = match name {
            "if" => return self.test(hash, branches),
            "unless" => return self.test(hash, (otherwise, body)),
            "each" => (Walk::Each, Truth::List),
            _ => (Walk::With, Truth::ListText),
        };
        let names = self.out.names(parameters.iter().copied());
        self.scoped(walk, truth, names, body_with_parameters, otherwise);
    }

    /// Lowers `if` on the value on the operand stack.
    fn test(&mut self, hash: &'a [ast::Pair<'a>], branches: Branches<'a>) {
        match hash.iter().find(|(name, _)| *name == "includeZero") {
            None => self.conditional(Truth::ListTextZero, branches),
            Some((_, Expr::Literal(Literal::Bool(true)))) => self.conditional(Truth::ListText, branches),
            Some((_, include_zero)) => {
                self.expr(include_zero, Usage::Value);
                self.conditional_by_flag([Truth::ListText, Truth::ListTextZero], branches);
            }
        }
    }

    fn partial(&mut self, partial: &'a ast::Partial<'a>) {
        let mut definitions = 0;
        if let Some(body) = partial.body {
            definitions = self.hoist(body) + 1;
            self.define(Definition::PartialBlock, "", Placement::Inline, |this| this.each_node(body));
        }
        let indent = partial.indent.filter(|indent| !indent.is_empty()).map(|indent| self.out.string(indent));
        if let Some(indent) = indent {
            self.out.emit(Instr::Indent { indent });
        }
        let name = match &partial.name {
            PartialName::Static(name) => Some(*name),
            PartialName::Dynamic(name) => {
                self.expr(name, Usage::Value);
                None
            }
        };
        let passing = match (&partial.context, partial.hash) {
            (None, []) => Passing::Same,
            (context, hash) => {
                match context {
                    Some(context) => self.expr(context, Usage::Value),
                    None => self.out.this(),
                }
                if !hash.is_empty() {
                    self.map(hash, |this, value| this.expr(value, Usage::Value));
                    self.out.emit(Instr::Overlay);
                }
                Passing::Value
            }
        };
        let lookup = if name == Some("@partial-block") { Lookup::PartialBlock } else { Lookup::Inline };
        let absent = if partial.body.is_some() { Absent::PartialBlock } else { Absent::Fail };
        self.out.partial(name, lookup, absent, passing, None);
        if indent.is_some() {
            self.out.emit(Instr::Outdent);
        }
        self.out.forget(definitions);
    }

    /// Lowers the whole content of a tag, where a bare name may be a helper.
    fn whole(&mut self, expr: &'a Expr<'a>, usage: Usage) {
        let Expr::Path(path) = expr else { return self.expr(expr, usage) };
        let path = self.path(path);
        self.out.emit(Instr::Call { path, dispatch: Dispatch::HelperFirst, usage, hash: Hash::None, arguments: 0 });
    }

    fn expr(&mut self, expr: &'a Expr<'a>, usage: Usage) {
        match expr {
            Expr::Literal(literal) => self.out.literal(*literal),
            Expr::Path(path) => {
                let path = self.path(path);
                self.out.emit(Instr::Load { path, usage });
            }
            Expr::Call(ast::Call { callee: Expr::Path(name), arguments, hash, .. }) => with_stack(|| {
                for argument in *arguments {
                    self.expr(argument, Usage::Argument);
                }
                if !hash.is_empty() {
                    self.map(hash, |this, value| this.expr(value, Usage::Argument));
                }
                let hash = if hash.is_empty() { Hash::None } else { Hash::Separate };
                let (path, arguments) = (self.path(name), arguments.len() as u32);
                self.out.emit(Instr::Call { path, dispatch: Dispatch::Helper, usage, hash, arguments });
            }),
            _ => self.out.constant(Constant::Missing),
        }
    }

    fn path(&mut self, path: &ast::Path<'a>) -> PathId {
        let (origin, up) = match (path.anchor, path.keys) {
            (Anchor::Name, [first, ..]) if self.is_parameter(first) => (Origin::Parameter, 0),
            (Anchor::Name, _) => (Origin::Name, 0),
            (Anchor::Context(up), _) => (Origin::Lexical, up),
            (Anchor::Variable(up), _) => (Origin::Variable, up),
            (Anchor::Root, _) => (Origin::Root, 0),
        };
        self.out.path(origin, Members::Script, up, path.keys, path.span)
    }
}
