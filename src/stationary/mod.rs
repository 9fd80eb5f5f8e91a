//! The stationary convection-diffusion problems in H(grad), H(curl) and H(div).
//!
//! Primal: d*(alpha du + i*_beta u) + gamma u = f. Dual: d*(alpha du) + i_beta du + gamma u = f.

mod diagnose;
mod nodes;
mod projection;
mod solve;

pub use projection::{GradientProjection, PointSource, Potentials};
pub use solve::Solution;

use crate::Vec3;
use crate::derham::{Accuracy, Complex, Form, Side, Space};
use crate::formula::Field;
use crate::linalg::SolverSettings;
use crate::safe::Flux;
use std::sync::Arc;

/// A stationary convection-diffusion problem, checked and ready to solve.
pub struct Problem {
    pub(crate) complex: Arc<Complex>,
    pub(crate) form: Form,
    pub(crate) dual: bool,
    pub(crate) discretisation: Discretisation,
    pub(crate) coefficients: Coefficients,
    pub(crate) sources: Vec<Forcing>,
    /// Where two Dirichlet boundaries meet, the later one holds.
    pub(crate) boundaries: Vec<BoundaryData>,
    pub(crate) solver: SolverSettings,
    pub(crate) exact: Option<Field>,
    pub(crate) exact_derivative: Option<Field>,
}

/// The choices that make a problem discrete.
#[derive(Clone, Copy)]
pub struct Discretisation {
    pub flux: Flux,
    pub lumped: bool,
    pub dirichlet_rule: Accuracy,
}

/// The coefficients at each cell's centroid.
pub struct Coefficients {
    pub alpha: Vec<f64>,
    pub beta: Vec<Vec3>,
    pub gamma: Vec<f64>,
}

/// The source f in some cells.
pub struct Forcing {
    pub cells: Vec<u32>,
    pub source: Field,
}

/// What is given on some sides.
pub struct BoundaryData {
    pub sides: Vec<Side>,
    pub trace: Trace,
}

/// What a boundary gives.
pub enum Trace {
    /// The trace of this field.
    Dirichlet(Field),
    /// The paper's g: flux . n, n x flux, or the scalar flux.
    Neumann(Field),
}

impl Problem {
    pub(crate) fn space(&self) -> Space<'_> {
        self.complex.space(self.form)
    }

    fn dirichlet_sides(&self) -> Vec<Side> {
        let all = self.boundaries.iter().filter(|data| matches!(data.trace, Trace::Dirichlet(_)));
        all.flat_map(|data| data.sides.iter().copied()).collect()
    }
}

#[cfg(test)]
mod tests;
