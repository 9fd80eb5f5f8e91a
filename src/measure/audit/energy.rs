//! What the energy balance says of the mesh, of the step and of the walls.
//!
//! The balance's remainder has two parts, which are told apart exactly. The mesh's is the power of
//! the force on the moving conductors less their loss, at each time. The rest is the step's.

use super::{AuditedStep, Scale};
use crate::Result;
use crate::derham::Side;
use crate::measure::budget::{induced_loss, own_induced_loss};
use crate::model::{Coil, Condition, Model};
use crate::safe::Scheme;
use crate::solution::{SolutionView, TakenStep, Truncation};
use crate::text::{position, short};
use serde::{Deserialize, Serialize};

/// The shares of the Joule loss above which each is reported.
const MOST_FOR_MESH: f64 = 0.1;
const MOST_FOR_STEP: f64 = 0.2;
const MOST_AT_OUTLETS: f64 = 0.05;
/// With this error in E, an alternating field's loss is off by about a tenth.
const MOST_TRUNCATION: f64 = 0.035;
/// The steps in which BDF2 digests a source's jump.
const SWITCHING_STEPS: u8 = 3;

/// The sums through time by which the mesh, the step and the outlets are judged.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnergyEvidence {
    /// Weighted sums of powers, and of their weights.
    weight: f64,
    loss: f64,
    mesh_loss: f64,
    outlet_loss: f64,
    /// The heat of the induced currents.
    heat: f64,
    /// The mesh's part of the last step's remainder.
    last_of_mesh: f64,
    /// The step's part: in all, without what switching caused, and in the last two steps.
    of_steps: f64,
    recent: [f64; 2],
    switching: u8,
    truncation: Truncation,
}

/// One step's own part of the remainder.
pub struct StepLoss {
    pub energy: f64,
    pub follows_jump: bool,
}

/// The moving cells near where a conductor passes through a wall that holds the field.
pub struct Outlets {
    cells: Vec<u32>,
    /// Their share of the moving conductors' volume.
    share: f64,
}

impl Outlets {
    pub fn new(model: &Model) -> Result<Self> {
        let (complex, materials) = (&model.complex, &model.materials);
        let holds = |c: &Condition| {
            matches!(c, Condition::PerfectConductor | Condition::VectorPotential(_))
        };
        let (mut walls, mut crossed) = (model.sides_where(holds), Vec::new());
        walls.sort_unstable();
        for (index, region) in model.regions.iter().enumerate().filter(|(_, r)| model.moves(r)) {
            let is_own = |side: &Side| {
                materials.region[side.cell] as usize == index && materials.conducts(side.cell)
            };
            crossed.extend(
                model.crossed(region, &walls.iter().copied().filter(is_own).collect::<Vec<_>>())?,
            );
        }
        crossed.extend(
            model
                .open_ends()
                .filter(|side| materials.conducts(side.cell) && walls.binary_search(side).is_ok()),
        );
        if !complex.has_any(&crossed) {
            return Ok(Self { cells: Vec::new(), share: 0.0 });
        }
        let mut distances = vec![f64::INFINITY; complex.count(0)];
        complex
            .vertices_on(crossed)
            .into_iter()
            .for_each(|vertex| distances[vertex as usize] = 0.0);
        complex.spread_distances(&mut distances, std::iter::once);
        let moving = model.flowing_cells();
        let reach =
            0.03 * complex.mesh.bounds_of(complex.mesh.centroids(&moving)).diagonal().norm();
        let is_near = |&cell: &u32| {
            complex.vertices(cell as usize).iter().any(|&v| distances[v as usize] < reach)
        };
        let cells: Vec<u32> = moving.iter().copied().filter(is_near).collect();
        let volume = |cells: &[u32]| complex.sum_over(cells, |cell| complex.volumes[cell]);
        Ok(Self { share: volume(&cells) / volume(&moving), cells })
    }
}

impl EnergyEvidence {
    pub fn enter(
        &mut self,
        outlets: &Outlets,
        follows_at_once: bool,
        entry: &AuditedStep,
    ) -> StepLoss {
        let AuditedStep { solution, budget, taken: TakenStep { step, truncation, .. }, .. } = entry;
        // In a solid coil the induced current may all but cancel that of the voltage, and then is no measure.
        let has_solids = solution.model.netlist.coils.iter().any(Coil::is_solid);
        let most = if has_solids { budget.loss() } else { f64::INFINITY };
        let (weight, loss) = (entry.weight(), budget.induced_loss().min(most));
        self.weight += weight;
        self.loss += weight * loss;
        self.mesh_loss += weight * budget.mesh_loss;
        self.outlet_loss += weight * induced_loss(solution, &outlets.cells);
        self.heat += step.length * loss;

        self.last_of_mesh = step.carry * self.last_of_mesh + step.weight * budget.mesh_loss;
        let of_step = entry.remainder - self.last_of_mesh;
        // A field that jumps with its source leaves a remainder, whatever the step.
        if of_step.abs() > 100.0 * self.recent[0].max(self.recent[1]) && follows_at_once {
            self.switching = SWITCHING_STEPS;
        }
        self.recent = [of_step.abs(), self.recent[0]];
        let follows_jump = self.switching > 0;
        match self.switching {
            0 => {
                self.of_steps += of_step;
                self.truncation.field += truncation.field;
                self.truncation.error += truncation.error;
            }
            _ => self.switching -= 1,
        }
        StepLoss { energy: of_step, follows_jump }
    }

