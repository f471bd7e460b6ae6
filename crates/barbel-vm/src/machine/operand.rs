//! Gets the value of an operand. Keys through maps to a plain value are followed in line, and a call goes on from
//! wherever anything else is met.

use barbel_bytecode::{Demand, Instr, Members, Origin, Passing, Truth, Usage};

use super::Machine;
use super::lookup::{Found, Keys, Tried};
use super::scope::Role;
use crate::builtins::{number_format, text_format};
use crate::code::{CallSite, Entrance, Expr, Lack, Operand, Operation, Precedence, Read, Registered, Slot, Start};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::value::{Entry, Kind, Overlay, Repr, Value, map_of};

impl<'a> Machine<'a> {
    /// The value of `operand`, for step `at`. Only a path that is an argument gives an unresolved one.
    #[inline(always)]
    pub(super) fn read(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        self.read_noting::<false>(operand, at)
    }

    /// Likewise, for a list whose items may be functions. They are called on the map that holds it.
    #[inline(always)]
    pub(super) fn read_with_holder(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        self.read_noting::<true>(operand, at)
    }

    #[inline(always)]
    fn read_noting<const HOLDER: bool>(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        if let Operand::Field(read) = operand
            && let Some(key) = read.key
            && !self.scopes.hidden.has(read.guard)
        {
            return self.read_key::<HOLDER>(read, |this| &this.scopes.top().slots[Slot::Context as usize], key, at);
        }
        let Some((read, start)) = self.start_of(operand) else {
            return Ok(match operand {
                Operand::Literal(literal) => literal.value(),
                Operand::Expr(expr) => self.evaluate(expr, at)?.by_words(),
                _ => self.read_state(operand, at)?.by_words(),
            });
        };
        let Some(mut key) = read.key else {
            let value = start.by_words();
            if HOLDER {
                self.scopes.holder = Value::MISSING;
            }
            return Ok(if value.is_plain() { value } else { self.read_state(operand, at)?.by_words() });
        };
        let (mut map, mut rest) = (start.by_words(), read.rest.copied().unwrap_or_default());
        while let [next, further @ ..] = rest {
            self.scopes.holder = map;
            map = map.get(key);
            if !matches!(map.0, Repr::JsonMap(_) | Repr::Object(_)) {
                return Ok(self.read_on(read, map.by_words(), rest.len(), at)?.by_words());
            }
            (key, rest) = (next, further);
        }
        self.scopes.holder = map;
        self.read_key::<false>(read, |this| &this.scopes.holder, key, at)
    }

