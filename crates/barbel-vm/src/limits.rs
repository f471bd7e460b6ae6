//! The limits that keep an untrusted template or datum from taking a service down.

use crate::{Error, ErrorKind, error::Diagnose};

/// One of the limits. Set it with `Engine::set_limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one template. The default is 16 MiB, and the most is 256 MiB.
    TemplateSize,
    /// Nesting of sections, and of expressions. The default is 256.
    Nesting,
    /// Depth of partials, lambdas and helpers at run time. The default is 1,000.
    Depth,
    /// Nesting of data that is converted, compared or printed whole. The default is 512.
    DataDepth,
    /// Steps in one render: loop passes and calls, and a fraction for each tag. The default is 100 million.
    Steps,
    /// Bytes of output in one render, and of its temporaries. The default is 256 MiB.
    Output,
}

/// The value of each limit.
#[derive(Clone, Copy, Debug)]
pub struct Limits([u64; 6]);

impl Default for Limits {
    fn default() -> Self {
        Self([16 << 20, 256, 1000, 512, 100_000_000, 256 << 20])
    }
}

impl Limits {
    /// Changes one limit.
    pub fn set(&mut self, limit: Limit, value: u64) {
        // The ceiling leaves room for the arithmetic that is done on limits.
        self.0[limit as usize] = value.min(if limit == Limit::TemplateSize { 256 << 20 } else { 1 << 58 });
    }

    /// One limit.
    #[inline]
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// One limit, as a size.
    #[inline]
    pub fn size(&self, limit: Limit) -> usize {
        self.get(limit).min(usize::MAX as u64 / 4) as usize
    }

    /// The error for `what` going past `limit`.
    #[cold]
    pub fn exceeded(&self, limit: Limit, what: &str) -> Error {
        let (name, unit, flag) = match limit {
            Limit::TemplateSize => ("template size", " bytes", "template-size"),
            Limit::Nesting => ("nesting", "", "nesting"),
            Limit::Depth => ("depth", "", "depth"),
            Limit::DataDepth => ("data depth", "", "data-depth"),
            Limit::Steps => ("step", "", "steps"),
            Limit::Output => ("output", " bytes", "output"),
        };
        Error::of(ErrorKind::Limit(limit), format!("{what} the {name} limit of {}{unit}", self.get(limit)))
            .with_help(format!("raise it with `--max-{flag}`, or `Engine::set_limit(Limit::{limit:?}, …)`"))
    }
}
