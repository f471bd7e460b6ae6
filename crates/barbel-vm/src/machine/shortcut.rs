//! Follows shortcuts. `None` means "not the usual case": the plain instruction then finds the answer.

use super::Machine;
use super::scope::Role;
use crate::Value;
use crate::link::{Shortcut, Start};

/// Shortcuts do bounded work, so deeper stacks are left to the plain look-up, which charges for them.
const DEEPEST: usize = 48;

impl<'a> Machine<'a> {
    /// The value that `from` leads to. It is not resolved, and may be a function.
    #[inline(always)]
    pub(super) fn fetch(&self, from: &Shortcut) -> Option<Value<'a>> {
        let top = self.top();
        if from.rest.is_none() && top.is_context() {
            match from.start {
                Start::Search | Start::Member => {
                    let value = top.value.get(&from.key);
                    return if value.is_missing() { self.fetch_further(from, 1) } else { Some(value) };
                }
                Start::Context => return Some(top.value),
                _ => {}
            }
        }
        self.fetch_further(from, 0)
    }

    /// Follows `from`, when the value of the innermost scope has been `tried` once or not at all.
    #[inline(never)]
    fn fetch_further(&self, from: &Shortcut, tried: usize) -> Option<Value<'a>> {
        let top = self.top();
        let member = |value: Value<'a>| if from.key.is_empty() { value } else { value.get(&from.key) };
        let first = match from.start {
            Start::Search => self.search(&from.key, tried)?,
            Start::Member if tried == 1 => Value::MISSING,
            Start::Member if top.is_context() => top.value.get(&from.key),
            Start::Member | Start::Context => return None,
            Start::Slot(up) => member(self.scopes.iter().nth_back(up.into())?.value),
            Start::Lexical(_) | Start::Parameter if self.scopes.len() > DEEPEST => return None,
            Start::Lexical(up) => member(self.lexical_context(up.into())),
            Start::Parameter => self.parameter(&from.key),
            Start::Root if self.variables.is_empty() && self.request.variables.is_empty() => member(self.root()),
            Start::Pass(fact, within) if top.is_loop() && !top.is_over_map() && top.unscoped < within.into() => {
                top.fact(fact)
            }
            Start::Root | Start::Pass(..) => return None,
        };
        let value = from.rest.as_ref().map_or(first, |keys| follow(first, keys));
        (!value.is_missing() || from.missing_is_final).then_some(value)
    }

    #[inline(always)]
    fn search(&self, key: &str, mut tried: usize) -> Option<Value<'a>> {
        if self.scopes.len() > DEEPEST {
            return None;
        }
        for scope in self.scopes.iter().rev() {
            if scope.has_variables || scope.names.is_some_and(|names| names.0.len() > 8) {
                return None;
            }
            self.arena.owe(1);
            if std::mem::take(&mut tried) == 0 && scope.is_searched() {
                let value = scope.value.get(key);
                if !value.is_missing() {
                    return Some(value);
                }
            }
            match scope.binding(key) {
                Some(value) => return Some(value).filter(|value| !value.is_missing()),
                None if scope.role == Role::Isolated => break,
                None => {}
            }
        }
        Some(Value::MISSING)
    }
}

#[inline(never)]
pub(super) fn follow<'a>(value: Value<'a>, keys: &[Box<str>]) -> Value<'a> {
    keys.iter().fold(value, |value, key| value.get(key))
}
