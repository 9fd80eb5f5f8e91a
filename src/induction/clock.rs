//! The choice of time steps, and the weights of the backward differences.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The implicit method in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TimeMethod {
    /// Second order. The first step is a backward Euler step.
    #[default]
    Bdf2,
    /// First order.
    BackwardEuler,
}

#[derive(Clone, Debug)]
pub struct Timing {
    pub end: f64,
    /// The step; with adaptive steps, the first to be tried.
    pub step: f64,
    pub method: TimeMethod,
    pub adaptive: Option<Adaptive>,
    pub steady_tolerance: Option<f64>,
    /// Ascending times that a step must end on.
    pub stops: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Adaptive {
    pub tolerance: f64,
    pub min_step: f64,
    pub max_step: f64,
}

/// Times closer than this share of a step are the same time.
const SAME_TIME: f64 = 1e-6;

/// One step: y_new = y + carry (y - y_old) + weight y'_new.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    /// The time at its end.
    pub time: f64,
    pub length: f64,
    pub carry: f64,
    pub weight: f64,
}

impl Stride {
    pub fn backward_euler(time: f64, length: f64) -> Self {
        Self { time, length, carry: 0.0, weight: length }
    }

    pub fn is_second_order(&self) -> bool {
        self.carry != 0.0
    }

    /// The local error as a combination of this step's change and the two before, whose lengths
    /// were `earlier`: its distance from an extrapolation of the same order (Milne's device).
    pub fn error_weights(&self, earlier: [f64; 2]) -> [f64; 3] {
        let (k, [k1, k2]) = (self.length, earlier);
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
    /// The number of steps of the first length that reach the end.
    pub fn nominal_steps(&self) -> f64 {
        (self.end / self.step - SAME_TIME).ceil().max(1.0)
    }

    /// Whether a step that ends at `time` ends on a stop.
    pub fn is_stop(&self, time: f64) -> bool {
        self.stops.binary_search_by(|stop| stop.total_cmp(&time)).is_ok()
    }

    /// The step from `now`, after one of length `previous`. An adaptive step is at most `wanted`,
    /// and does not pass a `corner` of the sources.
    pub fn stride(&self, now: f64, previous: f64, wanted: f64, corner: Option<f64>) -> Stride {
        let next_stop = self.stops.get(self.stops.partition_point(|&stop| stop <= now));
        let stop = next_stop.map_or(self.end, |stop| stop.min(self.end));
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
        let length = if is_usual { usual } else { time - now };

        // After a much shorter step BDF2 would magnify that step's noise.
        let ratio = length / previous;
        if self.method == TimeMethod::BackwardEuler || ratio > 4.0 {
            return Stride::backward_euler(time, length);
        }
        let denominator = 1.0 + 2.0 * ratio;
        Stride {
            time,
            length,
            carry: ratio * ratio / denominator,
            weight: length * (1.0 + ratio) / denominator,
        }
    }
}

impl Adaptive {
    /// Whether a step with this relative error stands, and the length to try next.
    pub fn judge(&self, stride: &Stride, error: f64, wanted: f64) -> (bool, f64) {
        let order = if stride.is_second_order() { 3.0 } else { 2.0 };
        let factor = 0.85 * (self.tolerance / error).powf(1.0 / order);
        let stands = error <= self.tolerance || wanted <= self.min_step;
        let next = match factor {
            // A small change is not worth a new matrix.
            0.9..1.25 if stands => stride.length,
            // Doubling at most keeps BDF2 stable, which needs ratios below 1 + sqrt 2.
            _ => stride.length * factor.clamp(0.1, 2.0),
        };
        (stands, next.max(self.min_step).min(self.max_step))
    }
}
