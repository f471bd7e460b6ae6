//! Finds the elements that an operation can name: those whose id no other element has, in either page.

use std::borrow::Cow;
use std::collections::HashMap;

use super::page::{Page, is_frame, is_shadow_root};
use crate::lexer::ends_name;
use crate::tree::attributes;

/// The members of an element that Turbo uses. A form's field with such a name hides the form's own member.
const MEMBERS: [&str; 9] = [
    "append",
    "children",
    "getAttribute",
    "insertBefore",
    "nextSibling",
    "parentElement",
    "prepend",
    "remove",
    "replaceWith",
];

#[derive(Clone, Copy)]
pub(super) enum Side {
    Old,
    New,
}

/// An id, as a browser has it.
pub(super) struct Key<'h> {
    pub id: Cow<'h, str>,
    /// The element that has it on each side.
    elements: [Option<usize>; 2],
    is_usable: bool,
}

impl Key<'_> {
    pub fn element(&self, side: Side) -> Option<usize> {
        self.elements[side as usize]
    }
}

#[derive(Default)]
pub(super) struct Keys<'h> {
    keys: Vec<Key<'h>>,
    by_id: HashMap<Cow<'h, str>, usize>,
    /// For each element of each side, the index of its key.
    by_element: [Vec<Option<usize>>; 2],
    /// For each element of each side, whether it is a form on which Turbo fails.
    is_masked: [Vec<bool>; 2],
}

impl<'h> Keys<'h> {
    pub fn of(old: &Page<'h>, new: &Page<'h>) -> Self {
        let mut keys = Self::default();
        keys.add(old, Side::Old);
        keys.add(new, Side::New);
        keys
    }

    fn add(&mut self, page: &Page<'h>, side: Side) {
        let (html, elements) = (page.tree.html, &page.tree.elements);
        let (mut by_element, mut is_masked) = (vec![None; elements.len()], vec![false; elements.len()]);
        let mut form = None;
        for (index, element) in elements.iter().enumerate() {
            if element.start_tag.len() <= element.name.len() + "<>".len() && !element.is(&["form"]) {
                continue;
            }
            form = form.filter(|&form: &usize| index < elements[form].after);
            let mut id = None;
            for attribute in attributes(html, element.start_tag.clone()) {
                let (name, value) = (&html[attribute.name], &html[attribute.value]);
                let is_id = name.eq_ignore_ascii_case("id");
                id = id.or(is_id.then_some(value));
                if let Some(form) = form.filter(|_| is_id || name.eq_ignore_ascii_case("name")) {
                    is_masked[form] |= MEMBERS.contains(&value);
                }
            }
            form = form.or(element.is(&["form"]).then_some(index));
            let Some(id) = id.filter(|id| !id.is_empty()).map(decoded) else { continue };
            let number = *self.by_id.entry(id).or_insert_with_key(|id| {
                self.keys.push(Key { id: id.clone(), elements: [None; 2], is_usable: true });
                self.keys.len() - 1
            });
            let key = &mut self.keys[number];
            key.is_usable &= key.elements[side as usize].replace(index).is_none()
                && page.is_ended(index)
                && !(is_frame(element) || is_shadow_root(html, element) || page.is_fold(element));
            by_element[index] = Some(number);
        }
        for (number, _) in by_element.iter().zip(&is_masked).filter(|(_, is_masked)| **is_masked) {
            if let Some(number) = *number {
                self.keys[number].is_usable = false;
            }
        }
        (self.by_element[side as usize], self.is_masked[side as usize]) = (by_element, is_masked);
    }

    /// The key of an element, if operations can use it.
    pub fn get(&self, side: Side, element: usize) -> Option<&Key<'h>> {
        Some(&self.keys[self.by_element[side as usize][element]?]).filter(|key| key.is_usable)
    }

    /// Whether an element has an id that is no key. On inserting it, Turbo would remove any sibling with that id.
    pub fn is_ambiguous(&self, side: Side, element: usize) -> bool {
        self.by_element[side as usize][element].is_some() && self.get(side, element).is_none()
    }

    /// Whether Turbo would fail to edit the children of an element.
    pub fn is_masked(&self, side: Side, element: usize) -> bool {
        self.is_masked[side as usize][element]
    }

    /// Rules out `ids`, which elements outside the trees have.
    pub fn exclude<'i>(&mut self, ids: impl Iterator<Item = Cow<'i, str>>) {
        // Nearly all are different from every key, which their last bytes tell sooner than a full hash.
        let slot =
            |id: &str| id.bytes().rev().take(3).fold(id.len(), |slot, byte| slot * 37 + usize::from(byte)) % 4096;
        let mut is_taken = [false; 4096];
        self.keys.iter().for_each(|key| is_taken[slot(&key.id)] = true);
        for id in ids.filter(|id| is_taken[slot(id)]) {
            if let Some(&number) = self.by_id.get(&*id) {
                self.keys[number].is_usable = false;
            }
        }
    }

    /// Rules out whatever looks like an id in `markup`, whose tags are not known. It fails if that cannot be told.
    pub fn exclude_any_in(&mut self, markup: &str) -> Option<()> {
        let (mut ids, mut read) = (Vec::new(), 0);
        for at in memchr::memchr2_iter(b'=', b'<', markup.as_bytes()) {
            let (before, after) = (markup.as_bytes()[..at].trim_ascii_end(), &markup[at + 1..]);
            if markup.as_bytes()[at] == b'<' {
                // A frameset can take the place of the whole body.
                if after.get(..8).is_some_and(|name| name.eq_ignore_ascii_case("frameset")) {
                    return None;
                }
            } else if let [.., gap, b'i' | b'I', b'd' | b'D'] = before
                && (ends_name(*gap) || b"\"'".contains(gap))
            {
                // To read one value from inside another would take quadratic time.
                if at < read {
                    return None;
                }
                let after = after.trim_ascii_start();
                let id = match after.chars().next()? {
                    quote @ ('"' | '\'') => after[1..].split(quote).next()?,
                    _ => after.split(|letter: char| letter == '>' || letter.is_ascii_whitespace()).next()?,
                };
                read = markup.len() - after.len() + id.len();
                ids.push(decoded(id));
            }
        }
        self.exclude(ids.into_iter());
        Some(())
    }
}

/// The text of an attribute's value.
pub(super) fn decoded(value: &str) -> Cow<'_, str> {
    if !value.bytes().any(|byte| matches!(byte, b'&' | b'\r' | 0)) {
        return value.into();
    }
    let value = value.replace("\r\n", "\n").replace('\r', "\n").replace('\0', "\u{fffd}");
    htmlize::unescape_attribute(value).into_owned().into()
}
