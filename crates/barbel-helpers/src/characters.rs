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
            _ => text.graphemes(true).next().map(|first| (first.len(), 32 + 8 * first.len()))?,
        };
        room.spend(cost).ok()?;
        let first;
        (first, text) = text.split_at(len);
        Some(first)
    })
}

/// `text`, parted after `count` characters.
pub fn part_at<'t>(text: &'t str, count: usize, room: Room<'_>) -> (&'t str, &'t str) {
    text.split_at(if count >= text.len() { text.len() } else { characters(text, room).take(count).map(str::len).sum() })
}
