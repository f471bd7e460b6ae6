//! Where a value is. One type serves every operation.

use barbel_bytecode::{
    Demand, Dispatch, Fact, Hash, Instr, Members, NumberFormat, Path, Program, Style, TextFormat, Truth, Usage,
};

use super::UnitId;
use crate::builtins::Builtin;
use crate::helper::Standard;
use crate::value::{Repr, Sketch, Value};

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Operand<'c> {
    /// A read of one key from the context, with that known from the tag alone.
    Field(Read<'c>),
    Read(Read<'c>),
    Literal(Literal<'c>),
    /// A fact about the loop so many scopes out, or with none its key.
    Loop(Option<Fact>, u8),
    /// A fact about the nearest loop over a list, or with none the key in the nearest over a map.
    Nearest(Option<Fact>),
    /// A fact about the current pass, if the loop is one of so many innermost sections.
    Pass(Fact, u32),
    /// A fact about the nearest loop, wherever that is.
    Position(Fact),
    Expr(&'c Expr<'c>),
    /// The top of the operand stack, which is popped.
    Pop,
    /// The top of the operand stack, which stays.
    Peek,
}

impl<'c> Operand<'c> {
    #[inline(always)]
    pub fn as_read(&self) -> Option<&Read<'c>> {
        if let Self::Field(read) | Self::Read(read) = self { Some(read) } else { None }
    }
}

/// A value that is written in a template.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Literal<'c> {
    Missing,
    Null,
    Bool(bool),
    Int(i64),
    UInt(u64),
    Float(f64),
    Text(&'c str),
}

impl<'c> Literal<'c> {
    #[inline(always)]
    pub fn value(self) -> Value<'c> {
        Value(match self {
            Self::Missing => Repr::Missing,
            Self::Null => Repr::Null,
            Self::Bool(value) => Value::from(value).0,
            Self::Int(integer) => Repr::Int(integer),
            Self::UInt(integer) => Value::from(integer).0,
            Self::Float(float) => Repr::Float(float),
            Self::Text(text) => Repr::Str(text),
        })
    }
}

/// The value of a path: keys from a known place, or from wherever the path's origin leads.
///
/// It is packed so that an operand has room for a plain tag, and a step still fits in a cache line.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Read<'c> {
    pub start: Start,
    /// How many scopes out `start` is.
    pub up: u8,
    /// Which [`Slot`], or which argument.
    pub slot: u8,
    /// The bit of the scopes' [`Hidden`] that makes `start` wrong.
    pub guard: u8,
    /// What it means if a map lacks a key.
    pub lack: Lack,
    pub members: Members,
    pub has_key: bool,

    /// Where its `Load` or `Call` is in the program, which says what becomes of an unusual value.
    pub pc: u32,
    /// The keys that follow from `start`. The first stands apart, so that most paths need no list.
    pub key: &'c str,
    pub rest: Option<&'c &'c [&'c str]>,
}

impl<'c> Read<'c> {
    #[inline(always)]
    pub fn first_key(&self) -> Option<&'c str> {
        self.has_key.then_some(self.key)
    }

    /// The instruction and the path in `program` that it was linked from.
    #[inline]
    pub fn source<'p>(&self, program: &'p Program) -> (Instr, &'p Path) {
        match program.code[self.pc as usize] {
            instr @ (Instr::Load { path, .. } | Instr::Call { path, .. }) => (instr, program.path(path)),
            _ => unreachable!("only these have paths"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// One of a scope's values.
    Scope,
    /// A hash argument that has been bound.
    Argument,
    /// A variable of a scope, which the path's first key names.
    Variable,
    /// The render's data.
    Root,
    /// Not known when linking.
    Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// The context that is in force in the scope, which may be an outer one's.
    Context,
    /// The value of a scope that is no context, such as the item of a `for`.
    Held,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lack {
    /// The value is missing, and that is no error.
    IsFinal,
    /// If the key is the first, outer scopes are searched for it.
    Searches,
    /// The path's origin and its instruction decide.
    Depends,
}

/// The names that may lie between the innermost scope and its context, as bits. A set bit is only ever a reason to search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hidden(pub u64);

impl Hidden {
    /// The guard for a bare `this`, which an else part sets; one that is never set; and the one for `@root`, which stays
    /// set in inner contexts.
    pub const THIS: u8 = 61;
    pub const NEVER: u8 = 62;
    pub const ROOT: u8 = 63;
    /// Whatever a section binds.
    pub const ANY_BINDING: Self = Self(u32::MAX as u64);
    /// The bits that stay set in inner contexts: that for `@root`, and each [`lasting_guard`](Self::lasting_guard).
    pub const LASTING: u64 = 1 << Self::ROOT | 0xffff << 45;

    /// The guards that any binding of `name` sets, and that only a `let` does.
    pub fn guards(name: &str) -> [u8; 2] {
        [Sketch::position(name), 32 + super::site::hash(name) % 13]
    }

    /// The guard that a binding of `name` sets for `Dynamic` paths, from which no context hides it.
    pub fn lasting_guard(name: &str) -> u8 {
        45 + super::site::hash(name) / 16
    }

    pub fn by<'n>(names: impl IntoIterator<Item = &'n str>) -> Self {
        Self(names.into_iter().fold(0, |bits, name| bits | 1 << Self::guards(name)[0] | 1 << Self::lasting_guard(name)))
    }

    /// The names that are bound.
    #[inline(always)]
    pub fn sketch(self) -> Sketch {
        Sketch(self.0 as u32)
    }

    #[inline(always)]
    pub fn has(self, guard: u8) -> bool {
        self.0.wrapping_shr(guard.into()) & 1 == 1
    }
}

/// An operation on values.
pub(crate) struct Expr<'c> {
    pub operation: Operation<'c>,
    /// How many of the values come first, from the operand stack.
    pub stacked: usize,
    pub operands: &'c [Operand<'c>],
}

