//! Scopes and their variables, and the one place where a render's temporaries are freed.
//!
//! A scope notes the height of the temporaries when it is pushed, and they are released to that height when it starts
//! another pass or is popped. What was made since can have gone only into it, its variables, inner scopes and the
//! holder, all of which are cleared here first. Frames have returned and the operand stack is as it was, because the
//! verifier allows no other way out of a region. A helper holds values only for its own call. And whatever is stored
//! further out goes through [`Scopes::outlive`].

#![allow(unsafe_code, reason = "the scopes are what knows that a temporary is dead")]

use std::cell::{Cell, RefCell};

use barbel_bytecode::{Fact, Members, Passing, Truth};
use bumpalo::collections::Vec as ArenaVec;

use crate::arena::Arena;
use crate::code::{Hidden, Slot};
use crate::error::Result;
use crate::pool::Mark;
use crate::value::{Entry, Kind, List, Repr, Value, same_key};

/// What a scope's own value is to look-ups.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Context,
    /// A context that hides outer ones from Handlebars' `../`.
    Boundary,
    /// A context that hides all outer scopes.
    Isolated,
    /// A partial's context, whose hash arguments are bound for `Dynamic` paths.
    Binding,
    /// The context that a partial block's partial started in, again.
    Resumed,
    /// The context just outside, again. It adds no level. The roles up to this one are contexts.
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

impl Role {
    /// That of the context which a partial is passed.
    #[inline(always)]
    pub fn passed(passing: Passing) -> Self {
        if passing == Passing::Binding { Self::Binding } else { Self::Context }
    }
}

/// What the end of a scope's code does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Goes on to the next item, if there is one.
    Next,
    /// Goes on to the next item that Templatize shows, by this rule.
    NextShown(Truth),
    /// Goes on to the next item, after a list's separator.
    NextJoined,
    /// Returns to the helper that is rendering it.
    Helper,
}

/// What a loop runs over.
#[derive(Clone, Copy)]
pub(super) enum Items<'a> {
    None,
    Json(&'a [serde_json::Value]),
    List(&'a dyn List),
    Values(&'a [Value<'a>]),
    Entries(&'a [Entry<'a>]),
    /// A JSON map, walked in place, and the key that the walk has got to. Its items come only in order.
    Walked(&'a (RefCell<serde_json::map::Iter<'a>>, Cell<&'a str>)),
    /// The positions themselves.
    Count,
    /// A map whose keys are the positions.
    Keyed(&'a Value<'a>),
    /// Not a loop: the block parameters that a helper passed.
    Parameters(&'a [Value<'a>]),
}

impl<'a> Items<'a> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Json(items) => items.get(index).map_or(Value::MISSING, Value::from),
            Self::List(list) => list.item(index).by_words(),
            _ => self.get_indirect(index).by_words(),
        }
    }

    #[inline(never)]
    fn get_indirect(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Values(items) | Self::Parameters(items) => items.get(index).copied().unwrap_or(Value::MISSING),
            Self::Entries(entries) => entries.get(index).map_or(Value::MISSING, |&(_, value)| value),
            Self::Walked((entries, current)) if let Some((key, value)) = entries.borrow_mut().next() => {
                current.set(key);
                value.into()
            }
            Self::Count => index.into(),
            Self::Keyed(map) => map.get(itoa::Buffer::new().format(index)),
            _ => Value::MISSING,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The value of each [`Slot`].
    pub slots: [Value<'a>; 2],
    pub items: Items<'a>,
    pub index: usize,
    /// How many passes it has, or 0 if it is not a loop.
    pub len: usize,
    pub names: &'a [&'a str],
    mark: Mark,
    outer_hidden: Hidden,
    /// How many of the scopes outside it were not open where its code was written.
    pub foreign_scopes: u32,
    pub role: Role,
    pub ending: Ending,
    pub has_variables: bool,
}

