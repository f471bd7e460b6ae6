//! Links a stored program for running, against one host. Nothing here is ever stored, so it is free to change.
//!
//! 1. [`layout`] inlines small partials, gathers text, pairs each look-up with what uses it, and resolves names.
//! 2. [`select`] picks a quick form for each step that has one.
//!
//! A quick form only ever handles the usual values. For any other it falls back to the step's plain instructions, so
//! those alone define what a program means.

mod layout;
mod select;

use std::fmt::Write;
use std::sync::Arc;

use barbel_bytecode::{
    Dispatch, Escaping, Fact, Instr, Lookup, NumberFormat, Parts, Program, Style, Truth, Walk, When,
};

use crate::builtins::Builtin;
use crate::output::Snippet;
use crate::output::html::Entities;
use crate::{Function, Host, Unit, UnitId};

/// What is known, when a unit's code is entered, that changes how it is linked.
#[derive(Clone, Copy, Default)]
pub(crate) struct Variant {
    /// Its lines are to be indented by an amount known only at run time.
    pub indented: bool,
    /// Inline partials are defined, which may hide templates.
    pub shadowed: bool,
}

impl Variant {
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.indented) | usize::from(self.shadowed) << 1
    }
}

/// Linked code. `steps` and `plain` run in parallel.
#[derive(Default)]
pub(crate) struct Code {
    pub steps: Vec<Step>,
    pub plain: Vec<Placed>,
    pub links: Vec<Link>,
    /// The unit's own program, then each use of an inlined one.
    pub sites: Vec<Site>,
    /// For each of the unit's own `Define`s: its position in the program, and the steps of its body.
    pub bodies: Vec<(u32, std::ops::Range<usize>)>,
    /// Whether it calls a helper that returns element callbacks.
    pub reads_output: bool,
}

/// Some text, then an operation.
pub(crate) struct Step {
    pub text: Snippet,
    pub op: Op,
}

/// How the interpreter's loop runs a step. Jumps are indices of steps.
#[repr(u8)]
pub(crate) enum Op {
    /// Runs the step's plain instructions.
    Plain,
    /// Writes the indentation.
    Line,
    /// Goes on at that step. A step that is only text jumps to the next.
    Jump(usize),
    /// Ends the template.
    Return,
    Push(Shortcut),
    /// Calls a registered helper, and pushes or prints its result.
    Call(Box<Prepared>),
    Print(Shortcut, Printing),
    Branch {
        from: Shortcut,
        truth: Truth,
        when: When,
        to: u32,
    },
    Section(Shortcut, Rule),
    /// A section or a branch around nothing but text, which is the next step's. A boolean then needs no scope.
    TextIf {
        from: Shortcut,
        wanted: bool,
        skip: u32,
        exit: u32,
    },
    /// A section whose body prints just the item. It loops over a list without leaving the step.
    PrintEach(Box<Each>),
    /// Starts a partial that is this template, unless the look-up finds an inline one.
    Partial(UnitId, Lookup),
    End {
        start: u32,
        exit: u32,
    },
    Leave,
    /// These go straight to the jobs of their instructions. `layout` pays for them.
    Define,
    Forget,
    Block,
}

impl Op {
    /// Whether it can be run among the steps that cannot fail.
    #[inline(always)]
    pub fn may_stretch(&self) -> bool {
        use Op::*;
        !matches!(self, Plain | Line | Return | Call(_) | Partial(..) | Define | Forget | Block)
    }
}

pub(crate) struct Each {
    pub from: Shortcut,
    pub rule: Rule,
    /// The text after one item and the text before the next, as one piece.
    pub between: Snippet,
}

/// A call of a registered helper, with no block and no hash.
pub(crate) struct Prepared {
    pub helper: Function,
    pub name: Box<str>,
    pub arguments: usize,
    pub dispatch: Dispatch,
    /// The look-up that must find nothing, where data wins over helpers.
    pub unless: Option<Shortcut>,
    /// How the step prints the result, if it does.
    pub printing: Option<Printing>,
}

/// A look-up, prepared for maps and plain values.
pub(crate) struct Shortcut {
    pub start: Start,
    /// The sorts of innermost scope in whose value `key` is simply looked up.
    pub direct: Direct,
    /// Whether finding nothing is the answer, with no helper, global or error to try.
    pub missing_is_final: bool,
    pub key: Box<str>,
    /// The keys after `key`. A thin pointer keeps the step small.
    #[allow(clippy::box_collection)]
    pub rest: Option<Box<Vec<Box<str>>>>,
}

