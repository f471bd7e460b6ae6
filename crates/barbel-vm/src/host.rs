//! What the VM asks of the engine around it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use barbel_bytecode::Program;
use indexmap::IndexMap;

use crate::link::{self, Code, Variant};
use crate::{Escape, Function, Limits, Map, Result};

/// An unchanging set of templates and settings. Linked code keeps what a host answers, so a unit has one host for life.
pub trait Host {
    /// The settings.
    fn settings(&self) -> &Settings;

    /// The template that `name` stands for in a partial tag of `from`.
    fn find(&self, name: &str, from: &Program) -> Result<Option<UnitId>>;

    /// A template that `find` returned.
    fn unit(&self, id: UnitId) -> &Unit;

    /// The names of the templates that are known, for suggestions.
    fn names(&self) -> Vec<String>;

    /// Compiles the Mustache source that a lambda in `from` returned.
    fn compile(&self, source: &str, delimiters: [&str; 2], from: &Program) -> Result<Program>;
}

/// A template, as its host numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnitId(pub usize);

/// What applies to every render.
#[derive(Clone, Default)]
pub struct Settings {
    /// Whether missing names and partials are errors.
    pub strict: bool,
    /// Whether to run instructions exactly as they are stored, which tests compare with the optimised forms.
    pub plain: bool,
    /// The limits.
    pub limits: Limits,
    /// The helpers.
    pub helpers: IndexMap<String, Function>,
    /// What Handlebars calls in place of an unknown helper.
    pub fallback_helper: Option<Function>,
    /// What Handlebars calls for a block that names no helper.
    pub fallback_block_helper: Option<Function>,
    /// Values that every template can read.
    pub globals: Map<'static>,
}

/// A program and its linked code.
pub struct Unit {
    /// The program.
    pub program: Arc<Program>,
    /// The escaper for a render that starts here.
    pub escape: Escape,
    variants: [OnceLock<Box<Code>>; 4],
    /// Roughly how much earlier renders wrote.
    size: AtomicUsize,
}

impl Unit {
    /// A unit that is linked when it is first rendered. `program` must pass the verifier.
    pub fn new(program: Arc<Program>, escape: Escape) -> Self {
        let size = AtomicUsize::new(program.source_len as usize);
        Self { program, escape, variants: Default::default(), size }
    }

    #[inline]
    pub(crate) fn code(&self, host: &dyn Host, variant: Variant) -> &Code {
        self.variants[variant.index()].get_or_init(|| Box::new(link::link(self, host, variant)))
    }

    /// Links it now, and returns roughly how many bytes it then occupies.
    pub fn weigh(&self, host: &dyn Host) -> usize {
        size_of::<Self>() + self.program.weight() + self.code(host, Variant::default()).weight()
    }

    #[inline]
    pub(crate) fn expected_size(&self) -> usize {
        self.size.load(Ordering::Relaxed)
    }

    /// Writes only when the estimate is well off, so that threads which share the unit share its cache line too.
    #[inline]
    pub(crate) fn record_size(&self, size: usize) {
        let expected = self.expected_size();
        if size > expected || size + 4096 < expected / 8 {
            self.size.store(size + size / 16, Ordering::Relaxed);
        }
    }
}
