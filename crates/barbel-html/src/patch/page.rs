//! A page's tree, and which parts of it can be taken out of the page or sent on their own.
//!
//! Turbo parses what it is sent as the content of a `<template>`, away from the elements that are around it in the page.

use std::ops::Range;

use crate::elements::Traits;
use crate::tree::{Element, Namespace, Reader, Reading, TokenKind, Tree};

/// Browsers nest no deeper than 512, and make siblings of the elements below that.
pub(super) const MAX_DEPTH: usize = 500;

/// Positions in a page, in rising order.
#[derive(Default)]
struct Marks(Vec<usize>);

impl Marks {
    fn any_in(&self, range: Range<usize>) -> bool {
        self.0.get(self.0.partition_point(|&mark| mark < range.start)).is_some_and(|&mark| mark < range.end)
    }
}

/// What the elements around some content mean for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting {
    pub depth: usize,
    /// Whether all blank space shows.
    pub is_preformatted: bool,
    /// Whether start tags end elements that they do not end elsewhere.
    implies_ends: bool,
}

impl Setting {
    pub fn inside(self, page: &Page<'_>, element: &Element<'_>) -> Self {
        let is_styled = || page.text(element.start_tag.clone()).contains("white-space");
        Self {
            depth: self.depth + 1,
            is_preformatted: self.is_preformatted || element.is(&["pre", "listing"]) || is_styled(),
            implies_ends: self.implies_ends || element.is(&["select", "ruby"]),
        }
    }
}

pub(super) struct Page<'h> {
    pub tree: Tree<'h>,
    /// The rest of the page, from where browsers move nodes or differ. The tree ends before it.
    pub tail: &'h str,
    /// Where the body starts, with or without a tag.
    pub body: usize,
    /// The elements that are still open at the end of the tree, in rising order.
    unended: Vec<usize>,
    /// The starts of the elements that each stand for a stretch of rows.
    folds: Marks,
    /// What a template reads in another way.
    unportable: Marks,
    too_deep: Marks,
    implied_ends: Marks,
}

impl<'h> Page<'h> {
    /// Reads all of `html` but `folds`. It fails if one of those does not start an element.
    pub fn read(html: &'h str, folds: &[Range<usize>]) -> Option<Self> {
        let (mut reader, mut ahead) = (Reader::new(html), folds);
        let [mut unportable, mut too_deep, mut implied_ends] = <[Marks; 3]>::default();
        let mut body = None;
        loop {
            let depth = reader.open.len();
            let Some(reading) = reader.next() else { break };
            let Range { start, end } = reading.token.range;
            if body.is_none() && reader.is_in_body() {
                body = Some(end - html[start..end].trim_ascii_start().len());
            }
            if !is_portable(html, &reader, &reading, depth) {
                unportable.0.push(start);
            }
            if !reading.made.is_empty() && reading.kept + reading.made.len() > MAX_DEPTH {
                too_deep.0.push(start);
            }
            if !reading.made.is_empty() && reading.kept < depth {
                implied_ends.0.push(start);
            }
            if let Some(fold) = ahead.first().filter(|fold| fold.start < end) {
                if fold.start != start || reading.made.len() != 1 {
                    return None;
                }
                reader.fold(fold.end);
                ahead = &ahead[1..];
            }
        }
        if let Some(doubt) = reader.doubt {
            let page = Self::read(&html[..doubt], &folds[..folds.len() - ahead.len()])?;
            return Some(Self { tail: &html[doubt..], ..page }).filter(|page| page.tree.html.len() == doubt);
        }
        let (body, unended) = (body.unwrap_or(html.len()), reader.open.clone());
        let folds = Marks(folds.iter().map(|fold| fold.start).collect());
        Some(Self { tree: reader.finish(), tail: "", body, unended, folds, unportable, too_deep, implied_ends })
    }

