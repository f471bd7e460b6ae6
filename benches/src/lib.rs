//! The workloads, and each engine's way of rendering them. Criterion and the `ratios` command time the same contests.

pub mod contests;
pub mod counting;
mod data;
pub mod model;
pub mod orders;
#[cfg(feature = "peers")]
mod peers;
mod spellings;
pub mod timing;
pub mod workload;

/// One way to do a piece of work. What it returns is dropped inside the measurement.
pub type Job = Box<dyn Fn() -> String>;
