//! Where a render writes: a buffer that grows up to the output limit, or drains into a writer.

mod buffer;
mod digits;
mod escape;
pub(crate) mod html;
mod indent;

use std::io;

use buffer::Buffer;
pub(crate) use buffer::Snippet;
pub use escape::{CustomEscape, Escape};
use html::Entities;
use indent::Indentation;

use crate::error::Diagnose;
use crate::{Error, ErrorKind, Limit, Limits, Result};

/// How much is buffered before it goes to a writer.
const CHUNK: usize = 32 << 10;

pub(crate) struct Output<'w> {
    /// What fits in it can be written directly.
    pub buffer: Buffer<'w>,
    /// Where this render's output starts in the buffer.
    origin: usize,
    limits: &'w Limits,
    writer: Option<&'w mut dyn io::Write>,
    /// How many bytes have gone to the writer.
    drained: usize,
    /// While this is above zero, positions in the buffer must stay valid, so nothing is drained.
    holds: usize,
    /// What only some renders need.
    layers: Option<Box<Layers>>,
}

#[derive(Default)]
struct Layers {
    indentation: Indentation,
    /// Where each open capture starts, and the indentation outside it.
    captures: Vec<(usize, Indentation)>,
}

impl<'w> Output<'w> {
    /// Appends to `target`, with room for about `expected` bytes. Unless it is finished, it leaves `target` as it was.
    #[inline]
    pub fn new(
        target: &'w mut String,
        expected: usize,
        limits: &'w Limits,
        writer: Option<&'w mut dyn io::Write>,
    ) -> Self {
        let (origin, room) =
            (target.len(), Self::capacity_for(if writer.is_some() { expected.min(CHUNK) } else { expected }));
        let mut buffer = Buffer::new(target, room);
        buffer.allow(0, origin + limits.size(Limit::Output));
        Self { buffer, origin, limits, writer, drained: 0, holds: 0, layers: None }
    }

    /// Escaping wants room for its worst case, so the last values of a page need more than they use.
    #[inline]
    pub fn capacity_for(expected: usize) -> usize {
        expected.min(16 << 20) + 448
    }

    /// Keeps what has been written.
    #[inline]
    pub fn finish(&mut self) -> Result<()> {
        if self.writer.is_some() {
            self.drain()?;
        }
        self.buffer.commit();
        Ok(())
    }

    /// How many bytes the render has written.
    #[inline]
    pub fn position(&self) -> usize {
        self.drained + self.buffer.len() - self.origin
    }

    /// What the render has written and not yet drained.
    pub fn written(&self) -> &str {
        &self.buffer.as_str()[self.origin..]
    }

    /// Keeps the rest of the output in memory, and says whether all of it is.
    pub fn hold(&mut self) -> bool {
        self.holds += 1;
        self.drained == 0
    }

    /// Replaces the output with `text`.
    pub fn replace(&mut self, text: &str) -> Result<()> {
        self.buffer.truncate(self.origin);
        self.write(text)
    }

    #[inline(always)]
    pub fn snippet(&mut self, snippet: &Snippet) -> Result<()> {
        if self.buffer.push_snippet(snippet) { Ok(()) } else { self.write_slowly(snippet.as_str()) }
    }

    #[inline(always)]
    pub fn write(&mut self, text: &str) -> Result<()> {
        if self.buffer.push_str_after(&Snippet::EMPTY, text) { Ok(()) } else { self.write_slowly(text) }
    }

    #[inline(always)]
    pub fn integer(&mut self, integer: i64) -> Result<()> {
        if self.buffer.push_integer_after(&Snippet::EMPTY, integer) { Ok(()) } else { self.any_integer(integer) }
    }

    #[inline(always)]
    pub fn html(&mut self, text: &str, entities: &Entities) -> Result<()> {
        if self.buffer.push_html_after(&Snippet::EMPTY, text, entities) {
            Ok(())
        } else {
            self.html_slowly(text, entities)
        }
    }

