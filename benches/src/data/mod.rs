//! The data of the workloads that have no `data.json`. It is the same on every run.

mod everyday;
mod further;
mod records;

use serde_json::Value as Json;

/// Pages as applications write them, each in one language, with twins for `tera` and `minijinja`.
pub const EVERYDAY: [&str; 14] = [
    "blog",
    "tickets",
    "settings",
    "codegen",
    "menu",
    "inbox",
    "orders",
    "dashboard",
    "invoice",
    "report",
    "forum",
    "recipes",
    "timetable",
    "newsletter",
];

pub fn generate(workload: &str) -> Json {
    let data = further::generate(workload).or_else(|| everyday::generate(workload));
    data.unwrap_or_else(|| panic!("there is no workload `{workload}`"))
}
