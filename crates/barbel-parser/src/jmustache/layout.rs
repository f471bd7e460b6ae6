//! Which tags stand alone on their lines, and where a template is indented when it is a partial.
//!
//! JMustache decides both from the pieces next to a tag, not from the line. So the start and the end of the source count
//! as line ends only where no text lies between, and a partial keeps the whitespace before its tag.

use std::ops::Range;

use super::tokens::{Kind, Token};

#[derive(Clone, Copy, Default)]
struct Facts {
    /// Whether a tag takes the whitespace before it, and the rest of its line.
    trims: [bool; 2],
    /// Whether a text just after the tag gets an indentation first, and one just before it gets one last.
    indents_next: bool,
    indents_previous: bool,
    /// For the tags of a block directly inside a parent: whether they are the outermost among those of all its blocks.
    is_at_edge: Option<bool>,
    /// For the tags of a parent: where its closing tag is, and whether it has a block.
    parent: Option<(usize, bool)>,
}

pub(super) struct Layout<'a, 't> {
    source: &'a str,
    tokens: &'t [Token<'a>],
    facts: Vec<Facts>,
}

/// Whitespace within a line, as Java knows it.
fn is_blank(letter: char) -> bool {
    let is_excepted = matches!(letter, '\n' | '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}');
    letter.is_whitespace() && !is_excepted || ('\u{1c}'..='\u{1f}').contains(&letter)
}

impl<'a, 't> Layout<'a, 't> {
    pub fn of(source: &'a str, tokens: &'t [Token<'a>]) -> Self {
        let mut layout = Self { source, tokens, facts: vec![Facts::default(); tokens.len()] };
        layout.find_overrides();
        for at in 0..tokens.len() {
            layout.facts[at].trims = layout.trims(at);
            layout.facts[at].indents_next = layout.indents_next(at);
        }
        for at in (0..tokens.len()).rev() {
            layout.facts[at].indents_previous = layout.indents_previous(at);
        }
        layout
    }

    /// What is left of the text at `at`.
    pub fn kept(&self, at: usize) -> Range<usize> {
        let Range { start, end } = self.tokens[at].span.range();
        let first_line = self.blank_start(at).filter(|_| self.facts_of(at.wrapping_sub(1)).trims[1]);
        let last_line = self.blank_end(at).filter(|_| self.facts_of(at + 1).trims[0]);
        start + first_line.map_or(0, str::len)..end - last_line.map_or(0, str::len)
    }

    /// Whether the text at `at` has an indentation before it, and after a newline at its end.
    pub fn indents(&self, at: usize) -> [bool; 2] {
        [self.facts_of(at.wrapping_sub(1)).indents_next, self.facts_of(at + 1).indents_previous]
    }

    /// The whitespace before the partial tag at `at`, if it stands alone.
    pub fn indent_of_partial(&self, at: usize) -> Option<&'a str> {
        self.blank_end(at.wrapping_sub(1)).filter(|_| self.facts[at].trims[1])
    }

    fn facts_of(&self, at: usize) -> Facts {
        self.facts.get(at).copied().unwrap_or_default()
    }

    fn kind(&self, at: usize) -> Option<Kind<'a>> {
        self.tokens.get(at).map(|token| token.kind)
    }

    fn text(&self, at: usize) -> Option<&'a str> {
        matches!(self.kind(at)?, Kind::Text).then(|| &self.source[self.tokens[at].span.range()])
    }

    /// The first line of the text at `at` with its newline, if it is blank.
    fn blank_start(&self, at: usize) -> Option<&'a str> {
        let text = self.text(at)?;
        let rest = text.trim_start_matches(is_blank).strip_prefix('\n')?;
        Some(&text[..text.len() - rest.len()])
    }

    /// The last line of the text at `at`, if it is blank.
    fn blank_end(&self, at: usize) -> Option<&'a str> {
        let text = self.text(at)?;
        let rest = text.trim_end_matches(is_blank);
        (rest.ends_with('\n') || rest.is_empty() && at == 0).then(|| &text[rest.len()..])
    }

    /// A parent drops all but its blocks, which leaves only the first and the last with a clear side.
    fn find_overrides(&mut self) {
        // Each open tag, and the closing tag of its latest block.
        let mut open: Vec<(usize, Option<usize>)> = Vec::new();
        for at in 0..self.tokens.len() {
            match self.tokens[at].kind {
                Kind::Open(..) => open.push((at, None)),
                Kind::Close(_) => {
                    let Some((opener, last_block)) = open.pop() else { continue };
                    match (self.tokens[opener].kind, open.last_mut()) {
                        (Kind::Open(b'<', _), _) => {
                            self.facts[opener].parent = Some((at, last_block.is_some()));
                            self.facts[at].parent = self.facts[opener].parent;
                            if let Some(closer) = last_block {
                                self.facts[closer].is_at_edge = Some(true);
                            }
                        }
                        (Kind::Open(b'$', _), Some((outer, latest)))
                            if matches!(self.kind(*outer), Some(Kind::Open(b'<', _))) =>
                        {
                            self.facts[opener].is_at_edge = Some(latest.replace(at).is_none());
                            self.facts[at].is_at_edge = Some(false);
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
    }

    fn trims(&self, at: usize) -> [bool; 2] {
        let Facts { is_at_edge, parent, .. } = self.facts[at];
        let (follows_blank, precedes_blank) =
            (self.blank_end(at.wrapping_sub(1)).is_some(), self.blank_start(at + 1).is_some());
        let (clear_before, clear_after) = (follows_blank || at == 0, precedes_blank || at + 1 == self.tokens.len());
        match (self.tokens[at].kind, parent) {
            (Kind::Open(..), None) => [is_at_edge.unwrap_or(clear_before) && precedes_blank; 2],
            (Kind::Close(_), None) => [follows_blank && is_at_edge.unwrap_or(clear_after); 2],
            (Kind::Close(_), Some((_, has_blocks))) => [!has_blocks && clear_after; 2],
            (Kind::Include(_), _) => [false, follows_blank && clear_after],
            (Kind::Silent, _) => [clear_before && clear_after; 2],
            _ => [false; 2],
        }
    }

    fn indents_next(&self, at: usize) -> bool {
        match (self.tokens[at].kind, self.kind(at.wrapping_sub(1))) {
            (Kind::Silent, _) => true,
            // A section that is the first thing in its body starts as that does.
            (Kind::Open(..), None | Some(Kind::Open(..))) => self.facts_of(at.wrapping_sub(1)).indents_next,
            _ => self.facts[at].trims[1],
        }
    }

    fn indents_previous(&self, at: usize) -> bool {
        let Facts { trims: [_, is_alone], parent, .. } = self.facts[at];
        match (self.tokens[at].kind, self.kind(at + 1)) {
            (Kind::Silent, _) => false,
            (Kind::Open(..), _) if let Some((closer, _)) = parent => !self.facts[closer].trims[1],
            // A section that is the last thing in its body ends as that does.
            (Kind::Close(_), None | Some(Kind::Close(_))) => !is_alone && self.facts_of(at + 1).indents_previous,
            _ => !is_alone,
        }
    }
}
