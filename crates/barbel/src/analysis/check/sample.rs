//! Warns of names that a sample of the data cannot supply, by walking every branch with sets of values for scopes.
//!
//! Where the sample says nothing, as inside an empty list or a helper's block, nothing is reported.

use std::iter::once_with;
use std::rc::Rc;

use barbel_bytecode::{Definition, Dispatch, Instr, Lookup, Members, Origin, Passing, Path, Program, Truth, Walk};
use barbel_vm::{Host, with_stack};

use super::findings::Findings;
use crate::analysis::budget::{Budget, MOST_NODES};
use crate::analysis::outline::{DEEPEST, Kind, Known, Node};
use crate::analysis::partials::Partials;
use crate::{Kind as ValueKind, Object, Result, Value};

const STEPS_FOR_A_NODE: usize = 8;
/// Each entry of a map is copied to be read.
const STEPS_FOR_AN_ENTRY: usize = 4;

/// All that something can be. `None` is "anything".
type Values<'v> = Option<Rc<[Value<'v>]>>;

#[derive(Clone)]
struct Scope<'l, 'v> {
    values: Values<'v>,
    is_context: bool,
    /// The names that it binds. The first is its value.
    names: Vec<&'l str>,
}

/// A definition in force, which is checked where it is used.
type Defined<'l, 'p> = (Definition, &'l str, &'l Program, &'p [Node]);

struct Walker<'l, 'p, 'v> {
    partials: &'p Partials<'l>,
    budget: &'p Budget,
    scopes: Vec<Scope<'l, 'v>>,
    definitions: Vec<Defined<'l, 'p>>,
    /// The files and definitions that are being followed.
    open: Vec<&'l str>,
    nodes_left: usize,
    findings: &'p mut Findings,
}

/// Checks each of `pages`. If the budget runs out, returns the page at which it did.
pub(super) fn check<'l>(
    partials: &Partials<'l>,
    pages: impl Iterator<Item = &'l Program>,
    sample: Value<'_>,
    findings: &mut Findings,
) -> Result<Option<&'l Program>> {
    let resolved = (sample.kind() == ValueKind::Unresolved).then(|| sample.to_json()).transpose()?;
    let values = Some([resolved.as_ref().map_or(sample, Value::from)].into());
    let root = Scope { values, is_context: true, names: Vec::new() };
    for page in pages {
        findings.start_pass();
        let mut walker = Walker {
            partials,
            budget: &partials.budget,
            scopes: vec![root.clone()],
            definitions: Vec::new(),
            open: vec![&page.file],
            nodes_left: MOST_NODES,
            findings,
        };
        walker.nodes(page, partials.outline(page), 0);
        if partials.budget.is_spent() {
            return Ok(Some(page));
        }
    }
    Ok(None)
}

/// How much of what a path leads to is wanted.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    All,
    /// One value, to show that there is any.
    One,
}

/// The member `key` of any of `values`. It is "anything" if one of them is computed, or all are null.
fn member<'v>(values: &Values<'v>, key: &str, members: Members, wanted: Wanted, budget: &Budget) -> Values<'v> {
    let values = values.as_ref()?;
    let (is_index, mut are_null, mut found) = (key.parse::<usize>().is_ok(), !values.is_empty(), Vec::new());
    for value in values.iter() {
        are_null &= value.is_none();
        match (value.kind(), members) {
            _ if !budget.spend_on_search(key, 2) => return None,
            (ValueKind::Function | ValueKind::Unresolved, _) => return None,
            (ValueKind::List, Members::Collections) | (ValueKind::List | ValueKind::Text, Members::Script) => match key
            {
                _ if is_index => return None,
                "length" => found.push(1.into()),
                _ => {}
            },
            (ValueKind::List, Members::Indices) if is_index => return None,
            (ValueKind::Map, Members::EntrySet) if key == "entrySet" => return None,
            (kind, Members::Methods | Members::EntrySet)
                if kind != ValueKind::Map && barbel_vm::has_java_member(*value, key) =>
            {
                return None;
            }
            _ => found.extend(Some(value.get(key)).filter(|member| !member.is_missing())),
        }
        if wanted == Wanted::One && !found.is_empty() {
            break;
        }
    }
    (!are_null).then(|| found.into())
}

