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
    // How many `else if` links each open block has. Each link is a section that its block's closing tag closes too.
    let mut links: Vec<usize> = Vec::new();
    for token in &tokens {
        if !builder.is_running() {
            return;
        }
        if let Err(problem) = add(builder, token, &mut links) {
            builder.report_in(token.span, problem);
        }
    }
    if !complete {
        builder.abandon();
    }
}

fn add<'a>(builder: &mut Builder<'a>, token: &Token<'a>, links: &mut Vec<usize>) -> Result<(), Problem> {
    let span = token.span;
    match token.kind {
        Kind::Text => builder.text(span.start as usize, span.end as usize),
        Kind::Comment => {}
        Kind::Print(expr, escape) => builder.push(span, NodeKind::Print(expr, escape)),
        Kind::Partial(partial) => builder.push(span, NodeKind::Partial(partial)),
        Kind::Open(&(name, head)) => {
            links.push(0);
            builder.open(span, name, Ok(head));
        }
        Kind::Else(link) => {
            builder.otherwise(span)?;
            if let (Some(head), Some(count), Some(open)) = (link, links.last_mut(), builder.innermost()) {
                *count += 1;
                builder.open(span, open.name, Ok(*head));
            }
        }
        Kind::Close(&name) => {
            let mut count = builder.match_closer(span, |open| open.name == name);
            while count > 0 {
                let sections = links.pop().map_or(1, |links| links + 1);
                (0..sections).for_each(|_| builder.close(span));
                count = count.saturating_sub(sections);
            }
        }
    }
    Ok(())
}

fn is_inverted(head: &Head<'_>) -> bool {
    matches!(head, Head::Section(_, Opening::Inverted, _))
}
