//! Finds the value of a path: each [`Origin`]'s way through the scopes, then the keys.

use barbel_bytecode::{Fact, Members, Origin, Path, Program};

use super::Machine;
use super::scope::{Ending, Role, Scope, Variable};
use crate::error::{Diagnose, nearest};
use crate::value::{Repr, Text, same_key};
use crate::{Error, ErrorKind, Kind, Object, Result, Value};

/// A value, not yet resolved, and the map that it was read from.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub value: Value<'a>,
    pub holder: Value<'a>,
}

impl<'a> From<Value<'a>> for Found<'a> {
    fn from(value: Value<'a>) -> Self {
        Self { value, holder: Value::MISSING }
    }
}

impl<'a> Machine<'a> {
    /// Follows `path`. One that starts from the operand stack starts from `operand`.
    pub(super) fn look_up(&mut self, program: &'a Program, path: &Path, operand: Value<'a>) -> Result<Found<'a>> {
        let (mut keys, up) = (program.names(path.keys), path.up as usize);
        self.arena.spend(self.scopes.len() / 4 + self.variables.len() / 2)?;
        let start = match path.origin {
            Origin::FirstKey | Origin::WholePath => return self.search_scopes(keys, path.origin, path.members),
            Origin::Name | Origin::RootSlot => {
                let base = if path.origin == Origin::Name { self.context() } else { self.slot(up) };
                let global = keys.clone().next().map_or(Value::MISSING, |key| self.global(key));
                let is_own = global.is_missing() || keys.clone().take(1).any(|key| !base.get(key).is_missing());
                if is_own { base } else { keys.next().map_or(base, |_| global) }
            }
            Origin::Context => self.outer_context(up, path.keys.count == 0),
            Origin::Lexical => self.lexical_context(up),
            Origin::Slot => self.slot(up),
            Origin::Parameter => self.parameter(keys.next().unwrap_or_default()),
            Origin::Variable => self.variable(keys.next().unwrap_or_default(), up),
            Origin::Root => self.root(),
            Origin::Index => self.visible_loop(false).map_or(Value::MISSING, |scope| scope.fact(Fact::Index)),
            Origin::Key => self.visible_loop(true).map_or(Value::MISSING, Scope::key),
            Origin::Store => {
                let (name, stored) =
                    (keys.next().unwrap_or_default(), self.extras.as_ref().map_or(&[][..], |extras| &extras.stored));
                self.arena.spend(stored.len())?;
                stored.iter().find(|(stored, _)| *stored == name).map_or(Value::MISSING, |&(_, value)| value)
            }
            Origin::Operand => operand,
        };
        self.follow(start.into(), "", keys, path.members)
    }

    /// Follows `keys` from `found`, which was found under `name`. A function at the end is left for the caller.
    fn follow<'k>(
        &mut self,
        mut found: Found<'a>,
        mut name: &'k str,
        mut keys: impl Iterator<Item = &'k str>,
        members: Members,
    ) -> Result<Found<'a>> {
        loop {
            let Some(key) = keys.next().filter(|_| !found.value.is_missing()) else { return Ok(found) };
            let holder = self.computed(found, name, members)?.settle(self.arena)?;
            self.arena.spend(1 + key.len() / 8)?;
            (found, name) = (Found { value: holder.member(key, members, self.arena)?, holder }, key);
            let mut joined = key;
            while members == Members::Joined
                && found.value.is_missing()
                && holder.kind() == Kind::Map
                && let Some(next) = keys.next()
            {
                joined = Text::build(self.arena, |text| {
                    [joined, ".", next].into_iter().try_for_each(|part| text.push(part))
                })?;
                found.value = holder.get(joined);
            }
        }
    }

    /// Searches the scopes from the innermost, for the first key or for the whole path.
    pub(super) fn search_scopes<'k>(
        &mut self,
        mut keys: impl Iterator<Item = &'k str> + Clone,
        origin: Origin,
        members: Members,
    ) -> Result<Found<'a>> {
        let Some(key) = keys.next() else { return Ok(self.context().into()) };
        for index in (self.first_visible()..self.scopes.len()).rev() {
            let scope = self.scopes[index];
            self.arena.spend(2 + key.len() / 8 + scope.names.map_or(0, |names| names.0.len()))?;
            let member =
                if scope.is_searched() { scope.value.member(key, members, self.arena)? } else { Value::MISSING };
            let member = Some(Found { value: member, holder: scope.value }).filter(|_| !member.is_missing());
            let variable =
                (scope.has_variables && scope.ending != Ending::Helper).then(|| self.own_variable(index, key));
            let variable = variable.flatten().map(Found::from);
            // A later `let` hides the variables of its block, but not the fields of a context.
            let [first, second] = if scope.is_context() { [member, variable] } else { [variable, member] };
            for (found, is_variable) in
                [(first, !scope.is_context()), (second, true), (scope.binding(key).map(Found::from), true)]
            {
                let Some(found) = found else { continue };
                let is_bare_variable = is_variable && keys.clone().next().is_none();
                let found = self.follow(found, key, keys.clone(), members)?;
                if origin == Origin::FirstKey || !found.value.is_missing() || is_bare_variable {
                    return Ok(found);
                }
            }
        }
        self.follow(self.global(key).into(), key, keys, members)
    }

    /// What a path takes `found` for. Templatize calls every function. Elsewhere a struct's method is a computed field,
    /// so that testing one never takes the method itself for true.
    #[inline]
    pub(super) fn computed(&mut self, found: Found<'a>, name: &str, members: Members) -> Result<Value<'a>> {
        match (found.value.0, members) {
            (Repr::Function(..), Members::Joined) => self.result_of(found.value, found.holder, name),
            (Repr::Function(function), _) if function.method().is_some() => {
                self.call_bare(found.value, found.holder, name)
            }
            _ => Ok(found.value),
        }
    }

    /// The outermost scope that is not hidden.
    fn first_visible(&self) -> usize {
        self.scopes.iter().rposition(|scope| scope.role == Role::Isolated).unwrap_or(0)
    }

    fn visible(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.scopes[self.first_visible()..].iter().rev()
    }

    fn visible_loop(&self, over_map: bool) -> Option<&Scope<'a>> {
        self.visible().find(|scope| scope.is_loop() && scope.is_over_map() == over_map)
    }

    pub fn root(&self) -> Value<'a> {
        self.scopes[0].value
    }

    pub fn context(&self) -> Value<'a> {
        self.scopes.iter().rfind(|scope| scope.is_context()).map_or(Value::MISSING, |scope| scope.value)
    }

    fn slot(&self, up: usize) -> Value<'a> {
        self.scopes.iter().nth_back(up).map_or(Value::MISSING, |scope| scope.value)
    }

    fn global(&self, name: &str) -> Value<'a> {
        self.place.host.settings().globals.get(name)
    }

    /// The context `up` contexts out. For a bare `this`, the value that an else part rejected counts as the nearest.
    fn outer_context(&self, up: usize, is_bare: bool) -> Value<'a> {
        let counts = |scope: &&Scope<'a>| match scope.role {
            Role::Rejected => is_bare && up == 0,
            Role::Repeated => false,
            _ => scope.is_context(),
        };
        self.visible().filter(counts).nth(up).map_or(Value::MISSING, |scope| scope.value)
    }

    /// The scopes that enclose the running code where it was written, innermost first.
    #[inline]
    fn lexical(&self) -> impl Iterator<Item = &Scope<'a>> {
        let mut height = self.scopes.len();
        std::iter::from_fn(move || {
            let scope = self.scopes.get(height.checked_sub(1)?)?;
            height = match (scope.role, scope.ending) {
                (Role::Boundary | Role::Isolated, _) => 0,
                (_, Ending::Closure) => scope.index.min(height - 1),
                _ => height - 1,
            };
            Some(scope)
        })
    }

    /// The context `up` changes of context out. Entering the value that already is the context is no change.
    pub(super) fn lexical_context(&self, mut up: usize) -> Value<'a> {
        if up == 0 {
            return self.context();
        }
        let mut inner: Option<&Scope<'a>> = None;
        for scope in self.lexical().filter(|scope| scope.is_context()) {
            let is_same = |inner: &Scope<'a>| match (inner.value.as_str(), scope.value.as_str()) {
                (Some(one), Some(other)) => std::ptr::eq(one, other),
                _ => inner.value.is(scope.value),
            };
            up -= usize::from(inner.is_some_and(|inner| inner.is_loop() || !is_same(inner)));
            if up == 0 {
                return scope.value;
            }
            inner = Some(scope);
        }
        Value::MISSING
    }

    #[inline]
    pub(super) fn parameter(&self, name: &str) -> Value<'a> {
        let bound = self.lexical().find_map(|scope| {
            self.arena.owe(scope.names.map_or(0, |names| names.0.len() / 4));
            scope.binding(name)
        });
        bound.unwrap_or(Value::MISSING)
    }

    fn own_variable(&self, scope: usize, name: &str) -> Option<Value<'a>> {
        self.arena.owe(self.variables.len() / 4);
        let mut variables = self.variables.iter().rev();
        variables
            .find(|variable| variable.scope == scope && same_key(variable.name, name))
            .map(|variable| variable.value)
    }

    /// `@name`, looked for from `up` levels out. Each loop is a level, and so is each block that sets variables.
    pub fn variable(&self, name: &str, up: usize) -> Value<'a> {
        let is_level =
            |(_, scope): &(usize, &Scope<'a>)| scope.is_loop() || scope.ending == Ending::Helper && scope.has_variables;
        let mut levels = self.scopes.iter().enumerate().skip(self.first_visible()).rev().filter(is_level);
        if levels.by_ref().take(up).count() < up {
            return Value::MISSING;
        }
        let scoped = levels.find_map(|(index, scope)| match name {
            _ if !scope.is_loop() => self.own_variable(index, name),
            "index" => Some(scope.fact(Fact::Index)),
            "first" => Some(scope.fact(Fact::First)),
            "last" => Some(scope.fact(Fact::Last)),
            "key" => Some(scope.key()),
            _ => None,
        });
        let given = || self.request.variables.iter().rfind(|(given, _)| *given == name).map(|&(_, value)| value);
        scoped.or_else(given).unwrap_or_else(|| match name {
            "root" => self.root(),
            "partial-block" if self.ambient.partial_block.is_some() => true.into(),
            _ => self.global(name),
        })
    }

    /// Binds `name` in the nearest scope that holds variables.
    pub(super) fn bind(&mut self, name: &'a str, value: Value<'a>) -> Result<()> {
        let holds = |scope: &Scope<'_>| matches!(scope.role, Role::Item | Role::Variables | Role::Isolated);
        let Some(scope) = self.scopes.iter().rposition(holds) else { return Ok(()) };
        self.arena.spend(self.scopes.len() / 16 + self.variables.len() / 4)?;
        let value = self.outlive(value, scope)?;
        self.scopes[scope].has_variables = true;
        match self.variables.iter_mut().find(|variable| variable.scope == scope && variable.name == name) {
            Some(variable) => variable.value = value,
            None => self.variables.push(Variable { scope, name, value }),
        }
        self.arena.admit(self.variables.len() * size_of::<Variable<'_>>())
    }

    /// Saves `value` under `name` for the rest of the render.
    pub(super) fn store(&mut self, name: Value<'a>, value: Value<'a>) -> Result<()> {
        let (arena, value) = (self.arena, self.outlive(value, 0)?);
        let name = name.text(barbel_bytecode::Style::Flat, arena)?;
        let stored = &mut self.extras().stored;
        arena.spend(stored.len() * (1 + name.len() / 64))?;
        match stored.iter_mut().find(|(stored, _)| *stored == name) {
            Some(entry) => entry.1 = value,
            None => stored.push((Value::from(name).copy_into(arena)?.as_str().unwrap_or_default(), value)),
        }
        Ok(())
    }

    /// The strict-mode error for `path`, which suggests a name from where the path broke.
    #[cold]
    pub(super) fn missing_name(&mut self, program: &'a Program, path: &Path) -> Error {
        let mut candidates = Vec::new();
        let mut add = |map: Value<'_>| candidates.extend(map.entries().into_iter().map(|(key, _)| key));
        let mut prefix = *path;
        let mut wrong = "";
        while let Some(key) = program.names(prefix.keys).next_back() {
            (wrong, prefix.keys.count) = (key, prefix.keys.count - 1);
            let found = self.look_up(program, &prefix, Value::MISSING).and_then(|found| found.value.settle(self.arena));
            if let Some(map) = found.ok().filter(|value| !value.is_missing()) {
                add(map);
                break;
            }
        }
        let mut hint = None;
        if prefix.keys.count == 0 {
            let searches = matches!(path.origin, Origin::FirstKey | Origin::WholePath);
            if searches {
                self.visible().take(64).filter(|scope| scope.is_searched()).for_each(|scope| add(scope.value));
                candidates.extend(
                    self.visible()
                        .filter_map(|scope| scope.names)
                        .flat_map(|names| &names.0)
                        .map(|name| name.to_string()),
                );
                candidates.extend(self.variables.iter().map(|variable| variable.name.to_owned()));
            } else if self.visible().any(|scope| scope.is_context() && !scope.value.get(wrong).is_missing()) {
                hint = Some(format!("another enclosing section has `{wrong}`, but this name does not search for it"));
            }
            let settings = self.place.host.settings();
            candidates.extend(Value::object(&settings.globals).entries().into_iter().map(|(key, _)| key));
            candidates.extend(settings.helpers.keys().cloned());
        }
        let name: String = program.slice(path.written).chars().take(100).collect();
        Error::of(ErrorKind::MissingName, format!("`{name}` is missing"))
            .with_help(hint.or_else(|| nearest(wrong, candidates)))
    }
}
