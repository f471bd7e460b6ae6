//! The files of a run: which hold records and how those are cut, and which hold data that all records share.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Cursor, Read};
use std::path::{Path, PathBuf};

use barbel::__private::{Diagnose, io_error};
use barbel::{Error, ErrorKind, Result};
use serde::de::IgnoredAny;

use super::batch::{Batch, Feed};
use super::json;
use crate::data::datum::Datum;
use crate::data::document::Rules;
use crate::data::file;
use crate::data::format::Format;
use crate::data::table::{self, Table};
use crate::data::transcode::{Transcoder, Unmarked};
use crate::data::yaml::{Lists, stream};
use crate::input;

/// A file of records.
pub struct Source {
    pub path: PathBuf,
    /// What errors call it.
    pub file: String,
    format: Option<Format>,
    /// The shared data from the files before it, and from those after it.
    under: Option<Datum>,
    over: Option<Datum>,
}

/// The sources among `paths`. Beside a file of several records, a file that is one map is shared by them all.
pub fn sort_out(paths: &[PathBuf], format: Option<Format>, rules: &Rules) -> Result<Vec<Source>> {
    let source = |path: &PathBuf| {
        let format = file::format_among(paths, path, format).or_else(|| format_by_name(path));
        Source { path: path.clone(), file: input::file_name(path), format, under: None, over: None }
    };
    let sources: Vec<Source> = paths.iter().map(source).collect();
    let maps = sources.iter().map(|source| if paths.len() > 1 { source.only_map(rules) } else { Ok(None) });
    let maps = maps.collect::<Result<Vec<_>>>()?;
    if maps.iter().all(Option::is_some) {
        return Ok(sources);
    }
    let merged = |maps: &[Option<Datum>]| {
        maps.iter().flatten().cloned().reduce(|mut all, later| {
            all.merge(later);
            all
        })
    };
    let with_records = sources.into_iter().enumerate().filter(|(index, _)| maps[*index].is_none());
    Ok(with_records
        .map(|(index, source)| Source { under: merged(&maps[..index]), over: merged(&maps[index..]), ..source })
        .collect())
}

/// The file at `path` from its start, if it can be read more than once.
fn preview(path: &Path) -> Option<impl BufRead> {
    input::size(path)?;
    Some(Transcoder::new(input::open(path).ok()?, Unmarked::Utf8))
}

/// The format that the name of `path` gives. JSON Lines is read as that under any name.
fn format_by_name(path: &Path) -> Option<Format> {
    let format = Format::of(path)?;
    let Some(start) = preview(path).filter(|_| !matches!(format, Format::Json | Format::Jsonl)) else {
        return Some(format);
    };
    let lines = start.take(1 << 20).lines().map_while(Result::ok).filter(|line| !line.trim().is_empty());
    let is_json = |line: String| {
        let has_keys =
            line.trim_start().starts_with('{') || line.trim_start().starts_with('[') && format != Format::Yaml;
        has_keys && serde_json::from_str::<IgnoredAny>(&line).is_ok()
    };
    Some(if lines.take(2).map(is_json).filter(|&is_json| is_json).count() == 2 { Format::Jsonl } else { format })
}

impl Source {
    /// The map that is all that the file holds, if that is so.
    fn only_map(&self, rules: &Rules) -> Result<Option<Datum>> {
        if matches!(self.format, Some(Format::Csv | Format::Tsv | Format::Jsonl)) || input::size(&self.path).is_none() {
            // A file that is not there ends the run before any record is rendered.
            let missing = (!input::is_stdin(&self.path)).then(|| self.path.metadata().err()).flatten();
            return missing.map_or(Ok(None), |cause| Err(io_error("read", &self.path, cause)));
        }
        let (records, has_items) = (RefCell::new(Vec::new()), Cell::new(false));
        let take = |batch: Batch| {
            has_items.set(has_items.get() || batch.has_items);
            records.borrow_mut().extend(batch.records(&self.file, rules).take(2).map(|(_, record)| record));
            !has_items.get() && records.borrow().len() < 2
        };
        self.read(rules, &take)?;
        let mut records = records.into_inner();
        if has_items.get() || records.len() != 1 {
            return Ok(None);
        }
        Ok(records.pop().transpose()?.filter(Datum::is_map))
    }

