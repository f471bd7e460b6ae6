//! Finds a key in a `serde_json` map, which is where most of a render's time goes.
//!
//! A narrow map is scanned, since most of its keys differ in length. In a wide one, rows of one shape have each key in the
//! same place, so the way to it is kept as a hint. What a hint leads to is always checked, so it cannot go stale.

use std::borrow::Borrow;
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use serde_json::{Map, Value as Json};

use super::Sketch;

/// Whether some crate in the build has switched on `serde_json`'s `preserve_order`, making its maps hash tables.
const KEEPS_ORDER: bool = size_of::<Map<String, Json>>() != size_of::<BTreeMap<String, Json>>();
/// A B-tree has this many entries in one node.
const NARROW: usize = if KEEPS_ORDER { 20 } else { 11 };

thread_local! {
    /// The hints, by a hash of the key: a position if maps keep their order, and otherwise a route.
    static HINTS: [Cell<u64>; 1024] = const { [const { Cell::new(0) }; 1024] };
}

#[inline(never)]
pub(crate) fn get<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    match key.len() {
        _ if map.len() > NARROW => get_by_hint(map, key),
        4..8 => scan::<4>(map, key),
        8..=16 => scan::<8>(map, key),
        2..4 => scan::<2>(map, key),
        _ => scan_by_call(map, key),
    }
}

#[inline(never)]
fn scan_by_call<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    scan::<0>(map, key)
}

/// Scans a narrow map for a `key` that two words of `WORD` bytes cover, or with 0 for any.
#[inline(always)]
fn scan<'a, const WORD: usize>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    if KEEPS_ORDER {
        return map.iter().find(|(name, _)| same_ends::<WORD>(name, key)).map(|(_, value)| value);
    }
    map.get::<dyn Key<WORD>>(&Probe { key, route: Cell::new(0) }).or_else(|| after_scan(map, key))
}

/// A tree of more than one node has keys that a scan does not meet.
#[inline(never)]
fn after_scan<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    let probe = Probe { key, route: Cell::new(0) };
    map.get::<dyn Key<COUNT>>(&probe);
    if probe.route.get() == map.len() as u64 { None } else { get_by_hint(map, key) }
}

/// Whether it is known, from its first key alone, that no key of `map` starts with `byte` or a lower one.
#[inline]
pub(crate) fn sorts_before_all(byte: u8, map: &Map<String, Json>) -> bool {
    !KEEPS_ORDER && map.keys().next().is_none_or(|first| first.as_bytes().first() > Some(&byte))
}

/// A sketch of the keys of `map`.
#[inline(never)]
pub(crate) fn sketch(map: &Map<String, Json>) -> Sketch {
    Sketch(summary::<SKETCH>(map))
}

/// Whether a key of `map` may end in `)`.
#[inline(always)]
pub(crate) fn may_end_in_bracket(map: &Map<String, Json>) -> bool {
    summary::<BRACKETS>(map) != 0
}

/// The union of each key's [`bits`]. A wide map is not looked through, and has them all.
#[inline(always)]
fn summary<const MODE: usize>(map: &Map<String, Json>) -> u32 {
    let probe = Probe { key: "", route: Cell::new(0) };
    if !KEEPS_ORDER && map.len() <= NARROW {
        map.get::<dyn Key<MODE>>(&probe);
    }
    if probe.route.get() >> 32 == map.len() as u64 { probe.route.get() as u32 } else { summary_by_walk::<MODE>(map) }
}

#[inline(never)]
fn summary_by_walk<const MODE: usize>(map: &Map<String, Json>) -> u32 {
    if map.len() > 32 { u32::MAX } else { map.keys().fold(0, |all, key| all | bits::<MODE>(key)) }
}

#[inline(always)]
fn bits<const MODE: usize>(key: &str) -> u32 {
    if MODE == SKETCH { Sketch::of(key).0 } else { (key.as_bytes().last() == Some(&b')')).into() }
}

