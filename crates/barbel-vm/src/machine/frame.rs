//! Frames. A partial that is not inlined, a block, a component or a lambda's result is a frame, not a Rust call.

use barbel_bytecode::{Definition, Escaping, Instr};

use super::Machine;
use super::run::STOP;
use super::scope::Role;
use super::scopes::make_room;
use crate::budget::STEP;
use crate::code::{self, Code, Defined, Event, Indented, NameSet, Op, Printing, Site, Step, Tag, Variant};
use crate::error::{Limit, Result};
use crate::host::{Host, Settings, Unit};
use crate::link;
use crate::value::Value;

/// The code that is running, and what it has from its callers.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub host: &'a dyn Host,
    pub settings: &'a Settings,
    pub unit: &'a Unit,
    pub code: &'a Code<'a>,
    /// The code's steps, and the one that is running.
    pub steps: &'a [Step<'a>],
    pub step: &'a Step<'a>,
    pub depth: usize,
    /// Where its code's arguments start among the machine's.
    pub arguments: usize,
    /// Where each [`Indented`] starts and ends in the machine's `indents`.
    pub indents: [(u32, u32); 2],
    /// What [`Escaping::Inherited`] stands for.
    pub inherited: Escaping,
    /// What the callers define, from the frame of the current component on.
    pub defines: NameSet,
    first_frame: u32,
    /// How many scopes were open when the code started.
    pub scopes: u32,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn first(host: &'a dyn Host, settings: &'a Settings, unit: &'a Unit, code: &'a Code<'a>) -> Self {
        let (inherited, defines) = (Escaping::Default, NameSet::default());
        Self {
            host,
            settings,
            unit,
            code,
            steps: &code.steps,
            step: &code.steps[0],
            depth: 0,
            arguments: 0,
            indents: [(0, 0); 2],
            inherited,
            defines,
            first_frame: 0,
            scopes: 1,
        }
    }

    /// The index of the step that is running.
    #[inline(always)]
    pub fn at(&self) -> usize {
        (std::ptr::from_ref(self.step).addr() - self.steps.as_ptr().addr()) / size_of::<Step<'_>>()
    }

    /// The unit whose program `site` has.
    pub fn unit_of(&self, site: &Site<'a>) -> &'a Unit {
        site.unit.map_or(self.unit, |id| self.host.unit(id))
    }
}

