//! What the VM asks of the engine around it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use barbel_bytecode::{Instr, Program};
use barbel_html::Start;
use bumpalo::Bump;
use indexmap::IndexMap;
use self_cell::{MutBorrow, self_cell};

use crate::budget::Limits;
use crate::code::{Code, UnitId, Variant};
use crate::data::Map;
use crate::error::Result;
use crate::helper::{Function, Standard};
use crate::output::Escape;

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

/// A template with its host, as a component holds it.
#[derive(Clone)]
pub struct View(pub Arc<dyn Host + Send + Sync>, pub Arc<Unit>);

/// What applies to every render.
#[derive(Clone, Default)]
pub struct Settings {
    /// Whether missing names and partials are errors.
    pub strict: bool,
    /// Whether to link with every pass turned off, which is the reference that tests compare with.
    pub plain: bool,
    /// The limits.
    pub limits: Limits,
    /// The helpers.
    pub helpers: IndexMap<String, Function>,
    /// The standard helpers, if they are on.
    pub standard: &'static [Standard],
    /// What Handlebars calls in place of an unknown helper.
    pub fallback_helper: Option<Function>,
    /// What Handlebars calls for a block that names no helper.
    pub fallback_block_helper: Option<Function>,
    /// Values that every template can read.
    pub globals: Map<'static>,
    /// How many bytes of code inlining has added to the templates that are alive.
    pub inlined: Arc<AtomicUsize>,
}

/// A program and its linked code.
pub struct Unit {
    /// The program.
    pub program: Arc<Program>,
    /// The escaper for a render that starts here.
    pub escape: Escape,
    /// Where contextual escaping takes such a render to start.
    pub(crate) start: Start,
    /// Whether it is a lambda's result, and so goes with the render's temporaries.
    pub(crate) is_temporary: bool,
    whole: Versions,
    /// The bodies of its definitions and blocks, by the position of their tags.
    bodies: OnceLock<Box<[(u32, Versions)]>>,
    /// Roughly how much earlier renders wrote.
    size: AtomicUsize,
}

impl Unit {
    /// A unit that is linked when it is first rendered. `program` must pass the verifier.
    pub fn new(program: Arc<Program>, escape: Escape) -> Self {
        let size = AtomicUsize::new(program.source_len as usize);
        let (whole, bodies) = Default::default();
        Self { program, escape, start: Start::Page, is_temporary: false, whole, bodies, size }
    }

    /// The unit, as one that writes this sort of file.
    pub fn starting(self, start: Start) -> Self {
        Self { start, ..self }
    }

    pub(crate) fn temporary(self) -> Self {
        Self { is_temporary: true, ..self }
    }

    /// The code for the body of the tag at `pc`, or for the whole template.
    #[inline]
    pub(crate) fn versions(&self, pc: Option<u32>) -> &Versions {
        let Some(pc) = pc else { return &self.whole };
        let bodies = self.bodies.get_or_init(|| {
            let tags = (0..).zip(&self.program.code);
            let tags = tags.filter(|(_, instr)| matches!(instr, Instr::Define { .. } | Instr::Block { .. }));
            tags.map(|(pc, _)| (pc, Versions::default())).collect()
        });
        &bodies[bodies.partition_point(|&(tag, _)| tag < pc)].1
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

/// What linked code borrows from.
pub(crate) struct Store {
    pub room: MutBorrow<Bump>,
    pub program: Arc<Program>,
    pub inlined_programs: OnceLock<Box<boxcar::Vec<Arc<Program>>>>,
}

self_cell!(
    pub(crate) struct StoredCode {
        owner: Store,
        #[covariant]
        dependent: Code,
    }
);

pub(crate) struct Linked {
    pub variant: Variant,
    pub code: StoredCode,
    /// Roughly how many bytes it occupies.
    pub weight: usize,
    /// Its share of [`Settings::inlined`].
    pub inlined: Option<(Arc<AtomicUsize>, usize)>,
}

impl Drop for Linked {
    fn drop(&mut self) {
        if let Some((total, share)) = &self.inlined {
            total.fetch_sub(*share, Ordering::Relaxed);
        }
    }
}

/// One body, in each variant that has been linked. It only grows, and reading it takes no lock.
#[derive(Default)]
pub(crate) struct Versions(OnceLock<Box<(Linked, Versions)>>);

impl Versions {
    #[inline(always)]
    pub fn get(&self, variant: Variant) -> Option<&Linked> {
        let mut all = std::iter::successors(self.0.get(), |version| version.1.0.get());
        all.find(|version| version.0.variant == variant).map(|version| &version.0)
    }

    /// Linking asks the user's loader, which may render this very body, so no lock is held meanwhile.
    pub fn get_or_link(&self, variant: Variant, link: &dyn Fn() -> Linked) -> &Linked {
        self.get(variant).unwrap_or_else(|| self.add(variant, &mut Some(link())))
    }

    /// Adds `new`, unless that variant has been added since it was looked for.
    fn add(&self, variant: Variant, new: &mut Option<Linked>) -> &Linked {
        let (linked, next) =
            &**self.0.get_or_init(|| Box::new((new.take().expect("it is added once"), Self::default())));
        if linked.variant == variant { linked } else { next.add(variant, new) }
    }
}
