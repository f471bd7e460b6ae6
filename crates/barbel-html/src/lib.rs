//! Barbel's one HTML tokenizer, which can stop and resume at any byte, and the three things that are built on it.
//!
//! - A [`Place`] follows a page as it is written, in bounded memory, and escapes a value for where it has got to.
//! - A [`Chart`] has the places that each step of a template can be in, whatever its data is.
//! - A [`Parser`] reads a finished page into [`Token`]s and a [`Tree`] of elements, all as ranges of its bytes. With the
//!   feature `patch`, a `Patch` is the difference between two such trees.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

mod elements;
mod lexer;
mod word;

mod place;
mod tree;

mod chart;
#[cfg(feature = "patch")]
mod patch;

pub use chart::{Chart, Moment, Step, Writes};
#[cfg(feature = "patch")]
pub use patch::{Action, Operation, Patch};
pub use place::{Ahead, Fit, Form, Place, Printed, Refusal, Spot, Start};
pub use tree::{Attribute, Element, Namespace, Parser, Token, TokenKind, Tree, attributes};
