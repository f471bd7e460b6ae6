//! Lays a program out as steps: inlines small partials, gathers text, pairs instructions and resolves names.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use barbel_bytecode::*;

use super::{Bindings, Code, Link, Linked, Op, Placed, Rule, Site, Step, Variant};
use crate::builtins::Builtin;
use crate::output::Snippet;
use crate::{Host, Limit, Unit, UnitId};

/// The most that one inlined partial may add, and all of them together, in bytes of source and of indentation.
const INLINE_EACH: usize = 8 << 10;
const INLINE_TOTAL: usize = 64 << 10;
const INLINE_DEPTH: usize = 8;
/// Longer text is not split into a step for each line.
const SPLIT_MOST: usize = 64 << 10;

/// Asking the host for a name may read a file or a database, so further names wait until a render reaches them, and
/// pays for them.
const NAMES_MOST: usize = 4096;

const NO_LINK: u32 = u32::MAX;

pub(super) fn lay_out(unit: &Unit, host: &dyn Host, variant: Variant) -> Code {
    let program = Arc::clone(&unit.program);
    let expected = program
        .code
        .iter()
        .filter(|instr| !matches!(instr, Instr::Text { .. } | Instr::LineStart | Instr::Load { .. }))
        .count()
        + 4;
    let site = Site { program, unit: None, caller: None, depth: 0, indented: variant.indented, indent: String::new() };
    let code = Code {
        steps: Vec::with_capacity(expected),
        plain: Vec::with_capacity(expected),
        sites: vec![site],
        ..Code::default()
    };
    let optimise = !host.settings().plain;
    let mut layout = Layout {
        host,
        code,
        optimise,
        shadowed: variant.shadowed,
        text: String::new(),
        budget: INLINE_TOTAL,
        defined: Vec::new(),
        found: HashMap::new(),
    };
    layout.program(0, 0);
    layout.code
}

struct Layout<'h> {
    host: &'h dyn Host,
    code: Code,
    optimise: bool,
    shadowed: bool,
    /// Text that waits for the next step.
    text: String,
    budget: usize,
    /// The definitions in force here: the site, the name, and whether it is an inline partial.
    defined: Vec<(u32, StrId, bool)>,
    /// What the host has answered, by the asking program's address and the name.
    found: HashMap<(usize, String), Option<Option<UnitId>>>,
}

