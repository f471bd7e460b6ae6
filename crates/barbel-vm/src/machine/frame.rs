//! Frames. A partial, a block, a component or a lambda's result is a frame of the machine, not a Rust call.

use barbel_bytecode::{Escaping, Indenting};

use super::Machine;
use super::run::STOP;
use super::scope::Scope;
use crate::arena::STEP;
use crate::link::{Code, Printing, Site, Variant};
use crate::{Escape, Host, Limit, Result, Unit};

/// The code that is running.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub host: &'a dyn Host,
    pub unit: &'a Unit,
    pub code: &'a Code,
}

impl<'a> Place<'a> {
    #[inline]
    pub fn site(&self, at: usize) -> &'a Site {
        &self.code.sites[self.code.plain[at].site as usize]
    }

    /// The unit in which step `at` was written.
    pub(super) fn unit_at(&self, at: usize) -> &'a Unit {
        self.site(at).unit.map_or(self.unit, |id| self.host.unit(id))
    }
}

/// An escaper, as far as the quick forms care.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Raw,
    Html,
    Other,
}

/// What a frame may change, and gets back on return.
#[derive(Clone, Copy)]
pub(super) struct Ambient {
    /// The mode for each [`Escaping`].
    pub modes: [Mode; 4],
    /// Whether any inline partial is defined.
    pub shadowed: bool,
    pub depth: usize,
    /// Where the current indentation starts in the machine's.
    pub indent: usize,
    /// The definition that `@partial-block` means.
    pub partial_block: Option<u32>,
    /// Definitions before this one are outside the current component.
    pub first_definition: u32,
}

impl Ambient {
    #[inline]
    pub fn new(escape: &Escape) -> Self {
        let mode = match escape {
            Escape::Html => Mode::Html,
            Escape::None => Mode::Raw,
            _ => Mode::Other,
        };
        Self {
            modes: [mode, Mode::Raw, Mode::Html, mode],
            shadowed: false,
            depth: 0,
            indent: 0,
            partial_block: None,
            first_definition: 0,
        }
    }

    #[inline(always)]
    pub fn mode(&self, escaping: Escaping) -> Mode {
        self.modes[escaping as usize]
    }
}

/// What is left to do when a frame returns.
#[derive(Clone, Copy)]
pub(super) enum Then<'a> {
    Nothing,
    Outdent,
    /// Prints the captured output as a value.
    Print(Printing),
    CloseTag(&'a str),
    /// Notes that the requested block, which started here, has ended.
    EndBlock(usize),
}

pub(super) struct Frame<'a> {
    pub caller: Place<'a>,
    /// The step that made the call, and the one to go on from.
    pub step: usize,
    resume: usize,
    ambient: Ambient,
    scopes: usize,
    indents: usize,
    /// The definition that is running.
    pub definition: Option<usize>,
    /// How many were in force when the frame began.
    pub definitions: usize,
    pub then: Then<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Template(&'a Unit),
    Definition(usize),
}

impl<'a> Machine<'a> {
    /// Pushes a frame for a call from step `at`. With an `indent`, the callee's lines get it after those of `at`.
    #[inline(always)]
    pub(super) fn push_frame(&mut self, at: usize, resume: usize, indent: Option<&str>, then: Then<'a>) -> Result<()> {
        let depth = self.deeper(at)?;
        let (ambient, scopes, indents) = (self.ambient, self.scopes.len(), self.indents.len());
        self.arena.admit(self.frames.len() * size_of::<Frame<'_>>() + indents + indent.map_or(0, str::len))?;
        let site = self.place.site(at);
        if indent.is_none() || !site.indented {
            self.ambient.indent = indents;
        }
        if let Some(indent) = indent {
            self.arena.spend_on(indent.len())?;
            [&site.indent, indent]
                .into_iter()
                .filter(|part| !part.is_empty())
                .for_each(|part| self.indents.push_str(part));
        }
        self.ambient.depth = depth;
        self.frames.push(Frame {
            caller: self.place,
            step: at,
            resume,
            ambient,
            scopes,
            indents,
            definition: None,
            definitions: self.definitions.len(),
            then,
        });
        Ok(())
    }

    /// Returns from the current frame, and gives the step to go on from.
    #[inline(never)]
    pub(super) fn leave_frame(&mut self) -> Result<usize> {
        let Some(&Frame { caller, resume, ambient, scopes, indents, definition, then, .. }) = self.frames.last() else {
            return Ok(STOP);
        };
        let (arena, mut printed) = (self.arena, Ok(()));
        match then {
            Then::Nothing => {}
            Then::Outdent => self.out.outdent()?,
            Then::CloseTag(tag) => ["</", tag, ">"].into_iter().try_for_each(|piece| self.out.write(piece))?,
            Then::Print(printing) => {
                let text = self.out.captured(|text| arena.str(text))?;
                printed = self.print_plain(text.into(), printing.escaping, printing.style);
            }
            Then::EndBlock(start) => {
                let end = self.out.mark()?;
                self.arena.account_lasting(16)?;
                self.extras().block_ranges.push(start..end);
                self.extras().in_block = false;
            }
        }
        printed?;
        self.frames.pop();
        definition.into_iter().for_each(|index| self.definitions[index].running -= 1);
        (self.place, self.ambient) = (caller, ambient);
        self.indents.truncate(indents);
        self.pop_scopes(scopes);
        Ok(resume)
    }

    /// The code of `unit` for the frame that has just been pushed.
    #[inline(always)]
    pub(super) fn code_for(&mut self, host: &'a dyn Host, unit: &'a Unit) -> Result<&'a Code> {
        if self.ambient.indent < self.indents.len() && unit.program.indenting == Indenting::Output {
            if let Some(Frame { then: then @ Then::Nothing, .. }) = self.frames.last_mut() {
                self.out.indent(&self.indents[self.ambient.indent..])?;
                *then = Then::Outdent;
            }
            self.ambient.indent = self.indents.len();
        }
        let shadowed = self.ambient.shadowed || self.request.block.is_some();
        let code = unit.code(host, Variant { indented: self.ambient.indent < self.indents.len(), shadowed });
        if code.reads_output {
            self.out.hold();
        }
        Ok(code)
    }

    /// Starts `target` in the frame that has just been pushed, and returns its first step.
    ///
    /// The place changes last, so that an error here is reported at the caller's tag.
    #[inline(always)]
    pub(super) fn start_target(
        &mut self,
        target: Target<'a>,
        scope: Option<Scope<'a>>,
        host: &'a dyn Host,
    ) -> Result<usize> {
        let started = match target {
            Target::Template(unit) => self.start_template(host, unit, scope),
            Target::Definition(index) => self.start_definition(index, scope),
        };
        started.inspect_err(|_| _ = self.frames.pop())
    }

    pub(super) fn start_template(
        &mut self,
        host: &'a dyn Host,
        unit: &'a Unit,
        scope: Option<Scope<'a>>,
    ) -> Result<usize> {
        let code = self.code_for(host, unit)?;
        self.arena.spend(STEP + code.steps.len())?;
        scope.into_iter().try_for_each(|scope| self.push_scope(scope))?;
        self.place = Place { host, unit, code };
        Ok(0)
    }

    /// The depth of a call from step `at`.
    pub(super) fn deeper(&self, at: usize) -> Result<usize> {
        let depth = self.ambient.depth + self.place.site(at).depth + 1;
        if depth > self.arena.limits.size(Limit::Depth) {
            return Err(self.arena.limits.exceeded(Limit::Depth, "partials, lambdas and helpers nest deeper than"));
        }
        Ok(depth)
    }
}
