//! Stache's grammar: tags, `-` whitespace control and standalone lines.

mod expression;

use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::cursor::Cursor;
use crate::scanner::{self, is_space, span_of, trim};
use crate::{Problem, ProblemKind};

pub(crate) fn parse(builder: &mut Builder<'_>) {
    builder.syntax.delimiters = ["{{", "}}"];
    let source = builder.source;
    // `at` is where the pending text starts, and `trimmed` whether a `-}}` has eaten the whitespace before there.
    let (mut at, mut trimmed) = (0, false);
    while builder.is_running()
        && let Some(start) = scanner::find(source, at, "{{")
    {
        let (open, close) = if source[start..].starts_with("{{{") { ("{{{", "}}}") } else { ("{{", "}}") };
        let end = scanner::find(source, start + open.len(), "}}").filter(|&end| source[end..].starts_with(close));
        let Some(end) = end else { return builder.unterminated(start, open, close) };
        let span = Span::new(start, end + close.len());
        let inside = &source[start + open.len()..end];
        let (trims_left, inside) = inside.strip_prefix('-').map_or((false, inside), |rest| (true, rest));
        let (trims_right, inside) = inside.strip_suffix('-').map_or((false, inside), |rest| (true, rest));
        let content = trim(inside);

        let keeps_line = trims_left || trims_right || trimmed && trim(&source[at..start]).is_empty();
        let is_structure = open == "{{" && (content.starts_with(['#', '^', '/', '!', '<']) || content == "else");
        let line = scanner::standalone(source, at, span).filter(|_| is_structure && !keeps_line).unwrap_or(span);
        let text = &source[at..line.start as usize];
        builder.text(at, at + if trims_left { text.trim_end_matches(is_space) } else { text }.len());
        let rest = &source[line.end as usize..];
        at = source.len() - if trims_right { rest.trim_start_matches(is_space) } else { rest }.len();
        trimmed = trims_right;

        let parsed = match content {
            "" if trims_left && trims_right => Ok(()),
            _ if open == "{{{" => print(builder, span, content, Escape::Raw),
            _ => tag(builder, span, content),
        };
        if let Err(problem) = parsed {
            builder.report_in(span, problem);
        }
    }
    builder.text(at, source.len());
}

fn cursor<'a>(builder: &Builder<'a>, content: &'a str) -> Cursor<'a> {
    let span = span_of(builder.source, content);
    Cursor::new(builder, span.start as usize, span.end as usize)
}

fn print<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str, escape: Escape) -> Result<(), Problem> {
    builder.print(span, expression::whole(&mut cursor(builder, content))?, escape);
    Ok(())
}

fn tag<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str) -> Result<(), Problem> {
    let rest = trim(content.get(1..).unwrap_or(content));
    match content.as_bytes().first() {
        Some(b'!') => {}
        Some(b'&') => print(builder, span, rest, Escape::Raw)?,
        Some(&sigil @ (b'#' | b'^')) => {
            let opening = if sigil == b'#' { Opening::Plain } else { Opening::Inverted };
            let head = expression::section(&mut cursor(builder, rest));
            let head = head.map(|(expr, parameters)| Head::Section(expr, opening, parameters));
            builder.open(span, leading_name(rest), head);
        }
        Some(b'/') => close(builder, span, rest),
        Some(b'<') if rest.is_empty() || rest.contains(is_space) => {
            builder.open(span, rest, Err(Problem::syntax(span, "an inline partial needs a name of one word")));
        }
        Some(b'<') => builder.open(span, rest, Ok(Head::Inline(rest))),
        Some(b'>') => {
            let (name, context) = rest.split_at(rest.find(is_space).unwrap_or(rest.len()));
            if name.is_empty() {
                return Err(Problem::syntax(span, "this tag has no name"));
            }
            let context =
                (!context.is_empty()).then(|| expression::context(&mut cursor(builder, context))).transpose()?;
            builder.partial(span, Partial { context, ..Partial::named(PartialName::Static(name)) });
        }
        _ if content == "else" => builder.otherwise(span)?,
        _ if leading_name(content) == "else" => {
            return Err(
                Problem::syntax(span, "`else` takes nothing after it").help("nest an `if` inside the else part")
            );
        }
        _ => print(builder, span, content, Escape::Default)?,
    }
    Ok(())
}

/// The name that a closing tag would repeat.
fn leading_name(content: &str) -> &str {
    content.split(|letter| letter == '(' || is_space(letter)).next().unwrap_or(content)
}

fn close<'a>(builder: &mut Builder<'a>, span: Span, name: &'a str) {
    let count = builder.match_closer(span, |open| !matches!(open.head, Head::Inline(_)) || open.name == name);
    if let Some(open) = builder.innermost()
        && matches!(open.head, Head::Section(..))
        && !name.is_empty()
        && leading_name(name) != open.name
    {
        let message = format!("`{}` closes `{}`", builder.quote(span), builder.quote(open.tag));
        let help = "stache does not check closing names, so a missing or extra tag may have gone unnoticed";
        builder.report(Problem::new(ProblemKind::CloserMismatch, span, message).help(help));
    }
    for _ in 0..count {
        builder.close(span);
    }
}
