//! Where a render writes: a buffer that grows up to the output limit, or drains into a writer.

mod buffer;
mod digits;
mod escape;
mod follow;
pub(crate) mod html;

use std::io;

use barbel_bytecode::Style;
use barbel_html::Fit;
use buffer::Buffer;
pub(crate) use buffer::Snippet;
pub use escape::{CustomEscape, Escape, fallible_escape};
pub(crate) use follow::Follower;
use html::Entities;

use crate::budget::Budget;
use crate::error::{Diagnose, Error, ErrorKind, Limit, Result};
use crate::value::{Repr, Value};

/// How much is buffered before it goes to a writer.
const CHUNK: usize = 32 << 10;
/// How much may be written before it is charged for, and the most that a writer gets at once.
const WINDOW: usize = 64 << 10;

/// What is done to a printed value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Escaper {
    Html,
    Raw,
    /// Contextual escaping, in a place that is known to have this [`Fit`].
    Text,
    Word,
    Path,
    Base,
    Link,
    /// Contextual escaping for whatever place the output has reached, and its raw tags.
    Placed,
    Followed,
    /// Any other [`Escape`].
    Other,
    /// It lies outside the one block that is wanted, and is left out.
    Mute,
}

/// How a value is printed, and whether a newline in it is followed by a margin.
pub(crate) type How = (Escaper, Style, bool);

impl Buffer<'_> {
    /// Appends `value` if it is an integer or text that fits, and says whether it did.
    #[inline(always)]
    pub fn push_usual(&mut self, value: Value<'_>, how: impl Fn() -> How) -> bool {
        match value.0 {
            Repr::Str(text) if how().0 <= Escaper::Raw && self.push_harmless(text) => true,
            Repr::Str(text) => {
                std::hint::cold_path();
                match how() {
                    (Escaper::Html, style, indented) => self.push_html(text, Entities::of(style), indented),
                    (Escaper::Text, style, indented) => self.push_exact(text, style, indented),
                    (escaper @ (Escaper::Word | Escaper::Path | Escaper::Base | Escaper::Link), _, indented) => {
                        self.push_in_url(text, escaper, indented)
                    }
                    _ => false,
                }
            }
            Repr::Int(integer) if how().0 <= Escaper::Path => self.push_integer(integer),
            _ => false,
        }
    }

    /// Appends `text` if its place in a URL takes it as it is.
    #[inline(never)]
    fn push_in_url(&mut self, text: &str, escaper: Escaper, indented: bool) -> bool {
        match escaper {
            Escaper::Path => self.push_if(text, |text| Fit::Path.takes(text)),
            Escaper::Base => self.push_if(text, |text| Fit::Base.takes(text)),
            Escaper::Word => self.push_if(text, |text| Fit::Word.takes(text)),
            // Whatever can start a link can be all of one.
            _ => self.push_if(text, |text| Fit::Base.takes(text)) || self.push_link(text, indented),
        }
    }

    #[inline(never)]
    fn push_if(&mut self, text: &str, takes: impl Fn(&str) -> bool) -> bool {
        takes(text) && self.push_short(text)
    }

    #[inline(never)]
    fn push_link(&mut self, text: &str, indented: bool) -> bool {
        Fit::Link.takes(text) && self.push_exact(text, Style::Lambdas, indented)
    }

    /// Appends `value` if that takes no more than a copy or a scan, and says whether it did. A newline that has to be
    /// `indented` takes more.
    #[inline(always)]
    pub fn push_value(&mut self, value: Value<'_>, how @ (escaper, style, indented): How) -> bool {
        match (value.0, escaper) {
            _ if self.push_usual(value, || how) => true,

            (Repr::Str(text), Escaper::Raw) | (Repr::Safe(text), Escaper::Html | Escaper::Raw | Escaper::Other) => {
                if indented {
                    self.push_html(text, Entities::NONE, indented)
                } else {
                    self.push_str(text)
                }
            }
            (_, Escaper::Mute) => !indented && value.is_plain(),
            _ if escaper > Escaper::Text => false,
            (Repr::Float(float), _) if matches!(style, Style::Rust | Style::Java) && !prints_alike(float) => false,
            (Repr::Float(float), _) => self.push_float(float),
            (Repr::True, _) => self.push_str("true"),
            _ => value.is_none(),
        }
    }

    /// Appends as many of `values` as [`push_value`](Self::push_value) can, each after `between`, and returns how many.
    #[inline(never)]
    pub fn push_values<'v>(
        &mut self,
        values: impl Iterator<Item = Value<'v>>,
        between: Snippet<'_>,
        how: How,
    ) -> usize {
        let mut count = 0;
        for value in values {
            let push = |buffer: &mut Self| buffer.push_value(value, how);
            if !self.push_after(between, push) {
                break;
            }
            count += 1;
        }
        count
    }
}

