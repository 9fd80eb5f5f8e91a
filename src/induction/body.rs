//! Rigid bodies with one degree of freedom.

use super::clock::Stride;
use super::force::Wrench;
use super::{Model, Waveform};
use crate::linalg::vector::sum;
use crate::mesh::Mesh;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

pub struct Body {
    pub name: String,
    pub regions: Vec<usize>,
    pub freedom: Freedom,
    pub drive: Drive,
}

/// Axes and directions are unit vectors.
#[derive(Clone, Copy, Debug)]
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
    pub fn velocity(&self, mesh: &Mesh, point: &Vec3) -> Vec3 {
        match self {
            Self::Turn { axis, centre } => {
                axis.cross(&(mesh.nearest_image(*point, centre) - centre))
            }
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

/// A body's speed after a step, and the magnetic force or torque on it then.
#[derive(Clone, Copy, Debug)]
pub struct Driven {
    pub speed: f64,
    pub force: f64,
}

impl Body {
    pub fn moves(&self) -> bool {
        !matches!(&self.drive, Drive::Given(speed) if speed.is_zero())
    }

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

    /// How many times the most drag that `field` can give, that with E = 0, would stop a free body
    /// within a step; at least 1. A speed found from the force may overshoot by that factor.
    pub fn stiffness(&self, model: &Model, stride: &Stride, field: &[Vec3]) -> f64 {
        let Drive::Free { inertia, .. } = self.drive else { return 1.0 };
        let drag = |cell: usize| {
            let mesh = &model.complex.mesh;
            let motional = self.freedom.velocity(mesh, &mesh.centroid(cell)).cross(&field[cell]);
            model.complex.volumes[cell]
                * model.materials.conductivity[cell]
                * motional.norm_squared()
        };
        let regions = self.regions.iter().map(|&region| &model.regions[region].cells);
        let drag: f64 = regions.map(|cells| sum(cells.len(), |i| drag(cells[i] as usize))).sum();
        (stride.weight * drag / inertia).max(1.0)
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
    pub fn advance(&mut self, stride: &Stride, Driven { speed, force }: Driven) {
        self.position += stride.length * (self.speed + speed) / 2.0;
        self.changes = [speed - self.speed, self.changes[0]];
        self.forces = [force, self.forces[0]];
        self.top_speed = self.top_speed.max(speed.abs());
        self.speed = speed;
    }
}
