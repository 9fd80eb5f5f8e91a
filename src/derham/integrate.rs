//! Fields against a space's functions: load vectors, integrals and errors.

use super::quadrature::{Abscissa, Accuracy, Rule, rule};
use super::{
    Assembler, CellField, Element, Form, Owner, QUADRATIC, QuadraturePoint, Side, Space, by_element,
};
use crate::formula::Field;
use crate::linalg::vector::{map_chunks, sum};
use crate::{Result, Vec3};
use nalgebra::Matrix3;

/// A symmetric tensor that adds to a scalar weight on the curls, at the points that have one.
pub type Anisotropy<'a> = &'a (dyn Fn(&QuadraturePoint) -> Option<Matrix3<f64>> + Sync);

/// `reduce(i, values)` for `count` items, with a formula's values at the `points` that each adds to a list.
pub fn reduce_samples<T: Send>(
    field: &Field,
    time: f64,
    count: usize,
    points: impl Fn(usize, &mut Vec<Vec3>) + Sync,
    reduce: impl Fn(usize, &[Vec3]) -> T + Sync,
) -> Result<Vec<T>> {
    let chunks = map_chunks(count, |range| -> Result<Vec<T>> {
        let (mut all, mut starts) = (Vec::new(), vec![0]);
        for i in range.clone() {
            points(i, &mut all);
            starts.push(all.len());
        }
        let values = field.sample(&all, time)?;
        Ok(range
            .zip(starts.windows(2))
            .map(|(i, own)| reduce(i, &values[own[0]..own[1]]))
            .collect())
    });
    let mut all = Vec::with_capacity(count);
    for chunk in chunks {
        all.extend(chunk?);
    }
    Ok(all)
}

/// A formula, and where it is to be sampled.
struct Integrand<'a> {
    field: &'a Field,
    time: f64,
    /// That of the simplices that it is integrated over.
    degree: usize,
}

/// A formula at the points of a quintic rule on one sub-simplex of a cell.
struct FormulaSamples<'a, const N: usize> {
    element: Element<'a, N>,
    rule: &'a Rule,
    values: &'a [Vec3],
}

impl<const N: usize> FormulaSamples<'_, N> {
    /// The mean of `pair(point, value) . w` for each basis function w.
    fn moments(&self, pair: impl Fn(&[f64; 4], &Vec3) -> Vec3) -> [f64; N] {
        let mut moments = [0.0; N];
        for (Abscissa { barycentric, weight }, value) in self.rule.iter().zip(self.values) {
            let (basis, value) =
                (self.element.values(barycentric), pair(barycentric, value) * *weight);
            moments.iter_mut().zip(&basis).for_each(|(moment, w)| *moment += w.dot(&value));
        }
        moments
    }
}

