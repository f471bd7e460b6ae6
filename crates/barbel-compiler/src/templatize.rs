//! Lowers Templatize. Every section is one scope, so the frame that a name reads is a fixed number of scopes out.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Escape, Expr, Node, NodeKind, Opening, PartialName};
use barbel_parser::{Problem, ProblemKind, with_stack};

use crate::emitter::{Emitter, LATER};
use crate::key_paths::{KeyPath, KeyPaths, Prefixes};
use crate::lowering::{Lowering, escaping};

const TRUTH: Truth = Truth::ListBlankZero;

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    // The context that the template starts in is its root.
    out.this();
    let spare_bytes = out.source.len() * 2 + (4 << 20);
    let mut templatize = Templatize { out, frames: Vec::new(), paths: KeyPaths::default(), spare_bytes };
    templatize.scoped(Walk::With, Truth::Always, Names::default(), |this| this.part(nodes), None);
}

#[derive(Clone, Copy, PartialEq)]
enum Rebinds {
    Never,
    /// If its value turns out to be a list.
    Maybe,
    Always,
}

/// An open section.
struct Frame {
    path: KeyPath,
    rebinds: Rebinds,
    /// Whether, when it does not rebind, its value is what its path would give. It can then be read without a test.
    faithful: bool,
}

struct Templatize<'a, 'e> {
    out: &'e mut Emitter<'a>,
    frames: Vec<Frame>,
    paths: KeyPaths<'a>,
    /// How many more bytes of names may be repeated for frames that could rebind them.
    spare_bytes: usize,
}

impl<'a> Lowering<'a> for Templatize<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            NodeKind::Text => self.out.text(),
            NodeKind::Print(expr, escape) => {
                self.expr(expr);
                self.print(escape);
            }
            NodeKind::PrintList(expr, escape) => self.list(expr, escape),
            NodeKind::Section(section) if section.opening == Opening::Piped => self.piped_section(section),
            NodeKind::Section(section) => self.section(section),
            NodeKind::Partial(partial) => self.partial(partial),
            _ => {}
        }
    }
}

