//! Cuts JSON Lines into batches of whole lines, as soon as they arrive. UTF-16 with a byte-order mark works too.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use barbel::__private::{Diagnose, decode, io_error};
use barbel::Result;

use crate::setup::is_stdin;

const READ: usize = 64 << 10;

/// How a file spells its byte-order mark and a newline.
#[derive(Clone, Copy)]
struct Encoding {
    mark: &'static [u8],
    newline: &'static [u8],
}

const UTF_8: Encoding = Encoding { mark: b"\xef\xbb\xbf", newline: b"\n" };
const ENCODINGS: [Encoding; 3] =
    [UTF_8, Encoding { mark: b"\xff\xfe", newline: b"\n\0" }, Encoding { mark: b"\xfe\xff", newline: b"\0\n" }];

pub struct Lines {
    path: PathBuf,
    input: Box<dyn Read + Send>,
    size: Option<u64>,
    encoding: Option<Encoding>,
    /// What has been read and not yet handed out. The first `scanned` bytes hold no newline.
    pending: Vec<u8>,
    scanned: usize,
    next_line: usize,
}

pub struct Batch {
    bytes: Vec<u8>,
    /// Where each line ends.
    ends: Vec<usize>,
    first_line: usize,
    encoding: Encoding,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        let file = (!is_stdin(path)).then(|| std::fs::File::open(path)).transpose();
        let file = file.map_err(|cause| io_error("read", path, cause))?;
        let size =
            file.as_ref().and_then(|file| file.metadata().ok()).map(|about| about.len()).filter(|&size| size > 0);
        let input = file.map_or_else(|| Box::new(io::stdin()) as Box<dyn Read + Send>, |file| Box::new(file));
        Ok(Self { path: path.to_owned(), input, size, encoding: None, pending: Vec::new(), scanned: 0, next_line: 1 })
    }

    /// The length of the input, if it is a file.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// Reads what is there, and says whether the input has ended.
    fn fill(&mut self) -> Result<bool> {
        let length = self.pending.len();
        self.pending.resize(length + READ, 0);
        let count = loop {
            match self.input.read(&mut self.pending[length..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                count => break count.map_err(|cause| io_error("read", &self.path, cause))?,
            }
        };
        self.pending.truncate(length + count);
        Ok(count == 0)
    }

    fn batch(&mut self) -> Result<Option<Batch>> {
        loop {
            let has_ended = self.fill()?;
            let may_be_mark = |encoding: &Encoding| encoding.mark.starts_with(&self.pending);
            if self.encoding.is_none() && (has_ended || !ENCODINGS.iter().any(may_be_mark)) {
                let marked = ENCODINGS.into_iter().find(|encoding| self.pending.starts_with(encoding.mark));
                self.pending.drain(..marked.map_or(0, |encoding| encoding.mark.len()));
                self.encoding = marked.or(Some(UTF_8));
            }
            let Some(encoding @ Encoding { newline, .. }) = self.encoding else { continue };
            let (start, width) = (self.scanned, newline.len());
            let units = self.pending[start..].chunks_exact(width).enumerate();
            let newlines = units.filter(|(_, unit)| unit[0] == newline[0] && unit.last() == newline.last());
            let mut ends: Vec<usize> = newlines.map(|(index, _)| start + (index + 1) * width).collect();
            ends.extend(Some(self.pending.len()).filter(|&end| has_ended && end > ends.last().copied().unwrap_or(0)));
            let rest = ends.last().map(|&end| self.pending.split_off(end));
            let bytes = rest.map(|rest| std::mem::replace(&mut self.pending, rest));
            self.scanned = self.pending.len() / width * width;
            if bytes.is_some() || has_ended {
                let first_line = self.next_line;
                self.next_line += ends.len();
                return Ok(bytes.map(|bytes| Batch { bytes, ends, first_line, encoding }));
            }
        }
    }
}

impl Iterator for Lines {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batch().transpose()
    }
}

impl Batch {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Each line's number and text.
    pub fn lines(&self, file: &str) -> impl Iterator<Item = (usize, Result<Cow<'_, str>>)> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).zip(self.first_line..).map(move |((&start, &end), line)| {
            let bytes = &self.bytes[start..end];
            let text = match str::from_utf8(bytes) {
                Ok(text) if self.encoding.mark == UTF_8.mark => Ok(text.into()),
                _ => decode(file, [self.encoding.mark, bytes].concat()).map(Cow::from),
            };
            (line, text.map_err(|error| error.moved_down(line - 1)))
        })
    }
}
