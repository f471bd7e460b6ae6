//! Handlebars' whitespace control: `~`, standalone lines and the indentation of partials.
//!
//! Every test reads the text as it was written, so trims are first noted on each end of each text, then applied. The
//! rules are stated on a block's *program* and *inverse*, as handlebars.js has them, since `{{^x}}` swaps the two and an
//! `else if` is a block of its own, and existing templates depend on the effects of both.

use bumpalo::Bump;

use super::is_inverted;
use super::tokens::{Kind, Token};
use crate::ast::{Partial, Span};
use crate::scanner::{blanks_before, indentation, is_space, span_of};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Trim {
    #[default]
    Nothing,
    /// Up to the edge of the line.
    Line,
    All,
}

/// The tokens between two tags, by the positions of those tags.
#[derive(Clone, Copy)]
struct Branch {
    after: usize,
    before: usize,
}

struct Control<'a, 't> {
    source: &'a str,
    tokens: &'t mut [Token<'a>],
    /// For each token, what to trim from its start and from its end.
    trims: Vec<[Trim; 2]>,
}

pub(super) fn control<'a>(source: &'a str, arena: &'a Bump, tokens: &mut [Token<'a>]) {
    let mut control = Control { source, trims: vec![Default::default(); tokens.len()], tokens };
    // The tags of the open blocks, and where each block's tags start.
    let (mut tags, mut blocks) = (Vec::new(), Vec::new());
    for at in 0..control.tokens.len() {
        match control.tokens[at].kind {
            Kind::Text => {}
            Kind::Print(..) => control.outer_tildes(at, at),
            Kind::Comment | Kind::Partial(_) => control.single(at, arena),
            Kind::Open(_) => {
                blocks.push(tags.len());
                tags.push(at);
            }
            Kind::Else(_) => tags.push(at),
            Kind::Close(_) => {
                let Some(first) = blocks.pop() else { continue };
                tags.push(at);
                control.block(&tags[first..]);
                tags.truncate(first);
            }
        }
    }
    control.apply();
}

impl<'a> Control<'a, '_> {
    fn text(&self, at: usize) -> Option<&'a str> {
        let token = self.tokens.get(at).filter(|token| matches!(token.kind, Kind::Text))?;
        Some(&self.source[token.span.range()])
    }

    /// Whether only whitespace lies between the start of the line and the tag at `tag`.
    fn clear_before(&self, tag: usize) -> bool {
        tag == 0
            || self.text(tag - 1).is_some_and(|text| {
                let content = text.trim_end_matches(is_space);
                text[content.len()..].contains('\n') || tag == 1 && content.is_empty()
            })
    }

    /// Whether only whitespace lies between the tag at `tag` and the end of the line.
    fn clear_after(&self, tag: usize) -> bool {
        tag + 1 == self.tokens.len()
            || self.text(tag + 1).is_some_and(|text| {
                let content = text.trim_start_matches(is_space);
                text[..text.len() - content.len()].contains('\n') || tag + 2 == self.tokens.len() && content.is_empty()
            })
    }

    fn trim_before(&mut self, tag: usize, trim: Trim) {
        if let Some([_, end]) = self.trims.get_mut(tag.wrapping_sub(1)) {
            *end = trim.max(*end);
        }
    }

    fn trim_after(&mut self, tag: usize, trim: Trim) {
        if let Some([start, _]) = self.trims.get_mut(tag + 1) {
            *start = trim.max(*start);
        }
    }

    fn outer_tildes(&mut self, first: usize, last: usize) {
        if self.tokens[first].strips_before {
            self.trim_before(first, Trim::All);
        }
        if self.tokens[last].strips_after {
            self.trim_after(last, Trim::All);
        }
    }

    /// Drops the line between the tags `left` and `right`, if both are clear.
    fn standalone(&mut self, left: usize, right: usize) -> bool {
        let alone = self.clear_before(left) && self.clear_after(right);
        if alone {
            self.trim_before(left, Trim::Line);
            self.trim_after(right, Trim::Line);
        }
        alone
    }

    fn single(&mut self, at: usize, arena: &'a Bump) {
        self.outer_tildes(at, at);
        if self.standalone(at, at)
            && let Kind::Partial(partial) = self.tokens[at].kind
            && let Some(text) = self.text(at.wrapping_sub(1))
        {
            let [start, end] = self.trims[at - 1];
            if end != Trim::All && (start != Trim::All || !text.chars().all(is_space)) {
                let indent = Some(&text[blanks_before(text, 0, text.len())..]);
                self.tokens[at].kind = Kind::Partial(arena.alloc(Partial { indent, ..*partial }));
            }
        }
    }

    /// Handles a block, given its opening tag, its `else` tags and its closing tag.
    fn block(&mut self, tags: &[usize]) {
        let (open, close) = (tags[0], tags[tags.len() - 1]);
        let branch = |index: usize| Some(Branch { after: tags[index], before: *tags.get(index + 1)? });
        let is_link = |tokens: &[Token<'_>], index: usize| matches!(tokens[tags[index]].kind, Kind::Else(Some(_)));
        let (mut program, mut inverse) = (Branch { after: open, before: tags[1] }, branch(1));
        if let (Kind::Open((_, head)), Some(other)) = (self.tokens[open].kind, inverse)
            && is_inverted(head)
        {
            (program, inverse) = (other, Some(program));
        }
        self.outer_tildes(open, close);
        self.inside(program, inverse, [open, tags[1], close]);
        self.standalone(open, program.after);
        let last = inverse.unwrap_or(program);
        if !is_link(self.tokens, 1) {
            self.standalone(last.before, close);
        } else if self.clear_before(last.before) && self.clear_after(close) {
            self.trim_after(close, Trim::Line);
        }
        for link in 1..tags.len() - 1 {
            if is_link(self.tokens, link) {
                // Only the first link sees the real closing tag. Each later one takes its own tag for it.
                let closer = if link == 1 { close } else { tags[link] };
                let program = Branch { after: tags[link], before: tags[link + 1] };
                self.inside(program, branch(link + 1), [tags[link], tags[link + 1], closer]);
            }
        }
    }

    /// Applies the inward-facing `~` of a block's three tags, and a standalone `else`.
    fn inside(&mut self, program: Branch, inverse: Option<Branch>, [open, otherwise, close]: [usize; 3]) {
        if self.tokens[open].strips_after {
            self.trim_after(program.after, Trim::All);
        }
        if self.tokens[close].strips_before {
            self.trim_before(inverse.unwrap_or(program).before, Trim::All);
        }
        if let Some(inverse) = inverse {
            if self.tokens[otherwise].strips_before {
                self.trim_before(program.before, Trim::All);
            }
            if self.tokens[otherwise].strips_after {
                self.trim_after(inverse.after, Trim::All);
            }
            self.standalone(program.before, inverse.after);
        }
    }

    fn apply(&mut self) {
        for at in 0..self.tokens.len() {
            let (Some(text), [start, end]) = (self.text(at), self.trims[at]) else { continue };
            let text = match start {
                Trim::Nothing => text,
                Trim::All => text.trim_start_matches(is_space),
                Trim::Line => {
                    let rest = &text[indentation(text).len()..];
                    let rest = rest.strip_prefix('\r').unwrap_or(rest);
                    rest.strip_prefix('\n').unwrap_or(rest)
                }
            };
            let kept: Span = match end {
                Trim::Nothing => span_of(self.source, text),
                Trim::All => span_of(self.source, text.trim_end_matches(is_space)),
                Trim::Line => span_of(self.source, &text[..blanks_before(text, 0, text.len())]),
            };
            self.tokens[at].span = kept;
        }
    }
}
