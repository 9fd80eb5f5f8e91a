//! Formulas against Whitney forms: interpolation, load vectors and errors.

use super::quadrature::{Accuracy, Rule, rule};
use super::{Assembler, Complex, Form, Local, Side};
use crate::formula::Field;
use crate::linalg::vector::map_chunks;
use crate::mesh::{Simplex, by_dimension};
use crate::{Result, Vec3};

/// A field at the quadrature points of one sub-simplex.
struct Samples<'a> {
    simplex: Simplex,
    rule: &'a Rule,
    values: &'a [Vec3],
}

impl Samples<'_> {
    fn each(&self) -> impl Iterator<Item = (&[f64; 4], f64, &Vec3)> {
        self.rule.iter().zip(self.values).map(|((point, weight), value)| (point, *weight, value))
    }

    /// The mean of `pair(value) . w` for each basis function w.
    fn moments(&self, form: Form, pair: impl Fn(&Vec3) -> Vec3) -> Local<f64> {
        let mut moments = [0.0; 6];
        for (point, weight, value) in self.each() {
            let (basis, value) = (form.basis(&self.simplex, point), pair(value) * weight);
            (0..6).for_each(|i| moments[i] += basis[i].dot(&value));
        }
        moments
    }
}

impl Complex {
    /// `reduce(i, samples)` for `count` sub-simplices of one degree, the `i`th of which is
    /// `place(i)`: a cell and a support in it.
    fn integrate<T: Send>(
        &self,
        (field, time): (&Field, f64),
        (degree, accuracy): (usize, Accuracy),
        count: usize,
        place: impl Fn(usize) -> (usize, usize) + Sync,
        reduce: impl Fn(usize, Samples) -> T + Sync,
    ) -> Result<Vec<T>> {
        let supports = Form::new(self.dim(), degree).supports();
        let rules: Vec<Rule> = supports.iter().map(|corners| rule(corners, accuracy)).collect();
        let chunks = map_chunks(count, |range| -> Result<Vec<T>> {
            let mut points = Vec::with_capacity(range.len() * rules[0].len());
            for (cell, local) in range.clone().map(&place) {
                let simplex = self.mesh.simplex(cell);
                points.extend(rules[local].iter().map(|(point, _)| simplex.point(point)));
            }
            let values = field.sample(&points, time)?;
            let reduced = range.zip(values.chunks(rules[0].len())).map(|(i, values)| {
                let (cell, local) = place(i);
                reduce(i, Samples { simplex: self.mesh.simplex(cell), rule: &rules[local], values })
            });
            Ok(reduced.collect())
        });
        let mut all = Vec::with_capacity(count);
        for chunk in chunks {
            all.extend(chunk?);
        }
        Ok(all)
    }

    /// The field's values, circulations or fluxes on the given simplices.
    pub fn interpolate_on(
        &self,
        form: Form,
        unknowns: &[u32],
        field: (&Field, f64),
        accuracy: Accuracy,
    ) -> Result<Vec<f64>> {
        let place = |i: usize| self.owner(form.degree, unknowns[i] as usize);
        self.integrate(field, (form.degree, accuracy), unknowns.len(), place, |i, samples| {
            let mean: Vec3 = samples.each().map(|(_, weight, value)| value * weight).sum();
            mean.dot(&form.extent(&samples.simplex.corners, place(i).1))
        })
    }

    /// The canonical interpolant, which commutes with the derivative.
    pub fn interpolate(&self, form: Form, field: (&Field, f64)) -> Result<Vec<f64>> {
        let all: Vec<u32> = (0..self.count(form.degree) as u32).collect();
        self.interpolate_on(form, &all, field, Accuracy::Quintic)
    }

    /// Adds (field, w) over `cells` to `load`.
    pub fn add_load(
        &self,
        form: Form,
        cells: &[u32],
        field: (&Field, f64),
        load: &mut [f64],
    ) -> Result<()> {
        let place = |i: usize| (cells[i] as usize, 0);
        let parts = self.integrate(
            field,
            (self.dim(), Accuracy::Quintic),
            cells.len(),
            place,
            |_, samples| samples.moments(form, |value| value * samples.simplex.volume()),
        )?;
        cells
            .iter()
            .zip(&parts)
            .for_each(|(&cell, moments)| self.add_local(form, cell as usize, moments, load));
        Ok(())
    }

