//! A value is a small `Copy` view of the caller's data. Nothing is cloned or converted to render it.

mod built;
mod compare;
pub(crate) mod guest;
mod java;
mod json;
pub(crate) mod key;
mod members;
mod number;
mod rust;
mod sketch;
mod text;
mod traits;

use std::fmt;

pub(crate) use built::{Overlay, entries_of, map_of, order_of};
pub(crate) use compare::is_space;
pub(crate) use guest::{Foreign, Guest};
pub use java::has_java_member;
pub(crate) use key::same_key;
pub(crate) use members::may_name_sequence_member;
pub(crate) use number::{Number, NumberText};
use serde_json::Value as Json;
pub(crate) use sketch::Sketch;
pub(crate) use text::Text;
pub use traits::{Call, Instance, List, Object, Part};
pub(crate) use traits::{Callable, Caller, Deferred, Invocation};

use crate::arena::Arena;
use crate::element::ElementCallback;
use crate::error::Result;

/// A view of a piece of data: what helpers receive, and what [`Data`](crate::Data) gives.
///
/// It prints with `Display` as it does in a template, without escaping.
#[derive(Clone, Copy)]
pub struct Value<'a>(pub(crate) Repr<'a>);

/// The tag and every payload are whole words. A narrower one makes each copy stall the processor, which halves the
/// speed of `big-table`.
#[derive(Clone, Copy)]
#[repr(usize)]
pub(crate) enum Repr<'a> {
    Missing,
    Null,
    False,
    True,
    Int(i64),
    /// Always above `i64::MAX`.
    UInt(u64),
    Float(f64),
    /// A number that prints as this text, and is otherwise the number that the text spells.
    Written(&'a str),
    Str(&'a str),
    Safe(&'a str),
    JsonList(&'a [Json]),
    List(&'a dyn List),
    Values(&'a [Value<'a>]),
    JsonMap(&'a serde_json::Map<String, Json>),
    Object(&'a dyn Object),
    Overlay(&'a Overlay<'a>),
    Entries(&'a [Entry<'a>]),
    Function(&'a dyn Callable),
    Instance(&'a dyn Instance),
    Callback(&'a ElementCallback),
    Display(&'a dyn fmt::Display),
    Deferred(&'a dyn Deferred),
}

pub(crate) type Entry<'a> = (&'a str, Value<'a>);

/// What sort of value it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// What a name that does not exist gives.
    Missing,
    /// Null, `None` or `()`.
    Null,
    /// `true` or `false`.
    Bool,
    /// An integer or a float.
    Number,
    /// Text, safe or not.
    Text,
    /// A list.
    List,
    /// A map or a struct.
    Map,
    /// A function or a method.
    Function,
    /// A component or an element callback.
    Markup,
    /// A member that is computed when it is read, such as a [`Serde`](crate::Serde) or an observable property.
    /// [`Call::resolve`](crate::Call::resolve) reads it. A helper's own arguments are never of this kind.
    Unresolved,
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Missing => "a missing value",
            Self::Null => "null",
            Self::Bool => "a boolean",
            Self::Number => "a number",
            Self::Text => "text",
            Self::List => "a list",
            Self::Map => "a map",
            Self::Function => "a function",
            Self::Markup => "markup",
            Self::Unresolved => "an unresolved value",
        })
    }
}

impl<'a> Value<'a> {
    /// What a name that does not exist gives. It lets a search go on to outer scopes, which null does not.
    pub const MISSING: Self = Self(Repr::Missing);
    /// Null.
    pub const NULL: Self = Self(Repr::Null);

    /// Text that is never escaped.
    #[inline]
    pub fn safe(text: &'a str) -> Self {
        Self(Repr::Safe(text))
    }

    /// A list.
    #[inline]
    pub fn list(list: &'a dyn List) -> Self {
        Self(Repr::List(list))
    }

    /// A map.
    #[inline]
    pub fn object(object: &'a dyn Object) -> Self {
        Self(Repr::Object(object))
    }

    /// The text that `value` displays as, which is formatted only if the template reads it.
    #[inline]
    pub fn display(value: &'a dyn fmt::Display) -> Self {
        Self(Repr::Display(value))
    }

    /// What sort of value it is.
    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 {
            Repr::Missing => Kind::Missing,
            Repr::Null => Kind::Null,
            Repr::False | Repr::True => Kind::Bool,
            Repr::Int(_) | Repr::UInt(_) | Repr::Float(_) | Repr::Written(_) => Kind::Number,
            Repr::Str(_) | Repr::Safe(_) => Kind::Text,
            Repr::JsonList(_) | Repr::List(_) | Repr::Values(_) => Kind::List,
            Repr::JsonMap(_) | Repr::Object(_) | Repr::Overlay(_) | Repr::Entries(_) => Kind::Map,
            Repr::Function(..) => Kind::Function,
            Repr::Instance(_) | Repr::Callback(_) => Kind::Markup,
            Repr::Display(_) | Repr::Deferred(_) => Kind::Unresolved,
        }
    }

    /// Whether it is missing.
    #[inline]
    pub fn is_missing(self) -> bool {
        matches!(self.0, Repr::Missing)
    }

    /// Whether it is missing or null.
    #[inline]
    pub fn is_none(self) -> bool {
        matches!(self.0, Repr::Missing | Repr::Null)
    }

    /// The boolean, if it is one.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        matches!(self.0, Repr::False | Repr::True).then_some(matches!(self.0, Repr::True))
    }

    /// The text, if it is text.
    #[inline]
    pub fn as_str(self) -> Option<&'a str> {
        if let Repr::Str(text) | Repr::Safe(text) = self.0 { Some(text) } else { None }
    }

    /// The number, if it is one.
    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        self.number().map(Number::to_f64)
    }

    /// The number, if it is a whole one that fits.
    #[inline]
    pub fn as_i64(self) -> Option<i64> {
        self.as_integer()?.try_into().ok()
    }

    #[inline(never)]
    pub(crate) fn as_integer(self) -> Option<i128> {
        self.number()?.integer()
    }

    /// A copy as JSON. Missing values, functions and markup become null. It fails if the data nests too deep.
    pub fn to_json(self) -> Result<Json> {
        Arena::standalone(|arena| json::convert(self, arena, 0, &mut 0))
    }

    /// Whether it is there, and needs no work before it is tested or printed.
    #[inline(always)]
    pub(crate) fn is_plain(self) -> bool {
        !matches!(self.kind(), Kind::Missing | Kind::Function | Kind::Markup | Kind::Unresolved)
    }

    /// Whether it is a scalar or JSON, so that no code of the user's can be reached through it.
    #[inline]
    pub(crate) fn is_inert(self) -> bool {
        matches!(self.0, Repr::JsonList(_) | Repr::JsonMap(_))
            || matches!(self.kind(), Kind::Missing | Kind::Null | Kind::Bool | Kind::Number | Kind::Text)
    }

    /// The value itself, or what it resolves to.
    #[inline(always)]
    pub(crate) fn settle(self, arena: &'a Arena) -> Result<Self> {
        Ok(if self.kind() == Kind::Unresolved { self.by_words().resolve(arena)?.by_words() } else { self })
    }

    /// The settled value, after a charge for reading all of its text.
    #[inline(always)]
    pub(crate) fn for_reading(self, arena: &'a Arena) -> Result<Self> {
        let value = self.settle(arena)?;
        if let Some(text) = value.as_str() {
            arena.budget.spend_on(text.len())?;
        }
        Ok(value)
    }

    /// The same value, moved a word at a time.
    ///
    /// The compiler copies an enum as a block of memory. Between a call and the interpreter's loop, that keeps values out
    /// of registers, and a wide read of words that were just written stalls the processor. `storefront` pays for this.
    #[inline(always)]
    #[allow(unsafe_code, reason = "see above")]
    pub(crate) fn by_words(self) -> Self {
        #[cfg(all(target_pointer_width = "64", not(barbel_measure_without = "words")))]
        // SAFETY: the words may hold anything, keep their provenance, and go back as they were.
        unsafe {
            type Words = [std::mem::MaybeUninit<*const ()>; 3];
            let [tag, mut first, second] = std::mem::transmute::<Self, Words>(self);
            // This does nothing, but keeps the words from being joined again.
            #[cfg(all(target_arch = "x86_64", not(miri)))]
            std::arch::asm!("/* {0} */", inout(reg) first, options(pure, nomem, nostack, preserves_flags));
            std::mem::transmute::<Words, Self>([tag, first, second])
        }
        #[cfg(any(not(target_pointer_width = "64"), barbel_measure_without = "words"))]
        self
    }

    #[cold]
    fn resolve(self, arena: &'a Arena) -> Result<Self> {
        match self.0 {
            Repr::Display(value) => Text::build(arena, |text| text.display(value)).map(Self::from),
            Repr::Deferred(deferred) => deferred.resolve(arena),
            _ => Ok(self),
        }
    }

    /// A copy that borrows from nothing but `arena`, and lasts until the render ends.
    pub(crate) fn copy_into(self, arena: &'a Arena) -> Result<Self> {
        let lasting = |text: &str| arena.keep_lasting(text.to_owned(), text.len()).map(String::as_str);
        let mut bytes = 0;
        Ok(match self.0 {
            Repr::Written(text) => Self(Repr::Written(lasting(text)?)),
            Repr::Safe(text) => Self::safe(lasting(text)?),
            _ if matches!(self.kind(), Kind::Missing | Kind::Null | Kind::Bool | Kind::Number) => self,
            _ => arena.keep_lasting(json::convert(self, arena, 0, &mut bytes)?, bytes)?.into(),
        })
    }

    /// A copy for a helper. That may keep it in its result, so it counts as a temporary.
    pub(crate) fn to_json_in(self, arena: &'a Arena) -> Result<Json> {
        let mut bytes = 0;
        let json = json::convert(self, arena, 0, &mut bytes)?;
        arena.keep((), bytes)?;
        Ok(json)
    }
}

impl From<bool> for Value<'_> {
    #[inline]
    fn from(value: bool) -> Self {
        Self(if value { Repr::True } else { Repr::False })
    }
}

impl<'a> From<&'a str> for Value<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self(Repr::Str(text))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `to_string` panics on an error, so a value that cannot be printed shows why instead.
        let shown = Arena::standalone(|arena| Ok(out.pad(self.text(barbel_bytecode::Style::Lambdas, arena)?)));
        shown.unwrap_or_else(|error| write!(out, "[{}]", error.message()))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind(), self.to_json()) {
            (Kind::Missing | Kind::Function | Kind::Markup, _) | (_, Err(_)) => write!(out, "({})", self.kind()),
            (_, Ok(json)) => write!(out, "{json}"),
        }
    }
}

pub(crate) mod internal {
    use super::{Instance, Repr, Value};

    /// A component instance.
    #[inline]
    pub fn instance(instance: &dyn Instance) -> Value<'_> {
        Value(Repr::Instance(instance))
    }

    /// The number that `text` spells in decimal, which prints as `text` does.
    #[inline]
    pub fn written_number(text: &str) -> Value<'_> {
        Value(Repr::Written(text))
    }

    /// Visits the entries of a flattened field.
    pub fn flatten<'a>(value: Value<'a>, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
        value.for_each_entry(visit);
    }
}
