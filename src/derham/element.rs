//! A space's basis on one cell, and the rule that integrates with it.
//!
//! The basis is hierarchical, in three families:
//!
//! ```text
//!             on a tetrahedron                                       on a triangle
//! Whitney     w_ij = lambda_i grad lambda_j - lambda_j grad lambda_i   lambda_i
//! gradient    lambda_i grad lambda_j + lambda_j grad lambda_i
//! facet       two sums of lambda_k w_ij on each face                 lambda_i lambda_j
//! ```
//!
//! The gradients have no curl, and make the field fully linear. The curl of a facet's function crosses that
//! facet alone, with no net flux. So it makes B linear, and leaves the fluxes as they are.

use super::cell_rules::tangent;
use super::{CellField, Complex, Form, Order, QuadraturePoint, WHITNEY, whitney_edges};
use crate::Vec3;
use crate::mesh::{Location, Simplex, centre};
use nalgebra::Matrix3;

/// The most functions that a cell has with Whitney's and one more family, and with all three.
pub const ENRICHED: usize = 12;
pub const QUADRATIC: usize = 20;

/// The kinds of function, in their order in a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Whitney,
    Gradient,
    /// The first or the second of a facet's.
    Facet(usize),
}

/// One of a cell's functions: its family, and its place among the cell's edges, facets or vertices.
#[derive(Clone, Copy)]
pub struct Function {
    pub family: Family,
    pub simplex: usize,
}

impl Form {
    /// The place in a cell of the first facet function of the space of E.
    #[inline(always)]
    pub(super) fn first_facet_function(self) -> usize {
        if self.dim == 3 { ENRICHED } else { 3 }
    }

    #[inline(always)]
    pub(super) fn function(self, local: usize) -> Function {
        let (family, simplex) = match local.checked_sub(self.first_facet_function()) {
            _ if local < self.count() => (Family::Whitney, local),
            None => (Family::Gradient, local - WHITNEY),
            Some(i) => (Family::Facet(i % (self.dim - 1)), i / (self.dim - 1)),
        };
        Function { family, simplex }
    }

    /// The corners of the simplex that a function belongs to.
    pub(super) fn corners_of(self, Function { family, simplex }: Function) -> &'static [usize] {
        if matches!(family, Family::Facet(_)) { self.next() } else { self }.supports()[simplex]
    }
}

/// The normal B of each of a facet's functions at the facet's corners, over that of a unit flux. They
/// are orthogonal, and have no mean.
#[inline(always)]
pub(super) fn profiles(dim: usize) -> &'static [[f64; 3]] {
    if dim == 3 { &[[1.0, -0.5, -0.5], [0.0, 1.5, -1.5]] } else { &[[1.0, -1.0, 0.0]] }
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
///
/// The small elements are unrolled into each kernel. For the largest that would gain little, and double the
/// time to compile, so its loops stay loops and its basis is a call.
#[derive(Clone, Copy)]
pub struct Element<'a, const N: usize = WHITNEY> {
    pub(super) complex: &'a Complex,
    pub(super) form: Form,
    pub(super) has_gradients: bool,
    pub(super) has_facet_functions: bool,
    pub cell: usize,
    /// That of the cell's corners, or of its ring.
    pub simplex: Simplex,
}

