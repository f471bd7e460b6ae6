//! Finds the value of a path: each [`Origin`]'s way through the scopes, then the keys.

use barbel_bytecode::{Definition, Fact, Members, Origin, Path, Style};

use super::Machine;
use super::scope::{Ending, Role, Scope};
use crate::code::{self, Read};
use crate::error::Result;
use crate::value::{Kind, Repr, Text, Value, same_key};

/// A value, not yet resolved, and the map that it was read from.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub value: Value<'a>,
    pub holder: Value<'a>,
}

impl<'a> From<Value<'a>> for Found<'a> {
    #[inline(always)]
    fn from(value: Value<'a>) -> Self {
        Self { value, holder: Value::MISSING }
    }
}

/// The keys that are left to follow.
#[derive(Clone, Copy)]
pub(super) struct Keys<'k, 'a>(Option<&'a str>, &'k [&'a str]);

impl<'k, 'a> Keys<'k, 'a> {
    pub fn new(keys: &'k [&'a str]) -> Self {
        Self(None, keys)
    }

    #[inline(always)]
    pub fn of(read: &Read<'a>) -> Self {
        Self(read.first_key(), read.rest.copied().unwrap_or_default())
    }

    #[inline(always)]
    pub fn after_first(read: &Read<'a>) -> Self {
        Self::new(read.rest.copied().unwrap_or_default())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        usize::from(self.0.is_some()) + self.1.len()
    }

    #[inline(always)]
    pub fn next(&mut self) -> Option<&'a str> {
        self.0.take().or_else(|| self.1.split_off_first().copied())
    }
}

/// Where a search has looked in vain: in all of so many scopes, and perhaps in the next context.
#[derive(Clone, Copy, Default)]
pub(super) struct Tried {
    pub scopes: usize,
    pub context: bool,
}

