//! The auxiliary-space preconditioner of Hiptmair and Xu.
//!
//! Sweeps cannot reduce two kinds of error in an edge or face space: the kernel of the
//! derivative, and smooth vector fields. Each is the image of a space that multigrid can treat.

use super::multigrid::Multigrid;
use super::nodal::NodalCorrection;
use super::patches::Relaxation;
use super::shared_multigrid::SharedMultigrid;
use super::sparse::{
    decoupled, diagonal, from_rows, galerkin_product, multiply_with, rows, transpose,
};
use super::{Auxiliary, KrylovStorage, LinearOperator, Preconditioner, Sparse, Ties};
use crate::parallel::Halo;
use std::mem::take;

/// An approximate inverse that needs no factorisation.
pub enum Cycle {
    Nodal(Box<Multigrid<f64>>),
    SharedNodal(SharedMultigrid),
    Vector(Box<VectorCycle>),
}

impl Cycle {
    pub fn new(matrix: &Sparse, helpers: Option<Auxiliary>) -> Self {
        Self::shared(matrix, helpers, &Halo::ALONE)
    }

    /// Ranks have it only for potentials.
    fn shared(matrix: &Sparse, helpers: Option<Auxiliary>, halo: &Halo) -> Self {
        match helpers {
            Some(helpers) => Self::Vector(Box::new(VectorCycle::new(matrix, helpers, halo))),
            None if let Some(shared) = SharedMultigrid::of_vertices(matrix, halo) => {
                Self::SharedNodal(shared)
            }
            None => Self::Nodal(Box::new(Multigrid::new(decoupled(matrix)))),
        }
    }

    /// The potentials' matrix is one of mass alone, which no joint changes. Their ties must be exact.
    pub(super) fn follow_matrix(&mut self, matrix: &Sparse, kernel_ties: Option<Ties>) {
        if let Self::Vector(cycle) = self {
            cycle.sweeps.rebuild(matrix);
            cycle.nodal.iter_mut().for_each(|nodal| nodal.follow(matrix));
            cycle.kernel.ties = kernel_ties;
        }
    }

    pub(super) fn approximate(&mut self, matrix: &Sparse, rhs: &[f64], x: &mut [f64]) {
        match self {
            Self::Nodal(multigrid) => multigrid.apply(rhs, x),
            Self::SharedNodal(multigrid) => multigrid.approximate(rhs, x),
            Self::Vector(cycle) => cycle.apply(matrix, rhs, x),
        }
    }
}

impl Preconditioner for Cycle {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: &[f64],
        x: &mut [f64],
        _: f64,
    ) -> usize {
        self.approximate(operator.matrix(), rhs, x);
        1
    }

    fn storage(&self) -> KrylovStorage {
        match self {
            Self::Nodal(_) | Self::SharedNodal(_) => KrylovStorage::Full,
            Self::Vector(cycle) => KrylovStorage::of_linear(cycle.kernel.derivative.rows()),
        }
    }

    fn follow(&mut self, operator: &dyn LinearOperator) {
        self.follow_matrix(operator.matrix(), operator.kernel_ties());
    }
}

/// The cycle for edges or faces: a sweep, the two corrections, and a sweep back. Without the nodal
/// correction it serves quadratic potentials, whose linear ones take the kernel's place.
pub struct VectorCycle {
    sweeps: Relaxation,
    kernel: KernelCorrection,
    nodal: Option<NodalCorrection>,
    halo: Halo,
}

impl VectorCycle {
    fn new(matrix: &Sparse, mut helpers: Auxiliary, halo: &Halo) -> Self {
        let nodal = helpers.nodal.take();
        let (patches, on_cuts) = (take(&mut helpers.patches), take(&mut helpers.on_cuts));
        let (nodal, (kernel, sweeps)) = halo.ranks().join(
            || nodal.map(|nodal| NodalCorrection::shared(matrix, nodal)),
            || {
                (
                    KernelCorrection::new(matrix, helpers),
                    Relaxation::on_piece(matrix, patches, on_cuts, halo.clone()),
                )
            },
        );
        Self { sweeps, kernel, nodal, halo: halo.clone() }
    }

