//! What the text above and beside the data says of it.

use super::block::Block;
use super::grid::{Grid, TextLine};
use super::headings::Headings;
use super::keys::{INCREMENTS, RATES, STARTS, VAGUE_STARTS};
use super::numerals::{split_number, value};
use super::words::{Kind, Label, Unit, bracketed_units, names_time, plain, split_unit};

/// Settings beside the data are looked for in so many of its rows.
const ROWS_BESIDE: usize = 100;

/// The time of the first sample and between samples, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub start: f64,
    pub increment: f64,
    /// Whether it rests on a lone `dt`, which may be a solver's step and not that of the rows.
    pub is_vague: bool,
}

impl Sampling {
    /// Whether times that are so far apart keep to the increment, but for their rounding.
    pub fn agrees_with(self, spacing: f64) -> bool {
        (spacing / self.increment - 1.0).abs() < 0.05
    }
}

/// The text round the data, such as an instrument's sample rate and units.
pub struct Settings {
    /// The cells that hold no data, from the top.
    rows: Vec<Vec<String>>,
    /// What those that are no heading either say of units.
    statements: Vec<Statement>,
    /// The units in the last line above the data, if that is no heading that could be lined up.
    loose_units: Vec<Unit>,
    /// The number of cells in a row of data.
    width: usize,
}

/// A word and the unit that follows it: `Horizontal Units, ms` or `time in ms`.
struct Statement {
    subject: String,
    unit: Unit,
}

impl Statement {
    fn all_in(remark: &str) -> Vec<Self> {
        let is_filler = |word: &&str| {
            ["in", "is", "are", "unit", "units", "axis", "values"].contains(&plain(word).as_str())
        };
        let words = remark.split(|c: char| " \t|,;:=_()[]\"".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty() && !is_filler(word)).collect();
        let statement = |&[subject, unit]: &[&str; 2]| {
            Unit::known(unit).map(|unit| Self { subject: subject.into(), unit })
        };
        words.array_windows().filter_map(statement).collect()
    }
}

/// A label and its number.
struct Setting {
    key: String,
    value: f64,
    unit: Option<Unit>,
}

impl Setting {
    /// `after` is the word after the number, which may be its unit.
    fn new(label: &str, number: &str, after: Option<&str>) -> Option<Self> {
        let (number, rest) = split_number(number.trim_end_matches(','))?;
        let Label { name, unit: of_label } = split_unit(label.trim());
        let unit =
            if rest.is_empty() { after.and_then(Unit::known) } else { Some(Unit::known(rest)?) };
        let unit = unit
            .filter(|unit| !rest.is_empty() || matches!(unit.kind, Kind::Time | Kind::Frequency));
        // `fs` and `dt` are names here.
        let of_label = of_label.filter(|_| name != label.trim());
        Some(Self { key: plain(name), value: value(number)?, unit: unit.or(of_label) })
    }

    /// In SI units, if it is of this kind. Without a unit it is in multiples of `usual`.
    fn size(&self, kind: Kind, usual: f64) -> Option<f64> {
        match &self.unit {
            None => Some(self.value * usual),
            Some(unit) => (unit.kind == kind).then_some(self.value * unit.factor),
        }
    }
}

impl Settings {
    pub fn around(grid: &Grid, block: &Block, headings: &Headings) -> Self {
        let cells = |line: &TextLine| -> Vec<String> {
            // With one column, no row of data shows the separator.
            let separator = match grid.separator {
                ' ' if block.width() == 1
                    && !line.text.contains([';', '\t', '|', '='])
                    && !line.text.contains(": ") =>
                {
                    ','
                }
                ' ' => '\t',
                separator => separator,
            };
            match line.row.filter(|_| grid.separator != ' ') {
                Some(row) => grid.cells(row).map(Into::into).collect(),
                None => line.text.split([separator, ';', '\t', '|']).map(Into::into).collect(),
            }
        };
        let beside = |row: usize| -> Vec<String> {
            let free = |(column, cell): (usize, &str)| {
                if block.columns.binary_search(&column).is_ok() {
                    String::new()
                } else {
                    cell.into()
                }
            };
            grid.cells(row).enumerate().map(free).collect()
        };
        let above = grid.lines_above(block.rows[0]);
        let beside: Vec<_> = (block.rows[0]..grid.len()).take(ROWS_BESIDE).map(beside).collect();
        let is_remark = |line: &&TextLine| !headings.has_line(line.number);
        let remarks = above.iter().filter(is_remark).map(|line| line.text.to_owned());
        let loose_units = |line: &TextLine| -> Vec<Unit> {
            let bare: Option<Vec<Unit>> = line.text.split_whitespace().map(Unit::known).collect();
            let is_heading = headings.is_empty() && !line.text.contains('=');
            bare.unwrap_or_else(|| {
                bracketed_units(line.text).filter(|_| is_heading).map(|found| found.1).collect()
            })
        };
        let remarks = remarks.chain(beside.iter().map(|cells| cells.join(",")));
        Self {
            statements: remarks.flat_map(|remark| Statement::all_in(&remark)).collect(),
            rows: above.iter().map(cells).chain(beside).collect(),
            loose_units: above.last().filter(is_remark).map(loose_units).unwrap_or_default(),
            width: block.width(),
        }
    }

