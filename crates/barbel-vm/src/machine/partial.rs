//! Finds and starts what is not inlined: partials, blocks, components and the results of lambdas.

use barbel_bytecode::*;

use super::Machine;
use super::frame::{Callee, Target, Then};
use super::scope::Role;
use crate::budget::STEP;
use crate::code::{self, Indented, NameSet, Partial, Site, UnitId};
use crate::error::Result;
use crate::host::View;
use crate::value::Instance;

/// What asking the host for `name` costs, since it may read a file or a database.
pub(super) fn search_cost(name: &str, answer: Option<UnitId>) -> usize {
    name.len() / 4 + if answer.is_some() { 8 * STEP } else { 1000 * STEP }
}

impl<'a> Machine<'a> {
    /// Runs the partial tag, and returns the next step.
    #[inline(never)]
    pub(super) fn partial(&mut self, partial: &'a Partial<'a>) -> Result<usize> {
        let Partial { lookup, absent, passing, indent, .. } = *partial;
        let tag = self.tag();
        let context = (passing != Passing::Same).then(|| self.pop());
        let context = context.filter(|value| passing != Passing::IfPresent || !value.is_missing());
        let name = partial.name.map_or_else(|| self.pop().text(Style::Lambdas, self.arena()), Ok)?;
        let partial_block = |this: &Self, skipped| {
            this.definitions(tag.site, Definition::PartialBlock, "").nth(skipped).map(Target::Definition)
        };
        let mut target = match lookup {
            Lookup::Itself => Some(Target::Template(self.place.unit_of(tag.site))),
            // A tag with a block of its own has just defined that, and means the one before.
            Lookup::PartialBlock => partial_block(self, usize::from(absent == Absent::PartialBlock)),
            _ => self.find_partial(name, lookup, partial.template, tag.site)?,
        };
        if target.is_none()
            && lookup == Lookup::InlineOrKey
            && let Some(name) = self.find_dotted(name)?.as_str()
        {
            target = self.find_partial(name, Lookup::Library, None, tag.site)?;
        }
        if target.is_none() && absent == Absent::PartialBlock {
            target = partial_block(self, 0);
        }
        match target {
            Some(target) => self.start(
                tag,
                Callee { indent, ..Callee::new(target, context.map(|value| (Role::passed(passing), value))) },
                self.next(),
            ),
            None if absent == Absent::Skip && !self.place.settings.strict => {
                self.budget().spend(1)?;
                Ok(self.next())
            }
            None => Err(self.no_partial(name, tag.site)),
        }
    }

    /// The partial `name` of a tag at `site`. `template` is what the linker has learnt from the host.
    #[inline(always)]
    pub(super) fn find_partial(
        &self,
        name: &str,
        lookup: Lookup,
        template: Option<Option<UnitId>>,
        site: &'a Site<'a>,
    ) -> Result<Option<Target<'a>>> {
        if lookup != Lookup::Library
            && let Some(defined) = self.definitions(site, Definition::Inline, name).next()
        {
            return Ok(Some(Target::Definition(defined)));
        }
        let id = template.map_or_else(|| self.ask_host(name, site), Ok)?;
        Ok(id.map(|id| Target::Template(self.place.host.unit(id))))
    }

    #[inline(never)]
    fn ask_host(&self, name: &str, site: &Site<'a>) -> Result<Option<UnitId>> {
        let id = self.place.host.find(name, site.program)?;
        self.budget().spend(search_cost(name, id))?;
        Ok(id)
    }

    /// Runs the block tag, and returns the next step.
    #[inline(never)]
    pub(super) fn block(&mut self) -> Result<usize> {
        let tag = self.tag();
        let Instr::Block { name, escaping, placement, indent, .. } = tag.instr() else {
            unreachable!("only blocks come here")
        };
        let (name, indent) = (tag.site.program.str(name), Some(tag.site.program.str(indent)));
        let may_exist = self.place.defines.union(tag.site.defines).meets(NameSet::of(Definition::Override, name));
        let Some(defined) = may_exist.then(|| code::override_for(self.events(tag.site, name), name)).flatten() else {
            return self.start(tag, Callee { indent: Some(""), ..Callee::new(Target::Default, None) }, self.next());
        };
        let first = self.start(
            tag,
            Callee { indent, inherited: escaping, ..Callee::new(Target::Definition(defined), None) },
            self.next(),
        )?;
        if placement == Placement::OwnLine && defined.placement == Placement::OwnLine {
            self.write_inherited(Indented::Source)?;
        }
        Ok(first)
    }

    /// Starts a component, and returns its first step.
    pub(super) fn start_component(&mut self, instance: &'a dyn Instance, resume: usize) -> Result<usize> {
        let Some(View(host, unit)) = instance.view().downcast_ref() else { return Ok(resume) };
        for piece in ["<", instance.tag(), ">"] {
            self.out.write(piece)?;
        }
        let callee = Callee::new(Target::Component(&**host, unit), Some((Role::Isolated, instance.data())));
        self.start(self.tag(), Callee { then: Then::CloseTag(instance.tag()), ..callee }, resume)
    }
}
