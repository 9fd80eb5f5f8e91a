//! Point location, by a tree of bounding boxes.

use super::numbering::bisect;
use super::{Bounds, Mesh};
use crate::Vec3;

const LEAF_CELLS: usize = 8;

/// Finds the cell that holds a point. The mesh need not be numbered or conforming.
pub struct Locator<'a> {
    mesh: &'a Mesh,
    /// Cells, in the order of repeated bisection.
    cells: Vec<u32>,
    /// Node `n` has children `2n` and `2n + 1`, each with half of its cells. The root is 1.
    boxes: Vec<Bounds>,
}

/// A point's place in a mesh.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub cell: usize,
    pub barycentric: [f64; 4],
}

impl Location {
    #[inline(always)]
    pub fn of_corner(cell: usize, corner: usize) -> Self {
        Self { cell, barycentric: std::array::from_fn(|i| f64::from(i == corner)) }
    }
}

impl<'a> Locator<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let centroids: Vec<Vec3> = (0..mesh.cells.len()).map(|c| mesh.centroid(c)).collect();
        let mut cells: Vec<u32> = (0..mesh.cells.len() as u32).collect();
        bisect(&mut cells, &centroids);
        let nodes = 2 * cells.len().div_ceil(LEAF_CELLS).next_power_of_two();
        let mut boxes = vec![Bounds::default(); nodes];
        enclose(mesh, &cells, 1, &mut boxes);
        Self { mesh, cells, boxes }
    }

    /// The cell in which `point` lies deepest, among those that it misses by no more than
    /// `slack` in any barycentric coordinate.
    pub fn locate(&self, point: &Vec3, slack: f64) -> Option<Location> {
        let mut best = (-slack, None);
        self.search(&self.cells, 1, point, slack, &mut best);
        best.1
    }

    /// The point of the mesh that is nearest to `point`, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, reach: f64) -> Option<Location> {
        let (mut distance, mut nearest) = (reach, None);
        let mut pending = vec![(&self.cells[..], 1)];
        while let Some((cells, node)) = pending.pop() {
            let Bounds { low, high } = self.boxes[node];
            if (point.sup(&low).inf(&high) - point).norm() > distance {
                continue;
            }
            if cells.len() > LEAF_CELLS {
                let (left, right) = cells.split_at(cells.len() / 2);
                pending.extend([(left, 2 * node), (right, 2 * node + 1)]);
                continue;
            }
            for cell in cells.iter().map(|&cell| cell as usize) {
                let simplex = self.mesh.simplex(cell);
                let barycentric = simplex.nearest(point);
                let own = (simplex.point(&barycentric) - point).norm();
                if own <= distance && simplex.volume() > 0.0 {
                    (distance, nearest) = (own, Some(Location { cell, barycentric }));
                }
            }
        }
        nearest
    }

    fn search(
        &self,
        cells: &[u32],
        node: usize,
        point: &Vec3,
        slack: f64,
        best: &mut (f64, Option<Location>),
    ) {
        let Bounds { low, high } = self.boxes[node];
        let margin = (high - low) * (3.0 * slack);
        let outside = |i: usize| point[i] < low[i] - margin[i] || point[i] > high[i] + margin[i];
        if best.0 > 0.0 || (0..self.mesh.dim).any(outside) {
            return;
        }
        if cells.len() > LEAF_CELLS {
            let (left, right) = cells.split_at(cells.len() / 2);
            self.search(left, 2 * node, point, slack, best);
            return self.search(right, 2 * node + 1, point, slack, best);
        }
        for cell in cells.iter().map(|&cell| cell as usize) {
            let barycentric = self.mesh.shape(cell).barycentric(point);
            let depth = barycentric[..=self.mesh.dim].iter().copied().fold(1.0, f64::min);
            // A flat cell has no finite coordinates, and holds no point.
            if depth >= best.0 && barycentric.iter().all(|value| value.is_finite()) {
                *best = (depth, Some(Location { cell, barycentric }));
            }
        }
    }
}

fn enclose(mesh: &Mesh, cells: &[u32], node: usize, boxes: &mut [Bounds]) {
    boxes[node] = if cells.len() > LEAF_CELLS {
        let (left, right) = cells.split_at(cells.len() / 2);
        enclose(mesh, left, 2 * node, boxes);
        enclose(mesh, right, 2 * node + 1, boxes);
        boxes[2 * node].union(boxes[2 * node + 1])
    } else {
        cells.iter().fold(Bounds::EMPTY, |all, &cell| all.union(mesh.shape(cell as usize).bounds()))
    };
}
