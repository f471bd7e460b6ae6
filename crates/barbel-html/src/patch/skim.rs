//! Finds the runs of rows in a page, at about the speed at which a template writes them.
//!
//! Rows repeat their tags, and differ in texts and values. So each tag that the reader has read becomes a path in an
//! automaton, whose states are the lists of open elements. From then on, that tag in that state costs a comparison of
//! bytes. The automaton knows no rule of tree construction, and leaves any tag that is new to the reader.

use std::collections::HashMap;
use std::ops::Range;

use crate::lexer::is_space;
use crate::tree::{Element, Namespace, Reader, Reading, TokenKind, attributes};

/// An element that is longer is no row, since a change in it would have all of it read. The rows are inside it.
const LONGEST_ROW: usize = 8192;
/// The most edges from one state, which are tried in turn.
const MOST_EDGES: usize = 24;

/// A state is the index of its first edge.
type State = usize;
const NOWHERE: usize = usize::MAX;

/// What may differ after the fixed bytes of an edge.
#[derive(Clone, Copy, PartialEq)]
enum Hole {
    Text,
    /// Between the parts of a table, where other text would be moved.
    Blank,
    Quoted {
        quote: u8,
        is_id: bool,
    },
    Unquoted {
        is_id: bool,
    },
}

/// A tag, or its part before, between or after values.
#[derive(Clone, Copy)]
struct Edge<'h> {
    bytes: &'h [u8],
    /// The first 16 of those, and the bits that they fill.
    head: u128,
    mask: u128,
    hole: Hole,
    to: State,
    /// The next edge from the same state.
    other: usize,
    /// At the end of a tag, how many elements stay open, and the state inside the one element that it makes.
    kept: usize,
    made: State,
}

impl<'h> Edge<'h> {
    /// The only edge of a state that has learnt nothing. No bytes match it.
    const UNKNOWN: Self = Self {
        bytes: &[],
        head: 1,
        mask: 0,
        hole: Hole::Text,
        to: NOWHERE,
        other: NOWHERE,
        kept: NOWHERE,
        made: NOWHERE,
    };

    fn new(bytes: &'h [u8], hole: Hole) -> Self {
        let (mut head, length) = ([0; 16], bytes.len().min(16));
        head[..length].copy_from_slice(&bytes[..length]);
        Self { bytes, head: u128::from_le_bytes(head), mask: u128::MAX >> (128 - 8 * length), hole, ..Self::UNKNOWN }
    }
}

/// The value of an `id` attribute.
pub(super) struct Id {
    pub range: Range<usize>,
    /// Whether it is known to need no decoding.
    pub is_plain: bool,
}

/// The rows of a page.
#[derive(Default)]
pub(super) struct Rows {
    /// For each run, the starts of siblings that have one name. Whatever lies between two of them is a row.
    pub runs: Vec<Vec<usize>>,
    /// The ids in those rows, in order.
    pub ids: Vec<Id>,
}

struct Automaton<'h> {
    html: &'h str,
    edges: Vec<Edge<'h>>,
    /// The state inside each child of each state.
    children: HashMap<(State, &'h str, Namespace), State>,
    /// The state inside the document, and inside each open element.
    open: Vec<State>,
}

pub(super) fn rows(html: &str) -> Rows {
    let mut automaton = Automaton { html, edges: vec![Edge::UNKNOWN], children: HashMap::new(), open: vec![0] };
    let (mut reader, mut rows, mut wasted) = (Reader::new(html), Rows::default(), 0);
    loop {
        let is_learnable = reader.is_in_body() && !reader.is_in_template();
        let Some(reading) = reader.next() else { break };
        let Some(row) = automaton.learn(&reader, &reading, is_learnable).filter(|row| row.made != NOWHERE) else {
            continue;
        };
        let (mut starts, start) = (Vec::new(), reading.token.range.end);
        let (resume, reached) = automaton.run(&row, start, &mut starts, &mut rows.ids);
        reader.jump(resume);
        while rows.ids.pop_if(|id| id.range.start >= resume).is_some() {}
        if starts.len() > 1 {
            rows.runs.push(starts);
        }
        // A row that fails is read again from inside, which deep nesting could repeat at every level.
        wasted += reached - resume;
        if wasted > 2 * html.len() {
            break;
        }
    }
    rows
}

impl<'h> Automaton<'h> {
    fn add_state(edges: &mut Vec<Edge<'h>>) -> State {
        edges.push(Edge::UNKNOWN);
        edges.len() - 1
    }

    /// Follows the reader over a token, and adds that as a path if it can. It gives the path's last edge.
    fn learn(&mut self, reader: &Reader<'h>, reading: &Reading<'h>, is_learnable: bool) -> Option<Edge<'h>> {
        let Reading { token, kept, made } = reading;
        let (mut state, elements) = (*self.open.last()?, reader.elements());
        self.open.truncate(kept + 1);
        for element in &elements[made.clone()] {
            let child = self.children.entry((*self.open.last()?, element.name, element.namespace));
            self.open.push(*child.or_insert_with(|| Self::add_state(&mut self.edges)));
        }
        let made = if made.len() == 1 { *self.open.last()? } else { NOWHERE };
        self.open.truncate(reader.open.len() + 1);

