//! Runs programs against borrowed data: values, the linker, the interpreter, escaping and built-in functions.
//!
//! The VM knows neither parser nor compiler. It asks a [`Host`] for partials and to compile a lambda's result.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

mod arena;
mod builtins;
mod data;
mod element;
mod error;
mod helper;
mod host;
mod limits;
mod link;
mod machine;
pub mod markup;
mod output;
mod value;

pub use builtins::is_builtin;
pub use data::{Data, Instance, List, Map, Methods, Object, Observable, Property, Safe, Serde, Variant};
pub use element::{Element, ElementCallback};
pub use error::{Error, ErrorKind, Location, Result, nearest};
pub(crate) use helper::Callable;
pub use helper::{Argument, Call, Function, Helper, Method, Part, Rest};
pub use host::{Host, Settings, Unit, UnitId};
pub use limits::{Limit, Limits};
pub use link::listing;
pub use machine::{Request, render_into, render_new, render_to};
pub use output::{CustomEscape, Escape};
pub use value::{Kind, Value};

/// What derived code and the `barbel` crate need, and users do not.
pub mod internal {
    pub use crate::error::Diagnose;
    pub use crate::value::internal::*;
}

/// Runs `work`, on a fresh stack if the current one is nearly full. Every recursion goes through here.
#[inline]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(192 << 10, 2 << 20, work)
}
