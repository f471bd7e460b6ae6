//! Works out where `Dynamic` and `Local` paths start, by the rules of the machine's module of this name.

use barbel_bytecode::{Fact, Origin, Path};
use smallvec::SmallVec;

use super::Linker;
use super::flow::Opened;
use super::names::{FURTHEST, Place, position};
use crate::code::{Arguments, Expr, Hidden, Operand, Operation, Slot, local_variable};

/// Some open scopes from the innermost, each with how many out it is.
type Reach<'s, 'c> = SmallVec<[(u8, &'s Opened<'c>); 8]>;

/// What binds a name, as far as the linker can tell.
enum Binder<'s, 'c> {
    /// The scope so many out, in this position among its names.
    Section(u8, &'s Opened<'c>, usize),
    /// The partial that was entered so many scopes out.
    Partial(u8),
    /// Only a scope outside those in reach could.
    Outside,
}

impl<'c> Linker<'c, '_> {
    /// The scopes that such a path certainly looks in, and whether the next ones are simply those further out.
    fn reach(&self) -> (Reach<'_, 'c>, bool) {
        let (mut reach, mut scopes) = (Reach::new(), self.outwards());
        while let Some((up, scope)) = scopes.next() {
            if scope.is_isolated {
                return (reach, false);
            } else if !scope.is_resumed {
                reach.push((up, scope));
                continue;
            }
            let Some(outer) = self.scopes.iter().nth_back(usize::from(up) + 1) else { return (reach, false) };
            match outer.is_context {
                Some(false) => scopes.by_ref().take(outer.foreign_scopes).for_each(drop),
                Some(true) => {}
                None => return (reach, false),
            }
        }
        (reach, self.scopes.len() <= FURTHEST)
    }

    fn binder<'s>(reach: &Reach<'s, 'c>, name: &str) -> Option<Binder<'s, 'c>> {
        for &(up, scope) in reach {
            if let Some(at) = position(scope.names, name)? {
                return Some(Binder::Section(up, scope, at));
            }
            if position(scope.arguments.unwrap_or(Some(&[]))?, name)?.is_some() {
                return Some(Binder::Partial(up));
            }
        }
        Some(Binder::Outside)
    }

    /// The place of a `Dynamic` path.
    pub(super) fn dynamic_place(&self, key: Option<&str>, count: u32) -> Option<Place> {
        let (reach, is_open_ended) = self.reach();
        match key.map_or(Some(Binder::Outside), |name| Self::binder(&reach, name))? {
            Binder::Section(up, scope, 0) if scope.is_context == Some(true) => {
                return Some(Place { used: 1, ..Place::scope(up, Slot::Context) });
            }
            Binder::Section(..) => return None,
            Binder::Partial(up) => return Some(Place::scope(up, Slot::Context)),
            Binder::Outside => {}
        }
        let from = match (count, past_contexts(&reach, count)?) {
            (0, _) => 0,
            (_, [(up, _), ..]) => *up,
            (_, []) => Some(self.scopes.len() as u8).filter(|_| is_open_ended)?,
        };
        Some(Place { guard: key.map_or(Hidden::NEVER, Hidden::lasting_guard), ..Place::scope(from, Slot::Context) })
    }

    /// Which of the arguments that have no scope `path` starts with, if any. `None` if it needs their scopes.
    pub(super) fn dynamic_argument(
        &self,
        innermost: &Arguments<'c>,
        path: &Path,
        key: Option<&str>,
    ) -> Option<Option<u8>> {
        let name = key.filter(|name| path.up == 0 && name.len() <= 64 && !self.settings.strict)?;
        for arguments in innermost.outwards() {
            let inner = Some(self.scopes.len() - arguments.scopes)
                .filter(|&count| arguments.is_binding && count <= FURTHEST)?;
            let at = arguments.names.iter().rposition(|&bound| bound == name);
            if let (Some(at), Origin::Dynamic) = (at, path.origin) {
                let inner: Reach<'_, 'c> = self.outwards().take(inner).collect();
                let is_seen = matches!(Self::binder(&inner, name)?, Binder::Outside)
                    && inner.iter().all(|(_, scope)| !scope.is_isolated);
                return is_seen.then_some(Some((arguments.first + at) as u8));
            }
        }
        Some(None)
    }

    /// The fact that `path` is, if it is a loop's variable or its second block parameter.
    pub(super) fn dynamic_fact(&self, path: &Path, name: Option<&str>) -> Option<Operand<'c>> {
        let (name, (reach, _)) = (name.filter(|_| path.keys.count == 1)?, self.reach());
        if path.origin == Origin::Dynamic {
            let Binder::Section(up, scope, 1) = Self::binder(&reach, name)? else { return None };
            return (scope.is_loop == Some(true)).then_some(Operand::Loop(None, up));
        }
        let (up, scope) = past_contexts(&reach, path.up)?.iter().find(|(_, scope)| scope.is_loop != Some(false))?;
        // A list has no key, and in strict mode that is an error.
        let fact = local_variable(name).filter(|&fact| fact != Fact::Key || !self.settings.strict);
        scope.is_loop.and(fact).map(|fact| Operand::Loop(Some(fact), *up))
    }
}

/// The keys of the map that is laid over `context`, if the linker can tell.
pub(super) fn keys_laid_over<'c>(context: Operand<'c>) -> Option<&'c [&'c str]> {
    let Operand::Expr(Expr { operation: Operation::Overlay, operands: [.., Operand::Expr(hash)], .. }) = context else {
        return None;
    };
    if let Operation::Map(keys) = hash.operation { Some(keys) } else { None }
}

/// What is left of `reach` after `count` contexts, if it has that many for sure.
fn past_contexts<'r, 's, 'c>(mut reach: &'r [(u8, &'s Opened<'c>)], count: u32) -> Option<&'r [(u8, &'s Opened<'c>)]> {
    for _ in 0..count {
        while !reach.split_off_first()?.1.is_context? {}
    }
    Some(reach)
}
