//! `barbel render --each`: a reader cuts the input into batches, workers render them, and this thread writes.
//!
//! Each batch has its own channel, and the channels queue in input order. All are bounded, so memory is too.

mod lines;
mod pattern;

use std::io::Write;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use barbel::__private::{Diagnose, Limits};
use barbel::{Error, ErrorKind, Result, Template};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use lines::{Batch, Lines};
use pattern::{Files, Pattern};

use crate::arguments::Render;
use crate::data::{self, Document};
use crate::{Outcome, output, render, report};

/// A worker hands its text over once it has this much.
const PIECE: usize = 256 << 10;

/// What a worker hands over.
enum Piece {
    Text(String),
    File { line: usize, name: String, text: String },
    Fault(Error),
}

/// A batch's length in the input, and its pieces.
type Slot = Result<(usize, Receiver<Piece>)>;

struct Worker<'w> {
    job: &'w Render,
    template: &'w Template,
    pattern: Option<&'w Pattern>,
    file: &'w str,
    limits: Limits,
}

pub fn run(job: &Render, template: &Template) -> Result<Outcome> {
    let path = job.data.as_deref().unwrap_or("-".as_ref());
    let (lines, file) = (Lines::open(path)?, data::file_name(path));
    let pattern = job.output.as_deref().and_then(Pattern::parse).transpose()?;
    let limits = &job.source.reading.limits;
    let worker = Worker { job, template, pattern: pattern.as_ref(), file: &file, limits: limits.all() };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let (threads, bar) = (job.jobs.map_or_else(cores, usize::from), progress_bar(lines.size()));

    let (slots, queue) = sync_channel(threads * 2);
    let (tasks, waiting) = sync_channel(threads);
    let (stop, waiting) = (tasks.clone(), Mutex::new(waiting));
    // The reader may be waiting for input when the output closes, so nothing waits for it.
    std::thread::spawn(move || read(lines, &slots, &tasks));
    std::thread::scope(|scope| {
        let work = || {
            while let Some((batch, pieces)) = waiting.lock().ok().and_then(|waiting| waiting.recv().ok().flatten()) {
                worker.batch(&batch, &pieces);
            }
        };
        let spawn = |_| std::thread::Builder::new().stack_size(data::stack_size(limits)).spawn_scoped(scope, work).ok();
        let started = (0..threads).map_while(spawn).count();
        let outcome = match started {
            0 => Err(Error::of(ErrorKind::Setup, "cannot start a thread")),
            _ => write(&worker, queue, &bar),
        };
        bar.finish_and_clear();
        (0..started).for_each(|_| _ = stop.send(None));
        outcome
    })
}

fn read(lines: Lines, slots: &SyncSender<Slot>, tasks: &SyncSender<Option<(Batch, SyncSender<Piece>)>>) -> Option<()> {
    for batch in lines {
        let (pieces, slot) = sync_channel(2);
        slots.send(batch.as_ref().map(|batch| (batch.len(), slot)).map_err(Error::clone)).ok()?;
        tasks.send(Some((batch.ok()?, pieces))).ok()?;
    }
    Some(())
}

impl Worker<'_> {
    /// Renders the lines of `batch`, until nobody wants the pieces.
    fn batch(&self, batch: &Batch, pieces: &SyncSender<Piece>) -> Option<()> {
        let mut text = String::new();
        for (line, record) in batch.lines(self.file) {
            let piece = match record.and_then(|record| self.record(line, &record, &mut text)) {
                Ok(Some(name)) => Piece::File { line, name, text: std::mem::take(&mut text) },
                Ok(None) if text.len() < PIECE => continue,
                Ok(None) => Piece::Text(std::mem::take(&mut text)),
                Err(error) => Piece::Fault(error),
            };
            pieces.send(piece).ok()?;
        }
        pieces.send(Piece::Text(text)).ok()
    }

    /// Appends the render of one line to `text`, and returns the name of its file if it has one.
    fn record(&self, line: usize, record: &str, text: &mut String) -> Result<Option<String>> {
        if record.trim_ascii().is_empty() {
            return Ok(None);
        }
        let document = Document { file: self.file, text: record, limits: &self.limits };
        let data = data::json::parse(&document).map_err(|error| match record.trim_ascii() {
            "[" | "{" => {
                error.with_help("`--each` needs one whole record on each line, as `jq -c '.[]'` writes them".to_owned())
            }
            _ => error,
        });
        let mut data = data.map_err(|error| error.moved_down(line - 1))?;
        let mut render = || {
            self.job.definitions.iter().try_for_each(|definition| definition.apply(&mut data))?;
            let name = self.pattern.map(|pattern| pattern.name(&data)).transpose()?;
            render::prepare(self.job, self.template).render_into(&data, text).map(|()| name)
        };
        render().map_err(|error| self.at_line(error, line))
    }

    fn at_line(&self, error: Error, line: usize) -> Error {
        error.in_context(&format!("line {line} of {}", self.file))
    }
}

/// Writes the pieces in order. A bad record is reported and passed over, so one run finds them all.
fn write(worker: &Worker<'_>, queue: Receiver<Slot>, bar: &ProgressBar) -> Result<Outcome> {
    let (mut files, mut faults, start) = (worker.pattern.map(Files::new), 0, Instant::now());
    let stream = worker.job.output.as_deref().filter(|_| files.is_none());
    // A bar would be drawn over the pages on their way to the same terminal.
    let wants_bar = worker.job.output.is_some() || !std::io::IsTerminal::is_terminal(&std::io::stdout());
    let write_all = |out: &mut dyn Write| {
        for slot in queue {
            let (length, pieces) = slot?;
            for piece in pieces {
                let fault = match (piece, &mut files) {
                    (Piece::Fault(error), _) => Some(error),
                    (Piece::File { line, name, text }, Some(files)) => {
                        files.write(line, &name, &text).err().map(|error| worker.at_line(error, line))
                    }
                    (Piece::Text(text) | Piece::File { text, .. }, _) => {
                        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(output::failure)?;
                        None
                    }
                };
                fault.iter().for_each(|error| bar.suspend(|| report::error(error)));
                faults += usize::from(fault.is_some());
            }
            if wants_bar && bar.is_hidden() && start.elapsed() > Duration::from_millis(500) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(length as u64);
        }
        match faults {
            0 => Ok(()),
            1 => Err(Error::of(ErrorKind::Data, "1 record was not rendered")),
            _ => Err(Error::of(ErrorKind::Data, format!("{faults} records were not rendered"))),
        }
    };
    output::write(stream, write_all).map(|()| Outcome::Done)
}

/// A bar that stays hidden until the run has proved long.
fn progress_bar(size: Option<u64>) -> ProgressBar {
    let layout = match size {
        Some(_) => "{wide_bar} {percent}% of {total_bytes}, {eta} left",
        None => "{spinner} {bytes} read in {elapsed}",
    };
    let style = ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden()).with_style(style)
}
