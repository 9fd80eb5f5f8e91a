//! What `measure` and `output` may see of a run. Nothing here can change it.

use crate::columns::Row;
use crate::coupling::{Coupled, PartBudget};
use crate::induction::FieldView;
use crate::model::{Clock, Model, TimeStep};
use serde::{Deserialize, Serialize};

/// The solution at one time, whichever analysis found it.
pub struct SolutionView<'a> {
    pub model: &'a Model,
    pub field: FieldView<'a>,
    pub clock: Clock,
    /// None at the start, and just after resuming.
    pub last_step: Option<&'a TakenStep>,
    /// The largest energy norm of B so far, and of B without any bias that it started with.
    pub peak: f64,
    pub peak_change: f64,
    pub is_steady: bool,
    pub is_finished: bool,
    pub coupled: &'a [Box<dyn Coupled>],
}

/// A step that was accepted.
pub struct TakenStep {
    pub step: TimeStep,
    /// The solver's, in all its trials.
    pub iterations: usize,
    pub newton_iterations: usize,
    pub truncation: Truncation,
}

/// Integrals over time of the squares of E in the conductors, and of the step's error in it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Truncation {
    pub field: f64,
    pub error: f64,
}

impl SolutionView<'_> {
    /// Whether B has so far been more than the rounding error of sources that cancel.
    pub fn has_field(&self) -> bool {
        self.peak > 1e-8 * self.field.level_of_sources()
    }

    /// The circuit's energy and powers, if there is one.
    pub fn circuit_budget(&self) -> Option<PartBudget> {
        self.coupled.iter().find_map(|part| part.budget(self.model))
    }

    /// Adds the columns of all that is solved with the field.
    pub fn add_coupled_columns(&self, row: &mut Row) {
        self.coupled.iter().for_each(|part| part.add_columns(&self.field, row));
    }
}