    #[inline(never)]
    fn any_integer(&mut self, integer: i64) -> Result<()> {
        self.write(itoa::Buffer::new().format(integer))
    }

    #[cold]
    fn write_slowly(&mut self, text: &str) -> Result<()> {
        if self.position().saturating_add(text.len()) > self.limits.size(Limit::Output) {
            return Err(self.too_long());
        }
        for piece in pieces(text, CHUNK) {
            // Draining can add indentation, and so use up what the check above counted on.
            self.make_room(piece.len())?;
            if !self.buffer.push_str_after(&Snippet::EMPTY, piece) {
                return Err(self.too_long());
            }
        }
        Ok(())
    }

    /// Escapes in small pieces, so that the worst case of a long value is never reserved. Near the limit, exactly.
    #[cold]
    fn html_slowly(&mut self, text: &str, entities: &Entities) -> Result<()> {
        for piece in pieces(text, 1024) {
            if !self.buffer.push_html_after(&Snippet::EMPTY, piece, entities) {
                self.make_room(piece.len() * html::GROWTH)?;
                if !self.buffer.push_html_after(&Snippet::EMPTY, piece, entities) {
                    html::portable(piece, entities, |part| self.write(part))?;
                }
            }
        }
        Ok(())
    }

    fn too_long(&self) -> Error {
        self.limits.exceeded(Limit::Output, "the output is longer than")
    }

    /// Makes room for `more` bytes, as far as the limit allows.
    fn make_room(&mut self, more: usize) -> Result<()> {
        if self.holds == 0 && self.buffer.len() >= CHUNK {
            self.drain()?;
        }
        self.allow(more);
        Ok(())
    }

    fn allow(&mut self, more: usize) {
        self.buffer.allow(more, self.origin + self.limits.size(Limit::Output) - self.drained);
    }

    /// Empties the buffer into the writer, if there is one.
    fn drain(&mut self) -> Result<()> {
        if self.writer.is_some() {
            self.apply_indentation()?;
        }
        let Some(writer) = &mut self.writer else { return Ok(()) };
        let written = writer.write_all(self.buffer.as_str().as_bytes());
        written.map_err(|cause| Error::caused_by(ErrorKind::Io, "cannot write the output", cause.into()))?;
        self.drained += self.buffer.len();
        self.buffer.truncate(0);
        self.layers.iter_mut().for_each(|layers| layers.indentation.applied = 0);
        Ok(())
    }

    /// Starts holding output back from indentation and from the writer.
    pub fn capture(&mut self) -> Result<()> {
        self.apply_indentation()?;
        let layers = self.layers.get_or_insert_default();
        layers.captures.push((self.buffer.len(), std::mem::take(&mut layers.indentation)));
        self.holds += 1;
        Ok(())
    }

    /// Ends the latest capture, and takes its text out of the output after showing it to `keep`.
    pub fn captured<T>(&mut self, keep: impl FnOnce(&str) -> T) -> T {
        let layers = self.layers.get_or_insert_default();
        let Some((start, indentation)) = layers.captures.pop() else { return keep("") };
        layers.indentation = indentation;
        self.holds -= 1;
        let kept = keep(self.buffer.as_str().get(start..).unwrap_or_default());
        self.buffer.truncate(start);
        kept
    }

    /// Where the next byte will be in the finished output. Inside a capture, where the capture starts.
    pub fn mark(&mut self) -> Result<usize> {
        self.apply_indentation()?;
        let captured = self.layers.as_ref().and_then(|layers| layers.captures.first());
        Ok(self.drained + captured.map_or(self.buffer.len(), |&(start, _)| start) - self.origin)
    }
}

/// `text` in pieces of at most `size` bytes.
fn pieces(mut text: &str, size: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let piece;
        (piece, text) = text.split_at(text.floor_char_boundary(size));
        Some(piece).filter(|piece| !piece.is_empty())
    })
}