    /// Reads the last `key` of `read` from its `holder`.
    #[inline(always)]
    fn read_key<const HOLDER: bool>(
        &mut self,
        read: &'a Read<'a>,
        holder: impl for<'m> Fn(&'m Self) -> &'m Value<'a>,
        key: &str,
        at: usize,
    ) -> Result<Value<'a>> {
        let value = holder(self).by_words().get(key);
        if value.is_plain() || value.is_missing() && read.lack == Lack::IsFinal && holder(self).kind() == Kind::Map {
            if HOLDER && !self.is_inert {
                self.scopes.holder = holder(self).by_words();
            }
            return Ok(value);
        }
        self.scopes.holder = holder(self).by_words();
        Ok(self.read_on(read, value.by_words(), 0, at)?.by_words())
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
            (Start::Argument, up) => self.scopes.out(up)?.argument(read.slot.into())?,
            (Start::Root, _) => self.scopes.root(),
            (Start::Origin, _) => return None,
        };
        Some((read, start))
    }

    /// The value of an operand that the scopes or the operand stack have to be asked for.
    #[inline(never)]
    fn read_state(&mut self, operand: &'a Operand<'a>, at: usize) -> Result<Value<'a>> {
        Ok(match operand {
            Operand::Field(read) | Operand::Read(read) => return self.read_from_origin(read, at),
            &Operand::Loop(fact, up) => self.scopes.out(up).map_or(Value::MISSING, |scope| scope.fact_or_key(fact)),
            &Operand::Pass(fact, within) => self.scopes.pass(fact, within as usize)?,
            &Operand::Position(fact) => {
                let position = self.scopes.position(fact);
                self.budget().spend(0).map(|()| position)?
            }
            Operand::Peek => self.stack.last().copied().unwrap_or(Value::MISSING),
            _ => self.pop(),
        })
    }

    /// Follows the path of `read` from its origin, which may be `receiver`.
    #[inline]
    pub(super) fn find(&mut self, read: &Read<'a>, receiver: Value<'a>, at: usize) -> Result<Found<'a>> {
        let (program, _, path) = self.place.code.source_of(read, at);
        let mut keys = Keys::of(read);
        let first = if keys.len() == path.keys.count as usize { keys.next() } else { program.names(path.keys).next() };
        self.look_up(path, first, keys, receiver, at)
    }

    #[inline(never)]
    fn read_from_origin(&mut self, read: &'a Read<'a>, at: usize) -> Result<Value<'a>> {
        if read.lack == Lack::Searches && { read.key }.is_some() {
            return self.search_for(read, Tried::Nothing, at);
        }
        let found = self.find(read, Value::MISSING, at)?;
        self.use_found(read, found, at)
    }

    #[inline(never)]
    fn search_for(&mut self, read: &'a Read<'a>, tried: Tried, at: usize) -> Result<Value<'a>> {
        if let Some(key) = read.key
            && { read.rest }.is_none()
            && key.len() <= 64
        {
            let (passed, value) = self.scopes.pass_over(key, tried == Tried::Context)?;
            if value.is_plain() {
                return Ok(value.by_words());
            }
            return self.search_on(read, Tried::Scopes(passed), value.by_words(), at);
        }
        self.search_on(read, tried, Value::MISSING, at)
    }

    #[inline(never)]
    fn search_on(&mut self, read: &'a Read<'a>, tried: Tried, met: Value<'a>, at: usize) -> Result<Value<'a>> {
        if !met.is_missing() {
            return self.use_found(read, Found { value: met, holder: self.scopes.holder }, at);
        }
        let (code, mut rest) = (self.place.code, Keys::of(read));
        let name = rest.next().unwrap_or_default();
        let found = self.search(name, rest, read.members, || code.source_of(read, at).2.origin, tried)?;
        self.use_found(read, found, at)
    }

    /// Goes on with `read`, which has met a `value` in the holder that is no map with so many keys `left`, or else no
    /// plain value.
    #[inline(always)]
    fn read_on(&mut self, read: &'a Read<'a>, value: Value<'a>, left: usize, at: usize) -> Result<Value<'a>> {
        let is_first = left == read.rest.map_or(0, |rest| rest.len());
        match (self.scopes.holder.kind(), read.lack) {
            (Kind::Map, Lack::Searches) if is_first && value.is_missing() => self.search_for(read, Tried::Context, at),
            (Kind::Map, _) => self.follow_on(read, value, left, at),
            // Nothing has been looked up yet.
            _ => self.read_from_origin(read, at),
        }
    }

    #[inline(never)]
    fn follow_on(&mut self, read: &'a Read<'a>, value: Value<'a>, left: usize, at: usize) -> Result<Value<'a>> {
        let (all, mut rest, found) = (Keys::of(read), Keys::of(read), Found { value, holder: self.scopes.holder });
        let key = (left..all.len()).filter_map(|_| rest.next()).last().unwrap_or_default();
        let lacks_key = found.value.is_missing();
        let mut found = self.follow(found, key, rest, read.members)?;
        if found.value.is_missing() && read.lack != Lack::IsFinal {
            let (program, _, path) = self.place.code.source_of(read, at);
            let name = program.names(path.keys).next().unwrap_or_default();
            match path.origin {
                Origin::WholePath if read.lack == Lack::Searches => return self.search_for(read, Tried::Context, at),
                Origin::WholePath => {
                    found = self.search_by_call(
                        name,
                        all,
                        read.members,
                        path.origin,
                        Tried::Scopes(usize::from(read.up) + 1),
                    )?
                }
                Origin::Name | Origin::RootSlot | Origin::Dynamic
                    if left + 1 == path.keys.count as usize && lacks_key && !self.global(name).is_missing() =>
                {
                    found = self.find(read, Value::MISSING, at)?;
                }
                _ => {}
            }
        }
        self.use_found(read, found, at)
    }

    /// The value that the instruction of `read` makes of what its path has `found`.
    #[inline(always)]
    fn use_found(&mut self, read: &'a Read<'a>, found: Found<'a>, at: usize) -> Result<Value<'a>> {
        self.scopes.holder = found.holder.by_words();
        let is_final = found.value.is_plain() || found.value.is_missing() && !self.place.settings.strict;
        if is_final { Ok(found.value.by_words()) } else { self.use_unusual(read, found.value.by_words(), at) }
    }

    #[inline(never)]
    fn use_unusual(&mut self, read: &'a Read<'a>, value: Value<'a>, at: usize) -> Result<Value<'a>> {
        let found = Found { value, holder: self.scopes.holder };
        let (program, instr, path) = self.place.code.source_of(read, at);
        let Instr::Load { usage, .. } = instr else {
            let (call, value) = (self.bare_call(read, at), found.value.settle(self.arena())?);
            // A function that has a section to render is called when that is opened.
            if call.usage == Usage::Block && value.kind() == Kind::Function {
                return Ok(value);
            }
            let outcome = self.call_found(&call, Found { value, ..found }, None, at)?;
            return self.value_of(outcome, at);
        };
        let name = program.slice(path.written);
        let value = self.computed(found, name, path.members)?;
        self.scopes.holder = found.holder;
        match (value.0, usage) {
            (Repr::Missing, Usage::Required) if self.place.settings.strict => Err(self.missing_name(program, path, at)),
            (Repr::Deferred(deferred), Usage::Argument) if deferred.handle().is_some() => Ok(value),
            (Repr::Function(..), Usage::Called) => self.call_bare(value, self.scopes.context(), name),
            _ => value.settle(self.arena()),
        }
    }

    /// The call that `read` stands for: a bare name that is no helper's.
    pub(super) fn bare_call(&self, read: &Read<'a>, at: usize) -> CallSite<'a> {
        let (program, Instr::Call { dispatch, usage, hash, .. }, path) = self.place.code.source_of(read, at) else {
            unreachable!("only calls come here")
        };
        let name = program.names(path.keys).next().filter(|_| path.is_word()).unwrap_or(program.slice(path.written));
        CallSite {
            name,
            path: *read,
            has_receiver: false,
            dispatch,
            usage,
            hash,
            registered: Registered::Nothing,
            precedence: Precedence::Never,
            is_plain: false,
            template: None,
        }
    }

    /// Puts the values of `expr` in `few`, or among the temporaries if they are more.
    #[inline(always)]
    pub(super) fn gather<'v>(
        &mut self,
        expr: &'a Expr<'a>,
        few: &'v mut [Value<'a>; 3],
        at: usize,
    ) -> Result<&'v [Value<'a>]> {
        let count = expr.stacked + expr.operands.len();
        let values = if count <= few.len() { &mut few[..count] } else { self.arena().filled(count, Value::MISSING)? };
        let (stacked, own) = values.split_at_mut(expr.stacked);
        // The operands' own values lie above this operation's on the stack, so they go first.
        for (value, operand) in own.iter_mut().zip(expr.operands) {
            *value = self.read_with_holder(operand, at)?;
        }
        if !stacked.is_empty() {
            self.pop_into(stacked);
        }
        Ok(values)
    }

    #[cold]
    fn pop_into(&mut self, values: &mut [Value<'a>]) {
        values.iter_mut().rev().for_each(|value| *value = self.pop());
    }

    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: &'a Expr<'a>, at: usize) -> Result<Value<'a>> {
        match &expr.operation {
            Operation::Call(call) => self.call(call, expr, at),
            Operation::Map(keys) if expr.stacked == 0 => self.read_map(keys, expr.operands, at),
            Operation::Prefer => self.prefer(expr.operands, at),
            _ => self.apply(expr, at),
        }
    }

    /// The value of the first of two `operands`, or if that is missing of the second.
    #[inline(never)]
    fn prefer(&mut self, operands: &'a [Operand<'a>], at: usize) -> Result<Value<'a>> {
        let [first, second] = operands else { unreachable!("the linker has both as operands") };
        // Such a key is rare, and a bare scan shows that sooner than a search does.
        let is_absent = match first {
            Operand::Field(read)
                if let (Some(key), Lack::Searches) = (read.key, read.lack)
                    && key.len() <= 64 =>
            {
                self.scopes.pass_over(key, false)?.0 == self.scopes.all().len() && self.global(key).is_missing()
            }
            _ => false,
        };
        let value = if is_absent { Value::MISSING } else { self.compute(first, at)? };
        if value.is_missing() { self.read_with_holder(second, at) } else { Ok(value) }
    }

    /// What strict mode makes of `value`, which is called `name`.
    fn demand(&self, demand: Demand, name: &str, value: Value<'a>) -> Result<Value<'a>> {
        let fault = match demand {
            Demand::Nothing if value.is_missing() => return Ok(Value::NULL),
            _ if value.is_missing() => "is missing",
            Demand::Collection if !matches!(value.kind(), Kind::List | Kind::Map) => "is neither a list nor a map",
            Demand::Content if !self.test(value, Truth::ListMapTextZero)? => "is false or empty",
            _ => return Ok(value),
        };
        let name: String = name.chars().take(100).collect();
        let subject = if name.is_empty() { "this value".to_owned() } else { format!("`{name}`") };
        let help = (demand != Demand::Presence).then(|| "in strict mode, such a block needs an `else`".to_owned());
        let kind = if value.is_missing() { ErrorKind::MissingName } else { ErrorKind::Argument };
        Err(Error::of(kind, format!("{subject} {fault}")).with_help(help))
    }

    /// Reads `operands` straight into the entries of a map.
    #[inline(always)]
    pub(super) fn read_entries(
        &mut self,
        keys: &[&'a str],
        operands: &'a [Operand<'a>],
        at: usize,
    ) -> Result<&'a [Entry<'a>]> {
        let entries = self.arena().filled(keys.len(), ("", Value::MISSING))?;
        for ((entry, key), operand) in entries.iter_mut().zip(keys).zip(operands) {
            *entry = (key, self.read(operand, at)?);
        }
        Ok(entries)
    }

    #[inline(never)]
    fn read_map(&mut self, keys: &[&'a str], operands: &'a [Operand<'a>], at: usize) -> Result<Value<'a>> {
        map_of(self.read_entries(keys, operands, at)?, self.arena())
    }

    /// Pushes the scope of an inlined body.
    #[inline(never)]
    pub(super) fn enter(&mut self, (entrance, context): &'a (Entrance<'a>, Operand<'a>), at: usize) -> Result<()> {
        let mut value = self.read(context, at)?;
        if !entrance.names.is_empty() {
            let entries = self.read_entries(entrance.names, entrance.arguments, at)?;
            value = Value(Repr::Overlay(Overlay::of(entries, value.settle(self.arena())?, self.arena())?));
        }
        let is_passed = matches!(entrance.passing, Passing::Value | Passing::Binding) || !value.is_missing();
        let role = if entrance.is_boundary { Role::Boundary } else { Role::passed(entrance.passing) };
        self.scopes.enter(is_passed.then_some((role, value)), entrance.foreign_scopes)
    }

    #[inline(never)]
    fn apply(&mut self, expr: &'a Expr<'a>, at: usize) -> Result<Value<'a>> {
        let (arena, mut few) = (self.arena(), [Value::MISSING; 3]);
        match (&expr.operation, self.gather(expr, &mut few, at)?) {
            (Operation::Map(keys), values) => {
                let entries = arena.filled(keys.len(), ("", Value::MISSING))?;
                entries
                    .iter_mut()
                    .zip(keys.iter().zip(values))
                    .for_each(|(entry, (key, value))| *entry = (key, *value));
                map_of(entries, arena)
            }
            (Operation::Overlay, &[base, map]) => {
                Ok(Value(Repr::Overlay(Overlay::of(map.entries_in(arena)?, base.settle(arena)?, arena)?)))
            }
            (Operation::Member(read), &[receiver]) => {
                self.find(read, receiver, at).and_then(|found| self.use_found(read, found, at))
            }
            (Operation::List, values) => {
                Ok(Value(Repr::Values(Value::collect(values.iter().copied().map(Ok), arena)?)))
            }
            (Operation::Demand(demand, name), &[value]) => self.demand(*demand, name, value),
            (Operation::Index, &[value, key]) => value.settle(arena)?.index(key.settle(arena)?, arena),
            (Operation::Find, &[name]) => self.find_dotted(name.as_str().unwrap_or_default()),
            (Operation::Not(truth), &[value]) => Ok((!self.test(value, *truth)?).into()),
            (Operation::Equal, [others @ .., last]) => {
                let last = last.for_reading(arena)?;
                others.iter().try_fold(true, |all, value| Ok(all & value.for_reading(arena)?.is(last))).map(Value::from)
            }
            (Operation::Format(format), &[value]) => text_format::apply(value.for_reading(arena)?, *format, arena),
            (Operation::FormatNumber(format), &[value]) => {
                // Templatize formats a value's text, in which zero has no sign.
                let value = value.for_reading(arena)?;
                number_format::apply(if value.as_f64() == Some(0.0) { 0.into() } else { value }, format, arena)
            }
            (Operation::Store, &[name, value]) => self.store(name, value).map(|()| Value::MISSING),
            // The verifier has counted the values, so this is `Equal` on none.
            _ => Ok(true.into()),
        }
    }

    /// What a search of the scopes finds for a name that is known only now.
    pub(super) fn find_dotted(&mut self, name: &'a str) -> Result<Value<'a>> {
        self.budget().spend(2 + name.len() / 4)?;
        let keys = self.arena().filled(name.split('.').count(), "")?;
        keys.iter_mut().zip(name.split('.')).for_each(|(slot, key)| *slot = key);
        self.search_by_call(keys[0], Keys::new(&keys[1..]), Members::Script, Origin::WholePath, Tried::Nothing)?
            .value
            .settle(self.arena())
    }
}
