//! Chooses the rows that stay where they are, so that the fewest move.

/// Keeps a longest subsequence of `rows` whose second numbers rise. Rows that are in order take no search.
pub(super) fn keep_in_order(rows: &mut Vec<(usize, usize)>) {
    if rows.is_sorted_by_key(|row| row.1) {
        return;
    }
    // For each length, the row that ends the lowest subsequence so long; for each row, the one before it in that.
    let (mut ends, mut before) = (Vec::<usize>::new(), Vec::with_capacity(rows.len()));
    for (index, row) in rows.iter().enumerate() {
        let length = match ends.last() {
            Some(&last) if rows[last].1 > row.1 => ends.partition_point(|&end| rows[end].1 < row.1),
            _ => ends.len(),
        };
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    *rows = std::iter::successors(ends.last().copied(), |&index| before[index]).map(|index| rows[index]).collect();
    rows.reverse();
}
