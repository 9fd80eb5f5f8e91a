//! The turn that takes one side of a sector to the other.

use super::sections::Link;
use crate::Vec3;
use crate::mesh::{Bounds, Freedom, Repeat};
use nalgebra::{Matrix3, Rotation3, UnitQuaternion};
use std::f64::consts::{PI, TAU};

/// A sector's turn, and how to recognise the points that it pairs.
pub struct Sector {
    pub repeat: Repeat,
    /// Points within this distance are one.
    rounding: f64,
    /// From the axis towards the first side.
    outwards: Vec3,
}

impl Sector {
    /// That which pairs the points of a side's `link`, if a turn does.
    pub fn fit(link: &Link, points: &[Vec3], dim: usize) -> Option<Self> {
        let mut ends: Vec<[Vec3; 2]> =
            link.pairs.iter().map(|pair| pair.map(|point| points[point as usize])).collect();
        let size = Bounds::round(ends.iter().flatten().copied()).diagonal().norm();
        if dim == 2 {
            // A line alone could turn about itself.
            ends.extend(ends.clone().iter().map(|pair| pair.map(|end| end + Vec3::z() * size)));
        }
        let [from, to] =
            [0, 1].map(|end| ends.iter().map(|pair| pair[end]).sum::<Vec3>() / ends.len() as f64);
        // Kabsch's method.
        let covariance: Matrix3<f64> =
            ends.iter().map(|pair| (pair[1] - to) * (pair[0] - from).transpose()).sum();
        let factors = covariance.try_svd(true, true, f64::EPSILON, 1000)?;
        let (u, v) = (factors.u?, factors.v_t?);
        let proper = Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, (u * v).determinant().signum()));
        let rotation = Rotation3::from_matrix_unchecked(u * proper * v);
        let (axis, angle) = UnitQuaternion::from_rotation_matrix(&rotation).axis_angle()?;

        let axis = axis.map(|part| if part.abs() < 1e-7 { 0.0 } else { part }).normalize();
        let shift = to - rotation * from;
        let centre = (shift + axis.cross(&shift) / (angle / 2.0).tan()) / 2.0;
        // The turn must pass through the mesh, and not round the other way.
        let middle = points.iter().sum::<Vec3>() / points.len() as f64;
        let passes =
            (0.0..angle).contains(&Freedom::Turn { axis, centre }.amount_between(&from, &middle));
        let (axis, angle) = if passes { (axis, angle) } else { (-axis, TAU - angle) };
        let whole = TAU / (TAU / angle).round();
        let amount = if (angle - whole).abs() < 1e-6 { whole } else { angle };
        let sector = Self {
            repeat: Repeat { along: Freedom::Turn { axis, centre }, amount, sign: 1.0 },
            rounding: 1e-6 * size,
            outwards: axis.cross(&(from - centre)).cross(&axis),
        };
        ((1e-5..TAU - 1e-5).contains(&angle) && sector.explains(link, points)).then_some(sector)
    }

    fn turns(&self, from: &Vec3, to: &Vec3) -> bool {
        (self.repeat.image(1.0).motion.of_point(from) - to).norm() <= self.rounding
    }

    /// Whether the turn, forwards or backwards, makes all of a link's pairs.
    pub fn explains(&self, link: &Link, points: &[Vec3]) -> bool {
        let mut ends = link.pairs.iter().map(|pair| pair.map(|point| &points[point as usize]));
        ends.all(|[from, to]| self.turns(from, to) || self.turns(to, from))
    }

    /// Whether `to` is the image of `from`. Half a turn works both ways, and counts from the first side only.
    pub fn pairs(&self, from: &Vec3, to: &Vec3) -> bool {
        let is_half = (self.repeat.amount - PI).abs() < 1e-6;
        self.turns(from, to) && !(is_half && (from - to).dot(&self.outwards) < 0.0)
    }
}
