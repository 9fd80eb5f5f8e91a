//! The cycle for second order: sweeps over all unknowns, round the first-order cycle.
//!
//! The higher functions are too rough to need a coarse level of their own.

use super::auxiliary::Cycle;
use super::patches::Relaxation;
use super::sparse::{block_of, rows};
use super::vector::update;
use super::{CoarseLevel, KrylovStorage, LinearOperator, Preconditioner, Sparse};

/// A sweep, the first-order cycle, and a sweep back.
pub struct TwoLevelCycle {
    sweeps: Relaxation,
    /// The first-order unknowns, with their block of the matrix and its cycle.
    unknowns: Vec<u32>,
    block: Sparse,
    cycle: Cycle,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl TwoLevelCycle {
    pub fn new(matrix: &Sparse, CoarseLevel { unknowns, helpers, patches }: CoarseLevel) -> Self {
        let block = block_of(matrix, &unknowns);
        let (cycle, zeros) = (Cycle::new(&block, helpers), vec![0.0; unknowns.len()]);
        let sweeps = Relaxation::new(matrix, patches);
        Self { sweeps, unknowns, block, cycle, residual: zeros.clone(), correction: zeros }
    }
}

impl Preconditioner for TwoLevelCycle {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: &[f64],
        x: &mut [f64],
        _: f64,
    ) -> usize {
        let Self { sweeps, unknowns, block, cycle, residual, correction } = self;
        let matrix = operator.matrix();
        sweeps.start(matrix, rhs, x);
        update(residual, |i, residual| {
            let row = unknowns[i] as usize;
            *residual = rhs[row] - rows(matrix).times(row, x);
        });
        cycle.approximate(block, residual, correction);
        unknowns.iter().zip(correction).for_each(|(&i, change)| x[i as usize] += *change);
        sweeps.finish(matrix, rhs, x);
        1
    }

    fn storage(&self) -> KrylovStorage {
        KrylovStorage::of_linear(self.sweeps.size())
    }

    fn follow(&mut self, operator: &dyn LinearOperator) {
        self.sweeps.rebuild(operator.matrix());
        self.block = block_of(operator.matrix(), &self.unknowns);
        self.cycle.follow_matrix(&self.block, operator.kernel_ties());
    }
}
