//! Embeds a folder of templates in a program, from its `build.rs`.
//!
//! ```no_run
//! // build.rs
//! fn main() -> barbel::Result<()> {
//!     barbel::build::embed("templates")
//! }
//! ```
//!
//! The program then calls `engine.add_bundle(barbel::include_bundle!("templates"))`, and needs no `compiler` feature.

use std::path::Path;

use barbel_vm::internal::Diagnose;

use crate::{Engine, Error, ErrorKind, Result};

/// Compiles `folder` for [`include_bundle!`](crate::include_bundle), which takes the last part of its path.
///
/// Returning the error fails the build. Cargo builds again when anything in the folder changes.
pub fn embed(folder: impl AsRef<Path>) -> Result<()> {
    embed_with(folder, Engine::new())
}

/// As [`embed`], with the options, limits and templates of `engine`.
pub fn embed_with(folder: impl AsRef<Path>, mut engine: Engine) -> Result<()> {
    let folder = folder.as_ref();
    println!("cargo::rerun-if-changed={}", folder.display());
    let (Some(out), Some(name)) = (std::env::var_os("OUT_DIR"), folder.file_name()) else {
        return Err(Error::of(
            ErrorKind::Setup,
            "`embed` is for a build script, and needs a path that ends in a folder's name",
        ));
    };
    engine.add_dir(folder)?;
    engine.write_bundle(Path::new(&out).join(name).with_added_extension("barbel"))
}
