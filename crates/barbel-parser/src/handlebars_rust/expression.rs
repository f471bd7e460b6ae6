//! The crate's expressions: paths, JSON literals, subexpressions, hashes and block parameters.

use std::collections::HashMap;

use super::SPACE;
use crate::ast::*;
use crate::cursor::Cursor;
use crate::{Problem, ProblemKind};

type Parsed<T> = Result<T, Problem>;

fn is_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || !letter.is_ascii() || matches!(letter, '-' | '_' | '$' | ':')
}

/// Skips whitespace, and returns what follows.
pub(super) fn skip_space<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    cursor.take_while(|letter| SPACE.contains(&letter));
    cursor.rest()
}

/// Skips whitespace, and then `token` if that is next.
pub(super) fn eat(cursor: &mut Cursor<'_>, token: &str) -> bool {
    skip_space(cursor);
    cursor.eat(token)
}

fn expect(cursor: &mut Cursor<'_>, token: &str) -> Parsed<()> {
    if eat(cursor, token) { Ok(()) } else { Err(cursor.expected(&format!("`{token}`"))) }
}

fn word<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    skip_space(cursor);
    cursor.take_while(is_name)
}

/// The content of a tag that prints: a call with arguments, or a name.
pub(super) fn whole<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    if at_call(cursor) { call(cursor).map(|(_, call)| call) } else { name(cursor) }
}

/// A subexpression or a path.
pub(super) fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    if !eat(cursor, "(") {
        return path(cursor).map(Expr::Path);
    }
    cursor.nested(|cursor| {
        cursor.deepen()?;
        let call = match at_call(cursor) {
            true => call(cursor)?.1,
            false => path(cursor).map(|Path { span, .. }| called(cursor, span, &[], &[]))?,
        };
        expect(cursor, ")").map(|()| call)
    })
}

/// A helper's name, and the call of it with any arguments.
pub(super) fn call<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Expr<'a>)> {
    let name = word(cursor);
    if name.is_empty() {
        return Err(cursor.expected("the name of a helper"));
    }
    let span = cursor.since(cursor.at - name.len());
    let (arguments, hash) = arguments(cursor)?;
    Ok((name, called(cursor, span, arguments, hash)))
}

fn called<'a>(cursor: &Cursor<'a>, span: Span, arguments: &'a [Expr<'a>], hash: &'a [Pair<'a>]) -> Expr<'a> {
    let keys = cursor.arena.alloc([&cursor.source[span.range()]]);
    let callee = Expr::Path(Path { anchor: Anchor::Name, keys, span });
    Expr::Call(cursor.arena.alloc(Call { callee, form: Form::Spaced, arguments, hash }))
}

/// The name of a partial as it is written, or of whatever a closing tag closes. It may be empty.
pub(super) fn partial_name<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    let rest = skip_space(cursor);
    match rest.strip_prefix('\'').and_then(|quoted| quoted.find('\'')) {
        Some(length) => {
            cursor.at += length + 2;
            &rest[..length + 2]
        }
        None => cursor.take_while(|letter| is_name(letter) || matches!(letter, '@' | '/' | '.')),
    }
}

/// What follows `>`, and the name that closes it as a partial block.
pub(super) fn partial<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a str, Partial<'a>)> {
    let (closer, name) = match partial_name(cursor) {
        "" => match name(cursor)? {
            Expr::Path(path) => ("", PartialName::Static(&cursor.source[path.span.range()])),
            computed => ("", PartialName::Dynamic(computed)),
        },
        name => (name, PartialName::Static(name)),
    };
    let (context, hash) = arguments(cursor)?;
    Ok((closer, Partial { context: context.first().copied(), hash, ..Partial::named(name) }))
}

/// `as |a b|`, if that comes next.
pub(super) fn block_parameters<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [&'a str]> {
    if !eat(cursor, "as") {
        return Ok(&[]);
    }
    expect(cursor, "|")?;
    let names: &[&str] = match [word(cursor), word(cursor)] {
        ["", _] => return Err(cursor.expected("the name of a block parameter")),
        [one, ""] => cursor.arena.alloc([one]),
        both => cursor.arena.alloc(both),
    };
    expect(cursor, "|")?;
    Ok(names)
}

