//! GMRES whose basis has single precision, in a half or a quarter of the memory.
//!
//! That limits what one cycle can gain, but not the result, since each cycle starts from the true residual.

use super::arnoldi::Arnoldi;
use super::gmres::{Convergence, Goal};
use super::vector::{tabulate, update, weighted_norm};
use super::{KrylovStorage, LinearOperator, Preconditioner};

const MOST_REDUCTION: f64 = 1e-5;
/// The basis's rounding is far less than a short cycle leaves of such a gain, so its estimate needs no check.
const SURE_REDUCTION: f64 = 5e-5;
const SURE_CYCLE: usize = 8;
/// A cycle is as long as these bytes allow, within bounds.
const BYTES_OF_BASIS: usize = 1 << 29;
const SHORTEST_CYCLE: usize = 24;
const LONGEST_CYCLE: usize = 100;

/// Improves `x` until the goal is met, or progress or the iterations run out.
pub fn solve(
    operator: &mut dyn LinearOperator,
    preconditioner: &mut dyn Preconditioner,
    rhs: &[f64],
    x: &mut [f64],
    goal: &Goal,
) -> Convergence {
    let (size, weights) = (x.len(), goal.weights);
    let is_flexible = preconditioner.storage() == KrylovStorage::Single;
    let ranks = operator.sharing().halo.ranks();
    let longest = (BYTES_OF_BASIS / (4 * ranks.most(size))).clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
    let (mut arnoldi, mut work, mut direction) =
        (Arnoldi::<f32>::reorthogonalising(ranks), vec![0.0; size], vec![0.0; size]);
    let find_residual = |operator: &mut dyn LinearOperator, x: &[f64], work: &mut [f64]| {
        operator.apply(x, work);
        update(work, |i, own| *own = rhs[i] - *own);
        ranks.norm(weighted_norm(work, weights))
    };
    let first_residual = find_residual(operator, x, &mut work);
    let (mut residual, mut iterations) = (first_residual, 0);
    while residual > goal.residual && iterations < goal.most_iterations {
        let mut left = arnoldi.start(size, |first| {
            update(first, |i, own| *own = (work[i] * weights[i] / residual) as f32)
        });
        let needed = goal.residual / residual;
        let (wanted, mut directions) = ((0.95 * needed).max(MOST_REDUCTION), Vec::new());
        while left > wanted && arnoldi.length() < longest && iterations < goal.most_iterations {
            left = arnoldi.extend(|factor, last, next| {
                update(&mut work, |i, own| *own = f64::from(last[i]) * factor / weights[i]);
                iterations += preconditioner.apply(operator, &work, &mut direction, needed / left);
                if is_flexible {
                    // Any direction will do, so the rounded one is exact.
                    let single = tabulate(size, |i| (direction[i] / weights[i]) as f32);
                    update(&mut direction, |i, own| *own = f64::from(single[i]) * weights[i]);
                    directions.push(single);
                }
                operator.apply(&direction, &mut work);
                update(next, |i, own| *own = (work[i] * weights[i]) as f32);
            });
        }
        if is_flexible {
            let shares = arnoldi.coefficients();
            update(&mut direction, |i, own| {
                let terms =
                    directions.iter().zip(&shares).map(|(own, share)| f64::from(own[i]) * share);
                *own = terms.sum::<f64>() * residual * weights[i];
            });
        } else {
            let combined = arnoldi.solution();
            update(&mut work, |i, own| *own = f64::from(combined[i]) * residual / weights[i]);
            preconditioner.apply(operator, &work, &mut direction, 1.0);
        }
        update(&mut direction, |i, own| *own += x[i]);
        let is_sure = is_flexible
            && left <= 0.95 * needed
            && needed > SURE_REDUCTION
            && arnoldi.length() <= SURE_CYCLE;
        let reached =
            if is_sure { left * residual } else { find_residual(operator, &direction, &mut work) };
        if reached.is_nan() || reached > residual {
            break;
        }
        x.copy_from_slice(&direction);
        if std::mem::replace(&mut residual, reached) * 0.95 < reached {
            break;
        }
    }
    Convergence { iterations, first_residual, residual }
}
