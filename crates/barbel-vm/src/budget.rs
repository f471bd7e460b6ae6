//! The limits that keep an untrusted template or datum from taking a service down, and the work that a render has left.

use std::cell::Cell;

use crate::error::{Diagnose, Error, ErrorKind, Limit, Result};
use crate::unwind::{is_stack_low, with_stack};

/// Work is counted in units. A tag is one, and a loop pass or a call is a step of this many.
pub(crate) const STEP: usize = 8;

/// A render that pauses does so after this many units, which is within a millisecond or so.
const STRETCH: i64 = 1 << 17;

/// What a long render calls every so often, and first on any fresh stack. An error from it ends the render.
pub type Pause = fn() -> Result<()>;

/// Only the benchmark that measures what the checks cost builds without them.
pub(crate) const CHECKS: bool = !cfg!(barbel_measure_without = "limits");

/// The value of each limit.
#[derive(Clone, Copy, Debug)]
pub struct Limits([u64; 6]);

impl Default for Limits {
    fn default() -> Self {
        Self([16 << 20, 256, 1000, 512, 100_000_000, 256 << 20])
    }
}

impl Limits {
    /// Changes one limit.
    pub fn set(&mut self, limit: Limit, value: u64) {
        // The ceiling leaves room for the arithmetic that is done on limits.
        self.0[limit as usize] = value.min(if limit == Limit::TemplateSize { 256 << 20 } else { 1 << 58 });
    }

    /// One limit.
    #[inline]
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// One limit, as a size.
    #[inline]
    pub fn size(&self, limit: Limit) -> usize {
        self.get(limit).min(usize::MAX as u64 / 4) as usize
    }

    /// The error for `what` going past `limit`.
    #[cold]
    pub fn exceeded(&self, limit: Limit, what: &str) -> Error {
        let (name, unit, flag) = match limit {
            Limit::TemplateSize => ("template size", " bytes", "template-size"),
            Limit::Nesting => ("nesting", "", "nesting"),
            Limit::Depth => ("depth", "", "depth"),
            Limit::DataDepth => ("data depth", "", "data-depth"),
            Limit::Steps => ("step", "", "steps"),
            Limit::Output => ("output", " bytes", "output"),
        };
        Error::of(ErrorKind::Limit(limit), format!("{what} the {name} limit of {}{unit}", self.get(limit)))
            .with_help(format!("raise it with `--max-{flag}`, or `Engine::set_limit(Limit::{limit:?}, …)`"))
    }
}

#[derive(Default)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// The units of work that are left, until the limit or the next pause.
    pub fuel: Cell<i64>,
    after_fuel: Cell<AfterFuel>,
}

#[derive(Default)]
enum AfterFuel {
    #[default]
    Limit,
    /// A pause, and then so many more units.
    Pause(Pause, i64),
    /// A pause has failed. That is the answer from then on, since some callers pass over one error.
    Stopped(Error),
}

impl Budget {
    #[inline]
    pub fn new(limits: &Limits) -> Self {
        let fuel = Cell::new((limits.get(Limit::Steps) * STEP as u64) as i64);
        Self { limits: *limits, fuel, after_fuel: Cell::default() }
    }

    /// Hands out the work that is left a stretch at a time, with a `pause` between any two.
    pub fn pause_with(&self, pause: Pause) {
        let left = self.fuel.replace(self.fuel.get().min(STRETCH));
        self.after_fuel.set(AfterFuel::Pause(pause, left - self.fuel.get()));
    }

    /// Charges `units` of work.
    #[inline(always)]
    pub fn spend(&self, units: usize) -> Result<()> {
        self.owe(units);
        if CHECKS && self.fuel.get() < 0 { self.refuel() } else { Ok(()) }
    }

    /// Fails if what is owed is more than the budget.
    #[inline(always)]
    pub fn check(&self) -> Result<()> {
        self.spend(0)
    }

    /// Charges for reading or copying `bytes`.
    #[inline(always)]
    pub fn spend_on(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / 8)
    }

    /// Charges `units` where no error can be given. A `check` or `spend` must follow before any further work that can grow.
    #[inline(always)]
    pub fn owe(&self, units: usize) {
        if CHECKS {
            self.fuel.set(self.fuel.get().wrapping_sub(units as i64));
        }
    }

    #[cold]
    #[inline(never)]
    fn refuel(&self) -> Result<()> {
        let outcome = match self.after_fuel.take() {
            AfterFuel::Pause(pause, more) if self.fuel.get() + more >= 0 => pause().map(|()| {
                self.fuel.update(|fuel| fuel + more);
                self.pause_with(pause);
            }),
            AfterFuel::Stopped(error) => Err(error),
            _ => return Err(self.limits.exceeded(Limit::Steps, "the render takes more than")),
        };
        outcome.inspect_err(|error| self.after_fuel.set(AfterFuel::Stopped(error.clone())))
    }

    #[cold]
    fn pause_now(&self) -> Result<()> {
        let after_fuel = self.after_fuel.take();
        let pauses = !matches!(after_fuel, AfterFuel::Limit);
        self.after_fuel.set(after_fuel);
        if pauses { self.refuel() } else { Ok(()) }
    }

    /// Runs one level of a recursion. Mapping a fresh stack for it is work too.
    #[inline]
    pub fn recurse<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if is_stack_low() {
            self.spend(128 * STEP)?;
            with_stack(|| self.pause_now().and_then(|()| work()))
        } else {
            work()
        }
    }

    /// Runs `work` on what lies inside a value that is `depth` levels down.
    pub fn descend<T>(&self, depth: usize, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if depth >= self.limits.size(Limit::DataDepth) {
            return Err(self.limits.exceeded(Limit::DataDepth, "the data nests deeper than"));
        }
        self.spend(6)?;
        if depth < 4 { work() } else { self.recurse(work) }
    }
}