/// The scopes in which a shortcut needs only one look. Each number is how many of the first `Role`s they have.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Direct {
    Never = 0,
    Contexts = 4,
    ContextsAndItems = 5,
}

/// Where a shortcut looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// For the key in each scope, from the innermost.
    Search,
    /// For the key in the context.
    Member,
    /// At the context.
    Context,
    /// For the key in the value of the innermost scope, whose section binds the path's first name to that value.
    /// With an empty key, at that value.
    Bound,
    /// At the block parameter that the key names.
    Parameter,
    /// For the key in the scope so many out, or with an empty key at that scope's value.
    Slot(u16),
    /// Likewise, in the context so many changes out.
    Lexical(u16),
    /// Likewise, in the render's data.
    Root,
    /// At a fact about the innermost scope, if that is a loop over a list within so many sections.
    Pass(Fact, u16),
}

#[derive(Clone, Copy)]
pub(crate) struct Printing {
    pub escaping: Escaping,
    pub style: Style,
    pub entities: &'static Entities,
}

impl Printing {
    pub fn new(escaping: Escaping, style: Style) -> Self {
        Self { escaping, style, entities: Entities::of(style) }
    }
}

/// A `Section`'s operands, resolved.
#[derive(Clone)]
pub(crate) struct Rule {
    pub walk: Walk,
    pub truth: Truth,
    pub parts: Parts,
    pub skip: u32,
    /// Whether it renders its body for every item of a list.
    pub takes_every_item: bool,
    pub names: Option<Arc<Bindings>>,
}

/// The names that a section binds: the item, its key and its position, or whatever a helper passes.
pub(crate) struct Bindings(pub Vec<Box<str>>);

/// A step's plain instructions. Their jumps count steps.
#[derive(Clone, Copy)]
pub(crate) struct Placed {
    /// The instruction that gives `main` its value, if the two were paired.
    pub operand: Option<Linked>,
    pub main: Linked,
    pub site: u32,
    /// Where `main` is in its site's program.
    pub pc: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Linked {
    pub instr: Instr,
    /// An index into the links, or past them if the instruction has none.
    pub link: u32,
}

/// What an instruction's names resolved to.
pub(crate) enum Link {
    Call {
        helper: Option<Function>,
        builtin: Option<Builtin>,
    },
    /// The template of that name, or the knowledge that there is none.
    Partial(Option<UnitId>),
    Format(NumberFormat),
    Section(Rule),
}

/// One use of a program within linked code.
pub(crate) struct Site {
    pub program: Arc<Program>,
    /// `None` for the unit that the code belongs to.
    pub unit: Option<UnitId>,
    /// The site and the position of the `Partial` that it replaced.
    pub caller: Option<(u32, u32)>,
    pub depth: usize,
    /// Whether its lines start with the run-time indentation.
    pub indented: bool,
    /// What they have after that, which is already in its text.
    pub indent: String,
}

pub(crate) fn link(unit: &Unit, host: &dyn Host, variant: Variant) -> Code {
    let mut code = layout::lay_out(unit, host, variant);
    if !host.settings().plain {
        select::select(&mut code, host.settings());
    }
    code
}

impl Code {
    #[inline]
    pub fn link(&self, linked: &Linked) -> Option<&Link> {
        self.links.get(linked.link as usize)
    }

    pub fn weight(&self) -> usize {
        let steps = self.steps.iter().map(|step| step.text.as_str().len() + 32).sum::<usize>();
        steps
            + self.steps.capacity() * size_of::<Step>()
            + self.plain.capacity() * size_of::<Placed>()
            + self.links.capacity() * size_of::<Link>()
            + self.sites.capacity() * size_of::<Site>()
    }
}

/// The steps that `unit` is linked into, as text.
pub fn listing(unit: &Unit, host: &dyn Host) -> String {
    let code = unit.code(host, Variant::default());
    let mut listing = format!("; {}, linked\n; step form      text, then instructions\n", unit.program.file);
    for (at, (step, placed)) in code.steps.iter().zip(&code.plain).enumerate() {
        let form = match step.op {
            Op::Plain => "plain",
            Op::Jump(to) if to == at + 1 => "text",
            Op::TextIf { .. } => "text-if",
            Op::PrintEach(..) => "each",
            _ => "quick",
        };
        _ = write!(listing, "{at:6} {form:9} {:?}", step.text.as_str());
        let program = &code.sites[placed.site as usize].program;
        for linked in placed.operand.iter().chain([&placed.main]).filter(|_| form != "text") {
            _ = write!(listing, "; {}", linked.instr.show(program, at));
        }
        listing.push('\n');
    }
    listing
}
