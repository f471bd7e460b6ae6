//! Handlebars' expressions: paths, literals, subexpressions, hashes and block parameters.

use crate::Problem;
use crate::ast::*;
use crate::cursor::Cursor;
use crate::scanner::is_space;

type Parsed<T> = Result<T, Problem>;

pub(super) fn is_name(letter: char) -> bool {
    match letter {
        '$' | '-' | ':' | '?' | '_' => true,
        _ => !letter.is_ascii_punctuation() && !is_space(letter),
    }
}

fn ends_name(next: Option<char>) -> bool {
    next.is_some_and(|next| is_space(next) || "=~}/.)|".contains(next))
}

fn ends_literal(next: Option<char>) -> bool {
    next.is_some_and(|next| is_space(next) || "~})".contains(next))
}

/// A name with any arguments. Returns the name as its closing tag would give it, too.
pub(super) fn call<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Expr<'a>)> {
    cursor.skip_space();
    let (name, callee) = callee(cursor)?;
    let (arguments, hash) = arguments(cursor)?;
    if arguments.is_empty() && hash.is_empty() {
        return Ok((name, callee));
    }
    Ok((name, Expr::Call(cursor.arena.alloc(Call { callee, form: Form::Spaced, arguments, hash }))))
}

/// A path, or a literal, which in this position is a key.
pub(super) fn callee<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Expr<'a>)> {
    let start = cursor.at;
    let name = match literal(cursor)? {
        Some(Literal::Text(text)) => text,
        Some(_) => &cursor.source[start..cursor.at],
        None => return path(cursor).map(|(name, path)| (name, Expr::Path(path))),
    };
    Ok((name, Expr::Path(Path { anchor: Anchor::Name, keys: cursor.arena.alloc([name]), span: cursor.since(start) })))
}

/// What follows `>`, and the name that closes it as a partial block.
pub(super) fn partial<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Partial<'a>)> {
    cursor.skip_space();
    let start = cursor.at;
    let (closer, name) = match cursor.peek() {
        // handlebars.js compares the closing tag with a name that a subexpression does not have.
        Some('(') => ("undefined", PartialName::Dynamic(value(cursor)?)),
        _ => callee(cursor).map(|(name, _)| (name, PartialName::Static(name)))?,
    };
    match arguments(cursor)? {
        ([_, _, ..], _) => Err(Problem::syntax(cursor.since(start), "a partial takes at most one context")),
        (context, hash) => Ok((closer, Partial { context: context.first().copied(), hash, ..Partial::named(name) })),
    }
}

/// `as |a b|`, if that comes next.
pub(super) fn block_parameters<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [&'a str]> {
    if !at_block_parameters(cursor) {
        return Ok(&[]);
    }
    cursor.take_while(|letter| letter != '|');
    cursor.eat("|");
    let mut names = cursor.list();
    loop {
        cursor.skip_space();
        if !names.is_empty() && cursor.eat("|") {
            return Ok(names.into_bump_slice());
        }
        names.push(segment(cursor).ok_or_else(|| cursor.expected("the name of a block parameter"))?.0);
    }
}

fn at_block_parameters(cursor: &Cursor<'_>) -> bool {
    let after = cursor.rest().strip_prefix("as").filter(|rest| rest.starts_with(is_space));
    after.is_some_and(|rest| rest.trim_start_matches(is_space).starts_with('|'))
}

fn arguments<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a [Expr<'a>], &'a [Pair<'a>])> {
    let (mut arguments, mut hash) = (cursor.list(), cursor.list());
    loop {
        cursor.skip_space();
        if matches!(cursor.peek(), None | Some('}' | '~' | ')')) || at_block_parameters(cursor) {
            return Ok((arguments.into_bump_slice(), hash.into_bump_slice()));
        }
        let start = cursor.at;
        let key = segment(cursor);
        cursor.skip_space();
        if let Some((key, _)) = key.filter(|_| cursor.eat("=")) {
            cursor.skip_space();
            hash.push((key, value(cursor)?));
            continue;
        }
        cursor.at = start;
        if !hash.is_empty() {
            return Err(cursor.expected("`name=value`, since named arguments come last"));
        }
        arguments.push(value(cursor)?);
    }
}

fn value<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    if cursor.eat("(") {
        return cursor.nested(|cursor| {
            cursor.deepen()?;
            cursor.skip_space();
            let callee = callee(cursor)?.1;
            let (arguments, hash) = arguments(cursor)?;
            if !cursor.eat(")") {
                return Err(cursor.expected("`)`"));
            }
            Ok(Expr::Call(cursor.arena.alloc(Call { callee, form: Form::Spaced, arguments, hash })))
        });
    }
    Ok(match literal(cursor)? {
        Some(literal) => Expr::Literal(literal),
        None => Expr::Path(path(cursor)?.1),
    })
}

