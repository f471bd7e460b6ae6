//! Follows JavaScript and JSON closely enough to tell code, strings, templates, regular expressions and comments apart.
//!
//! Whether a `/` divides is told from the token before it, and from what each open bracket followed. That can be wrong
//! for rare code, so escaped text has no quote, bracket, slash or `=` of any kind, whichever of them it stands in.

use super::printed::{Escaped, Form, Printed, Sink, hex, refuse, replacing};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Mode {
    #[default]
    Code,
    /// After a `/` in code.
    Slash,
    /// In a string, or a template if this is a backtick.
    Quoted(u8),
    /// After a `$` in a template.
    Dollar,
    Pattern,
    /// In a pattern's `[…]`.
    Class,
    LineComment,
    BlockComment,
    BlockCommentStar,
    /// The brackets nest too deeply.
    Lost,
}

/// What the latest token lets come next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Expects {
    /// There has been no token.
    #[default]
    Program,
    Statement,
    Operand,
    Operator,
    /// A name after a dot, which is no keyword.
    Member,
    /// The brackets after `if`, `for`, `while` or `with`.
    Condition,
}

/// What an open bracket is, in two bits.
const EXPRESSION: u128 = 1;
const STATEMENT: u128 = 2;
const SUBSTITUTION: u128 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Script {
    mode: Mode,
    expects: Expects,
    /// The open brackets, the innermost lowest.
    brackets: u128,
    /// The latest bytes of code or of a line comment, the last lowest, and how many of them are one word.
    recent: u128,
    word: u8,
    is_after_backslash: bool,
    /// Whether a token has come on this line.
    is_mid_line: bool,
    is_module: bool,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'\\' | 0x80..)
}

impl Script {
    pub fn module() -> Self {
        Self { is_module: true, ..Self::default() }
    }

    pub fn is_at_start(&self) -> bool {
        self.expects == Expects::Program && self.word == 0
    }

    fn ends_with(&self, end: &[u8]) -> bool {
        self.recent.to_be_bytes().ends_with(end)
    }

    pub fn feed(&mut self, byte: u8) {
        use Mode::*;
        if std::mem::take(&mut self.is_after_backslash) {
            return;
        }
        match (self.mode, byte) {
            (Code, _) => self.code(byte),
            (Slash, b'/') => self.mode = LineComment,
            (Slash, b'*') => self.mode = BlockComment,
            (Slash, _) => {
                self.mode = if self.expects == Expects::Operator { Code } else { Pattern };
                (self.expects, self.is_mid_line) = (Expects::Operand, true);
                self.feed(byte);
            }
            (Dollar, b'{') => {
                (self.mode, self.expects) = (Code, Expects::Operand);
                self.open(SUBSTITUTION);
            }
            (Dollar, _) => {
                self.mode = Quoted(b'`');
                self.feed(byte);
            }
            (Quoted(_) | Pattern | Class, b'\\') => self.is_after_backslash = true,
            (Quoted(b'`'), b'$') => self.mode = Dollar,
            (Quoted(quote), _) if byte == quote => (self.mode, self.expects) = (Code, Expects::Operator),
            (Pattern, b'/') => (self.mode, self.expects) = (Code, Expects::Operator),
            (Pattern, b'[') => self.mode = Class,
            (Class, b']') => self.mode = Pattern,
            (LineComment, _) => {
                self.recent = (self.recent << 8 | u128::from(byte)) & 0xff_ffff;
                if matches!(byte, b'\n' | b'\r') || matches!(self.recent, 0xe2_80a8 | 0xe2_80a9) {
                    (self.mode, self.recent, self.is_mid_line) = (Code, 0, false);
                }
            }
            (BlockCommentStar, b'/') => self.mode = Code,
            (BlockComment | BlockCommentStar, _) => {
                self.is_mid_line &= !matches!(byte, b'\n' | b'\r');
                self.mode = if byte == b'*' { BlockCommentStar } else { BlockComment };
            }
            (Quoted(_) | Pattern | Class | Lost, _) => {}
        }
    }

    fn code(&mut self, byte: u8) {
        use Expects::*;
        if is_word_byte(byte) {
            (self.recent, self.word) = (self.recent << 8 | u128::from(byte), self.word.saturating_add(1));
            return;
        }
        let is_number = self.end_word();
        self.recent = (self.recent << 8 | u128::from(byte)) & 0xffff_ffff;
        let is_html_comment = self.ends_with(b"<!--") || self.ends_with(b"-->") && !self.is_mid_line;
        if is_html_comment && !self.is_module || self.recent == 0x2321 {
            (self.mode, self.recent, self.expects) = (Mode::LineComment, 0, Statement);
            return;
        }
        self.is_mid_line = match byte {
            b'\n' | b'\r' => false,
            b' ' | b'\t' | 0x0b | 0x0c | b'/' => self.is_mid_line,
            b'-' => self.is_mid_line || self.ends_with(b"---"),
            _ => true,
        };
        self.expects = match byte {
            b' ' | b'\t'..=b'\r' => self.expects,
            b'/' | b'"' | b'\'' | b'`' => {
                (self.mode, self.recent) = (if byte == b'/' { Mode::Slash } else { Mode::Quoted(byte) }, 0);
                if byte == b'/' { self.expects } else { Operand }
            }
            b'(' | b'[' => {
                self.open(if byte == b'(' && self.expects == Condition { STATEMENT } else { EXPRESSION });
                Operand
            }
            b'{' => {
                let is_object = self.expects == Operand;
                self.open(if is_object { EXPRESSION } else { STATEMENT });
                if is_object { Operand } else { Statement }
            }
            b')' | b']' | b'}' => self.close(),
            b';' => Statement,
            b'>' if self.ends_with(b"=>") => Statement,
            b'.' if is_number => Operator,
            b'.' if !self.ends_with(b"...") => Member,
            b'#' => Member,
            // As a suffix, which is the only use that a `/` can follow.
            b'+' if self.ends_with(b"++") && !self.ends_with(b"+++") => Operator,
            b'-' if self.ends_with(b"--") && !self.ends_with(b"---") => Operator,
            _ => Operand,
        };
    }

