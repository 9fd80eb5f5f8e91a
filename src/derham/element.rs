//! A space's basis on one cell, and the rule that integrates with it.
//!
//! The basis is hierarchical. Whitney's functions come first. On an enriched tetrahedron the
//! gradients of the edges' bubbles follow, which make the field fully linear:
//!
//! ```text
//! Whitney     lambda_i grad lambda_j - lambda_j grad lambda_i
//! gradient    lambda_i grad lambda_j + lambda_j grad lambda_i
//! ```

use super::{Form, WHITNEY};
use crate::Vec3;
use crate::mesh::{Simplex, centre};

/// The most functions that a cell has in the enriched space of E.
pub const ENRICHED: usize = 12;

/// A point of a cell, with the part of the cell's volume that it stands for in an integral.
#[derive(Clone, Copy)]
pub struct QuadraturePoint {
    pub cell: usize,
    pub barycentric: [f64; 4],
    pub volume: f64,
}

/// A rule that is exact for the product of a derivative with a derivative or with a function: the
/// midpoint rule.
#[inline(always)]
pub(super) fn quadrature(dim: usize, cell: usize, volume: f64) -> [QuadraturePoint; 1] {
    [QuadraturePoint { cell, barycentric: centre(dim), volume }]
}

/// What an element's arrays hold past its last function.
pub trait Blank: Copy {
    const BLANK: Self;
}

impl Blank for f64 {
    const BLANK: Self = 0.0;
}

impl Blank for Vec3 {
    const BLANK: Self = Vec3::new(0.0, 0.0, 0.0);
}

impl<T: Blank, const N: usize> Blank for [T; N] {
    const BLANK: Self = [T::BLANK; N];
}

/// The basis functions of one cell, of which there are at most `N`.
pub struct Element<const N: usize = WHITNEY> {
    pub(super) form: Form,
    pub(super) is_enriched: bool,
    pub cell: usize,
    pub simplex: Simplex,
}

impl<const N: usize> Element<N> {
    /// `whitney(local)` for each of Whitney's functions, then `gradient(edge)` for each edge's.
    #[inline(always)]
    fn by_family<T: Blank>(
        &self,
        mut whitney: impl FnMut(usize) -> T,
        mut gradient: impl FnMut(usize) -> T,
    ) -> [T; N] {
        let mut values = [T::BLANK; N];
        self.form.each(
            #[inline(always)]
            |local| values[local] = whitney(local),
        );
        if self.is_enriched {
            for (edge, value) in values.iter_mut().skip(WHITNEY).enumerate() {
                *value = gradient(edge);
            }
        }
        values
    }

    /// `value(local)` for each function.
    #[inline(always)]
    pub fn each<T: Blank>(&self, value: impl Fn(usize) -> T) -> [T; N] {
        let mut values = [T::BLANK; N];
        self.form.each(
            #[inline(always)]
            |local| values[local] = value(local),
        );
        if self.is_enriched {
            (WHITNEY..N).for_each(|local| values[local] = value(local));
        }
        values
    }

    /// The sum of a `term` for each function.
    #[inline(always)]
    fn sum(&self, term: impl Fn(usize) -> Vec3) -> Vec3 {
        let mut sum = Vec3::zeros();
        self.form.each(
            #[inline(always)]
            |local| sum += term(local),
        );
        if self.is_enriched {
            (WHITNEY..N).for_each(|local| sum += term(local));
        }
        sum
    }

    /// The points of a rule that is exact for the product of B with any function or derivative.
    #[inline(always)]
    pub fn quadrature(&self) -> impl IntoIterator<Item = QuadraturePoint> + use<N> {
        quadrature(self.form.dim, self.cell, self.simplex.volume())
    }

    #[inline(always)]
    pub fn values(&self, barycentric: &[f64; 4]) -> [Vec3; N] {
        let (whitney, gradients) =
            (self.form.basis(&self.simplex, barycentric), &self.simplex.gradients);
        self.by_family(
            #[inline(always)]
            |local| whitney[local],
            #[inline(always)]
            |edge| {
                let ends = self.form.supports()[edge];
                gradients[ends[1]] * barycentric[ends[0]]
                    + gradients[ends[0]] * barycentric[ends[1]]
            },
        )
    }

