//! `barbel compile`.

use barbel::__private::{no_templates, outside_links, shown};
use barbel::Result;

use crate::arguments::{Compile, Context};
use crate::{output, report, setup};

pub fn run(job: &Compile) -> Result<()> {
    // All folders are given from the start, so that a link may lead from any to any other.
    let context = Context { partials: job.partials.iter().chain([&job.folder]).cloned().collect(), escape: None };
    let mut engine = setup::engine(&job.reading, &context, None)?;
    for folder in job.partials.iter().rev().chain([&job.folder]) {
        engine.add_dir(folder)?;
    }
    for link in outside_links(&engine) {
        let message = format!("{} is a link to a folder outside those given, and is left out", shown(&link));
        report::warning(&message, "to take its templates, give that folder with `-p`");
    }
    if engine.template_names().next().is_none() {
        return Err(no_templates(&job.folder));
    }
    // Here `-` is a file like any other: a bundle is not for a terminal.
    let path = if job.output.as_os_str() == "-" { "./-".as_ref() } else { job.output.as_path() };
    output::write_all(Some(path), engine.to_bundle())
}
