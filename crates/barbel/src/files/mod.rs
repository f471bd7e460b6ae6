//! Everything that touches the file system.

mod encoding;
mod finder;
mod folder;
mod replace;
mod source;

use std::io;
use std::path::Path;

use barbel_vm::internal::Diagnose;
pub use encoding::{decode, lookalike};
pub(crate) use finder::{Finder, Search, is_inside};
#[cfg(feature = "compiler")]
pub(crate) use folder::template_files;
pub use folder::{Fingerprint, fingerprint};
pub(crate) use replace::Replacement;
#[cfg(feature = "compiler")]
pub(crate) use source::has_only_cr;
pub use source::{FrontMatter, front_matter};
pub(crate) use source::{read, read_from};

use crate::{Error, ErrorKind};

/// A path as errors show it.
pub fn shown(path: &Path) -> String {
    path.strip_prefix(".")
        .ok()
        .filter(|rest| !rest.as_os_str().is_empty())
        .unwrap_or(path)
        .display()
        .to_string()
        .replace(std::path::MAIN_SEPARATOR, "/")
}

/// The error for failing to `verb` the file at `path`.
pub fn io_error(verb: &str, path: &Path, cause: io::Error) -> Error {
    Error::caused_by(ErrorKind::Io, &format!("cannot {verb} {}", shown(path)), cause.into())
}

fn name_clash(name: &str, one: &Path, other: &Path) -> Error {
    Error::of(ErrorKind::Setup, format!("{} and {} both claim the name `{name}`", shown(one), shown(other)))
        .with_help("rename or remove one of them".to_owned())
}

/// The error for a `link` to a file or a folder that is in none of the folders given.
pub(crate) fn leaves_folder(link: &Path) -> Error {
    let kind = if link.is_dir() { "folder" } else { "file" };
    Error::of(ErrorKind::Setup, format!("{} is a link to a {kind} outside its folder", shown(link)))
        .with_help(format!("names resolve only inside the folders given: copy the {kind}, or give its folder too"))
}

/// The real path of `folder`, which may be the empty path.
fn real_folder(folder: &Path) -> io::Result<std::path::PathBuf> {
    folder.join(".").canonicalize()
}

/// The error for a folder in which nothing has a template's extension.
pub fn no_templates(folder: &Path) -> Error {
    Error::of(ErrorKind::NotFound, format!("{} has no templates", shown(folder))).with_help(
        "a template's name ends in .mustache, .mst, .hbs, .handlebars, .stache, .templatize or .tz; \
         add another ending with `--extension` or `Options::extension`"
            .to_owned(),
    )
}
