//! Scopes, and the one place where temporaries are freed.

#![allow(unsafe_code, reason = "the machine is what knows that a scope's temporaries are dead")]

use barbel_bytecode::Fact;

use super::Machine;
use crate::link::Bindings;
use crate::value::{Entry, Repr};
use crate::{List, Result, Value};

/// What a scope's value is to look-ups. The first four are contexts, and [`Direct`](crate::link::Direct) relies on the order.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Role {
    Context,
    /// A context that hides outer ones from Handlebars' `../`.
    Boundary,
    /// A context that hides all outer scopes.
    Isolated,
    /// A copy of the context just outside, which adds no level.
    Repeated,
    /// The item of a `for`, which only its name reaches.
    Item,
    /// A map of variables.
    Variables,
    /// The false value of an else part, which only a bare `this` reaches.
    Rejected,
    /// The value of a `switch` that no case has matched yet.
    Switch,
    /// A `switch` that a case has matched.
    Matched,
    /// Nothing.
    Blank,
}

/// What the end of a scope's code does.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Ending {
    /// Goes on to the next item, if there is one.
    Next,
    /// Goes on to the next item that Templatize shows, by this rule.
    NextShown(barbel_bytecode::Truth),
    /// Goes on to the next item, after a list's separator.
    NextJoined,
    /// Returns to the helper that is rendering it.
    Helper,
    /// Nothing: a frame pops it. Lexical look-ups go on below the scope at `index`.
    Closure,
}

/// What a loop runs over.
#[derive(Clone, Copy)]
pub(super) enum Items<'a> {
    None,
    Json(&'a [serde_json::Value]),
    List(&'a dyn List),
    Values(&'a [Value<'a>]),
    Entries(&'a [Entry<'a>]),
    /// The positions themselves.
    Count,
    /// A map whose keys are the positions.
    Keyed(&'a Value<'a>),
    /// Not a loop: the block parameters that a helper passed.
    Parameters(&'a [Value<'a>]),
}

impl<'a> Items<'a> {
    /// The items of a list, and how many there are.
    #[inline(always)]
    pub fn of(list: Value<'a>) -> Option<(Self, usize)> {
        match list.0 {
            Repr::JsonList(items) => Some((Self::Json(items), items.len())),
            Repr::List(list) => Some((Self::List(list), list.count())),
            Repr::Values(items) => Some((Self::Values(items), items.len())),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Json(items) => items.get(index).map_or(Value::MISSING, Value::from),
            Self::List(list) => list.item(index),
            _ => self.get_other(index),
        }
    }

    fn get_other(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Values(items) | Self::Parameters(items) => items.get(index).copied().unwrap_or(Value::MISSING),
            Self::Entries(entries) => entries.get(index).map_or(Value::MISSING, |&(_, value)| value),
            Self::Count => index.into(),
            Self::Keyed(map) => map.get(itoa::Buffer::new().format(index)),
            Self::None | Self::Json(_) | Self::List(_) => Value::MISSING,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub value: Value<'a>,
    pub items: Items<'a>,
    pub index: usize,
    /// How many passes it has, or 0 if it is not a loop.
    pub len: usize,
    pub names: Option<&'a Bindings>,
    /// How many sections are open directly inside it that pushed no scope of their own.
    pub unscoped: u32,
    pub role: Role,
    pub ending: Ending,
    /// Whether any of the machine's variables belong to it.
    pub has_variables: bool,
}

/// A `let` variable, or an `@` variable if its scope is a helper's.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    pub scope: usize,
    pub name: &'a str,
    pub value: Value<'a>,
}

impl<'a> Scope<'a> {
    #[inline(always)]
    pub fn new(role: Role, value: Value<'a>) -> Self {
        Self {
            value,
            items: Items::None,
            index: 0,
            len: 0,
            names: None,
            unscoped: 0,
            role,
            ending: Ending::Next,
            has_variables: false,
        }
    }

    #[inline(always)]
    pub fn context(value: Value<'a>) -> Self {
        Self::new(Role::Context, value)
    }

    #[inline(always)]
    pub fn is_context(&self) -> bool {
        matches!(self.role, Role::Context | Role::Boundary | Role::Isolated | Role::Repeated)
    }

    /// Whether a search for a name looks inside its value.
    #[inline(always)]
    pub fn is_searched(&self) -> bool {
        matches!(self.role, Role::Context | Role::Boundary | Role::Isolated | Role::Variables)
    }

