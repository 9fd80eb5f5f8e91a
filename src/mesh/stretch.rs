//! How far a cell is from round.

use super::Simplex;
use nalgebra::Matrix3;

/// Cells are stretched above this aspect. That of a regular tetrahedron is 1.2, that of a cube's
/// six is 2.4, and its mean round a cell of an ordinary Gmsh mesh stays below this.
pub const MOST_ROUND_ASPECT: f64 = 4.7;

/// The shortest edge over the thickness, in a layer and in a sliver.
const SLANT_IN_LAYER: f64 = 2.0;
const SLANT_OF_SLIVER: f64 = 4.0;
/// No ratio of small whole numbers, so that rounding does not decide it in a box.
const LENGTH_OVER_RUNG: f64 = 2.03;

/// An edge of a cell, by its corners.
#[derive(Clone, Copy)]
pub struct CellEdge {
    pub ends: [usize; 2],
    pub length: f64,
}

impl Simplex {
    pub fn edges(&self) -> impl Iterator<Item = CellEdge> {
        let edge = |i: usize, j: usize| CellEdge {
            ends: [i, j],
            length: (self.corners[j] - self.corners[i]).norm(),
        };
        (1..=self.dim).flat_map(move |j| (0..j).map(move |i| edge(i, j)))
    }

    /// The longest edge.
    pub fn length(&self) -> f64 {
        self.edges().map(|edge| edge.length).fold(0.0, f64::max)
    }

    pub fn shortest_edge(&self) -> CellEdge {
        let none = CellEdge { ends: [0; 2], length: f64::INFINITY };
        self.edges().fold(none, |least, edge| if edge.length < least.length { edge } else { least })
    }

    /// Whether its shortest edge is short enough to run across a layer.
    pub fn has_rung(&self) -> bool {
        LENGTH_OVER_RUNG * self.shortest_edge().length < self.length()
    }

    /// The length over the thickness.
    pub fn aspect(&self) -> f64 {
        self.length() / self.thickness()
    }

    /// How well the cell fits into a layer: 1 if an edge runs straight across it, as in a prism's
    /// three, and 0 for a sliver or a cap, which is thin although all its edges are long.
    pub fn layering(&self) -> f64 {
        let slant = self.shortest_edge().length / self.thickness();
        ((SLANT_OF_SLIVER - slant) / (SLANT_OF_SLIVER - SLANT_IN_LAYER)).clamp(0.0, 1.0)
    }

    /// The sum of grad lambda grad lambda^t: about one over the square of the cell's size in each
    /// direction.
    pub fn metric(&self) -> Matrix3<f64> {
        self.gradients.iter().map(|gradient| gradient * gradient.transpose()).sum()
    }

    /// The barycentric coordinates of the middle of the prism or quadrilateral that a cell of a layer
    /// was cut from. As `layering` falls to 0 they move to the centroid.
    pub fn middle_of_layer(&self, layering: f64) -> [f64; 4] {
        let (CellEdge { ends, length }, mut middle) = (self.shortest_edge(), self.centre());
        // Only an edge that is clearly the shortest runs across a layer.
        let others = self.edges().filter(|edge| edge.ends != ends).map(|edge| edge.length);
        let layering = layering * (others.fold(f64::INFINITY, f64::min) / length - 1.0).min(1.0);
        for (corner, share) in middle.iter_mut().enumerate().take(self.dim + 1) {
            let in_prism = if ends.contains(&corner) { 0.5 } else { 1.0 } / self.dim as f64;
            *share += (in_prism - *share) * layering;
        }
        middle
    }
}
