//! What a Mustache tag can name: a key, or transforms around one.

use crate::Problem;
use crate::ast::*;
use crate::builder::Builder;
use crate::scanner::{is_space, span_of, trim};

/// A dotted key, which a leading dot ties to the current context.
#[inline]
pub(super) fn key<'a>(builder: &Builder<'a>, text: &'a str) -> Expr<'a> {
    Expr::Path(match text.strip_prefix('.') {
        Some(keys) => builder.dotted(Anchor::Context(0), keys, text),
        None => builder.dotted(Anchor::Name, text, text),
    })
}

/// Parses `f(g(key))`, `f(g())` or a key. `text` is not empty.
pub(super) fn parse<'a>(builder: &Builder<'a>, text: &'a str) -> Result<Expr<'a>, Problem> {
    let span = span_of(builder.source, text);
    let unbalanced =
        || Problem::syntax(span, "the brackets in this tag do not balance").help("a transform is `name(key)`");
    let (mut transforms, mut rest) = (Vec::new(), text);
    while let Some((name, inside)) = rest.split_once('(') {
        rest = trim(inside.strip_suffix(')').ok_or_else(unbalanced)?);
        if trim(name).is_empty() || name.contains(')') {
            return Err(Problem::syntax(span, "a transform needs a name before its bracket"));
        }
        if transforms.len() == builder.syntax.nesting {
            return Err(Problem::too_deep(span, "transforms"));
        }
        transforms.push(trim(name));
    }
    if rest.contains(')') {
        return Err(unbalanced());
    }
    let mut value = (!rest.is_empty()).then(|| key(builder, rest));
    for name in transforms.into_iter().rev() {
        let keys = builder.arena.alloc([name]);
        let callee = Expr::Path(Path { anchor: Anchor::Name, keys, span: span_of(builder.source, name) });
        let arguments = builder.arena.alloc_slice_copy(value.as_slice());
        value = Some(Expr::Call(builder.arena.alloc(Call { callee, form: Form::Bracketed, arguments, hash: &[] })));
    }
    value.ok_or_else(unbalanced)
}

/// The parts of a name between its brackets and asterisks, which a closing tag repeats with any spaces around them.
pub(super) fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(['(', ')', '*']).map(|word| word.trim_matches(is_space))
}
