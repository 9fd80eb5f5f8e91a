//! The choice of time steps, and the weights of the backward differences.

use super::Analysis;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The implicit method in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TimeMethod {
    /// Second order. The first step is a backward Euler step.
    #[default]
    Bdf2,
    /// First order.
    BackwardEuler,
    /// Second order, and without any damping: for [ideal fluids](fluids.md#ideal-runs).
    Midpoint,
}

/// The span of a run, and how it is stepped through. An analysis without a march has the step of its matrix here.
#[derive(Clone, Debug)]
pub struct Timing {
    pub analysis: Analysis,
    pub end: f64,
    /// The step; with adaptive steps, the first to be tried.
    pub step: f64,
    pub method: TimeMethod,
    pub adaptive: Option<Adaptive>,
    pub steady_tolerance: Option<f64>,
    /// Ascending times that a step must end on.
    pub stops: Vec<f64>,
}

/// The bounds of steps that follow their error.
#[derive(Clone, Copy, Debug)]
pub struct Adaptive {
    pub tolerance: f64,
    pub min_step: f64,
    pub max_step: f64,
}

/// Times closer than this share of a step are the same time.
const SAME_TIME: f64 = 1e-6;

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Clock {
    /// The number of steps taken.
    pub step: u64,
    pub time: f64,
    /// The lengths of the last two steps, the newest first; 0 before the start.
    pub lengths: [f64; 2],
}

/// One step: y_new = y + carry (y - y_old) + weight y'_new.
#[derive(Clone, Copy, Debug)]
pub struct TimeStep {
    /// Where it starts.
    pub from: Clock,
    /// The time at its end.
    pub time: f64,
    pub length: f64,
    pub carry: f64,
    pub weight: f64,
}

impl TimeStep {
    /// A step from t = 0.
    pub fn first(length: f64) -> Self {
        Self::backward_euler(Clock::default(), length, length)
    }

    /// One from the time `start` that is not the first, yet leans on none before it.
    pub fn leap(start: f64, length: f64) -> Self {
        Self::backward_euler(
            Clock { step: 1, time: start, lengths: [0.0; 2] },
            start + length,
            length,
        )
    }

    fn backward_euler(from: Clock, time: f64, length: f64) -> Self {
        Self { from, time, length, carry: 0.0, weight: length }
    }

    /// The same step, without leaning on those before it.
    pub fn afresh(self) -> Self {
        Self::backward_euler(self.from, self.time, self.length)
    }

    /// The clock once the step is taken.
    pub fn end(&self) -> Clock {
        Clock {
            step: self.from.step + 1,
            time: self.time,
            lengths: [self.length, self.from.lengths[0]],
        }
    }

    pub fn is_first(&self) -> bool {
        self.from.step == 0
    }

    pub fn is_second_order(&self) -> bool {
        self.carry != 0.0
    }

    /// The local error, given a quantity's change in this step and in the two before: its distance
    /// from an extrapolation of the same order (Milne's device).
    pub fn error_formula(&self) -> impl Fn([f64; 3]) -> f64 + Sync + use<> {
        let [a, b, c] = self.error_weights();
        move |[now, last, before]| a * now + b * last + c * before
    }

    fn error_weights(&self) -> [f64; 3] {
        let (k, [k1, k2]) = (self.length, self.from.lengths);
        if !self.is_second_order() || k2 == 0.0 {
            let share = k / (2.0 * k + k1);
            return [share, -share * k / k1, 0.0];
        }
        let share = self.weight / (self.weight + k + k1 + k2);
        let curvature = k * (k + k1) / (k1 + k2);
        [share, -share * (k + curvature) / k1, share * curvature / k2]
    }
}

impl Timing {
    /// That of an `analysis` whose matrix is the one of a backward Euler `step`.
    pub fn without_march(analysis: Analysis, step: f64) -> Self {
        let (step, end) = match analysis {
            Analysis::Harmonic { frequency } => (1.0 / (TAU * frequency), 1.0 / frequency),
            _ => (step, step),
        };
        let (method, stops) = (TimeMethod::BackwardEuler, Vec::new());
        Self { analysis, end, step, method, adaptive: None, steady_tolerance: None, stops }
    }

