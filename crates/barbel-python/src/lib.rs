//! The native part of the `barbel` package for Python.
//!
//! The package's classes, and its rules on what a template may read, are in `python/barbel`. This part compiles and
//! renders, reads Python's objects in place, and calls its functions. An engine here owns no Python object, and gets
//! its helpers and globals with each render, so Python's collector sees every cycle.

mod calls;
mod data;
mod engine;
mod errors;
mod package;
mod patch;
mod template;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        calls::Call, calls::Signature, engine::Engine, engine::Escaper, patch::Operation, patch::Patch,
        template::Template,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