impl<'a> Scope<'a> {
    const BLANK: Self = Self {
        slots: [Value::MISSING; 2],
        items: Items::None,
        index: 0,
        len: 0,
        names: &[],
        mark: Mark::BOTTOM,
        outer_hidden: Hidden(0),
        foreign_scopes: 0,
        role: Role::Blank,
        ending: Ending::Next,
        has_variables: false,
    };

    #[inline(always)]
    pub fn is_context(&self) -> bool {
        self.role <= Role::Repeated
    }

    #[inline(always)]
    pub fn is_loop(&self) -> bool {
        self.len > 0
    }

    #[inline]
    pub fn is_over_map(&self) -> bool {
        matches!(self.items, Items::Entries(_) | Items::Walked(_))
    }

    #[inline(always)]
    pub fn value(&self) -> Value<'a> {
        self.slots[usize::from(!self.is_context())].by_words()
    }

    /// The context that is in force in it.
    #[inline(always)]
    pub fn context(&self) -> Value<'a> {
        self.slots[Slot::Context as usize]
    }

    #[inline(always)]
    pub fn set_value(&mut self, value: Value<'a>) {
        self.slots[usize::from(!self.is_context())] = value;
    }

    #[inline(always)]
    pub fn argument(&self, position: usize) -> Option<&Value<'a>> {
        if let Repr::Overlay(overlay) = self.slots[Slot::Context as usize].0 {
            overlay.argument(position)
        } else {
            None
        }
    }

    /// A fact about the current pass, or with none its key, which in a list is its position.
    #[inline(always)]
    pub fn fact_or_key(&self, fact: Option<Fact>) -> Value<'a> {
        match (fact, self.items) {
            _ if !self.is_loop() => Value::MISSING,
            (None | Some(Fact::Key), Items::Entries(entries)) => {
                entries.get(self.index).map_or(Value::MISSING, |&(key, _)| key.into())
            }
            (None | Some(Fact::Key), Items::Walked((_, key))) => key.get().into(),
            (Some(Fact::Key), _) => Value::MISSING,
            (Some(Fact::Ordinal), _) => (self.index + 1).into(),
            (None | Some(Fact::Index), _) => self.index.into(),
            (Some(Fact::First), _) => (self.index == 0).into(),
            (Some(Fact::Last), _) => (self.index + 1 == self.len).into(),
            (Some(Fact::Odd), _) => (self.index % 2 == 1).into(),
            (Some(Fact::Even), _) => self.index.is_multiple_of(2).into(),
        }
    }
}

/// A `let` variable, or an `@` variable if its scope is a helper's.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    scope: usize,
    pub name: &'a str,
    value: Value<'a>,
}

pub(super) struct Scopes<'a> {
    /// The first `height` are open, which is at least one. The rest are stale, and are there to be written over.
    stack: ArenaVec<'a, Scope<'a>>,
    height: usize,
    pub hidden: Hidden,
    variables: ArenaVec<'a, Variable<'a>>,
    /// The map that the latest function or list was read from.
    pub holder: Value<'a>,
    /// The scope of the innermost part that a helper is rendering, or else the first. No temporary outlives it.
    pub floor: usize,
    arena: &'a Arena,
}

/// Makes room for one more in one of the machine's stacks. The arena keeps the old copy too.
#[inline(always)]
pub(super) fn make_room<T>(stack: &mut ArenaVec<'_, T>, arena: &Arena) -> Result<()> {
    if stack.len() == stack.capacity() { arena.admit_held(4 * size_of_val(&stack[..])) } else { Ok(()) }
}

impl<'a> Scopes<'a> {
    #[inline(always)]
    pub fn new(arena: &'a Arena) -> Self {
        let (stack, variables) = (ArenaVec::with_capacity_in(16, &arena.stacks), ArenaVec::new_in(&arena.stacks));
        Self { stack, height: 0, hidden: Hidden::default(), variables, holder: Value::MISSING, floor: 0, arena }
    }

    #[inline(always)]
    pub fn all(&self) -> &[Scope<'a>] {
        &self.stack[..self.height]
    }

