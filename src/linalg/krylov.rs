//! The GMRES that suits a preconditioner, on one rank or on many.

use super::gmres::{Convergence, Gmres, Goal};
use super::shared::OwnRows;
use super::{KrylovStorage, LinearOperator, Preconditioner, lean_gmres};

/// Improves `x` until the goal is met, or progress or the iterations run out.
pub fn iterate(
    gmres: &mut Gmres,
    operator: &mut dyn LinearOperator,
    preconditioner: &mut dyn Preconditioner,
    rhs: &[f64],
    x: &mut [f64],
    goal: &Goal,
) -> Convergence {
    let mut solve =
        |operator: &mut dyn LinearOperator, rhs: &[f64], x: &mut [f64]| match preconditioner
            .storage()
        {
            KrylovStorage::Full => gmres.solve(operator, preconditioner, rhs, x, goal),
            _ => lean_gmres::solve(operator, preconditioner, rhs, x, goal),
        };
    let halo = operator.sharing().halo;
    if halo.ranks().is_alone() {
        return solve(operator, rhs, x);
    }
    let mut rhs = rhs.to_vec();
    halo.clear_ghosts(&mut rhs);
    halo.share(x);
    let reached = solve(&mut OwnRows::of(operator), &rhs, x);
    // Another rank's processor may round otherwise.
    halo.share(x);
    reached
}
