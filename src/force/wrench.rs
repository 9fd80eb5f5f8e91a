//! Forces with their torques.

use crate::Vec3;
use crate::mesh::{Freedom, Image, Mesh};
use crate::parallel::Ranks;

/// A force, and its torque about the origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wrench {
    pub force: Vec3,
    pub(super) torque: Vec3,
}

impl Wrench {
    pub(super) fn at(point: &Vec3, force: Vec3) -> Self {
        Self { force, torque: point.cross(&force) }
    }

    /// The sum of each rank's.
    #[track_caller]
    pub(super) fn of_all(self, ranks: Ranks) -> Self {
        let [force, torque] = [self.force, self.torque].map(<[f64; 3]>::from);
        let both = ranks.sum([force, torque].concat());
        Self { force: Vec3::from_row_slice(&both[..3]), torque: Vec3::from_row_slice(&both[3..]) }
    }

    /// The same on a copy of the model.
    pub(super) fn in_copy(self, Image { motion, .. }: &Image) -> Self {
        let force = motion.of_vector(&self.force);
        Self {
            force,
            torque: motion.of_vector(&self.torque) + motion.of_point(&Vec3::zeros()).cross(&force),
        }
    }

    /// Round a ring, all but the force along its axis cancels.
    pub(super) fn whole(self, mesh: &Mesh) -> Self {
        if mesh.is_axisymmetric() {
            Self::at(&Vec3::zeros(), Vec3::y() * self.force.y)
        } else {
            self
        }
    }

    pub fn torque_about(&self, centre: &Vec3) -> Vec3 {
        self.torque - centre.cross(&self.force)
    }

    /// The torque or force that does work on a motion.
    pub fn along(&self, freedom: &Freedom) -> f64 {
        match freedom {
            Freedom::Turn { axis, centre } => axis.dot(&self.torque_about(centre)),
            Freedom::Slide { direction } => direction.dot(&self.force),
        }
    }
}

impl std::ops::AddAssign for Wrench {
    fn add_assign(&mut self, other: Self) {
        (self.force, self.torque) = (self.force + other.force, self.torque + other.torque);
    }
}

impl std::iter::Sum for Wrench {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total += part);
        total
    }
}
