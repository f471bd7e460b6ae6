//! `barbel render`.

use barbel::Result;

use crate::arguments::{Render, wrong_usage};
use crate::input::is_stdin;
use crate::page::Page;
use crate::report::Outcome;
use crate::{each, output, watch};

pub fn run(job: &Render) -> Result<Outcome> {
    let template_is_piped = is_stdin(&job.source.template);
    let piped_data =
        job.data.iter().filter(|path| is_stdin(path)).count() + usize::from(job.each && job.data.is_empty());
    if template_is_piped && piped_data > 0 {
        wrong_usage("the template and the data cannot both come from standard input");
    }
    if piped_data > 1 {
        wrong_usage("only one input can come from standard input");
    }
    if job.watch && (template_is_piped || piped_data > 0) {
        wrong_usage("`--watch` needs files, not standard input");
    }
    if job.watch {
        return watch::run(job);
    }
    let mut page = Page::load(job)?;
    if job.each {
        return each::run(job, &page);
    }
    let data = page.read_data()?;
    if page.pattern.is_some() {
        // No folder is made for a render that fails.
        let text = page.prepare().render(&data)?;
        output::write_all(page.output(&data)?.as_deref(), text)?;
    } else {
        output::write(job.output.as_deref(), |out| page.prepare().render_to(&data, out))?;
    }
    // The process is about to end, which frees large data much sooner than dropping it does.
    std::mem::forget(data);
    Ok(Outcome::Done)
}
