//! What each instruction means. The arms read like the instruction table, and the longer jobs have modules of their own.

use barbel_bytecode::{Constant, Instr, Members, Origin, PathId, Program, Usage, When};

use super::Machine;
use super::call::Outcome;
use super::scope::Role;
use crate::builtins::{number_format, text_format};
use crate::data::{map_of, overlay};
use crate::error::Diagnose;
use crate::link::{Link, Linked, Printing};
use crate::value::Repr;
use crate::{Error, ErrorKind, Result, Value};

/// What running an instruction here costs, beyond the unit that every step does.
const PLAIN_COST: usize = 4;

impl<'a> Machine<'a> {
    /// Runs the plain instructions of step `at`, and returns the next step of the code that is then current.
    #[inline(never)]
    pub(super) fn execute(&mut self, at: usize) -> Result<usize> {
        let code = self.place.code;
        let placed = &code.plain[at];
        let program = &*code.sites[placed.site as usize].program;
        self.sync_level();
        self.arena.spend(PLAIN_COST)?;
        if let Some(operand) = &placed.operand {
            let next = self.instruction(operand, program, at)?;
            // A helper that has rendered its block leaves no value, and goes on past the block.
            if next != at + 1 {
                return Ok(next);
            }
        }
        self.instruction(&placed.main, program, at)
    }

