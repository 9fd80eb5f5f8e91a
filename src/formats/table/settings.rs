//! What the text above and beside the data says of it.

use super::block::Block;
use super::grid::Grid;
use super::numbers::{split_number, value};
use super::words::{Kind, Unit, names_time, plain, split_unit};

/// Settings beside the data are looked for in so many of its rows.
const ROWS_BESIDE: usize = 100;

#[rustfmt::skip]
const INCREMENTS: [&str; 19] = [
    "increment", "xincrement", "xincr", "xinc", "tinc", "timeincrement", "interval", "timeinterval", "sampleinterval", "samplinginterval",
    "sampleperiod", "samplingperiod", "sampletime", "samplingtime", "dt", "deltat", "deltax", "timestep", "hresolution",
];
const RATES: [&str; 5] =
    ["samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "fs"];
const STARTS: [&str; 9] =
    ["start", "starttime", "tstart", "xstart", "t0", "x0", "xorigin", "xzero", "hoffset"];

/// The time of the first sample and between samples, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub start: f64,
    pub increment: f64,
}

/// Rows of cells that hold no data.
pub struct Settings(Vec<Vec<String>>);

/// A label and its number.
struct Entry {
    key: String,
    value: f64,
    unit: Option<Unit>,
}

impl Entry {
    /// `after` is the word after the number, which may be its unit.
    fn new(label: &str, number: &str, after: Option<&str>) -> Option<Self> {
        let (number, rest) = split_number(number.trim_end_matches(','))?;
        let (name, of_label) = split_unit(label.trim());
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
    pub fn around(grid: &Grid, block: &Block) -> Self {
        let separators =
            [grid.separator, ';', '\t'].map(|mark| if mark == ' ' { '\t' } else { mark });
        let above = grid.lines_above(block.rows[0]).into_iter().map(|line| match line.row {
            Some(row) if grid.separator != ' ' => grid.cells(row).map(Into::into).collect(),
            // With one column, no row of data shows the separator.
            _ if block.width() == 1 && !line.text.contains([';', '\t']) => {
                line.text.split(',').map(Into::into).collect()
            }
            _ => line.text.split(separators).map(Into::into).collect(),
        });
        let beside = (block.rows[0]..grid.len()).take(ROWS_BESIDE).map(|row| {
            let is_free = |column: usize| block.columns.binary_search(&column).is_err();
            let cells = grid.cells(row).enumerate();
            cells
                .map(|(column, cell)| if is_free(column) { cell.into() } else { String::new() })
                .collect()
        });
        Self(above.chain(beside).collect())
    }

    /// `key, 1`, `key: 1 us` and `key = 1`; or a key with its number in the cell below.
    fn entries(&self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (index, cells) in self.0.iter().enumerate() {
            let below = self.0.get(index + 1).into_iter().flatten();
            let is_pair = |pair: &(&String, &String)| {
                cells.iter().all(|cell| value(cell.trim()).is_none()) && !pair.0.is_empty()
            };
            let pairs = cells.iter().zip(below).filter(is_pair);
            entries
                .extend(pairs.filter_map(|(label, number)| Entry::new(label, number.trim(), None)));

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
                entries.extend(Entry::new(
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
        let starts: Vec<_> = under(&STARTS).map(|entry| entry.size(Kind::Time, usual)).collect();
        Some(Sampling {
            increment: agreed(intervals.chain(of_rates).collect())
                .filter(|&increment| increment > 0.0)?,
            start: if starts.is_empty() { 0.0 } else { agreed(starts)? },
        })
    }

    /// The unit that follows a word that `is_subject`: `Horizontal Units, ms` or `time in ms`.
    fn stated(&self, kind: Kind, is_subject: impl Fn(&str) -> bool) -> Option<Unit> {
        let is_filler = |word: &&str| {
            ["in", "is", "are", "unit", "units", "axis", "values"].contains(&plain(word).as_str())
        };
        self.0.iter().find_map(|cells| {
            let words =
                cells.iter().flat_map(|cell| cell.split(|c: char| " ,;:=_()[]\"".contains(c)));
            let words: Vec<&str> =
                words.filter(|word| !word.is_empty() && !is_filler(word)).collect();
            let pairs = words.windows(2).filter(|pair| is_subject(pair[0]));
            pairs.filter_map(|pair| Unit::known(pair[1])).find(|unit| unit.kind == kind)
        })
    }

    pub fn time_unit(&self) -> Option<Unit> {
        let subjects = ["x", "horizontal", "hunit", "xunit", "xunits", "timeunit"];
        self.stated(Kind::Time, |word| names_time(word) || subjects.contains(&plain(word).as_str()))
    }

    pub fn value_unit(&self) -> Option<Unit> {
        let subjects =
            ["y", "vertical", "vunit", "yunit", "yunits", "current", "speed", "torque", "force"];
        self.stated(Kind::Signal, |word| subjects.contains(&plain(word).as_str()))
    }

    /// The unit that a row of units, or a remark on its `name`, gives a column.
    pub fn unit_of(&self, column: usize, name: &str) -> Option<Unit> {
        let of_units = self
            .0
            .iter()
            .filter(|cells| cells.first().is_some_and(|label| plain(label).contains("unit")));
        let mut above = of_units.filter_map(|cells| Unit::known(cells.get(column)?));
        above
            .find(|unit| unit.kind == Kind::Signal)
            .or_else(|| self.stated(Kind::Signal, |word| word == name && name.len() > 1))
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
