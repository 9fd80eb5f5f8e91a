//! A space's basis on one cell, and the rule that integrates with it.

use super::{Form, Local};
use crate::Vec3;
use crate::mesh::{Simplex, centre};

/// A point of a cell, with the part of the cell's volume that it stands for in an integral.
#[derive(Clone, Copy)]
pub struct QuadraturePoint {
    pub cell: usize,
    pub barycentric: [f64; 4],
    pub volume: f64,
}

/// A rule that is exact for the product of a derivative of Whitney's functions with a derivative or
/// with a function: the midpoint rule.
#[inline(always)]
pub(super) fn quadrature(dim: usize, cell: usize, volume: f64) -> [QuadraturePoint; 1] {
    [QuadraturePoint { cell, barycentric: centre(dim), volume }]
}

/// The basis functions of one cell.
pub struct Element {
    pub(super) form: Form,
    pub cell: usize,
    pub simplex: Simplex,
}

impl Element {
    /// The points of a rule that is exact for the product of B with any function or derivative.
    #[inline(always)]
    pub fn quadrature(&self) -> impl IntoIterator<Item = QuadraturePoint> + use<> {
        quadrature(self.form.dim, self.cell, self.simplex.volume())
    }

    #[inline(always)]
    pub fn values(&self, barycentric: &[f64; 4]) -> Local<Vec3> {
        self.form.basis(&self.simplex, barycentric)
    }

    /// The grad, curl or div of each function. Whitney's are the same at every point.
    #[inline(always)]
    pub fn derivatives(&self, _barycentric: &[f64; 4]) -> Local<Vec3> {
        self.form.derivatives(&self.simplex)
    }

    /// The mean of those over the cell.
    #[inline(always)]
    pub fn mean_derivatives(&self) -> Local<Vec3> {
        self.derivatives(&self.simplex.centre())
    }

    /// The mass matrix, times `weight`.
    #[inline(always)]
    pub fn mass(&self, weight: f64) -> Local<Local<f64>> {
        self.form.mass(&self.simplex, weight)
    }

    /// The integral of the square of the field with the given coefficients.
    #[inline(always)]
    pub fn square_integral(&self, coefficients: &Local<f64>) -> f64 {
        self.form.square_integral(&self.simplex, coefficients)
    }

    /// `value(local)` for each function.
    #[inline(always)]
    pub fn each<T: Default>(&self, value: impl FnMut(usize) -> T) -> Local<T> {
        self.form.each(value)
    }

    /// The dot product of `vector` with each of `basis`.
    #[inline(always)]
    pub fn against(&self, vector: &Vec3, basis: &Local<Vec3>) -> Local<f64> {
        self.form.against(vector, basis)
    }

    /// The sum of `basis` with the given coefficients.
    #[inline(always)]
    pub fn combine(&self, basis: &Local<Vec3>, coefficients: &Local<f64>) -> Vec3 {
        self.form.combine(basis, coefficients)
    }

    /// The sum over the rule's points of a `term` for each function.
    #[inline(always)]
    pub fn integrate(&self, term: impl Fn(&QuadraturePoint) -> Local<f64>) -> Local<f64> {
        let mut sums = Local::<f64>::default();
        for point in self.quadrature() {
            let terms = term(&point);
            sums = self.each(
                #[inline(always)]
                |local| sums[local] + terms[local],
            );
        }
        sums
    }

    /// The unknown of a function for a field that is `uniform`.
    #[inline(always)]
    pub fn unknown_of(&self, local: usize, uniform: &Vec3) -> f64 {
        uniform.dot(&self.form.extent(&self.simplex.corners, local))
    }
}
