//! Keeps one block of a page. The whole page is rendered, so the block has exactly the bytes that it has there.

use barbel_bytecode::{Definition, Instr, Naming};

use super::Machine;
use super::frame::{Place, Target, Then};
use crate::error::{Diagnose, nearest};
use crate::{Error, ErrorKind, Result};

impl<'a> Machine<'a> {
    /// If `name` is the requested block, makes the frame that has just been pushed note its output.
    #[inline]
    pub(super) fn note_block(&mut self, name: &str) -> Result<()> {
        if self.request.block == Some(name) && !std::mem::replace(&mut self.extras().in_block, true) {
            let start = self.out.mark()?;
            self.frames.last_mut().into_iter().for_each(|frame| frame.then = Then::EndBlock(start));
        }
        Ok(())
    }

    pub(super) fn keep_only_block(&mut self, name: &str) -> Result<()> {
        if self.extras().block_ranges.is_empty() {
            self.render_unreached_block(name)?;
        }
        let ranges = std::mem::take(&mut self.extras().block_ranges);
        let text: String = ranges.iter().filter_map(|range| self.out.written().get(range.clone())).collect();
        let mut kept = 0;
        let mut callbacks = std::mem::take(&mut self.extras().callbacks).into_iter().peekable();
        for range in ranges {
            while let Some((position, callback)) = callbacks.next_if(|(position, _)| *position <= range.end) {
                self.extras()
                    .callbacks
                    .extend(position.checked_sub(range.start).map(|offset| (kept + offset, callback)));
            }
            kept += range.len();
        }
        self.out.replace(&text)
    }

    /// Deals with a requested block that the page has not rendered.
    ///
    /// One that stands in a section which was not entered is empty. A definition that nothing used is rendered now,
    /// with the render's data. Any other name is an error.
    fn render_unreached_block(&mut self, name: &str) -> Result<()> {
        let Place { host, unit, code } = self.place;
        let (mut programs, mut known) = (vec![&*unit.program], Vec::new());
        let mut seen = std::collections::HashSet::new();
        while let Some(program) = programs.pop() {
            for instr in &program.code {
                match *instr {
                    Instr::Block { name, .. } => known.push((program.str(name), true)),
                    Instr::Define { name, kind, .. } if kind != Definition::PartialBlock => {
                        known.push((program.str(name), false))
                    }
                    Instr::Partial { name, naming: Naming::Static, .. } => {
                        let id = host.find(program.str(name), program).ok().flatten().filter(|id| seen.insert(id.0));
                        programs.extend(id.map(|id| &*host.unit(id).program));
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
        self.sync_level();
        let mut chosen = None;
        for (at, placed) in code.plain.iter().enumerate().filter(|(_, placed)| placed.site == 0) {
            if let Instr::Define { kind, name: defined, .. } = placed.main.instr
                && (kind == Definition::Inline || unit.program.str(defined) == name)
            {
                chosen = if unit.program.str(defined) == name { Some((self.definitions.len(), at)) } else { chosen };
                self.define_at(at)?;
            }
        }
        chosen.map_or(Ok(()), |(index, at)| self.run_target(Target::Definition(index), None, at))
    }
}
