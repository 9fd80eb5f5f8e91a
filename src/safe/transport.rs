//! The operator W of Ampère's and Ohm's laws: (W B)_w = (B, alpha curl w + beta x w).
//!
//! Every scheme is Galerkin's plus a numerical diffusion tensor in each moving cell, so the
//! matrix and the right-hand side of a step are sure to use the same W.

use super::Flux;
use super::correction::{Correction, MovingCells, diffuse};
use super::shaped::shaped_diffusion;
use super::walls::Contact;
use crate::Vec3;
use crate::derham::{
    Assembler, CellField, Complex, Element, Enrichment, Form, QuadraturePoint, Side, by_element,
};
use crate::linalg::Sparse;
use crate::linalg::vector::update;
use crate::mesh::by_dimension;
use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// How convection is discretised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    /// SAFE on what the mesh cannot resolve and Galerkin on what it can: stable and accurate.
    #[default]
    Corrected,
    /// The scheme of Wu and Xu: stable, but diffusive where the cell Péclet number is large.
    Safe,
    /// Plain finite elements: accurate until they blow up.
    Galerkin,
}

const AT_REST: u32 = u32::MAX;

/// W on a mesh, for the flow that was last set.
pub struct Transport {
    pub(super) complex: Arc<Complex>,
    enrichment: Arc<Enrichment>,
    scheme: Scheme,
    pub(super) alpha: Vec<f64>,
    moving: MovingCells,
    /// Each cell's place in `moving`, `beta` and `diffusion`.
    places: Vec<u32>,
    beta: Vec<Vec3>,
    /// Empty for Galerkin.
    diffusion: Vec<Matrix3<f64>>,
    correction: Option<Correction>,
}

impl Transport {
    /// W without flow. `alike` tells whether B is continuous between two cells.
    pub fn new(
        complex: Arc<Complex>,
        enrichment: Arc<Enrichment>,
        scheme: Scheme,
        alpha: Vec<f64>,
        moving: MovingCells,
        gives_e: impl Fn(&Side) -> bool,
        alike: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let mut places = vec![AT_REST; alpha.len()];
        moving
            .cells
            .iter()
            .enumerate()
            .for_each(|(place, &cell)| places[cell as usize] = place as u32);
        let correction = (scheme == Scheme::Corrected && !moving.cells.is_empty())
            .then(|| Correction::new(&complex, &moving, gives_e, alike));
        let (beta, diffusion) = (Vec::new(), Vec::new());
        Self { complex, enrichment, scheme, alpha, moving, places, beta, diffusion, correction }
    }

    /// For Whitney's functions alone.
    pub fn at_rest(complex: Arc<Complex>, alpha: Vec<f64>) -> Self {
        let (whitney, none) = (Arc::default(), MovingCells::default());
        Self::new(complex, whitney, Scheme::Galerkin, alpha, none, |_| true, |_, _| true)
    }

    /// Whether the matrix leaves out a part of W C, which [`Self::add_unassembled`] applies.
    pub fn has_unassembled_part(&self) -> bool {
        self.correction.is_some()
    }

    pub fn moving_cells(&self) -> &[u32] {
        &self.moving.cells
    }

    #[inline]
    pub fn beta(&self, cell: usize) -> Vec3 {
        self.beta.get(self.places[cell] as usize).copied().unwrap_or_default()
    }

    /// The numerical diffusion, in a cell that has one.
    #[inline]
    pub(super) fn diffusion_in(&self, cell: usize) -> Option<&Matrix3<f64>> {
        self.diffusion.get(self.places[cell] as usize)
    }

    /// Sets beta in each moving cell, and tells whether that changed it.
    pub fn set_flow(&mut self, beta: Vec<Vec3>) -> bool {
        if beta == self.beta {
            return false;
        }
        self.beta = beta;
        if let Some(correction) = &mut self.correction {
            let beta = |cell: usize| {
                self.beta.get(self.places[cell] as usize).copied().unwrap_or_default()
            };
            correction.set_flow(&self.alpha, beta);
        }
        match self.scheme {
            Scheme::Corrected => by_dimension!(self.complex, self.fit(Flux::SafeMean)),
            Scheme::Safe => by_dimension!(self.complex, self.fit(Flux::Safe)),
            Scheme::Galerkin => {}
        }
        true
    }

    fn fit<const DIM: usize>(&mut self, flux: Flux) {
        let walls = self.correction.as_ref().map(|correction| &correction.walls);
        let enters_freely =
            walls.is_some_and(|walls| walls.has_free_inflow(|cell| self.beta(cell)));
        self.diffusion.resize(self.moving.cells.len(), Matrix3::zeros());
        update(&mut self.diffusion, |place, tensor| {
            let (cell, beta) = (self.moving.cells[place] as usize, &self.beta[place]);
            let simplex = self.complex.mesh.simplex_in::<DIM>(cell);
            *tensor = match self.moving.layering[place] {
                _ if *beta == Vec3::zeros() => Matrix3::zeros(),
                Some(layering) => shaped_diffusion(
                    &simplex,
                    layering.into(),
                    self.alpha[cell],
                    beta,
                    enters_freely,
                ),
                None => {
                    flux.numerical_diffusion(Form::electric(DIM), &simplex, self.alpha[cell], beta)
                }
            };
        });
    }

