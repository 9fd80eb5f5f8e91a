//! The stationary convection-diffusion problems in H(grad), H(curl) and H(div).
//!
//! Primal: d*(alpha du + i*_beta u) + gamma u = f. Dual: d*(alpha du) + i_beta du + gamma u = f.

mod diagnose;
mod projection;
mod solve;

pub use projection::GradientProjection;
pub use solve::Solution;

use crate::Vec3;
use crate::derham::{Accuracy, Complex, Form, Side};
use crate::formula::Field;
use crate::linalg::Settings;
use crate::safe::Flux;
use std::sync::Arc;

/// A stationary convection-diffusion problem, checked and ready to solve.
pub struct Problem {
    pub(crate) complex: Arc<Complex>,
    pub(crate) form: Form,
    pub(crate) dual: bool,
    pub(crate) flux: Flux,
    pub(crate) lumped: bool,
    /// The coefficients at each cell's centroid.
    pub(crate) alpha: Vec<f64>,
    pub(crate) beta: Vec<Vec3>,
    pub(crate) gamma: Vec<f64>,
    /// The source in each set of cells.
    pub(crate) sources: Vec<(Vec<u32>, Field)>,
    /// Where two Dirichlet boundaries meet, the later one holds.
    pub(crate) boundaries: Vec<(Vec<Side>, Condition)>,
    pub(crate) dirichlet_rule: Accuracy,
    pub(crate) solver: Settings,
    pub(crate) exact: Option<Field>,
    pub(crate) exact_derivative: Option<Field>,
}

pub enum Condition {
    /// The trace of this field.
    Dirichlet(Field),
    /// The paper's g: flux . n, n x flux, or the scalar flux.
    Neumann(Field),
}

impl Problem {
    fn dirichlet_sides(&self) -> Vec<Side> {
        let all = self.boundaries.iter().filter(|b| matches!(b.1, Condition::Dirichlet(_)));
        all.flat_map(|(sides, _)| sides.iter().copied()).collect()
    }
}

#[cfg(test)]
mod tests;
