//! `repeat WORKLOAD ROUTE COUNT` renders a workload so many times, for a profiler, and prints the seconds that each took.

use std::hint::black_box;
use std::time::Instant;

use barbel_benches::Job;
use barbel_benches::workload::Workload;

/// Callgrind counts only what runs inside this function.
#[inline(never)]
fn measured(job: &Job, count: u32) {
    (0..count).for_each(|_| drop(black_box(job())));
}

fn main() {
    let [_, workload, route, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        panic!("usage: repeat WORKLOAD ROUTE COUNT");
    };
    let (workload, count) = (Workload::load(workload), count.parse().unwrap());
    let job = workload.barbel(route).expect("the workload does not have this route");
    workload.check(route, &job);
    let start = Instant::now();
    measured(&job, count);
    println!("{:e}", start.elapsed().as_secs_f64() / f64::from(count));
}
