//! Keys such as `Price (EUR)`, which spreadsheets are full of and which Mustache compiles as a transform.
//!
//! Whether there is such a transform depends on the engine, so this is settled when a program joins one, not when it
//! is compiled.

use std::sync::Arc;

use barbel_bytecode::{Dispatch, Instr, Names, Offset, Path, PathId, Program, Span};
use barbel_vm::{Settings, is_builtin};

/// `program`, in which `name (key)` with a space reads the whole as one key wherever there is no transform `name`.
pub(super) fn read_as_keys(mut program: Arc<Program>, settings: &Settings) -> Arc<Program> {
    for pc in 1..program.code.len() {
        let [
            Instr::Load { path: argument, .. },
            Instr::Call { path, dispatch: Dispatch::Transform, usage, arguments: 1, .. },
        ] = program.code[pc - 1..=pc]
        else {
            continue;
        };
        let (callee, argument) = (*program.path(path), program.path(argument));
        let name = program.slice(callee.written);
        let is_unknown = !settings.helpers.contains_key(name) && !is_builtin(name, Dispatch::Transform);
        let is_simple = callee.is_word() && argument.operands() == 0;
        let Some(written) = whole(&program, callee.written, argument.written).filter(|_| is_unknown && is_simple)
        else {
            continue;
        };
        let program = Arc::make_mut(&mut program);
        let keys = Names { first: program.strings.len() as u32, count: 1 };
        program.code[pc - 1] = Instr::Load { path: PathId(program.paths.len() as u32), usage };
        program.code[pc] = Instr::Jump { to: Offset(1) };
        program.spans[pc - 1] = program.spans[pc];
        program.strings.push(written);
        program.paths.push(Path { keys, written, ..callee });
    }
    program
}

/// The span of `name (argument)`, if that is how the two are written.
fn whole(program: &Program, name: Span, argument: Span) -> Option<Span> {
    let between = program.pool.get(name.end as usize..argument.start as usize)?;
    let after = &program.pool[argument.end as usize..];
    let rest = after
        .trim_start_matches(' ')
        .strip_prefix(')')
        .filter(|_| between.starts_with(' ') && between.trim() == "(")?;
    Some(Span { start: name.start, end: argument.end + (after.len() - rest.len()) as u32 })
}