    /// Fills the matrix of the space of E with its mass matrix, with a weight in each cell.
    pub fn fill_mass(&self, assembler: &mut Assembler, weights: &[f64]) {
        fn fill<const DIM: usize>(complex: &Complex, assembler: &mut Assembler, weights: &[f64]) {
            assembler.fill(
                |cell| complex.unknowns(Form::electric(DIM).degree, cell),
                |cell| {
                    Form::electric(DIM).mass(&complex.mesh.simplex_in::<DIM>(cell), weights[cell])
                },
            );
        }
        by_dimension!(self, fill(self, assembler, weights));
    }

    /// Adds (f, w) to `load`, for w in the space of E and f constant in each cell.
    pub fn add_against_means(&self, f: impl Fn(usize) -> Vec3 + Sync, load: &mut [f64]) {
        by_dimension!(self, self.add_against(false, f, load));
    }

    /// Adds (f, curl w) likewise.
    pub fn add_against_derivatives(&self, f: impl Fn(usize) -> Vec3 + Sync, load: &mut [f64]) {
        by_dimension!(self, self.add_against(true, f, load));
    }

    #[inline(always)]
    fn add_against<const DIM: usize>(
        &self,
        curl: bool,
        f: impl Fn(usize) -> Vec3 + Sync,
        load: &mut [f64],
    ) {
        self.scatter(Form::electric(DIM), load, |cell| {
            let (form, f) = (Form::electric(DIM), f(cell) * self.volumes[cell]);
            if f == Vec3::zeros() {
                return [0.0; 6];
            }
            let simplex = self.mesh.simplex_in::<DIM>(cell);
            if curl {
                form.against(&f, &form.derivatives(&simplex))
            } else {
                form.against(&f, &form.means(&simplex))
            }
        });
    }

    /// Adds the integral of `pair(n, field) . w` over `sides` to `load`. `pair` must be linear
    /// in the length of the outward normal n.
    pub fn add_boundary_load(
        &self,
        form: Form,
        sides: &[Side],
        field: (&Field, f64),
        pair: impl Fn(&Vec3, &Vec3) -> Vec3 + Sync,
        load: &mut [f64],
    ) -> Result<()> {
        let place = |i: usize| (sides[i].cell, self.dim() - sides[i].corner);
        let facets = (self.dim() - 1, Accuracy::Quintic);
        let parts = self.integrate(field, facets, sides.len(), place, |i, samples| {
            let normal = samples.simplex.facet_normal(sides[i].corner);
            samples.moments(form, |value| pair(&normal, value))
        })?;
        for (&side, moments) in sides.iter().zip(parts) {
            // Only the unknowns in a side have a trace there.
            for (local, unknown) in self.unknowns_in(form.degree, side) {
                load[unknown as usize] += moments[local];
            }
        }
        Ok(())
    }

    pub fn add_local(&self, form: Form, cell: usize, local: &Local<f64>, out: &mut [f64]) {
        for (&unknown, value) in self.unknowns(form.degree, cell).iter().zip(local) {
            out[unknown as usize] += value;
        }
    }

    /// The L2 distance between a formula and `discrete(cell, simplex, barycentric)`.
    pub fn distance(
        &self,
        field: (&Field, f64),
        discrete: impl Fn(usize, &Simplex, &[f64; 4]) -> Vec3 + Sync,
    ) -> Result<f64> {
        let cells = (self.dim(), Accuracy::Quintic);
        let squares = self.integrate(
            field,
            cells,
            self.cell_count(),
            |i| (i, 0),
            |cell, samples| {
                let square = |(point, weight, value): (_, f64, &Vec3)| {
                    weight * (discrete(cell, &samples.simplex, point) - value).norm_squared()
                };
                samples.each().map(square).sum::<f64>() * samples.simplex.volume()
            },
        )?;
        Ok(squares.iter().sum::<f64>().sqrt())
    }
}