/// Whether a word and an argument come next.
fn at_call(cursor: &mut Cursor<'_>) -> bool {
    let start = cursor.at;
    let found = !word(cursor).is_empty() && at_argument(cursor);
    cursor.at = start;
    found
}

fn at_argument(cursor: &mut Cursor<'_>) -> bool {
    let rest = skip_space(cursor);
    match rest.split_at(rest.find(|letter| !is_name(letter)).unwrap_or(rest.len())) {
        ("as" | "else", after) => after.trim_start_matches(SPACE).starts_with(|next| next == '=' || is_name(next)),
        ("", _) => {
            rest.starts_with(['"', '\'', '[', '{', '(', '@']) || rest.starts_with("./") || rest.starts_with("..")
        }
        _ => true,
    }
}

/// Positional and named arguments, which may come in any order.
fn arguments<'a>(cursor: &mut Cursor<'a>) -> Parsed<(&'a [Expr<'a>], &'a [Pair<'a>])> {
    let (mut arguments, mut hash) = (cursor.list(), Vec::new());
    while at_argument(cursor) {
        let start = cursor.at;
        match word(cursor) {
            key if !key.is_empty() && eat(cursor, "=") => {
                if !at_argument(cursor) {
                    return Err(cursor.expected("a value"));
                }
                hash.push((key, value(cursor)?));
            }
            _ => {
                cursor.at = start;
                arguments.push(value(cursor)?);
            }
        }
    }
    Ok((arguments.into_bump_slice(), distinct(cursor, hash)))
}

/// Each key once, where it first stands, with its last value.
fn distinct<'a>(cursor: &Cursor<'a>, pairs: Vec<Pair<'a>>) -> &'a [Pair<'a>] {
    let (mut last, mut distinct) = (pairs.iter().copied().collect::<HashMap<_, _>>(), cursor.list());
    distinct.extend(pairs.iter().filter_map(|(key, _)| last.remove_entry(key)));
    distinct.into_bump_slice()
}

fn value<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    let (is_bracket, start) = (skip_space(cursor).starts_with('['), cursor.at);
    if is_bracket && !at_list(cursor) {
        return name(cursor);
    }
    match literal(cursor) {
        // Such as `[[a]`, which is a key after all.
        Err(Problem { kind: ProblemKind::Syntax, .. }) if is_bracket && is_one_odd_key(cursor, start) => {
            cursor.at = start;
            name(cursor)
        }
        literal => literal?.map_or_else(|| name(cursor), Ok),
    }
}

/// Whether what has failed as a list since `start` is too short and simple to have been meant as one.
fn is_one_odd_key(cursor: &Cursor<'_>, start: usize) -> bool {
    cursor.at - start < 64 && !cursor.source[start..cursor.at].contains(',')
}

/// Whether the `[` that comes next starts a list, and not a key.
fn at_list(cursor: &mut Cursor<'_>) -> bool {
    let start = cursor.at;
    cursor.eat("[");
    let found = skip_space(cursor).starts_with([']', '[', '{', '"', '\''])
        || !matches!(scalar(cursor), Ok(None)) && skip_space(cursor).starts_with([',', ']']);
    cursor.at = start;
    found
}

fn literal<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Expr<'a>>> {
    let item = |cursor: &mut Cursor<'a>| literal(cursor)?.ok_or_else(|| cursor.expected("a JSON value"));
    let entry = |cursor: &mut Cursor<'a>| {
        let key = string(cursor)?.ok_or_else(|| cursor.expected("a key in quotes"))?;
        expect(cursor, ":")?;
        Ok((key, item(cursor)?))
    };
    Ok(if eat(cursor, "[") {
        Some(Expr::List(cursor.arena.alloc_slice_copy(&separated(cursor, "]", item)?)))
    } else if cursor.eat("{") {
        Some(separated(cursor, "}", entry).map(|pairs| Expr::Hash(distinct(cursor, pairs)))?)
    } else {
        scalar(cursor)?.map(Expr::Literal)
    })
}

/// What `item` reads, with commas between, up to `closer`.
fn separated<'a, T>(
    cursor: &mut Cursor<'a>,
    closer: &str,
    item: impl Fn(&mut Cursor<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    cursor.nested(|cursor| {
        cursor.deepen()?;
        let mut items = Vec::new();
        while !eat(cursor, closer) {
            if !items.is_empty() && !cursor.eat(",") {
                return Err(cursor.expected(&format!("`,` or `{closer}`")));
            }
            items.push(item(cursor)?);
        }
        Ok(items)
    })
}

