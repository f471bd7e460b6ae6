//! Turns the children of one element into those of another, by removing and inserting those that have keys.
//!
//! The keyed children that stay cut both lists into stretches. Nothing can name the other nodes of an old stretch, so
//! they must appear together in the new one, and what is around them there is inserted from either end.

use std::ops::Range;

use super::keys::{Keys, Side};
use super::operation::Action;
use super::order::keep_in_order;
use super::page::{MAX_DEPTH, Page, Setting, is_block};
use crate::tree::{Element, Namespace};

/// An operation, with its HTML as a range of the new page.
pub(super) struct Edit<'k> {
    pub action: Action,
    pub target: &'k str,
    pub html: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Keyed(usize),
    Unkeyed(usize),
    /// Text, comments and tags that make no element, with no blank space at either end.
    Text,
    Blank,
    /// The blank space from both sides of a removed element, which shows as any other does.
    JoinedBlank,
    /// The start of the body. Where that has no tag, the nodes around it only seem to be siblings.
    Body,
}

#[derive(Clone)]
struct Node {
    kind: Kind,
    range: Range<usize>,
}

/// Where HTML can be inserted at one end of a stretch.
#[derive(Clone, Copy)]
struct Anchor<'k> {
    action: Action,
    target: Option<&'k str>,
}

/// Two elements that correspond, or with `None` the two documents.
#[derive(Clone, Copy)]
pub(super) struct Parents {
    pub elements: Option<(usize, usize)>,
    /// That of their children.
    pub setting: Setting,
}

pub(super) struct Siblings<'k> {
    old: &'k Page<'k>,
    new: &'k Page<'k>,
    keys: &'k Keys<'k>,
    /// What the latest call has found: the children that correspond, and the edits that make the rest agree.
    pub pairs: Vec<(usize, usize)>,
    pub edits: Vec<Edit<'k>>,
}

impl<'k> Siblings<'k> {
    pub fn new(old: &'k Page<'k>, new: &'k Page<'k>, keys: &'k Keys<'k>) -> Self {
        Self { old, new, keys, pairs: Vec::new(), edits: Vec::new() }
    }

    /// Fails if no edits make the children agree.
    pub fn align(&mut self, parents: Parents) -> Option<()> {
        self.pairs.clear();
        self.edits.clear();
        let (old_parent, new_parent) = parents.elements.unzip();
        let (old, new) = (self.nodes(Side::Old, old_parent), self.nodes(Side::New, new_parent));
        let key =
            |side, node: &Node| if let Kind::Keyed(index) = node.kind { self.keys.get(side, index) } else { None };
        let staying = |node| {
            let key = key(Side::New, node)?;
            let before = key.element(Side::Old).filter(|&it| self.old.tree.elements[it].parent == old_parent)?;
            Some((key.element(Side::New)?, before))
        };
        let mut staying: Vec<_> = new.iter().filter_map(staying).collect();
        keep_in_order(&mut staying);

        let parent = old_parent.and_then(|parent| self.id(parent));
        let (mut old, mut new, mut left) = (&old[..], &new[..], Anchor { action: Action::Prepend, target: parent });
        for (after, before) in staying {
            let stretch = |nodes: &[Node], index| nodes.iter().position(|node| node.kind == Kind::Keyed(index));
            let (old_end, new_end, target) = (stretch(old, before)?, stretch(new, after)?, self.id(before));
            self.align_stretch(
                parents,
                &old[..old_end],
                &new[..new_end],
                [left, Anchor { action: Action::Before, target }],
            )?;
            self.pairs.push((before, after));
            (old, new, left) = (&old[old_end + 1..], &new[new_end + 1..], Anchor { action: Action::After, target });
        }
        self.align_stretch(parents, old, new, [left, Anchor { action: Action::Append, target: parent }])
    }

