//! The memory and the budget of one render.
//!
//! The machine's stacks live in one bump arena. Temporaries live in a stack of others, each tied to the scope that was
//! innermost when they were made, and are freed when that scope ends or starts another pass. So memory does not grow
//! with the number of passes, and a warm thread allocates nothing.

#![allow(unsafe_code, reason = "freeing temporaries early is what keeps a long loop in bounded memory")]

use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use bumpalo::Bump;

use crate::{Limit, Limits, Result};

/// The unit of work. A loop pass or a call is one step, and a tag is one unit.
pub(crate) const STEP: usize = 8;

/// Only the benchmark that measures what the checks cost builds without them.
const CHECKS: bool = !cfg!(barbel_measure_without_limits);

/// An arena that has grown past this many bytes is freed after its render, not kept for the next.
const LARGEST_KEPT: usize = 16 << 20;

/// A value in a pool that has a destructor.
struct Owned {
    value: NonNull<()>,
    drop: unsafe fn(NonNull<()>),
}

#[derive(Default)]
struct Pool {
    /// How many scopes were open when it was filled.
    level: Cell<usize>,
    bytes: Cell<usize>,
    bump: Bump,
    owned: RefCell<Vec<Owned>>,
}

impl Pool {
    /// Drops the values, latest first, and returns how many bytes were charged for.
    ///
    /// # Safety
    ///
    /// Nothing in the pool may be used again.
    unsafe fn empty(&mut self) -> usize {
        while let Some(owned) = self.owned.get_mut().pop() {
            // SAFETY: `keep` paired the two, and the entry has just left the list.
            unsafe { (owned.drop)(owned.value) };
        }
        self.bump.reset();
        self.bytes.take()
    }

    fn keep<'a, T: 'a>(&'a self, value: T) -> &'a T {
        unsafe fn drop_as<T>(value: NonNull<()>) {
            // SAFETY: the caller passes the `T` that this function was paired with, once.
            unsafe { value.cast::<T>().drop_in_place() }
        }
        let value = NonNull::from(self.bump.alloc(value));
        if std::mem::needs_drop::<T>() {
            self.owned.borrow_mut().push(Owned { value: value.cast(), drop: drop_as::<T> });
        }
        // SAFETY: the value was just written, and stays in place until the pool is emptied.
        unsafe { value.as_ref() }
    }
}

/// The stretch of a render inside one call of a helper's block, or outside all. No temporary outlives its region.
#[derive(Clone, Copy, Default)]
pub(crate) struct Region {
    /// The level of its outermost scope.
    floor: usize,
    /// Whether its temporaries are all kept until it ends.
    pinned: bool,
}

/// The memory and the budget of one render.
#[derive(Default)]
pub struct Arena {
    pub(crate) stacks: Bump,
    /// Pools are never moved or freed while the arena lives. The first `active` are in use, by rising level.
    pools: RefCell<Vec<NonNull<Pool>>>,
    active: Cell<usize>,
    /// The level of the last active pool, or 0.
    deepest: Cell<usize>,
    level: Cell<usize>,
    region: Cell<Region>,
    /// Copies that are kept until the render ends.
    lasting: Pool,
    bytes: Cell<usize>,
    /// Whether anything but the stacks has been used.
    used: Cell<bool>,
    pub(crate) limits: Limits,
    /// The units of work that are left.
    fuel: Cell<i64>,
    /// A buffer for building text.
    pub(crate) scratch: Cell<String>,
}

thread_local! {
    static SPARE: Cell<Option<Box<Arena>>> = const { Cell::new(None) };
}

impl Arena {
    /// Runs `work` with an empty arena, which is this thread's own unless that is in use.
    #[inline]
    pub(crate) fn with<T>(limits: &Limits, work: impl FnOnce(&Arena) -> T) -> T {
        let mut arena = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        arena.limits = *limits;
        arena.fuel.set((limits.get(Limit::Steps) * STEP as u64) as i64);
        arena.level.set(1);
        let result = work(&arena);
        let temporaries = if arena.used.take() { arena.clear() } else { 0 };
        if arena.stacks.allocated_bytes() + temporaries <= LARGEST_KEPT {
            arena.stacks.reset();
            _ = SPARE.try_with(|spare| spare.set(Some(arena)));
        }
        result
    }

