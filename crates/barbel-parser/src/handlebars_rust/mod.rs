//! The grammar of the `handlebars` crate. Each tag decides for itself what becomes of the whitespace around it.

mod expression;
mod tags;

use std::ops::Range;

use tags::{Kind, Tag};

use crate::Problem;
use crate::ast::*;
use crate::builder::{Builder, Head};
use crate::cursor::Cursor;
use crate::scanner::{blanks_before, find, indentation};

/// The whitespace that may stand between any two tokens of a tag.
const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

pub(crate) fn parse(builder: &mut Builder<'_>) {
    builder.syntax.delimiters = ["{{", "}}"];
    let last_long_comment = builder.source.rfind("--}}").unwrap_or(0);
    let mut parser =
        Parser { builder, at: 0, text: Vec::new(), strips_next: false, ends_line: false, last_long_comment };
    while parser.builder.is_running()
        && let Some(start) = parser.read_text("{{")
    {
        if parser.tag(start).is_none() {
            return parser.builder.abandon();
        }
    }
    parser.add_text(None);
}

struct Parser<'a, 'b> {
    builder: &'b mut Builder<'a>,
    at: usize,
    /// The text since the last tag, in the pieces that its escaping backslashes leave.
    text: Vec<Range<usize>>,
    /// Whether the last tag that is no comment ends with `~`.
    strips_next: bool,
    /// Whether the next text loses the rest of a standalone tag's line.
    ends_line: bool,
    /// Where the last `--}}` is.
    last_long_comment: usize,
}

impl<'a> Parser<'a, '_> {
    /// Reads text up to the next `opener` that is not escaped, and returns where that is.
    fn read_text(&mut self, opener: &str) -> Option<usize> {
        let (source, mut piece) = (self.builder.source, self.at);
        while let Some(start) = find(source, self.at, "{{") {
            let backslashes = source[self.at..start].bytes().rev().take_while(|&byte| byte == b'\\').count();
            if backslashes > 0 {
                self.text.push(piece..start - backslashes);
                piece = start - backslashes + 1;
            }
            if backslashes == 1 {
                self.at = start + if source[start..].starts_with("{{{{") { 4 } else { 2 };
            } else if source[start..].starts_with(opener) {
                self.text.push(piece..start);
                return Some(start);
            } else {
                self.at = start + 1;
            }
        }
        self.text.push(piece..source.len());
        None
    }

    /// Adds the text that has been read, less what the tags before it take and what `trim_end` does.
    fn add_text(&mut self, trim_end: Option<fn(&str) -> &str>) {
        let source = self.builder.source;
        let is_skipped = match &self.text[..] {
            [only] => only.is_empty() || self.strips_next && source[only.clone()].trim_matches(SPACE).is_empty(),
            _ => false,
        };
        if let Some(first) = self.text.first_mut() {
            let mut text = &source[first.clone()];
            if self.strips_next {
                text = text.trim_start();
            } else if self.ends_line {
                text = &text[indentation(text).len()..];
                text = text.strip_prefix("\r\n").or(text.strip_prefix('\n')).unwrap_or(text);
            }
            first.start = first.end - text.len();
        }
        if let Some((last, trim)) = self.text.last_mut().zip(trim_end) {
            last.end = last.start + trim(&source[last.clone()]).len();
        }
        self.ends_line &= is_skipped;
        for piece in self.text.drain(..) {
            self.builder.text(piece.start, piece.end);
        }
    }

    /// Reads and adds the tag at `start`. Gives `None` if the rest of the source cannot be made sense of.
    fn tag(&mut self, start: usize) -> Option<()> {
        let source = self.builder.source;
        let cursor = &mut Cursor::new(self.builder, start + 2, source.len());
        let tag = match tags::parse(cursor, self.last_long_comment) {
            Ok(tag) => tag,
            Err(problem) => self.recover(start, problem, cursor)?,
        };
        let span = cursor.since(start);
        self.at = cursor.at;

        let (line, after) = (blanks_before(source, 0, start), &source[self.at..]);
        let is_alone = !matches!(tag.kind, Kind::Print(..))
            && (line == 0 || source[..line].ends_with(['\n', '\r']))
            && (after.is_empty() || after[indentation(after).len()..].starts_with(['\n', '\r']));
        self.add_text(match (tag.strips_before, is_alone) {
            (true, _) => Some(str::trim_end),
            (_, true) => Some(|text| text.trim_end_matches([' ', '\t'])),
            _ => None,
        });
        if !matches!(tag.kind, Kind::Print(..)) {
            self.ends_line = is_alone;
        }
        if !matches!(tag.kind, Kind::Comment) {
            self.strips_next = tag.strips_after;
        }
        match tag.kind {
            Kind::Comment => {}
            Kind::Print(expr, escape) => self.builder.print(span, expr, escape),
            Kind::Partial(partial) => {
                let indent = Some(&source[line..start]).filter(|_| !tag.strips_before);
                self.builder.partial(span, Partial { indent, hangs: !is_alone, ..partial });
            }
            Kind::Open(name, head) => self.builder.open(span, name, Ok(head)),
            Kind::OpenRaw(name, head) => return self.raw_block(span, name, head),
            Kind::Else(link) => match self.builder.otherwise(span) {
                Ok(()) => {
                    if let Some(head) = link {
                        self.builder.chain(span, head);
                    }
                }
                Err(problem) => self.builder.report(problem),
            },
            Kind::Close(name) => self.builder.close_chain(span, |open| {
                open.name == name || name.is_empty() && !matches!(open.head, Head::Section(..))
            }),
        }
        Some(())
    }

    /// Reports `problem`, moves past the tag that has it, and gives a tag that stands in for that.
    #[cold]
    fn recover(&mut self, start: usize, problem: Problem, cursor: &mut Cursor<'a>) -> Option<Tag<'a>> {
        let source = self.builder.source;
        let Some(end) = find(source, (problem.span.start as usize).max(start + 2), "}}") else {
            self.builder.unterminated(start, "{{", "}}");
            return None;
        };
        cursor.at = end + 2;
        self.builder.report_in(cursor.since(start), problem);
        let kind = match source[start + 2..].trim_start_matches(['~', ' ']).as_bytes() {
            [b'#', ..] => Kind::Open("", Head::Broken),
            [b'/', ..] | [b'{', b'{', ..] => return None,
            _ => Kind::Comment,
        };
        Some(Tag { kind, strips_before: false, strips_after: false })
    }

    /// Reads the body of a raw block, which loses the whitespace at its start, and then its closing tag.
    fn raw_block(&mut self, opener: Span, name: &'a str, head: Head<'a>) -> Option<()> {
        let source = self.builder.source;
        self.builder.open(opener, name, Ok(head));
        self.at = source.len() - source[self.at..].trim_start_matches(SPACE).len();
        let closes =
            |&start: &usize| source[start + 4..].trim_start_matches(['~', ' ', '\t', '\n', '\r']).starts_with('/');
        let Some(start) = self.read_text("{{{{").filter(closes) else {
            self.builder.report(Problem::syntax(opener, "this raw block is not closed before the next `{{{{`"));
            return None;
        };
        self.tag(start)
    }
}
