//! Times jobs in turns, so that whatever else the machine is doing falls on all of them alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::Job;

const TURN: Duration = Duration::from_millis(4);

fn seconds_each(job: &Job, count: u32) -> f64 {
    let start = Instant::now();
    (0..count).for_each(|_| drop(black_box(job())));
    start.elapsed().as_secs_f64() / f64::from(count)
}

/// The median over `rounds` of each job's time, in seconds.
pub fn medians<'j>(jobs: impl IntoIterator<Item = &'j Job>, rounds: usize) -> Vec<f64> {
    let calibrate = |job| (job, (TURN.as_secs_f64() / seconds_each(job, 3).min(seconds_each(job, 3))).ceil() as u32);
    let jobs: Vec<(&Job, u32)> = jobs.into_iter().map(calibrate).collect();
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        jobs.iter().zip(&mut times).for_each(|(&(job, count), times)| times.push(seconds_each(job, count)));
    }
    times.iter_mut().map(|times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1).collect()
}

/// A time with three digits and its unit.
pub fn show(seconds: f64) -> String {
    let units = [(1e-6, 1e9, "ns"), (1e-3, 1e6, "µs"), (1.0, 1e3, "ms")];
    let (_, scale, unit) = units.into_iter().find(|(below, ..)| seconds < *below).unwrap_or((0.0, 1.0, "s"));
    let number = seconds * scale;
    format!("{number:.0$} {unit}", usize::from(number < 100.0) + usize::from(number < 10.0))
}

/// A row for [`print_table`].
pub fn row(label: &str, cells: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    [label.to_owned()].into_iter().chain(cells.into_iter().map(|cell| cell.to_string())).collect()
}

/// Prints a Markdown table, whose first row is its head.
pub fn print_table(rows: impl IntoIterator<Item = Vec<String>>) {
    for (index, row) in rows.into_iter().enumerate() {
        println!("| {} |", row.join(" | "));
        if index == 0 {
            println!("| --- |{}", " ---: |".repeat(row.len() - 1));
        }
    }
    println!();
}