    /// The cell Péclet number: the speed times the cell's length along it, over the diffusivity.
    pub fn peclet(&self, cell: usize) -> f64 {
        self.complex.mesh.simplex(cell).extent_along(&self.beta(cell)) / self.alpha[cell]
    }

    /// The function that takes B at a point to that point's part of W B, without the correction.
    #[inline(always)]
    fn local<const N: usize>(
        &self,
        element: &Element<N>,
        point: &QuadraturePoint,
    ) -> impl Fn(&Vec3) -> [f64; N] {
        let (place, volume) = (self.places[element.cell] as usize, point.volume);
        let (curls, values) =
            (element.derivatives(&point.barycentric), element.values(&point.barycentric));
        let (alpha, diffusion, beta) =
            (self.alpha[element.cell], self.diffusion.get(place), self.beta.get(place));
        #[inline(always)]
        move |b| {
            let b = b * volume;
            let Some(beta) = beta else { return element.against(&(b * alpha), &curls) };
            let (h, drift) =
                (diffusion.map_or(b * alpha, |k| b * alpha + diffuse(k, &b)), b.cross(beta));
            element.each(
                #[inline(always)]
                |w| h.dot(&curls[w]) + drift.dot(&values[w]),
            )
        }
    }

    /// Where the correction needs the boundary's data.
    pub fn contacts(&self) -> &[Contact] {
        self.correction.as_ref().map_or(&[], |correction| &correction.walls.contacts)
    }

    /// Adds W B to `out`, given sigma E or B at each contact.
    pub fn add(&mut self, field: &CellField, on_walls: &[Vec3], out: &mut [f64]) {
        by_element!(self.complex.enriched(&self.enrichment), self.add_in(field, on_walls, out));
    }

    fn add_in<const DIM: usize, const N: usize>(
        &mut self,
        field: &CellField,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        let space = self.complex.enriched(&self.enrichment);
        space.sized::<DIM, N>().scatter(out, |cell| {
            let element = space.sized::<DIM, N>().element(cell);
            element.integrate(
                #[inline(always)]
                |point| self.local(&element, point)(&field.at(point)),
            )
        });
        self.correct::<DIM>(|cell| field.mean(cell), on_walls, out);
    }

    /// Adds the correction, which sees only the mean of B in each cell.
    fn correct<const DIM: usize>(
        &mut self,
        field: impl Fn(usize) -> Vec3 + Sync,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        let diffusion = |cell: usize| self.diffusion.get(self.places[cell] as usize);
        if let Some(correction) = &mut self.correction {
            correction.add::<DIM>(&self.complex, diffusion, field, on_walls, out);
        }
    }

    /// Adds the part of k W C e that [`Self::assemble`] leaves out.
    pub fn add_unassembled(&mut self, k: f64, e: &[f64], out: &mut [f64]) {
        by_dimension!(self.complex, self.add_unassembled_in(k, e, out));
    }

    fn add_unassembled_in<const DIM: usize>(&mut self, k: f64, e: &[f64], out: &mut [f64]) {
        let complex = self.complex.clone();
        let curl = |cell: usize| {
            let space = complex.electric_in::<DIM>();
            let element = space.element(cell);
            element.combine(&element.mean_derivatives(), &space.gather(cell, e)) * k
        };
        self.correct::<DIM>(curl, &[], out);
    }

    /// The matrix of that part, for k = 1.
    pub fn unassembled_part(&self) -> Option<Sparse> {
        let diffusion = |cell: usize| self.diffusion_in(cell);
        let unknowns = self.complex.enriched(&self.enrichment).size();
        Some(self.correction.as_ref()?.matrix(&self.complex, diffusion, unknowns))
    }

    /// Fills the matrix with M + k W C, where M is the mass matrix with the weights `gamma`.
    pub fn assemble(&self, assembler: &mut Assembler, gamma: &[f64], k: f64) {
        let space = self.complex.enriched(&self.enrichment);
        by_element!(space, self.assemble_in(assembler, gamma, k));
    }

    fn assemble_in<const DIM: usize, const N: usize>(
        &self,
        assembler: &mut Assembler,
        gamma: &[f64],
        k: f64,
    ) {
        let space = self.complex.enriched(&self.enrichment);
        space.sized::<DIM, N>().fill(assembler, |cell| {
            let element = space.sized::<DIM, N>().element(cell);
            let mut matrix = element.mass(gamma[cell]);
            for point in element.quadrature() {
                let (transport, curls) =
                    (self.local(&element, &point), element.derivatives(&point.barycentric));
                let columns = element.each(
                    #[inline(always)]
                    |e| transport(&(curls[e] * k)),
                );
                matrix = element.each(
                    #[inline(always)]
                    |w| {
                        element.each(
                            #[inline(always)]
                            |e| matrix[w][e] + columns[e][w],
                        )
                    },
                );
            }
            matrix
        });
    }
}
