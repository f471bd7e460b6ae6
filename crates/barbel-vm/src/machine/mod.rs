//! The interpreter: its state, and how a render starts, ends and reports where it failed.
//!
//! [`run`] is the loop and the quick forms. [`execute`] gives every instruction its meaning, with the other modules
//! doing the longer jobs.

mod call;
mod definition;
mod execute;
mod fragment;
mod frame;
mod invoke;
mod lambda;
mod lookup;
mod part;
mod partial;
mod print;
mod run;
mod scope;
mod section;
mod shortcut;
mod stretch;

use std::any::Any;
use std::io;
use std::ops::Range;

use barbel_bytecode::Instr;
use bumpalo::collections::{String as ArenaString, Vec as ArenaVec};
use definition::Defined;
use frame::{Ambient, Frame, Place};
use indexmap::IndexMap;
pub(crate) use part::Block;
use scope::{Scope, Variable};
use smallvec::SmallVec;

use crate::arena::Arena;
use crate::element::{self, Callback};
use crate::error::Diagnose;
use crate::link::Variant;
use crate::output::Output;
use crate::value::{Entry, Repr};
use crate::{Error, ErrorKind, Escape, Host, Limits, Location, Result, Unit, Value};

/// What to render.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The engine.
    pub host: &'a dyn Host,
    /// The engine's limits.
    pub limits: &'a Limits,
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
    render_into(request, &mut text).map(|()| text)
}

/// Renders to `writer`, in pieces.
pub fn render_to(request: &Request<'_>, writer: &mut dyn io::Write) -> Result<()> {
    render(request, &mut String::new(), Some(writer))
}

#[inline(always)]
fn render(request: &Request<'_>, text: &mut String, writer: Option<&mut dyn io::Write>) -> Result<()> {
    Arena::with(request.limits, |arena| {
        let writer = writer.map(|writer| writer as &mut dyn io::Write);
        let out = Output::new(text, request.unit.expected_size(), request.limits, writer);
        let mut machine = Machine::new(request, arena, out);
        machine.start()?;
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
    /// The output of the requested block, and whether that is being rendered now.
    block_ranges: Vec<Range<usize>>,
    in_block: bool,
}

pub(crate) struct Machine<'a> {
    pub out: Output<'a>,
    /// Never empty while the machine runs.
    scopes: ArenaVec<'a, Scope<'a>>,
    pub arena: &'a Arena,
    place: Place<'a>,
    ambient: Ambient,
    pub stack: SmallVec<[Value<'a>; 6]>,
    frames: ArenaVec<'a, Frame<'a>>,
    definitions: ArenaVec<'a, Defined<'a>>,
    variables: ArenaVec<'a, Variable<'a>>,
    /// The indentation of the open frames. The current one's starts at `ambient.indent`.
    indents: ArenaString<'a>,
    /// The map that the latest `Load` read its value from.
    holder: Value<'a>,
    pub request: &'a Request<'a>,
    extras: Option<Box<Extras<'a>>>,
}

impl<'a> Machine<'a> {
    #[inline(always)]
    fn new(request: &'a Request<'a>, arena: &'a Arena, out: Output<'a>) -> Self {
        let Request { host, unit, .. } = *request;
        // A requested block may be an inline partial, whose uses must then stay calls.
        let code = unit.code(host, Variant { indented: false, shadowed: request.block.is_some() });
        Self {
            out,
            scopes: ArenaVec::with_capacity_in(8, &arena.stacks),
            arena,
            place: Place { host, unit, code },
            ambient: Ambient::new(request.escape),
            stack: SmallVec::new(),
            frames: ArenaVec::new_in(&arena.stacks),
            definitions: ArenaVec::new_in(&arena.stacks),
            variables: ArenaVec::new_in(&arena.stacks),
            indents: ArenaString::new_in(&arena.stacks),
            holder: Value::MISSING,
            request,
            extras: None,
        }
    }

    #[inline(always)]
    fn start(&mut self) -> Result<()> {
        self.arena.set_level(0);
        self.scopes.push(Scope::context(Value::MISSING));
        // The usual roots are rebuilt from their parts, because a copy of the whole would stall the processor.
        match self.request.data.0 {
            Repr::JsonMap(map) => self.scopes[0].value = Value(Repr::JsonMap(map)),
            Repr::Object(object) => self.scopes[0].value = Value::object(object),
            _ => {
                let program = &self.request.unit.program;
                let at_start = |error: Error| error.at(Location::new(&program.file, program.source(), 0..0));
                self.scopes[0].value = self.request.data.settle(self.arena).map_err(at_start)?;
            }
        }
        if self.place.code.reads_output || self.request.block.is_some() {
            self.out.hold();
        }
        self.run(0)?;
        if self.extras.is_some() || self.request.block.is_some() { self.finish() } else { Ok(()) }
    }

    #[cold]
    fn finish(&mut self) -> Result<()> {
        if let Some(name) = self.request.block {
            self.keep_only_block(name)?;
        }
        let (positions, callbacks): (Vec<usize>, Vec<Callback>) =
            std::mem::take(&mut self.extras().callbacks).into_iter().unzip();
        if callbacks.is_empty() {
            return Ok(());
        }
        let elements = element::enclosing(self.out.written(), &positions);
        invoke::catching(
            || "an element callback".to_owned(),
            || {
                callbacks.into_iter().zip(&elements).for_each(|(callback, element)| callback(element));
                Ok(())
            },
        )
    }

    fn extras(&mut self) -> &mut Extras<'a> {
        self.extras.get_or_insert_default()
    }

    #[inline(always)]
    fn pop(&mut self) -> Value<'a> {
        self.stack.pop().unwrap_or(Value::MISSING)
    }

    /// Gives `error`, which happened at `step`, its place and the chain of tags that led there.
    #[cold]
    fn locate(&self, error: Error, step: usize) -> Error {
        const ENDS: usize = 8;
        if error.location().is_some() && !matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Io)
            || !error.included_from().is_empty()
        {
            return error;
        }
        // A block includes nothing, and its default content does not even leave the site that it is in.
        let callers = self.frames.iter().rev().filter_map(|frame| {
            let is_block = matches!(frame.caller.code.plain[frame.step].main.instr, Instr::Block { .. });
            (!is_block || frame.definition.is_some()).then_some((frame.caller.code, frame.step, usize::from(is_block)))
        });
        let tags = [(self.place.code, step, 0)].into_iter().chain(callers).flat_map(|(code, step, skipped)| {
            let first = Some((code.plain[step].site, code.plain[step].pc));
            let sites = std::iter::successors(first, |&(site, _)| code.sites[site as usize].caller).skip(skipped);
            sites.map(|(site, pc)| (&code.sites[site as usize].program, pc as usize))
        });
        let mut tags: Vec<_> = tags.collect();
        if tags.len() > 2 * ENDS {
            tags.drain(ENDS..tags.len() - ENDS);
        }
        let locations =
            tags.iter().map(|&(program, pc)| Location::new(&program.file, program.source(), program.spans[pc].range()));
        locations.fold(error, Error::at)
    }
}
