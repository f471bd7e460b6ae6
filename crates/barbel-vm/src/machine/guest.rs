//! The few places where a render asks its [`Guest`], if it has one.

use barbel_bytecode::{Instr, Members, Parts, Walk};

use super::Machine;
use super::frame::{Callee, Target, Then};
use super::lookup::Found;
use super::scope::Role;
use crate::error::Result;
use crate::value::{Guest, Kind, Object, Repr, Value};

impl<'a> Machine<'a> {
    #[inline]
    pub(super) fn guest(&self) -> Option<&'a dyn Guest> {
        if let Repr::Deferred(data) = self.request.data.0 { data.as_guest() } else { None }
    }

    /// The member `key` of `holder`, if that is a guest's object which has members though it is no map.
    #[inline(always)]
    pub(super) fn guest_member(&self, holder: Value<'a>, key: &str) -> Option<Found<'a>> {
        if holder.kind() == Kind::Map {
            return None;
        }
        let value = self.guest()?.member(holder, key);
        (!value.is_missing()).then_some(Found { value, holder })
    }

    /// The member `key` of the settled `holder`, which may be a guest's.
    #[inline(always)]
    pub(super) fn any_member(&self, holder: Value<'a>, key: &str, members: Members) -> Result<Value<'a>> {
        self.guest_member(holder, key)
            .map_or_else(|| holder.member(key, members, self.arena()), |found| Ok(found.value))
    }

    #[inline(never)]
    pub(super) fn any_global(&self, name: &str) -> Value<'a> {
        self.guest().map_or_else(|| self.place.settings.globals.get(name), |guest| guest.globals().get(name))
    }

    /// The delimiters of the current tag, if it is a section that a Mustache lambda can open.
    pub(super) fn lambda_delimiters(&self) -> Option<[&'a str; 2]> {
        let tag = self.tag();
        let Instr::Section { walk: Walk::Logicless, parts: Parts::Body, names, .. } = tag.instr() else { return None };
        let mut names = tag.site.program.names(names).skip(1);
        Some([names.next()?, names.next()?])
    }

    /// What `source` renders as in the scopes of the current tag, and within `context` if there is one.
    pub(super) fn render_source(&mut self, source: &str, context: Option<Value<'a>>) -> Result<String> {
        let unit = self.compile_source(source, self.lambda_delimiters().unwrap_or(["{{", "}}"]))?;
        let callee = Callee::new(Target::Template(unit), context.map(|context| (Role::Context, context)));
        let (tag, position) = (self.tag(), self.capture());
        self.run_to_end(tag, Callee { then: Then::Captured, ..callee })?;
        self.captured(position).map(String::from)
    }
}
