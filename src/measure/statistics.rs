//! A run's columns through time, and their means.

use super::Column;

#[derive(Clone, Debug, Default)]
pub struct Series {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<f64>>,
}

impl Series {
    const TIME: usize = 1;
    pub const ENERGY: usize = 2;

    /// The times and values of a column.
    pub fn curve(&self, column: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.rows.iter().map(move |row| (row[Self::TIME], row[column]))
    }

    /// Each column's mean and root mean square over `[from, to]`, by the trapezoidal rule, which
    /// is exact for a sinusoid over whole periods. `None` unless the run has covered the window.
    pub fn averages(&self, [from, to]: [f64; 2]) -> Option<Vec<(f64, f64)>> {
        if self.rows.last()?[Self::TIME] < to - 1e-9 * (to - from) {
            return None;
        }
        let average = |column: usize| {
            let (mut mean, mut square) = (0.0, 0.0);
            for ((t0, v0), (t1, v1)) in self.curve(column).zip(self.curve(column).skip(1)) {
                let (start, end) = (t0.max(from), t1.min(to));
                for time in [start, end].into_iter().filter(|_| start < end) {
                    let value = v0 + (v1 - v0) * ((time - t0) / (t1 - t0));
                    let weight = (end - start) / (2.0 * (to - from));
                    (mean, square) = (mean + weight * value, square + weight * value * value);
                }
            }
            (mean, f64::sqrt(square))
        };
        Some((0..self.columns.len()).map(average).collect())
    }

    /// The growth rate of B: half the least-squares slope of the energy's logarithm, over the
    /// window or else the run's second half.
    pub fn growth_rate(&self, window: Option<[f64; 2]>) -> Option<f64> {
        let end = self.rows.last()?[Self::TIME];
        let [from, to] = window.unwrap_or([end / 2.0, end]);
        let points = self.curve(Self::ENERGY).filter(|point| (from..=to).contains(&point.0));
        let mean_time =
            points.clone().map(|point| point.0).sum::<f64>() / points.clone().count() as f64;
        let first = points.clone().next()?.1;
        let moment: f64 =
            points.clone().map(|(time, energy)| (time - mean_time) * (energy / first).ln()).sum();
        let rate = moment / points.map(|point| (point.0 - mean_time).powi(2)).sum::<f64>() / 2.0;
        rate.is_finite().then_some(rate)
    }
}
