//! The memory of one render, handed out against its budget. Each thread keeps one arena, so a warm one allocates nothing.
//!
//! Two sums are bounded: the bytes of the live temporaries, by the output limit, and all the memory that is held, in
//! use or not, by that and a fixed slack. The second is worked out only when more is about to be taken.

#![allow(unsafe_code, reason = "this is where it is known that what a temporary borrows outlives it")]

use std::cell::Cell;
use std::marker::PhantomData;

use bumpalo::Bump;

use crate::budget::{Budget, CHECKS, Limits};
use crate::error::{Error, Limit, Result};
use crate::pool::{MOST_SPARE, Pool, room_for};

const SLACK: usize = 2 * MOST_SPARE;

#[derive(Default)]
pub struct Arena {
    pub(crate) budget: Budget,
    /// For the machine's stacks.
    pub(crate) stacks: Bump,
    /// What lasts until its scope ends. These may borrow from `lasting`, and so are dropped first.
    pub(crate) temporaries: Pool,
    /// What lasts until the render ends.
    lasting: Pool,
    /// How many bytes the two pools may have in use.
    allowance: Cell<usize>,
    /// The bytes that the render holds outside the arena: in growing buffers, and in code that it has had linked.
    outside: Cell<usize>,
    linked: Cell<usize>,
    /// A buffer for building text.
    pub(crate) scratch: Cell<String>,
}

thread_local! {
    static SPARE: Cell<Option<Box<Arena>>> = const { Cell::new(None) };
}

/// The right to keep values that borrow for `'a`. It is invariant, so nothing that is shorter-lived can pass for them.
#[derive(Clone, Copy)]
pub struct Keeper<'a> {
    pub(crate) arena: &'a Arena,
    invariant: PhantomData<Cell<&'a ()>>,
}

impl<'a> Keeper<'a> {
    /// Makes `value` a temporary.
    pub(crate) fn keep<T: 'a>(self, value: T) -> Result<&'a T> {
        self.arena.charge(room_for::<T>(1))?;
        // SAFETY: `Arena::with` chose `'a`, so only the arena's own values, and what outlives that call, last for it.
        Ok(unsafe { self.arena.temporaries.keep(value, 0) })
    }
}

