//! The last resort: a factorisation that may choose any row as a pivot.

use super::sparse::{from_rows, row_weights, rows};
use super::{LinearOperator, Preconditioner, Sparse};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseRowMatRef, SymbolicSparseRowMatRef};

/// faer's own sparse LU, which is much slower than the multifrontal one.
pub struct PivotedLu(Lu<u32, f64>);

impl PivotedLu {
    /// `None` if a row or column is empty.
    pub fn new(matrix: &Sparse, shift: f64) -> Option<Self> {
        // faer stops at an exactly zero pivot, which the least shift avoids.
        let weights = row_weights(matrix);
        let shifted = from_rows(matrix.shape(), |i, entries| {
            entries.extend(rows(matrix).entries(i).map(|(j, a)| (j as u32, a)));
            entries.push((i as u32, shift.max(1e-14) / weights[i].powi(2)));
        });
        let (size, starts) = (shifted.rows(), shifted.indptr().into_raw_storage());
        let pattern =
            SymbolicSparseRowMatRef::new_checked(size, size, starts, None, shifted.indices());
        SparseRowMatRef::new(pattern, shifted.data()).sp_lu().ok().map(Self)
    }
}

impl Preconditioner for PivotedLu {
    fn apply(
        &mut self,
        _: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        _: f64,
    ) -> usize {
        out.copy_from_slice(residual);
        self.0.solve_in_place(faer::ColMut::from_slice_mut(out));
        1
    }
}