impl<const N: usize> Space<'_, N> {
    /// `reduce(i, samples)` for `count` sub-simplices, the `i`th of which is `place(i)`.
    fn integrate<T: Send>(
        self,
        Integrand { field, time, degree }: Integrand,
        count: usize,
        place: impl Fn(usize) -> Owner + Sync,
        reduce: impl Fn(usize, FormulaSamples<N>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let supports = Form::new(self.form.dim, degree).supports();
        let rules: Vec<Rule> =
            supports.iter().map(|corners| rule(corners, Accuracy::Quintic)).collect();
        let points = |i: usize, points: &mut Vec<Vec3>| {
            let Owner { cell, local } = place(i);
            let shape = self.complex.mesh.shape(cell);
            points.extend(rules[local].iter().map(|point| shape.point(&point.barycentric)));
        };
        reduce_samples(field, time, count, points, |i, values| {
            let Owner { cell, local } = place(i);
            reduce(i, FormulaSamples { element: self.element(cell), rule: &rules[local], values })
        })
    }

    /// Adds (field, w) over `cells` at t = 0 to `load`.
    pub fn add_load(self, cells: &[u32], field: &Field, load: &mut [f64]) -> Result<()> {
        let integrand = Integrand { field, time: 0.0, degree: self.form.dim };
        let place = |i: usize| Owner { cell: cells[i] as usize, local: 0 };
        let parts = self.integrate(integrand, cells.len(), place, |_, samples| {
            samples.moments(|at, value| value * samples.element.simplex_at(at).volume())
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
        let integrand = Integrand { field, time, degree: dim - 1 };
        let place = |i: usize| Owner { cell: sides[i].cell, local: dim - sides[i].corner };
        let parts = self.integrate(integrand, sides.len(), place, |i, samples| {
            let normal =
                |at: &[f64; 4]| samples.element.simplex_at(at).facet_normal(sides[i].corner);
            samples.moments(|at, value| pair(&normal(at), value))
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
        discrete: impl Fn(&Element<N>, &QuadraturePoint) -> Vec3 + Sync,
    ) -> Result<f64> {
        let integrand = Integrand { field, time, degree: self.form.dim };
        let place = |cell: usize| Owner { cell, local: 0 };
        let of_cell = |cell: usize, FormulaSamples { element, rule, values }: FormulaSamples<N>| {
            let square = |(number, (at, value)): (usize, (&Abscissa, &Vec3))| {
                let volume = at.weight * element.simplex_at(&at.barycentric).volume();
                let point = QuadraturePoint { cell, number, barycentric: at.barycentric, volume };
                volume * (discrete(&element, &point) - value).norm_squared()
            };
            rule.iter().zip(values).enumerate().map(square).sum::<f64>()
        };
        let squares = self.integrate(integrand, self.complex.cell_count(), place, of_cell);
        let squares = self.complex.ranks().agree(squares)?;
        Ok(self.complex.add_up(squares.into_iter().enumerate()).sqrt())
    }
}

/// The hot kernels on the space of E. Each field `f` is one that the elements' rule integrates, as B is.
impl Space<'_, QUADRATIC> {
    /// Fills the space's matrix with its mass matrix, with a `weight`.
    pub fn fill_mass(self, assembler: &mut Assembler, weight: &CellField<f64>) {
        by_element!(self, self.fill_mass_in(assembler, weight));
    }

    fn fill_mass_in<const DIM: usize, const N: usize>(
        self,
        assembler: &mut Assembler,
        weight: &CellField<f64>,
    ) {
        let mass = |cell| self.sized::<DIM, N>().element(cell).weighted_mass(weight);
        self.sized::<DIM, N>().fill(assembler, mass);
    }

    /// Fills it with ((weight + excess) curl w, curl w) instead.
    pub fn fill_stiffness(
        self,
        assembler: &mut Assembler,
        weight: &CellField<f64>,
        excess: Option<Anisotropy>,
    ) {
        by_element!(self, self.fill_stiffness_in(assembler, weight, excess));
    }

    fn fill_stiffness_in<const DIM: usize, const N: usize>(
        self,
        assembler: &mut Assembler,
        weight: &CellField<f64>,
        excess: Option<Anisotropy>,
    ) {
        self.sized::<DIM, N>().fill(assembler, |cell| {
            let (element, mut matrix) = (self.sized::<DIM, N>().element(cell), [[0.0; N]; N]);
            for point in element.quadrature() {
                let (curls, weight) = (element.derivatives(&point.barycentric), weight.at(&point));
                let mut trials = curls.map(|curl| curl * (weight * point.volume));
                if let Some(tensor) = excess.and_then(|excess| excess(&point)) {
                    element.add_images(&(tensor * point.volume), &curls, &mut trials);
                }
                element.add_products(&curls, &trials, &mut matrix);
            }
            matrix
        });
    }

    /// Adds (f, w) to `load`.
    pub fn add_against_values(self, f: impl Fn(&QuadraturePoint) -> Vec3 + Sync, load: &mut [f64]) {
        let space = self.loaded();
        by_element!(space, space.add_against(false, f, load));
    }

    /// Adds (f, curl w) likewise.
    pub fn add_against_curls(self, f: impl Fn(&QuadraturePoint) -> Vec3 + Sync, load: &mut [f64]) {
        let space = self.loaded();
        space.add_against_shifts(&f, load);
        by_element!(space, space.add_against(true, f, load));
    }

    #[inline(always)]
    fn add_against<const DIM: usize, const N: usize>(
        self,
        curl: bool,
        f: impl Fn(&QuadraturePoint) -> Vec3 + Sync,
        load: &mut [f64],
    ) {
        self.sized::<DIM, N>().scatter(load, |cell| {
            // Most cells have no source, and need no basis.
            if !curl && self.complex.quadrature(cell).all(|point| f(&point) == Vec3::zeros()) {
                return [0.0; N];
            }
            let element = self.sized::<DIM, N>().element(cell);
            if curl {
                return element.against_curls(&f);
            }
            element.integrate(
                #[inline(always)]
                |at| element.against_values(&at.barycentric, &(f(at) * at.volume)),
            )
        });
    }

    /// The product of the field with these `values` and `f(i, point)`, over `count` cells, the `i`th of
    /// which is `cell(i)`. It is that of the values with the load of f.
    pub fn product(
        self,
        values: &[f64],
        count: usize,
        cell: impl Fn(usize) -> usize + Sync,
        f: impl Fn(usize, &QuadraturePoint) -> Vec3 + Sync,
    ) -> f64 {
        let space = self.loaded();
        self.complex.ranks().sum(by_element!(space, space.product_in(values, count, cell, f)))
    }

    fn product_in<const DIM: usize, const N: usize>(
        self,
        values: &[f64],
        count: usize,
        cell: impl Fn(usize) -> usize + Sync,
        f: impl Fn(usize, &QuadraturePoint) -> Vec3 + Sync,
    ) -> f64 {
        sum(count, |i| {
            if !self.complex.owns(cell(i)) {
                return 0.0;
            }
            let space = self.sized::<DIM, N>();
            let (element, own) = (space.element(cell(i)), space.gather(cell(i), values));
            let mut integral = 0.0;
            for at in element.quadrature() {
                integral += f(i, &at).dot(&element.value(&at.barycentric, &own)) * at.volume;
            }
            integral
        })
    }

    /// `base` plus `weight` times the field that has the `values(cell)` in each cell.
    pub fn weighted_field<'v>(
        self,
        weight: &CellField<f64>,
        values: impl Fn(usize) -> &'v [f64] + Sync + Send,
        base: impl Fn(&QuadraturePoint) -> Vec3 + Sync + Send,
    ) -> CellField {
        by_element!(self, self.weighted_field_in(weight, values, base))
    }

    fn weighted_field_in<'v, const DIM: usize, const N: usize>(
        self,
        weight: &CellField<f64>,
        values: impl Fn(usize) -> &'v [f64] + Sync + Send,
        base: impl Fn(&QuadraturePoint) -> Vec3 + Sync + Send,
    ) -> CellField {
        CellField::sampled(self.complex, |cell, field| {
            self.complex.quadrature(cell).zip(&mut *field).for_each(|(at, own)| *own = base(&at));
            if weight[cell] != 0.0 {
                let space = self.sized::<DIM, N>();
                let (element, own) = (space.element(cell), space.gather(cell, values(cell)));
                for (point, sum) in element.quadrature().zip(field) {
                    *sum += element.value(&point.barycentric, &own) * weight.at(&point);
                }
            }
        })
    }
}
