//! Reads a template's file: its size, its line ends and its front matter.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use barbel_vm::Limits;
use barbel_vm::internal::Diagnose;

use super::encoding::decode;
use super::{io_error, shown};
use crate::{Error, ErrorKind, Limit, Location, Options, Result};

pub(crate) fn read(path: &Path, options: &Options, limits: &Limits) -> Result<String> {
    read_from(path, File::open(path).map_err(|cause| io_error("read", path, cause))?, options, limits)
}

/// Reads a template, but not much more of it than the size limit allows.
pub(crate) fn read_from(path: &Path, input: impl Read, options: &Options, limits: &Limits) -> Result<String> {
    // In UTF-16 a template can take twice its size.
    let (most, mut bytes) = (limits.get(Limit::TemplateSize) * 2 + 4, Vec::new());
    input.take(most).read_to_end(&mut bytes).map_err(|cause| io_error("read", path, cause))?;
    if bytes.len() as u64 == most {
        let start = String::from_utf8_lossy(&bytes[..bytes.len().min(80)]);
        let error = limits.exceeded(Limit::TemplateSize, "the template is longer than");
        return Err(error.at(Location::new(&shown(path), &start, 0..0)));
    }
    if bytes.starts_with(barbel_bytecode::bundle::MAGIC) {
        let help = "give it with `--bundle`, or load it with `Engine::add_bundle_file`".to_owned();
        return Err(Error::of(ErrorKind::Io, format!("{} is a bundle, not a template", shown(path))).with_help(help));
    }
    let has_mark = bytes.starts_with("\u{feff}".as_bytes());
    let mut source = decode(&shown(path), bytes)?;
    if has_mark && options.dialect_for(&shown(path)).keeps_byte_order_mark() {
        source.insert(0, '\u{feff}');
    }
    // To every dialect a lone CR is text, as some wire formats need. A tag on a line of its own shows that lines were meant.
    let is_in_lines = has_only_cr(&source) && has_standalone_tag(&source, options.first_delimiters());
    Ok(if is_in_lines { source.replace('\r', "\n") } else { source })
}

pub(crate) fn has_only_cr(source: &str) -> bool {
    !source.contains('\n') && source.contains('\r')
}

/// Whether a tag that prints no value has only blanks between it and the CRs around it.
fn has_standalone_tag(source: &str, [open, close]: [&str; 2]) -> bool {
    const BLANK: [char; 2] = [' ', '\t'];
    let mut rest = source;
    while let Some((before, (tag, after))) =
        rest.split_once(open).and_then(|(before, tag)| Some((before, tag.split_once(close)?)))
        && after.len() < rest.len()
    {
        let (before, following) = (before.trim_end_matches(BLANK), after.trim_start_matches(BLANK));
        let starts_line = before.ends_with('\r') || before.is_empty() && rest.len() == source.len();
        let ends_line = following.starts_with('\r') || following.is_empty();
        let tag = tag.trim_matches(['~', ' ']);
        let is_silent =
            tag.starts_with(['#', '^', '/', '!', '>', '<', '$', '=']) || tag.split(' ').next() == Some("else");
        if starts_line && ends_line && is_silent {
            return true;
        }
        rest = after;
    }
    false
}

/// The block at the top of a source that starts with a line of `---`.
pub struct FrontMatter {
    /// Its text with that first line, and without the last.
    pub block: Range<usize>,
    /// Where the template starts: after the next line of `---` or `...`, if there is one.
    pub end: Option<usize>,
}

/// Finds the front matter of `source`.
pub fn front_matter(source: &str) -> Option<FrontMatter> {
    let mut lines = source.split_inclusive(if has_only_cr(source) { '\r' } else { '\n' });
    let mut at = lines.next().filter(|line| line.trim_ascii_end() == "---")?.len();
    for line in lines {
        if matches!(line.trim_ascii_end(), "---" | "...") {
            return Some(FrontMatter { block: 0..at, end: Some(at + line.len()) });
        }
        at += line.len();
    }
    Some(FrontMatter { block: 0..at, end: None })
}