    #[inline(always)]
    pub fn is_loop(&self) -> bool {
        self.len > 0
    }

    #[inline]
    pub fn is_over_map(&self) -> bool {
        matches!(self.items, Items::Entries(_))
    }

    /// The key of the current pass, which in a list is its position.
    pub fn key(&self) -> Value<'a> {
        match self.items {
            Items::Entries(entries) => entries.get(self.index).map_or(Value::MISSING, |&(key, _)| key.into()),
            _ => self.fact(Fact::Index),
        }
    }

    #[inline]
    pub fn fact(&self, fact: Fact) -> Value<'a> {
        match fact {
            _ if !self.is_loop() => Value::MISSING,
            Fact::Index => self.index.into(),
            Fact::First => (self.index == 0).into(),
            Fact::Last => (self.index + 1 == self.len).into(),
            Fact::Odd => (self.index % 2 == 1).into(),
            Fact::Even => self.index.is_multiple_of(2).into(),
        }
    }

    /// The value of `name`, if the scope's section binds it.
    #[inline]
    pub fn binding(&self, name: &str) -> Option<Value<'a>> {
        let position = self.names?.0.iter().position(|bound| crate::value::same_key(bound, name))?;
        Some(match (self.items, position) {
            (Items::Parameters(_), _) => self.items.get(position),
            (_, 0) => self.value,
            (_, 1) => self.key(),
            (_, 2) if self.names?.0.len() == 3 => self.fact(Fact::Index),
            _ => Value::MISSING,
        })
    }
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn top(&self) -> &Scope<'a> {
        &self.scopes[self.scopes.len() - 1]
    }

    #[inline(always)]
    pub(super) fn top_mut(&mut self) -> &mut Scope<'a> {
        let top = self.scopes.len() - 1;
        &mut self.scopes[top]
    }

    /// A scope that leaves the context as it is. Where it can, it repeats it, so that shortcuts still find it on top.
    pub(super) fn same_context(&self) -> Scope<'a> {
        if self.top().is_context() {
            Scope::new(Role::Repeated, self.top().value)
        } else {
            Scope::new(Role::Blank, Value::MISSING)
        }
    }

    /// Ties the next temporaries to the innermost scope. Whatever may allocate after a quick form has run calls this.
    #[inline(always)]
    pub(super) fn sync_level(&self) {
        self.arena.set_level(self.scopes.len());
    }

    /// Pushes `scope`, whose value may be unresolved.
    pub(super) fn push_scope(&mut self, scope: Scope<'a>) -> Result<()> {
        // Without this check, deep recursion through deeply nested sections could take any amount of memory.
        self.arena.admit(self.scopes.len() * size_of::<Scope<'_>>())?;
        self.scopes.push(scope);
        self.sync_level();
        self.top_mut().value = scope.value.settle(self.arena)?;
        Ok(())
    }

    /// Forgets the variables and frees the temporaries of the scopes from `first` on, whose values are then stale.
    pub(super) fn clear_scopes(&mut self, first: usize) {
        if self.scopes[first..].iter().any(|scope| scope.has_variables) {
            self.arena.owe(self.variables.len());
            self.variables.retain(|variable| variable.scope < first);
        }
        for scope in &mut self.scopes[first..] {
            (scope.value, scope.has_variables) = (Value::MISSING, false);
        }
        self.holder = Value::MISSING;
        // SAFETY: what was made while these scopes were innermost can have been put in four places. Their own values,
        // their variables and the holder are cleared above. Inner scopes, frames and definitions have ended, and the operand stack is
        // as it was when the scope was opened, because the verifier allows no other way out of a region. Helpers hold
        // values only for their own call. And whatever is stored further out is copied or pinned first, by `outlive`.
        unsafe { self.arena.release(first + 1) }
    }

    /// Pops scopes until `count` are left.
    pub(super) fn pop_scopes(&mut self, count: usize) {
        if count < self.scopes.len() {
            self.clear_scopes(count);
            self.scopes.truncate(count);
        }
        self.sync_level();
    }

    /// A form of `value` that stays valid for as long as the scope at `holder` does.
    pub(super) fn outlive(&self, value: Value<'a>, holder: usize) -> Result<Value<'a>> {
        if self.arena.is_outside_region(holder + 1) {
            return value.copy_into(self.arena);
        }
        if holder + 1 < self.scopes.len() && value.number().is_none() && value.as_bool().is_none() {
            self.arena.pin();
        }
        Ok(value)
    }
}