impl Layout<'_> {
    /// Lays out the program of `site`, from `first` on.
    fn program(&mut self, site: u32, first: usize) {
        let program = Arc::clone(&self.code.sites[site as usize].program);
        // Where each jump target has been placed. Anything else is `None`.
        let mut labels: Vec<Option<u32>> = vec![None; program.code.len()];
        for (pc, mut instr) in program.code.iter().copied().enumerate() {
            instr.for_each_offset(|offset| labels[offset.target(pc)] = Some(0));
        }
        let mut jumps = Vec::new();
        let mut pc = first;
        while pc < program.code.len() {
            if labels[pc].is_some() {
                self.flush(site, pc);
                labels[pc] = Some(self.code.steps.len() as u32);
            }
            let (mut instr, step) = (program.code[pc], self.code.steps.len());
            let mut operand = None;
            if labels.get(pc + 1) == Some(&None) && self.pairs(&program, instr, program.code[pc + 1]) {
                operand = Some(self.resolve(&program, instr));
                pc += 1;
                instr = program.code[pc];
            }
            if operand.is_some() || !self.absorb(site, &program, pc) {
                let main = self.resolve(&program, instr);
                self.push(Placed { operand, main, site, pc: pc as u32 }, Op::Plain);
                instr.for_each_offset(|_| jumps.push(step));
            }
            match instr {
                Instr::Define { kind, name, end, .. } => {
                    // An inlined program's definitions run from its own unit's code, so their bodies are left out.
                    if site != 0 {
                        pc = end.target(pc) - 1;
                    }
                    self.defined.push((site, name, kind == Definition::Inline));
                }
                Instr::Forget => _ = self.defined.pop(),
                _ => {}
            }
            pc += 1;
        }
        jumps.dedup();
        jumps.into_iter().for_each(|step| self.patch(step, &labels));
    }

    /// Whether `first` and `second` become one step.
    fn pairs(&self, program: &Program, first: Instr, second: Instr) -> bool {
        let is_look_up = match first {
            Instr::Call { usage: Usage::Block, .. } => return true,
            Instr::Call { dispatch: Dispatch::KeyFirst | Dispatch::HelperFirst, .. } => true,
            // A partial that is called as a function goes on at the next step, which must then be its `Print`.
            Instr::Call { dispatch: Dispatch::Method, path, .. } if !self.is_helper(program, path) => false,
            Instr::Call { .. } => matches!(second, Instr::Print { .. }),
            _ => matches!(first, Instr::Load { .. } | Instr::Pass { .. }),
        };
        self.optimise
            && is_look_up
            && matches!(second, Instr::Print { .. } | Instr::Branch { .. } | Instr::Section { .. })
    }

    fn is_helper(&self, program: &Program, path: PathId) -> bool {
        let path = program.path(path);
        path.is_word()
            && program.names(path.keys).all(|name| name.len() <= 256 && self.host.settings().helpers.contains_key(name))
    }

    fn push(&mut self, placed: Placed, op: Op) {
        self.code.steps.push(Step { text: Snippet::new(&self.text), op });
        self.code.plain.push(placed);
        self.text.clear();
    }

    /// Adds a step for `instr`, which has nothing to resolve.
    fn push_own(&mut self, instr: Instr, op: Op, site: u32, pc: usize) {
        self.push(Placed { operand: None, main: Linked { instr, link: NO_LINK }, site, pc: pc as u32 }, op);
    }

    /// Gives the waiting text a step of its own, since a jump lands after it.
    fn flush(&mut self, site: u32, pc: usize) {
        if !self.text.is_empty() {
            self.push_own(
                Instr::Jump { to: Offset(1) },
                Op::Jump(self.code.steps.len() + 1),
                site,
                pc.saturating_sub(1),
            );
        }
    }

    /// Takes in the instruction at `pc` without giving it a step, if it can.
    fn absorb(&mut self, site: u32, program: &Program, pc: usize) -> bool {
        let Site { indented, indent, .. } = &self.code.sites[site as usize];
        match program.code[pc] {
            _ if !self.optimise => return false,
            Instr::Text { text } if !indented && indent.is_empty() => self.text.push_str(program.str(text)),
            Instr::Text { .. } | Instr::LineStart if *indented && program.pool.len() > SPLIT_MOST => return false,
            Instr::Text { text } => {
                for (index, line) in program.str(text).split_inclusive('\n').enumerate() {
                    if index > 0 {
                        self.line_start(site, pc);
                    }
                    self.text.push_str(line);
                }
            }
            Instr::LineStart => self.line_start(site, pc),
            Instr::Return => return site != 0 && pc + 1 == program.code.len(),
            Instr::Partial { .. } => return self.inline(site, program, pc).is_some(),
            _ => return false,
        }
        true
    }

    fn line_start(&mut self, site: u32, pc: usize) {
        if self.code.sites[site as usize].indented {
            self.push_own(Instr::LineStart, Op::Line, site, pc);
        }
        self.text.push_str(&self.code.sites[site as usize].indent);
    }

    /// Lays out the partial at `pc` in place, if it is small and nothing at run time could make it another.
    fn inline(&mut self, site: u32, program: &Program, pc: usize) -> Option<()> {
        let Instr::Partial { name, naming: Naming::Static, lookup, passing, placement, indent, .. } = program.code[pc]
        else {
            return None;
        };
        let name = program.str(name);
        let may_be_hidden = self.shadowed
            || self.defined.len() > 64
            || self
                .defined
                .iter()
                .any(|&(site, id, inline)| inline && self.code.sites[site as usize].program.str(id) == name);
        let is_fixed =
            lookup == Lookup::Library || matches!(lookup, Lookup::Inline | Lookup::InlineOrKey) && !may_be_hidden;
        let depth = self.code.sites[site as usize].depth;
        let deepest = INLINE_DEPTH.min(self.host.settings().limits.size(Limit::Depth));
        if !is_fixed || passing == Passing::IfPresent || depth >= deepest || program.str(indent).len() > 256 {
            return None;
        }
        let id = self.resolve_partial(name, program)??;
        let (callee, caller) = (&self.host.unit(id).program, &self.code.sites[site as usize]);
        let (indented, indent) = match placement {
            Placement::OwnLine => (caller.indented, [&caller.indent, program.str(indent)].concat()),
            Placement::Inline => (false, String::new()),
        };
        let size = Some(callee.pool.len() + callee.code.len() + 16).filter(|&size| size <= INLINE_EACH)?;
        let takes_indent = callee.indenting == Indenting::Source || !indented && indent.is_empty();
        if !takes_indent || self.is_open(site, callee) {
            return None;
        }
        let lines =
            callee.pool.matches('\n').count() + callee.code.iter().filter(|&&instr| instr == Instr::LineStart).count();
        self.budget = self.budget.checked_sub(size + lines * indent.len())?;
        let (depth, caller) = (depth + 1, Some((site, pc as u32)));
        self.code.sites.push(Site { program: Arc::clone(callee), unit: Some(id), caller, depth, indented, indent });
        let inlined = self.code.sites.len() as u32 - 1;
        match passing {
            Passing::Same => self.program(inlined, 0),
            _ if enters_its_context(callee) => self.program(inlined, 1),
            _ => self.in_context(inlined, site, pc),
        }
        Some(())
    }

    /// Whether `program` is being laid out at `site` or around it.
    fn is_open(&self, site: u32, program: &Arc<Program>) -> bool {
        let site = &self.code.sites[site as usize];
        Arc::ptr_eq(&site.program, program) || site.caller.is_some_and(|(caller, _)| self.is_open(caller, program))
    }

    /// Lays out `inlined` inside a section on the value on the operand stack.
    fn in_context(&mut self, inlined: u32, site: u32, pc: usize) {
        let section = |skip| Instr::Section {
            walk: Walk::With,
            truth: Truth::Always,
            parts: Parts::Body,
            skip,
            names: Names::default(),
        };
        let first = self.code.steps.len();
        self.push_own(section(Offset(0)), Op::Plain, site, pc);
        self.program(inlined, 0);
        let last = self.code.steps.len();
        self.push_own(Instr::End { start: Offset::between(last, first + 1), exit: Offset(1) }, Op::Plain, site, pc);
        self.code.plain[first].main.instr = section(Offset::between(first, last + 1));
        self.link_section(first);
    }

    fn add_link(&mut self, link: Link) -> u32 {
        self.code.links.push(link);
        self.code.links.len() as u32 - 1
    }

    fn resolve(&mut self, program: &Program, instr: Instr) -> Linked {
        let link = match instr {
            Instr::Call { path, dispatch, .. } => self.resolve_call(program, program.path(path), dispatch),
            Instr::Partial {
                name,
                naming: Naming::Static,
                lookup: Lookup::Library | Lookup::Inline | Lookup::InlineOrKey,
                ..
            } => self.resolve_partial(program.str(name), program).map(Link::Partial),
            Instr::FormatNumber { format } => NumberFormat::parse(program.str(format)).map(Link::Format),
            _ => None,
        };
        Linked { instr, link: link.map_or(NO_LINK, |link| self.add_link(link)) }
    }

    /// A failure is not kept: the partial is looked for again when it is reached, and the error reported there.
    fn resolve_partial(&mut self, name: &str, program: &Program) -> Option<Option<UnitId>> {
        let has_room = self.found.len() < NAMES_MOST;
        match self.found.entry((std::ptr::from_ref(program).addr(), name.to_owned())) {
            Entry::Occupied(answer) => *answer.get(),
            Entry::Vacant(slot) => *has_room.then(|| slot.insert(self.host.find(name, program).ok()))?,
        }
    }

    fn resolve_call(&mut self, program: &Program, path: &Path, dispatch: Dispatch) -> Option<Link> {
        let name = program.names(path.keys).next().filter(|name| path.is_word() && name.len() <= 256)?;
        let (helper, builtin) = (self.host.settings().helpers.get(name).cloned(), Builtin::find(name, dispatch));
        self.code.reads_output |= helper.as_ref().is_some_and(|helper| helper.reads_output);
        (helper.is_some() || builtin.is_some()).then_some(Link::Call { helper, builtin })
    }

    /// Makes the jumps of `step` count steps.
    fn patch(&mut self, step: usize, labels: &[Option<u32>]) {
        let placed = &mut self.code.plain[step];
        let pc = placed.pc;
        placed.main.instr.for_each_offset(|offset| {
            *offset = Offset::between(step, labels[offset.target(pc as usize)].unwrap_or_default() as usize);
        });
        match placed.main.instr {
            Instr::Define { end, .. } if placed.site == 0 => self.code.bodies.push((pc, step + 1..end.target(step))),
            Instr::Section { .. } => self.link_section(step),
            _ => {}
        }
    }

    fn link_section(&mut self, step: usize) {
        let placed = &self.code.plain[step];
        let Instr::Section { walk, truth, parts, skip, names } = placed.main.instr else { return };
        let program = &self.code.sites[placed.site as usize].program;
        let binds = names.count > 0 && walk != Walk::Logicless;
        let names = binds.then(|| Arc::new(Bindings(program.names(names).map(Box::from).collect())));
        let takes_every_item = parts != Parts::Else
            && !matches!(truth, Truth::Always | Truth::Present | Truth::Text | Truth::TextZero)
            && matches!(
                walk,
                Walk::Logicless | Walk::ListLike | Walk::Implicit | Walk::Each | Walk::EachListLike | Walk::For
            );
        let rule = Rule { walk, truth, parts, takes_every_item, skip: skip.target(step) as u32, names };
        self.code.plain[step].main.link = self.add_link(Link::Section(rule));
    }
}

/// Whether all of `program` is one section on its context, which can then take a passed value directly.
fn enters_its_context(program: &Program) -> bool {
    let [
        Instr::Load { path, .. },
        Instr::Section { walk: Walk::With | Walk::Boundary, truth: Truth::Always, parts: Parts::Body, skip, .. },
        ..,
    ] = program.code[..]
    else {
        return false;
    };
    let path = program.path(path);
    path.origin == Origin::Context && path.up == 0 && path.keys.count == 0 && skip.target(1) + 1 == program.code.len()
}
