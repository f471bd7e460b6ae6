//! Reads a program's flat code back as a tree, with what can be told of each value.

use std::ops::Range;

use barbel_bytecode::*;
use barbel_vm::with_stack;

/// An analysis goes no deeper than this, through sections and partials.
pub(super) const DEEPEST: usize = 400;

/// What is known of a value on the operand stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Known {
    /// It is what this path leads to.
    Path(PathId),
    /// It is a map with these keys, laid over another value or not.
    Map(Names),
    /// The template, not the data, decides its text: it is a literal, a position or a formatted number.
    Harmless,
    Nothing,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub pc: usize,
    pub kind: Kind,
    /// What it encloses.
    pub body: Vec<Node>,
    /// Its else part.
    pub otherwise: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Text(StrId),
    /// A look-up. With a dispatch, it may be a call.
    Read(PathId, Option<Dispatch>),
    /// A look-up that may find nothing. The nodes after it, up to this instruction, then stand in for it.
    Prefer(PathId, usize),
    Print(Known, Escaping),
    Let(StrId),
    /// Parts that keep the context.
    Condition(Known),
    Section {
        subject: Known,
        walk: Walk,
        truth: Truth,
        names: Names,
    },
    /// A partial with no name has a dynamic one.
    Partial {
        name: Option<StrId>,
        lookup: Lookup,
        absent: Absent,
        context: Option<Known>,
    },
    Define(Definition, StrId),
    Forget,
    Block(StrId),
}

impl Node {
    /// Calls `visit` on each of `nodes` and on all that is inside them.
    pub fn each<'n>(nodes: &'n [Self], visit: &mut impl FnMut(&'n Self)) {
        for node in nodes {
            visit(node);
            Self::each(&node.body, visit);
            Self::each(&node.otherwise, visit);
        }
    }
}

/// The names of the inline partials that `program` defines.
pub(super) fn inline_names(program: &Program) -> impl Iterator<Item = &str> {
    program.code.iter().filter_map(|instr| match *instr {
        Instr::Define { kind: Definition::Inline, name, .. } => Some(program.str(name)),
        _ => None,
    })
}

pub(super) fn outline(program: &Program) -> Vec<Node> {
    read(program, 0..program.code.len(), 0)
}

fn read(program: &Program, range: Range<usize>, depth: usize) -> Vec<Node> {
    let inside = |from: usize, to: usize| match depth {
        DEEPEST.. => Vec::new(),
        _ => with_stack(|| read(program, from..to.min(range.end), depth + 1)),
    };
    let (mut nodes, mut stack, mut pc) = (Vec::new(), Vec::new(), range.start);
    while pc < range.end {
        let instr = program.code[pc];
        let (pops, pushes) = instr.stack_effect(program);
        let top = stack.drain(stack.len().saturating_sub(pops)..).next_back().unwrap_or(Known::Nothing);
        // The ends of the body and of the else part.
        let (mut middle, mut end) = (pc + 1, pc + 1);
        let kind = match instr {
            Instr::Text { text } => Some(Kind::Text(text)),
            Instr::Load { path, usage: Usage::Preferred }
                if let [_, Instr::Duplicate, Instr::Branch { to, .. }, Instr::Pop, ..] = program.code[pc..] =>
            {
                nodes.push(Node {
                    pc,
                    kind: Kind::Prefer(path, to.target(pc + 2)),
                    body: Vec::new(),
                    otherwise: Vec::new(),
                });
                pc += 4;
                continue;
            }
            Instr::Load { path, .. } => Some(Kind::Read(path, None)),
            Instr::Call { path, dispatch, .. } => Some(Kind::Read(path, Some(dispatch))),
            Instr::Print { escaping, .. } => Some(Kind::Print(top, escaping)),
            Instr::Let { name } => Some(Kind::Let(name)),
            // Of the frames that may rebind a name, the last one tried stands for all.
            Instr::Rebound { to, .. } => {
                end = to.target(pc);
                None
            }
            Instr::Branch { to, .. } | Instr::Case { to } | Instr::Default { to } if stack.is_empty() => {
                middle = to.target(pc);
                end = if let Instr::Jump { to } = program.code[middle - 1] { to.target(middle - 1) } else { middle };
                Some(Kind::Condition(top))
            }
            Instr::Section { walk, truth, parts, skip, names } => {
                end = skip.target(pc);
                if let (Instr::End { exit, .. }, Parts::Body | Parts::Both) = (program.code[end - 1], parts) {
                    (middle, end) = (end, exit.target(end - 1));
                }
                Some(Kind::Section { subject: top, walk, truth, names })
            }
            Instr::Partial { name, naming, lookup, absent, passing, .. } => {
                let (name, context) =
                    ((naming == Naming::Static).then_some(name), (passing != Passing::Same).then_some(top));
                Some(Kind::Partial { name, lookup, absent, context })
            }
            Instr::Define { kind, name, end: past, .. } => {
                (middle, end) = (past.target(pc), past.target(pc));
                Some(Kind::Define(kind, name))
            }
            Instr::Block { name, end: past, .. } => {
                (middle, end) = (past.target(pc), past.target(pc));
                Some(Kind::Block(name))
            }
            Instr::Forget => Some(Kind::Forget),
            _ => None,
        };
        nodes.extend(kind.map(|kind| Node { pc, kind, body: inside(pc + 1, middle), otherwise: inside(middle, end) }));
        stack.extend(std::iter::repeat_n(result(program, instr, top), pushes));
        pc = end;
    }
    nodes
}

/// What is known of the value that `instr` pushes, after popping `top`.
fn result(program: &Program, instr: Instr, top: Known) -> Known {
    match instr {
        Instr::Load { path, .. } | Instr::Call { path, dispatch: Dispatch::KeyFirst | Dispatch::HelperFirst, .. } => {
            let is_position = match program.path(path) {
                Path { origin: Origin::Variable | Origin::Local, keys, .. } => {
                    program.names(*keys).all(|key| matches!(key, "index" | "first" | "last"))
                }
                other => other.origin == Origin::Index,
            };
            if is_position { Known::Harmless } else { Known::Path(path) }
        }
        Instr::Map { keys } => Known::Map(keys),
        Instr::Overlay | Instr::Demand { .. } => top,
        Instr::FormatNumber { format } if program.str(format).ends_with('c') => Known::Nothing,
        Instr::Constant { .. }
        | Instr::Number { .. }
        | Instr::String { .. }
        | Instr::Numeral { .. }
        | Instr::Pass { .. }
        | Instr::Position { .. }
        | Instr::FormatNumber { .. } => Known::Harmless,
        Instr::Not { .. } | Instr::Equal { .. } => Known::Harmless,
        _ => Known::Nothing,
    }
}
