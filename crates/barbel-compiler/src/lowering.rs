//! The shapes of control that the dialects' lowering modules share.

use std::collections::HashSet;

use barbel_bytecode::*;
use barbel_parser::ast::{self, Node, NodeKind, Pair};
use barbel_parser::with_stack;

use crate::emitter::{Emitter, LATER, Pending};

/// The part for a true value and the part for a false one.
pub(crate) type Branches<'a> = (Option<&'a [Node<'a>]>, Option<&'a [Node<'a>]>);

/// A dialect says how to lower one node, and gets the rest.
pub(crate) trait Lowering<'a>: Sized {
    fn out(&mut self) -> &mut Emitter<'a>;

    fn node(&mut self, node: &'a Node<'a>);

    /// Lowers the nodes of a template or of one part of a section.
    fn part(&mut self, nodes: &'a [Node<'a>]) {
        self.each_node(nodes);
    }

    #[inline]
    fn each_node(&mut self, nodes: &'a [Node<'a>]) {
        let tag = self.out().span;
        with_stack(|| {
            for node in nodes {
                self.out().span = node.span;
                self.node(node);
            }
        });
        self.out().span = tag;
    }

    /// Lowers two parts that keep the context, after a test that takes `jump` to skip the first.
    fn either(&mut self, jump: Pending, (first, second): Branches<'a>) {
        self.part(first.unwrap_or_default());
        let Some(second) = second else { return self.out().land(jump) };
        let done = self.out().forward(Instr::Jump { to: LATER });
        self.out().land(jump);
        self.part(second);
        self.out().land(done);
    }

    /// Tests the value on the operand stack, and keeps the context.
    fn conditional(&mut self, truth: Truth, branches: Branches<'a>) {
        let (when, branches) = match branches {
            (None, otherwise) => (When::True, (otherwise, None)),
            both => (When::False, both),
        };
        let jump = self.out().branch(truth, when);
        self.either(jump, branches);
    }

    /// Likewise, after popping a flag. The rule is the first if the flag is true, and the second if not.
    fn conditional_by_flag(&mut self, [raised, lowered]: [Truth; 2], (body, otherwise): Branches<'a>) {
        let out = self.out();
        let is_lowered = out.branch(Truth::TextZero, When::False);
        out.emit(Instr::Not { truth: raised });
        let tested = out.forward(Instr::Jump { to: LATER });
        out.land(is_lowered);
        out.emit(Instr::Not { truth: out.truth(lowered) });
        out.land(tested);
        self.conditional(Truth::List, (otherwise, body));
    }

    /// Lowers a section on the value on the operand stack. Its else part is outside its scope.
    fn scoped(
        &mut self,
        walk: Walk,
        truth: Truth,
        names: Names,
        body: impl FnOnce(&mut Self),
        otherwise: Option<&'a [Node<'a>]>,
    ) {
        let section = self.out().open(walk, truth, Parts::Body, names);
        body(self);
        let end = self.out().end(section);
        if let Some(nodes) = otherwise {
            self.part(nodes);
        }
        self.out().exit(end);
    }

    /// Lowers a section whose else part has a scope too, so that a helper can render it.
    fn two_scoped(
        &mut self,
        walk: Walk,
        truth: Truth,
        names: Names,
        body: Option<impl FnOnce(&mut Self)>,
        otherwise: Option<&'a [Node<'a>]>,
    ) {
        let Some(otherwise) = otherwise else {
            return self.scoped(
                walk,
                truth,
                names,
                |this| {
                    if let Some(body) = body {
                        body(this);
                    }
                },
                None,
            );
        };
        let section = self.out().open(walk, truth, if body.is_some() { Parts::Both } else { Parts::Else }, names);
        let (end, section) = match body {
            Some(body) => {
                body(self);
                (Some(self.out().end(section)), None)
            }
            None => (None, Some(section)),
        };
        self.part(otherwise);
        self.out().emit(Instr::Leave);
        if let Some(end) = end {
            self.out().exit(end);
        }
        if let Some(section) = section {
            self.out().land(section);
        }
    }

    /// Defines `name` as `body`, until a `Forget`.
    fn define(&mut self, kind: Definition, name: &str, placement: Placement, body: impl FnOnce(&mut Self)) {
        let name = self.out().string(name);
        let define = self.out().forward(Instr::Define { kind, name, placement, end: LATER });
        body(self);
        self.out().emit(Instr::Return);
        self.out().land(define);
    }

    /// Hides the overrides and partial blocks that are in force, and returns how many definitions that takes.
    fn barrier(&mut self) -> usize {
        self.define(Definition::Barrier, "", Placement::Inline, |_| {});
        1
    }

    /// Defines the inline partials among `nodes`, and returns how many there are.
    fn hoist(&mut self, nodes: &'a [Node<'a>]) -> usize {
        let (tag, mut count) = (self.out().span, 0);
        for node in nodes {
            if let NodeKind::Inline(inline) = node.kind {
                self.out().span = node.span;
                with_stack(|| {
                    self.define(Definition::Inline, inline.name, Placement::Inline, |this| this.part(inline.body))
                });
                count += 1;
            }
        }
        self.out().span = tag;
        count
    }

    /// Has `define` define each override in the body of `parent`, and returns how many there are.
    fn overrides(&mut self, parent: &'a ast::Partial<'a>, define: impl Fn(&mut Self, &'a ast::Block<'a>)) -> usize {
        // Of two overrides with one name the later wins, so the earlier is left out.
        let (tag, mut overridden) = (self.out().span, HashSet::new());
        for node in parent.body.unwrap_or_default().iter().rev() {
            if let NodeKind::Block(block) = node.kind
                && overridden.insert(block.name)
            {
                self.out().span = node.span;
                define(self, block);
            }
        }
        self.out().span = tag;
        overridden.len()
    }

    /// Lowers a place that an override can fill, and what `body` puts there otherwise.
    fn block(&mut self, block: &'a ast::Block<'a>, escaping: Escaping, body: impl FnOnce(&mut Self)) {
        let (name, indent) = (self.out().string(block.name), self.out().string(block.indent));
        let placement = if block.own_line { Placement::OwnLine } else { Placement::Inline };
        let start = self.out().forward(Instr::Block { name, escaping, placement, indent, end: LATER });
        body(self);
        self.out().emit(Instr::Return);
        self.out().land(start);
    }

    /// Pushes the value at `path` if there is one, and what `otherwise` pushes if not.
    fn prefer(&mut self, path: PathId, otherwise: impl FnOnce(&mut Self)) {
        self.out().emit(Instr::Load { path, usage: Usage::Preferred });
        let found = self.out().unless_missing();
        otherwise(self);
        self.out().land(found);
    }

    /// Pushes a map of `pairs`, each value lowered by `value`.
    fn map(&mut self, pairs: &'a [Pair<'a>], mut value: impl FnMut(&mut Self, &'a ast::Expr<'a>)) {
        for (_, expr) in pairs {
            value(self, expr);
        }
        let keys = self.out().names(pairs.iter().map(|&(key, _)| key));
        self.out().emit(Instr::Map { keys });
    }
}

/// The operand for what a tag says about escaping, where `default` is in force.
pub(crate) fn escaping(escape: ast::Escape, default: Escaping) -> Escaping {
    match escape {
        ast::Escape::Default => default,
        ast::Escape::Raw => Escaping::Raw,
        ast::Escape::Html => Escaping::Html,
    }
}
