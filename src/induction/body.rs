//! Rigid bodies with one degree of freedom.

use super::clock::Stride;
use super::force::Wrench;
use super::{Model, Waveform};
use crate::linalg::vector::sum;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

pub struct Body {
    pub name: String,
    pub regions: Vec<usize>,
    pub freedom: Freedom,
    pub drive: Drive,
}

/// Axes and directions are unit vectors.
pub enum Freedom {
    Turn { axis: Vec3, centre: Vec3 },
    Slide { direction: Vec3 },
}

pub enum Drive {
    Given(Waveform),
    /// inertia speed' = magnetic force or torque + load - damping speed.
    Free {
        speed: f64,
        inertia: f64,
        load: Waveform,
        damping: f64,
    },
}

impl Freedom {
    /// The velocity of a point at unit speed.
    pub fn velocity(&self, point: &Vec3) -> Vec3 {
        match self {
            Self::Turn { axis, centre } => axis.cross(&(point - centre)),
            Self::Slide { direction } => *direction,
        }
    }

    /// The torque or force that does work on the motion.
    pub fn share_of(&self, wrench: &Wrench) -> f64 {
        match self {
            Self::Turn { axis, centre } => axis.dot(&wrench.torque_about(centre)),
            Self::Slide { direction } => direction.dot(&wrench.force),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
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

impl Body {
    pub fn is_free(&self) -> bool {
        matches!(self.drive, Drive::Free { .. })
    }

    /// A speed whose kinetic energy is lost in the rounding of a field with this energy norm.
    pub fn negligible_speed(&self, norm: f64) -> f64 {
        if let Drive::Free { inertia, .. } = self.drive {
            1e-6 * norm / inertia.sqrt()
        } else {
            0.0
        }
    }

    /// The most that the magnetic drag can slow a free body, as a rate: that with E = 0.
    pub fn braking_rate(&self, model: &Model, field: &[Vec3]) -> f64 {
        let Drive::Free { inertia, .. } = self.drive else { return 0.0 };
        let drag = |cell: usize| {
            let motional =
                self.freedom.velocity(&model.complex.mesh.centroid(cell)).cross(&field[cell]);
            model.complex.volumes[cell]
                * model.materials.conductivity[cell]
                * motional.norm_squared()
        };
        let regions = self.regions.iter().map(|&region| &model.regions[region].cells);
        regions.map(|cells| sum(cells.len(), |i| drag(cells[i] as usize))).sum::<f64>() / inertia
    }

    pub fn first_speed(&self) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(0.0),
            Drive::Free { speed, .. } => Ok(*speed),
        }
    }

    /// The speed after a step, by the field's own backward difference, if the magnetic force
    /// is then `force`.
    pub fn speed_after(&self, state: &BodyState, stride: &Stride, force: f64) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(stride.time),
            Drive::Free { inertia, load, damping, .. } => {
                let momentum = inertia * (state.speed + stride.carry * state.changes[0]);
                let impulse = stride.weight * (force + load.at(stride.time)?);
                Ok((momentum + impulse) / (inertia + stride.weight * damping))
            }
        }
    }
}

impl BodyState {
    pub fn advance(&mut self, stride: &Stride, speed: f64, force: f64) {
        self.position += stride.length * (self.speed + speed) / 2.0;
        self.changes = [speed - self.speed, self.changes[0]];
        self.forces = [force, self.forces[0]];
        self.top_speed = self.top_speed.max(speed.abs());
        self.speed = speed;
    }
}

/// Seeks the speed that a body has when the field is solved with that speed, by secants.
pub struct SpeedSearch {
    pub guess: f64,
    /// The share of a mismatch to move by, until there is a secant.
    caution: f64,
    /// The previous guess and its mismatch.
    last: Option<(f64, f64)>,
}

impl SpeedSearch {
    /// The error allowed in the speed that the field was solved with, as a share of the body's
    /// top speed. A smooth motion meets it at once, and the search keeps a light body stable.
    const AGREEMENT: f64 = 1e-3;

    /// Starts from the speed `predicted` for a body that now has `speed`. If its drag could stop
    /// it `stiffness` times within the step, that prediction overshoots by as much.
    pub fn new(speed: f64, predicted: f64, stiffness: f64) -> Self {
        let caution = 1.0 / stiffness.max(1.0);
        Self { guess: predicted + (speed - predicted) * (1.0 - caution), caution, last: None }
    }

    /// Moves the guess, given the speed that it led to, and tells whether it was good enough.
    pub fn settles(&mut self, result: f64, top_speed: f64) -> bool {
        let mismatch = result - self.guess;
        let secant = self.last.map(|(guess, before)| (self.guess - guess) / (before - mismatch));
        let slope = secant.filter(|slope| slope.is_normal());
        let is_good = (mismatch * slope.unwrap_or(1.0)).abs()
            <= Self::AGREEMENT * top_speed.max(self.guess.abs());
        self.last = Some((self.guess, mismatch));
        self.guess += mismatch * slope.unwrap_or(self.caution);
        is_good
    }
}