fn is_absent(values: &Values<'_>) -> bool {
    values.as_ref().is_some_and(|values| values.is_empty())
}

impl<'l, 'p, 'v> Walker<'l, 'p, 'v> {
    fn nodes(&mut self, program: &'l Program, nodes: &'p [Node], depth: usize) {
        let (scopes, definitions) = (self.scopes.len(), self.definitions.len());
        let mut nodes = nodes.iter().peekable();
        while let Some(node) = nodes.next().filter(|_| depth < DEEPEST) {
            if self.nodes_left == 0 || !self.budget.spend(STEPS_FOR_A_NODE + self.scopes.len()) {
                break;
            }
            self.nodes_left -= 1;
            if let Kind::Prefer(key, past) = node.kind
                && matches!(self.resolve(program, program.path(key), Wanted::One), Ok(Some(_)))
            {
                while nodes.next_if(|next| next.pc < past).is_some() {}
            }
            with_stack(|| self.node(program, node, depth + 1));
        }
        self.scopes.truncate(scopes);
        self.definitions.truncate(definitions);
    }

    fn node(&mut self, program: &'l Program, node: &'p Node, depth: usize) {
        match node.kind {
            Kind::Read(path, None | Some(Dispatch::KeyFirst | Dispatch::HelperFirst)) => {
                self.read(program, program.path(path), node.pc)
            }
            Kind::Let(name) => {
                let holder = self.scopes.iter().rposition(|scope| !scope.is_context).unwrap_or(0);
                let names = &mut self.scopes[holder].names;
                names.resize(names.len().max(1), "");
                names.push(program.str(name));
            }
            Kind::Condition(_) => {
                for part in [&node.body, &node.otherwise] {
                    self.nodes(program, part, depth);
                }
            }
            Kind::Section { subject, walk, truth, names } => {
                let names = if walk == Walk::Logicless { Vec::new() } else { program.names(names).collect() };
                self.budget.spend(names.len());
                let scope = self.enter(program, subject, walk, truth, names);
                self.within(scope.clone(), |walker| walker.nodes(program, &node.body, depth));
                // Templatize counts an inverse section as a frame, and its `.` is the value.
                let otherwise = scope.filter(|_| walk == Walk::Shown).map(|scope| Scope { values: None, ..scope });
                self.within(otherwise, |walker| walker.nodes(program, &node.otherwise, depth));
            }
            Kind::Define(kind, name) => self.definitions.push((kind, program.str(name), program, &node.body)),
            Kind::Forget => _ = self.definitions.pop(),
            Kind::Block(name) => {
                self.nodes(program, &node.body, depth);
                let name = program.str(name);
                self.budget.spend_on_search(name, self.definitions.len());
                let is_override = |defined: &&Defined<'_, '_>| defined.0 == Definition::Override && defined.1 == name;
                if let Some(&(_, name, program, body)) = self.definitions.iter().find(is_override) {
                    self.follow(name, program, body, depth);
                }
            }
            Kind::Partial { name: Some(name), lookup, context, .. } => {
                let names = match (context, program.code[node.pc]) {
                    (Some(Known::Map(keys)), Instr::Partial { passing: Passing::Binding, .. }) => {
                        program.names(keys).collect()
                    }
                    _ => Vec::new(),
                };
                let scope = context.and_then(|context| self.enter(program, context, Walk::With, Truth::Always, names));
                self.within(scope, |walker| walker.partial(program, program.str(name), lookup, depth));
            }
            _ => {}
        }
    }

