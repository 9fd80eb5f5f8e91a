//! A known waveform, written in random mixes of layouts.

use super::*;
use crate::files;
use crate::testing::{mutated, seeded};
use proptest::prelude::*;
use proptest::sample::select;

/// How the times are given.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Times {
    Column,
    /// A column, and an index before it.
    Indexed,
    /// A column after the values.
    Last,
    /// Only an index, with the increment in the heading.
    Numbered,
    /// Only the increment in the heading.
    Implied,
}

/// Where the units stand.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Units {
    /// In the name, in place of the `U` in this pattern.
    Named(&'static str),
    Row(&'static str),
    Setting,
    /// They are SI, and not written.
    None,
}

#[derive(Clone, Debug)]
struct Layout {
    rows: usize,
    /// The first time, in steps.
    first: i32,
    step: f64,
    separator: &'static str,
    has_decimal_commas: bool,
    /// What starts each line above the data.
    comment: &'static str,
    title: &'static str,
    footer: &'static str,
    times: Times,
    /// The names of the index, the time, the values and another channel; none if it has no heading.
    names: Option<[&'static str; 4]>,
    /// Whether another channel, which rises like a time, comes before or after the values.
    other_is_first: Option<bool>,
    units: Units,
    time_unit: (&'static str, f64),
    value_unit: (&'static str, f64),
    sampling: &'static str,
    has_settings_beside: bool,
}

#[rustfmt::skip]
fn layouts() -> impl Strategy<Value = Layout> {
    let samples = (5..40usize, select(&[0, 0, -2][..]), select(&[1e-6, 2.5e-4, 0.02][..]));
    let text = (
        select(&[",", ", ", ";", "\t", " ", "    ", "|"][..]), any::<bool>(), select(&["", "", "# ", "#", "% ", "// "][..]),
        select(&["", "Coil 3; run 7, as measured\n", "Model,XS-2000\nDate,2024-03-05 14:02:11\nRecord Length,1000\n\n", "rise time\n"][..]),
        select(&["", "", "End of data\n", "# done\n"][..]),
    );
    let names = (
        select(&["Sample", "Index", "n", "No.", "Sequence"][..]), select(&["t", "time", "Time", "TIME", "Timestamp", "Zeit", "X"][..]),
        select(&[["I", "U"], ["CH2", "CH1"], ["T", "n2"], ["Ia", "IA"], ["current", "voltage"]][..]),
    ).prop_map(|(index, time, [values, other])| [index, time, values, other]);
    let columns = (
        select(&[Times::Column, Times::Column, Times::Indexed, Times::Last, Times::Numbered, Times::Implied][..]),
        proptest::option::weighted(0.85, names), any::<Option<bool>>(), proptest::bool::weighted(0.15),
    );
    let units = (
        select(&[
            Units::None, Units::None, Units::Setting, Units::Row("U"), Units::Row("[U]"), Units::Row("(U)"),
            Units::Named(" [U]"), Units::Named(" (U)"), Units::Named("(U)"), Units::Named("/U"), Units::Named(" in U"),
        ][..]),
        select(&[("s", 1.0), ("Second", 1.0), ("sec", 1.0), ("ms", 1e-3), ("msec", 1e-3), ("Milliseconds", 1e-3), ("µs", 1e-6), ("us", 1e-6), ("ns", 1e-9), ("min", 60.0)][..]),
        select(&[("A", 1.0), ("Volt", 1.0), ("mA", 1e-3), ("kA", 1e3)][..]),
        select(&["Start|Increment\nT0|DT", "t0 = T0 s\ndt = DT s", "Sample Interval|DT\nStart|T0", "Sample Rate: FS Hz\nStart time: T0"][..]),
    );
    (samples, text, columns, units).prop_map(|(
        (rows, first, step), (separator, has_decimal_commas, comment, title, footer), (times, names, other_is_first, beside),
        (units, time_unit, value_unit, sampling),
    )| {
        // Nothing but a heading can show a unit, or that the time is not the first column.
        let units = if names.is_none() && units != Units::Setting { Units::None } else { units };
        let is_si = units == Units::None;
        let names = names.map(|[i, t, a, b]| [i, if t == "X" && times == Times::Last { "t" } else { t }, a, b]);
        // Two bare words above two columns of spaces are their heading.
        let title = if title.starts_with("rise") && comment.is_empty() && separator.starts_with(' ') { "" } else { title };
        Layout {
            rows, first, step, separator, comment, title, footer, names, other_is_first, units, sampling,
            times: if names.is_none() && times == Times::Last { Times::Column } else { times },
            has_decimal_commas: has_decimal_commas && !separator.contains(','),
            has_settings_beside: beside && !separator.trim_matches(' ').is_empty(),
            time_unit: if is_si { ("s", 1.0) } else { time_unit },
            value_unit: if is_si { ("A", 1.0) } else { value_unit },
        }
    })
}

struct Written {
    name: &'static str,
    unit: &'static str,
    cells: Vec<String>,
}

impl Layout {
    /// A ramp, which is as likely as the time to be taken for it.
    fn waveform(&self) -> Vec<[f64; 2]> {
        (0..self.rows as i32)
            .map(|i| [f64::from(i + self.first) * self.step, f64::from(3 + 2 * i)])
            .collect()
    }

    fn number(&self, value: f64) -> String {
        let text = format!("{value:.9e}");
        if self.has_decimal_commas { text.replace('.', ",") } else { text }
    }

    /// The columns from the left, and the place of the values among them.
    fn columns(&self) -> (Vec<Written>, usize) {
        let ([index, time, values, other], rows) = (self.names.unwrap_or([""; 4]), self.waveform());
        let column =
            |name, (unit, size): (&'static str, f64), value: &dyn Fn([f64; 2]) -> f64| Written {
                name,
                unit,
                cells: rows.iter().map(|&row| self.number(value(row) / size)).collect(),
            };
        let index = Written {
            name: index,
            unit: "",
            cells: (0..self.rows).map(|i| i.to_string()).collect(),
        };
        let time = column(time, self.time_unit, &|row| row[0]);
        let (mut columns, last) = match self.times {
            Times::Column => (vec![time], None),
            Times::Indexed => (vec![index, time], None),
            Times::Last => (vec![], Some(time)),
            Times::Numbered => (vec![index], None),
            Times::Implied => (vec![], None),
        };
        let other = || column(other, self.value_unit, &|row| 0.7 * row[1] - 5.0);
        columns.extend((self.other_is_first == Some(true)).then(other));
        let place = columns.len();
        columns.push(column(values, self.value_unit, &|row| row[1]));
        columns.extend((self.other_is_first == Some(false)).then(other));
        columns.extend(last);
        (columns, place)
    }

    /// The file, and the `column` that a user would give.
    fn text(&self) -> (String, Option<String>) {
        let (columns, place) = self.columns();
        let margin =
            if self.has_settings_beside { self.separator.repeat(3) } else { String::new() };
        let line = |cell: &dyn Fn(&Written) -> String| {
            columns.iter().map(cell).collect::<Vec<_>>().join(self.separator)
        };
        let unit = |pattern: &str, own: &Written| {
            if own.unit.is_empty() { String::new() } else { pattern.replace('U', own.unit) }
        };
        let mut head = self.title.to_owned();
        if matches!(self.times, Times::Numbered | Times::Implied) {
            let [start, step, rate] =
                [self.waveform()[0][0], self.step, 1.0 / self.step].map(|x| self.number(x));
            let separator = if self.separator.starts_with(' ') { "\t" } else { self.separator };
            head += &self
                .sampling
                .replace('|', separator)
                .replace("T0", &start)
                .replace("DT", &step)
                .replace("FS", &rate);
            head += "\n";
        }
        if self.units == Units::Setting {
            if !matches!(self.times, Times::Numbered | Times::Implied) {
                head += &format!("Horizontal Units{}{}\n", self.separator, self.time_unit.0);
            }
            head += &format!("Vertical Units{}{}\n", self.separator, self.value_unit.0);
        }
        if self.names.is_some() {
            let pattern = if let Units::Named(pattern) = self.units { pattern } else { "" };
            head += &format!(
                "{margin}{}\n",
                line(&|own| format!("{}{}", own.name, unit(pattern, own)))
            );
            if let Units::Row(pattern) = self.units {
                head += &format!("{margin}{}\n", line(&|own| unit(pattern, own)));
            }
        }
        let mut text: String =
            head.lines().map(|line| format!("{}{line}\n", self.comment)).collect();
        let settings = ["Probe|10||", "Firmware|1.25||", "Coupling|DC||"]
            .map(|own| own.replace('|', self.separator));
        for row in 0..self.rows {
            text += settings.get(row).filter(|_| self.has_settings_beside).unwrap_or(&margin);
            text += &(line(&|own| own.cells[row].clone()) + "\n");
        }
        let number = place + 1 + 3 * usize::from(self.has_settings_beside);
        let column = self.names.map_or(number.to_string(), |names| names[2].into());
        (
            text + self.footer,
            (self.other_is_first.is_some() || self.rows.is_multiple_of(2)).then_some(column),
        )
    }

    /// Reads the file, and adds each factor that a refusal asks for.
    fn read(&self) -> Parse<Reading> {
        let ((text, column), end) = (self.text(), self.waveform()[self.rows - 1][0]);
        let mut request = Request { column: column.as_deref(), end, ..Request::default() };
        loop {
            let outcome = read(&text, &request);
            let advised = |key: &str| {
                let message = outcome.as_ref().err()?;
                message.split_once(&format!("Add \"{key}\": "))?.1.split(' ').next()?.parse().ok()
            };
            match (advised("time_scale"), advised("factor")) {
                (Some(scale), _) => request.time_scale = Some(scale),
                (_, Some(factor)) => request.factor = Some(factor),
                _ => return outcome,
            }
        }
    }
}

#[test]
fn a_waveform_in_any_layout_is_read_right_or_refused_with_a_key() {
    let cases = std::env::var("LENZ_TABLES").map_or(4000, |count| count.parse().unwrap());
    let refused = std::cell::Cell::new(0);
    let outcome = proptest::test_runner::TestRunner::new(seeded(cases)).run(&layouts(), |layout| {
        let (text, expected) = (layout.text().0, layout.waveform());
        match layout.read() {
            Ok(Reading { rows, account, warning }) => {
                let agrees = |(a, b): (&[f64; 2], &[f64; 2])| {
                    (a[0] - b[0]).abs() < 1e-6 * layout.step && (a[1] - b[1]).abs() < 1e-6
                };
                prop_assert!(
                    rows.len() == expected.len() && rows.iter().zip(&expected).all(agrees),
                    "{account}\n{text}"
                );
                prop_assert!(
                    warning.is_none() || layout.names.is_none_or(|names| names[1] == "X"),
                    "{warning:?}\n{text}"
                );
            }
            Err(message) => {
                let keys = ["\"column\"", "\"time_column\"", "\"time_scale\""];
                prop_assert!(keys.iter().any(|key| message.contains(key)), "{message}\n{text}");
                refused.set(refused.get() + 1);
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    println!("{} of {cases} were refused", refused.get());
    // A regression value, so that refusing all cannot pass.
    assert!(refused.get() < cases / 10);
}

proptest! {
    #![proptest_config(seeded(3000))]
    #[test]
    fn a_damaged_table_is_ascending_rows_or_an_error(bytes in layouts().prop_flat_map(|layout| mutated(layout.text().0.into()))) {
        if let Ok(Reading { rows, .. }) = read(&files::decode(&bytes), &Request { periodic: true, end: 1.0, ..Request::default() }) {
            prop_assert!(rows.len() >= 2 && rows.is_sorted_by(|a, b| a[0] < b[0]));
        }
    }
}