    /// The grad, curl or div of each function, which is the same at every point.
    #[inline(always)]
    pub fn derivatives(&self, _barycentric: &[f64; 4]) -> [Vec3; N] {
        let whitney = self.form.derivatives(&self.simplex);
        self.by_family(
            #[inline(always)]
            |local| whitney[local],
            |_| Vec3::zeros(),
        )
    }

    /// The mean of those over the cell.
    #[inline(always)]
    pub fn mean_derivatives(&self) -> [Vec3; N] {
        self.derivatives(&self.simplex.centre())
    }

    /// Each function's values at the cell's corners, which determine it.
    #[inline(always)]
    fn at_corners(&self) -> [[Vec3; 4]; N] {
        self.by_family(
            #[inline(always)]
            |local| self.form.at_corners(&self.simplex, local),
            #[inline(always)]
            |edge| {
                let (ends, mut values) = (self.form.supports()[edge], [Vec3::zeros(); 4]);
                values[ends[0]] = self.simplex.gradients[ends[1]];
                values[ends[1]] = self.simplex.gradients[ends[0]];
                values
            },
        )
    }

    /// The bit mask of the corners at which a function is not zero.
    #[inline(always)]
    fn mask(&self, local: usize) -> usize {
        self.form.mask(local % WHITNEY)
    }

    /// The integral of lambda_i lambda_j over the cell is this times 1 + [i = j].
    #[inline(always)]
    fn mass_unit(&self) -> f64 {
        self.simplex.volume() * (1.0 / ((self.form.dim + 1) * (self.form.dim + 2)) as f64)
    }

    /// The mass matrix, times `weight`.
    #[inline(always)]
    pub fn mass(&self, weight: f64) -> [[f64; N]; N] {
        let (scale, sums) = (weight * self.mass_unit(), self.values(&[1.0; 4]));
        let values = self.at_corners();
        self.each(
            #[inline(always)]
            |a| {
                self.each(
                    #[inline(always)]
                    |b| {
                        let mut entry = sums[a].dot(&sums[b]);
                        let shared = self.mask(a) & self.mask(b);
                        for (corner, (a, b)) in values[a].iter().zip(&values[b]).enumerate() {
                            if shared >> corner & 1 == 1 {
                                entry += a.dot(b);
                            }
                        }
                        entry * scale
                    },
                )
            },
        )
    }

    /// The integral of the square of the field with the given coefficients.
    #[inline(always)]
    pub fn square_integral(&self, coefficients: &[f64; N]) -> f64 {
        let values = self.at_corners();
        let at = |corner: usize| {
            self.sum(
                #[inline(always)]
                |local| match self.mask(local) >> corner & 1 {
                    1 => values[local][corner] * coefficients[local],
                    _ => Vec3::zeros(),
                },
            )
        };
        let field = [at(0), at(1), at(2), at(3)];
        let squares: f64 = field.iter().map(Vec3::norm_squared).sum();
        (squares + (field[0] + field[1] + field[2] + field[3]).norm_squared()) * self.mass_unit()
    }

    /// The dot product of `vector` with each of `basis`.
    #[inline(always)]
    pub fn against(&self, vector: &Vec3, basis: &[Vec3; N]) -> [f64; N] {
        self.each(
            #[inline(always)]
            |local| vector.dot(&basis[local]),
        )
    }

    /// The sum of `basis` with the given coefficients.
    #[inline(always)]
    pub fn combine(&self, basis: &[Vec3; N], coefficients: &[f64; N]) -> Vec3 {
        self.sum(
            #[inline(always)]
            |local| basis[local] * coefficients[local],
        )
    }

    /// The sum over the rule's points of a `term` for each function.
    #[inline(always)]
    pub fn integrate(&self, term: impl Fn(&QuadraturePoint) -> [f64; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        for point in self.quadrature() {
            let terms = term(&point);
            sums = self.each(
                #[inline(always)]
                |local| sums[local] + terms[local],
            );
        }
        sums
    }

    /// The unknown of a function for a field that is `uniform`, which has no part in a gradient.
    #[inline(always)]
    pub fn unknown_of(&self, local: usize, uniform: &Vec3) -> f64 {
        match local {
            ..WHITNEY => uniform.dot(&self.form.extent(&self.simplex.corners, local)),
            _ => 0.0,
        }
    }
}
