//! Lowers Mustache. The content type and the loop that `index()` describes are both settled here, from the tree.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Expr, Node, NodeKind, PartialName};
use barbel_parser::with_stack;

use crate::AlsoTrue;
use crate::emitter::Emitter;
use crate::lowering::{Lowering, escaping};

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    let truth = if out.also_true == AlsoTrue::ZeroAndEmptyText { Truth::List } else { Truth::ListTextZero };
    Mustache { out, truth, escaping: Escaping::Default, sections: 0 }.part(nodes);
}

struct Mustache<'a, 'e> {
    out: &'e mut Emitter<'a>,
    truth: Truth,
    /// The content type in force.
    escaping: Escaping,
    /// How many section bodies enclose this place, within its template or block.
    sections: u32,
}

impl<'a> Lowering<'a> for Mustache<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn part(&mut self, nodes: &'a [Node<'a>]) {
        let escaping = self.escaping;
        self.each_node(nodes);
        self.escaping = escaping;
    }

    #[inline]
    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            NodeKind::Text => self.out.text(),
            NodeKind::LineStart => self.out.emit(Instr::LineStart),
            NodeKind::Print(expr, escape) => {
                self.expr(expr, Usage::Required);
                self.out.emit(Instr::Print { escaping: escaping(escape, self.escaping), style: Style::Lambdas });
            }
            NodeKind::Section(section) => self.section(section),
            NodeKind::Partial(partial) => self.partial(partial),
            NodeKind::Block(block) => {
                self.block(block, self.escaping, |this| this.block_body(block.body, this.escaping))
            }
            NodeKind::ContentType(escape) => self.escaping = escaping(escape, Escaping::Default),
            NodeKind::PrintList(..) | NodeKind::Inline(_) => {}
        }
    }
}

impl<'a> Mustache<'a, '_> {
    #[inline]
    fn expr(&mut self, expr: &Expr<'a>, usage: Usage) {
        match expr {
            Expr::Path(path) => {
                let path = self.path(path);
                self.out.emit(Instr::Load { path, usage });
            }
            Expr::KeyOr(key, Expr::Call(call)) => with_stack(|| self.transform(key, call, usage)),
            _ => self.out.constant(Constant::Missing),
        }
    }

    #[inline]
    fn path(&mut self, path: &ast::Path<'a>) -> PathId {
        let origin = if path.anchor == Anchor::Name { Origin::FirstKey } else { Origin::Context };
        self.out.path(origin, Members::Collections, 0, path.keys, path.span)
    }

    /// Lowers a transform, which gives way to a `key` that is written like it.
    fn transform(&mut self, key: &ast::Path<'a>, call: &ast::Call<'a>, usage: Usage) {
        let fact = match call.callee.word().filter(|_| call.arguments.is_empty()) {
            Some("index") => Fact::Index,
            Some("first") => Fact::First,
            Some("last") => Fact::Last,
            Some("odd") => Fact::Odd,
            Some("even") => Fact::Even,
            _ => {
                let key = self.path(key);
                return self.prefer(key, |this| this.call(call, usage));
            }
        };
        self.out.emit(Instr::Pass { fact, within: self.sections });
    }

    fn call(&mut self, call: &ast::Call<'a>, usage: Usage) {
        for argument in call.arguments {
            self.expr(argument, usage);
        }
        let Expr::Path(name) = &call.callee else { return };
        let (path, arguments) = (self.path(name), call.arguments.len() as u32);
        self.out.emit(Instr::Call { path, dispatch: Dispatch::Transform, usage, hash: Hash::None, arguments });
    }

    fn section(&mut self, section: &'a ast::Section<'a>) {
        self.expr(&section.expr, Usage::Value);
        let (Some(body), otherwise) = section.branches() else {
            return self.conditional(self.truth, section.branches());
        };
        let [open, close] = section.delimiters;
        let names = self.out.names([section.raw, open, close]);
        let body = |this: &mut Self| {
            this.sections += 1;
            this.part(body);
            this.sections -= 1;
        };
        self.scoped(Walk::Logicless, self.truth, names, body, otherwise);
    }

    fn partial(&mut self, partial: &'a ast::Partial<'a>) {
        let overrides = self.overrides(partial, Self::define_override);
        let name = match &partial.name {
            PartialName::Static(name) => Some(*name),
            PartialName::Dynamic(key) => {
                self.expr(key, Usage::Required);
                None
            }
        };
        self.out.partial(name, Lookup::Library, Absent::Skip, Passing::Same, partial.indent);
        self.out.forget(overrides);
    }

    /// Whether an override's first line is indented depends on where it lands, so that mark moves to its `Define`.
    fn define_override(&mut self, block: &'a ast::Block<'a>) {
        let (placement, body) = match block.body {
            [Node { kind: NodeKind::LineStart, .. }, rest @ ..] => (Placement::OwnLine, rest),
            body => (Placement::Inline, body),
        };
        self.define(Definition::Override, block.name, placement, |this| this.block_body(body, Escaping::Inherited));
    }

    fn block_body(&mut self, nodes: &'a [Node<'a>], escaping: Escaping) {
        Mustache { out: self.out, truth: self.truth, escaping, sections: 0 }.part(nodes);
    }
}
