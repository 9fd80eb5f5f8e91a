//! Cells whose edges are parabolas, as a second-order mesh gives them.

use super::{Bounds, Simplex, centre};
use crate::Vec3;

/// The place of the edge between two corners.
const EDGE_BETWEEN: [[usize; 4]; 4] = [[0, 0, 1, 3], [0, 0, 2, 4], [1, 2, 0, 5], [3, 4, 5, 0]];
const MOST_NEWTON_STEPS: usize = 20;
/// A fold is sought at the points that divide a cell's edges into this many parts, and those between.
const FOLD_LATTICE: usize = 6;
/// A cell that is pressed to less than this share of its straight volume is as good as folded.
const LEAST_JACOBIAN: f64 = 1e-3;

/// For each edge of a cell, its bow: from the middle of its chord to its own middle.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bows([Vec3; 6]);

impl Bows {
    /// From the `bow` between each two corners. None if all are zero.
    pub fn new(dim: usize, bow: impl Fn(usize, usize) -> Vec3) -> Option<Box<Self>> {
        let mut bows = Self::default();
        pairs(dim).for_each(|[i, j]| bows.0[EDGE_BETWEEN[i][j]] = bow(i, j));
        (bows != Self::default()).then(|| Box::new(bows))
    }

    #[inline(always)]
    pub fn between(&self, i: usize, j: usize) -> Vec3 {
        self.0[EDGE_BETWEEN[i][j]]
    }

    pub fn of_all(bows: [Vec3; 6]) -> Box<Self> {
        Box::new(Self(bows))
    }

    pub fn all(&self) -> &[Vec3; 6] {
        &self.0
    }
}

#[inline(always)]
fn pairs(dim: usize) -> impl Iterator<Item = [usize; 2]> {
    [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]].into_iter().take(dim * (dim + 1) / 2)
}

/// A cell as it truly lies: x = sum of lambda_i x_i + 4 sum of lambda_i lambda_j bow_ij.
#[derive(Clone, Copy)]
pub struct CellShape<'a> {
    pub(super) dim: usize,
    pub(super) corners: [Vec3; 4],
    pub(super) bows: Option<&'a Bows>,
}

impl<'a> CellShape<'a> {
    pub fn with_bows(self, bows: Option<&'a Bows>) -> Self {
        Self { bows, ..self }
    }

    #[inline]
    pub fn point(&self, at: &[f64; 4]) -> Vec3 {
        let straight = (0..4).map(|i| self.corners[i] * at[i]).sum();
        let Some(bows) = self.bows else { return straight };
        pairs(self.dim).fold(straight, |x, [i, j]| x + bows.between(i, j) * (4.0 * at[i] * at[j]))
    }

    /// The straight simplex that has the cell's position and derivatives at a point. A formula in the
    /// barycentric coordinates and their gradients holds on a curved cell if it is evaluated on this.
    #[inline(always)]
    pub fn tangent(&self, at: &[f64; 4]) -> Simplex {
        let Some(bows) = self.bows else { return Simplex::new(self.dim, self.corners) };
        // A triangle has no bows to its fourth corner, so one sum serves both shapes.
        let towards = |i: usize, [j, k, l]: [usize; 3]| {
            (bows.between(i, j) * at[j] + bows.between(i, k) * at[k] + bows.between(i, l) * at[l])
                * 4.0
        };
        let [a, b, c, d] = [
            towards(0, [1, 2, 3]),
            towards(1, [0, 2, 3]),
            towards(2, [0, 1, 3]),
            towards(3, [0, 1, 2]),
        ];
        let (own, bulge) = (&self.corners, (a * at[0] + b * at[1] + c * at[2] + d * at[3]) * 0.5);
        let last = if self.dim == 3 { own[3] + d } else { own[2] + c };
        Simplex::new(
            self.dim,
            [own[0] + a - bulge, own[1] + b - bulge, own[2] + c - bulge, last - bulge],
        )
    }

    /// The coordinates of a point in or near the cell. For one far from a curved cell they may be NaN.
    pub fn barycentric(&self, point: &Vec3) -> [f64; 4] {
        let mut at = Simplex::new(self.dim, self.corners).barycentric(point);
        if self.bows.is_none() {
            return at;
        }
        // Newton's method, from the centre: a thin curved cell need not meet its straight self.
        at = centre(self.dim);
        for _ in 0..MOST_NEWTON_STEPS {
            let next = self.tangent(&at).barycentric(point);
            let before = std::mem::replace(&mut at, next);
            if (0..4).all(|i| (next[i] - before[i]).abs() < 1e-8) {
                return next;
            }
        }
        [f64::NAN; 4]
    }

    /// A box round the cell: that of its Bézier points.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        let straight = Bounds::round(self.corners);
        let Some(bows) = self.bows else { return straight };
        pairs(self.dim).fold(straight, |bounds, [i, j]| {
            bounds.with((self.corners[i] + self.corners[j]) / 2.0 + bows.between(i, j) * 2.0)
        })
    }

    /// A place where the cell turns inside out.
    pub fn fold(&self) -> Option<Vec3> {
        self.bows?;
        let (n, straight) = (FOLD_LATTICE, Simplex::new(self.dim, self.corners).signed_volume);
        let steps = (0..=n).flat_map(|a| (0..=n - a).map(move |b| [a, b]));
        let steps = steps.flat_map(|[a, b]| (0..=n - a - b).map(move |c| [a, b, c, n - a - b - c]));
        (steps.filter(|steps| self.dim == 3 || steps[3] == 0))
            .map(|steps| steps.map(|step| step as f64 / n as f64))
            .find(|at| self.tangent(at).signed_volume / straight < LEAST_JACOBIAN)
            .map(|at| self.point(&at))
    }
}
