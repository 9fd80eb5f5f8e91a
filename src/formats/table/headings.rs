//! The rows above the data that line up with its columns.

use super::block::Block;
use super::grid::{Grid, Line};
use super::numbers::{Numbers, looks_numeric};
use super::words::{Kind, Meaning, Unit, is_bracketed, plain, split_unit};

/// Names are looked for in so many of the rows that line up.
const NEAREST: usize = 4;

#[derive(Default)]
pub struct Headings {
    /// The names, and the rows under them.
    rows: Vec<Row>,
    pub may_be_prose: bool,
}

struct Row {
    /// One for each cell of a row of data.
    cells: Vec<String>,
    has_units: bool,
    names_time: bool,
    /// Whether it is a comment that only single spaces divide.
    may_be_prose: bool,
}

pub fn find(grid: &Grid, block: &Block, numbers: &[Numbers]) -> Headings {
    // R and pandas give an index no heading at all.
    let has_index = match numbers {
        [first, second, ..] => {
            first.values.is_sorted_by(|a, b| a + 1.0 == *b)
                && second.values.is_sorted_by(|a, b| a < b)
        }
        _ => false,
    };
    let lines = grid.lines_above(block.rows[0]);
    let aligned = lines.iter().rev().filter_map(|line| Row::aligned(line, grid, block, has_index));
    let mut rows: Vec<Row> = aligned.take(NEAREST).collect();
    // A row of the table itself comes before any comment.
    let names = (rows.iter().position(|row| row.names_time && !row.may_be_prose))
        .or_else(|| rows.iter().position(|row| !row.has_units && !row.may_be_prose))
        .or_else(|| rows.iter().position(|row| row.names_time))
        .or_else(|| rows.iter().position(|row| !row.has_units));
    rows.truncate(names.unwrap_or(0) + 1);
    rows.reverse();
    Headings { may_be_prose: rows.first().is_some_and(|row| row.may_be_prose), rows }
}

impl Headings {
    pub fn of(&self, column: usize) -> Vec<String> {
        self.rows.iter().map(|row| row.cells[column].clone()).collect()
    }

    pub fn name_and_unit(&self, column: usize) -> (String, Option<Unit>) {
        let (name, unit) =
            self.rows.first().map_or(("", None), |row| split_unit(&row.cells[column]));
        let under = |row: &Row| {
            let cell = &row.cells[column];
            if row.has_units { Unit::any(cell) } else { split_unit(cell).1 }
        };
        (name.into(), unit.or_else(|| self.rows.iter().find_map(under)))
    }
}

impl Row {
    /// The line as a heading, if some way to divide it gives a cell for each column.
    fn aligned(line: &Line, grid: &Grid, block: &Block, has_index: bool) -> Option<Self> {
        let (width, length) = (block.width(), grid.width(block.rows[block.rows.len() - 1]));
        let own: Option<Vec<String>> =
            line.row.map(|row| grid.cells(row).map(Into::into).collect());
        // Separators keep a row in line, even if settings follow it or its last units are missing.
        let is_divided = |cells: &Vec<String>| {
            let has_units =
                cells.len() > 1 && cells.iter().all(|c| c.is_empty() || Unit::known(c).is_some());
            grid.separator != ' ' && (cells.len() >= width || has_units)
        };
        let divided = own.clone().filter(is_divided);
        let ways: Vec<Vec<String>> = divisions(line.text, grid.separator).chain(own).collect();
        let fits = |cells: &&Vec<String>| cells.len() == width || cells.len() == length.max(width);
        let without_index = || {
            let cells =
                ways.iter().find(|cells| has_index && width > 2 && cells.len() + 1 == width)?;
            Some([&[String::new()], &cells[..]].concat())
        };
        let mut cells =
            divided.or_else(|| ways.iter().find(fits).cloned()).or_else(without_index)?;
        cells.resize(width, String::new());
        let is_spaced = cells.join(" ") == line.text.trim() && !line.text.contains(['(', '[']);
        Self::new(cells, block, line.row.is_none() && is_spaced)
    }

    /// `None` for a rule of dashes, or a setting that happens to have as many cells.
    fn new(cells: Vec<String>, block: &Block, may_be_prose: bool) -> Option<Self> {
        let own = || block.columns.iter().map(|&column| cells[column].as_str());
        let meaning = |cell: &str| {
            let (name, unit) = split_unit(cell);
            Meaning::of(name, unit.as_ref(), true)
        };
        let first = &cells[block.columns[0]];
        let is_value = |cell: &str| {
            looks_numeric(cell) || cell.contains(':') && cell.starts_with(char::is_numeric)
        };
        let is_channel_number =
            |cell: &str| cell.parse::<u8>().is_ok() && meaning(first) != Meaning::Other;
        let is_setting = plain(&cells[0]).contains("unit")
            || own().any(|cell| is_value(cell) && !is_channel_number(cell));
        if is_setting || !own().any(|cell| cell.contains(char::is_alphanumeric)) {
            return None;
        }
        let is_unit = |cell: &str| is_bracketed(cell) || Unit::known(cell).is_some();
        // One letter may as well be a name, and so may `Sample`.
        let is_surely_unit = |cell: &str| {
            is_bracketed(cell)
                || Unit::known(cell)
                    .is_some_and(|unit| unit.kind == Kind::Time && cell != "min" && cell != "h")
        };
        let names_time =
            own().any(|cell| matches!(meaning(cell), Meaning::Time | Meaning::Abscissa));
        let has_units = !names_time
            && (own().all(|cell| cell.is_empty() || is_unit(cell)) || own().any(is_surely_unit));
        Some(Self { has_units, names_time, may_be_prose, cells })
    }
}

/// The ways to divide a heading that need not have the data's separator, the surest first.
fn divisions(text: &str, separator: char) -> impl Iterator<Item = Vec<String>> {
    let tidy = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
    let text = text.trim_matches(' ').trim_end();
    let marks = [separator, ',', ';', '\t', '|']
        .into_iter()
        .filter(|&mark| mark != ' ' && text.contains(mark));
    let by_marks: Vec<Vec<String>> =
        marks.map(|mark| text.split(mark).map(tidy).collect()).collect();
    let filled = |cells: &mut dyn Iterator<Item = &str>| -> Vec<String> {
        cells.map(tidy).filter(|cell| !cell.is_empty()).collect()
    };
    // Each word that `belongs` goes with the one before.
    let joined = |belongs: &dyn Fn(&str) -> bool| {
        let mut cells: Vec<String> = Vec::new();
        for word in filled(&mut text.split_whitespace()) {
            match cells.last_mut().filter(|_| belongs(&word)) {
                Some(cell) => *cell += &format!(" {word}"),
                None => cells.push(word),
            }
        }
        cells
    };
    let in_brackets = |word: &str| {
        word.starts_with(['[', '(']) || word.ends_with([']', ')']) && !word.contains(['[', '('])
    };
    by_marks.into_iter().chain([
        filled(&mut text.split('\t').flat_map(|part| part.split("  "))),
        joined(&in_brackets),
        filled(&mut text.split_inclusive([']', ')'])),
        joined(&|word| matches!(word, "in" | "/") || Unit::known(word).is_some()),
        // `[s] [A]`, but not `time [s]`.
        Some(joined(&|_| false))
            .filter(|words| words.iter().all(|word| is_bracketed(word)))
            .unwrap_or_default(),
    ])
}
