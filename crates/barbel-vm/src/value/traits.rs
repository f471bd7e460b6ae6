//! What a value can borrow from the program around it, and what a function in the data can ask of its caller.

use std::any::Any;

use smallvec::SmallVec;

use super::{Entry, Foreign, Guest, Value};
use crate::arena::{Arena, Keeper};
use crate::error::Result;

/// A list that a template can loop over. Return it from [`Data::value`](crate::Data::value) with [`Value::list`].
pub trait List {
    /// How many items it has.
    fn count(&self) -> usize;

    /// The item at `index`, or [`Value::MISSING`].
    fn item(&self, index: usize) -> Value<'_>;

    #[doc(hidden)]
    fn as_foreign(&self) -> Option<&dyn Foreign> {
        None
    }
}

/// A map that a template can read keys from. Return it from [`Data::value`](crate::Data::value) with [`Value::object`].
pub trait Object {
    /// The value of `key`, or [`Value::MISSING`].
    fn get(&self, key: &str) -> Value<'_>;

    /// Calls `visit` with each key and its value, in order. Loops over the map, and suggestions in errors, use it.
    fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>));

    #[doc(hidden)]
    fn as_foreign(&self) -> Option<&dyn Foreign> {
        None
    }
}

/// An element that renders itself: a tag name, a template and that template's data.
pub trait Instance {
    /// The tag name.
    fn tag(&self) -> &str;

    /// The template, which is a [`View`](crate::View).
    fn view(&self) -> &dyn Any;

    /// The data.
    fn data(&self) -> Value<'_>;
}

/// Data that has no view of itself, and builds one among a render's temporaries when it is read.
pub(crate) trait Deferred {
    fn resolve<'a>(&'a self, arena: &'a Arena) -> Result<Value<'a>>;

    /// Itself, if a function may want that in place of its value.
    fn handle(&self) -> Option<&dyn Any> {
        None
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        None
    }

    fn as_guest(&self) -> Option<&dyn Guest> {
        None
    }
}

pub(crate) trait Callable {
    /// Runs it, and leaves its value in the call's `result`.
    fn call<'a>(&'a self, call: &mut Call<'a, '_>) -> Result<()>;

    /// Which of its struct's methods it is, if it is one.
    fn method(&self) -> Option<u32> {
        None
    }

    fn as_foreign(&self) -> Option<&dyn Foreign> {
        None
    }
}

/// The render, as a function sees it. [`Call`] documents each method.
pub(crate) trait Caller<'a> {
    fn context(&self) -> Value<'a>;
    fn root(&self) -> Value<'a>;
    fn variable(&self, name: &str) -> Value<'a>;
    fn state(&self) -> &'a [&'a dyn Any];
    fn is_block(&self) -> bool;
    fn render(&mut self, part: &Part<'_>) -> Result<()>;
    fn render_to_string(&mut self, part: &Part<'_>) -> Result<String>;
    fn write(&mut self, value: Value<'_>) -> Result<()>;
    fn guest(&self) -> Option<&'a dyn Guest>;
    fn source(&self) -> &'a str;
    fn lambda_delimiters(&self) -> Option<[&'a str; 2]>;
    fn render_source(&mut self, source: &str, context: Option<Value<'a>>) -> Result<String>;
}

/// One call of a helper. Take `&mut Call` as the first parameter to get it.
pub struct Call<'a, 'm> {
    pub(crate) caller: &'m mut dyn Caller<'a>,
    pub(crate) keeper: Keeper<'a>,
    pub(crate) invocation: &'m Invocation<'a, 'm>,
    /// How many arguments the function has taken, and how many bytes of them it has had copied.
    pub(crate) taken: usize,
    pub(crate) copied: std::cell::Cell<usize>,
    pub(crate) result: Value<'a>,
}

/// What a tag hands to a function.
#[derive(Clone, Copy)]
pub(crate) struct Invocation<'a, 'm> {
    pub name: &'a str,
    pub arguments: &'m [Value<'a>],
    /// Whether the function may leave the last argument untaken, because the template did not write it as one.
    pub last_is_optional: bool,
    pub hash: Value<'a>,
    /// What it is called on, unless that is the context.
    pub this: Option<Value<'a>>,
}

impl<'a, 'm> Invocation<'a, 'm> {
    /// A call with only these `arguments`.
    #[inline(always)]
    pub fn new(name: &'a str, arguments: &'m [Value<'a>]) -> Self {
        Self { name, arguments, last_is_optional: false, hash: Value::MISSING, this: None }
    }

    /// A call on `this` with no arguments.
    pub fn bare(name: &'a str, this: Value<'a>) -> Self {
        Self { this: Some(this), ..Self::new(name, &[]) }
    }
}

/// Which part of its block a helper renders, and what that part sees. Pass it to [`Call::render`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Part<'p> {
    pub(crate) is_body: bool,
    pub(crate) context: Option<Value<'p>>,
    pub(crate) variables: SmallVec<[Entry<'p>; 2]>,
    pub(crate) parameters: SmallVec<[Value<'p>; 2]>,
}
