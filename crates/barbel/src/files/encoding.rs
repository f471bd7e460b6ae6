//! Turns a file's bytes into text, or says exactly why it cannot. Nothing is guessed.

use barbel_vm::internal::Diagnose;

use crate::{Error, ErrorKind, Location, Result};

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
                let cause = match bytes[at..] {
                    [0xed, 0xa0..=0xbf, ..] => "the file has half of a surrogate pair".to_owned(),
                    [0xa0, ..] => "the file is not UTF-8: byte 0xA0 is a no-break space in Windows-1252".to_owned(),
                    [byte @ 0x91..=0x94, ..] => {
                        format!("the file is not UTF-8: byte {byte:#04X} is a curly quote in Windows-1252")
                    }
                    _ => format!(
                        "the file is not UTF-8: byte {:#04X} may be from a code page such as Windows-1252",
                        bytes[at]
                    ),
                };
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

/// If `letter` only looks like the syntax that was meant, as word processors leave it: its name, and advice.
pub fn lookalike(letter: char) -> Option<(String, String)> {
    let (name, help) = match letter {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "replace it with a plain space"),
        '\u{2000}'..='\u{200a}' | '\u{3000}' => ("a typographic space", "replace it with a plain space"),
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ("a zero-width space", "remove it"),
        '\u{2018}'..='\u{201f}' => ("a curly quote", "replace it with a straight quote"),
        _ => return None,
    };
    Some((format!("{name} (U+{:04X})", u32::from(letter)), help.to_owned()))
}
