//! Generated templates and data, optimised against unoptimised.

#![no_main]

use barbel_tests::generate::Scenario;
use barbel_tests::properties::optimised_and_plain_agree;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| optimised_and_plain_agree(&Scenario::any(bytes)));