    fn within(&mut self, scope: Option<Scope<'l, 'v>>, walk: impl FnOnce(&mut Self)) {
        let height = self.scopes.len();
        self.scopes.extend(scope);
        walk(self);
        self.scopes.truncate(height);
    }

    fn partial(&mut self, from: &Program, name: &str, lookup: Lookup, depth: usize) {
        self.budget.spend_on_search(name, self.definitions.len());
        let defined = self.definitions.iter().rfind(|defined| match lookup {
            Lookup::PartialBlock => defined.0 == Definition::PartialBlock,
            Lookup::Inline | Lookup::InlineOrKey => defined.0 == Definition::Inline && defined.1 == name,
            Lookup::Library | Lookup::Itself => false,
        });
        if let Some(&(_, name, program, body)) = defined {
            self.follow(name, program, body, depth);
        } else if let Ok(Some(program)) = self.partials.find(name, from) {
            self.follow(&program.file, program, self.partials.outline(program), depth);
        }
    }

    fn follow(&mut self, name: &'l str, program: &'l Program, nodes: &'p [Node], depth: usize) {
        if self.budget.spend_on_search(name, self.open.len()) && !self.open.contains(&name) {
            self.nodes_left = self.nodes_left.saturating_sub(program.code.len() / 8);
            self.open.push(name);
            self.nodes(program, nodes, depth);
            self.open.pop();
        }
    }

