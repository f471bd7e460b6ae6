//! Characters as a reader counts them, so that no helper parts a letter from its accent or cuts an emoji in two.

use barbel_vm::internal::standard::Room;
use unicode_segmentation::UnicodeSegmentation;

/// The grapheme clusters of `text`, each charged for. They stop when the work runs out, which then fails the call.
pub fn characters<'t>(mut text: &'t str, room: Room<'_>) -> impl Iterator<Item = &'t str> {
    std::iter::from_fn(move || {
        let (len, cost) = match text.as_bytes() {
            [] => return None,
            [b'\r', b'\n', ..] => (2, 3),
            [0..0x80] | [0..0x80, 0..0x80, ..] => (1, 3),
            _ => first_cluster(text),
        };
        room.spend(cost).ok()?;
        let first;
        (first, text) = text.split_at(len);
        Some(first)
    })
}

/// How long the first cluster of `text` is, and what finding that out costs.
#[inline(never)]
fn first_cluster(text: &str) -> (usize, usize) {
    let len = text.graphemes(true).next().map_or(text.len(), str::len);
    (len, 32 + 8 * len)
}

/// `text`, parted after `count` characters.
pub fn part_at<'t>(text: &'t str, count: usize, room: Room<'_>) -> (&'t str, &'t str) {
    text.split_at(if count >= text.len() { text.len() } else { characters(text, room).take(count).map(str::len).sum() })
}
