//! Barbel's instruction set and programs: their encoding, verification and disassembly.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel) and has no stable API.

pub mod bundle;
mod disassemble;
mod instruction;
mod modes;
mod number_format;
mod operand;
mod program;
mod verify;
mod wire;

pub use instruction::{Instr, InstrInfo};
pub use modes::*;
pub use number_format::{Align, NumberFormat, Sign, Symbol};
pub use operand::{Bits, Names, Offset, PathId, StrId};
pub use program::{Path, Program, Span};
pub use verify::{Fault, verify};
