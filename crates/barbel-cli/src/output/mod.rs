//! Where results go: standard output, or a file that changes only on success.

mod file;
pub mod group;
pub mod pattern;
mod temporary;

use std::error::Error as _;
use std::io::{self, Write};
use std::path::Path;

use barbel::__private::{Diagnose, io_error};
use barbel::{Error, ErrorKind, Result};
use file::Draft;

/// Lets `produce` write to the file at `path`, or to standard output if there is none or it is `-`.
pub fn write(path: Option<&Path>, produce: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        let mut out = io::stdout().lock();
        produce(&mut out)?;
        return out.flush().map_err(failure);
    };
    let mut file = Draft::new(path).map_err(|cause| io_error("write", path, cause))?;
    produce(file.writer())?;
    file.commit().map_err(|cause| io_error("write", path, cause))
}

pub fn write_all(path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, |out| out.write_all(bytes.as_ref()).map_err(failure))
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    write_all(None, bytes)
}

pub fn failure(cause: io::Error) -> Error {
    Error::caused_by(ErrorKind::Io, "cannot write the output", cause.into())
}

/// Whether the reader of the output has gone away, as `head` does.
pub fn is_closed_pipe(error: &Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
