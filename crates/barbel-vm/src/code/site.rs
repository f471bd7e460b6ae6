//! What holds at a place in linked code, and which definition a name means there.
//!
//! Sites form a tree: each inlined body, definition and indentation starts one inside another. So `Define` and `Forget`
//! need no steps. The linker reads the sites of one piece of code, and the machine goes on into those of its callers.

use barbel_bytecode::{Definition, Escaping, Instr, Placement, Program};

use crate::value::same_key;

/// A template, as its host numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnitId(pub usize);

/// The two sorts of indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Indented {
    /// Mustache's, before each line of source.
    Source,
    /// Handlebars' *margin*, after each newline of output. It is written at once, and taken back if nothing follows.
    Output,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Indent<'c> {
    /// Whether it starts with the callers', which is known only at run time.
    pub inherits: bool,
    pub own: &'c str,
}

#[derive(Clone, Copy)]
pub(crate) struct Site<'c> {
    pub program: &'c Program,
    /// `None` for the unit that the code belongs to.
    pub unit: Option<UnitId>,
    pub outer: Option<&'c Site<'c>>,
    pub cause: Cause<'c>,
    /// How many inlined calls deep it is.
    pub depth: u32,
    pub indents: [Indent<'c>; 2],
    /// What [`Escaping::Inherited`] stands for.
    pub inherited: Escaping,
    /// The names that it and the outer sites define.
    pub defines: NameSet,
    /// The innermost hash arguments that have no scope.
    pub arguments: Option<&'c Arguments<'c>>,
}

/// The hash arguments of an inlined partial that never asks the scopes for them, and so has no scope.
pub(crate) struct Arguments<'c> {
    pub names: &'c [&'c str],
    /// Where the first is among those of its code.
    pub first: usize,
    pub context: Made,
    /// Whether `Dynamic` paths see them from inner contexts too.
    pub is_binding: bool,
    /// How many of the code's scopes are outside them.
    pub scopes: usize,
    pub outer: Option<&'c Arguments<'c>>,
    /// The partial's tag, by its program's address.
    pub tag: (usize, usize),
}

/// The context that some hash arguments stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Made {
    /// They lie over the outer one.
    Overlay,
    Map,
    /// A map that hides all outer scopes.
    Isolated,
}

impl Arguments<'_> {
    /// Itself and the ones around it.
    pub fn outwards(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |arguments| arguments.outer)
    }
}

/// What a site differs from its outer one by.
#[derive(Clone, Copy)]
pub(crate) enum Cause<'c> {
    /// Its indentation or its arguments.
    Setting,
    /// The `Define` at `pc`, which stands inside so many of the code's scopes.
    Define { pc: u32, scopes: u32 },
    /// It is inlined for the outer site's tag at `pc`, and may be the body of a definition.
    Call { pc: u32, runs: Option<&'c Site<'c>> },
}

#[derive(Clone, Copy)]
pub(crate) struct Tag<'c> {
    pub site: &'c Site<'c>,
    pub pc: u32,
}

impl Tag<'_> {
    pub fn instr(self) -> Instr {
        self.site.program.code[self.pc as usize]
    }
}

impl<'c> Site<'c> {
    /// The site at which some code starts.
    pub fn first(program: &'c Program, inherits: [bool; 2]) -> Self {
        let (indents, inherited) = (inherits.map(|inherits| Indent { inherits, own: "" }), Escaping::Inherited);
        let (cause, defines) = (Cause::Setting, NameSet::default());
        Self { program, unit: None, outer: None, cause, depth: 0, indents, inherited, defines, arguments: None }
    }

    /// The site after its `Define` at `pc`.
    pub fn defining(&'c self, pc: u32, scopes: u32) -> Self {
        let inner = Self { outer: Some(self), cause: Cause::Define { pc, scopes }, ..*self };
        let Some(Defined { kind, name, .. }) = inner.definition(0) else { return inner };
        Self { defines: self.defines.union(NameSet::of(kind, name)), ..inner }
    }

    #[inline]
    pub fn indent(&self, sort: Indented) -> Option<Indent<'c>> {
        Some(self.indents[sort as usize]).filter(|indent| indent.inherits || !indent.own.is_empty())
    }

    /// Itself and the sites around it.
    pub fn outwards(&'c self) -> impl Iterator<Item = &'c Self> + Clone {
        std::iter::successors(Some(self), |site| site.outer)
    }

    /// What it does to definitions, in code that is `frame` frames deep.
    pub fn event(&'c self, frame: usize) -> Option<Event<'c>> {
        match self.cause {
            Cause::Call { runs, .. } => runs?.definition(frame).map(Event::Running),
            _ => self.definition(frame).map(Event::Defined),
        }
    }

    pub fn definition<'s>(&'s self, frame: usize) -> Option<Defined<'s>> {
        let Cause::Define { pc, scopes } = self.cause else { return None };
        let Instr::Define { kind, name, placement, .. } = self.program.code[pc as usize] else { return None };
        Some(Defined { kind, name: self.program.str(name), placement, site: self, pc, scopes, frame })
    }
}

