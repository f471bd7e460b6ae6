//! Picks the quick form of each step that has one.

use barbel_bytecode::*;

use super::{Code, Direct, Each, Link, Linked, Op, Prepared, Printing, Rule, Shortcut, Start};
use crate::output::Snippet;
use crate::{Object, Settings};

pub(super) fn select(code: &mut Code, settings: &Settings) {
    // The sections that enclose the current step. Going backward, a section's form can depend on the forms in its body.
    let mut enclosing: Vec<usize> = Vec::new();
    let mut bodies: Vec<_> = (0..code.plain.len()).filter_map(|at| Some((scoped_until(code, at)?, at))).collect();
    bodies.sort_unstable();
    for at in (0..code.steps.len()).rev() {
        while enclosing.pop_if(|opener| *opener >= at).is_some() {}
        enclosing.extend(std::iter::from_fn(|| bodies.pop_if(|(end, _)| *end > at)).map(|(_, opener)| opener));
        if matches!(code.steps[at].op, Op::Plain) {
            let program = &code.sites[code.plain[at].site as usize].program;
            let bound = enclosing.last().and_then(|&opener| bound_by(code, opener));
            code.steps[at].op = Selection { code, settings, program, bound }.quick_form(at).unwrap_or(Op::Plain);
        }
    }
}

/// If the steps after `at` run in another scope or frame than it does, the first that does not.
fn scoped_until(code: &Code, at: usize) -> Option<usize> {
    match code.plain[at].main.instr {
        // The else part has a scope too, and ends where the body's `End` exits to.
        Instr::Section { parts: Parts::Both, skip, .. } => match code.plain[skip.target(at) - 1].main.instr {
            Instr::End { exit, .. } => Some(exit.target(skip.target(at) - 1)),
            _ => None,
        },
        Instr::Section { skip: end, .. } | Instr::Define { end, .. } | Instr::Block { end, .. } => Some(end.target(at)),
        _ => None,
    }
}

/// The name that the section at `opener` binds to its scope's value, and how paths that mean it start.
fn bound_by(code: &Code, opener: usize) -> Option<(&str, Origin)> {
    let Link::Section(Rule { walk, parts: Parts::Body, names: Some(names), .. }) =
        code.link(&code.plain[opener].main)?
    else {
        return None;
    };
    match walk {
        Walk::For => Some((&names.0[0], Origin::WholePath)),
        Walk::Each | Walk::With => Some((&names.0[0], Origin::Parameter)),
        _ => None,
    }
}

/// What the choice for one step depends on.
struct Selection<'c> {
    code: &'c Code,
    settings: &'c Settings,
    program: &'c Program,
    /// What the section directly around the step binds.
    bound: Option<(&'c str, Origin)>,
}