    fn apply(&mut self, matrix: &Sparse, rhs: &[f64], x: &mut [f64]) {
        self.sweeps.start(matrix, rhs, x);
        let residual = self.sweeps.scratch();
        multiply_with(matrix, x, residual, |i, r, product| *r = rhs[i] - product);
        self.halo.share(residual);
        self.kernel.add(residual, x);
        if let Some(nodal) = &mut self.nodal {
            multiply_with(matrix, x, residual, |i, r, product| *r = rhs[i] - product);
            nodal.add(residual, x);
        }
        self.sweeps.finish(matrix, rhs, x);
    }
}

/// A cycle for the potential of the error that has no derivative.
pub struct KernelCorrection {
    derivative: Sparse<i8>,
    transposed: Sparse<i8>,
    ties: Option<Ties>,
    matrix: Sparse,
    cycle: Cycle,
    rhs: Vec<f64>,
    potential: Vec<f64>,
}

impl KernelCorrection {
    /// From the kernel of some `helpers`.
    pub fn new(fine: &Sparse, helpers: Auxiliary) -> Self {
        let Auxiliary {
            kernel: derivative, kernel_halo, kernel_ties: ties, kernel_helpers, ..
        } = helpers;
        let transposed = transpose(&derivative);
        let matrix = potentials_matrix(fine, &derivative, &transposed, ties.as_ref());
        let cycle = Cycle::shared(&matrix, kernel_helpers.map(|helpers| *helpers), &kernel_halo);
        // Multigrid has a copy of its own.
        let matrix = if matches!(cycle, Cycle::Vector(_)) { matrix } else { Sparse::zero((0, 0)) };
        let (rhs, potential) = (vec![0.0; derivative.cols()], vec![0.0; derivative.cols()]);
        Self { derivative, transposed, ties, matrix, cycle, rhs, potential }
    }

    pub fn add(&mut self, residual: &[f64], x: &mut [f64]) {
        multiply_with(&self.transposed, residual, &mut self.rhs, |_, rhs, sum| *rhs = sum);
        self.ties.iter().for_each(|ties| ties.pass_on(&mut self.rhs));
        self.cycle.approximate(&self.matrix, &self.rhs, &mut self.potential);
        self.ties.iter().for_each(|ties| ties.impose(&mut self.potential));
        multiply_with(&self.derivative, &self.potential, x, |_, x, change| *x += change);
    }
}

/// What a `fine` matrix is on the potentials. A row is empty where they need no correction.
pub fn potentials_matrix(
    fine: &Sparse,
    derivative: &Sparse<i8>,
    transposed: &Sparse<i8>,
    ties: Option<&Ties>,
) -> Sparse {
    let product = galerkin_product(transposed, fine, derivative, |_, _| 1.0);
    let product = ties.map(|ties| ties.reduced(&[&product])).unwrap_or(product);
    // Only the mass term survives the product. Where there is none, as in an insulator, the
    // product is rounding error, and the kernel needs no correction.
    let (own, fine_diagonal) = (diagonal(&product), diagonal(fine));
    let terms =
        |i: usize| rows(transposed).entries(i).map(|(j, _)| fine_diagonal[j].abs()).sum::<f64>();
    let real: Vec<bool> = (0..own.len()).map(|i| own[i] > 1e-12 * terms(i)).collect();
    from_rows(product.shape(), |i, entries| {
        // The shift makes the potential of a floating conductor definite, also where it is so
        // weak that the product's rounding counts.
        let shift = 1e-7 * own[i] + 1e-13 * terms(i);
        let shifted = |(j, a): (usize, f64)| (j as u32, if i == j { a + shift } else { a });
        entries.extend(rows(&product).entries(i).filter(|e| real[i] && real[e.0]).map(shifted));
    })
}
