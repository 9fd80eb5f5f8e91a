//! The auxiliary-space cycle for a flow through stretched cells.
//!
//! With a long step, three things fail there in the plain cycle. Each has its remedy here:
//!
//! - Sweeps diverge, as nothing upwinds the field along a layer. So their patches are solved with more
//!   mass, as if the flow crossed less than a cell in a step.
//! - That mass holds back the gradients, and every change of a moving field calls for one: the
//!   potential v . A. So the whole kernel is corrected after each stage.
//! - The matrix damps smooth fields that the operator does not. So the residuals are the operator's,
//!   and the nodal matrices have little diffusion across the flow.

use super::auxiliary::KernelCorrection;
use super::nodal::NodalCorrection;
use super::patches::Relaxation;
use super::sparse::multiply_with;
use super::vector::update;
use super::{Auxiliary, LinearOperator, Preconditioner, Variant};
use crate::parallel::Halo;
use std::mem::take;

/// A sweep, the nodal correction and a sweep back, each followed by the kernel's correction.
pub struct FlowCycle {
    sweeps: Relaxation,
    kernel: KernelCorrection,
    nodal: NodalCorrection,
    residual: Vec<f64>,
    halo: Halo,
}

impl FlowCycle {
    pub fn new(operator: &dyn LinearOperator, mut helpers: Auxiliary) -> Option<Self> {
        let (matrix, halo) = (operator.matrix(), operator.sharing().halo);
        let (patches, on_cuts) = (take(&mut helpers.patches), take(&mut helpers.on_cuts));
        let nodal = NodalCorrection::separate(
            matrix,
            helpers.nodal.take()?,
            operator.component_matrices()?,
        );
        Some(Self {
            sweeps: Relaxation::on_piece(
                &operator.variant(Variant::Damped)?,
                patches,
                on_cuts,
                halo.clone(),
            ),
            kernel: KernelCorrection::new(matrix, helpers),
            nodal,
            residual: vec![0.0; matrix.rows()],
            halo,
        })
    }

    /// What is not assembled has no part in a gradient's residual.
    fn correct_kernel(&mut self, operator: &dyn LinearOperator, rhs: &[f64], x: &mut [f64]) {
        multiply_with(operator.matrix(), x, &mut self.residual, |i, r, product| {
            *r = rhs[i] - product
        });
        self.halo.share(&mut self.residual);
        self.kernel.add(&self.residual, x);
    }
}

impl Preconditioner for FlowCycle {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: &[f64],
        x: &mut [f64],
        _: f64,
    ) -> usize {
        self.sweeps.start(operator.matrix(), rhs, x);
        self.correct_kernel(operator, rhs, x);

        operator.apply(x, &mut self.residual);
        update(&mut self.residual, |i, r| *r = rhs[i] - *r);
        self.halo.share(&mut self.residual);
        self.nodal.add(&self.residual, x);
        self.correct_kernel(operator, rhs, x);

        // The sweep back holds the part that is not assembled as it is now.
        operator.apply(x, &mut self.residual);
        multiply_with(operator.matrix(), x, &mut self.residual, |i, r, product| {
            *r = rhs[i] - *r + product
        });
        self.sweeps.finish(operator.matrix(), &self.residual, x);
        self.correct_kernel(operator, rhs, x);
        1
    }

    fn follow(&mut self, operator: &dyn LinearOperator) {
        if let Some(damped) = operator.variant(Variant::Damped) {
            self.sweeps.rebuild(&damped);
        }
        self.nodal.follow(operator.matrix());
    }
}
