//! Turns a file's bytes into text, or says exactly why it cannot. Nothing is guessed.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use barbel_vm::Limits;
use barbel_vm::internal::Diagnose;

use super::{io_error, shown};
use crate::{Error, ErrorKind, Limit, Location, Result};

/// Reads a template, but not much more of it than the size limit allows.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<String> {
    // In UTF-16 a template can take twice its size.
    let (most, mut bytes) = (limits.get(Limit::TemplateSize) * 2 + 4, Vec::new());
    File::open(path)
        .and_then(|file| file.take(most).read_to_end(&mut bytes))
        .map_err(|cause| io_error("read", path, cause))?;
    if bytes.len() as u64 == most {
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(80)]);
        return Err(limits.exceeded(Limit::TemplateSize, "the template is longer than").at(Location::new(
            &shown(path),
            &start,
            0..0,
        )));
    }
    if bytes.starts_with(barbel_bytecode::bundle::MAGIC) {
        let help = "give it with `--bundle`, or load it with `Engine::add_bundle_file`".to_owned();
        return Err(Error::of(ErrorKind::Io, format!("{} is a bundle, not a template", shown(path))).with_help(help));
    }
    decode(&shown(path), bytes)
}

/// Reads UTF-8, with or without a byte-order mark, and UTF-16 with one.
pub fn decode(file: &str, mut bytes: Vec<u8>) -> Result<String> {
    let refuse = |cause: String, text: &str, at: usize| {
        let error = Error::of(ErrorKind::Io, cause).with_help("save the file as UTF-8".to_owned());
        Err(error.at(Location::new(file, text, at..at)))
    };
    let unit: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return refuse("the file is in UTF-32".into(), "", 0),
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        [0, 1..=255, ..] | [1..=255, 0, _, 0, ..] | [0, 0, 0, 1..=255, ..] | [1..=255, 0] => {
            return refuse("the file seems to be in UTF-16 or UTF-32, but has no byte-order mark".into(), "", 0);
        }
        _ => {
            bytes.drain(..if bytes.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 });
            return String::from_utf8(bytes).or_else(|error| {
                let (at, bytes) = (error.utf8_error().valid_up_to(), error.as_bytes());
                let cause = format!(
                    "the file is not UTF-8: byte {:#04X} may be from a code page such as Windows-1252",
                    bytes[at]
                );
                refuse(cause, &String::from_utf8_lossy(&bytes[..bytes.len().min(at + 200)]), at)
            });
        }
    };
    let (units, odd) = bytes[2..].as_chunks();
    let mut text = String::with_capacity(units.len());
    for letter in char::decode_utf16(units.iter().map(|&pair| unit(pair))) {
        match letter {
            Ok(letter) => text.push(letter),
            Err(_) => {
                return refuse("the file is in UTF-16, but has half of a surrogate pair".into(), &text, text.len());
            }
        }
    }
    if odd.is_empty() {
        Ok(text)
    } else {
        refuse("the file is in UTF-16, but ends in the middle of a character".into(), &text, text.len())
    }
}
