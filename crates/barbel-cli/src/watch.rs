//! `barbel render --watch`. It polls, which works alike on every system and with every editor's way of saving.

use std::path::{Path, PathBuf};
use std::time::Duration;

use barbel::__private::fingerprint;
use barbel::{Error, Result};

use crate::arguments::Render;
use crate::setup::{self, folder_of};
use crate::{Outcome, output, render, report};

const PAUSE: Duration = Duration::from_millis(150);

pub fn run(job: &Render) -> Result<Outcome> {
    let source = &job.source;
    let mut paths: Vec<PathBuf> = match &source.bundle {
        Some(bundle) => vec![bundle.clone()],
        None => vec![source.template.clone(), folder_of(&source.template).to_owned()],
    };
    paths.extend(source.context.partials.iter().chain(&job.data).cloned());
    // A partial has a template's extension, or one of those in the page's own name.
    let engine = setup::engine(&source.reading, &source.context, None)?;
    let own_name = source.template.file_name().unwrap_or_default().to_string_lossy();
    let is_watched = |file: &Path| {
        let is_like_page = own_name.split('.').skip(1).any(|own| file.extension().is_some_and(|other| other == own));
        is_like_page || barbel::__private::is_template(&engine, file)
    };

    let (mut seen, mut shown) = (None, None);
    loop {
        let now = Some(fingerprint(&paths, is_watched));
        if std::mem::replace(&mut seen, now) != now {
            let page = render::template(job).and_then(|page| render::prepare(job, &page).render(&render::data(job)?));
            // Only news is shown, so writing the output into a watched folder starts no loop.
            let news = Some(page.clone().map_err(|error| error.to_string()));
            if std::mem::replace(&mut shown, news) != shown {
                show(job, page)?;
            }
        }
        std::thread::sleep(PAUSE);
    }
}

fn show(job: &Render, page: Result<String, Error>) -> Result<()> {
    match page {
        Ok(page) => {
            output::write(job.output.as_deref(), |out| out.write_all(page.as_bytes()).map_err(output::failure))?;
            job.output.iter().for_each(|path| report::line(&format!("wrote {}", path.display())));
        }
        Err(error) => report::error(&error),
    }
    Ok(())
}
