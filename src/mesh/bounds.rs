//! Boxes round points.

use crate::Vec3;

/// A box with its sides along the axes, by its lowest and its highest corner.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub low: Vec3,
    pub high: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        low: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        high: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    pub fn round(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    /// The least box that holds this one and `point`.
    pub fn with(self, point: Vec3) -> Self {
        self.union(Self { low: point, high: point })
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..3).all(|i| self.low[i] <= other.high[i] && other.low[i] <= self.high[i])
    }

    pub fn distance(&self, point: &Vec3) -> f64 {
        (point.sup(&self.low).inf(&self.high) - point).norm()
    }

    pub fn diagonal(&self) -> Vec3 {
        self.high - self.low
    }
}
