//! A run's checks on itself. Each compares figures that come by independent routes, or measures
//! something that the model's author is unlikely to have meant.

mod currents;
mod energy;
mod forces;
mod step;

pub use step::{AuditedStep, Scale};

use crate::Result;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::model::{Initial, Model};
use crate::solution::SolutionView;
use serde::{Deserialize, Serialize};

const AUDIT: Section<Evidence> = Section::new("audit", 1);

/// What the checks have gathered so far.
#[derive(Default, Serialize, Deserialize)]
struct Evidence {
    energy: energy::EnergyEvidence,
    currents: currents::CurrentEvidence,
    forces: forces::ForceEvidence,
}

/// The checks, with what they need to know of the model.
pub struct Audit {
    outlets: energy::Outlets,
    conductors: currents::Conductors,
    /// Whether the field follows its sources at once in some cells, as in an insulator.
    follows_at_once: bool,
    is_driven_by_voltages: bool,
    evidence: Evidence,
}

impl Audit {
    /// Takes in the field at t = 0.
    pub fn open(solution: &SolutionView) -> Result<Self> {
        let mut audit = Self::new(solution.model, Evidence::default())?;
        if solution.last_step.is_none() {
            audit.evidence.forces.enter(solution);
        }
        Ok(audit)
    }

    /// Without evidence, as in a checkpoint of version 1, the run is judged from where it resumes.
    pub fn restore(model: &Model, checkpoint: &mut Checkpoint) -> Result<Self> {
        Self::new(model, checkpoint.find(AUDIT)?.unwrap_or_default())
    }

    fn new(model: &Model, evidence: Evidence) -> Result<Self> {
        Ok(Self {
            outlets: energy::Outlets::new(model)?,
            conductors: currents::Conductors::new(model)?,
            follows_at_once: model.complex.has_cell(|cell| model.diffusion_number(cell) > 1e6),
            is_driven_by_voltages: is_driven_by_voltages(model),
            evidence,
        })
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(AUDIT, &self.evidence)
    }

    /// Gives the energy that the step has lost in the field, unless a source's jump may be the cause.
    pub fn enter(&mut self, entry: &AuditedStep) -> f64 {
        let loss = self.evidence.energy.enter(&self.outlets, self.follows_at_once, entry);
        self.evidence.currents.enter(&self.conductors, entry);
        self.evidence.forces.enter(entry.solution);
        if loss.follows_jump && !self.is_driven_by_voltages { 0.0 } else { loss.energy }
    }

    /// With that `of_circuit`, unless another has the same cause.
    pub fn warnings(
        &self,
        solution: &SolutionView,
        scale: &Scale,
        of_circuit: Option<String>,
    ) -> Vec<String> {
        let (model, evidence) = (solution.model, &self.evidence);
        let mut warnings = evidence.currents.warnings(&self.conductors, model, scale);
        if !solution.has_field() {
            warnings.extend(of_circuit);
            return warnings;
        }
        let of_mesh = evidence.energy.mesh_warning(&self.outlets, solution, scale);
        // Wrong currents spoil the sum of the forces too, and one cause needs one warning.
        let of_forces = evidence.forces.warnings(solution, of_mesh.is_none());
        warnings.extend(of_mesh);
        if model.timing.analysis.is_transient() {
            let of_step = evidence.energy.step_warning(solution, scale).or(of_circuit);
            warnings.extend(of_step.or_else(|| evidence.energy.motion_warning(solution, scale)));
        }
        warnings.extend(of_forces);
        warnings
    }
}

/// Whether all that changes the field comes of a circuit's voltages, or of motion. Then only a fault makes it jump.
fn is_driven_by_voltages(model: &Model) -> bool {
    let starts_at_rest = match model.initial {
        Initial::Magnetostatic => true,
        Initial::Zero => !model.materials.has_magnets(),
        Initial::B(_) | Initial::VectorPotential(_) => false,
    };
    model.netlist.has_circuit()
        && starts_at_rest
        && model
            .netlist
            .sources()
            .all(|source| source.key == "voltage" || source.waveform.is_zero())
        && model.current_densities().next().is_none()
        && model.boundaries.iter().all(|boundary| boundary.condition.data().is_none())
}
