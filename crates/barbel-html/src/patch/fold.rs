//! Finds long stretches of rows that two pages share, byte for byte, so that each can be read as one element.
//!
//! A stretch's first and last rows stay out of its fold, as anchors for what changes beside it. That a fold lies among
//! the same elements in the new page is only a guess here. If it does not, it pairs with nothing, and cannot be sent.

use std::borrow::Cow;
use std::ops::Range;

use super::keys::decoded;
use super::skim::{self, Id};

/// How much farther on than expected a row is looked for.
const REACH: usize = 16 << 10;

#[derive(Default)]
pub(super) struct Folds<'h> {
    /// The folds of each page, in order.
    pub old: Vec<Range<usize>>,
    pub new: Vec<Range<usize>>,
    /// The old page, and the ids in its rows.
    html: &'h str,
    ids: Vec<Id>,
}

impl<'h> Folds<'h> {
    /// `None` if there are none.
    pub fn between(old: &'h str, new: &str) -> Option<Self> {
        let rows = skim::rows(old);
        let mut folds = Self { html: old, ids: rows.ids, ..Self::default() };
        let (old, new) = (old.as_bytes(), new.as_bytes());
        // Where the latest stretch ends in each page, and how many more bytes may be searched.
        let (mut old_end, mut new_end, mut budget) = (0, 0, 4 * new.len());
        for mut starts in rows.runs.iter().map(Vec::as_slice) {
            while let [start, second, third, .., end] = *starts {
                let (row, expected) = (&old[start..second], new_end + (start - old_end));
                let from_the_end = |position: usize| (position + new.len()).saturating_sub(old.len()).max(new_end);
                let is_at = |at: usize, row: &[u8]| new.get(at..).is_some_and(|rest| rest.starts_with(row));
                let found = [expected, from_the_end(start)].into_iter().find(|&at| is_at(at, row)).or_else(|| {
                    // If the next row needs no search, this one has changed or gone.
                    if is_at(from_the_end(second), &old[second..third]) {
                        return None;
                    }
                    let near = &new[new_end..new.len().min(expected + REACH)];
                    budget = budget.checked_sub(near.len())?;
                    Some(new_end + memchr::memmem::find(near, row)?)
                });
                let length = found.map_or(0, |found| shared_length(&old[start..end], &new[found..]));
                let count = starts[1..].iter().take_while(|&&next| next <= start + length).count();
                if let (Some(found), 3..) = (found, count) {
                    let moved = |position: usize| position - start + found;
                    folds.old.push(second..starts[count - 1]);
                    folds.new.push(moved(second)..moved(starts[count - 1]));
                    (old_end, new_end) = (starts[count], moved(starts[count]));
                }
                starts = &starts[count.max(1)..];
            }
        }
        (!folds.old.is_empty()).then_some(folds)
    }

    /// The ids inside the folds.
    pub fn ids(&self) -> impl Iterator<Item = Cow<'h, str>> {
        let before = |position| self.ids.partition_point(|id| id.range.start < position);
        self.old.iter().flat_map(move |fold| &self.ids[before(fold.start)..before(fold.end)]).map(|id| {
            let value = &self.html[id.range.clone()];
            if id.is_plain { value.into() } else { decoded(value) }
        })
    }
}

/// How many bytes are the same at the start of both.
fn shared_length(left: &[u8], right: &[u8]) -> usize {
    let mut length = 0;
    for size in [1024, 32, 1] {
        let chunks = left[length..].chunks_exact(size).zip(right[length..].chunks_exact(size));
        length += size * chunks.take_while(|(left, right)| left == right).count();
    }
    length
}
