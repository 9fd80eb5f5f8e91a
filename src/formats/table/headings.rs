//! The rows above the data that line up with its columns.

use super::block::Block;
use super::division::{Division, Firmness, divisions};
use super::grid::{Grid, TextLine};
use super::keys::is_sampling_key;
use super::numbers::Numbers;
use super::numerals::looks_numeric;
use super::words::{Kind, Label, Meaning, Unit, is_bracketed, plain, split_unit};

/// Names are looked for in so many of the rows that line up.
const NEAREST: usize = 12;
/// Words that may stand before the names.
const LABELS: [&str; 7] =
    ["signal", "names", "columns", "channels", "variables", "fields", "labels"];

/// What names a table's columns.
#[derive(Default)]
pub struct Headings {
    /// The names, and the rows under them.
    rows: Vec<HeadingRow>,
}

/// A row above the data, divided as the data are.
struct HeadingRow {
    line: u32,
    /// One for each cell of a row of data.
    cells: Vec<String>,
    has_units: bool,
    /// The first cell that names the time.
    time: Option<usize>,
    /// Whether it is a comment or a title that only single spaces divide.
    may_be_prose: bool,
}

/// What a heading must fit.
struct Data<'a> {
    grid: &'a Grid<'a>,
    block: &'a Block,
    /// Whether the first column counts the rows and the second rises. R gives such an index no heading.
    has_index: bool,
}

pub fn find(grid: &Grid, block: &Block, numbers: &[Numbers]) -> Headings {
    let has_index = matches!(numbers, [first, second, ..]
        if first.values.is_sorted_by(|a, b| a + 1.0 == *b) && second.values.is_sorted_by(|a, b| a < b));
    let data = Data { grid, block, has_index };
    let lines = grid.lines_above(block.rows[0]);
    let mut rows: Vec<HeadingRow> = Vec::new();
    let upwards = lines.iter().rev().filter(|line| line.text.contains(char::is_alphanumeric));
    for (distance, line) in upwards.enumerate() {
        let is_nearest = distance == rows.iter().filter(|row| row.has_units).count();
        rows.extend(data.heading(line, is_nearest).filter(|_| rows.len() < NEAREST));
    }
    let above_units = |i: usize| i > 0 && rows[i - 1].has_units && !rows[i].has_units;
    let names = (rows.iter().position(|row| row.time.is_some()))
        .or_else(|| (0..rows.len()).find(|&i| above_units(i)));
    rows.truncate(names.unwrap_or(0) + 1);
    rows.reverse();
    Headings { rows }
}

impl Headings {
    pub fn of(&self, column: usize) -> Vec<String> {
        self.rows.iter().map(|row| row.cells[column].clone()).collect()
    }

    pub fn label(&self, column: usize) -> Label<'_> {
        let Label { name, unit } =
            split_unit(self.rows.first().map_or("", |row| &row.cells[column]));
        let under = |row: &HeadingRow| {
            let cell = &row.cells[column];
            if row.has_units { Unit::any(cell) } else { split_unit(cell).unit }
        };
        // A lone row of `s, A` is names and units in one, but `n, h, V` is only names.
        let rows = self.rows.iter().skip(usize::from(column > 0));
        let unit = unit.or_else(|| rows.rev().find_map(under)).or_else(|| self.lone_unit(column));
        Label { name, unit }
    }

    fn lone_unit(&self, column: usize) -> Option<Unit> {
        let cell = &self.rows.first().filter(|row| row.has_units)?.cells[column];
        Unit::known(cell).filter(|unit| unit.factor == 1.0)
    }

    pub fn may_be_prose(&self) -> bool {
        self.rows.first().is_some_and(|row| row.may_be_prose)
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn has_line(&self, line: u32) -> bool {
        self.rows.iter().any(|row| row.line == line)
    }
}

fn meaning(cell: &str) -> Meaning {
    let Label { name, unit } = split_unit(cell);
    Meaning::of(name, unit.as_ref(), true)
}

/// A number, a date, a time of day, or `gain=10`.
fn is_value(cell: &str) -> bool {
    let starts_with_digit =
        |text: &str| text.trim_start_matches([' ', '-', '+']).starts_with(char::is_numeric);
    let is_assignment = cell
        .split_once('=')
        .is_some_and(|(key, value)| !key.trim().contains(' ') && starts_with_digit(value));
    looks_numeric(cell)
        || is_assignment
        || starts_with_digit(cell) && cell.contains([':', '/', '.', '-'])
}

