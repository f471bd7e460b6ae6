//! CSV and TSV as spreadsheets save them. Each row under the header is a record, and every cell stays text.

mod layout;
mod rows;

use std::collections::HashMap;
use std::io::{self, BufRead, Chain, Cursor, Read};
use std::sync::Arc;

use barbel::__private::{Diagnose, io_error};
use barbel::{Error, ErrorKind, Result};
use csv::ByteRecord;
use rows::{Row, Rows};

use super::datum::{Datum, Map};
use super::document::{Document, Position, Rules};
use super::format::Format;
use super::transcode::{self, Transcoder, Unmarked};
use crate::report;

/// How many lines the layout is told from, and the most bytes that they may take.
const HEAD_LINES: usize = 100;
const HEAD_BYTES: usize = 1 << 20;

/// The name of each column, unless it has none and so must be empty.
pub type Columns = Arc<[Option<String>]>;

pub struct Table<'t, R> {
    file: &'t str,
    rows: Rows<Chain<Cursor<Vec<u8>>, R>>,
    pub columns: Columns,
    header_line: usize,
}

/// A whole table, as a list of records.
pub fn parse(file: &str, bytes: &[u8], format: Format, rules: &Rules) -> Result<Datum> {
    if rules.is_too_deep(2) {
        return Err(rules.too_deep());
    }
    let mut table = Table::open(file, Transcoder::new(bytes, Unmarked::Any), format)?;
    let (columns, mut records) = (Arc::clone(&table.columns), Vec::new());
    table.read(|_, cells| cells.map(|cells| records.push(record(&columns, cells))))?;
    Ok(Datum::List(records.into()))
}

/// The record of a row that [`Table::read`] has accepted.
pub fn record<'c>(columns: &Columns, cells: impl IntoIterator<Item = &'c [u8]>) -> Datum {
    let entry =
        |(name, cell): (&Option<String>, _)| Some((name.clone()?, Datum::Text(String::from_utf8_lossy(cell).into())));
    let mut map = Map::default();
    map.entries.reserve(columns.len());
    map.entries.extend(columns.iter().zip(cells).filter_map(entry));
    map.into()
}

pub fn refuse_workbook(file: &str, head: &[u8]) -> Result<()> {
    if head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xd0\xcf\x11\xe0") {
        let error = Error::of(ErrorKind::Data, format!("{file} is a workbook or an archive, not text"));
        return Err(error.with_help("save the sheet as CSV".to_owned()));
    }
    Ok(())
}

/// The first lines of `input`, and how many of the bytes that were read belong to them.
fn read_head(input: &mut impl BufRead) -> io::Result<(Vec<u8>, usize)> {
    let (mut head, mut length, mut position) = (Vec::new(), 0, Position::default());
    while position.lines < HEAD_LINES && length < HEAD_BYTES {
        if length == head.len() {
            head.extend_from_slice(input.fill_buf()?);
            input.consume(head.len() - length);
        }
        let Some(&byte) = head.get(length) else { break };
        position.pass(byte);
        length += 1;
    }
    Ok((head, length))
}

impl<'t, R: BufRead> Table<'t, R> {
    /// Reads as far as the header.
    pub fn open(file: &'t str, mut input: R, format: Format) -> Result<Self> {
        let failure = |cause| io_error("read", file.as_ref(), cause);
        let (head, length) = read_head(&mut input).map_err(failure)?;
        refuse_workbook(file, &head)?;
        let (declared, skipped) =
            layout::declared(&head).map_or((None, 0), |(separator, length)| (Some(separator), length));
        let usual = if format == Format::Tsv { b'\t' } else { b',' };
        let layout = layout::find(&head[skipped..length.max(skipped)], declared, usual);

        let mut rows = Rows::new(Cursor::new(head[skipped..].to_vec()).chain(input), layout.separator);
        let mut title_cells = 0;
        while let Some(row) = rows.next().map_err(failure)? {
            if row.start.lines < layout.above || row.filled() == 0 {
                title_cells += row.filled();
                continue;
            }
            if let Some(rival) = layout.rival {
                let (one, other) = (char::from(layout.separator), char::from(rival));
                let message = format!("both `{one}` and `{other}` could be what separates the cells");
                return Err(fault(file, &row, 0, message, format!("say which in a first line, as in `sep={one}`")));
            }
            let (columns, header_line) = (columns(file, &row)?, row.start.lines + 1);
            rows.is_spaced = row.cells.len() > 1 && row.cells.iter().skip(1).all(|name| name.starts_with(b" "));
            if title_cells > 1 {
                let message =
                    format!("line {header_line} of {file} is taken for the header, and what is above it is left out");
                report::warning(&message, "if those lines are part of the table, give them as many cells as the rest");
            }
            return Ok(Self { file, rows, columns, header_line });
        }
        Ok(Self { file, rows, columns: Columns::default(), header_line: 0 })
    }