impl Selection<'_> {
    fn quick_form(&self, at: usize) -> Option<Op> {
        let (code, placed) = (self.code, &self.code.plain[at]);
        let from = || self.shortcut(placed.operand.as_ref()?);
        let target = |offset: Offset| offset.target(at) as u32;
        Some(match placed.main.instr {
            Instr::Jump { to } => Op::Jump(to.target(at)),
            Instr::Return => Op::Return,
            Instr::End { start, exit } => Op::End { start: target(start), exit: target(exit) },
            Instr::Leave => Op::Leave,
            Instr::Define { .. } => Op::Define,
            Instr::Forget => Op::Forget,
            Instr::Block { .. } => Op::Block,
            Instr::Partial { lookup, passing: Passing::Same, .. }
                if let Link::Partial(Some(id)) = code.link(&placed.main)? =>
            {
                Op::Partial(*id, lookup)
            }
            Instr::Load { .. } => Op::Push(self.shortcut(&placed.main)?),
            Instr::Call { usage: Usage::Value | Usage::Argument | Usage::Called, .. }
            | Instr::Call { dispatch: Dispatch::Transform, .. } => self.call(&placed.main, None)?,
            Instr::Print { escaping, style } => {
                let printing = Printing::new(escaping, style);
                from()
                    .map(|from| Op::Print(from, printing))
                    .or_else(|| self.call(placed.operand.as_ref()?, Some(printing)))?
            }
            Instr::Branch { truth, when, to } => match code.steps[at + 1].op {
                Op::Jump(next) if to == Offset(2) && next == at + 2 && tests_booleans(truth) => {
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

    /// The quick form of `linked`, if it calls a registered helper. `helpers` pays for it.
    fn call(&self, linked: &Linked, printing: Option<Printing>) -> Option<Op> {
        let (
            Instr::Call { path, dispatch, usage, hash: Hash::None, arguments },
            Link::Call { helper: Some(helper), .. },
        ) = (linked.instr, self.code.link(linked)?)
        else {
            return None;
        };
        let unless = match dispatch {
            _ if usage == Usage::Block || printing.is_some() && usage != Usage::Required => return None,
            Dispatch::Transform | Dispatch::Helper | Dispatch::HelperFirst => None,
            Dispatch::Method | Dispatch::Spaced => Some(self.path(path, true)?),
            Dispatch::KeyFirst | Dispatch::Pipe | Dispatch::Probe => return None,
        };
        let name = self.program.names(self.program.path(path).keys).next()?.into();
        let (helper, arguments) = (helper.clone(), arguments as usize);
        Some(Op::Call(Box::new(Prepared { helper, name, arguments, dispatch, unless, printing })))
    }

    /// The quick way to the value that `linked` pushes, if there is one.
    fn shortcut(&self, linked: &Linked) -> Option<Shortcut> {
        let Self { code, settings, .. } = self;
        let keyless =
            |start| Shortcut { start, direct: Direct::Never, missing_is_final: false, key: Box::default(), rest: None };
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
        self.path(path, !(may_call || is_required && settings.strict))
    }

    /// The quick way along `path`. If it `may_be_missing`, finding nothing is no error and calls no helper.
    fn path(&self, path: PathId, may_be_missing: bool) -> Option<Shortcut> {
        let (program, path) = (self.program, self.program.path(path));
        let mut keys = program.names(path.keys).peekable();
        // Lists and text have members too, which a shortcut would pass over.
        let is_unusual = |key: &str| {
            key.len() > 64 || key == "length" || key.bytes().next().is_none_or(|byte| byte.is_ascii_digit())
        };
        if keys.len() > 8 || keys.clone().any(is_unusual) {
            return None;
        }
        let start = match (path.origin, u16::try_from(path.up).ok()?, keys.peek().copied()) {
            (origin, _, Some(name)) if self.bound == Some((name, origin)) => keys.next().map(|_| Start::Bound)?,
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
        let missing_is_final = may_be_missing && path.keys.count == 1 && self.settings.globals.get(key).is_missing();
        let rest = keys.peek().is_some().then(|| Box::new(keys.map(Box::from).collect()));
        let direct = match start {
            _ if key.is_empty() || rest.is_some() => Direct::Never,
            Start::Search | Start::Member => Direct::Contexts,
            Start::Bound => Direct::ContextsAndItems,
            _ => Direct::Never,
        };
        Some(Shortcut { start, direct, missing_is_final, key: key.into(), rest })
    }
}

fn tests_booleans(truth: Truth) -> bool {
    !matches!(truth, Truth::Always | Truth::Present)
}

fn section(code: &Code, at: usize, from: Shortcut, rule: Rule) -> Op {
    let Some((last, body)) = code.steps[at + 1..rule.skip as usize].split_last() else {
        return Op::Section(from, rule);
    };
    let enters_true = matches!(rule.walk, Walk::Logicless | Walk::ListLike | Walk::Implicit | Walk::Shown);
    let item = if rule.walk == Walk::For { &[Start::Bound][..] } else { &[Start::Bound, Start::Context] };
    let prints_item = |op: &Op| matches!(op, Op::Print(from, _) if from.key.is_empty() && item.contains(&from.start));
    match (&last.op, rule.parts) {
        (&Op::End { exit, .. }, Parts::Body) if body.is_empty() && enters_true && tests_booleans(rule.truth) => {
            Op::TextIf { from, wanted: true, skip: rule.skip, exit }
        }
        (Op::Leave, Parts::Else) if body.is_empty() && tests_booleans(rule.truth) => {
            Op::TextIf { from, wanted: false, skip: rule.skip, exit: rule.skip }
        }
        (Op::End { .. }, _)
            if let [step] = body
                && rule.takes_every_item
                && prints_item(&step.op) =>
        {
            let between = Snippet::new(&[last.text.as_str(), step.text.as_str()].concat());
            Op::PrintEach(Box::new(Each { from, rule, between }))
        }
        _ => Op::Section(from, rule),
    }
}
