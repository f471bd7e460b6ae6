//! Opens sections, moves loops on, and ends both.

use barbel_bytecode::{Parts, Truth, Walk};
use bumpalo::collections::Vec as ArenaVec;

use super::Machine;
use super::run::STOP;
use super::scope::{Ending, Items, Role, Scope};
use crate::arena::STEP;
use crate::builtins::{list_item, list_separator};
use crate::link::Rule;
use crate::value::{Repr, key};
use crate::{Kind, Result, Value};

/// Whether the value's truth takes no time to speak of. Long text may be all whitespace, so its test is charged for.
#[inline(always)]
pub(super) fn is_cheap_to_test(value: Value<'_>) -> bool {
    value.is_plain() && value.as_str().is_none_or(|text| text.len() <= 64 || text.as_bytes()[0].is_ascii_graphic())
}

/// Whether Templatize shows `item`, where that takes no more than a look at it.
#[inline(always)]
fn is_plainly_shown(item: Value<'_>, truth: Truth) -> bool {
    matches!(item.0, Repr::JsonMap(map) if key::sorts_before_all(b'_', map)) || is_shown_after_a_look(item, truth)
}

#[inline(never)]
fn is_shown_after_a_look(item: Value<'_>, truth: Truth) -> bool {
    is_cheap_to_test(item) && item.is_true(truth) && item.get("_display").is_missing()
}

impl Ending {
    /// Whether a loop that ends so can go on to `item` with no more ado.
    #[inline(always)]
    pub(super) fn takes(self, item: Value<'_>) -> bool {
        match self {
            Self::Next => item.is_plain(),
            Self::NextShown(truth) => is_plainly_shown(item, truth),
            _ => false,
        }
    }
}

impl<'a> Machine<'a> {
    /// Opens the section at step `at` on the usual values, and returns the next step.
    #[inline(always)]
    pub(super) fn open_quickly(&mut self, value: Value<'a>, rule: &'a Rule, at: usize) -> Option<usize> {
        let has_room = self.scopes.len() < self.scopes.capacity();
        match (value.0, rule.walk, rule.parts) {
            (Repr::True, Walk::Logicless, Parts::Body) if rule.takes_every_item => self.top_mut().unscoped += 1,
            (Repr::False | Repr::Null | Repr::Missing | Repr::JsonList([]), _, Parts::Body)
                if rule.takes_every_item =>
            {
                return Some(rule.skip as usize);
            }
            (Repr::JsonMap(_) | Repr::Object(_) | Repr::Str(_) | Repr::Int(1..), Walk::Logicless, Parts::Body)
                if has_room
                    && value.as_str() != Some("")
                    && !matches!(rule.truth, Truth::ListBlank | Truth::ListBlankZero) =>
            {
                self.scopes.push(Scope::context(value));
            }
            (Repr::JsonList(items @ [first, ..]), Walk::Shown, Parts::Body)
                if has_room && is_plainly_shown(first.into(), rule.truth) =>
            {
                self.push_loop(first.into(), Items::Json(items), 0, items.len(), rule);
            }
            (Repr::True, Walk::Shown, Parts::Body) if has_room => self.scopes.push(Scope::context(true.into())),
            (Repr::JsonList(items @ [first, ..]), ..) if rule.takes_every_item && has_room => {
                self.push_loop(first.into(), Items::Json(items), 0, items.len(), rule);
            }
            (Repr::List(list), _, Parts::Body) if rule.takes_every_item && has_room => match list.count() {
                0 => return Some(rule.skip as usize),
                len => {
                    self.push_loop(Some(list.item(0)).filter(|item| item.is_plain())?, Items::List(list), 0, len, rule)
                }
            },
            _ => return self.open_otherwise(value, rule, at),
        }
        Some(at + 1)
    }

