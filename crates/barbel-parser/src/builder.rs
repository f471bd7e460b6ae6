//! Builds the tree from a grammar's flat run of texts and tags, with an explicit stack, and collects problems.

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;

use crate::ast::*;
use crate::problem::excerpt;
use crate::{Parsed, Problem, ProblemKind, Syntax, foreign, scanner};

/// Parsing stops after this many errors, and keeps this many warnings.
const MOST_PROBLEMS: usize = 100;

/// What an opening tag begins.
#[derive(Clone, Copy)]
pub(crate) enum Head<'a> {
    Section(Expr<'a>, Opening, &'a [&'a str]),
    Partial(&'a Partial<'a>),
    Block(Block<'a>),
    Inline(&'a str),
    /// A tag that did not parse. It takes any closing tag, so that one mistake gives one error.
    Broken,
}

/// An opening tag that has not been closed yet.
pub(crate) struct Open<'a> {
    pub head: Head<'a>,
    /// What its closing tag should say.
    pub name: &'a str,
    pub tag: Span,
    delimiters: [&'a str; 2],
    first: usize,
    /// Where the nodes after its `else` start.
    otherwise: Option<usize>,
    /// How many sections come before it in its chain of `else if`.
    links: usize,
}

pub(crate) struct Builder<'a> {
    pub source: &'a str,
    pub syntax: Syntax<'a>,
    pub arena: &'a Bump,
    /// Not in the arena, which would keep every buffer that this outgrows.
    nodes: Vec<Node<'a>>,
    open: ArenaVec<'a, Open<'a>>,
    problems: Vec<Problem>,
    errors: usize,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a str, syntax: Syntax<'a>, arena: &'a Bump) -> Self {
        let (nodes, open) = (Vec::with_capacity(40), ArenaVec::with_capacity_in(4, arena));
        Self { source, syntax, arena, nodes, open, problems: Vec::new(), errors: 0 }
    }

    /// Whether parsing should go on.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.errors < MOST_PROBLEMS
    }

    #[inline]
    pub fn push(&mut self, span: Span, kind: NodeKind<'a>) {
        self.nodes.push(Node { span, kind });
    }

    #[inline]
    pub fn text(&mut self, start: usize, end: usize) {
        if start < end {
            self.push(Span::new(start, end), NodeKind::Text);
        }
    }

    #[inline]
    pub fn print(&mut self, tag: Span, expr: Expr<'a>, escape: Escape) {
        self.push(tag, NodeKind::Print(self.arena.alloc(expr), escape));
    }

    pub fn partial(&mut self, tag: Span, partial: Partial<'a>) {
        self.push(tag, NodeKind::Partial(self.arena.alloc(partial)));
    }

    /// A path whose keys are `keys` split at dots, written as `written`, a slice of the source.
    #[inline]
    pub fn dotted(&self, anchor: Anchor, keys: &'a str, written: &'a str) -> Path<'a> {
        let keys: &[&str] = match keys.bytes().filter(|&byte| byte == b'.').count() {
            0 if keys.is_empty() => &[],
            0 => self.arena.alloc([keys]),
            dots => {
                let mut parts = keys.split('.');
                self.arena.alloc_slice_fill_with(dots + 1, |_| parts.next().unwrap_or_default())
            }
        };
        Path { anchor, keys, span: scanner::span_of(self.source, written) }
    }

    #[inline]
    pub fn innermost(&self) -> Option<&Open<'a>> {
        self.open.last()
    }

    pub fn innermost_head(&mut self) -> Option<&mut Head<'a>> {
        self.open.last_mut().map(|open| &mut open.head)
    }

    /// Opens `head`, or reports why its tag did not parse.
    #[inline]
    pub fn open(&mut self, tag: Span, name: &'a str, head: Result<Head<'a>, Problem>) {
        let head = head.unwrap_or_else(|problem| {
            self.report_in(tag, problem);
            Head::Broken
        });
        if self.open.len() >= self.syntax.nesting {
            self.report(Problem::too_deep(tag, "sections"));
        }
        let (first, delimiters) = (self.nodes.len(), self.syntax.delimiters);
        self.open.push(Open { head, name, tag, delimiters, first, otherwise: None, links: 0 });
    }

    pub fn otherwise(&mut self, tag: Span) -> Result<(), Problem> {
        match self.open.last_mut() {
            Some(Open { head: Head::Broken, .. }) => Ok(()),
            Some(Open { head: Head::Section(..), otherwise: Some(_), .. }) => {
                Err(Problem::syntax(tag, "this section already has an `else`"))
            }
            Some(Open { head: Head::Section(..), otherwise, .. }) => {
                *otherwise = Some(self.nodes.len());
                Ok(())
            }
            _ => Err(Problem::syntax(tag, "`else` is not directly inside a section")),
        }
    }

    /// Reports a closing tag whose name the innermost opening tag does not accept. Returns how many tags it closes.
    #[inline]
    pub fn match_closer(&mut self, tag: Span, accepts: impl Fn(&Open<'a>) -> bool) -> usize {
        match self.open.last() {
            Some(open) if matches!(open.head, Head::Broken) || accepts(open) => 1,
            _ => self.mismatch(tag, self.open.iter().rev().position(accepts)),
        }
    }

    #[cold]
    fn mismatch(&mut self, tag: Span, outer: Option<usize>) -> usize {
        let Some(open) = self.open.last() else {
            self.report_in(tag, Problem::syntax(tag, format!("`{}` closes nothing", self.quote(tag))));
            return 0;
        };
        let (opener, opening, closing) = (open.tag, self.quote(open.tag), self.quote(tag));
        let [left, right] = self.syntax.delimiters;
        let fix = format!("{left}/{}{right}", excerpt(open.name));
        let problem = match outer {
            Some(_) => Problem::syntax(opener, format!("`{opening}` is never closed"))
                .help(format!("add `{fix}` before `{closing}` on line {}", self.line(tag))),
            None => Problem::syntax(tag, format!("`{closing}` does not match `{opening}`"))
                .help(format!("the section on line {} closes with `{fix}`", self.line(opener))),
        };
        match foreign::hint(self.syntax, self.source, opener).or_else(|| foreign::hint(self.syntax, self.source, tag)) {
            Some(hint) => self.report(problem.help(hint)),
            None => self.report(problem),
        }
        outer.map_or(1, |inner| inner + 1)
    }

    /// Closes the innermost opening tag at `tag`.
    #[inline]
    pub fn close(&mut self, tag: Span) {
        let Some(open) = self.open.pop() else { return };
        let nodes: &[Node<'a>] = self.arena.alloc_slice_copy(&self.nodes[open.first..]);
        self.nodes.truncate(open.first);
        let kind = match open.head {
            Head::Section(expr, opening, parameters) => {
                let (body, otherwise) = match open.otherwise {
                    Some(at) => (&nodes[..at - open.first], Some(&nodes[at - open.first..])),
                    None => (nodes, None),
                };
                let (raw, delimiters) = (&self.source[open.tag.end as usize..tag.start as usize], open.delimiters);
                NodeKind::Section(self.arena.alloc(Section {
                    expr,
                    opening,
                    parameters,
                    body,
                    otherwise,
                    raw,
                    delimiters,
                }))
            }
            Head::Partial(partial) => NodeKind::Partial(self.arena.alloc(Partial { body: Some(nodes), ..*partial })),
            Head::Block(block) => NodeKind::Block(self.arena.alloc(Block { body: nodes, ..block })),
            Head::Inline(name) => NodeKind::Inline(self.arena.alloc(Inline { name, body: nodes })),
            Head::Broken => return,
        };
        self.push(open.tag, kind);
    }

    /// Opens the section of an `else` that has one, which its block's closing tag closes too.
    pub fn chain(&mut self, tag: Span, head: Head<'a>) {
        let Some(&Open { name, links, .. }) = self.open.last() else { return };
        self.open(tag, name, Ok(head));
        if let Some(open) = self.open.last_mut() {
            open.links = links + 1;
        }
    }

    /// Closes the innermost block that `accepts` the closing tag `tag`, with the sections that are chained to it.
    pub fn close_chain(&mut self, tag: Span, accepts: impl Fn(&Open<'a>) -> bool) {
        let mut count = self.match_closer(tag, accepts);
        while count > 0 {
            let sections = self.open.last().map_or(1, |open| open.links + 1);
            for _ in 0..sections {
                self.close(tag);
            }
            count = count.saturating_sub(sections);
        }
    }

    /// Puts `nodes` just inside the innermost opening tag.
    pub fn insert_inside(&mut self, nodes: &[Node<'a>]) {
        if let Some(open) = self.open.last() {
            self.nodes.splice(open.first..open.first, nodes.iter().copied());
        }
    }

    /// Puts `nodes` just before the innermost opening tag.
    pub fn insert_before(&mut self, nodes: &[Node<'a>]) {
        self.insert_inside(nodes);
        if let Some(open) = self.open.last_mut() {
            open.first += nodes.len();
        }
    }

    pub fn quote(&self, span: Span) -> String {
        excerpt(&self.source[span.range()])
    }

    fn line(&self, span: Span) -> usize {
        memchr::memchr_iter(b'\n', &self.source.as_bytes()[..span.start as usize]).count() + 1
    }

    #[cold]
    pub fn report(&mut self, problem: Problem) {
        if !self.is_running() || !problem.is_error() && self.problems.len() >= MOST_PROBLEMS {
            return;
        }
        self.errors += if problem.kind == ProblemKind::Nesting { MOST_PROBLEMS } else { problem.is_error().into() };
        self.problems.push(problem);
    }

    /// Reports a problem with `tag`, and names the dialect that the tag belongs to if it is another's.
    #[cold]
    pub fn report_in(&mut self, tag: Span, problem: Problem) {
        match foreign::hint(self.syntax, self.source, tag) {
            Some(hint) => self.report(problem.help(hint)),
            None => self.report(problem),
        }
    }

    /// Warns about `tag`, which has parsed, if it is written as in another dialect.
    #[cold]
    pub fn warn_if_foreign(&mut self, tag: Span) {
        if let Some(hint) = foreign::hint(self.syntax, self.source, tag) {
            let message = format!("`{}` is read as a plain name here", self.quote(tag));
            self.report(Problem::new(ProblemKind::ForeignSyntax, tag, message).help(hint));
        }
    }

    /// Reports a tag that starts at `start` and has no `closer`. What is still open then says nothing new.
    #[cold]
    pub fn unterminated(&mut self, start: usize, opener: &str, closer: &str) {
        let problem = Problem::syntax(Span::new(start, start + opener.len()), "this tag never ends");
        self.report(problem.help(format!("end it with `{closer}`")));
        self.abandon();
    }

    /// Forgets the open tags, after an error that hides the rest of the source.
    pub fn abandon(&mut self) {
        self.open.clear();
    }

    pub fn finish(mut self) -> Parsed<'a> {
        while let Some(open) = self.open.pop() {
            if !matches!(open.head, Head::Broken) && self.is_running() {
                let [left, right] = self.syntax.delimiters;
                let problem = Problem::syntax(open.tag, format!("`{}` is never closed", self.quote(open.tag)));
                self.report_in(open.tag, problem.help(format!("close it with `{left}/{}{right}`", excerpt(open.name))));
            }
        }
        self.problems.sort_by_key(|problem| problem.span.start);
        if self.nodes.capacity() > 1 << 12 {
            self.nodes.shrink_to_fit();
        }
        Parsed { nodes: self.nodes, problems: self.problems }
    }
}
