//! Point location.

use super::{Bounds, BoxTree, Mesh};
use crate::Vec3;
use crate::linalg::vector::tabulate;

/// Finds the cell that holds a point. The mesh need not be numbered or conforming.
pub struct Locator<'a> {
    mesh: &'a Mesh,
    tree: BoxTree,
}

/// The best place so far, and its depth in its cell or its distance.
struct Candidate {
    location: Option<Location>,
    measure: f64,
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

    /// Its least coordinate, which is negative outside the cell.
    pub fn depth(&self, dim: usize) -> f64 {
        self.barycentric[..=dim].iter().copied().fold(1.0, f64::min)
    }
}

impl<'a> Locator<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let centroids = tabulate(mesh.cells.len(), |cell| mesh.centroid(cell));
        Self { mesh, tree: BoxTree::new(&centroids, |cell| mesh.shape(cell).bounds()) }
    }

    /// The cell in which `point` lies deepest, among those that it misses by no more than
    /// `slack` in any barycentric coordinate.
    pub fn locate(&self, point: &Vec3, slack: f64) -> Option<Location> {
        let mut best = Candidate { location: None, measure: -slack };
        let is_near = |best: &Candidate, Bounds { low, high }: &Bounds| {
            let margin = (high - low) * (3.0 * slack);
            let outside =
                |i: usize| point[i] < low[i] - margin[i] || point[i] > high[i] + margin[i];
            best.measure <= 0.0 && !(0..self.mesh.dim).any(outside)
        };
        self.tree.search(&mut best, is_near, |best, cell| {
            let barycentric = self.mesh.shape(cell).barycentric(point);
            let depth = Location { cell, barycentric }.depth(self.mesh.dim);
            // A flat cell has no finite coordinates, and holds no point.
            if depth >= best.measure && barycentric.iter().all(|value| value.is_finite()) {
                *best =
                    Candidate { location: Some(Location { cell, barycentric }), measure: depth };
            }
        });
        best.location
    }

    /// The same, but among cells that share the point the choice does not depend on what else the mesh holds.
    pub fn locate_firmly(&self, point: &Vec3, slack: f64) -> Option<Location> {
        let mut best: Option<Location> = None;
        let is_near = |_: &Option<Location>, bounds: &Bounds| {
            bounds.distance(point) <= 3.0 * slack * bounds.diagonal().norm()
        };
        self.tree.search(&mut best, is_near, |best, cell| {
            let own = Location { cell, barycentric: self.mesh.shape(cell).barycentric(point) };
            let rank = |location: &Location| (location.depth(self.mesh.dim), location.cell);
            if own.depth(self.mesh.dim) >= -slack
                && own.barycentric.iter().all(|value| value.is_finite())
                && best.is_none_or(|best| rank(&own) > rank(&best))
            {
                *best = Some(own);
            }
        });
        best
    }

    /// The point of the mesh that is nearest to `point`, if one is within `reach`.
    pub fn nearest(&self, point: &Vec3, reach: f64) -> Option<Location> {
        let mut best = Candidate { location: None, measure: reach };
        let is_near = |best: &Candidate, bounds: &Bounds| bounds.distance(point) <= best.measure;
        self.tree.search(&mut best, is_near, |best, cell| {
            let simplex = self.mesh.simplex(cell);
            let barycentric = simplex.nearest(point);
            let distance = (simplex.point(&barycentric) - point).norm();
            if distance <= best.measure && simplex.volume() > 0.0 {
                let location = Some(Location { cell, barycentric });
                *best = Candidate { location, measure: distance };
            }
        });
        best.location
    }
}
