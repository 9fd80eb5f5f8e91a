//! The point of each cell whose velocity it has, and at which its force acts.
//!
//! Flat cells stand in for a curved layer. At a centroid a turning body's velocity crosses them
//! slightly, and carries their large tangential B with it; the pressure of that B gives a false torque
//! likewise. So in layers both are taken where the true surface lies parallel to the cell.
//!
//! At second order the cells themselves must follow the surface.

use super::{Freedom, Model, Region};
use crate::derham::Order;
use crate::linalg::vector::{tabulate, update};
use crate::mesh::{MOST_ROUND_ASPECT, Simplex};
use crate::{Result, Vec3};

/// The angles that a turning layer's cell may span: in full, and not at all. Modes grew with 16 cells
/// round a cylinder.
const FLAT_ANGLE: f64 = 0.21;
const BENT_ANGLE: f64 = 0.33;

/// Those points, which outside the layers are the centroids.
#[derive(Default)]
pub struct Pivots {
    /// From each cell's centroid; empty without layers, and at second order.
    shifts: Vec<Vec3>,
    /// For each region, its rigid turn, if it has one and has layers.
    turns: Vec<Option<Freedom>>,
}

impl Pivots {
    pub fn new(model: &Model) -> Result<Self> {
        let (mesh, layers) = (&model.complex.mesh, model.layers());
        if layers.count() == 0 {
            return Ok(Self::default());
        }
        let turn = |region: &Region| {
            if region.motion.is_rest() || !model.has_cell_in(region, |cell| layers.contains(cell)) {
                return Ok(None);
            }
            Ok(model.rigid_motion(region)?.filter(|own| matches!(own, Freedom::Turn { .. })))
        };
        let turns: Vec<Option<Freedom>> = model.regions.iter().map(turn).collect::<Result<_>>()?;
        let shift = |cell: usize| {
            let Some(layering) = layers.layering(cell) else { return Vec3::zeros() };
            let (simplex, centroid) = (mesh.simplex(cell), mesh.centroid(cell));
            let Some(Freedom::Turn { axis, centre }) = turns[model.materials.region[cell] as usize]
            else {
                return simplex.point(&simplex.middle_of_layer(layering.into())) - centroid;
            };
            let arm = across(&axis, mesh.nearest_image(centroid, &centre) - centre);
            shift_of_turning(&simplex, &axis, arm.norm())
        };
        // At second order the velocity and the force are known all over a cell.
        let shifted = if model.complex.order == Order::First { mesh.cells.len() } else { 0 };
        Ok(Self { shifts: tabulate(shifted, shift), turns })
    }

    /// The rigid turn of a region with layers.
    pub fn turn_of(&self, region: usize) -> Option<Freedom> {
        self.turns.get(region).copied().flatten()
    }

    /// From the centroid of a cell.
    #[inline]
    pub fn shift(&self, cell: usize) -> Vec3 {
        self.shifts.get(cell).copied().unwrap_or_default()
    }

    /// A cell's layering as the flow sees it. Where a turning layer bends sharply from cell to cell, no
    /// direction runs along it.
    pub fn layering(&self, model: &Model, cell: usize) -> Option<f32> {
        let (mesh, layering) = (&model.complex.mesh, model.layers().layering(cell)?);
        let simplex = mesh.simplex(cell);
        let turn = self.turn_of(model.materials.region[cell] as usize);
        let (Some(turn @ Freedom::Turn { axis, .. }), true) =
            (turn, simplex.aspect() > MOST_ROUND_ASPECT)
        else {
            return Some(layering);
        };
        let velocity = turn.velocity(mesh, &mesh.centroid(cell));
        // A layer that lies across the axis does not bend.
        let radial = radial_share(&simplex, &axis);
        let angle = (radial * simplex.extent_along(&velocity) / velocity.norm_squared()).max(0.0);
        Some(layering * ((BENT_ANGLE - angle) / (BENT_ANGLE - FLAT_ANGLE)).clamp(0.0, 1.0) as f32)
    }

    /// A region that turns on layers round its axis, all of whose cells are straight, and a place in them.
    pub fn faceted_layer(&self, model: &Model) -> Option<(usize, Vec3)> {
        let mesh = &model.complex.mesh;
        model.regions.iter().enumerate().find_map(|(index, region)| {
            let Freedom::Turn { axis, .. } = self.turn_of(index)? else { return None };
            let mut cells = region.cells.iter().map(|&cell| cell as usize);
            if !model.moves(region)
                || model.has_cell_in(region, |cell| mesh.bows_of(cell).is_some())
            {
                return None;
            }
            let cell = cells.find(|&cell| {
                let (simplex, layering) = (mesh.simplex(cell), model.layers().layering(cell));
                layering > Some(0.5)
                    && simplex.aspect() > MOST_ROUND_ASPECT
                    && radial_share(&simplex, &axis) > 0.5
            });
            Some((index, model.ranks().first_point(cell.map(|cell| mesh.centroid(cell)))?))
        })
    }

    /// Changes the `velocities` of a `region`'s `cells` from those at their centroids, if it turns.
    pub fn adjust(&self, model: &Model, region: usize, cells: &[u32], velocities: &mut [Vec3]) {
        let (Some(turn @ Freedom::Turn { axis, .. }), false) =
            (self.turn_of(region), self.shifts.is_empty())
        else {
            return;
        };
        let mesh = &model.complex.mesh;
        update(velocities, |i, velocity| {
            let unit = turn.velocity(mesh, &mesh.centroid(cells[i] as usize));
            if unit != Vec3::zeros() {
                let speed = velocity.dot(&unit) / unit.norm_squared();
                *velocity += axis.cross(&self.shift(cells[i] as usize)) * speed;
            }
        });
    }
}

/// How far a layer's cell faces away from the axis, from 0 to 1.
fn radial_share(simplex: &Simplex, axis: &Vec3) -> f64 {
    let [a, b] = simplex.shortest_edge().ends.map(|corner| simplex.corners[corner]);
    across(axis, (b - a).normalize()).norm()
}

fn across(axis: &Vec3, vector: Vec3) -> Vec3 {
    vector - axis * axis.dot(&vector)
}

/// From the centroid of a turning cell, at this `radius`, to its pivot.
///
/// The pivot's arm is the slope of the stream function r^2 / 2, interpolated linearly. The velocity then
/// has no divergence, and runs along every facet whose corners have one radius, or one height.
fn shift_of_turning(simplex: &Simplex, axis: &Vec3, radius: f64) -> Vec3 {
    let centroid = simplex.point(&simplex.centre());
    let term = |i: usize| {
        simplex.gradients[i] * (across(axis, simplex.corners[i] - centroid).norm_squared() / 2.0)
    };
    let shift = across(axis, (0..4).map(term).sum());
    // In a sliver that lies askew, the interpolant's slope means nothing.
    if shift.norm() < (1.01 * simplex.length()).max(radius / 2.0) { shift } else { Vec3::zeros() }
}