    /// `record` with the shared data around it.
    pub fn surround(&self, record: Datum) -> Result<Datum> {
        if self.under.is_none() && self.over.is_none() {
            return Ok(record);
        }
        if !record.is_map() {
            return Err(Error::of(ErrorKind::Data, "the record is not a map, so it cannot be merged with other data"));
        }
        let mut all = self.under.clone().unwrap_or_default();
        all.merge(record);
        if let Some(over) = &self.over {
            all.merge(over.clone());
        }
        Ok(all)
    }

    /// Advice for a record that cannot be parsed.
    pub fn explain(&self, error: Error) -> Error {
        if self.format.is_none() { file::suggest_format(error) } else { error }
    }

    /// Passes the records to `send` in batches, for as long as that returns true.
    pub fn read(&self, rules: &Rules, send: &dyn Fn(Batch) -> bool) -> Result<()> {
        let feed = Feed::new(send);
        let read = self.cut(rules, &feed);
        if feed.flush() { read } else { Ok(()) }
    }

    fn cut(&self, rules: &Rules, feed: &Feed<'_>) -> Result<()> {
        let open = |unmarked| input::open(&self.path).map(|input| Transcoder::new(feed.tap(input), unmarked));
        match self.format {
            Some(format @ (Format::Csv | Format::Tsv)) => {
                let mut table = Table::open(&self.file, open(Unmarked::Any)?, format)?;
                let columns = table.columns.clone();
                table.read(|line, cells| {
                    let mut batch = feed.batch.borrow_mut();
                    match cells {
                        Ok(cells) => batch.push_row(line, &columns, cells),
                        Err(error) => batch.push_parsed(line, Err(error)),
                    }
                    Ok(())
                })
            }
            Some(Format::Yaml) => {
                let lists = if preview(&self.path).is_some_and(stream::has_several_documents) {
                    Lists::Whole
                } else {
                    Lists::ByItem
                };
                stream::read(&self.file, open(Unmarked::Utf8)?, lists, rules, |line, is_item, record| {
                    let mut batch = feed.batch.borrow_mut();
                    batch.has_items |= is_item;
                    batch.push_parsed(line, record);
                })
            }
            Some(Format::Toml | Format::Env) => {
                let record = file::read(&self.path, self.format, rules)?;
                feed.batch.borrow_mut().push_parsed(1, Ok(record));
                Ok(())
            }
            Some(Format::Json | Format::Jsonl) | None => {
                let failure = |cause| io_error("read", self.file.as_ref(), cause);
                let mut input = open(Unmarked::Utf8)?;
                table::refuse_workbook(&self.file, input.fill_buf().map_err(failure)?)?;
                self.cut_json(input, feed).map_err(failure)
            }
        }
    }

    fn cut_json(&self, mut input: impl BufRead, feed: &Feed<'_>) -> io::Result<()> {
        let mut head = Vec::new();
        while let Some(&blank) = input.fill_buf()?.first().filter(|byte| byte.is_ascii_whitespace()) {
            head.push(blank);
            input.consume(1);
        }
        let is_by_lines = match (self.format, input.fill_buf()?.first()) {
            // A list may be one endless line, which is never held whole.
            (Some(Format::Json), Some(b'[')) => preview(&self.path).is_some_and(json::has_list_on_each_line),
            _ => {
                input.read_until(b'\n', &mut head)?;
                !json::goes_on(&head)
            }
        };
        let input = Cursor::new(head).chain(input);
        if is_by_lines { json::by_lines(input, feed) } else { json::by_brackets(&self.file, input, feed) }
    }
}
