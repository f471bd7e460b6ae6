//! Opens sections, moves loops on, and ends both.

use std::cell::{Cell, RefCell};

use barbel_bytecode::{Parts, Truth, Walk};

use super::Machine;
use super::run::STOP;
use super::scope::{Ending, Items, Role};
use crate::arena::Row;
use crate::builtins::{list_item, list_separator};
use crate::code::{Hidden, Op, Section, Step, Way};
use crate::error::Result;
use crate::value::{Kind, Repr, Value, key};

impl<'a> Machine<'a> {
    /// Whether `value` is true. Text may be all whitespace, and the scan for that is charged.
    #[inline(always)]
    pub(super) fn test(&self, value: Value<'a>, truth: Truth) -> Result<bool> {
        match value.0 {
            Repr::Str(text) | Repr::Safe(text) if matches!(truth, Truth::ListBlank | Truth::ListBlankZero) => {
                let is_blank_first = text.bytes().next().is_none_or(|first| !first.is_ascii_graphic());
                self.budget().spend(if is_blank_first { text.len() / 4 } else { 0 })?;
            }
            Repr::Object(_) | Repr::Overlay(_) if !truth.counts_entries() => return Ok(true),
            Repr::Display(_) | Repr::Deferred(_) | Repr::Object(_) | Repr::Overlay(_) => {
                return value.by_words().is_true_at_cost(truth, self.arena());
            }
            _ => {}
        }
        Ok(value.is_true(truth))
    }

    /// Opens `section` on a settled value, and returns the next step.
    #[inline(always)]
    pub(super) fn open(&mut self, value: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        let ways = &section.ways;
        let constant = match value.0 {
            Repr::Missing => 0,
            Repr::Null => 1,
            Repr::False => 2,
            Repr::True => 3,
            _ => 4,
        };
        let way = match value.0 {
            _ if let Some(&way) = ways.on_constants.get(constant) => way,
            Repr::JsonList(items @ [_, ..]) if ways.loops => {
                return self.open_loop(items, items.len(), section, Items::Json);
            }
            Repr::List(list)
                if ways.loops
                    && let len @ 1.. = list.count() =>
            {
                return self.open_loop(list, len, section, Items::List);
            }
            Repr::JsonMap(_) | Repr::Object(_)
                if ways.enters_maps && section.names.is_empty() && ways.on_other[1] == Way::Context =>
            {
                return self.scopes.push(Role::Context, value, Hidden::default()).map(|_| section.start as usize);
            }
            Repr::JsonMap(_) | Repr::Object(_) if ways.enters_maps => ways.on_other[1],
            Repr::Str(_) => ways.on_other[usize::from(self.test(value, section.truth)?)],
            Repr::Int(_) if section.walk != Walk::For => ways.on_other[usize::from(value.is_true(section.truth))],
            _ => return self.enter_collection(value.by_words(), section),
        };
        self.enter_once(way, value, section)
    }

    /// As [`open`](Self::open), by a call, on any value.
    #[inline(never)]
    pub(super) fn open_on_result(&mut self, value: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        self.open(value.settle(self.arena())?, section)
    }

    /// Opens `section` on a value that it may loop over.
    #[inline(never)]
    fn enter_collection(&mut self, value: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        use Walk::*;
        let Section { walk, truth, parts, .. } = *section;
        let items = match (value.0, walk) {
            (_, With | Variables | Switch | Boundary | Resume) | (Repr::JsonMap(_) | Repr::Object(_), Shown) => None,
            (Repr::JsonList(items), Logicless | ListLike | Implicit | Each | EachListLike | For | Shown) => {
                Some((Items::Json(items), items.len()))
            }
            (Repr::List(list), Logicless | ListLike | Implicit | Each | EachListLike | For) => {
                Some((Items::List(list), list.count()))
            }
            _ => self.gather_items(value, section)?,
        };
        let is_true = match (items, walk) {
            (Some((_, len)), _) if truth != Truth::Always && !matches!(walk, Shown | ShownJoined) => len > 0,

            _ => value.is_true_at_cost(truth, self.arena())?,
        };
        match items {
            Some((items, len)) if is_true && parts != Parts::Else => {
                self.open_loop(&items, len, section, |items| *items)
            }
            None if is_true
                && parts != Parts::Else
                && matches!(walk, Shown | ShownJoined)
                && !self.is_displayed(value)? =>
            {
                Ok(self.place.code.exit(section))
            }
            Some(_) if is_true => Ok(section.skip as usize),
            _ => self.enter_once(section.ways.on_other[usize::from(is_true)], value, section),
        }
    }

