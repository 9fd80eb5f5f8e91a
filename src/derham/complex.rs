//! A topology with its points in place.

use super::cell_rules::CellRules;
use super::topology::{Owner, Topology, key, points_of};
use super::{Form, Order, Side};
use crate::Vec3;
use crate::mesh::{Facet, Mesh};
use std::collections::HashMap;
use std::sync::Arc;

/// A mesh's geometry, on a [`Topology`] that it shares with the same mesh in other positions.
pub struct Complex {
    topology: Arc<Topology>,
    pub mesh: Mesh,
    pub order: Order,
    pub volumes: Vec<f64>,
    pub(super) rules: CellRules,
}

impl std::ops::Deref for Complex {
    type Target = Topology;

    #[inline(always)]
    fn deref(&self) -> &Topology {
        &self.topology
    }
}

impl Complex {
    #[cfg(test)]
    pub fn new(mesh: Mesh) -> Self {
        Self::of_order(mesh, Order::First)
    }

    /// Only at second order may the mesh be curved.
    pub fn of_order(mesh: Mesh, order: Order) -> Self {
        Self::on(Arc::new(Topology::new(&mesh)), mesh, order)
    }

    /// The same cells with other `points`. Every simplex keeps its number and its orientation, so
    /// fluxes and circulations carry over.
    pub fn moved_to(&self, points: Vec<Vec3>) -> Self {
        Self::on(self.topology.clone(), Mesh { points, ..self.mesh.clone() }, self.order)
    }

    fn on(topology: Arc<Topology>, mesh: Mesh, order: Order) -> Self {
        let rules = CellRules::new(&mesh, order);
        Self { topology, mesh, order, volumes: rules.cell_volumes(), rules }
    }

    pub fn midpoint(&self, degree: usize, simplex: usize) -> Vec3 {
        let Owner { cell, local } = self.owner(degree, simplex);
        let points = points_of(&self.mesh, Form::new(self.dim(), degree), cell, local);
        points.map(|point| self.mesh.points[point as usize]).sum::<Vec3>() / (degree + 1) as f64
    }

    /// Values at the vertices, repeated for the periodic images among the mesh's points.
    pub fn at_points(&self, values: &[f64]) -> Vec<f64> {
        let mut at_points = vec![0.0; self.mesh.points.len()];
        for cell in 0..self.cell_count() {
            for (&point, &vertex) in self.mesh.cell(cell).iter().zip(self.vertices(cell)) {
                at_points[point as usize] = values[vertex as usize];
            }
        }
        at_points
    }

    /// +1 if the facet's flux is counted out of the side's cell, and -1 if into it.
    pub fn outward(&self, side: Side) -> f64 {
        [1.0, -1.0][side.corner % 2] * self.mesh.simplex(side.cell).signed_volume.signum()
    }

    /// The sides that coincide with each facet: two inside the mesh, else one.
    pub fn sides_at(&self, facets: &[Facet]) -> Vec<Vec<Side>> {
        let form = Form::new(self.dim(), self.dim() - 1);
        let mut is_used = vec![false; self.mesh.points.len()];
        facets.as_flattened().iter().for_each(|&point| is_used[point as usize] = true);
        let mut found: HashMap<u128, Vec<Side>> = HashMap::new();
        for side in self.sides() {
            let points = points_of(&self.mesh, form, side.cell, self.dim() - side.corner);
            if points.clone().all(|point| is_used[point as usize]) {
                found.entry(key(points)).or_default().push(side);
            }
        }
        let sides = |facet: &Facet| {
            let mut points = *facet;
            points[..self.dim()].sort_unstable();
            found.get(&key(points.into_iter().take(self.dim()))).cloned().unwrap_or_default()
        };
        facets.iter().map(sides).collect()
    }
}