impl<const N: usize> Element<'_, N> {
    const IS_LARGE: bool = N == QUADRATIC;

    #[inline(always)]
    pub fn is_second_order(&self) -> bool {
        Self::IS_LARGE && self.has_facet_functions
    }

    /// Whether it is a ring at the axis, where B has no value of its own.
    #[inline(always)]
    pub fn touches_axis(&self) -> bool {
        self.form.dim == 2 && self.complex.mesh.touches_axis(self.cell)
    }

    /// The number of its functions.
    #[inline(always)]
    pub fn count(&self) -> usize {
        match (self.is_second_order(), self.has_gradients) {
            (true, _) => self.form.first_facet_function() + self.form.dim.pow(2) - 1,
            (false, true) => ENRICHED,
            (false, false) => self.form.count(),
        }
        .min(N)
    }

    /// The simplex whose gradients and volume the cell has at a point.
    #[inline(always)]
    pub fn simplex_at(&self, at: &[f64; 4]) -> Simplex {
        if Self::IS_LARGE && self.is_second_order() && !self.complex.is_affine(self.cell) {
            tangent(&self.complex.mesh, Order::Second, self.form.dim, self.cell, at)
        } else {
            self.simplex
        }
    }

    /// `whitney(local)` for each of Whitney's functions, then `gradient(edge)` for each edge's. Each of a
    /// facet's functions is the sum of `at_corners(facet)`, weighted by its profile.
    #[inline(always)]
    fn by_family(
        &self,
        whitney: impl Fn(usize) -> Vec3,
        gradient: impl Fn(usize) -> Vec3,
        at_corners: impl Fn(usize) -> [Vec3; 3],
    ) -> [Vec3; N] {
        let (mut values, dim) = ([Vec3::zeros(); N], self.form.dim);
        self.form.each(
            #[inline(always)]
            |local| values[local] = whitney(local),
        );
        if self.has_gradients {
            self.form.each(
                #[inline(always)]
                |edge| values[WHITNEY + edge] = gradient(edge),
            );
        }
        if Self::IS_LARGE && self.is_second_order() {
            self.form.next().each(
                #[inline(always)]
                |facet| {
                    let first = self.form.first_facet_function() + (dim - 1) * facet;
                    let [a, b, c] = at_corners(facet);
                    for (value, profile) in values[first..].iter_mut().zip(profiles(dim)) {
                        *value = a * profile[0] + b * profile[1] + c * profile[2];
                    }
                },
            );
        }
        values
    }

    /// `value(local)` for each function.
    #[inline(always)]
    pub fn each<T: Blank>(&self, value: impl Fn(usize) -> T) -> [T; N] {
        let mut values = [T::BLANK; N];
        self.for_each(
            #[inline(always)]
            |local| values[local] = value(local),
        );
        values
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        if !Self::IS_LARGE {
            #[expect(clippy::redundant_closure, reason = "the closure is what is inlined")]
            self.form.each(
                #[inline(always)]
                |local| visit(local),
            );
        }
        if N > WHITNEY && (Self::IS_LARGE || self.has_gradients) {
            // An iterator's own loop would not be inlined, and the element would lose its constants.
            for local in if Self::IS_LARGE { 0..self.count() } else { WHITNEY..N } {
                visit(local);
            }
        }
    }

    /// The points of a rule that is exact for the product of B with any function or derivative.
    #[inline(always)]
    pub fn quadrature(&self) -> impl Iterator<Item = QuadraturePoint> + use<'_, N> {
        let count = if self.is_second_order() { self.complex.points_per_cell() } else { 1 };
        (0..count).map(
            #[inline(always)]
            |number| match self.is_second_order() {
                true => self.complex.quadrature_point(self.cell, number),
                false => {
                    let (barycentric, volume) = (centre(self.form.dim), self.simplex.volume());
                    QuadraturePoint { cell: self.cell, number, barycentric, volume }
                }
            },
        )
    }

    #[inline(always)]
    pub fn volume(&self) -> f64 {
        if self.is_second_order() { self.complex.volumes[self.cell] } else { self.simplex.volume() }
    }

    #[inline(always)]
    pub fn values(&self, at: &[f64; 4]) -> [Vec3; N] {
        if Self::IS_LARGE { self.call_values(at) } else { self.inline_values(at) }
    }

    /// The grad, curl or div of each function.
    #[inline(always)]
    pub fn derivatives(&self, at: &[f64; 4]) -> [Vec3; N] {
        if Self::IS_LARGE { self.call_derivatives(at) } else { self.inline_derivatives(at) }
    }

    /// The same element of E, with its dimension as a constant.
    #[inline(always)]
    fn sized(&self, dim: usize) -> Self {
        Self { form: Form::electric(dim), ..*self }
    }

    #[inline(never)]
    fn call_values(&self, at: &[f64; 4]) -> [Vec3; N] {
        if self.form.dim == 3 {
            self.sized(3).inline_values(at)
        } else {
            self.sized(2).inline_values(at)
        }
    }

    #[inline(never)]
    fn call_derivatives(&self, at: &[f64; 4]) -> [Vec3; N] {
        if self.form.dim == 3 {
            self.sized(3).inline_derivatives(at)
        } else {
            self.sized(2).inline_derivatives(at)
        }
    }

    #[inline(always)]
    fn inline_values(&self, at: &[f64; 4]) -> [Vec3; N] {
        let (form, simplex) = (self.form, self.simplex_at(at));
        let (whitney, gradients) = (form.basis(&simplex, at), &simplex.gradients);
        self.by_family(
            #[inline(always)]
            |local| whitney[local],
            #[inline(always)]
            |edge| {
                let ends = form.supports()[edge];
                gradients[ends[1]] * at[ends[0]] + gradients[ends[0]] * at[ends[1]]
            },
            #[inline(always)]
            |facet| {
                let (mut terms, scale) = ([Vec3::zeros(); 3], 1.0 - 1.0 / form.dim as f64);
                for (term, face) in terms.iter_mut().zip(form.next().boundary(facet)) {
                    *term = whitney[face.local] * (at[face.lacking] * f64::from(face.sign) * scale);
                }
                terms
            },
        )
    }

    #[inline(always)]
    fn inline_derivatives(&self, at: &[f64; 4]) -> [Vec3; N] {
        let (next, simplex) = (self.form.next(), self.simplex_at(at));
        let whitney = self.form.derivatives(&simplex);
        self.by_family(
            #[inline(always)]
            |local| whitney[local],
            |_| Vec3::zeros(),
            #[inline(always)]
            |facet| {
                let mut terms = [Vec3::zeros(); 3];
                for (j, &corner) in next.supports()[facet].iter().enumerate() {
                    terms[j] = next.at_corner(&simplex, facet, j) * at[corner];
                }
                terms
            },
        )
    }

    /// Those at the centre, which in a straight cell are the means.
    #[inline(always)]
    pub fn central_derivatives(&self) -> [Vec3; N] {
        self.derivatives(&centre(self.form.dim))
    }

    /// The values at the cell's corners of each of a first-order element's functions, which are linear.
    #[inline(always)]
    fn at_corners(&self) -> [[Vec3; 4]; N] {
        self.each(
            #[inline(always)]
            |local| match local.checked_sub(WHITNEY) {
                None => self.form.at_corners(&self.simplex, local),
                Some(edge) => {
                    let (ends, mut values) = (self.form.supports()[edge], [Vec3::zeros(); 4]);
                    values[ends[0]] = self.simplex.gradients[ends[1]];
                    values[ends[1]] = self.simplex.gradients[ends[0]];
                    values
                }
            },
        )
    }

    /// The bit mask of the corners at which such a function is not zero.
    #[inline(always)]
    fn mask(&self, local: usize) -> usize {
        self.form.mask(local % WHITNEY)
    }

    /// The integral of lambda_i lambda_j over a straight cell is this times 1 + [i = j].
    #[inline(always)]
    fn mass_unit(&self) -> f64 {
        self.simplex.volume() * (1.0 / ((self.form.dim + 1) * (self.form.dim + 2)) as f64)
    }

    /// The mass matrix, with a `weight`.
    #[inline(always)]
    pub fn weighted_mass(&self, weight: &CellField<f64>) -> [[f64; N]; N] {
        if !Self::IS_LARGE {
            return self.mass(weight[self.cell]);
        }
        let mut matrix = [[0.0; N]; N];
        for point in self.quadrature().filter(|point| weight.at(point) != 0.0) {
            let (values, weight) = (self.values(&point.barycentric), weight.at(&point));
            self.add_products(&values, &values.map(|w| w * (weight * point.volume)), &mut matrix);
        }
        matrix
    }

    /// That of a first-order element, whose own rule is too coarse for it.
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

    /// The values at the corners of a first-order element's field with the given coefficients.
    #[inline(always)]
    pub fn field_at_corners(&self, coefficients: &[f64; N]) -> [Vec3; 4] {
        let values = self.at_corners();
        let mut field = [Vec3::zeros(); 4];
        self.for_each(
            #[inline(always)]
            |local| {
                for (corner, sum) in field.iter_mut().enumerate() {
                    if self.mask(local) >> corner & 1 == 1 {
                        *sum += values[local][corner] * coefficients[local];
                    }
                }
            },
        );
        field
    }

    /// (f, w) for each of its functions, where f is linear with these values at the `corners`.
    #[inline(always)]
    pub fn against_linear(&self, corners: &[Vec3; 4]) -> [f64; N] {
        let (values, sum) = (self.at_corners(), corners[..=self.form.dim].iter().sum::<Vec3>());
        let moments = corners.map(|own| (own + sum) * self.mass_unit());
        self.each(
            #[inline(always)]
            |local| {
                let shared = (0..4).filter(|corner| self.mask(local) >> corner & 1 == 1);
                shared.map(|corner| values[local][corner].dot(&moments[corner])).sum()
            },
        )
    }

    /// The integral of the square of its field with the given coefficients.
    #[inline(always)]
    pub fn square_integral(&self, coefficients: &[f64; N]) -> f64 {
        let field = self.field_at_corners(coefficients);
        let squares: f64 = field.iter().map(Vec3::norm_squared).sum();
        (squares + (field[0] + field[1] + field[2] + field[3]).norm_squared()) * self.mass_unit()
    }

    /// Adds `tests[row] . trials[column]` to each entry of a matrix.
    #[inline(always)]
    pub fn add_products(&self, tests: &[Vec3; N], trials: &[Vec3; N], matrix: &mut [[f64; N]; N]) {
        // With the components apart, the compiler takes several columns at once.
        let (x, y, z) =
            (self.each(|i| trials[i].x), self.each(|i| trials[i].y), self.each(|i| trials[i].z));
        self.for_each(
            #[inline(always)]
            |row| {
                let (test, entries) = (tests[row], &mut matrix[row]);
                if N == WHITNEY || test != Vec3::zeros() {
                    for i in 0..if self.form.dim == 3 { N } else { self.count() } {
                        entries[i] += test.x * x[i] + test.y * y[i] + test.z * z[i];
                    }
                }
            },
        );
    }

    /// Adds `tensor` times each of `basis` to `sums`.
    #[inline(always)]
    pub fn add_images(&self, tensor: &Matrix3<f64>, basis: &[Vec3; N], sums: &mut [Vec3; N]) {
        let [x, y, z] = tensor.data.0.map(Vec3::from);
        for (sum, vector) in sums.iter_mut().zip(basis) {
            *sum += x * vector.x + y * vector.y + z * vector.z;
        }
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
        let mut sum = Vec3::zeros();
        self.for_each(
            #[inline(always)]
            |local| sum += basis[local] * coefficients[local],
        );
        sum
    }

    /// The field with the given coefficients, at a point.
    #[inline(always)]
    pub fn value(&self, at: &[f64; 4], coefficients: &[f64; N]) -> Vec3 {
        match self.has_whitney_curls() && !self.has_gradients {
            true => whitney_edges::value(&self.simplex, at, coefficients),
            false => self.combine(&self.values(at), coefficients),
        }
    }

    /// Its derivative.
    #[inline(always)]
    pub fn derivative(&self, at: &[f64; 4], coefficients: &[f64; N]) -> Vec3 {
        match self.has_whitney_curls() {
            true => whitney_edges::curl(&self.simplex, coefficients),
            false => self.combine(&self.derivatives(at), coefficients),
        }
    }

    /// The dot product of a `vector` with each function at a point.
    #[inline(always)]
    pub fn against_values(&self, at: &[f64; 4], vector: &Vec3) -> [f64; N] {
        match self.has_whitney_curls() && !self.has_gradients {
            true => whitney_edges::against_values(&self.simplex, at, vector),
            false => self.against(vector, &self.values(at)),
        }
    }

    /// The same with their derivatives.
    #[inline(always)]
    pub fn against_derivatives(&self, at: &[f64; 4], vector: &Vec3) -> [f64; N] {
        match self.has_whitney_curls() {
            true => whitney_edges::against_curls(&self.simplex, vector),
            false => self.against(vector, &self.derivatives(at)),
        }
    }

    /// Whether it is a first-order element on the edges of a tetrahedron.
    #[inline(always)]
    fn has_whitney_curls(&self) -> bool {
        !Self::IS_LARGE && self.form.dim == 3 && self.form.degree == 1
    }

    /// (f, curl w) for each function.
    #[inline(always)]
    pub fn against_curls(&self, f: impl Fn(&QuadraturePoint) -> Vec3) -> [f64; N] {
        if !self.is_second_order() || !self.complex.is_affine(self.cell) {
            return self.integrate(
                #[inline(always)]
                |at| self.against_derivatives(&at.barycentric, &(f(at) * at.volume)),
            );
        }
        // In a straight cell the curls are linear, so the corners do for all the points.
        let (mut moments, mut sums) = ([Vec3::zeros(); 4], [0.0; N]);
        for point in self.quadrature() {
            let f = f(&point) * point.volume;
            moments.iter_mut().zip(point.barycentric).for_each(|(sum, hat)| *sum += f * hat);
        }
        for (corner, moment) in moments[..=self.form.dim].iter().enumerate() {
            let curls = self.derivatives(&Location::of_corner(self.cell, corner).barycentric);
            self.for_each(|w| sums[w] += moment.dot(&curls[w]));
        }
        sums
    }

    /// The sum over the rule's points of a `term` for each function.
    #[inline(always)]
    pub fn integrate(&self, term: impl Fn(&QuadraturePoint) -> [f64; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        for point in self.quadrature() {
            if !self.is_second_order() {
                return term(&point);
            }
            let terms = term(&point);
            self.for_each(
                #[inline(always)]
                |local| sums[local] += terms[local],
            );
        }
        sums
    }
}
