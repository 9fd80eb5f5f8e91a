//! Fields against a space's functions: interpolation, load vectors and errors.

use super::quadrature::{Abscissa, Accuracy, Rule, rule};
use super::{
    Assembler, Complex, ENRICHED, Element, Form, Local, Owner, QuadraturePoint, Side, Space,
    by_element,
};
use crate::formula::Field;
use crate::linalg::vector::map_chunks;
use crate::mesh::by_dimension;
use crate::{Result, Vec3};

/// A formula, and where and how it is to be sampled.
struct Integrand<'a> {
    field: &'a Field,
    time: f64,
    /// That of the simplices that it is integrated over.
    degree: usize,
    accuracy: Accuracy,
}

/// A formula at the quadrature points of one sub-simplex of a cell.
struct Samples<'a> {
    element: Element,
    rule: &'a Rule,
    values: &'a [Vec3],
}

impl Samples<'_> {
    fn each(&self) -> impl Iterator<Item = (&Abscissa, &Vec3)> {
        self.rule.iter().zip(self.values)
    }

    /// The mean of `pair(value) . w` for each basis function w.
    fn moments(&self, pair: impl Fn(&Vec3) -> Vec3) -> Local<f64> {
        let mut moments = Local::<f64>::default();
        for (point, value) in self.each() {
            let (basis, value) =
                (self.element.values(&point.barycentric), pair(value) * point.weight);
            moments.iter_mut().zip(&basis).for_each(|(moment, w)| *moment += w.dot(&value));
        }
        moments
    }
}

impl<const N: usize> Space<'_, N> {
    /// `reduce(i, samples)` for `count` sub-simplices, the `i`th of which is `place(i)`.
    fn integrate<T: Send>(
        self,
        Integrand { field, time, degree, accuracy }: Integrand,
        count: usize,
        place: impl Fn(usize) -> Owner + Sync,
        reduce: impl Fn(usize, Samples) -> T + Sync,
    ) -> Result<Vec<T>> {
        let supports = Form::new(self.form.dim, degree).supports();
        let rules: Vec<Rule> = supports.iter().map(|corners| rule(corners, accuracy)).collect();
        let chunks = map_chunks(count, |range| -> Result<Vec<T>> {
            let mut points = Vec::with_capacity(range.len() * rules[0].len());
            for Owner { cell, local } in range.clone().map(&place) {
                let simplex = self.complex.mesh.simplex(cell);
                points.extend(rules[local].iter().map(|point| simplex.point(&point.barycentric)));
            }
            let values = field.sample(&points, time)?;
            let reduced = range.zip(values.chunks(rules[0].len())).map(|(i, values)| {
                let Owner { cell, local } = place(i);
                let element = self.complex.space(self.form).element(cell);
                reduce(i, Samples { element, rule: &rules[local], values })
            });
            Ok(reduced.collect())
        });
        let mut all = Vec::with_capacity(count);
        for chunk in chunks {
            all.extend(chunk?);
        }
        Ok(all)
    }

    /// The field's values, circulations or fluxes for the given unknowns. That of a gradient is the
    /// circulation's first moment along the edge.
    pub fn interpolate_on(
        self,
        unknowns: &[u32],
        field: &Field,
        time: f64,
        accuracy: Accuracy,
    ) -> Result<Vec<f64>> {
        let integrand = Integrand { field, time, degree: self.form.degree, accuracy };
        let place = |i: usize| self.owner(unknowns[i] as usize);
        self.integrate(integrand, unknowns.len(), place, |i, samples| {
            let (local, is_gradient) = (place(i).local, self.is_gradient(unknowns[i] as usize));
            let weight = |Abscissa { barycentric, weight }: &Abscissa| match is_gradient {
                true => {
                    let ends = self.form.supports()[local];
                    3.0 * weight * (barycentric[ends[0]] - barycentric[ends[1]])
                }
                false => *weight,
            };
            let mean: Vec3 = samples.each().map(|(point, value)| value * weight(point)).sum();
            samples.element.unknown_of(local, &mean)
        })
    }

    /// The canonical interpolant at t = 0, which commutes with the derivative.
    pub fn interpolate(self, field: &Field) -> Result<Vec<f64>> {
        let all: Vec<u32> = (0..self.size() as u32).collect();
        self.interpolate_on(&all, field, 0.0, Accuracy::Quintic)
    }
}

