//! Linked code: what the linker makes and the machine runs. Nothing here is ever stored, so it is free to change.
//!
//! A [`Step`] is some text and one [`Op`]. Every operation takes [`Operand`]s, so each is written once, for a value from
//! anywhere. Every section pushes exactly one scope, which is how the linker can count them.

mod listing;
mod operand;
mod site;

use barbel_bytecode::{Absent, Escaping, Lookup, Parts, Passing, Style, Truth, Walk};
pub(crate) use operand::*;
pub use site::UnitId;
pub(crate) use site::*;

use crate::output::Snippet;

/// What is known, when a body is entered, that changes how it is linked.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Variant {
    /// Whether each [`Indented`] has something from the caller before it.
    pub inherits: [bool; 2],
    /// Whether the callers have definitions that it might use.
    pub is_overridden: bool,
    /// Whether only one block is wanted. Blocks and definitions then stay calls, at which it starts and ends.
    pub is_fragment: bool,
    /// Whether it is so near the depth limit that each call has to be checked, and so none is inlined.
    pub is_deep: bool,
    /// Whether escaping is contextual.
    pub is_charted: bool,
}

/// A template or the body of a definition, with what has been inlined into it.
#[derive(Default)]
pub(crate) struct Code<'c> {
    pub steps: Vec<Step<'c>>,
    /// For each step, an index into `sites` and the position of its tag in that site's program.
    pub tags: Vec<(u32, u32)>,
    pub sites: Vec<&'c Site<'c>>,
    /// The units of work in running each step once.
    pub cost: usize,
    /// The most hash arguments that it has bound at once.
    pub arguments: usize,
    /// The names that it takes its callers not to have defined.
    pub assumed_undefined: NameSet,
    /// The most that any site's depth and own margin are.
    pub depth: usize,
    pub widest_margin: usize,
    /// Whether its first step enters its context, and so can enter a passed one in its place.
    pub enters_context: bool,
    /// Whether it calls a helper that returns element callbacks.
    pub reads_output: bool,
    /// Whether all globals are [inert](crate::Value::is_inert).
    pub has_inert_globals: bool,
    /// Where in the page each step is, if escaping is contextual.
    pub chart: barbel_html::Chart,
}

