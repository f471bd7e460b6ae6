//! `Patch::between`: against a model of the browser, and in Chromium with Turbo.

mod model;
