//! Where a fast flow lowers a cell from second order towards first.
//!
//! Diffusing the jumps of B keeps second order stable, except in two places:
//!
//! - Where the flow enters with H given, nothing holds the field that comes in.
//! - On thin tetrahedra some facet functions have almost no B for their mass, so no diffusion reaches them.
//!
//! There B's variation within the cell is diffused too, by a term (f B', curl w'), where the prime takes
//! away the value at the centre. A uniform field is still left alone.

use super::MovingCells;
use super::samples::Samples;
use super::walls::WallAverage;
use crate::Vec3;
use crate::derham::{Complex, Order};
use crate::linalg::vector::tabulate;
use crate::mesh::{MOST_ROUND_ASPECT, centre};
use nalgebra::Matrix3;

/// f is a factor times sigma |v| h (1 - this / Pe), where that is positive. No mode grew below this cell
/// Péclet number.
const LEAST_PECLET: f64 = 10.0;
const AT_INFLOWS: f64 = 4.0;
const IN_THIN_CELLS: f64 = 0.4;

/// Where cells are lowered.
#[derive(Default)]
pub struct Lowering {
    /// f in each moving cell; empty at first order.
    factors: Vec<f64>,
    /// The cells of all ranks in which it is not zero.
    pub count: usize,
}

impl Lowering {
    /// For alpha and beta in each cell.
    pub fn new(
        complex: &Complex,
        moving: &MovingCells,
        walls: Option<&WallAverage>,
        alpha: &[f64],
        beta: impl Fn(usize) -> Vec3 + Sync + Send,
    ) -> Self {
        if complex.order == Order::First {
            return Self::default();
        }
        let inflows = walls.iter().flat_map(|walls| &walls.free_inflows);
        let near_inflows =
            complex.cells_near(&inflows.map(|side| side.cell as u32).collect::<Vec<_>>());
        let factors = tabulate(moving.cells.len(), |place| {
            let (cell, is_in_layers) = (moving.cells[place], moving.layering[place].is_some());
            let simplex = complex.mesh.shape(cell as usize).tangent(&centre(complex.dim()));
            let factor = match near_inflows.binary_search(&cell) {
                Ok(_) => AT_INFLOWS,
                Err(_)
                    if simplex.dim == 3 && is_in_layers && simplex.aspect() > MOST_ROUND_ASPECT =>
                {
                    IN_THIN_CELLS
                }
                Err(_) => return 0.0,
            };
            let sweep = simplex.extent_along(&beta(cell as usize));
            factor * (sweep - LEAST_PECLET * alpha[cell as usize]).max(0.0)
        });
        let lowered = moving.cells.iter().zip(&factors).filter(|(_, factor)| **factor > 0.0);
        Self { count: complex.cell_halo().total_of(lowered.map(|(&cell, _)| cell)), factors }
    }

    /// That of the moving cell with this number, if it is lowered.
    #[inline]
    pub fn at(&self, place: usize) -> Option<f64> {
        self.factors.get(place).copied().filter(|&factor| factor > 0.0)
    }

    pub fn len(&self) -> usize {
        self.factors.len()
    }
}

impl<const N: usize> Samples<'_, N> {
    /// What takes B at the centre to a sample, if it is of first order. In a curved cell it follows the curve.
    fn carriage(&self, sample: usize) -> Matrix3<f64> {
        let element = self.0;
        let from = element.simplex_at(&centre(element.simplex.dim));
        let to = element.simplex_at(&self.location(sample).barycentric);
        let terms = (1..4).map(|i| (to.corners[i] - to.corners[0]) * from.gradients[i].transpose());
        terms.sum::<Matrix3<f64>>() * (from.volume() / to.volume())
    }

    /// curl w' at a sample, for each function.
    fn variations(&self, sample: usize) -> [Vec3; N] {
        let (curls, central, carriage) =
            (self.curls(sample), self.0.central_derivatives(), self.carriage(sample));
        self.0.each(|w| curls[w] - carriage * central[w])
    }

    /// Adds (f B', curl w') to `sums`, for B at the centre and at each sample.
    pub fn add_lowering(
        &self,
        f: f64,
        central: &Vec3,
        b: impl Fn(usize) -> Vec3,
        sums: &mut [f64; N],
    ) {
        for sample in 0..self.count() {
            let h = (b(sample) - self.carriage(sample) * central) * (f * self.volume());
            let terms = self.0.against(&h, &self.variations(sample));
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }

    /// Adds that term's matrix.
    pub fn add_lowering_matrix(&self, f: f64, matrix: &mut [[f64; N]; N]) {
        for tests in (0..self.count()).map(|sample| self.variations(sample)) {
            self.0.add_products(&tests, &tests.map(|own| own * (f * self.volume())), matrix);
        }
    }
}
