//! What is inside lists and maps.

use barbel_bytecode::{Members, Style};

use super::built::find_entry;
use super::{Entry, Kind, Repr, Value, key};
use crate::arena::{Arena, Row};
use crate::error::Result;

impl<'a> Value<'a> {
    /// The value of `key` in a map. Otherwise, missing.
    #[inline(always)]
    pub fn get(self, key: &str) -> Self {
        match self.0 {
            Repr::JsonMap(map) => Self::or_missing(key::get(map, key)),
            Repr::Object(object) => object.get(key).by_words(),
            _ => {
                std::hint::cold_path();
                self.by_words().get_built(key).by_words()
            }
        }
    }

    #[inline(never)]
    fn get_built(self, key: &str) -> Self {
        match self.0 {
            Repr::Entries(entries) => find_entry(entries, key).copied().unwrap_or(Self::MISSING),
            Repr::Overlay(overlay) => overlay.get(key),
            _ => Self::MISSING,
        }
    }

    /// The item at `index` in a list. Otherwise, missing.
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        match self.0 {
            Repr::JsonList(items) => Self::or_missing(items.get(index)),
            Repr::List(list) => list.item(index),
            Repr::Values(items) => items.get(index).copied().unwrap_or(Self::MISSING),
            _ => Self::MISSING,
        }
    }

    /// The items of a list. Any other value has none.
    pub fn items(self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        (0..self.list_len().unwrap_or(0)).map(move |index| self.at(index))
    }

    /// The keys and values of a map, in its order. Any other value has none.
    pub fn entries(self) -> Vec<(String, Self)> {
        let mut entries = Vec::new();
        self.for_each_entry(&mut |key, value| {
            entries.push((key.as_str().map_or_else(|| key.to_string(), String::from), value))
        });
        entries
    }

    #[inline(always)]
    pub(crate) fn list_len(self) -> Option<usize> {
        match self.0 {
            Repr::JsonList(items) => Some(items.len()),
            Repr::List(list) => Some(list.count()),
            Repr::Values(items) => Some(items.len()),
            _ => None,
        }
    }

    /// How many items or entries it has, if it is a list or a map.
    pub(crate) fn count(self, arena: &Arena) -> Result<Option<usize>> {
        Ok(match self.0 {
            Repr::JsonMap(map) => Some(map.len()),
            Repr::Entries(entries) => Some(entries.len()),
            Repr::Object(_) | Repr::Overlay(_) => {
                let (mut count, mut bytes) = (0, 0);
                if let Repr::Overlay(overlay) = self.0 {
                    arena.budget.spend(overlay.listing_cost())?;
                }
                self.for_each_entry(&mut |key, _| {
                    (count, bytes) = (count + 1, bytes + key.as_str().map_or(0, str::len))
                });
                arena.budget.spend(2 * count + bytes / 8)?;
                Some(count)
            }
            _ => self.list_len(),
        })
    }

    pub(crate) fn for_each_entry(self, visit: &mut dyn FnMut(Self, Self)) {
        match self.0 {
            Repr::JsonMap(map) => {
                for (key, value) in map {
                    visit(key.as_str().into(), value.into());
                }
            }
            Repr::Object(object) => object.entries(visit),
            Repr::Overlay(overlay) => overlay.for_each_entry(visit),
            Repr::Entries(entries) => {
                for &(key, value) in entries {
                    visit(key.into(), value);
                }
            }
            _ => {}
        }
    }

    /// The entries of a map, as a slice.
    pub(crate) fn entries_in(self, arena: &'a Arena) -> Result<&'a [Entry<'a>]> {
        if let Repr::Entries(entries) = self.0 {
            return Ok(entries);
        }
        if self.kind() != Kind::Map {
            return Ok(&[]);
        }
        let mut entries = Row::new(arena, self.count(arena)?.unwrap_or(0), ("", Self::MISSING))?;
        let mut outcome = Ok(());
        self.for_each_entry(&mut |key, value| {
            if outcome.is_ok() {
                outcome = key.text(Style::Lambdas, arena).and_then(|key| entries.push((key, value)));
            }
        });
        outcome.map(|()| &*entries.finish())
    }

    /// The list of `items`, as a slice that can be rearranged.
    pub(crate) fn collect(
        items: impl ExactSizeIterator<Item = Result<Self>>,
        arena: &'a Arena,
    ) -> Result<&'a mut [Self]> {
        let slots = arena.filled(items.len(), Self::MISSING)?;
        for (slot, item) in slots.iter_mut().zip(items) {
            *slot = item?;
        }
        Ok(slots)
    }

    /// Whether it is one of the usual maps, and by the rule `members` has no member but its keys.
    #[inline(always)]
    pub(crate) fn has_only_keys(self, members: Members) -> bool {
        matches!(self.0, Repr::JsonMap(_) | Repr::Object(_)) && members != Members::EntrySet
    }

    /// The member `key`, by the rule `members`.
    #[inline(always)]
    pub(crate) fn member(self, key: &str, members: Members, arena: &'a Arena) -> Result<Self> {
        Ok(match self.0 {
            _ if self.has_only_keys(members) => self.get(key),
            Repr::Int(_) | Repr::Str(_) if members == Members::Collections => Self::MISSING,
            _ => self.by_words().member_of_other(key, members, arena)?.by_words(),
        })
    }

    #[inline(never)]
    fn member_of_other(self, key: &str, members: Members, arena: &'a Arena) -> Result<Self> {
        Ok(match (self.kind(), members) {
            (_, Members::Methods | Members::EntrySet) => self.java_member(key, arena)?,
            (Kind::Map, _) => self.get_built(key),
            (Kind::List, Members::Indices) => self.rust_item(key)?,
            (Kind::List, Members::Collections | Members::Script) => match key {
                "length" => self.list_len().map_or(Self::MISSING, Self::from),
                _ => index(key).map_or(Self::MISSING, |index| self.at(index)),
            },
            (Kind::Text, Members::Script) if key == "length" => {
                let text = self.as_str().unwrap_or_default();
                arena.budget.spend(text.len() / 4)?;
                if text.is_ascii() { text.len() } else { text.chars().map(char::len_utf16).sum() }.into()
            }
            (Kind::Text, Members::Script) if let Some(index) = index(key) => {
                let text = self.as_str().unwrap_or_default();
                arena.budget.spend(text.len().min(index) / 2)?;
                code_unit(text, index).map_or(Self::MISSING, Self::from)
            }
            _ => Self::MISSING,
        })
    }

    /// The member that the value `key` names, as in JavaScript's `self[key]`.
    pub(crate) fn index(self, key: Self, arena: &'a Arena) -> Result<Self> {
        match (self.kind(), key.0) {
            (_, Repr::Missing | Repr::Null) => return Ok(Self::MISSING),
            (Kind::List, Repr::Int(index)) if let Ok(index) = index.try_into() => return self.at(index).settle(arena),
            _ => {}
        }
        let key = key.text(Style::Lambdas, arena)?;
        arena.budget.spend(2 + key.len() / 4)?;
        self.member(key, Members::Script, arena)?.settle(arena)
    }
}

/// Whether `key` could name a member of a list or a text, by the rules of Mustache, stache and Handlebars.
pub(crate) fn may_name_sequence_member(key: &str) -> bool {
    key == "length" || key.starts_with(|first: char| first.is_ascii_digit())
}

/// The list index that `key` spells, in its one plain spelling.
fn index(key: &str) -> Option<usize> {
    matches!(key.as_bytes(), [b'0'] | [b'1'..=b'9', ..]).then(|| key.parse().ok())?
}

/// The character at `index`, counted in UTF-16 units. Half of one is the replacement character, as it is in UTF-8.
fn code_unit(text: &str, index: usize) -> Option<&str> {
    let mut units = text.char_indices().flat_map(|(at, letter)| std::iter::repeat_n((at, letter), letter.len_utf16()));
    units
        .nth(index)
        .map(|(at, letter)| if letter.len_utf16() == 1 { &text[at..][..letter.len_utf8()] } else { "\u{fffd}" })
}
