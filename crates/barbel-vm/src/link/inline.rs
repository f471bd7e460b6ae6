//! Lays out partials, overrides and partial blocks in place, where nothing at run time could make them others.
//!
//! What that adds is bounded twice. One piece of code may grow by a few times the size of the distinct bodies in it, so
//! partials that each call the next twice link in linear time. And all the code of one engine shares a fixed allowance.

use std::collections::HashSet;
use std::collections::hash_map::Entry;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use barbel_bytecode::*;
use smallvec::{SmallVec, smallvec};

use super::flow::Opened;
use super::{INSTRUCTION_WEIGHT, Linker, body_of, estimate};
use crate::code::{
    self, Cause, Defined, Expr, Indent, Indented, Inlined, Made, NameSet, Op, Operand, Operation, Printing, Site,
    UnitId,
};
use crate::error::Limit;
use crate::host::Settings;

const FREE_GROWTH: usize = 64 << 10;
const FREE_COPIES: usize = 4;
const ENGINE_ALLOWANCE: usize = 128 << 20;
const DEEPEST: usize = 24;
const WIDEST_INDENT: usize = 256;

/// Asking the host for a name may read a file or a database, so further names wait until a render reaches them, and
/// pays for them.
const MOST_NAMES: usize = 4096;

/// A program, and the tag whose body is meant unless all of it is.
type BodyId = (*const Program, Option<u32>);

pub(super) struct Inlining<'c> {
    /// About how many bytes have been added, and may be.
    pub added: usize,
    allowed: usize,
    /// The bodies that are being laid out, and all that have been inlined.
    open: SmallVec<[BodyId; 4]>,
    seen: HashSet<BodyId>,
    programs: Vec<(UnitId, &'c Program)>,
}

impl Inlining<'_> {
    pub fn new(program: &Program, pc: Option<u32>, size: usize) -> Self {
        let (allowed, open) = (FREE_GROWTH + FREE_COPIES * size, smallvec![(ptr::from_ref(program), pc)]);
        Self { added: 0, allowed, open, seen: HashSet::new(), programs: Vec::new() }
    }

    /// Counts `bytes` more, if there is room for them.
    pub fn afford(&mut self, bytes: usize, settings: &Settings) -> bool {
        let added = self.added + bytes;
        let fits = added <= self.allowed && added + settings.inlined.load(Ordering::Relaxed) <= ENGINE_ALLOWANCE;
        self.added = if fits { added } else { self.added };
        fits
    }
}