impl<'a> Machine<'a> {
    /// Follows `path`, whose keys are `first` and `rest`. One that starts from the operand stack starts from `receiver`.
    pub(super) fn look_up(
        &mut self,
        path: &Path,
        first: Option<&'a str>,
        rest: Keys<'_, 'a>,
        receiver: Value<'a>,
    ) -> Result<Found<'a>> {
        let (scopes, up, name) = (&self.scopes, path.up as usize, first.unwrap_or_default());
        let slot = || scopes.all().iter().nth_back(up).map_or(Value::MISSING, Scope::value);
        // The value that the path starts from, and its first key unless getting there has used it.
        let (start, first) = match path.origin {
            Origin::FirstKey | Origin::WholePath if first.is_none() => (scopes.context(), None),
            Origin::FirstKey | Origin::WholePath => {
                return self.search(name, rest, path.members, path.origin, Tried::default());
            }
            Origin::Name | Origin::RootSlot => {
                let base = if path.origin == Origin::Name { scopes.context() } else { slot() };
                let global = first.map_or(Value::MISSING, |name| self.global(name));
                if global.is_missing() || !base.get(name).is_missing() { (base, first) } else { (global, None) }
            }
            Origin::Context => (self.outer_context(up, first.is_none()), first),
            Origin::Lexical => (self.lexical_context(up), first),
            Origin::Slot => (slot(), first),
            Origin::Parameter => {
                (self.lexical().find_map(|scope| scopes.binding(scope, name)).unwrap_or(Value::MISSING), None)
            }
            Origin::Variable => (self.variable(name, up), None),
            Origin::Root => (*scopes.root(), first),
            Origin::Index => (scopes.nearest_loop(Some(Fact::Index)), first),
            Origin::Key => (scopes.nearest_loop(None), first),
            Origin::Store => (self.stored(name)?.map_or(Value::MISSING, |value| *value), None),
            Origin::Operand => (receiver, first),
            Origin::Dynamic => self.dynamic_start(first, up),
            Origin::Local => (self.local(name, up), None),
        };
        self.budget().spend(1)?;
        let mut found = start.into();
        if let Some(key) = first.filter(|_| !start.is_missing()) {
            found = self.member(found, "", key, path.members)?;
        }
        self.follow(found, first.unwrap_or_default(), rest, path.members)
    }

    /// The member `key` of `found`, which was found under `name`.
    #[inline(always)]
    fn member(&mut self, found: Found<'a>, name: &'a str, key: &str, members: Members) -> Result<Found<'a>> {
        let holder = if found.value.is_plain() {
            found.value
        } else {
            let holder = self.computed(found, name, members)?;
            if let Some(found) = self.guest_member(holder, key) {
                return self.budget().spend(1 + key.len() / 8).map(|()| found);
            }
            holder.settle(self.arena())?
        };
        self.budget().spend(1 + key.len() / 8)?;
        Ok(Found { value: self.any_member(holder, key, members)?, holder })
    }

    /// Follows `keys` from `found`, which was found under `name`. A function at the end is left for the caller.
    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        mut found: Found<'a>,
        mut name: &'a str,
        mut keys: Keys<'_, 'a>,
        members: Members,
    ) -> Result<Found<'a>> {
        while found.value.has_only_keys(members)
            && let Some(key) = keys.next()
        {
            self.budget().spend(1 + key.len() / 8)?;
            (found, name) = (Found { value: found.value.get(key), holder: found.value }, key);
        }
        if keys.len() == 0 { Ok(found) } else { self.follow_keys(found, name, keys, members) }
    }

    #[inline(never)]
    fn follow_keys(
        &mut self,
        mut found: Found<'a>,
        mut name: &'a str,
        mut keys: Keys<'_, 'a>,
        members: Members,
    ) -> Result<Found<'a>> {
        let mut joined = name;
        while let Some(key) = keys.next() {
            if !found.value.is_missing() {
                (found, name, joined) = (self.member(found, name, key, members)?, key, key);
            } else if members == Members::Joined && found.holder.kind() == Kind::Map {
                self.budget().spend(4 + joined.len() / 8)?;
                joined = Text::build(self.arena(), |text| {
                    [joined, ".", key].into_iter().try_for_each(|part| text.push(part))
                })?;
                found.value = found.holder.get(joined);
            } else {
                break;
            }
        }
        Ok(found)
    }

    /// Searches the scopes for `name`, past what has been `tried`, and follows `rest`. If that breaks, `origin`
    /// says whether the search goes on.
    #[inline(never)]
    pub(super) fn search(
        &mut self,
        name: &'a str,
        rest: Keys<'_, 'a>,
        members: Members,
        origin: Origin,
        Tried { scopes: passed, context: mut skips_context }: Tried,
    ) -> Result<Found<'a>> {
        macro_rules! offer {
            ($found:expr) => {
                if let Some(found) = $found {
                    let found = self.follow(found.into(), name, rest, members)?;
                    if !found.value.is_missing() || rest.len() == 0 || origin == Origin::FirstKey {
                        return Ok(found);
                    }
                }
            };
        }
        let mut left = self.scopes.all().len() - passed;
        while let Some(&Scope { role, names, has_variables, ending, .. }) = self.scopes.all().get(left.wrapping_sub(1))
        {
            left -= 1;
            self.budget().spend(1 + name.len() / 8)?;
            // A later `let` hides the variables of its block, but not the fields of a context.
            let has_lets = has_variables && ending != Ending::Helper;
            if has_lets && role > Role::Repeated {
                offer!(self.scopes.variable(left, name).copied());
            }
            if role < Role::Repeated && !std::mem::take(&mut skips_context) || role == Role::Variables {
                let holder = self.scopes.all()[left].value();
                let value = self.any_member(holder, name, members)?;
                offer!((!value.is_missing()).then_some(Found { value, holder }));
            }
            if has_lets && role <= Role::Repeated {
                offer!(self.scopes.variable(left, name).copied());
            }
            if !names.is_empty() {
                offer!(self.scopes.binding(&self.scopes.all()[left], name));
            }
            if role == Role::Isolated {
                break;
            }
        }
        self.follow(self.global(name).by_words().into(), name, rest, members)
    }

    /// What a path takes `found` for. Templatize calls every function. Elsewhere a struct's method is a computed field,
    /// so that testing one never takes the method itself for true.
    pub(super) fn computed(&mut self, found: Found<'a>, name: &'a str, members: Members) -> Result<Value<'a>> {
        match (found.value.0, members) {
            (Repr::Function(..), Members::Joined) => self.result_of(found.value, found.holder, name),
            (Repr::Function(function), _) if function.method().is_some() => {
                self.call_bare(found.value, found.holder, name)
            }
            _ => Ok(found.value),
        }
    }

    #[inline]
    pub(super) fn global(&self, name: &str) -> Value<'a> {
        if self.place.settings.globals.is_blank() { Value::MISSING } else { self.any_global(name) }
    }

    /// The context `up` contexts out. For a bare `this`, the value that an else part rejected counts as the nearest.
    fn outer_context(&self, up: usize, is_bare: bool) -> Value<'a> {
        let counts =
            |scope: &Scope<'a>| scope.role < Role::Repeated || scope.role == Role::Rejected && is_bare && up == 0;
        self.scopes
            .visible()
            .filter(|(_, scope)| counts(scope))
            .nth(up)
            .map_or(Value::MISSING, |(_, scope)| scope.value())
    }

    /// The scopes that enclose the running code where it was written, innermost first. A `spend` must follow.
    #[inline]
    fn lexical(&self) -> impl Iterator<Item = &Scope<'a>> {
        let mut scopes = self.scopes.all();
        std::iter::from_fn(move || {
            let (scope, outer) = scopes.split_last()?;
            let is_last = matches!(scope.role, Role::Boundary | Role::Isolated);
            scopes = &outer[..if is_last { 0 } else { outer.len().saturating_sub(scope.foreign_scopes as usize) }];
            self.budget().owe(1);
            Some(scope)
        })
    }

    /// The context `up` changes of context out. Entering the value that already is the context is no change.
    fn lexical_context(&self, mut up: usize) -> Value<'a> {
        if up == 0 {
            return self.scopes.context();
        }
        let mut inner: Option<&Scope<'a>> = None;
        for scope in
            self.lexical().filter(|scope| scope.role < Role::Repeated || scope.is_context() && scope.foreign_scopes > 0)
        {
            let is_same = |inner: &Scope<'a>| match (inner.value().as_str(), scope.value().as_str()) {
                (Some(one), Some(other)) => std::ptr::eq(one, other),
                _ => inner.value().is(scope.value()),
            };
            up -= usize::from(inner.is_some_and(|inner| inner.is_loop() || !is_same(inner)));
            if up == 0 {
                return scope.value();
            }
            inner = Some(scope);
        }
        Value::MISSING
    }

    /// `@name`, looked for from `up` levels out. Each loop is a level, and so is each block that sets variables.
    pub(super) fn variable(&self, name: &str, up: usize) -> Value<'a> {
        let is_level = |scope: &Scope<'a>| scope.is_loop() || scope.ending == Ending::Helper && scope.has_variables;
        let mut levels = self.scopes.visible().filter(|(_, scope)| is_level(scope));
        if levels.by_ref().take(up).count() < up {
            return Value::MISSING;
        }
        let fact = code::loop_variable(name);
        let scoped = levels.find_map(|(index, scope)| match scope.is_loop() {
            true => fact.map(|fact| scope.fact_or_key(fact)),
            false => self.scopes.variable(index, name).copied(),
        });
        let given = || self.request.variables.iter().rfind(|(given, _)| *given == name).map(|&(_, value)| value);
        scoped.or_else(given).unwrap_or_else(|| match name {
            "root" => *self.scopes.root(),
            "partial-block" if self.definitions(self.site(), Definition::PartialBlock, name).next().is_some() => {
                true.into()
            }
            _ => self.global(name),
        })
    }

    /// What has been saved under `name`.
    fn stored(&mut self, name: &str) -> Result<Option<&mut Value<'a>>> {
        let (budget, stored) = (self.budget(), self.extras.as_mut().map_or(&mut [][..], |extras| &mut extras.stored));
        budget.spend(stored.len() * (8 + name.len()) / 32)?;
        Ok(stored.iter_mut().find(|(stored, _)| same_key(stored, name)).map(|(_, value)| value))
    }

    /// Saves `value` under `name` for the rest of the render.
    pub(super) fn store(&mut self, name: Value<'a>, value: Value<'a>) -> Result<()> {
        let (arena, value) = (self.arena(), self.scopes.outlive(value, 0)?);
        let name = name.text(Style::Flat, arena)?;
        match self.stored(name)? {
            Some(stored) => *stored = value,
            None => self.extras().stored.push((arena.keep_lasting(name.to_owned(), name.len() + 128)?, value)),
        }
        Ok(())
    }
}
