//! The listing that `barbel disasm` prints: position, source line and instruction.

use std::fmt;

use crate::Program;

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let newlines: Vec<usize> = self.source().match_indices('\n').map(|(at, _)| at).collect();
        writeln!(out, "; {}\n;   pc line instruction", self.file)?;
        for (pc, (instr, span)) in self.code.iter().zip(&self.spans).enumerate() {
            let line = newlines.partition_point(|&at| at < span.start as usize) + 1;
            writeln!(out, "{pc:6} {line:4} {}", instr.show(self, pc))?;
        }
        Ok(())
    }
}
