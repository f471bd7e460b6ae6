//! One scope: what a section, a partial or a helper has opened, and where its loop has got to.

use std::cell::{Cell, RefCell};

use barbel_bytecode::{Fact, Passing, Truth};

use crate::code::{Hidden, Slot};

use crate::pool::Mark;
use crate::value::{Entry, List, Sketch, Value};

/// What a scope's own value is to look-ups.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Context,
    /// A context that hides outer ones from Handlebars' `../`.
    Boundary,
    /// A context that hides all outer scopes.
    Isolated,
    /// A partial's context, whose hash arguments are bound for `Dynamic` paths.
    Binding,
    /// The context that a partial block's partial started in, again.
    Resumed,
    /// The context just outside, again. It adds no level. The roles up to this one are contexts.
    Repeated,
    /// The item of a `for`, which only its name reaches.
    Item,
    /// A map of variables.
    Variables,
    /// The false value of an else part, which only a bare `this` reaches.
    Rejected,
    /// The value of a `switch` that no case has matched yet.
    Switch,
    /// A `switch` that a case has matched.
    Matched,
    /// Nothing.
    Blank,
}

impl Role {
    /// That of the context which a partial is passed.
    #[inline(always)]
    pub fn passed(passing: Passing) -> Self {
        if passing == Passing::Binding { Self::Binding } else { Self::Context }
    }
}

/// What the end of a scope's code does.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Ending {
    /// Goes on to the next item, if there is one.
    Next,
    /// Goes on to the next item that Templatize shows, by this rule.
    NextShown(Truth),
    /// Goes on to the next item, after a list's separator.
    NextJoined,
    /// Returns to the helper that is rendering it.
    Helper,
}

/// What a loop runs over.
#[derive(Clone, Copy)]
pub(super) enum Items<'a> {
    None,
    Json(&'a [serde_json::Value]),
    List(&'a dyn List),
    Values(&'a [Value<'a>]),
    Entries(&'a [Entry<'a>]),
    /// A JSON map, walked in place, and the key that the walk has got to. Its items come only in order.
    Walked(&'a (RefCell<serde_json::map::Iter<'a>>, Cell<&'a str>)),
    /// The positions themselves.
    Count,
    /// A map whose keys are the positions.
    Keyed(&'a Value<'a>),
    /// Not a loop: the block parameters that a helper passed.
    Parameters(&'a [Value<'a>]),
}

impl<'a> Items<'a> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Json(items) => Value::or_missing(items.get(index)),
            Self::List(list) => list.item(index).by_words(),
            _ => self.get_indirect(index).by_words(),
        }
    }

    #[inline(never)]
    fn get_indirect(&self, index: usize) -> Value<'a> {
        match *self {
            Self::Values(items) | Self::Parameters(items) => items.get(index).copied().unwrap_or(Value::MISSING),
            Self::Entries(entries) => entries.get(index).map_or(Value::MISSING, |&(_, value)| value),
            Self::Walked((entries, current)) if let Some((key, value)) = entries.borrow_mut().next() => {
                current.set(key);
                value.into()
            }
            Self::Count => index.into(),
            Self::Keyed(map) => map.get(itoa::Buffer::new().format(index)),
            _ => Value::MISSING,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The value of each [`Slot`](crate::code::Slot).
    pub slots: [Value<'a>; 2],
    pub items: Items<'a>,
    pub index: usize,
    /// How many passes it has, or 0 if it is not a loop.
    pub len: usize,
    pub names: &'a &'a [&'a str],
    /// The names that a search may find in it.
    pub offers: Sketch,
    /// The height of the temporaries, and what was hidden, outside it.
    pub mark: Mark,
    pub outer_hidden: Hidden,
    /// How many of the scopes outside it were not open where its code was written.
    pub foreign_scopes: u32,
    pub role: Role,
    pub ending: Ending,
    pub has_variables: bool,
    /// Whether neither it nor an outer scope has a name that ends in a bracket, as far as is known.
    pub is_unbracketed: bool,
}

impl<'a> Scope<'a> {
    #[inline(always)]
    pub fn new(role: Role, slots: [Value<'a>; 2], offers: Sketch, mark: Mark, outer_hidden: Hidden) -> Self {
        let (items, ending) = (Items::None, Ending::Next);
        Self {
            slots,
            items,
            index: 0,
            len: 0,
            names: &(&[] as &[&str]),
            offers,
            mark,
            outer_hidden,
            foreign_scopes: 0,
            role,
            ending,
            has_variables: false,
            is_unbracketed: false,
        }
    }

    #[inline(always)]
    pub fn is_context(&self) -> bool {
        self.role <= Role::Repeated
    }

    #[inline(always)]
    pub fn is_loop(&self) -> bool {
        self.len > 0
    }

    #[inline]
    pub fn is_over_map(&self) -> bool {
        matches!(self.items, Items::Entries(_) | Items::Walked(_))
    }

    #[inline(always)]
    pub fn value(&self) -> Value<'a> {
        self.slots[usize::from(!self.is_context())].by_words()
    }

    /// The context that is in force in it.
    #[inline(always)]
    pub fn context(&self) -> Value<'a> {
        self.slots[Slot::Context as usize]
    }

    #[inline(always)]
    pub fn set_value(&mut self, value: Value<'a>) {
        if self.is_context() {
            (self.slots[Slot::Context as usize], self.offers, self.is_unbracketed) = (value, Sketch::ALL, false);
        } else {
            self.slots[Slot::Held as usize] = value;
        }
    }

    /// A fact about the current pass, or with none its key, which in a list is its position.
    #[inline(always)]
    pub fn fact_or_key(&self, fact: Option<Fact>) -> Value<'a> {
        match (fact, self.items) {
            _ if !self.is_loop() => Value::MISSING,
            (None | Some(Fact::Key), Items::Entries(entries)) => {
                entries.get(self.index).map_or(Value::MISSING, |&(key, _)| key.into())
            }
            (None | Some(Fact::Key), Items::Walked((_, key))) => key.get().into(),
            (Some(Fact::Key), _) => Value::MISSING,
            (Some(Fact::Ordinal), _) => (self.index + 1).into(),
            (None | Some(Fact::Index), _) => self.index.into(),
            (Some(Fact::First), _) => (self.index == 0).into(),
            (Some(Fact::Last), _) => (self.index + 1 == self.len).into(),
            (Some(Fact::Odd), _) => (self.index % 2 == 1).into(),
            (Some(Fact::Even), _) => self.index.is_multiple_of(2).into(),
        }
    }
}
