//! Finds one template in a folder by name, reading nothing else.
//!
//! A name is only ever compared with a folder's listing, never joined to a path unseen, so it cannot lead outside.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::folder::{entries, is_ignored};
use super::{io_error, leaves_folder, name_clash, real_folder};
use crate::options::name_of;
use crate::{Options, Result};

/// Whether `name` could be that of a template: a relative path with no `..` and no hidden part.
pub(crate) fn is_inside(name: &str) -> bool {
    name.split('/').all(|part| !part.is_empty() && !is_ignored(part) && !part.contains(['\\', '\0']))
}

/// How the search of one folder ended.
pub(crate) enum Search {
    File(PathBuf),
    /// The name goes through this link to a folder, which is in none of those given.
    Outside(PathBuf),
    Nothing,
}

/// `path` from the top, with its `.` and `..` worked out by their spelling.
fn spelled_out(path: &Path) -> Option<PathBuf> {
    let mut whole = PathBuf::new();
    for part in std::path::absolute(path.join(".")).ok()?.components() {
        match part {
            Component::ParentDir => _ = whole.pop(),
            Component::CurDir => {}
            part => whole.push(part),
        }
    }
    Some(whole)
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
        let real = real_folder(root).map_err(|cause| io_error("read the folder", root, cause))?;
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

    /// The name that `root` has for the path `relative`, which starts in `folder`, if that is inside it.
    pub fn name_in(&self, root: &Path, folder: &Path, relative: &str) -> Option<String> {
        let name = |root: PathBuf, folder: &Path| {
            let path = spelled_out(&folder.join(relative))?;
            Some(path.strip_prefix(root).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
        };
        // A bundle knows only the spelling, so that comes first. A link can be on the way to either of the two.
        name(spelled_out(root)?, folder).or_else(|| name(self.real_root(root).ok()?, &real_folder(folder).ok()?))
    }

    /// The file in `root` that has the name `name`, among those that `is_template` accepts. A link may lead into any
    /// of the folders `given`.
    pub fn find(&self, root: &Path, name: &str, given: &[&Path], is_template: impl Fn(&str) -> bool) -> Result<Search> {
        let is_given =
            |real: &Path| given.iter().any(|folder| self.real_root(folder).is_ok_and(|root| real.starts_with(root)));
        let (folders, last) = name.rsplit_once('/').unwrap_or(("", name));
        let (mut shown, mut real, mut passed) = (root.to_owned(), self.real_root(root)?, Vec::new());
        for part in folders.split_terminator('/') {
            let is_listed = self.listing(&real)?.binary_search_by(|entry| entry.as_str().cmp(part)).is_ok();
            let next = is_listed.then(|| real.join(part).canonicalize().ok()).flatten();
            shown.push(part);
            passed.push(real);
            // A link back to a folder on the way would give one file endless names.
            real = match next.filter(|next| next.is_dir() && !passed.contains(next)) {
                Some(next) if is_given(&next) => next,
                Some(_) => return Ok(Search::Outside(shown)),
                None => return Ok(Search::Nothing),
            };
        }
        let listing = self.listing(&real)?;
        let similar = listing[listing.partition_point(|entry| entry.as_str() < last)..]
            .iter()
            .take_while(|entry| entry.starts_with(last));
        let mut files = similar
            .filter(|file| (name_of(file) == last || *file == last) && is_template(file) && real.join(file).is_file());
        match (files.next(), files.next()) {
            (Some(one), Some(other)) => Err(name_clash(name, &shown.join(one), &shown.join(other))),
            (Some(file), None) if real.join(file).canonicalize().is_ok_and(|target| is_given(&target)) => {
                Ok(Search::File(shown.join(file)))
            }
            (Some(file), None) => Err(leaves_folder(&shown.join(file))),
            (None, _) => Ok(Search::Nothing),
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
