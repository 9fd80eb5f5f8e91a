//! A quantity given as a function of time.

use crate::Result;
use crate::formula::{Field, Interval};

/// A current, a speed or a load.
#[derive(Clone)]
pub enum Waveform {
    Formula(Field),
    Table(Polyline),
}

/// Pairs of ascending times and values, joined by straight lines. One that `repeats` is one period.
#[derive(Clone)]
pub struct Polyline {
    pub rows: Vec<[f64; 2]>,
    pub repeats: bool,
}

impl Waveform {
    pub fn at(&self, time: f64) -> Result<f64> {
        match self {
            Self::Formula(field) => field.at_time(time),
            Self::Table(table) => Ok(table.at(time)),
        }
    }

    pub fn varies(&self) -> bool {
        !matches!(self, Self::Formula(field) if !field.varies_in_time())
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Formula(field) if field.is_zero())
    }
}

impl Polyline {
    fn period(&self) -> f64 {
        self.rows[self.rows.len() - 1][0] - self.rows[0][0]
    }

    /// The time within the table that stands for `time`.
    fn phase(&self, time: f64) -> f64 {
        let first = self.rows[0][0];
        if self.repeats { first + (time - first).rem_euclid(self.period()) } else { time }
    }

    pub fn at(&self, time: f64) -> f64 {
        let (rows, time) = (&self.rows, self.phase(time));
        let next = rows.partition_point(|row| row[0] <= time).clamp(1, rows.len() - 1);
        let ([t0, v0], [t1, v1]) = (rows[next - 1], rows[next]);
        v0 + (v1 - v0) * ((time - t0) / (t1 - t0)).clamp(0.0, 1.0)
    }

    /// The values at `times`.
    pub fn range(&self, times: Interval) -> Interval {
        let between = |from: f64, to: f64| {
            let [from, to] = [from, to].map(|time| self.rows.partition_point(|row| row[0] < time));
            self.rows[from..to].iter().map(|row| row[1])
        };
        let from = self.phase(times.low);
        let to = from + (times.high - times.low);
        let next_period = if self.repeats { to - self.period() } else { f64::NEG_INFINITY };
        let rows = between(from, to).chain(between(f64::NEG_INFINITY, next_period));
        Interval::round(rows.chain([self.at(times.low), self.at(times.high)]))
    }

    /// The times of the fewest rows that give the table to the share `tolerance` of its range, by
    /// Douglas and Peucker's method. Rows on a straight line, or within the noise, are left out.
    pub fn corners(&self, tolerance: f64) -> Vec<f64> {
        let (rows, last) = (&self.rows, self.rows.len() - 1);
        let range = Interval::round(rows.iter().map(|row| row[1]));
        let allowed = tolerance * (range.high - range.low);
        let (mut corners, mut pending) = (vec![rows[0][0]], Vec::new());
        pending.push(0..last);
        while let Some(span) = pending.pop() {
            let ([t0, v0], [t1, v1]) = (rows[span.start], rows[span.end]);
            let off =
                |i: usize| (rows[i][1] - v0 - (v1 - v0) * (rows[i][0] - t0) / (t1 - t0)).abs();
            let farthest = span.clone().skip(1).max_by(|&a, &b| off(a).total_cmp(&off(b)));
            match farthest.filter(|&i| off(i) > allowed) {
                // Halving a long span keeps the work from growing as the square of the rows.
                Some(_) if span.len() > 2000 => {
                    let middle = span.start.midpoint(span.end);
                    pending.extend([middle..span.end, span.start..middle]);
                }
                Some(corner) => pending.extend([corner..span.end, span.start..corner]),
                None => corners.push(t1),
            }
        }
        corners
    }

    /// The first of `corners` after `time`, in any period.
    pub fn next_among(&self, corners: &[f64], time: f64) -> Option<f64> {
        let phase = self.phase(time);
        let next = corners.get(corners.partition_point(|&corner| corner <= phase))?;
        Some(if self.repeats { next + (time - phase) } else { *next })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A trapezoid in rows 0.01 apart, with noise of a part in 10,000.
    fn trapezoid(repeats: bool) -> Polyline {
        let row = |i: i32| {
            let (time, noise) = (f64::from(i) / 100.0, 1e-4 * f64::from(i % 2));
            [time, (time - 1.0).min(4.0 - time).clamp(0.0, 1.0) + noise]
        };
        Polyline { rows: (0..=500).map(row).collect(), repeats }
    }

    #[test]
    fn corners_are_where_a_table_bends_by_more_than_its_noise() {
        let table = trapezoid(true);
        let corners = table.corners(1e-3);
        for bend in [1.0, 2.0, 3.0, 4.0, 5.0] {
            assert!(corners.contains(&bend), "{corners:?}");
        }
        assert!(corners.len() < 10, "{corners:?}");
        assert_eq!(table.next_among(&corners, 10.5), Some(11.0));
        assert_eq!(trapezoid(false).next_among(&corners, 5.0), None);
    }

    #[test]
    fn a_range_reaches_into_the_next_period() {
        let highest = |low: f64, high: f64| trapezoid(true).range(Interval { low, high }).high;
        assert!(highest(4.5, 5.5) < 1e-3);
        assert!((highest(4.5, 9.5) - 1.0).abs() < 1e-3);
    }
}
