//! Keeps one block of a page. The whole page runs, so the block has exactly the bytes that it has there, but outside the
//! block no value is printed, and a loop that could only print is left out.

use barbel_bytecode::{Definition, Instr, Naming};

use super::Machine;
use super::frame::{Callee, Place, Target, Then};
use super::indent::Margin;
use crate::code::Tag;
use crate::error::{Diagnose, Error, ErrorKind, Result, nearest};

impl<'a> Machine<'a> {
    /// If the call of `target` from `tag` starts the requested block, what its frame is to do at the end.
    pub(super) fn note_block(&mut self, tag: Tag<'a>, target: Target<'a>) -> Option<Then<'a>> {
        let name = match (target, tag.instr()) {
            (Target::Definition(defined), _) => defined.name,
            (Target::Default, Instr::Block { name, .. }) => tag.site.program.str(name),
            _ => return None,
        };
        let starts = self.request.block == Some(name) && self.printer.set_outside_block(false);
        starts.then(|| Then::EndBlock(self.mark(self.margin(tag.site))))
    }

    pub(super) fn end_block(&mut self, start: usize, margin: Margin<'_>) -> Result<()> {
        let end = self.mark(margin).max(start);
        self.printer.set_outside_block(true);
        self.extras().block_ranges.push(start..end);
        self.arena().keep_lasting((), 32).map(drop)
    }

    pub(super) fn keep_only_block(&mut self, name: &str) -> Result<()> {
        if self.extras().block_ranges.is_empty() {
            self.render_unreached_block(name)?;
        }
        let ranges = std::mem::take(&mut self.extras().block_ranges);
        self.arena().admit_held(ranges.iter().map(ExactSizeIterator::len).sum())?;
        let text: String = ranges.iter().filter_map(|range| self.out.written().get(range.clone())).collect();
        let mut kept = 0;
        let mut callbacks = std::mem::take(&mut self.extras().callbacks).into_iter().peekable();
        for range in ranges {
            while let Some((position, callback)) = callbacks.next_if(|(position, _)| *position <= range.end) {
                let moved = position.checked_sub(range.start).map(|offset| (kept + offset, callback));
                self.extras().callbacks.extend(moved);
            }
            kept += range.len();
        }
        self.out.take_back(self.out.position());
        self.out.write(&text)
    }

    /// Deals with a requested block that the page has not rendered.
    ///
    /// One that stands in a section which was not entered is empty. A definition that nothing used is rendered now,
    /// with the render's data. Any other name is an error.
    fn render_unreached_block(&mut self, name: &str) -> Result<()> {
        let Place { host, unit, code, .. } = self.place;
        let (mut programs, mut known) = (vec![&*unit.program], Vec::new());
        let (mut seen, mut asked) = (std::collections::HashSet::new(), std::collections::HashSet::new());
        while let Some(program) = programs.pop() {
            for instr in &program.code {
                match *instr {
                    Instr::Block { name, .. } => known.push((program.str(name), true)),
                    Instr::Define { name, kind, .. } if kind != Definition::PartialBlock => {
                        known.push((program.str(name), false))
                    }
                    Instr::Partial { name, naming: Naming::Static, .. }
                        if asked.insert((&program.file, program.str(name))) =>
                    {
                        let id = host.find(program.str(name), program).ok().flatten();
                        let spent = self.budget().spend(super::partial::search_cost(program.str(name), id));
                        spent.map_err(|error| self.locate(error))?;
                        programs.extend(id.filter(|id| seen.insert(id.0)).map(|id| &*host.unit(id).program));
                    }
                    _ => {}
                }
            }
        }
        if !known.iter().any(|&(known, _)| known == name) {
            let error = Error::of(ErrorKind::NotFound, format!("`{}` has no block `{name}`", unit.program.file));
            return Err(error.with_help(nearest(name, known.iter().map(|&(known, _)| known))));
        }
        if known.contains(&(name, true)) {
            return Ok(());
        }
        let (mut site, mut chosen) = (code.sites[0], None);
        for (pc, instr) in (0..).zip(&unit.program.code) {
            if let Instr::Define { kind, name: defined, .. } = *instr
                && (kind == Definition::Inline || unit.program.str(defined) == name)
            {
                site = self.arena().put(site.defining(pc, 0))?;
                chosen = site.definition(0).filter(|defined| defined.name == name).or(chosen);
            }
        }
        chosen.map_or(Ok(()), |defined| {
            self.run_to_end(Tag { site, pc: defined.pc }, Callee::new(Target::Definition(defined), None))
        })
    }
}
