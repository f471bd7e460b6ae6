//! Setting a contest up checks every output in it.

use barbel_benches::contests;

#[test]
fn every_engine_prints_the_same_page() {
    for name in contests::names() {
        assert!(!contests::contest(name).is_empty(), "{name} has no entries");
    }
}
