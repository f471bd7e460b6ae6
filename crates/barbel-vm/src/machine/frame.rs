//! Partials, blocks, components and lambdas' results. Each is a frame of the machine, not a Rust call.

use std::sync::Arc;

use barbel_bytecode::*;

use super::Machine;
use super::call::Outcome;
use super::run::STOP;
use super::scope::{Ending, Role, Scope};
use crate::arena::STEP;
use crate::error::{Diagnose, nearest};
use crate::link::{Code, Link, Linked, Printing, Site, Variant};
use crate::{Error, ErrorKind, Escape, Host, Instance, Result, Unit, Value, with_stack};

/// What asking the host for a name costs, since it may read a file or a database.
const SEARCH_COST: usize = 8 * STEP;
const MISS_COST: usize = 1000 * STEP;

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
    fn unit_at(&self, at: usize) -> &'a Unit {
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
    modes: [Mode; 4],
    /// Whether any inline partial is defined.
    shadowed: bool,
    pub depth: usize,
    /// Where the current indentation starts in the machine's.
    pub indent: usize,
    /// The definition that `@partial-block` means.
    pub partial_block: Option<u32>,
    /// Definitions before this one are outside the current component.
    first_definition: u32,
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
    definition: Option<usize>,
    then: Then<'a>,
}

/// An override, an inline partial or a partial block that is in force.
#[derive(Clone, Copy)]
pub(super) struct Defined<'a> {
    kind: Definition,
    name: &'a str,
    placement: Placement,
    host: &'a dyn Host,
    unit: &'a Unit,
    /// Where its `Define` is in the unit's program.
    pc: u32,
    /// How many scopes were open, and what else held, where it was defined.
    scopes: usize,
    partial_block: Option<u32>,
    shadowed: bool,
    /// How many frames are running it.
    running: u32,
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Template(&'a Unit),
    Definition(usize),
}

impl<'a> Machine<'a> {
    /// Pushes a frame for a call from step `at`. With an `indent`, the callee's lines get it after those of `at`.
    fn push_frame(&mut self, at: usize, resume: usize, indent: Option<&str>, then: Then<'a>) -> Result<()> {
        let depth = self.deeper(at)?;
        let (ambient, scopes, indents) = (self.ambient, self.scopes.len(), self.indents.len());
        self.arena.admit(self.frames.len() * size_of::<Frame<'_>>() + indents + indent.map_or(0, str::len))?;
        let site = self.place.site(at);
        if indent.is_none() || !site.indented {
            self.ambient.indent = indents;
        }
        if let Some(indent) = indent {
            self.arena.spend_on(indent.len())?;
            self.indents.push_str(&site.indent);
            self.indents.push_str(indent);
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
            then,
        });
        Ok(())
    }

