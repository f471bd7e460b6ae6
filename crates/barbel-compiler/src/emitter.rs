//! Builds a program: appends instructions, fills the tables and patches jumps. Lowering modules speak in its shapes.

use barbel_bytecode::*;
use barbel_parser::ast::{self, Literal};
use barbel_parser::{Problem, ProblemKind};

use crate::{AlsoTrue, Compiled, Target};

/// An instruction whose forward jump has no target yet.
#[must_use]
pub(crate) struct Pending(usize);

pub(crate) struct Emitter<'s> {
    pub source: &'s str,
    pub also_true: AlsoTrue,
    /// The tag that instructions are being emitted for.
    pub span: ast::Span,
    program: Program,
    problems: Vec<Problem>,
    /// How many more operations there is room for. Once there is none, nothing more is kept.
    room: usize,
}

/// Room is made in advance for up to this many instructions. The tables of a longer program are trimmed at the end.
const MOST_EXPECTED: usize = 1 << 12;

/// A placeholder for a jump that [`Emitter::land`] will set.
pub(crate) const LATER: Offset = Offset(0);

impl<'s> Emitter<'s> {
    pub fn new(file: &str, source: &'s str, indenting: Indenting, target: Target, problems: Vec<Problem>) -> Self {
        // Ordinary pages have about one instruction for every eight bytes, and a string for every twelve.
        let expected = (source.len() / 8).min(MOST_EXPECTED) + 4;
        let program = Program {
            file: file.to_owned(),
            pool: source.to_owned(),
            source_len: source.len() as u32,
            indenting,
            strings: Vec::with_capacity(expected * 2 / 3),
            paths: Vec::with_capacity(expected / 4),
            code: Vec::with_capacity(expected),
            spans: Vec::with_capacity(expected),
        };
        // The densest ordinary template, `{{a}}{{a}}…`, has one operation for every five bytes.
        let room = target.size_limit / 5 + (1 << 16);
        Self { source, also_true: target.also_true, span: ast::Span::default(), program, problems, room }
    }

    pub fn finish(mut self) -> Compiled {
        self.emit(Instr::Return);
        if self.len() > MOST_EXPECTED {
            self.program.shrink_to_fit();
        }
        self.problems.sort_by_key(|problem| problem.span.start);
        let program = (!self.problems.iter().any(Problem::is_error)).then_some(self.program);
        Compiled { program, problems: self.problems }
    }

    #[cold]
    pub fn report(&mut self, problem: Problem) {
        if self.problems.len() < 200 || problem.is_error() && !self.problems.iter().any(Problem::is_error) {
            self.problems.push(problem);
        }
    }

    /// Reports a syntax error in the current tag.
    pub fn error(&mut self, message: impl Into<String>) {
        self.report(Problem::syntax(self.span, message));
    }

    pub fn len(&self) -> usize {
        self.program.code.len()
    }

    #[inline]
    pub fn emit(&mut self, instr: Instr) {
        // These share a step with another instruction when they are linked, and so take little memory.
        let is_free = matches!(
            instr,
            Instr::Text { .. } | Instr::LineStart | Instr::BlankLine | Instr::Print { .. } | Instr::Section { .. }
        );
        self.append(instr, is_free);
    }

    /// Writes `text` a line at a time. Each line counts as an operation, since a source could be nothing but newlines.
    pub fn lines(&mut self, text: &str) {
        for line in text.split_inclusive('\n') {
            if self.room == 0 {
                return;
            }
            let text = self.string(line);
            self.append(Instr::Text { text }, false);
        }
    }

    /// Jumps if the top value is there, and otherwise drops it. When linked, this is part of that value's operand.
    pub fn unless_missing(&mut self) -> Pending {
        let branch = Instr::Branch { truth: Truth::Present, when: When::True, to: LATER };
        self.append(Instr::Duplicate, true);
        self.append(branch, true);
        let jump = Pending(self.len() - 1);
        self.append(Instr::Pop, true);
        jump
    }

    #[inline]
    fn append(&mut self, instr: Instr, is_free: bool) {
        match self.room {
            0 => return,
            1 if !is_free => {
                self.report(Problem::new(ProblemKind::Size, self.span, "the template has more operations than fit in"))
            }
            _ => {}
        }
        self.room -= usize::from(!is_free);
        self.program.code.push(instr);
        self.program.spans.push(span(self.span));
    }

    /// Emits an instruction whose last jump operand is [`LATER`].
    #[inline]
    pub fn forward(&mut self, instr: Instr) -> Pending {
        self.emit(instr);
        Pending(self.len() - 1)
    }

    /// Points `jump` at the next instruction.
    #[inline]
    pub fn land(&mut self, Pending(from): Pending) {
        let offset = Offset::between(from, self.len());
        self.program.code[from].for_each_offset(|slot| {
            if *slot == LATER {
                *slot = offset;
            }
        });
    }

    pub fn branch(&mut self, truth: Truth, when: When) -> Pending {
        self.forward(Instr::Branch { truth: self.truth(truth), when, to: LATER })
    }

