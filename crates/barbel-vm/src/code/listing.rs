//! Linked code as text, for `barbel disasm --linked`.

use std::fmt;

use super::{Code, Effect, Expr, Op, Operand, Operation, Read, Start};

impl fmt::Display for Code<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "; {}, linked\n; step text, then operation", self.sites[0].program.file)?;
        for (at, step) in self.steps.iter().enumerate() {
            let op = match step.op {
                Op::Print(printing, value) => format!("Print {:?} {value}", printing.escaping),
                Op::PrintItems(_, between) => format!("PrintItems after {:?}", between.as_str()),
                Op::PrintCall { call, to, .. } => format!("PrintCall {call} →{to}"),
                Op::Text => "Text".into(),
                Op::Jump { to } => format!("Jump →{to}"),
                Op::Branch { when, to, value, .. } => format!("Branch if {value} is {when} →{to}"),
                Op::Decide { when, to, value, .. } => format!("Decide if {value} is {when} →{to}"),
                Op::Case { to, value } => format!("Case {value} else →{to}"),
                Op::Default { to } | Op::Rebound { to, .. } => format!("{} else →{to}", self.tag(at).instr().name()),
                Op::Open(section) => format!("Open {:?} {} else →{}", section.walk, section.value, section.skip),
                Op::OpenCall(section, call) => format!("OpenCall {call} else →{}", section.skip),
                Op::Enter((_, value)) => format!("Enter {value}"),
                Op::Bind(first, values) => {
                    values.iter().fold(format!("Bind {first}:"), |line, value| format!("{line} {value}"))
                }
                Op::End { start, exit, .. } => format!("End again →{start} else →{exit}"),
                Op::SkipUnseen { to } => format!("SkipUnseen →{to}"),
                Op::Effect(Effect::Push(value)) => format!("Push {value}"),
                Op::Effect(Effect::Discard(value)) => format!("Discard {value}"),
                Op::Let((name, value)) => format!("Let {name} {value}"),
                Op::Partial(partial) => format!("Partial {}", partial.name.unwrap_or("pop")),
                Op::Inherit(sort) => format!("Inherit {sort:?}"),
                Op::Effect(Effect::Lines(text)) => format!("Lines {text:?}"),
                Op::Effect(Effect::Indent(len)) => format!("Indent {len}"),
                Op::Effect(Effect::Outdent { len, .. }) => format!("Outdent {len}"),
                Op::Block | Op::Return | Op::Effect(_) => self.tag(at).instr().name().into(),
            };
            writeln!(out, "{at:6} {:?} {op}", step.text.as_str())?;
        }
        Ok(())
    }
}

impl fmt::Display for Operand<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Field(read) | Self::Read(read) => {
                let (Read { start, up, slot, rest, .. }, key) = (*read, read.first_key());
                match start {
                    Start::Scope => {
                        write!(out, "{}^{up}", if slot == super::Slot::Held as u8 { "held" } else { "context" })
                    }
                    Start::Argument => write!(out, "argument[{slot}]"),
                    Start::Variable => write!(out, "variable^{up}"),
                    Start::Root => write!(out, "root"),
                    Start::Origin => write!(out, "origin"),
                }?;
                key.iter().chain(rest.copied().unwrap_or_default()).try_for_each(|key| write!(out, ".{key}"))
            }
            Self::Literal(literal) => write!(out, "{literal:?}"),
            Self::Loop(Some(fact), up) => write!(out, "loop^{up}.{fact:?}"),
            Self::Loop(None, up) => write!(out, "loop^{up}.Key"),
            Self::Nearest(fact) => write!(out, "loop.{fact:?}"),
            Self::Pass(fact, _) => write!(out, "pass.{fact:?}"),
            Self::Position(fact) => write!(out, "loop.{fact:?}"),
            Self::Expr(expr) => expr.fmt(out),
            Self::Pop => write!(out, "pop"),
            Self::Peek => write!(out, "top"),
        }
    }
}

impl fmt::Display for Expr<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.operation {
            Operation::Call(call) => call.name,
            Operation::Map(_) => "Map",
            Operation::Overlay => "Overlay",
            Operation::Member(_) | Operation::Index => "Member",
            Operation::Find => "Find",
            Operation::Not(_) => "Not",
            Operation::Equal => "Equal",
            Operation::Format(_) | Operation::FormatNumber(_) => "Format",
            Operation::Store => "Store",
            Operation::List => "List",
            Operation::Prefer(_) => "Prefer",
            Operation::Demand(..) => "Demand",
        };
        let values = std::iter::repeat_n(&Operand::Pop, self.stacked).chain(self.operands).map(Operand::to_string);
        write!(out, "{name}({})", values.collect::<Vec<_>>().join(", "))
    }
}
