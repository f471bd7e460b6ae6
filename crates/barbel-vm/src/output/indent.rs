//! Indents lines of output, as Handlebars does for a standalone partial.
//!
//! Writing stays unaware of it. What has been written is indented in one go when the indentation changes or the buffer
//! drains, so each byte is handled once however deep partials nest.

use super::Output;
use crate::{Limit, Result};

#[derive(Default)]
pub(super) struct Indentation {
    /// The indentation of all open levels.
    prefix: String,
    /// The length of `prefix` outside each open level.
    levels: Vec<usize>,
    /// The buffer is indented up to here.
    pub applied: usize,
    /// The next byte, if there is one, has `prefix` from here on put before it.
    owed_from: usize,
    scratch: String,
}

impl Output<'_> {
    pub fn indent(&mut self, indent: &str) -> Result<()> {
        self.apply_indentation()?;
        let indentation = &mut self.layers.get_or_insert_default().indentation;
        indentation.applied = self.buffer.len();
        indentation.levels.push(indentation.prefix.len());
        indentation.prefix.push_str(indent);
        if indentation.prefix.len() > self.limits.size(Limit::Output) { Err(self.too_long()) } else { Ok(()) }
    }

    pub fn outdent(&mut self) -> Result<()> {
        self.apply_indentation()?;
        let indentation = &mut self.layers.get_or_insert_default().indentation;
        indentation.prefix.truncate(indentation.levels.pop().unwrap_or(0));
        indentation.owed_from = indentation.owed_from.min(indentation.prefix.len());
        Ok(())
    }

    pub(super) fn apply_indentation(&mut self) -> Result<()> {
        let Some(mut layers) = self.layers.take_if(|layers| !layers.indentation.prefix.is_empty()) else {
            return Ok(());
        };
        let Indentation { prefix, applied, owed_from, scratch, .. } = &mut layers.indentation;
        scratch.clear();
        scratch.push_str(self.buffer.as_str().get(*applied..).unwrap_or_default());
        self.buffer.truncate(*applied);
        self.holds += 1;
        let outcome = scratch.split_inclusive('\n').try_for_each(|line| {
            self.write(&prefix[*owed_from..])?;
            *owed_from = if line.ends_with('\n') { 0 } else { prefix.len() };
            self.write(line)
        });
        self.holds -= 1;
        *applied = self.buffer.len();
        self.layers = Some(layers);
        outcome
    }
}