    /// `key, 1`, `key: 1 us` and `key = 1`; or a key with its number in the cell below.
    fn entries(&self) -> Vec<Setting> {
        let mut entries = Vec::new();
        for (index, cells) in self.rows.iter().enumerate() {
            let below = self.rows.get(index + 1).into_iter().flatten();
            let has_only_labels = cells.iter().all(|cell| value(cell.trim()).is_none());
            let is_pair = |(label, _): &(&String, &String)| has_only_labels && !label.is_empty();
            let pairs = cells.iter().zip(below).filter(is_pair);
            entries.extend(
                pairs.filter_map(|(label, number)| Setting::new(label, number.trim(), None)),
            );

            let mut words = cells.iter().flat_map(|cell| (0..).zip(words_of(cell))).peekable();
            let mut label = String::new();
            while let Some((place, word)) = words.next() {
                if split_number(word).is_none() {
                    label = if place == 0 || label.len() > 100 {
                        word.into()
                    } else {
                        format!("{label} {word}")
                    };
                    continue;
                }
                let after = words.next_if(|(_, word)| {
                    Unit::known(word).is_some_and(|unit| unit.kind != Kind::Count)
                });
                entries.extend(Setting::new(
                    &std::mem::take(&mut label),
                    word,
                    after.map(|word| word.1),
                ));
            }
        }
        entries
    }

    /// `None` also if the settings disagree.
    pub fn sampling(&self, time_unit: Option<&Unit>) -> Option<Sampling> {
        let (entries, usual) = (self.entries(), time_unit.map_or(1.0, |unit| unit.factor));
        let under = |keys: &'static [&str]| {
            entries.iter().filter(move |entry| keys.contains(&entry.key.as_str()))
        };
        let intervals = under(&INCREMENTS).map(|entry| entry.size(Kind::Time, usual));
        let of_rates = under(&RATES).map(|entry| Some(1.0 / entry.size(Kind::Frequency, 1.0)?));
        let agreed = |values: Vec<Option<f64>>| {
            let first = (*values.first()?).filter(|first| first.is_finite())?;
            let agrees = |value: &Option<f64>| {
                value.is_some_and(|value| (value - first).abs() <= 1e-3 * first.abs())
            };
            values.iter().all(agrees).then_some(first)
        };
        let keys: &[&str] = if under(&STARTS).next().is_some() { &STARTS } else { &VAGUE_STARTS };
        let starts: Vec<_> = under(keys).map(|entry| entry.size(Kind::Time, usual)).collect();
        let is_step = |entry: &Setting| ["dt", "timestep", "deltat"].contains(&entry.key.as_str());
        Some(Sampling {
            is_vague: starts.is_empty() && under(&INCREMENTS).chain(under(&RATES)).all(is_step),
            increment: agreed(intervals.chain(of_rates).collect())
                .filter(|&increment| increment > 0.0)?,
            start: if starts.is_empty() { 0.0 } else { agreed(starts)? },
        })
    }

    fn stated(&self, kind: Kind, is_subject: impl Fn(&str) -> bool) -> Option<Unit> {
        let fits = |own: &&Statement| own.unit.kind == kind && is_subject(&own.subject);
        self.statements.iter().find(fits).map(|statement| statement.unit.clone())
    }

    fn loose(&self, kind: Kind) -> Option<Unit> {
        self.loose_units.iter().find(|unit| unit.kind == kind && unit.factor != 1.0).cloned()
    }

    pub fn time_unit(&self) -> Option<Unit> {
        let subjects = ["x", "horizontal", "horz", "hunit", "xunit", "xunits", "timeunit"];
        let is_subject = |word: &str| names_time(word) || subjects.contains(&plain(word).as_str());
        self.stated(Kind::Time, is_subject).or_else(|| self.loose(Kind::Time))
    }

    /// A unit that is given for values, but not for any one column.
    pub fn value_unit(&self) -> Option<Unit> {
        let subjects = [
            "y", "vertical", "vert", "vunit", "yunit", "yunits", "current", "speed", "torque",
            "force",
        ];
        let is_subject = |word: &str| subjects.contains(&plain(word).as_str());
        self.stated(Kind::Signal, is_subject).or_else(|| self.loose(Kind::Signal))
    }

    /// The unit that a labelled row of units, or a remark on its `name`, gives a column of values.
    pub fn unit_of(&self, column: usize, name: &str) -> Option<Unit> {
        let has_units =
            |cells: &&Vec<String>| cells.first().is_some_and(|label| plain(label).contains("unit"));
        // The label stands in the time's place, or before it.
        let in_line = |cells: &Vec<String>| match cells.len().checked_sub(self.width)? {
            shift @ (0 | 1) => Unit::known(&cells[column + shift]),
            _ => None,
        };
        let mut above = self.rows.iter().filter(has_units).filter_map(in_line);
        let of_remark = || self.stated(Kind::Signal, |word| word == name && name.len() > 1);
        above
            .find(|unit| unit.kind == Kind::Signal)
            .or_else(of_remark)
            .filter(|_| !names_time(name))
    }
}

/// A cell's words. A colon between digits belongs to a time of day.
fn words_of(cell: &str) -> impl Iterator<Item = &str> {
    let words = cell.split([' ', '=', '"']).flat_map(|word| {
        let (key, rest) =
            word.split_once(':').filter(|_| split_number(word).is_none()).unwrap_or((word, ""));
        [key, rest]
    });
    words.filter(|word| !word.is_empty())
}
