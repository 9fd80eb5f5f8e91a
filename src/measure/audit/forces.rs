//! Each force by a second weight, and the sum of all forces, which must be zero.

use crate::Vec3;
use crate::mesh::Freedom;
use crate::model::{Analysis, Initial};
use crate::solution::SolutionView;
use crate::text::{position, short};
use serde::{Deserialize, Serialize};

/// The share of a force above which a disagreement is reported.
const MOST_DOUBT: f64 = 0.1;
/// A force that is zero by symmetry is judged against this share of the forces that cancel in it.
const CANCELLATION: f64 = 0.05;

/// The worst that was seen at the steps that were checked.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ForceEvidence {
    /// For each region.
    forces: Vec<Comparison>,
    torques: Vec<Comparison>,
    sum: Comparison,
}

/// A force or a torque, beside the same by another route.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Comparison {
    /// The largest size of the value, and of its difference from the other.
    size: f64,
    difference: f64,
    /// The largest sum of the sizes of the value's terms.
    gross: f64,
}

impl Comparison {
    fn enter(&mut self, size: f64, difference: Vec3, gross: f64) {
        self.size = self.size.max(size);
        self.difference = self.difference.max(difference.norm());
        self.gross = self.gross.max(gross);
    }

    fn fails(&self, least: f64) -> bool {
        self.difference > MOST_DOUBT * self.size.max(CANCELLATION * self.gross).max(least)
    }
}

impl ForceEvidence {
    /// Checks ever fewer steps, eight for each doubling of their number, and the last. Of a period it checks the
    /// start and the first quarter.
    pub fn enter(&mut self, solution: &SolutionView) {
        let (model, step) = (solution.model, solution.clock.step);
        let is_due = match model.timing.analysis {
            Analysis::Transient if step == 0 => matches!(model.initial, Initial::Magnetostatic),
            Analysis::Transient => {
                step.ilog2() <= step.trailing_zeros() + 3 || solution.is_finished
            }
            Analysis::Steady => true,
            Analysis::Harmonic { .. } => step == 0 || solution.clock.time == model.timing.end / 4.0,
            Analysis::Modes(_) => false,
        };
        // In one conductor there are no parts to pull on each other.
        if !is_due || model.regions.len() < 2 {
            return;
        }
        let survey =
            solution.field.forces().survey(model, solution.field.magnetic, solution.field.current);
        self.forces.resize(model.regions.len(), Comparison::default());
        self.torques.resize(model.regions.len(), Comparison::default());
        for (i, (own, other)) in survey.regions.iter().zip(&survey.second_opinion).enumerate() {
            self.forces[i].enter(own.force.norm(), own.force - other.force, survey.gross[i]);
            let middle = &solution.field.forces().middles[i];
            let (own, other) = (own.torque_about(middle), other.torque_about(middle));
            self.torques[i].enter(own.norm(), own - other, survey.gross[i] * radius(solution, i));
        }
        let forces = survey.regions.iter().map(|wrench| wrench.force).chain([survey.on_walls]);
        let largest = forces.clone().map(|force| force.norm()).fold(0.0, f64::max);
        // Across a sector's axis its parts' forces need not add up: a rotor has turned into another sector.
        let sum = match model.complex.mesh.seam.as_ref().map(|seam| seam.repeat.along) {
            Some(Freedom::Turn { axis, .. }) => axis * axis.dot(&forces.sum::<Vec3>()),
            _ => forces.sum(),
        };
        self.sum.enter(largest, sum, survey.gross.iter().sum());
    }

    pub fn warnings(&self, solution: &SolutionView, judges_sum: bool) -> Vec<String> {
        let (model, mut warnings) = (solution.model, Vec::new());
        let total = |force: f64| short(force * model.complex.mesh.depth());
        // Below this a force is the solver's error, and one that is small beside the others is no result.
        let rounding = 1e-6 * solution.peak.powi(2) / model.complex.mesh.diameter();
        let least = rounding.max(0.01 * self.sum.size);
        for (i, (force, torque)) in self.forces.iter().zip(&self.torques).enumerate() {
            let lever = radius(solution, i);
            let (what, worst) =
                match (force.fails(least), torque.fails(lever * least.max(force.size))) {
                    (true, _) => ("force", force),
                    (_, true) => ("torque", torque),
                    _ => continue,
                };
            let cause = match solution.field.forces().thin_gap_at(model, i) {
                Some(place) => format!(
                    "The gap at {} is too thin for the cells in it. Refine there to a few times its width, or \
                     close it.",
                    position(&place, model.dim())
                ),
                None => "The mesh is too coarse round it. Refine at its corners and in the gaps beside it.".into(),
            };
            warnings.push(format!(
                "the {what} on \"{}\", of up to {}, is uncertain: another weight for the Maxwell stress changes \
                 it by {}. {cause}",
                model.regions[i].name,
                total(worst.size),
                total(worst.difference)
            ));
        }
        if self.sum.fails(rounding) && judges_sum && warnings.is_empty() {
            warnings.push(format!(
                "the forces on the parts and the walls do not sum to zero: they leave {}, beside a largest \
                 force of {}. The mesh is too coarse. Refine it in the currents and the air round them.",
                total(self.sum.difference),
                total(self.sum.size)
            ));
        }
        warnings
    }
}

fn radius(solution: &SolutionView, region: usize) -> f64 {
    let (mesh, cells) = (&solution.model.complex.mesh, &solution.model.regions[region].cells);
    mesh.bounds_of_cells(cells).diagonal().norm() / 2.0
}