        // After these, more than the open elements decides how a tag is read.
        let is_special = |name: &&str| name.eq_ignore_ascii_case(token.name);
        if !is_learnable
            || !matches!(
                token.kind,
                TokenKind::StartTag | TokenKind::SelfClosingTag | TokenKind::EndTag | TokenKind::Comment
            )
            || ["annotation-xml", "body", "html", "plaintext", "template"].iter().any(is_special)
        {
            return None;
        }
        let (bytes, mut start) = (self.html.as_bytes(), token.range.start);
        let has_values = token.kind != TokenKind::Comment && token.range.len() > token.name.len() + "</>".len();
        let tag = if has_values { token.range.clone() } else { 0..0 };
        for attribute in attributes(self.html, tag).filter(|it| it.value.start > it.name.start) {
            let is_id = self.html[attribute.name].eq_ignore_ascii_case("id");
            let hole = match bytes[attribute.value.start - 1] {
                quote @ (b'"' | b'\'') => Hole::Quoted { quote, is_id },
                _ => Hole::Unquoted { is_id },
            };
            state = self.add_edge(state, Edge::new(&bytes[start..attribute.value.start], hole))?.to;
            start = attribute.value.end;
        }
        let is_frame = |element: &Element<'_>| element.is(&["table", "tbody", "thead", "tfoot", "tr", "colgroup"]);
        let hole = if reader.open.last().is_some_and(|&it| is_frame(&elements[it])) { Hole::Blank } else { Hole::Text };
        let edge =
            Edge { to: *self.open.last()?, kept: *kept, made, ..Edge::new(&bytes[start..token.range.end], hole) };
        self.add_edge(state, edge)
    }

    /// Gives the edge from `state` that has the bytes of `edge`. If that is new and leads nowhere, it gets a new state.
    fn add_edge(&mut self, state: State, mut edge: Edge<'h>) -> Option<Edge<'h>> {
        let mut index = state;
        for _ in 0..MOST_EDGES {
            let known = self.edges[index];
            if known.bytes == edge.bytes {
                return Some(known);
            } else if known.bytes.is_empty() {
                if edge.to == NOWHERE {
                    edge.to = Self::add_state(&mut self.edges);
                }
                self.edges[index] = edge;
                return Some(edge);
            } else if known.other == NOWHERE {
                self.edges[index].other = Self::add_state(&mut self.edges);
            }
            index = self.edges[index].other;
        }
        None
    }

    /// Runs from `start`, just after a start tag that ends with the edge `row`, and notes where later siblings like it
    /// start. It gives the position just after the last of those tags, and the one that it has reached.
    fn run(&self, row: &Edge<'h>, start: usize, starts: &mut Vec<usize>, ids: &mut Vec<Id>) -> (usize, usize) {
        let (bytes, mut edge) = (self.html.as_bytes(), row);
        let (mut at, mut tag, mut resume) = (start, start, start);
        loop {
            match edge.hole {
                Hole::Text => {
                    at = find(bytes, at, b'<');
                    tag = at;
                }
                Hole::Blank => {
                    at += bytes[at..].iter().take_while(|&&byte| is_space(byte)).count();
                    tag = at;
                }
                Hole::Quoted { quote, is_id: false } => at = find(bytes, at, quote),
                Hole::Quoted { quote, is_id: true } => {
                    let low = find_low(bytes, at);
                    let is_plain = bytes.get(low) == Some(&quote);
                    let end = if is_plain { low } else { find(bytes, low, quote) };
                    ids.push(Id { range: at..end, is_plain });
                    at = end;
                }
                Hole::Unquoted { is_id } => {
                    let end = at + bytes[at..].iter().take_while(|&&byte| !is_space(byte) && byte != b'>').count();
                    if matches!(bytes[at..end].first(), None | Some(b'"' | b'\'')) {
                        return (resume, end);
                    }
                    ids.extend(is_id.then_some(Id { range: at..end, is_plain: false }));
                    at = end;
                }
            }
            let Some(next) = self.follow(edge.to, &bytes[at..]) else { return (resume, at) };
            (edge, at) = (next, at + next.bytes.len());
            if edge.kept < row.kept || at - resume > LONGEST_ROW {
                return (resume, at);
            }
            if edge.made == row.made && edge.to == row.to {
                starts.push(tag);
                resume = at;
            }
        }
    }

    /// The edge from `state` that `bytes` start with.
    #[inline]
    fn follow(&self, state: State, bytes: &[u8]) -> Option<&Edge<'h>> {
        let (head, mut edge) = (u128::from_le_bytes(*bytes.first_chunk()?), &self.edges[state]);
        while head & edge.mask != edge.head || edge.bytes.len() > 16 && !bytes.starts_with(edge.bytes) {
            edge = self.edges.get(edge.other)?;
        }
        Some(edge)
    }
}

const ONES: u64 = u64::MAX / 255;

/// The position of the first `byte` from `at`, or the end. Most are too near for a call of `memchr` to pay.
#[inline]
fn find(bytes: &[u8], at: usize, byte: u8) -> usize {
    if bytes.get(at) == Some(&byte) {
        return at;
    }
    match first_below(bytes, at, byte, 1) {
        Ok(found) => found,
        Err(at) => memchr::memchr(byte, &bytes[at..]).map_or(bytes.len(), |found| at + found),
    }
}

/// The position of the first quote, `&`, control character or the like from `at`, or the end.
#[inline]
fn find_low(bytes: &[u8], at: usize) -> usize {
    first_below(bytes, at, 0, b'(').unwrap_or_else(|at| at + bytes[at..].iter().take_while(|&&it| it >= b'(').count())
}

/// Looks through a few words from `at` for a byte that is below `limit` when the bits of `flipped` are flipped. If
/// there is none, it says where to go on.
#[inline(always)]
fn first_below(bytes: &[u8], mut at: usize, flipped: u8, limit: u8) -> Result<usize, usize> {
    for _ in 0..5 {
        let word = u64::from_le_bytes(*bytes[at..].first_chunk().ok_or(at)?) ^ (ONES * u64::from(flipped));
        let found = word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
        if found != 0 {
            return Ok(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    Err(at)
}
