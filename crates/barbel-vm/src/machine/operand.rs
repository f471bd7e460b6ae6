//! Gets the value of an operand. Keys through maps to a plain value are followed in line, and a call goes on from
//! wherever anything else is met.

use barbel_bytecode::{Instr, Origin, Usage};

use super::Machine;
use super::lookup::{Found, Keys, Tried};
use super::scope::Role;
use crate::code::{CallSite, Lack, Operand, Read, Slot, Start};
use crate::error::Result;
use crate::value::{Kind, Repr, Value, key};

impl<'a> Machine<'a> {
    /// The value of `operand`. Only a path that is an argument gives an unresolved one.
    #[inline(always)]
    pub(super) fn read(&mut self, operand: &'a Operand<'a>) -> Result<Value<'a>> {
        self.read_noting::<false>(operand)
    }

    /// Likewise, for a list whose items may be functions. They are called on the map that holds it.
    #[inline(always)]
    pub(super) fn read_with_holder(&mut self, operand: &'a Operand<'a>) -> Result<Value<'a>> {
        self.read_noting::<true>(operand)
    }

    #[inline(always)]
    fn read_noting<const HOLDER: bool>(&mut self, operand: &'a Operand<'a>) -> Result<Value<'a>> {
        if let Operand::Field(read) = operand
            && !self.scopes.hidden.has(read.guard)
        {
            return self.read_key::<HOLDER>(read, |this| &this.scopes.top().slots[Slot::Context as usize], read.key);
        }
        std::hint::cold_path();
        let Some((read, start)) = self.start_of(operand) else {
            return Ok(match operand {
                Operand::Literal(literal) => literal.value(),
                Operand::Expr(expr) => self.evaluate(expr)?.by_words(),
                _ => self.read_state(operand)?.by_words(),
            });
        };
        let Some(mut key) = read.first_key() else {
            let value = start.by_words();
            if HOLDER && !value.is_inert() {
                self.scopes.holder = Value::MISSING;
            }
            return Ok(if value.is_plain() { value } else { self.read_state(operand)?.by_words() });
        };
        let (mut map, mut rest) = (start.by_words(), read.rest.copied().unwrap_or_default());
        while let [next, further @ ..] = rest {
            self.scopes.holder = map;
            map = map.get(key);
            if !matches!(map.0, Repr::JsonMap(_) | Repr::Object(_)) {
                return Ok(self.read_on(read, map.by_words(), rest.len())?.by_words());
            }
            (key, rest) = (next, further);
        }
        self.scopes.holder = map;
        self.read_key::<false>(read, |this| &this.scopes.holder, key)
    }

    /// Reads the last `key` of `read` from its `holder`.
    #[inline(always)]
    fn read_key<const HOLDER: bool>(
        &mut self,
        read: &'a Read<'a>,
        holder: impl for<'m> Fn(&'m Self) -> &'m Value<'a>,
        key: &str,
    ) -> Result<Value<'a>> {
        let value = match holder(self).0 {
            Repr::JsonMap(map) if let Some(json) = key::get(map, key) => return Ok(json.into()),
            Repr::JsonMap(_) => Value::MISSING,
            _ => holder(self).by_words().get(key),
        };
        if value.is_plain() {
            if HOLDER && !value.is_inert() {
                self.scopes.holder = holder(self).by_words();
            }
            return Ok(value);
        }
        std::hint::cold_path();
        let is_map = holder(self).kind() == Kind::Map;
        Ok(match read.lack {
            Lack::IsFinal if value.is_missing() && is_map => value,
            Lack::Searches if value.is_missing() && { read.rest }.is_none() => {
                self.search_for(read, is_map)?.by_words()
            }
            _ => {
                self.scopes.holder = holder(self).by_words();
                self.read_on(read, value.by_words(), 0)?.by_words()
            }
        })
    }

    /// The value that `operand` starts from, if it is a path and the linker knows that.
    #[inline(always)]
    fn start_of(&self, operand: &'a Operand<'a>) -> Option<(&'a Read<'a>, &Value<'a>)> {
        let Operand::Read(read) = operand else { return None };
        if self.scopes.hidden.has(read.guard) {
            return None;
        }
        let start = match (read.start, read.up) {
            (Start::Scope, up) => &self.scopes.out(up)?.slots[usize::from(read.slot & 1)],
            (Start::Argument, _) => self.arguments.get(self.place.arguments + usize::from(read.slot))?,
            (Start::Root, _) => self.scopes.root(),
            (Start::Variable, up) => self.variable_of(read, up)?,
            (Start::Origin, _) => return None,
        };
        Some((read, start))
    }

    #[inline(never)]
    fn variable_of(&self, read: &Read<'a>, up: u8) -> Option<&Value<'a>> {
        let (program, _, path) = self.source_of(read);
        self.scopes
            .variable(self.scopes.all().len().checked_sub(usize::from(up) + 1)?, program.names(path.keys).next()?)
    }

    /// The value of an operand that the scopes or the operand stack have to be asked for.
    #[inline(never)]
    fn read_state(&mut self, operand: &'a Operand<'a>) -> Result<Value<'a>> {
        Ok(match operand {
            Operand::Field(read) | Operand::Read(read) => return self.read_from_origin(read),
            &Operand::Loop(fact, up) => self.scopes.out(up).map_or(Value::MISSING, |scope| scope.fact_or_key(fact)),
            &Operand::Nearest(fact) => {
                let value = self.scopes.nearest_loop(fact);
                self.budget().check()?;
                value
            }
            &Operand::Pass(fact, within) => self.scopes.pass(fact, within as usize)?,
            &Operand::Position(fact) => {
                let position = self.scopes.position(fact);
                self.budget().check()?;
                position
            }
            Operand::Peek => self.stack.last().copied().unwrap_or(Value::MISSING),
            _ => self.pop(),
        })
    }

    /// Follows the path of `read` from its origin, which may be `receiver`.
    #[inline]
    pub(super) fn find(&mut self, read: &Read<'a>, receiver: Value<'a>) -> Result<Found<'a>> {
        let (program, _, path) = self.source_of(read);
        let mut keys = Keys::of(read);
        if read.start == Start::Argument {
            return self.follow_argument(read, program.names(path.keys).next().unwrap_or_default());
        }
        let first = if keys.len() == path.keys.count as usize { keys.next() } else { program.names(path.keys).next() };
        self.look_up(path, first, keys, receiver)
    }

    #[inline(never)]
    fn read_from_origin(&mut self, read: &'a Read<'a>) -> Result<Value<'a>> {
        if read.lack == Lack::Searches && read.has_key {
            return self.search_for(read, false);
        }
        self.budget().spend(2)?;
        let found = self.find(read, Value::MISSING)?;
        self.use_found(read, found)
    }

    /// Searches the scopes for the first key of `read`, which the context may be known to lack.
    #[inline(never)]
    fn search_for(&mut self, read: &'a Read<'a>, context_lacks: bool) -> Result<Value<'a>> {
        if read.key.len() > 64 {
            return self.search_on(read, 0, context_lacks, Value::MISSING);
        }
        match self.scopes.pass_over(read.key, read.members, context_lacks)? {
            (_, value) if value.is_plain() && { read.rest }.is_none() => Ok(value.by_words()),
            (passed, _) if passed == self.scopes.all().len() && self.is_absence_final() => Ok(Value::MISSING),
            (passed, value) => self.search_on(read, passed, context_lacks, value.by_words()),
        }
    }

    #[inline(always)]
    fn is_absence_final(&self) -> bool {
        !self.place.settings.strict && self.place.settings.globals.is_blank()
    }

    /// Goes on with a search that has `passed` some scopes, and may have found a `value` in the next.
    #[inline(never)]
    fn search_on(
        &mut self,
        read: &'a Read<'a>,
        mut passed: usize,
        context_lacks: bool,
        value: Value<'a>,
    ) -> Result<Value<'a>> {
        let (rest, holder) = (Keys::after_first(read), self.scopes.holder.by_words());
        if !value.is_missing() {
            let found = self.follow(Found { value: value.by_words(), holder }, read.key, rest, read.members)?;
            if !found.value.is_missing() || self.source_of(read).2.origin == Origin::FirstKey {
                return self.use_found(read, found);
            }
            passed += 1;
        }
        let context =
            context_lacks && self.scopes.all().iter().rev().take(passed).all(|scope| scope.role >= Role::Repeated);
        let origin = self.source_of(read).2.origin;
        let found = self.search(read.key, rest, read.members, origin, Tried { scopes: passed, context })?;
        self.use_found(read, found)
    }

    /// Goes on with `read`, which has met a `value` in the holder that is no map with so many keys `left`, or else no
    /// plain value.
    #[inline(never)]
    fn read_on(&mut self, read: &'a Read<'a>, value: Value<'a>, left: usize) -> Result<Value<'a>> {
        let is_first = left == read.rest.map_or(0, |rest| rest.len());
        match (self.scopes.holder.kind(), read.lack) {
            (Kind::Map, Lack::Searches) if is_first && value.is_missing() => self.search_for(read, true),
            (Kind::Map, _) => self.follow_on(read, value, left),
            // Nothing has been looked up yet.
            _ => self.read_from_origin(read),
        }
    }

    #[inline(never)]
    fn follow_on(&mut self, read: &'a Read<'a>, value: Value<'a>, left: usize) -> Result<Value<'a>> {
        let (all, mut rest, found) = (Keys::of(read), Keys::of(read), Found { value, holder: self.scopes.holder });
        let key = (left..all.len()).filter_map(|_| rest.next()).last().unwrap_or_default();
        let lacks_key = found.value.is_missing();
        self.budget().spend(6)?;
        let mut found = self.follow(found, key, rest, read.members)?;
        if found.value.is_missing() && read.lack != Lack::IsFinal {
            let (program, _, path) = self.source_of(read);
            let name = program.names(path.keys).next().unwrap_or_default();
            match path.origin {
                Origin::WholePath if read.lack == Lack::Searches => return self.search_for(read, true),
                Origin::WholePath if read.start == Start::Argument => found = self.find(read, Value::MISSING)?,
                Origin::WholePath => {
                    let scopes = if read.start == Start::Scope { usize::from(read.up) + 1 } else { 0 };
                    found = self.search(name, all, read.members, path.origin, Tried { scopes, context: false })?
                }
                Origin::Name | Origin::RootSlot | Origin::Dynamic
                    if left + 1 == path.keys.count as usize && lacks_key && !self.global(name).is_missing() =>
                {
                    found = self.find(read, Value::MISSING)?;
                }
                _ => {}
            }
        }
        self.use_found(read, found)
    }

    /// The value that the instruction of `read` makes of what its path has `found`.
    #[inline(always)]
    pub(super) fn use_found(&mut self, read: &'a Read<'a>, found: Found<'a>) -> Result<Value<'a>> {
        self.scopes.holder = found.holder.by_words();
        let is_final = found.value.is_plain() || found.value.is_missing() && !self.place.settings.strict;
        if is_final { Ok(found.value.by_words()) } else { self.use_unusual(read, found.value.by_words()) }
    }

    #[inline(never)]
    fn use_unusual(&mut self, read: &'a Read<'a>, value: Value<'a>) -> Result<Value<'a>> {
        let found = Found { value, holder: self.scopes.holder };
        let (program, instr, path) = self.source_of(read);
        let Instr::Load { usage, .. } = instr else {
            let (call, value) = (self.bare_call(read), found.value.settle(self.arena())?);
            // A function that has a section to render is called when that is opened.
            if call.usage == Usage::Block && value.kind() == Kind::Function {
                return Ok(value);
            }
            let outcome = self.call_found(&call, Found { value, ..found }, None)?;
            return self.value_of(outcome);
        };
        let name = program.slice(path.written);
        let value = self.computed(found, name, path.members)?;
        self.scopes.holder = found.holder;
        match (value.0, usage) {
            (Repr::Missing, Usage::Required) if self.place.settings.strict => Err(self.missing_name(program, path)),
            (Repr::Deferred(deferred), Usage::Argument) if deferred.handle().is_some() => Ok(value),
            (Repr::Function(..), Usage::Called) => self.call_bare(value, self.context(), name),
            _ => value.settle(self.arena()),
        }
    }

    /// The call that `read` stands for: a bare name that is no helper's.
    pub(super) fn bare_call(&self, read: &Read<'a>) -> CallSite<'a> {
        let (program, Instr::Call { dispatch, usage, hash, .. }, path) = self.source_of(read) else {
            unreachable!("only calls come here")
        };
        let name = program.names(path.keys).next().filter(|_| path.is_word()).unwrap_or(program.slice(path.written));
        CallSite::new(name, *read, dispatch, usage, hash)
    }
}
