//! Checks how templates include each other: missing partials, overrides that fill nothing, and endless recursion.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};

use barbel_bytecode::{Absent, Definition, Instr, Lookup, Naming, Program, Truth};
use barbel_vm::{Host, nearest, with_stack};

use super::check::{Findings, Severity};
use super::outline::{Kind, Node, outline};
use crate::{Engine, Value};

pub(super) struct Includes<'e> {
    engine: &'e Engine,
    checked: &'e [Program],
    sample: Option<Value<'e>>,
    /// The files that some other file includes.
    included: HashSet<&'e str>,
    /// The inline partials of all templates in reach. A layout may use one that only its pages define.
    inline: OnceCell<HashSet<String>>,
    /// For each file that has been looked at, the templates that it always includes.
    always: HashMap<&'e str, Vec<&'e Program>>,
}

fn inline_names(program: &Program) -> impl Iterator<Item = &str> {
    program.code.iter().filter_map(|instr| match *instr {
        Instr::Define { kind: Definition::Inline, name, .. } => Some(program.str(name)),
        _ => None,
    })
}

/// The partial tags among `nodes` that are reached whatever the data is.
fn unconditional<'n>(nodes: &'n [Node], found: &mut Vec<&'n Node>) {
    for node in nodes {
        match node.kind {
            Kind::Partial { .. } => found.push(node),
            Kind::Section { truth: Truth::Always, .. } => with_stack(|| unconditional(&node.body, found)),
            _ => {}
        }
    }
}

/// Whether the partial block that ends `before` holds only inline partials. It is then for a layout, and no fallback.
fn only_defines(program: &Program, before: &[Node]) -> bool {
    let is_blank = |node: &Node| matches!(node.kind, Kind::Text(text) if program.str(text).trim().is_empty());
    let mut definitions = before.iter().rev().skip_while(|node| matches!(node.kind, Kind::Read(..)));
    definitions.next().is_some_and(|block| block.body.iter().all(is_blank))
        && definitions.next().is_some_and(|node| matches!(node.kind, Kind::Define(Definition::Inline, _)))
}

impl<'e> Includes<'e> {
    pub fn new(engine: &'e Engine, checked: &'e [Program], sample: Option<Value<'e>>) -> Self {
        Self { engine, checked, sample, included: HashSet::new(), inline: OnceCell::new(), always: HashMap::new() }
    }

    pub fn is_included(&self, program: &Program) -> bool {
        self.included.contains(program.file.as_str())
    }

