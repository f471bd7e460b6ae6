//! Puts many files in place with one wait for the disk, since a wait for each would be most of a batch's time.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use barbel::__private::io_error;
use barbel::{Error, Result};

use super::file::{Draft, Rename, sync};

/// The most files that wait together, and about how long the first of them waits.
const MOST_FILES: usize = 4096;
pub const LONGEST_WAIT: Duration = Duration::from_millis(500);

/// So many files are synced one by one, which unlike the rest does not wait for other programs' writes too.
const FEW_FILES: usize = 16;

#[derive(Default)]
pub struct Group {
    waiting: Vec<(PathBuf, Rename)>,
    since: Option<Instant>,
    /// The first few files, and then one on each file system.
    open: Vec<(File, Option<u64>)>,
}

impl Group {
    /// Writes `text` for the file at `path`, which may change only on the next [`commit`](Self::commit).
    pub fn add(&mut self, path: &Path, text: &str) -> Result<()> {
        let mut add = || {
            let mut draft = Draft::new(path)?;
            draft.writer().write_all(text.as_bytes())?;
            let Some((rename, file)) = draft.finish()? else { return Ok(()) };
            match file_system(&file) {
                system if self.waiting.len() < FEW_FILES => self.open.push((file, system)),
                None => sync(&file)?,
                system if self.open.iter().all(|(_, known)| *known != system) => self.open.push((file, system)),
                _ => {}
            }
            self.waiting.push((path.to_owned(), rename));
            self.since.get_or_insert_with(Instant::now);
            Ok(())
        };
        add().map_err(|cause| io_error("write", path, cause))
    }

    pub fn is_due(&self) -> bool {
        self.waiting.len() >= MOST_FILES || self.since.is_some_and(|since| since.elapsed() >= LONGEST_WAIT)
    }

    /// Puts the waiting files in place, and returns an error for each that it could not.
    pub fn commit(&mut self) -> Vec<Error> {
        let Self { waiting, mut open, .. } = std::mem::take(self);
        let is_many = waiting.len() > FEW_FILES;
        if is_many {
            open.dedup_by(|(_, one), (_, other)| one.is_some() && one == other);
        }
        let synced = open.iter().try_for_each(|(file, system)| match system {
            Some(_) if is_many => sync_file_system(file),
            _ => sync(file),
        });
        let commit = |(path, rename): (PathBuf, Rename)| {
            let done = match &synced {
                Ok(()) => rename.commit(),
                Err(cause) => Err(io::Error::new(cause.kind(), cause.to_string())),
            };
            done.err().map(|cause| io_error("write", &path, cause))
        };
        waiting.into_iter().filter_map(commit).collect()
    }
}

/// The file system that `file` is on, if that can be synced as a whole.
#[cfg(target_os = "linux")]
fn file_system(file: &File) -> Option<u64> {
    file.metadata().ok().map(|about| std::os::unix::fs::MetadataExt::dev(&about))
}

#[cfg(target_os = "linux")]
fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(file)?)
}

#[cfg(not(target_os = "linux"))]
use sync as sync_file_system;

#[cfg(not(target_os = "linux"))]
fn file_system(_: &File) -> Option<u64> {
    None
}
