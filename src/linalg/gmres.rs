//! Restarted flexible GMRES (Saad), in a weighted norm.

use super::arnoldi::Arnoldi;
use super::vector::{add_combination, update};

const LONGEST_CYCLE: usize = 40;
/// A cycle that has gained this much loses little by a restart, which spares the memory of more
/// vectors. Such cycles end at [`SHORT_CYCLE`].
const GOOD_REDUCTION: f64 = 2e-3;
const SHORT_CYCLE: usize = 12;

/// `out = A x`.
pub type Apply<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);
/// Approximates `out = A^-1 r`, knowing the factor by which the residual has yet to fall, and
/// returns the iterations that this counts as.
pub type Precondition<'a> = &'a mut dyn FnMut(&[f64], &mut [f64], f64) -> usize;

pub struct Goal<'a> {
    pub weights: &'a [f64],
    /// The weighted residual to reach.
    pub residual: f64,
    pub most_iterations: usize,
}

pub struct Outcome {
    pub iterations: usize,
    pub first_residual: f64,
    /// The weighted residual of the result, computed anew from it.
    pub residual: f64,
}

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
        operator: Apply,
        precondition: Precondition,
        rhs: &[f64],
        x: &mut [f64],
        goal: &Goal,
    ) -> Outcome {
        self.scratch.resize(x.len(), 0.0);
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
                let cost;
                (left, cost) = self.extend(operator, precondition, left, goal);
                iterations += cost;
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
        Outcome { iterations, first_residual, residual }
    }

    /// Starts from the weighted residual, and returns its norm.
    fn start_cycle(&mut self, operator: Apply, rhs: &[f64], x: &[f64], goal: &Goal) -> f64 {
        self.arnoldi.start(x.len(), |residual| {
            operator(x, residual);
            update(residual, |i, value| *value = (rhs[i] - *value) * goal.weights[i]);
        })
    }

    /// Adds one direction. Returns the residual then left, and the iterations that it counts as.
    fn extend(
        &mut self,
        operator: Apply,
        precondition: Precondition,
        left: f64,
        goal: &Goal,
    ) -> (f64, usize) {
        let mut cost = 0;
        let j = self.arnoldi.length();
        if self.directions.len() == j {
            self.directions.push(vec![0.0; self.scratch.len()]);
        }
        let left = self.arnoldi.extend(|factor, last, next| {
            update(&mut self.scratch, |i, value| *value = last[i] * factor / goal.weights[i]);
            cost = precondition(&self.scratch, &mut self.directions[j], goal.residual / left);
            operator(&self.directions[j], next);
            update(next, |i, value| *value *= goal.weights[i]);
        });
        (left, cost)
    }
}
