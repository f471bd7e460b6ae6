//! Binds the hash arguments of an inlined partial without a scope or a map.
//!
//! That is tried for each such partial. Wherever its body could ask the scopes for the arguments after all, that is
//! noted, and the code is linked once more with a scope for each partial that needs one.

use std::cmp::Ordering;
use std::collections::HashSet;

use barbel_bytecode::{Origin, Passing, Path};

use super::Linker;
use super::flow::Opened;
use crate::code::{Arguments, Expr, Hidden, Made, Op, Operand, Operation, Read, Start};
use crate::value::{Object, may_name_sequence_member};

/// The most arguments that one partial binds, and the most scopes that are looked through for them.
const MOST: usize = 24;

/// The partial tags that get a scope for their arguments. `None` stands for all.
pub(super) type Scoped = Option<HashSet<(usize, usize)>>;

impl<'c> Linker<'c, '_> {
    /// Binds the arguments of the current tag, if `context` is those, alone or over a path. If it is a map, it is `made` so.
    pub(super) fn bind(
        &mut self,
        made: Made,
        passing: Passing,
        context: Operand<'c>,
        is_boundary: bool,
    ) -> Option<&'c Arguments<'c>> {
        let (base, hash) = match context {
            Operand::Expr(&Expr { operation: Operation::Overlay, operands: &[base, Operand::Expr(hash)], .. }) => {
                (Some(*base.as_read()?), hash)
            }
            Operand::Expr(hash) => (None, hash),
            _ => return None,
        };
        // The arguments lie over the context that is in force, or else over one that is entered for them.
        let passed = base.filter(|read| {
            !matches!(read, Read { start: Start::Scope, up: 0, slot: 0, has_key: false, guard: Hidden::NEVER, .. })
        });
        let beneath = base.filter(|_| passed.is_none()).map(|read| read.pc as usize);
        if passed.is_some() && (passing != Passing::Value || self.settings.strict) {
            return None;
        }
        let Expr { operation: Operation::Map(names @ [_, ..]), operands, stacked: 0 } = *hash else { return None };
        let (outer, tag) = (self.site.arguments, (std::ptr::from_ref(self.site.program).addr(), self.pc));
        let first = outer.map_or(0, |outer| outer.first + outer.names.len());
        if self.scoped.as_ref()?.contains(&tag) || names.len() > MOST || first + names.len() > u8::MAX.into() {
            return None;
        }
        // The context beneath is not read after all.
        self.in_need.pop_if(|&mut (arguments, pc)| {
            outer.is_some_and(|outer| std::ptr::eq(outer, arguments)) && Some(pc) == beneath
        });
        self.emit(Op::Bind(first as u8, operands));
        if let Some(read) = passed {
            self.enter(passing, Operand::Read(read), is_boundary, 0);
        }
        self.code.arguments = self.code.arguments.max(first + names.len());
        Some(self.room.alloc(Arguments {
            names,
            first,
            context: base.map_or(made, |_| Made::Overlay),
            is_binding: beneath.is_some() && passing == Passing::Binding,
            scopes: self.scopes.len(),
            outer,
            tag,
        }))
    }

    /// Notes that the current instruction may ask the scopes for anything.
    #[inline]
    pub(super) fn need_scopes(&mut self) {
        self.in_need.extend(self.site.arguments.map(|arguments| (arguments, self.pc)));
    }

    /// The position of the argument that `path` starts with. If it is not known whether it does, it needs the scopes.
    #[inline]
    pub(super) fn argument(&mut self, path: &Path) -> Option<u8> {
        let known = self.known_argument(self.site.arguments?, path);
        if known.is_none() {
            self.need_scopes();
        }
        known?
    }

    fn known_argument(&self, innermost: &Arguments<'c>, path: &Path) -> Option<Option<u8>> {
        let key = self.site.program.names(path.keys).next();
        if matches!(path.origin, Origin::Dynamic | Origin::Local) {
            return self.dynamic_argument(innermost, path, key);
        }
        let position = |arguments: &Arguments<'_>| arguments.names.iter().rposition(|&name| Some(name) == key);
        for arguments in innermost.outwards() {
            let inner = Some(&self.scopes[arguments.scopes..]).filter(|inner| inner.len() <= MOST)?;
            let is_innermost = inner.iter().all(|scope| scope.is_context == Some(false));
            if self.settings.strict && !is_innermost || key.is_some_and(|key| key.len() > 64) {
                return None;
            }
            let is_certain = match (path.origin, key) {
                (Origin::Root | Origin::Operand | Origin::Store, _) => break,
                _ if arguments.context == Made::Isolated
                    && (position(arguments).is_none() || !std::ptr::eq(arguments, innermost)) =>
                {
                    return None;
                }
                (Origin::Variable | Origin::Parameter | Origin::Index | Origin::Key, _)
                    if arguments.context == Made::Isolated =>
                {
                    return None;
                }
                (Origin::Variable | Origin::Parameter | Origin::Index | Origin::Key, _) => continue,
                // A search goes on past an argument that is missing.
                (Origin::WholePath, Some(key)) => {
                    is_innermost
                        && inner.iter().all(|scope| !scope.hides.has(Hidden::guards(key)[0]))
                        && arguments.outwards().skip(1).all(|outer| position(outer).is_none())
                }
                (Origin::Name | Origin::Context | Origin::Lexical, _) => match reach(path, inner) {
                    Some(Ordering::Less) => break,
                    Some(Ordering::Greater) => return None,
                    // A map has none of the members of a list or a text beneath it.
                    _ if arguments.context != Made::Overlay || may_name_sequence_member(key?) => return None,
                    reach => reach.is_some() && self.settings.globals.get(key?).is_missing(),
                },
                _ => return None,
            };
            if let Some(position) = position(arguments) {
                return is_certain.then_some(Some((arguments.first + position) as u8));
            }
        }
        Some(None)
    }
}

/// Whether the context that `path` starts from is one of the `inner` scopes', the one just outside them, or may be
/// further out. `None` stands for either of the first two.
fn reach(path: &Path, inner: &[Opened<'_>]) -> Option<Ordering> {
    let mut contexts = inner.iter().filter(|scope| scope.is_context != Some(false) || scope.foreign_scopes > 0);
    let is_loop = |scope: &Opened<'_>| scope.is_context == Some(true) && scope.is_loop == Some(true);
    match path.up as usize {
        0 if inner.iter().any(|scope| scope.is_context == Some(true)) => Some(Ordering::Less),
        0 => contexts.all(|scope| scope.is_context.is_some()).then_some(Ordering::Equal),
        up if path.origin == Origin::Lexical && contexts.clone().all(is_loop) => Some(up.cmp(&contexts.count())),
        _ => Some(Ordering::Greater),
    }
}
