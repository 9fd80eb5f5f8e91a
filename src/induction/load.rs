//! What the sources put into Ampère's law at one time.

use crate::Vec3;
use crate::derham::{CellField, QuadraturePoint};
use crate::linalg::vector::tabulate;
use crate::model::Model;

/// The sources at one time. Each vector is empty without its kind of source.
#[derive(Clone, Default)]
pub struct Load {
    /// J_s, with the current of `static_field`.
    pub(super) density: CellField,
    /// The product of that with each w.
    pub current: Vec<f64>,
    /// The integral of (n x H) . w over the boundary.
    pub boundary: Vec<f64>,
    /// The E without curl that closes the sources' circuits through the conductors. The step's
    /// unknown is the rest of E.
    pub static_field: Vec<f64>,
    /// The energy norm of the B that these currents would give if none cancelled another. It sets
    /// the level of rounding error where they do.
    pub level: f64,
    /// (nu B_r, curl w).
    pub(super) magnets: Vec<f64>,
    /// What each port is given, and the part of J_s that this makes.
    pub amounts: Vec<f64>,
    pub(super) of_ports: CellField,
}

impl Load {
    /// That of no current.
    pub fn none(model: &Model) -> Self {
        Self { current: vec![0.0; model.unknowns()], ..Self::default() }
    }

    #[inline]
    pub fn density(&self, point: &QuadraturePoint) -> Vec3 {
        if self.density.is_empty() { Vec3::zeros() } else { self.density.at(point) }
    }

    /// J_s everywhere; empty if there is none.
    pub fn impressed(&self) -> &CellField {
        &self.density
    }

    /// The sources' part of sigma e = curl(nu B) - curl(nu B_r) - J_s.
    pub fn total(&self, unknowns: usize) -> Vec<f64> {
        let mut total = self.of_currents(unknowns);
        total.iter_mut().zip(&self.magnets).for_each(|(total, magnets)| *total -= magnets);
        total
    }

    /// [`Self::total`] without the magnets.
    pub fn of_currents(&self, unknowns: usize) -> Vec<f64> {
        let at = |values: &[f64], i: usize| values.get(i).copied().unwrap_or(0.0);
        tabulate(unknowns, |i| at(&self.boundary, i) - at(&self.current, i))
    }
}

/// The square of the energy norm of the B that a `load` would give if no part of it cancelled another.
pub fn square_level(model: &Model, load: &[f64]) -> f64 {
    let square = |i: usize| if load[i] == 0.0 { 0.0 } else { load[i].powi(2) * model.extent(i) };
    model.halo().sum(load.len(), square) / model.materials.vacuum_reluctivity
}

/// About the integral of |J| for a load (J, w), whatever the sizes of the cells.
pub fn size(model: &Model, load: &[f64]) -> f64 {
    model.halo().sum(load.len(), |i| load[i].abs() * model.extent(i))
}
