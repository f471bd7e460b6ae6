//! Values that stand where a tag has its own name or those of its attributes. Nothing is an escape there.

use super::Place;
use super::language::Language;
use super::printed::{Escaped, Rest, STAND_IN, Sink, refuse};
use crate::elements::Traits;
use crate::lexer::State;

/// Attributes that hold plain text, and yet change what the page runs, loads or sends.
const POWERFUL: &str = "http-equiv content charset is form formmethod formtarget sandbox allow nonce integrity async \
    defer nomodule language attributename shadowrootmode";

/// Libraries run what these attributes hold.
const DIRECTIVES: [&str; 6] = ["hx-", "data-hx-", "x-", "v-", "ng-", "data-ng-"];

fn is_name(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
}

impl Place {
    pub(super) fn escape_name(&self, text: &str, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let state = self.lexer.state;
        let is_first = matches!(state, State::TagOpen | State::EndTagOpen);
        if text.is_empty() {
            // Without a name, the `=` would give its value to the attribute before.
            if rest.text.starts_with('=') && matches!(state, State::BeforeName | State::AfterName | State::Slash) {
                out(STAND_IN);
            }
            return Ok(());
        }
        // As in `x <{{limit}}`, which is text.
        let is_amount = text.starts_with(|first: char| first.is_ascii_digit()) && text.split('.').all(is_name);
        if state == State::TagOpen && is_amount {
            out(text);
            return Ok(());
        }
        if !is_name(text.trim_matches(' ')) || is_first && !text.starts_with(|it: char| it.is_ascii_alphabetic()) {
            return refuse("is not one plain name, which is all that can stand there in a tag");
        }
        let following = rest.until(|letter| letter.is_ascii_whitespace() || matches!(letter, '=' | '/' | '>'));
        let mut after = self.clone();
        after.feed(text.trim_end());
        let alone = after.is_powerful();
        after.feed(if text.ends_with(' ') { "" } else { following.text });
        if alone && !following.is_all || after.is_powerful() {
            return refuse("would name an element or an attribute that runs or loads something");
        }
        out(text);
        Ok(())
    }

    /// Whether the name that is being read is one that a value may not choose.
    fn is_powerful(&self) -> bool {
        match self.lexer.state {
            State::TagName => Traits::of(self.lexer.tag.as_bytes()).has(Traits::POWERFUL),
            State::Name => {
                self.language_of_attribute() != Language::Text
                    || self.attribute.is_among(POWERFUL)
                    || DIRECTIVES.iter().any(|start| self.attribute.starts_with(start))
            }
            _ => false,
        }
    }
}
