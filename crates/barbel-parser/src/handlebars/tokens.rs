//! Splits a Handlebars source into texts and parsed tags.

use super::expression;
use crate::Problem;
use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::cursor::Cursor;
use crate::scanner::find;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Text,
    Comment,
    Print(&'a Expr<'a>, Escape),
    Partial(&'a Partial<'a>),
    /// The name that must close it, and what it opens.
    Open(&'a (&'a str, Head<'a>)),
    /// `else`, with the section that it chains.
    Else(Option<&'a Head<'a>>),
    Close(&'a &'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub span: Span,
    pub kind: Kind<'a>,
    /// Whether it starts with `{{~`.
    pub strips_before: bool,
    /// Whether it ends with `~}}`.
    pub strips_after: bool,
}

/// Returns the tokens, and whether they reach the end of the source.
pub(super) fn scan<'a>(builder: &mut Builder<'a>) -> (Vec<Token<'a>>, bool) {
    let source = builder.source;
    let mut scanner = Scanner { builder, tokens: Vec::new() };
    // The pending text starts at `text`. After `\{{` that is before `at`, where the search for a tag goes on.
    let (mut text, mut at) = (0, 0);
    while let Some(start) = find(source, at, "{{") {
        let before = &source[at..start];
        let is_escaped = before.ends_with('\\') && !before.ends_with("\\\\");
        scanner.text(text, start - usize::from(before.ends_with('\\')));
        (text, at) = match is_escaped {
            true => (start, start + 2),
            false => match scanner.tag(start).filter(|_| scanner.builder.is_running()) {
                Some(end) => (end, end),
                None => return (scanner.tokens, false),
            },
        };
    }
    scanner.text(text, source.len());
    (scanner.tokens, true)
}

struct Scanner<'a, 'b> {
    builder: &'b mut Builder<'a>,
    tokens: Vec<Token<'a>>,
}

impl<'a> Scanner<'a, '_> {
    fn push(&mut self, span: Span, kind: Kind<'a>) {
        let tag = &self.builder.source[span.range()];
        let is_tag = !matches!(kind, Kind::Text);
        let (strips_before, strips_after) = (is_tag && tag.starts_with("{{~"), is_tag && tag.ends_with("~}}"));
        self.tokens.push(Token { span, kind, strips_before, strips_after });
    }

    fn text(&mut self, start: usize, end: usize) {
        if start < end {
            self.push(Span::new(start, end), Kind::Text);
        }
    }

    /// Reads the tag at `start`, and returns its end, or `None` if it has none.
    fn tag(&mut self, start: usize) -> Option<usize> {
        let source = self.builder.source;
        let cursor = &mut Cursor::new(self.builder, start + 2, source.len());
        if cursor.eat("{{") {
            return self.raw_block(start, cursor).map_err(|problem| self.builder.report(problem)).ok();
        }
        cursor.eat("~");
        if cursor.rest().starts_with('!') {
            return self.comment(start, cursor.at);
        }
        let sigil = cursor.peek();
        let (kind, end) = match content(cursor) {
            Ok(kind) => (kind, cursor.at),
            Err(problem) => {
                let Some(end) = find(source, problem.span.start as usize, "}}") else {
                    self.builder.unterminated(start, "{{", "}}");
                    return None;
                };
                self.builder.report_in(Span::new(start, end + 2), problem);
                match sigil {
                    Some('#' | '^') => (Kind::Open(cursor.arena.alloc(("", Head::Broken))), end + 2),
                    Some('/') => return None,
                    _ => (Kind::Comment, end + 2),
                }
            }
        };
        let span = Span::new(start, end);
        if let Kind::Print(Expr::Path(Path { keys: [first, ..], .. }), _) = kind
            && (first.contains("::") || *first == "scope")
        {
            self.builder.warn_if_foreign(span);
        }
        self.push(span, kind);
        Some(end)
    }

    fn comment(&mut self, start: usize, bang: usize) -> Option<usize> {
        let source = self.builder.source;
        let is_long = source[bang..].starts_with("!--");
        let mut at = bang;
        while let Some(end) = find(source, at, "}}") {
            let inside = &source[bang..end];
            if !is_long || inside.strip_suffix('~').unwrap_or(inside).ends_with("--") {
                self.push(Span::new(start, end + 2), Kind::Comment);
                return Some(end + 2);
            }
            at = end + 1;
        }
        self.builder.unterminated(start, "{{", if is_long { "--}}" } else { "}}" });
        None
    }

    /// Reads `{{{{name}}}}…{{{{/name}}}}`, in which other raw blocks nest as text.
    fn raw_block(&mut self, start: usize, cursor: &mut Cursor<'a>) -> Result<usize, Problem> {
        let (name, expr) = expression::call(cursor)?;
        if !cursor.eat("}}}}") {
            return Err(cursor.expected("`}}}}`"));
        }
        let (opener, mut depth) = (cursor.since(start), 1);
        while let Some(found) = find(cursor.source, cursor.at, "{{{{") {
            cursor.at = found + 4;
            if !cursor.eat("/") {
                depth += 1;
                continue;
            }
            let closer = cursor.take_while(expression::is_name);
            depth -= i64::from(!closer.is_empty() && cursor.eat("}}}}"));
            if depth == 0 {
                self.push(opener, Kind::Open(cursor.arena.alloc((name, Head::Section(expr, Opening::Plain, &[])))));
                self.text(opener.end as usize, found);
                self.push(cursor.since(found), Kind::Close(cursor.arena.alloc(closer)));
                return Ok(cursor.at);
            }
        }
        Err(Problem::syntax(opener, "this raw block is never closed"))
    }
}

