//! Parents and blocks, whose whitespace depends on both of their tags.
//!
//! A parent stands alone if its opening tag is clear on the left and its closing tag on the right, since all between is
//! ignored. For an override it is the other way round. An override loses its own indentation, and takes its block's.

use super::{Parser, Tag};
use crate::Problem;
use crate::ast::*;
use crate::builder::Head;
use crate::scanner::{self, clear_after, clear_before, span_of};

/// An open parent or block.
pub(super) struct Enclosing<'a> {
    pub tag: Span,
    is_override: bool,
    /// The whitespace that starts the opening tag's line, held back until the closing tag shows where it belongs.
    held: Option<&'a str>,
    /// The indentation that was being removed outside it.
    dedent: &'a str,
}

impl<'a> Parser<'a, '_> {
    #[inline]
    pub(super) fn in_parent(&self) -> bool {
        matches!(self.builder.innermost(), Some(open) if matches!(open.head, Head::Partial(_)))
    }

    pub(super) fn open_parent(&mut self, tag: Tag<'a>) {
        let held = self.hold_indentation(tag.span);
        self.enclosing.push(Enclosing { tag: tag.span, is_override: false, held, dedent: self.dedent });
        let head = self.partial_name(tag).map(|name| Head::Partial(self.builder.arena.alloc(Partial::named(name))));
        self.builder.open(tag.span, tag.content, head);
    }

    pub(super) fn open_block(&mut self, Tag { span, content: name, .. }: Tag<'a>) {
        let source = self.builder.source;
        let mut enclosing = Enclosing { tag: span, is_override: self.in_parent(), held: None, dedent: self.dedent };
        let mut block = Block { name, body: &[], indent: "", own_line: false };
        if enclosing.is_override {
            self.at = span.end as usize;
            if let Some(next_line) = clear_after(source, self.at) {
                (self.at, self.dedent) = (next_line, first_indentation(&source[next_line..]));
            }
        } else if scanner::standalone(source, self.at, span).is_some() {
            self.pass_standalone(span);
            (block.indent, block.own_line) = (self.dedented(first_indentation(&source[self.at..])), true);
        } else {
            enclosing.held = self.hold_indentation(span);
            block.indent = enclosing.held.unwrap_or_default();
        }
        let head = match name {
            "" => Err(Problem::syntax(span, "this block has no name")),
            _ if name.contains(['(', ')']) => Err(Problem::syntax(span, "a block's name cannot have a transform")),
            _ => Ok(Head::Block(block)),
        };
        self.builder.open(span, name, head);
        if enclosing.is_override && self.at == span.end as usize && !source[self.at..].starts_with(self.closer_prefix())
        {
            self.line_start(self.at);
        }
        self.enclosing.push(enclosing);
    }

    /// How a closing tag starts.
    fn closer_prefix(&self) -> &'a str {
        self.builder.arena.alloc_str(&[self.builder.syntax.delimiters[0], "/"].concat())
    }

    /// Moves past `tag`. If it is the first thing on its line, returns the whitespace before it instead of adding it.
    fn hold_indentation(&mut self, tag: Span) -> Option<&'a str> {
        let Some(line) = clear_before(self.builder.source, self.at, tag.start as usize) else {
            self.pass_inline(tag);
            return None;
        };
        self.text_until(line);
        self.at = tag.end as usize;
        Some(self.dedented(&self.builder.source[line..tag.start as usize]))
    }

    /// Moves past the closing tag of `enclosing`.
    pub(super) fn pass_closer(&mut self, tag: Span, enclosing: Enclosing<'a>) {
        let source = self.builder.source;
        if enclosing.is_override {
            self.text_until(clear_before(source, self.at, tag.start as usize).unwrap_or(tag.start as usize));
            (self.at, self.dedent) = (tag.end as usize, enclosing.dedent);
            return;
        }
        let Some(held) = enclosing.held else {
            self.pass_standalone(tag);
            return;
        };
        let span = span_of(source, held);
        let lead = [Node { span, kind: NodeKind::LineStart }, Node { span, kind: NodeKind::Text }];
        let lead = &lead[..if held.is_empty() { 1 } else { 2 }];
        let arena = self.builder.arena;
        match (clear_after(source, tag.end as usize), self.builder.innermost_head()) {
            (Some(next_line), Some(Head::Partial(parent))) => {
                *parent = arena.alloc(Partial { indent: Some(held), ..**parent });
                self.at = next_line;
            }
            (Some(_), Some(Head::Block(block))) => {
                block.own_line = true;
                self.pass_standalone(tag);
                self.builder.insert_inside(lead);
            }
            _ => {
                self.pass_standalone(tag);
                self.builder.insert_before(lead);
            }
        }
    }
}

/// The indentation of the first line of `text` that is not blank.
fn first_indentation(text: &str) -> &str {
    let content = text.len() - text.trim_start_matches([' ', '\t', '\r', '\n']).len();
    scanner::indentation(&text[text[..content].rfind('\n').map_or(0, |newline| newline + 1)..])
}