    fn instruction(&mut self, linked: &'a Linked, program: &'a Program, at: usize) -> Result<usize> {
        let (arena, code) = (self.arena, self.place.code);
        let jump_if = |taken: bool, to: barbel_bytecode::Offset| Ok(if taken { to.target(at) } else { at + 1 });
        let next = |done: Result<()>| done.map(|()| at + 1);
        let value = match linked.instr {
            Instr::Text { text } => return next(self.write_lines(program.str(text), at)),
            Instr::LineStart => return next(self.start_line(at)),
            Instr::Print { escaping, style } => {
                let value = self.pop();
                return self.print(value, Printing::new(escaping, style), at);
            }
            Instr::Return => return self.leave_frame(),
            Instr::Fail { message } => return Err(Error::of(ErrorKind::Argument, program.str(message))),

            Instr::Constant { value: Constant::Missing } => Value::MISSING,
            Instr::Constant { value: Constant::Null } => Value::NULL,
            Instr::Constant { value } => (value == Constant::True).into(),
            Instr::Number { value } => Value::literal(value.get()),
            Instr::String { value } => program.str(value).into(),
            Instr::Map { keys } => {
                let base = self.stack.len() - keys.count as usize;
                let room = arena.room(keys.count as usize * size_of::<(&str, Value<'_>)>())?;
                let entries =
                    bumpalo::collections::Vec::from_iter_in(program.names(keys).zip(self.stack.drain(base..)), room);
                map_of(entries.into_bump_slice(), arena)?
            }
            Instr::Overlay => overlay(self.pop(), self.pop_settled()?, arena)?,
            Instr::Duplicate => self.stack.last().copied().unwrap_or(Value::MISSING),
            Instr::Pop => return Ok(at + 1).inspect(|_| _ = self.pop()),

            Instr::Load { path, usage } => self.load(program, path, usage)?,
            Instr::Index => {
                let key = self.pop_settled()?;
                self.pop_settled()?.index(key, arena)?
            }
            Instr::Find => {
                let keys = self.pop().as_str().unwrap_or_default().split('.');
                self.search_scopes(keys, Origin::WholePath, Members::Script)?.value.settle(arena)?
            }
            Instr::Pass { fact, within } if self.top().unscoped < within => self.top().fact(fact),
            Instr::Pass { .. } => Value::MISSING,
            Instr::Let { name } => {
                let value = self.pop();
                return next(self.bind(program.str(name), value));
            }
            Instr::Store => {
                let (value, name) = (self.pop(), self.pop());
                return next(self.store(name, value));
            }

            Instr::Call { .. } => match self.call(linked, program, at)? {
                Outcome::Value(value) => value,
                Outcome::Jump(step) => return Ok(step),
            },
            Instr::Not { truth } => (!self.pop_settled()?.is_true(truth)).into(),
            Instr::Equal { count } => {
                let (mut all, last) = (true, if count > 0 { self.pop_settled()? } else { Value::MISSING });
                for _ in 1..count {
                    all &= self.pop_settled()?.is(last);
                }
                all.into()
            }
            Instr::Format { format } => text_format::apply(self.pop_settled()?, format, arena)?,
            Instr::FormatNumber { .. } => match code.link(linked) {
                Some(Link::Format(format)) => {
                    // Templatize formats a value's text, in which zero has no sign.
                    let value = self.pop_settled()?;
                    number_format::apply(if value.as_f64() == Some(0.0) { 0.into() } else { value }, format, arena)?
                }
                _ => self.pop(),
            },

            Instr::Jump { to } => return jump_if(true, to),
            Instr::Branch { truth, when, to } => {
                return jump_if(self.pop_settled()?.is_true(truth) == (when == When::True), to);
            }
            Instr::Rebound { up, to } => {
                return jump_if(!self.scopes.iter().nth_back(up as usize).is_some_and(|scope| scope.is_loop()), to);
            }
            Instr::Case { to } => {
                let value = self.pop_settled()?;
                let switch =
                    self.nearest_switch().filter(|switch| switch.role == Role::Switch && switch.value.is(value));
                return jump_if(switch.map(|switch| switch.role = Role::Matched).is_none(), to);
            }
            Instr::Default { to } => {
                return jump_if(self.nearest_switch().is_some_and(|switch| switch.role == Role::Matched), to);
            }

            Instr::Section { .. } => {
                let Some(Link::Section(rule)) = code.link(linked) else {
                    unreachable!("the linker resolves every section")
                };
                let value = self.pop().settle(arena)?;
                return self.open(value, rule, at);
            }
            Instr::End { start, exit } => return self.end(at, start.target(at), exit.target(at)),
            Instr::Leave => return self.end(at, at, at + 1),

            Instr::Partial { .. } => return self.partial(linked, program, at),
            Instr::Define { .. } => return self.define_at(at),
            Instr::Forget => return Ok(at + 1).inspect(|_| self.forget()),
            Instr::Block { .. } => return self.fill_block(at),

            Instr::Indent { indent } => {
                return next(
                    arena.spend_on(program.str(indent).len()).and_then(|()| self.out.indent(program.str(indent))),
                );
            }
            Instr::Outdent => return next(self.out.outdent()),
            Instr::Capture => return next(self.out.capture()),
            Instr::Captured => self.out.captured(|text| arena.str(text))?.into(),
        };
        self.stack.push(value);
        Ok(at + 1)
    }

    /// Pops a value that is about to be read, and charges for its length.
    fn pop_settled(&mut self) -> Result<Value<'a>> {
        let value = self.pop().settle(self.arena)?;
        self.arena.spend_on(value.as_str().map_or(0, str::len)).map(|()| value)
    }

    fn load(&mut self, program: &'a Program, path: PathId, usage: Usage) -> Result<Value<'a>> {
        let path = program.path(path);
        let operand = if path.origin == Origin::Operand { self.pop() } else { Value::MISSING };
        let mut found = self.look_up(program, path, operand)?;
        found.value = self.computed(found, program.slice(path.written), path.members)?;
        self.holder = found.holder;
        match (found.value.0, usage) {
            (Repr::Missing, Usage::Required) if self.place.host.settings().strict => {
                Err(self.missing_name(program, path))
            }
            (Repr::Property(_), Usage::Argument) => Ok(found.value),
            (Repr::Function(..), Usage::Called) => {
                self.call_bare(found.value, self.context(), program.slice(path.written))
            }
            _ => found.value.settle(self.arena),
        }
    }

    fn nearest_switch(&mut self) -> Option<&mut super::Scope<'a>> {
        self.arena.owe(self.scopes.len() / 16);
        self.scopes.iter_mut().rfind(|scope| matches!(scope.role, Role::Switch | Role::Matched))
    }
}
