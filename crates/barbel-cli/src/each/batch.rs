//! Records on their way from the reader to a worker. They are cut apart, and parsed only there if the format allows.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::ops::Range;

use barbel::Result;

use crate::data::datum::Datum;
use crate::data::document::{Document, Position, Rules};
use crate::data::table::{self, Columns};
use crate::data::{json, transcode};

enum Content {
    /// A piece of the batch, which starts at this place in the file.
    Json(usize, Position),
    /// Pieces of the batch, one for each cell.
    Row(Range<usize>),
    Parsed(Result<Datum>),
}

#[derive(Default)]
pub struct Batch {
    /// How many bytes of the input it stands for.
    pub length: usize,
    /// Whether it has a record that is one of a series by its form: a row, or an item of a list.
    pub has_items: bool,
    columns: Columns,
    bytes: Vec<u8>,
    /// Where each piece of the bytes ends.
    ends: Vec<usize>,
    records: Vec<(usize, Content)>,
}

impl Batch {
    fn push_piece(&mut self, piece: &[u8]) {
        self.bytes.extend_from_slice(piece);
        self.ends.push(self.bytes.len());
    }

    pub fn push_json(&mut self, text: &[u8], start: Position) {
        self.records.push((start.lines + 1, Content::Json(self.ends.len(), start)));
        self.push_piece(text);
    }

    pub fn push_row<'c>(&mut self, line: usize, columns: &Columns, cells: impl IntoIterator<Item = &'c [u8]>) {
        if self.columns.is_empty() {
            self.columns = columns.clone();
        }
        let first = self.ends.len();
        for cell in cells {
            self.push_piece(cell);
        }
        self.records.push((line, Content::Row(first..self.ends.len())));
    }

    pub fn push_parsed(&mut self, line: usize, record: Result<Datum>) {
        self.records.push((line, Content::Parsed(record)));
    }

    /// Each record's line, and its data.
    pub fn records(self, file: &str, rules: &Rules) -> impl Iterator<Item = (usize, Result<Datum>)> {
        let Self { columns, bytes, ends, records, .. } = self;
        records.into_iter().map(move |(line, content)| {
            let piece = |index: usize| &bytes[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]];
            let data = match content {
                Content::Json(index, start) => transcode::text(file, piece(index), start)
                    .and_then(|text| json::parse(&Document { file, text, start, rules })),
                Content::Row(cells) => Ok(table::record(&columns, cells.map(piece))),
                Content::Parsed(data) => data,
            };
            (line, data)
        })
    }
}

/// Gathers records, and sends them on before each read of the input. So none waits for input that may be slow to come.
pub struct Feed<'f> {
    pub batch: RefCell<Batch>,
    /// Takes a batch, and says whether more are wanted.
    send: &'f dyn Fn(Batch) -> bool,
    is_wanted: Cell<bool>,
}

impl<'f> Feed<'f> {
    pub fn new(send: &'f dyn Fn(Batch) -> bool) -> Self {
        Self { batch: RefCell::default(), send, is_wanted: Cell::new(true) }
    }

    /// Sends what has been gathered, and says whether more is wanted.
    pub fn flush(&self) -> bool {
        if self.is_wanted.get() && !self.batch.borrow().records.is_empty() {
            self.is_wanted.set((self.send)(self.batch.take()));
        }
        self.is_wanted.get()
    }

    /// `input`, which flushes this feed before each read.
    pub fn tap(&self, input: impl Read) -> impl Read {
        Tap { input, feed: self }
    }
}

struct Tap<'t, 'f, R> {
    input: R,
    feed: &'t Feed<'f>,
}

impl<R: Read> Read for Tap<'_, '_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.feed.flush() {
            return Err(io::Error::other("no more records are wanted"));
        }
        let count = self.input.read(buffer)?;
        self.feed.batch.borrow_mut().length += count;
        Ok(count)
    }
}
