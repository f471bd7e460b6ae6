//! Seeks the templates that take the most time and memory for the steps that they are charged.

#![no_main]

use std::sync::atomic::{AtomicU8, Ordering};

use barbel_tests::cost::{Cost, Counting};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The fuzzer keeps any input that is the first to set one of these, so a dearer one counts as new coverage.
#[cfg_attr(target_os = "linux", unsafe(link_section = "__libfuzzer_extra_counters"))]
#[used]
static REACHED: [[AtomicU8; 64]; 2] = [const { [const { AtomicU8::new(0) }; 64] }; 2];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(cost) = Cost::of(bytes) else { return };
    for (levels, share) in REACHED.iter().zip(cost.shares()) {
        levels[((share * 48.0) as usize).min(63)].store(1, Ordering::Relaxed);
    }
    cost.assert_bounded();
});
