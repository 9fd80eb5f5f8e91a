//! W applied to a field, and assembled, cell by cell.

use super::Transport;
use super::correction::diffuse;
use super::samples::Samples;
use crate::Vec3;
use crate::derham::{Anisotropy, Assembler, CellField, Element, QuadraturePoint, by_element};
use crate::linalg::Sparse;
use crate::mesh::Location;

impl Transport {
    /// What B at a point is multiplied by in W B, for each function, without the correction.
    #[inline(always)]
    fn tests<const N: usize>(&self, element: &Element<N>, point: &QuadraturePoint) -> [Vec3; N] {
        let (curls, alpha) =
            (element.derivatives(&point.barycentric), self.alpha.at(point) * point.volume);
        if self.place_of(element.cell).is_none() {
            return element.each(
                #[inline(always)]
                |w| curls[w] * alpha,
            );
        }
        let (values, beta) =
            (element.values(&point.barycentric), self.beta_at(point) * point.volume);
        element.each(
            #[inline(always)]
            |w| curls[w] * alpha + beta.cross(&values[w]),
        )
    }

    /// The factor of the term that lowers a cell's order, if it has one.
    #[inline(always)]
    fn lowering_of<const N: usize>(&self, element: &Element<N>) -> Option<f64> {
        element.is_second_order().then(|| self.lowering.at(self.place_of(element.cell)?))?
    }

    /// Adds W B to `out`, given sigma E + J_s or B at each contact.
    pub fn add(&mut self, field: &CellField, on_walls: &[Vec3], out: &mut [f64]) {
        by_element!(self.complex.enriched(&self.enrichment), self.add_in(field, on_walls, out));
    }

    fn add_in<const DIM: usize, const N: usize>(
        &mut self,
        field: &CellField,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        let (complex, enrichment) = (self.complex.clone(), self.enrichment.clone());
        let space = complex.enriched(&enrichment);
        let sampled = |samples: &Samples<N>, i: usize| match samples.0.is_second_order() {
            true => field.anywhere(&complex, &samples.location(i)),
            false => field.mean(samples.0.cell),
        };
        space.sized::<DIM, N>().scatter(out, |cell| {
            let element = space.sized::<DIM, N>().element(cell);
            if self.place_of(cell).is_none() {
                return element.against_curls(|point| field.at(point) * self.alpha.at(point));
            }
            let mut sums = element.integrate(
                #[inline(always)]
                |point| {
                    let (at, b) = (&point.barycentric, field.at(point) * point.volume);
                    let diffused = element.against_derivatives(at, &(b * self.alpha.at(point)));
                    let carried = element.against_values(at, &b.cross(&self.beta_at(point)));
                    element.each(
                        #[inline(always)]
                        |w| diffused[w] + carried[w],
                    )
                },
            );
            if let Some(k) = self.diffusion_in(cell) {
                let samples = Samples(&element);
                samples.add_against_curls(|i| diffuse(&k[i], &sampled(&samples, i)), &mut sums);
            }
            if let Some(f) = self.lowering_of(&element) {
                let (samples, central) = (Samples(&element), field.at(&complex.centre(cell)));
                samples.add_lowering(f, &central, |i| sampled(&samples, i), &mut sums);
            }
            sums
        });
        let in_cell = |cell: usize, values: &mut [Vec3]| match values {
            [mean] => *mean = field.mean(cell),
            _ => (0..=DIM)
                .for_each(|i| values[i] = field.anywhere(&complex, &Location::of_corner(cell, i))),
        };
        by_element!(space.loaded(), self.correct(in_cell, on_walls, out));
    }

    /// Adds the correction, for the B whose samples `field(cell, values)` gives.
    fn correct<const DIM: usize, const N: usize>(
        &mut self,
        field: impl Fn(usize, &mut [Vec3]) + Sync,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        if let Some(mut correction) = self.correction.take() {
            let space = self.complex.enriched(&self.enrichment).loaded();
            correction.add::<DIM, N>(
                space,
                &self.alpha,
                |cell| self.diffusion_in(cell),
                field,
                on_walls,
                out,
            );
            self.correction = Some(correction);
        }
    }

    /// Adds the part of k W C e that [`Self::assemble`] leaves out.
    pub fn add_unassembled(&mut self, k: f64, e: &[f64], out: &mut [f64]) {
        by_element!(
            self.complex.enriched(&self.enrichment).loaded(),
            self.add_unassembled_in(k, e, out)
        );
    }

    fn add_unassembled_in<const DIM: usize, const N: usize>(
        &mut self,
        k: f64,
        e: &[f64],
        out: &mut [f64],
    ) {
        let (complex, enrichment) = (self.complex.clone(), self.enrichment.clone());
        let curl = |cell: usize, values: &mut [Vec3]| {
            let space = complex.enriched(&enrichment).loaded().sized::<DIM, N>();
            let (element, own) = (space.element(cell), space.gather(cell, e));
            let samples = Samples(&element);
            for (i, value) in values[..samples.count()].iter_mut().enumerate() {
                *value = element.derivative(&samples.location(i).barycentric, &own) * k;
            }
        };
        self.correct::<DIM, N>(curl, &[], out);
    }

    /// The matrix of that part, for k = 1.
    pub fn unassembled_part(&self) -> Option<Sparse> {
        let diffusion = |cell: usize| self.diffusion_in(cell);
        Some(self.correction.as_ref()?.matrix(
            self.complex.enriched(&self.enrichment),
            &self.alpha,
            diffusion,
        ))
    }

    /// Fills the matrix with M + k W C, where M is the mass matrix with the weights `gamma`, and where
    /// alpha has an `excess`.
    pub fn assemble(
        &self,
        assembler: &mut Assembler,
        gamma: &CellField<f64>,
        excess: Option<Anisotropy>,
        k: f64,
    ) {
        let space = self.complex.enriched(&self.enrichment);
        by_element!(space, self.assemble_in(assembler, gamma, excess, k));
    }

    fn assemble_in<const DIM: usize, const N: usize>(
        &self,
        assembler: &mut Assembler,
        gamma: &CellField<f64>,
        excess: Option<Anisotropy>,
        k: f64,
    ) {
        // A tensor has turned with its cell.
        let complex = if excess.is_some() { &self.complex } else { &self.assembled_on };
        let space = complex.enriched(&self.enrichment);
        space.sized::<DIM, N>().fill(assembler, |cell| {
            let element = space.sized::<DIM, N>().element(cell);
            let mut matrix = element.weighted_mass(gamma);
            for point in element.quadrature() {
                let curls = element.derivatives(&point.barycentric);
                let trials = element.each(
                    #[inline(always)]
                    |e| curls[e] * k,
                );
                let mut tests = self.tests(&element, &point);
                if let Some(tensor) = excess.and_then(|excess| excess(&point)) {
                    element.add_images(&(tensor * point.volume), &curls, &mut tests);
                }
                element.add_products(&tests, &trials, &mut matrix);
            }
            if let Some(tensors) = self.diffusion_in(cell) {
                let samples = Samples(&element);
                for (i, tensor) in tensors[..samples.count()].iter().enumerate() {
                    let curls = samples.curls(i);
                    let trials = element.each(
                        #[inline(always)]
                        |e| diffuse(tensor, &curls[e]) * (k * samples.volume()),
                    );
                    element.add_products(&curls, &trials, &mut matrix);
                }
            }
            if let Some(f) = self.lowering_of(&element) {
                Samples(&element).add_lowering_matrix(k * f, &mut matrix);
            }
            matrix
        });
    }
}