impl<'a> Templatize<'a, '_> {
    fn print(&mut self, escape: Escape) {
        self.out.emit(Instr::Print { escaping: escaping(escape, Escaping::Default), style: Style::Bracketed });
    }

    fn load_scope(&mut self, up: usize) {
        let path = self.out.path(Origin::Slot, Members::Joined, up as u32, &[], ast::Span::default());
        self.out.emit(Instr::Load { path, usage: Usage::Value });
    }

    /// Lowers `{{&list}}` as a loop that formats and prints each item.
    fn list(&mut self, expr: &'a Expr<'a>, escape: Escape) {
        let (list, format) = match expr {
            Expr::Format(list, format) => (*list, Some(*format)),
            list => (list, None),
        };
        self.expr(list);
        let item = |this: &mut Self| {
            this.load_scope(0);
            if let Some(format) = format {
                this.format(format);
            }
            this.print(escape);
        };
        self.scoped(Walk::Joined, Truth::Always, Names::default(), item, None);
    }

    fn section(&mut self, section: &'a ast::Section<'a>) {
        self.expr(&section.expr);
        let frame = self.frame(section);
        self.frames.push(frame);
        let walk = if section.opening == Opening::Joined { Walk::ShownJoined } else { Walk::Shown };
        let (body, otherwise) = section.branches();
        let body = body.map(|body| move |this: &mut Self| this.part(body));
        self.two_scoped(walk, TRUTH, Names::default(), body, otherwise);
        self.frames.pop();
    }

    fn frame(&mut self, section: &ast::Section<'a>) -> Frame {
        let rebinds = match (&section.expr, section.opening) {
            (Expr::Path(_), Opening::Inverted) => Rebinds::Never,
            (Expr::Path(_), _) => Rebinds::Maybe,
            _ => Rebinds::Always,
        };
        let (name, parent) = (subject(&section.expr), self.frames.last());
        let Some(parent) = parent.filter(|_| name.anchor != Anchor::Name) else {
            return Frame { path: self.paths.add(KeyPath::default(), name.keys), rebinds, faithful: true };
        };
        let longer = self.paths.prefixes(parent.path, name.keys);
        let faithful = parent.faithful && self.candidates(&longer).all(|(_, frame)| frame.path == parent.path);
        Frame { path: self.paths.add(parent.path, name.keys), rebinds, faithful }
    }

    /// The frames that may rebind one of `prefixes`, innermost first, each with how many scopes out it is.
    fn candidates(&self, prefixes: &Prefixes) -> impl Iterator<Item = (usize, &Frame)> {
        let frames = self.frames.iter().rev().enumerate();
        frames.filter(|(_, frame)| frame.rebinds != Rebinds::Never && prefixes.contains(frame.path))
    }

    /// Emits `instr` on the path that `name` stands for, after a test for each frame that the template cannot settle.
    fn with_path(&mut self, name: &ast::Path<'a>, instr: impl Fn(PathId) -> Instr) {
        let emit = |out: &mut Emitter<'_>, origin, up: usize, skipped: usize| {
            let path = out.path(origin, Members::Joined, up as u32, &name.keys[skipped..], name.span);
            out.emit(instr(path));
        };
        if name.anchor != Anchor::Name {
            return emit(self.out, Origin::Slot, 0, 0);
        }
        let prefixes = self.paths.prefixes(KeyPath::default(), name.keys);
        let longest = self.candidates(&prefixes).map(|(_, frame)| frame.path.len).max();
        let (mut uncertain, mut last) = (Vec::new(), (Origin::RootSlot, self.frames.len(), 0));
        for (up, frame) in self.candidates(&prefixes) {
            if frame.rebinds == Rebinds::Always || frame.faithful && Some(frame.path.len) == longest {
                last = (Origin::Slot, up, frame.path.len);
                break;
            }
            uncertain.push((up, frame.path.len));
        }
        let repeated = uncertain.len().saturating_mul(name.span.range().len());
        let operations = self.out.len() + uncertain.len() * (3 + name.keys.len());
        if repeated > self.spare_bytes || operations > self.out.source.len() + (1 << 16) {
            return self.out.error("too many enclosing sections could rebind this name");
        }
        self.spare_bytes -= repeated;
        let mut found = Vec::new();
        for (up, skipped) in uncertain {
            let next = self.out.forward(Instr::Rebound { up: up as u32, to: LATER });
            emit(self.out, Origin::Slot, up, skipped);
            found.push(self.out.forward(Instr::Jump { to: LATER }));
            self.out.land(next);
        }
        emit(self.out, last.0, last.1, last.2);
        for jump in found {
            self.out.land(jump);
        }
    }

    fn call(&mut self, function: &ast::Path<'a>, dispatch: Dispatch, arguments: u32) {
        self.with_path(function, |path| Instr::Call {
            path,
            dispatch,
            usage: Usage::Required,
            hash: Hash::None,
            arguments,
        });
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.chain(expr, |this, name| this.with_path(name, |path| Instr::Load { path, usage: Usage::Required }));
    }

    /// Lowers a chain of functions and formats, whose first name is lowered by `first`.
    fn chain(&mut self, expr: &'a Expr<'a>, first: fn(&mut Self, &ast::Path<'a>)) {
        with_stack(|| match expr {
            Expr::Path(name) => first(self, name),
            Expr::Format(value, format) => {
                self.chain(value, first);
                self.format(format);
            }
            Expr::Call(ast::Call { callee: Expr::Path(function), arguments: [value], .. }) => {
                self.chain(value, first);
                self.call(function, Dispatch::Pipe, 1);
            }
            _ => self.out.constant(Constant::Missing),
        });
    }

    fn format(&mut self, text: &str) {
        let format = match text {
            "upper" | "caps" | "allcaps" => TextFormat::Upper,
            "lower" => TextFormat::Lower,
            "capitalize" => TextFormat::Capitalize,
            "encode" => TextFormat::Encode,
            "raw" => TextFormat::Plain,
            _ if NumberFormat::parse(text).is_some() => {
                let format = self.out.string(text);
                return self.out.emit(Instr::FormatNumber { format });
            }
            _ => {
                let warning =
                    Problem::new(ProblemKind::BadFormat, self.out.span, "this format does not parse, so it is ignored");
                self.out.report(
                    warning.help("use `upper`, `lower`, `capitalize`, `raw`, `encode` or a number format like `$,.2f`"),
                );
                TextFormat::Plain
            }
        };
        self.out.emit(Instr::Format { format });
    }

    /// Lowers `{{#->f}}`, which is hidden if there is no `f`.
    fn piped_section(&mut self, section: &'a ast::Section<'a>) {
        self.call(&subject(&section.expr), Dispatch::Probe, 0);
        let hidden = self.out.branch(Truth::Present, When::False);
        self.out.emit(Instr::Capture);
        self.part(section.body);
        self.out.emit(Instr::Captured);
        self.chain(&section.expr, |this, function| this.call(function, Dispatch::Pipe, 1));
        self.print(Escape::Raw);
        self.out.land(hidden);
    }

    fn partial(&mut self, partial: &'a ast::Partial<'a>) {
        let PartialName::Static(name) = partial.name else { return };
        let is_captured = partial.format.is_some() || partial.escape == Escape::Html;
        if is_captured {
            self.out.emit(Instr::Capture);
        }
        self.load_scope(if partial.context.is_some() { 0 } else { self.frames.len() });
        self.out.partial(Some(name), Lookup::Library, Absent::Skip, Passing::Value, None);
        if is_captured {
            self.out.emit(Instr::Captured);
            if let Some(format) = partial.format {
                self.format(format);
            }
            self.print(partial.escape);
        }
    }
}

/// The name that a chain starts with.
fn subject<'a>(mut expr: &Expr<'a>) -> ast::Path<'a> {
    loop {
        match expr {
            Expr::Path(name) => return *name,
            Expr::Format(value, _) => expr = value,
            Expr::Call(ast::Call { arguments: [value], .. }) => expr = value,
            _ => return ast::Path { anchor: Anchor::Context(0), keys: &[], span: ast::Span::default() },
        }
    }
}