    fn id(&self, old: usize) -> Option<&'k str> {
        self.keys.get(Side::Old, old).map(|key| &*key.id)
    }

    fn nodes(&self, side: Side, parent: Option<usize>) -> Vec<Node> {
        let page = if let Side::Old = side { self.old } else { self.new };
        let (elements, mut nodes) = (&page.tree.elements, Vec::new());
        let content = parent.map_or(0..page.tree.html.len(), |parent| elements[parent].content());
        let mut body = Some(page.body).filter(|_| parent.is_none_or(|parent| elements[parent].is(&["html"])));
        let mut add_gap = |nodes: &mut Vec<Node>, mut gap: Range<usize>| {
            if let Some(body) = body.take_if(|body| (gap.start..=gap.end).contains(body)) {
                add_text(nodes, page, gap.start..body);
                nodes.push(Node { kind: Kind::Body, range: body..body });
                gap.start = body;
            }
            add_text(nodes, page, gap);
        };
        let mut at = content.start;
        for child in page.tree.children(parent) {
            let range = elements[child].range();
            add_gap(&mut nodes, at..range.start);
            at = range.end;
            let kind = if self.keys.get(side, child).is_some() { Kind::Keyed(child) } else { Kind::Unkeyed(child) };
            nodes.push(Node { kind, range });
        }
        add_gap(&mut nodes, at..content.end);
        nodes
    }

    fn align_stretch(&mut self, parents: Parents, old: &[Node], new: &[Node], ends: [Anchor<'k>; 2]) -> Option<()> {
        if self.are_alike(old, new) {
            self.pair(old, new);
            return Some(());
        }
        let parent = parents.elements.map(|(old, _)| &self.old.tree.elements[old]);
        let [is_first, is_last] = [ends[0].action == Action::Prepend, ends[1].action == Action::Append];
        // A browser drops a newline at the very start of a `pre`, so nodes that come or go there change their neighbours.
        if parents.setting.depth >= MAX_DEPTH
            || is_first && parent.is_some_and(|parent| parent.is(&["pre", "listing"]))
            || parents
                .elements
                .is_some_and(|(old, new)| self.keys.is_masked(Side::Old, old) || self.keys.is_masked(Side::New, new))
        {
            return None;
        }
        let rest = self.remove_keyed(parents, old)?;
        if self.insert_around(parents, &rest, new, ends).is_some() {
            return Some(());
        }
        // The first or last row of a list leaves its separator at the edge, where blank space does not show.
        let (separator, rest) = if is_first { rest.split_first()? } else { rest.split_last()? };
        let is_row = |node: Option<&Node>| match node.map(|node| node.kind) {
            Some(Kind::Keyed(row)) => is_block(&self.old.tree.elements[row]) || parent.is_some_and(is_list),
            _ => false,
        };
        let is_unseen = is_first != is_last
            && !parents.setting.is_preformatted
            && matches!(separator.kind, Kind::Blank | Kind::JoinedBlank)
            && is_row(if is_first { old.first() } else { old.last() });
        let ends = ends.map(|end| Anchor { target: end.target.filter(|_| is_beside(end.action)), ..end });
        self.insert_around(parents, rest, new, ends).filter(|()| is_unseen)
    }

    /// Removes the keyed `nodes`, and gives the others.
    fn remove_keyed(&mut self, parents: Parents, nodes: &[Node]) -> Option<Vec<Node>> {
        let (mut rest, parent) = (Vec::<Node>::new(), parents.elements.map(|(old, _)| &self.old.tree.elements[old]));
        for node in nodes {
            match (node.kind, rest.last_mut()) {
                (Kind::Keyed(index), _) => {
                    if !(self.old.is_whole(&self.old.tree.elements[index], parents.setting)
                        && self.old.is_settled(node.range.start, parent))
                    {
                        return None;
                    }
                    self.edits.push(Edit { action: Action::Remove, target: self.id(index)?, html: 0..0 });
                }
                (Kind::Blank, Some(Node { kind: kind @ (Kind::Blank | Kind::JoinedBlank), .. }))
                    if !parents.setting.is_preformatted =>
                {
                    *kind = Kind::JoinedBlank;
                }
                _ => rest.push(node.clone()),
            }
        }
        Some(rest)
    }

    /// Finds `rest` among the `new` nodes, and inserts what lies before and after it.
    fn insert_around(&mut self, parents: Parents, rest: &[Node], new: &[Node], ends: [Anchor<'k>; 2]) -> Option<()> {
        let spare = new.len().checked_sub(rest.len())?;
        let rows = new.iter().take_while(|node| matches!(node.kind, Kind::Keyed(_) | Kind::Blank)).count();
        // A sibling is a better anchor than the parent, at whose edges earlier patches may have left blank space.
        let [best, next] = if is_beside(ends[1].action) { [0, spare] } else { [spare, 0] };
        let cut = |offset: usize| (&new[..offset], &new[offset..][..rest.len()], &new[offset + rest.len()..]);
        let offsets = [best, next, rows.saturating_sub(1), rows].into_iter().filter(|&offset| offset <= spare);
        let (before, found, after) = offsets.map(cut).find(|(before, found, after)| {
            self.are_alike(rest, found)
                && self.can_insert(parents, before, ends[0])
                && self.can_insert(parents, after, ends[1])
        })?;
        self.pair(rest, found);
        for (nodes, Anchor { action, target }) in [before, after].into_iter().zip(ends) {
            if let Some(html) = span(nodes) {
                self.edits.push(Edit { action, target: target?, html });
            }
        }
        Some(())
    }

    fn can_insert(&self, parents: Parents, nodes: &[Node], anchor: Anchor<'_>) -> bool {
        let Some(html) = span(nodes) else { return true };
        let parent = parents.elements.map(|(_, new)| &self.new.tree.elements[new]);
        let stands_alone = |node: &Node| match node.kind {
            Kind::Keyed(index) | Kind::Unkeyed(index) => {
                self.new.stands_alone(index, parents.setting) && !self.keys.is_ambiguous(Side::New, index)
            }
            // At the top of a template, end tags are dropped.
            Kind::Text => !self.new.text(node.range.clone()).contains("</"),
            Kind::Blank | Kind::JoinedBlank => true,
            Kind::Body => false,
        };
        anchor.target.is_some()
            && parent.is_none_or(|parent| parent.namespace == Namespace::Html)
            && self.new.is_settled(html.start, parent)
            && nodes.iter().any(|node| matches!(node.kind, Kind::Keyed(_)))
            && nodes.iter().all(stands_alone)
            && self.new.can_send(html, parents.setting)
    }

    /// Whether the nodes are the same, but for the content of elements.
    fn are_alike(&self, old: &[Node], new: &[Node]) -> bool {
        let is_alike = |(old, new): (&Node, &Node)| match (old.kind, new.kind) {
            (Kind::Unkeyed(old), Kind::Unkeyed(new)) => start_alike(self.old, old, self.new, new),
            (Kind::JoinedBlank, Kind::Blank) => true,
            (Kind::Keyed(_), _) => false,
            _ => old.kind == new.kind && self.old.text(old.range.clone()) == self.new.text(new.range.clone()),
        };
        old.len() == new.len() && old.iter().zip(new).all(is_alike)
    }

    fn pair(&mut self, old: &[Node], new: &[Node]) {
        for (old, new) in old.iter().zip(new) {
            if let (Kind::Unkeyed(old), Kind::Unkeyed(new)) = (old.kind, new.kind) {
                self.pairs.push((old, new));
            }
        }
    }
}

/// Whether two elements with corresponding parents have the same name and attributes.
pub(super) fn start_alike(old_page: &Page<'_>, old: usize, new_page: &Page<'_>, new: usize) -> bool {
    let (before, after) = (&old_page.tree.elements[old], &new_page.tree.elements[new]);
    before.name == after.name
        && old_page.text(before.start_tag.clone()) == new_page.text(after.start_tag.clone())
        && old_page.is_ended(old) == new_page.is_ended(new)
        && old_page.is_fold(before) == new_page.is_fold(after)
}

fn add_text(nodes: &mut Vec<Node>, page: &Page<'_>, gap: Range<usize>) {
    let text = page.text(gap.clone()).trim_ascii_start();
    let start = gap.end - text.len();
    let end = start + text.trim_ascii_end().len();
    let parts = [(Kind::Blank, gap.start..start), (Kind::Text, start..end), (Kind::Blank, end..gap.end)];
    nodes.extend(parts.into_iter().filter(|(_, range)| !range.is_empty()).map(|(kind, range)| Node { kind, range }));
}

fn span(nodes: &[Node]) -> Option<Range<usize>> {
    Some(nodes.first()?.range.start..nodes.last()?.range.end)
}

fn is_beside(action: Action) -> bool {
    matches!(action, Action::Before | Action::After)
}

/// Whether `element` is a block that is not for running text.
fn is_list(element: &Element<'_>) -> bool {
    is_block(element) && !element.is(&["p", "h1", "h2", "h3", "h4", "h5", "h6"])
}
