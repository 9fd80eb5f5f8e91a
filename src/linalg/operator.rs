//! What a Krylov method asks of a system and of its preconditioner.

use super::sparse::{from_rows, multiply_with, rows};
use super::{PatternCache, Sparse, Ties};
use crate::Vec3;
use crate::parallel::Halo;
use nalgebra::Matrix3;
use std::borrow::Cow;

/// A linear map. The rows of fixed unknowns are those of the identity.
pub trait LinearOperator {
    /// What preconditioners are built from: the operator itself, or the part that is assembled.
    fn matrix(&self) -> &Sparse;

    fn sharing(&self) -> Sharing {
        Sharing::default()
    }

    /// Whether [`Self::matrix`] is all of the operator.
    fn is_assembled(&self) -> bool {
        true
    }

    /// What LU factorises. A system of blocks assembles itself only for this; its [`Self::matrix`] is a diagonal
    /// that gives the scale of each row.
    fn to_factor(&self) -> Cow<'_, Sparse> {
        Cow::Borrowed(self.matrix())
    }

    /// For each unknown a node of the mesh, if the pivots need an order. Those of one node are eliminated together,
    /// the last first, and those of none before all.
    fn nodes(&self) -> Option<Vec<Option<u32>>> {
        None
    }

    /// Of a complex system, whose [`Self::to_factor`] is the real part.
    fn imaginary_part(&self) -> Option<&Sparse> {
        None
    }

    /// The real operator that is the sum of its two parts.
    fn sum_of_parts(&mut self) -> Option<&mut dyn LinearOperator> {
        None
    }

    /// Where the analysis of its pattern may be found, or left for others.
    fn patterns(&self) -> Option<&PatternCache> {
        None
    }

    /// The multigrid cycle of a system of blocks.
    fn block_cycle(&self) -> Option<Box<dyn Preconditioner>> {
        None
    }

    /// Assembles another matrix for a preconditioner, if the operator has that one.
    fn variant(&self, _which: Variant) -> Option<Sparse> {
        None
    }

    /// Sets `out` to A `x`.
    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        multiply_with(self.matrix(), x, out, |_, out, product| *out = product);
    }

    /// The spaces that multigrid needs, unless the unknowns are nodal.
    fn auxiliary_spaces(&self) -> Option<Auxiliary> {
        None
    }

    /// The [`Auxiliary::kernel_ties`] alone.
    fn kernel_ties(&self) -> Option<Ties> {
        None
    }

    /// The first-order part, if the operator is of second order.
    fn coarse_level(&self) -> Option<CoarseLevel> {
        None
    }

    /// What a parallel run needs in place of those, if the unknowns are of edges.
    fn edge_level(&self) -> Option<EdgeLevel> {
        None
    }

    /// The spaces for a flow through stretched cells, if that is what the operator holds.
    fn auxiliary_spaces_for_flow(&self) -> Option<Auxiliary> {
        None
    }

    /// For that flow, how the operator acts on each component of a smooth field at the vertices.
    fn component_matrices(&self) -> Option<ComponentMatrices> {
        None
    }
}

/// How the ranks share an operator's unknowns. By default one has them all.
#[derive(Clone, Default)]
pub struct Sharing {
    pub halo: Halo,
    /// Whether a row is the sum of those that the ranks have. Otherwise its owner has all of it.
    pub has_partial_rows: bool,
}

impl Sharing {
    pub fn whole_rows(halo: &Halo) -> Self {
        Self { halo: halo.clone(), has_partial_rows: false }
    }
}

/// The matrices that an operator with a flow can give, beside its own.
#[derive(Clone, Copy)]
pub enum Variant {
    /// With the part that is otherwise not assembled.
    Whole,
    /// With so much more mass that sweeps converge.
    Damped,
}

impl LinearOperator for &Sparse {
    fn matrix(&self) -> &Sparse {
        self
    }
}

/// A plain matrix, whose pattern may have been analysed before.
pub struct OfKnownPattern<'a> {
    pub matrix: &'a Sparse,
    pub patterns: &'a PatternCache,
    pub halo: &'a Halo,
}

impl LinearOperator for OfKnownPattern<'_> {
    fn matrix(&self) -> &Sparse {
        self.matrix
    }

    fn sharing(&self) -> Sharing {
        Sharing::whole_rows(self.halo)
    }

    fn patterns(&self) -> Option<&PatternCache> {
        Some(self.patterns)
    }
}

