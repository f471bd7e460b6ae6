//! What a library remembers of its search folders and its loader, so that each template is read once.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use barbel_vm::{Unit, UnitId};

use crate::Dialect;

/// Data can spell one name in endless ways, so only this many answers are kept.
const MOST_ANSWERS: usize = 1 << 14;

/// Who supplied a template.
#[derive(Clone, Copy)]
pub(super) enum Supplier {
    Folder,
    Loader,
}

#[derive(Default)]
pub(super) struct Found {
    pub units: boxcar::Vec<Arc<Unit>>,
    index: RwLock<Index>,
}

#[derive(Default)]
struct Index {
    /// For each supplier, the place in `units` and the dialect of each file.
    files: [HashMap<String, (usize, Dialect)>; 2],
    /// For each file, what the names in its tags stand for.
    answers: HashMap<String, HashMap<String, UnitId>>,
    answer_count: usize,
    named_files: BTreeSet<String>,
}

impl Found {
    fn read(&self) -> RwLockReadGuard<'_, Index> {
        self.index.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Index> {
        self.index.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// The place in `units` of `file`, and the dialect that it was read in.
    pub fn get(&self, supplier: Supplier, file: &str) -> Option<(usize, Dialect)> {
        self.read().files[supplier as usize].get(file).copied()
    }

    /// Adds `unit`, unless another thread has just added its file, and returns its place in `units`.
    pub fn add(&self, supplier: Supplier, unit: Arc<Unit>, dialect: Dialect) -> usize {
        let file = unit.program.file.clone();
        self.write().files[supplier as usize].entry(file).or_insert_with(|| (self.units.push(unit), dialect)).0
    }

    pub fn answer(&self, from: &str, name: &str) -> Option<UnitId> {
        self.read().answers.get(from)?.get(name).copied()
    }

    pub fn keep_answer(&self, from: &str, name: &str, id: UnitId) {
        let mut index = self.write();
        if index.answer_count < MOST_ANSWERS {
            index.answer_count += 1;
            index.answers.entry(from.to_owned()).or_default().insert(name.to_owned(), id);
        }
    }

    pub fn note_named_file(&self, file: &str) {
        self.write().named_files.insert(file.to_owned());
    }

    pub fn named_files(&self) -> Vec<String> {
        self.read().named_files.iter().cloned().collect()
    }
}