    pub fn text(&self, range: Range<usize>) -> &'h str {
        &self.tree.html[range]
    }

    pub fn is_fold(&self, element: &Element<'_>) -> bool {
        self.folds.any_in(element.start_tag.clone())
    }

    /// Whether the element at `index` has an end. If not, it also holds whatever follows the tree.
    pub fn is_ended(&self, index: usize) -> bool {
        self.unended.binary_search(&index).is_err()
    }

    /// Whether children of `parent` can come and go at `position`. In a head that has no tag, the first element starts
    /// it, and so decides where the comments and blank space after it go.
    pub fn is_settled(&self, position: usize, parent: Option<&Element<'_>>) -> bool {
        position >= self.body || parent.is_some_and(|parent| parent.is(&["head"]))
    }

    /// Whether a browser has all of `element`'s content inside it.
    pub fn is_whole(&self, element: &Element<'_>, setting: Setting) -> bool {
        if setting.depth < MAX_DEPTH {
            return !self.too_deep.any_in(element.content());
        }
        !self.text(element.content()).contains('<')
    }

    /// Whether a template makes the same nodes of `range`, which are siblings that each [`Page::stands_alone`].
    pub fn can_send(&self, range: Range<usize>, setting: Setting) -> bool {
        !(self.unportable.any_in(range.clone())
            || self.folds.any_in(range.clone())
            || setting.implies_ends && self.implied_ends.any_in(range.start + 1..range.end))
    }

    /// Whether the tags of the element at `index` make that element at the top of a template.
    pub fn stands_alone(&self, index: usize, setting: Setting) -> bool {
        let element = &self.tree.elements[index];
        let is_in_its_language = match element.namespace {
            Namespace::Html => true,
            Namespace::Svg => element.name.eq_ignore_ascii_case("svg"),
            Namespace::MathMl => element.name.eq_ignore_ascii_case("math"),
        };
        is_in_its_language && !element.start_tag.is_empty() && self.is_ended(index) && self.is_whole(element, setting)
    }
}

/// Whether a token, before which `depth` elements were open, does the same in what Turbo is sent.
fn is_portable(html: &str, reader: &Reader<'_>, reading: &Reading<'_>, depth: usize) -> bool {
    let Reading { token, kept, made } = reading;
    let (text, elements) = (&html[token.range.clone()], reader.elements());
    let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(token.name));
    match (token.kind, elements[made.clone()].last()) {
        // Turbo makes an HTML element of every script, and a foreign `template` would take the end tag of Turbo's.
        (_, Some(element)) if element.namespace != Namespace::Html => !is_among(&["script", "template"]),
        (_, Some(element)) => !is_frame(element) && !is_shadow_root(html, element),
        (TokenKind::StartTag | TokenKind::SelfClosingTag, None) => false,
        (TokenKind::EndTag, _) => *kept < depth || !is_among(&["template", "body", "html"]),
        // It may be cut short, and would take in what follows it.
        _ if token.range.end == html.len() => !text.contains('<'),
        // Scripts are off in a template, so there the content of a `noscript` is markup.
        _ => !(reader.open.last().is_some_and(|&it| elements[it].is(&["noscript"])) && text.contains(['<', '&', '\0'])),
    }
}

/// Whether `element` is one that every document has, and no template can hold.
pub(super) fn is_frame(element: &Element<'_>) -> bool {
    element.is(&["html", "head", "body"])
}

/// Whether `element` becomes its parent's shadow root, which it does only when a page loads.
pub(super) fn is_shadow_root(html: &str, element: &Element<'_>) -> bool {
    element.is(&["template"])
        && crate::attributes(html, element.start_tag.clone())
            .any(|attribute| html[attribute.name].eq_ignore_ascii_case("shadowrootmode"))
}

/// Whether `element` has lines of its own, so that blank space beside it does not show.
pub(super) fn is_block(element: &Element<'_>) -> bool {
    Traits::of(element.name.as_bytes()).has(Traits::BLOCK | Traits::TABLE_PART) || element.is(&["option", "optgroup"])
}
