//! The data as numbers, with each column's decimal mark settled.

use super::block::Block;
use super::grid::Grid;
use super::numerals::{could_group_thousands, split_number, value};
use super::words::Unit;
use crate::text::printable;

/// A column's cells as numbers.
pub struct Numbers {
    pub values: Vec<f64>,
    pub fault: Option<String>,
    /// The unit that follows every one of them.
    pub unit: Option<Unit>,
}

/// How a column uses the point or the comma.
#[derive(Clone, Copy)]
struct Usage {
    /// The first row that has the mark.
    first: Option<usize>,
    /// Whether some cell shows that it is decimal.
    is_decimal: bool,
}

/// The numbers of each of the block's columns.
pub fn read(grid: &Grid, block: &Block) -> Vec<Numbers> {
    // Semicolons go with decimal commas, and other separators with decimal points.
    let marks = if grid.separator == ';' { [',', '.'] } else { ['.', ','] };
    let usage = |column: usize, mark: char| {
        let has_mark = |row: &usize| grid.cell(*row, column).contains(mark);
        let mut rows = block.rows.iter().copied().filter(has_mark).peekable();
        let first = rows.peek().copied();
        Usage {
            first,
            is_decimal: rows.any(|row| !could_group_thousands(grid.cell(row, column), mark)),
        }
    };
    let usages: Vec<[Usage; 2]> =
        block.columns.iter().map(|&column| marks.map(|mark| usage(column, mark))).collect();
    let [usual_is_seen, unusual_is_seen] =
        [0, 1].map(|i| usages.iter().any(|own| own[i].is_decimal));

    let read_column = |(&column, &[usual, unusual]): (&usize, &[Usage; 2])| {
        let ambiguous = match (usual.first, unusual.first) {
            (Some(_), Some(row)) => Some(row),
            (Some(row), None) => (!usual.is_decimal && unusual_is_seen).then_some(row),
            (None, row) => {
                row.filter(|_| !unusual.is_decimal && (usual_is_seen || !unusual_is_seen))
            }
        };
        let cells = || block.rows.iter().map(|&row| grid.cell(row, column));
        let suffix = cells().next().and_then(split_number).map_or("", |parts| parts.1);
        let unit = Unit::known(suffix).filter(|_| {
            cells().all(|cell| split_number(cell).is_some_and(|parts| parts.1 == suffix))
        });
        let number = |cell: &str| {
            value(if unit.is_some() { &cell[..cell.len() - suffix.len()] } else { cell })
        };
        let values: Vec<f64> = cells().map(|cell| number(cell).unwrap_or(f64::NAN)).collect();
        // A channel may start late or end early.
        let first = cells().take_while(|cell| cell.is_empty()).count();
        let mut filled =
            first..values.len() - cells().rev().take_while(|cell| cell.is_empty()).count();
        let quote = |row: usize| {
            format!("line {}: \"{}\"", grid.line(row), printable(grid.cell(row, column)))
        };
        let fault = match (ambiguous, filled.find(|&index| values[index].is_nan())) {
            (Some(row), _) => Some(format!(
                "{} is ambiguous: a mark in it could be decimal or could group thousands. Save the \
                 table with one kind of decimal mark and no thousands separators.",
                quote(row)
            )),
            (None, Some(index)) => Some(format!(
                "{} in column {} is not a number. Write it without a unit, or remove the row.",
                quote(block.rows[index]),
                column + 1
            )),
            (None, None) => None,
        };
        Numbers { values, fault, unit }
    };
    block.columns.iter().zip(&usages).map(read_column).collect()
}
