//! B-H curves from tables: which column is which, and in what units.

use super::Parse;
use super::table::{self, Table, TableColumn};
use crate::text::printable;
use std::f64::consts::PI;

/// One of a curve's two quantities, as tables write it. All spellings are as [`words`] leaves them.
pub struct CurveAxis {
    pub symbol: &'static str,
    /// Words that name it.
    names: &'static [&'static str],
    /// Each unit's spellings, the usual one first, and its size.
    units: &'static [(&'static [&'static str], f64)],
    /// Those that a message offers.
    pub choices: &'static str,
}

#[rustfmt::skip]
pub const H: CurveAxis = CurveAxis {
    symbol: "H",
    names: &["h", "hmax", "hpeak", "hm", "hp", "strength", "intensity", "force", "feldstärke"],
    units: &[
        (&["a/m", "am-1", "am^-1", "am⁻¹"], 1.0),
        (&["ka/m", "kam-1", "kam^-1", "kam⁻¹"], 1e3),
        (&["a/cm"], 1e2),
        (&["a/mm"], 1e3),
        (&["a/in", "a/inch"], 1.0 / 0.0254),
        (&["oe", "oersted", "oersteds"], 250.0 / PI),
        (&["koe"], 250e3 / PI),
    ],
    choices: "A/m, kA/m, A/cm, A/mm, A/in, Oe or kOe",
};

#[rustfmt::skip]
pub const B: CurveAxis = CurveAxis {
    symbol: "B",
    names: &["b", "bmax", "bpeak", "bm", "bp", "flux", "induction", "flussdichte", "induktion"],
    units: &[
        (&["t", "tesla", "teslas", "wb/m2", "wb/m^2", "wb/m²"], 1.0),
        (&["mt", "mtesla", "millitesla"], 1e-3),
        (&["g", "gs", "gauss"], 1e-4),
        (&["kg", "kgs", "kgauss", "kilogauss"], 0.1),
    ],
    choices: "T, mT, G or kG",
};

/// The names of B - mu0 H, which data sheets of electrical steel often give.
const POLARISATION: [&str; 9] =
    ["j", "jmax", "jpeak", "jm", "polarisation", "polarization", "intrinsic", "bi", "b-mu0h"];

/// The words of a heading in lower case, with each unit as one: `H_A_per_m` is `h` and `a/m`.
fn words(heading: &str) -> Vec<String> {
    let mut text = heading.to_lowercase().replace('_', " ");
    #[rustfmt::skip]
    let spellings = [
        (" per ", "/"), (" / ", " "), ("meter", "m"), ("metre", "m"), ("amperes", "a"), ("ampere", "a"),
        ("amps", "a"), ("amp", "a"), ("a-turns", "a"), ("a turns", "a"), ("a-t/", "a/"), ("at/", "a/"),
        ("µ", "mu"), ("μ", "mu"), (" - ", "-"), ("mu0*h", "mu0h"), ("mu0 h", "mu0h"),
        ("a m", "am"), ("a·m", "am"), ("h/", "h "), ("j/", "j "), ("b/t", "b t"), ("b/mt", "b mt"),
    ];
    for (long, short) in spellings {
        text = text.replace(long, short);
    }
    let parts = text.split(|c: char| c.is_whitespace() || "()[]{}<>\",:".contains(c));
    parts.filter(|word| !word.is_empty()).map(Into::into).collect()
}

fn words_of(column: &TableColumn) -> Vec<String> {
    let unit = column.unit.iter().map(|unit| &unit.written);
    column.headings.iter().chain(unit).flat_map(|text| words(text)).collect()
}

fn has_any(column: &TableColumn, names: &[&str]) -> bool {
    words_of(column).iter().any(|word| names.contains(&word.as_str()))
}

impl CurveAxis {
    /// The size of the unit that `text` names.
    pub fn unit(&self, text: &str) -> Option<f64> {
        self.unit_among(&words(text))
    }

    fn unit_among(&self, words: &[String]) -> Option<f64> {
        let size = |word: &String| self.units.iter().find(|unit| unit.0.contains(&word.as_str()));
        words.iter().rev().find_map(size).map(|unit| unit.1)
    }

    /// The columns that its name marks or, if there are none, its unit.
    fn columns<'a>(&self, table: &'a Table) -> Vec<&'a TableColumn> {
        let named: Vec<_> = table.columns.iter().filter(|own| has_any(own, self.names)).collect();
        let has_unit = |own: &&TableColumn| self.unit_among(&words_of(own)).is_some();
        if named.is_empty() { table.columns.iter().filter(has_unit).collect() } else { named }
    }

    fn key(&self, suffix: &str) -> String {
        format!("\"{}_{suffix}\"", self.symbol.to_lowercase())
    }

    /// The column that is asked for, or the only one that is marked.
    fn find<'a>(&self, table: &'a Table, choice: &ColumnChoice) -> Parse<Option<&'a TableColumn>> {
        if let Some(wanted) = choice.column {
            return table
                .column(wanted)
                .map(Some)
                .map_err(|why| format!("for {}, {why}", self.key("column")));
        }
        match self.columns(table)[..] {
            [] => Ok(None),
            [column] => Ok(Some(column)),
            _ => Err(format!(
                "several columns may be {}. Choose one with {}. {}",
                self.symbol,
                self.key("column"),
                table.overview()
            )),
        }
    }

    fn read(&self, column: &TableColumn, choice: &ColumnChoice) -> Parse<Values> {
        let unit = choice.unit.or_else(|| self.unit_among(&words_of(column)));
        let is_bracketed = column.headings.iter().any(|heading| heading.ends_with([')', ']']));
        if unit.is_none() && is_bracketed {
            return Err(format!(
                "the heading \"{}\" names no unit of {} that Lenz knows. Give {}: {}.",
                printable(&column.headings.join(" ")),
                self.symbol,
                self.key("unit"),
                self.choices
            ));
        }
        let values = column.checked()?.iter().map(|value| value * unit.unwrap_or(1.0)).collect();
        Ok(Values { values, has_unit: unit.is_some(), source: column.to_string() })
    }
}

