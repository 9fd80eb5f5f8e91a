//! Currents, speeds and loads from tables. No unit is converted in silence: a column that is not
//! in SI units needs its factor in the scenario, and the message gives it.

mod time_axis;

use super::document::At;
use super::reader::{ANY, POSITIVE, Reader};
use super::spec::{Number, OrFile, TableSpec};
use crate::formats::table::{self, Column, Kind, Meaning, Sampling, Table, Unit};
use crate::formula::{Interval, Variables};
use crate::induction::{Polyline, Waveform};
use crate::text::{printable, short};
use crate::{Result, files, limits};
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
    /// The run's end.
    pub end: f64,
}

#[derive(Debug)]
pub struct Reading {
    /// At least two, with ascending times.
    pub rows: Vec<[f64; 2]>,
    /// What was read, in words.
    pub account: String,
    pub warning: Option<String>,
}

type Outcome<T> = std::result::Result<T, String>;

impl Reader {
    pub fn waveform(
        &mut self,
        at: &At,
        spec: &OrFile<Number, TableSpec>,
        end: f64,
    ) -> Result<Waveform> {
        let spec = match spec {
            OrFile::Written(formula) => {
                return Ok(Waveform::Formula(self.scalar(at, formula, Variables::Time)?));
            }
            OrFile::File(spec) => spec,
        };
        let if_written = |key: &str, number: &Number, range| {
            let at = at.key(key);
            at.exists.then(|| self.number(&at, number, range)).transpose()
        };
        let request = Request {
            column: spec.column.as_deref(),
            time_column: spec.time_column.as_deref(),
            time_scale: if_written("time_scale", &spec.time_scale, POSITIVE)?,
            factor: if_written("factor", &spec.factor, ANY)?,
            start: self.optional(at, "start", &spec.start, ANY)?.unwrap_or(0.0),
            periodic: spec.periodic,
            end,
        };
        let (of_file, path) = (at.key("file"), at.document.resolve(&spec.file));
        let bytes =
            files::read_bytes(&path, "table", limits::TABLE_BYTES).map_err(of_file.context())?;
        let placed = |message: String| format!("{}: {message}", path.display());
        let Reading { rows, account, warning } =
            read(&files::decode(&bytes), &request).map_err(|why| of_file.error(placed(why)))?;
        self.add_input(at, &spec.file, &account);
        self.warnings.extend(warning.map(|warning| format!("{of_file}: {}", placed(warning))));
        Ok(Waveform::Table(Polyline { rows, repeats: spec.periodic }))
    }
}

