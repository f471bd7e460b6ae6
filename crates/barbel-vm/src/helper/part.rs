//! One rendering of a block helper's body or else part.

use smallvec::SmallVec;

use crate::value::Entry;
use crate::{Data, Value};

/// Which part of its block a helper renders, and what that part sees. Pass it to [`Call::render`](crate::Call::render).
#[derive(Clone, Debug)]
#[must_use]
pub struct Part<'p> {
    pub(crate) is_body: bool,
    pub(crate) context: Option<Value<'p>>,
    pub(crate) variables: SmallVec<[Entry<'p>; 2]>,
    pub(crate) parameters: SmallVec<[Value<'p>; 2]>,
}

impl<'p> Part<'p> {
    /// The body, in the current context.
    pub fn body() -> Self {
        Self { is_body: true, context: None, variables: SmallVec::new(), parameters: SmallVec::new() }
    }

    /// The else part, in the current context.
    pub fn otherwise() -> Self {
        Self { is_body: false, ..Self::body() }
    }

    /// Gives it another context.
    pub fn context(self, context: &'p (impl Data + ?Sized)) -> Self {
        Self { context: Some(context.value()), ..self }
    }

    /// Sets `@name` within it.
    pub fn variable(mut self, name: &'p str, value: &'p (impl Data + ?Sized)) -> Self {
        self.variables.push((name, value.value()));
        self
    }

    /// Gives it the next of the block parameters that the template declares with `as |a b|`.
    pub fn parameter(mut self, value: &'p (impl Data + ?Sized)) -> Self {
        self.parameters.push(value.value());
        self
    }
}
