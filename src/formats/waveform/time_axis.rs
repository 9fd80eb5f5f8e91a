//! Which column of a table is the time. What the table leaves open is refused.

use crate::formats::table::{Meaning, Sampling, Table, TableColumn};
use crate::text::short;

/// The value of `time_column` that says that there is none.
const NONE: &str = "none";

/// Where a table's times come from.
#[derive(Clone, Copy)]
pub enum TimeAxis<'a> {
    Times(&'a TableColumn),
    /// The samples are evenly spaced, and numbered by a column or by their rows.
    Samples(Option<&'a TableColumn>),
}

/// What the scenario says.
pub struct Hints<'a> {
    pub time_column: Option<&'a str>,
    pub values: Option<&'a TableColumn>,
    pub has_time_scale: bool,
    /// How far the table must reach, unless it is periodic.
    pub end: Option<f64>,
}

/// Whether it could be a time, if perhaps one with a faulty row.
fn rises(column: &TableColumn) -> bool {
    let steps = |is_counted: fn(f64, f64) -> bool| {
        column.values.windows(2).filter(|pair| is_counted(pair[0], pair[1])).count()
    };
    steps(|a, b| a < b) > 10 * steps(|a, b| a > b)
}

fn could_be_time(column: &TableColumn) -> bool {
    column.meaning != Meaning::Signal && rises(column)
}

/// Whether it goes 0, 1, 2 or 1, 2, 3.
pub fn counts(column: &TableColumn) -> bool {
    [0.0, 1.0].contains(&column.values[0]) && column.values.is_sorted_by(|a, b| a + 1.0 == *b)
}

/// Whether it is the first column, and numbers the rows by its heading and its values.
pub fn is_index(table: &Table, column: &TableColumn) -> bool {
    let is_numbering = match column.meaning {
        Meaning::Index if column.name.is_empty() => counts(column),
        Meaning::Index => column.values.iter().all(|value| value.fract() == 0.0) && rises(column),
        _ => false,
    };
    is_numbering && column.number == table.columns[0].number
}

/// Another column that the first might only be counting for.
pub fn rival<'a>(
    table: &'a Table,
    time: &TableColumn,
    values: &TableColumn,
) -> Option<&'a TableColumn> {
    let is_doubtful = matches!(time.meaning, Meaning::Other | Meaning::Abscissa) && counts(time);
    let is_rival = |other: &&TableColumn| {
        other.number != values.number
            && other.values != time.values
            && other.meaning != Meaning::Signal
            && other.values.is_sorted_by(|a, b| a < b)
    };
    table.columns.iter().filter(|_| is_doubtful).find(is_rival)
}

pub fn ambiguous(one: &TableColumn, other: &TableColumn) -> String {
    format!("the time could be {one} or {other}. Choose it with \"time_column\".")
}

fn either_way() -> String {
    format!(
        "Name the time with \"time_column\". If the rows are evenly spaced samples, give that as \"{NONE}\", \
         and the time between them as \"time_scale\"."
    )
}

impl<'a> TimeAxis<'a> {
    pub fn of(table: &'a Table, hints: &Hints) -> Result<Self, String> {
        if let Some(wanted) = hints.time_column {
            return match table.column(wanted) {
                Ok(column) if is_index(table, column) => Ok(Self::Samples(Some(column))),
                Ok(column) => Ok(Self::Times(column)),
                Err(_) if wanted.eq_ignore_ascii_case(NONE) => Ok(Self::Samples(None)),
                Err(message) => Err(format!("for \"time_column\", {message}")),
            };
        }
        let index = table.columns.first().filter(|column| is_index(table, column));
        let is_free = |column: &&TableColumn| {
            table.columns.len() > 1
                && [index, hints.values].iter().flatten().all(|taken| taken.number != column.number)
        };
        let free: Vec<&TableColumn> = table.columns.iter().filter(is_free).collect();
        match Self::by_heading(table, &free, hints)? {
            Some(column) => Ok(Self::Times(column)),
            None => Self::by_place(table, index, &free, hints),
        }
    }

