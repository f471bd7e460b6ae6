//! Warns of names that a sample of the data cannot supply, by walking every branch with sets of values for scopes.
//!
//! Where the sample says nothing, as inside an empty list or a helper's block, nothing is reported.

use std::rc::Rc;

use barbel_bytecode::{Definition, Dispatch, Lookup, Members, Origin, Path, Program, Truth, Walk};
use barbel_vm::{Host, nearest, with_stack};

use super::check::Findings;
use super::outline::{Kind, Known, Node, outline};
use super::{DEEPEST, MOST_NODES};
use crate::library::Library;
use crate::{Kind as ValueKind, Object, Result, Value};

/// All that something can be. `None` is "anything".
type Values<'v> = Option<Rc<[Value<'v>]>>;

#[derive(Clone)]
struct Scope<'v> {
    values: Values<'v>,
    is_context: bool,
    /// The names that it binds. The first is its value.
    names: Vec<String>,
}

/// A definition in force, which is checked where it is used.
type Defined<'p> = (Definition, &'p str, &'p Program, Rc<[Node]>);

struct Walker<'l, 'v, 'f> {
    library: &'l Library,
    scopes: Vec<Scope<'v>>,
    definitions: Vec<Defined<'l>>,
    /// The files and definitions that are being followed.
    open: Vec<&'l str>,
    budget: usize,
    findings: &'f mut Findings,
}

pub(super) fn check(library: &Library, program: &Program, sample: Value<'_>, findings: &mut Findings) -> Result<()> {
    let resolved = (sample.kind() == ValueKind::Unresolved).then(|| sample.to_json()).transpose()?;
    let root = Scope {
        values: Some([resolved.as_ref().map_or(sample, Value::from)].into()),
        is_context: true,
        names: Vec::new(),
    };
    let mut walker = Walker {
        library,
        scopes: vec![root],
        definitions: Vec::new(),
        open: vec![&program.file],
        budget: MOST_NODES,
        findings,
    };
    walker.nodes(program, &outline(program), 0);
    Ok(())
}

/// The member `key` of any of `values`. It is "anything" if one of them is computed, or all are null.
fn member<'v>(values: &Values<'v>, key: &str, members: Members) -> Values<'v> {
    let values = values.as_ref().filter(|values| values.is_empty() || !values.iter().all(|value| value.is_none()))?;
    let mut found = Vec::new();
    for value in values.iter() {
        match (value.kind(), key.parse::<usize>(), members) {
            (ValueKind::Function | ValueKind::Unresolved, ..) => return None,
            (ValueKind::List, Ok(_), Members::Collections)
            | (ValueKind::List | ValueKind::Text, Ok(_), Members::Script) => return None,
            (ValueKind::List, _, Members::Collections) | (ValueKind::List | ValueKind::Text, _, Members::Script)
                if key == "length" =>
            {
                found.push(1.into());
            }
            _ => found.extend(Some(value.get(key)).filter(|member| !member.is_missing())),
        }
    }
    Some(found.into())
}

fn is_absent(values: &Values<'_>) -> bool {
    values.as_ref().is_some_and(|values| values.is_empty())
}

