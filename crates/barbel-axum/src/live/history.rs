//! The current page of a view, and the ways to it from recent ones, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use barbel::Patch;
use bytes::Bytes;

use super::wire::{self, Version};

/// The patches that are kept may be this much larger than the page.
const SPARE_BYTES: usize = 64 << 10;
/// How many of the pages that were served are kept.
const SERVED: usize = 4;

#[derive(Clone)]
pub(super) struct Snapshot {
    pub html: Arc<String>,
    pub version: Version,
}

impl Snapshot {
    pub fn new(html: String) -> Self {
        Self { version: Version::of(&html), html: Arc::new(html) }
    }
}

/// The event that turns one version into another.
#[derive(Clone)]
pub(super) struct Step {
    from: Version,
    pub to: Version,
    pub event: Bytes,
}

impl Step {
    /// `None` if that takes a refresh.
    pub fn between(old: &Snapshot, new: &Snapshot) -> Option<Self> {
        let patch = Some(Patch::between(&old.html, &new.html)).filter(|patch| *patch != Patch::refresh())?;
        Some(Self { from: old.version, to: new.version, event: wire::patch(&patch, new.version) })
    }
}

#[derive(Default)]
pub(super) struct History {
    current: Option<Snapshot>,
    /// An unbroken chain that ends at the current page, and the bytes of its events.
    steps: VecDeque<Step>,
    bytes: usize,
    /// A view may outrun its steps while a browser loads the page. Without these, it would be refreshed for ever.
    served: VecDeque<Snapshot>,
}

impl History {
    pub fn current(&self) -> Option<&Snapshot> {
        self.current.as_ref()
    }

    /// Makes `page` the current one. With no `step` to it, all the earlier steps lead nowhere.
    pub fn push(&mut self, page: Snapshot, step: Option<Step>) {
        if let Some(step) = step {
            let room = (page.html.len() + SPARE_BYTES).saturating_sub(step.event.len());
            while let Some(oldest) = self.steps.pop_front_if(|_| self.bytes > room) {
                self.bytes -= oldest.event.len();
            }
            self.bytes += step.event.len();
            self.steps.push_back(step);
        } else {
            (self.steps, self.bytes) = Default::default();
        }
        self.current = Some(page);
    }

    /// A page may have come round several times, and the latest has the shortest way on.
    pub fn step_from(&self, version: Version) -> Option<&Step> {
        self.steps.iter().rfind(|step| step.from == version)
    }

    pub fn note_served(&mut self, page: &Snapshot) {
        self.served.retain(|served| served.version != page.version);
        self.served.truncate(SERVED - 1);
        self.served.push_front(page.clone());
    }

    pub fn served(&self, version: Version) -> Option<&Snapshot> {
        self.served.iter().find(|served| served.version == version)
    }
}
