//! The open scopes and their variables, and the one place where a render's temporaries are freed.
//!
//! A scope notes the height of the temporaries when it is pushed, and they are released to that height when it starts
//! another pass or is popped. What was made since can have gone only into it, its variables, inner scopes and the
//! holder, all of which are cleared here first. Frames have returned and the operand stack is as it was, because the
//! verifier allows no other way out of a region. A helper holds values only for its own call. And whatever is stored
//! further out goes through [`Scopes::outlive`].

#![allow(unsafe_code, reason = "the scopes are what knows that a temporary is dead")]

mod questions;
mod search;

use bumpalo::collections::Vec as ArenaVec;

use super::scope::{Role, Scope};
use crate::arena::Arena;
use crate::code::{Hidden, Slot};
use crate::error::Result;
use crate::pool::Mark;
use crate::stack::Stack;
use crate::value::{Repr, Sketch, Value, same_key};

/// A `let` variable, or an `@` variable if its scope is a helper's.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    scope: usize,
    pub name: &'a str,
    value: Value<'a>,
}

pub(super) struct Scopes<'a> {
    stack: Stack<'a, Scope<'a>>,
    pub hidden: Hidden,
    variables: ArenaVec<'a, Variable<'a>>,
    /// The map that the latest function or list was read from.
    pub holder: Value<'a>,
    /// The scope of the innermost part that a helper is rendering, or else the first. No temporary outlives it.
    pub floor: usize,
    /// Whether any text may be a guest's object, and have members.
    pub has_guest: bool,
    arena: &'a Arena,
}

/// Makes room for one more in one of the machine's stacks. The arena keeps the old copy too.
#[inline(always)]
pub(super) fn make_room<T>(stack: &mut ArenaVec<'_, T>, arena: &Arena) -> Result<()> {
    if stack.len() == stack.capacity() { arena.admit_held(4 * size_of_val(&stack[..])) } else { Ok(()) }
}

impl<'a> Scopes<'a> {
    #[inline(always)]
    pub fn new(data: Value<'a>, hidden: Hidden, arena: &'a Arena) -> Self {
        let root = Scope::new(Role::Context, [data, Value::MISSING], Sketch::ALL, arena.temporaries.mark(), hidden);
        let (stack, variables) = (Stack::new(root, &arena.stacks), ArenaVec::new_in(&arena.stacks));
        Self { stack, hidden, variables, holder: Value::MISSING, floor: 0, has_guest: false, arena }
    }

    #[inline(always)]
    pub fn all(&self) -> &[Scope<'a>] {
        &self.stack
    }

