//! `barbel render --each`: a reader cuts the input into batches, workers render them, and this thread writes.
//!
//! Each batch has its own channel, and the channels queue in input order. All are bounded, so memory is too.

mod batch;
mod json;
mod source;
mod writer;

use std::io::IsTerminal;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;

use barbel::__private::Diagnose;
use barbel::{Error, ErrorKind, Result};
use batch::Batch;
use source::Source;
use writer::{Piece, Slot, Writer, at_line};

use crate::arguments::Render;
use crate::data::datum::Datum;
use crate::data::document::Rules;
use crate::page::Page;
use crate::report::Outcome;
use crate::{input, output};

/// A worker hands its text over once it has this much.
const PIECE: usize = 256 << 10;

struct Task {
    source: Arc<Source>,
    batch: Batch,
    pieces: SyncSender<Piece>,
}

pub fn run(job: &Render, page: &Page<'_>) -> Result<Outcome> {
    let (rules, stdin) = (job.rules(), ["-".into()]);
    let sources = source::sort_out(if job.data.is_empty() { &stdin } else { &job.data }, job.data_format, &rules)?;
    let size = sources.iter().map(|source| input::size(&source.path)).sum::<Option<u64>>().filter(|&size| size > 0);
    // A bar would be drawn over the pages on their way to the same terminal.
    let writer = Writer::new(page.pattern.as_ref(), size, job.output.is_some() || !std::io::stdout().is_terminal());
    let threads = job.jobs.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let thread = || thread::Builder::new().stack_size(rules.stack_size());
    let no_thread = || Error::of(ErrorKind::Setup, "cannot start a thread");

    let (slots, queue) = sync_channel(threads * 2);
    let (tasks, waiting) = sync_channel(threads);
    let (stop, waiting) = (tasks.clone(), Mutex::new(waiting));
    // The reader may be waiting for input when the output closes, so nothing waits for it.
    thread().spawn(move || read(sources, &rules, &slots, &tasks)).map_err(|_| no_thread())?;
    thread::scope(|scope| {
        let work = || {
            while let Some(task) = waiting.lock().ok().and_then(|waiting| waiting.recv().ok().flatten()) {
                render_batch(page, &rules, task);
            }
        };
        let started = (0..threads).map_while(|_| thread().spawn_scoped(scope, work).ok()).count();
        let written = match started {
            0 => Err(no_thread()),
            _ => output::write(job.output.as_deref().filter(|_| page.pattern.is_none()), |out| writer.run(queue, out)),
        };
        for _ in 0..started {
            _ = stop.send(None);
        }
        written.and(Ok(Outcome::Done))
    })
}

fn read(sources: Vec<Source>, rules: &Rules, slots: &SyncSender<Result<Slot>>, tasks: &SyncSender<Option<Task>>) {
    for source in sources.into_iter().map(Arc::new) {
        let send = |batch: Batch| {
            let (pieces, receiver) = sync_channel(2);
            let slot = Slot { file: source.file.clone(), length: batch.length, pieces: receiver };
            slots.send(Ok(slot)).is_ok()
                && tasks.send(Some(Task { source: Arc::clone(&source), batch, pieces })).is_ok()
        };
        if let Err(error) = source.read(rules, &send) {
            _ = slots.send(Err(error));
            return;
        }
    }
}

/// Renders the records of a batch, until nobody wants the pieces.
fn render_batch(page: &Page<'_>, rules: &Rules, Task { source, batch, pieces }: Task) -> Option<()> {
    let mut text = String::new();
    for (line, record) in batch.records(&source.file, rules) {
        let rendered = record.map_err(|error| source.explain(error)).and_then(|record| {
            render_record(page, &source, record, &mut text).map_err(|error| at_line(error, line, &source.file))
        });
        let piece = match rendered {
            Ok(Some(name)) => Piece::File { line, name, text: std::mem::take(&mut text) },
            Ok(None) if text.len() < PIECE => continue,
            Ok(None) => Piece::Text(std::mem::take(&mut text)),
            Err(error) => Piece::Fault(error),
        };
        pieces.send(piece).ok()?;
    }
    pieces.send(Piece::Text(text)).ok()
}

/// Appends the render of one record to `text`, and returns the name of its file if it has one.
fn render_record(page: &Page<'_>, source: &Source, record: Datum, text: &mut String) -> Result<Option<String>> {
    let data = page.complete(source.surround(record)?)?;
    let name = page.pattern.as_ref().map(|pattern| pattern.name(&data)).transpose()?;
    page.prepare().render_into(&data, text)?;
    Ok(name)
}
