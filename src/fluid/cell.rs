//! The velocity in one cell, and the forces that go with it.
//!
//! With r the way from the centroid, uR = subscale + dilation r. Its dilation cancels the divergence of u1, so
//! the unknowns of a cell are u1 at the corners, and the subscale. The pressure has one on each facet, which
//! makes the fluxes of its two sides agree.

use crate::Vec3;
use crate::mesh::Simplex;
use nalgebra::Matrix3;

/// A cell's geometry.
pub struct FlowCell {
    pub simplex: Simplex,
    /// r at each corner.
    pub arms: [Vec3; 4],
    /// The mean of r r^t.
    pub spread: Matrix3<f64>,
}

/// A velocity in one cell.
pub struct CellVelocity {
    pub corners: [Vec3; 4],
    pub subscale: Vec3,
    /// That of u1.
    pub gradient: Matrix3<f64>,
    pub dilation: f64,
    pub whole: LinearField,
}

/// The field mean + slope r.
#[derive(Clone, Copy, Default)]
pub struct LinearField {
    pub mean: Vec3,
    pub slope: Matrix3<f64>,
}

/// A force for each volume, by what its work on a test velocity is a multiple of.
#[derive(Clone, Copy, Default)]
pub struct CellLoad {
    pub mean: Vec3,
    pub slope: Matrix3<f64>,
    pub gradient: Matrix3<f64>,
    pub subscale: Vec3,
    pub dilation: f64,
}

/// The same for the whole cell, on each of its unknowns.
#[derive(Default)]
pub struct CellForces {
    pub corners: [Vec3; 4],
    pub subscale: Vec3,
}

impl CellForces {
    pub fn add(&mut self, other: &Self) {
        self.corners.iter_mut().zip(other.corners).for_each(|(own, other)| *own += other);
        self.subscale += other.subscale;
    }

    /// Their power on a velocity.
    pub fn work(&self, u: &CellVelocity) -> f64 {
        self.corners.iter().zip(&u.corners).map(|(force, u)| force.dot(u)).sum::<f64>()
            + self.subscale.dot(&u.subscale)
    }
}

/// a b^t. The general product is not inlined.
#[inline(always)]
pub fn outer(a: &Vec3, b: &Vec3) -> Matrix3<f64> {
    Matrix3::from_columns(&[a * b.x, a * b.y, a * b.z])
}

/// The product of a matrix and a vector, likewise.
#[inline(always)]
pub fn image(matrix: &Matrix3<f64>, vector: &Vec3) -> Vec3 {
    let [x, y, z] = matrix.data.0.map(Vec3::from);
    x * vector.x + y * vector.y + z * vector.z
}

/// That of two matrices.
#[inline(always)]
pub fn compose(left: &Matrix3<f64>, right: &Matrix3<f64>) -> Matrix3<f64> {
    let [x, y, z] = right.data.0.map(Vec3::from);
    Matrix3::from_columns(&[image(left, &x), image(left, &y), image(left, &z)])
}

impl LinearField {
    #[inline(always)]
    pub fn at(&self, arm: &Vec3) -> Vec3 {
        self.mean + image(&self.slope, arm)
    }
}