/// The spaces that help one space. Their images are zero on its fixed unknowns.
pub struct Auxiliary {
    /// The derivative from the space before: G for edges, C for faces.
    pub kernel: Sparse<i8>,
    /// How ranks share the unknowns of the space before, and the ties among those.
    pub kernel_halo: Halo,
    pub kernel_ties: Option<Ties>,
    /// The helpers of the space before, unless that is nodal.
    pub kernel_helpers: Option<Box<Auxiliary>>,
    /// None for a space of scalars.
    pub nodal: Option<NodalInterpolation>,
    /// The unknowns that sweeps must take together, where cells are stretched.
    pub patches: Vec<PatchUnknowns>,
    /// Those whose rows lack cells of other ranks.
    pub on_cuts: Vec<u32>,
}

impl Auxiliary {
    /// With only those unknowns of the space before that pass a `test`.
    pub fn with_kernel_at(self, test: impl Fn(usize) -> bool + Sync) -> Self {
        let kernel = from_rows(self.kernel.shape(), |row, entries| {
            let kept = rows(&self.kernel).entries(row).filter(|&(unknown, _)| test(unknown));
            entries.extend(kept.map(|(unknown, sign)| (unknown as u32, sign)));
        });
        Self { kernel, ..self }
    }
}

/// The first-order unknowns in a hierarchical basis. Their block of the matrix is the first-order matrix.
pub struct CoarseLevel {
    /// Ascending.
    pub unknowns: Vec<u32>,
    /// The helpers of that block, unless it is nodal.
    pub helpers: Option<Auxiliary>,
    /// Those of the whole matrix.
    pub patches: Vec<PatchUnknowns>,
}

/// Whitney's edges in a space that the ranks share, and the spaces that help them.
pub struct EdgeLevel {
    /// Each edge's unknown.
    pub unknowns: Vec<u32>,
    pub edges: Halo,
    pub gradient: Sparse<i8>,
    pub nodal: NodalInterpolation,
    /// Those of the whole matrix, and its unknowns whose rows lack cells of other ranks.
    pub patches: Vec<PatchUnknowns>,
    pub on_cuts: Vec<u32>,
}

/// Unknowns, in an order that keeps their matrix narrow. Patches may overlap.
pub type PatchUnknowns = Vec<u32>;

/// Takes a vector at each vertex to unknown i: `extents[i]` dot the sum over `vertices[i]`.
pub struct NodalInterpolation {
    pub vertices: Sparse<i8>,
    pub extents: Vec<Vec3>,
    /// How many times the Laplacian is held in the sum of the three components' matrices.
    pub multiplicity: f64,
    /// That of the vertices.
    pub halo: Halo,
}

/// A scalar matrix on the vertices for each component of a vector field.
pub struct ComponentMatrices {
    pub matrices: [Sparse; 3],
    /// For each vertex, the directions of the components as rows.
    pub frames: Vec<Matrix3<f64>>,
}

/// What GMRES keeps of each iteration with a preconditioner.
#[derive(Clone, Copy, PartialEq)]
pub enum KrylovStorage {
    /// The basis and the preconditioner's results.
    Full,
    /// Both in single precision, which suits one that has no more itself, on a well-conditioned matrix.
    Single,
    /// The basis alone, in single precision. The preconditioner is applied once more, and so must be linear.
    Basis,
}

impl KrylovStorage {
    /// For a linear one on so many unknowns. A small system is better off with the fewest iterations.
    pub fn of_linear(unknowns: usize) -> Self {
        if unknowns > 500_000 { Self::Basis } else { Self::Full }
    }
}

/// An approximate inverse. It may be an iteration itself, and need not be linear.
pub trait Preconditioner: Send + Sync {
    /// Sets `out` to about A^-1 `residual`, and returns the iterations that this counts as.
    ///
    /// `operator` is the one that it was built for, or a later version of it. The residual has yet
    /// to fall by the factor `reduction`.
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        reduction: f64,
    ) -> usize;

    fn storage(&self) -> KrylovStorage {
        KrylovStorage::Full
    }

    /// Called when a solve is over.
    fn free_work_space(&mut self) {}

    /// Adapts what is cheap to adapt to a later version of the operator.
    fn follow(&mut self, _operator: &dyn LinearOperator) {}
}
