//! Work and heat, from their powers.

use crate::model::TimeStep;
use serde::{Deserialize, Serialize};

/// An integral over time, by the step's own backward difference.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Integral {
    pub total: f64,
    last_change: f64,
}

impl Integral {
    /// That over a unit of time, which stands for it where there is no march.
    pub fn of_rate(rate: f64) -> Self {
        Self { total: rate, last_change: rate }
    }

    pub fn add(&mut self, step: &TimeStep, rate: f64) {
        self.last_change = step.carry * self.last_change + step.weight * rate;
        self.total += self.last_change;
    }
}
