//! `costs COUNT [FILE...]` measures so many seeded heavy scenarios and those in the files, and prints the dearest. It
//! fails if one is out of bounds.
//!
//! The fuzzer's instrumentation skews its times, so its corpus is measured again with this.

use barbel_tests::cost::{Cost, Counting};
use barbel_tests::generate::bytes;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn main() {
    let mut arguments = std::env::args().skip(1);
    let count: u64 = arguments.next().and_then(|count| count.parse().ok()).expect("usage: costs COUNT [FILE...]");
    let seeded = (0..count).map(|seed| (seed.to_string(), bytes(seed, 40 + seed % 120)));
    let inputs = seeded.chain(arguments.map(|file| (file.clone(), std::fs::read(file).unwrap())));
    let measured =
        |(name, bytes): (String, Vec<u8>)| Cost::of(&bytes).map(|cost| (cost.shares(), format!("{name}: {cost}")));
    let mut costs: Vec<_> = inputs.filter_map(measured).collect();
    println!("{} measured", costs.len());
    for (measure, shown) in [(0, 8), (1, 1)] {
        costs.sort_by(|one, other| other.0[measure].total_cmp(&one.0[measure]));
        costs.iter().take(shown).for_each(|(_, text)| println!("{text}"));
    }
    assert!(costs.iter().flat_map(|(shares, _)| shares).all(|&share| share <= 1.0), "some cost is out of bounds");
}
