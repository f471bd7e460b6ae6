//! The hash arguments of inlined partials that have no scope. A map is made of them only if a function asks for it.

use barbel_bytecode::Origin;

use super::Machine;
use super::frame::Place;
use super::lookup::{Found, Keys, Tried};
use super::scope::Role;
use crate::code::{Arguments, Hidden, Made, Operand, Read};
use crate::error::Result;
use crate::value::{Kind, Overlay, Repr, Value, entries_of};

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn make_room_for_arguments(&mut self, place: &Place<'a>) -> Result<()> {
        let len = place.arguments + place.code.arguments;
        if len > self.arguments.len() {
            if len > self.arguments.capacity() {
                self.arena().admit_held(4 * len * size_of::<Value<'_>>())?;
            }
            self.arguments.resize(len, Value::MISSING);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn bind_arguments(&mut self, first: u8, operands: &'a [Operand<'a>]) -> Result<()> {
        for (position, operand) in (self.place.arguments + usize::from(first)..).zip(operands) {
            self.arguments[position] = self.read(operand)?;
        }
        Ok(())
    }

    /// Sets the arguments from `first` on to the values of `map`.
    pub(super) fn bind_entries(&mut self, first: u8, map: Value<'a>) -> Result<()> {
        let (entries, arguments) =
            (map.entries_in(self.arena())?, &mut self.arguments[self.place.arguments + usize::from(first)..]);
        for (argument, (_, value)) in arguments.iter_mut().zip(entries) {
            *argument = *value;
        }
        Ok(())
    }

    /// Follows `read` from the argument `name` that it starts at.
    pub(super) fn follow_argument(&mut self, read: &Read<'a>, name: &'a str) -> Result<Found<'a>> {
        let value = self.arguments[self.place.arguments + usize::from(read.slot)];
        let holder = if value.kind() == Kind::Function { self.context() } else { Value::MISSING };
        let found = self.follow(Found { value, holder }, name, Keys::of(read), read.members)?;
        if !found.value.is_missing() || self.source_of(read).2.origin != Origin::WholePath {
            return Ok(found);
        }
        match self.site().arguments.map(|arguments| arguments.context) {
            Some(Made::Isolated) => self.follow(self.global(name).into(), name, Keys::of(read), read.members),
            _ => self.search(name, Keys::of(read), read.members, Origin::WholePath, Tried::default()),
        }
    }

    /// The context, as a function sees it. If there is no memory for it, the next temporary reports that.
    pub(super) fn context(&self) -> Value<'a> {
        self.context_under(self.site().arguments).unwrap_or(Value::MISSING)
    }

    fn context_under(&self, arguments: Option<&'a Arguments<'a>>) -> Result<Value<'a>> {
        let Some(arguments) = arguments.filter(|arguments| self.is_innermost(arguments)) else {
            return Ok(self.scopes.context());
        };
        let (arena, values) = (self.arena(), &self.arguments[self.place.arguments + arguments.first..]);
        let entries = entries_of(arguments.names, arena, |position| Ok(values[position]))?;
        Ok(Value(match arguments.context {
            Made::Overlay => Repr::Overlay(Overlay::of(entries, self.context_under(arguments.outer)?, arena)?),
            Made::Map | Made::Isolated => Repr::Entries(entries),
        }))
    }

    fn is_innermost(&self, arguments: &Arguments<'a>) -> bool {
        let inner = self.scopes.all().get(self.place.scopes as usize + arguments.scopes..).unwrap_or_default();
        self.budget().owe(inner.len() / 2);
        inner.iter().all(|scope| scope.role >= Role::Repeated)
    }

    /// Gives the current arguments the scopes that they would have had, for the sake of an error's suggestions.
    pub(super) fn open_arguments(&mut self) -> Result<()> {
        let all = self.site().arguments.into_iter().flat_map(Arguments::outwards);
        let innermost = all.filter(|arguments| self.is_innermost(arguments));
        let contexts: Result<Vec<_>> = innermost.map(|arguments| self.context_under(Some(arguments))).collect();
        contexts?
            .into_iter()
            .rev()
            .try_for_each(|context| self.scopes.push(Role::Context, context, Hidden::default()).map(drop))
    }
}
