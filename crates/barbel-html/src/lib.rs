//! Barbel's one HTML tokenizer, which can stop and resume at any byte, and the two things that are built on it.
//!
//! - A [`Place`] follows a page as it is written, in bounded memory, and escapes a value for where it has got to.
//! - A [`Parser`] reads a finished page into [`Token`]s and a [`Tree`] of elements, all as ranges of its bytes.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

mod elements;
mod lexer;
mod word;

mod place;
mod tree;

pub use place::{Ahead, Fit, Form, Place, Printed, Refusal, Spot, Start, is_xml_char};
pub use tree::{Attribute, Element, Namespace, Parser, Token, TokenKind, Tree, attributes};