    /// The scope `up` scopes out.
    #[inline(always)]
    pub fn out(&self, up: u8) -> Option<&Scope<'a>> {
        self.stack.down(up)
    }

    #[inline(always)]
    pub fn top(&self) -> &Scope<'a> {
        self.stack.top()
    }

    #[inline(always)]
    pub fn top_mut(&mut self) -> &mut Scope<'a> {
        self.stack.top_mut()
    }

    #[inline(always)]
    pub fn context(&self) -> Value<'a> {
        self.top().slots[Slot::Context as usize].by_words()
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
    fn push_slots(
        &mut self,
        role: Role,
        slots: [Value<'a>; 2],
        offers: Sketch,
        hidden: Hidden,
    ) -> Result<&mut Scope<'a>> {
        while self.stack.is_full() {
            self.grow()?;
        }
        Ok(self.stack.push(Scope::new(
            role,
            slots,
            offers,
            self.arena.temporaries.mark(),
            std::mem::replace(&mut self.hidden, hidden),
        )))
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        self.arena.admit_held(4 * size_of_val(self.all()))?;
        self.stack.grow();
        Ok(())
    }

    /// Pushes a scope with a settled `value`, which hides `hides` unless it is a new context.
    #[inline(always)]
    pub fn push(&mut self, role: Role, value: Value<'a>, hides: Hidden) -> Result<&mut Scope<'a>> {
        if role < Role::Repeated {
            return self.push_slots(
                role,
                [value, Value::MISSING],
                Sketch::ALL,
                Hidden((self.hidden.0 | hides.0) & Hidden::LASTING),
            );
        }
        let hidden = Hidden(self.hidden.0 | hides.0 | u64::from(role == Role::Rejected) << Hidden::THIS);
        self.push_slots(role, [self.context(), value], hides.sketch(), hidden)
    }

    /// Pushes a scope that leaves the context as it is.
    #[inline(always)]
    pub fn push_same(&mut self, hides: Hidden) -> Result<&mut Scope<'a>> {
        let role = if self.top().is_context() { Role::Repeated } else { Role::Blank };
        self.push_slots(role, [self.context(), Value::MISSING], hides.sketch(), Hidden(self.hidden.0 | hides.0))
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
        self.push(role, value, hides)?.foreign_scopes = foreign_scopes;
        if value.is_plain() { Ok(()) } else { self.settle_top() }
    }

    /// Resolves the innermost scope's value, among that scope's temporaries.
    pub fn settle_top(&mut self) -> Result<()> {
        self.top().value().settle(self.arena).map(|value| self.top_mut().set_value(value))
    }

    /// Frees what the innermost scope's pass has made, if anything. Its value may then be gone.
    #[inline(always)]
    pub fn end_pass(&mut self) -> Result<()> {
        let Scope { mark, has_variables, .. } = *self.top();
        if has_variables {
            std::hint::cold_path();
            return self.clear(self.stack.len() - 1);
        }
        if mark == self.arena.temporaries.mark() {
            return Ok(());
        }
        std::hint::cold_path();
        self.top_mut().set_value(Value::MISSING);
        self.release(mark)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Result<()> {
        self.end_pass()?;
        self.hidden = self.top().outer_hidden;
        self.stack.pop();
        Ok(())
    }

    /// Pops scopes until `count` are left, even if that fails.
    #[inline]
    pub fn truncate(&mut self, count: usize) -> Result<()> {
        let Some(first) = self.all().get(count) else { return Ok(()) };
        self.hidden = first.outer_hidden;
        let cleared = self.clear(count);
        self.stack.truncate(count);
        cleared
    }

    /// Forgets the values, variables and temporaries of the scopes from `first` on.
    #[inline(never)]
    fn clear(&mut self, first: usize) -> Result<()> {
        let mut had_variables = false;
        for scope in &mut self.stack[first..] {
            had_variables |= std::mem::take(&mut scope.has_variables);
            scope.set_value(Value::MISSING);
        }
        if had_variables {
            self.arena.budget.owe(self.variables.len() / 2);
            let kept = self.variables.iter().take_while(|variable| variable.scope < first).count();
            if self.variables.len() == kept + 1 {
                self.variables.pop();
            } else {
                self.variables.retain(|variable| variable.scope < first);
            }
        }
        self.release(self.stack[first].mark)
    }

    #[inline(always)]
    fn release(&mut self, mark: Mark) -> Result<()> {
        self.holder = Value::MISSING;
        // SAFETY: as the top of this file says. Marks only rise along the stack, so no release has gone below this one.
        unsafe { self.arena.temporaries.release(mark) }
    }

    /// Keeps the temporaries so far for as long as the scope at `holder` keeps its own.
    pub fn pin(&mut self, holder: usize) -> Result<()> {
        let mark = self.arena.temporaries.mark();
        let inner = self.stack[holder.max(self.floor) + 1..].iter_mut().rev();
        self.arena.budget.spend(inner.take_while(|scope| scope.mark != mark).map(|scope| scope.mark = mark).count() / 2)
    }

    /// A form of `value` that stays valid for as long as the scope at `holder` does.
    pub fn outlive(&mut self, value: Value<'a>, holder: usize) -> Result<Value<'a>> {
        match value.0 {
            Repr::Missing | Repr::Null | Repr::False | Repr::True | Repr::Int(_) | Repr::Float(_) => Ok(value),
            _ if holder < self.floor => value.copy_into(self.arena),
            _ => {
                self.pin(holder)?;
                Ok(value)
            }
        }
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
    pub fn variable(&self, scope: usize, name: &str) -> Option<&Value<'a>> {
        self.find_variable(scope, name).map(|at| &self.variables[at].value)
    }

    /// Adds a variable to the scope at `scope`, which it may borrow from.
    #[inline]
    pub fn add_variable(&mut self, scope: usize, name: &'a str, value: Value<'a>) -> Result<()> {
        make_room(&mut self.variables, self.arena)?;
        self.stack[scope].has_variables = true;
        self.stack[scope].offers = self.stack[scope].offers.union(Sketch::of(name));
        for scope in &mut self.stack[scope..] {
            scope.is_unbracketed = false;
        }
        self.variables.push(Variable { scope, name, value });
        Ok(())
    }

    /// Binds `name` in the nearest scope that holds variables.
    #[inline(always)]
    pub fn bind(&mut self, name: &'a str, value: Value<'a>) -> Result<()> {
        let holds = |scope: &Scope<'_>| matches!(scope.role, Role::Item | Role::Variables | Role::Isolated);
        let Some((holder, _)) = self.visible().find(|(_, scope)| holds(scope)) else {
            return self.arena.budget.check();
        };
        let value =
            if holder + 1 == self.stack.len() { value } else { self.outlive(value.by_words(), holder)?.by_words() };
        let hides = Hidden::guards(name).iter().fold(0, |bits, guard| bits | 1 << guard);
        for scope in &mut self.stack[holder + 1..] {
            scope.outer_hidden.0 |= hides;
        }
        self.hidden.0 |= hides;
        match self.find_variable(holder, name) {
            Some(at) => self.variables[at].value = value,
            None => self.add_variable(holder, name, value)?,
        }
        self.arena.budget.spend(1)
    }
}
