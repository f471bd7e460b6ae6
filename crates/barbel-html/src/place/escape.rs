//! Escapes a value for the HTML around it, after the language that it stands in has had its turn.

use super::Place;
use super::language::Language;
use super::printed::{Ahead, Escaped, Printed, Refusal, Rest, Sink, entity, is_xml_char, refuse, replacing};
use crate::lexer::{Seen, State};

fn is_markup(letter: char) -> bool {
    matches!(letter, '&' | '<' | '>' | '"' | '\'' | '\r')
}

impl Place {
    /// Whether a value here is a script's, and so should be given as JSON.
    pub fn wants_json(&self) -> bool {
        match self.lexer.state {
            _ if self.reference.is_open() => self.with_reference_ended().wants_json(),
            State::Data | State::Raw(..) | State::Plaintext | State::Cdata(_) => self.language.wants_json(),
            State::BeforeValue | State::Value(_) => self.language.wants_json(),
            _ => false,
        }
    }

    fn with_reference_ended(&self) -> Self {
        let mut place = self.clone();
        place.end_reference();
        place
    }

    /// Passes `value` to `out` in pieces, escaped so that it means itself here and changes nothing around it.
    pub fn escape(&self, value: Printed<'_>, out: &mut dyn FnMut(&str)) -> Result<(), Refusal> {
        if !self.foreign.is_xml {
            return self.escape_html(value, out);
        }
        self.escape_html(value, &mut |piece| {
            replacing(piece, out, |_, letter| !is_xml_char(letter), |_, out| out("\u{fffd}"));
        })
    }

    fn escape_html(&self, value: Printed<'_>, out: Sink<'_>) -> Escaped {
        use State::*;
        let (text, rest) = (value.text, Rest::new(value.ahead));
        let is_text = matches!(self.language, Language::Text);
        if self.drops_newline && text.starts_with('\n') {
            out("\n");
        }
        match self.lexer.state {
            _ if self.foreign.is_lost() => return refuse("follows SVG or MathML that is too tangled to follow"),
            Data if is_text => return self.with_references(value, rest, is_markup, out),
            // The code in an SVG script or style sheet has no `<` or `&` of a value's.
            Data => return self.with_references(value, rest, |letter| matches!(letter, '<' | '&'), out),
            Raw(..) if self.is_escapable() => return self.with_references(value, rest, is_markup, out),
            Value(Some(quote)) => {
                let is_special = |it| is_markup(it) || self.foreign.is_xml && matches!(it, '\t' | '\n');
                return self.with_references(value, rest.until(|letter| letter == quote.into()), is_special, out);
            }
            BeforeValue | Value(None) => return self.escape_unquoted(value, rest, out),
            TagOpen | EndTagOpen | TagName | BeforeName | Name | AfterName | Slash => {
                return self.escape_name(text, rest, out);
            }
            Raw(..) => return self.escape_raw(value, rest, out),
            Plaintext => return self.language.escape(value, rest, out),
            Cdata(_) if !is_text => return self.language.escape(value, rest, out),
            Cdata(_) => replacing(text, out, |_, letter| matches!(letter, ']' | '<' | '>' | '\r'), outside_cdata),
            Declaration | DeclarationDash | CdataOpen(_) if !text.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                return refuse("could start a comment");
            }
            Declaration | DeclarationDash | CdataOpen(_) | Bogus => {
                replacing(text, out, |_, letter| is_markup(letter), entity);
            }
            Comment(_) => self.escape_comment(text, rest, out),
        }
        Ok(())
    }

    /// Escapes for text in which references are decoded, with one for each character that `is_special`.
    fn with_references(
        &self,
        value: Printed<'_>,
        rest: Rest<'_>,
        is_special: impl Fn(char) -> bool,
        out: Sink<'_>,
    ) -> Escaped {
        // A first character that is a reference cannot go on with what the template has begun, unless it is meant to.
        let is_meant = matches!(self.language, Language::Text)
            && rest.text.starts_with(';')
            && value.text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let is_in_end_tag = matches!(self.lexer.state, State::Raw(_, seen) if seen != Seen::Nothing);
        let mut guards_first = self.reference.is_open() && !is_meant || is_in_end_tag;
        let mut encode = |piece: &str| {
            let is_special = |_, it: char| std::mem::take(&mut guards_first) && it.is_ascii_graphic() || is_special(it);
            replacing(piece, out, is_special, entity);
        };
        if self.reference.is_open() {
            return self.with_reference_ended().language.escape(value, rest, &mut encode);
        }
        self.language.escape(value, rest, &mut encode)
    }

    fn escape_unquoted(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let rest = rest.until(|letter| letter.is_ascii_whitespace() || letter == '>');
        let is_special = |it: char| is_markup(it) || it.is_ascii_whitespace() || matches!(it, '=' | '`');
        let mut is_empty = self.lexer.state == State::BeforeValue;
        self.with_references(value, rest, is_special, &mut |piece| {
            is_empty = false;
            out(piece);
        })?;
        // With no value, the attribute would take the next one for it.
        if is_empty && rest.text.is_empty() && value.ahead != Ahead::Value {
            out("\"\"");
        }
        Ok(())
    }

    /// Escapes for text in which nothing is decoded, and which only its element's end tag ends.
    fn escape_raw(&self, value: Printed<'_>, rest: Rest<'_>, out: Sink<'_>) -> Escaped {
        let write = |out: Sink<'_>| match self.language {
            Language::Text => {
                let text = value.text;
                let starts_tag =
                    |at: usize| text.as_bytes().get(at + 1).is_none_or(|next| !b" =0123456789".contains(next));
                replacing(text, out, |at, letter| letter == '<' && starts_tag(at), entity);
                Ok(())
            }
            _ => self.language.escape(value, rest, out),
        };
        if let State::Raw(hiding, seen) = self.lexer.state
            && seen != Seen::Nothing
        {
            let (mut lexer, mut stays) = (self.lexer, true);
            let mut follow = |piece: &str| {
                for byte in piece.bytes() {
                    stays &= lexer.feed(byte).is_none() && matches!(lexer.state, State::Raw(now, _) if now == hiding);
                }
            };
            write(&mut follow)?;
            follow(if value.text.is_empty() { "" } else { " " });
            if !stays {
                return refuse("would finish a tag that the template has begun in raw text");
            }
        }
        write(out)
    }

    /// References are not decoded in a comment, so only what could end it or be read as markup is changed.
    fn escape_comment(&self, text: &str, rest: Rest<'_>, out: Sink<'_>) {
        let is_followed_safely =
            rest.is_certain && (rest.text.starts_with("-->") || rest.text.starts_with(|next| !"->!".contains(next)));
        let is_special = |at: usize, letter| match letter {
            '-' if self.foreign.is_xml => true,
            '-' | '!' => at + 1 == text.len() && !is_followed_safely,
            '<' | '>' => true,
            _ => self.notes.comments_on_markup && is_markup(letter),
        };
        replacing(text, out, is_special, entity);
        if text.is_empty() && rest.text.starts_with(['-', '>', '!']) && !is_followed_safely {
            out(" ");
        }
    }
}

fn outside_cdata(letter: char, out: Sink<'_>) {
    out("]]>");
    entity(letter, out);
    out("<![CDATA[");
}
