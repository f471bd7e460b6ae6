//! Reads whole files, and merges them.

use std::io::Read;
use std::path::{Path, PathBuf};

use barbel::__private::{Diagnose, decode, io_error};
use barbel::{Error, ErrorKind, Result};

use super::datum::{Datum, Map};
use super::document::{Document, Rules};
use super::format::Format;
use super::{dotenv, json, table, toml, yaml};
use crate::input;

/// The files at `paths` as one value, in which the later wins, key by key. No file gives an empty map.
pub fn read_all(paths: &[PathBuf], format: Option<Format>, rules: &Rules) -> Result<Datum> {
    if let [path] = paths {
        return read(path, format, rules);
    }
    let mut all = Datum::from(Map::default());
    for path in paths {
        match read(path, format_among(paths, path, format), rules)? {
            // A YAML file may hold nothing but comments.
            Datum::Null => {}
            data @ Datum::Map(_) => all.merge(data),
            _ => {
                let message =
                    format!("{} is not a map, so it cannot be merged with other data", input::file_name(path));
                let help = "give it alone, or render once for each of its records with `--each`".to_owned();
                return Err(Error::of(ErrorKind::Data, message).with_help(help));
            }
        }
    }
    Ok(all)
}

/// The format that was asked for, if it is meant for `path`. Among several files, a known extension counts for more.
pub fn format_among(paths: &[PathBuf], path: &Path, format: Option<Format>) -> Option<Format> {
    let is_unknown = |path: &Path| Format::of(path).is_none();
    format.filter(|_| is_unknown(path) || !paths.iter().any(|path| is_unknown(path)))
}

pub fn read(path: &Path, format: Option<Format>, rules: &Rules) -> Result<Datum> {
    let (file, mut bytes) = (input::file_name(path), Vec::new());
    input::open(path)?.read_to_end(&mut bytes).map_err(|cause| io_error("read", file.as_ref(), cause))?;
    let by_name = Format::of(path);
    let may_be_misnamed = format.is_none() && matches!(by_name, Some(Format::Csv | Format::Tsv | Format::Env));
    if may_be_misnamed && let Some(data) = as_json(&file, &bytes, rules) {
        return Ok(data);
    }
    let parse = match format.or(by_name) {
        Some(format @ (Format::Csv | Format::Tsv)) => return table::parse(&file, &bytes, format, rules),
        Some(Format::Json | Format::Jsonl) => json::parse,
        Some(Format::Yaml) => yaml::parse,
        Some(Format::Toml) => toml::parse,
        Some(Format::Env) => dotenv::parse,
        None => {
            table::refuse_workbook(&file, &bytes)?;
            |document: &Document<'_>| json::parse(document).map_err(suggest_format)
        }
    };
    parse(&Document::new(&file, &decode(&file, bytes)?, rules))
}

/// A list or a map in JSON is read as that, even under the name of a table or a `.env` file.
fn as_json(file: &str, bytes: &[u8], rules: &Rules) -> Option<Datum> {
    bytes.iter().find(|byte| byte.is_ascii_graphic()).filter(|first| matches!(first, b'{' | b'['))?;
    json::parse(&Document::new(file, &decode(file, bytes.to_vec()).ok()?, rules)).ok()
}

pub fn suggest_format(error: Error) -> Error {
    match error.help() {
        None => error.with_help("if the data is YAML, TOML or CSV, say so with `--data-format`".to_owned()),
        Some(_) => error,
    }
}
