//! What tags ask of the open scopes: bindings, the nearest loop and the nearest switch.

use barbel_bytecode::Fact;

use super::Scopes;
use crate::error::Result;
use crate::machine::scope::{Ending, Items, Role, Scope};
use crate::value::{Value, same_key};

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
        self.arena.budget.check()?;
        Ok(scope.map_or(Value::MISSING, |(_, scope)| scope.fact_or_key(Some(fact))))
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
