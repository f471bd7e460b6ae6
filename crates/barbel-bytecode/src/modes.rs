//! The one-byte operands. Each names a behaviour in which dialects differ, so the VM never asks which dialect it runs.
//!
//! The numbers are stored in bundles: add new ones, and never change or reuse one.

use crate::Program;
use crate::operand::Operand;
use crate::wire::{Malformed, Reader};

macro_rules! modes {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $number:literal,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $number,)+
        }

        impl $name {
            /// Every variant.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl Operand for $name {
            fn encode(self, out: &mut Vec<u8>) {
                out.push(self as u8);
            }

            #[inline]
            fn decode(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
                match reader.byte()? {
                    $($number => Ok(Self::$variant),)+
                    _ => Err(concat!("an unknown ", stringify!($name), " operand")),
                }
            }

            fn show(self, _: &Program, _: usize) -> String {
                format!("{self:?}")
            }
        }
    )+};
}

modes! {
    /// Which escaper a printed value goes through.
    Escaping {
        /// The render's.
        Default = 0,
        /// None.
        Raw = 1,
        /// HTML, whatever the render's is.
        Html = 2,
        /// The one in force at the block that this override fills.
        Inherited = 3,
    }

    /// How values that are not text print, and which entities HTML escaping writes.
    Style {
        /// Lists are joined by commas; `'` is `&#39;`; a function is a lambda, whose result is a template.
        Lambdas = 0,
        /// Lists are joined by commas, or by nothing when raw; `'` is `&#39;`.
        Flat = 1,
        /// Lists are bracketed, maps are JSON, `false` is empty; `'` is `&#039;`.
        Bracketed = 2,
        /// Lists are joined by commas; `'` is `&#x27;`, and `=` and the backtick are escaped too.
        Attribute = 3,
    }

    /// Which values are false. All but `Always` and `Present` count missing, null and `false`.
    Truth {
        /// Nothing is false.
        Always = 0,
        /// Only a missing value is false.
        Present = 1,
        /// Also the empty list.
        List = 2,
        /// Also the empty list and empty text.
        ListText = 3,
        /// Also the empty list, empty text and zero.
        ListTextZero = 4,
        /// Also empty text.
        Text = 5,
        /// Also empty text and zero.
        TextZero = 6,
        /// Also the empty list, and text that is only whitespace.
        ListBlank = 7,
        /// Also the empty list, text that is only whitespace, and zero.
        ListBlankZero = 8,
    }

    /// The outcome of a test on which a branch is taken.
    When {
        /// The value is false.
        False = 0,
        /// The value is true.
        True = 1,
    }

    /// A value with no payload.
    Constant {
        /// The missing value.
        Missing = 0,
        /// Null.
        Null = 1,
        /// `false`.
        False = 2,
        /// `true`.
        True = 3,
    }

    /// Where a path starts.
    Origin {
        /// The innermost scope that has the first key.
        FirstKey = 0,
        /// The innermost scope that has the whole path.
        WholePath = 1,
        /// The context `up` contexts out.
        Context = 2,
        /// The context `up` changes of context out, within the template that holds the path.
        Lexical = 3,
        /// The value of the scope `up` scopes out.
        Slot = 4,
        /// The block parameter that the first key names.
        Parameter = 5,
        /// The `@` variable that the first key names, `up` loops out.
        Variable = 6,
        /// The render's data.
        Root = 7,
        /// The position in the nearest loop over a list.
        Index = 8,
        /// The key in the nearest loop over a map.
        Key = 9,
        /// What `Store` saved under the first key.
        Store = 10,
        /// A value on the operand stack, below any arguments.
        Operand = 11,
        /// The current context, written as a plain name: a helper or a global may answer for it.
        Name = 12,
        /// As `Slot`, for a plain name that reads the template's root: a helper or a global may answer for it.
        RootSlot = 13,
    }

    /// Which members values have.
    Members {
        /// Maps have keys; lists have indices and `length`.
        Collections = 0,
        /// As `Collections`, and text has indices and `length` too.
        Script = 1,
        /// Only maps have any. A key may span several segments, and functions are called on the way, once a render.
        Joined = 2,
    }

    /// What the value of a path or a call is for.
    Usage {
        /// It is tested or combined.
        Value = 0,
        /// It is printed, so in strict mode it must exist.
        Required = 1,
        /// It goes to a function, which may want an observable property itself.
        Argument = 2,
        /// It is tested, after a call if it is a function.
        Called = 3,
        /// It opens the `Section` that comes next, whose parts a function may render.
        Block = 4,
    }

    /// How a call finds its function, and what happens when there is none.
    Dispatch {
        /// A helper, else a built-in transform. An argument that does not fit gives the missing value.
        Transform = 0,
        /// A bare name: the data's value, called if it is a function, else a helper.
        KeyFirst = 1,
        /// `f(a)`: a function in the data, a helper, a partial, else the missing value.
        Method = 2,
        /// `f a`: a function in the data, a helper, else the missing value.
        Spaced = 3,
        /// A bare name: a helper, else the data's value, called if it is a function.
        HelperFirst = 4,
        /// A name with arguments: a helper, a function in the data, else an error.
        Helper = 5,
        /// `a->f`: a function in the data, a helper, else an error. The argument is also `this`.
        Pipe = 6,
        /// Calls nothing, and gives what `Pipe` would find.
        Probe = 7,
    }

    /// Whether a call has named arguments, as a map on top of the others.
    Hash {
        /// It has none.
        None = 0,
        /// It has, and they are not counted as an argument.
        Separate = 1,
        /// Its last argument is also its hash.
        Last = 2,
    }

    /// What a section does with a true value.
    Walk {
        /// Loops over a list, adds no scope for `true`, calls a lambda, else enters the value. The names are the raw
        /// text and the two delimiters.
        Logicless = 0,
        /// Loops over a list or a map that looks like one, else enters the value. The else part sees the false value.
        ListLike = 1,
        /// Loops over a list, keeps the context for `true`, else enters the value.
        Implicit = 2,
        /// Loops over a list or a map.
        Each = 3,
        /// As `Each`, with maps that look like lists taken for lists.
        EachListLike = 4,
        /// As `EachListLike`, and counts up to an integer. Binds the item and keeps the context.
        For = 5,
        /// Enters the value.
        With = 6,
        /// Loops over a list's true and displayed items, else enters the value if it is displayed.
        Shown = 7,
        /// As `Shown`, with the passes joined as an English list.
        ShownJoined = 8,
        /// Loops over all of a list's items, joined as an English list, else enters the value.
        Joined = 9,
        /// Makes a map's entries variables, and holds those of `Let`.
        Variables = 10,
        /// Holds the value for `Case`.
        Switch = 11,
        /// Enters the value, and hides outer contexts from `Lexical` paths.
        Boundary = 12,
    }

    /// Which parts follow a `Section`.
    Parts {
        /// A body, up to `End`.
        Body = 0,
        /// An else part, up to `Leave`.
        Else = 1,
        /// A body, then an else part.
        Both = 2,
    }

    /// A fact about the current pass of a loop.
    Fact {
        /// Its position, from 0.
        Index = 0,
        /// Whether it is the first.
        First = 1,
        /// Whether it is the last.
        Last = 2,
        /// Whether its position is odd.
        Odd = 3,
        /// Whether its position is even.
        Even = 4,
    }

    /// A change to a value's text. Lists and maps pass unchanged.
    TextFormat {
        /// Upper case.
        Upper = 0,
        /// Lower case.
        Lower = 1,
        /// Raises the first letter of each word.
        Capitalize = 2,
        /// Escapes for HTML.
        Encode = 3,
        /// Only turns the value into text.
        Plain = 4,
    }

    /// Where a partial is looked for.
    Lookup {
        /// Among the templates.
        Library = 0,
        /// Among the inline partials, then the templates.
        Inline = 1,
        /// As `Inline`, then under the name that the key of that name holds.
        InlineOrKey = 2,
        /// It is the template that holds the tag.
        Itself = 3,
        /// It is the current partial block.
        PartialBlock = 4,
    }

    /// Where a partial's name comes from.
    Naming {
        /// The instruction.
        Static = 0,
        /// The operand stack, below any context.
        Dynamic = 1,
    }

    /// What happens when a partial does not exist.
    Absent {
        /// Nothing, unless in strict mode.
        Skip = 0,
        /// An error.
        Fail = 1,
        /// The current partial block is rendered instead.
        PartialBlock = 2,
    }

    /// The context that a partial gets.
    Passing {
        /// The caller's.
        Same = 0,
        /// A value from the operand stack.
        Value = 1,
        /// A value from the operand stack, unless it is missing.
        IfPresent = 2,
    }

    /// Where a tag stands in its line, which decides how the source that it brings in is indented.
    Placement {
        /// After other text.
        Inline = 0,
        /// At the start of its line.
        OwnLine = 1,
    }

    /// What a `Define` defines.
    Definition {
        /// An override for the blocks of that name.
        Override = 0,
        /// An inline partial.
        Inline = 1,
        /// The body of a partial block.
        PartialBlock = 2,
    }

    /// How a program takes the indentation of a standalone partial tag.
    Indenting {
        /// Before each line of its source, which `LineStart` marks.
        Source = 0,
        /// Before each line of its output.
        Output = 1,
    }
}

impl Truth {
    /// The same rule, with zero counted as true.
    pub fn with_zero_true(self) -> Self {
        match self {
            Self::ListTextZero => Self::ListText,
            Self::TextZero => Self::Text,
            Self::ListBlankZero => Self::ListBlank,
            other => other,
        }
    }
}