    /// The scope `up` scopes out.
    #[inline(always)]
    pub fn out(&self, up: usize) -> &Scope<'a> {
        &self.stack[self.height.wrapping_sub(up + 1)]
    }

    #[inline(always)]
    pub fn top_mut(&mut self) -> &mut Scope<'a> {
        &mut self.stack[self.height.wrapping_sub(1)]
    }

    #[inline(always)]
    pub fn context(&self) -> Value<'a> {
        self.out(0).slots[Slot::Context as usize].by_words()
    }

    #[inline(always)]
    pub fn root(&self) -> &Value<'a> {
        &self.stack[0].slots[Slot::Context as usize]
    }

    /// The scopes from the innermost, up to one that hides the rest. A `spend` must follow.
    #[inline]
    pub fn visible(&self) -> impl Iterator<Item = (usize, &Scope<'a>)> {
        let mut is_hidden = false;
        let all = self.all().iter().enumerate().rev().inspect(|_| self.arena.budget.owe(1));
        all.take_while(move |(_, scope)| !std::mem::replace(&mut is_hidden, scope.role == Role::Isolated))
    }

    #[inline(always)]
    fn push_slots(&mut self, role: Role, [context, held]: [Value<'a>; 2], hidden: Hidden) -> Result<&mut Scope<'a>> {
        if self.height >= self.stack.len() {
            self.grow()?;
        }
        let scope = &mut self.stack[self.height];
        self.height += 1;
        (scope.slots[0], scope.slots[1]) = (context, held);
        (scope.items, scope.index, scope.len, scope.names) = (Items::None, 0, 0, &[]);
        (scope.mark, scope.outer_hidden) = (self.arena.temporaries.mark(), std::mem::replace(&mut self.hidden, hidden));
        (scope.foreign_scopes, scope.role, scope.ending, scope.has_variables) = (0, role, Ending::Next, false);
        Ok(scope)
    }

    #[inline(never)]
    fn grow(&mut self) -> Result<()> {
        make_room(&mut self.stack, self.arena).map(|()| self.stack.extend_from_slice_copy(&[Scope::BLANK; 4]))
    }

    #[inline(always)]
    pub fn push_root(&mut self, data: Value<'a>, is_renamed: bool) -> Result<()> {
        self.push_slots(Role::Context, [data, Value::MISSING], Hidden(u64::from(is_renamed) << Hidden::ROOT)).map(drop)
    }

    /// Pushes a scope with a settled `value`, which hides `hides` unless it is a new context.
    #[inline(always)]
    pub fn push(&mut self, role: Role, value: Value<'a>, hides: Hidden) -> Result<&mut Scope<'a>> {
        if role < Role::Repeated {
            return self.push_slots(role, [value, Value::MISSING], Hidden((self.hidden.0 | hides.0) & Hidden::LASTING));
        }
        let hidden = Hidden(self.hidden.0 | hides.0 | u64::from(role == Role::Rejected) << Hidden::THIS);
        self.push_slots(role, [self.context(), value], hidden)
    }

    /// Pushes a scope that leaves the context as it is.
    #[inline(always)]
    pub fn push_same(&mut self, hides: Hidden) -> Result<&mut Scope<'a>> {
        let role = if self.out(0).is_context() { Role::Repeated } else { Role::Blank };
        self.push_slots(role, [self.context(), Value::MISSING], Hidden(self.hidden.0 | hides.0))
    }

    /// Pushes the scope that a body starts in, with any `context` that it is passed.
    #[inline(always)]
    pub fn enter(&mut self, context: Option<(Role, Value<'a>)>, foreign_scopes: u32) -> Result<()> {
        let Some((role, value)) = context else {
            return self.push_same(Hidden::default()).map(|scope| scope.foreign_scopes = foreign_scopes);
        };
        let hides = match (role, value.0) {
            (Role::Binding, Repr::Overlay(overlay)) => Hidden::by(overlay.own_keys()),
            _ => Hidden::default(),
        };
        let scope = self.push(role, value, hides)?;
        scope.foreign_scopes = foreign_scopes;
        match value.0 {
            Repr::Overlay(overlay) => scope.slots[Slot::Held as usize] = overlay.beneath.by_words(),
            _ if !value.is_plain() => self.settle_top()?,
            _ => {}
        }
        Ok(())
    }

    /// Resolves the innermost scope's value, among that scope's temporaries.
    pub fn settle_top(&mut self) -> Result<()> {
        self.out(0).value().settle(self.arena).map(|value| self.top_mut().set_value(value))
    }

    /// Frees what the innermost scope's pass has made, if anything. Its value may then be gone.
    #[inline(always)]
    pub fn end_pass(&mut self) -> Result<()> {
        let top = self.out(0);
        if top.has_variables || top.mark != self.arena.temporaries.mark() {
            self.clear(self.height - 1)
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Result<()> {
        self.end_pass()?;
        self.hidden = self.out(0).outer_hidden;
        self.height -= 1;
        Ok(())
    }

    /// Pops scopes until `count` are left, even if that fails.
    #[inline]
    pub fn truncate(&mut self, count: usize) -> Result<()> {
        let Some(first) = self.all().get(count) else { return Ok(()) };
        self.hidden = first.outer_hidden;
        let cleared = self.clear(count);
        self.height = count;
        cleared
    }

    /// Forgets the values, variables and temporaries of the scopes from `first` on.
    #[inline(never)]
    fn clear(&mut self, first: usize) -> Result<()> {
        let mut had_variables = false;
        for scope in &mut self.stack[first..self.height] {
            had_variables |= std::mem::take(&mut scope.has_variables);
            scope.set_value(Value::MISSING);
        }
        if had_variables {
            self.arena.budget.owe(self.variables.len() / 2);
            self.variables.retain(|variable| variable.scope < first);
        }
        self.holder = Value::MISSING;
        // SAFETY: as the top of this file says. Marks only rise along the stack, so no release has gone below this one.
        unsafe { self.arena.temporaries.release(self.stack[first].mark) }
    }

    /// Keeps the temporaries so far for as long as the scope at `holder` keeps its own.
    pub fn pin(&mut self, holder: usize) -> Result<()> {
        let mark = self.arena.temporaries.mark();
        let inner = self.stack[holder.max(self.floor) + 1..self.height].iter_mut().rev();
        self.arena.budget.spend(inner.take_while(|scope| scope.mark != mark).map(|scope| scope.mark = mark).count() / 2)
    }

    /// A form of `value` that stays valid for as long as the scope at `holder` does.
    pub fn outlive(&mut self, value: Value<'a>, holder: usize) -> Result<Value<'a>> {
        match value.0 {
            Repr::Missing | Repr::Null | Repr::False | Repr::True | Repr::Int(_) | Repr::Float(_) => Ok(value),
            _ if holder < self.floor => value.copy_into(self.arena),
            _ => self.pin(holder).map(|()| value),
        }
    }

    /// Whether a search for `key` would surely find nothing. It says so only of a few plain scopes.
    #[inline]
    pub fn lack(&self, key: &str, members: Members) -> bool {
        let lacks = |scope: &Scope<'a>| match (scope.role, scope.context().kind()) {
            _ if scope.has_variables || !scope.names.is_empty() => false,
            (Role::Repeated, _) => true,
            (Role::Context, Kind::Map) => scope.context().get(key).is_missing(),
            (Role::Context, _) => !key.bytes().all(|byte| byte.is_ascii_alphanumeric()),
            _ => false,
        };
        self.height <= 8 && members != Members::Indices && self.all().iter().all(lacks)
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &'a str> {
        self.variables.iter().map(|variable| variable.name)
    }

    /// Where the variable `name` of the scope at `scope` is. A `spend` must follow.
    #[inline]
    fn find_variable(&self, scope: usize, name: &str) -> Option<usize> {
        let at = self.variables.iter().rposition(|variable| variable.scope == scope && same_key(variable.name, name));
        self.arena.budget.owe((self.variables.len() - at.unwrap_or(0)) * (8 + name.len()) / 32);
        at
    }

    #[inline]
    pub fn variable(&self, scope: usize, name: &str) -> Option<Value<'a>> {
        self.find_variable(scope, name).map(|at| self.variables[at].value)
    }

    /// Adds a variable to the scope at `scope`, which it may borrow from.
    pub fn add_variable(&mut self, scope: usize, name: &'a str, value: Value<'a>) -> Result<()> {
        make_room(&mut self.variables, self.arena)?;
        self.stack[scope].has_variables = true;
        self.variables.push(Variable { scope, name, value });
        Ok(())
    }

    /// Binds `name` in the nearest scope that holds variables.
    pub fn bind(&mut self, name: &'a str, value: Value<'a>) -> Result<()> {
        let holds = |scope: &Scope<'_>| matches!(scope.role, Role::Item | Role::Variables | Role::Isolated);
        let Some((holder, _)) = self.visible().find(|(_, scope)| holds(scope)) else {
            return self.arena.budget.spend(0);
        };
        let value = self.outlive(value, holder)?;
        let hides = Hidden::guards(name).iter().fold(0, |bits, guard| bits | 1 << guard);
        self.stack[holder + 1..self.height].iter_mut().for_each(|scope| scope.outer_hidden.0 |= hides);
        self.hidden.0 |= hides;
        match self.find_variable(holder, name) {
            Some(at) => self.variables[at].value = value,
            None => self.add_variable(holder, name, value)?,
        }
        self.arena.budget.spend(1)
    }

    /// The value of `name`, if the section of `scope` binds it. A `spend` must follow.
    #[inline]
    pub fn binding(&self, scope: &Scope<'a>, name: &str) -> Option<Value<'a>> {
        self.arena.budget.owe(scope.names.len() * (8 + name.len()) / 32);
        Some(match (scope.items, scope.names.iter().position(|bound| same_key(bound, name))?) {
            (Items::Parameters(_), position) => scope.items.get(position),
            (_, 0) => scope.value(),
            (_, 1) => scope.fact_or_key(None),
            (_, 2) if scope.names.len() == 3 => scope.fact_or_key(Some(Fact::Index)),
            _ => Value::MISSING,
        })
    }

    /// `fact` about the nearest section that has a value, if that is a loop among the `within` innermost.
    #[inline]
    pub fn pass(&self, fact: Fact, within: usize) -> Result<Value<'a>> {
        let has_value =
            |scope: &Scope<'_>| !matches!(scope.role, Role::Repeated | Role::Blank) || scope.ending == Ending::Helper;
        let scope = self.visible().take(within).find(|(_, scope)| has_value(scope));
        self.arena.budget.spend(0).map(|()| scope.map_or(Value::MISSING, |(_, scope)| scope.fact_or_key(Some(fact))))
    }

    #[inline]
    fn nearest_switch(&self) -> Result<Option<usize>> {
        let at = self.all().iter().rposition(|scope| matches!(scope.role, Role::Switch | Role::Matched));
        self.arena.budget.spend((self.height - at.unwrap_or(0)) / 4).map(|()| at)
    }

    /// Whether `value` is the first to equal the nearest switch's.
    #[inline(always)]
    pub fn take_case(&mut self, value: Value<'a>) -> Result<bool> {
        let (value, Some(at)) = (value.for_reading(self.arena)?, self.nearest_switch()?) else { return Ok(false) };
        let switch = &mut self.stack[at];
        let is_taken = switch.role == Role::Switch && switch.value().is(value);
        if is_taken {
            switch.role = Role::Matched;
        }
        Ok(is_taken)
    }

    pub fn has_matched(&self) -> Result<bool> {
        Ok(self.nearest_switch()?.is_some_and(|at| self.stack[at].role == Role::Matched))
    }
}
