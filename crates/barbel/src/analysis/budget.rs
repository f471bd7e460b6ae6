//! Bounds the work of one analysis, which partials and sample data can multiply.

use std::cell::Cell;

use barbel_bytecode::Program;
use barbel_vm::{Limit, Limits, nearest};

use crate::Error;

/// Partials are followed for this many nodes from one page. The rest are passed over.
pub(super) const MOST_NODES: usize = 1_000_000;

/// A step limit that is set low for renders does not stop ordinary analyses.
const FEWEST_STEPS: u64 = 1 << 22;
const STEPS_FOR_A_BYTE: u64 = 16;

/// The steps that an analysis may take: those of a render, and more for each byte of source that it reads.
pub(super) struct Budget {
    limits: Limits,
    steps: Cell<u64>,
    /// Suggestions have steps of their own, so that running out of them loses no finding.
    suggesting: Cell<u64>,
}

fn take(steps: &Cell<u64>, count: usize) -> bool {
    steps.set(steps.get().saturating_sub(count as u64));
    steps.get() > 0
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        let steps = Cell::new(limits.get(Limit::Steps).max(FEWEST_STEPS));
        Self { limits: *limits, suggesting: steps.clone(), steps }
    }

    /// Adds the steps that the source of `program` earns, unless they have run out already.
    pub fn allow_for(&self, program: &Program) {
        if !self.is_spent() {
            self.steps.set(self.steps.get() + u64::from(program.source_len) * STEPS_FOR_A_BYTE);
        }
    }

    /// Takes `steps`, and says whether any are left.
    pub fn spend(&self, steps: usize) -> bool {
        take(&self.steps, steps)
    }

    /// Takes the steps of comparing `name` with so many others.
    pub fn spend_on_search(&self, name: &str, others: usize) -> bool {
        self.spend(others.saturating_mul(1 + name.len() / 64))
    }

    pub fn is_spent(&self) -> bool {
        self.steps.get() == 0
    }

    /// The error for `what` running out of steps.
    pub fn refusal(&self, what: &str) -> Error {
        self.limits.exceeded(Limit::Steps, &format!("{what} goes past"))
    }

    /// "did you mean …?", for the nearest to `name` of the candidates, which come in groups that are gathered at once.
    pub fn suggest<S: AsRef<str>>(&self, name: &str, groups: impl IntoIterator<Item = Vec<S>>) -> Option<String> {
        // Only a name of about the same length has its distance worked out, which takes the product of the lengths.
        let steps = |other: &S| match other.as_ref().len() {
            len if len.abs_diff(name.len()) <= 8 => 32 + len.saturating_mul(name.len()) / 4,
            len => 8 + len / 64,
        };
        if self.suggesting.get() == 0 {
            return None;
        }
        let is_paid = |group: &Vec<S>| take(&self.suggesting, group.iter().map(steps).fold(1, usize::saturating_add));
        nearest(name, groups.into_iter().take_while(is_paid).flatten()).filter(|_| self.suggesting.get() > 0)
    }
}
