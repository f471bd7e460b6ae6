//! Follows shortcuts. Where one gives [`Value::UNUSUAL`], the plain instruction finds the answer.

use super::Machine;
use super::scope::Role;
use crate::Value;
use crate::link::{Shortcut, Start};
use crate::value::{Repr, key};

/// Shortcuts do bounded work, so deeper stacks are left to the plain look-up, which charges for them.
const DEEPEST: usize = 48;

impl<'a> Machine<'a> {
    /// The value that `from` leads to. It is not resolved, and may be a function.
    #[inline(always)]
    pub(super) fn fetch(&self, from: &Shortcut) -> Value<'a> {
        let top = self.top();
        let is_direct = (top.role as u8) < from.direct as u8 && !top.has_variables;
        let value = if is_direct { top.value.get(&from.key) } else { Value::MISSING };
        if value.is_missing() { self.fetch_further(from, is_direct) } else { value }
    }

    /// Follows `from`, when the value of the innermost scope has been `tried` already or not.
    #[inline(always)]
    pub(super) fn fetch_further(&self, from: &Shortcut, tried: bool) -> Value<'a> {
        match from.start {
            Start::Search if from.rest.is_none() => self.search(from, tried),
            _ => self.fetch_otherwise(from, tried),
        }
    }

    #[inline(never)]
    fn fetch_otherwise(&self, from: &Shortcut, tried: bool) -> Value<'a> {
        let top = self.top();
        let member = |value: Value<'a>| if from.key.is_empty() { value } else { value.get(&from.key) };
        let first = match from.start {
            Start::Search => self.search(from, tried),
            Start::Member | Start::Bound if tried => Value::MISSING,
            Start::Member | Start::Context if top.is_context() => member(top.value),
            Start::Bound if !top.has_variables => member(top.value),
            Start::Slot(up) if let Some(scope) = self.scopes.iter().nth_back(up.into()) => member(scope.value),
            Start::Lexical(up) if self.scopes.len() <= DEEPEST => member(self.lexical_context(up.into())),
            Start::Parameter if self.scopes.len() <= DEEPEST => self.parameter(&from.key),
            Start::Root if self.variables.is_empty() && self.request.variables.is_empty() => member(self.root()),
            Start::Pass(fact, within) if top.is_loop() && !top.is_over_map() && top.unscoped < within.into() => {
                top.fact(fact)
            }
            _ => return Value::UNUSUAL,
        };
        let value = from.rest.as_ref().map_or(first, |keys| follow(first, keys));
        if value.is_missing() && !from.missing_is_final { Value::UNUSUAL } else { value }
    }

    /// Looks for the first key in each scope.
    #[inline(never)]
    fn search(&self, from: &Shortcut, tried: bool) -> Value<'a> {
        let (key, is_tried) = (&*from.key, |index| tried && index == 0);
        self.arena.owe(self.scopes.len().min(DEEPEST));
        for (index, scope) in self.scopes.iter().rev().enumerate() {
            if scope.has_variables || index == DEEPEST {
                return Value::UNUSUAL;
            }
            match scope.value.0 {
                _ if is_tried(index) || !scope.is_searched() => {}
                Repr::JsonMap(map) if let Some(json) = key::get(map, key) => return json.into(),
                Repr::Object(_) | Repr::Entries(_) | Repr::Overlay(_) => match scope.value.get(key) {
                    Value(Repr::Missing) => {}
                    Value(Repr::Str(text)) => return text.into(),
                    value => return value,
                },
                _ => {}
            }
            match scope.names {
                Some(names) if names.0.len() > 8 => return Value::UNUSUAL,
                Some(_) if let Some(value) = scope.binding(key) => {
                    return if value.is_missing() { Value::UNUSUAL } else { value };
                }
                _ if scope.role == Role::Isolated => break,
                _ => {}
            }
        }
        if from.missing_is_final { Value::MISSING } else { Value::UNUSUAL }
    }
}

#[inline(never)]
fn follow<'a>(value: Value<'a>, keys: &[Box<str>]) -> Value<'a> {
    keys.iter().fold(value, |value, key| value.get(key))
}
