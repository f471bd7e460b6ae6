//! Temporary files that are gone when the command ends, also when a signal ends it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// The temporary files that exist. Whoever holds the lock is not cut short by a signal.
static LIVE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn live() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static WATCH: Once = Once::new();
    #[cfg(unix)]
    WATCH.call_once(|| _ = signals::watch());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` to its end, even if a signal comes meanwhile.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _guard = live();
    work()
}

pub struct Temporary(PathBuf);

impl Temporary {
    /// A new hidden file in the folder of `path`. If it `is_private`, only its owner can read it.
    pub fn beside(path: &Path, is_private: bool) -> io::Result<(Self, File)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let (mut options, mut live) = (File::options(), live());
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
        loop {
            let name = format!(".barbel-{}-{}.tmp", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
            let path = path.with_file_name(name);
            match options.open(&path) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(cause),
                Ok(file) => {
                    live.insert(path.clone());
                    return Ok((Self(path), file));
                }
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn rename(&self, target: &Path) -> io::Result<()> {
        let mut live = live();
        fs::rename(&self.0, target)?;
        live.remove(&self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut live = live();
        if live.remove(&self.0) {
            _ = fs::remove_file(&self.0);
        }
    }
}

#[cfg(unix)]
mod signals {
    use std::{fs, io, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    /// The signals that the command was started to ignore, as under `nohup`, with bit 0 for signal 1.
    fn ignored() -> Option<u64> {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
    }

    /// Starts a thread that waits for a signal, removes the files, and lets the signal end the process.
    pub fn watch() -> io::Result<()> {
        // Where the system does not tell, a hang-up is left as it is.
        let ignored = ignored().unwrap_or(1 << (SIGHUP - 1));
        let wanted =
            [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
        let mut signals = Signals::new([0; 0])?;
        let handle = signals.handle();
        thread::Builder::new().spawn(move || {
            // A file that is too large is an error of the write, once its signal has been caught.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                let live = super::live();
                for path in live.iter() {
                    _ = fs::remove_file(path);
                }
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        })?;
        wanted.into_iter().try_for_each(|signal| handle.add_signal(signal))
    }
}
