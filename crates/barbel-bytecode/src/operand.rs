//! The operands that index a program's tables, and what every operand can do.

use crate::wire::{Malformed, Reader, put_word};
use crate::{Instr, Numeral, Program};

/// What the instruction table needs from the type of each operand.
pub(crate) trait Operand: Copy {
    fn encode(self, out: &mut Vec<u8>);

    fn decode(reader: &mut Reader<'_>) -> Result<Self, Malformed>;

    /// How many strings the operand refers to, or `None` if it points outside the program's tables.
    #[inline]
    fn references(self, _program: &Program) -> Option<usize> {
        Some(0)
    }

    #[inline]
    fn as_offset(&mut self) -> Option<&mut Offset> {
        None
    }

    /// The operand as the disassembler shows it, for an instruction at `pc`.
    fn show(self, program: &Program, pc: usize) -> String;
}

/// An index into a program's strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StrId(pub u32);

/// An index into a program's paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathId(pub u32);

/// A run of consecutive strings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// The index of the first string.
    pub first: u32,
    /// How many there are.
    pub count: u32,
}

/// A jump, counted in instructions from the one that holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offset(pub i32);

impl Offset {
    /// The jump from `from` to `to`.
    #[inline]
    pub fn between(from: usize, to: usize) -> Self {
        Self(to.wrapping_sub(from) as i32)
    }

    /// Where the jump lands, for an instruction at `pc`.
    #[inline]
    pub fn target(self, pc: usize) -> usize {
        pc.wrapping_add_signed(self.0 as isize)
    }
}

/// A double, held as two words so that instructions need no eight-byte alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits([u32; 2]);

impl Bits {
    /// Holds `number`.
    pub fn new(number: f64) -> Self {
        Self::of_word(number.to_bits())
    }

    /// Holds these bits, for a [`Numeral`](crate::Numeral) to give a meaning to.
    pub fn of_word(bits: u64) -> Self {
        Self([bits as u32, (bits >> 32) as u32])
    }

    /// The number.
    pub fn get(self) -> f64 {
        f64::from_bits(self.word())
    }

    /// The bits.
    pub fn word(self) -> u64 {
        u64::from(self.0[0]) | u64::from(self.0[1]) << 32
    }
}

/// Writes `encode` and `decode` for an operand that is stored as a row of words.
macro_rules! stored_as_words {
    ($($word:ident),+: $pattern:pat => $build:expr) => {
        fn encode(self, out: &mut Vec<u8>) {
            let $pattern = self;
            $(put_word(out, u32::from_ne_bytes($word.to_ne_bytes()));)+
        }

        #[inline]
        fn decode(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
            $(let $word = reader.word()?;)+
            Ok($build)
        }
    };
}

impl Operand for u32 {
    stored_as_words!(word: word => word);

    fn show(self, _: &Program, _: usize) -> String {
        self.to_string()
    }
}

impl Operand for StrId {
    stored_as_words!(index: Self(index) => Self(index));

    #[inline]
    fn references(self, program: &Program) -> Option<usize> {
        program.strings.get(self.0 as usize).map(|_| 0)
    }

    fn show(self, program: &Program, _: usize) -> String {
        format!("{:?}", program.str(self))
    }
}

impl Operand for Names {
    stored_as_words!(first, count: Self { first, count } => Self { first, count });

    #[inline]
    fn references(self, program: &Program) -> Option<usize> {
        Some(program.strings.get(self.first as usize..)?.get(..self.count as usize)?.len())
    }

    fn show(self, program: &Program, _: usize) -> String {
        // A section's raw text would repeat the whole listing, so long strings are cut.
        let short = |name: &str| match name.char_indices().nth(24) {
            Some((cut, _)) => format!("{:?}…", &name[..cut]),
            None => format!("{name:?}"),
        };
        format!("[{}]", program.names(self).map(short).collect::<Vec<_>>().join(", "))
    }
}

impl Operand for PathId {
    stored_as_words!(index: Self(index) => Self(index));

    #[inline]
    fn references(self, program: &Program) -> Option<usize> {
        program.paths.get(self.0 as usize)?.keys.references(program)
    }

    fn show(self, program: &Program, pc: usize) -> String {
        let path = program.path(self);
        let up = if path.up == 0 { String::new() } else { format!("^{}", path.up) };
        format!("{:?}{up}{}", path.origin, path.keys.show(program, pc))
    }
}

impl Operand for Offset {
    stored_as_words!(distance: Self(distance) => Self(distance as i32));

    #[inline]
    fn as_offset(&mut self) -> Option<&mut Offset> {
        Some(self)
    }

    fn show(self, _: &Program, pc: usize) -> String {
        format!("{:+}(→{})", self.0, self.target(pc))
    }
}

impl Operand for Bits {
    stored_as_words!(low, high: Self([low, high]) => Self([low, high]));

    fn show(self, program: &Program, pc: usize) -> String {
        match program.code.get(pc) {
            Some(Instr::Numeral { form: Numeral::Signed, .. }) => self.word().cast_signed().to_string(),
            Some(Instr::Numeral { form: Numeral::Unsigned, .. }) => self.word().to_string(),
            _ => self.get().to_string(),
        }
    }
}
