//! Mustache's grammar: tags, standalone lines and the marks for indenting partials.

mod expression;
mod inheritance;

use std::cell::LazyCell;

use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::scanner::{self, trim};
use crate::{Problem, foreign};

pub(crate) fn parse(builder: &mut Builder<'_>) {
    let mut parser = Parser { builder, at: 0, dedent: "", enclosing: Vec::new() };
    while parser.builder.is_running()
        && let Some(tag) = parser.next_tag()
    {
        if let Err(problem) = parser.tag(tag) {
            parser.builder.report_in(tag.span, problem);
            parser.at = parser.at.max(tag.span.end as usize);
        }
    }
    parser.text_until(parser.builder.source.len());
}

#[derive(Clone, Copy)]
struct Tag<'a> {
    span: Span,
    /// The character that gives the tag its kind, or a space.
    sigil: u8,
    /// What follows the sigil, trimmed.
    content: &'a str,
}

struct Parser<'a, 'b> {
    builder: &'b mut Builder<'a>,
    /// Where the text that has not been added yet starts.
    at: usize,
    /// The indentation of the enclosing override, which is removed from each of its lines.
    dedent: &'a str,
    /// The open blocks and parents.
    enclosing: Vec<inheritance::Enclosing<'a>>,
}

impl<'a> Parser<'a, '_> {
    #[inline]
    fn next_tag(&mut self) -> Option<Tag<'a>> {
        let (source, [open, close]) = (self.builder.source, self.builder.syntax.delimiters);
        let start = scanner::find(source, self.at, open)?;
        let inside = start + open.len();
        let mut tail = "";
        let mut end = match source.as_bytes().get(inside) {
            Some(b'{') => {
                tail = "}";
                scanner::find(source, inside, &["}", close].concat())
            }
            Some(b'=') => {
                tail = "=";
                scanner::find(source, inside + 1, &["=", close].concat())
            }
            _ => scanner::find(source, inside, close),
        };
        // A stray closer further on must not make one tag of everything up to there.
        end = end.filter(|&end| tail != "}" || scanner::find(&source[..end], inside, open).is_none());
        let Some(end) = end else {
            self.builder.unterminated(start, open, &[tail, close].concat());
            return None;
        };
        let (span, content) = (Span::new(start, end + tail.len() + close.len()), trim(&source[inside..end]));
        Some(match content.as_bytes().first() {
            Some(&sigil @ (b'#' | b'^' | b'/' | b'>' | b'<' | b'$' | b'!' | b'&' | b'%' | b'=')) => {
                Tag { span, sigil, content: trim(&content[1..]) }
            }
            Some(b'{') if tail == "}" => Tag { span, sigil: b'&', content: trim(&content[1..]) },
            _ => Tag { span, sigil: b' ', content },
        })
    }

    #[inline]
    fn tag(&mut self, tag: Tag<'a>) -> Result<(), Problem> {
        let Tag { span, sigil, content } = tag;
        if self.in_parent() && !matches!(sigil, b'$' | b'/' | b'!' | b'=') {
            let problem = Problem::syntax(span, "only blocks can stand directly inside a parent");
            self.builder.report(problem.help("move this tag into a `{{$block}}`, or out of the parent"));
        }
        let in_section = matches!(self.builder.innermost(), Some(open) if matches!(open.head, Head::Section(..)));
        match sigil {
            b' ' if in_section && content == "else" => {
                self.pass_standalone(span);
                self.builder.otherwise(span)?;
            }
            b' ' | b'&' => {
                self.pass_inline(span);
                let expr = self.expression(tag)?;
                self.builder.print(span, expr, if sigil == b'&' { Escape::Raw } else { Escape::Default });
            }
            b'#' | b'^' => {
                self.pass_standalone(span);
                let opening = if sigil == b'#' { Opening::Plain } else { Opening::Inverted };
                let head = self.expression(tag).map(|expr| Head::Section(expr, opening, &[]));
                self.builder.open(span, content, head);
            }
            b'/' => self.close(tag),
            b'>' => {
                let indent = self.pass_standalone(span);
                let name = self.partial_name(tag)?;
                self.builder.partial(span, Partial { indent, ..Partial::named(name) });
            }
            b'<' => self.open_parent(tag),
            b'$' => self.open_block(tag),
            b'%' => {
                self.pass_standalone(span);
                self.builder.push(span, NodeKind::ContentType(content_type(tag)?));
            }
            b'=' => {
                self.pass_standalone(span);
                self.builder.syntax.delimiters = delimiters(tag)?;
            }
            _ => _ = self.pass_standalone(span),
        }
        Ok(())
    }

    #[inline]
    fn expression(&mut self, tag: Tag<'a>) -> Result<Expr<'a>, Problem> {
        if tag.content.is_empty() {
            return Err(Problem::syntax(tag.span, "this tag has no name"));
        }
        if foreign::is_plain(tag.content) {
            return Ok(expression::key(self.builder, tag.content));
        }
        let expr = expression::parse(self.builder, tag.content)?;
        self.builder.warn_if_foreign(tag.span);
        Ok(expr)
    }

    fn partial_name(&mut self, tag: Tag<'a>) -> Result<PartialName<'a>, Problem> {
        match tag.content.strip_prefix('*') {
            Some(key) => Ok(PartialName::Dynamic(self.expression(Tag { content: trim(key), ..tag })?)),
            None if tag.content.is_empty() => Err(Problem::syntax(tag.span, "this tag has no name")),
            None => Ok(PartialName::Static(tag.content)),
        }
    }

    #[inline]
    fn close(&mut self, Tag { span, content, .. }: Tag<'a>) {
        // A closer that does not match is compared with every open tag, so it is split only once.
        let words = LazyCell::new(|| expression::words(content).collect::<Vec<_>>());
        let count = self.builder.match_closer(span, |open| {
            content.is_empty() || open.name == content || expression::words(open.name).eq(words.iter().copied())
        });
        if count == 0 {
            self.pass_inline(span);
        }
        for _ in 0..count {
            let opener = self.builder.innermost().map(|open| open.tag);
            match self.enclosing.pop_if(|enclosing| Some(enclosing.tag) == opener) {
                _ if self.at > span.start as usize => {}
                Some(enclosing) => self.pass_closer(span, enclosing),
                None => _ = self.pass_standalone(span),
            }
            self.builder.close(span);
        }
    }

    /// Moves past a tag that may stand alone. If it does, its line is dropped and its indentation returned.
    #[inline]
    fn pass_standalone(&mut self, tag: Span) -> Option<&'a str> {
        let Some(line) = scanner::standalone(self.builder.source, self.at, tag) else {
            self.pass_inline(tag);
            return None;
        };
        self.text_until(line.start as usize);
        self.at = line.end as usize;
        Some(self.dedented(&self.builder.source[line.start as usize..tag.start as usize]))
    }

    /// Moves past a tag that leaves its line in place.
    #[inline]
    fn pass_inline(&mut self, tag: Span) {
        let start = tag.start as usize;
        self.text_until(start);
        if scanner::starts_line(self.builder.source, start) {
            self.line_start(start);
        }
        self.at = tag.end as usize;
    }

    #[inline]
    fn line_start(&mut self, at: usize) {
        self.builder.push(Span::new(at, at), NodeKind::LineStart);
    }

    /// Adds the text from the current position to `end`.
    #[inline]
    fn text_until(&mut self, end: usize) {
        let source = self.builder.source;
        while self.at < end {
            let mut text = &source[self.at..end];
            if !self.dedent.is_empty() {
                text = text.split_inclusive('\n').next().unwrap_or(text);
            }
            let stop = self.at + text.len();
            if scanner::starts_line(source, self.at) {
                self.line_start(self.at);
                text = self.dedented(text);
            }
            self.builder.text(stop - text.len(), stop);
            self.at = stop;
        }
    }

    /// `line` without as much of the override's indentation as it starts with.
    #[inline]
    fn dedented(&self, line: &'a str) -> &'a str {
        &line[self.dedent.bytes().zip(line.bytes()).take_while(|(wanted, found)| wanted == found).count()..]
    }
}

fn content_type(tag: Tag<'_>) -> Result<Escape, Problem> {
    match tag.content.split_once(':').map(|(name, value)| (trim(name), trim(value))) {
        Some(("CONTENT_TYPE", "TEXT")) => Ok(Escape::Raw),
        Some(("CONTENT_TYPE", "HTML")) => Ok(Escape::Html),
        _ => Err(Problem::syntax(tag.span, "unknown pragma")
            .help("the pragmas are `CONTENT_TYPE: TEXT` and `CONTENT_TYPE: HTML`, in capitals")),
    }
}

fn delimiters(tag: Tag<'_>) -> Result<[&str; 2], Problem> {
    let mut words = tag.content.strip_suffix('=').unwrap_or(tag.content).split_whitespace();
    match (words.next(), words.next(), words.next()) {
        (Some(open), Some(close), None) => Ok([open, close]),
        _ => Err(Problem::syntax(tag.span, "a delimiter change needs two delimiters with a space between them")
            .help("for example, `{{=<% %>=}}`")),
    }
}
