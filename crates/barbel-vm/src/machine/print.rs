//! Writes values and template text.

use barbel_bytecode::{Escaping, Style};

use super::Machine;
use super::frame::Mode;
use crate::arena::Arena;
use crate::error::Diagnose;
use crate::link::{Printing, Shortcut};
use crate::output::Output;
use crate::output::html::Entities;
use crate::value::Repr;
use crate::{Error, ErrorKind, Escape, Kind, Result, Value};

impl<'a> Machine<'a> {
    /// Prints `value` if it is plain, and says whether it was.
    #[inline(always)]
    pub fn print_quickly(&mut self, value: Value<'_>, printing: &Printing) -> Result<bool> {
        match (value.0, self.ambient.mode(printing.escaping)) {
            (Repr::Str(text), Mode::Html) => self.out.html(text, printing.entities)?,
            (Repr::Int(integer), Mode::Html | Mode::Raw) => self.out.integer(integer)?,
            _ if value.is_plain() => self.print_plain(value, printing.escaping, printing.style)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn print_fetched(&mut self, from: &Shortcut, printing: &Printing) -> Result<bool> {
        self.print_quickly(self.fetch(from), printing)
    }

    /// Prints any value at step `at`, and returns the next step.
    pub(super) fn print(&mut self, value: Value<'a>, printing: Printing, at: usize) -> Result<usize> {
        match value.0 {
            Repr::Function(..) if printing.style == Style::Lambdas => return self.call_lambda(value, printing, at),
            Repr::Instance(instance) => return self.render_instance(instance, at),
            Repr::Callback(callback) => {
                let position = self.out.mark()?;
                if !self.out.hold() {
                    let error =
                        Error::of(ErrorKind::Helper, "an element callback needs output that has been written already");
                    return Err(
                        error.with_help("render to a string, or call the helper from the page itself".to_owned())
                    );
                }
                self.arena.account_lasting(256)?;
                self.extras().callbacks.extend(callback.0.take().map(|callback| (position, callback)));
            }
            _ if self.print_quickly(value, &printing)? => {}
            _ => self.print_plain(value, printing.escaping, printing.style)?,
        }
        Ok(at + 1)
    }

    /// Prints `value` as text. Functions and markup print nothing.
    #[inline(never)]
    pub fn print_plain(&mut self, value: Value<'_>, escaping: Escaping, style: Style) -> Result<()> {
        let mode = self.ambient.mode(escaping);
        match value.0 {
            Repr::Safe(text) => self.out.write(text),
            Repr::Str(text) if mode == Mode::Raw => self.out.write(text),
            _ => {
                self.sync_level();
                write_value(&mut self.out, value, mode, self.request.escape, style, self.arena)
            }
        }
    }

    #[inline(always)]
    pub(super) fn write_indent(&mut self) -> Result<()> {
        self.out.write(&self.indents[self.ambient.indent..])
    }

    /// Writes the indentation of the source line at step `at`.
    pub(super) fn start_line(&mut self, at: usize) -> Result<()> {
        let site = self.place.site(at);
        if site.indented {
            self.write_indent()?;
        }
        self.out.write(&site.indent)
    }

    /// Writes template text that the linker has left whole.
    pub(super) fn write_lines(&mut self, text: &str, at: usize) -> Result<()> {
        let site = self.place.site(at);
        if !site.indented && site.indent.is_empty() {
            return self.out.write(text);
        }
        text.split_inclusive('\n').enumerate().try_for_each(|(index, line)| {
            if index > 0 {
                self.start_line(at)?;
            }
            self.out.write(line)
        })
    }
}

fn write_value<'v>(
    out: &mut Output<'_>,
    value: Value<'v>,
    mode: Mode,
    escape: &Escape,
    style: Style,
    arena: &'v Arena,
) -> Result<()> {
    let value = value.settle(arena)?;
    let text = match (value.kind(), mode, style) {
        (Kind::List, Mode::Raw, Style::Flat) => value.joined_text(style, "", arena)?,
        _ => value.text(style, arena)?,
    };
    match mode {
        _ if matches!(value.0, Repr::Safe(_)) => out.write(text),
        Mode::Raw => out.write(text),
        Mode::Html => out.html(text, Entities::of(style)),
        Mode::Other => {
            arena.spend_on(text.len())?;
            escape.apply(text, value.kind(), &mut |piece| out.write(piece))
        }
    }
}
