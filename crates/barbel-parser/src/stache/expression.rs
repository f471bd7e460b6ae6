//! Stache's expressions: literals, keys, brackets, calls, hashes and helper expressions.

use crate::Problem;
use crate::ast::*;
use crate::cursor::Cursor;

type Parsed<T> = Result<T, Problem>;

/// The whole content of a tag.
pub(super) fn whole<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    let start = cursor.at;
    let callee = value(cursor)?;
    let (mut arguments, mut hash) = (cursor.list(), cursor.list());
    loop {
        let spaced = cursor.skip_space();
        if cursor.peek().is_none() {
            break;
        }
        // Commas may separate a helper's arguments, but not follow its name.
        let comma = !(arguments.is_empty() && hash.is_empty()) && cursor.eat(",");
        cursor.skip_space();
        if !spaced && !comma {
            return Err(cursor.expected("the end of the tag"));
        }
        match pair(cursor)? {
            Some(pair) => hash.push(pair),
            None => arguments.push(value(cursor)?),
        }
    }
    if arguments.is_empty() && hash.is_empty() {
        return Ok(callee);
    }
    if !matches!(callee, Expr::Path(_)) {
        return Err(Problem::syntax(cursor.since(start), "only a name can take arguments without brackets"));
    }
    let (arguments, hash) = (arguments.into_bump_slice(), hash.into_bump_slice());
    Ok(Expr::Call(cursor.arena.alloc(Call { callee, form: Form::Spaced, arguments, hash })))
}

/// The content of a section's tag, and the variable of a `for`.
pub(super) fn section<'a>(cursor: &mut Cursor<'a>) -> Parsed<(Expr<'a>, &'a [&'a str])> {
    let start = cursor.at;
    let callee = Path { anchor: Anchor::Name, keys: &["for"], span: Span::new(start, start + 3) };
    if cursor.eat("for") && open_bracket(cursor) {
        cursor.skip_space();
        let variable = word(cursor);
        if !variable.is_empty() && cursor.skip_space() && cursor.peek() != Some(')') {
            let keyword = cursor.at;
            if word(cursor) != "of" {
                return Err(Problem::syntax(cursor.since(keyword), "expected `of`").help("write `for(item of list)`"));
            }
            cursor.skip_space();
            let arguments = cursor.arena.alloc([value(cursor)?]);
            close(cursor, ")")?;
            end(cursor)?;
            let call = Call { callee: Expr::Path(callee), form: Form::Bracketed, arguments, hash: &[] };
            return Ok((Expr::Call(cursor.arena.alloc(call)), cursor.arena.alloc([variable])));
        }
    }
    cursor.at = start;
    Ok((whole(cursor)?, &[]))
}

/// What follows a partial's name.
pub(super) fn context<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    cursor.skip_space();
    let expr = argument(cursor)?;
    end(cursor)?;
    Ok(expr)
}

fn end(cursor: &mut Cursor<'_>) -> Parsed<()> {
    cursor.skip_space();
    if cursor.peek().is_none() { Ok(()) } else { Err(cursor.expected("the end of the tag")) }
}

/// Reads the bracket of a call, if that comes next after any whitespace.
fn open_bracket(cursor: &mut Cursor<'_>) -> bool {
    let start = cursor.at;
    cursor.skip_space();
    let found = cursor.eat("(");
    if !found {
        cursor.at = start;
    }
    found
}

fn close(cursor: &mut Cursor<'_>, bracket: &str) -> Parsed<()> {
    cursor.skip_space();
    if cursor.eat(bracket) { Ok(()) } else { Err(cursor.expected(&format!("`{bracket}`"))) }
}

fn is_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '-' | '$')
}

/// One key, in which `\.` is a dot.
fn word<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    let start = cursor.at;
    while !cursor.take_while(is_name).is_empty() || cursor.eat("\\.") {}
    let word = &cursor.source[start..cursor.at];
    if word.contains('\\') { cursor.arena.alloc_str(&word.replace("\\.", ".")) } else { word }
}

/// `name=value`, if that comes next.
fn pair<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Pair<'a>>> {
    let start = cursor.at;
    let name = word(cursor);
    cursor.skip_space();
    if name.is_empty() || !cursor.eat("=") {
        cursor.at = start;
        return Ok(None);
    }
    cursor.skip_space();
    Ok(Some((name, value(cursor)?)))
}