/// Parses a tag from its sigil to its end.
fn content<'a>(cursor: &mut Cursor<'a>) -> Result<Kind<'a>, Problem> {
    let (arena, start) = (cursor.arena, cursor.at);
    let kind = if cursor.eat(">") {
        Kind::Partial(arena.alloc(expression::partial(cursor)?.1))
    } else if cursor.eat("#>") {
        let (name, partial) = expression::partial(cursor)?;
        Kind::Open(arena.alloc((name, Head::Partial(arena.alloc(partial)))))
    } else if cursor.eat("#*") {
        Kind::Open(arena.alloc(("inline", inline(cursor)?)))
    } else if cursor.eat("*") {
        return Err(Problem::decorator(cursor.since(start)));
    } else if cursor.eat("#") {
        Kind::Open(arena.alloc(section(cursor, Opening::Plain)?))
    } else if cursor.eat("/") {
        cursor.skip_space();
        Kind::Close(arena.alloc(expression::callee(cursor)?.0))
    } else if cursor.eat("^") {
        if at_end(cursor) { Kind::Else(None) } else { Kind::Open(arena.alloc(section(cursor, Opening::Inverted)?)) }
    } else if cursor.eat("{") {
        let expr = expression::call(cursor)?.1;
        if !cursor.eat("}") || !(cursor.eat("}}") || cursor.eat("~}}")) {
            return Err(cursor.expected("`}}}`"));
        }
        return Ok(Kind::Print(arena.alloc(expr), Escape::Raw));
    } else if cursor.eat("&") {
        Kind::Print(arena.alloc(expression::call(cursor)?.1), Escape::Raw)
    } else if eat_else(cursor) {
        Kind::Else(if at_end(cursor) { None } else { Some(arena.alloc(section(cursor, Opening::Plain)?.1)) })
    } else {
        Kind::Print(arena.alloc(expression::call(cursor)?.1), Escape::Default)
    };
    cursor.skip_space();
    if cursor.rest().starts_with("}}}") {
        cursor.at += 2;
        return Err(Problem::syntax(
            Span::new(cursor.at - 2, cursor.at + 1),
            "this tag opens with `{{` but ends with `}}}`",
        )
        .help("put a space between the tag and the `}` after it"));
    }
    if cursor.eat("}}") || cursor.eat("~}}") { Ok(kind) } else { Err(cursor.expected("`}}`")) }
}

fn at_end(cursor: &mut Cursor<'_>) -> bool {
    cursor.skip_space();
    cursor.rest().starts_with("}}") || cursor.rest().starts_with("~}}")
}

fn eat_else(cursor: &mut Cursor<'_>) -> bool {
    cursor.skip_space();
    let after = cursor.rest().strip_prefix("else");
    after.is_some_and(|rest| !rest.starts_with(|next: char| next.is_ascii_alphanumeric() || next == '_'))
        && cursor.eat("else")
}

fn section<'a>(cursor: &mut Cursor<'a>, opening: Opening) -> Result<(&'a str, Head<'a>), Problem> {
    let (name, expr) = expression::call(cursor)?;
    Ok((name, Head::Section(expr, opening, expression::block_parameters(cursor)?)))
}

fn inline<'a>(cursor: &mut Cursor<'a>) -> Result<Head<'a>, Problem> {
    let start = cursor.at;
    let (name, call) = expression::call(cursor)?;
    super::inline_head(name, call, cursor.since(start))
}
