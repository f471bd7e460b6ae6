//! Replaces a file all at once, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// New content for a file. It is written beside the file, and takes its place on [`commit`](Self::commit).
#[derive(Debug)]
pub(crate) struct Replacement {
    file: File,
    /// The temporary file and its destination. A device or a pipe is written directly, and has neither.
    paths: Option<(PathBuf, PathBuf)>,
}

impl Replacement {
    /// Starts new content for `path`, which keeps its permissions. If it is a link, its target is replaced.
    pub fn new(path: &Path) -> io::Result<Self> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self { file: File::options().write(true).open(path)?, paths: None });
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let (file, temporary) = loop {
            let temporary = path.with_file_name(format!(
                ".barbel-{}-{}.tmp",
                std::process::id(),
                COUNT.fetch_add(1, Ordering::Relaxed)
            ));
            match File::create_new(&temporary) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => break (file?, temporary),
            }
        };
        let replacement = Self { file, paths: Some((temporary, path)) };
        if let Some(old) = old {
            replacement.file.set_permissions(old.permissions())?;
        }
        Ok(replacement)
    }

    /// Waits until the content is on disk, so that a crash after the commit cannot leave an empty file.
    pub fn sync(&self) -> io::Result<()> {
        if self.paths.is_some() { self.file.sync_all() } else { Ok(()) }
    }

    /// Puts the new content in place.
    pub fn commit(mut self) -> io::Result<()> {
        if let Some((temporary, path)) = &self.paths {
            fs::rename(temporary, path)?;
        }
        self.paths = None;
        Ok(())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if let Some((temporary, _)) = &self.paths {
            _ = fs::remove_file(temporary);
        }
    }
}
