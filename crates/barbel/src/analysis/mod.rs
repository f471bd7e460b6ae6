//! What can be learned of a template without running it. All of it reads bytecode, so it holds for every dialect.
//!
//! `check` and `vars` read an `outline` of each program, and reach others through `partials`. Work that is not linear in
//! the source is charged to a `budget`.

#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
mod budget;
#[cfg(feature = "compiler")]
mod check;
#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
mod outline;
mod partials;
mod vars;

#[cfg(feature = "compiler")]
pub use check::{Diagnostic, Severity};
pub(crate) use vars::uses;
pub use vars::{Use, UseKind};
