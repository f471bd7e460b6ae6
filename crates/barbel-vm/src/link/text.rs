//! Gathers text for the next step, and puts indentation into it.
//!
//! A margin goes after every newline at once. So where a partial's output ends with a newline, or is empty, its
//! indentation has to be taken back. That is done here if the text shows it, and otherwise by an `Outdent` step.

use smallvec::SmallVec;

use super::Linker;
use crate::code::{Cause, Effect, Indent, Indented, Op, Site};

/// Longer text is not split into a step for each line.
const LONGEST_SPLIT: usize = 4 << 10;

#[derive(Default)]
pub(super) struct Waiting {
    pub gathered: String,
    pub line: Line,
    /// The open indentations: how long each is, and what is known of the output since.
    indents: SmallVec<[(u32, Since); 4]>,
    /// The step after the latest that may take back a blank line's margin, for which it needs the `Indent` steps.
    pub after_blank_line: usize,
}

/// Where in a line of output the gathered text ends.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Line {
    #[default]
    Unknown,
    /// After a newline and the whole margin.
    Start,
    Middle,
}

#[derive(Clone, Copy, PartialEq)]
enum Since {
    /// Nothing has come since.
    Nothing,
    /// If nothing comes, the output ends with a newline and the margin. Otherwise, something certainly does.
    Evident,
    /// Only the position that this `Indent` step has pushed can tell, unless the last text does.
    Position(usize),
}

impl<'c> Linker<'c, '_> {
    #[inline]
    pub(super) fn write_lines(&mut self, text: &'c str) {
        let [source, margin] = self.site.indents;
        if self.site.indent(Indented::Source).or(self.site.indent(Indented::Output)).is_none() {
            return self.write(text);
        }
        let step = if source.inherits || margin.inherits { 128 } else { 0 };
        let growth = text.matches('\n').count() * (source.own.len() + margin.own.len() + step);
        if !self.optimise || step > 0 && text.len() > LONGEST_SPLIT || !self.inlining.afford(growth, self.settings) {
            self.code.cost += 3 * text.matches('\n').count();
            self.emit(Op::Effect(Effect::Lines(text)));
            return;
        }
        for (line, indents) in crate::code::lines(text) {
            self.write(line);
            for &sort in indents {
                self.write_indent(sort);
            }
        }
    }

    #[inline]
    fn write(&mut self, text: &str) {
        self.push_pending();
        self.text.gathered.push_str(text);
        self.inlining.added += if self.site.depth > 0 { text.len() } else { 0 };
        if let Some(&last) = text.as_bytes().last() {
            self.text.line = if last == b'\n' { Line::Start } else { Line::Middle };
            if let Some((_, since @ Since::Nothing)) = self.text.indents.last_mut() {
                *since = Since::Evident;
            }
        }
    }

    #[inline]
    pub(super) fn write_indent(&mut self, sort: Indented) {
        let Some(Indent { inherits, own }) = self.site.indent(sort) else { return };
        if inherits {
            self.emit(Op::Inherit(sort));
        }
        self.write(own);
        if sort == Indented::Output {
            self.text.line = Line::Start;
        }
    }

    /// What follows a step is not known from the text.
    #[inline]
    pub(super) fn before_step(&mut self) {
        self.note_position();
        self.text.line = Line::Unknown;
    }

    /// Makes sure that it can be told whether anything has followed the latest indentation.
    #[inline]
    fn note_position(&mut self) {
        if let Some((len, since @ Since::Nothing)) = self.text.indents.last_mut() {
            let (len, is_evident) = (*len, self.text.line == Line::Start && self.optimise);
            *since = if is_evident { Since::Evident } else { Since::Position(self.code.steps.len()) };
            if !is_evident {
                self.step(Op::Effect(Effect::Indent(len)));
            }
        }
    }

    /// Starts a site with another margin.
    fn enter_margin(&mut self, margin: Indent<'c>) {
        self.code.widest_margin = self.code.widest_margin.max(margin.own.len());
        let (indents, outer) = ([self.site.indents[0], margin], Some(self.site));
        self.site = self.room.alloc(Site { outer, cause: Cause::Setting, indents, ..*self.site });
    }

    pub(super) fn indent(&mut self, indent: &'c str) {
        self.push_pending();
        self.note_position();
        self.text.gathered.push_str(indent);
        self.text.indents.push((indent.len() as u32, Since::Nothing));
        if self.text.line == Line::Middle {
            self.text.line = Line::Unknown;
        }
        self.enter_margin(self.extended(self.site.indents[Indented::Output as usize], indent));
    }

    /// Starts a margin that the current line does not get.
    pub(super) fn hang(&mut self, indent: &'c str) {
        self.emit(Op::Effect(Effect::Hang));
        self.text.indents.push((indent.len() as u32, Since::Evident));
        self.enter_margin(self.extended(self.site.indents[Indented::Output as usize], indent));
    }

    pub(super) fn blank_line(&mut self) {
        if self.site.indent(Indented::Output).is_some() && (self.text.line != Line::Middle || !self.optimise) {
            self.text.after_blank_line = self.emit(Op::Effect(Effect::BlankLine)) + 1;
        }
    }

    pub(super) fn extended(&self, outer: Indent<'c>, indent: &'c str) -> Indent<'c> {
        let own = if outer.own.is_empty() { indent } else { self.room.alloc_str(&[outer.own, indent].concat()) };
        Indent { own, ..outer }
    }

    pub(super) fn outdent(&mut self) {
        let Some((len, since)) = self.text.indents.pop() else { return };
        let mut has_position = matches!(since, Since::Position(_));
        if let Since::Position(step) = since
            && self.text.line != Line::Unknown
            && self.text.after_blank_line <= step
            && self.optimise
            && !self.variant.is_fragment
        {
            (self.code.steps[step].op, has_position) = (Op::Text, false);
        }
        match self.text.line {
            line if since == Since::Nothing || line == Line::Start && !has_position => {
                self.text.gathered.truncate(self.text.gathered.len() - len as usize);
            }
            Line::Middle if !has_position => {}
            _ => _ = self.emit(Op::Effect(Effect::Outdent { len, has_position })),
        }
        self.leave_site();
    }

    /// Captured text has no margin.
    pub(super) fn capture(&mut self) {
        self.emit_effect(Op::Effect(Effect::Capture));
        self.enter_margin(Indent::default());
    }
}
