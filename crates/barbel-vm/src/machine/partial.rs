//! Finds and starts partials and components.

use barbel_bytecode::*;

use super::Machine;
use super::call::Outcome;
use super::frame::{Target, Then};
use super::run::STOP;
use super::scope::{Role, Scope};
use crate::arena::STEP;
use crate::error::{Diagnose, nearest};
use crate::link::{Link, Linked};
use crate::{Error, ErrorKind, Instance, Result, UnitId, Value, with_stack};

/// What asking the host for a name costs, since it may read a file or a database.
const SEARCH_COST: usize = 8 * STEP;
const MISS_COST: usize = 1000 * STEP;

impl<'a> Machine<'a> {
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

    /// Runs the `Partial` at step `at` that the linker has resolved to `id`, unless an inline partial may hide that.
    #[inline(never)]
    pub(super) fn partial_quickly(&mut self, id: UnitId, lookup: Lookup, at: usize) -> Result<Option<usize>> {
        let (Instr::Partial { placement, indent, .. }, false) =
            (self.place.code.plain[at].main.instr, self.ambient.shadowed && lookup != Lookup::Library)
        else {
            return Ok(None);
        };
        let (host, indent) = (self.place.host, self.place.site(at).program.str(indent));
        self.push_frame(at, at + 1, (placement == Placement::OwnLine).then_some(indent), Then::Nothing)?;
        self.start_target(Target::Template(host.unit(id)), None, host).map(Some)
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
            && let Some(index) = self.defined(Definition::Inline, name).rfind(|&index| !self.is_hidden(index))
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
    pub(super) fn run_target(&mut self, target: Target<'a>, scope: Option<Scope<'a>>, at: usize) -> Result<()> {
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
}
