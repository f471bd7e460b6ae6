//! The operands of branches, sections, partials and definitions.

modes! {
    /// The outcome of a test on which a branch is taken.
    When {
        /// The value is false.
        False = 0,
        /// The value is true.
        True = 1,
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
        /// Takes a partial block's body back to the scope that its partial started in, whatever the value is.
        Resume = 13,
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
        /// As `Value`, and the keys that are laid over it are bound for `Dynamic` paths.
        Binding = 3,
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
        /// Nothing, but it hides the overrides and the partial blocks that were defined before it.
        Barrier = 3,
    }

    /// How a program takes the indentation of a standalone partial tag.
    Indenting {
        /// Before each line of its source, which `LineStart` marks.
        Source = 0,
        /// Before each line of its output.
        Output = 1,
    }
}