/// What the scenario says of one quantity.
#[derive(Default)]
pub struct ColumnChoice<'a> {
    pub column: Option<&'a str>,
    /// The size of its unit.
    pub unit: Option<f64>,
}

/// One quantity in SI units.
pub struct Values {
    /// NaN where a cell is empty.
    pub values: Vec<f64>,
    /// Whether a unit was named at all.
    pub has_unit: bool,
    /// Its column, in words.
    pub source: String,
}

/// What a table gave.
pub struct BhTable {
    pub h: Values,
    pub b: Values,
    /// Whether that is B - mu0 H.
    pub is_polarisation: bool,
    /// The line of the file that each row is on.
    pub lines: Vec<u32>,
}

/// Without headings, H is the column with the larger numbers, as it is in SI units.
pub fn read(text: &str, of_h: &ColumnChoice, of_b: &ColumnChoice) -> Parse<BhTable> {
    let table = table::parse(text)?;
    let polarisation = || table.columns.iter().find(|own| has_any(own, &POLARISATION));
    let largest = |column: &TableColumn| column.values.iter().copied().fold(0.0, f64::max);
    let found = (H.find(&table, of_h)?, B.find(&table, of_b)?.or_else(polarisation));
    let (h, b) = match (found, &table.columns[..]) {
        ((Some(h), Some(b)), _) if h.number != b.number => (h, b),
        ((Some(h), None), [first, second]) => {
            (h, if h.number == first.number { second } else { first })
        }
        ((None, Some(b)), [first, second]) => {
            (if b.number == first.number { second } else { first }, b)
        }
        // In gauss and oersted B is the larger, so with such units no guess is safe.
        ((None, None), [first, second]) if of_b.unit.is_none_or(|unit| unit == 1.0) => {
            if largest(first) > largest(second) { (first, second) } else { (second, first) }
        }
        _ => {
            return Err(format!(
                "the table does not say which column is H and which is B. Head them so, or give \"h_column\" and \
                 \"b_column\". {}",
                table.overview()
            ));
        }
    };
    Ok(BhTable {
        h: H.read(h, of_h)?,
        b: B.read(b, of_b)?,
        is_polarisation: has_any(b, &POLARISATION),
        lines: table.lines.clone(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_and_units_are_read_as_programs_and_data_sheets_write_them() {
        let oersted = 250.0 / PI;
        for (text, h, b) in [
            ("0 0\n0.5 100\n1.5 2000\n", 2000.0, 1.5),
            ("0,0\n100,0.5\n2000,1.5\n", 2000.0, 1.5),
            ("H_A_per_m,B_T\n0,0\n100,0.5\n2000,1.5\n", 2000.0, 1.5),
            ("\"H (A_per_meter)\" \t\"B (tesla)\"\n0\t0\n100\t0.5\n2000\t1.5\n", 2000.0, 1.5),
            ("B [T];H [kA/m]\n0;0\n0,5;0,1\n1,5;2\n", 2000.0, 1.5),
            ("B (gauss),H (Oe)\n0,0\n5000,1\n15000,20\n", 20.0 * oersted, 1.5),
            ("H,B\nOe,kG\n1,5\n20,15\n", 20.0 * oersted, 1.5),
            ("# B H\n0.5 100\n1.5 2000\n", 2000.0, 1.5),
            ("h,b\n0.1,0.5\n0.2,1.5\n", 0.2, 1.5),
            (
                "No,Flux density (mT),Field strength (A/cm),mu_r\n1,500,1,3979\n2,1500,20,597\n",
                2000.0,
                1.5,
            ),
            ("H/(A/m),B/T\n100,0.5\n2000,1.5\n", 2000.0, 1.5),
        ] {
            let table = read(text, &ColumnChoice::default(), &ColumnChoice::default())
                .unwrap_or_else(|why| panic!("{text}{why}"));
            let last = |own: &Values| own.values[own.values.len() - 1];
            assert!(
                (last(&table.h) / h - 1.0).abs() + (last(&table.b) / b - 1.0).abs() < 1e-12,
                "{text}"
            );
            assert!(!table.is_polarisation);
        }
    }

    #[test]
    fn the_polarisation_is_told_from_b() {
        for heading in ["J [T]", "B-mu0H (T)", "B - µ0 H (T)", "Intrinsic induction (T)"] {
            let text = format!("H (A/m),{heading}\n100,0.5\n2000,1.5\n");
            assert!(
                read(&text, &ColumnChoice::default(), &ColumnChoice::default())
                    .unwrap()
                    .is_polarisation,
                "{heading}"
            );
        }
    }

    #[test]
    fn what_is_not_plain_is_asked_for() {
        for (text, advice) in [
            ("1,100,0.5\n2,2000,1.5\n", "\"h_column\" and \"b_column\""),
            ("H,B 20C,B 150C\n100,0.5,0.4\n2000,1.5,1.4\n", "\"b_column\""),
            ("H (A/m),B (lines/in2)\n100,5\n2000,15\n", "\"b_unit\""),
        ] {
            let why = read(text, &ColumnChoice::default(), &ColumnChoice::default()).err().unwrap();
            assert!(why.contains(advice), "{why}");
        }
    }
}
