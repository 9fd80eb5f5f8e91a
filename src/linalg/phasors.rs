//! The complex system (K + i M) z = f, from the real operator K + M and its preconditioners.
//!
//! A vector holds the real parts and then the imaginary ones.

use super::sparse::{from_diagonal, multiply_with, row_weights, rows};
use super::vector::{tabulate, update, update_both};
use super::{
    KrylovStorage, LinearOperator, PatternCache, Preconditioner, Sparse, Variant, suitable_cycle,
};
use std::borrow::Cow;

/// K + i M.
pub struct PhasorSystem<'a> {
    sum: &'a mut dyn LinearOperator,
    /// Its rows of fixed unknowns are empty.
    mass: &'a Sparse,
    scales: Sparse,
}

impl<'a> PhasorSystem<'a> {
    /// From the `sum` K + M.
    pub fn new(sum: &'a mut dyn LinearOperator, mass: &'a Sparse) -> Self {
        let scales: Vec<f64> = row_weights(sum.matrix()).iter().map(|own| own.powi(-2)).collect();
        Self { scales: from_diagonal(&scales.repeat(2)), sum, mass }
    }
}

impl LinearOperator for PhasorSystem<'_> {
    fn matrix(&self) -> &Sparse {
        &self.scales
    }

    fn is_assembled(&self) -> bool {
        self.sum.is_assembled()
    }

    fn apply(&mut self, z: &[f64], out: &mut [f64]) {
        let ((x, y), (real, imaginary)) = (z.split_at(z.len() / 2), out.split_at_mut(z.len() / 2));
        self.sum.apply(x, real);
        self.sum.apply(y, imaginary);
        let mass = rows(self.mass);
        update_both(real, imaginary, |i, real, imaginary| {
            let (of_x, of_y) = (mass.times(i, x), mass.times(i, y));
            *real -= of_x + of_y;
            *imaginary += of_x - of_y;
        });
    }

    fn to_factor(&self) -> Cow<'_, Sparse> {
        Cow::Owned(less(self.sum.matrix().clone(), self.mass))
    }

    fn variant(&self, which: Variant) -> Option<Sparse> {
        Some(less(self.sum.variant(which)?, self.mass))
    }

    fn imaginary_part(&self) -> Option<&Sparse> {
        Some(self.mass)
    }

    fn sum_of_parts(&mut self) -> Option<&mut dyn LinearOperator> {
        Some(self.sum)
    }

    fn block_cycle(&self) -> Option<Box<dyn Preconditioner>> {
        Some(Box::new(SquareBlock {
            cycle: suitable_cycle(self.sum),
            rhs: vec![0.0; self.mass.rows()],
        }))
    }

    fn patterns(&self) -> Option<&PatternCache> {
        self.sum.patterns()
    }
}

/// `matrix` less a `part` within its pattern, which it keeps.
fn less(mut matrix: Sparse, part: &Sparse) -> Sparse {
    for (row, mut entries) in matrix.outer_iterator_mut().enumerate() {
        for (column, value) in rows(part).entries(row) {
            entries.get_mut(column).into_iter().for_each(|own| *own -= value);
        }
    }
    matrix
}

/// The square block preconditioner of Axelsson and Kucherov: the system with K + 2 M for its last block, which takes
/// two solves with K + M. If those are exact and K is symmetric, the eigenvalues lie from 1/2 to 1 at any frequency.
struct SquareBlock {
    cycle: Box<dyn Preconditioner>,
    rhs: Vec<f64>,
}

impl Preconditioner for SquareBlock {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        reduction: f64,
    ) -> usize {
        let ((f, g), (x, y)) =
            (residual.split_at(self.rhs.len()), out.split_at_mut(self.rhs.len()));
        self.rhs = tabulate(f.len(), |i| f[i] + g[i]);
        operator.sum_of_parts().map(|sum| self.cycle.apply(sum, &self.rhs, x, reduction));
        if let Some(mass) = operator.imaginary_part() {
            multiply_with(mass, x, &mut self.rhs, |i, rhs, product| *rhs = g[i] - product);
        }
        operator.sum_of_parts().map(|sum| self.cycle.apply(sum, &self.rhs, y, reduction));
        update(x, |i, x| *x -= y[i]);
        1
    }

    fn storage(&self) -> KrylovStorage {
        self.cycle.storage()
    }
}