    /// Frees all temporaries, and returns how much memory is kept for the next ones.
    fn clear(&mut self) -> usize {
        // SAFETY: `&mut self` shows that no temporary is borrowed.
        unsafe {
            self.release(0);
            self.lasting.empty();
        }
        self.bytes.set(0);
        self.region.take();
        let pools = (0..self.pools.borrow().len()).map(|index| self.pool_at(index).bump.allocated_bytes());
        pools.sum::<usize>() + self.lasting.bump.allocated_bytes() + self.scratch.get_mut().capacity()
    }

    /// Charges `units` of work.
    #[inline(always)]
    pub(crate) fn spend(&self, units: usize) -> Result<()> {
        self.owe(units);
        if CHECKS && self.fuel.get() < 0 { Err(self.out_of_steps()) } else { Ok(()) }
    }

    /// Charges a few `units`, and leaves it to the next `spend` to notice that they were too many.
    #[inline(always)]
    pub(crate) fn owe(&self, units: usize) {
        if CHECKS {
            self.fuel.set(self.fuel.get() - units as i64);
        }
    }

    #[inline(always)]
    pub(crate) fn has_fuel(&self) -> bool {
        !CHECKS || self.fuel.get() > 0
    }

    /// Whether `count` times `units` are left.
    #[inline(always)]
    pub(crate) fn can_afford(&self, count: usize, units: usize) -> bool {
        !CHECKS || (count as i128 * units as i128) <= self.fuel.get().into()
    }

    #[cold]
    fn out_of_steps(&self) -> crate::Error {
        self.limits.exceeded(Limit::Steps, "the render takes more than")
    }

    /// Charges for reading or copying `bytes`.
    #[inline]
    pub(crate) fn spend_on(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / 8)
    }

    /// Fails if `bytes` more of temporaries would be too many.
    #[inline]
    pub(crate) fn admit(&self, bytes: usize) -> Result<()> {
        if CHECKS && self.bytes.get().saturating_add(bytes) > self.limits.size(Limit::Output) {
            return Err(self.limits.exceeded(Limit::Output, "temporary values take more than"));
        }
        Ok(())
    }

    /// Ties the next temporaries to the innermost of `level` scopes. Level 0 is for the caller's data, and is free.
    #[inline(always)]
    pub(crate) fn set_level(&self, level: usize) {
        self.level.set(level);
    }

    /// Whether there are temporaries of `level` or deeper.
    #[inline(always)]
    pub(crate) fn has_temporaries(&self, level: usize) -> bool {
        self.deepest.get() >= level
    }

    /// Starts a region at the current level, and returns the one to [`resume`](Self::resume) after it.
    pub(crate) fn start_region(&self) -> Region {
        self.used.set(true);
        self.region.replace(Region { floor: self.level.get(), pinned: false })
    }

    pub(crate) fn resume(&self, region: Region) {
        self.region.set(region);
    }

    /// Whether the scope at `level` lies outside the current region.
    pub(crate) fn is_outside_region(&self, level: usize) -> bool {
        level < self.region.get().floor
    }

    /// Keeps the region's temporaries until it ends, because one may have been stored outside its scope.
    pub(crate) fn pin(&self) {
        let floor = self.region.get().floor.max(1);
        if self.has_temporaries(floor + 1) {
            let pools = (0..self.active.get()).rev().map(|index| self.pool_at(index));
            pools.take_while(|pool| pool.level.get() > floor).for_each(|pool| pool.level.set(floor));
            self.deepest.set(floor);
            self.region.set(Region { floor, pinned: true });
        }
    }

    #[inline]
    fn pool_at(&self, index: usize) -> &Pool {
        // SAFETY: pools live as long as the arena, and `release` borrows one mutably only when nothing else does.
        unsafe { self.pools.borrow()[index].as_ref() }
    }

