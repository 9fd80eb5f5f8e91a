//! What the checks are shown.

use crate::measure::Budget;
use crate::solution::{SolutionView, TakenStep};

/// One accepted step, as the checks see it.
pub struct AuditedStep<'a> {
    pub solution: &'a SolutionView<'a>,
    pub taken: &'a TakenStep,
    pub budget: &'a Budget,
    /// The step's part of the energy balance's remainder.
    pub remainder: f64,
}

impl AuditedStep<'_> {
    /// The step's weight in means. Later times count more, so that a run that settles is judged
    /// by what it settles to.
    pub fn weight(&self) -> f64 {
        self.taken.step.length * self.taken.step.time.powi(2)
    }
}

/// What an energy must exceed to matter in this run.
pub struct Scale {
    pub time: f64,
    pub peak_energy: f64,
    pub cells_crossed: f64,
    /// All that has passed into the field or out of it, but by flows.
    pub supplied: f64,
}
