//! JMustache's grammar, in three passes: tokens, the layout of lines, then the tree.

mod layout;
mod tokens;

use layout::Layout;
use tokens::{Kind, Token};

use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::foreign;
use crate::scanner::span_of;

pub(crate) fn parse(builder: &mut Builder<'_>) {
    let tokens = tokens::scan(builder);
    let layout = Layout::of(builder.source, &tokens);
    for (at, &Token { span, kind }) in tokens.iter().enumerate() {
        if !builder.is_running() {
            return;
        }
        match kind {
            Kind::Text => {
                let (text, [starts_line, ends_before_line]) = (layout.kept(at), layout.indents(at));
                let mark = |builder: &mut Builder<'_>, at| builder.push(Span::new(at, at), NodeKind::LineStart);
                if starts_line {
                    mark(builder, text.start);
                }
                builder.text(text.start, text.end);
                if ends_before_line && builder.source[text.clone()].ends_with('\n') {
                    mark(builder, text.end);
                }
            }
            Kind::Silent => {}
            Kind::Print(name, escape) => {
                let expr = expression(builder, span, name);
                builder.print(span, expr, escape);
            }
            Kind::Include(name) => {
                let indent = layout.indent_of_partial(at);
                builder.partial(span, Partial { indent, ..Partial::named(PartialName::Static(name)) });
            }
            Kind::Open(sigil, name) => {
                let head = head(builder, span, sigil, name);
                builder.open(span, name, Ok(head));
            }
            Kind::Close(name) => builder.close_chain(span, |open| open.name == name),
        }
    }
}

fn head<'a>(builder: &mut Builder<'a>, tag: Span, sigil: u8, name: &'a str) -> Head<'a> {
    match sigil {
        b'<' => Head::Partial(builder.arena.alloc(Partial::named(PartialName::Static(name)))),
        b'$' => Head::Block(Block { name, body: &[], indent: "", own_line: false }),
        b'#' => Head::Section(expression(builder, tag, name), Opening::Plain, &[]),
        _ => Head::Section(expression(builder, tag, name), Opening::Inverted, &[]),
    }
}

/// A name is one key wherever the data has that key, and is otherwise split at its dots.
fn expression<'a>(builder: &mut Builder<'a>, tag: Span, name: &'a str) -> Expr<'a> {
    if !foreign::is_plain(name) {
        builder.warn_if_foreign(tag);
    }
    let (arena, span) = (builder.arena, span_of(builder.source, name));
    if matches!(name, "." | "this") {
        return Expr::Path(Path { anchor: Anchor::Context(0), keys: &[], span });
    }
    let whole = Path { anchor: Anchor::Name, keys: arena.alloc([name]), span };
    if !name.contains('.') {
        return Expr::Path(whole);
    }
    let anchor = if name.starts_with("this.") { Anchor::Context(0) } else { Anchor::Name };
    let keys = name.trim_end_matches('.').split('.').filter(|&key| key != "this");
    let keys = bumpalo::collections::Vec::from_iter_in(keys, arena).into_bump_slice();
    Expr::KeyOr(arena.alloc(whole), arena.alloc(Expr::Path(Path { anchor, keys, span })))
}
