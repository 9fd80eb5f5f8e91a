//! A topology with its points in place.

use super::cell_rules::{CellRules, QuadraturePoint, tangent};
use super::overlap::Overlap;
use super::topology::{Owner, Topology, key, points_of};
use super::{Form, Order, Side};
use crate::Vec3;
use crate::mesh::{Facet, Mesh, Panel, Simplex};
use std::collections::HashMap;
use std::sync::Arc;

/// A mesh's geometry, on a [`Topology`] that it shares with the same mesh in other positions.
pub struct Complex {
    pub(super) topology: Arc<Topology>,
    pub mesh: Mesh,
    pub order: Order,
    pub volumes: Vec<f64>,
    pub(super) rules: CellRules,
    pub overlap: Overlap,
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

    pub(super) fn on(topology: Arc<Topology>, mesh: Mesh, order: Order) -> Self {
        let (rules, overlap) = (CellRules::new(&mesh, order), Overlap::default());
        Self { topology, mesh, order, volumes: rules.cell_volumes(), rules, overlap }
    }

    /// The simplex that has a cell's gradients and volume at a point.
    #[inline(always)]
    pub fn tangent(&self, cell: usize, at: &[f64; 4]) -> Simplex {
        tangent(&self.mesh, self.order, self.dim(), cell, at)
    }

    /// Whether that is the simplex of the cell's corners at every point.
    #[inline(always)]
    pub fn is_affine(&self, cell: usize) -> bool {
        self.mesh.bows_of(cell).is_none() && !self.mesh.is_axisymmetric()
    }

    /// Whether a side of a ring lies in its axis, and so has no area.
    pub fn lies_on_axis(&self, side: Side) -> bool {
        self.mesh.is_axisymmetric() && self.panel(side).corners.iter().all(|corner| corner.x == 0.0)
    }

    /// That of the prism at a point: 1, or the length of a ring.
    #[inline]
    pub fn height(&self, point: &QuadraturePoint) -> f64 {
        if self.mesh.is_axisymmetric() {
            self.tangent(point.cell, &point.barycentric).height
        } else {
            1.0
        }
    }

    pub fn panel(&self, side: Side) -> Panel {
        Panel::new(&self.mesh, side.cell, side.corner)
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
        self.mesh.simplex(side.cell).outward(side.corner)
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
