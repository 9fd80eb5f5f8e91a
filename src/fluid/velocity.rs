//! A velocity all over the fluids, whatever their boundaries.

use super::cell::{CellVelocity, FlowCell};
use super::space::FlowSpace;
use crate::derham::{Accuracy, Complex, Side, reduce_samples, rule};
use crate::formula::Field;
use crate::linalg::vector::{largest, sum, tabulate};
use crate::mesh::Location;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

/// u1 at each vertex of the mesh, and the flux of u through each facet, counted as B's is. Both are 0 outside
/// the fluids.
#[derive(Clone, Serialize, Deserialize)]
pub struct Velocity {
    pub(super) at_vertices: Vec<[f64; 3]>,
    pub fluxes: Vec<f64>,
}

impl Velocity {
    pub fn zero(space: &FlowSpace) -> Self {
        let complex = &space.model.complex;
        Self {
            at_vertices: vec![[0.0; 3]; complex.count(0)],
            fluxes: vec![0.0; complex.count(complex.dim() - 1)],
        }
    }

    /// Whether it has the sizes of a `space`'s.
    pub fn fits(&self, space: &FlowSpace) -> bool {
        let complex = &space.model.complex;
        self.at_vertices.len() == complex.count(0)
            && self.fluxes.len() == complex.count(complex.dim() - 1)
    }

    /// The sum of some `terms`, each times its weight.
    pub fn combine<const N: usize>(weights: [f64; N], terms: [&Self; N]) -> Self {
        let pairs = || weights.into_iter().zip(terms);
        let at_vertex =
            |i: usize| pairs().map(|(weight, own)| own.at_vertex(i) * weight).sum::<Vec3>().into();
        let flux = |i: usize| pairs().map(|(weight, own)| own.fluxes[i] * weight).sum();
        Self {
            at_vertices: tabulate(terms[0].at_vertices.len(), at_vertex),
            fluxes: tabulate(terms[0].fluxes.len(), flux),
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self::combine([1.0, -1.0], [self, other])
    }

    /// With what rounding or a solver has left of its divergence removed.
    pub fn solenoidal(mut self, space: &FlowSpace) -> Self {
        space.continuity.restore(&space.model.complex, &space.surface, &mut self.fluxes);
        self
    }

    #[inline]
    pub fn at_vertex(&self, vertex: usize) -> Vec3 {
        self.at_vertices[vertex].into()
    }

    /// u1 at a place in a fluid.
    pub fn at(&self, complex: &Complex, location: &Location) -> Vec3 {
        let shares = complex.vertices(location.cell).iter().zip(location.barycentric);
        shares.map(|(&vertex, share)| self.at_vertex(vertex as usize) * share).sum()
    }

    #[inline(always)]
    pub(super) fn in_cell(&self, space: &FlowSpace, place: usize, cell: &FlowCell) -> CellVelocity {
        let (mut corners, mut outflows) = ([Vec3::zeros(); 4], [0.0; 4]);
        for (corner, &vertex) in space.vertices(place).iter().enumerate() {
            let facet =
                space.model.complex.facet(Side { cell: space.cells[place] as usize, corner });
            corners[corner] = self.at_vertex(vertex as usize);
            outflows[corner] = self.fluxes[facet] * cell.simplex.outward(corner);
        }
        cell.velocity_of_outflows(corners, outflows)
    }

    /// That in each fluid cell.
    pub fn means(&self, space: &FlowSpace) -> Vec<Vec3> {
        tabulate(space.cells.len(), |place| {
            self.in_cell(space, place, &space.cell(place)).whole.mean
        })
    }

    /// The root of twice the kinetic energy.
    pub fn norm(&self, space: &FlowSpace) -> f64 {
        let of_cell = |place: usize| {
            let cell = space.cell(place);
            space.density(place)
                * cell.simplex.volume()
                * cell.square(&self.in_cell(space, place, &cell))
        };
        sum(space.cells.len(), of_cell).sqrt()
    }

    /// The L2 distance from a formula.
    pub fn distance(&self, space: &FlowSpace, exact: &Field, time: f64) -> Result<f64> {
        let rule = rule(&[0, 1, 2, 3][..=space.model.dim()], Accuracy::Quintic);
        let points = |place: usize, points: &mut Vec<Vec3>| {
            let simplex = space.cell(place).simplex;
            points.extend(rule.iter().map(|at| simplex.point(&at.barycentric)));
        };
        let squares = reduce_samples(exact, time, space.cells.len(), points, |place, values| {
            let cell = space.cell(place);
            let (u, centroid) = (
                self.in_cell(space, place, &cell).whole,
                cell.simplex.point(&cell.simplex.centre()),
            );
            let errors = rule.iter().zip(values).map(|(at, value)| {
                at.weight
                    * (u.at(&(cell.simplex.point(&at.barycentric) - centroid)) - value)
                        .norm_squared()
            });
            errors.sum::<f64>() * cell.simplex.volume()
        })?;
        Ok(squares.iter().sum::<f64>().sqrt())
    }

    /// The largest net flux out of a fluid cell.
    pub fn largest_divergence(&self, space: &FlowSpace) -> f64 {
        largest(space.cells.len(), |i| {
            space.model.complex.net_flux(&self.fluxes, space.cells[i] as usize)
        })
    }
}
