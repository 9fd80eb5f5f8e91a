//! Conjugate gradients with Gauss-Seidel sweeps, for mass matrices.

use super::Sparse;
use super::smoother::Smoother;
use super::sparse::{from_rows, multiply_with, rows};
use super::vector::{dot, update};
use crate::{Error, Result};

/// A mass matrix needs about ten, and one with slivers some hundreds.
const MOST_ITERATIONS: usize = 5000;

/// A solver for one positive definite matrix. Unknowns with empty rows keep their values.
pub struct ConjugateGradient {
    matrix: Sparse,
    smoother: Smoother,
    work: [Vec<f64>; 3],
}

impl ConjugateGradient {
    /// The solver for `matrix` without the rows and columns `left_out`.
    pub fn new(matrix: &Sparse, left_out: &[u32]) -> Self {
        let mut is_kept = vec![true; matrix.rows()];
        left_out.iter().for_each(|&i| is_kept[i as usize] = false);
        let matrix = from_rows(matrix.shape(), |i, entries| {
            let kept = rows(matrix).entries(i).filter(|&(j, _)| is_kept[i] && is_kept[j]);
            entries.extend(kept.map(|(j, a)| (j as u32, a)));
        });
        let work = [(); 3].map(|()| vec![0.0; matrix.rows()]);
        Self { smoother: Smoother::new(&matrix), matrix, work }
    }

    /// Improves `x` until the energy of its error is about `tolerance`² times its own.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: f64) -> Result<()> {
        let [residual, direction, work] = &mut self.work;
        multiply_with(&self.matrix, x, residual, |i, r, product| *r = rhs[i] - product);
        self.smoother.apply(rhs, work);
        let rhs_energy = dot(rhs, work);
        self.smoother.apply(residual, direction);
        let mut energy = dot(residual, direction);
        // A zero right-hand side sets no scale, so the first residual gives the least one.
        let goal = tolerance.powi(2) * rhs_energy.max(1e-8 * energy);
        for _ in 0..MOST_ITERATIONS {
            if energy <= goal {
                return Ok(());
            }
            if !energy.is_finite() {
                break;
            }
            multiply_with(&self.matrix, direction, work, |_, out, product| *out = product);
            let length = energy / dot(direction, work);
            update(x, |i, x| *x += length * direction[i]);
            update(residual, |i, r| *r -= length * work[i]);
            self.smoother.apply(residual, work);
            let previous = std::mem::replace(&mut energy, dot(residual, work));
            update(direction, |i, d| *d = work[i] + energy / previous * *d);
        }
        Err(Error::Numerical(
            "the current density did not converge. Look for nearly flat cells in the \
             conductors, and remesh there."
                .into(),
        ))
    }
}
