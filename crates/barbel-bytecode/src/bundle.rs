//! The bundle file: named programs behind a magic number, a version, a length and a checksum.
//!
//! `docs/bundles.md` specifies the layout. Every release must read every earlier version.

use std::fmt;

use crate::operand::Operand;
use crate::verify::Verifier;
use crate::wire::{Malformed, Reader, put_table, put_text, put_word};
use crate::{Fault, Instr, Path, Program, Span};

/// The first bytes of every bundle. The high bit and the line end reveal a transfer in text mode.
pub const MAGIC: &[u8; 8] = b"\x89BARBEL\n";
/// Version 2 has only added instructions and operands, so one reader serves both.
const VERSION: u32 = 2;
const HEADER: usize = 24;

/// Why a file is not a usable bundle.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It does not start with the magic number.
    Foreign,
    /// A later release wrote it, in this version of the format.
    Newer(u32),
    /// It is shorter than its header says.
    Truncated,
    /// Its checksum or its structure is wrong.
    Damaged(&'static str),
    /// The program of this name does not pass the verifier.
    Unsafe(String, Fault),
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Foreign => out.write_str("this is not a Barbel bundle"),
            Self::Newer(version) => write!(
                out,
                "the bundle is newer than this release: it has format version {version}, and the latest known is {VERSION}"
            ),
            Self::Truncated => out.write_str("the bundle is truncated"),
            Self::Damaged(reason) => write!(out, "the bundle is damaged: {reason}"),
            Self::Unsafe(name, fault) => write!(out, "the bundle is damaged: in `{name}`, {fault}"),
        }
    }
}

/// Writes `templates`, which are pairs of name and program, sorted by name.
pub fn encode<'a>(templates: impl IntoIterator<Item = (&'a str, &'a Program)>) -> Vec<u8> {
    let mut templates: Vec<_> = templates.into_iter().collect();
    templates.sort_by_key(|&(name, _)| name);
    let mut out = vec![0; HEADER];
    put_table(&mut out, &templates, |(name, program), out| {
        put_text(out, name);
        encode_program(program, out);
    });
    seal(&mut out);
    out
}

/// Fills in the header of `bundle` to match what follows it.
pub fn seal(bundle: &mut [u8]) {
    if let Some((header, body)) = bundle.split_at_mut_checked(HEADER) {
        header[..8].copy_from_slice(MAGIC);
        header[8..12].copy_from_slice(&VERSION.to_le_bytes());
        header[12..16].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        header[16..].copy_from_slice(&(body.len() as u64).to_le_bytes());
    }
}

/// Reads and verifies every template in `bundle`.
pub fn decode(bundle: &[u8]) -> Result<Vec<(&str, Program)>, Refusal> {
    let mut reader = Reader(open(bundle)?);
    let mut verifier = Verifier::default();
    let mut templates: Vec<(&str, Program)> = Vec::new();
    for _ in 0..reader.word().map_err(Refusal::Damaged)? {
        let name = reader.text().map_err(Refusal::Damaged)?;
        if templates.last().is_some_and(|&(previous, _)| previous >= name) {
            return Err(Refusal::Damaged("the names are not in order"));
        }
        let program = decode_program(&mut reader).map_err(Refusal::Damaged)?;
        verifier.verify(&program).map_err(|fault| Refusal::Unsafe(name.to_owned(), fault))?;
        templates.push((name, program));
    }
    if reader.0.is_empty() { Ok(templates) } else { Err(Refusal::Damaged("bytes follow the last template")) }
}

/// Checks the header, and returns the body.
fn open(bundle: &[u8]) -> Result<&[u8], Refusal> {
    let Some(rest) = bundle.strip_prefix(MAGIC) else {
        return Err(if MAGIC.starts_with(bundle) { Refusal::Truncated } else { Refusal::Foreign });
    };
    let mut reader = Reader(rest);
    let mut word = || reader.word().map_err(|_| Refusal::Truncated);
    match word()? {
        0 => return Err(Refusal::Damaged("its format version is 0")),
        1..=VERSION => {}
        newer => return Err(Refusal::Newer(newer)),
    }
    let (checksum, length) = (word()?, u64::from(word()?) | u64::from(word()?) << 32);
    let body = reader.0;
    match ((body.len() as u64).cmp(&length), crc32fast::hash(body) == checksum) {
        (std::cmp::Ordering::Equal, true) => Ok(body),
        (std::cmp::Ordering::Equal, false) => Err(Refusal::Damaged("its checksum does not match")),
        (std::cmp::Ordering::Less, false) => Err(Refusal::Truncated),
        _ => Err(Refusal::Damaged("its length is not what its header says")),
    }
}

fn encode_span(span: &Span, out: &mut Vec<u8>) {
    put_word(out, span.start);
    put_word(out, span.end);
}

fn decode_spans(reader: &mut Reader<'_>) -> Result<Vec<Span>, Malformed> {
    let span = |&bytes| {
        let both = u64::from_le_bytes(bytes);
        Span { start: both as u32, end: (both >> 32) as u32 }
    };
    Ok(reader.records()?.iter().map(span).collect())
}

fn encode_program(program: &Program, out: &mut Vec<u8>) {
    put_text(out, &program.file);
    put_text(out, &program.pool);
    put_word(out, program.source_len);
    program.indenting.encode(out);
    put_table(out, &program.strings, encode_span);
    put_table(out, &program.paths, |path, out| {
        path.origin.encode(out);
        path.members.encode(out);
        path.up.encode(out);
        path.keys.encode(out);
        encode_span(&path.written, out);
    });
    put_table(out, &program.code, Instr::encode);
    put_table(out, &program.spans, encode_span);
}

fn decode_program(reader: &mut Reader<'_>) -> Result<Program, Malformed> {
    Ok(Program {
        file: reader.text()?.to_owned(),
        pool: reader.text()?.to_owned(),
        source_len: reader.word()?,
        indenting: Operand::decode(reader)?,
        strings: decode_spans(reader)?,
        paths: reader.table(22, |reader, paths| {
            paths.push(Path {
                origin: Operand::decode(reader)?,
                members: Operand::decode(reader)?,
                up: reader.word()?,
                keys: Operand::decode(reader)?,
                written: Span { start: reader.word()?, end: reader.word()? },
            });
            Ok(())
        })?,
        code: reader.table(1, Instr::decode)?,
        spans: decode_spans(reader)?,
    })
}
