//! The ways to divide a heading, which need not have the data's separator.

use super::grid::Grid;
use super::words::{Unit, is_bracketed};

/// One way to cut a line into cells.
pub struct Division {
    pub cells: Vec<String>,
    pub firmness: Firmness,
}

/// What divides the cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Firmness {
    /// The data's own separator, quotes or wide gaps.
    Marked,
    /// Other punctuation, as a remark may have too.
    Punctuation,
    Words,
}

fn tidy(cell: &str) -> String {
    cell.trim().trim_matches('"').trim().into()
}

fn filled<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<String> {
    cells.map(tidy).filter(|cell| !cell.is_empty()).collect()
}

/// The words, of which each joins the cell before if it `belongs` to that.
fn joined(text: &str, belongs: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in filled(text.split_whitespace()) {
        match cells.last_mut().filter(|cell| belongs(cell, &word)) {
            Some(cell) => *cell += &format!(" {word}"),
            None => cells.push(word),
        }
    }
    cells
}

/// The surest first.
pub fn divisions(text: &str, grid: &Grid) -> Vec<Division> {
    let text = text.trim_start_matches(' ').trim_end();
    let mut ways = Vec::new();
    let mut add = |firmness, cells| ways.push(Division { cells, firmness });
    for mark in [grid.separator, '\t', ',', ';', '|'] {
        let is_own = mark == grid.separator || mark == '\t';
        if mark != ' ' && text.contains(mark) && !grid.has_vectors {
            add(
                if is_own { Firmness::Marked } else { Firmness::Punctuation },
                text.split(mark).map(tidy).collect(),
            );
        }
    }
    if text.trim_start_matches('(').starts_with('"') {
        add(Firmness::Marked, text.split('"').skip(1).step_by(2).map(tidy).collect());
        return ways;
    }
    if grid.has_vectors {
        add(Firmness::Punctuation, filled(text.split([' ', '\t', '(', ')'])));
    }
    add(Firmness::Marked, filled(text.split('\t').flat_map(|part| part.split("  "))));
    let in_brackets = |_: &str, word: &str| {
        word.starts_with(['[', '(']) || word.ends_with([']', ')']) && !word.contains(['[', '('])
    };
    add(Firmness::Words, joined(text, in_brackets));
    add(Firmness::Punctuation, filled(text.split_inclusive([']', ')'])));
    let is_link = |word: &str| matches!(word, "in" | "/");
    add(
        Firmness::Words,
        joined(text, |cell, word| is_link(word) || cell.rsplit(' ').next().is_some_and(is_link)),
    );
    add(Firmness::Words, joined(text, |_, word| Unit::known(word).is_some()));
    // `[s] [A]`, but not `time [s]`.
    if text.split_whitespace().all(is_bracketed) {
        add(Firmness::Punctuation, filled(text.split_whitespace()));
    }
    ways
}