fn string<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<&'a str>> {
    let Some(quote @ ('"' | '\'')) = skip_space(cursor).chars().next() else { return Ok(None) };
    let opener = Span::new(cursor.at, cursor.at + 1);
    cursor.at += 1;
    cursor.escaped_string(quote)?.ok_or_else(|| Problem::syntax(opener, "this string never ends")).map(Some)
}

fn scalar<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Literal<'a>>> {
    if let Some(text) = string(cursor)? {
        return Ok(Some(Literal::Text(text)));
    }
    let start = cursor.at;
    Ok(match cursor.take_while(is_name) {
        "true" => Some(Literal::Bool(true)),
        "false" => Some(Literal::Bool(false)),
        "null" => Some(Literal::Null),
        _ => {
            cursor.at = start;
            number(cursor)?
        }
    })
}

/// A number, unless more of a name follows it. Its exponent is written with a capital.
fn number<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Literal<'a>>> {
    let start = cursor.at;
    let digits = |cursor: &mut Cursor<'a>| cursor.take_while(|letter| letter.is_ascii_digit());
    cursor.eat("-");
    let (whole, fraction) = (digits(cursor), cursor.eat(".").then(|| digits(cursor)));
    let has_bare_exponent = (cursor.eat("E-") || cursor.eat("E")) && digits(cursor).is_empty();
    if whole.is_empty() || has_bare_exponent || cursor.peek().is_some_and(is_name) {
        cursor.at = start;
        return Ok(None);
    }
    let text = &cursor.source[start..cursor.at];
    let integer = text.parse().map(Literal::Integer).or(text.parse().map(Literal::Unsigned)).ok();
    let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(Literal::Float);
    let is_json = fraction != Some("") && (whole == "0" || !whole.starts_with('0'));
    let number = integer.filter(|_| text != "-0").or_else(float).filter(|_| is_json);
    number.map(Some).ok_or_else(|| Problem::syntax(cursor.since(start), "JSON has no such number"))
}

fn path<'a>(cursor: &mut Cursor<'a>) -> Parsed<Path<'a>> {
    skip_space(cursor);
    let start = cursor.at;
    let step = |cursor: &mut Cursor<'a>, name: &str| {
        let found = cursor.rest().strip_prefix(name).is_some_and(|rest| rest.starts_with(['.', '/']));
        cursor.at += if found { name.len() + 1 } else { 0 };
        found
    };
    _ = step(cursor, "this") || cursor.eat("./");
    let (is_root, is_variable) = (step(cursor, "@root"), cursor.eat("@"));
    let (mut keys, mut up) = (cursor.list(), 0);
    while step(cursor, "..") {
        up += 1;
    }
    loop {
        // `this` adds nothing to a path, wherever it stands.
        keys.extend(Some(segment(cursor)?).filter(|&key| key != "this"));
        let after = cursor.rest().strip_prefix(['.', '/']);
        if !after.is_some_and(|after| after.starts_with(|first| first == '[' || is_name(first))) {
            break;
        }
        cursor.at += 1;
    }
    let (span, keys) = (cursor.since(start), keys.into_bump_slice());
    Ok(match keys {
        _ if is_root => Path { anchor: Anchor::Root, keys, span },
        [_, ..] if is_variable => Path { anchor: Anchor::Variable(up), keys: &keys[..1], span },
        [key] if key.len() == span.range().len() => Path { anchor: Anchor::Name, keys, span },
        _ => Path { anchor: Anchor::Context(up), keys, span },
    })
}

fn segment<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a str> {
    let start = cursor.at;
    if cursor.eat("[") {
        let key = cursor.take_while(|letter| letter != ']');
        let unclosed = || Problem::syntax(Span::new(start, start + 1), "this `[` is never closed");
        return cursor.eat("]").then_some(key).ok_or_else(unclosed);
    }
    match cursor.take_while(is_name) {
        "" if cursor.peek() == Some('.') => Err(cursor.expected("a name").help("the context is written `this`")),
        "" => Err(cursor.expected("a name")),
        key => Ok(key),
    }
}
