//! An engine that can be replaced while it is in use.

use std::fmt;

use arc_swap::ArcSwap;

use crate::library::Library;
use crate::{Data, Engine, Result, Template};

/// An engine that can be replaced while threads render from it. Renders in flight finish on the version they began with.
pub struct LiveEngine {
    current: ArcSwap<Library>,
    #[cfg(feature = "compiler")]
    watch: Option<watch::Watch>,
}

impl LiveEngine {
    /// Starts with `engine`, which changes only by [`swap`](Self::swap). Rendering takes no lock.
    pub fn new(engine: Engine) -> Self {
        Self {
            current: ArcSwap::new(engine.library),
            #[cfg(feature = "compiler")]
            watch: None,
        }
    }

    /// Puts `engine` in place for the renders that start from now on.
    pub fn swap(&self, engine: Engine) {
        self.current.store(engine.library);
    }

    /// The current engine.
    pub fn engine(&self) -> Engine {
        self.refresh();
        Engine { library: self.current.load_full() }
    }

    /// The current version of the template `name`.
    pub fn template(&self, name: &str) -> Result<Template> {
        self.engine().template(name)
    }

    /// Renders the current version of the template `name`, without changing a reference count.
    pub fn render(&self, name: &str, data: impl Data) -> Result<String> {
        self.refresh();
        self.current.load().render(name, data)
    }

    fn refresh(&self) {
        #[cfg(feature = "compiler")]
        self.watch.iter().for_each(|watch| watch.refresh(self));
    }
}

impl fmt::Debug for LiveEngine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("LiveEngine").field(&Engine { library: self.current.load_full() }).finish()
    }
}

#[cfg(feature = "compiler")]
mod watch {
    use std::sync::{Mutex, PoisonError};

    use super::*;
    use crate::library::Origin;
    use crate::{Error, files};

    pub(super) struct Watch {
        /// The fingerprint of the folders when they were last read, and the errors that they then had.
        seen: Mutex<(Option<u64>, Vec<String>)>,
        report: Box<dyn Fn(&Error) + Send + Sync>,
    }

    impl LiveEngine {
        /// For development: before each use, checks the engine's folders and reads them again if anything has changed.
        ///
        /// A template that an edit has broken keeps its last good version, and its error goes to `report`, once.
        pub fn watch(engine: Engine, report: impl Fn(&Error) + Send + Sync + 'static) -> Self {
            Self { watch: Some(Watch { seen: Mutex::default(), report: Box::new(report) }), ..Self::new(engine) }
        }
    }

    impl Watch {
        pub fn refresh(&self, live: &LiveEngine) {
            let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
            let old = Engine { library: live.current.load_full() };
            let contents = &old.library.contents;
            let folders = [&contents.loaded_folders[..], &contents.search_folders].concat();
            let is_watched = |file: &_| contents.options.named_files || crate::engine::is_template(&old, file);
            let fingerprint = files::fingerprint(&folders, is_watched).number;
            if seen.0.replace(fingerprint) == Some(fingerprint) {
                return;
            }
            let (new, errors) = reload(&old);
            // If another engine has been swapped in meanwhile, that one stays.
            live.current.compare_and_swap(&old.library, new.library);
            let reported = std::mem::replace(&mut seen.1, errors.iter().map(Error::to_string).collect());
            drop(seen);
            errors.iter().filter(|error| !reported.contains(&error.to_string())).for_each(&self.report);
        }
    }

    fn reload(old: &Engine) -> (Engine, Vec<Error>) {
        let (contents, mut new, mut errors) = (&old.library.contents, old.clone(), Vec::new());
        let templates = &mut new.edit().templates;
        templates.retain(|_, entry| entry.origin != Origin::Folder);
        for folder in &contents.loaded_folders {
            let compiled = match old.compile_folder(folder) {
                Ok(compiled) => compiled,
                Err(error) => return (old.clone(), vec![error]),
            };
            for (name, entry) in compiled {
                let last_good = contents.templates.get(&name);
                let entry = entry.map_err(|error| errors.push(error)).ok().or(last_good.cloned());
                templates.extend(
                    entry
                        .filter(|_| last_good.is_none_or(|old| old.origin == Origin::Folder))
                        .map(|entry| (name, entry)),
                );
            }
        }
        (new, errors)
    }
}
