//! The past of a vector, from which a solve takes its first guess.

use crate::Result;
use crate::checkpoint::{PartReader, PartWriter};
use crate::linalg::vector::{add_multiple, tabulate, update_chunks};
use crate::model::Model;
use crate::parallel::{Places, Ranks};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// The earlier vectors to keep, and the numbers in them all.
const MOST_LEVELS: usize = 11;
const MOST_VALUES: usize = 2_500_000;
/// The weights are fitted to about so many entries, and held back by this share of their size.
const SAMPLES: usize = 1000;
const RIDGE: f64 = 1e-10;

/// The latest values of a vector, the newest first.
#[derive(Default, Serialize, Deserialize)]
pub struct History(Vec<TimeLevel>);

/// A vector at one time.
#[derive(Serialize, Deserialize)]
struct TimeLevel {
    time: f64,
    values: Vec<f64>,
}

impl History {
    /// Earlier values to keep: enough for a parabola.
    pub const USUAL: usize = 2;

    /// As many as help a `model`, and take little memory.
    pub fn depth(model: &Model) -> usize {
        let is_regular =
            !model.is_iterated() && !model.moves_mesh() && model.timing.adaptive.is_none();
        if is_regular {
            (MOST_VALUES / model.ranks().most(model.unknowns()).max(1))
                .clamp(Self::USUAL, MOST_LEVELS)
        } else {
            Self::USUAL
        }
    }

    /// As its type is serialised, for vectors that the ranks share.
    pub fn write(&self, places: &Places, parts: &mut PartWriter) {
        parts.value(&self.0.len());
        for TimeLevel { time, values } in &self.0 {
            parts.value(time);
            parts.vector(places, values);
        }
    }

    pub fn read(places: &Places, parts: &mut PartReader) -> Result<Self> {
        let levels = 0..parts.value::<usize>()?;
        let level = |_| Ok(TimeLevel { time: parts.value()?, values: parts.vector(places)? });
        levels.map(level).collect::<Result<_>>().map(Self)
    }

    pub fn latest(&self) -> Option<&[f64]> {
        self.0.first().map(|level| level.values.as_slice())
    }

    pub fn has_length(&self, length: usize) -> bool {
        self.0.iter().all(|level| level.values.len() == length)
    }

    pub fn push(&mut self, time: f64, values: Vec<f64>, earlier: usize) {
        self.0.truncate(earlier);
        self.0.insert(0, TimeLevel { time, values });
    }

    pub fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        self.0.iter_mut().map(|level| &mut level.values)
    }

    /// The likely value at `time`, of a vector that these `ranks` share.
    pub fn extrapolate(&self, ranks: Ranks, time: f64, length: usize) -> Vec<f64> {
        let weights = self.linear_prediction(ranks, time).unwrap_or_else(|| self.parabola(time));
        let mut sum = tabulate(length, |_| 0.0);
        update_chunks(&mut sum, |first, sum| {
            for (&weight, level) in weights.iter().zip(&self.0) {
                add_multiple(sum, weight, &level.values[first..]);
            }
        });
        sum
    }

    /// The weights of the polynomial through the latest values.
    fn parabola(&self, time: f64) -> Vec<f64> {
        let levels = &self.0[..self.0.len().min(Self::USUAL + 1)];
        let lagrange = |own: &TimeLevel| {
            let others = levels.iter().filter(|other| other.time != own.time);
            others.map(|other| (time - other.time) / (own.time - other.time)).product::<f64>()
        };
        let weights: Vec<f64> = levels.iter().map(lagrange).collect();
        // Values close together in time say little about one far ahead.
        if weights.iter().any(|weight| weight.abs() > 20.0) { vec![1.0] } else { weights }
    }

    /// After even steps, the weights that best give the newest value from those before it will also give the next.
    /// That is Prony's method. It is exact for a sum of so many modes or sinusoids, and so saves half of the iterations.
    fn linear_prediction(&self, ranks: Ranks, time: f64) -> Option<Vec<f64>> {
        let newest = self.0.first()?;
        let step = time - newest.time;
        let is_even =
            |pair: &&[TimeLevel]| (pair[0].time - pair[1].time - step).abs() < 1e-6 * step;
        let count = Some(self.0.windows(2).take_while(is_even).count())
            .filter(|&count| count > Self::USUAL)?;
        // An odd stride does not follow the pattern of a regular mesh.
        let stride = (newest.values.len() * ranks.count() / SAMPLES) | 1;
        let sample = |i: usize| self.0[..=count].iter().map(move |level| level.values[i * stride]);
        let all = ranks.concatenate((0..newest.values.len() / stride).flat_map(sample).collect());
        let (samples, value) =
            (all.len() / (count + 1), |i: usize, level: usize| all[i * (count + 1) + level]);
        let mut wanted =
            DVector::from_fn(samples + count, |i, _| if i < samples { value(i, 0) } else { 0.0 });
        let size = Some(wanted.norm()).filter(|own| own.is_normal())?;
        wanted /= size;
        let known = DMatrix::from_fn(samples + count, count, |i, j| match i.checked_sub(samples) {
            None => value(i, j + 1) / size,
            Some(i) => RIDGE * f64::from(i == j),
        });
        let (factors, mut projected) = (known.clone().qr(), wanted.clone());
        factors.q_tr_mul(&mut projected);
        let weights = factors.r().solve_upper_triangular(&projected.rows(0, count))?;
        let parabola = |first: usize| {
            (known.column(first) - known.column(first + 1)) * 3.0 + known.column(first + 2)
        };
        let of_parabola = (&wanted - parabola(0)).norm();
        // The weights would magnify a jump.
        let is_smooth =
            count == Self::USUAL + 1 || of_parabola < 5.0 * (known.column(0) - parabola(1)).norm();
        (is_smooth && projected.rows_range(count..).norm() < 0.5 * of_parabola)
            .then(|| weights.as_slice().to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damped_sinusoids_are_foreseen_and_a_jump_is_not_magnified() {
        let at = |step: u32| -> Vec<f64> {
            let (t, x) = (0.3 * f64::from(step), (0..500).map(f64::from));
            x.map(|x| (x + t).sin() + (-0.4 * t).exp() * (0.7 * x - 2.0 * t).cos() + x.sqrt())
                .collect()
        };
        let mut history = History::default();
        (0..8).for_each(|step| history.push(step.into(), at(step), 9));
        let miss = |history: &History, step: u32, offset: f64| {
            let foreseen = history.extrapolate(Ranks::ALONE, step.into(), 500);
            foreseen.iter().zip(at(step)).map(|(a, b)| (a - b - offset).abs()).fold(0.0, f64::max)
        };
        assert!(miss(&history, 8, 0.0) < 1e-9);
        history.push(8.0, at(8).iter().map(|own| own + 1.0).collect(), 9);
        assert!(miss(&history, 9, 1.0) < 3.0);
    }
}
