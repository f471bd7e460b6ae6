//! For contextual escaping: charts the places of linked code, and gives each print the quickest escaper that is right.
//!
//! The chart takes a call, a raw tag or a helper to leave the place as it was. The machine's `places` checks that.

use barbel_bytecode::{Escaping, Walk};
use barbel_html::{Chart, Fit, Step, Writes};

use crate::code::{Code, Effect, Lane, Op, Section};

/// What a joined list may have before an item.
const SEPARATORS: &[&str] = &["", ", ", " and ", ", and "];

pub(super) fn chart(code: &mut Code<'_>) {
    let chart = Chart::new(code.steps.len(), |at| outline(code, at));
    let mut lane = Lane::Default;
    for (at, step) in code.steps.iter_mut().enumerate() {
        match &mut step.op {
            Op::Print(printing, _) => {
                printing.lane = match (printing.escaping, chart.fit(at)) {
                    (Escaping::Inherited, Fit::Text) => Lane::InheritedText,
                    (Escaping::Raw | Escaping::Inherited, _) | (_, Fit::Nothing) => printing.lane,
                    (_, Fit::Text) => Lane::Text,
                    (_, Fit::Word) => Lane::Word,
                    (_, Fit::Path) => Lane::Path,
                    (_, Fit::Base) => Lane::Base,
                    (_, Fit::Link) => Lane::Link,
                };
                lane = printing.lane;
            }
            // It does the further passes of the print before it.
            Op::PrintItems(printing, _) => printing.lane = lane,
            _ => {}
        }
    }
    code.chart = chart;
}

fn outline<'c>(code: &Code<'c>, at: usize) -> Step<'c> {
    let separators = |section: &Section<'_>| match section.walk {
        Walk::Joined | Walk::ShownJoined => Writes::OneOf(SEPARATORS),
        _ => Writes::Nothing,
    };
    let (mut op, next) = (code.steps[at].op, Some(at + 1));
    let target = op.target().map(|to| *to as usize);
    let (writes, next) = match op {
        Op::Return => (Writes::Nothing, [None; 3]),
        Op::Jump { .. } => (Writes::Nothing, [target, None, None]),
        Op::Open(section) | Op::OpenCall(section, _) => {
            (separators(section), [section.start as usize, section.skip as usize, code.exit(section)].map(Some))
        }
        Op::End { start, .. } => match (start as usize).checked_sub(1).map(|opening| code.steps[opening].op) {
            Some(Op::Open(section) | Op::OpenCall(section, _)) => {
                (separators(section), [target, Some(start as usize), None])
            }
            _ => (Writes::Nothing, [target, None, None]),
        },
        Op::Print(..) => (Writes::Value, [next, None, None]),
        Op::Inherit(_) => (Writes::OneOf(&["", " "]), [next, None, None]),
        Op::Effect(Effect::Lines(text)) => (Writes::Lines(text), [next, None, None]),
        _ => (Writes::Nothing, [next, target, None]),
    };
    Step { text: code.steps[at].text.as_str(), writes, next }
}
