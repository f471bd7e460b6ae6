//! Warns of values in places where HTML escaping does not protect.
//!
//! It follows a page through its branches, partials and blocks, with the set of places that the output can be in.

use std::collections::{HashMap, HashSet};

use barbel_bytecode::{Definition, Escaping, Instr, Lookup, Program, Truth, Walk, When};
use barbel_html::{Place, Spot};
use barbel_vm::{Host, with_stack};

use super::exposure::{has_named_end_tag, is_harmless, warn};
use super::findings::Findings;
use crate::analysis::budget::MOST_NODES;
use crate::analysis::outline::{DEEPEST, Kind, Known, Node};
use crate::analysis::partials::Partials;
use crate::options::start_of;

/// Further places that branches lead to are passed over.
const MOST_PLACES: usize = 8;
const MOST_OUTCOMES: usize = 4096;
const STEPS_FOR_A_NODE: usize = 2;

type Places = Vec<Place>;

/// A definition in force, which is checked where it is used.
type Defined<'l, 'p> = (Definition, &'l str, &'l Program, &'p [Node]);

pub(super) struct Pages<'l, 'p> {
    partials: &'p Partials<'l>,
    definitions: Vec<Defined<'l, 'p>>,
    /// The bodies that are being followed, and all that have been.
    open: Vec<*const Node>,
    followed: HashSet<*const Node>,
    /// The files that some page has led to.
    reached: HashSet<&'l str>,
    /// Where each body has led from some places, with no definition in force.
    outcomes: HashMap<(*const Node, Places), Places>,
    nodes_left: usize,
}

impl<'l, 'p> Pages<'l, 'p> {
    pub fn new(partials: &'p Partials<'l>) -> Self {
        let (definitions, open, followed, reached, outcomes) = Default::default();
        Self { partials, definitions, open, followed, reached, outcomes, nodes_left: 0 }
    }

    pub fn has_reached(&self, program: &Program) -> bool {
        self.reached.contains(program.file.as_str())
    }

    /// Notes the partials of a template that is not escaped for HTML, which are rendered as it is.
    pub fn pass_over(&mut self, program: &'l Program) {
        let mut pending = vec![program];
        while let Some(from) = pending.pop().filter(|from| self.partials.budget.spend(from.code.len())) {
            for instr in &from.code {
                if let Instr::Partial { name, .. } = *instr
                    && let Ok(Some(found)) = self.partials.find(from.str(name), from)
                    && self.reached.insert(&found.file)
                {
                    pending.push(found);
                }
            }
        }
    }

    pub fn check(&mut self, program: &'l Program, findings: &mut Findings) {
        self.nodes_left = MOST_NODES;
        let (nodes, start) = (self.partials.outline(program), Place::new(start_of(&program.file)));
        self.follow(program, nodes, &mut vec![start], 0, findings);
        // A definition that nothing here uses is taken to land in ordinary content.
        Node::each(nodes, &mut |node| {
            if matches!(node.kind, Kind::Define(..)) && !self.followed.contains(&node.body.as_ptr()) {
                self.follow(program, &node.body, &mut vec![Default::default()], 0, findings);
            }
        });
    }

    fn follow(
        &mut self,
        program: &'l Program,
        body: &'p [Node],
        places: &mut Places,
        depth: usize,
        out: &mut Findings,
    ) {
        self.partials.budget.spend(16 * places.len());
        let key = self.definitions.is_empty().then(|| (body.as_ptr(), places.clone()));
        if let Some(outcome) = key.as_ref().and_then(|key| self.outcomes.get(key)) {
            places.clone_from(outcome);
        } else if !self.open.contains(&body.as_ptr()) {
            self.followed.insert(body.as_ptr());
            self.open.push(body.as_ptr());
            self.nodes(program, body, places, depth, out);
            self.open.pop();
            let has_room = self.outcomes.len() < MOST_OUTCOMES && self.nodes_left > 0;
            self.outcomes.extend(key.filter(|_| has_room).map(|key| (key, places.clone())));
        }
    }

    fn nodes(
        &mut self,
        program: &'l Program,
        nodes: &'p [Node],
        places: &mut Places,
        depth: usize,
        out: &mut Findings,
    ) {
        let definitions = self.definitions.len();
        let mut nodes = nodes.iter().take_while(|_| depth < DEEPEST).peekable();
        while let Some(node) = nodes.next() {
            if self.nodes_left == 0 || !self.partials.budget.spend(STEPS_FOR_A_NODE + self.open.len() / 16) {
                break;
            }
            self.nodes_left -= 1;
            // `{{#a}}…{{/a}}{{^a}}…{{/a}}` is one choice.
            let mut ahead = nodes.clone().skip_while(|next| matches!(next.kind, Kind::Read(..)));
            let opposite = ahead.next().filter(|next| are_opposite(program, node, next));
            if let Some(opposite) = opposite {
                while nodes.next_if(|next| next.pc <= opposite.pc).is_some() {}
            }
            with_stack(|| self.node(program, node, opposite, places, depth + 1, out));
        }
        self.definitions.truncate(definitions);
    }

    fn node(
        &mut self,
        program: &'l Program,
        node: &'p Node,
        opposite: Option<&'p Node>,
        places: &mut Places,
        depth: usize,
        out: &mut Findings,
    ) {
        match node.kind {
            Kind::Text(text) => {
                self.partials.budget.spend(program.str(text).len() * places.len() / 2);
                for place in places.iter_mut() {
                    place.feed(program.str(text));
                }
            }
            Kind::Print(value, escaping) => {
                let is_data = value != Known::Harmless
                    && escaping != Escaping::Raw
                    && !is_harmless(program, node.pc, self.partials.library.settings());
                for place in places.iter_mut() {
                    let spot = place.spot();
                    let is_markup = || self.partials.budget.spend(program.code.len()) && has_named_end_tag(program);
                    if is_data && (spot != Spot::TagName || is_markup()) {
                        warn(spot, value, program, node.pc, out);
                    }
                    // A value is taken to print something, and to settle a URL's scheme and host.
                    place.feed(if matches!(spot, Spot::UrlStart | Spot::CodeUrlStart) { "0/0" } else { "x" });
                }
            }
            Kind::Define(kind, name) => self.definitions.push((kind, program.str(name), program, &node.body)),
            Kind::Forget => _ = self.definitions.pop(),
            Kind::Block(name) => {
                self.partials.budget.spend_on_search(program.str(name), self.definitions.len());
                let fills = |it: &&Defined<'_, '_>| it.0 == Definition::Override && it.1 == program.str(name);
                let chosen = self.definitions.iter().find(fills).map(|&(.., program, body)| (program, body));
                let (program, body) = chosen.unwrap_or((program, &node.body));
                self.follow(program, body, places, depth, out);
            }
            Kind::Partial { name: Some(name), lookup, .. } if lookup != Lookup::Itself => {
                if let Some((program, body)) = self.partial(program, program.str(name), lookup) {
                    self.follow(program, body, places, depth, out);
                }
            }
            _ if node.body.is_empty() && node.otherwise.is_empty() => {}
            Kind::Section { walk: Walk::With | Walk::Boundary | Walk::Variables, truth: Truth::Always, .. } => {
                self.nodes(program, &node.body, places, depth, out);
            }
            _ => {
                let mut others = places.clone();
                let parts = [&node.body, &node.otherwise].into_iter();
                let mut parts = parts
                    .chain(opposite.into_iter().flat_map(|it| [&it.body, &it.otherwise]))
                    .filter(|it| !it.is_empty());
                for places in [&mut *places, &mut others] {
                    self.nodes(program, parts.next().map_or(&[], |part| part), places, depth, out);
                }
                places.append(&mut others);
            }
        }
        if places.len() > 1 {
            self.partials.budget.spend(places.len() * 4);
            for place in std::mem::take(places) {
                if places.len() < MOST_PLACES && !places.contains(&place) {
                    places.push(place);
                }
            }
        }
    }

    fn partial(&mut self, from: &'l Program, name: &str, lookup: Lookup) -> Option<(&'l Program, &'p [Node])> {
        self.partials.budget.spend_on_search(name, self.definitions.len() * (1 + self.open.len() / 16));
        let is_meant = |&&(kind, defined, _, body): &&Defined<'_, '_>| match lookup {
            Lookup::PartialBlock => kind == Definition::PartialBlock && !self.open.contains(&body.as_ptr()),
            Lookup::Library => false,
            _ => kind == Definition::Inline && defined == name,
        };
        if let Some(&(.., program, body)) = self.definitions.iter().rfind(is_meant) {
            return Some((program, body));
        }
        let found = (lookup != Lookup::PartialBlock).then(|| self.partials.find(name, from).ok()?)??;
        self.reached.insert(&found.file);
        Some((found, self.partials.outline(found)))
    }
}

/// Whether two sections are on the same name, and one is shown only if that is true and the other only if it is false.
fn are_opposite(program: &Program, one: &Node, other: &Node) -> bool {
    let choice = |node: &Node| {
        let (Kind::Section { subject: Known::Path(path), .. } | Kind::Condition(Known::Path(path))) = node.kind else {
            return None;
        };
        let is_inverted =
            matches!(program.code[node.pc], Instr::Branch { when: When::True, .. }) != node.body.is_empty();
        (node.body.is_empty() != node.otherwise.is_empty())
            .then(|| (program.slice(program.path(path).written), is_inverted))
    };
    choice(one).is_some_and(|(name, is_inverted)| name.len() <= 256 && choice(other) == Some((name, !is_inverted)))
}