    #[inline]
    fn charge(&self, pool: &Pool, bytes: usize) -> Result<()> {
        self.admit(bytes)?;
        pool.bytes.set(pool.bytes.get() + bytes);
        self.bytes.set(self.bytes.get() + bytes);
        self.spend_on(bytes)
    }

    /// The pool for a temporary of `bytes`, which is charged for.
    #[inline]
    fn pool(&self, bytes: usize) -> Result<&Pool> {
        let region = self.region.get();
        let level = if region.pinned { region.floor } else { self.level.get() };
        let pool = match self.active.get().checked_sub(1) {
            Some(last) if self.deepest.get() == level => self.pool_at(last),
            _ => self.activate(level),
        };
        self.charge(pool, if level == 0 { 0 } else { bytes }).map(|()| pool)
    }

    fn activate(&self, level: usize) -> &Pool {
        let index = self.active.replace(self.active.get() + 1);
        if index == self.pools.borrow().len() {
            self.pools.borrow_mut().push(NonNull::from(Box::leak(Box::default())));
        }
        self.used.set(true);
        self.deepest.set(level);
        let pool = self.pool_at(index);
        pool.level.set(level);
        pool
    }

    /// Counts `bytes` that are held elsewhere as temporaries.
    pub(crate) fn account(&self, bytes: usize) -> Result<()> {
        self.pool(bytes).map(drop)
    }

    /// Counts `bytes` that are held elsewhere until the render ends.
    pub(crate) fn account_lasting(&self, bytes: usize) -> Result<()> {
        self.used.set(true);
        self.charge(&self.lasting, bytes)
    }

    /// Room for temporaries that have no destructor and take about `bytes`.
    #[inline]
    pub(crate) fn room(&self, bytes: usize) -> Result<&Bump> {
        Ok(&self.pool(bytes)?.bump)
    }

    #[inline]
    pub(crate) fn str(&self, text: &str) -> Result<&str> {
        Ok(self.room(text.len())?.alloc_str(text))
    }

    #[inline]
    pub(crate) fn slice<T: Copy>(&self, items: &[T]) -> Result<&[T]> {
        Ok(self.room(size_of_val(items))?.alloc_slice_copy(items))
    }

    /// Takes `value`, which owns about `heap` bytes more, and drops it with the other temporaries of its scope.
    ///
    /// Values are dropped latest first, so one may borrow from earlier temporaries.
    pub(crate) fn keep<'a, T: 'a>(&'a self, value: T, heap: usize) -> Result<&'a T> {
        Ok(self.pool(size_of::<T>() + heap)?.keep(value))
    }

    /// Takes the value that `build` makes, and keeps it until the render ends, with all that `build` accounted for.
    pub(crate) fn keep_lasting<T: 'static>(&self, build: impl FnOnce() -> Result<T>) -> Result<&T> {
        let before = self.bytes.get();
        let value = build()?;
        self.account_lasting(size_of::<T>() + self.bytes.get() - before)?;
        Ok(self.lasting.keep(value))
    }

    /// Frees the temporaries that were made at `level` or deeper.
    ///
    /// # Safety
    ///
    /// None of them may be used again.
    pub(crate) unsafe fn release(&self, level: usize) {
        while let Some(last) = self.active.get().checked_sub(1)
            && self.has_temporaries(level)
        {
            let mut pool = self.pools.borrow()[last];
            // SAFETY: the caller promises that nothing borrows from the pool any more.
            self.bytes.set(self.bytes.get() - unsafe { pool.as_mut().empty() });
            self.active.set(last);
            self.deepest.set(last.checked_sub(1).map_or(0, |below| self.pool_at(below).level.get()));
        }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        self.clear();
        for pool in self.pools.get_mut().drain(..) {
            // SAFETY: `activate` leaked this box, and nothing else frees it.
            drop(unsafe { Box::from_raw(pool.as_ptr()) });
        }
    }
}
