//! Runs programs against borrowed data: values, the linker, the interpreter, escaping and built-in functions.
//!
//! The VM knows neither parser nor compiler. It asks a [`Host`] for partials and to compile a lambda's result.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

// The layers, lowest first. A module imports only from groups above its own, which `tests/suite/layers.rs` checks.
mod error;

mod element;
mod unwind;

mod budget;
mod pool;
#[cfg_attr(barbel_measure_without = "pointers", path = "../../../benches/indexed_stack.rs")]
mod stack;

mod arena;

mod value;

mod data;
mod output;

mod builtins;

mod helper;

mod code;

mod host;

mod link;

mod machine;

pub use budget::Limits;
pub use builtins::is_builtin;
pub use code::UnitId;
pub use data::{Data, Map, Methods, Observable, Observer, Property, Safe, Serde, Variant};
pub use element::{Element, ElementCallback};
pub use error::{Error, ErrorKind, Limit, Location, Result, nearest};
pub use helper::{Argument, Function, Helper, Method, Rest};
pub use host::{Host, Settings, Unit, View};
pub use link::{listing, weigh};
pub use machine::{Request, render_into, render_new, render_to};
pub use output::{CustomEscape, Escape};
pub use unwind::with_stack;
pub use value::{Call, Instance, Kind, List, Object, Part, Value, has_java_member};

/// What derived code, the standard helpers and the `barbel` crate need, and users do not.
pub mod internal {
    pub use serde::{Serialize, Serializer};

    pub use crate::data::derived::{method, payload_fields, payload_items};
    pub use crate::data::flatten::{Flattening, distinct_entries, merged, needs_merging};
    pub use crate::data::shaped::{Conversions, Shaped, converted, reading, serialized};
    pub use crate::error::Diagnose;
    pub use crate::helper::standard;
    pub use crate::value::internal::*;

    /// What a binding to another language needs.
    pub mod guest {
        pub use crate::budget::Pause;
        pub use crate::data::guest::*;
        pub use crate::helper::guest::*;
        pub use crate::helper::standard::{Room, integer, is_safe, written};
        pub use crate::output::fallible_escape;
        pub use crate::unwind::is_on_fresh_stack;
        pub use crate::value::guest::*;
    }
}
