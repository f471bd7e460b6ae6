//! `barbel render --watch`. It polls, which works alike on every system and with every editor's way of saving.

use std::path::{Path, PathBuf};
use std::time::Duration;

use barbel::__private::{fingerprint, is_template, named_files, shown};
use barbel::Result;

use crate::arguments::Render;
use crate::input::folder_of;
use crate::page::Page;
use crate::report::{self, Outcome};
use crate::{output, setup};

const PAUSE: Duration = Duration::from_millis(150);

/// A page's text, and the file that it goes to.
type Rendered = (String, Option<PathBuf>);

pub fn run(job: &Render) -> Result<Outcome> {
    let source = &job.source;
    let mut paths: Vec<PathBuf> = match &source.bundle {
        Some(bundle) => vec![bundle.clone()],
        None => vec![source.template.clone(), folder_of(&source.template).to_owned()],
    };
    paths.extend(source.context.partials.iter().chain(&job.data).cloned());
    // A partial has a template's extension, or one of those in the page's own name, or a tag spells out its name.
    let engine = setup::engine(&source.reading, &source.context, None)?;
    let own_name = source.template.file_name().unwrap_or_default().to_string_lossy();
    let is_watched = |file: &Path, named: &[String]| {
        let is_like_page = own_name.split('.').skip(1).any(|own| file.extension().is_some_and(|other| other == own));
        is_like_page || is_template(&engine, file) || named.iter().any(|name| file.ends_with(name))
    };

    let (mut seen, mut last_news, mut named, mut unread) = (None, None, Vec::new(), Vec::new());
    loop {
        let now = fingerprint(&paths, |file| is_watched(file, &named));
        let warned =
            std::mem::replace(&mut unread, now.errors.iter().map(|error| error.message().to_owned()).collect());
        for message in unread.iter().filter(|message| !warned.contains(message)) {
            report::warning(message, "changes in that folder are not seen until it can be read");
        }
        if seen.replace(now.number) != Some(now.number) {
            let rendered = render(job, &mut named);
            // Only news is shown, so writing the output into a watched folder starts no loop.
            let news = Some(rendered.clone().map_err(|error| error.to_string()));
            if std::mem::replace(&mut last_news, news) != last_news {
                show(rendered)?;
            }
        }
        std::thread::sleep(PAUSE);
    }
}

/// Renders the page, and notes the files that its tags have `named`.
fn render(job: &Render, named: &mut Vec<String>) -> Result<Rendered> {
    let mut page = Page::load(job)?;
    let data = page.read_data()?;
    let text = page.prepare().render(&data);
    *named = named_files(&page.template);
    Ok((text?, page.output(&data)?))
}

fn show(rendered: Result<Rendered>) -> Result<()> {
    match rendered {
        Ok((text, path)) => {
            output::write_all(path.as_deref(), text)?;
            if let Some(path) = &path {
                report::line(&format!("wrote {}", shown(path)));
            }
        }
        Err(error) => report::error(&error),
    }
    Ok(())
}
