//! The Krylov basis of GMRES, and its small least-squares problem.

use super::vector::{Real, add_combination, add_multiple, dot, dots, tabulate};
use crate::parallel::Ranks;

/// A rotation in a plane.
struct Givens {
    cos: f64,
    sin: f64,
}

/// The work space grows to the longest cycle that was needed.
#[derive(Default)]
pub struct Arnoldi<T> {
    /// Stored unscaled, beside their norms, which saves a pass over each.
    basis: Vec<Vec<T>>,
    norms: Vec<f64>,
    /// The Hessenberg matrix, kept triangular by Givens rotations.
    columns: Vec<Vec<f64>>,
    rotations: Vec<Givens>,
    rhs: Vec<f64>,
    /// Whether each vector is made orthogonal a second time, as a long cycle in single precision needs.
    repeats: bool,
    /// Those that hold the vectors' other entries.
    pub ranks: Ranks,
}

impl<T: Real> Arnoldi<T> {
    pub fn reorthogonalising(ranks: Ranks) -> Self {
        Self { repeats: true, ranks, ..Self::default() }
    }

    /// Starts from the residual that `fill` writes, and returns its norm.
    pub fn start(&mut self, size: usize, fill: impl FnOnce(&mut [T])) -> f64 {
        if self.basis.is_empty() {
            self.basis.push(tabulate(size, |_| T::default()));
        }
        fill(&mut self.basis[0]);
        let norm = self.ranks.sum(dot(&self.basis[0], &self.basis[0])).sqrt();
        (self.norms, self.rhs) = (vec![norm], vec![norm]);
        self.columns.clear();
        self.rotations.clear();
        norm
    }

    pub fn length(&self) -> usize {
        self.columns.len()
    }

    /// Adds the vector that `apply(factor, last, next)` makes of `factor` times the last one, and
    /// returns the residual that is left.
    pub fn extend(&mut self, apply: impl FnOnce(f64, &[T], &mut [T])) -> f64 {
        let j = self.length();
        if self.basis.len() == j + 1 {
            self.basis.push(tabulate(self.basis[0].len(), |_| T::default()));
        }
        let (known, next) = self.basis.split_at_mut(j + 1);
        apply(1.0 / self.norms[j], &known[j], &mut next[0]);
        let (mut column, mut below) = (vec![0.0; j + 1], 0.0);
        for _ in 0..=usize::from(self.repeats) {
            let mut parts = self.ranks.sum(dots(known, &next[0]));
            parts.iter_mut().zip(&self.norms).for_each(|(h, norm)| *h /= norm);
            let shares: Vec<f64> =
                parts.iter().zip(&self.norms).map(|(h, norm)| -h / norm).collect();
            below = self.ranks.norm(add_combination(&mut next[0], known, &shares));
            add_multiple(&mut column, 1.0, &parts);
        }
        self.norms.push(below);

        for (i, &Givens { cos, sin }) in self.rotations.iter().enumerate() {
            let (a, b) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (cos * a + sin * b, cos * b - sin * a);
        }
        let length = column[j].hypot(below);
        let (cos, sin) = (column[j] / length, below / length);
        column[j] = length;
        self.columns.push(column);
        self.rotations.push(Givens { cos, sin });
        self.rhs.push(-sin * self.rhs[j]);
        self.rhs[j] *= cos;
        self.rhs[j + 1].abs()
    }

    /// The weights of the normalised basis vectors that leave the least residual.
    pub fn coefficients(&self) -> Vec<f64> {
        let mut weights = self.rhs[..self.length()].to_vec();
        for (j, column) in self.columns.iter().enumerate().rev() {
            weights[j] /= column[j];
            (0..j).for_each(|i| weights[i] -= column[i] * weights[j]);
        }
        weights
    }

    /// That combination, in place of the vector after the last that it uses.
    pub fn solution(&mut self) -> &[T] {
        let shares: Vec<f64> =
            self.coefficients().iter().zip(&self.norms).map(|(c, norm)| c / norm).collect();
        let (known, spare) = self.basis.split_at_mut(shares.len());
        spare[0].fill(T::default());
        add_combination(&mut spare[0], known, &shares);
        &spare[0]
    }
}
