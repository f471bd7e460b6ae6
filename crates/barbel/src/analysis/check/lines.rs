//! The lines of a source, and the warnings that `barbel-ignore` comments silence on each. One pass finds both.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use barbel_vm::internal::Diagnose;

use crate::{Error, Location};

const MARKER: &str = "barbel-ignore";
/// Stands for every code, since no comment can name it.
const ALL: &str = "*";

pub(super) struct Lines {
    starts: Vec<usize>,
    /// The silenced codes, by line from 0.
    silenced: HashMap<usize, HashSet<String>>,
}

/// The codes that the comments in `line` name.
fn codes(line: &str) -> HashSet<String> {
    let mut codes = HashSet::new();
    for (at, _) in line.match_indices(MARKER).filter(|&(at, _)| line[..at].trim_end_matches([' ', '-']).ends_with('!'))
    {
        let rest = &line[at + MARKER.len()..];
        let list = &rest[..rest.find(|letter| !matches!(letter, 'a'..='z' | ' ' | ',' | '-')).unwrap_or(rest.len())];
        let words = list.split([' ', ',']).map(|word| word.trim_matches('-'));
        let mut named = words.filter(|word| !word.is_empty());
        codes.insert(named.next().unwrap_or(ALL).to_owned());
        codes.extend(named.map(String::from));
    }
    codes
}

impl Lines {
    pub fn new(source: &str) -> Self {
        let (mut starts, mut silenced) = (Vec::new(), HashMap::<_, HashSet<_>>::new());
        let mut start = 0;
        for (number, line) in source.split('\n').enumerate() {
            starts.push(start);
            start += line.len() + 1;
            let Some((lead, _)) = line.split_once(MARKER) else { continue };
            let (codes, is_alone) = (codes(line), !lead.contains(char::is_alphanumeric));
            if is_alone {
                silenced.insert(number + 1, codes.clone());
            }
            silenced.entry(number).or_default().extend(codes);
        }
        Self { starts, silenced }
    }

    fn number(&self, at: usize) -> usize {
        self.starts.partition_point(|&start| start <= at) - 1
    }

    /// Whether a comment on the line of `at`, or alone on the line before, covers `code`.
    pub fn is_silenced(&self, at: usize, code: &str) -> bool {
        self.silenced.get(&self.number(at)).is_some_and(|codes| codes.contains(ALL) || codes.contains(code))
    }

    /// Gives `error` the place of `span`, without reading the lines before it.
    pub fn locate(&self, error: Error, file: &str, source: &str, span: Range<usize>) -> Error {
        let number = self.number(span.start);
        let start = self.starts[number];
        error.at(Location::new(file, &source[start..], span.start - start..span.end - start)).moved_down(number)
    }
}
