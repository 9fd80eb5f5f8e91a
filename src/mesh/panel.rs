//! The geometry of one facet, straight or curved: a triangle in 3D, a segment in 2D.

use super::{Bounds, Mesh, RigidMotion};
use crate::Vec3;

/// Barycentric coordinates in a facet. In 2D the third is 0.
pub type InFacet = Vec3;

/// The least cosine between the normals of neighbouring facets of a smooth surface.
pub const SMOOTH: f64 = 0.7;
/// Newton's steps towards the nearest point of a curved facet.
const NEWTON_STEPS: usize = 3;

/// A side of a cell, where it lies.
#[derive(Clone)]
pub struct Panel {
    /// The number of its corners, which are in the cell's order.
    pub count: usize,
    pub corners: [Vec3; 3],
    /// That of the edge opposite each corner.
    bows: Option<[Vec3; 3]>,
    /// Out of the cell, and of unit length.
    pub normal: Vec3,
}

impl Panel {
    /// The side of a cell that is opposite `corner`.
    pub fn new(mesh: &Mesh, cell: usize, corner: usize) -> Self {
        let simplex = mesh.simplex(cell);
        let own = [0, 1, 2].map(|i| i + usize::from(i >= corner));
        let bow = |i: usize, j: usize| match mesh.bows_of(cell) {
            Some(bows) if j < mesh.dim => bows.between(own[i], own[j]),
            _ => Vec3::zeros(),
        };
        Self {
            count: mesh.dim,
            corners: [0, 1, 2].map(|i| simplex.corners[own[i.min(mesh.dim - 1)]]),
            bows: Some([bow(1, 2), bow(0, 2), bow(0, 1)]).filter(|all| *all != [Vec3::zeros(); 3]),
            normal: -simplex.gradients[corner].normalize(),
        }
    }

    pub fn moved(&self, motion: &RigidMotion) -> Self {
        Self {
            count: self.count,
            corners: self.corners.map(|corner| motion.of_point(&corner)),
            bows: self.bows.map(|bows| bows.map(|bow| motion.of_vector(&bow))),
            normal: motion.of_vector(&self.normal),
        }
    }

    pub fn is_curved(&self) -> bool {
        self.bows.is_some()
    }

    pub fn centre(&self) -> Vec3 {
        self.corners[..self.count].iter().sum::<Vec3>() / self.count as f64
    }

    /// Its longest edge.
    pub fn length(&self) -> f64 {
        let [a, b, c] = self.corners;
        (a - b).norm().max((b - c).norm()).max((c - a).norm())
    }

    /// The area or length between its corners.
    pub fn size(&self) -> f64 {
        let [a, b, c] = self.corners;
        if self.count == 3 { (b - a).cross(&(c - a)).norm() / 2.0 } else { (b - a).norm() }
    }

    pub fn bounds(&self) -> Bounds {
        let bulge = self.bows.iter().flatten().map(Vec3::norm).fold(0.0, f64::max);
        Bounds::round(self.corners).grown(2.0 * bulge)
    }

    pub fn point(&self, at: &InFacet) -> Vec3 {
        let [a, b, c] = self.corners;
        let straight = a * at.x + b * at.y + c * at.z;
        self.bows.map_or(straight, |[a, b, c]| {
            straight + (a * (at.y * at.z) + b * (at.x * at.z) + c * (at.x * at.y)) * 4.0
        })
    }

    /// The corners of the flat facet that touches this one at a point.
    fn tangent(&self, at: &InFacet) -> [Vec3; 3] {
        let Some([a, b, c]) = self.bows else { return self.corners };
        let pulls = [c * at.y + b * at.z, c * at.x + a * at.z, b * at.x + a * at.y];
        let bulge = (pulls[0] * at.x + pulls[1] * at.y + pulls[2] * at.z) * 2.0;
        [0, 1, 2].map(|i| self.corners[i] + pulls[i] * 4.0 - bulge)
    }

    /// The coordinates of a point's shadow in the plane of the corners.
    pub fn coordinates(&self, point: &Vec3) -> InFacet {
        coordinates(&self.corners, self.count, point)
    }

    /// Those of the place that is nearest to `point`, on the edge opposite a corner if one is given.
    pub fn nearest(&self, point: &Vec3, opposite: Option<usize>) -> InFacet {
        let on_flat = |corners: &[Vec3; 3]| match opposite {
            _ if self.count == 2 => nearest_on_edge(corners, 2, point),
            Some(corner) => nearest_on_edge(corners, corner, point),
            None => nearest_in_triangle(corners, point),
        };
        let steps = if self.is_curved() { NEWTON_STEPS } else { 0 };
        (0..steps).fold(on_flat(&self.corners), |at, _| on_flat(&self.tangent(&at)))
    }
}

fn coordinates(&[a, b, c]: &[Vec3; 3], count: usize, point: &Vec3) -> InFacet {
    let (u, v, offset) = (b - a, c - a, point - a);
    if count == 2 {
        let share = offset.dot(&u) / u.norm_squared();
        return InFacet::new(1.0 - share, share, 0.0);
    }
    let normal = u.cross(&v);
    let [y, z] =
        [offset.cross(&v), u.cross(&offset)].map(|n| n.dot(&normal) / normal.norm_squared());
    InFacet::new(1.0 - y - z, y, z)
}

fn nearest_on_edge(corners: &[Vec3; 3], opposite: usize, point: &Vec3) -> InFacet {
    let (i, j) = ((opposite + 1) % 3, (opposite + 2) % 3);
    let edge = corners[j] - corners[i];
    let share = ((point - corners[i]).dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
    InFacet::ith(i, 1.0 - share) + InFacet::ith(j, share)
}

fn nearest_in_triangle(corners: &[Vec3; 3], point: &Vec3) -> InFacet {
    let shadow = coordinates(corners, 3, point);
    let miss = |at: &InFacet| {
        (corners[0] * at.x + corners[1] * at.y + corners[2] * at.z - point).norm_squared()
    };
    let passed = (0..3).filter(|&corner| shadow[corner] < 0.0);
    let on_edges = passed.map(|corner| nearest_on_edge(corners, corner, point));
    on_edges.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(shadow)
}