    /// Enters a part of `section`, or neither, for `value`.
    #[inline(always)]
    fn enter_once(&mut self, way: Way, value: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        let (start, skip) = (section.start as usize, section.skip as usize);
        match way {
            Way::Skip => Ok(skip),
            Way::Text if let Step { text, op: Op::End { exit, .. } } = &self.place.steps[start] => {
                self.out.snippet(*text)?;
                Ok(*exit as usize)
            }
            Way::Same if section.names.is_empty() => self.scopes.push_same(Hidden::default()).map(|_| start),
            _ => self.push_part(way, value.by_words(), section),
        }
    }

    #[inline(never)]
    fn push_part(&mut self, way: Way, value: Value<'a>, section: &'a Section<'a>) -> Result<usize> {
        let (start, value) = (section.start as usize, value.by_words());
        let else_start = if section.parts == Parts::Else { start } else { section.skip as usize };
        let scope = match way {
            Way::Same | Way::Skip | Way::Text => self.scopes.push_same(section.hides)?,
            Way::Context | Way::Boundary => self.scopes.push(
                if way == Way::Context { Role::Context } else { Role::Boundary },
                value,
                section.hides,
            )?,
            Way::Resumed => self.scopes.push(Role::Resumed, self.scopes.resumed_context(), section.hides)?,
            Way::Variables | Way::Switch => {
                let role = if way == Way::Switch { Role::Switch } else { Role::Variables };
                return self.scopes.push(role, value, section.hides).map(|_| start);
            }
            Way::Else => return self.scopes.push(Role::Rejected, value, Hidden::default()).map(|_| else_start),
            Way::ElseInSame => return self.scopes.push_same(Hidden::default()).map(|_| else_start),
        };
        if !section.names.is_empty() {
            scope.names = &section.names;
            scope.items = if section.walk == Walk::Implicit { Items::Parameters(&[]) } else { Items::None };
        }
        Ok(start)
    }

    /// What `section` loops over in `value`, and how many passes that is, where that takes some work.
    #[inline(never)]
    fn gather_items(&mut self, value: Value<'a>, section: &Section<'a>) -> Result<Option<(Items<'a>, usize)>> {
        use Walk::*;
        let arena = self.arena();
        Ok(match (value.kind(), section.walk, value.0) {
            (Kind::List, Shown | ShownJoined | Joined, _) if section.parts != Parts::Else => {
                Some(self.listed(value, section)?)
            }
            (Kind::List, _, Repr::Values(items)) => Some((Items::Values(items), items.len())),
            // Only an else part is left, which needs no items.
            (Kind::List, ..) => value.list_len().map(|len| (Items::None, len)),
            (Kind::Number, For, _) => {
                value.as_f64().filter(|count| count.fract() == 0.0).map(|count| (Items::Count, count as usize))
            }
            (Kind::Map, ListLike | EachListLike | For, _) if let Some(len) = self.length_as_list(value)? => {
                Some((Items::Keyed(arena.put(value)?), len))
            }
            (_, Each | EachListLike | For, Repr::JsonMap(map)) => {
                Some((Items::Walked(arena.put((RefCell::new(map.iter()), Cell::new("")))?), map.len()))
            }
            (Kind::Map, Each | EachListLike | For, _) => {
                Some(value.entries_in(arena)?).map(|entries| (Items::Entries(entries), entries.len()))
            }
            _ => None,
        })
    }

    /// The `length` of a map that looks like a list: it is 0, or the map has the key one less.
    fn length_as_list(&self, map: Value<'a>) -> Result<Option<usize>> {
        let length = map.get("length").settle(self.arena())?.as_i64().and_then(|length| usize::try_from(length).ok());
        Ok(length.filter(|&length| length == 0 || !Items::Keyed(&map).get(length - 1).is_missing()))
    }