    /// Calls `visit` with the line of each row that is not empty, and its cells or its fault.
    pub fn read(&mut self, mut visit: impl FnMut(usize, Result<&ByteRecord>) -> Result<()>) -> Result<()> {
        let Self { file, columns, header_line, .. } = self;
        while let Some(row) = self.rows.next().map_err(|cause| io_error("read", file.as_ref(), cause))? {
            // In a table of one column, `""` is how an empty cell differs from an empty line.
            let is_empty = row.cells.as_slice().trim_ascii().is_empty() && !(columns.len() == 1 && row.text == b"\"\"");
            if !is_empty || row.bad_quote.is_some() {
                visit(
                    row.start.lines + 1,
                    check_text(file, &row).and_then(|()| check_width(file, &row, columns, *header_line)),
                )?;
            }
        }
        Ok(())
    }
}

#[cold]
fn fault(file: &str, row: &Row<'_>, at: usize, message: String, help: String) -> Error {
    let text = String::from_utf8_lossy(&row.text[..row.text.len().min(at + 1000)]);
    let line = row.start.after(&row.text[..at]).lines + 1;
    let document = Document { file, text: &text, start: row.start, rules: &Rules::default() };
    document.error(at, format!("line {line}: {message}")).with_help(help)
}

fn check_text(file: &str, row: &Row<'_>) -> Result<()> {
    transcode::text(file, row.text, row.start)?;
    match row.bad_quote {
        Some((at, message)) => Err(fault(
            file,
            row,
            at,
            message.to_owned(),
            "put quotes around the whole cell, and double those inside".to_owned(),
        )),
        None => Ok(()),
    }
}

fn columns(file: &str, header: &Row<'_>) -> Result<Columns> {
    check_text(file, header)?;
    let names: Vec<String> = header.cells.iter().map(|cell| String::from_utf8_lossy(cell).trim().to_owned()).collect();
    let mut seen = HashMap::new();
    for (column, name) in (1..).zip(&names).filter(|(_, name)| !name.is_empty()) {
        if let Some(first) = seen.insert(name, column) {
            let message = format!("duplicate header: columns {first} and {column} are both named `{name}`");
            return Err(fault(file, header, 0, message, "rename one of them".to_owned()));
        }
    }
    // A first column with no name is what a saved index looks like.
    Ok(names.into_iter().enumerate().map(|(index, name)| (index == 0 || !name.is_empty()).then_some(name)).collect())
}

fn check_width<'r>(file: &str, row: &Row<'r>, columns: &Columns, header_line: usize) -> Result<&'r ByteRecord> {
    let (count, named) = (row.cells.len(), columns.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    let is_stray = |(index, cell): &(usize, &[u8])| {
        columns.get(*index).is_none_or(Option::is_none) && !cell.trim_ascii().is_empty()
    };
    let ragged = |width| {
        let cells = if count == 1 { "cell" } else { "cells" };
        format!("ragged row: it has {count} {cells}, but the header on line {header_line} has {width}")
    };
    let (message, help) = match row.cells.iter().enumerate().find(is_stray) {
        Some((index, _)) if index < columns.len() => (
            format!("column {} has a value, but no name in the header on line {header_line}", index + 1),
            "name the column, or empty it",
        ),
        Some(_) => (
            ragged(columns.len()),
            "put quotes around a cell that holds the separator, or name the separator in a first line such as `sep=;`",
        ),
        None if count < named => {
            (ragged(named), "write a separator for each empty cell, and put quotes around a cell that has a line break")
        }
        None => return Ok(row.cells),
    };
    Err(fault(file, row, 0, message, help.to_owned()))
}