    /// The number of steps of the first length that reach the end.
    pub fn nominal_steps(&self) -> f64 {
        (self.end / self.step - SAME_TIME).ceil().max(1.0)
    }

    /// The time that tables and series of flows must cover.
    pub fn span(&self) -> f64 {
        if self.analysis.is_transient() { self.end } else { 0.0 }
    }

    /// About how often one matrix will be solved with.
    pub fn solves(&self) -> f64 {
        match self.analysis {
            Analysis::Transient => self.nominal_steps(),
            Analysis::Steady => 5.0,
            Analysis::Harmonic { .. } => 1.0,
            Analysis::Modes(count) => 30.0 + 10.0 * count as f64,
        }
    }

    pub fn is_second_order(&self) -> bool {
        self.method == TimeMethod::Bdf2
    }

    /// What to do about steps that are too coarse.
    pub fn advice(&self) -> &'static str {
        match self.adaptive {
            Some(_) => "Tighten the time's \"tolerance\"",
            None => "Shorten the step, or give \"time\" a \"tolerance\"",
        }
    }

    /// The part of a `step` that is solved for. The midpoint rule is half a step of backward Euler, whose rates
    /// then serve for the whole.
    pub fn implicit_part(&self, step: &TimeStep) -> TimeStep {
        let half = step.length / 2.0;
        match self.method {
            TimeMethod::Midpoint => TimeStep::backward_euler(step.from, step.time - half, half),
            TimeMethod::Bdf2 | TimeMethod::BackwardEuler => *step,
        }
    }

    /// Whether a step that ends at `time` ends on a stop.
    pub fn is_stop(&self, time: f64) -> bool {
        self.stops.binary_search_by(|stop| stop.total_cmp(&time)).is_ok()
    }

    /// An adaptive step is at most `wanted`, and does not pass a `corner` of the sources.
    pub fn next_step(&self, from: Clock, wanted: f64, corner: Option<f64>) -> TimeStep {
        let (now, previous) = (from.time, from.lengths[0]);
        let next_stop = self.stops.get(self.stops.partition_point(|&stop| stop <= now));
        let end = if self.analysis == Analysis::Steady { f64::INFINITY } else { self.end };
        let stop = next_stop.map_or(end, |stop| stop.min(end));
        let stop = corner.filter(|&corner| corner < stop - SAME_TIME * wanted).unwrap_or(stop);
        let steps_left = ((stop - now) / wanted - SAME_TIME).ceil().max(1.0);
        let (usual, target) = match self.adaptive {
            // Equal steps to a near stop share one matrix, and leave no very short one.
            Some(_) if steps_left <= 8.0 => (previous, now + (stop - now) / steps_left),
            Some(_) => (wanted, now + wanted),
            // Fixed steps keep to multiples of the step, so that no error builds up in the time.
            None => (self.step, ((now / self.step + SAME_TIME).floor() + 1.0) * self.step),
        };
        let time = if target >= stop - SAME_TIME * (target - now) { stop } else { target };
        // The same length, to the bit, lets the matrix be kept.
        let is_usual = (time - now - usual).abs() <= SAME_TIME * usual;
        self.step_of(from, time, if is_usual { usual } else { time - now })
    }

    pub fn step_to(&self, from: Clock, time: f64) -> TimeStep {
        self.step_of(from, time, time - from.time)
    }

    fn step_of(&self, from: Clock, time: f64, length: f64) -> TimeStep {
        // After a much shorter step BDF2 would magnify that step's noise.
        let ratio = length / from.lengths[0];
        if self.method != TimeMethod::Bdf2 || ratio > 4.0 {
            return TimeStep::backward_euler(from, time, length);
        }
        let denominator = 1.0 + 2.0 * ratio;
        TimeStep {
            from,
            time,
            length,
            carry: ratio * ratio / denominator,
            weight: length * (1.0 + ratio) / denominator,
        }
    }
}
