//! One body's equation of motion.
//!
//! The speed follows the field's own backward difference, and the position the trapezoidal rule.
//!
//! The field feels the position of a free body that carries its mesh, so there both follow one rule. That is the
//! trapezoidal one, which keeps the energy of a swing, unless the drag is so stiff that the speed would ring.

use crate::Result;
use crate::derham::CellField;
use crate::model::{Body, Drive, Initial, Model, TimeStep};
use serde::{Deserialize, Serialize};

/// Where a body is, and as much of its past as a step needs.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BodyState {
    pub speed: f64,
    /// The angle turned or the distance slid.
    pub position: f64,
    /// The magnetic torque or force, now and a step ago; in 2D for a unit depth.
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

/// One body's equation over one step.
#[derive(Clone, Copy)]
pub struct Dynamics<'a> {
    pub body: &'a Body,
    pub old: &'a BodyState,
    step: TimeStep,
    depth: f64,
    is_trapezoidal: bool,
    way: Way,
    /// As [`stiffness`] gives it, for the field before the step.
    pub stiffness: f64,
}

/// How far a body moves in a step: `coasting`, and `lever` times its speed at the end.
#[derive(Clone, Copy)]
struct Way {
    coasting: f64,
    lever: f64,
}

impl<'a> Dynamics<'a> {
    /// `last_way` is how far the body moved in the step before.
    pub fn new(
        body: &'a Body,
        old: &'a BodyState,
        last_way: f64,
        model: &Model,
        step: &TimeStep,
        field: &CellField,
    ) -> Self {
        let stiffness = stiffness(body, model, step, field);
        let is_gentle = matches!(body.drive, Drive::Free { inertia, damping, .. } if step.weight * damping <= inertia);
        // Any other start may have a force that the first instant changes.
        let is_smooth = step.is_second_order()
            || step.is_first()
                && model.timing.is_second_order()
                && matches!(model.initial, Initial::Magnetostatic);
        let is_trapezoidal = body.moves_mesh() && is_gentle && is_smooth && stiffness == 1.0;
        let is_sprung = matches!(body.drive, Drive::Free { stiffness, .. } if stiffness > 0.0);
        let is_placed = body.moves_mesh() || is_sprung || body.stops.low.is_finite();
        let way = match body.moves_mesh() && body.is_free() && !is_trapezoidal {
            // Without a march, a position that nothing feels stays as it is given.
            _ if !model.timing.analysis.is_transient() => {
                Way { coasting: 0.0, lever: step.weight * f64::from(is_placed) }
            }
            true => Way { coasting: step.carry * last_way, lever: step.weight },
            false => Way { coasting: step.length * old.speed / 2.0, lever: step.length / 2.0 },
        };
        Self {
            way,
            body,
            old,
            step: *step,
            depth: model.complex.mesh.depth(),
            is_trapezoidal,
            stiffness,
        }
    }

    /// The speed after the step, if the magnetic force is then `force`. It takes the body no further than a stop.
    pub fn speed_after(&self, force: f64) -> Result<f64> {
        let (old, step, half) = (self.old, &self.step, self.step.length / 2.0);
        let Way { coasting, lever } = self.way;
        let unchecked = match &self.body.drive {
            Drive::Given(speed) => speed.at(step.time)?,
            Drive::Free { inertia, load, damping, stiffness, .. } => {
                let (momentum, weight) = if self.is_trapezoidal {
                    let outside =
                        load.at(step.from.time)? - damping * old.speed - stiffness * old.position;
                    (inertia * old.speed + half * (self.depth * old.forces[0] + outside), half)
                } else {
                    (inertia * (old.speed + step.carry * old.changes[0]), step.weight)
                };
                let spring = stiffness * (old.position + coasting);
                let impulse = weight * (self.depth * force + load.at(step.time)? - spring);
                (momentum + impulse) / (inertia + weight * (damping + lever * stiffness))
            }
        };
        let reaching = |stop: f64| (stop - old.position - coasting) / lever;
        Ok(unchecked.clamp(reaching(self.body.stops.low), reaching(self.body.stops.high)))
    }

