//! Contextual escaping at run time.
//!
//! While the render is *on the chart*, the output is in one of the places that the linker has found for the current step,
//! and prints take their quick lanes. Whatever writes text that the linker has not seen leaves the chart first. Off it,
//! each value is escaped for the place that the output has really reached, and the render returns once the two agree.

use barbel_bytecode::{Escaping, Instr, Style};
use barbel_html::{Ahead, Fit, Form, Moment, Place, Printed};

use super::Machine;
use super::indent::Margin;
use crate::code::{Code, Lane, Printing};
use crate::error::{Diagnose, Error, ErrorKind, Result};
use crate::output::{Escaper, Snippet};
use crate::value::{Repr, Value};

impl<'a> Machine<'a> {
    /// Spares the follower the output so far, if the chart knows the place.
    fn take_bearing(&mut self, moment: Moment) {
        if self.printer.is_on_chart
            && let Some(place) = self.place.code.chart.exact(self.place.at(), moment)
        {
            self.out.set_place(place.clone());
        }
    }

    /// To be called before the current operation writes anything.
    #[inline(always)]
    pub(super) fn leave_chart(&mut self) {
        if self.printer.is_on_chart {
            self.step_off_chart();
        }
    }

    #[inline(never)]
    fn step_off_chart(&mut self) {
        self.take_bearing(Moment::Middle);
        self.printer.set_on_chart(false);
    }

    /// Leaves the chart for a call, unless it is in ordinary content, where every chart starts.
    #[inline(always)]
    pub(super) fn before_call(&mut self) -> Result<()> {
        if self.printer.is_on_chart && self.place.code.chart.is_content(self.place.at(), Moment::Middle) {
            return Ok(());
        }
        self.leave_chart();
        let saved = self.out.follower.as_ref().map_or(&[][..], |follower| &follower.saved);
        saved.last().map_or(Ok(()), |last| self.arena().admit_held(2 * saved.len() * last.weight()))
    }

    /// Leaves the chart for a return to step `resume` of `code`, unless both sides are in ordinary content.
    #[inline(always)]
    pub(super) fn before_return(&mut self, code: &Code<'_>, resume: usize) {
        let chart = &self.place.code.chart;
        if !(chart.is_content(self.place.at(), Moment::Middle) && code.chart.is_content(resume, Moment::Start)) {
            self.leave_chart();
        }
    }

    /// Writes the text of a step for which there is no room yet. Making room may send the output on.
    #[cold]
    #[inline(never)]
    pub(super) fn write_step_text(&mut self, text: Snippet<'_>) -> Result<()> {
        self.take_bearing(Moment::Start);
        self.out.snippet(text)
    }

    /// Prints the value of the current tag, after which the step `next` comes.
    #[inline(never)]
    pub(super) fn print_in_place(&mut self, value: Value<'a>, printing: Printing, next: usize) -> Result<()> {
        let chart = &self.place.code.chart;
        match (value.0, printing.lane) {
            _ if !self.printer.is_on_chart => {}
            (Repr::Str(text), Lane::Text) if !printing.indented => {
                self.take_bearing(Moment::Middle);
                return self.write_text(text, None, printing.style);
            }
            (Repr::Safe(text), _) | (Repr::Str(text), Lane::Raw)
                if chart.is_content(self.place.at(), Moment::Middle) && Place::stays_in_content(text) =>
            {
                self.budget().spend(text.len() / 4)?;
                if self.out.buffer.push_value(Value::safe(text), (Escaper::Raw, printing.style, printing.indented)) {
                    return Ok(());
                }
            }
            _ => {}
        }
        let (form, ahead) = self.surroundings();
        self.write_in_place(value, printing, form, ahead)?;
        if self.out.place().is_some_and(|place| chart.admits(next, place)) {
            self.printer.set_on_chart(true);
        }
        Ok(())
    }

