//! What can be learned of a template without running it. All of it reads bytecode, so it holds for every dialect.

#[cfg(feature = "compiler")]
mod check;
#[cfg(feature = "compiler")]
mod html;
#[cfg(feature = "compiler")]
mod includes;
#[cfg_attr(not(feature = "compiler"), allow(dead_code))]
mod outline;
#[cfg(feature = "compiler")]
mod sample;
mod vars;

#[cfg(feature = "compiler")]
pub use check::{Diagnostic, Severity};
pub(crate) use vars::uses;
pub use vars::{Use, UseKind};

/// Following partials can multiply the work, so each analysis stops after this many nodes, or this deep.
const MOST_NODES: usize = 1_000_000;
const DEEPEST: usize = 400;
