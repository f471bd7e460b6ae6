//! Prints the data of the everyday pages as one JSON map, for the Python benchmark.

use barbel_benches::workload::{EVERYDAY, Workload};

fn main() {
    println!("{}", EVERYDAY.into_iter().map(|name| (name, Workload::load(name).data)).collect::<serde_json::Value>());
}
