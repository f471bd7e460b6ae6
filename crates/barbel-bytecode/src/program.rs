//! A compiled template: plain instructions and the tables that they index.

use crate::{Indenting, Instr, Members, Names, Origin, PathId, StrId};

/// A range of bytes in a program's pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The span as a range.
    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A name to look up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path {
    /// Where it starts.
    pub origin: Origin,
    /// How its keys are followed.
    pub members: Members,
    /// How far out it starts, in the origin's unit.
    pub up: u32,
    /// Its keys, outermost first.
    pub keys: Names,
    /// The name as the source spells it.
    pub written: Span,
}

impl Path {
    /// How many values it takes from the operand stack.
    #[inline]
    pub fn operands(&self) -> usize {
        usize::from(self.origin == Origin::Operand)
    }

    /// Whether it is one plain word, which could also be a helper's name.
    #[inline]
    pub fn is_word(&self) -> bool {
        use Origin::*;
        self.keys.count == 1 && matches!(self.origin, FirstKey | WholePath | Name | RootSlot | Dynamic)
    }
}

/// A compiled template. The accessors panic on an index that [`verify`](crate::verify) would refuse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The file name that errors show.
    pub file: String,
    /// The source, followed by the few strings that are not slices of it.
    pub pool: String,
    /// How much of the pool is source.
    pub source_len: u32,
    /// How it takes indentation.
    pub indenting: Indenting,
    /// Texts, keys and names.
    pub strings: Vec<Span>,
    /// Names to look up.
    pub paths: Vec<Path>,
    /// The instructions.
    pub code: Vec<Instr>,
    /// The source of each instruction, which only errors read.
    pub spans: Vec<Span>,
}

impl Program {
    /// The template's source.
    pub fn source(&self) -> &str {
        &self.pool[..self.source_len as usize]
    }

    /// A slice of the pool.
    #[inline]
    pub fn slice(&self, span: Span) -> &str {
        &self.pool[span.range()]
    }

    /// One string.
    #[inline]
    pub fn str(&self, id: StrId) -> &str {
        self.slice(self.strings[id.0 as usize])
    }

    /// A run of strings.
    #[inline]
    pub fn names(&self, names: Names) -> impl ExactSizeIterator<Item = &str> + DoubleEndedIterator + Clone {
        self.strings[names.first as usize..][..names.count as usize].iter().map(|&span| self.slice(span))
    }

    /// One path.
    #[inline]
    pub fn path(&self, id: PathId) -> &Path {
        &self.paths[id.0 as usize]
    }

    /// Gives back the spare capacity of its tables.
    pub fn shrink_to_fit(&mut self) {
        self.pool.shrink_to_fit();
        self.strings.shrink_to_fit();
        self.paths.shrink_to_fit();
        self.code.shrink_to_fit();
        self.spans.shrink_to_fit();
    }

    /// Roughly how many bytes it occupies.
    pub fn weight(&self) -> usize {
        size_of::<Self>()
            + self.file.capacity()
            + self.pool.capacity()
            + (self.strings.capacity() + self.spans.capacity()) * size_of::<Span>()
            + self.paths.capacity() * size_of::<Path>()
            + self.code.capacity() * size_of::<Instr>()
    }
}
