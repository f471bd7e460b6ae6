//! Views of `serde_json` values, and look-up in their maps, which is where most of a render's time goes.

#![allow(unsafe_code, reason = "one pointer cast lets a B-tree compare keys inline, which `storefront` pays for")]

use std::borrow::Borrow;
use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use serde_json::{Map, Value as Json};

use super::{Kind, Repr, Value};
use crate::Result;
use crate::arena::Arena;

impl<'a> From<&'a Json> for Value<'a> {
    #[inline(always)]
    fn from(json: &'a Json) -> Self {
        Self(match json {
            Json::Null => Repr::Null,
            Json::Bool(value) => Repr::Bool(*value),
            Json::Number(number) => match number.as_i64() {
                Some(integer) => Repr::Int(integer),
                None => number.as_u64().map_or_else(|| Repr::Float(number.as_f64().unwrap_or(f64::NAN)), Repr::UInt),
            },
            Json::String(text) => Repr::Str(text),
            Json::Array(items) => Repr::JsonList(items),
            Json::Object(map) => Repr::JsonMap(map),
        })
    }
}

/// Whether some crate in the build has switched on `serde_json`'s `preserve_order`, making its maps hash tables.
const KEEPS_ORDER: bool = size_of::<Map<String, Json>>() != size_of::<BTreeMap<String, Json>>();

#[inline(always)]
pub(super) fn get<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    if !KEEPS_ORDER {
        map.get(Key::new(key))
    } else if map.len() <= 16 {
        // Most lengths differ, so a short scan beats one SipHash.
        map.iter().find(|(name, _)| same_key(name, key)).map(|(_, value)| value)
    } else {
        get_wide(map, key)
    }
}

thread_local! {
    /// Where keys were last found in wide maps. A hint is always checked, so it cannot go stale.
    static POSITIONS: [Cell<u16>; 1024] = const { [const { Cell::new(0) }; 1024] };
}

/// Rows of one shape have each key in the same position.
#[inline(never)]
fn get_wide<'a>(map: &'a Map<String, Json>, key: &str) -> Option<&'a Json> {
    let slot = (key.as_ptr().addr() >> 4) % 1024;
    let hint = usize::from(POSITIONS.with(|positions| positions[slot].get()));
    if let Some((_, value)) = map.iter().nth(hint).filter(|(name, _)| same_key(name, key)) {
        return Some(value);
    }
    let found = map.get(key)?;
    // Entries lie in one array, so the position follows from the addresses.
    let mut values = map.values().map(|value| std::ptr::from_ref(value).addr());
    let (first, second) = (values.next()?, values.next()?);
    let position = std::ptr::from_ref(found).addr().wrapping_sub(first) / second.wrapping_sub(first).max(1);
    POSITIONS.with(|positions| positions[slot].set(if position < 1024 { position as u16 } else { 0 }));
    Some(found)
}

/// Equality for short keys, without a call to `memcmp`.
#[inline(always)]
pub(crate) fn same_key(one: &str, other: &str) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> Option<([u8; N], [u8; N])> {
        Some((*bytes.first_chunk()?, *bytes.last_chunk()?))
    }
    let (one, other) = (one.as_bytes(), other.as_bytes());
    one.len() == other.len()
        && match one.len() {
            4..8 => ends::<4>(one) == ends::<4>(other),
            8..=16 => ends::<8>(one) == ends::<8>(other),
            2..4 => ends::<2>(one) == ends::<2>(other),
            1 => one[0] == other[0],
            _ => one == other,
        }
}

/// A `str` that orders as `str` does, with a comparison that is inlined into the B-tree's search.
#[derive(PartialEq, Eq)]
#[repr(transparent)]
struct Key(str);

impl Key {
    #[inline(always)]
    fn new(text: &str) -> &Self {
        // SAFETY: `Key` is a transparent wrapper of `str`.
        unsafe { &*(std::ptr::from_ref(text) as *const Self) }
    }
}

impl Borrow<Key> for String {
    #[inline(always)]
    fn borrow(&self) -> &Key {
        Key::new(self)
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl Ord for Key {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        let (one, two) = (self.0.as_bytes(), other.0.as_bytes());
        match (one.first(), two.first()) {
            (Some(first), Some(second)) if first != second => first.cmp(second),
            _ if same_key(&self.0, &other.0) => Ordering::Equal,
            _ => order(one, two),
        }
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Orders two keys that start alike, skipping their first word if they share it.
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

/// Copies `value`, which is `depth` levels down, as JSON.
pub(super) fn convert<'a>(value: Value<'a>, arena: &'a Arena, depth: usize) -> Result<Json> {
    let value = value.settle(arena)?;
    arena.account(size_of::<Json>() * 2 + value.as_str().map_or(0, str::len))?;
    let inner = |value| super::members::descend(arena, depth, || convert(value, arena, depth + 1));
    Ok(match (value.0, value.kind()) {
        (Repr::Bool(value), _) => value.into(),
        (Repr::Int(integer), _) => integer.into(),
        (Repr::UInt(integer), _) => integer.into(),
        (Repr::Float(float), _) => float.into(),
        (Repr::Str(text) | Repr::Safe(text), _) => text.into(),
        (_, Kind::List) => Json::Array(value.items().map(inner).collect::<Result<_>>()?),
        (_, Kind::Map) => {
            let entry =
                |&(key, value): &(&str, _)| Ok((arena.account(key.len()).map(|()| key.to_owned())?, inner(value)?));
            Json::Object(value.entries_in(arena)?.iter().map(entry).collect::<Result<_>>()?)
        }
        _ => Json::Null,
    })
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
            prop_assert_eq!(Key::new(&one).cmp(Key::new(&other)), one.cmp(&other));
            prop_assert_eq!(same_key(&one, &other), one == other);
        }
    }
}
