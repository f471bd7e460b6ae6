//! The interpreter: its state, and how a render starts and ends.
//!
//! [`run`] is the one loop. [`operand`] gets the values that its operations take, and the other modules do the longer jobs.

mod arguments;
mod call;
mod diagnose;
mod dispatch;
mod dynamic;
mod expr;
mod fragment;
mod frame;
mod guest;
mod indent;
mod invoke;
mod lambda;
mod lookup;
mod operand;
mod partial;
mod places;
mod print;
mod run;
mod scope;
mod scopes;
mod section;
mod standard;

use std::any::Any;
use std::io;
use std::ops::Range;

use barbel_bytecode::{Instr, Path, Program};
use bumpalo::collections::{String as ArenaString, Vec as ArenaVec};
use frame::{Frame, Place};
use indexmap::IndexMap;
use scopes::Scopes;
use smallvec::SmallVec;

use crate::arena::{Arena, Keeper};
use crate::budget::{Budget, Limits};
use crate::code::{Hidden, Read, Site, Tag, Variant};
use crate::element::{self, Callback};
use crate::error::{Diagnose, Error, Location, Result};
use crate::host::{Host, Settings, Unit};
use crate::output::{Escape, Follower, Output};
use crate::unwind::catching;
use crate::value::{Entry, Kind, Value};

/// The work that a template's own tags may do, once, without being charged.
const FREE_UNITS: usize = 1 << 16;

/// What to render.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The engine.
    pub host: &'a dyn Host,
    /// The engine's settings.
    pub settings: &'a Settings,
    /// The template.
    pub unit: &'a Unit,
    /// The data.
    pub data: Value<'a>,
    /// The escaper.
    pub escape: &'a Escape,
    /// The values for `Call::state`.
    pub state: &'a [&'a dyn Any],
    /// The `@` variables.
    pub variables: &'a [(&'a str, Value<'a>)],
    /// The one block to keep of the output.
    pub block: Option<&'a str>,
}

/// Renders to the end of `text`. After an error or a panic, `text` is as it was.
pub fn render_into(request: &Request<'_>, text: &mut String) -> Result<()> {
    render(request, text, None)
}

/// Renders to a new string.
#[inline]
pub fn render_new(request: &Request<'_>) -> Result<String> {
    let mut text = String::with_capacity(Output::capacity_for(request.unit.expected_size()));
    render_into(request, &mut text)?;
    Ok(text)
}

/// Renders to `writer`, in pieces, and flushes it.
pub fn render_to(request: &Request<'_>, writer: &mut dyn io::Write) -> Result<()> {
    render(request, &mut String::new(), Some(writer))
}

#[inline(always)]
fn render<'r>(request: &'r Request<'r>, text: &'r mut String, writer: Option<&'r mut dyn io::Write>) -> Result<()> {
    let limits: &Limits = &request.settings.limits;
    Arena::with(limits, move |keeper, _: std::marker::PhantomData<&&'r ()>| {
        let writer = writer.map(|writer| writer as &mut dyn io::Write);
        let mut machine = Machine::new(request, keeper, text, writer);
        machine.render_page()?;
        request.unit.record_size(machine.out.position());
        machine.out.finish()
    })
}

/// What few renders need, and so is made on first use.
#[derive(Default)]
struct Extras<'a> {
    /// The first failure inside a helper's block. Nothing runs after it.
    failure: Option<Error>,
    /// What stache's `scope.vars` holds.
    stored: Vec<Entry<'a>>,
    /// The results of Templatize's functions, by function, method and holder.
    results: IndexMap<(usize, Option<u32>, usize), Value<'a>>,
    /// Element callbacks, by position in the output.
    callbacks: Vec<(usize, Callback)>,
    /// The output of the requested block.
    block_ranges: Vec<Range<usize>>,
}

pub(crate) struct Machine<'a> {
    out: Output<'a>,
    scopes: Scopes<'a>,
    keeper: Keeper<'a>,
    place: Place<'a>,
    stack: SmallVec<[Value<'a>; 4]>,
    /// The hash arguments of inlined partials that have no scope. Only those of the partials that are running are read.
    arguments: ArenaVec<'a, Value<'a>>,
    frames: ArenaVec<'a, Frame<'a>>,
    /// The text of the indentations that frames inherit.
    indents: ArenaString<'a>,
    printer: print::Printer,
    /// Whether every value that the render could reach so far is [inert](Value::is_inert).
    is_inert: bool,
    request: &'a Request<'a>,
    extras: Option<Box<Extras<'a>>>,
}

