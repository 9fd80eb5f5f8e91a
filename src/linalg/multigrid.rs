//! The V-cycle of algebraic multigrid.

use super::Sparse;
use super::coarsening::prolongation;
use super::smoother::{Fidelity, Smoother};
use super::sparse::{galerkin_product, multiply_with, to_single, transpose};
use super::triangle::Swept;
use super::vector::Entry;

/// A level this small is left to the smoother.
const COARSEST: usize = 4;
const MOST_LEVELS: usize = 25;
/// Without a wall the constants cost nothing, and the coarsest level would divide by rounding error.
const SHIFT: f64 = 1e-9;

/// A hierarchy for a scalar matrix, which acts on one right-hand side or on three at once.
pub struct Multigrid<V> {
    smoother: Smoother,
    coarse: Option<Box<Coarse<V>>>,
}

/// The next level down, and the ways to and from it.
struct Coarse<V> {
    fine_matrix: Sparse,
    prolongation: Sparse<f32>,
    restriction: Sparse<f32>,
    cycle: Multigrid<V>,
    rhs: Vec<V>,
    correction: Vec<V>,
    fine_work: [Vec<V>; 2],
}

impl<V: Entry + Swept> Multigrid<V> {
    pub fn new(matrix: Sparse) -> Self {
        Self::with_levels(shifted(matrix), MOST_LEVELS)
    }

    /// The sweeps alone, for a matrix that its diagonal dominates.
    pub fn of_one_level(matrix: Sparse) -> Self {
        Self::with_levels(matrix, 1)
    }

    /// With the first coarse level given by a `prolongation`.
    pub fn through(matrix: Sparse, prolongation: Sparse) -> Self {
        Self::above(shifted(matrix), Some(prolongation), MOST_LEVELS)
    }

    fn with_levels(matrix: Sparse, levels: usize) -> Self {
        let prolongation = (levels > 1 && matrix.rows() > COARSEST).then(|| prolongation(&matrix));
        Self::above(matrix, prolongation, levels)
    }

    fn above(matrix: Sparse, prolongation: Option<Sparse>, levels: usize) -> Self {
        let (smoother, size) = (Smoother::new(&matrix, 1.0, &[], Fidelity::Rough), matrix.rows());
        let coarse = prolongation.filter(|p| (1..size).contains(&p.cols())).map(|prolongation| {
            let prolongation = to_single(&prolongation);
            let restriction = transpose(&prolongation);
            let coarse_matrix = galerkin_product(&restriction, &matrix, &prolongation, |_, _| 1.0);
            Box::new(Coarse {
                rhs: vec![V::ZERO; coarse_matrix.rows()],
                correction: vec![V::ZERO; coarse_matrix.rows()],
                fine_work: [vec![V::ZERO; size], vec![V::ZERO; size]],
                cycle: Self::with_levels(coarse_matrix, levels - 1),
                fine_matrix: matrix,
                prolongation,
                restriction,
            })
        });
        Self { smoother, coarse }
    }

    /// Sets `x` to one cycle's approximation of the solution.
    pub fn apply(&mut self, rhs: &[V], x: &mut [V]) {
        self.smoother.apply(rhs, x);
        let Some(coarse) = self.coarse.as_deref_mut() else { return };
        let residual = &mut coarse.fine_work[0];
        multiply_with(&coarse.fine_matrix, x, residual, |i, r, product| *r = rhs[i] - product);
        multiply_with(&coarse.restriction, residual, &mut coarse.rhs, |_, r, sum| *r = sum);
        coarse.cycle.apply(&coarse.rhs, &mut coarse.correction);
        multiply_with(&coarse.prolongation, &coarse.correction, x, |_, x, change| *x += change);
        self.smoother.improve(&coarse.fine_matrix, rhs, x, &mut coarse.fine_work);
    }
}

fn shifted(mut matrix: Sparse) -> Sparse {
    for (row, mut entries) in matrix.outer_iterator_mut().enumerate() {
        entries.get_mut(row).into_iter().for_each(|diagonal| *diagonal *= 1.0 + SHIFT);
    }
    matrix
}
