//! A mesh as VTK wants it: on its corners, or at second order as quadratic cells.

use crate::Vec3;
use crate::linalg::vector::Entry;
use crate::mesh::Mesh;
use crate::model::Model;
use rayon::prelude::*;
use std::collections::HashMap;
use vtkio::model::CellType;

/// The two corners that each node of a quadratic cell lies between, in VTK's order.
const TRIANGLE: &[[usize; 2]] = &[[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]];
const TETRAHEDRON: &[[usize; 2]] =
    &[[0, 0], [1, 1], [2, 2], [3, 3], [0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]];

/// Points, and cells of one type.
pub struct VtkGrid {
    pub points: Vec<Vec3>,
    pub cell_type: CellType,
    pub per_cell: usize,
    pub connectivity: Vec<u64>,
}

/// A cell's corners in an order that is right-handed.
fn right_handed(mesh: &Mesh, cell: usize) -> [usize; 4] {
    if mesh.simplex(cell).signed_volume < 0.0 { [1, 0, 2, 3] } else { [0, 1, 2, 3] }
}

impl VtkGrid {
    pub fn of_corners(mesh: &Mesh) -> Self {
        let of_cell = |cell: usize| {
            let corners = right_handed(mesh, cell).into_iter().take(mesh.dim + 1);
            corners.map(move |corner| u64::from(mesh.cells[cell][corner]))
        };
        Self {
            points: mesh.points.clone(),
            cell_type: if mesh.dim == 3 { CellType::Tetra } else { CellType::Triangle },
            per_cell: mesh.dim + 1,
            connectivity: (0..mesh.cells.len()).flat_map(of_cell).collect(),
        }
    }
}

/// Some cells of a grid and their points, each ascending.
pub struct Selection {
    pub cells: Vec<usize>,
    pub points: Vec<usize>,
}

impl VtkGrid {
    /// Leaves out all but some `cells`.
    pub fn keep(&mut self, cells: Vec<usize>) -> Selection {
        let of_cell = |&cell: &usize| &self.connectivity[cell * self.per_cell..][..self.per_cell];
        let mut points: Vec<usize> =
            cells.iter().flat_map(of_cell).map(|&own| own as usize).collect();
        points.sort_unstable();
        points.dedup();
        let renumbered = |&point: &u64| points.partition_point(|&own| own < point as usize) as u64;
        self.connectivity = cells.iter().flat_map(of_cell).map(renumbered).collect();
        self.points = points.iter().map(|&point| self.points[point]).collect();
        Selection { cells, points }
    }
}

/// The nodes of quadratic cells. Each region has its own, so a field keeps its jumps between regions.
pub struct QuadraticNodes {
    pattern: &'static [[usize; 2]],
    /// Cell after cell.
    of_cells: Vec<u32>,
    /// The number of cells at each.
    sharers: Vec<u32>,
}

impl QuadraticNodes {
    pub fn new(model: &Model) -> Self {
        let mesh = &model.complex.mesh;
        let pattern = if mesh.dim == 3 { TETRAHEDRON } else { TRIANGLE };
        let (mut numbers, mut of_cells, mut sharers) = (HashMap::new(), Vec::new(), Vec::new());
        for (cell, (points, region)) in mesh.cells.iter().zip(&model.materials.region).enumerate() {
            let corners = right_handed(mesh, cell);
            for ends in pattern {
                let [a, b] = ends.map(|end| points[corners[end]]);
                let node = *numbers.entry([*region, a.min(b), a.max(b)]).or_insert_with(|| {
                    sharers.push(0);
                    sharers.len() as u32 - 1
                });
                sharers[node as usize] += 1;
                of_cells.push(node);
            }
        }
        Self { pattern, of_cells, sharers }
    }

    /// At each node, the mean over the cells that have it of a field, which is `within(cell)` a function of the place.
    pub fn values<V: Entry, F: Fn(&[f64; 4]) -> V>(
        &self,
        mesh: &Mesh,
        within: impl Fn(usize) -> F + Sync,
    ) -> Vec<V> {
        let mut in_cells = vec![V::ZERO; self.of_cells.len()];
        in_cells.par_chunks_mut(self.pattern.len()).with_min_len(256).enumerate().for_each(
            |(cell, values)| {
                let (corners, field) = (right_handed(mesh, cell), within(cell));
                for (value, ends) in values.iter_mut().zip(self.pattern) {
                    let mut at = [0.0; 4];
                    ends.iter().for_each(|&end| at[corners[end]] += 0.5);
                    *value = field(&at);
                }
            },
        );
        let mut means = vec![V::ZERO; self.sharers.len()];
        for (node, value) in self.of_cells.iter().map(|&node| node as usize).zip(in_cells) {
            means[node] += value * (1.0 / f64::from(self.sharers[node]));
        }
        means
    }

    pub fn grid(&self, mesh: &Mesh) -> VtkGrid {
        VtkGrid {
            points: self.values(mesh, |cell| move |at: &[f64; 4]| mesh.shape(cell).point(at)),
            cell_type: if mesh.dim == 3 {
                CellType::QuadraticTetra
            } else {
                CellType::QuadraticTriangle
            },
            per_cell: self.pattern.len(),
            connectivity: self.of_cells.iter().map(|&node| u64::from(node)).collect(),
        }
    }
}
