//! What `barbel render` renders: the template, the data that the flags add, and the name of the output.

use std::collections::BTreeMap;
use std::path::PathBuf;

use barbel::__private::{Diagnose, front_matter, skip_front_matter};
use barbel::{Engine, Result, Template};

use crate::arguments::Render;
use crate::data::datum::{Datum, Map};
use crate::data::document::{Document, Rules};
use crate::data::{file, yaml};
use crate::output::pattern::Pattern;
use crate::setup::Opened;

pub struct Page<'j> {
    job: &'j Render,
    rules: Rules,
    opened: Opened,
    pub template: Template,
    pub pattern: Option<Pattern>,
    /// From the front matter.
    defaults: Map,
}

impl<'j> Page<'j> {
    pub fn load(job: &'j Render) -> Result<Self> {
        let environment = job.env.then(environment);
        let add_environment = |engine: &mut Engine| {
            if let Some(variables) = &environment {
                engine.add_global("env", variables.clone());
                for (name, value) in variables {
                    engine.add_global(name, value.clone());
                }
            }
        };
        let (mut opened, rules, mut defaults) =
            (Opened::new(&job.source, add_environment)?, job.rules(), Map::default());
        opened.engine.set_strict(job.strict);
        if let Some(text) = opened.text.as_deref().filter(|_| job.front_matter) {
            defaults = read_front_matter(&Document::new(&opened.name, text, &rules))?;
            // A default is for when nothing else has the name.
            defaults
                .entries
                .retain(|name, _| environment.as_ref().is_none_or(|variables| !variables.contains_key(name)));
            skip_front_matter(&mut opened.engine, &opened.name);
        }
        let template = opened.template()?;
        let pattern = job.output.as_deref().and_then(|output| Pattern::parse(output, add_environment)).transpose()?;
        Ok(Self { job, rules, opened, template, pattern, defaults })
    }

    /// The data of a single render.
    pub fn read_data(&mut self) -> Result<Datum> {
        let data = file::read_all(&self.job.data, self.job.data_format, &self.rules)?;
        if !matches!(data, Datum::Map(_) | Datum::Null) && !self.defaults.entries.is_empty() {
            // A list has no keys, so the defaults stand beside it.
            for (name, value) in &self.defaults.entries {
                self.opened.engine.add_global(name, value.clone());
            }
            self.template = self.opened.template()?;
        }
        self.complete(data)
    }

    /// `data` with the defaults under it, and the definitions over it.
    pub fn complete(&self, mut data: Datum) -> Result<Datum> {
        if matches!(data, Datum::Map(_) | Datum::Null) && !self.defaults.entries.is_empty() {
            let given = std::mem::replace(&mut data, self.defaults.clone().into());
            if given.is_map() {
                data.merge(given);
            }
        }
        for definition in &self.job.definitions {
            definition.apply(&mut data, &self.rules)?;
        }
        Ok(data)
    }

    pub fn prepare(&self) -> barbel::Render<'_> {
        self.job.block.as_deref().into_iter().fold(self.template.prepare(), barbel::Render::block)
    }

    /// The file that a single render of `data` goes to, if any. A pattern's folders are made.
    pub fn output(&self, data: &Datum) -> Result<Option<PathBuf>> {
        match &self.pattern {
            Some(pattern) => pattern.prepare(&pattern.name(data)?).map(Some),
            None => Ok(self.job.output.clone()),
        }
    }
}

/// A variable that is not Unicode is left out, and so is missing, not garbled.
fn environment() -> BTreeMap<String, String> {
    std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())).collect()
}

fn read_front_matter(template: &Document<'_>) -> Result<Map> {
    let Some(found) = front_matter(template.text) else { return Ok(Map::default()) };
    if found.end.is_none() {
        let help = "end it with a second line of `---`".to_owned();
        return Err(template.error(0, "the front matter is never closed").with_help(help));
    }
    match yaml::parse(&Document { text: &template.text[found.block], ..*template })? {
        Datum::Null => Ok(Map::default()),
        Datum::Map(map) => Ok(std::sync::Arc::unwrap_or_clone(map)),
        _ => Err(template.error(0, "the front matter must be a map of names to values")),
    }
}
