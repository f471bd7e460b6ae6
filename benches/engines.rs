//! Every contest under Criterion: `cargo bench -- storefront/barbel` runs those whose names match.

use std::time::Duration;

use barbel_benches::contests;
use criterion::{Criterion, criterion_group, criterion_main};

fn engines(criterion: &mut Criterion) {
    for name in contests::names() {
        let mut group = criterion.benchmark_group(name);
        group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1)).sample_size(30);
        for (engine, job) in contests::contest(name) {
            group.bench_function(engine, |bencher| bencher.iter(&job));
        }
    }
}

criterion_group!(benches, engines);
criterion_main!(benches);