/// An override, an inline partial or a partial block that is in force.
#[derive(Clone, Copy)]
pub(crate) struct Defined<'c> {
    pub kind: Definition,
    pub name: &'c str,
    pub placement: Placement,
    pub site: &'c Site<'c>,
    pub pc: u32,
    pub scopes: u32,
    pub frame: usize,
}

impl Defined<'_> {
    fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.site, other.site) && self.frame == other.frame
    }

    fn has(&self, kind: Definition, name: &str) -> bool {
        self.kind == kind && (kind == Definition::PartialBlock || same_key(self.name, name))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Event<'c> {
    Defined(Defined<'c>),
    /// Its body has been entered.
    Running(Defined<'c>),
}

/// The inline partials called `name`, or the partial blocks, innermost first, given `events` in that order.
///
/// A partial block's body belongs to the place where it was written, and sees nothing that was defined since.
pub(crate) fn visible<'c>(
    events: impl Iterator<Item = Event<'c>>,
    kind: Definition,
    name: &str,
) -> impl Iterator<Item = Defined<'c>> {
    let mut hidden_until: Option<Defined<'c>> = None;
    let all = events.filter_map(move |event| {
        match (event, hidden_until) {
            (Event::Defined(defined), None) => return Some(defined),
            (Event::Defined(defined), Some(block)) if defined.is(&block) => hidden_until = None,
            (Event::Running(block), None) if block.kind == Definition::PartialBlock => hidden_until = Some(block),
            _ => {}
        }
        None
    });
    all.take_while(move |defined| defined.kind != Definition::Barrier || kind == Definition::Inline)
        .filter(move |defined| defined.has(kind, name))
}

/// The override for the block `name`. The outermost wins. But one that includes a parent of its own must not fill that
/// parent's block of the same name with itself, if another can.
pub(crate) fn override_for<'c>(events: impl Iterator<Item = Event<'c>>, name: &str) -> Option<Defined<'c>> {
    let identity = |defined: &Defined<'_>| (defined.frame, std::ptr::from_ref(defined.site).addr());
    let (mut running, mut outermost, mut idle) = (smallvec::SmallVec::<[_; 4]>::new(), None, None);
    for event in events {
        match event {
            Event::Defined(Defined { kind: Definition::Barrier, .. }) => break,
            Event::Running(defined) if defined.has(Definition::Override, name) => {
                if let Err(at) = running.binary_search(&identity(&defined)) {
                    running.insert(at, identity(&defined));
                }
            }
            Event::Defined(defined) if defined.has(Definition::Override, name) => {
                outermost = Some(defined);
                idle = outermost.filter(|_| running.binary_search(&identity(&defined)).is_err()).or(idle);
            }
            _ => {}
        }
    }
    idle.or(outermost)
}

/// Names of definitions, as bits. It may seem to have one that was never put in.
#[derive(Clone, Copy, Default)]
pub(crate) struct NameSet([u64; 2]);

impl NameSet {
    pub fn of(kind: Definition, name: &str) -> Self {
        let bit = if kind == Definition::PartialBlock { 0 } else { hash(name).wrapping_add(kind as u8) % 128 };
        Self([0, 1].map(|word| u64::from(bit / 64 == word) << (bit % 64)))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0[0] & other.0[0] | self.0[1] & other.0[1] != 0
    }
}

/// Eight bits from the length, the ends and the middle of `name`.
#[inline]
pub(super) fn hash(name: &str) -> u8 {
    let byte = |at: usize| name.as_bytes().get(at).copied().unwrap_or(0);
    let word = u32::from_le_bytes([name.len() as u8, byte(0), byte(name.len() / 2), byte(name.len().wrapping_sub(1))]);
    (word.wrapping_mul(0x9e37_79b1) >> 24) as u8
}

/// The lines of some template text, each with the indentations that follow it.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (&str, &'static [Indented])> {
    let mut left = text.len();
    text.split_inclusive('\n').map(move |line| {
        left -= line.len();
        // If a line of source starts after the text, a `LineStart` says so.
        (line, &[Indented::Output, Indented::Source][..usize::from(line.ends_with('\n')) + usize::from(left > 0)])
    })
}
