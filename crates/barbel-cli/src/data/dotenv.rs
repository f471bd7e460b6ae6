//! `.env` files. Every value is text, and a `$` is never expanded, so a password stays whole.

use barbel::Result;

use super::datum::{Datum, Map};
use super::document::Document;

const BLANK: [char; 2] = [' ', '\t'];
const LINE_END: [char; 2] = ['\n', '\r'];

pub fn parse(document: &Document<'_>) -> Result<Datum> {
    let error = |rest: &str, message: &str| document.syntax_error(document.text.len() - rest.len(), ".env", message);
    let (mut map, mut rest) = (Map::default(), document.text);
    loop {
        rest = rest.trim_ascii_start();
        if rest.is_empty() {
            return Ok(map.into());
        }
        if rest.starts_with('#') {
            rest = split_line(rest).1;
            continue;
        }
        let exported = rest.strip_prefix("export").filter(|after| after.starts_with(BLANK));
        rest =
            exported.map(|after| after.trim_start_matches(BLANK)).filter(|key| !key.starts_with('=')).unwrap_or(rest);
        let after_key = rest.trim_start_matches(|letter: char| letter.is_alphanumeric() || "_.-".contains(letter));
        let key = &rest[..rest.len() - after_key.len()];
        let Some(written) = after_key.trim_start_matches(BLANK).strip_prefix('=').filter(|_| !key.is_empty()) else {
            return Err(error(after_key, "a line must be KEY=VALUE"));
        };
        let start = written.trim_start_matches(BLANK);
        let value;
        if start.starts_with(['"', '\'']) {
            (value, rest) = quoted(start).ok_or_else(|| error(start, "this quote is never closed"))?;
            rest = rest.trim_start_matches(BLANK);
            if !rest.is_empty() && !rest.starts_with(['#', '\n', '\r']) {
                return Err(error(rest, "text follows the closing quote"));
            }
        } else {
            let (line, next) = split_line(written);
            let comment = line.match_indices('#').map(|(at, _)| at).find(|&at| line[..at].ends_with(BLANK));
            (value, rest) = (line[..comment.unwrap_or(line.len())].trim_matches(BLANK).to_owned(), next);
        }
        map.entries.insert(key.to_owned(), Datum::Text(value));
    }
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_at(text.find(LINE_END).unwrap_or(text.len()))
}

/// The quoted value that starts `text`, and what follows it. Only double quotes have escapes.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut letters, mut value) = (text.chars(), String::new());
    let quote = letters.next()?;
    loop {
        match letters.next()? {
            // This is how a shell writes a single quote between single quotes.
            '\'' if quote == '\'' && letters.as_str().starts_with("\\''") => {
                letters.nth(2);
                value.push('\'');
            }
            letter if letter == quote => return Some((value, letters.as_str())),
            '\\' if quote == '"' => match letters.next()? {
                'n' => value.push('\n'),
                'r' => value.push('\r'),
                't' => value.push('\t'),
                letter @ ('"' | '\\' | '$' | '`') => value.push(letter),
                letter => value.extend(['\\', letter]),
            },
            '\r' if letters.as_str().starts_with('\n') => {}
            '\r' => value.push('\n'),
            letter => value.push(letter),
        }
    }
}
