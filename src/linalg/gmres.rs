//! Restarted flexible GMRES (Saad), in a weighted norm.

use super::vector::{add_combination, dot, dots, update};

const RESTART: usize = 40;

/// `out = A x`, or an approximation of the inverse.
pub type Apply<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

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

/// The work space, which grows to the longest cycle that was needed.
#[derive(Default)]
pub struct Gmres {
    basis: Vec<Vec<f64>>,
    directions: Vec<Vec<f64>>,
    unweighted: Vec<f64>,
}

impl Gmres {
    /// Improves `x` until the goal is met, or progress or the iterations run out. A cycle that
    /// makes `x` worse is undone.
    pub fn solve(
        &mut self,
        operator: Apply,
        preconditioner: Apply,
        rhs: &[f64],
        x: &mut [f64],
        goal: &Goal,
    ) -> Outcome {
        let first_residual = self.start_cycle(operator, rhs, x, goal);
        let (mut residual, mut iterations) = (first_residual, 0);
        while residual > goal.residual && iterations < goal.most_iterations {
            let length = RESTART.min(goal.most_iterations - iterations);
            let coefficients = self.cycle(operator, preconditioner, residual, length, goal);
            iterations += coefficients.len();
            self.unweighted.copy_from_slice(x);
            add_combination(x, &self.directions, &coefficients);
            let reached = self.start_cycle(operator, rhs, x, goal);
            if reached.is_nan() || reached > residual {
                x.copy_from_slice(&self.unweighted);
                break;
            }
            let stalled = reached > 0.9 * residual;
            residual = reached;
            if stalled {
                break;
            }
        }
        Outcome { iterations, first_residual, residual }
    }

    /// Makes the weighted residual the first basis vector, and returns its norm.
    fn start_cycle(&mut self, operator: Apply, rhs: &[f64], x: &[f64], goal: &Goal) -> f64 {
        self.unweighted.resize(x.len(), 0.0);
        grow(&mut self.basis, 1, x.len());
        let first = &mut self.basis[0];
        operator(x, first);
        update(first, |i, value| *value = (rhs[i] - *value) * goal.weights[i]);
        dot(first, first).sqrt()
    }

    /// The combination of the new directions that leaves the least residual.
    fn cycle(
        &mut self,
        operator: Apply,
        preconditioner: Apply,
        residual: f64,
        length: usize,
        goal: &Goal,
    ) -> Vec<f64> {
        let size = self.unweighted.len();
        let mut least_squares = LeastSquares::new(residual);
        // Basis vectors are stored unscaled, which saves a pass over each.
        let mut norms = vec![residual];
        for j in 0..length {
            grow(&mut self.basis, j + 2, size);
            grow(&mut self.directions, j + 1, size);
            let (known, next) = self.basis.split_at_mut(j + 1);
            let (last, next, norm) = (&known[j], &mut next[0], norms[j]);
            update(&mut self.unweighted, |i, value| *value = last[i] / (norm * goal.weights[i]));
            preconditioner(&self.unweighted, &mut self.directions[j]);
            operator(&self.directions[j], next);
            update(next, |i, value| *value *= goal.weights[i]);

            let mut column = dots(known, next);
            column.iter_mut().zip(&norms).for_each(|(h, norm)| *h /= norm);
            let shares: Vec<f64> = column.iter().zip(&norms).map(|(h, norm)| -h / norm).collect();
            norms.push(add_combination(next, known, &shares));
            let left = least_squares.add(column, norms[j + 1]);
            if left.is_nan() || left <= 0.9 * goal.residual {
                break;
            }
        }
        least_squares.solve()
    }
}

fn grow(vectors: &mut Vec<Vec<f64>>, count: usize, size: usize) {
    if vectors.len() < count {
        vectors.resize_with(count, || vec![0.0; size]);
    }
}

/// The small Hessenberg problem, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    rhs: Vec<f64>,
}

impl LeastSquares {
    fn new(residual: f64) -> Self {
        Self { columns: Vec::new(), rotations: Vec::new(), rhs: vec![residual] }
    }

    /// Adds a column with its entry below the diagonal, and returns the residual left.
    fn add(&mut self, mut column: Vec<f64>, below: f64) -> f64 {
        for (i, &(cos, sin)) in self.rotations.iter().enumerate() {
            let (a, b) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (cos * a + sin * b, cos * b - sin * a);
        }
        let j = self.columns.len();
        let length = column[j].hypot(below);
        let (cos, sin) = (column[j] / length, below / length);
        column[j] = length;
        self.columns.push(column);
        self.rotations.push((cos, sin));
        self.rhs.push(-sin * self.rhs[j]);
        self.rhs[j] *= cos;
        self.rhs[j + 1].abs()
    }

    fn solve(mut self) -> Vec<f64> {
        self.rhs.pop();
        for (j, column) in self.columns.iter().enumerate().rev() {
            self.rhs[j] /= column[j];
            (0..j).for_each(|i| self.rhs[i] -= column[i] * self.rhs[j]);
        }
        self.rhs
    }
}
