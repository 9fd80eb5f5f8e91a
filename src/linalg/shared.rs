//! Vectors and operators that several ranks share.
//!
//! A solution has its values at the ghosts too. A residual is zero there, so that each row counts once.

use super::vector::{dot, largest, sum, weighted_norm};
use super::{LinearOperator, Sharing, Sparse};
use crate::parallel::Halo;

/// Each of these is over the own items of all ranks.
impl Halo {
    #[inline]
    #[track_caller]
    pub fn sum(&self, length: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.ranks().sum(sum(length, |i| if self.owns(i) { term(i) } else { 0.0 }))
    }

    #[inline]
    #[track_caller]
    pub fn largest(&self, length: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.ranks().max(largest(length, |i| if self.owns(i) { term(i) } else { 0.0 }))
    }

    /// Over the length of `a`.
    #[track_caller]
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        if self.ranks().is_alone() { dot(a, b) } else { self.sum(a.len(), |i| a[i] * b[i]) }
    }

    #[track_caller]
    pub fn weighted_norm(&self, values: &[f64], weights: &[f64]) -> f64 {
        match self.ranks().is_alone() {
            true => weighted_norm(values, weights),
            false => self.sum(values.len(), |i| (values[i] * weights[i]).powi(2)).sqrt(),
        }
    }

    pub fn clear_ghosts(&self, values: &mut [f64]) {
        self.ghosts().for_each(|ghost| values[ghost] = 0.0);
    }
}

/// A plain matrix, whose rows are whole on their owners.
pub struct SharedMatrix<'a> {
    pub matrix: &'a Sparse,
    pub halo: &'a Halo,
}

impl LinearOperator for SharedMatrix<'_> {
    fn matrix(&self) -> &Sparse {
        self.matrix
    }

    fn sharing(&self) -> Sharing {
        Sharing::whole_rows(self.halo)
    }
}

/// An operator as GMRES sees it on one rank: it takes a solution to a residual.
pub struct OwnRows<'a> {
    operator: &'a mut dyn LinearOperator,
    sharing: Sharing,
}

impl<'a> OwnRows<'a> {
    pub fn of(operator: &'a mut dyn LinearOperator) -> Self {
        Self { sharing: operator.sharing(), operator }
    }
}

impl LinearOperator for OwnRows<'_> {
    fn matrix(&self) -> &Sparse {
        self.operator.matrix()
    }

    fn sharing(&self) -> Sharing {
        self.sharing.clone()
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.operator.apply(x, out);
        if self.sharing.has_partial_rows {
            self.sharing.halo.collect(out, |sum, part| *sum += part);
        }
        self.sharing.halo.clear_ghosts(out);
    }
}