impl<'l, 'v> Walker<'l, 'v, '_> {
    fn nodes(&mut self, program: &'l Program, nodes: &[Node], depth: usize) {
        let (scopes, definitions) = (self.scopes.len(), self.definitions.len());
        for node in nodes.iter().take_while(|_| depth < DEEPEST) {
            let Some(budget) = self.budget.checked_sub(1) else { break };
            self.budget = budget;
            with_stack(|| self.node(program, node, depth + 1));
        }
        self.scopes.truncate(scopes);
        self.definitions.truncate(definitions);
    }

    fn node(&mut self, program: &'l Program, node: &Node, depth: usize) {
        match node.kind {
            Kind::Read(path, None | Some(Dispatch::KeyFirst | Dispatch::HelperFirst)) => {
                self.read(program, program.path(path), node.pc)
            }
            Kind::Let(name) => {
                let holder = self.scopes.iter().rposition(|scope| !scope.is_context).unwrap_or(0);
                let names = &mut self.scopes[holder].names;
                names.resize(names.len().max(1), String::new());
                names.push(program.str(name).to_owned());
            }
            Kind::Condition(_) => {
                [&node.body, &node.otherwise].into_iter().for_each(|part| self.nodes(program, part, depth))
            }
            Kind::Section { subject, walk, truth, names } => {
                let names =
                    if walk == Walk::Logicless { Vec::new() } else { program.names(names).map(String::from).collect() };
                let scope = self.enter(program, subject, walk, truth, names);
                self.within(scope.clone(), |walker| walker.nodes(program, &node.body, depth));
                // Templatize counts an inverse section as a frame, and its `.` is the value.
                let otherwise = scope.filter(|_| walk == Walk::Shown).map(|scope| Scope { values: None, ..scope });
                self.within(otherwise, |walker| walker.nodes(program, &node.otherwise, depth));
            }
            Kind::Define(kind, name) => {
                self.definitions.push((kind, program.str(name), program, node.body.clone().into()))
            }
            Kind::Forget => _ = self.definitions.pop(),
            Kind::Block(name) => {
                self.nodes(program, &node.body, depth);
                let is_override =
                    |defined: &&Defined<'_>| defined.0 == Definition::Override && defined.1 == program.str(name);
                self.definitions
                    .iter()
                    .find(is_override)
                    .cloned()
                    .into_iter()
                    .for_each(|defined| self.follow_definition(defined, depth));
            }
            Kind::Partial { name: Some(name), lookup, context, .. } => {
                let scope =
                    context.and_then(|context| self.enter(program, context, Walk::With, Truth::Always, Vec::new()));
                self.within(scope, |walker| walker.partial(program, program.str(name), lookup, depth));
            }
            _ => {}
        }
    }

    fn within(&mut self, scope: Option<Scope<'v>>, walk: impl FnOnce(&mut Self)) {
        let height = self.scopes.len();
        self.scopes.extend(scope);
        walk(self);
        self.scopes.truncate(height);
    }

    fn partial(&mut self, from: &Program, name: &str, lookup: Lookup, depth: usize) {
        let defined = self.definitions.iter().rfind(|defined| match lookup {
            Lookup::PartialBlock => defined.0 == Definition::PartialBlock,
            Lookup::Inline | Lookup::InlineOrKey => defined.0 == Definition::Inline && defined.1 == name,
            Lookup::Library | Lookup::Itself => false,
        });
        if let Some(defined) = defined.cloned() {
            return self.follow_definition(defined, depth);
        }
        if let Ok(Some(id)) = self.library.find(name, from) {
            let program = &*self.library.unit(id).program;
            self.follow(&program.file, program, || outline(program).into(), depth);
        }
    }

    fn follow_definition(&mut self, (_, name, program, body): Defined<'l>, depth: usize) {
        self.follow(name, program, || body, depth);
    }

    fn follow(&mut self, name: &'l str, program: &'l Program, nodes: impl FnOnce() -> Rc<[Node]>, depth: usize) {
        if self.budget > 0 && !self.open.contains(&name) {
            self.budget = self.budget.saturating_sub(program.code.len() / 8);
            self.open.push(name);
            self.nodes(program, &nodes(), depth);
            self.open.pop();
        }
    }

    /// The scope of a section's body, or `None` if it keeps the context.
    fn enter(
        &mut self,
        program: &Program,
        subject: Known,
        walk: Walk,
        truth: Truth,
        names: Vec<String>,
    ) -> Option<Scope<'v>> {
        let is_context = !matches!(walk, Walk::For | Walk::Variables | Walk::Switch);
        let values = match subject {
            Known::Map(keys) if walk == Walk::Variables => {
                return Some(Scope {
                    values: None,
                    is_context,
                    names: program.names(keys).map(String::from).collect(),
                });
            }
            Known::Path(path) => self.resolve(program, program.path(path)).ok().flatten(),
            _ => None,
        };
        let are_booleans =
            values.as_ref().is_some_and(|values| values.iter().all(|value| value.kind() == ValueKind::Bool));
        if are_booleans && matches!(walk, Walk::Logicless | Walk::Implicit) || walk == Walk::Boundary {
            return None;
        }
        let inside = |value: &Value<'v>| match (value.kind(), walk) {
            (ValueKind::List, _) if truth != Truth::Always || walk == Walk::Joined => {
                value.items().take(1000).collect()
            }
            (ValueKind::Map, Walk::Each | Walk::EachListLike | Walk::For) => {
                value.entries().into_iter().map(|(_, value)| value).collect()
            }
            _ => vec![*value],
        };
        let values: Values<'v> = values.map(|values| values.iter().flat_map(inside).take(1000).collect());
        self.budget = self.budget.saturating_sub(values.as_ref().map_or(0, |values| values.len() / 16));
        Some(Scope { values: values.filter(|values| !values.is_empty()), is_context, names })
    }

    /// What `path` can be. If it can be nothing: the key at which it breaks, and the values that lack it.
    fn resolve<'p>(&self, program: &'p Program, path: &Path) -> Result<Values<'v>, (&'p str, Vec<Values<'v>>)> {
        let keys: Vec<&str> = program.names(path.keys).collect();
        let contexts = || self.scopes.iter().rev().filter(|scope| scope.is_context).map(|scope| scope.values.clone());
        let bound = |scope: &Scope<'v>| {
            let position = scope.names.iter().position(|name| Some(&name.as_str()) == keys.first())?;
            Some((scope.values.clone().filter(|_| position == 0), &keys[1..]))
        };
        let starts: Vec<(Values<'v>, &[&str])> = match (path.origin, &keys[..]) {
            (Origin::FirstKey | Origin::WholePath, _) => {
                let own = |scope: &Scope<'v>| scope.is_context.then(|| (scope.values.clone(), &keys[..]));
                self.scopes.iter().rev().flat_map(|scope| [own(scope), bound(scope)]).flatten().collect()
            }
            (Origin::Parameter, _) => self.scopes.iter().rev().find_map(bound).into_iter().collect(),
            (Origin::Name | Origin::Context | Origin::Lexical, _) => {
                vec![(contexts().nth(path.up as usize).unwrap_or(Some([].into())), &keys)]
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
            let whole = member(&values, &rest.join("."), path.members);
            let lacking = rest.iter().enumerate().find_map(|(index, key)| {
                let next = member(&values, key, path.members);
                let holders = std::mem::replace(&mut values, next);
                is_absent(&values).then(|| (rest.len() - index, *key, holders))
            });
            match (lacking, &mut broken) {
                (None, _) => return Ok(values),
                _ if path.members == Members::Joined && !is_absent(&whole) => return Ok(whole),
                (Some((left, _, holders)), Some((least, _, all))) if left == *least => all.push(holders),
                (Some((left, ..)), Some((least, ..))) if left > *least => {}
                (Some((left, key, holders)), _) => broken = Some((left, key, vec![holders])),
            }
        }
        broken.map_or(Ok(None), |(_, key, holders)| Err((key, holders)))
    }

    fn read(&mut self, program: &Program, path: &Path, pc: usize) {
        let Err((key, holders)) = self.resolve(program, path) else { return };
        let (settings, first) = (self.library.settings(), program.names(path.keys).next().unwrap_or_default());
        let is_helper = path.is_word()
            && (settings.helpers.contains_key(first) || barbel_vm::is_builtin(first, Dispatch::HelperFirst));
        if !is_helper && settings.globals.get(first).is_missing() {
            let keys = holders
                .iter()
                .flatten()
                .flat_map(|values| values.iter().take(50))
                .flat_map(|value| value.entries())
                .map(|(key, _)| key);
            let candidates = keys.chain(self.scopes.iter().flat_map(|scope| scope.names.clone()));
            let message = format!("the sample has no `{}` here", program.slice(path.written));
            self.findings.warn("missing-name", program, pc, message, nearest(key, candidates));
        }
    }
}
