//! The grammar of number formats: `[[fill]align][sign][symbol][0][width][,][.precision][~][type]`, as in d3-format.

/// Where padding goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    /// `<`: after the number.
    Left,
    /// `>`: before it.
    Right,
    /// `^`: on both sides.
    Centre,
    /// `=`: between the sign and the digits.
    AfterSign,
}

/// How the sign is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// `-`: only on negative numbers.
    Minus,
    /// `+`: always.
    Plus,
    /// A space for positive numbers.
    Space,
    /// `(`: negative numbers in brackets.
    Brackets,
}

/// What goes before the digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    /// Nothing.
    None,
    /// `$`.
    Currency,
    /// `#`: `0b`, `0o` or `0x`.
    Radix,
}

/// A parsed number format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NumberFormat {
    /// The padding character.
    pub fill: char,
    /// Where padding goes.
    pub align: Align,
    /// How the sign is shown.
    pub sign: Sign,
    /// What goes before the digits.
    pub symbol: Symbol,
    /// The least length, in UTF-16 units.
    pub width: usize,
    /// Whether the integer part is grouped in threes.
    pub grouped: bool,
    /// Decimals or significant digits, depending on the type.
    pub precision: Option<usize>,
    /// Whether trailing zeros of the fraction are dropped.
    pub trim: bool,
    /// The type's letter, if there is one.
    pub kind: Option<char>,
}

impl NumberFormat {
    /// Parses `text`, or returns `None` if it is not a number format.
    pub fn parse(text: &str) -> Option<Self> {
        let mut cursor = Cursor(text);
        let (mut fill, mut align) = cursor.alignment();
        let sign = cursor.one_of(&[('-', Sign::Minus), ('+', Sign::Plus), (' ', Sign::Space), ('(', Sign::Brackets)]);
        let symbol = cursor.one_of(&[('$', Symbol::Currency), ('#', Symbol::Radix)]);
        if cursor.eat('0') {
            (fill, align) = ('0', Align::AfterSign);
        }
        let width = cursor.number().unwrap_or(0);
        let grouped = cursor.eat(',');
        let precision = if cursor.eat('.') { Some(cursor.number()?) } else { None };
        let trim = cursor.eat('~');
        let kind = match cursor.0.as_bytes() {
            [] => None,
            &[letter] if letter.is_ascii_alphabetic() || letter == b'%' => Some(char::from(letter)),
            _ => return None,
        };
        let (sign, symbol) = (sign.unwrap_or(Sign::Minus), symbol.unwrap_or(Symbol::None));
        Some(Self { fill, align, sign, symbol, width, grouped, precision, trim, kind })
    }
}

struct Cursor<'a>(&'a str);

impl Cursor<'_> {
    fn eat(&mut self, wanted: char) -> bool {
        self.0.strip_prefix(wanted).map(|rest| self.0 = rest).is_some()
    }

    fn one_of<T: Copy>(&mut self, choices: &[(char, T)]) -> Option<T> {
        choices.iter().find(|&&(letter, _)| self.eat(letter)).map(|&(_, choice)| choice)
    }

    fn alignment(&mut self) -> (char, Align) {
        const ALIGNS: &[(char, Align)] =
            &[('<', Align::Left), ('>', Align::Right), ('^', Align::Centre), ('=', Align::AfterSign)];
        if let Some(fill) = self.0.chars().next().filter(|&fill| fill != '\n') {
            let mut after = Cursor(&self.0[fill.len_utf8()..]);
            if let Some(align) = after.one_of(ALIGNS) {
                *self = after;
                return (fill, align);
            }
        }
        (' ', self.one_of(ALIGNS).unwrap_or(Align::Right))
    }

    fn number(&mut self) -> Option<usize> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
    }
}
