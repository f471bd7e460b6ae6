//! The text that chevron gives a lambda, which lacks the lines of the section's own tags if they stand alone.

use barbel::__private::guest;
use barbel::{Call, Result};

const BLANK: [char; 3] = [' ', '\t', '\r'];

/// `text`, the source of the section that `call` opens, as chevron has it.
pub fn section_text<'a>(call: &Call<'a, '_>, mut text: &'a str) -> Result<&'a str> {
    let Some(([before, after], [open, close])) = guest::around_section(call, text) else { return Ok(text) };
    let earlier = before.rsplit_once(open).unwrap_or_default().0.trim_end_matches(BLANK);
    let later = after.split_once(close).unwrap_or_default().1.trim_start_matches(BLANK);
    guest::room(call).spend((before.len() - earlier.len() + after.len() - later.len()) / 2)?;

    if later.is_empty() || later.starts_with('\n') {
        text = Some(text.trim_end_matches(BLANK)).filter(|kept| kept.ends_with('\n')).unwrap_or(text);
    }
    if earlier.is_empty() || earlier.ends_with('\n') {
        text = text.trim_start_matches(BLANK).strip_prefix('\n').unwrap_or(text);
    }
    Ok(text)
}