#[repr(u8)]
pub(crate) enum Operation<'c> {
    Call(CallSite<'c>),
    /// A map with these keys.
    Map(&'c [&'c str]),
    /// The first value, with the second laid over it.
    Overlay,
    /// A path that starts from the value.
    Member(Read<'c>),
    Index,
    Find,
    Not(Truth),
    Equal,
    Format(TextFormat),
    FormatNumber(NumberFormat),
    Store,
    List,
    /// The first value, or only if that is missing the second.
    /// With a transform as the second, the first is a key that is written like it, and that no global has.
    Prefer(Option<&'c Expr<'c>>),
    /// The value, which strict mode calls by this name if it is not as demanded.
    Demand(Demand, &'c str),
}

/// A call, with its name resolved as far as the engine goes.
#[derive(Clone, Copy)]
pub(crate) struct CallSite<'c> {
    pub name: &'c str,
    /// What the data has under that name.
    pub path: Read<'c>,
    /// Whether the first value is what that path starts from, and no argument.
    pub has_receiver: bool,
    pub dispatch: Dispatch,
    pub usage: Usage,
    pub hash: Hash,
    /// How what the function writes is printed, and whether that goes to the output and not into its value.
    pub style: Style,
    pub writes_output: bool,
    pub registered: Registered,
    /// When that is called with no look at the data.
    pub precedence: Precedence,
    /// Whether it has one or two operands and nothing else, and what is registered takes them.
    pub is_plain: bool,
    /// As for a [`Partial`](super::Partial), where the name may be one's.
    pub template: Option<Option<UnitId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Never,
    /// Only a function could take its place, and inert data has none.
    OverInertData,
    Always,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Registered {
    Nothing,
    /// The engine's helper at this position.
    Helper(usize),
    Builtin(Builtin),
    /// It gives way to a function in the data, and to a partial.
    Standard(&'static Standard),
}

impl<'c> CallSite<'c> {
    /// A call for which nothing is registered.
    pub fn new(name: &'c str, path: Read<'c>, dispatch: Dispatch, usage: Usage, hash: Hash) -> Self {
        let style = match dispatch {
            Dispatch::Helper | Dispatch::HelperFirst => Style::Attribute,
            Dispatch::HelperOnly => Style::Rust,
            Dispatch::Pipe | Dispatch::Probe => Style::Bracketed,
            _ => Style::Flat,
        };
        let is_piped = matches!(dispatch, Dispatch::Transform | Dispatch::Pipe | Dispatch::Probe);
        Self {
            name,
            path,
            has_receiver: false,
            dispatch,
            usage,
            hash,
            style,
            writes_output: usage == Usage::Required && !is_piped,
            registered: Registered::Nothing,
            precedence: Precedence::Never,
            is_plain: false,
            template: None,
        }
    }
}

/// What a loop's `@name` is: a fact, or with none its key.
pub(crate) fn loop_variable(name: &str) -> Option<Option<Fact>> {
    match name {
        "index" => Some(Some(Fact::Index)),
        "first" => Some(Some(Fact::First)),
        "last" => Some(Some(Fact::Last)),
        "key" => Some(None),
        _ => None,
    }
}

/// What a loop's `@name` is for a `Local` path, to which a list has no `@key`.
pub(crate) fn local_variable(name: &str) -> Option<Fact> {
    loop_variable(name).map(|fact| fact.unwrap_or(Fact::Key))
}