impl<'c> Code<'c> {
    /// Where step `at` was written.
    #[inline]
    pub fn tag(&self, at: usize) -> Tag<'c> {
        let (site, pc) = self.tags[at];
        Tag { site: self.sites[site as usize], pc }
    }

    /// The step after `section` and its else part.
    #[inline]
    pub fn exit(&self, section: &Section<'_>) -> usize {
        match self.steps[section.skip as usize - 1].op {
            Op::End { exit, .. } => exit as usize,
            _ => unreachable!("a section skips to the step after an `End`"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Step<'c> {
    pub text: Snippet<'c>,
    pub op: Op<'c>,
}

/// What a step does after its text. Jumps are indices of steps.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Op<'c> {
    /// Writes a value.
    Print(Printing, Operand<'c>),
    /// Writes the innermost loop's further items, each after this text, for as long as that takes no more than a copy.
    PrintItems(Printing, Snippet<'c>),
    /// Writes what a call gives, or else starts the partial of that name. If that is inlined, its steps come next.
    PrintCall {
        printing: Printing,
        call: &'c Expr<'c>,
        inlined: Inlined,
        to: u32,
    },
    /// Nothing more.
    Text,
    /// Goes on at that step.
    Jump {
        to: u32,
    },
    /// Jumps if the truth of a value is `when`.
    Branch {
        truth: Truth,
        when: bool,
        to: u32,
        value: Operand<'c>,
    },
    /// Likewise, and then pushes the value.
    Decide {
        truth: Truth,
        when: bool,
        to: u32,
        value: Operand<'c>,
    },
    /// Jumps unless a value is the first to equal the nearest switch's.
    Case {
        to: u32,
        value: Operand<'c>,
    },
    /// Jumps if a case of the nearest switch has matched.
    Default {
        to: u32,
    },
    /// Jumps unless the scope `up` scopes out is a loop.
    Rebound {
        up: u32,
        to: u32,
    },
    /// Opens a section on its value.
    Open(&'c Section<'c>),
    /// Calls a function that may render the section itself, and otherwise opens it on the result.
    OpenCall(&'c Section<'c>, &'c Expr<'c>),
    /// Pushes the scope of an inlined body.
    Enter(&'c (Entrance, Operand<'c>)),
    /// Sets the hash arguments of an inlined partial that needs no scope, from this position on.
    Bind(u8, &'c [Operand<'c>]),
    /// Goes back to `start` for the innermost scope's next pass, which has this `cost`, or pops it and goes to `exit`.
    End {
        start: u32,
        exit: u32,
        cost: u32,
    },
    /// Makes this pass the last and goes to its `End`, if nothing that the loop does could show.
    SkipUnseen {
        to: u32,
    },
    /// Binds a variable.
    Let(&'c (&'c str, Operand<'c>)),
    /// Starts a partial, after popping any context and name.
    Partial(&'c Partial<'c>),
    /// Starts the override of the tag's block, or its default content.
    Block,
    /// Ends the code.
    Return,
    /// Writes the callers' part of an indentation.
    Inherit(Indented),
    Effect(Effect<'c>),
}

/// The rarer operations, all of which go on to the next step.
#[derive(Clone, Copy)]
pub(crate) enum Effect<'c> {
    /// Pushes a value on the operand stack.
    Push(&'c Operand<'c>),
    /// Computes a value, and drops it.
    Discard(&'c Operand<'c>),
    /// Stops the render with a message.
    Fail(&'c str),
    /// Writes text that the linker has not split into lines.
    Lines(&'c str),
    /// Pushes the position in the output, after an indentation of so many bytes.
    Indent(u32),
    /// Takes back so many bytes of indentation, if nothing has followed them. It pops any position from `Indent`.
    Outdent { len: u32, has_position: bool },
    /// Notes that what has been written is text, even if it looks like a margin.
    Hang,
    /// Takes back the whole margin, if nothing has followed it.
    BlankLine,
    /// Starts holding output back, and pushes where.
    Capture,
    /// Pops that, and pushes the text since.
    Captured,
}

/// Whether the partial that a call may stand for is laid out after it, and if so how it gets its context.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Inlined {
    No,
    /// The call pushes it.
    Scoped,
    /// A `Bind` comes first.
    Bound,
}

impl Op<'_> {
    /// Its forward jump.
    pub fn target(&mut self) -> Option<&mut u32> {
        use Op::*;
        match self {
            Jump { to } | Branch { to, .. } | Decide { to, .. } | Case { to, .. } | Default { to } => Some(to),
            Rebound { to, .. } | End { exit: to, .. } | PrintCall { to, .. } | SkipUnseen { to } => Some(to),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Printing {
    pub escaping: Escaping,
    pub lane: Lane,
    pub style: Style,
    /// Whether a newline in the value is followed by a margin.
    pub indented: bool,
}

/// Which of the machine's escapers a print takes: that of its [`Escaping`], or a quick one for its place.
#[derive(Clone, Copy)]
pub(crate) enum Lane {
    Default,
    Raw,
    Html,
    Inherited,
    Text,
    InheritedText,
    Word,
    Path,
    Base,
    Link,
}

impl Printing {
    pub fn new(escaping: Escaping, style: Style, site: &Site<'_>) -> Self {
        let lane = [Lane::Default, Lane::Raw, Lane::Html, Lane::Inherited][escaping as usize];
        Self { escaping, lane, style, indented: site.indent(Indented::Output).is_some() }
    }
}

pub(crate) struct Section<'c> {
    pub value: Operand<'c>,
    pub walk: Walk,
    pub truth: Truth,
    pub parts: Parts,
    /// The first step of the body, and the step after its `End`, or after that of an else part that is alone.
    pub start: u32,
    pub skip: u32,
    pub ways: Ways,
    /// The units of work in running each step of its parts once.
    pub cost: usize,
    /// The names that it binds: the item, its key and its position, or whatever a helper passes.
    pub names: &'c [&'c str],
    /// What its scope may hide: those names, or its variables.
    pub hides: Hidden,
}

/// How a section is entered on each sort of value.
pub(crate) struct Ways {
    /// On the missing value, null, `false` and `true`.
    pub on_constants: [Way; 4],
    /// On any other that it does not loop over, if that is false and if it is true.
    pub on_other: [Way; 2],
    /// Whether it loops over all the items of any list, and whether it takes any map for one true value.
    pub loops: bool,
    pub enters_maps: bool,
}

/// What entering a section does. Most push a scope, of the role that they are named for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    Skip,
    /// Writes the text of its `End`, which is all that its first part has.
    Text,
    Same,
    Context,
    Boundary,
    Resumed,
    Variables,
    Switch,
    Else,
    ElseInSame,
}

/// The scope that a partial or a definition starts in.
#[derive(Clone, Copy)]
pub(crate) struct Entrance {
    pub passing: Passing,
    /// Whether it hides outer contexts from Handlebars' `../`.
    pub is_boundary: bool,
    /// How many of the scopes outside it were not open where the body was written.
    pub foreign_scopes: u32,
}

/// A partial tag that stays a call.
pub(crate) struct Partial<'c> {
    /// `None` if it is on the operand stack.
    pub name: Option<&'c str>,
    pub lookup: Lookup,
    pub absent: Absent,
    pub passing: Passing,
    /// What a standalone Mustache tag has before it.
    pub indent: Option<&'c str>,
    /// The template of that name or the knowledge that there is none, if the linker has asked.
    pub template: Option<Option<UnitId>>,
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_step_fits_in_a_cache_line() {
        assert!(size_of::<super::Step<'_>>() <= 64);
    }
}