    pub fn mesh_warning(
        &self,
        outlets: &Outlets,
        solution: &SolutionView,
        scale: &Scale,
    ) -> Option<String> {
        let (model, depth) = (solution.model, solution.model.complex.mesh.depth());
        // Where all conducts the field itself is the result, and a small loss of it is no fault.
        let share = if model.has_insulators() { 1e-7 * (1.0 + scale.cells_crossed) } else { 1e-2 };
        let least = share.min(1e-2) * scale.peak_energy / scale.time;
        let [loss, of_mesh, at_outlets] =
            [self.loss, self.mesh_loss, self.outlet_loss].map(|sum| sum / self.weight);
        let hottest = |cells: &[u32]| {
            let heats = cells
                .iter()
                .map(|&cell| (own_induced_loss(solution, &[cell]).to_bits(), cell as usize));
            let own = heats.max().map(|(heat, cell)| {
                let place = position(&model.complex.mesh.centroid(cell), model.dim());
                (heat, format!("\"{}\" at {place}", model.region_of(cell).name))
            });
            model.ranks().all_gather(own).into_iter().flatten().max().map(|(_, place)| place)
        };
        if at_outlets - outlets.share * loss > (MOST_AT_OUTLETS * loss).max(least) {
            return Some(format!(
                "{} passes through a wall that holds the field, which piles up there: {:.0}% of the Joule \
                 loss is at that wall, and a false drag with it. Make the outlet a \"magnetic_wall\", make \
                 the model periodic, or move the wall far from the field.",
                hottest(&outlets.cells)?,
                100.0 * at_outlets / loss
            ));
        }
        if of_mesh.is_nan() || of_mesh.abs() <= (MOST_FOR_MESH * loss).max(least) {
            return None;
        }
        let advice = match model.numerics.scheme {
            Scheme::Safe => "Use \"scheme\": \"corrected\", or refine",
            _ => "Refine",
        };
        Some(format!(
            "the mesh is too coarse for the moving conductors: force times speed and the field's power \
             call for a mean Joule loss of {}, but the currents give {}. A shorter step will not help. \
             {advice} the mesh where J is large, as in {}.",
            short((loss + of_mesh) * depth),
            short(loss * depth),
            hottest(&model.flowing_cells())?
        ))
    }

    /// The work of the bodies that carry their mesh comes from the stress round them, and the field's energy from
    /// its cells. Backward Euler damps the field in the air so much that it would hide a difference.
    pub fn motion_warning(&self, solution: &SolutionView, scale: &Scale) -> Option<String> {
        let (model, depth) = (solution.model, solution.model.complex.mesh.depth());
        let least = (MOST_FOR_MESH * self.heat).max(0.01 * scale.supplied);
        (model.moves_mesh() && model.timing.is_second_order() && self.of_steps.abs() > least).then(|| {
            format!(
                "the work of the moving parts does not balance: {} remains, beside a Joule heat of {}. Shorten the \
                 step. If that does not help, the force is off: refine the gaps round those parts, or use order 2.",
                short(self.of_steps * depth),
                short(self.heat * depth)
            )
        })
    }

    pub fn step_warning(&self, solution: &SolutionView, scale: &Scale) -> Option<String> {
        let model = solution.model;
        // The step damps the field in the air too, which is no error if the conductors' E is right.
        if self.truncation.error < MOST_TRUNCATION.powi(2) * self.truncation.field {
            return None;
        }
        let energy =
            scale.peak_energy.min(solution.peak_change.powi(2) / 2.0 + 1e-6 * scale.peak_energy);
        let least = (MOST_FOR_STEP * self.heat).max(0.01 * energy);
        let advice = match model.timing.adaptive {
            Some(_) => "Tighten the time's \"tolerance\".",
            None => "Shorten the step, or give \"time\" a \"tolerance\", such as 1e-4.",
        };
        // Without conductors each step's field is exact.
        (self.of_steps.abs() > least && model.has_conductors()).then(|| {
            format!(
                "the step is too coarse: it leaves {} in the energy balance's remainder, beside a Joule heat \
                 of {}. {advice}",
                short(self.of_steps * model.complex.mesh.depth()),
                short(self.heat * model.complex.mesh.depth())
            )
        })
    }
}
