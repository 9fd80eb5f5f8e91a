//! The variants of the step's matrix that multigrid needs for a flow through stretched cells. They do
//! not affect the result, and their factors are the best in trials.

use super::Transport;
use crate::derham::{Assembler, Form};
use crate::linalg::Sparse;
use crate::linalg::vector::tabulate;

const DAMPING: f64 = 2.5;
const LEFT_TO_SMOOTH_FIELDS: f64 = 0.22;
const UPWINDING: f64 = 0.3;

impl Transport {
    /// The matrix with as much more mass as if the flow crossed less than a cell in the step.
    pub fn assemble_damped(&self, assembler: &mut Assembler, gamma: &[f64], k: f64) {
        let damped = tabulate(gamma.len(), |cell| {
            let beta = self.beta(cell);
            let crossings =
                beta.norm_squared() / self.complex.mesh.simplex(cell).extent_along(&beta);
            gamma[cell] + DAMPING * k * crossings.max(0.0)
        });
        self.assemble(assembler, &damped, k);
    }

    /// The matrix as it acts on smooth fields, from which the correction takes most of the diffusion.
    pub fn assemble_gentle(&self, assembler: &mut Assembler, gamma: &[f64], k: f64) {
        let share = if self.has_unassembled_part() { LEFT_TO_SMOOTH_FIELDS } else { 1.0 };
        let gentle = tabulate(self.diffusion.len(), |place| self.diffusion[place] * share);
        self.assemble_with(&gentle, assembler, gamma, k);
    }

    /// The streamline diffusion that upwinds a nodal field, as a matrix on the vertices.
    pub fn upwinding(&self, k: f64) -> Sparse {
        let space = self.complex.space(Form::new(3, 0));
        let mut assembler = space.assembler();
        space.fill(&mut assembler, |cell| {
            let (element, beta) = (space.element(cell), self.beta(cell));
            let direction = beta.try_normalize(0.0).unwrap_or_default();
            let slopes = element.against(&direction, &element.mean_derivatives());
            let sweep = element.simplex.extent_along(&beta);
            let diffusion = UPWINDING * sweep * sweep / (sweep + 6.0 * self.alpha[cell]);
            slopes.map(|a| slopes.map(|b| a * b * k * diffusion * element.simplex.volume()))
        });
        assembler.matrix
    }
}
