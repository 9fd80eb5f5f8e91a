//! Tables of numbers, as spreadsheets, instruments and solvers save them.
//!
//! A file is read in four steps, each of which has a module:
//!
//! 1. `grid`: the text is cut into rows of cells, and comments are set aside.
//! 2. `block`: the data are the rows and columns that repeat one pattern of numbers.
//! 3. `headings`: rows above the data that line up with its columns give names and units.
//! 4. `settings`: all other text may give a start, an increment or a unit.
//!
//! Which column means what is left to the caller.

mod block;
mod division;
mod grid;
mod headings;
mod keys;
mod numbers;
mod numerals;
mod settings;
mod words;

pub use settings::Sampling;
pub use words::{Kind, Meaning, Unit};

use crate::text::{listing, printable, suggestion};
use block::Block;
use grid::Grid;
use settings::Settings;
use words::Label;

/// A file's columns of numbers, with what it says of them.
pub struct Table {
    /// The columns that hold numbers, from the left. There is at least one.
    pub columns: Vec<TableColumn>,
    /// The line of the file that each row is on. There are at least two.
    pub lines: Vec<u32>,
    pub sampling: Option<Sampling>,
    /// The unit that the text round the data gives for times, and for values.
    pub time_unit: Option<Unit>,
    pub value_unit: Option<Unit>,
    /// Whether the names are the words of a comment, which may be a mere remark.
    pub may_be_prose: bool,
    /// Whether each row starts with a date or a time of day.
    pub has_dates: bool,
}

/// One column of numbers, and its heading.
pub struct TableColumn {
    /// Its place in the file, counted from 1.
    pub number: usize,
    /// Its cells in the heading rows, from the top.
    pub headings: Vec<String>,
    /// The first heading, without a unit.
    pub name: String,
    pub unit: Option<Unit>,
    pub meaning: Meaning,
    /// NaN where a cell is no number. Empty cells at either end are no fault.
    pub values: Vec<f64>,
    /// What is wrong with its cells, which matters only if the column is used.
    pub fault: Option<String>,
}

pub fn parse(text: &str) -> Result<Table, String> {
    let grid = Grid::new(text)?;
    let block = Block::find(&grid).ok_or(
        "a table needs at least two rows of numbers. Save it as CSV, a row for each sample.",
    )?;
    let numbers = numbers::read(&grid, &block);
    let headings = headings::find(&grid, &block, &numbers);
    let settings = Settings::around(&grid, &block, &headings);
    let time_unit = settings.time_unit();
    let column = |(&index, numbers): (&usize, numbers::Numbers)| {
        let own = headings.of(index);
        let Label { name, unit } = headings.label(index);
        let unit = numbers.unit.or(unit).or_else(|| settings.unit_of(index, name));
        TableColumn {
            number: index + 1,
            meaning: Meaning::of(name, unit.as_ref(), !own.is_empty()),
            headings: own,
            name: name.into(),
            unit,
            values: numbers.values,
            fault: numbers.fault,
        }
    };
    Ok(Table {
        columns: block.columns.iter().zip(numbers).map(column).collect(),
        lines: block.rows.iter().map(|&row| grid.line(row)).collect(),
        sampling: settings.sampling(time_unit.as_ref()),
        value_unit: settings.value_unit(),
        time_unit,
        may_be_prose: headings.may_be_prose(),
        has_dates: block.has_dates(&grid),
    })
}

impl Table {
    /// The column with this heading or, failing that, number. The same letters in another case
    /// count only if none has them exactly.
    pub fn column(&self, wanted: &str) -> Result<&TableColumn, String> {
        let (wanted, lower) = (wanted.trim(), wanted.trim().to_lowercase());
        let tests: [&dyn Fn(&TableColumn) -> bool; 5] = [
            &|column| column.headings.iter().any(|heading| heading == wanted),
            &|column| column.name == wanted,
            &|column| column.headings.iter().any(|heading| heading.to_lowercase() == lower),
            &|column| column.name.to_lowercase() == lower,
            &|column| wanted.parse() == Ok(column.number),
        ];
        let wanted = printable(wanted);
        for test in tests {
            match self.columns.iter().filter(|column| test(column)).collect::<Vec<_>>()[..] {
                [] => {}
                [column] => return Ok(column),
                ref several => {
                    let several: Vec<String> = several.iter().map(ToString::to_string).collect();
                    return Err(format!(
                        "\"{wanted}\" could mean {}. Give the whole heading, or the number.",
                        several.join(" or ")
                    ));
                }
            }
        }
        let near = suggestion(&wanted, self.columns.iter().map(|column| column.name.as_str()));
        Err(format!("there is no column \"{wanted}\".{near} {}", self.overview()))
    }

    /// A sentence that lists the columns.
    pub fn overview(&self) -> String {
        let all: Vec<String> = self.columns.iter().map(ToString::to_string).collect();
        format!("The numbers are in: {}.", listing(&all))
    }
}

impl TableColumn {
    pub fn checked(&self) -> Result<&[f64], String> {
        self.fault.clone().map_or(Ok(&self.values), Err)
    }
}

impl std::fmt::Display for TableColumn {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "column {}", self.number)?;
        if !self.name.is_empty() {
            write!(formatter, " \"{}\"", printable(&self.name))?;
        }
        self.unit.iter().try_for_each(|unit| write!(formatter, " [{}]", printable(&unit.written)))
    }
}
