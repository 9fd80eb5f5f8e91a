//! The sides at which the fluids end, and what they leave free at each vertex.

use crate::Vec3;
use crate::derham::{ABSENT, Side};
use crate::model::{FlowBoundary, FlowCondition, Model};
use crate::sets::{DisjointSets, Labels};
use nalgebra::Matrix3;
use std::collections::BTreeMap;

/// Facets whose normals have a smaller product meet at an edge, along which alone the fluid may slip.
const SMOOTH_WALL: f64 = 0.8;

/// The fluids' surface.
pub struct FlowSurface {
    pub boundaries: Vec<FlowBoundary>,
    /// Boundary after boundary.
    pub sides: Vec<BoundedSide>,
    /// For each fluid cell, the place in that list of the side opposite each corner, or [`ABSENT`].
    pub of_cells: Vec<[u32; 4]>,
}

/// A side, and the index of its boundary.
#[derive(Clone, Copy)]
pub struct BoundedSide {
    pub side: Side,
    pub boundary: usize,
}

/// The directions in which u1 is free at a vertex on a wall with slip: the first `count` columns.
pub struct SlipFrame {
    pub directions: Matrix3<f64>,
    pub count: usize,
}

impl FlowSurface {
    /// The fluid `cells` ascend.
    pub fn new(model: &Model, cells: &[u32]) -> Self {
        let boundaries: Vec<FlowBoundary> = model.flow_boundaries().cloned().collect();
        let (mut sides, mut of_cells) = (Vec::new(), vec![[ABSENT; 4]; cells.len()]);
        for (boundary, own) in boundaries.iter().enumerate() {
            for &side in &own.sides {
                let place = cells.partition_point(|&cell| (cell as usize) < side.cell);
                of_cells[place][side.corner] = sides.len() as u32;
                sides.push(BoundedSide { side, boundary });
            }
        }
        Self { boundaries, sides, of_cells }
    }

    #[inline]
    pub fn condition(&self, side: &BoundedSide) -> &FlowCondition {
        &self.boundaries[side.boundary].condition
    }

    pub fn is_open(&self, side: &BoundedSide) -> bool {
        matches!(self.condition(side), FlowCondition::Pressure(_))
    }

    pub fn sides_where(&self, test: impl Fn(&FlowCondition) -> bool) -> impl Iterator<Item = Side> {
        self.sides.iter().filter(move |own| test(self.condition(own))).map(|own| own.side)
    }

    /// That of each vertex on a wall with slip.
    pub fn slip_frames(&self, model: &Model) -> BTreeMap<u32, SlipFrame> {
        let mut normals = BTreeMap::<u32, Vec<Vec3>>::new();
        for side in self.sides_where(|condition| matches!(condition, FlowCondition::Slip)) {
            let simplex = model.complex.mesh.simplex(side.cell);
            for vertex in model.complex.vertices_in(side) {
                // Max's weights give the true normal of a circle or a sphere.
                let others =
                    model.complex.vertices_in(side).filter(|own| own.local != vertex.local);
                let squares = others.map(|own| {
                    (simplex.corners[own.local] - simplex.corners[vertex.local]).norm_squared()
                });
                let normal = simplex.facet_normal(side.corner) / squares.product::<f64>();
                normals.entry(vertex.global).or_default().push(normal);
            }
        }
        normals
            .into_iter()
            .map(|(vertex, own)| (vertex, SlipFrame::new(&own, model.dim())))
            .collect()
    }
}

impl SlipFrame {
    /// From the weighted `normals` of the facets round the vertex.
    fn new(normals: &[Vec3], dim: usize) -> Self {
        let mut walls = DisjointSets::new(normals.len());
        for (i, j) in (0..normals.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if normals[i].normalize().dot(&normals[j].normalize()) > SMOOTH_WALL {
                walls.join(i as u32, j as u32);
            }
        }
        let Labels { of: wall_of, count } = walls.labels();
        let mut sums = vec![Vec3::zeros(); count];
        normals.iter().zip(wall_of).for_each(|(normal, wall)| sums[wall as usize] += normal);
        sums.extend((dim == 2).then(Vec3::z));
        let units = sums.iter().filter_map(|sum| sum.try_normalize(0.0));
        let eigen =
            units.map(|unit| unit * unit.transpose()).sum::<Matrix3<f64>>().symmetric_eigen();

        let mut frame = Self { directions: Matrix3::zeros(), count: 0 };
        for axis in (0..3).filter(|&axis| eigen.eigenvalues[axis] < (1.0 - SMOOTH_WALL) / 4.0) {
            let direction = crate::mesh::in_plane(eigen.eigenvectors.column(axis).into(), dim);
            frame.directions.set_column(frame.count, &direction);
            frame.count += 1;
        }
        frame
    }
}