    /// Ends any name or number, and says whether it was a whole number.
    fn end_word(&mut self) -> bool {
        let (bytes, len) = (self.recent.to_be_bytes(), usize::from(std::mem::take(&mut self.word)));
        let word = &bytes[16 - len.min(16)..];
        if word.is_empty() {
            return false;
        }
        self.is_mid_line = true;
        self.expects = match word {
            _ if self.expects == Expects::Member => Expects::Operator,
            b"await" if self.expects == Expects::Condition => Expects::Condition,
            b"if" | b"for" | b"while" | b"with" => Expects::Condition,
            b"do" | b"else" | b"try" | b"finally" | b"break" | b"continue" | b"debugger" => Expects::Statement,
            b"of" if self.expects == Expects::Operator => Expects::Operand,
            b"return" | b"typeof" | b"case" | b"in" | b"void" | b"delete" | b"new" | b"throw" => Expects::Operand,
            b"instanceof" | b"await" | b"yield" | b"default" | b"extends" => Expects::Operand,
            _ => Expects::Operator,
        };
        word.iter().all(u8::is_ascii_digit)
    }

    fn open(&mut self, bracket: u128) {
        if self.brackets >> 126 != 0 {
            self.mode = Mode::Lost;
        }
        self.brackets = self.brackets << 2 | bracket;
    }

    fn close(&mut self) -> Expects {
        let bracket = self.brackets & 3;
        self.brackets >>= 2;
        if bracket == SUBSTITUTION {
            self.mode = Mode::Quoted(b'`');
        }
        if bracket == STATEMENT { Expects::Statement } else { Expects::Operator }
    }

    pub fn wants_json(&self) -> bool {
        self.mode == Mode::Code || self.mode == Mode::Slash && self.expects == Expects::Operator
    }

    pub fn escape(&self, value: Printed<'_>, out: Sink<'_>) -> Escaped {
        if self.is_after_backslash {
            // The template's backslash then stands for itself, and not for an escape that the value chooses.
            out("\\");
        }
        match self.mode {
            Mode::Lost => return refuse("stands in a script whose brackets nest too deeply to follow"),
            _ if self.wants_json() && value.form == Form::Json => {
                if value.text.starts_with('-') && self.ends_with(b"-") {
                    out(" ");
                }
                json(value.text, out);
            }
            _ if self.wants_json() => {
                out("\"");
                string(value.text, out);
                out("\"");
            }
            Mode::Quoted(_) | Mode::Dollar => string(value.text, out),
            // With nothing between them, a pattern's slashes would start a comment, and `*` and `/` would end one.
            Mode::Slash if value.text.is_empty() => out("(?:)"),
            Mode::BlockCommentStar if value.text.is_empty() => out(" "),
            _ => {
                let is_special = |letter: char| letter.is_ascii_punctuation() && letter != '_' || is_hazard(letter);
                replacing(value.text, out, |_, letter| is_special(letter), unicode);
            }
        }
        Ok(())
    }
}

fn is_hazard(letter: char) -> bool {
    matches!(letter, '\0'..' ' | '"' | '\'' | '`' | '\\' | '/' | '<' | '>' | '&' | '$' | '=' | '\u{7f}')
        || matches!(letter, '(' | ')' | '[' | ']' | '{' | '}' | '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
}

fn unicode(letter: char, out: Sink<'_>) {
    hex("\\u", letter.into(), 4, "", out);
}

/// Writes the inside of a string, in escapes that JSON has too.
fn string(text: &str, out: Sink<'_>) {
    let replace = |letter, out: Sink<'_>| match letter {
        '\n' => out("\\n"),
        '\t' => out("\\t"),
        '\\' => out("\\\\"),
        '/' => out("\\/"),
        _ => unicode(letter, out),
    };
    replacing(text, out, |_, letter| is_hazard(letter), replace);
}

/// Writes JSON, with its strings escaped as [`string`] does.
fn json(mut text: &str, out: Sink<'_>) {
    let mut is_in_string = false;
    while let Some(at) = text.find(['"', '\\']) {
        let len = if text[at..].starts_with('"') { 1 } else { 2 };
        let (Some(mark), Some(rest)) = (text.get(at..at + len), text.get(at + len..)) else { return };
        if is_in_string {
            string(&text[..at], out)
        } else {
            out(&text[..at])
        }
        out(if mark == "\\\"" { "\\u0022" } else { mark });
        is_in_string ^= len == 1;
        text = rest;
    }
    out(text);
}
