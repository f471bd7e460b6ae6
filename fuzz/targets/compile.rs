//! Any text, compiled and checked in every dialect, and run where it compiles.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &str| barbel_tests::properties::any_source_is_handled(source));
