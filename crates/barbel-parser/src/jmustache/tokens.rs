//! Splits a JMustache source into texts and tags. What only starts like a tag is text.

use crate::Problem;
use crate::ast::{Escape, Span};
use crate::builder::Builder;
use crate::scanner::find;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Text,
    /// A comment, or a change of delimiters.
    Silent,
    Print(&'a str, Escape),
    Include(&'a str),
    /// The sigil and the name.
    Open(u8, &'a str),
    Close(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub span: Span,
    pub kind: Kind<'a>,
}

pub(super) fn scan<'a>(builder: &mut Builder<'a>) -> Vec<Token<'a>> {
    let (source, mut tokens, mut at) = (builder.source, Vec::new(), 0);
    let text = |start, end| (start < end).then(|| Token { span: Span::new(start, end), kind: Kind::Text });
    while builder.is_running()
        && let [open, close] = builder.syntax.delimiters
        && let Some(start) = find(source, at, open)
    {
        tokens.extend(text(at, start));
        let inside = start + open.len();
        at = inside + content_length(&source[inside..], open, close);
        if !source[at..].starts_with(close) {
            tokens.extend(text(start, at));
            continue;
        }
        let content = &source[inside..at];
        let is_triple = [open, close] == ["{{", "}}"] && content.starts_with('{');
        at += close.len();
        let has_third = is_triple && source[at..].starts_with('}');
        at += usize::from(has_third);
        let span = Span::new(start, at);
        let kind = match is_triple {
            true if has_third => named(span, b'&', trim(&content[1..])),
            true => Err(Problem::syntax(span, "this tag opens with `{{{` but ends with `}}`")),
            false => tag(builder, span, content),
        };
        let kind = kind.unwrap_or_else(|problem| {
            builder.report_in(span, problem);
            Kind::Silent
        });
        tokens.push(Token { span, kind });
    }
    tokens.extend(text(at, source.len()));
    tokens
}

/// How much of `rest`, which follows an opener, lies before the closer or before what shows that there is no tag: the
/// end of the source, or outside a comment the first character of another opener.
fn content_length(rest: &str, open: &str, close: &str) -> usize {
    let [opens, closes] = [open, close].map(|delimiter| delimiter.chars().next());
    let ends = |&(at, letter): &(usize, char)| match Some(letter) == closes {
        true => rest[at..].starts_with(close),
        false => Some(letter) == opens && at > 0 && !rest.starts_with('!'),
    };
    rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
}

fn tag<'a>(builder: &mut Builder<'a>, span: Span, content: &'a str) -> Result<Kind<'a>, Problem> {
    if let Some(pair) = content.strip_prefix('=') {
        builder.syntax.delimiters = delimiters(pair).ok_or_else(|| {
            Problem::syntax(span, "a delimiter change needs two delimiters of one or two characters")
                .help("put one space between them and none around them, as in `{{=<% %>=}}`")
        })?;
        return Ok(Kind::Silent);
    }
    let content = trim(content);
    match content.as_bytes().first() {
        None => Err(Problem::syntax(span, "this tag has no name")),
        Some(b'!') => Ok(Kind::Silent),
        Some(b'>') => Ok(Kind::Include(trim(&content[1..]))),
        Some(&sigil @ (b'#' | b'^' | b'<' | b'$' | b'/' | b'&')) => named(span, sigil, trim(&content[1..])),
        Some(_) => named(span, b' ', content),
    }
}

fn named(span: Span, sigil: u8, name: &str) -> Result<Kind<'_>, Problem> {
    match sigil {
        _ if name.contains(['\n', '\r']) => Err(Problem::syntax(span, "a name cannot span lines")),
        b' ' => Ok(Kind::Print(name, Escape::Default)),
        b'&' => Ok(Kind::Print(name, Escape::Raw)),
        b'/' => Ok(Kind::Close(name)),
        _ => Ok(Kind::Open(sigil, name)),
    }
}

/// The delimiters in `pair`, whose last character stands for the second `=`, whatever it is.
fn delimiters(pair: &str) -> Option<[&str; 2]> {
    let (open, close) = pair[..pair.char_indices().next_back()?.0].trim_end_matches(' ').split_once(' ')?;
    let fits = |delimiter: &&str| (1..=2).contains(&delimiter.encode_utf16().count()) && !delimiter.contains(' ');
    Some([open, close]).filter(|both| both.iter().all(fits))
}

/// As Java's `String.trim`.
fn trim(text: &str) -> &str {
    text.trim_matches(|letter| letter <= ' ')
}
