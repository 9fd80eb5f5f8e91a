//! Why a system was not solved.

use super::{Preconditioning, SolverSettings};

/// A failure, in numbers. What the user can do about it is for the caller to say.
#[derive(Clone, Copy, Debug)]
pub enum SolveError {
    /// The LU factors do not fit in memory.
    TooLarge { unknowns: usize },
    /// A row or column is empty.
    Singular,
    /// The strongest preconditioner allowed, `last`, left this relative residual.
    Stalled { residual: f64, iterations: usize, last: Preconditioning, settings: SolverSettings },
}
