//! Overrides, inline partials and partial blocks: defining them, and running their bodies.

use barbel_bytecode::{Definition, Escaping, Instr, Placement};

use super::Machine;
use super::frame::{Ambient, Place, Target, Then};
use super::scope::{Ending, Scope};
use crate::arena::STEP;
use crate::value::same_key;
use crate::{Host, Result, Unit};

/// An override, an inline partial or a partial block that is in force.
#[derive(Clone, Copy)]
pub(super) struct Defined<'a> {
    pub kind: Definition,
    pub name: &'a str,
    placement: Placement,
    host: &'a dyn Host,
    unit: &'a Unit,
    /// Where its `Define` is in the unit's program.
    pc: u32,
    /// How many scopes were open, and what else held, where it was defined.
    scopes: usize,
    pub partial_block: Option<u32>,
    shadowed: bool,
    /// How many frames are running it.
    pub running: u32,
}

impl<'a> Machine<'a> {
    /// Runs the `Define` at step `at`, and returns the next step.
    pub(super) fn define_at(&mut self, at: usize) -> Result<usize> {
        let Instr::Define { kind, name, placement, end } = self.place.code.plain[at].main.instr else {
            unreachable!("only definitions come here")
        };
        let name = self.place.site(at).program.str(name);
        self.arena.owe(2);
        self.definitions.reserve(if self.definitions.is_empty() { 8 } else { 1 });
        self.arena.admit(self.definitions.len() * size_of::<Defined<'_>>())?;
        let (host, unit, pc) = (self.place.host, self.place.unit_at(at), self.place.code.plain[at].pc);
        let Ambient { partial_block, shadowed, .. } = self.ambient;
        match kind {
            Definition::PartialBlock => self.ambient.partial_block = Some(self.definitions.len() as u32),
            Definition::Inline => self.ambient.shadowed = true,
            Definition::Override => {}
        }
        self.definitions.push(Defined {
            kind,
            name,
            placement,
            host,
            unit,
            pc,
            scopes: self.scopes.len(),
            partial_block,
            shadowed,
            running: 0,
        });
        Ok(end.target(at))
    }

    pub(super) fn forget(&mut self) {
        if let Some(defined) = self.definitions.pop() {
            (self.ambient.partial_block, self.ambient.shadowed) = (defined.partial_block, defined.shadowed);
        }
    }

    /// The definitions of this kind and name, outermost first.
    pub(super) fn defined(&self, kind: Definition, name: &str) -> impl DoubleEndedIterator<Item = usize> {
        self.arena.owe(self.definitions.len() * (1 + name.len() / 64) / 4);
        let indices = self.ambient.first_definition as usize..self.definitions.len();
        indices
            .filter(move |&index| self.definitions[index].kind == kind && same_key(self.definitions[index].name, name))
    }

    /// Whether the definition at `index` was made by a partial that has since called its partial block. That body belongs
    /// to the place where it was written.
    pub(super) fn is_hidden(&self, index: usize) -> bool {
        self.arena.owe(self.frames.len() / 4);
        self.frames.iter().any(|frame| {
            let block = frame.definition.filter(|&running| self.definitions[running].kind == Definition::PartialBlock);
            block.is_some_and(|block| (block..frame.definitions).contains(&index))
        })
    }

    /// Runs the `Block` at step `at`, and returns the next step.
    pub(super) fn fill_block(&mut self, at: usize) -> Result<usize> {
        let Instr::Block { name, escaping, placement, indent, end } = self.place.code.plain[at].main.instr else {
            unreachable!("only blocks come here")
        };
        let program = &self.place.site(at).program;
        let (name, indent, end) = (program.str(name), program.str(indent), end.target(at));
        self.arena.spend(4)?;
        // The outermost override wins. But one that includes a parent of its own must not fill that parent's block of
        // the same name with itself, if another override can.
        let overrides = || self.defined(Definition::Override, name);
        let chosen = overrides().find(|&index| self.definitions[index].running == 0).or_else(|| overrides().next());
        let Some(index) = chosen else {
            let ambient = self.ambient;
            self.push_frame(at, end, None, Then::Nothing)?;
            self.ambient = ambient;
            return self.note_block(name).map(|()| at + 1);
        };
        let mode = self.ambient.mode(escaping);
        self.push_frame(at, end, Some(indent), Then::Nothing)?;
        self.ambient.modes[Escaping::Inherited as usize] = mode;
        let first = self.start_target(Target::Definition(index), None, self.place.host)?;
        if placement == Placement::OwnLine && self.definitions[index].placement == Placement::OwnLine {
            // The override is already the current place, so a failure is left for its first write to report.
            _ = self.write_indent();
        }
        Ok(first)
    }

    pub(super) fn start_definition(&mut self, index: usize, scope: Option<Scope<'a>>) -> Result<usize> {
        let Defined { kind, name, host, unit, pc, scopes, partial_block, .. } = self.definitions[index];
        self.note_block(name)?;
        let code = self.code_for(host, unit)?;
        let body = &code.bodies[code.bodies.partition_point(|&(defined_at, _)| defined_at < pc)].1;
        self.arena.spend(STEP + body.len())?;
        if kind != Definition::Override {
            let scope = scope.unwrap_or_else(|| self.same_context());
            self.push_scope(Scope { ending: Ending::Closure, index: scopes, ..scope })?;
        }
        if kind == Definition::PartialBlock {
            self.ambient.partial_block = partial_block;
        }
        self.definitions[index].running += 1;
        self.frames.last_mut().into_iter().for_each(|frame| frame.definition = Some(index));
        self.place = Place { host, unit, code };
        Ok(body.start)
    }
}
