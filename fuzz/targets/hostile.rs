//! Generated templates, in a host that panics, changes its answers and re-enters the engine.

#![no_main]

use barbel_tests::generate::Scenario;
use barbel_tests::hostile::a_hostile_host_does_no_harm;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((bytes, &seed)) = bytes.split_last_chunk() {
        a_hostile_host_does_no_harm(&Scenario::any(bytes), u64::from_le_bytes(seed));
    }
});