impl<'a> Machine<'a> {
    #[inline(always)]
    fn new(
        request: &'a Request<'a>,
        keeper: Keeper<'a>,
        text: &'a mut String,
        writer: Option<&'a mut dyn io::Write>,
    ) -> Self {
        let Request { host, settings, unit, block, .. } = *request;
        let is_charted = matches!(request.escape, Escape::Contextual);
        let variant = Variant { is_fragment: block.is_some(), is_charted, ..Variant::default() };
        let linked = unit.versions(None).get(variant).unwrap_or_else(|| crate::link::linked(unit, None, host, variant));
        let code = linked.code.borrow_dependent();
        let hidden = Hidden(u64::from(request.variables.iter().any(|(name, _)| *name == "root")) << Hidden::ROOT);
        Self {
            scopes: Scopes::new(request.data.by_words(), hidden, keeper.arena),
            keeper,
            place: Place::first(host, settings, unit, code),
            stack: SmallVec::new(),
            arguments: ArenaVec::new_in(&keeper.arena.stacks),
            frames: ArenaVec::new_in(&keeper.arena.stacks),
            indents: ArenaString::new_in(&keeper.arena.stacks),
            printer: print::Printer::new(request.escape),
            is_inert: code.has_inert_globals && request.data.is_inert() && request.variables.is_empty(),
            request,
            extras: None,
            out: Output::new(text, unit.expected_size(), &keeper.arena.budget, writer),
        }
    }

    #[inline(always)]
    fn render_page(&mut self) -> Result<()> {
        let (request, arena) = (self.request, self.arena());
        self.out.kept_back = self.place.code.widest_margin + 1;
        if self.place.code.reads_output || request.block.is_some() {
            self.out.hold();
        }
        if request.block.is_some() {
            self.printer.set_outside_block(true);
        }
        if self.printer.is_contextual {
            self.out.follower = Some(Follower::new(barbel_html::Place::new(request.unit.start)));
            self.printer.set_on_chart(request.unit.start == barbel_html::Start::Page);
        }
        if request.data.kind() == Kind::Unresolved {
            let program = &request.unit.program;
            let at_start = |error: Error| error.at(Location::new(&program.file, program.source(), 0..0));
            arena.uncounted(|| self.scopes.settle_top()).map_err(at_start)?;
            if let Some(guest) = self.guest() {
                arena.budget.pause_with(guest.pause());
                self.scopes.has_guest = true;
            }
        }
        let spent = self.budget().spend(self.place.code.cost.saturating_sub(FREE_UNITS));
        spent.and_then(|()| self.make_room_for_arguments(&{ self.place })).map_err(|error| self.locate(error))?;
        self.run(0)?;
        if self.extras.is_some() || request.block.is_some() {
            self.finish()?;
        }
        // A destructor can still fail the render, so it runs before the output is kept.
        self.scopes.end_pass()
    }

    #[cold]
    fn finish(&mut self) -> Result<()> {
        if let Some(name) = self.request.block {
            self.keep_only_block(name)?;
        }
        let (positions, callbacks): (Vec<usize>, Vec<Callback>) =
            std::mem::take(&mut self.extras().callbacks).into_iter().unzip();
        self.extras = None;
        if callbacks.is_empty() {
            return Ok(());
        }
        // Each element takes more memory than its tag.
        self.arena().admit_held(self.out.written().matches('<').count() * barbel_html::Tree::WEIGHT)?;
        let elements = element::enclosing(self.out.written(), &positions);
        catching(
            || "an element callback".to_owned(),
            || {
                for (callback, element) in callbacks.into_iter().zip(&elements) {
                    callback(element);
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn arena(&self) -> &'a Arena {
        self.keeper.arena
    }

    #[inline(always)]
    fn budget(&self) -> &'a Budget {
        &self.keeper.arena.budget
    }

    /// Where the current step was written.
    #[inline]
    fn tag(&self) -> Tag<'a> {
        self.place.code.tag(self.place.at())
    }

    #[inline]
    fn site(&self) -> &'a Site<'a> {
        self.tag().site
    }

    /// The step after the current one.
    #[inline(always)]
    fn next(&self) -> usize {
        self.place.at() + 1
    }

    /// The instruction and the path that `read`, of the current step, was linked from.
    #[inline]
    fn source_of(&self, read: &Read<'_>) -> (&'a Program, Instr, &'a Path) {
        let program = self.site().program;
        let (instr, path) = read.source(program);
        (program, instr, path)
    }

    fn extras(&mut self) -> &mut Extras<'a> {
        self.extras.get_or_insert_default()
    }

    #[inline(always)]
    fn push(&mut self, value: Value<'a>) -> Result<()> {
        if self.stack.len() == self.stack.capacity() {
            self.arena().hold(size_of_val(&self.stack[..]))?;
        }
        self.stack.push(value);
        Ok(())
    }

    #[inline(always)]
    fn pop(&mut self) -> Value<'a> {
        self.stack.pop().unwrap_or(Value::MISSING)
    }
}
