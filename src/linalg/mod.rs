//! Sparse linear algebra. [`Solver`] runs GMRES on any [`LinearOperator`], and chooses its
//! [`Preconditioner`].
//!
//! Work is split by rows or into chunks of fixed length, and partial sums are added in order, so
//! that the same number of threads and ranks always gives the same bits.

mod arnoldi;
mod auxiliary;
mod coarsening;
mod dissection;
mod eigen;
mod failure;
mod flow_cycle;
mod gmres;
mod krylov;
mod lean_gmres;
mod lu;
mod mass;
mod multigrid;
mod nodal;
mod operator;
mod parallel_cycle;
mod patches;
mod pattern_cache;
mod phasors;
mod pivoted;
mod settings;
mod shared;
mod shared_multigrid;
mod skyline;
mod smoother;
mod solver;
pub mod sparse;
mod sweeps;
mod ties;
mod triangle;
mod two_level;
pub mod vector;

pub use eigen::{EigenProblem, Eigenpair, eigenpairs};
pub use failure::SolveError;
pub use mass::MassSolver;
pub use multigrid::Multigrid;
pub use operator::{
    Auxiliary, CoarseLevel, ComponentMatrices, EdgeLevel, KrylovStorage, LinearOperator,
    NodalInterpolation, OfKnownPattern, PatchUnknowns, Preconditioner, Sharing, Variant,
};
pub use patches::Relaxation;
pub use pattern_cache::PatternCache;
pub use phasors::PhasorSystem;
pub use settings::{Method, Preconditioning, SolverSettings, factors_are_cheap};
pub use shared::SharedMatrix;
pub use solver::{
    Policy, RightHandSide, Solver, VANISHING, rounding_beside, suitable_cycle, weights_of,
};
pub use sweeps::Unconverged;
pub use ties::{Tie, TieTerm, Ties};
pub use vector::Phasor;

/// A matrix in compressed rows.
pub type Sparse<T = f64> = sprs::CsMatI<T, u32>;

#[cfg(test)]
mod tests;
