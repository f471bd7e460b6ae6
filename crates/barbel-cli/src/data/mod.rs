//! Reads data files, with their keys in order. What cannot be read exactly is an error with a place.

pub mod datum;
pub mod definition;
pub mod document;
mod dotenv;
pub mod file;
pub mod format;
pub mod json;
mod number;
pub mod table;
mod toml;
pub mod transcode;
pub mod yaml;
