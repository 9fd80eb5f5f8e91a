//! Rigid motions along or about one axis.

use crate::Vec3;
use nalgebra::{IsometryMatrix3, Point3, Rotation3};

/// The one way in which something can move. Axes and directions are unit vectors.
#[derive(Clone, Copy, Debug)]
pub enum Freedom {
    Turn { axis: Vec3, centre: Vec3 },
    Slide { direction: Vec3 },
}

/// A turn and then a shift.
#[derive(Clone, Copy, Debug, Default)]
pub struct RigidMotion(IsometryMatrix3<f64>);

impl Freedom {
    /// The velocity of a point at unit speed.
    pub fn unit_velocity(&self, point: &Vec3) -> Vec3 {
        match self {
            Self::Turn { axis, centre } => axis.cross(&(point - centre)),
            Self::Slide { direction } => *direction,
        }
    }

    /// The motion by an angle or a distance.
    pub fn by(&self, amount: f64) -> RigidMotion {
        let (shift, rotation) = match *self {
            Self::Turn { axis, centre } => {
                let rotation = Rotation3::new(axis * amount);
                (centre - rotation * centre, rotation)
            }
            Self::Slide { direction } => (direction * amount, Rotation3::identity()),
        };
        RigidMotion(IsometryMatrix3::from_parts(shift.into(), rotation))
    }

    /// The angle or distance that takes `from` nearest to `to`.
    pub fn amount_between(&self, from: &Vec3, to: &Vec3) -> f64 {
        match self {
            Self::Turn { axis, centre } => {
                let [from, to] = [from, to].map(|point| axis.cross(&(point - centre)));
                axis.dot(&from.cross(&to)).atan2(from.dot(&to))
            }
            Self::Slide { direction } => direction.dot(&(to - from)),
        }
    }

    /// Whether the order of the two motions makes no difference, in a model of this `size`.
    pub fn commutes_with(&self, other: &Self, size: f64) -> bool {
        let is_along = |axis: &Vec3, vector: Vec3| axis.cross(&vector).norm() < 1e-6;
        match (*self, *other) {
            (Self::Slide { .. }, Self::Slide { .. }) => true,
            (Self::Turn { axis, .. }, Self::Slide { direction })
            | (Self::Slide { direction }, Self::Turn { axis, .. }) => is_along(&axis, direction),
            (Self::Turn { axis, centre }, Self::Turn { axis: its_axis, centre: its_centre }) => {
                is_along(&axis, its_axis) && is_along(&axis, (its_centre - centre) / size)
            }
        }
    }
}

impl RigidMotion {
    #[inline]
    pub fn of_point(&self, point: &Vec3) -> Vec3 {
        (self.0 * Point3::from(*point)).coords
    }

    #[inline]
    pub fn of_vector(&self, vector: &Vec3) -> Vec3 {
        self.0.rotation * vector
    }

    pub fn then(&self, next: &Self) -> Self {
        Self(next.0 * self.0)
    }

    pub fn inverse(&self) -> Self {
        Self(self.0.inverse())
    }
}
