//! One rendering of a block helper's body or else part.

use smallvec::SmallVec;

use crate::data::Data;
use crate::value::Part;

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
