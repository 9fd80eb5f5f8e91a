//! The variants of the step's matrix that multigrid needs for a flow through stretched cells. They do
//! not affect the result, and their factors are the best in trials.

use super::Transport;
use crate::derham::{Anisotropy, Assembler, CellField, Form};
use crate::linalg::Sparse;
use nalgebra::Matrix3;

const DAMPING: f64 = 2.5;
const LEFT_TO_SMOOTH_FIELDS: f64 = 0.22;
const UPWINDING: f64 = 0.6;

impl Transport {
    /// The matrix with as much more mass as if the flow crossed less than a cell in the step.
    pub fn assemble_damped(
        &self,
        assembler: &mut Assembler,
        gamma: &CellField<f64>,
        excess: Option<Anisotropy>,
        k: f64,
    ) {
        let damped = gamma.map(|cell, gamma| {
            let crossings = self.complex.mesh.simplex(cell).crossing_rate(&self.beta(cell));
            gamma + DAMPING * k * crossings
        });
        self.assemble(assembler, &damped, excess, k);
    }

    /// The operator as it acts on one component of a smooth field without divergence:
    /// gamma + k (beta . grad - div alpha grad), on the vertices and without walls.
    pub fn nodal_matrix(&self, gamma: &[f64], k: f64) -> Sparse {
        let space = self.complex.space(Form::new(3, 0));
        let mut assembler = space.assembler();
        let left = if self.has_unassembled_part() { LEFT_TO_SMOOTH_FIELDS } else { 1.0 };
        space.fill(&mut assembler, |cell| {
            let (element, beta) = (space.element(cell), self.beta(cell));
            let (alpha, sweep) = (self.alpha[cell], element.simplex.extent_along(&beta));
            let direction = beta.try_normalize(0.0).unwrap_or_default();
            let streamline = UPWINDING * sweep * sweep / (sweep + 6.0 * alpha);
            // A tensor K on the curl is (trace K - K) / 2 on the gradient, in the components' mean.
            let on_curl = self.diffusion_in(cell).map_or(Matrix3::zeros(), |own| {
                own.iter().sum::<Matrix3<f64>>() * (left / own.len() as f64)
            });
            let diffusion = Matrix3::identity() * (alpha + on_curl.trace() / 2.0) - on_curl / 2.0
                + direction * direction.transpose() * streamline;
            let (mass, gradients) = (element.mass(gamma[cell]), element.central_derivatives());
            let weight = k * element.simplex.volume();
            element.each(|i| {
                let flux = diffusion * gradients[i] + beta / 4.0;
                element.each(|j| mass[i][j] + weight * flux.dot(&gradients[j]))
            })
        });
        assembler.matrix
    }
}
