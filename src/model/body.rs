//! Rigid bodies with one degree of freedom.

use super::Waveform;
use crate::mesh::Mesh;
use crate::{Result, Vec3};

/// Regions that move as one.
#[derive(Clone)]
pub struct Body {
    pub name: String,
    pub regions: Vec<usize>,
    pub freedom: Freedom,
    pub drive: Drive,
}

/// The one way in which a body can move. Axes and directions are unit vectors.
#[derive(Clone, Copy, Debug)]
pub enum Freedom {
    Turn { axis: Vec3, centre: Vec3 },
    Slide { direction: Vec3 },
}

/// What sets the speed of a body.
#[derive(Clone)]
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
}

impl Body {
    pub fn moves(&self) -> bool {
        !matches!(&self.drive, Drive::Given(speed) if speed.is_zero())
    }

    pub fn is_free(&self) -> bool {
        matches!(self.drive, Drive::Free { .. })
    }

    /// That of a free body.
    pub fn inertia(&self) -> Option<f64> {
        if let Drive::Free { inertia, .. } = self.drive { Some(inertia) } else { None }
    }

    pub fn first_speed(&self) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(0.0),
            Drive::Free { speed, .. } => Ok(*speed),
        }
    }
}
