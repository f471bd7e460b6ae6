//! Renders the parts of a block for its helper.

#![allow(unsafe_code, reason = "a helper's block may have a context that borrows from the helper's own variables")]

use barbel_bytecode::{Instr, Parts};

use super::Machine;
use super::invoke::catching;
use super::scope::{Ending, Items, Scope, Variable};
use crate::arena::STEP;
use crate::link::{Bindings, Rule};
use crate::{Part, Result, with_stack};

/// The steps of a section's parts.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    at: usize,
    body: Option<usize>,
    otherwise: Option<usize>,
    /// The step after the whole section.
    pub end: usize,
    names: Option<&'a Bindings>,
}

impl<'a> Machine<'a> {
    pub(super) fn block(&self, rule: &'a Rule, at: usize) -> Block<'a> {
        let skip = rule.skip as usize;
        let (body, otherwise, end) = match (rule.parts, self.place.code.plain[skip - 1].main.instr) {
            (Parts::Body, Instr::End { exit, .. }) => (Some(at + 1), None, exit.target(skip - 1)),
            (Parts::Both, Instr::End { exit, .. }) => (Some(at + 1), Some(skip), exit.target(skip - 1)),
            _ => (None, Some(at + 1), skip),
        };
        Block { at, body, otherwise, end, names: rule.names.as_deref() }
    }

    /// Runs `work` for a helper. After one failure nothing else runs, because the machine is left mid-step.
    pub fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(failure) = self.extras.as_ref().and_then(|extras| extras.failure.clone()) {
            return Err(failure);
        }
        catching(|| "the data".to_owned(), || work(self))
            .inspect_err(|failure| self.extras().failure = Some(failure.clone()))
    }

    /// Renders one part of `block` for its helper.
    pub fn render_part(&mut self, block: &Block<'a>, part: &Part<'_>) -> Result<()> {
        let Some(start) = (if part.is_body { block.body } else { block.otherwise }) else { return Ok(()) };
        self.arena.spend(STEP + block.end - block.at)?;
        let depth = self.deeper(block.at)?;
        let heights = (self.scopes.len(), self.frames.len(), self.definitions.len(), self.stack.len());
        let (place, ambient, results) =
            (self.place, self.ambient, self.extras.as_ref().map_or(0, |extras| extras.results.len()));
        // SAFETY: what the part borrows can reach only the scopes, variables, frames, definitions, operands, results
        // and temporaries that are added from here on. All are dropped below, even after an error or a panic.
        // Anything stored further out is copied by `outlive`, because a new region of the arena starts here.
        let part: &'a Part<'a> = unsafe { std::mem::transmute(part) };
        let scope = part.context.map_or_else(|| self.same_context(), Scope::context);
        let (items, names) = (Items::Parameters(&part.parameters), block.names.filter(|_| part.is_body));
        self.arena.set_level(heights.0 + 1);
        let region = self.arena.start_region();
        let outcome = catching(
            || "the data".to_owned(),
            || {
                self.push_scope(Scope {
                    items,
                    names,
                    ending: Ending::Helper,
                    has_variables: !part.variables.is_empty(),
                    ..scope
                })?;
                self.variables.extend(part.variables.iter().map(|&(name, value)| Variable {
                    scope: heights.0,
                    name,
                    value,
                }));
                self.ambient.depth = depth - place.site(block.at).depth;
                with_stack(|| self.run(start))
            },
        );
        (self.place, self.ambient) = (place, ambient);
        self.frames.truncate(heights.1);
        self.definitions.truncate(heights.2);
        self.stack.truncate(heights.3);
        self.extras.iter_mut().for_each(|extras| extras.results.truncate(results));
        self.pop_scopes(heights.0);
        self.arena.resume(region);
        outcome
    }
}
