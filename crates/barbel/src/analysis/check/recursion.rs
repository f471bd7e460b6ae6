//! Finds partials that include themselves whatever the data is.

use std::collections::{HashMap, HashSet};

use barbel_bytecode::{Definition, Instr, Lookup, Program, Truth};
use barbel_vm::with_stack;

use super::diagnostic::Severity;
use super::findings::Findings;
use super::graph::Graph;
use crate::analysis::outline::{Kind, Node, inline_names, outline};
use crate::analysis::partials::Partials;

/// A partial tag with a fixed name.
#[derive(Clone, Copy)]
struct Tag<'p> {
    pc: usize,
    name: &'p str,
    lookup: Lookup,
}

/// The tags among `nodes` that are always reached.
fn unconditional<'p>(program: &'p Program, nodes: &[Node]) -> Vec<Tag<'p>> {
    fn collect<'p>(program: &'p Program, nodes: &[Node], tags: &mut Vec<Tag<'p>>) {
        for node in nodes {
            match node.kind {
                Kind::Partial { name: Some(name), lookup, .. } => {
                    tags.push(Tag { pc: node.pc, name: program.str(name), lookup });
                }
                Kind::Section { truth: Truth::Always, .. } => with_stack(|| collect(program, &node.body, tags)),
                _ => {}
            }
        }
    }
    let mut tags = Vec::new();
    collect(program, nodes, &mut tags);
    tags
}

fn report(program: &Program, pc: usize, name: &str, findings: &mut Findings) {
    let help = "put the tag inside a section that ends the recursion";
    let describe = || (format!("`{name}` always includes itself"), Some(help.to_owned()));
    findings.report(Severity::Error, "endless-partial", program, pc, describe);
}

/// For each of the `checked` files, the tags by which it always comes to include itself.
pub(super) fn endless_tags<'l>(partials: &Partials<'l>, checked: &'l [Program]) -> Vec<Vec<usize>> {
    let mut endless = vec![Vec::new(); checked.len()];
    let mut seen: HashSet<&str> = checked.iter().map(|program| program.file.as_str()).collect();
    let mut pending: Vec<(&Program, Option<usize>)> = checked.iter().zip((0..).map(Some)).collect();
    // Each edge of the graph has its tag here: the checked file that holds it, if one does, and its place.
    let (mut graph, mut edges) = (Graph::default(), Vec::new());
    while let Some((program, index)) = pending.pop() {
        if !program.code.iter().any(|instr| matches!(instr, Instr::Partial { .. })) {
            continue;
        }
        let own: HashSet<&str> = inline_names(program).collect();
        for Tag { pc, name, lookup } in unconditional(program, &outline(program)) {
            let found = match lookup {
                Lookup::Itself => Some(program),
                _ => partials.find(name, program).ok().flatten().filter(|_| !own.contains(name)),
            };
            let Some(found) = found else { continue };
            graph.add(&program.file, &found.file);
            edges.push((index, pc));
            if seen.insert(&found.file) {
                pending.push((found, None));
            }
        }
    }
    for ((index, pc), is_endless) in edges.into_iter().zip(graph.on_cycles()) {
        if let Some(index) = index.filter(|_| is_endless) {
            endless[index].push(pc);
        }
    }
    endless
}

/// Reports the `endless` tags of `program`, and those of its inline partials.
pub(super) fn check(program: &Program, nodes: &[Node], endless: &[usize], findings: &mut Findings) {
    for &pc in endless {
        report(program, pc, &program.file, findings);
    }
    // Of two inline partials with one name, the later stands for both.
    let mut bodies = HashMap::new();
    Node::each(nodes, &mut |node| {
        if let Kind::Define(Definition::Inline, name) = node.kind {
            bodies.insert(program.str(name), &node.body);
        }
    });
    let tags_of = |(name, body): (_, &Vec<Node>)| unconditional(program, body).into_iter().map(move |tag| (name, tag));
    let mut tags: Vec<(&str, Tag<'_>)> = bodies.into_iter().flat_map(tags_of).collect();
    tags.sort_by_key(|(_, tag)| tag.pc);
    let mut graph = Graph::default();
    for (holder, tag) in &tags {
        graph.add(holder, tag.name);
    }
    for ((holder, tag), _) in tags.iter().zip(graph.on_cycles()).filter(|&(_, is_endless)| is_endless) {
        report(program, tag.pc, holder, findings);
    }
}
