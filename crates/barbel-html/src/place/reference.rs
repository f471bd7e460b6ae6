//! Decodes character references, so that a handler or a URL is followed as the browser will read it.
//!
//! Only ASCII means anything to those languages, so any other named reference passes as it is written.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Reference {
    #[default]
    Closed,
    /// After `&` and so many letters or digits.
    Named([u8; 16], u8),
    /// After `&#` or `&#x`, with the number so far if there has been a digit.
    Numeric { radix: u8, code: Option<u32> },
}

type Emit<'e> = &'e mut dyn FnMut(u8);

const NAMED: [(u8, &str); 32] = [
    (b'\t', "Tab"),
    (b'\n', "NewLine"),
    (b'!', "excl"),
    (b'"', "quot QUOT"),
    (b'#', "num"),
    (b'$', "dollar"),
    (b'%', "percnt"),
    (b'&', "amp AMP"),
    (b'\'', "apos"),
    (b'(', "lpar"),
    (b')', "rpar"),
    (b'*', "ast midast"),
    (b'+', "plus"),
    (b',', "comma"),
    (b'.', "period"),
    (b'/', "sol"),
    (b':', "colon"),
    (b';', "semi"),
    (b'<', "lt LT"),
    (b'=', "equals"),
    (b'>', "gt GT"),
    (b'?', "quest"),
    (b'@', "commat"),
    (b'[', "lsqb lbrack"),
    (b'\\', "bsol"),
    (b']', "rsqb rbrack"),
    (b'^', "Hat"),
    (b'_', "lowbar UnderBar"),
    (b'`', "grave DiacriticalGrave"),
    (b'{', "lcub lbrace"),
    (b'|', "vert verbar VerticalLine"),
    (b'}', "rcub rbrace"),
];

/// The byte that `name` stands for. Only the oldest four do so without their semicolon.
fn named(name: &[u8], has_semicolon: bool) -> Option<u8> {
    let found = NAMED.iter().find(|(_, names)| names.split(' ').any(|known| known.as_bytes() == name));
    found.map(|&(byte, _)| byte).filter(|byte| has_semicolon || b"\"&<>".contains(byte))
}

/// How many of `bytes` come before any reference that they leave open.
#[inline]
pub(super) fn before_open(bytes: &[u8]) -> usize {
    let name = bytes.iter().rev().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'#').count();
    if bytes[..bytes.len() - name].ends_with(b"&") { bytes.len() - name - 1 } else { bytes.len() }
}

impl Reference {
    #[inline]
    pub fn is_open(&self) -> bool {
        !matches!(self, Self::Closed)
    }

    pub fn feed(&mut self, byte: u8, emit: Emit<'_>) {
        match (&mut *self, byte) {
            (Self::Closed, b'&') => *self = Self::Named([0; 16], 0),
            (Self::Closed, _) => emit(byte),
            (Self::Named(_, 0), b'#') => *self = Self::Numeric { radix: 10, code: None },
            (Self::Named(name, len @ ..16), _) if byte.is_ascii_alphanumeric() => {
                name[usize::from(*len)] = byte;
                *len += 1;
            }
            (Self::Named(name, len), _) => {
                let found = named(&name[..usize::from(*len)], byte == b';').filter(|_| byte != b'=');
                self.close(found.map(char::from), emit);
                if byte != b';' || found.is_none() {
                    self.feed(byte, emit);
                }
            }
            (Self::Numeric { radix: radix @ 10, code: None }, b'x' | b'X') => *radix = 16,
            (Self::Numeric { radix, code }, _) if let Some(digit) = char::from(byte).to_digit((*radix).into()) => {
                *code = Some((code.unwrap_or(0) * u32::from(*radix) + digit).min(0x11_0000));
            }
            (Self::Numeric { code: Some(_), .. }, b';') => self.end(emit),
            (Self::Numeric { .. }, _) => {
                self.end(emit);
                self.feed(byte, emit);
            }
        }
    }

    /// Ends any reference that is open, as the end of its text does.
    pub fn end(&mut self, emit: Emit<'_>) {
        let found = match *self {
            Self::Closed => return,
            Self::Named(name, len) => named(&name[..len.into()], false).map(char::from),
            Self::Numeric { code, .. } => {
                code.map(|code| char::from_u32(code).filter(|_| code > 0).unwrap_or(char::REPLACEMENT_CHARACTER))
            }
        };
        self.close(found, emit);
    }

    /// Passes on what it has been `found` to stand for, or else its own text.
    fn close(&mut self, found: Option<char>, emit: Emit<'_>) {
        match (found, std::mem::take(self)) {
            (Some(letter), _) => letter.encode_utf8(&mut [0; 4]).bytes().for_each(emit),
            (None, Self::Named(name, len)) => b"&".iter().chain(&name[..len.into()]).copied().for_each(emit),
            (None, Self::Numeric { radix: 16, .. }) => b"&#x".iter().copied().for_each(emit),
            (None, _) => b"&#".iter().copied().for_each(emit),
        }
    }
}
