//! Lowers stache. Every built-in becomes jumps and sections, so only users' functions are ever called.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Anchor, Expr, Form, Node, NodeKind, Pair, PartialName};
use barbel_parser::with_stack;

use crate::emitter::{Emitter, LATER};
use crate::lowering::{Lowering, escaping};

/// The test of `if` and the other logical built-ins, for which an empty list is true.
const LOGIC: Truth = Truth::TextZero;
/// The test of plain sections and loops.
const SECTION: Truth = Truth::ListTextZero;

pub(crate) fn lower<'a>(out: &mut Emitter<'a>, nodes: &'a [Node<'a>]) {
    let mut hoisted = Hoisted::default();
    hoisted.collect(nodes);
    let mut stache = Stache { out, switches: 0 };
    for &(span, inline) in &hoisted.partials {
        stache.out.span = span;
        stache.define(Definition::Inline, inline.name, Placement::Inline, |this| this.part(inline.body));
    }
    if hoisted.has_let {
        stache.out.constant(Constant::Missing);
        stache.scoped(Walk::Variables, Truth::Always, Names::default(), |this| this.part(nodes), None);
    } else {
        stache.part(nodes);
    }
    stache.out.forget(hoisted.partials.len());
}

/// What acts on the whole template, wherever it stands.
#[derive(Default)]
struct Hoisted<'a> {
    partials: Vec<(ast::Span, &'a ast::Inline<'a>)>,
    has_let: bool,
}

impl<'a> Hoisted<'a> {
    fn collect(&mut self, nodes: &'a [Node<'a>]) {
        for node in nodes {
            match node.kind {
                NodeKind::Print(expr, _) => self.has_let |= as_call(expr).is_some_and(|(name, _)| name == "let"),
                NodeKind::Inline(inline) => {
                    self.partials.push((node.span, inline));
                    with_stack(|| self.collect(inline.body));
                }
                NodeKind::Section(section) => with_stack(|| {
                    self.collect(section.body);
                    self.collect(section.otherwise.unwrap_or_default());
                }),
                _ => {}
            }
        }
    }
}

/// A call of a plain word, which may be a built-in.
fn as_call<'a>(expr: &Expr<'a>) -> Option<(&'a str, &'a ast::Call<'a>)> {
    let Expr::Call(call) = expr else { return None };
    Some((call.callee.word()?, call))
}

/// A call's positional and named arguments, in either form.
fn split_hash<'a>(call: &ast::Call<'a>) -> (&'a [Expr<'a>], &'a [Pair<'a>]) {
    match call.arguments {
        [arguments @ .., Expr::Hash(pairs)] => (arguments, pairs),
        arguments => (arguments, call.hash),
    }
}

struct Stache<'a, 'e> {
    out: &'e mut Emitter<'a>,
    /// How many `switch` bodies enclose this place. Outside them a bare `default` is a key.
    switches: usize,
}

impl<'a> Lowering<'a> for Stache<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        self.out
    }

    fn node(&mut self, node: &'a Node<'a>) {
        match node.kind {
            NodeKind::Text => self.out.text(),
            NodeKind::Print(expr, escape) => match as_call(expr) {
                Some(("let", call)) => {
                    for (name, value) in self.variables(call) {
                        self.expr(value, Usage::Value);
                        let name = self.out.string(name);
                        self.out.emit(Instr::Let { name });
                    }
                }
                _ => {
                    self.whole(expr, Usage::Required);
                    self.out.emit(Instr::Print { escaping: escaping(escape, Escaping::Default), style: Style::Flat });
                }
            },
            NodeKind::Section(section) => self.section(section),
            NodeKind::Partial(ast::Partial { name: PartialName::Static(name), context, .. }) => {
                if let Some(context) = context {
                    self.expr(context, Usage::Value);
                }
                let lookup = if *name == "scope.view" { Lookup::Itself } else { Lookup::InlineOrKey };
                let passing = if context.is_some() { Passing::IfPresent } else { Passing::Same };
                self.out.partial(Some(name), lookup, Absent::Skip, passing, None);
            }
            _ => {}
        }
    }
}