/// `wide-maps` pays for this.
#[inline(never)]
fn get_by_hint<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    HINTS.with(|hints| {
        let hint = &hints[slot(key.as_bytes())];
        let guess = if KEEPS_ORDER {
            map.iter().nth(hint.get() as usize)
        } else {
            map.get_key_value::<dyn Key<REPLAY>>(&Probe { key, route: hint.clone() })
        };
        guess.filter(|(name, _)| same_key(name, key)).map(|(_, value)| value).or_else(|| learn(map, key, hint))
    })
}

/// Ten bits from the length and the two ends of `key`.
#[inline(always)]
fn slot(key: &[u8]) -> usize {
    let word = match key.first_chunk().zip(key.last_chunk()) {
        Some((&head, &tail)) => u64::from(u32::from_le_bytes(head)) << 32 ^ u64::from(u32::from_le_bytes(tail)) << 5,
        None => key.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    } ^ key.len() as u64;
    (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize
}

#[inline(never)]
fn learn<'a>(map: &'a Map<String, Json>, key: &str, hint: &Cell<u64>) -> Option<&'a Json> {
    let probe = Probe { key, route: Cell::new(1) };
    let found = if KEEPS_ORDER { map.get(key) } else { map.get::<dyn Key<RECORD>>(&probe) }?;
    if KEEPS_ORDER {
        // Entries lie in one array, so the position follows from the addresses.
        let mut values = map.values().map(|value| std::ptr::from_ref(value).addr());
        let (first, second) = (values.next()?, values.next()?);
        let position = std::ptr::from_ref(found).addr().wrapping_sub(first) / second.wrapping_sub(first).max(1);
        hint.set(if position < 1024 { position as u64 } else { 0 });
    } else {
        // The first outcome goes to the lowest bit, and `10` after the last marks the end.
        let route = probe.route.get() << 2 | 1;
        hint.set(route.reverse_bits() >> route.leading_zeros() >> 1);
    }
    Some(found)
}

/// Equality for short keys, without a call to `memcmp`.
#[inline(always)]
pub(crate) fn same_key(one: &str, other: &str) -> bool {
    let (one, other) = (one.as_bytes(), other.as_bytes());
    one.len() == other.len()
        && match one.len() {
            4..8 => ends_match::<4>(one, other),
            8..=16 => ends_match::<8>(one, other),
            2..4 => ends_match::<2>(one, other),
            1 => one[0] == other[0],
            0 => true,
            _ => {
                let words = |bytes| <[u8]>::as_chunks::<8>(bytes).0.iter();
                words(one).zip(words(other)).all(|(one, other)| one == other) && ends_match::<8>(one, other)
            }
        }
}

#[inline(always)]
fn ends_match<const N: usize>(one: &[u8], other: &[u8]) -> bool {
    one.first_chunk::<N>() == other.first_chunk() && one.last_chunk::<N>() == other.last_chunk()
}

#[inline(always)]
fn same_ends<const WORD: usize>(one: &str, other: &str) -> bool {
    if WORD == 0 {
        same_key(one, other)
    } else {
        one.len() == other.len() && ends_match::<WORD>(one.as_bytes(), other.as_bytes())
    }
}

// How a probe answers the tree. With the width of a scan's words, it passes every key that is not equal.
/// It passes every key, and counts them in the route.
const COUNT: usize = 100;
/// It orders as `str` does, and notes each outcome in the route.
const RECORD: usize = 101;
/// It reads no key, and gives the outcomes in the route.
const REPLAY: usize = 102;
/// It passes every key, gathers their [`bits`] in the route's low half, and counts them in its high half.
const SKETCH: usize = 103;
const BRACKETS: usize = 104;

/// A key that is being looked for, and what its search has met so far.
struct Probe<'k> {
    key: &'k str,
    route: Cell<u64>,
}

