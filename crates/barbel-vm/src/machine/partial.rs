//! Finds and starts what is not inlined: partials, blocks, components and the results of lambdas.

use std::sync::Arc;

use barbel_bytecode::*;

use super::Machine;
use super::frame::{Callee, Target, Then};
use super::scope::Role;
use crate::budget::STEP;
use crate::code::{self, Event, Indented, NameSet, Partial, Site, UnitId};
use crate::error::{Diagnose, Error, ErrorKind, Result, nearest};
use crate::host::{Unit, View};
use crate::output::Escape;
use crate::value::Instance;

/// What asking the host for `name` costs, since it may read a file or a database.
pub(super) fn search_cost(name: &str, answer: Option<UnitId>) -> usize {
    name.len() / 4 + if answer.is_some() { 8 * STEP } else { 1000 * STEP }
}

impl<'a> Machine<'a> {
    /// Runs the partial tag of step `at`, and returns the next step.
    #[inline(never)]
    pub(super) fn partial(&mut self, partial: &'a Partial<'a>, at: usize) -> Result<usize> {
        let Partial { lookup, absent, passing, indent, .. } = *partial;
        let tag = self.place.code.tag(at);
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
                at + 1,
            ),
            None if absent == Absent::Skip && !self.place.settings.strict => self.budget().spend(1).map(|()| at + 1),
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
        self.budget().spend(search_cost(name, id)).map(|()| id)
    }

    #[cold]
    fn no_partial(&self, name: &str, site: &'a Site<'a>) -> Error {
        let inline = self.events(site, "").take(100_000).filter_map(|event| match event {
            Event::Defined(defined) if defined.kind == Definition::Inline && defined.name.len() <= 108 => {
                Some(defined.name.to_owned())
            }
            _ => None,
        });
        let shown: String = name.chars().take(100).collect();
        Error::of(ErrorKind::NotFound, format!("there is no partial `{shown}`"))
            .with_help(nearest(name, inline.chain(self.place.host.names())))
    }

    /// Runs the block tag of step `at`, and returns the next step.
    #[inline(never)]
    pub(super) fn block(&mut self, at: usize) -> Result<usize> {
        let tag = self.place.code.tag(at);
        let Instr::Block { name, escaping, placement, indent, .. } = tag.instr() else {
            unreachable!("only blocks come here")
        };
        let (name, indent) = (tag.site.program.str(name), Some(tag.site.program.str(indent)));
        let may_exist = self.place.defines.union(tag.site.defines).meets(NameSet::of(Definition::Override, name));
        let Some(defined) = may_exist.then(|| code::override_for(self.events(tag.site, name), name)).flatten() else {
            return self.start(tag, Callee { indent: Some(""), ..Callee::new(Target::Default, None) }, at + 1);
        };
        let first = self.start(
            tag,
            Callee { indent, inherited: escaping, ..Callee::new(Target::Definition(defined), None) },
            at + 1,
        )?;
        if placement == Placement::OwnLine && defined.placement == Placement::OwnLine {
            self.write_inherited(Indented::Source).map_err(|error| self.locate(error, first))?;
        }
        Ok(first)
    }

    /// Starts a component for step `at`, and returns its first step.
    pub(super) fn start_component(&mut self, instance: &'a dyn Instance, at: usize, resume: usize) -> Result<usize> {
        let Some(View(host, unit)) = instance.view().downcast_ref() else { return Ok(resume) };
        ["<", instance.tag(), ">"].into_iter().try_for_each(|piece| self.out.write(piece))?;
        let callee = Callee::new(Target::Component(&**host, unit), Some((Role::Isolated, instance.data())));
        self.start(self.place.code.tag(at), Callee { then: Then::CloseTag(instance.tag()), ..callee }, resume)
    }

    /// Compiles what a lambda returned at step `at`, starts it, and returns its first step.
    pub(super) fn start_source(
        &mut self,
        source: &str,
        delimiters: [&str; 2],
        then: Then<'a>,
        at: usize,
        resume: usize,
    ) -> Result<usize> {
        self.budget().spend(32 * STEP + source.len() * 4)?;
        self.arena().admit_held(source.len().saturating_mul(32))?;
        let tag = self.place.code.tag(at);
        let program = self.place.host.compile(source, delimiters, tag.site.program)?;
        let weight = program.weight();
        let unit = self.arena().keep(Unit::new(Arc::new(program), Escape::Html).temporary(), weight)?;
        self.start(tag, Callee { then, ..Callee::new(Target::Template(unit), None) }, resume)
    }
}
