//! What must hold for every patch, with `html5ever` as the browser and a model of Turbo's actions.

mod pairs;

use barbel::{Action, Patch};
use html5ever::tendril::TendrilSink;
use html5ever::tree_builder::TreeBuilderOpts;
use html5ever::{ParseOpts, QualName, local_name, ns};
use markup5ever_rcdom::{Handle, NodeData, RcDom};
pub use pairs::pair;

#[derive(Clone, Debug, PartialEq)]
enum Node {
    Text(String),
    Other(String),
    Element { name: QualName, attributes: Vec<(String, String)>, children: Vec<Node>, content: Vec<Node> },
}

fn nodes(parent: &Handle) -> Vec<Node> {
    let node = |node: &Handle| match &node.data {
        NodeData::Text { contents } => Node::Text(contents.borrow().to_string()),
        NodeData::Element { name, attrs, template_contents, .. } => Node::Element {
            name: name.clone(),
            attributes: attrs.borrow().iter().map(|it| (it.name.local.to_string(), it.value.to_string())).collect(),
            children: nodes(node),
            content: template_contents.borrow().iter().flat_map(nodes).collect(),
        },
        NodeData::Comment { contents } => Node::Other(contents.to_string()),
        _ => Node::Other("doctype".to_owned()),
    };
    parent.children.borrow().iter().map(node).collect()
}

fn load(page: &str) -> Vec<Node> {
    nodes(&html5ever::parse_document(RcDom::default(), ParseOpts::default()).one(page).document)
}

/// The `turbo-stream` elements of a message, which Turbo parses in a template, where scripts are off.
fn messages(stream: &str) -> Vec<Node> {
    let tree_builder = TreeBuilderOpts { scripting_enabled: false, ..Default::default() };
    let (options, template) =
        (ParseOpts { tree_builder, ..Default::default() }, QualName::new(None, ns!(html), local_name!("template")));
    let dom = html5ever::parse_fragment(RcDom::default(), options, template, Vec::new(), false).one(stream);
    nodes(&dom.document.children.borrow()[0])
}

impl Node {
    fn attribute(&self, name: &str) -> Option<&str> {
        let Self::Element { attributes, .. } = self else { return None };
        attributes.iter().find(|(known, _)| known == name).map(|(_, value)| &**value).filter(|value| !value.is_empty())
    }

    fn children(&mut self) -> Option<&mut Vec<Self>> {
        if let Self::Element { children, .. } = self { Some(children) } else { None }
    }
}

/// Acts on the first element among or inside `siblings` that has the id `target`, and says whether there is one.
fn act(siblings: &mut Vec<Node>, action: &str, target: &str, content: &[Node]) -> bool {
    let is_target = |node: &Node| node.attribute("id") == Some(target);
    let holds_target =
        |node: &mut Node| is_target(node) || node.children().is_some_and(|it| act(it, action, target, content));
    let Some(at) = siblings.iter_mut().position(holds_target) else { return false };
    if !is_target(&siblings[at]) {
        return true;
    }
    let (list, place) = match action {
        "replace" | "remove" => {
            siblings.splice(at..=at, content.to_vec());
            return true;
        }
        "before" => (siblings, at),
        "after" => (siblings, at + 1),
        _ => {
            let children = siblings[at].children().unwrap();
            let place = if action == "append" { children.len() } else { 0 };
            (children, place)
        }
    };
    let mut ids = content.iter().filter_map(|node| node.attribute("id"));
    assert!(!ids.any(|id| list.iter().any(|node| node.attribute("id") == Some(id))), "Turbo would remove a namesake");
    list.splice(place..place, content.to_vec());
    true
}

/// Joins neighbouring texts. If `is_loose`, it also takes out the blank space that does not show.
fn tidied(nodes: Vec<Node>, is_loose: bool) -> Vec<Node> {
    let mut tidy = Vec::new();
    for node in nodes {
        match (node, tidy.last_mut()) {
            (Node::Text(text), Some(Node::Text(last))) => *last += &text,
            (Node::Element { name, attributes, children, content }, _) => {
                let children =
                    tidied(children, is_loose && !matches!(&*name.local, "pre" | "listing" | "textarea" | "script"));
                tidy.push(Node::Element { name, attributes, children, content });
            }
            (node, _) => tidy.push(node),
        }
    }
    let last = tidy.len().saturating_sub(1);
    for (index, node) in tidy.iter_mut().enumerate().filter(|_| is_loose) {
        if let Node::Text(text) = node {
            let mut letters: Vec<_> = text.chars().map(|it| if it.is_ascii_whitespace() { ' ' } else { it }).collect();
            letters.dedup_by(|next, first| *next == ' ' && *first == ' ');
            let joined = String::from_iter(letters);
            let start = if index == 0 { joined.trim_ascii_start() } else { &joined };
            *text = if index == last { start.trim_ascii_end() } else { start }.to_owned();
        }
    }
    tidy.retain(|node| *node != Node::Text(String::new()));
    tidy
}

/// What a browser shows of `page` after Turbo has applied `streams`, to compare with another such tree.
pub fn shown(page: &str, streams: &[String]) -> impl PartialEq + std::fmt::Debug + use<> {
    let mut page = load(page);
    for message in streams.iter().flat_map(|stream| messages(stream)) {
        assert!(apply(&mut page, message.clone()), "{message:?} has no target");
    }
    tidied(page, true)
}

fn apply(page: &mut Vec<Node>, mut message: Node) -> bool {
    let content = match message.children().and_then(Vec::pop) {
        Some(Node::Element { content, .. }) => content,
        _ => Vec::new(),
    };
    act(page, message.attribute("action").unwrap(), message.attribute("target").unwrap(), &content)
}

/// Whether `patch` has an operation with `action`.
pub fn has(patch: &Patch, action: Action) -> bool {
    patch.operations().iter().any(|operation| operation.action() == action)
}

/// The patch is not much larger than `new`. Unless it is a refresh, it turns the tree of `old` into that of `new`:
/// exactly, or but for unseen blank space if it removes something.
pub fn turns_one_into_the_other(old: &str, new: &str) -> Patch {
    let patch = Patch::between(old, new);
    let stream = patch.turbo_stream();
    let case = format!("\nold: {old:?}\nnew: {new:?}\npatch: {stream:?}");
    assert!(stream.len() <= new.len() + new.len() / 8 + 256, "{case}");
    if has(&patch, Action::Refresh) {
        assert_eq!(patch, Patch::refresh(), "{case}");
        return patch;
    }
    let (mut page, messages) = (load(old), messages(&stream));
    assert_eq!(messages.len(), patch.operations().len(), "{case}");
    for (message, operation) in messages.into_iter().zip(patch.operations()) {
        let (action, target) = (message.attribute("action"), message.attribute("target"));
        assert_eq!((action, target), (Some(operation.action().name()), operation.target()), "{case}");
        assert!(apply(&mut page, message), "no element has the id {:?}{case}", operation.target());
    }
    let is_loose = has(&patch, Action::Remove);
    assert!(tidied(page, is_loose) == tidied(load(new), is_loose), "the trees differ{case}");
    patch
}