    /// What the current tag says of its value, and what follows the tag. Both come from the stored program, so they do
    /// not depend on how it was linked.
    fn surroundings(&self) -> (Form, Ahead<'a>) {
        let (tag, settings) = (self.tag(), self.place.settings);
        let (program, code) = (tag.site.program, &tag.site.program.code);
        let print = tag.pc as usize + usize::from(matches!(tag.instr(), Instr::Call { .. }));
        let is_standard = |name| !settings.standard.is_empty() && !settings.helpers.contains_key(name);
        let form = match code[..print].iter().rfind(|instr| !matches!(instr, Instr::Demand { .. })) {
            Some(&Instr::Call { path, arguments: 1.., .. }) => match program.slice(program.path(path).written) {
                name @ "json" if is_standard(name) => Form::Json,
                name @ "urlencode" if is_standard(name) => Form::UrlEncoded,
                _ => Form::Text,
            },
            _ => Form::Text,
        };
        let (mut pc, mut is_certain) = (print + 1, true);
        for _ in 0..8 {
            (pc, is_certain) = match code[pc.min(code.len())..] {
                [Instr::Text { text }, ..] if is_certain => return (form, Ahead::Text(program.str(text))),
                [Instr::Text { text }, ..] => return (form, Ahead::Likely(program.str(text))),
                [Instr::Print { .. }, ..] | [_, Instr::Print { .. }, ..] if !is_jump(code[pc]) => {
                    return (form, Ahead::Value);
                }
                [Instr::Jump { to }, ..] => (to.target(pc), is_certain),
                [Instr::End { exit, .. }, ..] => (exit.target(pc), false),
                [Instr::Leave, ..] => (pc + 1, false),
                _ => break,
            };
        }
        (form, Ahead::Unknown)
    }

    /// Writes `value` for the place that the output has reached.
    pub(super) fn write_in_place(
        &mut self,
        value: Value<'_>,
        printing: Printing,
        form: Form,
        ahead: Ahead<'_>,
    ) -> Result<()> {
        self.leave_chart();
        let (arena, value) = (self.arena(), value.settle(self.arena())?);
        let margin = Some(self.margin(self.site())).filter(|_| printing.indented);
        if matches!(value.0, Repr::Safe(_)) || self.printer.escaper(printing.escaping) == Escaper::Followed {
            let text = value.raw_text(printing.style, arena)?;
            self.before_line_end(text, printing);
            arena.budget.spend(1)?;
            return self.write_with_margin(text, margin, None);
        }
        let place = self.out.place().cloned().unwrap_or_default();
        let margin = margin.filter(|_| place.is_layout() || self.printer.is_unindenting);
        let is_json = |text: &str| serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
        let (text, form) = match value.as_str() {
            Some(text) if form == Form::Json && !is_json(text) => (text, Form::Text),
            Some(text) => (text, form),
            None if place.wants_json() => (value.json(arena)?, Form::Json),
            None => (value.text(printing.style, arena)?, Form::Text),
        };
        if margin.is_some() {
            self.before_line_end(text, printing);
        }
        if place.fit() == Fit::Text {
            arena.budget.spend(16)?;
            return self.write_text(text, margin, printing.style);
        }
        arena.budget.spend(64 + 4 * text.len())?;
        let mut written = Ok(());
        let escaped = place.escape(Printed { text, form, ahead }, &mut |piece| {
            if written.is_ok() {
                written = arena.budget.spend(4).and_then(|()| self.write_with_margin(piece, margin, None));
            }
        });
        match escaped {
            Ok(()) => written,
            Err(refusal) if self.place.settings.strict => {
                let help = "if the value can be trusted, print it with a raw tag, or pass it as `Safe`".to_owned();
                Err(Error::of(ErrorKind::Data, format!("this value {}", refusal.reason)).with_help(help))
            }
            Err(refusal) => self.out.write(refusal.stand_in),
        }
    }

    /// Writes `text` with the dialect's entities, and one for each carriage return, which browsers would drop.
    fn write_text(&mut self, text: &str, margin: Option<Margin<'_>>, style: Style) -> Result<()> {
        let printing = Printing::new(Escaping::Html, style, self.site());
        let mut start = 0;
        for end in memchr::memchr_iter(b'\r', text.as_bytes()) {
            self.budget().spend(4)?;
            self.write_with_margin(&text[start..end], margin, Some(&printing))?;
            self.out.write("&#xD;")?;
            start = end + 1;
        }
        self.budget().spend(2)?;
        self.write_with_margin(&text[start..], margin, Some(&printing))
    }
}

fn is_jump(instr: Instr) -> bool {
    matches!(instr, Instr::Jump { .. } | Instr::End { .. } | Instr::Leave | Instr::Return)
}
