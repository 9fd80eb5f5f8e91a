//! The geometry of one triangle or tetrahedron.

use crate::Vec3;

/// A cell's corners and the gradients of its barycentric coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Simplex {
    pub dim: usize,
    pub corners: [Vec3; 4],
    /// In 2D the fourth is zero.
    pub gradients: [Vec3; 4],
    /// Volume or area, negative where the corners are in left-handed order.
    pub signed_volume: f64,
    /// That of the prism that a triangle stands for: 1, unless it is a part of a ring.
    pub height: f64,
}

impl Simplex {
    #[inline(always)]
    pub fn new(dim: usize, corners: [Vec3; 4]) -> Self {
        let (a, b) = (corners[1] - corners[0], corners[2] - corners[0]);
        // A triangle is the base of a prism of unit height.
        let c = if dim == 3 { corners[3] - corners[0] } else { Vec3::z() };
        let determinant = a.cross(&b).dot(&c);
        let inverse = 1.0 / determinant;
        let (g1, g2) = (b.cross(&c) * inverse, c.cross(&a) * inverse);
        let g3 = if dim == 3 { a.cross(&b) * inverse } else { Vec3::zeros() };
        let signed_volume = determinant * if dim == 3 { 1.0 / 6.0 } else { 0.5 };
        Self { dim, corners, gradients: [-(g1 + g2 + g3), g1, g2, g3], signed_volume, height: 1.0 }
    }

    #[inline(always)]
    pub fn volume(&self) -> f64 {
        self.signed_volume.abs() * self.height
    }

    /// The point with the given barycentric coordinates.
    #[inline]
    pub fn point(&self, barycentric: &[f64; 4]) -> Vec3 {
        (0..4).map(|i| self.corners[i] * barycentric[i]).sum()
    }

    pub fn barycentric(&self, point: &Vec3) -> [f64; 4] {
        let offset = point - self.corners[0];
        let mut coordinates = self.gradients.map(|gradient| gradient.dot(&offset));
        coordinates[0] += 1.0;
        coordinates
    }

    /// The barycentric coordinates of the point on the cell's surface that is nearest to `point`.
    pub fn nearest(&self, point: &Vec3) -> [f64; 4] {
        let (corners, count) = (&self.corners, self.dim + 1);
        // The nearest point of an edge's line, or of a face's plane, clamped to the cell.
        let on_edge = |i: usize, j: usize| {
            let edge = corners[j] - corners[i];
            let share = ((point - corners[i]).dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
            std::array::from_fn(|k| if k == i { 1.0 - share } else { f64::from(k == j) * share })
        };
        let on_face = |opposite: usize| {
            let normal = self.gradients[opposite];
            let foot = point - normal * (self.barycentric(point)[opposite] / normal.norm_squared());
            let mut coordinates = self.barycentric(&foot);
            coordinates[opposite] = 0.0;
            coordinates.iter().all(|&share| share >= 0.0).then_some(coordinates)
        };
        let edges = (0..count).flat_map(|j| (0..j).map(move |i| on_edge(i, j)));
        let distance = |coordinates: &[f64; 4]| (self.point(coordinates) - point).norm();
        let candidates = edges.chain((0..count).filter_map(on_face));
        candidates.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(self.centre())
    }

    /// The barycentric coordinates of the centroid.
    #[inline(always)]
    pub fn centre(&self) -> [f64; 4] {
        centre(self.dim)
    }

    /// The centre of the circle or sphere through the corners.
    #[inline(always)]
    pub fn circumcentre(&self) -> Vec3 {
        let (corners, gradients) = (&self.corners, &self.gradients);
        let reach = |i: usize| gradients[i] * ((corners[i] - corners[0]).norm_squared() / 2.0);
        corners[0] + reach(1) + reach(2) + reach(3)
    }

    /// The smallest height.
    pub fn thickness(&self) -> f64 {
        1.0 / self.gradients.iter().map(Vec3::norm_squared).fold(0.0, f64::max).sqrt()
    }

    /// The spread of `direction . x` over the cell: its length along a unit vector.
    pub fn extent_along(&self, direction: &Vec3) -> f64 {
        let heights = self.corners.map(|corner| direction.dot(&(corner - self.corners[0])));
        heights.into_iter().fold(0.0, f64::max) - heights.into_iter().fold(0.0, f64::min)
    }

    /// How often a flow crosses the cell in unit time.
    pub fn crossing_rate(&self, velocity: &Vec3) -> f64 {
        // At rest the quotient is not a number.
        (velocity.norm_squared() / self.extent_along(velocity)).max(0.0)
    }

    /// +1 if the flux of the facet opposite `corner` is counted out of the cell, and -1 if into it.
    #[inline(always)]
    pub fn outward(&self, corner: usize) -> f64 {
        [1.0, -1.0][corner % 2] * self.signed_volume.signum()
    }

    /// The outward normal of the facet opposite `corner`, as long as the facet is large.
    #[inline(always)]
    pub fn facet_normal(&self, corner: usize) -> Vec3 {
        self.gradients[corner] * (-(self.dim as f64) * self.volume())
    }
}

/// The barycentric coordinates of the centroid of any cell of this dimension.
#[inline(always)]
pub fn centre(dim: usize) -> [f64; 4] {
    if dim == 3 { [0.25; 4] } else { [1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0] }
}