/// Whether every style prints `float` as JavaScript does.
#[inline]
fn prints_alike(float: f64) -> bool {
    (1e-3..1e7).contains(&float.abs()) && float != f64::from(float as i32)
}

pub(crate) struct Output<'w> {
    /// What fits in it can be written directly.
    pub buffer: Buffer<'w>,
    /// Where this render's output starts in the buffer.
    origin: usize,
    budget: &'w Budget,
    writer: Option<&'w mut dyn io::Write>,
    /// How many bytes have gone to the writer, and up to which position bytes have been charged for.
    drained: usize,
    charged: usize,
    /// While this is above zero, positions in the buffer must stay valid, so nothing is drained.
    holds: usize,
    /// How much stays in the buffer when it drains, because indentation there may yet be taken back.
    pub kept_back: usize,
    /// Where a line has started with an empty CSV field.
    empty_field: Option<usize>,
    /// There is one if escaping is contextual.
    pub follower: Option<Follower>,
}

impl<'w> Output<'w> {
    /// Appends to `target`, with room for about `expected` bytes. Unless it is finished, it leaves `target` as it was.
    #[inline(always)]
    pub fn new(
        target: &'w mut String,
        expected: usize,
        budget: &'w Budget,
        writer: Option<&'w mut dyn io::Write>,
    ) -> Self {
        let (origin, expected) = (target.len(), if writer.is_some() { expected.min(CHUNK) } else { expected });
        let buffer =
            Buffer::new(target, Self::capacity_for(expected), origin + WINDOW.min(budget.limits.size(Limit::Output)));
        Self {
            buffer,
            origin,
            budget,
            writer,
            drained: 0,
            charged: 0,
            holds: 0,
            kept_back: 0,
            empty_field: None,
            follower: None,
        }
    }

    /// Escaping wants room for its worst case, so the last values of a page need more than they use.
    #[inline]
    pub fn capacity_for(expected: usize) -> usize {
        expected.min(16 << 20) + 448
    }

