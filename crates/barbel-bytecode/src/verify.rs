//! Checks that a program is safe to run, in one pass.
//!
//! Code is a tree of *regions*: section parts, definitions, captures and indents. A jump goes forward and stays in its
//! region, the operand stack is empty at every region's edges, and the only way back is a section's `End`. So scopes
//! always balance, every loop is bounded by its data, and no temporary outlives the scope that it was made in, which
//! the VM's arena relies on.

use std::fmt;

use crate::{Instr, NumberFormat, Offset, Parts, Program, Span, Usage, Walk};

/// Why a program was refused.
#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    /// The instruction at fault, unless a table is.
    pub pc: Option<usize>,
    /// What is wrong.
    pub reason: &'static str,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pc {
            Some(pc) => write!(out, "{} at instruction {pc}", self.reason),
            None => out.write_str(self.reason),
        }
    }
}

/// Checks `program`.
pub fn verify(program: &Program) -> Result<(), Fault> {
    Verifier::default().verify(program)
}

type Checked = Result<(), &'static str>;

#[inline]
fn require(condition: bool, reason: &'static str) -> Checked {
    if condition { Ok(()) } else { Err(reason) }
}

#[derive(Clone, Copy, PartialEq)]
enum Closer {
    End,
    Leave,
    Return,
    Forget,
    Outdent,
    Captured,
}

#[derive(Clone, Copy)]
struct Region {
    opener: usize,
    closer: Closer,
    /// Where the code of the region starts, which identifies it.
    start: u32,
}

/// The state that all ways into an instruction must agree on.
#[derive(Clone, Copy, PartialEq)]
struct Arrival {
    region: u32,
    height: u32,
}

/// Keeps its buffers from one program to the next.
#[derive(Default)]
pub(crate) struct Verifier {
    regions: Vec<Region>,
    arrivals: Vec<Option<Arrival>>,
    height: usize,
    /// How many of the open regions are indentations.
    margins: usize,
    falls_through: bool,
}

impl Verifier {
    pub fn verify(&mut self, program: &Program) -> Result<(), Fault> {
        check_tables(program).map_err(|reason| Fault { pc: None, reason })?;
        self.regions.clear();
        self.regions.push(Region { opener: usize::MAX, closer: Closer::Return, start: 0 });
        self.arrivals.clear();
        self.arrivals.resize(program.code.len(), None);
        (self.height, self.margins, self.falls_through) = (0, 0, true);

        // The compiler shares no text and no run of names, so linking a program takes time in proportion to its size.
        let (mut names, mut text) = (program.strings.len(), program.pool.len());
        for (pc, instr) in program.code.iter().enumerate() {
            self.arrive(pc).map_err(|reason| Fault { pc: Some(pc), reason })?;
            let checked = instr.specialised(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |instr| {
                    let references = instr.references(program).ok_or("an index is out of range")?;
                    names = names.checked_sub(references).ok_or("names are shared")?;
                    text = text.checked_sub(copied_when_linking(program, instr)).ok_or("text is shared")?;
                    self.step(program, pc, instr)
                },
            );
            checked.map_err(|reason| Fault { pc: Some(pc), reason })?;
        }
        require(self.regions.is_empty(), "the code does not end").map_err(|reason| Fault { pc: None, reason })
    }

    #[inline(always)]
    fn step(&mut self, program: &Program, pc: usize, instr: Instr) -> Checked {
        let (pops, pushes) = instr.stack_effect(program);
        self.height = self.height.checked_sub(pops).ok_or("the operand stack runs out")?;
        // The linker puts a margin into each line of text, so that has to stay in proportion.
        if let Instr::Text { .. } | Instr::Indent { .. } | Instr::Hang { .. } = instr {
            require(self.margins == 0, "an indentation holds more than a partial")?;
        }
        match instr {
            Instr::Jump { to } => {
                self.jump(pc, to)?;
                self.falls_through = false;
            }
            Instr::Branch { to, .. } | Instr::Rebound { to, .. } | Instr::Case { to } | Instr::Default { to } => {
                self.jump(pc, to)?;
            }
            Instr::Call { usage: Usage::Block, .. } => {
                let joined = matches!(program.code.get(pc + 1), Some(Instr::Section { .. }));
                require(joined && self.arrivals[pc + 1].is_none(), "a block call has no section of its own")?;
            }
            Instr::FormatNumber { format } => {
                require(NumberFormat::parse(program.str(format)).is_some(), "a number format does not parse")?;
            }
            Instr::Section { walk, parts, skip, names, .. } => {
                require(walk != Walk::Logicless || names.count == 3, "a section lacks its raw text")?;
                if parts != Parts::Both {
                    self.jump(pc, skip)?;
                }
                self.open(pc, pc, if parts == Parts::Else { Closer::Leave } else { Closer::End })?;
            }
            Instr::End { start, exit } => {
                let opener = self.close(Closer::End)?;
                require(start.target(pc) == opener + 1, "a loop does not go back to its start")?;
                self.jump(pc, exit)?;
                match program.code[opener] {
                    Instr::Section { parts: Parts::Both, skip, .. } => {
                        require(skip.target(opener) == pc + 1, "an else part does not follow its body")?;
                        self.open(opener, pc, Closer::Leave)?;
                    }
                    Instr::Section { skip, .. } => {
                        require(skip.target(opener) == pc + 1, "a section does not skip just its body")?;
                    }
                    _ => {}
                }
            }
            Instr::Define { .. } | Instr::Block { .. } => self.open(pc, pc, Closer::Return)?,
            Instr::Return => {
                let opener = self.close(Closer::Return)?;
                self.falls_through = !self.regions.is_empty();
                if let Some(&(Instr::Define { end, .. } | Instr::Block { end, .. })) = program.code.get(opener) {
                    require(end.target(opener) == pc + 1, "a body does not end where it should")?;
                }
                if let Some(Instr::Define { .. }) = program.code.get(opener) {
                    self.open(opener, pc, Closer::Forget)?;
                }
            }
            Instr::Indent { .. } | Instr::Hang { .. } => {
                self.open(pc, pc, Closer::Outdent)?;
                self.margins += 1
            }
            Instr::Capture => self.open(pc, pc, Closer::Captured)?,
            Instr::Leave => _ = self.close(Closer::Leave)?,
            Instr::Forget => _ = self.close(Closer::Forget)?,
            Instr::Outdent => self.close(Closer::Outdent).map(|_| self.margins -= 1)?,
            Instr::Captured => _ = self.close(Closer::Captured)?,
            _ => {}
        }
        self.height += pushes;
        Ok(())
    }

