//! Restarted flexible GMRES (Saad), in a weighted norm.

use super::arnoldi::Arnoldi;
use super::vector::{add_combination, update};
use super::{LinearOperator, Preconditioner};

const LONGEST_CYCLE: usize = 40;
/// A cycle that has gained this much loses little by a restart, which spares the memory of more
/// vectors. Such cycles end at [`SHORT_CYCLE`].
const GOOD_REDUCTION: f64 = 2e-3;
const SHORT_CYCLE: usize = 12;

/// When an iteration is to stop.
pub struct Goal<'a> {
    pub weights: &'a [f64],
    /// The weighted residual to reach.
    pub residual: f64,
    pub most_iterations: usize,
}

/// How far an iteration got.
pub struct Convergence {
    pub iterations: usize,
    pub first_residual: f64,
    /// The weighted residual of the result, computed anew from it.
    pub residual: f64,
}

/// The work space, which is kept from solve to solve.
#[derive(Default)]
pub struct Gmres {
    arnoldi: Arnoldi<f64>,
    directions: Vec<Vec<f64>>,
    scratch: Vec<f64>,
}

impl Gmres {
    /// Improves `x` until the goal is met, or progress or the iterations run out. A cycle that
    /// makes `x` worse is undone.
    pub fn solve(
        &mut self,
        operator: &mut dyn LinearOperator,
        preconditioner: &mut dyn Preconditioner,
        rhs: &[f64],
        x: &mut [f64],
        goal: &Goal,
    ) -> Convergence {
        self.scratch.resize(x.len(), 0.0);
        self.arnoldi.ranks = operator.sharing().halo.ranks();
        let first_residual = self.start_cycle(operator, rhs, x, goal);
        let (mut residual, mut iterations) = (first_residual, 0);
        while residual > goal.residual && iterations < goal.most_iterations {
            let mut left = residual;
            let length = |left: f64| {
                if left < GOOD_REDUCTION * residual { SHORT_CYCLE } else { LONGEST_CYCLE }
            };
            while left > 0.95 * goal.residual
                && self.arnoldi.length() < length(left)
                && iterations < goal.most_iterations
            {
                left = self.extend(operator, preconditioner, left, goal, &mut iterations);
            }
            self.scratch.copy_from_slice(x);
            add_combination(x, &self.directions, &self.arnoldi.coefficients());
            let reached = self.start_cycle(operator, rhs, x, goal);
            if reached.is_nan() || reached > residual {
                x.copy_from_slice(&self.scratch);
                break;
            }
            if std::mem::replace(&mut residual, reached) * 0.9 < reached {
                break;
            }
        }
        Convergence { iterations, first_residual, residual }
    }

    /// Starts from the weighted residual, and returns its norm.
    fn start_cycle(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: &[f64],
        x: &[f64],
        goal: &Goal,
    ) -> f64 {
        self.arnoldi.start(x.len(), |residual| {
            operator.apply(x, residual);
            update(residual, |i, value| *value = (rhs[i] - *value) * goal.weights[i]);
        })
    }

    /// Adds one direction, counts its `iterations`, and returns the residual then left.
    fn extend(
        &mut self,
        operator: &mut dyn LinearOperator,
        preconditioner: &mut dyn Preconditioner,
        left: f64,
        goal: &Goal,
        iterations: &mut usize,
    ) -> f64 {
        let j = self.arnoldi.length();
        if self.directions.len() == j {
            self.directions.push(vec![0.0; self.scratch.len()]);
        }
        self.arnoldi.extend(|factor, last, next| {
            update(&mut self.scratch, |i, value| *value = last[i] * factor / goal.weights[i]);
            let (direction, reduction) = (&mut self.directions[j], goal.residual / left);
            *iterations += preconditioner.apply(operator, &self.scratch, direction, reduction);
            operator.apply(direction, next);
            update(next, |i, value| *value *= goal.weights[i]);
        })
    }
}
