//! Currents, speeds and loads from tables. No unit is converted in silence: a column that is not
//! in SI units needs its factor in the scenario, and the message gives it.

mod time_axis;

use super::Parse;
use super::table::{self, Kind, Meaning, Sampling, Table, TableColumn, Unit};
use crate::formula::Interval;
use crate::text::{printable, short};
use time_axis::{Hints, TimeAxis, ambiguous, is_index, rival};

/// What the scenario says of a table. `None` stands for a key that is not written.
#[derive(Clone, Debug, Default)]
pub struct Request<'a> {
    pub column: Option<&'a str>,
    pub time_column: Option<&'a str>,
    pub time_scale: Option<f64>,
    pub factor: Option<f64>,
    pub start: f64,
    pub periodic: bool,
    /// The run's end; 0 if it takes no steps.
    pub end: f64,
}

impl Request<'_> {
    /// Whether a table that ends at `last` serves for the whole run.
    fn is_covered_by(&self, last: f64) -> bool {
        self.periodic || last >= self.end * (1.0 - 1e-6)
    }
}

/// The times and values that a table gave.
#[derive(Debug)]
pub struct Reading {
    /// At least two, with ascending times.
    pub rows: Vec<[f64; 2]>,
    /// What was read, in words.
    pub account: String,
    pub warning: Option<String>,
}

pub fn read(text: &str, request: &Request) -> Parse<Reading> {
    let table = table::parse(text)?;
    let chosen = request.column.map(|wanted| table.column(wanted)).transpose();
    let chosen = chosen.map_err(|message| format!("for \"column\", {message}"))?;
    let is_time = |column: &&TableColumn| column.meaning == Meaning::Time && !table.may_be_prose;
    if let Some(column) = chosen.filter(is_time).filter(|_| request.time_column.is_none()) {
        return Err(is_the_time(&table, column));
    }
    let has_time_scale = request.time_scale.is_some();
    let hints = Hints {
        time_column: request.time_column,
        values: chosen,
        has_time_scale,
        end: (!request.periodic && request.end > 0.0).then_some(request.end),
    };
    let axis = TimeAxis::of(&table, &hints)?;
    let values = values(&table, axis, chosen)?;
    let (times, of_times) = times(&table, axis, request)?;
    let factor = request.factor.map_or_else(|| check_unit(&table, values).map(|()| 1.0), Ok)?;
    // A channel's first and last cells may be empty, but a period must be whole.
    let numbers = values.checked()?;
    let filled: Vec<usize> =
        (0..times.len()).filter(|&row| request.periodic || !numbers[row].is_nan()).collect();
    let rows: Vec<[f64; 2]> =
        filled.iter().map(|&row| [times[row] - request.start, numbers[row] * factor]).collect();
    check_rows(&table, axis, &rows, filled.first().copied().unwrap_or(0))?;
    let warning = match axis {
        TimeAxis::Samples(_) => None,
        TimeAxis::Times(time) => match rival(&table, time, values) {
            Some(other) if request.time_column.is_none() => {
                Some(doubt_of_count(time, other, &rows, request)?)
            }
            _ => doubt_of_unit(&table, time, &rows, request),
        },
    };
    let (first, last) = (rows[0][0], rows[rows.len() - 1][0]);
    if !request.periodic {
        check_span(Interval { low: first, high: last }, request)?;
    }
    let range = Interval::round(rows.iter().map(|row| row[1]));
    let account = format!(
        "{values} against {of_times}; {} rows, t = {} to {}{}, values {} to {}",
        rows.len(),
        short(first),
        short(last),
        if request.periodic { " repeated" } else { "" },
        short(range.low),
        short(range.high)
    );
    Ok(Reading { rows, account, warning })
}

