//! The unknowns that stand for a given field. They are its moments on each simplex, so the interpolant of
//! a curl is the curl of the interpolant.

use super::element::{Family, Function, profiles};
use super::integrate::reduce_samples;
use super::quadrature::{Abscissa, Accuracy, rule};
use super::{Complex, Form, Owner, Space};
use crate::formula::Field;
use crate::{Result, Vec3};

/// One term of an unknown: the field at a point, along the extent of one of the form's supports.
struct MomentTerm {
    barycentric: [f64; 4],
    weight: f64,
    along: usize,
}

/// For each of a cell's functions, the terms whose sum is its unknown.
pub struct Moments {
    form: Form,
    terms: Vec<Vec<MomentTerm>>,
}

impl Moments {
    /// The terms of the mean over `corners` of `weight(point)` times the field `along` a support.
    fn mean(
        corners: &[usize],
        accuracy: Accuracy,
        along: usize,
        weight: impl Fn(&[f64; 4]) -> f64,
    ) -> Vec<MomentTerm> {
        let term = |Abscissa { barycentric, weight: own }| MomentTerm {
            barycentric,
            weight: own * weight(&barycentric),
            along,
        };
        rule(corners, accuracy).into_iter().map(term).collect()
    }

    /// Those of the first `count` functions of a space.
    fn of_space(form: Form, count: usize, accuracy: Accuracy) -> Self {
        let terms = |local: usize| {
            let function @ Function { family, simplex } = form.function(local);
            let corners = form.corners_of(function);
            match family {
                Family::Whitney => Self::mean(corners, accuracy, simplex, |_| 1.0),
                Family::Gradient => Self::mean(corners, accuracy, simplex, |at| {
                    3.0 * (at[corners[0]] - at[corners[1]])
                }),
                // The same moment of the curl as B's, by Stokes's theorem.
                Family::Facet(which) => {
                    let (dual, mut terms) = (dual_profile(form.dim, which, corners), Vec::new());
                    for face in form.next().boundary(simplex) {
                        let (rim, sign) = (form.supports()[face.local], f64::from(face.sign));
                        let opposite = std::array::from_fn(|i| f64::from(i == face.lacking));
                        let slope = sign * dual(&opposite) / rim.len() as f64;
                        terms.extend(Self::mean(rim, accuracy, face.local, |at| sign * dual(at)));
                        terms.extend(Self::mean(corners, accuracy, face.local, |_| slope));
                    }
                    terms
                }
            }
        };
        Self { form, terms: (0..count).map(terms).collect() }
    }

    /// Those of B: the flux through each facet, and then the coefficients of each facet's functions.
    fn of_magnetic_field(dim: usize) -> Self {
        let (form, accuracy) = (Form::magnetic(dim), Accuracy::Quintic);
        let mut moments = Self::of_space(form, form.count(), accuracy);
        for (facet, corners) in form.supports().iter().enumerate() {
            let terms =
                |which| Self::mean(corners, accuracy, facet, dual_profile(dim, which, corners));
            moments.terms.extend((0..dim - 1).map(terms));
        }
        moments
    }

    /// The unknown of a cell's function, for the `field` at given coordinates in the cell.
    #[inline]
    pub fn unknown(
        &self,
        complex: &Complex,
        Owner { cell, local }: Owner,
        mut field: impl FnMut(&[f64; 4]) -> Vec3,
    ) -> f64 {
        let (mesh, straight) = (&complex.mesh, complex.mesh.corners(cell));
        let term = |MomentTerm { barycentric, weight, along }: &MomentTerm| {
            let corners = mesh
                .bows_of(cell)
                .map_or(straight, |_| mesh.shape(cell).tangent(barycentric).corners);
            let height = match mesh.is_axisymmetric() {
                true => mesh.height_at(&mesh.shape(cell).point(barycentric)),
                false => 1.0,
            };
            weight * height * field(barycentric).dot(&self.form.extent(&corners, *along))
        };
        self.terms[local].iter().map(term).sum()
    }

    /// The unknowns of a formula, for `count` functions, the `i`th of which is `owner(i)`.
    fn of_formula(
        &self,
        complex: &Complex,
        field: &Field,
        time: f64,
        count: usize,
        owner: impl Fn(usize) -> Owner + Sync,
    ) -> Result<Vec<f64>> {
        let points = |i: usize, points: &mut Vec<Vec3>| {
            let Owner { cell, local } = owner(i);
            let shape = complex.mesh.shape(cell);
            points.extend(self.terms[local].iter().map(|term| shape.point(&term.barycentric)));
        };
        reduce_samples(field, time, count, points, |i, values| {
            let mut values = values.iter().copied();
            self.unknown(complex, owner(i), |_| values.next().unwrap_or_default())
        })
    }
}

/// The profile of one of the functions of the facet with these `corners`, over its own mean square.
pub(super) fn dual_profile(
    dim: usize,
    which: usize,
    corners: &[usize],
) -> impl Fn(&[f64; 4]) -> f64 {
    let profile = profiles(dim)[which];
    let mean_square = profile.iter().map(|p| p * p).sum::<f64>() / (dim * (dim + 1)) as f64;
    move |at| corners.iter().zip(profile).map(|(&i, p)| at[i] * p).sum::<f64>() / mean_square
}

impl<const N: usize> Space<'_, N> {
    pub fn moments(self, accuracy: Accuracy) -> Moments {
        Moments::of_space(self.form, self.most_functions(), accuracy)
    }

    /// The given unknowns of a formula's interpolant.
    pub fn interpolate_on(
        self,
        unknowns: &[u32],
        field: &Field,
        time: f64,
        accuracy: Accuracy,
    ) -> Result<Vec<f64>> {
        let owner = |i: usize| self.owner(unknowns[i] as usize);
        self.moments(accuracy).of_formula(self.complex, field, time, unknowns.len(), owner)
    }

    /// All of them, at t = 0.
    pub fn interpolate(self, field: &Field) -> Result<Vec<f64>> {
        let all: Vec<u32> = (0..self.size() as u32).collect();
        self.interpolate_on(&all, field, 0.0, Accuracy::Quintic)
    }
}

impl Complex {
    /// B's unknowns for a formula at t = 0.
    pub fn interpolate_magnetic(&self, field: &Field) -> Result<Vec<f64>> {
        let (dim, facets) = (self.dim(), self.count(self.dim() - 1));
        let owner = |unknown: usize| match unknown.checked_sub(facets) {
            None => self.owner(dim - 1, unknown),
            Some(i) => {
                let Owner { cell, local } = self.owner(dim - 1, i / (dim - 1));
                Owner { cell, local: dim + 1 + (dim - 1) * local + i % (dim - 1) }
            }
        };
        Moments::of_magnetic_field(dim).of_formula(self, field, 0.0, self.magnetic_size(), owner)
    }
}
