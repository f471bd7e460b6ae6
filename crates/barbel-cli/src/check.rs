//! `barbel check`.

use std::collections::HashSet;
use std::path::Path;

use barbel::{Data, Diagnostic, Location, Result, Severity};
use serde_json::{Value as Json, json};

use crate::arguments::{Check, Report, wrong_usage};
use crate::data::file;
use crate::input::{STDIN, is_stdin};
use crate::report::{self, Outcome};
use crate::{output, setup};

pub fn run(job: &Check) -> Result<Outcome> {
    if job.paths.iter().chain(&job.data).filter(|path| is_stdin(path)).count() > 1 {
        wrong_usage("only one input can come from standard input");
    }
    let sample =
        job.data.as_ref().map(|path| file::read(path, job.data_format, &job.reading.limits.rules())).transpose()?;
    let mut findings = Vec::new();
    for path in &job.paths {
        findings.extend(check(job, path, sample.as_ref().map(|sample| sample as &dyn Data))?);
    }
    let mut seen = HashSet::new();
    findings.retain(|found| seen.insert(found.to_string()));

    let errors = findings.iter().filter(|found| found.severity() == Severity::Error).count();
    let warnings = findings.len() - errors;
    if job.format == Report::Json {
        output::print(format!("{:#}\n", findings.iter().map(to_json).collect::<Json>()))?;
    } else if !findings.is_empty() {
        findings.iter().for_each(report::diagnostic);
        let counts = [(errors, "error"), (warnings, "warning")].into_iter().filter(|&(count, _)| count > 0);
        let counts = counts.map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        report::line(&counts.collect::<Vec<_>>().join(" and "));
    }
    Ok(if errors > 0 || job.deny_warnings && warnings > 0 { Outcome::Faults } else { Outcome::Done })
}

fn check(job: &Check, path: &Path, sample: Option<&dyn Data>) -> Result<Vec<Diagnostic>> {
    let mut engine = setup::engine(&job.reading, &job.context, Some(path).filter(|path| !is_stdin(path)))?;
    // A check calls no helper, so only the names matter.
    for name in &job.helpers {
        engine.add_helper(name, || ());
    }
    if is_stdin(path) {
        return Ok(engine.check(STDIN, &setup::read(&engine, path)?, sample));
    }
    Ok(engine.check_path(path, sample))
}

fn to_json(found: &Diagnostic) -> Json {
    json!({
        "severity": if found.severity() == Severity::Error { "error" } else { "warning" },
        "code": found.code(),
        "message": found.message(),
        "help": found.help(),
        "file": found.location().map(Location::file),
        "line": found.location().map(Location::line),
        "column": found.location().map(Location::column),
    })
}