    /// The stop at which a step that ends with this `speed` leaves the body, if any.
    fn stop_at(&self, speed: f64) -> Option<f64> {
        let (old, stops) = (self.old, self.body.stops);
        let way = self.way.coasting + self.way.lever * speed;
        let rounding = 1e-12 * (way.abs() + self.way.coasting.abs() + old.position.abs());
        let below = (old.position + way <= stops.low + rounding).then_some(stops.low);
        below.or((old.position + way >= stops.high - rounding).then_some(stops.high))
    }

    pub fn position_after(&self, speed: f64) -> f64 {
        self.stop_at(speed)
            .unwrap_or(self.old.position + (self.way.coasting + self.way.lever * speed))
    }

    /// The way that the next step may carry on, which a stop ends.
    pub fn way_left(&self, speed: f64) -> f64 {
        if self.stop_at(speed).is_some() {
            0.0
        } else {
            self.position_after(speed) - self.old.position
        }
    }

    /// A stop takes all of that `speed`.
    pub fn speed_left(&self, speed: f64) -> f64 {
        if self.stop_at(speed).is_some() { 0.0 } else { speed }
    }

    /// The error of a step to `new`, relative to the top speed or else to a `negligible` one. With no past to
    /// extrapolate from, the first step is compared with half of itself, and the `longest` that was tried sets
    /// the scale. The speed with which a body meets a stop does not matter.
    pub fn error(&self, new: BodyStep, negligible: f64, longest: f64) -> Result<f64> {
        let (old, least) = (self.old, self.old.top_speed.max(negligible));
        if self.stop_at(new.speed).is_some() {
            return Ok(0.0);
        }
        if !self.step.is_first() {
            let changes = [new.speed - old.speed, old.changes[0], old.changes[1]];
            // The position errs by the bend of the speed, beside the way that it could have made so far.
            let (length, last) = (self.step.length, self.step.from.lengths[0]);
            let bend = (changes[0] - changes[1] * length / last) * length / (6.0 * (length + last));
            let of_position = f64::from(self.body.moves_mesh()) * bend * length / self.step.time;
            let error = self.step.error_formula()(changes).abs().max(of_position.abs());
            return Ok(error / least.max(new.speed.abs()));
        }
        let after = |length: f64| {
            Self { step: TimeStep::first(length), is_trapezoidal: false, ..*self }
                .speed_after(new.force)
        };
        let error = 2.0 * (new.speed - 2.0 * after(self.step.length / 2.0)? + old.speed);
        Ok(error.abs() / least.max(after(longest)?.abs()))
    }

    pub fn state_after(&self, BodyStep { speed, force }: BodyStep) -> BodyState {
        let (old, is_stopped) = (self.old, self.stop_at(speed).is_some());
        BodyState {
            speed: self.speed_left(speed),
            position: self.position_after(speed),
            forces: [force, old.forces[0]],
            changes: if is_stopped { [0.0; 2] } else { [speed - old.speed, old.changes[0]] },
            top_speed: old.top_speed.max(self.speed_left(speed).abs()),
        }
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
    let mesh = &model.complex.mesh;
    let drag = |cell: usize| {
        let motional = body.freedom.velocity(mesh, &mesh.centroid(cell)).cross(&field.mean(cell));
        model.complex.volumes[cell] * model.materials.conductivity[cell] * motional.norm_squared()
    };
    // A body that carries its mesh also drags its field through the conductors round it.
    let regions = model.regions.iter().enumerate();
    let felt = regions
        .filter(|(i, own)| body.regions.contains(i) || body.moves_mesh() && own.has_conductivity);
    let drag: f64 = felt.map(|(_, own)| model.complex.sum_over(&own.cells, drag)).sum();
    (step.weight * mesh.depth() * drag / inertia).max(1.0)
}
