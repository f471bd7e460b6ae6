//! The instruction set. Each instruction is declared once, with its stored number, operands and stack effect; the
//! encoding, the verifier, the disassembler and the table in the manual all follow from that.
//!
//! The numbers and the order of operands are stored in bundles: add new instructions, and never change one.

use crate::modes::*;
use crate::operand::Operand;
use crate::wire::{Malformed, Reader};
use crate::{Bits, Names, Offset, PathId, Program, StrId};

/// One row of the instruction table, for the manual.
#[derive(Debug)]
pub struct InstrInfo {
    /// The number that bundles store.
    pub number: u8,
    /// The name.
    pub name: &'static str,
    /// The name and type of each operand, in stored order.
    pub operands: &'static [(&'static str, &'static str)],
    /// What it does.
    pub doc: &'static str,
}

macro_rules! instructions {
    (|$program:ident| $(
        $(#[doc = $doc:literal])+
        $number:literal $name:ident $({ $($operand:ident: $type:ident),+ })? [$pops:expr => $pushes:literal]
    )+) => {
        /// One instruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs, reason = "each instruction's sentence explains its operands")]
        pub enum Instr {
            $($(#[doc = $doc])+ $name $({ $($operand: $type),+ })?,)+
        }

        #[allow(unused_variables, unused_mut, reason = "most uses need only some of an instruction's operands")]
        impl Instr {
            /// Every instruction.
            pub const TABLE: &[InstrInfo] = &[$(InstrInfo {
                number: $number,
                name: stringify!($name),
                operands: &[$($((stringify!($operand), stringify!($type))),+)?],
                doc: concat!($($doc),+),
            }),+];

            /// The instruction's name.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)+
                }
            }

            /// How many values it pops, and how many it then pushes.
            #[inline(always)]
            pub fn stack_effect(self, $program: &Program) -> (usize, usize) {
                match self {
                    $(Self::$name $({ $($operand),+ })? => ($pops, $pushes),)+
                }
            }

            /// Visits its jumps.
            #[inline]
            pub fn for_each_offset(&mut self, mut visit: impl FnMut(&mut Offset)) {
                match self {
                    $(Self::$name $({ $($operand),+ })? => { $($($operand.as_offset().map(&mut visit);)+)? })+
                }
            }

            /// How many strings it refers to through runs of names, or `None` if an operand is out of range.
            #[inline(always)]
            pub(crate) fn references(self, program: &Program) -> Option<usize> {
                match self {
                    $(Self::$name $({ $($operand),+ })? => Some(0 $($(+ $operand.references(program)?)+)?),)+
                }
            }

            pub(crate) fn encode(&self, out: &mut Vec<u8>) {
                match *self {
                    $(Self::$name $({ $($operand),+ })? => {
                        out.push($number);
                        $($($operand.encode(out);)+)?
                    })+
                }
            }

            /// Reads one instruction onto the end of `code`.
            #[inline(always)]
            pub(crate) fn decode(reader: &mut Reader<'_>, code: &mut Vec<Self>) -> Result<(), Malformed> {
                match reader.byte()? {
                    $($number => code.push(Self::$name $({ $($operand: Operand::decode(reader)?),+ })?),)+
                    _ => return Err("an unknown instruction"),
                }
                Ok(())
            }

            /// Calls `work` with the instruction. Inlined, it is compiled once for each, so its matches fold away.
            #[inline(always)]
            pub(crate) fn specialised<T>(&self, work: impl FnOnce(Self) -> T) -> T {
                match *self {
                    $(Self::$name $({ $($operand),+ })? => work(Self::$name $({ $($operand),+ })?),)+
                }
            }

            /// The instruction as the disassembler shows it at `pc`.
            pub fn show(self, program: &Program, pc: usize) -> String {
                let mut line = self.name().to_owned();
                match self {
                    $(Self::$name $({ $($operand),+ })? => {
                        $($(line += &format!(" {}={}", stringify!($operand), $operand.show(program, pc));)+)?
                    })+
                }
                line
            }
        }
    };
}

instructions! { |program|
    /// Writes `text`. Where lines are marked, each newline but a final one also starts a line.
    1 Text { text: StrId } [0 => 0]
    /// Marks the start of a source line, where the current indentation is written.
    2 LineStart [0 => 0]
    /// Pops a value and writes it.
    3 Print { escaping: Escaping, style: Style } [1 => 0]
    /// Ends the template, or the body of a `Define` or `Block`.
    4 Return [0 => 0]
    /// Stops the render with `message`.
    5 Fail { message: StrId } [0 => 0]
    /// In strict mode, holds the top value to `demand`. An error calls the value `name`.
    6 Demand { demand: Demand, name: StrId } [1 => 1]

    /// Pushes `value`.
    10 Constant { value: Constant } [0 => 1]
    /// Pushes the number `value`.
    11 Number { value: Bits } [0 => 1]
    /// Pushes the text `value`.
    12 String { value: StrId } [0 => 1]
    /// Pops one value for each of `keys`, and pushes a map of them.
    13 Map { keys: Names } [keys.count as usize => 1]
    /// Pops a map, then a value, and pushes the value with the map laid over it.
    14 Overlay [2 => 1]
    /// Pushes the top value again.
    15 Duplicate [1 => 2]
    /// Drops the top value.
    16 Pop [1 => 0]
    /// Pushes the number that `value` is in this `form`, which it keeps.
    17 Numeral { form: Numeral, value: Bits } [0 => 1]
    /// Pops `count` values, and pushes a list of them.
    18 List { count: u32 } [count as usize => 1]

    /// Pushes the value at `path`.
    20 Load { path: PathId, usage: Usage } [program.path(path).operands() => 1]
    /// Pops a key, then a value, and pushes that member.
    21 Index [2 => 1]
    /// Pops a dotted name and pushes what a search of the scopes finds.
    22 Find [1 => 1]
    /// Pushes `fact` about the current pass, if the loop is one of the `within` innermost sections.
    23 Pass { fact: Fact, within: u32 } [0 => 1]
    /// Pops a value and binds it to `name`, in the nearest scope that holds variables.
    24 Let { name: StrId } [1 => 0]
    /// Pops a value, then a name, and saves the value for the rest of the render.
    25 Store [2 => 0]
    /// Pushes `fact` about the nearest loop, however far out. Outside all loops that is zero or false.
    26 Position { fact: Fact } [0 => 1]

    /// Pops `arguments` values and any hash, calls the function at `path`, and pushes the result.
    30 Call { path: PathId, dispatch: Dispatch, usage: Usage, hash: Hash, arguments: u32 }
        [(arguments as usize).saturating_add(usize::from(hash == Hash::Separate) + program.path(path).operands()) => 1]
    /// Pops a value and pushes whether it is false.
    31 Not { truth: Truth } [1 => 1]
    /// Pops `count` values and pushes whether all are strictly equal.
    32 Equal { count: u32 } [count as usize => 1]
    /// Pops a value and pushes its text, changed by `format`.
    33 Format { format: TextFormat } [1 => 1]
    /// Pops a value and pushes its text in the number format `format`.
    34 FormatNumber { format: StrId } [1 => 1]

    /// Jumps forward.
    40 Jump { to: Offset } [0 => 0]
    /// Pops a value, and jumps forward if its truth is `when`.
    41 Branch { truth: Truth, when: When, to: Offset } [1 => 0]
    /// Jumps forward unless the scope `up` scopes out is a pass of a loop.
    42 Rebound { up: u32, to: Offset } [0 => 0]
    /// Pops a value, and jumps forward unless it is the first to equal the nearest switch's.
    43 Case { to: Offset } [1 => 0]
    /// Jumps forward if a case of the nearest switch has matched.
    44 Default { to: Offset } [0 => 0]

    /// Pops a value and enters the part that follows, binding `names`, or jumps by `skip` to the else part or past it.
    50 Section { walk: Walk, truth: Truth, parts: Parts, skip: Offset, names: Names } [1 => 0]
    /// Ends a section's body: jumps back to `start` for another pass, or leaves the scope and jumps to `exit`.
    51 End { start: Offset, exit: Offset } [0 => 0]
    /// Ends a section's else part.
    52 Leave [0 => 0]

    /// Renders another template or an inline partial, after popping any context and dynamic name.
    60 Partial { name: StrId, naming: Naming, lookup: Lookup, absent: Absent, passing: Passing, placement: Placement, indent: StrId }
        [usize::from(naming == Naming::Dynamic) + usize::from(passing != Passing::Same) => 0]
    /// Defines `name` as the body that follows, until the matching `Forget`, and jumps past that body.
    61 Define { kind: Definition, name: StrId, placement: Placement, end: Offset } [0 => 0]
    /// Drops the latest definition.
    62 Forget [0 => 0]
    /// Renders the override for `name`, or else the body that follows, and jumps past that body.
    63 Block { name: StrId, escaping: Escaping, placement: Placement, indent: StrId, end: Offset } [0 => 0]

    /// Starts putting `indent` before each line of output.
    70 Indent { indent: StrId } [0 => 0]
    /// Ends the latest `Indent` or `Hang`.
    71 Outdent [0 => 0]
    /// Starts holding output back.
    72 Capture [0 => 0]
    /// Ends the latest `Capture` and pushes its text.
    73 Captured [0 => 1]
    /// As `Indent`, but leaves the current line as it is.
    74 Hang { indent: StrId } [0 => 0]
    /// Comes before text that starts with a line end, and takes the indentation off that line if it is still empty.
    75 BlankLine [0 => 0]
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_instruction_fits_in_sixteen_bytes() {
        assert_eq!(size_of::<super::Instr>(), 16);
    }
}