/// What is left to do when a frame returns.
#[derive(Clone, Copy)]
pub(super) enum Then<'a> {
    Nothing,
    /// Takes back so many bytes of margin, if nothing has followed this position.
    Outdent(usize, usize),
    /// Nothing, but its output is being captured, and so has no margin.
    Captured,
    /// Prints the output since this position as a value.
    Print(Printing, usize),
    CloseTag(&'a str),
    /// Notes that the requested block, which started here, has ended.
    EndBlock(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    caller: Place<'a>,
    pub tag: Tag<'a>,
    resume: usize,
    /// The definition that is running, and the frame that made it.
    runs: Option<(&'a Site<'a>, usize)>,
    scopes: u32,
    indents: u32,
    then: Then<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Template(&'a Unit),
    /// A template of another host, which sees no definition from outside.
    Component(&'a dyn Host, &'a Unit),
    Definition(Defined<'a>),
    /// The content of the calling tag, which is a block.
    Default,
}

/// A call of some code.
#[derive(Clone, Copy)]
pub(super) struct Callee<'a> {
    pub target: Target<'a>,
    pub context: Option<(Role, Value<'a>)>,
    /// With this, its lines of source get it after the indentation of the caller's.
    pub indent: Option<&'a str>,
    /// What [`Escaping::Inherited`] stands for in it, as an operand of the calling tag.
    pub inherited: Escaping,
    pub then: Then<'a>,
}

impl<'a> Callee<'a> {
    #[inline(always)]
    pub fn new(target: Target<'a>, context: Option<(Role, Value<'a>)>) -> Self {
        Self { target, context, indent: None, inherited: Escaping::Inherited, then: Then::Nothing }
    }
}

impl<'a> Machine<'a> {
    /// The depth of a call from `site`.
    #[inline]
    pub(super) fn deeper(&self, site: &Site<'a>) -> Result<usize> {
        let (depth, limits) = (self.place.depth + site.depth as usize + 1, &self.budget().limits);
        if depth > limits.size(Limit::Depth) {
            return Err(limits.exceeded(Limit::Depth, "partials, lambdas and helpers nest deeper than"));
        }
        Ok(depth)
    }

    /// Pushes a frame for a call from `tag`, and returns its first step. It will go on at the caller's step `resume`.
    ///
    /// The place changes last, so that an error here is reported at the tag.
    #[inline(always)]
    pub(super) fn start(&mut self, tag: Tag<'a>, callee: Callee<'a>, resume: usize) -> Result<usize> {
        if self.printer.is_contextual {
            self.before_call()?;
        }
        let (caller, site, mut then) = (self.place, tag.site, callee.then);
        let (scopes, indents) = (self.scopes.all().len() as u32, self.indents.len() as u32);
        let mut place = Place { depth: self.deeper(site)?, defines: caller.defines.union(site.defines), ..caller };
        place.inherited = [callee.inherited, site.inherited]
            .into_iter()
            .find(|&it| it != Escaping::Inherited)
            .unwrap_or(caller.inherited);
        let (mut pc, mut runs, mut foreign_scopes) = (None, None, None);
        match callee.target {
            Target::Template(unit) => place.unit = unit,
            Target::Component(host, unit) => {
                (place.host, place.settings, place.unit) = (host, host.settings(), unit);
                (place.defines, place.first_frame) = (NameSet::default(), self.frames.len() as u32 + 1);
            }
            Target::Definition(defined) => {
                let maker = self.frames.get(defined.frame).map_or(&caller, |frame| &frame.caller);
                (place.unit, pc, runs) =
                    (maker.unit_of(defined.site), Some(defined.pc), Some((defined.site, defined.frame)));
                foreign_scopes = (defined.kind != Definition::Override)
                    .then(|| scopes.saturating_sub(maker.scopes + defined.scopes));
            }
            Target::Default => (place.unit, pc, place.depth) = (caller.unit_of(site), Some(tag.pc), place.depth - 1),
        }

        place.indents = [(0, 0); 2];
        if callee.indent.is_some() || site.indent(Indented::Output).is_some() {
            self.inherit_indents(site, &callee, &mut place, &mut then)?;
        }
        place.code = self.code_for(&place, pc)?;
        self.budget().spend(STEP + place.code.cost)?;
        place.arguments += caller.code.arguments;
        self.make_room_for_arguments(&place)?;

        // Code that starts by entering its context takes a passed one in its place.
        let first = match (callee.context, &place.code.steps[0].op) {
            (Some((Role::Context, value)), Op::Enter((entrance, _)))
                if place.code.enters_context && self.passes_value(tag) =>
            {
                self.scopes
                    .enter(Some((if entrance.is_boundary { Role::Boundary } else { Role::Context }, value)), 0)?;
                1
            }
            (None, _) if foreign_scopes.is_none() => 0,
            (context, _) => {
                self.scopes.enter(context, foreign_scopes.unwrap_or(0))?;
                0
            }
        };
        place.scopes = (self.scopes.all().len() - first) as u32;
        if self.request.block.is_some() {
            then = self.note_block(tag, callee.target).unwrap_or(then);
        }
        make_room(&mut self.frames, self.keeper.arena)?;
        self.frames.push(Frame { caller, tag, resume, runs, scopes, indents, then });
        self.place = Place { steps: &place.code.steps, step: &place.code.steps[first], ..place };
        self.printer.inherit(place.inherited);
        Ok(first)
    }

    fn passes_value(&self, tag: Tag<'a>) -> bool {
        matches!(tag.instr(), Instr::Partial { passing: barbel_bytecode::Passing::Value, .. })
    }

    /// The code of a body of the unit of `place`, in the most hopeful variant that is right there.
    #[inline(always)]
    fn code_for(&mut self, place: &Place<'a>, pc: Option<u32>) -> Result<&'a Code<'a>> {
        let inherits = place.indents.map(|(start, end)| start < end);
        let (is_fragment, is_charted) = (self.request.block.is_some(), self.printer.is_contextual);
        let mut variant = Variant { inherits, is_fragment, is_charted, ..Variant::default() };
        let code = loop {
            let code = match place.unit.versions(pc).get(variant) {
                Some(linked) => linked.code.borrow_dependent(),
                None => self.link(place, pc, variant)?,
            };
            match code.assumed_undefined.meets(place.defines) {
                true if !variant.is_overridden => variant.is_overridden = true,
                _ if place.depth + code.depth > self.budget().limits.size(Limit::Depth) && !variant.is_deep => {
                    variant.is_deep = true
                }
                _ => break code,
            }
        };
        if code.reads_output {
            self.out.hold();
        }
        self.out.kept_back =
            self.out.kept_back.max((place.indents[1].1 - place.indents[1].0) as usize + code.widest_margin + 1);
        Ok(code)
    }

    /// Links a body, and counts it as memory that this render has taken.
    #[cold]
    fn link(&self, place: &Place<'a>, pc: Option<u32>, variant: Variant) -> Result<&'a Code<'a>> {
        let estimate = link::estimate(&place.unit.program, pc);
        self.arena().hold_code(0, estimate)?;
        let linked = link::linked(place.unit, pc, place.host, variant);
        if place.unit.is_temporary {
            self.arena().hold_code(estimate, 0)?;
            self.arena().keep((), linked.weight)?;
        } else {
            self.arena().hold_code(estimate, linked.weight)?;
        }
        Ok(linked.code.borrow_dependent())
    }

    /// Returns from the current frame, and gives the step to go on from.
    #[inline(never)]
    pub(super) fn leave_frame(&mut self) -> Result<usize> {
        let Some(&Frame { resume, scopes, indents, then, caller: Place { code, .. }, .. }) = self.frames.last() else {
            return Ok(STOP);
        };
        if self.printer.is_on_chart {
            self.before_return(code, if let Then::CloseTag(_) | Then::Print(..) = then { STOP } else { resume });
        }
        let margin = (self.place.indents[1], "");
        match then {
            Then::Nothing | Then::Captured | Then::Print(..) => {}
            Then::Outdent(len, position) => self.outdent(len, Some(position), margin),
            Then::CloseTag(name) => {
                for piece in ["</", name, ">"] {
                    self.out.write(piece)?;
                }
            }
            Then::EndBlock(start) => self.end_block(start, margin)?,
        }
        self.scopes.truncate(scopes as usize)?;
        self.place = self.frames.pop().map_or(self.place, |frame| frame.caller);
        self.printer.inherit(self.place.inherited);
        self.indents.truncate(indents as usize);
        if let Then::Print(printing, position) = then {
            self.captured(position).and_then(|text| self.print_text(text.into(), printing))?;
        }
        Ok(resume)
    }

    /// Runs `callee` to its end.
    pub(super) fn run_to_end(&mut self, tag: Tag<'a>, callee: Callee<'a>) -> Result<()> {
        let (place, frames) = (self.place, self.frames.len());
        let first = self.start(tag, callee, STOP)?;
        self.budget().recurse(|| self.run(first)).inspect_err(|_| {
            self.place = place;
            self.frames.truncate(frames);
        })
    }

    /// What has been defined and entered on the way to `site`, latest first. A `spend` must follow.
    pub(super) fn events(&self, site: &'a Site<'a>, name: &str) -> impl Iterator<Item = Event<'a>> {
        let frames = self.frames.iter().enumerate().skip(self.place.first_frame as usize).rev();
        let cost = 4 + name.len() / 32;
        let of_site = move |site: &'a Site<'a>, frame| {
            site.outwards().filter_map(move |site| {
                self.budget().owe(cost);
                site.event(frame)
            })
        };
        let callers = frames.flat_map(move |(index, frame)| {
            let running = frame.runs.and_then(|(site, maker)| site.definition(maker)).map(Event::Running);
            running.into_iter().chain(of_site(frame.tag.site, index))
        });
        of_site(site, self.frames.len()).chain(callers)
    }

    /// The inline partials called `name`, or the partial blocks, that `site` sees, innermost first.
    #[inline]
    pub(super) fn definitions(
        &self,
        site: &'a Site<'a>,
        kind: Definition,
        name: &str,
    ) -> impl Iterator<Item = Defined<'a>> {
        let may_exist = self.place.defines.union(site.defines).meets(NameSet::of(kind, name));
        may_exist.then(|| code::visible(self.events(site, name), kind, name)).into_iter().flatten()
    }
}
