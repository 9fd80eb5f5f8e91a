//! What a user can do about a linear system that was not solved.

use crate::Error;
use crate::linalg::{Method, SolveError};
use crate::parallel::Ranks;
use crate::text::short;

impl From<SolveError> for Error {
    fn from(failure: SolveError) -> Self {
        Self::Numerical(match failure {
            SolveError::TooLarge { unknowns } => format!(
                "the LU factors for {unknowns} unknowns do not fit in this machine's memory. Set \
                 \"solver\": {{\"method\": \"iterative\"}}, or use a coarser mesh."
            ),
            SolveError::Singular => "the matrix is singular: a row or column is empty.".into(),
            SolveError::Stalled { residual, iterations, last, settings } => {
                let advice = if last != last.suited_to(Ranks::ALONE) {
                    "With a fast flow, shorten the step. Or start the run without mpirun, which allows a direct solver."
                } else if settings.method == Method::Iterative {
                    "Try \"solver\": {\"method\": \"auto\"}, or a looser \"tolerance\"."
                } else {
                    "With a fast flow, shorten the step. Otherwise the matrix may be singular, or \"solver\": \
                     {\"tolerance\": ...} below what rounding allows."
                };
                format!(
                    "the linear solver did not converge: the relative residual is {} after {iterations} \
                     iterations, and the tolerance is {}. The last method tried was {}. {advice}",
                    short(residual),
                    short(settings.tolerance),
                    last.describe()
                )
            }
        })
    }
}
