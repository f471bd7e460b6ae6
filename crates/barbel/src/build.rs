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

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use barbel_vm::internal::Diagnose;

use crate::{Engine, Error, ErrorKind, Result, files};

/// Compiles `folder` for [`include_bundle!`](crate::include_bundle), which takes its path, as in `"admin/templates"`,
/// or the last part of that path if no other embedded folder has the same. A leading `../` is left out.
///
/// A folder with no templates is an error, and returning an error fails the build. Cargo builds again when anything in
/// the folder changes.
pub fn embed(folder: impl AsRef<Path>) -> Result<()> {
    embed_with(folder, Engine::new())
}

/// As [`embed`], with the options, limits and templates of `engine`.
pub fn embed_with(folder: impl AsRef<Path>, mut engine: Engine) -> Result<()> {
    let folder = folder.as_ref();
    println!("cargo::rerun-if-changed={}", folder.display());
    let (Some(out), Some(last)) = (std::env::var_os("OUT_DIR"), folder.file_name()) else {
        return Err(Error::of(
            ErrorKind::Setup,
            "`embed` is for a build script, and needs a path that ends in a folder's name",
        ));
    };
    engine.add_dir(folder)?;
    if engine.template_names().next().is_none() {
        return Err(files::no_templates(folder));
    }
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let path = plain_end(folder.strip_prefix(package).unwrap_or(folder));
    let real = folder.canonicalize().map_err(|cause| files::io_error("read the folder", folder, cause))?;
    let write = |name: &Path| {
        let file = Path::new(&out).join(name).with_added_extension("barbel");
        let parent = file.parent().unwrap_or(&file);
        std::fs::create_dir_all(parent).map_err(|cause| files::io_error("make the folder", parent, cause))?;
        engine.write_bundle(&file)
    };

    let mut claims = CLAIMS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(path) = &path {
        claims.entry(path.clone()).or_default().take_by_path(path, &real)?;
        write(path)?;
    }
    let claim = claims.entry(last.into()).or_default();
    if claim.by_path.is_none() {
        claim.by_last_part.insert(real);
        write(last.as_ref())?;
    }
    // `include_bundle!` refuses a name for which this is not empty. The latest setting holds.
    if claim.by_last_part.len() > 1 {
        let mark = if claim.by_path.is_none() { "yes" } else { "" };
        println!("cargo::rustc-env=BARBEL_AMBIGUOUS_{}={mark}", last.display());
    }
    Ok(())
}

/// The plain parts that end `folder`, which cannot lead out of a folder that they are joined to.
fn plain_end(folder: &Path) -> Option<PathBuf> {
    let parts: Vec<_> = folder.components().rev().take_while(|part| matches!(part, Component::Normal(_))).collect();
    (!parts.is_empty()).then(|| parts.into_iter().rev().collect())
}

/// The names that this run of the build script has given out.
static CLAIMS: Mutex<BTreeMap<PathBuf, Claim>> = Mutex::new(BTreeMap::new());

/// The real folders that want one name. A folder whose whole path it is has it to itself.
#[derive(Default)]
struct Claim {
    by_path: Option<PathBuf>,
    by_last_part: BTreeSet<PathBuf>,
}

impl Claim {
    fn take_by_path(&mut self, name: &Path, real: &Path) -> Result<()> {
        let owner = self.by_path.get_or_insert_with(|| real.to_owned());
        if owner == real {
            return Ok(());
        }
        let [one, other, name] = [owner, real, name].map(files::shown);
        Err(Error::of(ErrorKind::Setup, format!("{one} and {other} would both be embedded as `{name}`"))
            .with_help("rename one of them, or give its path from a folder further up".to_owned()))
    }
}
