//! Walks a folder of templates. Hidden files and editors' backups are passed over, and links never lead outside the
//! folders given.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{io_error, real_folder};
use crate::Error;

/// Whether a folder's entry is hidden, or an editor's backup or lock.
pub(super) fn is_ignored(name: &str) -> bool {
    name.starts_with(['.', '#']) || name.starts_with("~$") || name.ends_with('~')
}

/// The entries of `folder` that are not ignored, in order.
pub(super) fn entries(folder: &Path) -> io::Result<Vec<(String, fs::FileType)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !is_ignored(&name) {
            entries.push((name, entry.file_type()?));
        }
    }
    entries.sort_by(|one, other| one.0.cmp(&other.0));
    Ok(entries)
}

/// A file that a walk has found.
struct Walked {
    /// Its path within the folder, with `/` between the parts.
    relative: String,
    #[cfg_attr(not(feature = "compiler"), allow(dead_code))]
    is_outside: bool,
}

/// What is under a folder.
#[derive(Default)]
struct Walk {
    /// In order.
    files: Vec<Walked>,
    /// The links to folders that are outside those given, by their paths within the folder.
    outside: Vec<String>,
    /// One for each folder that cannot be read.
    errors: Vec<Error>,
}

/// Walks `root`. A link may lead into it, or into any of the folders `given`.
fn walk(root: &Path, given: &[&Path]) -> Walk {
    let real_roots: Vec<_> = given.iter().chain([&root]).filter_map(|folder| real_folder(folder).ok()).collect();
    let is_given = |real: &Path| real_roots.iter().any(|root| real.starts_with(root));
    // Each folder to read, and whether a link led to it. Following no link inside another rules out cycles.
    let (mut walk, mut folders) = (Walk::default(), vec![(String::new(), false)]);
    while let Some((prefix, is_linked)) = folders.pop() {
        let folder = if prefix.is_empty() { root.to_owned() } else { root.join(&prefix) };
        let listed = entries(&folder).map_err(|cause| walk.errors.push(io_error("read the folder", &folder, cause)));
        for (name, kind) in listed.unwrap_or_default() {
            let relative = format!("{prefix}{name}");
            let leads_up = |target: &Path| real_folder(&folder).is_ok_and(|real| real.starts_with(target));
            match kind.is_symlink().then(|| folder.join(&name).canonicalize()) {
                None if kind.is_dir() => folders.push((relative + "/", is_linked)),
                None if kind.is_file() => walk.files.push(Walked { relative, is_outside: false }),
                Some(Ok(target)) if target.is_file() => {
                    walk.files.push(Walked { relative, is_outside: !is_given(&target) });
                }
                Some(Ok(target)) if target.is_dir() && !is_given(&target) => walk.outside.push(relative),
                Some(Ok(target)) if target.is_dir() && !is_linked && !leads_up(&target) => {
                    folders.push((relative + "/", true));
                }
                _ => {}
            }
        }
    }
    walk.files.sort_by(|one, other| one.relative.cmp(&other.relative));
    walk
}

/// The templates under a folder.
#[cfg(feature = "compiler")]
pub(crate) struct TemplateFiles {
    /// Each one's name, and its path or the reason why it cannot be used.
    pub files: Vec<(String, crate::Result<PathBuf>)>,
    /// The links to folders that are outside those given, by their paths within the folder.
    pub outside: Vec<String>,
}

#[cfg(feature = "compiler")]
pub(crate) fn template_files(root: &Path, given: &[&Path], options: &crate::Options) -> crate::Result<TemplateFiles> {
    let mut claimed = std::collections::HashMap::<String, PathBuf>::new();
    let Walk { files, outside, errors } = walk(root, given);
    <Error as barbel_vm::internal::Diagnose>::gather(errors)?;
    let templates = files.into_iter().filter(|file| options.dialect_by_extension(&file.relative).is_some());
    let claim = |Walked { relative, is_outside }| {
        let (name, path) = (crate::options::name_of(&relative).to_owned(), root.join(&relative));
        let path = match claimed.insert(name.clone(), path.clone()) {
            Some(other) => Err(super::name_clash(&name, &other, &path)),
            None if is_outside => Err(super::leaves_folder(&path)),
            None => Ok(path),
        };
        (name, path)
    };
    Ok(TemplateFiles { files: templates.map(claim).collect(), outside })
}

/// The state of some files and folders.
pub struct Fingerprint {
    /// Changes when they do.
    pub number: u64,
    /// One for each folder that cannot be read, and in which a change goes unseen.
    pub errors: Vec<Error>,
}

/// The state of `paths`, and of the files under them that are `is_watched`.
pub fn fingerprint(paths: &[PathBuf], is_watched: impl Fn(&Path) -> bool) -> Fingerprint {
    let (mut hasher, mut errors) = (DefaultHasher::new(), Vec::new());
    let given: Vec<&Path> = paths.iter().map(PathBuf::as_path).filter(|path| path.join(".").is_dir()).collect();
    for path in paths {
        let mut files = vec![path.clone()];
        if given.contains(&path.as_path()) || path.is_dir() {
            let walk = walk(path, &given);
            (&walk.outside, walk.errors.len()).hash(&mut hasher);
            errors.extend(walk.errors);
            files = walk.files.iter().map(|file| path.join(&file.relative)).filter(|file| is_watched(file)).collect();
        }
        for file in files {
            let stamp = fs::metadata(&file).and_then(|metadata| Ok((metadata.len(), metadata.modified()?))).ok();
            // Two edits within one tick of the file system's clock get the same time, so a fresh file is read too.
            let is_fresh = stamp.is_some_and(|(len, time)| {
                len < 1 << 24 && time.elapsed().is_ok_and(|age| age < Duration::from_secs(3))
            });
            (&file, stamp, is_fresh.then(|| fs::read(&file).ok())).hash(&mut hasher);
        }
    }
    Fingerprint { number: hasher.finish(), errors }
}
