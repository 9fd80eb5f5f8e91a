//! A run's checks on itself. Each compares figures that come by independent routes, or measures
//! something that the model's author is unlikely to have meant.

mod currents;
mod energy;
mod forces;

use super::Budget;
use crate::Result;
use crate::induction::{Model, Stepper};
use serde::{Deserialize, Serialize};

/// What the checks have gathered so far. Part of the checkpoint format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Evidence {
    energy: energy::Evidence,
    currents: currents::Evidence,
    forces: forces::Evidence,
}

/// What the checks need to know of the model.
pub struct Audit {
    outlets: energy::Outlets,
    conductors: currents::Conductors,
    /// Whether the field follows its sources at once in some cells, as in an insulator.
    follows_at_once: bool,
}

/// One accepted step, as the checks see it.
pub struct Entry<'a> {
    pub stepper: &'a Stepper,
    pub budget: &'a Budget,
    /// The step's part of the energy balance's remainder.
    pub remainder: f64,
}

impl Entry<'_> {
    /// The step's weight in means. Later times count more, so that a run that settles is judged
    /// by what it settles to.
    fn weight(&self) -> f64 {
        let state = &self.stepper.state;
        state.lengths[0] * state.time.powi(2)
    }
}

/// What an energy must exceed to matter in this run.
pub struct Scale {
    pub time: f64,
    pub peak_energy: f64,
    pub cells_crossed: f64,
}

impl Audit {
    pub fn new(model: &Model) -> Result<Self> {
        Ok(Self {
            outlets: energy::Outlets::new(model)?,
            conductors: currents::Conductors::new(model)?,
            follows_at_once: (0..model.complex.cell_count())
                .any(|cell| model.diffusion_number(cell) > 1e6),
        })
    }

    /// Takes in the field at t = 0.
    pub fn open(&self, stepper: &Stepper, evidence: &mut Evidence) {
        evidence.forces.enter(stepper);
    }

    pub fn enter(&self, entry: &Entry, evidence: &mut Evidence) {
        evidence.energy.enter(&self.outlets, self.follows_at_once, entry);
        evidence.currents.enter(&self.conductors, entry);
        evidence.forces.enter(entry.stepper);
    }

    pub fn warnings(&self, stepper: &Stepper, scale: &Scale, evidence: &Evidence) -> Vec<String> {
        let model = &*stepper.model;
        let mut warnings = evidence.currents.warnings(&self.conductors, model, scale);
        if !stepper.has_field() {
            return warnings;
        }
        let of_mesh = evidence.energy.mesh_warning(&self.outlets, stepper, scale);
        // Wrong currents spoil the sum of the forces too, and one cause needs one warning.
        let of_forces = evidence.forces.warnings(stepper, of_mesh.is_none());
        warnings.extend(of_mesh);
        warnings.extend(evidence.energy.step_warning(stepper, scale));
        warnings.extend(of_forces);
        warnings
    }
}
