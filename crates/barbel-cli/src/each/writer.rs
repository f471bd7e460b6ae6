//! Writes what the workers have rendered, in the order of the input.

use std::io::Write;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use barbel::__private::Diagnose;
use barbel::{Error, ErrorKind, Result};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::output::group::{Group, LONGEST_WAIT};
use crate::output::pattern::{Claims, Pattern};
use crate::{output, report};

/// What a worker hands over.
pub enum Piece {
    Text(String),
    File { line: usize, name: String, text: String },
    Fault(Error),
}

/// The place of one batch in the output.
pub struct Slot {
    pub file: String,
    /// The batch's length in the input.
    pub length: usize,
    pub pieces: Receiver<Piece>,
}

pub fn at_line(error: Error, line: usize, file: &str) -> Error {
    error.in_context(&format!("line {line} of {file}"))
}

pub struct Writer<'w> {
    pattern: Option<&'w Pattern>,
    claims: Claims,
    group: Group,
    bar: ProgressBar,
    /// When the bar is to be shown, which is once the run has proved long.
    shows_bar_from: Option<Instant>,
    faults: usize,
}

impl<'w> Writer<'w> {
    /// A writer for an input of this `size`, if that is known.
    pub fn new(pattern: Option<&'w Pattern>, size: Option<u64>, wants_bar: bool) -> Self {
        let layout = match size {
            Some(_) => "{wide_bar} {percent}% of {total_bytes}, {eta} left",
            None => "{spinner} {bytes} read in {elapsed}",
        };
        let style = ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden()).with_style(style);
        let shows_bar_from = wants_bar.then(|| Instant::now() + Duration::from_millis(500));
        Self { pattern, claims: Claims::default(), group: Group::default(), bar, shows_bar_from, faults: 0 }
    }

    /// Writes all pieces. A bad record is reported and passed over, so one run finds them all.
    pub fn run(mut self, queue: Receiver<Result<Slot>>, out: &mut dyn Write) -> Result<()> {
        let written = self.write_slots(&queue, out);
        self.commit();
        self.bar.finish_and_clear();
        written?;
        match self.faults {
            0 => Ok(()),
            1 => Err(Error::of(ErrorKind::Data, "1 record was not rendered")),
            faults => Err(Error::of(ErrorKind::Data, format!("{faults} records were not rendered"))),
        }
    }

    fn write_slots(&mut self, queue: &Receiver<Result<Slot>>, out: &mut dyn Write) -> Result<()> {
        loop {
            match queue.recv_timeout(LONGEST_WAIT / 10) {
                Ok(slot) => self.write_slot(slot?, out)?,
                // The input has paused, so there is time for the disk.
                Err(RecvTimeoutError::Timeout) => self.commit(),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    fn write_slot(&mut self, Slot { file, length, pieces }: Slot, out: &mut dyn Write) -> Result<()> {
        for piece in pieces {
            match (piece, self.pattern) {
                (Piece::Fault(error), _) => self.fault(&error),
                (Piece::File { line, name, text }, Some(pattern)) => {
                    let path = self.claims.claim(&name, line).and_then(|()| pattern.prepare(&name));
                    if let Err(error) = path.and_then(|path| self.group.add(&path, &text)) {
                        self.fault(&at_line(error, line, &file));
                    }
                    if self.group.is_due() {
                        self.commit();
                    }
                }
                (Piece::Text(text) | Piece::File { text, .. }, _) => {
                    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(output::failure)?;
                }
            }
            if self.shows_bar_from.take_if(|from| *from <= Instant::now()).is_some() {
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
                self.bar.tick();
            }
        }
        self.bar.inc(length as u64);
        Ok(())
    }

    fn commit(&mut self) {
        for error in self.group.commit() {
            self.fault(&error);
        }
    }

    fn fault(&mut self, error: &Error) {
        self.bar.suspend(|| report::error(error));
        self.faults += 1;
    }
}
