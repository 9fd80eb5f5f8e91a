//! The operator W of Ampère's and Ohm's laws: (W B)_w = (B, alpha curl w + beta x w).
//!
//! Every scheme is Galerkin's plus a numerical diffusion tensor in each moving cell, so the
//! matrix and the right-hand side of a step are sure to use the same W.

use super::Flux;
use super::correction::{Correction, MovingCells};
use super::lowering::Lowering;
use super::samples::samples_per_cell;
use super::shaped::shaped_diffusion;
use super::walls::Contact;
use crate::Vec3;
use crate::derham::{CellField, Complex, Enrichment, Form, Order, QuadraturePoint, Side};
use crate::linalg::vector::update;
use crate::mesh::{Location, by_dimension};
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

/// W on a mesh, for the flow that was last set.
pub struct Transport {
    pub(super) complex: Arc<Complex>,
    /// The mesh that the matrix is assembled on: the same, or one with the same cells in other places.
    pub(super) assembled_on: Arc<Complex>,
    pub(super) enrichment: Arc<Enrichment>,
    scheme: Scheme,
    pub(super) alpha: CellField<f64>,
    moving: MovingCells,
    /// At the points of the moving cells.
    beta: Vec<Vec3>,
    /// At their samples. Empty for Galerkin.
    diffusion: Vec<Matrix3<f64>>,
    pub(super) correction: Option<Correction>,
    pub(super) lowering: Lowering,
}

impl Transport {
    /// W without flow. `alike` tells whether B is continuous between two cells.
    pub fn new(
        complex: Arc<Complex>,
        enrichment: Arc<Enrichment>,
        scheme: Scheme,
        alpha: CellField<f64>,
        moving: MovingCells,
        gives_e: impl Fn(&Side) -> bool,
        alike: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let correction = (scheme == Scheme::Corrected && complex.has_any(&moving.cells))
            .then(|| Correction::new(complex.enriched(&enrichment), &moving, gives_e, alike));
        let (beta, diffusion) = (Vec::new(), Vec::new());
        Self {
            assembled_on: complex.clone(),
            complex,
            enrichment,
            scheme,
            alpha,
            moving,
            beta,
            diffusion,
            correction,
            lowering: Lowering::default(),
        }
    }

    /// Goes on with a mesh in which cells without flow have moved. If all keep their shapes, so does the matrix,
    /// to the last bit.
    pub fn follow(&mut self, complex: Arc<Complex>, keeps_shapes: bool) {
        if !keeps_shapes {
            self.assembled_on = complex.clone();
        }
        self.complex = complex;
    }

    /// Whether the matrix leaves out a part of W C, which [`Self::add_unassembled`] applies.
    pub fn has_unassembled_part(&self) -> bool {
        self.correction.is_some()
    }

    pub fn moving_cells(&self) -> &[u32] {
        &self.moving.cells
    }

    /// A cell's place among them.
    #[inline(always)]
    pub(super) fn place_of(&self, cell: usize) -> Option<usize> {
        self.moving.place_of(cell)
    }

    #[inline]
    pub fn beta_at(&self, point: &QuadraturePoint) -> Vec3 {
        let first = self.moving.places[point.cell] as usize * self.complex.points_per_cell();
        self.beta.get(first + point.number).copied().unwrap_or_default()
    }

    /// That at a cell's centre.
    #[inline]
    pub fn beta(&self, cell: usize) -> Vec3 {
        self.beta_at(&self.complex.centre(cell))
    }

    /// The numerical diffusion at the samples of a cell that has one.
    #[inline]
    pub(super) fn diffusion_in(&self, cell: usize) -> Option<&[Matrix3<f64>]> {
        let count = samples_per_cell(&self.complex);
        self.diffusion.get(self.moving.places[cell] as usize * count..)?.get(..count)
    }

    /// The cells that the flow lowers towards first order.
    pub fn lowered_cells(&self) -> Vec<u32> {
        let moving = self.moving.cells.iter().enumerate().take(self.lowering.len());
        moving.filter_map(|(place, &cell)| self.lowering.at(place).and(Some(cell))).collect()
    }

    /// Their number on all ranks.
    pub fn lowered_count(&self) -> usize {
        self.lowering.count
    }

    /// Sets beta at the points of the moving cells, and tells whether that changed it.
    pub fn set_flow(&mut self, beta: Vec<Vec3>) -> bool {
        if self.complex.ranks().all(beta == self.beta) {
            return false;
        }
        self.beta = beta;
        if let Some(mut correction) = self.correction.take() {
            correction.set_flow(&self.complex, &self.alpha, |point| self.beta_at(point));
            self.correction = Some(correction);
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
        let enters_freely = walls.is_some_and(|walls| self.complex.has_any(&walls.free_inflows));
        self.lowering =
            Lowering::new(&self.complex, &self.moving, walls, &self.alpha, |cell| self.beta(cell));
        let (complex, count) = (&*self.complex, samples_per_cell(&self.complex));
        let mut diffusion = std::mem::take(&mut self.diffusion);
        diffusion.resize(self.moving.cells.len() * count, Matrix3::zeros());
        update(&mut diffusion, |i, tensor| {
            let (cell, layering) =
                (self.moving.cells[i / count] as usize, self.moving.layering[i / count]);
            // Each corner has its own: the large B along a curved flow must not seem to cross it.
            let (simplex, beta, layering) = match complex.order {
                Order::First => (complex.mesh.simplex_in::<DIM>(cell), self.beta[i], layering),
                Order::Second => {
                    let corner = Location::of_corner(cell, i % count);
                    let beta = complex.fit(&corner, |point| self.beta_at(point));
                    (
                        complex.mesh.shape(cell).tangent(&corner.barycentric),
                        beta,
                        layering.or(Some(0.0)),
                    )
                }
            };
            let alpha = self.alpha[cell];
            *tensor = match layering {
                _ if beta == Vec3::zeros() => Matrix3::zeros(),
                Some(layering) => {
                    shaped_diffusion(&simplex, layering.into(), alpha, &beta, enters_freely)
                }
                None => flux.numerical_diffusion(Form::electric(DIM), &simplex, alpha, &beta),
            };
        });
        self.diffusion = diffusion;
    }

    /// The cell Péclet number: the speed times the cell's length along it, over the diffusivity.
    pub fn peclet(&self, cell: usize) -> f64 {
        self.complex.mesh.simplex(cell).extent_along(&self.beta(cell)) / self.alpha[cell]
    }

    /// Where the correction needs the boundary's data.
    pub fn contacts(&self) -> &[Contact] {
        self.correction.as_ref().map_or(&[], |correction| &correction.walls.contacts)
    }
}
