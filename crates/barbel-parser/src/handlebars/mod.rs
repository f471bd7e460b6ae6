//! Handlebars' grammar, in three passes: tokens, whitespace control, then the tree.

mod expression;
mod tokens;
mod whitespace;

use tokens::{Kind, Token};

use crate::Problem;
use crate::ast::*;
use crate::builder::{Builder, Head};

pub(crate) fn parse(builder: &mut Builder<'_>) {
    builder.syntax.delimiters = ["{{", "}}"];
    let (mut tokens, complete) = tokens::scan(builder);
    whitespace::control(builder.source, builder.arena, &mut tokens);
    for token in &tokens {
        if !builder.is_running() {
            return;
        }
        if let Err(problem) = add(builder, token) {
            builder.report_in(token.span, problem);
        }
    }
    if !complete {
        builder.abandon();
    }
}

fn add<'a>(builder: &mut Builder<'a>, token: &Token<'a>) -> Result<(), Problem> {
    let span = token.span;
    match token.kind {
        Kind::Text => builder.text(span.start as usize, span.end as usize),
        Kind::Comment => {}
        Kind::Print(expr, escape) => builder.push(span, NodeKind::Print(expr, escape)),
        Kind::Partial(partial) => builder.push(span, NodeKind::Partial(partial)),
        Kind::Open(&(name, head)) => builder.open(span, name, Ok(head)),
        Kind::Else(link) => {
            builder.otherwise(span)?;
            if let Some(head) = link {
                builder.chain(span, *head);
            }
        }
        Kind::Close(&name) => builder.close_chain(span, |open| {
            let is_computed = matches!(open.head, Head::Partial(Partial { name: PartialName::Dynamic(_), .. }));
            open.name == name || is_computed && name.is_empty()
        }),
    }
    Ok(())
}

/// What the decorator `name` opens, which is written as `call` at `span`.
pub(crate) fn inline_head<'a>(name: &str, call: Expr<'a>, span: Span) -> Result<Head<'a>, Problem> {
    match (name, call) {
        ("inline", Expr::Call(Call { arguments: [Expr::Literal(Literal::Text(name))], .. })) => Ok(Head::Inline(name)),
        ("inline", _) => Err(Problem::syntax(span, "an inline partial needs its name in quotes")),
        _ => Err(Problem::decorator(span)),
    }
}

fn is_inverted(head: &Head<'_>) -> bool {
    matches!(head, Head::Section(_, Opening::Inverted, _))
}
