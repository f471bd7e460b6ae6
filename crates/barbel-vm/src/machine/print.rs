//! Writes values, and captures output.

use std::ops::Range;

use barbel_bytecode::{Escaping, Style};

use super::Machine;
use super::frame::Then;
use super::indent::Margin;
use super::scope::{Ending, Items};
use crate::budget::STEP;
use crate::code::Printing;
use crate::element::ElementCallback;
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::output::html::Entities;
use crate::output::{Escape, Escaper, How, Snippet};
use crate::value::{Kind, Repr, Value};

/// What decides how a value is printed, besides its tag.
#[derive(Clone)]
pub(super) struct Printer {
    /// The escaper for each [`Lane`](crate::code::Lane) as it is now, and for each [`Escaping`] where nothing is muted.
    escapers: [Escaper; 10],
    unmuted: [Escaper; 4],
    /// Whether escaping is contextual, and whether the output is where the code's chart has it.
    pub is_contextual: bool,
    pub is_on_chart: bool,
    /// Whether one block is wanted, and this is not it.
    is_outside_block: bool,
    /// How many captures are open, and where the first starts.
    pub captures: usize,
    first_capture: usize,
    /// Whether a helper is capturing, and will take the margin out again.
    pub is_unindenting: bool,
    /// The latest indentation that did not follow a newline.
    pub fresh_indent: Range<usize>,
    /// Where the latest `Hang` was. What ends there is text, not a margin.
    pub hung_at: usize,
}

impl Printer {
    #[inline(always)]
    pub fn new(escape: &Escape) -> Self {
        match escape {
            Escape::Html => const { &Self::with(Escaper::Html) },
            Escape::None => const { &Self::with(Escaper::Raw) },
            Escape::Contextual => const { &Self::with(Escaper::Placed) },
            _ => const { &Self::with(Escaper::Other) },
        }
        .clone()
    }

    const fn with(escaper: Escaper) -> Self {
        let is_contextual = matches!(escaper, Escaper::Placed);
        let [raw, html] = if is_contextual { [Escaper::Followed, escaper] } else { [Escaper::Raw, Escaper::Html] };
        let mut escapers = [escaper; 10];
        (escapers[1], escapers[2]) = (raw, html);
        Self {
            escapers,
            unmuted: [escaper, raw, html, escaper],
            is_contextual,
            is_on_chart: false,
            is_outside_block: false,
            captures: 0,
            first_capture: 0,
            is_unindenting: false,
            fresh_indent: 0..0,
            hung_at: 0,
        }
    }

    #[inline(always)]
    fn how(&self, printing: &Printing) -> How {
        (self.escapers[printing.lane as usize], printing.style, printing.indented)
    }

    /// Captured text may be used anywhere, so it is never muted. Nor is a value that could change the block's place.
    pub fn is_muted(&self) -> bool {
        self.is_outside_block && self.captures == 0 && !self.is_contextual
    }

    #[inline]
    fn update(&mut self) {
        let usual = if self.is_muted() { [Escaper::Mute; 4] } else { self.unmuted };
        let inherited =
            if usual[Escaping::Inherited as usize] == Escaper::Placed { Escaper::Text } else { Escaper::Placed };
        let quick = [Escaper::Text, inherited, Escaper::Word, Escaper::Path, Escaper::Base, Escaper::Link];
        self.escapers[..4].copy_from_slice(&usual);
        self.escapers[4..].copy_from_slice(if self.is_on_chart { &quick } else { &[Escaper::Placed; 6] });
    }

    pub fn escaper(&self, escaping: Escaping) -> Escaper {
        self.unmuted[escaping as usize]
    }

    #[inline]
    pub fn set_on_chart(&mut self, is_on_chart: bool) {
        self.is_on_chart = is_on_chart;
        self.update();
    }

    #[inline]
    pub fn inherit(&mut self, escaping: Escaping) {
        if self.unmuted[Escaping::Inherited as usize] != self.unmuted[escaping as usize] {
            self.unmuted[Escaping::Inherited as usize] = self.unmuted[escaping as usize];
            self.update();
        }
    }

    /// Notes whether the render is outside the requested block, and returns whether it was.
    pub fn set_outside_block(&mut self, is_outside: bool) -> bool {
        let was_outside = std::mem::replace(&mut self.is_outside_block, is_outside);
        self.update();
        was_outside
    }
}

impl<'a> Machine<'a> {
    /// Prints `value` if it is of the commonest sorts, and says whether it did.
    #[inline(always)]
    pub(super) fn try_print(&mut self, value: Value<'_>, printing: &Printing) -> bool {
        self.out.buffer.push_usual(value, || self.printer.how(printing))
    }

