//! Checks how templates include each other: missing partials, and overrides that fill nothing.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::iter::once_with;

use barbel_bytecode::{Absent, Definition, Instr, Lookup, Naming, Program};
use barbel_vm::Host;

use super::findings::Findings;
use crate::analysis::outline::{Kind, Node, inline_names};
use crate::analysis::partials::Partials;
use crate::options::name_of;
use crate::{Engine, Value};

pub(super) struct Includes<'e, 'p> {
    engine: &'e Engine,
    partials: &'p Partials<'e>,
    checked: &'e [Program],
    /// The files that are being checked, with those that do not compile.
    files: &'e [String],
    sample: Option<Value<'e>>,
    /// The files that some other file includes.
    included: HashSet<&'e str>,
    /// The inline partials of all templates in reach. A layout may use one that only its pages define.
    inline: OnceCell<HashSet<String>>,
}

/// The blocks that a file's overrides can fill, or `None` if a partial on the way is unknown.
type Blocks<'e> = Option<HashSet<&'e str>>;

/// Whether the partial block that ends `before` holds only inline partials. It is then for a layout, and no fallback.
fn only_defines(program: &Program, before: &[Node]) -> bool {
    let is_blank = |node: &Node| matches!(node.kind, Kind::Text(text) if program.str(text).trim().is_empty());
    let mut definitions = before.iter().rev().skip_while(|node| matches!(node.kind, Kind::Read(..)));
    definitions.next().is_some_and(|block| block.body.iter().all(is_blank))
        && definitions.next().is_some_and(|node| matches!(node.kind, Kind::Define(Definition::Inline, _)))
}

impl<'e, 'p> Includes<'e, 'p> {
    pub fn new(
        engine: &'e Engine,
        partials: &'p Partials<'e>,
        checked: &'e [Program],
        files: &'e [String],
        sample: Option<Value<'e>>,
    ) -> Self {
        Self { engine, partials, checked, files, sample, included: HashSet::new(), inline: OnceCell::new() }
    }

    pub fn is_included(&self, program: &Program) -> bool {
        self.included.contains(program.file.as_str())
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

    pub fn check(&mut self, program: &'e Program, nodes: &[Node], findings: &mut Findings) {
        let own: HashSet<&str> = inline_names(program).collect();
        let (blocks, mut broken) = (OnceCell::new(), HashSet::new());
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
                        match self.partials.find(name, program) {
                            Ok(Some(found)) => {
                                self.included.extend((found.file != program.file).then_some(found.file.as_str()));
                                if !overrides.is_empty()
                                    && let Some(blocks) = blocks.get_or_init(|| self.blocks(program))
                                {
                                    self.check_overrides(program, found, &overrides, blocks, findings);
                                }
                            }
                            Ok(None) if self.partials.budget.is_spent() => return,
                            Ok(None) if absent == Absent::PartialBlock && !only_defines(program, &part[..index]) => {}
                            Ok(None) => self.missing(program, node.pc, name, lookup, findings),
                            Err(error) if broken.insert(name) => findings.error(&error),
                            Err(_) => {}
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn missing(&self, program: &Program, pc: usize, name: &str, lookup: Lookup, findings: &mut Findings) {
        let is_key = lookup == Lookup::InlineOrKey && self.sample.is_some_and(|sample| !sample.get(name).is_missing());
        if !is_key && (lookup == Lookup::Library || !self.is_inline(name)) {
            self.partials.budget.spend_on_search(name, self.files.len());
            let folder = self.files.iter().find_map(|it| name_of(it).strip_suffix(name).filter(|it| it.ends_with('/')));
            let help = || match folder {
                Some(folder) => Some(format!("it is in `{folder}`: name that folder with `--partials`")),
                None => self.partials.budget.suggest(name, once_with(|| self.engine.library.names())),
            };
            let describe = || (format!("there is no partial `{name}`"), help());
            findings.warn_once("missing-partial", folder.unwrap_or(name), program, pc, describe);
        }
    }

    fn check_overrides(
        &self,
        program: &Program,
        parent: &Program,
        overrides: &[(&str, &Node)],
        blocks: &HashSet<&str>,
        findings: &mut Findings,
    ) {
        for &(name, node) in overrides.iter().filter(|(name, _)| !blocks.contains(name)) {
            findings.warn("unused-override", program, node.pc, || {
                let help = self.partials.budget.suggest(name, once_with(|| blocks.iter().collect()));
                (format!("`{}` has no block `{name}`, so this is never shown", parent.file), help)
            });
        }
    }

    /// The blocks of `child` and of all that it leads to, which takes in each of its parents.
    fn blocks(&self, child: &'e Program) -> Blocks<'e> {
        let (mut blocks, mut seen, mut pending) = (HashSet::new(), HashSet::new(), vec![child]);
        while let Some(program) = pending.pop() {
            self.partials.budget.spend(program.code.len());
            for instr in &program.code {
                match *instr {
                    Instr::Block { name, .. } => {
                        self.partials.budget.spend_on_search(program.str(name), 8);
                        blocks.insert(program.str(name));
                    }
                    Instr::Partial { naming: Naming::Dynamic, .. } => return None,
                    Instr::Partial { name, .. } => {
                        let found = self.partials.find(program.str(name), program).ok()?;
                        pending.extend(found.filter(|found| seen.insert(&found.file)));
                    }
                    _ => {}
                }
            }
        }
        Some(blocks).filter(|_| !self.partials.budget.is_spent())
    }
}