/// A map's key or a [`Probe`]. The map's search is inlined with one of each, so nothing is called through the trait.
trait Key<const MODE: usize> {
    fn parts(&self) -> (&str, Option<&Cell<u64>>);
}

impl<const MODE: usize> Key<MODE> for String {
    fn parts(&self) -> (&str, Option<&Cell<u64>>) {
        (self, None)
    }
}

impl<const MODE: usize> Key<MODE> for Probe<'_> {
    fn parts(&self) -> (&str, Option<&Cell<u64>>) {
        (self.key, Some(&self.route))
    }
}

impl<'k, const MODE: usize> Borrow<dyn Key<MODE> + 'k> for String {
    fn borrow(&self) -> &(dyn Key<MODE> + 'k) {
        self
    }
}

impl<const MODE: usize> Hash for dyn Key<MODE> + '_ {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().0.hash(state);
    }
}

impl<const MODE: usize> Ord for dyn Key<MODE> + '_ {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        let ((key, Some(route)), (other, _)) = (self.parts(), other.parts()) else {
            return self.parts().0.cmp(other.parts().0);
        };
        let (outcome, rest) = match (MODE, route.get()) {
            (..COUNT, _) => return if same_ends::<MODE>(key, other) { Ordering::Equal } else { Ordering::Greater },
            (SKETCH | BRACKETS, route) => (Ordering::Greater, (route | u64::from(bits::<MODE>(other))) + (1 << 32)),
            (COUNT, passed) => (Ordering::Greater, passed + 1),
            (RECORD, route) => match order(key.as_bytes(), other.as_bytes()) {
                Ordering::Equal => return Ordering::Equal,
                outcome => (outcome, route << 1 | u64::from(outcome.is_gt())),
            },
            (_, route) if route & 1 == 1 => (Ordering::Greater, route >> 1),
            (_, 0 | 2) => return Ordering::Equal,
            (_, route) => (Ordering::Less, route >> 1),
        };
        route.set(rest);
        outcome
    }
}

impl<const MODE: usize> PartialOrd for dyn Key<MODE> + '_ {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<const MODE: usize> PartialEq for dyn Key<MODE> + '_ {
    fn eq(&self, other: &Self) -> bool {
        self.parts().0 == other.parts().0
    }
}

impl<const MODE: usize> Eq for dyn Key<MODE> + '_ {}

/// Orders two keys, skipping their first word if they share it.
#[inline(always)]
fn order(one: &[u8], other: &[u8]) -> Ordering {
    let mut from = 0;
    if let (Some(&head), Some(&other_head)) = (one.first_chunk(), other.first_chunk()) {
        if head != other_head {
            return u64::from_be_bytes(head).cmp(&u64::from_be_bytes(other_head));
        }
        from = 8;
    }
    let mut pairs = one[from..].iter().zip(&other[from..]);
    pairs.find(|(byte, other)| byte != other).map_or(one.len().cmp(&other.len()), |(byte, other)| byte.cmp(other))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(4000) })]

        #[test]
        fn keys_compare_as_strings_do(stem in "[aé]{0,18}", one in "[ab]{0,2}", other in "[ab]{0,2}", tail in "a{0,9}") {
            let (one, other) = (format!("{stem}{one}{tail}"), format!("{stem}{other}{tail}"));
            prop_assert_eq!(order(one.as_bytes(), other.as_bytes()), one.cmp(&other));
            prop_assert_eq!(same_key(&one, &other), one == other);
        }
    }

    #[test]
    fn a_hint_from_a_map_of_another_shape_changes_no_answer() {
        let keys: Vec<String> = (0..700).map(|number| format!("key_{number}")).collect();
        for step in [1, 1, 2, 7, 7, 3, 30, 1] {
            let map: Map<_, _> = keys.iter().step_by(step).map(|key| (key.clone(), key.as_str().into())).collect();
            for key in keys.iter() {
                assert_eq!(get(&map, key), map.get(key));
            }
        }
    }
}
