//! Patches and live views: against a model of the browser, and in Chromium with Turbo.

mod browser;
mod patches;
mod views;