    /// `truth`, adjusted by the options.
    pub fn truth(&self, truth: Truth) -> Truth {
        if self.also_true == AlsoTrue::Nothing { truth } else { truth.with_zero_true() }
    }

    /// Adds `text` to the strings. It is copied only if it is not a slice of the source.
    #[inline]
    pub fn string(&mut self, text: &str) -> StrId {
        let mut start = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        if start > self.source.len() || text.len() > self.source.len() - start {
            start = self.program.pool.len();
            self.program.pool.push_str(text);
        }
        self.program.strings.push(Span { start: start as u32, end: (start + text.len()) as u32 });
        StrId(self.program.strings.len() as u32 - 1)
    }

    #[inline]
    pub fn names<'n>(&mut self, names: impl IntoIterator<Item = &'n str>) -> Names {
        let first = self.program.strings.len() as u32;
        Names { first, count: names.into_iter().map(|name| self.string(name)).fold(0, |count, _| count + 1) }
    }

    #[inline]
    pub fn path(&mut self, origin: Origin, members: Members, up: u32, keys: &[&str], written: ast::Span) -> PathId {
        if self.room == 0 {
            return PathId(0);
        }
        let keys = self.names(keys.iter().copied());
        self.program.paths.push(Path { origin, members, up, keys, written: span(written) });
        PathId(self.program.paths.len() as u32 - 1)
    }

    /// Writes the text of the current node.
    #[inline]
    pub fn text(&mut self) {
        self.program.strings.push(span(self.span));
        self.emit(Instr::Text { text: StrId(self.program.strings.len() as u32 - 1) });
    }

    /// Stops the render if it gets here.
    pub fn fail(&mut self, message: &str) {
        let message = self.string(message);
        self.emit(Instr::Fail { message });
    }

    pub fn constant(&mut self, value: Constant) {
        self.emit(Instr::Constant { value });
    }

    pub fn literal(&mut self, literal: Literal<'_>) {
        let instr = match literal {
            Literal::Undefined => Instr::Constant { value: Constant::Missing },
            Literal::Null => Instr::Constant { value: Constant::Null },
            Literal::Bool(false) => Instr::Constant { value: Constant::False },
            Literal::Bool(true) => Instr::Constant { value: Constant::True },
            Literal::Number(number) => Instr::Number { value: Bits::new(number) },
            Literal::Integer(integer) => {
                Instr::Numeral { form: Numeral::Signed, value: Bits::of_word(integer.cast_unsigned()) }
            }
            Literal::Unsigned(integer) => Instr::Numeral { form: Numeral::Unsigned, value: Bits::of_word(integer) },
            Literal::Float(float) => Instr::Numeral { form: Numeral::Float, value: Bits::new(float) },
            Literal::Text(text) => Instr::String { value: self.string(text) },
        };
        self.emit(instr);
    }

    /// Pushes the current context.
    pub fn this(&mut self) {
        let path = self.path(Origin::Context, Members::Script, 0, &[], ast::Span::default());
        self.emit(Instr::Load { path, usage: Usage::Value });
    }

    /// Emits a `Partial`. With no `name`, the name is on the operand stack. `indent` is for a standalone Mustache tag.
    pub fn partial(
        &mut self,
        name: Option<&str>,
        lookup: Lookup,
        absent: Absent,
        passing: Passing,
        indent: Option<&str>,
    ) {
        let naming = if name.is_some() { Naming::Static } else { Naming::Dynamic };
        let placement = if indent.is_some() { Placement::OwnLine } else { Placement::Inline };
        let (name, indent) = (self.string(name.unwrap_or_default()), self.string(indent.unwrap_or_default()));
        self.emit(Instr::Partial { name, naming, lookup, absent, passing, placement, indent });
    }

    pub fn forget(&mut self, definitions: usize) {
        for _ in 0..definitions {
            self.emit(Instr::Forget);
        }
    }

    /// Opens a section's body on the value that is on the operand stack.
    #[inline]
    pub fn open(&mut self, walk: Walk, truth: Truth, parts: Parts, names: Names) -> Pending {
        self.forward(Instr::Section { walk, truth: self.truth(truth), parts, skip: LATER, names })
    }

    /// Ends a section's body. The result jumps past any else part.
    #[inline]
    pub fn end(&mut self, section: Pending) -> Pending {
        let start = Offset::between(self.len(), section.0 + 1);
        let end = self.forward(Instr::End { start, exit: LATER });
        self.land(section);
        end
    }

    /// Points the exit of an `End` at the next instruction. `land` would take an empty body's start for a placeholder.
    #[inline]
    pub fn exit(&mut self, Pending(end): Pending) {
        let offset = Offset::between(end, self.len());
        if let Instr::End { exit, .. } = &mut self.program.code[end] {
            *exit = offset;
        }
    }
}

#[inline]
fn span(span: ast::Span) -> Span {
    Span { start: span.start, end: span.end }
}
