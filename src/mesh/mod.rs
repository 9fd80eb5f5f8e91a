//! Meshes of triangles and tetrahedra, with their named groups and periodic sides.

mod bounds;
mod box_piece;
mod box_tree;
mod boxed;
mod curved;
mod curved_layers;
pub mod defects;
mod freedom;
mod lines;
mod locate;
pub mod numbering;
mod panel;
mod parting;
mod partition;
mod periodicity;
mod piece;
mod repeat;
mod rings;
mod shape;
mod simplex;
mod stretch;

pub use bounds::Bounds;
pub use box_tree::BoxTree;
pub use boxed::Axis;
pub use curved::{Bows, CellShape};
pub use curved_layers::{EdgeBows, edge_ends};
pub use freedom::{Freedom, RigidMotion};
pub use lines::{ShortEdge, join_into_lines};
pub use locate::{Location, Locator};
pub use panel::{InFacet, Panel, SMOOTH};
pub use piece::{Checksum, MeshPiece};
pub use repeat::{Image, Repeat, Seam};
pub use shape::{ElementType, Shape};
pub use simplex::{Simplex, centre};
pub use stretch::MOST_ROUND_ASPECT;

use crate::Vec3;
use crate::linalg::vector::tabulate;
use crate::parallel::Ranks;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Calls a function or method whose constant parameter is the dimension of `$space`.
macro_rules! by_dimension {
    ($space:expr, $function:ident($($argument:expr),*)) => {
        match $space.dim() {
            2 => $function::<2>($($argument),*),
            _ => $function::<3>($($argument),*),
        }
    };
    ($space:expr, $receiver:ident.$method:ident($($argument:expr),*)) => {
        match $space.dim() {
            2 => $receiver.$method::<2>($($argument),*),
            _ => $receiver.$method::<3>($($argument),*),
        }
    };
}
pub(crate) use by_dimension;

/// The points of a cell. A triangle repeats its last point.
pub type Cell = [u32; 4];
/// The points of a triangle in 3D, or of a segment in 2D, which repeats its last point. Their
/// order gives the normal: by the right-hand rule in 3D, to the right of the segment in 2D.
pub type Facet = [u32; 3];

/// A named set of cells or facets: a Gmsh physical group or a side of the box.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group<T> {
    pub name: Option<String>,
    pub number: Option<i64>,
    /// Whether it comes from a file whose elements are in no physical group. Then it is an entity,
    /// or else a name that has lost its members.
    pub is_entity: bool,
    pub members: Vec<T>,
    /// Whether other ranks may have members.
    pub has_others: bool,
}

impl<T> Group<T> {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty() && !self.has_others
    }

    /// Whether a scenario's `key` means this group.
    pub fn answers_to(&self, key: &str) -> bool {
        self.name.as_deref().is_some_and(|name| name.trim() == key.trim())
            || self.number.is_some_and(|n| key.parse() == Ok(n))
    }

    /// The name, or else the number.
    pub fn label(&self) -> String {
        self.name.clone().or(self.number.map(|n| n.to_string())).unwrap_or_default()
    }
}

/// What a 2D mesh is a section of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Extrusion {
    /// Something long, whose totals are per unit length. A 3D mesh has this too.
    #[default]
    Unit,
    /// Something of this length.
    Depth(f64),
    /// A body of revolution.
    Revolved,
}

/// A conforming simplicial mesh.
///
/// After [`Mesh::numbered`], the points of each cell ascend. Neighbouring cells then agree on
/// the orientation of every edge and face, so no table of signs is needed; the price is that
/// cells come in both orientations.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    /// 2 or 3. A 2D mesh lies in z = 0.
    pub dim: usize,
    /// Every point belongs to a cell. Periodic images are points of their own.
    pub points: Vec<Vec3>,
    pub cells: Vec<Cell>,
    /// For each cell, its bows if it is curved. Empty if none is.
    pub bows: Vec<Option<Box<Bows>>>,
    /// Groups of cells, by index. Groups may overlap, and need not cover the mesh.
    pub cell_groups: Vec<Group<u32>>,
    /// Groups of facets, on the boundary or inside. Each member is a side of a cell.
    pub facet_groups: Vec<Group<Facet>>,
    /// For each periodic translation, the pairs of points `[from, to]` that it identifies.
    pub periodic: Vec<Vec<[u32; 2]>>,
    pub seam: Option<Seam>,
    pub extrusion: Extrusion,
    /// If it is one rank's part of a mesh.
    pub piece: Option<Arc<MeshPiece>>,
}

impl Mesh {
    #[inline]
    pub fn ranks(&self) -> Ranks {
        self.piece.as_ref().map_or(Ranks::ALONE, |piece| piece.ranks)
    }

    /// A point's number in the whole mesh.
    pub fn number_of(&self, point: u32) -> u32 {
        self.piece.as_ref().map_or(point, |piece| piece.numbers[point as usize])
    }

