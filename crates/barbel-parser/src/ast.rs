//! The syntax tree that all dialects share. It lives in an arena, and its strings are mostly slices of the source.

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The span as a range.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A piece of text, or a tag with all that it encloses.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    /// The text, or the opening tag.
    pub span: Span,
    /// What it is.
    pub kind: NodeKind<'a>,
}

/// The kinds of node.
#[derive(Clone, Copy, Debug)]
pub enum NodeKind<'a> {
    /// The source text under the node's span.
    Text,
    /// The start of a source line, where a Mustache partial is indented.
    LineStart,
    /// A tag that prints a value.
    Print(&'a Expr<'a>, Escape),
    /// Templatize's `{{&list}}`.
    PrintList(&'a Expr<'a>, Escape),
    /// A section.
    Section(&'a Section<'a>),
    /// A partial, a Mustache parent or a Handlebars partial block.
    Partial(&'a Partial<'a>),
    /// A Mustache block: a place to fill, or inside a parent what fills it.
    Block(&'a Block<'a>),
    /// The definition of an inline partial.
    Inline(&'a Inline<'a>),
    /// The content-type pragma.
    ContentType(Escape),
}

/// What a tag says about escaping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// Nothing.
    Default,
    /// Not to.
    Raw,
    /// To escape for HTML.
    Html,
}

/// How a section opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// `{{#x}}`.
    Plain,
    /// `{{^x}}`.
    Inverted,
    /// Templatize's `{{&#x}}`.
    Joined,
    /// Templatize's `{{#->f}}`, whose expression is the function.
    Piped,
}

/// A section.
#[derive(Clone, Copy, Debug)]
pub struct Section<'a> {
    /// What it tests or calls.
    pub expr: Expr<'a>,
    /// How it opens.
    pub opening: Opening,
    /// The names that it binds: block parameters, or the variable of a `for`.
    pub parameters: &'a [&'a str],
    /// What comes before `else`.
    pub body: &'a [Node<'a>],
    /// What comes after `else`.
    pub otherwise: Option<&'a [Node<'a>]>,
    /// The source between its tags, for a lambda.
    pub raw: &'a str,
    /// The delimiters in force at its opening tag, for a lambda.
    pub delimiters: [&'a str; 2],
}

impl<'a> Section<'a> {
    /// The part for a true value and the part for a false one.
    pub fn branches(&self) -> (Option<&'a [Node<'a>]>, Option<&'a [Node<'a>]>) {
        if self.opening == Opening::Inverted {
            (self.otherwise, Some(self.body))
        } else {
            (Some(self.body), self.otherwise)
        }
    }
}

/// How a partial is named.
#[derive(Clone, Copy, Debug)]
pub enum PartialName<'a> {
    /// In the tag.
    Static(&'a str),
    /// By a value.
    Dynamic(Expr<'a>),
}

/// A use of another template.
#[derive(Clone, Copy, Debug)]
pub struct Partial<'a> {
    /// Which.
    pub name: PartialName<'a>,
    /// The context that it gets.
    pub context: Option<Expr<'a>>,
    /// Named values laid over that context.
    pub hash: &'a [Pair<'a>],
    /// The whitespace before the tag, if the tag stands alone on its line.
    pub indent: Option<&'a str>,
    /// Whether the first line goes without that whitespace, since the tag is not alone after all.
    pub hangs: bool,
    /// The overrides of a parent, or the body of a partial block.
    pub body: Option<&'a [Node<'a>]>,
    /// A Templatize format for its whole output.
    pub format: Option<&'a str>,
    /// Whether its whole output is escaped.
    pub escape: Escape,
}

impl<'a> Partial<'a> {
    pub(crate) fn named(name: PartialName<'a>) -> Self {
        Self {
            name,
            context: None,
            hash: &[],
            indent: None,
            hangs: false,
            body: None,
            format: None,
            escape: Escape::Raw,
        }
    }
}

/// A Mustache block.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its content. An override's has its own indentation removed.
    pub body: &'a [Node<'a>],
    /// The indentation that it gives an override.
    pub indent: &'a str,
    /// Whether an override starts a line here.
    pub own_line: bool,
}

/// An inline partial.
#[derive(Clone, Copy, Debug)]
pub struct Inline<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its content.
    pub body: &'a [Node<'a>],
}

/// A named argument.
pub type Pair<'a> = (&'a str, Expr<'a>);

/// Something that has a value.
#[derive(Clone, Copy, Debug)]
pub enum Expr<'a> {
    /// A literal.
    Literal(Literal<'a>),
    /// A name.
    Path(Path<'a>),
    /// A call.
    Call(&'a Call<'a>),
    /// `value[key]`.
    Index(&'a Expr<'a>, &'a Expr<'a>),
    /// Keys that follow a call or a bracket.
    Member(&'a Expr<'a>, &'a Path<'a>),
    /// A run of named arguments, as one map.
    Hash(&'a [Pair<'a>]),
    /// A value in a Templatize format.
    Format(&'a Expr<'a>, &'a str),
    /// The value of a key that only looks like more than one name, or where there is none, of what it looks like.
    KeyOr(&'a Path<'a>, &'a Expr<'a>),
    /// A list that is written out.
    List(&'a [Expr<'a>]),
}

impl<'a> Expr<'a> {
    /// The name, if the expression is a single plain word.
    pub fn word(&self) -> Option<&'a str> {
        match self {
            Self::Path(Path { anchor: Anchor::Name, keys: [word], .. }) => Some(word),
            _ => None,
        }
    }
}

/// A value written in a tag.
#[derive(Clone, Copy, Debug)]
pub enum Literal<'a> {
    /// `undefined`.
    Undefined,
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number.
    Number(f64),
    /// A number that is exactly this integer.
    Integer(i64),
    /// Likewise, above the greatest `i64`.
    Unsigned(u64),
    /// A number that stays a float, even if it is whole.
    Float(f64),
    /// A string.
    Text(&'a str),
}

/// A name.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    /// What it starts with.
    pub anchor: Anchor,
    /// Its keys.
    pub keys: &'a [&'a str],
    /// Where it is written.
    pub span: Span,
}

/// What a path starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// Its first key.
    Name,
    /// `.` or `this`, after this many `../`.
    Context(u32),
    /// `@`, then this many `../`.
    Variable(u32),
    /// `@root`, where that is no variable.
    Root,
}

/// A call.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    /// The function.
    pub callee: Expr<'a>,
    /// How it is written.
    pub form: Form,
    /// Its positional arguments.
    pub arguments: &'a [Expr<'a>],
    /// Its named arguments, where they are not a positional one.
    pub hash: &'a [Pair<'a>],
}

/// How a call is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `f(a, b)`.
    Bracketed,
    /// `f a b`.
    Spaced,
    /// `a->f`.
    Piped,
}
