//! Any bytes as a bundle, with the header repaired so that they reach the verifier, and run if they pass.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| barbel_tests::properties::any_bundle_is_handled(bytes.to_vec()));