/// Loads, which act on Whitney's functions alone, and errors.
impl Space<'_> {
    /// Adds (field, w) over `cells` at t = 0 to `load`.
    pub fn add_load(self, cells: &[u32], field: &Field, load: &mut [f64]) -> Result<()> {
        let integrand =
            Integrand { field, time: 0.0, degree: self.form.dim, accuracy: Accuracy::Quintic };
        let place = |i: usize| Owner { cell: cells[i] as usize, local: 0 };
        let parts = self.integrate(integrand, cells.len(), place, |_, samples| {
            samples.moments(|value| value * samples.element.simplex.volume())
        })?;
        for (&cell, moments) in cells.iter().zip(&parts) {
            self.add_local(cell as usize, moments, load);
        }
        Ok(())
    }

    /// Adds the integral of `pair(n, field) . w` over `sides` to `load`. `pair` must be linear
    /// in the length of the outward normal n.
    pub fn add_boundary_load(
        self,
        sides: &[Side],
        field: &Field,
        time: f64,
        pair: impl Fn(&Vec3, &Vec3) -> Vec3 + Sync,
        load: &mut [f64],
    ) -> Result<()> {
        let dim = self.form.dim;
        let integrand = Integrand { field, time, degree: dim - 1, accuracy: Accuracy::Quintic };
        let place = |i: usize| Owner { cell: sides[i].cell, local: dim - sides[i].corner };
        let parts = self.integrate(integrand, sides.len(), place, |i, samples| {
            let normal = samples.element.simplex.facet_normal(sides[i].corner);
            samples.moments(|value| pair(&normal, value))
        })?;
        for (&side, moments) in sides.iter().zip(parts) {
            for unknown in self.unknowns_in(side) {
                load[unknown.global as usize] += moments[unknown.local];
            }
        }
        Ok(())
    }

    /// The L2 distance between a formula and a `discrete` field.
    pub fn distance(
        self,
        field: &Field,
        time: f64,
        discrete: impl Fn(&Element, &QuadraturePoint) -> Vec3 + Sync,
    ) -> Result<f64> {
        let integrand =
            Integrand { field, time, degree: self.form.dim, accuracy: Accuracy::Quintic };
        let place = |cell: usize| Owner { cell, local: 0 };
        let squares =
            self.integrate(integrand, self.complex.cell_count(), place, |cell, samples| {
                let volume = samples.element.simplex.volume();
                let square = |(&Abscissa { barycentric, weight }, value): (&Abscissa, &Vec3)| {
                    let point = QuadraturePoint { cell, barycentric, volume: weight * volume };
                    weight * (discrete(&samples.element, &point) - value).norm_squared()
                };
                samples.each().map(square).sum::<f64>() * volume
            })?;
        Ok(squares.iter().sum::<f64>().sqrt())
    }
}

impl Space<'_, ENRICHED> {
    /// Fills the space's matrix with its mass matrix, with a weight in each cell.
    pub fn fill_mass(self, assembler: &mut Assembler, weights: &[f64]) {
        by_element!(self, self.fill_mass_in(assembler, weights));
    }

    fn fill_mass_in<const DIM: usize, const N: usize>(
        self,
        assembler: &mut Assembler,
        weights: &[f64],
    ) {
        let mass = |cell| self.sized::<DIM, N>().element(cell).mass(weights[cell]);
        self.sized::<DIM, N>().fill(assembler, mass);
    }
}

/// The hot kernels of the loads on E.
impl Complex {
    /// Adds (f, w) to `load`, for a field `f` of no higher degree than B.
    pub fn add_against_values(
        &self,
        f: impl Fn(&QuadraturePoint) -> Vec3 + Sync,
        load: &mut [f64],
    ) {
        by_dimension!(self, self.add_against(false, f, load));
    }

    /// Adds (f, curl w) likewise.
    pub fn add_against_curls(&self, f: impl Fn(&QuadraturePoint) -> Vec3 + Sync, load: &mut [f64]) {
        by_dimension!(self, self.add_against(true, f, load));
    }

    #[inline(always)]
    fn add_against<const DIM: usize>(
        &self,
        curl: bool,
        f: impl Fn(&QuadraturePoint) -> Vec3 + Sync,
        load: &mut [f64],
    ) {
        self.electric().scatter(load, |cell| {
            let space = self.electric_in::<DIM>();
            // Most cells have no source, and need no basis.
            if space.quadrature(cell).all(|point| f(&point) == Vec3::zeros()) {
                return Local::default();
            }
            let element = space.element(cell);
            element.integrate(
                #[inline(always)]
                |point| {
                    let (f, at) = (f(point) * point.volume, &point.barycentric);
                    if curl {
                        element.against(&f, &element.derivatives(at))
                    } else {
                        element.against(&f, &element.values(at))
                    }
                },
            )
        });
    }
}
