//! Works out which scope a path starts from, where the open scopes settle that whatever the data is.
//!
//! Each function here follows the rule of the same origin in the machine's `lookup`, and gives up at the first scope
//! that it cannot be sure of.

use barbel_bytecode::{Fact, Members, Origin, Path};

use super::Linker;
use super::flow::Opened;
use crate::code::{Hidden, Lack, Operand, Read, Slot, Start};

/// The linker looks through so many scopes, and among so many names in each.
pub(super) const FURTHEST: usize = 32;

/// Where a path starts, and whether getting there has used its first key.
pub(super) struct Place {
    pub start: Start,
    pub up: u8,
    pub slot: u8,
    pub guard: u8,
    pub used: usize,
}

impl Place {
    pub fn scope(up: u8, slot: Slot) -> Self {
        Self { start: Start::Scope, up, slot: slot as u8, guard: Hidden::NEVER, used: 0 }
    }
}

/// Where `name` is among `names`. It is not known if there are too many to look at.
pub(super) fn position(names: &[&str], name: &str) -> Option<Option<usize>> {
    (names.len() <= FURTHEST && name.len() <= 256).then(|| names.iter().position(|&bound| bound == name))
}

impl<'c> Linker<'c, '_> {
    #[inline]
    pub(super) fn path(&mut self, path: &Path) -> Operand<'c> {
        let first = self.site.program.names(path.keys).next();
        // A list refuses a name by this rule, and that is an error.
        self.effects += usize::from(path.members == Members::Indices && first.is_some());
        let place = match (path.origin, first, path.up) {
            _ if !self.optimise => None,
            _ if let Some(slot) = self.argument(path) => {
                Some(Place { start: Start::Argument, slot, used: 1, ..Place::scope(0, Slot::Context) })
            }
            _ if path.members == Members::EntrySet => None,
            (Origin::Dynamic | Origin::Local, ..) if let Some(fact) = self.dynamic_fact(path, first) => return fact,
            (Origin::Dynamic, _, up) => self.dynamic_place(first, up),
            (Origin::FirstKey | Origin::WholePath, Some(name), _) => Some(self.search(name)),
            (Origin::Context, None, 0)
                if self.outwards().next().is_none_or(|(_, top)| top.is_context != Some(true)) =>
            {
                Some(Place { guard: Hidden::THIS, ..Place::scope(0, Slot::Context) })
            }
            (Origin::Name, _, _) | (Origin::Context | Origin::Lexical, _, 0) => Some(Place::scope(0, Slot::Context)),
            (Origin::Context, _, up) => self.outer_context(up),
            (Origin::Lexical, _, up) => self.lexical_context(up),
            (Origin::Slot | Origin::RootSlot, _, up) => self.outwards().nth(up as usize).and_then(|(up, scope)| {
                scope.is_context.map(|is_context| Place::scope(up, if is_context { Slot::Context } else { Slot::Held }))
            }),
            (Origin::Index, None, _) if !self.settings.strict => return Operand::Nearest(Some(Fact::Index)),
            (Origin::Key, None, _) if !self.settings.strict => return Operand::Nearest(None),
            (Origin::Root, ..) => Some(Place { start: Start::Root, ..Place::scope(0, Slot::Context) }),
            (Origin::Variable, Some("root"), 0) => {
                Some(Place { start: Start::Root, guard: Hidden::ROOT, used: 1, ..Place::scope(0, Slot::Context) })
            }
            (Origin::Variable, Some(name), up)
                if path.keys.count == 1
                    && let Some(fact) = self.loop_fact(name, up) =>
            {
                return fact;
            }
            (Origin::Parameter, Some(name), _) => match self.parameter(name) {
                Some((up, scope, 0)) if let Some(is_context) = scope.is_context => {
                    Some(Place { used: 1, ..Place::scope(up, if is_context { Slot::Context } else { Slot::Held }) })
                }
                Some((up, scope, 1)) if scope.is_loop == Some(true) && path.keys.count == 1 => {
                    return Operand::Loop(None, up);
                }
                _ => None,
            },
            _ => None,
        };
        match place.map(|place| self.read(path, place)) {
            Some(read @ Read { start: Start::Scope, up: 0, slot: 0, has_key: true, rest: None, .. }) => {
                Operand::Field(read)
            }
            read => Operand::Read(read.unwrap_or_else(|| self.unresolved(path))),
        }
    }

    /// A read that leaves it to the machine to follow `path` from its origin.
    pub(super) fn unresolved(&mut self, path: &Path) -> Read<'c> {
        self.code.cost += 2;
        self.read(path, Place { start: Start::Origin, ..Place::scope(0, Slot::Context) })
    }

    #[inline]
    fn read(&mut self, path: &Path, Place { start, up, slot, guard, used }: Place) -> Read<'c> {
        let mut keys = self.site.program.names(path.keys).skip(used);
        let key = keys.next();
        let rest = (keys.len() > 0).then(|| &*self.room.alloc(&*self.room.alloc_slice_fill_iter(keys)));
        self.code.cost +=
            key.map_or(0, str::len) / 8 + rest.map_or(0, |rest| rest.iter().map(|key| 1 + key.len() / 8).sum());
        let may_be_global = matches!(path.origin, Origin::Name | Origin::RootSlot | Origin::Dynamic)
            && !self.settings.globals.is_blank();
        let lack = match path.origin {
            _ if path.members == Members::EntrySet => Lack::Depends,
            Origin::FirstKey | Origin::WholePath if used == 0 => Lack::Searches,
            Origin::WholePath => Lack::Depends,
            _ if self.settings.strict || may_be_global && used == 0 => Lack::Depends,
            _ => Lack::IsFinal,
        };
        Read {
            start,
            up,
            slot,
            guard,
            lack,
            members: path.members,
            pc: self.pc as u32,
            has_key: key.is_some(),
            key: key.unwrap_or_default(),
            rest,
        }
    }

    /// The open scopes from the innermost, each with how many out it is.
    pub(super) fn outwards(&self) -> impl Iterator<Item = (u8, &Opened<'c>)> {
        (0..).zip(self.scopes.iter().rev().take(FURTHEST))
    }

    /// The first place that a search for `name` looks in: a variable, the item of a `for`, or else the context.
    #[inline]
    fn search(&self, name: &str) -> Place {
        let [any_binding, any_let] = Hidden::guards(name);
        let between = || self.outwards().take_while(|(_, scope)| scope.is_context == Some(false));
        let hides = |scope: &Opened<'_>| {
            scope.hides.has(any_binding) && (scope.names.is_empty() || position(scope.names, name) != Some(None))
        };
        if let Some((up, scope)) = between().find(|(_, scope)| scope.holds_variables() || hides(scope))
            && scope.holds_variables()
            && scope.lets.has(any_binding)
            && name.len() <= 64
        {
            return Place { start: Start::Variable, used: 1, ..Place::scope(up, Slot::Context) };
        }
        match between().find(|(_, scope)| hides(scope)) {
            Some((up, scope)) if scope.is_loop == Some(true) && position(scope.names, name) == Some(Some(0)) => {
                Place { guard: any_let, used: 1, ..Place::scope(up, Slot::Held) }
            }
            _ => Place { guard: any_binding, ..Place::scope(0, Slot::Context) },
        }
    }

    fn outer_context(&self, mut count: u32) -> Option<Place> {
        for (up, scope) in self.outwards().take_while(|(_, scope)| !scope.is_isolated) {
            count -= u32::from(scope.is_context?);
            if count == 0 {
                return Some(Place::scope(up + 1, Slot::Context));
            }
        }
        None
    }

    /// A loop is always a change of context. Whether another context is depends on its value.
    fn lexical_context(&self, mut count: u32) -> Option<Place> {
        for (up, scope) in self.outwards() {
            match (scope.is_context?, scope.is_loop?) {
                (true, _) if count == 0 => return Some(Place::scope(up, Slot::Context)),
                (true, true) => count -= 1,
                (false, _) if scope.foreign_scopes == 0 => {}
                _ => break,
            }
        }
        None
    }

    /// The scope that binds the block parameter `name`, and which of its names that is.
    fn parameter(&self, name: &str) -> Option<(u8, &Opened<'c>, usize)> {
        let mut scopes = self.outwards();
        while let Some((up, scope)) = scopes.next().filter(|(_, scope)| !scope.is_boundary) {
            if let Some(position) = position(scope.names, name)? {
                return Some((up, scope, position))
                    .filter(|_| scope.is_context == Some(true) || scope.is_loop == Some(true));
            }
            scopes.by_ref().take(scope.foreign_scopes).for_each(drop);
        }
        None
    }

    /// `@name`, `count` loops out.
    fn loop_fact(&self, name: &str, count: u32) -> Option<Operand<'c>> {
        let fact = crate::code::loop_variable(name)?;
        let certain = self.outwards().take_while(|(_, scope)| scope.is_loop.is_some() && !scope.is_isolated);
        let (up, _) = certain.filter(|(_, scope)| scope.is_loop == Some(true)).nth(count as usize)?;
        Some(Operand::Loop(fact, up))
    }
}
