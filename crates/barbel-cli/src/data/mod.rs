//! Reads data files into JSON values, with their keys in order. What cannot be read exactly is an error with a place.

mod definition;
pub mod json;
mod toml;
mod yaml;

use std::io::Read;
use std::path::Path;

use barbel::__private::{Diagnose, Limits, decode, io_error};
use barbel::{Error, ErrorKind, Limit, Location, Result};
pub use definition::Definition;
use serde_json::Value as Json;

use crate::setup::{STDIN, is_stdin};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Json,
    #[value(alias = "yml")]
    Yaml,
    Toml,
}

/// A stack on which data at the depth limit can be parsed, cloned and dropped, all of which recurse.
pub fn stack_size(limits: &crate::arguments::Limits) -> usize {
    let level = if cfg!(debug_assertions) { 4 << 10 } else { 1 << 10 };
    limits.all().size(Limit::DataDepth).saturating_mul(level).saturating_add(2 << 20)
}

/// What errors call `path`.
pub fn file_name(path: &Path) -> String {
    if is_stdin(path) { STDIN.to_owned() } else { path.display().to_string() }
}

pub fn read(path: &Path, format: Option<Format>, limits: &Limits) -> Result<Json> {
    let mut bytes = Vec::new();
    let read = match is_stdin(path) {
        true => std::io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    let file = file_name(path);
    read.map_err(|cause| io_error("read", file.as_ref(), cause))?;
    let document = Document { file: &file, text: &decode(&file, bytes)?, limits };
    let by_extension = || <Format as clap::ValueEnum>::from_str(path.extension()?.to_str()?, true).ok();
    match format.or_else(by_extension) {
        Some(Format::Json) => json::parse(&document),
        Some(Format::Yaml) => yaml::parse(&document),
        Some(Format::Toml) => toml::parse(&document),
        None => json::parse(&document).map_err(|error| match error.help() {
            None => error.with_help("if the data is YAML or TOML, say so with `--data-format`".to_owned()),
            Some(_) => error,
        }),
    }
}

/// The text of a data file.
pub struct Document<'d> {
    pub file: &'d str,
    pub text: &'d str,
    pub limits: &'d Limits,
}

impl Document<'_> {
    fn locate(&self, error: Error, at: usize) -> Error {
        error.at(Location::new(self.file, self.text, at..at))
    }

    fn error(&self, at: usize, message: impl Into<String>) -> Error {
        self.locate(Error::of(ErrorKind::Data, message), at)
    }

    fn is_too_deep(&self, depth: usize) -> bool {
        depth > self.limits.size(Limit::DataDepth)
    }

    fn too_deep(&self, at: usize) -> Error {
        self.locate(self.limits.exceeded(Limit::DataDepth, "the data nests deeper than"), at)
    }
}

/// JSON has no infinities and no NaN, so those become the text that they would print as.
fn float(number: f64) -> Json {
    match number {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ if number.is_nan() => "NaN".into(),
        _ => number.into(),
    }
}

/// The integer that `digits` spells, if it fits in 64 bits.
fn integer(digits: &str, radix: u32) -> Option<Json> {
    serde_json::Number::from_i128(i128::from_str_radix(digits, radix).ok()?).map(Json::Number)
}