    /// The items of a list that Templatize renders, with functions among them called.
    fn listed(&mut self, list: Value<'a>, section: &Section<'a>) -> Result<(Items<'a>, usize)> {
        let (holder, all) = (self.scopes.holder, list.items());
        let mut items = Row::new(self.arena(), all.len(), Value::MISSING)?;
        for item in all {
            let item = self.result_of(item, holder, "an item")?;
            if section.walk == Walk::Joined {
                items.push(list_item(item))?;
            } else if self.is_displayed(item)? & self.test(item, section.truth)? {
                items.push(item)?;
            }
        }
        let items = items.finish();
        Ok((Items::Values(items), items.len()))
    }

    /// Whether `value` has no false `_display`.
    #[inline(always)]
    fn is_displayed(&mut self, value: Value<'a>) -> Result<bool> {
        match value.0 {
            Repr::JsonMap(map) if key::sorts_before_all(b'_', map) => Ok(true),
            _ if value.kind() == Kind::Map => self.read_display(value.by_words()),
            _ => Ok(true),
        }
    }

    #[inline(never)]
    fn read_display(&mut self, map: Value<'a>) -> Result<bool> {
        self.budget().spend(1)?;
        let display = self.result_of(map.get("_display"), map, "_display")?;
        Ok(display.is_missing() || display.is_true_by_call(Truth::TextZero))
    }

    #[inline(never)]
    fn open_loop<L>(
        &mut self,
        list: L,
        len: usize,
        section: &'a Section<'a>,
        items: impl FnOnce(L) -> Items<'a>,
    ) -> Result<usize> {
        let items = items(list);
        let role = if section.walk == Walk::For { Role::Item } else { Role::Context };
        let scope = self.scopes.push(role, Value::MISSING, section.hides)?;
        (scope.items, scope.len, scope.names) = (items, len, &section.names);
        scope.ending = match (section.walk, items) {
            (Walk::Shown, Items::Json(_)) => Ending::NextShown(section.truth),
            (Walk::ShownJoined | Walk::Joined, _) => Ending::NextJoined,
            _ => Ending::Next,
        };
        if len > 0 && self.start_pass(0)? {
            return Ok(section.start as usize);
        }
        self.scopes.pop()?;
        Ok(self.place.code.exit(section))
    }

    /// Starts the innermost loop's first pass from `index` on, which is one of its items. Says whether there is one.
    #[inline(always)]
    fn start_pass(&mut self, index: usize) -> Result<bool> {
        let top = self.scopes.top_mut();
        let item = top.items.get(index);
        top.index = index;
        top.set_value(item);
        let is_ready = match (top.ending, item.0) {
            (Ending::Next, _) => item.is_plain(),
            (Ending::NextShown(_), Repr::JsonMap(map)) => key::sorts_before_all(b'_', map),
            _ => false,
        };
        if is_ready {
            Ok(true)
        } else {
            std::hint::cold_path();
            self.prepare_pass()
        }
    }

    /// Resolves the item of the pass that has just been started, and passes over it if it is not shown.
    #[inline(never)]
    fn prepare_pass(&mut self) -> Result<bool> {
        loop {
            if self.scopes.top().value().kind() == Kind::Unresolved {
                self.scopes.settle_top()?;
            }
            let top = self.scopes.top();
            let (item, index, len, ending) = (top.value(), top.index, top.len, top.ending);
            match ending {
                Ending::NextShown(truth) if !(self.test(item, truth)? && self.is_displayed(item)?) => {
                    self.budget().spend(2)?
                }
                Ending::NextJoined => {
                    self.out.write(list_separator(index, len))?;
                    return Ok(true);
                }
                _ => return Ok(true),
            }
            if index + 1 == len {
                return Ok(false);
            }
            let top = self.scopes.top_mut();
            top.index += 1;
            top.set_value(top.items.get(index + 1));
        }
    }

    /// Ends a pass of a body, an else part or an inlined partial, and returns the next step.
    #[inline(always)]
    pub(super) fn end(&mut self, start: &u32, exit: &u32, cost: &u32) -> Result<usize> {
        let top = self.scopes.top();
        let next = top.index + 1;
        if next < top.len {
            self.scopes.end_pass()?;
            if self.start_pass(next)? {
                self.budget().spend(*cost as usize)?;
                return Ok(*start as usize);
            }
        } else if top.ending == Ending::Helper {
            return Ok(STOP);
        }
        self.scopes.pop()?;
        Ok(*exit as usize)
    }
}