    /// As [`open_quickly`](Self::open_quickly), for the values that are less common.
    #[inline(never)]
    pub(super) fn open_otherwise(&mut self, value: Value<'a>, rule: &'a Rule, at: usize) -> Option<usize> {
        use Walk::*;
        let is_map = value.kind() == Kind::Map;
        let may_be_list =
            || is_map && matches!(rule.walk, ListLike | EachListLike | For) && !value.get("length").is_missing();
        if !is_cheap_to_test(value) || may_be_list() || self.scopes.len() == self.scopes.capacity() {
            return None;
        }
        match (value.is_true(rule.truth), rule.parts) {
            (false, Parts::Body) | (true, Parts::Else) => return Some(rule.skip as usize),
            (false, _) => return Some(self.open_else(value, rule, at)),
            (true, _) => {}
        }
        match (Items::of(value), rule.walk) {
            (_, With) => self.scopes.push(Scope { names: rule.names.as_deref(), ..Scope::context(value) }),
            (_, Boundary) => self.scopes.push(Scope::new(Role::Boundary, value)),
            (Some((items, len @ 1..)), Logicless | ListLike | Implicit | Each | EachListLike | For) => {
                self.push_loop(Some(items.get(0)).filter(|item| item.is_plain())?, items, 0, len, rule);
            }
            (Some((items @ Items::Json(_), len @ 1..)), Shown) => {
                self.push_loop(
                    Some(items.get(0)).filter(|&item| is_plainly_shown(item, rule.truth))?,
                    items,
                    0,
                    len,
                    rule,
                );
            }
            (None, Logicless | Implicit) if rule.names.is_some() => return None,
            (None, Logicless | Implicit) if value.kind() == Kind::Bool => self.top_mut().unscoped += 1,
            (None, Logicless | Implicit | ListLike) => self.scopes.push(Scope::context(value)),
            (None, Shown) if is_plainly_shown(value, rule.truth) => self.scopes.push(Scope::context(value)),
            _ => return None,
        }
        Some(at + 1)
    }

    /// Opens the section at step `at` on any settled value, and returns the next step.
    pub(super) fn open(&mut self, value: Value<'a>, rule: &'a Rule, at: usize) -> Result<usize> {
        use Walk::*;
        if let (Repr::Function(..), Logicless, Parts::Body) = (value.0, rule.walk, rule.parts) {
            return self.call_section_lambda(value, rule, at);
        }
        self.arena.spend_on(value.as_str().map_or(0, str::len))?;
        let items = self.items(value, rule)?;
        let is_true = match (items, rule.walk) {
            (Some((_, len)), _) if rule.truth != Truth::Always && !matches!(rule.walk, Shown | ShownJoined) => len > 0,
            (None, Each | EachListLike | For) => false,
            _ => value.is_true(rule.truth),
        };
        match (is_true, rule.parts) {
            (false, Parts::Body) | (true, Parts::Else) => return Ok(rule.skip as usize),
            (false, _) => return Ok(self.open_else(value, rule, at)),
            (true, _) => {}
        }
        if let Some((items, len)) = items {
            return self.resume_loop(items, 0, len, rule, at);
        }
        let names = rule.names.as_deref();
        let scope = match rule.walk {
            Logicless | Implicit if value.as_bool().is_some() && names.is_none() => {
                self.top_mut().unscoped += 1;
                return Ok(at + 1);
            }
            Implicit => {
                let scope = if value.as_bool().is_some() { self.same_context() } else { Scope::context(value) };
                Scope { names, items: Items::Parameters(&[]), ..scope }
            }
            Shown | ShownJoined if !self.is_shown(value, rule.truth)? => return Ok(self.block(rule, at).end),
            Variables => Scope::new(Role::Variables, value),
            Switch => Scope::new(Role::Switch, value),
            Boundary => Scope::new(Role::Boundary, value),
            _ => Scope { names, ..Scope::context(value) },
        };
        self.push_scope(scope).map(|()| at + 1)
    }

    /// Enters the else part of the section at `at`, and returns its first step.
    #[inline]
    fn open_else(&mut self, value: Value<'a>, rule: &Rule, at: usize) -> usize {
        match rule.walk {
            Walk::Implicit => self.top_mut().unscoped += 1,
            _ => self.scopes.push(Scope::new(Role::Rejected, value)),
        }
        if rule.parts == Parts::Else { at + 1 } else { rule.skip as usize }
    }

    /// What `rule` loops over in `value`, and how many passes that is.
    fn items(&mut self, value: Value<'a>, rule: &Rule) -> Result<Option<(Items<'a>, usize)>> {
        use Walk::*;
        Ok(match (value.kind(), rule.walk) {
            (_, With | Variables | Switch | Boundary) => None,
            (Kind::List, Shown) if matches!(value.0, Repr::JsonList(_)) => Items::of(value),
            (Kind::List, Shown | ShownJoined | Joined) if rule.parts != Parts::Else => Some(self.listed(value, rule)?),
            (Kind::List, _) => Items::of(value),
            (Kind::Number, For) => {
                let count = value.as_f64().filter(|count| count.fract() == 0.0);
                count.map(|count| (Items::Count, count as usize))
            }
            (Kind::Map, ListLike | EachListLike | For) if let Some(len) = self.length_as_list(value)? => {
                Some((Items::Keyed(self.arena.keep(value, 0)?), len))
            }
            (Kind::Map, Each | EachListLike | For) => {
                let entries = value.entries_in(self.arena)?;
                Some((Items::Entries(entries), entries.len()))
            }
            _ => None,
        })
    }

