//! Generated markup, and what must hold between Barbel's reading of it and `html5ever`'s.

use std::cell::RefCell;

use barbel_html::{Ahead, Namespace, Parser, Place, Printed, TokenKind, Tree, attributes};
use html5ever::tokenizer::{BufferQueue, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer};
use html5ever::tree_builder::TreeBuilder;
use html5ever::{TokenizerResult, ns};
use markup5ever_rcdom::{Handle, NodeData, RcDom};

use crate::generate::Choices;

const NAMES: &str = "div p span a b ul li dd dt h1 h2 table tr td th tbody caption col colgroup select option optgroup \
    button form br img input hr pre ruby rt template script style title textarea xmp iframe noscript noembed svg svg \
    math g desc foreignObject mi annotation-xml font x-y SCRIPT Title scripts head body html object";
const ATTRIBUTES: [&str; 14] = [
    " a",
    " a=b",
    " href='>'",
    " B=\"</p>\"",
    "/",
    " /",
    " c = 'd'e",
    " =f",
    " g=h/",
    " color=red",
    " encoding=text/html",
    "\ni=\"",
    " onclick=\"go('",
    " j=",
];
const SCRAPS: &str = "x|y z| |é|<|</|>|<!--|-->|--!>|-|--|<!-->|<!--->|<!|<?p|</>|</ |<![CDATA[|]]>|]|\"|'|=|/|<!--<script>|\
    <script |</script|<a|<!doctype|\n|<!-|</title |<3|&|&lt";

/// A page of tags and scraps in any order.
pub fn soup(bytes: &[u8]) -> String {
    let (mut choices, mut page) = (Choices(bytes), String::new());
    let (names, scraps): (Vec<_>, Vec<_>) = (NAMES.split(' ').collect(), SCRAPS.split('|').collect());
    let mut open = Vec::new();
    while !choices.0.is_empty() {
        page += &match choices.below(8) {
            0..3 => {
                let name = choices.pick(&names);
                let attributes: String = (0..choices.below(5) / 2).map(|_| choices.pick(&ATTRIBUTES)).collect();
                open.push(name);
                format!("<{name}{attributes}>")
            }
            3 | 4 => format!("</{}>", open.pop().unwrap_or("p")),
            5 => format!("</{}>", choices.pick(&names)),
            _ => choices.pick(&scraps).to_owned(),
        };
    }
    page
}

/// Notes the tags and comments on their way to the tree.
struct Recorder(TreeBuilder<Handle, RcDom>, RefCell<Vec<String>>);

impl TokenSink for Recorder {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        self.1.borrow_mut().extend(match &token {
            Token::TagToken(tag) if tag.kind == TagKind::EndTag => Some(format!("/{}", tag.name)),
            Token::TagToken(tag) => {
                let pairs = tag.attrs.iter().map(|it| (it.name.local.to_string(), &*it.value));
                Some(start_tag(&tag.name, tag.self_closing, pairs))
            }
            Token::CommentToken(_) => Some("!".to_owned()),
            _ => None,
        });
        self.0.process_token(token, line)
    }

    fn end(&self) {
        self.0.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.0.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

/// Values are given by how many `/` they have, which does not depend on whether references are decoded.
fn start_tag<'v>(name: &str, is_self_closing: bool, pairs: impl Iterator<Item = (String, &'v str)>) -> String {
    let mut seen = std::collections::HashSet::new();
    let pairs = pairs.filter(|(name, _)| seen.insert(name.clone()));
    let pairs: Vec<_> = pairs.map(|(name, value)| (name, value.matches('/').count())).collect();
    format!("{name} {is_self_closing} {pairs:?}")
}

/// The tokens of `page` and its elements, as `html5ever` has them.
fn reference(page: &str) -> (Vec<String>, String) {
    let recorder = Recorder(TreeBuilder::new(RcDom::default(), Default::default()), RefCell::default());
    let (tokenizer, input) = (Tokenizer::new(recorder, Default::default()), BufferQueue::default());
    input.push_back(format!("<!doctype html>{page}").into());
    while !matches!(tokenizer.feed(&input), TokenizerResult::Done) {}
    tokenizer.end();
    (tokenizer.sink.1.take(), nodes(&tokenizer.sink.0.sink.document))
}

fn element(name: &str, is_html: bool, inside: String) -> String {
    match name.to_ascii_lowercase() {
        name if is_html && matches!(&*name, "html" | "head" | "body") => inside,
        name => format!("{}{name}({inside})", if is_html { "" } else { ":" }),
    }
}

fn nodes(parent: &Handle) -> String {
    let node = |node: &Handle| match &node.data {
        NodeData::Element { name, template_contents, .. } => {
            element(&name.local, name.ns == ns!(html), nodes(template_contents.borrow().as_ref().unwrap_or(node)))
        }
        _ => String::new(),
    };
    parent.children.borrow().iter().map(node).collect()
}

fn outline(tree: &Tree<'_>, parent: Option<usize>) -> String {
    let child = |index: usize| {
        let child = &tree.elements[index];
        let around = parent.map_or(0..tree.html.len(), |parent| tree.elements[parent].content());
        assert!(
            child.parent == parent && around.start <= child.range().start && child.range().end <= around.end,
            "{}",
            tree.html
        );
        element(child.name, child.namespace == Namespace::Html, outline(tree, Some(index)))
    };
    tree.children(parent).map(child).collect()
}

/// The tokens cover the page. Up to the first repair, they and the elements are `html5ever`'s.
pub fn is_read_as_html5ever_reads_it(page: &str) {
    let whole = Tree::parse(page);
    assert_eq!(Parser::new(page).map(|token| &page[token.range]).collect::<String>(), page);
    outline(&whole, None);
    let page = &page[..whole.repairs.first().copied().unwrap_or(page.len())];
    let describe = |token: barbel_html::Token<'_>| match (token.kind, token.name.to_ascii_lowercase()) {
        (TokenKind::EndTag, name) => Some(format!("/{name}")),
        (TokenKind::StartTag | TokenKind::SelfClosingTag, name) => {
            let pairs = attributes(page, token.range).map(|it| (page[it.name].to_ascii_lowercase(), &page[it.value]));
            Some(start_tag(&name, token.kind == TokenKind::SelfClosingTag, pairs))
        }
        (kind, _) => (kind == TokenKind::Comment).then(|| "!".to_owned()),
    };
    let ours = (Parser::new(page).filter_map(describe).collect(), outline(&Tree::parse(page), None));
    assert_eq!(ours, reference(page), "{page}");
}

/// Wherever the page is cut, a place resumes as if it were not, and a value that is escaped there adds no markup.
pub fn a_value_adds_nothing(page: &str, cut: usize) {
    const HOSTILE: &str = "\"' planted=1 --> --!> ]]></script></style></title></textarea></xmp></noscript><planted>";
    let (before, after) = page.split_at(page.floor_char_boundary(cut));
    let (mut place, mut bytewise) = (Place::default(), Place::default());
    place.feed(before);
    before.chars().for_each(|letter| bytewise.feed(letter.encode_utf8(&mut [0; 4])));
    assert_eq!(place, bytewise, "{before}");

    let mut escaped = String::new();
    let value = Printed { ahead: Ahead::Text(after), ..Printed::text(HOSTILE) };
    place.escape(value, &mut |piece| escaped += piece).unwrap_or_else(|refusal| escaped += refusal.stand_in);
    let page = [before, &escaped, after].concat();
    let is_planted = |token: &String| token.starts_with("planted ") || token.contains("(\"planted\",");
    assert!(!reference(&page).0.iter().any(is_planted), "{page}");
}
