//! The step's operator as the solver sees it.

use super::solver_choice::component_frames;
use crate::derham::{Anisotropy, QUADRATIC, QuadraturePoint, SpaceMatrix};
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::add_multiple;
use crate::linalg::{
    Auxiliary, CoarseLevel, ComponentMatrices, EdgeLevel, LinearOperator, PatternCache, Sharing,
    Sparse, Ties, Variant,
};
use crate::model::{Model, Pivots};
use crate::safe::Transport;

/// Does some `work` with what saturation adds to dH/dB in the B of these `fluxes`, which may be empty.
pub fn with_tangent<T>(
    model: &Model,
    fluxes: &[f64],
    work: impl FnOnce(Option<Anisotropy>) -> T,
) -> T {
    if fluxes.is_empty() {
        return work(None);
    }
    let field = model.complex.magnetic_field(fluxes);
    work(Some(&|at: &QuadraturePoint| model.materials.excess_of_slope(at, &field.at(at))))
}

/// The matrix, and the correction that is never assembled.
pub struct CorrectedMatrix<'a> {
    pub assembled: SpaceMatrix<'a, QUADRATIC>,
    pub transport: &'a mut Transport,
    pub on_walls: &'a [u32],
    pub model: &'a Model,
    pub pivots: &'a Pivots,
    pub weight: f64,
    /// Those of the B at which iron is linearised; empty if none saturates.
    pub fluxes: &'a [f64],
}

impl CorrectedMatrix<'_> {
    /// In air the gradients need no correction. Where the cycle is built at every step, it is spared finding that.
    fn within_conductors(&self, helpers: Auxiliary) -> Auxiliary {
        let complex = &self.model.complex;
        if complex.joints.is_empty() {
            return helpers;
        }
        let mut counts = vec![false; complex.count(0)];
        let conducting = complex.vertices_of(&self.model.conducting_cells());
        // A conductor's gradient goes on beyond a joint that it touches, wherever the other side then is.
        let touched = complex.joints.iter().map(|joint| complex.vertices_on(joint.sides()));
        let touched =
            touched.filter(|own| own.iter().any(|vertex| conducting.binary_search(vertex).is_ok()));
        let all = touched
            .flatten()
            .chain(conducting.iter().copied())
            .chain(complex.seam_pairs(0).flatten());
        all.for_each(|vertex| counts[vertex as usize] = true);
        helpers.with_kernel_at(|vertex| counts[vertex])
    }
}

impl LinearOperator for CorrectedMatrix<'_> {
    fn matrix(&self) -> &Sparse {
        self.assembled.matrix
    }

    fn sharing(&self) -> Sharing {
        self.assembled.sharing()
    }

    fn edge_level(&self) -> Option<EdgeLevel> {
        self.assembled.edge_level()
    }

    fn is_assembled(&self) -> bool {
        !self.transport.has_unassembled_part()
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.assembled.apply(x, out);
        if !self.is_assembled() {
            match self.assembled.ties {
                None => self.transport.add_unassembled(self.weight, x, out),
                Some(ties) => {
                    let (mut whole, mut rest) = (x.to_vec(), vec![0.0; x.len()]);
                    ties.impose(&mut whole);
                    self.transport.add_unassembled(self.weight, &whole, &mut rest);
                    ties.pass_on(&mut rest);
                    add_multiple(out, 1.0, &rest);
                }
            }
            self.on_walls.iter().for_each(|&i| out[i as usize] = x[i as usize]);
        }
    }

    fn variant(&self, which: Variant) -> Option<Sparse> {
        let mut matrix = match which {
            Variant::Whole => {
                let mut rest = self.transport.unassembled_part()?;
                rest.scale(self.weight);
                self.assembled.matrix
                    + &self.assembled.ties.map(|ties| ties.reduced(&[&rest])).unwrap_or(rest)
            }
            Variant::Damped => {
                let mut assembler = self.assembled.space.assembler();
                let conductivity = &self.model.materials.conductivity;
                with_tangent(self.model, self.fluxes, |excess| {
                    self.transport.assemble_damped(
                        &mut assembler,
                        conductivity,
                        excess,
                        self.weight,
                    );
                });
                assembler.matrix
            }
        };
        fix_rows(&mut matrix, self.on_walls);
        Some(matrix)
    }

    fn auxiliary_spaces_for_flow(&self) -> Option<Auxiliary> {
        // That cycle knows no ties.
        let is_served =
            |cells: &&[u32]| self.model.complex.has_any(cells) && self.assembled.ties.is_none();
        let moving = Some(self.transport.moving_cells()).filter(is_served)?;
        self.assembled.space.helpers_for_flow(self.assembled.fixed, moving)
    }

    fn component_matrices(&self) -> Option<ComponentMatrices> {
        let scalar = self.transport.nodal_matrix(&self.model.materials.conductivity, self.weight);
        let frames = component_frames(self.model, self.pivots);
        Some(self.assembled.space.components_between(self.assembled.fixed, &scalar, frames))
    }

    fn auxiliary_spaces(&self) -> Option<Auxiliary> {
        self.assembled.auxiliary_spaces().map(|helpers| self.within_conductors(helpers))
    }

    fn patterns(&self) -> Option<&PatternCache> {
        self.assembled.patterns()
    }

    fn kernel_ties(&self) -> Option<Ties> {
        self.assembled.kernel_ties()
    }

    fn coarse_level(&self) -> Option<CoarseLevel> {
        let level = self.assembled.coarse_level()?;
        Some(CoarseLevel { helpers: level.helpers.map(|own| self.within_conductors(own)), ..level })
    }
}