pub fn read(text: &str, request: &Request) -> Outcome<Reading> {
    let table = table::parse(text)?;
    let chosen = request.column.map(|wanted| table.column(wanted)).transpose();
    let chosen = chosen.map_err(|message| format!("for \"column\", {message}"))?;
    let has_time_scale = request.time_scale.is_some();
    let hints = Hints { time_column: request.time_column, values: chosen, has_time_scale };
    let axis = TimeAxis::of(&table, &hints)?;
    let values = values(&table, axis, chosen)?;
    let (times, of_times) = times(&table, axis, request)?;
    let unit = values.unit.as_ref().or(table.value_unit.as_ref());
    let factor =
        match (request.factor, unit.filter(|unit| unit.kind == Kind::Signal && unit.factor != 1.0))
        {
            (None, Some(unit)) => return Err(needs_factor(values, unit, "factor")),
            (factor, _) => factor.unwrap_or(1.0),
        };
    let row = |(time, value): (&f64, &f64)| [time - request.start, value * factor];
    let rows: Vec<[f64; 2]> = times.iter().zip(values.checked()?).map(row).collect();
    check_order(&table, axis, &rows)?;
    let warning = doubt(&table, axis, values, &rows, request)?;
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
fn values<'a>(table: &'a Table, axis: TimeAxis, chosen: Option<&'a Column>) -> Outcome<&'a Column> {
    let is_axis = |column: &Column| axis.column().is_some_and(|own| own.number == column.number);
    let mut others: Vec<&Column> = table.columns.iter().filter(|column| !is_axis(column)).collect();
    if others.len() > 1 {
        others.retain(|column| !is_index(table, column));
    }
    match (chosen, &others[..]) {
        (Some(column), _)
            if is_axis(column) || column.meaning == Meaning::Time && !table.may_be_prose =>
        {
            Err(format!(
                "{column} is the time. Name the values with \"column\". {}",
                table.overview()
            ))
        }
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

fn needs_factor(column: &Column, unit: &Unit, key: &str) -> String {
    let factor: f64 = format!("{:.9e}", unit.factor).parse().unwrap_or(unit.factor);
    format!("{column} is in {}. Add \"{key}\": {factor:e} to convert it.", printable(&unit.written))
}

fn time_unit<'a>(table: &'a Table, column: &'a Column) -> Option<&'a Unit> {
    column.unit.as_ref().or(table.time_unit.as_ref())
}

/// Each row's time in seconds, and where the times come from.
fn times(table: &Table, axis: TimeAxis, request: &Request) -> Outcome<(Vec<f64>, String)> {
    let numbers: Vec<f64> = match axis.column() {
        Some(column) => column.checked()?.to_vec(),
        None => (0..table.lines.len()).map(|row| row as f64).collect(),
    };
    let source = axis.column().map_or("the row's number".into(), Column::to_string);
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
        (TimeAxis::Samples(_), Some(Sampling { start, increment })) => {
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

fn check_order(table: &Table, axis: TimeAxis, rows: &[[f64; 2]]) -> Outcome<()> {
    if let Some(row) = rows.iter().position(|row| row.iter().any(|number| number.abs() > 1e300)) {
        return Err(format!(
            "line {}: this row is too large. Check \"time_scale\" and \"factor\".",
            table.lines[row]
        ));
    }
    let Some(row) = (1..rows.len()).find(|&row| rows[row][0] <= rows[row - 1][0]) else {
        return Ok(());
    };
    let time = axis.column().map_or(rows[row][0], |column| column.values[row]);
    let source = axis.column().map_or(String::new(), |column| {
        format!(" If {column} is not the time, give \"time_column\".")
    });
    Err(format!(
        "line {}: the time {time} is not after the one before. Sort the rows, and give a jump two close times.{source}",
        table.lines[row]
    ))
}

fn check_span(span: Interval, request: &Request) -> Outcome<()> {
    let end = request.end;
    let advice = if span.low > 1e-9 * end {
        format!("Add \"start\": {:?} to begin with its first row", span.low + request.start)
    } else if span.high < end * (1.0 - 1e-6) {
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

/// A warning, or a refusal, where nothing says that the times are seconds and they do not look it.
fn doubt(
    table: &Table,
    axis: TimeAxis,
    values: &Column,
    rows: &[[f64; 2]],
    request: &Request,
) -> Outcome<Option<String>> {
    let TimeAxis::Times(time) = axis else { return Ok(None) };
    let used = rows.partition_point(|row| row[0] < request.end);
    if let Some(other) = rival(table, time, values).filter(|_| request.time_column.is_none()) {
        // A run that lasts as long as the count goes shows that it is the time.
        if request.periodic
            || 2 * (used + 1) < rows.len()
            || used == 1 && rows[1][0] > 2.0 * request.end
        {
            return Err(ambiguous(time, other));
        }
        return Ok(Some(format!(
            "{time} is taken for the time, but it may only count the rows, with the time in {other}. Choose with \"time_column\"."
        )));
    }
    let reason = match time_unit(table, time) {
        _ if request.time_scale.is_some() => return Ok(None),
        Some(unit) if unit.kind == Kind::Time => return Ok(None),
        Some(unit) => format!("the unit \"{}\" is not known", printable(&unit.written)),
        None if rows.len() > 4 && request.end < 0.01 * rows[rows.len() - 1][0] && used < 3 => {
            "the run ends within its first rows".into()
        }
        None => return Ok(None),
    };
    Ok(Some(format!(
        "{time} is taken to be in seconds, but {reason}. State its unit with \"time_scale\": 1 for seconds, 1e-3 for ms."
    )))
}

#[cfg(test)]
mod tests;