#[derive(Clone, Copy)]
enum Body<'c> {
    Template(UnitId, &'c Program),
    Definition(Defined<'c>),
}

impl<'c> Linker<'c, '_> {
    /// Lays out the body of the tag at `pc`, or the whole program. Says whether its first step enters its context.
    pub(super) fn whole_body(&mut self, pc: Option<u32>) -> bool {
        let program = self.site.program;
        let Some((path, is_boundary)) = own_context(program).filter(|_| pc.is_none()) else {
            self.body(body_of(program, pc));
            return false;
        };
        self.pc = 0;
        let context = self.path(path);
        self.enter(Passing::Value, context, is_boundary, 0);
        self.body(2..program.code.len() - 2);
        self.end_section();
        true
    }

    pub(super) fn partial(&mut self, instr: Instr) {
        let Instr::Partial { name, naming, lookup, absent, passing, placement, indent } = instr else { return };
        let program = self.site.program;
        let name = Some(program.str(name)).filter(|_| naming == Naming::Static);
        let indent = Some(program.str(indent)).filter(|_| placement == Placement::OwnLine);
        let body = name.and_then(|name| self.find(name, lookup, absent));
        let Some(body) = body.filter(|&body| self.may_inline(body, indent)) else {
            let is_named = !matches!(lookup, Lookup::Itself | Lookup::PartialBlock);
            let template = name.filter(|_| is_named).and_then(|name| self.template(name));
            let partial = self.room.alloc(code::Partial { name, lookup, absent, passing, indent, template });
            self.need_scopes();
            return self.emit_effect(Op::Partial(partial));
        };
        let context = if passing == Passing::Same { Operand::Literal(code::Literal::Missing) } else { self.take() };
        self.include(body, indent, self.site.inherited, Some((passing, context)));
    }

    /// Lays out stache's `{{name(context)}}`, which renders a partial unless the data has such a function.
    pub(super) fn print_call(&mut self, call: &'c Expr<'c>, name: &'c str, printing: Printing) {
        let body = self.find(name, Lookup::Inline, Absent::Skip).filter(|&body| self.may_inline(body, None));
        let inlined = if body.is_some() { Inlined::Scoped } else { Inlined::No };
        let step = self.emit(Op::PrintCall { printing, call, inlined, to: 0 });
        if let (Some(body), &[hash @ Operand::Expr(Expr { operation: Operation::Map(_), .. })], 0) =
            (body, call.operands, call.stacked)
            && let Some(arguments) = self.bind(Made::Isolated, Passing::Value, hash, false)
        {
            self.code.steps[step].op = Op::PrintCall { printing, call, inlined: Inlined::Bound, to: 0 };
            let outer = self.site;
            self.site = self.room.alloc(Site {
                outer: Some(outer),
                cause: Cause::Setting,
                arguments: Some(arguments),
                ..*outer
            });
            self.include(body, None, outer.inherited, None);
            self.site = outer;
        } else if let Some(body) = body {
            let (is_context, is_loop) = (Some(true), Some(false));
            self.scopes.push(Opened { is_context, is_loop, is_boundary: true, is_isolated: true, ..Opened::default() });
            self.include(body, None, self.site.inherited, None);
            self.end_section();
        }
        self.land_step(step);
    }

    pub(super) fn block(&mut self, instr: Instr) {
        let Instr::Block { name, escaping, placement, indent, .. } = instr else { return };
        let (program, pc) = (self.site.program, self.pc as u32);
        let (name, indent) = (program.str(name), Some(program.str(indent)));
        let is_fixed = self.optimise && !self.variant.is_overridden && !self.variant.is_fragment;
        let chosen = self.definition(Definition::Override, name, |events| code::override_for(events, name));
        match chosen.filter(|_| is_fixed) {
            Some(None) => crate::unwind::with_stack(|| self.body(body_of(program, Some(pc)))),
            Some(Some(defined)) if self.may_inline(Body::Definition(defined), indent) => {
                if placement == Placement::OwnLine && defined.placement == Placement::OwnLine {
                    self.write_indent(Indented::Source);
                    self.write_lines(indent.unwrap_or_default());
                }
                self.include(Body::Definition(defined), indent, self.escaping(escaping), None);
            }
            _ => {
                self.need_scopes();
                return self.emit_effect(Op::Block);
            }
        }
        self.assume_undefined(Definition::Override, name);
    }

    fn assume_undefined(&mut self, kind: Definition, name: &str) {
        self.code.assumed_undefined = self.code.assumed_undefined.union(NameSet::of(kind, name));
    }

    /// What `choose` makes of this code's definitions, if it is worth the work of looking.
    fn definition(
        &mut self,
        kind: Definition,
        name: &str,
        choose: impl FnOnce(&mut dyn Iterator<Item = code::Event<'c>>) -> Option<Defined<'c>>,
    ) -> Option<Option<Defined<'c>>> {
        if !self.site.defines.meets(NameSet::of(kind, name)) {
            return Some(None);
        }
        let is_near = self.site.outwards().all(|_| self.inlining.afford(1 + name.len() / 16, self.settings));
        is_near.then(|| choose(&mut self.site.outwards().filter_map(|site| site.event(0))))
    }

    /// The body that a partial tag stands for, if that is known.
    fn find(&mut self, name: &'c str, lookup: Lookup, absent: Absent) -> Option<Body<'c>> {
        let mut visible =
            |kind, skipped| self.definition(kind, name, |events| code::visible(events, kind, name).nth(skipped));
        match lookup {
            Lookup::Itself => return None,
            // A tag with a block of its own has just defined that, and means the one before.
            Lookup::PartialBlock => {
                return visible(Definition::PartialBlock, usize::from(absent == Absent::PartialBlock))?
                    .map(Body::Definition);
            }
            Lookup::Inline | Lookup::InlineOrKey => match visible(Definition::Inline, 0)? {
                Some(defined) => return Some(Body::Definition(defined)),
                None if self.variant.is_overridden => return None,
                None => self.assume_undefined(Definition::Inline, name),
            },
            Lookup::Library => {}
        }
        match self.template(name)? {
            Some(id) => Some(Body::Template(id, self.program_of(id))),
            None if absent == Absent::PartialBlock && lookup != Lookup::InlineOrKey => {
                self.find(name, Lookup::PartialBlock, Absent::Fail)
            }
            None => None,
        }
    }

    /// The host's template `name`. A failure is not kept: it is asked again when the tag is reached, and reported there.
    pub(super) fn template(&mut self, name: &'c str) -> Option<Option<UnitId>> {
        let (program, has_room) = (self.site.program, self.templates.len() < MOST_NAMES);
        match self.templates.entry((ptr::from_ref(program).addr(), Some(name).filter(|name| name.len() <= 1024)?)) {
            Entry::Occupied(answer) => *answer.get(),
            Entry::Vacant(slot) => *has_room.then(|| slot.insert(self.host.find(name, program).ok()))?,
        }
    }

    /// The program of `id`, which the code keeps alive.
    fn program_of(&mut self, id: UnitId) -> &'c Program {
        let at = self.inlining.programs.binary_search_by_key(&id.0, |(known, _)| known.0).unwrap_or_else(|at| {
            let kept = self.store.inlined_programs.get_or_init(Box::default);
            self.inlining.programs.insert(at, (id, &kept[kept.push(Arc::clone(&self.host.unit(id).program))]));
            at
        });
        self.inlining.programs[at].1
    }

    /// Whether `body` can be laid out here. If so, room for it is taken.
    fn may_inline(&mut self, body: Body<'c>, indent: Option<&str>) -> bool {
        let ((program, pc), site, variant) = (body.place(), self.site, self.variant);
        let (id, [source, margin]) = ((ptr::from_ref(program), pc), site.indents);
        let width = source.own.len() + margin.own.len() + indent.map_or(0, str::len);
        let is_possible = self.optimise
            && !variant.is_deep
            && (!variant.is_fragment || pc.is_none())
            && (site.depth as usize) < DEEPEST.min(self.settings.limits.size(Limit::Depth))
            && width <= WIDEST_INDENT
            && !(program.indenting == Indenting::Output && indent.is_some() && source.inherits)
            // Twice, since a partial may be used within its own partial block without being recursive.
            && self.inlining.open.iter().filter(|&&open| open == id).count() < 2;
        let size = 4 * INSTRUCTION_WEIGHT + estimate(program, pc);
        if is_possible && self.inlining.seen.insert(id) {
            self.inlining.allowed += FREE_COPIES * (size + if pc.is_none() { program.pool.len() } else { 0 });
        }
        is_possible && self.inlining.afford(size, self.settings)
    }

    /// Lays out `body` for the current tag. With a `context` it is a partial, which may get a scope of its own.
    fn include(
        &mut self,
        body: Body<'c>,
        indent: Option<&'c str>,
        inherited: Escaping,
        context: Option<(Passing, Operand<'c>)>,
    ) {
        let ((program, pc), tag) = (body.place(), self.pc);
        let mut source = indent.map_or(Indent::default(), |indent| self.extended(self.site.indents[0], indent));
        let is_margin = program.indenting == Indenting::Output && !source.own.is_empty();
        if is_margin {
            self.indent(std::mem::take(&mut source).own);
        }
        // A program that starts by entering its context takes a passed one in its place.
        let own = own_context(program).filter(|_| pc.is_none() && matches!(context, Some((Passing::Value, _))));
        let (unit, runs, foreign_scopes) = match body {
            Body::Template(id, _) => (Some(id), None, 0),
            Body::Definition(Defined { site, scopes, .. }) => {
                let reads_outwards = context.is_some() && reads_outwards(program, pc);
                (site.unit, Some(site), if reads_outwards { self.scopes.len() as u32 - scopes } else { 0 })
            }
        };
        let (is_boundary, outer_scopes) = (own.is_some_and(|own| own.1), self.scopes.len());
        let bound = context
            .filter(|_| foreign_scopes == 0)
            .and_then(|(passing, context)| self.bind(Made::Map, passing, context, is_boundary));
        let scope = context.filter(|&(passing, _)| bound.is_none() && (passing != Passing::Same || foreign_scopes > 0));
        if let Some((passing, context)) = scope {
            self.enter(passing, context, is_boundary, foreign_scopes);
        }
        self.push_pending();
        let (outer, cause, depth) = (self.site, Cause::Call { pc: tag as u32, runs }, self.site.depth + 1);
        let (indents, arguments) = ([source, outer.indents[1]], bound.or(outer.arguments));
        self.site = self.room.alloc(Site {
            program,
            unit,
            outer: Some(outer),
            cause,
            depth,
            indents,
            inherited,
            arguments,
            ..*outer
        });
        self.code.depth = self.code.depth.max(depth as usize);
        self.inlining.open.push((program, pc));
        crate::unwind::with_stack(|| match own {
            Some(_) => self.body(2..program.code.len() - 2),
            None => _ = self.whole_body(pc),
        });
        self.inlining.open.pop();
        (self.site, self.pc) = (outer, tag);
        if self.scopes.len() > outer_scopes {
            self.end_section();
        }
        if is_margin {
            self.outdent();
        }
    }
}

impl<'c> Body<'c> {
    fn place(self) -> (&'c Program, Option<u32>) {
        match self {
            Self::Template(_, program) => (program, None),
            Self::Definition(defined) => (defined.site.program, Some(defined.pc)),
        }
    }
}

/// Whether the body at `pc` has a path that starts from the scopes around the place where it was written.
fn reads_outwards(program: &Program, pc: Option<u32>) -> bool {
    program.code[body_of(program, pc)].iter().any(|instr| {
        let (Instr::Load { path, .. } | Instr::Call { path, .. }) = *instr else {
            return matches!(instr, Instr::Section { walk: Walk::Resume, .. });
        };
        matches!(
            program.path(path),
            Path { origin: Origin::Parameter, .. } | Path { origin: Origin::Lexical, up: 1.., .. }
        )
    })
}

/// If all of `program` is one section on its context: the path to that, and whether it hides the contexts outside.
fn own_context(program: &Program) -> Option<(&Path, bool)> {
    let [
        Instr::Load { path, usage: Usage::Value },
        Instr::Section {
            walk: walk @ (Walk::With | Walk::Boundary),
            truth: Truth::Always,
            parts: Parts::Body,
            skip,
            names,
        },
        ..,
    ] = program.code[..]
    else {
        return None;
    };
    let path = program.path(path);
    let is_context = path.origin == Origin::Context && path.up == 0 && path.keys.count == 0;
    (is_context && names.count == 0 && skip.target(1) + 1 == program.code.len())
        .then_some((path, walk == Walk::Boundary))
}