    #[inline]
    fn here(&self) -> Result<Arrival, &'static str> {
        let region = self.regions.last().ok_or("code follows the end")?;
        Ok(Arrival { region: region.start, height: self.height as u32 })
    }

    #[inline]
    fn arrive(&mut self, pc: usize) -> Checked {
        let Some(arrival) = self.arrivals[pc] else { return require(self.falls_through, "code cannot be reached") };
        if !std::mem::replace(&mut self.falls_through, true) {
            self.height = arrival.height as usize;
        }
        require(arrival == self.here()?, "a jump crosses a region or unbalances the operand stack")
    }

    #[inline]
    fn jump(&mut self, pc: usize, offset: Offset) -> Checked {
        let here = self.here()?;
        require(offset.0 > 0, "a jump goes backward")?;
        let arrival = self.arrivals.get_mut(offset.target(pc)).ok_or("a jump leaves the code")?;
        require(*arrival.get_or_insert(here) == here, "jumps disagree about their target")
    }

    #[inline]
    fn open(&mut self, opener: usize, pc: usize, closer: Closer) -> Checked {
        self.regions.push(Region { opener, closer, start: pc as u32 + 1 });
        require(self.height == 0, "values are left on the operand stack")
    }

    /// Ends the innermost region, and returns where it was opened.
    #[inline]
    fn close(&mut self, closer: Closer) -> Result<usize, &'static str> {
        require(self.height == 0, "values are left on the operand stack")?;
        let region = self.regions.pop().filter(|region| region.closer == closer);
        Ok(region.ok_or("scopes are unbalanced")?.opener)
    }
}

/// How many bytes of the pool the linker copies or parses for `instr`.
#[inline(always)]
fn copied_when_linking(program: &Program, instr: Instr) -> usize {
    match instr {
        Instr::Text { text: id }
        | Instr::Indent { indent: id }
        | Instr::Hang { indent: id }
        | Instr::FormatNumber { format: id }
        | Instr::Partial { name: id, .. } => program.strings[id.0 as usize].range().len(),
        Instr::Section { walk, names, .. } if walk != Walk::Logicless => program.names(names).map(str::len).sum(),
        _ => 0,
    }
}

#[inline]
fn are_within<'s>(mut spans: impl Iterator<Item = &'s Span>, text: &str, is_ascii: bool) -> bool {
    match u32::try_from(text.len()) {
        // With no early exit, this runs on vectors.
        Ok(len) if is_ascii => {
            spans.fold(0, |faults, span| faults | u32::from(span.start > span.end) | u32::from(span.end > len)) == 0
        }
        _ => spans.all(|span| text.get(span.range()).is_some()),
    }
}

fn check_tables(program: &Program) -> Checked {
    let source = program.pool.get(..program.source_len as usize).ok_or("the source is not within the pool")?;
    let ascii = program.pool.is_ascii();
    require(program.code.len() == program.spans.len(), "instructions and spans differ in number")?;
    require(program.code.len() <= i32::MAX as usize, "the code is too long")?;
    require(are_within(program.strings.iter(), &program.pool, ascii), "a string is not within the pool")?;
    let written = program.paths.iter().map(|path| &path.written);
    require(
        are_within(program.spans.iter(), source, ascii) && are_within(written, source, ascii),
        "a span is not within the source",
    )
}
