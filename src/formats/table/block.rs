//! Where in a grid the data are.

use super::grid::Grid;
use super::keys::is_sampling_key;
use super::numerals::looks_numeric;
use super::words::{Meaning, is_word};
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// So many rows from each end show the pattern of the data.
const SAMPLED_ROWS: usize = 500;
const MOST_COLUMNS: usize = 10_000;

/// The rows and columns of a grid that hold its data.
pub struct Block {
    /// At least two.
    pub rows: Vec<usize>,
    /// At least one, ascending.
    pub columns: Vec<usize>,
}

/// The columns in which a row has numbers.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    columns: Vec<usize>,
    /// Whether they follow a label, as a setting's value does.
    is_labelled: bool,
}

impl Pattern {
    /// Empty cells divide a row. A part that starts with a label is a setting beside the data, if
    /// another part starts with a number.
    fn of(grid: &Grid, row: usize) -> Self {
        let (mut plain, mut labelled, mut has_label) = (Vec::new(), Vec::new(), None);
        for (column, cell) in grid.cells(row).enumerate().take(MOST_COLUMNS) {
            let is_number = looks_numeric(cell);
            has_label = (!cell.is_empty()).then(|| has_label.unwrap_or(!is_number));
            if is_number {
                if has_label == Some(true) { &mut labelled } else { &mut plain }.push(column);
            }
        }
        let is_labelled = plain.is_empty();
        Self { columns: if is_labelled { labelled } else { plain }, is_labelled }
    }

    /// The pattern that is most like data, among those that repeat.
    fn commonest(grid: &Grid) -> Option<Self> {
        let mut counts: IndexMap<Self, usize> = IndexMap::new();
        let near_end = |row: &usize| *row < SAMPLED_ROWS || *row + SAMPLED_ROWS >= grid.len();
        for row in (0..grid.len()).filter(near_end) {
            *counts.entry(Self::of(grid, row)).or_default() += 1;
        }
        let rank = |(pattern, count): &(Self, usize)| {
            (
                *count > 1 && !pattern.is_labelled,
                *count,
                !pattern.is_labelled,
                pattern.columns.len(),
            )
        };
        let patterns = counts.into_iter().filter(|(pattern, _)| !pattern.columns.is_empty());
        patterns.max_by_key(rank).map(|(pattern, _)| pattern)
    }
}

impl Block {
    pub fn find(grid: &Grid) -> Option<Self> {
        let Pattern { columns: usual, is_labelled } = Pattern::commonest(grid)?;
        let (key, others) = usual.split_first()?;
        let is_number = |row: usize, column: &usize| looks_numeric(grid.cell(row, *column));
        // The first column may be empty beside the data, and label a setting for each channel.
        let is_setting = |row: usize| {
            *key == 1 && !is_labelled && grid.cell(row, 0).starts_with(char::is_alphabetic)
        };
        let is_whole =
            |row: usize| usual.iter().all(|column| is_number(row, column)) && !is_setting(row);
        // One row of numbers holds settings, if it is under their keys or above a heading.
        let holds_settings = |row: usize| {
            let is_heading = row + 1 < grid.len()
                && usual.iter().all(|&column| is_word(grid.cell(row + 1, column)));
            is_heading
                || row > 0
                    && usual.len() > 1
                    && grid.width(row - 1) > 1
                    && grid.cells(row - 1).all(is_sampling_key)
        };
        // A row with a faulty cell is no heading or footer, and must not be passed over as one.
        let is_faulty = |row: usize| {
            let first = grid.cell(row, *key);
            let is_label = is_word(first) || Meaning::of(first, None, false) != Meaning::Other;
            // Some formats put the number of rows above them, and pandas numbers unnamed columns.
            let is_length = grid.width(row) == 1 && first.parse() == Ok(grid.len() - row - 1);
            let is_numbering = first.is_empty()
                && others.iter().enumerate().all(|(i, &c)| grid.cell(row, c).parse() == Ok(i));
            let has_numbers = usual.iter().any(|column| is_number(row, column));
            has_numbers
                && !is_label
                && !is_length
                && !is_numbering
                && !is_setting(row)
                && !holds_settings(row)
        };
        let mut first = (0..grid.len()).find(|&row| is_whole(row) && !holds_settings(row))?;
        let mut last = (first..grid.len()).rfind(|&row| is_number(row, key))?;
        first -= (0..first).rev().take_while(|&row| is_faulty(row)).count();
        last += (last + 1..grid.len()).take_while(|&row| is_faulty(row)).count();

        let is_filled = |row: usize| usual.iter().any(|&column| !grid.cell(row, column).is_empty());
        // A listing may repeat its heading on each page.
        let repeats_heading = |row: usize| {
            !is_number(row, key)
                && (0..first).rev().take(5).any(|above| grid.cells(above).eq(grid.cells(row)))
        };
        let rows: Vec<usize> =
            (first..=last).filter(|&row| is_filled(row) && !repeats_heading(row)).collect();
        // Further numbers on the right are a channel with gaps, or come of a stray separator.
        let mut columns = BTreeSet::from_iter(usual.iter().copied());
        for &row in rows.iter().filter(|&&row| grid.width(row) > key + usual.len()) {
            let is_data = |&column: &usize| column > *key && !is_word(grid.cell(row, column - 1));
            columns.extend(Pattern::of(grid, row).columns.into_iter().filter(is_data));
        }
        // A table is mostly filled, which also bounds the work.
        let cells: usize = rows.iter().map(|&row| grid.width(row)).sum();
        let is_table = rows.len() >= 2 && rows.len() * columns.len() <= 10 * cells + 1000;
        is_table.then(|| Self { rows, columns: columns.into_iter().collect() })
    }

    /// The number of cells in a row, up to the last column of data.
    pub fn width(&self) -> usize {
        self.columns[self.columns.len() - 1] + 1
    }

    pub fn has_dates(&self, grid: &Grid) -> bool {
        let is_date = |cell: &str| {
            cell.contains([':', '-', '/', '.']) && cell.matches(char::is_numeric).count() >= 3
        };
        (0..self.columns[0])
            .any(|column| self.rows.iter().all(|&row| is_date(grid.cell(row, column))))
    }
}
