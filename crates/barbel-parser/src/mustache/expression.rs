//! What a Mustache tag can name: a key, or transforms around one. A key may have brackets too, as `Price (EUR)` does.

use crate::Problem;
use crate::ast::*;
use crate::builder::Builder;
use crate::scanner::{is_space, span_of, trim};

/// A dotted key, which a leading dot ties to the current context.
#[inline]
pub(super) fn key<'a>(builder: &Builder<'a>, text: &'a str) -> Expr<'a> {
    let (anchor, keys) = anchored(text);
    Expr::Path(builder.dotted(anchor, keys, text))
}

#[inline]
fn anchored(text: &str) -> (Anchor, &str) {
    text.strip_prefix('.').map_or((Anchor::Name, text), |keys| (Anchor::Context(0), keys))
}

/// Likewise, for a key whose brackets balance. A dot between them is part of the key.
fn bracketed_key<'a>(builder: &Builder<'a>, text: &'a str) -> Path<'a> {
    let ((anchor, keys), mut depth) = (anchored(text), 0);
    let keys = keys.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == '.' && depth == 0
    });
    let keys = bumpalo::collections::Vec::from_iter_in(keys, builder.arena).into_bump_slice();
    Path { anchor, keys, span: span_of(builder.source, text) }
}

/// Parses `f(g(key))`, `f(g())` or a key. `text` is not empty.
pub(super) fn parse<'a>(builder: &Builder<'a>, text: &'a str) -> Result<Expr<'a>, Problem> {
    let span = span_of(builder.source, text);
    let unbalanced =
        || Problem::syntax(span, "the brackets in this tag do not balance").help("a transform is `name(key)`");
    if !is_balanced(text) {
        return Err(unbalanced());
    }
    // Each transform's name, and all of it as it is written.
    let (mut transforms, mut rest) = (Vec::new(), text);
    while let Some((name, inside)) = rest.strip_suffix(')').and_then(|call| call.split_once('('))
        && !trim(name).is_empty()
        && is_balanced(inside)
    {
        if transforms.len() == builder.syntax.nesting {
            return Err(Problem::too_deep(span, "transforms"));
        }
        transforms.push((trim(name), rest));
        rest = trim(inside);
    }
    let mut value = match rest {
        "" => None,
        _ if rest.contains('(') => Some(Expr::Path(bracketed_key(builder, rest))),
        _ => Some(key(builder, rest)),
    };
    let arena = builder.arena;
    for (name, written) in transforms.into_iter().rev() {
        let callee = Path { anchor: Anchor::Name, keys: arena.alloc([name]), span: span_of(builder.source, name) };
        let arguments = arena.alloc_slice_copy(value.as_slice());
        let call = arena.alloc(Call { callee: Expr::Path(callee), form: Form::Bracketed, arguments, hash: &[] });
        value = Some(Expr::KeyOr(arena.alloc(bracketed_key(builder, written)), arena.alloc(Expr::Call(call))));
    }
    value.ok_or_else(unbalanced)
}

fn is_balanced(text: &str) -> bool {
    let depth = text.bytes().try_fold(0usize, |depth, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}

/// The parts of a name between its brackets and asterisks, which a closing tag repeats with any spaces around them.
pub(super) fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(['(', ')', '*']).map(|word| word.trim_matches(is_space))
}
