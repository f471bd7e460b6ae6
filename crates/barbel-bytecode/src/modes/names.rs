//! The operands of paths and calls.

modes! {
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
        /// What any open section or partial binds under the first key. Otherwise the context `up` contexts out, or the
        /// current one if there are fewer. A helper or a global may answer for a plain name.
        Dynamic = 14,
        /// The `@` variable that the first key names, in the nearest loop from `up` contexts out.
        Local = 15,
    }

    /// Which members values have.
    Members {
        /// Maps have keys; lists have indices and `length`.
        Collections = 0,
        /// As `Collections`, and text has indices and `length` too.
        Script = 1,
        /// Only maps have any. A key may span several segments, and functions are called on the way, once a render.
        Joined = 2,
        /// Maps have keys; lists have indices, and any other key of a list is an error.
        Indices = 3,
        /// Maps have keys; lists have indices; lists, text and numbers have the commonest of their Java methods.
        Methods = 4,
        /// As `Methods`, and maps have `entrySet`.
        EntrySet = 5,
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
        /// It is used if it exists. If not, the `Duplicate`, `Branch` and `Pop` after it lead to what stands in for it.
        Preferred = 5,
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
        /// A helper, else one of the `handlebars` crate's, else an error. The data has no say.
        HelperOnly = 8,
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
        /// Its position, from 1.
        Ordinal = 5,
        /// Its key, if the loop is over a map.
        Key = 6,
    }
}