fn literal<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Literal<'a>>> {
    let start = cursor.at;
    if let Some(quote @ ('"' | '\'')) = cursor.peek() {
        let text = quoted(cursor, quote);
        let text = text.ok_or_else(|| Problem::syntax(Span::new(start, start + 1), "this string never ends"))?;
        let escape = if quote == '"' { "\\\"" } else { "\\'" };
        let unescaped = text.contains(escape).then(|| &*cursor.arena.alloc_str(&text.replace(escape, &escape[1..])));
        return Ok(Some(Literal::Text(unescaped.unwrap_or(text))));
    }
    if let Some(number) = cursor.number(ends_literal) {
        return Ok(Some(Literal::Number(number)));
    }
    let literal = match (cursor.take_while(|letter| letter.is_ascii_lowercase()), ends_literal(cursor.peek())) {
        ("true", true) => Literal::Bool(true),
        ("false", true) => Literal::Bool(false),
        ("null", true) => Literal::Null,
        ("undefined", true) => Literal::Undefined,
        _ => {
            cursor.at = start;
            return Ok(None);
        }
    };
    Ok(Some(literal))
}

/// The text from after the current character to the first `closer` that has no backslash before it, or else the last.
fn quoted<'a>(cursor: &mut Cursor<'a>, closer: char) -> Option<&'a str> {
    let rest = &cursor.rest()[1..];
    let mut closers = rest.match_indices(closer).map(|(at, _)| at);
    let end = closers.find(|&at| !rest[..at].ends_with('\\')).or_else(|| rest.rfind(closer))?;
    cursor.at += end + 2;
    Some(&rest[..end])
}

/// One segment of a path, and whether it was in square brackets.
fn segment<'a>(cursor: &mut Cursor<'a>) -> Option<(&'a str, bool)> {
    let start = cursor.at;
    if cursor.peek() == Some('[') {
        let text = quoted(cursor, ']')?;
        if !text.contains('\\') {
            return Some((text, true));
        }
        let parts: Vec<String> = text.split("\\\\").map(|part| part.replace("\\]", "]")).collect();
        return Some((cursor.arena.alloc_str(&parts.join("\\")), true));
    }
    let found = cursor.eat("..")
        || (cursor.eat(".") || matches!(literal(cursor), Ok(None)) && !cursor.take_while(is_name).is_empty())
            && ends_name(cursor.peek());
    if !found {
        cursor.at = start;
    }
    found.then(|| (&cursor.source[start..cursor.at], false))
}

/// A path, and its name without square brackets.
fn path<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Path<'a>)> {
    let start = cursor.at;
    let is_variable = cursor.eat("@");
    let (mut keys, mut up, mut anchored) = (cursor.list(), 0, false);
    let mut name = String::new();
    let mut copied = start;
    loop {
        let before = cursor.at;
        match segment(cursor).ok_or_else(|| bad_segment(cursor))? {
            (step @ (".." | "." | "this"), false) if keys.is_empty() => {
                (up, anchored) = (up + u32::from(step == ".."), true);
            }
            (step @ (".." | "." | "this"), false) => {
                return Err(Problem::syntax(cursor.since(start), format!("`{step}` can only start a path")));
            }
            (key, bracketed) => {
                keys.push(key);
                if bracketed {
                    name.extend([&cursor.source[copied..before], key]);
                    copied = cursor.at;
                }
            }
        }
        let mut ahead = cursor.rest().chars();
        match (ahead.next(), ahead.next()) {
            (Some('/'), _) => cursor.at += 1,
            (Some('.'), next) if !ends_name(next) => cursor.at += 1,
            _ => break,
        }
    }
    let tail = &cursor.source[copied..cursor.at];
    let name = if copied == start { tail } else { cursor.arena.alloc_str(&(name + tail)) };
    let anchor = match (is_variable, anchored) {
        (true, _) => Anchor::Variable(up),
        (false, true) => Anchor::Context(up),
        (false, false) => Anchor::Name,
    };
    Ok((name, Path { anchor, keys: keys.into_bump_slice(), span: cursor.since(start) }))
}

#[cold]
fn bad_segment(cursor: &mut Cursor<'_>) -> Problem {
    let start = cursor.at;
    match literal(cursor) {
        Ok(Some(Literal::Text(_))) | Err(_) => cursor.at = start,
        Ok(Some(_)) => {
            let text = &cursor.source[start..cursor.at];
            return Problem::syntax(cursor.since(start), "a literal cannot end a path")
                .help(format!("write `[{text}]`"));
        }
        Ok(None) if cursor.peek() == Some('[') => {
            return Problem::syntax(Span::new(start, start + 1), "this `[` is never closed");
        }
        Ok(None) if !cursor.take_while(is_name).is_empty() => return cursor.expected("a space or the end of the tag"),
        Ok(None) => {}
    }
    cursor.expected("a name")
}