/// The chosen column, or the only one that is neither the time nor an index.
fn values<'a>(
    table: &'a Table,
    axis: TimeAxis,
    chosen: Option<&'a TableColumn>,
) -> Parse<&'a TableColumn> {
    let is_axis =
        |column: &TableColumn| axis.column().is_some_and(|own| own.number == column.number);
    let mut others: Vec<&TableColumn> =
        table.columns.iter().filter(|column| !is_axis(column)).collect();
    if others.len() > 1 {
        others.retain(|column| !is_index(table, column));
    }
    match (chosen, &others[..]) {
        (Some(column), _) if is_axis(column) => Err(is_the_time(table, column)),
        (Some(column), _) | (None, &[column]) => Ok(column),
        (None, []) => Err("the table has one column. Give a time and a value in each row.".into()),
        (None, _) => Err(format!(
            "the table has {} columns. Choose the values with \"column\"; or, if its commas are decimal \
             marks, separate the columns with semicolons. {}",
            table.columns.len(),
            table.overview()
        )),
    }
}

fn is_the_time(table: &Table, column: &TableColumn) -> String {
    format!("{column} is the time. Name the values with \"column\". {}", table.overview())
}

fn check_unit(table: &Table, values: &TableColumn) -> Parse<()> {
    let is_other = |unit: &&Unit| unit.kind == Kind::Signal && unit.factor != 1.0;
    match values.unit.as_ref().or(table.value_unit.as_ref()).filter(is_other) {
        None => Ok(()),
        Some(unit) => Err(needs_factor(values, unit, "factor")),
    }
}

fn needs_factor(column: &TableColumn, unit: &Unit, key: &str) -> String {
    let rounded: f64 = format!("{:.9e}", unit.factor).parse().unwrap_or(unit.factor);
    let factor = if rounded < 0.1 { format!("{rounded:e}") } else { rounded.to_string() };
    let (unit, advice) =
        (printable(&unit.written), format!("Add \"{key}\": {factor} to convert it"));
    match column.unit {
        Some(_) => format!("{column} is not in SI units. {advice}."),
        None => format!(
            "the text above the data suggests that {column} is in {unit}. {advice}, or 1 if it is in SI units."
        ),
    }
}

fn time_unit<'a>(table: &'a Table, column: &'a TableColumn) -> Option<&'a Unit> {
    column.unit.as_ref().or(table.time_unit.as_ref())
}

/// Each row's time in seconds, and where the times come from.
fn times(table: &Table, axis: TimeAxis, request: &Request) -> Parse<(Vec<f64>, String)> {
    let numbers: Vec<f64> = match axis.column() {
        Some(column) => column.checked()?.to_vec(),
        None => (0..table.lines.len()).map(|row| row as f64).collect(),
    };
    let source = axis.column().map_or("the row's number".into(), TableColumn::to_string);
    if let Some(scale) = request.time_scale {
        let times = numbers.iter().map(|number| number * scale).collect();
        return Ok((times, format!("{source} times {}", short(scale))));
    }
    match (axis, table.sampling) {
        (TimeAxis::Times(column), _) => match time_unit(table, column) {
            Some(unit) if unit.kind == Kind::Time && unit.factor != 1.0 => {
                Err(needs_factor(column, unit, "time_scale"))
            }
            Some(unit) if unit.kind == Kind::Count => Err(format!(
                "{column} is not in seconds. Give its unit in seconds as \"time_scale\"."
            )),
            _ => Ok((numbers, source)),
        },
        (TimeAxis::Samples(_), Some(Sampling { start, increment, .. })) => {
            let first = if numbers[0] == 1.0 { 1.0 } else { 0.0 };
            let times = numbers.iter().map(|number| start + (number - first) * increment).collect();
            let (start, increment) = (short(start), short(increment));
            Ok((times, format!("{source}, from {start} s in the heading's steps of {increment} s")))
        }
        (TimeAxis::Samples(_), None) => Err(format!(
            "the table has no times, only {source}. Give the time between two samples as \"time_scale\"."
        )),
    }
}

