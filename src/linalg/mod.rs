//! Sparse linear algebra behind one interface, [`Solver`].
//!
//! Work is split by rows or into chunks of fixed length, and partial sums are added in order, so
//! that the same number of threads always gives the same bits.

mod arnoldi;
mod auxiliary;
mod coarsening;
mod dissection;
mod gmres;
mod lu;
mod multigrid;
mod smoother;
mod solver;
pub mod sparse;
mod sweeps;
pub mod vector;

pub use auxiliary::{Auxiliary, NodalInterpolation};
pub use solver::{Method, Policy, Preconditioning, Settings, Solver, System, factors_are_cheap};
pub use sweeps::Sweeps;

/// A matrix in compressed rows.
pub type Sparse<T = f64> = sprs::CsMatI<T, u32>;

#[cfg(test)]
mod tests;
