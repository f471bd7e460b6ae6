//! `repeat WORKLOAD ROUTE COUNT` runs one entry of a contest so many times, for a profiler, and prints the seconds that each took.

use std::hint::black_box;
use std::time::Instant;

use barbel_benches::{Job, contests};

/// Callgrind counts only what runs inside this function.
#[inline(never)]
fn measured(job: &Job, count: u32) {
    (0..count).for_each(|_| drop(black_box(job())));
}

fn main() {
    let [_, workload, route, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: repeat WORKLOAD ROUTE COUNT");
    };
    let (contest, count) = (contests::contest(workload), count.parse().unwrap());
    let (_, job) = contest.iter().find(|(name, _)| name.trim_start_matches("barbel ") == route).expect("no such route");
    let start = Instant::now();
    measured(job, count);
    println!("{:e}", start.elapsed().as_secs_f64() / f64::from(count));
}
