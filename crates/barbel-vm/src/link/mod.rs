//! Links a stored program for running, against one host, in one pass over its instructions.
//!
//! - [`text`] gathers text for the next step, and puts indentation into it.
//! - [`values`] turns instructions that push values into the operands of the one that pops them.
//! - [`names`] works out which scope a path starts from, as [`dynamic`] does where scoping is dynamic.
//! - [`flow`] lays out jumps and sections.
//! - [`inline`] lays out partials, overrides and partial blocks in place, and [`arguments`] binds their hashes.
//! - [`places`] then works out where in the page each value lands, if escaping is contextual.
//!
//! With `Settings::plain`, every value goes by the operand stack, every path is followed from its origin and every call
//! stays one. That is the reference: the passes must change nothing that a user can see.

mod arguments;
mod dynamic;
mod flow;
mod inline;
mod names;
mod places;
mod text;
mod values;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use barbel_bytecode::{Escaping, Instr, Program, Style};
use bumpalo::Bump;
use self_cell::MutBorrow;
use smallvec::SmallVec;

use crate::code::{Arguments, Code, Effect, Hidden, Indented, Op, Operand, Printing, Site, Step, UnitId, Variant};
use crate::host::{Host, Linked, Settings, Store, StoredCode, Unit};
use crate::output::{Escape, Snippet};
use crate::value::Object;

/// About how many bytes of code an instruction becomes.
const INSTRUCTION_WEIGHT: usize = 40;

/// The instructions in the body of the tag at `pc`, or in the whole program, but for the last `Return`.
fn body_of(program: &Program, pc: Option<u32>) -> Range<usize> {
    match pc.map(|pc| (pc as usize, program.code[pc as usize])) {
        Some((pc, Instr::Define { end, .. } | Instr::Block { end, .. })) => pc + 1..end.target(pc) - 1,
        _ => 0..program.code.len() - 1,
    }
}

/// About how many bytes of code that body becomes. The definitions in it are bodies of their own.
pub(crate) fn estimate(program: &Program, pc: Option<u32>) -> usize {
    let body = body_of(program, pc);
    let next =
        |&pc: &usize| Some(if let Instr::Define { end, .. } = program.code[pc] { end.target(pc) } else { pc + 1 });
    std::iter::successors(Some(body.start), next).take_while(|&pc| pc < body.end).count() * INSTRUCTION_WEIGHT
}

/// The code for that body of `unit`, which is linked now if it has not been.
pub(crate) fn linked<'u>(unit: &'u Unit, pc: Option<u32>, host: &dyn Host, variant: Variant) -> &'u Linked {
    unit.versions(pc).get_or_link(variant, &|| link(unit, pc, host, variant))
}

fn usual(unit: &Unit) -> Variant {
    Variant { is_charted: unit.escape == Escape::Contextual, ..Variant::default() }
}

/// Links `unit` now, and returns roughly how many bytes it then occupies.
pub fn weigh(unit: &Unit, host: &dyn Host) -> usize {
    size_of::<Unit>() + unit.program.weight() + linked(unit, None, host, usual(unit)).weight
}

/// The steps that `unit` is linked into, as text.
pub fn listing(unit: &Unit, host: &dyn Host) -> String {
    linked(unit, None, host, usual(unit)).code.borrow_dependent().to_string()
}