    /// Returns from the current frame, and gives the step to go on from.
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
    fn code_for(&mut self, host: &'a dyn Host, unit: &'a Unit) -> Result<&'a Code> {
        let indent = &self.indents[self.ambient.indent..];
        if !indent.is_empty() && unit.program.indenting == Indenting::Output {
            if let Some(Frame { then: then @ Then::Nothing, .. }) = self.frames.last_mut() {
                self.out.indent(indent)?;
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
    fn start_target(&mut self, target: Target<'a>, scope: Option<Scope<'a>>, host: &'a dyn Host) -> Result<usize> {
        let started = match target {
            Target::Template(unit) => self.start_template(host, unit, scope),
            Target::Definition(index) => self.start_definition(index, scope),
        };
        started.inspect_err(|_| _ = self.frames.pop())
    }

    fn start_template(&mut self, host: &'a dyn Host, unit: &'a Unit, scope: Option<Scope<'a>>) -> Result<usize> {
        let code = self.code_for(host, unit)?;
        self.arena.spend(STEP + code.steps.len())?;
        scope.into_iter().try_for_each(|scope| self.push_scope(scope))?;
        self.place = Place { host, unit, code };
        Ok(0)
    }

    fn start_definition(&mut self, index: usize, scope: Option<Scope<'a>>) -> Result<usize> {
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

    /// If `name` is the requested block, makes the frame that has just been pushed note its output.
    #[inline]
    fn note_block(&mut self, name: &str) -> Result<()> {
        if self.request.block == Some(name) && !std::mem::replace(&mut self.extras().in_block, true) {
            let start = self.out.mark()?;
            self.frames.last_mut().into_iter().for_each(|frame| frame.then = Then::EndBlock(start));
        }
        Ok(())
    }

    pub(super) fn define(&mut self, kind: Definition, name: &'a str, placement: Placement, at: usize) -> Result<()> {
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
        Ok(())
    }

    pub(super) fn forget(&mut self) {
        if let Some(defined) = self.definitions.pop() {
            (self.ambient.partial_block, self.ambient.shadowed) = (defined.partial_block, defined.shadowed);
        }
    }

    /// The definitions of this kind and name, outermost first.
    fn defined(&self, kind: Definition, name: &str) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.arena.owe(self.definitions.len() * (1 + name.len() / 64) / 4);
        let indices = self.ambient.first_definition as usize..self.definitions.len();
        indices.filter(move |&index| self.definitions[index].kind == kind && self.definitions[index].name == name)
    }

    /// Runs a `Block` at step `at`, whose default content ends before `end`, and returns the next step.
    pub(super) fn fill_block(
        &mut self,
        name: &str,
        escaping: Escaping,
        placement: Placement,
        indent: &str,
        at: usize,
        end: usize,
    ) -> Result<usize> {
        // The outermost override wins. But one that includes a parent of its own must not fill that parent's block of
        // the same name with itself, if another override can.
        let mut overrides = self.defined(Definition::Override, name);
        let chosen = overrides.clone().find(|&index| self.definitions[index].running == 0).or(overrides.next());
        drop(overrides);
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

    /// Runs a `Partial` at step `at`, and returns the next step.
    pub(super) fn partial(&mut self, linked: &Linked, program: &'a Program, at: usize) -> Result<usize> {
        let Instr::Partial { name, naming, lookup, absent, passing, placement, indent } = linked.instr else {
            unreachable!("only partials come here")
        };
        let context = (passing != Passing::Same)
            .then(|| self.pop())
            .filter(|value| passing == Passing::Value || !value.is_missing());
        let name = match naming {
            Naming::Static => program.str(name),
            Naming::Dynamic => self.pop().text(Style::Lambdas, self.arena)?,
        };
        let partial_block = self.ambient.partial_block.map(|index| index as usize);
        let mut target = match lookup {
            Lookup::Itself => Some(Target::Template(self.place.unit_at(at))),
            // A tag with a block of its own has just defined that, and means the one before.
            Lookup::PartialBlock if absent == Absent::PartialBlock => partial_block
                .and_then(|own| self.definitions[own].partial_block)
                .map(|index| Target::Definition(index as usize)),
            Lookup::PartialBlock => partial_block.map(Target::Definition),
            _ => self.find_partial(name, lookup, self.place.code.link(linked), program)?,
        };
        if target.is_none() && lookup == Lookup::InlineOrKey {
            let named =
                self.search_scopes(name.split('.'), Origin::WholePath, Members::Script)?.value.settle(self.arena)?;
            if let Some(name) = named.as_str() {
                target = self.find_partial(name, Lookup::Library, None, program)?;
            }
        }
        let Some(target) = target.or(partial_block.filter(|_| absent == Absent::PartialBlock).map(Target::Definition))
        else {
            return if absent == Absent::Skip && !self.place.host.settings().strict {
                Ok(at + 1)
            } else {
                Err(self.no_partial(name))
            };
        };
        self.push_frame(at, at + 1, (placement == Placement::OwnLine).then(|| program.str(indent)), Then::Nothing)?;
        self.start_target(target, context.map(Scope::context), self.place.host)
    }

    fn find_partial(
        &self,
        name: &str,
        lookup: Lookup,
        link: Option<&Link>,
        from: &Program,
    ) -> Result<Option<Target<'a>>> {
        if lookup != Lookup::Library
            && self.ambient.shadowed
            && let Some(index) = self.defined(Definition::Inline, name).next_back()
        {
            return Ok(Some(Target::Definition(index)));
        }
        let host = self.place.host;
        let id = match link {
            Some(&Link::Partial(id)) => id,
            _ => {
                let id = host.find(name, from)?;
                self.arena.spend(name.len() / 8 + if id.is_some() { SEARCH_COST } else { MISS_COST })?;
                id
            }
        };
        Ok(id.map(|id| Target::Template(host.unit(id))))
    }

    #[cold]
    fn no_partial(&self, name: &str) -> Error {
        let inline = self
            .definitions
            .iter()
            .filter(|defined| defined.kind == Definition::Inline)
            .map(|defined| defined.name.to_owned());
        let shown: String = name.chars().take(100).collect();
        Error::of(ErrorKind::NotFound, format!("there is no partial `{shown}`"))
            .with_help(nearest(name, inline.chain(self.place.host.names())))
    }

    /// Renders stache's `name(context)`, if there is such a partial. The call's operands start at `bottom`.
    #[allow(clippy::too_many_arguments, reason = "they are the call's operands")]
    pub(super) fn call_partial(
        &mut self,
        dispatch: Dispatch,
        path: &Path,
        name: &str,
        context: Option<Value<'a>>,
        bottom: usize,
        usage: Usage,
        at: usize,
    ) -> Result<Option<Outcome<'a>>> {
        let is_call = dispatch == Dispatch::Method && path.is_word();
        let program = &self.place.site(at).program;
        let Some(target) =
            is_call.then(|| self.find_partial(name, Lookup::Inline, None, program)).transpose()?.flatten()
        else {
            return Ok(None);
        };
        self.stack.truncate(bottom);
        let scope = Some(Scope::new(Role::Isolated, context.unwrap_or(Value::MISSING)));
        if usage == Usage::Required {
            // The partial writes for itself, and leaves the `Print` that follows nothing to do.
            self.stack.push(Value::safe(""));
            self.push_frame(at, at + 1, None, Then::Nothing)?;
            return self.start_target(target, scope, self.place.host).map(|first| Some(Outcome::Jump(first)));
        }
        self.out.capture()?;
        self.run_target(target, scope, at)?;
        let arena = self.arena;
        Ok(Some(Outcome::Value(Value::safe(self.out.captured(|text| arena.str(text))?))))
    }

    /// Runs `target` to its end.
    fn run_target(&mut self, target: Target<'a>, scope: Option<Scope<'a>>, at: usize) -> Result<()> {
        let (place, frames) = (self.place, self.frames.len());
        self.push_frame(at, STOP, None, Then::Nothing)?;
        let first = self.start_target(target, scope, place.host)?;
        with_stack(|| self.run(first)).inspect_err(|_| {
            self.place = place;
            self.frames.truncate(frames);
        })
    }

    /// Renders a component at step `at`, and returns the next step.
    pub(super) fn render_instance(&mut self, instance: &'a dyn Instance, at: usize) -> Result<usize> {
        let (host, unit) = instance.template();
        ["<", instance.tag(), ">"].into_iter().try_for_each(|piece| self.out.write(piece))?;
        self.push_frame(at, at + 1, None, Then::CloseTag(instance.tag()))?;
        (self.ambient.first_definition, self.ambient.partial_block) = (self.definitions.len() as u32, None);
        self.start_target(Target::Template(unit), Some(Scope::new(Role::Isolated, instance.data())), host)
    }

    /// Compiles what a lambda returned at step `at`, starts it, and returns its first step.
    pub(super) fn render_source(
        &mut self,
        source: &str,
        delimiters: [&str; 2],
        then: Then<'a>,
        at: usize,
        resume: usize,
    ) -> Result<usize> {
        self.arena.spend(16 * STEP + source.len() * 2)?;
        let host = self.place.host;
        let program = host.compile(source, delimiters, &self.place.site(at).program)?;
        let unit = Unit::new(Arc::new(program), Escape::Html);
        let weight = unit.weigh(host);
        let unit = self.arena.keep(unit, weight)?;
        self.push_frame(at, resume, None, then)?;
        self.start_target(Target::Template(unit), None, host)
    }

    /// Deals with a requested block that the page has not rendered.
    ///
    /// One that stands in a section which was not entered is empty. A definition that nothing used is rendered now,
    /// with the render's data. Any other name is an error.
    pub(super) fn render_unreached_block(&mut self, name: &str) -> Result<()> {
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
            if let Instr::Define { kind, name: defined, placement, .. } = placed.main.instr
                && (kind == Definition::Inline || unit.program.str(defined) == name)
            {
                chosen = if unit.program.str(defined) == name { Some((self.definitions.len(), at)) } else { chosen };
                self.define(kind, unit.program.str(defined), placement, at)?;
            }
        }
        chosen.map_or(Ok(()), |(index, at)| self.run_target(Target::Definition(index), None, at))
    }
}
