//! Templatize's grammar: directives, `->` chains and formats. Text is never trimmed.

use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::scanner::{self, is_space, trim};
use crate::{Problem, foreign};

pub(crate) fn parse(builder: &mut Builder<'_>) {
    let (source, [open, close]) = (builder.source, builder.syntax.delimiters);
    let (mut text, mut at) = (0, 0);
    while builder.is_running()
        && let Some(start) = scanner::find(source, at, open)
        && let Some(end) = scanner::find(source, start + open.len(), close)
    {
        let before = &source[at..start];
        at = end + close.len();
        if before.ends_with('\\') && !before.ends_with("\\\\") {
            builder.text(text, start - 1);
            text = start;
            continue;
        }
        builder.text(text, start);
        text = at;
        let span = Span::new(start, at);
        if let Err(problem) = tag(builder, span, trim(&source[start + open.len()..end])) {
            builder.report_in(span, problem);
        }
    }
    builder.text(text, source.len());
}

fn tag<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str) -> Result<(), Problem> {
    let after = |directive: &str| content.strip_prefix(directive).map(trim);
    if content.starts_with('!') {
    } else if let Some(rest) = after("/") {
        let name = closing_name(rest);
        for _ in 0..builder.match_closer(span, |open| !rest.is_empty() && closing_name(open.name) == name) {
            builder.close(span);
        }
    } else if let Some(rest) = after("#") {
        open(builder, span, rest, Opening::Plain);
    } else if let Some(rest) = after("^") {
        open(builder, span, rest, Opening::Inverted);
    } else if let Some(rest) = after(">") {
        partial(builder, span, rest)?;
    } else if let Some(rest) = after("&") {
        if let Some(rest) = rest.strip_prefix('#') {
            open(builder, span, trim(rest), Opening::Joined);
        } else {
            let (expr, last) = chain(builder, span, rest)?;
            builder.push(span, NodeKind::PrintList(builder.arena.alloc(last.formatted(builder, expr)), last.escape));
        }
    } else {
        let (expr, last) = chain(builder, span, content)?;
        builder.print(span, last.formatted(builder, expr), last.escape);
        if !foreign::is_plain(content) {
            builder.warn_if_foreign(span);
        }
    }
    Ok(())
}

/// The part of a section's tag that its closing tag repeats.
fn closing_name(content: &str) -> &str {
    let content = content.strip_prefix("->").unwrap_or(content);
    let name = trim(content.split_once("->").map_or(content, |(name, _)| name));
    name.strip_prefix('.').unwrap_or(name)
}

fn open<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str, opening: Opening) {
    let (steps, opening) = match content.strip_prefix("->") {
        Some(function) if opening == Opening::Plain => (function, Opening::Piped),
        _ => (content, opening),
    };
    let head = chain(builder, span, steps).and_then(|(expr, last)| {
        let first = Step::parse(span, steps.split("->").next().unwrap_or(steps))?;
        if first.is_decorated() {
            return Err(Problem::syntax(span, "a section's name cannot have a format or `;`"));
        }
        Ok(Head::Section(last.as_text(builder, expr), opening, &[]))
    });
    let name = if opening == Opening::Piped { steps } else { content };
    builder.open(span, trim(name.split("->").next().unwrap_or(name)), head);
}

fn partial<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str) -> Result<(), Problem> {
    if content.contains("->") {
        return Err(Problem::syntax(span, "a partial cannot be passed to a function")
            .help("put it inside a `{{#->function}}` section"));
    }
    let step = Step::parse(span, content)?;
    let (name, context) = match step.name.strip_prefix('.') {
        Some("") => return Err(Problem::syntax(span, "this tag has no name")),
        Some(name) => (trim(name), Some(Expr::Path(builder.dotted(Anchor::Context(0), "", &step.name[..1])))),
        None => (step.name, None),
    };
    let escape = if step.escape == Escape::Html { Escape::Html } else { Escape::Raw };
    builder
        .partial(span, Partial { context, format: step.format, escape, ..Partial::named(PartialName::Static(name)) });
    Ok(())
}

/// Parses `a->f->g`. The last step's format is left for the caller to apply.
fn chain<'a>(builder: &Builder<'a>, span: Span, content: &'a str) -> Result<(Expr<'a>, Step<'a>), Problem> {
    let mut steps = content.split("->");
    let mut step = Step::parse(span, steps.next().unwrap_or(content))?;
    let mut expr = step.path(builder);
    for (depth, text) in steps.enumerate() {
        if depth == builder.syntax.nesting {
            return Err(Problem::too_deep(span, "functions"));
        }
        if trim(text).is_empty() {
            return Err(Problem::syntax(span, "`->` needs a function after it"));
        }
        let arguments = builder.arena.alloc([step.as_text(builder, expr)]);
        step = Step::parse(span, text)?;
        let call = Call { callee: step.path(builder), form: Form::Piped, arguments, hash: &[] };
        expr = Expr::Call(builder.arena.alloc(call));
    }
    Ok((expr, step))
}

/// One link of a chain: `name`, `name::format`, and either with `;`.
#[derive(Clone, Copy)]
struct Step<'a> {
    name: &'a str,
    format: Option<&'a str>,
    escape: Escape,
}

impl<'a> Step<'a> {
    fn parse(span: Span, text: &'a str) -> Result<Self, Problem> {
        let (name, format) = text.split_once("::").unwrap_or((text, ""));
        if format.contains("::") {
            return Err(Problem::syntax(span, "a name takes only one format"));
        }
        let mut escape = Escape::Default;
        let [name, format] = [trim(name), format.trim_end_matches(is_space)].map(|part| {
            let bare = part.strip_suffix(';').inspect(|_| escape = Escape::Html);
            bare.map_or(part, |bare| bare.trim_end_matches(is_space))
        });
        match format {
            _ if name.is_empty() => Err(Problem::syntax(span, "this tag has no name")),
            "" => Ok(Self { name, format: None, escape }),
            "raw" | "html" => Ok(Self { name, format: None, escape: Escape::Raw }),
            "encode" => Ok(Self { name, format: None, escape: Escape::Html }),
            _ => Ok(Self { name, format: Some(format), escape }),
        }
    }

    fn is_decorated(&self) -> bool {
        self.format.is_some() || self.escape != Escape::Default
    }

    fn path(&self, builder: &Builder<'a>) -> Expr<'a> {
        Expr::Path(match self.name.strip_prefix('.') {
            Some(keys) => builder.dotted(Anchor::Context(0), keys, self.name),
            None => builder.dotted(Anchor::Name, self.name, self.name),
        })
    }

    fn formatted(&self, builder: &Builder<'a>, expr: Expr<'a>) -> Expr<'a> {
        self.format.map_or(expr, |format| Expr::Format(builder.arena.alloc(expr), format))
    }

    /// The step's value for the next step, where escaping is a format like any other.
    fn as_text(&self, builder: &Builder<'a>, expr: Expr<'a>) -> Expr<'a> {
        let expr = self.formatted(builder, expr);
        match self.escape {
            Escape::Default => expr,
            Escape::Raw => Expr::Format(builder.arena.alloc(expr), "raw"),
            Escape::Html => Expr::Format(builder.arena.alloc(expr), "encode"),
        }
    }
}