impl Data<'_> {
    /// The line as a heading, if some way to divide it gives a cell for each column. Far from the
    /// data a mere count of words is not enough: it must also start as a heading does.
    fn heading(&self, line: &TextLine, is_nearest: bool) -> Option<HeadingRow> {
        let Division { mut cells, firmness } = self.divide(line, is_nearest)?;
        cells.resize(self.block.width(), String::new());
        // Any line has as many cells as a single column.
        let ends_in_value = line
            .text
            .trim_end_matches(',')
            .rsplit_once([',', ';', ':', '\t'])
            .is_some_and(|parts| is_value(parts.1.trim()));
        if self.is_setting(&cells) || cells.len() == 1 && ends_in_value {
            return None;
        }
        let own = || self.block.columns.iter().map(|&column| cells[column].as_str());
        let time = cells
            .iter()
            .position(|cell| matches!(meaning(cell), Meaning::Time | Meaning::Abscissa));
        let is_unit =
            |cell: &str| cell.is_empty() || is_bracketed(cell) || Unit::known(cell).is_some();
        // `T`, `min` and `Sample` may as well be names.
        let kind = |cell: &str| {
            Unit::known(cell)
                .filter(|_| !["T", "G", "n", "N", "h", "min"].contains(&cell))
                .map(|unit| unit.kind)
        };
        let has_units = time.is_none()
            && own().any(|cell| match kind(cell) {
                Some(Kind::Time) => true,
                Some(Kind::Signal) => own().all(is_unit),
                _ => is_bracketed(cell),
            });
        let starts_well = time == Some(0)
            || has_units
            || matches!(meaning(&cells[0]), Meaning::Index | Meaning::PerhapsTime);
        let is_row = line.row.is_some() && self.grid.separator == ' ';
        let may_be_prose =
            firmness == Firmness::Words && !is_row && !line.text.contains(['(', '[']);
        let is_kept = firmness == Firmness::Marked || is_nearest || starts_well;
        (is_kept && own().any(|cell| !cell.is_empty())).then_some(HeadingRow {
            line: line.number,
            cells,
            has_units,
            time,
            may_be_prose,
        })
    }

    fn divide(&self, line: &TextLine, is_nearest: bool) -> Option<Division> {
        let Self { grid, block, .. } = self;
        let (width, length) = (block.width(), grid.width(block.rows[block.rows.len() - 1]));
        let own = line.row.filter(|_| grid.separator != ' ').map(|row| Division {
            cells: grid.cells(row).map(Into::into).collect(),
            firmness: Firmness::Marked,
        });
        let has_own = own.is_some();
        let mut ways: Vec<Division> = own.into_iter().chain(divisions(line.text, grid)).collect();
        for Division { cells, .. } in &mut ways {
            if cells.len() == width + 1 && LABELS.contains(&plain(&cells[0]).as_str()) {
                cells.remove(0);
            }
        }
        // Separators keep a row in line, even if settings follow it or its last units are missing.
        let is_in_line = |cells: &[String]| {
            cells.len() >= width
                || cells.len() > 1
                    && cells.iter().all(|cell| cell.is_empty() || Unit::known(cell).is_some())
        };
        let fits =
            |way: &Division| way.cells.len() == width || way.cells.len() == length.max(width);
        let first = (has_own && is_in_line(&ways[0].cells)).then_some(0);
        if let Some(index) = first.or_else(|| ways.iter().position(fits)) {
            return Some(ways.swap_remove(index));
        }
        let may_lack_index = self.has_index && width > 2 && is_nearest && line.row.is_some();
        let lacks_index = |way: &Division| {
            let is_firm = way.firmness == Firmness::Marked
                || way.firmness == Firmness::Words && grid.separator == ' ';
            may_lack_index
                && is_firm
                && way.cells.len() + 1 == width
                && !way.cells[1..].iter().any(|cell| meaning(cell) == Meaning::Time)
        };
        let mut way = ways.into_iter().find(lacks_index)?;
        way.cells.insert(0, String::new());
        Some(way)
    }

    /// Whether these are a setting that happens to have as many cells as the data.
    fn is_setting(&self, cells: &[String]) -> bool {
        let own: Vec<&String> = self.block.columns.iter().map(|&column| &cells[column]).collect();
        let is_of_units = plain(&cells[0]).contains("unit")
            || cells.get(1).is_some_and(|cell| plain(cell) == "units");
        // Channels and probes may be headed by their numbers.
        let numbers: Option<Vec<u16>> =
            own.iter().filter(|cell| is_value(cell)).map(|cell| cell.parse::<u16>().ok()).collect();
        let are_channels = |numbers: Vec<u16>| match numbers[..] {
            [] => true,
            [_] => meaning(own[0]) != Meaning::Other,
            _ => numbers.is_sorted_by(|a, b| a < b) && numbers[0] < 10,
        };
        is_of_units
            || cells.iter().all(|cell| is_sampling_key(cell))
            || cells[0].ends_with(':')
            || !numbers.is_some_and(are_channels)
    }
}