    /// Whether a point is no ghost.
    pub fn owns(&self, point: u32) -> bool {
        self.piece.as_ref().is_none_or(|own| own.owners[point as usize] as usize == own.ranks.own())
    }

    /// The number of points in the whole mesh.
    pub fn whole_points(&self) -> u64 {
        self.piece.as_ref().map_or(self.points.len() as u64, |piece| piece.whole.points.into())
    }

    /// That of all the whole mesh's pairs.
    pub fn checksum_of_pairs(&self) -> Checksum {
        match &self.piece {
            Some(piece) => piece.whole.checksum_of_pairs,
            None => Checksum::of(self.pairings().flatten().flatten().copied()),
        }
    }

    #[inline(always)]
    pub fn bows_of(&self, cell: usize) -> Option<&Bows> {
        self.bows.get(cell)?.as_deref()
    }

    #[inline(always)]
    pub fn shape(&self, cell: usize) -> CellShape<'_> {
        self.shape_in(self.dim, cell)
    }

    /// The same for a hot kernel, which has the dimension as a constant.
    #[inline(always)]
    pub fn shape_in(&self, dim: usize, cell: usize) -> CellShape<'_> {
        CellShape { dim, corners: self.corners(cell), bows: self.bows_of(cell) }
    }

    #[cfg(test)]
    pub fn curved_cells(&self) -> usize {
        self.bows.iter().flatten().count()
    }

    /// The `dim + 1` points of a cell.
    #[inline]
    pub fn cell(&self, cell: usize) -> &[u32] {
        &self.cells[cell][..=self.dim]
    }

    #[inline(always)]
    pub fn corners(&self, cell: usize) -> [Vec3; 4] {
        let [a, b, c, d] = self.cells[cell];
        let points = &self.points;
        [points[a as usize], points[b as usize], points[c as usize], points[d as usize]]
    }

    /// The straight simplex between a cell's corners.
    #[inline(always)]
    pub fn simplex(&self, cell: usize) -> Simplex {
        Simplex::new(self.dim, self.corners(cell))
    }

    /// [`Self::simplex`] with the dimension known, so that the loops of a hot kernel unroll.
    #[inline(always)]
    pub fn simplex_in<const DIM: usize>(&self, cell: usize) -> Simplex {
        Simplex::new(DIM, self.corners(cell))
    }

    #[inline]
    pub fn centroid(&self, cell: usize) -> Vec3 {
        self.corners(cell)[..=self.dim].iter().sum::<Vec3>() / (self.dim + 1) as f64
    }

    pub fn centroids(&self, cells: &[u32]) -> Vec<Vec3> {
        tabulate(cells.len(), |i| self.centroid(cells[i] as usize))
    }

    /// Those of the whole mesh.
    pub fn bounds(&self) -> Bounds {
        let own = || Bounds::round(self.points.iter().copied());
        self.piece.as_ref().map_or_else(own, |piece| piece.whole.bounds)
    }

    /// Those of the `points` of all ranks.
    #[track_caller]
    pub fn bounds_of(&self, points: impl IntoIterator<Item = Vec3>) -> Bounds {
        let Bounds { low, high } = Bounds::round(points);
        Bounds { low: -self.ranks().max(-low), high: self.ranks().max(high) }
    }

    /// Those of the `cells` of all ranks.
    #[track_caller]
    pub fn bounds_of_cells<'a>(&self, cells: impl IntoIterator<Item = &'a u32>) -> Bounds {
        self.bounds_of(cells.into_iter().flat_map(|&cell| self.corners(cell as usize)))
    }

    /// Each periodic translation.
    pub fn periods(&self) -> impl Iterator<Item = Vec3> {
        let step = |&[from, to]: &[u32; 2]| self.points[to as usize] - self.points[from as usize];
        self.periodic.iter().enumerate().filter_map(move |(i, pairs)| match &self.piece {
            Some(piece) => Some(piece.whole.periods[i]),
            None => pairs.first().map(step),
        })
    }

    pub fn shortest_period(&self) -> f64 {
        self.periods().map(|period| period.norm()).fold(f64::INFINITY, f64::min)
    }

    /// The periodic image of `point` that is nearest to `target`. In a tie the point stays.
    #[inline]
    pub fn nearest_image(&self, point: Vec3, target: &Vec3) -> Vec3 {
        self.periods().fold(point, |point, period| {
            let turns = (point - target).dot(&period) / period.norm_squared();
            point - period * (turns.abs() - 0.500_001).ceil().copysign(turns)
        })
    }

    /// The length of the bounding box's diagonal.
    pub fn diameter(&self) -> f64 {
        self.bounds().diagonal().norm()
    }
}

/// A vector without the component that a mesh of this dimension lacks.
pub fn in_plane(vector: Vec3, dim: usize) -> Vec3 {
    Vec3::new(vector.x, vector.y, if dim == 3 { vector.z } else { 0.0 })
}