    /// Prints as many of the innermost loop's further items as take no more than a copy or a scan, each after `between`.
    #[inline(never)]
    pub(super) fn print_items(&mut self, printing: &Printing, between: Snippet<'_>) -> Result<usize> {
        const COST: usize = STEP + 1;
        let affordable = self.budget().fuel.get().max(0) as usize / COST;
        let (top, buffer) = (self.scopes.top_mut(), &mut self.out.buffer);
        let (rest, how) =
            (top.index + 1..top.len.min(top.index.saturating_add(affordable)), self.printer.how(printing));
        let json = |items: &'a [serde_json::Value]| items.get(rest.clone()).unwrap_or_default().iter().map(Value::from);
        let is_shown = |truth| {
            move |item: &Value<'_>| {
                item.kind() != Kind::Map && item.as_str().is_none_or(|text| text.len() < 64) && item.is_true(truth)
            }
        };
        let done = match (top.ending, top.items) {
            (Ending::Next, Items::Json(items)) => buffer.push_values(json(items), between, how),
            (Ending::NextShown(truth), Items::Json(items)) => {
                buffer.push_values(json(items).take_while(is_shown(truth)), between, how)
            }
            (Ending::Next, Items::List(list)) => {
                buffer.push_values(rest.map(|index| list.item(index).by_words()), between, how)
            }
            (Ending::Next, Items::Values(items)) => {
                buffer.push_values(items.get(rest).unwrap_or_default().iter().copied(), between, how)
            }
            _ => 0,
        };
        top.index += done;
        self.budget().spend(done * COST)?;
        Ok(self.next())
    }

    /// Prints any value. Returns the next step, which is `next` unless the value is a template.
    #[inline(never)]
    pub(super) fn print(&mut self, value: Value<'a>, printing: &Printing, next: usize) -> Result<usize> {
        if self.out.buffer.push_value(value.by_words(), self.printer.how(printing)) {
            Ok(next)
        } else {
            self.print_unusual(value, *printing, next)
        }
    }

    #[inline(never)]
    fn print_unusual(&mut self, value: Value<'a>, printing: Printing, next: usize) -> Result<usize> {
        match value.0 {
            Repr::Function(..) if matches!(printing.style, Style::Lambdas | Style::Java) => {
                match self.call_bare(value, self.scopes.holder, self.name_at())? {
                    Value(Repr::Str(source)) if source.contains("{{") => {
                        let position = self.capture();
                        if self.printer.escaper(printing.escaping) == Escaper::Placed {
                            // The result is escaped as a whole.
                            self.out.set_place(barbel_html::Place::verbatim());
                        }
                        return self.start_source(source, ["{{", "}}"], Then::Print(printing, position), next);
                    }
                    Value(Repr::Function(..)) => {}
                    result => return self.print(result, &printing, next),
                }
            }
            Repr::Instance(instance) => {
                self.leave_chart();
                return self.start_component(instance, next);
            }
            Repr::Callback(callback) => self.add_callback(callback)?,
            _ if self.printer.is_contextual => {
                self.print_in_place(value, printing, next)?;
                return Ok(next);
            }
            _ => self.print_text(value, printing)?,
        }
        // The chart expects a value to have been printed.
        self.leave_chart();
        Ok(next)
    }

    pub(super) fn add_callback(&mut self, callback: &ElementCallback) -> Result<()> {
        let position = self.mark(self.margin(self.site()));
        if !self.out.hold() {
            let error = Error::of(ErrorKind::Helper, "an element callback needs output that has been written already");
            return Err(error.with_help("render to a string, or call the helper from the page itself".to_owned()));
        }
        self.arena().keep_lasting((), 256)?;
        self.extras().callbacks.extend(callback.0.take().map(|callback| (position, callback)));
        Ok(())
    }

    /// Prints `value` as text. Functions and markup print nothing.
    pub(super) fn print_text(&mut self, value: Value<'_>, printing: Printing) -> Result<()> {
        if self.printer.is_contextual {
            return self.write_in_place(value, printing, Default::default(), Default::default());
        }
        let (arena, is_muted) = (self.arena(), self.printer.is_muted());
        let value = value.settle(arena)?;
        if is_muted && !printing.indented {
            return Ok(());
        }
        let escaper =
            if let Repr::Safe(_) = value.0 { Escaper::Raw } else { self.printer.unmuted[printing.escaping as usize] };
        let mut text = if escaper == Escaper::Raw {
            value.raw_text(printing.style, arena)?
        } else {
            value.text(printing.style, arena)?
        };
        if escaper != Escaper::Other {
            self.before_line_end(text, printing);
        }
        if is_muted {
            // All that the requested block needs of this is whether it ends a line.
            text = &text[text.floor_char_boundary(text.len().saturating_sub(1))..];
        }
        // A margin must not change what is inside a quoted word or field.
        let is_quoted = escaper == Escaper::Other && matches!(self.request.escape, Escape::Shell | Escape::Csv);
        let margin =
            Some(self.margin(self.site())).filter(|_| printing.indented && (!is_quoted || self.printer.is_unindenting));
        self.budget().spend(3 + if escaper == Escaper::Other { text.len() / 2 } else { 0 })?;
        match escaper {
            Escaper::Other if text.is_empty() && matches!(self.request.escape, Escape::Csv) => {
                self.out.note_empty_field();
                Ok(())
            }
            Escaper::Other => self.request.escape.apply(text, value.kind(), &mut |piece| {
                self.budget().spend(1)?;
                self.write_with_margin(piece, margin, None)
            }),
            _ => self.write_with_margin(text, margin, Some(&printing).filter(|_| escaper == Escaper::Html)),
        }
    }

    /// The `handlebars` crate does not indent a line that a value ends at once.
    pub(super) fn before_line_end(&mut self, text: &str, printing: Printing) {
        if printing.style == Style::Rust
            && printing.indented
            && matches!(text.as_bytes(), [b'\n', ..] | [b'\r', b'\n', ..])
        {
            self.blank_line();
        }
    }

    /// Writes `text` with `margin` after each newline, escaped if it is `html`.
    pub(super) fn write_with_margin(
        &mut self,
        text: &str,
        margin: Option<Margin<'_>>,
        html: Option<&Printing>,
    ) -> Result<()> {
        let write = |this: &mut Self, text| match html {
            Some(printing) => this.out.html(text, Entities::of(printing.style)),
            None => this.out.write(text),
        };
        let Some((inherited, own)) = margin else { return write(self, text) };
        for line in text.split_inclusive('\n') {
            self.budget().spend(4)?;
            write(self, line)?;
            if line.ends_with('\n') {
                self.write_indent(inherited)?;
                self.out.write(own)?;
            }
        }
        Ok(())
    }

    /// Where the next byte will be in the finished output, counting a `margin` before it as part of it. Inside a
    /// capture, where that starts.
    pub(super) fn mark(&self, margin: Margin<'_>) -> usize {
        let (position, fresh) = (self.out.position(), &self.printer.fresh_indent);
        match self.unused_margin(margin) {
            _ if self.printer.captures > 0 => self.printer.first_capture,
            Some(len) => position - len,
            None if fresh.end == position => fresh.start,
            None => position,
        }
    }

    /// Starts holding output back, and returns where.
    pub(super) fn capture(&mut self) -> usize {
        self.leave_chart();
        self.out.save_place();
        let position = self.out.position();
        if self.printer.captures == 0 {
            self.printer.first_capture = position;
        }
        self.printer.captures += 1;
        self.printer.update();
        self.out.hold();
        position
    }

    fn end_capture<T>(&mut self, position: usize, keep: impl FnOnce(&str) -> T) -> T {
        self.leave_chart();
        self.printer.captures -= 1;
        self.printer.update();
        if self.printer.fresh_indent.end > position {
            self.printer.fresh_indent = 0..0;
        }
        if self.printer.hung_at > position {
            self.printer.hung_at = 0;
        }
        let kept = self.out.let_go(position, keep);
        self.out.restore_place();
        kept
    }

    /// Ends the capture that started at `position`, and returns its text.
    pub(super) fn captured(&mut self, position: usize) -> Result<&'a str> {
        let arena = self.arena();
        Ok(self.end_capture(position, |text| arena.str(text))?)
    }

    /// What `render` writes, without the margin that its code puts in.
    pub(super) fn without_margin(&mut self, render: impl FnOnce(&mut Self) -> Result<()>) -> Result<String> {
        let (inherited, own) = self.margin(self.site());
        let (position, outer) = (self.capture(), std::mem::replace(&mut self.printer.is_unindenting, true));
        render(self)?;
        self.printer.is_unindenting = outer;
        let (arena, line_start) = (self.arena(), ["\n", self.indent_text(inherited), own].concat());
        self.end_capture(position, |text| {
            arena.admit_held(text.len())?;
            arena.budget.spend_on(text.len() + line_start.len())?;
            Ok(if line_start.len() == 1 { text.to_owned() } else { text.replace(&line_start, "\n") })
        })
    }
}
