//! Gives each distinct sequence of keys one identity, so that extending or comparing paths does not cost their length.

use std::collections::HashMap;

/// A sequence of keys. Two from the same [`KeyPaths`] are equal if their keys are.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct KeyPath {
    /// 0 for the empty path.
    id: u32,
    pub len: usize,
}

/// A trie of the paths that have been added.
#[derive(Default)]
pub(crate) struct KeyPaths<'a> {
    children: HashMap<(u32, &'a str), u32>,
}

impl<'a> KeyPaths<'a> {
    /// Adds `start` followed by `keys`.
    pub fn add(&mut self, start: KeyPath, keys: &[&'a str]) -> KeyPath {
        keys.iter().fold(start, |path, key| {
            let unused = self.children.len() as u32 + 1;
            KeyPath { id: *self.children.entry((path.id, key)).or_insert(unused), len: path.len + 1 }
        })
    }

    /// `start`, then `start` with each further one of `keys`, for as long as a path that was added begins so.
    pub fn prefixes(&self, start: KeyPath, keys: &[&'a str]) -> Prefixes {
        let child = |id: &mut u32, key: &&'a str| {
            *id = *self.children.get(&(*id, key))?;
            Some(*id)
        };
        Prefixes { start, longer: keys.iter().scan(start.id, child).collect() }
    }
}

/// Paths of consecutive lengths, each of which begins the next.
pub(crate) struct Prefixes {
    start: KeyPath,
    longer: Vec<u32>,
}

impl Prefixes {
    pub fn contains(&self, path: KeyPath) -> bool {
        path == self.start || self.longer.get(path.len.wrapping_sub(self.start.len + 1)) == Some(&path.id)
    }
}