impl FlowCell {
    #[inline(always)]
    pub fn new(simplex: Simplex) -> Self {
        let (centroid, dim) = (simplex.point(&simplex.centre()), simplex.dim);
        let (mut arms, mut spread) = ([Vec3::zeros(); 4], Matrix3::zeros());
        for (arm, corner) in arms.iter_mut().zip(&simplex.corners).take(dim + 1) {
            *arm = corner - centroid;
            spread += outer(arm, arm);
        }
        Self { simplex, arms, spread: spread * (1.0 / ((dim + 1) * (dim + 2)) as f64) }
    }

    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.simplex.dim
    }

    /// A multiple of the identity in the mesh's dimensions.
    #[inline(always)]
    fn isotropic(&self, factor: f64) -> Matrix3<f64> {
        Matrix3::from_diagonal(&Vec3::new(
            factor,
            factor,
            if self.dim() == 3 { factor } else { 0.0 },
        ))
    }

    /// r at the middle of the facet opposite a corner.
    #[inline(always)]
    pub fn to_facet(&self, corner: usize) -> Vec3 {
        self.arms[corner] * (-1.0 / self.dim() as f64)
    }

    /// In 2D the fourth of the `corners` is zero.
    #[inline(always)]
    pub fn velocity(&self, corners: [Vec3; 4], subscale: Vec3) -> CellVelocity {
        let (mut gradient, mut sum) = (Matrix3::zeros(), Vec3::zeros());
        for (corner, slope) in corners.iter().zip(&self.simplex.gradients) {
            gradient += outer(corner, slope);
            sum += corner;
        }
        let dilation = -gradient.trace() / self.dim() as f64;
        let mean = sum * (1.0 / (self.dim() + 1) as f64) + subscale;
        let whole = LinearField { mean, slope: gradient + self.isotropic(dilation) };
        CellVelocity { corners, subscale, gradient, dilation, whole }
    }

    /// The velocity whose net `outflows` through the facets sum to zero.
    #[inline(always)]
    pub fn velocity_of_outflows(&self, corners: [Vec3; 4], outflows: [f64; 4]) -> CellVelocity {
        let linear = self.velocity(corners, Vec3::zeros());
        let of_linear = self.outflows(&linear.whole);
        let moment: Vec3 = (0..4).map(|i| self.to_facet(i) * (outflows[i] - of_linear[i])).sum();
        let subscale = moment / self.simplex.volume();
        let whole = LinearField { mean: linear.whole.mean + subscale, ..linear.whole };
        CellVelocity { subscale, whole, ..linear }
    }

    /// The volume that leaves through the facet opposite each corner in unit time.
    #[inline(always)]
    pub fn outflows(&self, field: &LinearField) -> [f64; 4] {
        let through = |i: usize| self.simplex.facet_normal(i).dot(&field.at(&self.to_facet(i)));
        [through(0), through(1), through(2), through(3)]
    }

    /// The values of a `field` at the corners. In 2D the fourth is zero.
    #[inline(always)]
    pub fn at_corners(&self, field: &LinearField) -> [Vec3; 4] {
        let at = |corner: usize| field.at(&self.arms[corner]);
        [at(0), at(1), at(2), if self.dim() == 3 { at(3) } else { Vec3::zeros() }]
    }

    /// Adds `factor` (f, v) for the linear f with these values at the `corners`.
    #[inline(always)]
    pub fn add_force(&self, factor: f64, corners: &[Vec3; 4], load: &mut CellLoad) {
        let count = (self.dim() + 1) as f64;
        for (force, arm) in corners.iter().zip(&self.arms).take(self.dim() + 1) {
            load.mean += force * (factor / count);
            load.slope += outer(&(force * (factor / (count * (count + 1.0)))), arm);
        }
    }

    /// The mean of |uR|^2.
    pub fn square_of_subscale(&self, u: &CellVelocity) -> f64 {
        u.subscale.norm_squared() + u.dilation.powi(2) * self.spread.trace()
    }

    /// That of |u|^2 + |uR|^2. The second term tells u1 and uR apart, and is of fourth order.
    pub fn square(&self, u: &CellVelocity) -> f64 {
        let LinearField { mean, slope } = &u.whole;
        mean.norm_squared() + compose(slope, &self.spread).dot(slope) + self.square_of_subscale(u)
    }

    /// Adds `factor` ((u, v) + (uR, vR)).
    #[inline(always)]
    pub fn add_mass(&self, factor: f64, u: &CellVelocity, load: &mut CellLoad) {
        load.mean += u.whole.mean * factor;
        load.slope += compose(&u.whole.slope, &self.spread) * factor;
        self.add_friction(factor, u, load);
    }

    /// Adds `factor` (uR, vR).
    #[inline(always)]
    pub fn add_friction(&self, factor: f64, u: &CellVelocity, load: &mut CellLoad) {
        load.subscale += u.subscale * factor;
        load.dilation += u.dilation * self.spread.trace() * factor;
    }

    /// Adds the work of the `pressures` on the facets.
    #[inline(always)]
    pub fn add_pressure(&self, pressures: &[f64; 4], load: &mut CellLoad) {
        // A common part does no work, and may be large.
        for corner in 1..=self.dim() {
            let excess = pressures[corner] - pressures[0];
            let push = self.simplex.gradients[corner] * (-(self.dim() as f64) * excess);
            load.mean += push;
            load.slope += outer(&push, &self.to_facet(corner));
        }
    }

    #[inline(always)]
    pub fn forces(&self, load: &CellLoad) -> CellForces {
        let (volume, dim) = (self.simplex.volume(), self.dim() as f64);
        let compensated = self.isotropic((load.slope.trace() + load.dilation) / dim);
        let stress = (load.slope + load.gradient - compensated) * volume;
        let share = load.mean * (volume / (dim + 1.0));
        let on = |i: usize| share + image(&stress, &self.simplex.gradients[i]);
        CellForces {
            corners: [on(0), on(1), on(2), if self.dim() == 3 { on(3) } else { Vec3::zeros() }],
            subscale: (load.mean + load.subscale) * volume,
        }
    }
}