impl Arena {
    /// Runs `work` with an empty arena, which is this thread's own unless that is in use.
    #[inline(always)]
    pub(crate) fn with<'outer, T>(
        limits: &Limits,
        work: impl for<'a> FnOnce(Keeper<'a>, PhantomData<&'a &'outer ()>) -> Result<T>,
    ) -> Result<T> {
        let mut arena = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        arena.budget = Budget::new(limits);
        (arena.allowance, arena.outside, arena.linked) = (limits.size(Limit::Output).into(), 0.into(), 0.into());
        let result = work(Keeper { arena: &arena, invariant: PhantomData }, PhantomData);
        let cleared = arena.temporaries.clear().and(arena.lasting.clear());
        if arena.held() <= MOST_SPARE + (1 << 20) {
            arena.stacks.reset();
            _ = SPARE.try_with(|spare| spare.set(Some(arena)));
        }
        cleared.and(result)
    }

    /// Runs `work` under the default limits, for a value that is read outside a render.
    pub(crate) fn standalone<T>(work: impl FnOnce(&Arena) -> Result<T>) -> Result<T> {
        Self::with(&Limits::default(), |keeper, _| work(keeper.arena))
    }

    /// Runs `work`, which reads the caller's own data, and counts none of it against the limits.
    pub(crate) fn uncounted<T>(&self, work: impl FnOnce() -> T) -> T {
        let (allowance, fuel) = (self.allowance.replace(usize::MAX / 4), self.budget.fuel.replace(i64::MAX));
        let result = work();
        self.allowance.set(allowance + self.temporaries.held());
        self.budget.fuel.set(fuel);
        result
    }

    #[inline]
    fn held(&self) -> usize {
        self.stacks.allocated_bytes() + self.temporaries.held() + self.lasting.held() + self.outside.get()
    }

    #[cold]
    fn too_much(&self) -> Error {
        self.budget.limits.exceeded(Limit::Output, "temporary values take more than")
    }

    /// Fails if `bytes` more of temporaries would be too many.
    #[inline(always)]
    pub(crate) fn admit(&self, bytes: usize) -> Result<()> {
        let used = self.temporaries.used() + self.lasting.used();
        if CHECKS && used.saturating_add(bytes) > self.allowance.get() { Err(self.too_much()) } else { Ok(()) }
    }

    /// Fails if holding `bytes` more would be too much. Linked code has room of its own only under a low limit.
    #[cold]
    pub(crate) fn admit_held(&self, bytes: usize) -> Result<()> {
        let (held, allowance) = (self.held().saturating_add(bytes), self.allowance.get());
        let with_code = allowance.max(self.budget.limits.size(Limit::TemplateSize).saturating_mul(16));
        let fits = held <= allowance + SLACK && held + self.linked.get() <= with_code + SLACK;
        if fits || !CHECKS { Ok(()) } else { Err(self.too_much()) }
    }

    /// Counts `bytes` that are held outside the arena, until they are let go or the render ends.
    pub(crate) fn hold(&self, bytes: usize) -> Result<()> {
        self.admit_held(bytes)?;
        self.outside.update(|outside| outside + bytes);
        Ok(())
    }

    pub(crate) fn let_go(&self, bytes: usize) {
        self.outside.update(|outside| outside - bytes);
    }

    /// Counts code of `bytes` in place of the `estimate` that was counted for it.
    pub(crate) fn hold_code(&self, estimate: usize, bytes: usize) -> Result<()> {
        self.linked.update(|linked| linked - estimate + bytes);
        self.admit_held(0)
    }

    /// A small temporary that fits in what is held already is part of its step's own cost.
    #[inline(always)]
    fn charge(&self, bytes: usize) -> Result<()> {
        if bytes < 256 && self.temporaries.has_room_for(bytes) { Ok(()) } else { self.charge_in_full(bytes) }
    }

    #[inline(never)]
    fn charge_in_full(&self, bytes: usize) -> Result<()> {
        self.admit(bytes)?;
        if !self.temporaries.has_room_for(bytes) {
            self.admit_held(bytes)?;
        }
        self.budget.spend(bytes / 16)
    }

    /// A temporary that is never dropped.
    #[inline(always)]
    pub(crate) fn put<T>(&self, value: T) -> Result<&mut T> {
        self.charge(room_for::<T>(1))?;
        Ok(self.temporaries.put(value))
    }

    #[inline(always)]
    pub(crate) fn filled<T: Copy>(&self, count: usize, value: T) -> Result<&mut [T]> {
        self.charge(room_for::<T>(count))?;
        Ok(self.temporaries.filled(count, value))
    }

    #[inline]
    pub(crate) fn str(&self, text: &str) -> Result<&mut str> {
        self.charge(room_for::<u8>(text.len()))?;
        Ok(self.temporaries.str(text))
    }

    /// Makes `value`, which owns about `heap` bytes more, a temporary.
    pub(crate) fn keep<T: 'static>(&self, value: T, heap: usize) -> Result<&T> {
        self.charge_in_full(size_of::<T>() + heap)?;
        // SAFETY: it borrows nothing.
        Ok(unsafe { self.temporaries.keep(value, heap) })
    }

    /// As [`keep`](Self::keep), until the render ends.
    pub(crate) fn keep_lasting<T: 'static>(&self, value: T, heap: usize) -> Result<&T> {
        self.admit(size_of::<T>() + heap)?;
        self.admit_held(heap)?;
        self.budget.spend_on(size_of::<T>() + heap)?;
        // SAFETY: it borrows nothing.
        Ok(unsafe { self.lasting.keep(value, heap) })
    }
}

/// A list that grows among the temporaries.
pub(crate) struct Row<'a, T> {
    arena: &'a Arena,
    slots: &'a mut [T],
    len: usize,
}

impl<'a, T: Copy> Row<'a, T> {
    /// An empty one, with room for `count` values such as `blank`.
    #[inline]
    pub fn new(arena: &'a Arena, count: usize, blank: T) -> Result<Self> {
        Ok(Self { arena, slots: arena.filled(count, blank)?, len: 0 })
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) -> Result<()> {
        match self.slots.get_mut(self.len) {
            Some(slot) => *slot = value,
            None => self.widen(value)?,
        }
        self.len += 1;
        Ok(())
    }

    /// Makes more room, and fills it with `value`.
    #[cold]
    fn widen(&mut self, value: T) -> Result<()> {
        let wider = self.arena.filled(self.len * 2 + 4, value)?;
        wider[..self.len].copy_from_slice(self.slots);
        self.slots = wider;
        Ok(())
    }

    #[inline]
    pub fn finish(self) -> &'a mut [T] {
        &mut self.slots[..self.len]
    }
}
