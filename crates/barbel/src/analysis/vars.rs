//! Lists what a template uses.

use std::sync::Arc;

use barbel_bytecode::{Definition, Dispatch, Lookup, Origin, PathId, Program};
use barbel_vm::{Host, with_stack};
use indexmap::IndexMap;

use super::outline::{Kind, Known, Node, outline};
use super::{DEEPEST, MOST_NODES};
use crate::Result;
use crate::library::Library;

/// What sort of thing a template uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UseKind {
    /// A name that it reads.
    Name,
    /// A name that opens a section or a condition.
    Section,
    /// A helper, a transform or a function that it calls.
    Helper,
    /// A partial or a parent.
    Partial,
    /// A block, an override or the definition of an inline partial.
    Block,
}

/// One thing that a template uses, from [`Template::vars`](crate::Template::vars).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    kind: UseKind,
    name: String,
    inside: Vec<Use>,
}

impl Use {
    /// What sort of thing it is.
    pub fn kind(&self) -> UseKind {
        self.kind
    }

    /// Its name, as the template writes it. A partial whose name comes from the data is `*`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is used inside it, each thing once, in order of first use. A recursive partial is followed only once.
    pub fn inside(&self) -> &[Use] {
        &self.inside
    }
}

/// Uses by kind and name, so that repeated ones merge.
#[derive(Default)]
struct Tree(IndexMap<(UseKind, String), Tree>);

impl Tree {
    fn add(&mut self, kind: UseKind, name: &str) -> &mut Self {
        self.0.entry((kind, name.to_owned())).or_default()
    }

    fn finish(self) -> Vec<Use> {
        self.0
            .into_iter()
            .map(|((kind, name), inside)| Use { kind, name, inside: with_stack(|| inside.finish()) })
            .collect()
    }
}

pub(crate) fn uses(library: &Library, program: &Arc<Program>) -> Result<Vec<Use>> {
    let mut tree = Tree::default();
    Walker { library, open: vec![program], budget: MOST_NODES }.nodes(program, &outline(program), &mut tree, 0)?;
    Ok(tree.finish())
}

struct Walker<'l> {
    library: &'l Library,
    open: Vec<&'l Arc<Program>>,
    budget: usize,
}

impl<'l> Walker<'l> {
    fn nodes(&mut self, program: &Program, nodes: &[Node], tree: &mut Tree, depth: usize) -> Result<()> {
        let mut nodes = nodes.iter().peekable();
        while let Some(mut node) = nodes.next().filter(|_| depth < DEEPEST) {
            let (mut kind, mut name) = match node.kind {
                Kind::Read(path, dispatch) => self.read(program, path, dispatch),
                Kind::Partial { name, lookup, .. } => {
                    let name = name.map_or("*", |name| program.str(name));
                    self.partial(program, name, lookup, tree.add(UseKind::Partial, name), depth)?;
                    continue;
                }
                Kind::Define(Definition::Override | Definition::Inline, name) | Kind::Block(name) => {
                    (UseKind::Block, program.str(name))
                }
                _ => (UseKind::Name, ""),
            };
            // A name or a call that is followed by its section heads it.
            let heads = |next: &&Node| match (node.kind, next.kind) {
                (Kind::Read(read, _), Kind::Section { subject, .. } | Kind::Condition(subject)) => {
                    next.pc == node.pc + 1 && (subject == Known::Path(read) || kind == UseKind::Helper)
                }
                _ => false,
            };
            if let Some(section) = nodes.next_if(heads) {
                (node, kind) = (section, if kind == UseKind::Name { UseKind::Section } else { kind });
            }
            name = name.trim();
            let tree = if name.is_empty() { &mut *tree } else { tree.add(kind, name) };
            with_stack(|| {
                [&node.body, &node.otherwise]
                    .into_iter()
                    .try_for_each(|part| self.nodes(program, part, tree, depth + 1))
            })?;
        }
        Ok(())
    }

    fn read<'p>(&self, program: &'p Program, path: PathId, dispatch: Option<Dispatch>) -> (UseKind, &'p str) {
        let path = program.path(path);
        let name = program.slice(path.written);
        let is_helper = match dispatch {
            None => false,
            Some(dispatch @ (Dispatch::KeyFirst | Dispatch::HelperFirst)) => {
                path.is_word()
                    && (self.library.settings().helpers.contains_key(name) || barbel_vm::is_builtin(name, dispatch))
            }
            Some(_) => true,
        };
        let is_whole_operand = path.origin == Origin::Operand && path.keys.count == 0;
        (if is_helper { UseKind::Helper } else { UseKind::Name }, if is_whole_operand { "" } else { name })
    }

    fn partial(&mut self, from: &Program, name: &str, lookup: Lookup, tree: &mut Tree, depth: usize) -> Result<()> {
        let library = self.library;
        let is_named = !matches!(lookup, Lookup::Itself | Lookup::PartialBlock);
        let Some(id) = is_named.then(|| library.find(name, from)).transpose()?.flatten() else { return Ok(()) };
        let program = &library.unit(id).program;
        let is_open = self.open.iter().any(|open| open.file == program.file);
        let Some(budget) = self.budget.checked_sub(program.code.len()).filter(|_| !is_open && tree.0.is_empty()) else {
            return Ok(());
        };
        self.budget = budget;
        self.open.push(program);
        with_stack(|| self.nodes(program, &outline(program), tree, depth + 1))?;
        self.open.pop();
        Ok(())
    }
}
