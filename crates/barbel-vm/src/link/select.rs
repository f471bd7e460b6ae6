//! Picks the quick form of each step that has one.

use barbel_bytecode::*;

use super::{Code, Link, Linked, Op, Printing, Rule, Shortcut, Start};
use crate::{Object, Settings};

pub(super) fn select(code: &mut Code, settings: &Settings) {
    // Backward, since a section's form depends on the forms in its body.
    for at in (0..code.steps.len()).rev() {
        if matches!(code.steps[at].op, Op::Plain) {
            code.steps[at].op = quick_form(code, at, settings).unwrap_or(Op::Plain);
        }
    }
}

fn quick_form(code: &Code, at: usize, settings: &Settings) -> Option<Op> {
    let placed = &code.plain[at];
    let program = &code.sites[placed.site as usize].program;
    let from = || shortcut(code, program, placed.operand.as_ref()?, settings);
    let target = |offset: Offset| offset.target(at) as u32;
    Some(match placed.main.instr {
        Instr::Jump { to } => Op::Jump(to.target(at)),
        Instr::Return => Op::Return,
        Instr::End { start, exit } => Op::End { start: target(start), exit: target(exit) },
        Instr::Leave => Op::Leave,
        Instr::Load { .. } => Op::Push(shortcut(code, program, &placed.main, settings)?),
        Instr::Print { escaping, style } => Op::Print(from()?, Printing::new(escaping, style)),
        Instr::Branch { truth, when, to } => match code.steps[at + 1].op {
            Op::Text if to == Offset(2) && tests_booleans(truth) => {
                Op::TextIf { from: from()?, wanted: when == When::False, skip: target(to), exit: target(to) }
            }
            _ => Op::Branch { from: from()?, truth, when, to: target(to) },
        },
        Instr::Section { .. } => match code.link(&placed.main)? {
            Link::Section(rule) => section(code, at, from()?, rule.clone()),
            _ => return None,
        },
        _ => return None,
    })
}

fn tests_booleans(truth: Truth) -> bool {
    !matches!(truth, Truth::Always | Truth::Present)
}

fn section(code: &Code, at: usize, from: Shortcut, rule: Rule) -> Op {
    let Some((last, body)) = code.steps[at + 1..rule.skip as usize].split_last() else {
        return Op::Section(from, rule);
    };
    let enters_true = matches!(rule.walk, Walk::Logicless | Walk::ListLike | Walk::Implicit | Walk::Shown);
    let loops = enters_true || matches!(rule.walk, Walk::Each | Walk::EachListLike | Walk::For);
    let prints_item = |op: &Op| match op {
        Op::Print(from, _) if rule.walk == Walk::For => {
            from.start == Start::Search && rule.names.as_ref().is_some_and(|names| names.0[0] == from.key)
        }
        Op::Print(from, _) => matches!(from.start, Start::Search | Start::Member | Start::Context),
        _ => false,
    };
    match (&last.op, rule.parts) {
        (&Op::End { exit, .. }, Parts::Body) if body.is_empty() && enters_true && tests_booleans(rule.truth) => {
            Op::TextIf { from, wanted: true, skip: rule.skip, exit }
        }
        (Op::Leave, Parts::Else) if body.is_empty() && tests_booleans(rule.truth) => {
            Op::TextIf { from, wanted: false, skip: rule.skip, exit: rule.skip }
        }
        (Op::End { .. }, Parts::Body | Parts::Both) if loops && body.iter().all(|step| prints_item(&step.op)) => {
            Op::PrintEach(from, rule)
        }
        _ => Op::Section(from, rule),
    }
}

/// The quick way to the value that `linked` pushes, if there is one.
fn shortcut(code: &Code, program: &Program, linked: &Linked, settings: &Settings) -> Option<Shortcut> {
    let keyless = |start| Shortcut { start, missing_is_final: false, key: Box::default(), rest: None };
    let (path, is_required, may_call) = match linked.instr {
        Instr::Pass { fact, within } => return Some(keyless(Start::Pass(fact, within.try_into().ok()?))),
        Instr::Load { path, usage } => (path, usage == Usage::Required, false),
        Instr::Call { path, dispatch: Dispatch::KeyFirst, usage, hash: Hash::None, arguments: 0 } => {
            (path, usage == Usage::Required, code.link(linked).is_some())
        }
        Instr::Call { path, dispatch: Dispatch::HelperFirst, usage, hash: Hash::None, arguments: 0 }
            if code.link(linked).is_none()
                && settings.fallback_helper.is_none()
                && (usage != Usage::Block || settings.fallback_block_helper.is_none()) =>
        {
            (path, true, false)
        }
        _ => return None,
    };
    let path = program.path(path);
    let mut keys = program.names(path.keys).peekable();
    // Lists and text have members too, which a shortcut would pass over.
    let is_unusual =
        |key: &str| key.len() > 64 || key == "length" || key.bytes().next().is_none_or(|byte| byte.is_ascii_digit());
    if keys.len() > 8 || keys.clone().any(is_unusual) {
        return None;
    }
    let start = match (path.origin, u16::try_from(path.up).ok()?, keys.peek().copied()) {
        (Origin::FirstKey | Origin::WholePath, _, Some(_)) => Start::Search,
        (Origin::Context | Origin::Lexical | Origin::Name | Origin::Slot | Origin::RootSlot, 0, Some(_)) => {
            Start::Member
        }
        (Origin::Context | Origin::Lexical | Origin::Slot, 0, None) => Start::Context,
        (Origin::Slot | Origin::RootSlot, up, _) => Start::Slot(up),
        (Origin::Lexical, up, _) => Start::Lexical(up),
        (Origin::Parameter, _, Some(_)) => Start::Parameter,
        (Origin::Root, ..) => Start::Root,
        (Origin::Index, _, None) => Start::Pass(Fact::Index, u16::MAX),
        (Origin::Variable, 0, Some(name)) => {
            keys.next();
            match (name, keys.len()) {
                ("root", _) => Start::Root,
                ("index", 0) => Start::Pass(Fact::Index, u16::MAX),
                ("first", 0) => Start::Pass(Fact::First, u16::MAX),
                ("last", 0) => Start::Pass(Fact::Last, u16::MAX),
                _ => return None,
            }
        }
        _ => return None,
    };
    let key = keys.next().unwrap_or_default();
    let has_other_answer = may_call || is_required && settings.strict || !settings.globals.get(key).is_missing();
    let missing_is_final = path.keys.count == 1 && !has_other_answer;
    let rest = keys.peek().is_some().then(|| Box::new(keys.map(Box::from).collect()));
    Some(Shortcut { start, missing_is_final, key: key.into(), rest })
}
