//! The kinds of tag. Whitespace may stand between any two tokens, also before a sigil.

use super::expression::{self, eat};
use crate::Problem;
use crate::ast::*;
use crate::builder::Head;
use crate::cursor::Cursor;
use crate::scanner::find;

type Parsed<T> = Result<T, Problem>;

pub(super) enum Kind<'a> {
    Comment,
    Print(Expr<'a>, Escape),
    Partial(Partial<'a>),
    /// The name that must close it, and what it opens.
    Open(&'a str, Head<'a>),
    OpenRaw(&'a str, Head<'a>),
    /// `else`, with the section that it chains.
    Else(Option<Head<'a>>),
    Close(&'a str),
}

pub(super) struct Tag<'a> {
    pub kind: Kind<'a>,
    /// Whether it has a `~` at its start, and at its end.
    pub strips_before: bool,
    pub strips_after: bool,
}

/// Parses a tag from after its `{{` to its end. No `--}}` lies beyond `last_long_comment`.
pub(super) fn parse<'a>(cursor: &mut Cursor<'a>, last_long_comment: usize) -> Parsed<Tag<'a>> {
    if cursor.eat("!") {
        // A comment that starts with `--` ends at `--}}`, if there is one.
        let is_long = eat(cursor, "--") && cursor.at <= last_long_comment;
        let closer = if is_long { "--}}" } else { "}}" };
        cursor.at = find(cursor.source, cursor.at, closer).ok_or_else(|| cursor.expected("`}}`"))? + closer.len();
        return Ok(Tag { kind: Kind::Comment, strips_before: false, strips_after: false });
    }
    let is_raw = cursor.eat("{{");
    // `{{{~a~}}}` is an older way to write `{{~{a}~}}`.
    let start = cursor.at;
    let is_old_triple = !is_raw && cursor.eat("{") && eat(cursor, "~");
    if !is_old_triple {
        cursor.at = start;
    }
    let strips_before = is_old_triple || eat(cursor, "~");
    let (kind, closer) = if is_raw {
        (raw(cursor)?, "}}}}")
    } else if is_old_triple || eat(cursor, "{") {
        let kind = Kind::Print(expression::whole(cursor)?, Escape::Raw);
        (kind, if !is_old_triple && eat(cursor, "}") { "}}" } else { "}}}" })
    } else {
        (content(cursor)?, "}}")
    };
    let strips_after = eat(cursor, "~");
    if !eat(cursor, closer) {
        return Err(cursor.expected(&format!("`{closer}`")));
    }
    Ok(Tag { kind, strips_before, strips_after })
}

fn raw<'a>(cursor: &mut Cursor<'a>) -> Parsed<Kind<'a>> {
    if eat(cursor, "/") {
        return Ok(Kind::Close(expression::partial_name(cursor)));
    }
    section(cursor).map(|(name, head)| Kind::OpenRaw(name, head))
}

fn content<'a>(cursor: &mut Cursor<'a>) -> Parsed<Kind<'a>> {
    let start = cursor.at;
    Ok(if cursor.eat(">") {
        Kind::Partial(expression::partial(cursor)?.1)
    } else if cursor.eat("#") {
        let (name, head) = if eat(cursor, ">") {
            expression::partial(cursor).map(|(name, partial)| (name, Head::Partial(cursor.arena.alloc(partial))))?
        } else if cursor.eat("*") {
            ("inline", inline(cursor)?)
        } else {
            section(cursor)?
        };
        Kind::Open(name, head)
    } else if cursor.eat("*") {
        return Err(Problem::decorator(cursor.since(start)));
    } else if cursor.eat("/") {
        Kind::Close(expression::partial_name(cursor))
    } else if cursor.eat("&") {
        Kind::Print(expression::name(cursor)?, Escape::Raw)
    } else if let Some(link) = otherwise(cursor)? {
        Kind::Else(link)
    } else {
        Kind::Print(expression::whole(cursor)?, Escape::Default)
    })
}

/// `else` or `^`, and any section after it. No space is needed between them, so `elseif` is `else if`.
fn otherwise<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Option<Head<'a>>>> {
    let start = cursor.at;
    if !cursor.eat("else") && !cursor.eat("^") {
        return Ok(None);
    }
    let at_end = |cursor: &mut Cursor<'a>| expression::skip_space(cursor).starts_with(['~', '}']);
    if at_end(cursor) {
        return Ok(Some(None));
    }
    match section(cursor) {
        Ok((_, head)) if at_end(cursor) => Ok(Some(Some(head))),
        Err(problem) if !cursor.source[start..].starts_with("else.") => Err(problem),
        _ => {
            cursor.at = start;
            Ok(None)
        }
    }
}

fn section<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Head<'a>)> {
    let (name, call) = expression::call(cursor)?;
    Ok((name, Head::Section(call, Opening::Plain, expression::block_parameters(cursor)?)))
}

fn inline<'a>(cursor: &mut Cursor<'a>) -> Parsed<Head<'a>> {
    let start = cursor.at;
    let (name, call) = expression::call(cursor)?;
    crate::handlebars::inline_head(name, call, cursor.since(start))
}
