//! The choices that a solver is given.

use crate::parallel::Ranks;
use serde::{Deserialize, Serialize};

/// How the linear systems are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Method {
    /// Chosen from the problem and from measured iteration counts.
    #[default]
    Auto,
    /// Sparse LU.
    Direct,
    /// GMRES with auxiliary-space multigrid.
    Iterative,
}

impl Method {
    /// The preconditioner to start with, given what suits the problem.
    pub fn start(self, direct_pays: bool, sweeps_suffice: bool) -> Preconditioning {
        match self {
            Self::Direct => Preconditioning::Lu,
            Self::Auto if direct_pays => Preconditioning::Lu,
            _ if sweeps_suffice => Preconditioning::Sweeps,
            _ => Preconditioning::Multigrid,
        }
    }
}

/// Whether a factorisation costs no more than a few iterative solves on a mesh of this dimension.
pub fn factors_are_cheap(dim: usize, unknowns: usize) -> bool {
    unknowns <= if dim == 2 { 1_000_000 } else { 10_000 }
}

/// The preconditioners. Checkpoints hold them by their places here.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Preconditioning {
    Sweeps,
    Multigrid,
    Lu,
    PivotedLu,
    /// That of the whole operator, where a part of it is not in the matrix.
    WholeLu,
    /// These two take the place of multigrid and of LU on several ranks.
    Hypre,
    FactoredPieces,
}

impl Preconditioning {
    /// The nearest that these `ranks` have.
    pub fn suited_to(self, ranks: Ranks) -> Self {
        match (self, ranks.is_alone()) {
            (Self::Hypre | Self::FactoredPieces, true) => Self::Multigrid,
            (Self::Multigrid | Self::Lu | Self::PivotedLu | Self::WholeLu, false) => Self::Hypre,
            _ => self,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Sweeps => "iterative (GMRES with Gauss-Seidel sweeps)",
            Self::Multigrid => "iterative (GMRES with multigrid)",
            Self::Lu => "direct (nested-dissection LU)",
            Self::PivotedLu => "direct (LU with full row pivoting)",
            Self::WholeLu => "direct (LU of the operator with its correction)",
            Self::Hypre => "iterative (GMRES with hypre's multigrid)",
            Self::FactoredPieces => "iterative (GMRES with hypre's multigrid and each rank's LU)",
        }
    }
}

/// What a solver is asked to do.
#[derive(Clone, Copy, Debug)]
pub struct SolverSettings {
    pub method: Method,
    /// The residual to reach, relative to the right-hand side.
    pub tolerance: f64,
    /// The share by which a factorisation enlarges the diagonal of a singular matrix. The
    /// iteration still solves the singular system, so the result does not depend on it.
    pub shift: f64,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self { method: Method::Auto, tolerance: 1e-8, shift: 1e-11 }
    }
}

impl SolverSettings {
    /// The share of a sum's terms below which a residual is taken for their rounding error.
    pub fn rounding_level(&self) -> f64 {
        self.tolerance.min((1e-4 * self.tolerance).max(1e-13))
    }
}
