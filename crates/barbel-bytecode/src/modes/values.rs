//! The operands that say what a value is, and how it is tested and printed.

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
        /// Lists are `[a, b]`, maps are `[object]`, floats are as in JSON; entities are those of `Attribute`. A value
        /// that starts with a line end does what `BlankLine` does.
        Rust = 4,
        /// Lists, maps and floats are as Java's `toString` has them; `'` is `&#39;`, and `=` and the backtick are
        /// escaped too. A function is a lambda.
        Java = 5,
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
        /// Also the empty list, the empty map and empty text.
        ListMapText = 9,
        /// Also the empty list, the empty map, empty text and zero.
        ListMapTextZero = 10,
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

    /// What the bits of a number are.
    Numeral {
        /// A double.
        Float = 0,
        /// An integer in two's complement.
        Signed = 1,
        /// An integer with no sign.
        Unsigned = 2,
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

    /// What strict mode asks of a value.
    Demand {
        /// Nothing, but null takes the place of the missing value.
        Nothing = 0,
        /// That it is not missing.
        Presence = 1,
        /// That it is a list or a map.
        Collection = 2,
        /// That it is true by `ListMapTextZero`.
        Content = 3,
    }
}

impl Truth {
    /// Whether the empty map is false.
    #[inline]
    pub fn counts_entries(self) -> bool {
        matches!(self, Self::ListMapText | Self::ListMapTextZero)
    }

    /// The same rule, with zero counted as true.
    pub fn with_zero_true(self) -> Self {
        match self {
            Self::ListTextZero => Self::ListText,
            Self::TextZero => Self::Text,
            Self::ListBlankZero => Self::ListBlank,
            Self::ListMapTextZero => Self::ListMapText,
            other => other,
        }
    }
}