    /// The scope of a section's body, or `None` if it keeps the context.
    fn enter(
        &mut self,
        program: &'l Program,
        subject: Known,
        walk: Walk,
        truth: Truth,
        names: Vec<&'l str>,
    ) -> Option<Scope<'l, 'v>> {
        let is_context = !matches!(walk, Walk::For | Walk::Variables | Walk::Switch);
        let values = match subject {
            Known::Map(keys) if walk == Walk::Variables => {
                self.budget.spend(keys.count as usize);
                return Some(Scope { values: None, is_context, names: program.names(keys).collect() });
            }
            Known::Path(path) => self.resolve(program, program.path(path), Wanted::All).ok().flatten(),
            _ => None,
        };
        let are_booleans =
            values.as_ref().is_some_and(|values| values.iter().all(|value| value.kind() == ValueKind::Bool));
        if are_booleans && matches!(walk, Walk::Logicless | Walk::Implicit)
            || matches!(walk, Walk::Boundary | Walk::Resume)
        {
            return None;
        }
        let inside = |value: &Value<'v>| match (value.kind(), walk) {
            (ValueKind::List, _) if truth != Truth::Always || walk == Walk::Joined => {
                value.items().take(1000).collect()
            }
            (ValueKind::Map, Walk::Each | Walk::EachListLike | Walk::For) => {
                let entries = value.entries();
                self.budget.spend(entries.iter().map(|(key, _)| STEPS_FOR_AN_ENTRY + key.len() / 64).sum());
                entries.into_iter().map(|(_, value)| value).collect()
            }
            _ => vec![*value],
        };
        let values: Values<'v> = values.map(|values| values.iter().flat_map(inside).take(1000).collect());
        let count = values.as_ref().map_or(0, |values| values.len());
        self.budget.spend(count);
        self.nodes_left = self.nodes_left.saturating_sub(count / 16);
        Some(Scope { values: values.filter(|values| !values.is_empty()), is_context, names })
    }

    /// What `path` can be. If it can be nothing: the key at which it breaks, and the values that lack it.
    fn resolve<'k>(
        &self,
        program: &'k Program,
        path: &Path,
        wanted: Wanted,
    ) -> Result<Values<'v>, (&'k str, Vec<Values<'v>>)> {
        let keys: Vec<&str> = program.names(path.keys).collect();
        self.budget.spend(keys.iter().map(|key| 1 + key.len() / 16).sum());
        let contexts = || self.scopes.iter().rev().filter(|scope| scope.is_context).map(|scope| scope.values.clone());
        let bound = |scope: &Scope<'l, 'v>| {
            self.budget.spend_on_search(keys.first()?, scope.names.len());
            let position = scope.names.iter().position(|name| Some(name) == keys.first())?;
            Some((scope.values.clone().filter(|_| position == 0), &keys[1..]))
        };
        let starts: Vec<(Values<'v>, &[&str])> = match (path.origin, &keys[..]) {
            (Origin::FirstKey | Origin::WholePath, _) => {
                let own = |scope: &Scope<'l, 'v>| scope.is_context.then(|| (scope.values.clone(), &keys[..]));
                self.scopes.iter().rev().flat_map(|scope| [own(scope), bound(scope)]).flatten().collect()
            }
            (Origin::Parameter, _) => self.scopes.iter().rev().find_map(bound).into_iter().collect(),
            (Origin::Name | Origin::Context | Origin::Lexical, _) => {
                vec![(contexts().nth(path.up as usize).unwrap_or(Some([].into())), &keys)]
            }
            (Origin::Dynamic, _) => {
                let context =
                    || contexts().nth(path.up as usize).or(contexts().next()).map(|values| (values, &keys[..]));
                self.scopes.iter().rev().find_map(bound).or_else(context).into_iter().collect()
            }
            (Origin::Slot | Origin::RootSlot, _) => {
                vec![(self.scopes.iter().nth_back(path.up as usize).and_then(|scope| scope.values.clone()), &keys)]
            }
            (Origin::Root, keys) | (Origin::Variable, ["root", keys @ ..]) => {
                vec![(self.scopes[0].values.clone(), keys)]
            }
            _ => return Ok(None),
        };
        let mut broken: Option<(usize, &str, Vec<Values<'v>>)> = None;
        for (mut values, rest) in starts {
            let joined = path.members == Members::Joined;
            let whole = joined.then(|| member(&values, &rest.join("."), path.members, wanted, self.budget));
            let lacking = rest.iter().enumerate().find_map(|(index, key)| {
                let wanted = if index + 1 == rest.len() { wanted } else { Wanted::All };
                let next = member(&values, key, path.members, wanted, self.budget);
                let holders = std::mem::replace(&mut values, next);
                is_absent(&values).then(|| (rest.len() - index, *key, holders))
            });
            match (lacking, &mut broken) {
                (None, _) => return Ok(values),
                _ if let Some(whole) = whole.filter(|whole| !is_absent(whole)) => return Ok(whole),
                (Some((left, _, holders)), Some((least, _, all))) if left == *least => all.push(holders),
                (Some((left, ..)), Some((least, ..))) if left > *least => {}
                (Some((left, key, holders)), _) => broken = Some((left, key, vec![holders])),
            }
        }
        broken.map_or(Ok(None), |(_, key, holders)| Err((key, holders)))
    }

    fn read(&mut self, program: &Program, path: &Path, pc: usize) {
        let Err((key, holders)) = self.resolve(program, path, Wanted::One) else { return };
        let (settings, first) = (self.partials.library.settings(), program.names(path.keys).next().unwrap_or_default());
        let is_helper = path.is_word()
            && (settings.helpers.contains_key(first) || barbel_vm::is_builtin(first, Dispatch::HelperFirst));
        if !is_helper && settings.globals.get(first).is_missing() {
            self.findings.warn("missing-name", program, pc, || {
                let maps = holders.iter().flatten().flat_map(|values| values.iter().take(50));
                let keys = maps.map(|map| map.entries().into_iter().map(|(key, _)| key).collect());
                let names = self.scopes.iter().flat_map(|scope| &scope.names).map(|&name| name.to_owned());
                let help = self.budget.suggest(key, keys.chain(once_with(|| names.collect())));
                (format!("the sample has no `{}` here", program.slice(path.written)), help)
            });
        }
    }
}
