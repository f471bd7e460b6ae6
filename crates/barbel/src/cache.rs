//! A cache for templates that arrive as strings at run time.

use std::fmt;

use quick_cache::sync::DefaultLifecycle;
use quick_cache::{DefaultHashBuilder, Equivalent, OptionsBuilder, Weighter};

use crate::{Engine, Options, Result, Template};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key(Box<str>, Options);

/// Hashes as [`Key`] does, so that a hit copies nothing.
#[derive(Hash)]
struct Query<'a>(&'a str, &'a Options);

impl Equivalent<Key> for Query<'_> {
    fn equivalent(&self, key: &Key) -> bool {
        *self.0 == *key.0 && *self.1 == key.1
    }
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, (Template, u64)> for ByBytes {
    fn weight(&self, _: &Key, &(_, bytes): &(Template, u64)) -> u64 {
        bytes
    }
}

/// Compiled templates by source and options, bounded in bytes. Share it between threads.
///
/// ```
/// use barbel::{Cache, Engine, Options};
///
/// let cache = Cache::new(Engine::new(), 64 << 20);
/// for name in ["Ada", "Bo"] {
///     cache.get("Hi {{.}}", &Options::new())?.render(name)?;
/// }
/// assert_eq!((cache.hits(), cache.misses()), (1, 1));
/// # Ok::<(), barbel::Error>(())
/// ```
pub struct Cache {
    engine: Engine,
    templates: quick_cache::sync::Cache<Key, (Template, u64), ByBytes>,
}

impl Cache {
    /// A cache of about `bytes` at most, whose templates use the partials, helpers and limits of `engine`.
    pub fn new(engine: Engine, bytes: u64) -> Self {
        let expected_count = (bytes / (32 << 10)).clamp(1, 1 << 16) as usize;
        // Nothing is kept that is larger than the hot part of one shard, so that has to be the whole cache. Hits share
        // the shard's lock, and hashing and compiling happen outside it.
        let options = OptionsBuilder::new()
            .shards(1)
            .hot_allocation(1.0)
            .estimated_items_capacity(expected_count)
            .weight_capacity(bytes)
            .build()
            .expect("both capacities are set");
        let (hasher, lifecycle) = (DefaultHashBuilder::default(), DefaultLifecycle::default());
        Self { engine, templates: quick_cache::sync::Cache::with_options(options, ByBytes, hasher, lifecycle) }
    }

    /// The template for `source`, compiled if it is not there. Errors are not kept, nor is a template that alone
    /// takes more than the whole cache.
    pub fn get(&self, source: &str, options: &Options) -> Result<Template> {
        if let Some((template, _)) = self.templates.get(&Query(source, options)) {
            return Ok(template);
        }
        let template = self.engine.compile_with(source, options)?;
        let bytes = size_of::<Key>() + source.len() + crate::template::link(&template);
        self.templates.insert(Key(source.into(), options.clone()), (template.clone(), bytes as u64));
        Ok(template)
    }

    /// Removes one template, and says whether it was there.
    pub fn remove(&self, source: &str, options: &Options) -> bool {
        self.templates.remove(&Query(source, options)).is_some()
    }

    /// Removes all templates.
    pub fn clear(&self) {
        self.templates.clear();
    }

    /// How many calls of [`get`](Self::get) found their template.
    pub fn hits(&self) -> u64 {
        self.templates.hits()
    }

    /// How many had to compile it.
    pub fn misses(&self) -> u64 {
        self.templates.misses()
    }

    /// About how many bytes its templates take.
    pub fn bytes(&self) -> u64 {
        self.templates.weight()
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Cache")
            .field("bytes", &self.bytes())
            .field("hits", &self.hits())
            .field("misses", &self.misses())
            .finish()
    }
}
