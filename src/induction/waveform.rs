//! A quantity given as a function of time.

use crate::Result;
use crate::formula::Field;

pub enum Waveform {
    Formula(Field),
    /// Pairs of ascending times and values, joined by straight lines. A table that `repeats`
    /// is one period.
    Table {
        rows: Vec<[f64; 2]>,
        repeats: bool,
    },
}

impl Waveform {
    pub fn at(&self, time: f64) -> Result<f64> {
        let (rows, repeats) = match self {
            Self::Formula(field) => return field.at_time(time),
            Self::Table { rows, repeats } => (rows, *repeats),
        };
        let (first, last) = (rows[0][0], rows[rows.len() - 1][0]);
        let time = if repeats { first + (time - first).rem_euclid(last - first) } else { time };
        let next = rows.partition_point(|row| row[0] <= time).clamp(1, rows.len() - 1);
        let ([t0, v0], [t1, v1]) = (rows[next - 1], rows[next]);
        Ok(v0 + (v1 - v0) * ((time - t0) / (t1 - t0)).clamp(0.0, 1.0))
    }

    pub fn varies(&self) -> bool {
        !matches!(self, Self::Formula(field) if !field.varies_in_time())
    }
}
