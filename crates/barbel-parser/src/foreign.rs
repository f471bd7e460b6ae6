//! Recognises a tag that is written in another dialect, to name that dialect in a hint.

use crate::Grammar::{self, Handlebars, HandlebarsRust, JMustache, Mustache, Stache, Templatize};
use crate::Syntax;
use crate::ast::Span;

/// Advice for `tag`, if it is typical of a dialect other than the one being parsed.
pub(crate) fn hint(syntax: Syntax<'_>, source: &str, tag: Span) -> Option<String> {
    let [open, close] = syntax.delimiters;
    let content = source[tag.range()].strip_prefix(open)?;
    let owners = owners(content.strip_suffix(close).unwrap_or(content).trim());
    let family = match syntax.grammar {
        HandlebarsRust => Handlebars,
        JMustache => Mustache,
        other => other,
    };
    let (name, extension) = match owners.first().filter(|_| !owners.contains(&family))? {
        Mustache | JMustache => ("mustache", "mustache"),
        Stache => ("stache", "stache"),
        Templatize => ("templatize", "tz"),
        Handlebars | HandlebarsRust => ("handlebars", "hbs"),
    };
    Some(format!("this looks like {name} syntax: name the file `.{extension}`, or choose the `{name}` dialect"))
}

/// The dialects in which a tag with this content is usual, the likeliest first.
fn owners(content: &str) -> &'static [Grammar] {
    let name = content.trim_start_matches(['#', '^', '&', '{', ' ']);
    let starts = |text: &str, prefixes: &[&str]| prefixes.iter().any(|prefix| text.starts_with(prefix));
    let opens = content.starts_with(['#', '^']);
    if starts(content, &["~", "#>", "#*", "else if ", "> @"]) || content.ends_with('~') || name.contains(" as |") {
        &[Handlebars]
    } else if opens && starts(name, &["if ", "unless ", "each ", "with "]) || name.starts_with("../") {
        &[Handlebars, Stache]
    } else if starts(name, &["@index", "@key", "@first", "@last", "@root", "@../"]) {
        &[Handlebars]
    } else if opens && starts(name, &["if(", "unless(", "each(", "with(", "for(", "eq(", "switch(", "case("])
        || starts(name, &["scope.index", "scope.key", "scope.root", "let "])
            && (name.contains('=') || !name.contains(' '))
    {
        &[Stache]
    } else if name.contains("::") || name.contains("->") || content.starts_with("&#") {
        &[Templatize]
    } else if content.starts_with(['=', '%']) || content.starts_with(">*") {
        &[Mustache]
    } else if content.starts_with(['<', '$']) || content == "/" {
        &[Mustache, Stache]
    } else if content.starts_with('{') || content == "else" {
        &[Mustache, Handlebars, Stache]
    } else {
        &[]
    }
}

/// A quick test that lets most names skip [`hint`].
#[inline]
pub(crate) fn is_plain(name: &str) -> bool {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
    name.bytes().all(plain) && !name.starts_with("scope.") && name != "else"
}
