//! What the boundaries say of the field.

use crate::derham::Side;
use crate::formula::Field;
use crate::{Result, Vec3};

/// A named part of the boundary, with its condition.
#[derive(Clone)]
pub struct Boundary {
    pub name: String,
    /// Ascending.
    pub sides: Vec<Side>,
    pub condition: Condition,
}

/// What is given on a boundary.
#[derive(Clone)]
pub enum Condition {
    PerfectConductor,
    MagneticWall,
    ElectricField(Field),
    MagneticField(Field),
    VectorPotential(Field),
}

impl Condition {
    pub fn data(&self) -> Option<&Field> {
        match self {
            Self::PerfectConductor | Self::MagneticWall => None,
            Self::ElectricField(field)
            | Self::MagneticField(field)
            | Self::VectorPotential(field) => Some(field),
        }
    }

    /// The E or H that this gives at `points`. A potential is differenced over `instant`.
    pub fn e_or_h(&self, points: &[Vec3], time: f64, instant: f64) -> Result<Vec<Vec3>> {
        let Some(field) = self.data() else { return Ok(vec![Vec3::zeros(); points.len()]) };
        let mut values = field.sample(points, time)?;
        if let Self::VectorPotential(_) = self {
            let earlier = time - instant;
            values
                .iter_mut()
                .zip(field.sample(points, earlier)?)
                .for_each(|(a, old)| *a = (old - *a) / (time - earlier));
        }
        Ok(values)
    }

    /// Whether tangential E is given, not tangential H.
    pub fn fixes_e(&self) -> bool {
        match self {
            Self::PerfectConductor | Self::ElectricField(_) | Self::VectorPotential(_) => true,
            Self::MagneticWall | Self::MagneticField(_) => false,
        }
    }
}
