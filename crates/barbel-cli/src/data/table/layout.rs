//! Tells from a table's first lines what separates its cells, and which row is its header.

use std::cmp::Reverse;

use super::rows::{Row, Rows};
use crate::data::document::Position;

/// In the order of how seldom each is part of a column's name.
const SEPARATORS: [u8; 4] = *b"\t;,|";

/// How many rows that are not empty may be above the header.
const MOST_TITLES: usize = 10;

pub struct Layout {
    pub separator: u8,
    /// How many lines are above the header.
    pub above: usize,
    /// Another separator that fits just as well.
    pub rival: Option<u8>,
}

/// What matters about a row that is not empty.
struct Shape {
    above: usize,
    width: usize,
    filled: usize,
    has_first_cell: bool,
    /// It starts with a number, or reads as prose with a comma in it.
    is_like_data: bool,
    follows_gap: bool,
    has_bad_quote: bool,
}

impl Shape {
    fn of(row: &Row<'_>, follows_gap: bool) -> Self {
        let first = row.cells.iter().map(<[u8]>::trim_ascii).enumerate().find(|(_, cell)| !cell.is_empty());
        let is_number = |cell: &[u8]| cell.iter().all(|byte| byte.is_ascii_digit() || b"+-.,".contains(byte));
        let is_prose = row.cells.len() == 2 && row.cells[1].starts_with(b" ") && !follows_gap;
        Self {
            above: row.start.lines,
            width: row.cells.len(),
            filled: row.filled(),
            has_first_cell: first.is_some_and(|(index, _)| index == 0),
            is_like_data: first.is_some_and(|(_, cell)| is_number(cell)) || is_prose,
            follows_gap,
            has_bad_quote: row.bad_quote.is_some(),
        }
    }
}

fn shapes(head: &[u8], separator: u8) -> Vec<Shape> {
    let (mut rows, mut shapes, mut next_line) = (Rows::new(head, separator), Vec::new(), 0);
    while let Ok(Some(row)) = rows.next() {
        if row.filled() > 0 {
            shapes.push(Shape::of(&row, row.start.lines > next_line));
            next_line = row.start.after(row.text).lines + 1;
        }
    }
    shapes
}

/// The index of the header. A title is a row with one cell, or any narrower rows that an empty row sets apart.
fn header(shapes: &[Shape]) -> usize {
    let could_be = |index: &usize| {
        let (header, body) = (&shapes[*index], &shapes[index + 1..]);
        let fitting = body.iter().filter(|row| row.width == header.width).count();
        *index <= MOST_TITLES && !header.is_like_data && fitting > 0 && fitting * 2 >= body.len()
    };
    let after_gap = |index: &usize| {
        let (above, header) = (&shapes[..*index], &shapes[*index]);
        let is_title = |row: &Shape| row.filled < header.filled && (row.has_first_cell || row.filled == 1);
        header.follows_gap && above.iter().all(is_title)
    };
    let after_single_cells = || {
        let index = shapes.iter().position(|row| row.filled > 1)?;
        // Above two columns, a header that names only the second is what a saved index looks like.
        (shapes[0].has_first_cell || shapes[index].filled > 2).then_some(index).filter(could_be)
    };
    (1..shapes.len()).filter(after_gap).find(could_be).or_else(after_single_cells).unwrap_or(0)
}

/// How well a separator fits. The greatest is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// The header and the row under it have several cells, and most rows have as many as the header.
    is_table: bool,
    has_columns: bool,
    above: Reverse<usize>,
    rows_that_agree: usize,
}

fn fit(head: &[u8], separator: u8) -> (Fit, usize) {
    let shapes = shapes(head, separator);
    let Some((header, body)) = shapes[header(&shapes)..].split_first() else {
        return (Fit { is_table: false, has_columns: false, above: Reverse(0), rows_that_agree: 0 }, 0);
    };
    let rows_that_agree = body.iter().filter(|row| row.width == header.width && !row.has_bad_quote).count();
    let has_columns = header.width > 1 && !header.has_bad_quote;
    let is_table = has_columns && rows_that_agree * 2 >= body.len() && body.first().is_none_or(|row| row.width > 1);
    (Fit { is_table, has_columns, above: Reverse(header.above), rows_that_agree }, header.width)
}

/// The layout of the table that starts with `head`. Its separator is `known`, or one that fits, or the `usual` one.
pub fn find(head: &[u8], known: Option<u8>, usual: u8) -> Layout {
    let fit = |separator| fit(head, separator);
    let layout = |separator, rival| Layout { separator, above: fit(separator).0.above.0, rival };
    if let Some(known) = known.or((usual == b'\t' && fit(usual).0.has_columns).then_some(usual)) {
        return layout(known, None);
    }
    let fits = SEPARATORS.map(|separator| (separator, fit(separator)));
    let best = fits.iter().rev().max_by_key(|(_, (fit, _))| *fit);
    match best {
        Some(&(b';', (best, width))) if best.is_table => {
            let (comma, comma_width) = fit(b',');
            let is_rival = comma == best && comma_width >= width && !has_only_decimal_commas(head, best.above.0);
            layout(b';', is_rival.then_some(b','))
        }
        // A file that is called tab-separated and has no tabs may well have one column.
        Some(&(separator, (best, _))) if best.is_table || best.has_columns && usual != b'\t' => layout(separator, None),
        _ => layout(usual, None),
    }
}

/// Whether every comma under the header, which has so many lines `above` it, stands between digits.
fn has_only_decimal_commas(head: &[u8], above: usize) -> bool {
    let mut position = Position::default();
    head.windows(3).all(|three| {
        position.pass(three[0]);
        position.lines <= above || three[1] != b',' || three[0].is_ascii_digit() && three[2].is_ascii_digit()
    })
}

/// The separator that a first line such as `sep=;` declares, and the length of that line without its end.
pub fn declared(head: &[u8]) -> Option<(u8, usize)> {
    let line = head.split(|byte| matches!(byte, b'\n' | b'\r')).next()?;
    let (word, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let (separator, padding) = match rest {
        [b'\\', b't', padding @ ..] => (b'\t', padding),
        [separator, padding @ ..] => (*separator, padding),
        [] => return None,
    };
    let is_padding = padding.iter().all(|byte| *byte == separator || b"\" ".contains(byte));
    (word.eq_ignore_ascii_case(b"sep=") && separator.is_ascii() && is_padding).then_some((separator, line.len()))
}
