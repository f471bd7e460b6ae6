//! `barbel render`, for one piece of data.

use std::collections::BTreeMap;

use barbel::{Engine, Result, Template};
use serde_json::Value as Json;

use crate::arguments::{Render, wrong_usage};
use crate::setup::{self, is_stdin};
use crate::{Outcome, data, each, output, watch};

pub fn run(job: &Render) -> Result<Outcome> {
    let template_is_piped = is_stdin(&job.source.template);
    let data_is_piped = job.data.as_deref().map_or(job.each, is_stdin);
    if template_is_piped && data_is_piped {
        wrong_usage("the template and the data cannot both come from standard input");
    }
    if job.watch && (template_is_piped || data_is_piped) {
        wrong_usage("`--watch` needs files, not standard input");
    }
    if job.watch {
        return watch::run(job);
    }
    let template = template(job)?;
    if job.each {
        return each::run(job, &template);
    }
    let data = data(job)?;
    output::write(job.output.as_deref(), |out| prepare(job, &template).render_to(&data, out))?;
    // The process is about to end, which frees large data much sooner than dropping it does.
    std::mem::forget(data);
    Ok(Outcome::Done)
}

pub fn template(job: &Render) -> Result<Template> {
    setup::template(&job.source, |engine| {
        engine.set_strict(job.strict);
        if job.env {
            add_environment(engine);
        }
    })
}

pub fn data(job: &Render) -> Result<Json> {
    let mut data = match &job.data {
        Some(path) => data::read(path, job.data_format, &job.source.reading.limits.all())?,
        None => serde_json::json!({}),
    };
    job.definitions.iter().try_for_each(|definition| definition.apply(&mut data))?;
    Ok(data)
}

pub fn prepare<'t>(job: &'t Render, template: &'t Template) -> barbel::Render<'t> {
    job.block.as_deref().into_iter().fold(template.prepare(), barbel::Render::block)
}

/// A variable that is not Unicode is left out, and so is missing, not garbled.
fn add_environment(engine: &mut Engine) {
    let variables: BTreeMap<String, String> =
        std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())).collect();
    engine.add_global("env", variables.clone());
    variables.into_iter().for_each(|(name, value)| engine.add_global(name, value));
}
