//! Finds one template in a folder by name, reading nothing else.
//!
//! A name is only ever compared with a folder's listing, never joined to a path unseen, so it cannot lead outside.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::folder::{entries, is_ignored};
use super::{io_error, leaves_folder, name_clash};
use crate::options::name_of;
use crate::{Options, Result};

/// Whether `name` could be that of a template: a relative path with no `..` and no hidden part.
pub(crate) fn is_inside(name: &str) -> bool {
    name.split('/').all(|part| !part.is_empty() && !is_ignored(part) && !part.contains(['\\', '\0']))
}

/// The sorted names in a folder.
type Listing = Arc<[String]>;

/// Keeps the listings that it has read, by real path.
#[derive(Default)]
pub(crate) struct Finder {
    listings: Mutex<HashMap<PathBuf, Listing>>,
    real_roots: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Finder {
    fn real_root(&self, root: &Path) -> Result<PathBuf> {
        let mut real_roots = self.real_roots.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(real) = real_roots.get(root) {
            return Ok(real.clone());
        }
        let real = root.join(".").canonicalize().map_err(|cause| io_error("read the folder", root, cause))?;
        Ok(real_roots.entry(root.to_owned()).or_insert(real).clone())
    }

    fn listing(&self, real: &Path) -> Result<Listing> {
        let mut listings = self.listings.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(listing) = listings.get(real) {
            return Ok(Arc::clone(listing));
        }
        let listing: Listing = entries(real)
            .map_err(|cause| io_error("read the folder", real, cause))?
            .into_iter()
            .map(|(name, _)| name)
            .collect();
        listings.insert(real.to_owned(), Arc::clone(&listing));
        Ok(listing)
    }

    /// The file in `root` that has the name `name`, among those that `is_template` accepts.
    pub fn find(&self, root: &Path, name: &str, is_template: impl Fn(&str) -> bool) -> Result<Option<PathBuf>> {
        let real_root = self.real_root(root)?;
        let (folders, last) = name.rsplit_once('/').unwrap_or(("", name));
        let mut real = real_root.clone();
        for part in folders.split_terminator('/') {
            let is_listed = self.listing(&real)?.binary_search_by(|entry| entry.as_str().cmp(part)).is_ok();
            // A link back up would give one file endless names.
            let leads_on = |next: &PathBuf| next.is_dir() && next.starts_with(&real_root) && !real.starts_with(next);
            match is_listed.then(|| real.join(part).canonicalize().ok()).flatten().filter(leads_on) {
                Some(next) => real = next,
                None => return Ok(None),
            }
        }
        let listing = self.listing(&real)?;
        let similar = listing[listing.partition_point(|entry| entry.as_str() < last)..]
            .iter()
            .take_while(|entry| entry.starts_with(last));
        let mut files = similar
            .filter(|file| (name_of(file) == last || *file == last) && is_template(file) && real.join(file).is_file());
        let shown = |file: &String| root.join(folders).join(file);
        match (files.next(), files.next()) {
            (Some(one), Some(other)) => Err(name_clash(name, &shown(one), &shown(other))),
            (Some(file), None) if real.join(file).canonicalize().is_ok_and(|target| target.starts_with(&real_root)) => {
                Ok(Some(shown(file)))
            }
            (Some(file), None) => Err(leaves_folder(&shown(file))),
            (None, _) => Ok(None),
        }
    }

    /// The names of the templates in the parts of `root` that have been looked at.
    pub fn names(&self, root: &Path, options: &Options) -> Vec<String> {
        let Ok(root) = self.real_root(root) else { return Vec::new() };
        let mut names = Vec::new();
        for (folder, listing) in &*self.listings.lock().unwrap_or_else(PoisonError::into_inner) {
            let files = listing.iter().filter(|file| options.dialect_by_extension(file).is_some());
            names.extend(
                files.filter_map(|file| Some(super::shown(&folder.strip_prefix(&root).ok()?.join(name_of(file))))),
            );
        }
        names
    }
}
