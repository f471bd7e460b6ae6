//! Where input comes from: a file, or standard input for `-`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use barbel::__private::io_error;
use barbel::Result;

/// What errors call a file that comes from standard input.
pub const STDIN: &str = "(stdin)";

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// What errors call `path`.
pub fn file_name(path: &Path) -> String {
    if is_stdin(path) { STDIN.to_owned() } else { path.display().to_string() }
}

/// The folder that holds `file`.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_stdin(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|cause| io_error("read", path, cause))?))
}

/// The length of what is at `path`, if that is a file, which can be read more than once.
pub fn size(path: &Path) -> Option<u64> {
    let about = (!is_stdin(path)).then(|| path.metadata().ok())??;
    about.is_file().then_some(about.len())
}
