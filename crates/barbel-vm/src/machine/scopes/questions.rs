//! What tags ask of the open scopes: bindings, the start of a search, the nearest loop and the nearest switch.

use barbel_bytecode::{Fact, Members};

use super::Scopes;
use crate::code::{Hidden, Slot};
use crate::error::Result;
use crate::machine::scope::{Ending, Items, Role, Scope};
use crate::value::{Kind, Repr, Value, key, same_key};

impl<'a> Scopes<'a> {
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

    /// Starts a search for a short `name`, perhaps past the context, for as long as only maps could have it. Returns how many
    /// scopes lack it, and the member of the next if that has it.
    #[inline(always)]
    pub fn pass_over(&self, name: &str, members: Members, mut skips_context: bool) -> Result<(usize, Value<'a>)> {
        let (mut passed, mut value) = (0, Value::MISSING);
        for scope in self.stack.iter().rev() {
            if scope.role < Role::Repeated && !std::mem::take(&mut skips_context) {
                value = match scope.slots[Slot::Context as usize].0 {
                    Repr::JsonMap(map) => Value::or_missing(key::seek(map, name)),
                    Repr::Object(object) => object.get(name).by_words(),
                    // Under some other rules, a text or a number has members.
                    Repr::Int(_) | Repr::Str(_) if members == Members::Collections && !self.has_guest => Value::MISSING,
                    _ => break,
                };
            }
            let is_simple = !scope.has_variables
                && scope.names.is_empty()
                && !matches!(scope.role, Role::Isolated | Role::Variables);
            if !value.is_missing() || !is_simple && self.may_end_search(passed, name) {
                break;
            }
            passed += 1;
        }
        self.arena.budget.spend(3 * passed).map(|()| (passed, value))
    }

    #[inline(always)]
    fn may_end_search(&self, up: usize, name: &str) -> bool {
        let (index, scope) = (self.stack.len() - up - 1, &self.stack[self.stack.len() - up - 1]);
        scope.role == Role::Isolated
            || scope.role == Role::Variables && !scope.value().is_missing()
            || scope.names.len() > 4
            || scope.names.iter().any(|bound| same_key(bound, name))
            || scope.has_variables && (self.variables.len() > 16 || self.find_variable(index, name).is_some())
    }

    /// Whether it is plain that no scope has a name that ends in a bracket. The answer holds until the context changes.
    #[inline(never)]
    pub fn are_unbracketed(&mut self) -> bool {
        let is_clear = |scope: &Scope<'_>| match scope.value().0 {
            _ if scope.has_variables || !scope.names.is_empty() => false,
            Repr::JsonMap(map) => map.len() <= 32 && !map.keys().any(|key| key.as_bytes().last() == Some(&b')')),
            _ => scope.value().kind() != Kind::Map,
        };
        let known = self.stack.iter().rposition(|scope| scope.outer_hidden.has(Hidden::UNBRACKETED)).unwrap_or(0);
        self.arena.budget.owe(8 * (self.stack.len() - known));
        let are_clear = self.stack[known..].iter().rev().all(is_clear);
        if are_clear {
            self.stack[known..].iter_mut().for_each(|scope| scope.outer_hidden.0 |= 1 << Hidden::UNBRACKETED);
            self.hidden.0 |= 1 << Hidden::UNBRACKETED;
        }
        are_clear
    }

    /// `fact` about the nearest loop over a list, or with none the key in the nearest over a map. A `spend` must follow.
    pub fn nearest_loop(&self, fact: Option<Fact>) -> Value<'a> {
        let mut loops = self.visible().filter(|(_, scope)| scope.is_loop() && scope.is_over_map() == fact.is_none());
        loops.next().map_or(Value::MISSING, |(_, scope)| scope.fact_or_key(fact))
    }

    /// `fact` about the nearest section that has a value, if that is a loop among the `within` innermost.
    #[inline]
    pub fn pass(&self, fact: Fact, within: usize) -> Result<Value<'a>> {
        let has_value =
            |scope: &Scope<'_>| !matches!(scope.role, Role::Repeated | Role::Blank) || scope.ending == Ending::Helper;
        let scope = self.visible().take(within).find(|(_, scope)| has_value(scope));
        self.arena.budget.spend(0).map(|()| scope.map_or(Value::MISSING, |(_, scope)| scope.fact_or_key(Some(fact))))
    }

    #[inline(always)]
    fn nearest_switch(&mut self) -> Result<Option<&mut Scope<'a>>> {
        let is_switch = |scope: &Scope<'_>| matches!(scope.role, Role::Switch | Role::Matched);
        if is_switch(self.top()) {
            return Ok(Some(self.top_mut()));
        }
        self.arena.budget.spend(self.stack.len() / 4)?;
        Ok(self.stack.iter_mut().rfind(|scope| is_switch(scope)))
    }

    /// Whether `value` is the first to equal the nearest switch's.
    #[inline(always)]
    pub fn take_case(&mut self, value: Value<'a>) -> Result<bool> {
        let (value, Some(switch)) = (value.for_reading(self.arena)?, self.nearest_switch()?) else { return Ok(false) };
        let is_taken = switch.role == Role::Switch && switch.value().is(value);
        if is_taken {
            switch.role = Role::Matched;
        }
        Ok(is_taken)
    }

    pub fn has_matched(&mut self) -> Result<bool> {
        Ok(self.nearest_switch()?.is_some_and(|switch| switch.role == Role::Matched))
    }
}
