//! Generated templates and data, and the properties that must hold for all of them.
//!
//! The property tests, the differential test and the fuzzer share these. Each supplies only bytes.

pub mod generate;
mod host;
pub mod properties;