    fn find(&self, name: &str, from: &Program) -> crate::Result<Option<&'e Program>> {
        let library = &*self.engine.library;
        Ok(library.find(name, from)?.map(|id| &*library.unit(id).program))
    }

    fn is_inline(&self, name: &str) -> bool {
        let gather = || {
            let contents = &self.engine.library.contents;
            let nearby =
                contents.search_folders.iter().filter_map(|folder| self.engine.compile_folder(folder).ok()).flatten();
            let entries: Vec<_> =
                nearby.filter_map(|(_, entry)| entry.ok()).chain(contents.templates.values().cloned()).collect();
            self.checked
                .iter()
                .chain(entries.iter().map(|entry| &*entry.program))
                .flat_map(inline_names)
                .map(String::from)
                .collect()
        };
        self.inline.get_or_init(gather).contains(name)
    }

    pub fn check(&mut self, program: &Program, nodes: &[Node], findings: &mut Findings) {
        let own: HashSet<&str> = inline_names(program).collect();
        let mut parts = vec![nodes];
        Node::each(nodes, &mut |node| {
            parts.extend([&node.body[..], &node.otherwise].into_iter().filter(|part| !part.is_empty()))
        });
        for part in parts {
            let mut overrides = Vec::new();
            for (index, node) in part.iter().enumerate() {
                match node.kind {
                    Kind::Define(Definition::Override, name) => overrides.push((program.str(name), node)),
                    Kind::Partial { name, lookup, absent, .. } => {
                        let overrides = std::mem::take(&mut overrides);
                        let is_named = !matches!(lookup, Lookup::Itself | Lookup::PartialBlock);
                        let Some(name) =
                            name.map(|name| program.str(name)).filter(|name| is_named && !own.contains(name))
                        else {
                            continue;
                        };
                        match self.find(name, program) {
                            Ok(Some(found)) => {
                                self.included.extend((found.file != program.file).then_some(found.file.as_str()));
                                self.check_overrides(program, found, &overrides, findings);
                            }
                            Ok(None) if absent == Absent::PartialBlock && !only_defines(program, &part[..index]) => {}
                            Ok(None) => self.missing(program, node.pc, name, lookup, findings),
                            Err(error) => findings.error(&error),
                        }
                    }
                    _ => {}
                }
            }
        }
        self.check_recursion(program, nodes, &own, findings);
    }

    fn missing(&self, program: &Program, pc: usize, name: &str, lookup: Lookup, findings: &mut Findings) {
        let is_key = lookup == Lookup::InlineOrKey && self.sample.is_some_and(|sample| !sample.get(name).is_missing());
        if !is_key && (lookup == Lookup::Library || !self.is_inline(name)) {
            findings.warn(
                "missing-partial",
                program,
                pc,
                format!("there is no partial `{name}`"),
                nearest(name, self.engine.library.names()),
            );
        }
    }

    fn check_overrides(
        &self,
        program: &Program,
        parent: &'e Program,
        overrides: &[(&str, &Node)],
        findings: &mut Findings,
    ) {
        let Some(blocks) =
            Some(overrides).filter(|overrides| !overrides.is_empty()).and_then(|_| self.blocks(program, parent))
        else {
            return;
        };
        for &(name, node) in overrides.iter().filter(|(name, _)| !blocks.contains(*name)) {
            let message = format!("`{}` has no block `{name}`, so this is never shown", parent.file);
            findings.warn("unused-override", program, node.pc, message, nearest(name, &blocks));
        }
    }

    /// The blocks that an override in `child` can fill, or `None` if a partial on the way is unknown.
    fn blocks(&self, child: &Program, parent: &'e Program) -> Option<HashSet<String>> {
        let (mut blocks, mut seen) = (HashSet::new(), HashSet::from([parent.file.as_str(), &child.file]));
        let mut pending = vec![parent, child];
        while let Some(program) = pending.pop() {
            for instr in &program.code {
                match *instr {
                    Instr::Block { name, .. } => _ = blocks.insert(program.str(name).to_owned()),
                    Instr::Partial { naming: Naming::Dynamic, .. } => return None,
                    Instr::Partial { name, .. } => {
                        pending.extend(
                            self.find(program.str(name), program).ok()?.filter(|found| seen.insert(&found.file)),
                        );
                    }
                    _ => {}
                }
            }
        }
        Some(blocks)
    }

    fn check_recursion(&mut self, program: &Program, nodes: &[Node], own: &HashSet<&str>, findings: &mut Findings) {
        let mut report = |tag: &Node, name: &str| {
            let help = "put the tag inside a section that ends the recursion".to_owned();
            findings.report(
                Severity::Error,
                "endless-partial",
                program,
                tag.pc,
                format!("`{name}` always includes itself"),
                Some(help),
            );
        };
        let named = |nodes| {
            let mut tags = Vec::new();
            unconditional(nodes, &mut tags);
            tags.into_iter().filter_map(|tag| match tag.kind {
                Kind::Partial { name: Some(name), lookup, .. } => Some((tag, program.str(name), lookup)),
                _ => None,
            })
        };
        for (tag, name, lookup) in named(nodes) {
            let found = self.find(name, program).ok().flatten().filter(|_| !own.contains(name));
            if lookup == Lookup::Itself || found.is_some_and(|found| self.always_reaches(found, &program.file)) {
                report(tag, &program.file);
            }
        }
        let mut inline = HashMap::new();
        Node::each(nodes, &mut |node| {
            if let Kind::Define(Definition::Inline, name) = node.kind {
                inline.insert(program.str(name), named(&node.body).collect::<Vec<_>>());
            }
        });
        for (&start, tags) in inline.iter().take(1000) {
            for &(tag, first, _) in tags {
                let next = |name: &str| inline.get(name).into_iter().flatten().map(|&(_, name, _)| name).collect();
                if reaches(first, |name| name == start, |name| name, next) {
                    report(tag, start);
                }
            }
        }
    }

    /// Whether rendering `from` always leads to the file `target`.
    fn always_reaches(&mut self, from: &'e Program, target: &str) -> bool {
        reaches(
            from,
            |program| program.file == target,
            |program| program.file.as_str(),
            |program| {
                if !self.always.contains_key(program.file.as_str()) {
                    let (nodes, mut tags) = (outline(program), Vec::new());
                    unconditional(&nodes, &mut tags);
                    let found = tags.iter().filter_map(|tag| match tag.kind {
                        Kind::Partial { name: Some(name), .. }
                            if !inline_names(program).any(|own| own == program.str(name)) =>
                        {
                            self.find(program.str(name), program).ok()?
                        }
                        _ => None,
                    });
                    let found = found.collect();
                    self.always.insert(&program.file, found);
                }
                self.always[program.file.as_str()].clone()
            },
        )
    }
}

/// Whether following `next` from `start` comes to a node that `is_goal`.
fn reaches<'k, T: Copy>(
    start: T,
    is_goal: impl Fn(T) -> bool,
    key: impl Fn(T) -> &'k str,
    mut next: impl FnMut(T) -> Vec<T>,
) -> bool {
    let (mut pending, mut seen) = (vec![start], HashSet::new());
    while let Some(node) = pending.pop() {
        if is_goal(node) {
            return true;
        }
        pending.extend(if seen.insert(key(node)) { next(node) } else { Vec::new() });
    }
    false
}