/// `rows` are the table's from its row `first` on.
fn check_rows(table: &Table, axis: TimeAxis, rows: &[[f64; 2]], first: usize) -> Parse<()> {
    let line = |row: usize| table.lines[first + row];
    if let Some(row) = rows.iter().position(|row| !row.iter().all(|number| number.abs() < 1e300)) {
        return Err(format!(
            "line {}: a cell is empty, or its number too large. Mend or remove the row.",
            line(row)
        ));
    }
    if rows.len() < 2 {
        return Err("the values have under two rows. Choose others with \"column\".".into());
    }
    let Some(row) = (1..rows.len()).find(|&row| rows[row][0] <= rows[row - 1][0]) else {
        return Ok(());
    };
    let time = axis.column().map_or(rows[row][0], |column| column.values[first + row]);
    let mut advice = "Sort the rows, and give a jump two close times.".to_owned();
    if row == 1 {
        advice += &format!(" If line {} is a heading, put # before it.", line(0));
    }
    if let Some(column) = axis.column() {
        advice += &format!(" If {column} is not the time, give \"time_column\".");
    }
    Err(format!("line {}: the time {time} is not after the one before. {advice}", line(row)))
}

fn check_span(span: Interval, request: &Request) -> Parse<()> {
    let end = request.end;
    let advice = if span.low > 1e-9 * end {
        format!("Add \"start\": {:?} to begin with its first row", span.low + request.start)
    } else if !request.is_covered_by(span.high) {
        "Add rows, shorten the run".into()
    } else {
        return Ok(());
    };
    Err(format!(
        "the table spans t = {} to {}, but the run spans 0 to {}. {advice}, or set \"periodic\": true.",
        short(span.low),
        short(span.high),
        short(end)
    ))
}

/// A warning, or a refusal, where `time` may only count the rows for its `rival`.
fn doubt_of_count(
    time: &TableColumn,
    rival: &TableColumn,
    rows: &[[f64; 2]],
    request: &Request,
) -> Parse<String> {
    let (second, last) = (rows[1][0], rows[rows.len() - 1][0]);
    let [rival_first, rival_last] = [0, rival.values.len() - 1]
        .map(|row| rival.values[row] * request.time_scale.unwrap_or(1.0) - request.start);
    let fits =
        |last: f64| request.is_covered_by(last) && (request.periodic || last <= 2.0 * request.end);
    // Only the run's length can show that the count is the time.
    let rival_serves = rival_first <= 0.0 && request.is_covered_by(rival_last);
    let is_open = rival_serves && (fits(rival_last) || !fits(last));
    if is_open || request.end < second * (1.0 - 1e-6) || !request.is_covered_by(last) {
        return Err(ambiguous(time, rival));
    }
    Ok(format!(
        "{time} is taken for the time, but it may only count the rows, with the time in {rival}. \
         Choose with \"time_column\"."
    ))
}

/// A warning where nothing says that the times are seconds, and they do not look it.
fn doubt_of_unit(
    table: &Table,
    time: &TableColumn,
    rows: &[[f64; 2]],
    request: &Request,
) -> Option<String> {
    let (spacing, last) = (rows[1][0] - rows[0][0], rows[rows.len() - 1][0]);
    let is_named = time.meaning == Meaning::Time || request.time_column.is_some();
    let other_spacing =
        table.sampling.filter(|sampling| !is_named && !sampling.agrees_with(spacing));
    let is_short = rows.len() > 4
        && request.end > 0.0
        && request.end < 0.01 * last
        && request.end <= rows[2][0];
    let reason = match (time_unit(table, time), other_spacing) {
        _ if request.time_scale.is_some() => return None,
        (Some(unit), _) if unit.kind == Kind::Time => return None,
        (Some(unit), _) => format!("the unit \"{}\" is not known", printable(&unit.written)),
        (None, Some(sampling)) => {
            format!("the heading has another step, of {} s", short(sampling.increment))
        }
        (None, None) if is_short => "the run ends within its first rows".into(),
        (None, None) => return None,
    };
    Some(format!(
        "{time} is taken for the time in seconds, but {reason}. State its unit with \
         \"time_scale\": 1 for seconds, 1e-3 for ms."
    ))
}

#[cfg(test)]
mod tests;
