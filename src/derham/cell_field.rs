//! Vector fields that may jump from cell to cell, such as B and J.

use super::{Complex, QuadraturePoint};
use crate::Vec3;
use crate::linalg::vector::tabulate;
use crate::mesh::by_dimension;

/// A field in each cell. It is held as its means, which for the B of Whitney's fluxes is all of it.
///
/// An integrand reads it with [`Self::at`]. Only a method that is defined on means reads those.
#[derive(Clone, Default)]
pub struct CellField {
    means: Vec<Vec3>,
}

impl CellField {
    pub fn from_means(means: Vec<Vec3>) -> Self {
        Self { means }
    }

    /// The B of fluxes that have no divergence.
    pub fn from_fluxes(complex: &Complex, fluxes: &[f64]) -> Self {
        fn means<const DIM: usize>(complex: &Complex, fluxes: &[f64]) -> Vec<Vec3> {
            let mean = |cell| complex.electric_in::<DIM>().next().mean(cell, fluxes);
            tabulate(complex.cell_count(), mean)
        }
        Self::from_means(by_dimension!(complex, means(complex, fluxes)))
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self::from_means(tabulate(self.means.len(), |cell| self.means[cell] - other.means[cell]))
    }

    #[inline(always)]
    pub fn at(&self, point: &QuadraturePoint) -> Vec3 {
        self.means[point.cell]
    }

    #[inline(always)]
    pub fn mean(&self, cell: usize) -> Vec3 {
        self.means[cell]
    }

    pub fn means(&self) -> &[Vec3] {
        &self.means
    }
}