/// A value, or a run of pairs as one.
fn argument<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    let mut pairs = cursor.list();
    while let Some(pair) = pair(cursor)? {
        pairs.push(pair);
        cursor.skip_space();
    }
    if pairs.is_empty() { value(cursor) } else { Ok(Expr::Hash(pairs.into_bump_slice())) }
}

/// A literal, or a key with any chain of calls, brackets and further keys.
fn value<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
    if let Some(literal) = literal(cursor)? {
        return Ok(Expr::Literal(literal));
    }
    cursor.nested(|cursor| {
        let mut expr = Expr::Path(path(cursor)?);
        loop {
            let start = cursor.at;
            expr = if open_bracket(cursor) {
                cursor.deepen()?;
                let arguments = arguments(cursor)?;
                Expr::Call(cursor.arena.alloc(Call { callee: expr, form: Form::Bracketed, arguments, hash: &[] }))
            } else if cursor.eat("[") {
                cursor.deepen()?;
                cursor.skip_space();
                let key = value(cursor)?;
                close(cursor, "]")?;
                Expr::Index(cursor.arena.alloc(expr), cursor.arena.alloc(key))
            } else if cursor.eat(".") {
                let path = Path { anchor: Anchor::Context(0), keys: keys(cursor)?, span: cursor.since(start + 1) };
                Expr::Member(cursor.arena.alloc(expr), cursor.arena.alloc(path))
            } else {
                return Ok(expr);
            };
        }
    })
}

fn arguments<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [Expr<'a>]> {
    let mut arguments = cursor.list();
    cursor.skip_space();
    while !cursor.eat(")") {
        if cursor.peek().is_none() {
            return Err(cursor.expected("`)`"));
        }
        let after_value = matches!(arguments.last(), Some(last) if !matches!(last, Expr::Hash(_)));
        let (start, comma) = (cursor.at, !arguments.is_empty() && cursor.eat(","));
        cursor.skip_space();
        let argument = argument(cursor)?;
        if !(arguments.is_empty() || comma || after_value && matches!(argument, Expr::Hash(_))) {
            cursor.at = start;
            return Err(cursor.expected("`,` or `)`"));
        }
        arguments.push(argument);
        cursor.skip_space();
    }
    Ok(arguments.into_bump_slice())
}

fn path<'a>(cursor: &mut Cursor<'a>) -> Parsed<Path<'a>> {
    let start = cursor.at;
    let (mut up, mut anchored) = (0, false);
    loop {
        if cursor.eat("../") || cursor.eat("..") {
            up += 1;
        } else if !cursor.eat("./") {
            break;
        }
        anchored = true;
    }
    let after_anchor = cursor.at;
    let keys = if word(cursor) == "this" {
        anchored = true;
        if cursor.eat(".") { keys(cursor)? } else { &[] }
    } else {
        cursor.at = after_anchor;
        anchored |= cursor.eat(".") || cursor.peek() == Some('[');
        if anchored && !cursor.peek().is_some_and(is_name) { &[] } else { keys(cursor)? }
    };
    Ok(Path { anchor: if anchored { Anchor::Context(up) } else { Anchor::Name }, keys, span: cursor.since(start) })
}

fn keys<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [&'a str]> {
    let mut keys = cursor.list();
    loop {
        match word(cursor) {
            "" => return Err(cursor.expected("a name")),
            key => keys.push(key),
        }
        if !cursor.eat(".") {
            return Ok(keys.into_bump_slice());
        }
    }
}

fn literal<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Literal<'a>>> {
    let start = cursor.at;
    let ends = |next: Option<char>| !next.is_some_and(|next| is_name(next) || next == '.');
    if let Some(number) = cursor.number(ends) {
        return Ok(Some(Literal::Number(number)));
    }
    let text = if cursor.eat("'") {
        Some(cursor.take_while(|letter| letter != '\'')).filter(|_| cursor.eat("'"))
    } else if cursor.eat("\"") {
        cursor.escaped_string('"')?
    } else {
        return Ok(match (word(cursor), ends(cursor.peek())) {
            ("true", true) => Some(Literal::Bool(true)),
            ("false", true) => Some(Literal::Bool(false)),
            ("null", true) => Some(Literal::Null),
            ("undefined", true) => Some(Literal::Undefined),
            _ => {
                cursor.at = start;
                None
            }
        });
    };
    let text = text.ok_or_else(|| Problem::syntax(cursor.since(start), "this string never ends"))?;
    Ok(Some(Literal::Text(text)))
}
