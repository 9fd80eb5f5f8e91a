//! One body's equation of motion, by the field's own backward difference.

use crate::Result;
use crate::derham::CellField;
use crate::linalg::vector::sum;
use crate::model::{Body, Drive, Model, TimeStep};
use serde::{Deserialize, Serialize};

/// Where a body is, and as much of its past as a step needs.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BodyState {
    pub speed: f64,
    /// The angle turned or the distance slid.
    pub position: f64,
    /// The magnetic torque or force, now and a step ago.
    pub forces: [f64; 2],
    /// The change of speed in the last two steps.
    pub changes: [f64; 2],
    pub top_speed: f64,
}

/// A body's speed after a step, and the magnetic force or torque on it then.
#[derive(Clone, Copy)]
pub struct BodyStep {
    pub speed: f64,
    pub force: f64,
}

impl BodyState {
    /// The speed after a step, if the magnetic force is then `force`.
    pub fn speed_after(&self, body: &Body, step: &TimeStep, force: f64) -> Result<f64> {
        match &body.drive {
            Drive::Given(speed) => speed.at(step.time),
            Drive::Free { inertia, load, damping, .. } => {
                let momentum = inertia * (self.speed + step.carry * self.changes[0]);
                let impulse = step.weight * (force + load.at(step.time)?);
                Ok((momentum + impulse) / (inertia + step.weight * damping))
            }
        }
    }

    /// The error of a step to `new`, relative to the top speed or else to a `negligible` one.
    pub fn error(&self, step: &TimeStep, new: BodyStep, negligible: f64) -> f64 {
        let changes = [new.speed - self.speed, self.changes[0], self.changes[1]];
        step.error_formula()(changes).abs() / self.top_speed.max(new.speed.abs()).max(negligible)
    }

    /// With no past to extrapolate from, the first step is compared with half of itself. The
    /// `longest` step that was tried sets the scale.
    pub fn first_error(
        &self,
        body: &Body,
        step: &TimeStep,
        new: BodyStep,
        negligible: f64,
        longest: f64,
    ) -> Result<f64> {
        let after = |length: f64| self.speed_after(body, &TimeStep::first(length), new.force);
        let error = 2.0 * (new.speed - 2.0 * after(step.length / 2.0)? + self.speed);
        Ok(error.abs() / after(longest)?.abs().max(self.top_speed).max(negligible))
    }

    pub fn advance(&mut self, step: &TimeStep, BodyStep { speed, force }: BodyStep) {
        self.position += step.length * (self.speed + speed) / 2.0;
        self.changes = [speed - self.speed, self.changes[0]];
        self.forces = [force, self.forces[0]];
        self.top_speed = self.top_speed.max(speed.abs());
        self.speed = speed;
    }
}

/// A speed whose kinetic energy is lost in the rounding of a field with this energy norm.
pub fn negligible_speed(body: &Body, norm: f64) -> f64 {
    body.inertia().map_or(0.0, |inertia| 1e-6 * norm / inertia.sqrt())
}

/// How many times the most drag that `field` can give, that with E = 0, would stop a free body
/// within a step; at least 1. A speed found from the force may overshoot by that factor.
pub fn stiffness(body: &Body, model: &Model, step: &TimeStep, field: &CellField) -> f64 {
    let Some(inertia) = body.inertia() else { return 1.0 };
    let drag = |cell: usize| {
        let mesh = &model.complex.mesh;
        let motional = body.freedom.velocity(mesh, &mesh.centroid(cell)).cross(&field.mean(cell));
        model.complex.volumes[cell] * model.materials.conductivity[cell] * motional.norm_squared()
    };
    let regions = body.regions.iter().map(|&region| &model.regions[region].cells);
    let drag: f64 = regions.map(|cells| sum(cells.len(), |i| drag(cells[i] as usize))).sum();
    (step.weight * drag / inertia).max(1.0)
}
