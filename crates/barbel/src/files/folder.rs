//! Walks a folder of templates. Hidden files and editors' backups are passed over, and links never lead outside it.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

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

/// All files under `root`, in order.
fn walk(root: &Path) -> Result<Vec<Walked>, (PathBuf, io::Error)> {
    let real_root = root.join(".").canonicalize().map_err(|cause| (root.to_owned(), cause))?;
    // Each folder to read, and whether a link led to it. Following no link inside another rules out cycles.
    let (mut files, mut folders) = (Vec::new(), vec![(String::new(), false)]);
    while let Some((prefix, is_linked)) = folders.pop() {
        let folder = root.join(&prefix);
        for (name, kind) in entries(&folder).map_err(|cause| (folder.clone(), cause))? {
            let relative = format!("{prefix}{name}");
            let target = kind.is_symlink().then(|| folder.join(&name).canonicalize());
            match target {
                None if kind.is_dir() => folders.push((relative + "/", is_linked)),
                None if kind.is_file() => files.push(Walked { relative, is_outside: false }),
                Some(Ok(target)) if target.is_file() => {
                    files.push(Walked { relative, is_outside: !target.starts_with(&real_root) })
                }
                Some(Ok(target))
                    if !is_linked
                        && target.is_dir()
                        && target.starts_with(&real_root)
                        && !real_root.join(&prefix).starts_with(&target) =>
                {
                    folders.push((relative + "/", true));
                }
                _ => {}
            }
        }
    }
    files.sort_by(|one, other| one.relative.cmp(&other.relative));
    Ok(files)
}

/// The templates under `root`: each one's name, and its path or the reason why it cannot be used.
#[cfg(feature = "compiler")]
pub(crate) fn template_files(
    root: &Path,
    options: &crate::Options,
) -> crate::Result<Vec<(String, crate::Result<PathBuf>)>> {
    let mut claimed = std::collections::HashMap::<String, PathBuf>::new();
    let files = walk(root).map_err(|(folder, cause)| super::io_error("read the folder", &folder, cause))?;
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
    Ok(templates.map(claim).collect())
}

/// A number that changes when any of `paths`, or a file under one that `is_watched`, does.
pub fn fingerprint(paths: &[PathBuf], is_watched: impl Fn(&Path) -> bool) -> u64 {
    let mut hasher = DefaultHasher::new();
    for path in paths {
        let inside = |files: Vec<Walked>| {
            files.into_iter().map(|file| path.join(file.relative)).filter(|file| is_watched(file)).collect()
        };
        for file in walk(path).map_or_else(|_| vec![path.clone()], inside) {
            let stamp = fs::metadata(&file).and_then(|metadata| Ok((metadata.len(), metadata.modified()?))).ok();
            // Two edits within one tick of the file system's clock get the same time, so a fresh file is read too.
            let is_fresh = stamp.is_some_and(|(len, time)| {
                len < 1 << 24 && time.elapsed().is_ok_and(|age| age < Duration::from_secs(3))
            });
            (&file, stamp, is_fresh.then(|| fs::read(&file).ok())).hash(&mut hasher);
        }
    }
    hasher.finish()
}
