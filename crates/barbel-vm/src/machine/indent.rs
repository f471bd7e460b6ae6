//! The indentation that is known only at run time: what frames inherit, and the margins that are taken back.

use barbel_bytecode::Indenting;

use super::Machine;
use super::frame::{Callee, Place, Then};
use crate::code::{self, Indented, Site};
use crate::error::Result;

/// A margin: the part that is in the machine's `indents`, then a site's own.
pub(super) type Margin<'a> = ((u32, u32), &'a str);

impl<'a> Machine<'a> {
    /// Gives `place` the indentation of a call from `site`.
    #[inline(never)]
    pub(super) fn inherit_indents(
        &mut self,
        site: &Site<'a>,
        callee: &Callee<'a>,
        place: &mut Place<'a>,
        then: &mut Then<'a>,
    ) -> Result<()> {
        let inherited =
            |this: &Self, sort: usize| if site.indents[sort].inherits { this.place.indents[sort] } else { (0, 0) };
        if !matches!(then, Then::Captured | Then::Print(..)) {
            place.indents[1] = self.extend_indent(inherited(self, 1), site.indents[1].own)?;
        }
        let Some(indent) = callee.indent else { return Ok(()) };
        let source = self.extend_indent(inherited(self, 0), site.indents[0].own)?;
        let source = self.extend_indent(source, indent)?;
        if place.unit.program.indenting == Indenting::Source || source.0 == source.1 {
            place.indents[0] = source;
            return Ok(());
        }
        let text = &*self.arena().str(self.indent_text(source))?;
        self.out.write(text)?;
        *then = Then::Outdent(text.len(), self.note_indent(text.len()));
        place.indents[1] = self.extend_indent(place.indents[1], text)?;
        Ok(())
    }

    /// The indentation that is `outer` and then `own`.
    fn extend_indent(&mut self, (start, end): (u32, u32), own: &str) -> Result<(u32, u32)> {
        if own.is_empty() {
            return Ok((start, end));
        }
        let (len, is_last) = (self.indents.len(), end as usize == self.indents.len());
        let more = own.len() + if is_last { 0 } else { (end - start) as usize };
        self.budget().spend_on(more)?;
        if len + more > self.indents.capacity() {
            self.arena().admit_held(if len + more > u32::MAX as usize { usize::MAX } else { 4 * (len + more) })?;
        }
        if !is_last {
            let outer = self.arena().str(self.indent_text((start, end)))?;
            self.indents.push_str(outer);
        }
        self.indents.push_str(own);
        Ok((if is_last { start } else { len as u32 }, self.indents.len() as u32))
    }

    #[inline]
    pub(super) fn indent_text(&self, (start, end): (u32, u32)) -> &str {
        self.indents.get(start as usize..end as usize).unwrap_or_default()
    }

    pub(super) fn margin(&self, site: &Site<'a>) -> Margin<'a> {
        let margin = site.indents[Indented::Output as usize];
        (if margin.inherits { self.place.indents[Indented::Output as usize] } else { (0, 0) }, margin.own)
    }

    #[inline(always)]
    pub(super) fn write_indent(&mut self, (start, end): (u32, u32)) -> Result<()> {
        self.out.write(self.indents.get(start as usize..end as usize).unwrap_or_default())
    }

    #[inline(never)]
    pub(super) fn write_inherited(&mut self, sort: Indented) -> Result<()> {
        self.write_indent(self.place.indents[sort as usize])
    }

    /// Writes the template text, with its indentation.
    pub(super) fn write_lines(&mut self, text: &str) -> Result<()> {
        let site = self.site();
        for (line, indents) in code::lines(text) {
            self.out.write(line)?;
            for (sort, indent) in indents.iter().filter_map(|&sort| Some((sort, site.indent(sort)?))) {
                if indent.inherits {
                    self.write_inherited(sort)?;
                }
                self.out.write(indent.own)?;
            }
        }
        Ok(())
    }

    /// Notes that the last `len` bytes are an indentation, and returns the position after them.
    pub(super) fn note_indent(&mut self, len: usize) -> usize {
        let (position, fresh) = (self.out.position(), &mut self.printer.fresh_indent);
        let start = position.saturating_sub(len);
        *fresh = if fresh.end == start { fresh.start } else { start }..position;
        position
    }

    /// How long `margin` is, if the output ends with a newline and then it.
    #[inline]
    pub(super) fn unused_margin(&self, (inherited, own): Margin<'_>) -> Option<usize> {
        let inherited = self.indent_text(inherited);
        let (written, len) = (self.out.written().as_bytes(), inherited.len() + own.len());
        let [b'\n', tail @ ..] = written.get(written.len().checked_sub(len + 1)?..)? else { return None };
        self.budget().owe(len / 32);
        tail.iter()
            .eq(inherited.as_bytes().iter().chain(own.as_bytes()))
            .then_some(len)
            .filter(|_| self.printer.hung_at != self.out.position())
    }

    pub(super) fn hang(&mut self) {
        (self.printer.hung_at, self.printer.fresh_indent) = (self.out.position(), 0..0);
    }

    /// Takes back the current margin, if nothing has followed it. It may lie before a capture, so there it stays.
    pub(super) fn blank_line(&mut self) {
        let (margin, position, fresh) = (self.margin(self.site()), self.out.position(), &self.printer.fresh_indent);
        let unused = self.unused_margin(margin).or((fresh.end == position).then(|| fresh.len()));
        if let Some(len) = unused.filter(|_| self.printer.captures == 0) {
            self.outdent(len, Some(position), margin);
        }
    }

    /// Takes back the last `len` bytes of `margin` if nothing has followed them, which `position` may show.
    pub(super) fn outdent(&mut self, len: usize, position: Option<usize>, margin: Margin<'_>) {
        if position == Some(self.out.position()) || self.unused_margin(margin).is_some() {
            self.budget().owe(len / 32);
            self.out.take_back(len);
            let fresh = &mut self.printer.fresh_indent;
            *fresh = fresh.start.min(self.out.position())..fresh.end.min(self.out.position());
        }
    }
}
