//! Changes of letter case, by Unicode's rules for no language in particular.

use barbel_vm::internal::standard::{Pen, Room};
use barbel_vm::{Result, Value};

use crate::arguments::Arguments;
use crate::characters::characters;

/// The units that it takes to look up the case of one byte of text that is not ASCII.
const LOOKUP: usize = 12;

/// A way to write text in some case.
type Writing = fn(&mut Pen<'_, '_>, &str, Room<'_>) -> Result<()>;

pub fn upper<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    whole(arguments, str::make_ascii_uppercase, write_upper)
}

pub fn lower<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    whole(arguments, str::make_ascii_lowercase, write_lower)
}

#[inline]
fn whole<'a>(arguments: Arguments<'a, '_>, ascii: fn(&mut str), unicode: Writing) -> Result<Value<'a>> {
    let (text, room) = (arguments.at(0).text()?, arguments.room);
    if !text.is_ascii() {
        return room.text(|pen| unicode(pen, text, room)).map(|text| arguments.as_safe_as_first(text));
    }
    let copy = room.copy(text)?;
    ascii(copy);
    Ok(arguments.as_safe_as_first(copy))
}

pub fn capitalize<'a>(arguments: Arguments<'a, '_>) -> Result<Value<'a>> {
    let mut letters = arguments.at(0).text()?.chars();
    let text = arguments.room.text(|pen| {
        letters.next().map_or(Ok(()), |first| write_initial(pen, first, arguments.room))?;
        pen.push(letters.as_str())
    })?;
    Ok(arguments.as_safe_as_first(text))
}

fn charge(text: &str, room: Room<'_>) -> Result<()> {
    room.spend(if text.is_ascii() { 4 * text.len() } else { text.len() * LOOKUP })
}

fn write_upper(pen: &mut Pen<'_, '_>, text: &str, room: Room<'_>) -> Result<()> {
    if text.is_ascii() {
        return pen.push_changed(text, str::make_ascii_uppercase);
    }
    charge(text, room)?;
    pen.extend(text.chars().flat_map(char::to_uppercase))
}

fn write_lower(pen: &mut Pen<'_, '_>, text: &str, room: Room<'_>) -> Result<()> {
    write_lower_from(pen, text, 0, room)
}

/// Writes `text` in lower case from the byte `start` on.
fn write_lower_from(pen: &mut Pen<'_, '_>, text: &str, start: usize, room: Room<'_>) -> Result<()> {
    if text.is_ascii() {
        return pen.push_changed(&text[start..], str::make_ascii_lowercase);
    }
    charge(text, room)?;
    if !text.contains('Σ') {
        return pen.extend(text[start..].chars().flat_map(char::to_lowercase));
    }
    // A sigma that ends a word has a form of its own, and only the standard library has the tables to tell.
    room.admit(2 * text.len()).and_then(|()| charge(text, room))?;
    let skipped: usize = text[..start].chars().flat_map(char::to_lowercase).map(char::len_utf8).sum();
    pen.push(&text.to_lowercase()[skipped..])
}

/// Writes `letter` in title case, which differs from upper case for the few that are two letters in one.
fn write_initial(pen: &mut Pen<'_, '_>, letter: char, room: Room<'_>) -> Result<()> {
    if letter.is_ascii() {
        return pen.extend([letter.to_ascii_uppercase()]);
    }
    room.spend(4 * LOOKUP)?;
    let titled = match letter {
        'Ǆ'..='ǆ' => 'ǅ',
        'Ǉ'..='ǉ' => 'ǈ',
        'Ǌ'..='ǌ' => 'ǋ',
        'Ǳ'..='ǳ' => 'ǲ',
        // Georgian has capitals only for whole words.
        'ა'..='ჿ' => letter,
        // Greek keeps an iota beneath its letter.
        'ᾀ'..='ᾯ' => char::from_u32(u32::from(letter) | 8).unwrap_or(letter),
        'ᾳ' | 'ᾼ' => 'ᾼ',
        'ῃ' | 'ῌ' => 'ῌ',
        'ῳ' | 'ῼ' => 'ῼ',
        'ŉ' => return pen.extend(letter.to_uppercase()),
        _ => {
            let mut raised = letter.to_uppercase();
            return pen.extend(raised.next().into_iter().chain(raised.flat_map(char::to_lowercase)));
        }
    };
    pen.extend([titled])
}

/// The case of each word.
#[derive(Clone, Copy)]
pub enum Words {
    Lower,
    Upper,
    Capitalized,
    /// Capitalized, but for the first.
    Camel,
}

pub fn recase<'a>(arguments: Arguments<'a, '_>, case: Words, separator: &str) -> Result<Value<'a>> {
    let (text, room, mut is_first) = (arguments.at(0).text()?, arguments.room, true);
    let write = |pen: &mut Pen<'a, '_>| {
        each_word(text, room, |word| {
            pen.push(if is_first { "" } else { separator })?;
            let mut is_raised = matches!((case, is_first), (Words::Capitalized, _) | (Words::Camel, false));
            is_first = false;
            // Only prose keeps its apostrophes.
            word.split(|letter| separator != " " && is_apostrophe(letter)).try_for_each(|piece| {
                match (case, piece.chars().next()) {
                    (Words::Upper, _) => write_upper(pen, piece, room),
                    (_, Some(initial)) if std::mem::take(&mut is_raised) => {
                        write_initial(pen, initial, room)?;
                        write_lower_from(pen, piece, initial.len_utf8(), room)
                    }
                    _ => write_lower(pen, piece, room),
                }
            })
        })
    };
    room.text(write).map(Value::from)
}

fn is_apostrophe(letter: char) -> bool {
    matches!(letter, '\'' | '’')
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Lower,
    Upper,
    /// A digit, or a letter that has no case.
    Uncased,
    Apostrophe,
    Other,
}

/// The class of a character is that of its base, so an accent stays in its word.
#[inline]
fn class(character: &str) -> Class {
    match character.chars().next().unwrap_or_default() {
        letter if letter.is_lowercase() => Class::Lower,
        letter if letter.is_uppercase() || matches!(letter, 'ǅ' | 'ǈ' | 'ǋ' | 'ǲ') => Class::Upper,
        letter if letter.is_alphanumeric() => Class::Uncased,
        letter if is_apostrophe(letter) => Class::Apostrophe,
        _ => Class::Other,
    }
}

/// Visits the runs of letters and digits. One is parted where a capital follows a small letter, as in `oarLock`, and
/// before the last of several capitals that a small letter follows, as in `HTMLPage`.
fn each_word(text: &str, room: Room<'_>, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
    charge(text, room)?;
    let mut all = characters(text, room).map(|character| (character.len(), class(character))).peekable();
    // `before` is the last case in the word.
    let (mut start, mut at, mut before) = (0, 0, Class::Uncased);
    while let Some((len, class)) = all.next() {
        let next = all.peek().map_or(Class::Other, |&(_, class)| class);
        let is_gap = match class {
            Class::Apostrophe => start == at || matches!(next, Class::Other | Class::Apostrophe),
            _ => class == Class::Other,
        };
        let is_hump = matches!(
            (before, class, next),
            (Class::Lower, Class::Upper, _) | (Class::Upper, Class::Upper, Class::Lower)
        );
        if is_gap || is_hump {
            if start < at {
                visit(&text[start..at])?;
            }
            start = if is_gap { at + len } else { at };
        }
        before = match class {
            Class::Lower | Class::Upper => class,
            Class::Uncased => before,
            Class::Apostrophe | Class::Other => Class::Uncased,
        };
        at += len;
    }
    if start < at { visit(&text[start..at]) } else { Ok(()) }
}