impl<'a> Stache<'a, '_> {
    fn section(&mut self, section: &'a ast::Section<'a>) {
        let branches @ (body, otherwise) = section.branches();
        let bare_default = self.switches > 0 && section.expr.word() == Some("default");
        let (name, call) = match as_call(&section.expr) {
            Some((name, call)) => (name, Some(call)),
            None => (if bare_default { "default" } else { "" }, None),
        };
        let (arguments, hash) = call.map_or((&[][..], &[][..]), split_hash);
        let (walk, truth, names) = match (name, arguments, call) {
            ("if" | "unless", [value], _) => {
                self.expr(value, Usage::Value);
                return self.conditional(LOGIC, if name == "if" { branches } else { (otherwise, body) });
            }
            ("eq" | "is" | "and" | "or" | "not", ..) => {
                self.expr(&section.expr, Usage::Value);
                return self.conditional(LOGIC, branches);
            }
            ("case", [value], _) => {
                self.expr(value, Usage::Value);
                let jump = self.out.forward(Instr::Case { to: LATER });
                return self.either(jump, branches);
            }
            ("default", [], _) => {
                let jump = self.out.forward(Instr::Default { to: LATER });
                return self.either(jump, branches);
            }
            ("for", _, Some(ast::Call { form: Form::Spaced, .. })) => {
                return self.out.error("`for` needs brackets, as in `for(item of list)`");
            }
            ("for", [list], _) => {
                self.expr(list, Usage::Value);
                (Walk::For, SECTION, self.out.names(section.parameters.iter().copied()))
            }
            ("each", [list], _) => {
                self.expr(list, Usage::Value);
                (Walk::EachListLike, SECTION, self.aliases(hash))
            }
            ("with" | "switch", [value], _) => {
                self.expr(value, Usage::Value);
                (if name == "with" { Walk::With } else { Walk::Switch }, Truth::Always, Names::default())
            }
            ("with", [], _) if !hash.is_empty() => {
                self.hash(hash, Usage::Value);
                (Walk::With, Truth::Always, Names::default())
            }
            ("let", _, Some(call)) => {
                let variables = self.variables(call);
                self.hash(variables, Usage::Value);
                (Walk::Variables, Truth::Always, Names::default())
            }
            ("if" | "unless" | "case" | "for" | "each" | "with" | "switch", ..) => {
                return self.out.error(format!("`{name}` takes exactly one argument"));
            }
            ("default", ..) if self.switches > 0 => return self.out.error("`default` takes no argument"),
            _ => {
                self.whole(&section.expr, Usage::Block);
                let body = body.map(|body| move |this: &mut Self| this.part(body));
                return self.two_scoped(Walk::ListLike, SECTION, Names::default(), body, otherwise);
            }
        };
        let switches = usize::from(walk == Walk::Switch);
        let body = |this: &mut Self| {
            this.switches += switches;
            this.part(body.unwrap_or_default());
            this.switches -= switches;
        };
        self.scoped(walk, truth, names, body, otherwise);
    }

    fn variables(&mut self, call: &ast::Call<'a>) -> &'a [Pair<'a>] {
        if !call.arguments.is_empty() || call.hash.is_empty() {
            self.out.error("`let` takes only `name=value` pairs, with no brackets");
        }
        call.hash
    }

    /// The names that `each(list, v=value k=key i=index)` binds, in the order that a section takes them.
    fn aliases(&mut self, hash: &'a [Pair<'a>]) -> Names {
        let mut names = [""; 3];
        for (alias, role) in hash {
            match ["value", "key", "index"].iter().position(|&known| role.word() == Some(known)) {
                Some(position) => names[position] = alias,
                None => self.out.error(format!("the alias `{alias}` must be `value`, `key` or `index`")),
            }
        }
        if hash.is_empty() { Names::default() } else { self.out.names(names) }
    }

    /// Lowers the whole content of a tag, where a bare name is called if it is a function or a helper.
    fn whole(&mut self, expr: &'a Expr<'a>, usage: Usage) {
        if let Expr::Literal(_) | Expr::Call(_) = expr {
            return self.expr(expr, usage);
        }
        let path = self.path_to(expr);
        self.out.emit(Instr::Call { path, dispatch: Dispatch::KeyFirst, usage, hash: Hash::None, arguments: 0 });
    }

    fn expr(&mut self, expr: &'a Expr<'a>, usage: Usage) {
        with_stack(|| match expr {
            Expr::Literal(literal) => self.out.literal(*literal),
            Expr::Call(call) => self.call(call, usage),
            Expr::Hash(pairs) => self.hash(pairs, usage),
            Expr::Index(value, key) => {
                self.expr(value, Usage::Value);
                self.expr(key, Usage::Value);
                self.out.emit(Instr::Index);
            }
            Expr::Path(_) | Expr::Member(..) => {
                let path = self.path_to(expr);
                self.out.emit(Instr::Load { path, usage });
            }
            Expr::Format(value, _) | Expr::KeyOr(_, value) => self.expr(value, usage),
            Expr::List(_) => self.out.constant(Constant::Missing),
        });
    }

    fn hash(&mut self, pairs: &'a [Pair<'a>], usage: Usage) {
        self.map(pairs, |this, value| this.expr(value, usage));
    }

    /// A path to the value of `expr`, after pushing whatever that path starts from.
    fn path_to(&mut self, expr: &'a Expr<'a>) -> PathId {
        let (origin, up, keys, written) = match expr {
            Expr::Path(path) => match (path.anchor, path.keys) {
                (Anchor::Context(up), keys) => (Origin::Context, up, keys, path.span),
                (_, ["scope", "index", keys @ ..]) => (Origin::Index, 0, keys, path.span),
                (_, ["scope", "key", keys @ ..]) => (Origin::Key, 0, keys, path.span),
                (_, ["scope", "root", keys @ ..]) => (Origin::Root, 0, keys, path.span),
                (_, ["scope", "vars", keys @ ..]) => (Origin::Store, 0, keys, path.span),
                (_, keys) => (Origin::WholePath, 0, keys, path.span),
            },
            Expr::Member(value, path) => {
                self.expr(value, Usage::Value);
                (Origin::Operand, 0, path.keys, path.span)
            }
            _ => {
                self.expr(expr, Usage::Value);
                (Origin::Operand, 0, &[][..], self.out.span)
            }
        };
        self.out.path(origin, Members::Script, up, keys, written)
    }

    fn call(&mut self, call: &'a ast::Call<'a>, usage: Usage) {
        let keys = match call.callee {
            Expr::Path(ast::Path { anchor: Anchor::Name, keys, .. }) => keys,
            _ => &[],
        };
        let instr = match (keys, call.arguments) {
            (["and"], [first, rest @ ..]) => return self.deciding(When::False, first, rest),
            (["or"], [first, rest @ ..]) => return self.deciding(When::True, first, rest),
            (["eq" | "is"], [_, ..]) => Instr::Equal { count: call.arguments.len() as u32 },
            (["not"], [_]) => Instr::Not { truth: self.out.truth(LOGIC) },
            (["scope", "find"], [_]) => Instr::Find,
            (["scope", "vars", "set"], [_, _]) => Instr::Store,
            (["and" | "or" | "eq" | "is" | "not"] | ["scope", "find"] | ["scope", "vars", "set"], arguments) => {
                return self.out.error(format!("`{}` cannot take {} arguments", keys.join("."), arguments.len()));
            }
            _ => return self.call_function(call, usage),
        };
        for argument in call.arguments {
            self.expr(argument, Usage::Value);
        }
        self.out.emit(instr);
        if instr == Instr::Store {
            self.out.constant(Constant::Null);
        }
    }

    /// Leaves the first operand whose truth is `when`, or else the last.
    fn deciding(&mut self, when: When, first: &'a Expr<'a>, rest: &'a [Expr<'a>]) {
        self.expr(first, Usage::Value);
        let mut decided = Vec::new();
        for operand in rest {
            self.out.emit(Instr::Duplicate);
            decided.push(self.out.branch(LOGIC, when));
            self.out.emit(Instr::Pop);
            self.expr(operand, Usage::Value);
        }
        for jump in decided {
            self.out.land(jump);
        }
    }

    fn call_function(&mut self, call: &'a ast::Call<'a>, usage: Usage) {
        let path = self.path_to(&call.callee);
        for argument in call.arguments {
            self.expr(argument, Usage::Argument);
        }
        let hash = match call.arguments.last() {
            _ if !call.hash.is_empty() => {
                self.hash(call.hash, Usage::Argument);
                Hash::Separate
            }
            Some(Expr::Hash(_)) => Hash::Last,
            _ => Hash::None,
        };
        let dispatch = if call.form == Form::Spaced { Dispatch::Spaced } else { Dispatch::Method };
        self.out.emit(Instr::Call { path, dispatch, usage, hash, arguments: call.arguments.len() as u32 });
    }
}