    /// The column whose heading says time.
    fn by_heading(
        table: &Table,
        free: &[&'a TableColumn],
        hints: &Hints,
    ) -> Result<Option<&'a TableColumn>, String> {
        let is_named =
            |column: &&TableColumn| column.meaning == Meaning::Time && !table.may_be_prose;
        let is_hinted = |column: &&TableColumn| match column.meaning {
            Meaning::Time | Meaning::PerhapsTime => rises(column),
            Meaning::Abscissa => {
                rises(column) && !counts(column) && column.number == free[0].number
            }
            _ => false,
        };
        let is_sure = free.iter().any(is_named);
        let mut found =
            free.iter().copied().filter(|c| if is_sure { is_named(c) } else { is_hinted(c) });
        let Some(time) = found.next() else { return Ok(None) };

        // Each channel may have times of its own, before its values.
        let seconds = |column: &'a TableColumn| {
            let factor = column.unit.as_ref().map_or(1.0, |unit| unit.factor);
            column.values.iter().map(move |value| value * factor)
        };
        let differs = |other: &&'a TableColumn| {
            hints.values.is_some_and(|values| other.number < values.number)
                && seconds(time).zip(seconds(other)).any(|(a, b)| (a - b).abs() > 1e-6 * a.abs())
        };
        // A mere hint does not outweigh a first column that would serve as well.
        let outweighs = |first: &&TableColumn| {
            !is_sure && first.number != time.number && could_be_time(first) && !counts(first)
        };
        match found.find(differs).or(Some(free[0]).filter(outweighs)) {
            Some(other) => Err(ambiguous(time, other)),
            None => Ok(Some(time)),
        }
    }

    /// With no such heading the time comes first, unless the samples are only numbered.
    fn by_place(
        table: &'a Table,
        index: Option<&'a TableColumn>,
        free: &[&'a TableColumn],
        hints: &Hints,
    ) -> Result<Self, String> {
        let first = free.first().filter(|column| column.number == table.columns[0].number);
        if table.has_dates && table.sampling.is_none() && (first.is_some() || !hints.has_time_scale)
        {
            return Err(format!("dates and times of day are not read. {}", either_way()));
        }
        match (first, table.sampling) {
            (Some(first), Some(sampling)) => Self::beside_increment(first, sampling, hints),
            (Some(first), None) => {
                // An angle or a distance stands for the time if `time_scale` converts it.
                let is_converted = hints.has_time_scale
                    && first.unit.as_ref().is_some_and(|unit| unit.factor != 1.0);
                if first.meaning == Meaning::Signal && !is_converted {
                    return Err(format!("{first} is not a time. {}", either_way()));
                }
                Ok(Self::Times(first))
            }
            (None, Some(_)) => Ok(Self::Samples(index)),
            // The first column is an index or the values, so another that rises leaves it open.
            (None, None) => {
                let is_open = |column: &&TableColumn| {
                    let is_values =
                        hints.values.map_or(free.len() <= 1, |own| own.number == column.number);
                    let is_unheaded_first = column.number == table.columns[0].number
                        && column.headings.is_empty()
                        && !free.is_empty();
                    could_be_time(column)
                        && !is_index(table, column)
                        && (!is_values || is_unheaded_first)
                };
                match table.columns.iter().find(is_open) {
                    Some(other) => Err(format!(
                        "no heading says which column is the time; it could be {other}. {}",
                        either_way()
                    )),
                    None => Ok(Self::Samples(index)),
                }
            }
        }
    }

    /// Whether an untitled `first` column is the time, in a table whose heading has an increment.
    fn beside_increment(
        first: &'a TableColumn,
        sampling: Sampling,
        hints: &Hints,
    ) -> Result<Self, String> {
        let Sampling { increment, is_vague, .. } = sampling;
        let spacing = first.values[1] - first.values[0];
        let would_cover = |end: f64| end <= increment * first.values.len() as f64;
        if !could_be_time(first) {
            return Ok(Self::Samples(None));
        }
        if counts(first) && (!is_vague || hints.end.is_some_and(would_cover)) {
            return Ok(Self::Samples(Some(first)));
        }
        let is_of_solver = is_vague && (hints.end.is_some() || !counts(first));
        if hints.has_time_scale || is_of_solver || sampling.agrees_with(spacing) {
            return Ok(Self::Times(first));
        }
        Err(format!(
            "{first} rises by {}, but the heading has an increment of {} s. If it is the time, give \
             \"time_column\": {}; if it is not, give \"time_column\": \"{NONE}\".",
            short(spacing),
            short(increment),
            first.number
        ))
    }

    pub fn column(self) -> Option<&'a TableColumn> {
        match self {
            Self::Times(column) => Some(column),
            Self::Samples(column) => column,
        }
    }
}