    /// The `length` of a map that looks like a list: it is 0, or the map has the key one less.
    fn length_as_list(&self, map: Value<'a>) -> Result<Option<usize>> {
        let length = map.get("length").settle(self.arena)?.as_i64().and_then(|length| usize::try_from(length).ok());
        Ok(length.filter(|&length| length == 0 || !Items::Keyed(&map).get(length - 1).is_missing()))
    }

    /// The items of a list that Templatize renders, with functions among them called.
    fn listed(&mut self, list: Value<'a>, rule: &Rule) -> Result<(Items<'a>, usize)> {
        let (holder, count) = (self.holder, list.items().len());
        let mut items =
            ArenaVec::with_capacity_in(count, self.arena.room(count.saturating_mul(size_of::<Value<'_>>()))?);
        for item in list.items() {
            let item = self.result_of(item, holder, "an item")?;
            if rule.walk == Walk::Joined {
                items.push(list_item(item));
            } else if self.is_shown(item, rule.truth)? {
                items.push(item);
            }
        }
        let items = items.into_bump_slice();
        Ok((Items::Values(items), items.len()))
    }

    fn is_shown(&mut self, value: Value<'a>, truth: Truth) -> Result<bool> {
        self.arena.spend(2 + value.as_str().map_or(0, |text| text.len() / 8))?;
        let display = self.result_of(value.get("_display"), value, "_display")?;
        Ok(value.is_true(truth) && (display.is_missing() || display.is_true(Truth::TextZero)))
    }

    #[inline(always)]
    pub(super) fn push_loop(&mut self, item: Value<'a>, items: Items<'a>, index: usize, len: usize, rule: &'a Rule) {
        let role = if rule.walk == Walk::For { Role::Item } else { Role::Context };
        let ending = match (rule.walk, items) {
            (Walk::Shown, Items::Json(_)) => Ending::NextShown(rule.truth),
            (Walk::ShownJoined | Walk::Joined, _) => Ending::NextJoined,
            _ => Ending::Next,
        };
        self.scopes.push(Scope { items, index, len, names: rule.names.as_deref(), ending, ..Scope::new(role, item) });
    }

    /// Opens the loop at step `at` on the first pass from `index` on, and returns the next step.
    pub(super) fn resume_loop(
        &mut self,
        items: Items<'a>,
        index: usize,
        len: usize,
        rule: &'a Rule,
        at: usize,
    ) -> Result<usize> {
        self.arena.admit(self.scopes.len() * size_of::<Scope<'_>>())?;
        self.push_loop(Value::MISSING, items, index, len, rule);
        self.sync_level();
        Ok(if self.start_pass(index)? { at + 1 } else { self.block(rule, at).end })
    }

    /// Starts the innermost loop's first pass from `index` on. If there is none, pops the scope.
    fn start_pass(&mut self, index: usize) -> Result<bool> {
        let Scope { items, len, ending, .. } = *self.top();
        for index in index..len {
            let item = items.get(index).settle(self.arena)?;
            match ending {
                Ending::NextShown(truth) if !self.is_shown(item, truth)? => continue,
                Ending::NextJoined => self.out.write(list_separator(index, len))?,
                _ => {}
            }
            let top = self.top_mut();
            (top.value, top.index) = (item, index);
            return Ok(true);
        }
        self.pop_scopes(self.scopes.len() - 1);
        Ok(false)
    }

    /// Ends a section's last pass or its else part, if that has left nothing to free, and says whether it did.
    #[inline(always)]
    pub(super) fn end_quickly(&mut self) -> bool {
        let is_tidy = !self.arena.has_temporaries(self.scopes.len());
        let top = self.top_mut();
        if top.unscoped > 0 {
            top.unscoped -= 1;
            return true;
        }
        let is_over = top.index + 1 >= top.len && top.ending != Ending::Helper;
        is_over && is_tidy && !top.has_variables && self.scopes.pop().is_some()
    }

    /// Ends a pass of a body or an else part at step `at`, and returns the next step.
    pub(super) fn end(&mut self, at: usize, start: usize, exit: usize) -> Result<usize> {
        let top = self.top_mut();
        if top.unscoped > 0 {
            top.unscoped -= 1;
            return Ok(exit);
        }
        if top.ending == Ending::Helper {
            return Ok(STOP);
        }
        let next = top.index + 1;
        self.sync_level();
        self.clear_scopes(self.scopes.len() - 1);
        if !self.start_pass(next)? {
            return Ok(exit);
        }
        self.arena.spend(STEP + at - start)?;
        Ok(start)
    }
}
