//! Generated templates and data, by every route and through a bundle.

#![no_main]

use barbel_tests::generate::Scenario;
use barbel_tests::properties::{a_bundle_changes_nothing, all_routes_agree};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scenario = Scenario::any(bytes);
    all_routes_agree(&scenario);
    a_bundle_changes_nothing(&scenario);
});
