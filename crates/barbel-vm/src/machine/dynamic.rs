//! Dynamic scoping, in which a path sees every open scope, and those of the templates that included its own too.
//!
//! There is one exception. A partial block's body runs as if its partial had only just started, so its `Resumed` scope
//! hides the scopes that the partial has opened since.

use barbel_bytecode::Fact;

use super::Machine;
use super::scope::{Ending, Role, Scope};
use super::scopes::Scopes;
use crate::code::local_variable;
use crate::value::{Repr, Value};

impl<'a> Scopes<'a> {
    /// How many scopes a `Resumed` one hides that lies just inside `scope`. Those are `scope`, which its body started in,
    /// and all but the first of the scopes that were not open where the body was written.
    fn hidden_by_resuming(scope: &Scope<'a>) -> usize {
        if scope.role < Role::Repeated { 0 } else { scope.foreign_scopes as usize }
    }

    /// The context of a `Resumed` scope that is pushed now.
    pub fn resumed_context(&self) -> Value<'a> {
        let hidden = Self::hidden_by_resuming(self.top());
        self.all().iter().nth_back(hidden).map_or(Value::MISSING, Scope::context)
    }

    /// The scopes in reach, from the innermost. A `spend` must follow.
    fn reach(&self) -> impl Iterator<Item = (usize, &Scope<'a>)> {
        let mut hidden = 0;
        self.visible().filter(move |&(index, scope)| {
            if hidden > 0 {
                hidden -= 1;
            } else if scope.role == Role::Resumed {
                hidden = Self::hidden_by_resuming(&self.all()[index - 1]);
            } else {
                return true;
            }
            false
        })
    }

    /// The scopes in reach, from the context `up` contexts out.
    fn reach_from(&self, mut up: usize) -> impl Iterator<Item = (usize, &Scope<'a>)> {
        self.reach().skip_while(move |(_, scope)| {
            let is_skipped = up > 0;
            up -= usize::from(is_skipped && scope.role < Role::Repeated);
            is_skipped
        })
    }

    /// `fact` about the nearest loop. Outside all loops, no pass is the first or the last, and none has been counted.
    pub fn position(&self, fact: Fact) -> Value<'a> {
        match (self.visible().find(|(_, scope)| scope.is_loop()), fact) {
            (Some((_, scope)), _) => scope.fact_or_key(Some(fact)),
            (None, Fact::Index | Fact::Ordinal) => 0.into(),
            (None, _) => false.into(),
        }
    }
}

impl<'a> Machine<'a> {
    /// The value that a `Dynamic` path starts from, and its `first` key unless getting there has used it.
    pub(super) fn dynamic_start(&self, first: Option<&'a str>, up: usize) -> (Value<'a>, Option<&'a str>) {
        let scopes = &self.scopes;
        let outer = if up == 0 { None } else { scopes.reach_from(up).next() };
        let context = outer.map_or_else(|| self.context(), |(_, scope)| scope.context());
        let Some(name) = first else { return (context, None) };
        let bound = scopes.reach().find_map(|(_, scope)| match (scope.role, scope.context().0) {
            (Role::Binding, Repr::Overlay(overlay)) => {
                self.budget().owe(2 + name.len() / 8);
                overlay.own(name)
            }
            _ => scopes.binding(scope, name),
        });
        let global = || Some(self.global(name)).filter(|global| !global.is_missing() && context.get(name).is_missing());
        bound.or_else(global).map_or((context, first), |value| (value, None))
    }

    /// The `@name` of a `Local` path.
    pub(super) fn local(&self, name: &str, up: usize) -> Value<'a> {
        let (fact, mut scopes) = (local_variable(name), self.scopes.reach_from(up).peekable());
        if scopes.peek().is_none() {
            return Value::MISSING;
        }
        let scoped = scopes.find_map(|(index, scope)| match scope.ending {
            Ending::Helper => scope.has_variables.then(|| self.scopes.variable(index, name).copied())?,
            _ => scope.is_loop().then_some(fact)?.map(|fact| scope.fact_or_key(Some(fact))),
        });
        let given = || self.request.variables.iter().rfind(|(given, _)| *given == name).map(|&(_, value)| value);
        scoped.or_else(given).unwrap_or(Value::MISSING)
    }
}