    /// Keeps what has been written.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<()> {
        if self.empty_field.is_some_and(|position| position > 0) {
            self.end_row()?;
        }
        if self.writer.is_some() {
            self.drain(0)?;
            self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(write_error)?;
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
    #[inline]
    pub fn written(&self) -> &str {
        self.buffer.as_str().get(self.origin..).unwrap_or_default()
    }

    /// Takes back the last `len` bytes.
    #[inline]
    pub fn take_back(&mut self, len: usize) {
        self.buffer.truncate(self.buffer.len().saturating_sub(len));
        let position = self.position();
        if let Some(follower) = &mut self.follower {
            follower.retreat(position);
        }
    }

    /// Keeps the rest of the output in memory, until as many calls of [`let_go`](Self::let_go). Says whether all of it is.
    pub fn hold(&mut self) -> bool {
        self.holds += 1;
        self.drained == 0
    }

    /// Ends a hold, and takes what has been written since `position` out of the output after showing it to `keep`.
    pub fn let_go<T>(&mut self, position: usize, keep: impl FnOnce(&str) -> T) -> T {
        self.holds -= 1;
        let (written, len) = (self.written(), self.position().saturating_sub(position));
        let kept = keep(written.get(written.len().saturating_sub(len)..).unwrap_or_default());
        self.take_back(len);
        kept
    }

    #[inline(always)]
    pub fn snippet(&mut self, snippet: Snippet<'_>) -> Result<()> {
        if self.buffer.push_snippet(snippet) { Ok(()) } else { self.write_in_pieces(snippet.as_str()) }
    }

    #[inline(always)]
    pub fn write(&mut self, text: &str) -> Result<()> {
        if self.buffer.push_str(text) { Ok(()) } else { self.write_in_pieces(text) }
    }

    /// Notes an empty CSV field. Readers skip a blank line, so one that turns out to be alone on its line is quoted.
    pub fn note_empty_field(&mut self) {
        if self.written().bytes().next_back().is_none_or(|last| last == b'\n') {
            self.empty_field = Some(self.position());
            // With no room, the next write comes by `write_in_pieces`.
            self.buffer.allow(0, 0, 0);
        }
    }

    #[cold]
    fn end_row(&mut self) -> Result<()> {
        if self.empty_field.take() == Some(self.position()) { self.write("\"\"") } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn write_in_pieces(&mut self, text: &str) -> Result<()> {
        if text.starts_with(['\r', '\n']) {
            self.end_row()?;
        }
        let limits = &self.budget.limits;
        let too_long = || limits.exceeded(Limit::Output, "the output is longer than");
        if self.position().saturating_add(text.len()) > limits.size(Limit::Output) {
            return Err(too_long());
        }
        for piece in pieces(text, CHUNK) {
            self.make_room(piece.len())?;
            if !self.buffer.push_str(piece) {
                return Err(too_long());
            }
        }
        Ok(())
    }

    /// Escapes in small pieces, so that the worst case of a long value is never reserved. Near the limit, exactly.
    pub fn html(&mut self, text: &str, entities: &Entities) -> Result<()> {
        for piece in pieces(text, 1024) {
            if !self.buffer.push_html(piece, entities, false) {
                self.make_room(piece.len() * html::GROWTH)?;
                if !self.buffer.push_html(piece, entities, false) {
                    html::portable(piece, entities, |part| self.write(part))?;
                }
            }
        }
        Ok(())
    }

    /// Charges for what has been written, and makes room for `more` bytes, as far as the limit allows.
    fn make_room(&mut self, more: usize) -> Result<()> {
        self.budget.spend(self.position().saturating_sub(self.charged) / 16)?;
        self.charged = self.position();
        if self.holds == 0 && self.writer.is_some() && self.buffer.len() >= CHUNK + 2 * self.kept_back {
            self.place();
            self.drain(self.kept_back)?;
        }
        let most = self.origin + self.budget.limits.size(Limit::Output) - self.drained;
        self.buffer.allow(more, self.buffer.len() + more + WINDOW, most);
        Ok(())
    }

    /// Empties the buffer into the writer, if there is one, but for its last `kept` bytes.
    fn drain(&mut self, kept: usize) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        let text = self.buffer.as_str();
        let (done, rest) = text.split_at(text.floor_char_boundary(text.len() - kept));
        done.as_bytes().chunks(2 * WINDOW).try_for_each(|piece| writer.write_all(piece)).map_err(write_error)?;
        self.drained += done.len();
        self.buffer.remove_all_but(rest.len());
        Ok(())
    }
}

fn write_error(cause: io::Error) -> Error {
    Error::caused_by(ErrorKind::Io, "cannot write the output", cause.into())
}

/// `text` in pieces of at most `size` bytes.
fn pieces(mut text: &str, size: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let piece;
        (piece, text) = text.split_at(text.floor_char_boundary(size));
        Some(piece).filter(|piece| !piece.is_empty())
    })
}