fn link(unit: &Unit, pc: Option<u32>, host: &dyn Host, variant: Variant) -> Linked {
    let (size, settings) = (estimate(&unit.program, pc), host.settings());
    let room = MutBorrow::new(Bump::with_capacity((256 + size / 2).min(1 << 16)));
    let store = Store { room, program: Arc::clone(&unit.program), inlined_programs: Default::default() };
    let (mut weight, mut inlined) = (size_of::<Linked>() + size_of::<Store>() + size_of::<Code<'_>>(), 0);
    let code = StoredCode::new(store, |store| {
        let room = &*store.room.borrow_mut();
        let mut scoped = Some(HashSet::new());
        let mut linker = loop {
            let mut linker = Linker::new(store, room, host, variant, (pc, size), scoped);
            linker.code.enters_context = linker.whole_body(pc);
            if linker.in_need.is_empty() {
                break linker;
            }
            // A second try can fail only where the first had no room to inline.
            let tags =
                linker.in_need.iter().flat_map(|(arguments, _)| arguments.outwards()).map(|arguments| arguments.tag);
            scoped = linker.scoped.filter(HashSet::is_empty).map(|_| tags.collect());
        };
        linker.pc = body_of(&store.program, pc).end;
        linker.emit(Op::Return);
        let mut code = linker.code;
        if variant.is_charted && linker.optimise && !unit.is_temporary {
            places::chart(&mut code);
        }
        settings.globals.entries(&mut |_, value| code.has_inert_globals &= value.is_inert());
        weight += room.allocated_bytes()
            + code.chart.weight()
            + code.steps.capacity() * size_of::<Step<'_>>()
            + 8 * (code.tags.len() + code.sites.len());
        inlined = linker.inlining.added;
        code
    });
    let inlined = (inlined > 0).then(|| (Arc::clone(&settings.inlined), inlined));
    if let Some((total, share)) = &inlined {
        total.fetch_add(*share, Ordering::Relaxed);
    }
    Linked { variant, code, weight, inlined }
}

struct Linker<'c, 'h> {
    host: &'h dyn Host,
    settings: &'h Settings,
    store: &'c Store,
    room: &'c Bump,
    variant: Variant,
    optimise: bool,
    code: Code<'c>,
    /// The instruction that is being linked.
    site: &'c Site<'c>,
    pc: usize,
    text: text::Waiting,
    /// Values that count as the top of the operand stack but have no step yet, each with how deep its operands nest.
    pending: SmallVec<[(Operand<'c>, u8); 4]>,
    /// The scopes that are open here, from the start of the code.
    scopes: SmallVec<[flow::Opened<'c>; 4]>,
    /// How many steps so far could do more than print, given inert data.
    effects: usize,
    inlining: inline::Inlining<'c>,
    scoped: arguments::Scoped,
    /// The arguments that have turned out to need a scope, as do those around them, each with the instruction that does.
    in_need: Vec<(&'c Arguments<'c>, usize)>,
    /// What the host has answered, by the asking program's address and the name.
    templates: HashMap<(usize, &'c str), Option<Option<UnitId>>>,
}

/// The forward jumps of one body that have not landed: the instruction that each goes to, and its step.
type Jumps = BinaryHeap<Reverse<(usize, usize)>>;

impl<'c, 'h> Linker<'c, 'h> {
    /// A linker for the body at `pc`, which is expected to take `size` bytes.
    #[inline]
    fn new(
        store: &'c Store,
        room: &'c Bump,
        host: &'h dyn Host,
        variant: Variant,
        (pc, size): (Option<u32>, usize),
        scoped: arguments::Scoped,
    ) -> Self {
        let (settings, site) = (host.settings(), &*room.alloc(Site::first(&store.program, variant.inherits)));
        let steps = size / INSTRUCTION_WEIGHT / 2 + 2;
        let (steps, tags) = (Vec::with_capacity(steps), Vec::with_capacity(steps));
        Self {
            host,
            settings,
            store,
            room,
            variant,
            optimise: !settings.plain,
            code: Code { steps, tags, sites: vec![site], has_inert_globals: true, ..Code::default() },
            site,
            pc: 0,
            text: text::Waiting::default(),
            pending: SmallVec::new(),
            scopes: SmallVec::new(),
            effects: 0,
            inlining: inline::Inlining::new(&store.program, pc, size),
            scoped,
            in_need: Vec::new(),
            templates: HashMap::new(),
        }
    }

    /// Lays out the instructions of the current site's program in `body`.
    fn body(&mut self, body: Range<usize>) {
        let (program, mut jumps) = (self.site.program, Jumps::new());
        let mut next = body.start;
        loop {
            self.land(&mut jumps, next);
            if next >= body.end {
                return;
            }
            self.pc = next;
            next += self.instruction(program.code[next], &mut jumps);
        }
    }

    /// Lays out `instr`, and returns how many instructions it has dealt with.
    #[inline(always)]
    fn instruction(&mut self, instr: Instr, jumps: &mut Jumps) -> usize {
        let (program, pc) = (self.site.program, self.pc);
        match instr {
            Instr::Text { text } => self.write_lines(program.str(text)),
            Instr::LineStart => self.write_indent(Indented::Source),
            Instr::Print { escaping, style } => {
                if matches!(style, Style::Lambdas | Style::Java) {
                    // A lambda's result is a template.
                    self.need_scopes();
                }
                let value = self.take();
                let step = self.emit(Op::Print(Printing::new(self.escaping(escaping), style, self.site), value));
                if style == Style::Rust {
                    self.text.after_blank_line = step + 1;
                }
            }
            Instr::Fail { message } => self.emit_effect(Op::Effect(Effect::Fail(program.str(message)))),
            Instr::Let { name } => {
                let value = self.take();
                self.need_scopes();
                if let Some(scope) = self.scopes.last_mut() {
                    scope.lets.0 |= Hidden::by([program.str(name)]).0;
                }
                self.emit_effect(Op::Let(self.room.alloc((program.str(name), value))));
            }
            Instr::Call { .. } => return self.call(instr, jumps),
            Instr::Duplicate if let Some(count) = self.prefer(jumps) => return count,
            Instr::Duplicate => return self.duplicate(jumps),
            Instr::Jump { .. } | Instr::Branch { .. } | Instr::Rebound { .. } => self.jump(instr, jumps),
            Instr::Case { .. } | Instr::Default { .. } => self.jump(instr, jumps),
            Instr::Section { .. } => self.open_section(),
            Instr::End { exit, .. } => jumps.push(Reverse((exit.target(pc), self.end_section()))),
            Instr::Leave => _ = self.end_section(),
            Instr::Partial { .. } => self.partial(instr),
            Instr::Define { end, .. } => {
                self.site = self.room.alloc(self.site.defining(pc as u32, self.scopes.len() as u32));
                return end.target(pc) - pc;
            }
            Instr::Forget => self.leave_site(),
            Instr::Block { end, .. } => {
                self.block(instr);
                return end.target(pc) - pc;
            }
            Instr::Indent { indent } => self.indent(program.str(indent)),
            Instr::Outdent => self.outdent(),
            Instr::Hang { indent } => self.hang(program.str(indent)),
            Instr::BlankLine => self.blank_line(),
            Instr::Capture => self.capture(),
            Instr::Captured => {
                self.emit(Op::Effect(Effect::Captured));
                self.leave_site();
            }
            Instr::Return => unreachable!("a body is laid out without its end"),
            _ => self.value(instr),
        }
        1
    }

    fn escaping(&self, escaping: Escaping) -> Escaping {
        if escaping == Escaping::Inherited { self.site.inherited } else { escaping }
    }

    fn leave_site(&mut self) {
        self.site = self.site.outer.unwrap_or(self.site);
    }

    /// Adds a step for the waiting text and `op`, after any that the pending values need. Returns its index.
    #[inline]
    fn emit(&mut self, op: Op<'c>) -> usize {
        self.push_pending();
        self.step(op)
    }

    fn emit_effect(&mut self, op: Op<'c>) {
        self.effects += 1;
        self.text.after_blank_line = self.emit(op) + 1;
    }

    #[inline]
    fn step(&mut self, op: Op<'c>) -> usize {
        self.before_step();
        if !self.code.sites.last().is_some_and(|&last| std::ptr::eq(last, self.site)) {
            self.code.sites.push(self.site);
        }
        self.code.steps.push(Step { text: Snippet::new(&self.text.gathered, self.room), op });
        self.code.tags.push((self.code.sites.len() as u32 - 1, self.pc as u32));
        self.code.cost += 1;
        self.text.gathered.clear();
        self.code.steps.len() - 1
    }
}
