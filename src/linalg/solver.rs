//! The solver interface: GMRES with a preconditioner that is kept while it pays, and replaced by
//! a stronger one when it stalls.
//!
//! Every decision rests on iteration counts and none on a clock, so a run can be repeated, or
//! resumed, bit for bit.

use super::Sparse;
use super::auxiliary::{Auxiliary, Cycle};
use super::dissection::Analysis;
use super::gmres::{Apply, Gmres, Goal};
use super::lu::Lu;
use super::smoother::OVERRELAXATION;
use super::sparse::{from_rows, identity_rows, multiply_with, row_weights, rows};
use super::sweeps::Sweeps;
use super::vector::sum;
use crate::text::short;
use crate::timings::{Phase, timed};
use crate::{Error, Result, limits};
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseRowMatRef, SymbolicSparseRowMatRef};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// How the linear systems are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// Chosen from the problem and from measured iteration counts.
    #[default]
    Auto,
    /// Sparse LU.
    Direct,
    /// GMRES with auxiliary-space multigrid.
    Iterative,
}

impl Method {
    /// The preconditioner to start with, given what suits the problem.
    pub fn start(self, direct_pays: bool, sweeps_suffice: bool) -> Preconditioning {
        match self {
            Self::Direct => Preconditioning::Lu,
            Self::Auto if direct_pays => Preconditioning::Lu,
            _ if sweeps_suffice => Preconditioning::Sweeps,
            _ => Preconditioning::Multigrid,
        }
    }

    pub fn for_one_solve(self, dim: usize, unknowns: usize) -> Preconditioning {
        self.start(factors_are_cheap(dim, unknowns), false)
    }
}

/// Whether a factorisation costs no more than a few iterative solves on a mesh of this dimension.
pub fn factors_are_cheap(dim: usize, unknowns: usize) -> bool {
    unknowns <= if dim == 2 { 1_000_000 } else { 10_000 }
}

/// The preconditioners, from the cheapest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum Preconditioning {
    Sweeps,
    Multigrid,
    Lu,
    PivotedLu,
}

impl Preconditioning {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Sweeps => "iterative (GMRES with Gauss-Seidel sweeps)",
            Self::Multigrid => "iterative (GMRES with multigrid)",
            Self::Lu => "direct (nested-dissection LU)",
            Self::PivotedLu => "direct (LU with full row pivoting)",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub method: Method,
    /// The residual to reach, relative to the right-hand side.
    pub tolerance: f64,
    /// The share by which a factorisation enlarges the diagonal of a singular matrix. The
    /// iteration still solves the singular system, so the result does not depend on it.
    pub shift: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::Auto, tolerance: 1e-8, shift: 1e-11 }
    }
}

impl Settings {
    /// The share of a sum's terms below which a residual is taken for their rounding error.
    pub fn rounding_level(&self) -> f64 {
        self.tolerance.min((1e-4 * self.tolerance).max(1e-13))
    }
}

/// One linear system. The rows of fixed unknowns are those of the identity, and the first guess
/// must already satisfy them.
pub struct System<'a> {
    pub matrix: &'a Sparse,
    /// Adds to `matrix x` a part of the operator that is not assembled.
    pub extra: Option<Apply<'a>>,
    /// Makes the auxiliary spaces, unless the unknowns are nodal.
    pub helpers: &'a dyn Fn() -> Option<Auxiliary>,
    pub rhs: &'a [f64],
    /// A weighted residual below this is rounding error, however small the right-hand side.
    pub floor: f64,
}

/// What a solver has learnt. With the matrix that the preconditioner was built from, this is
/// all that its future depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Policy {
    pub preconditioning: Preconditioning,
    /// Whether the matrix changed after the preconditioner was built.
    stale: bool,
    /// The iterations that the preconditioner took when it was new, for each digit gained.
    fresh_pace: f64,
    /// The iterations that its age has cost since.
    wasted: f64,
}

impl Policy {
    pub fn starting_with(preconditioning: Preconditioning) -> Self {
        Self { preconditioning, stale: false, fresh_pace: 0.0, wasted: 0.0 }
    }
}

/// How one solve went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub iterations: usize,
    /// Whether the preconditioner was built from this system's matrix.
    pub rebuilt: bool,
}

enum Preconditioner {
    Sweeps(Sweeps),
    Cycle(Cycle),
    Lu(Lu),
    PivotedLu(Box<faer::sparse::linalg::solvers::Lu<u32, f64>>),
}

pub struct Solver {
    settings: Settings,
    singular: bool,
    policy: Policy,
    preconditioner: Option<Preconditioner>,
    analysis: Option<Arc<Analysis>>,
    weights: Vec<f64>,
    fixed: Vec<bool>,
    gmres: Gmres,
}

impl Solver {
    /// A solver for matrices of one pattern, which may be `singular` if the systems are consistent.
    pub fn new(settings: Settings, policy: Policy, singular: bool) -> Self {
        let (weights, fixed, gmres) = (Vec::new(), Vec::new(), Gmres::default());
        Self {
            settings,
            singular,
            policy,
            preconditioner: None,
            analysis: None,
            weights,
            fixed,
            gmres,
        }
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn switch_to(&mut self, preconditioning: Preconditioning) {
        if preconditioning != self.policy.preconditioning {
            (self.policy, self.preconditioner) = (Policy::starting_with(preconditioning), None);
        }
    }

    pub fn matrix_changed(&mut self) {
        self.policy.stale = true;
        self.weights.clear();
    }

    /// Improves the guess `x` to the tolerance, or fails: an unconverged result is never returned.
    pub fn solve(&mut self, mut system: System, x: &mut [f64]) -> Result<Effort> {
        if self.policy.stale && self.policy.wasted >= self.cost_in_iterations() {
            self.preconditioner = None;
        }
        if self.weights.is_empty() {
            (self.weights, self.fixed) = (row_weights(system.matrix), identity_rows(system.matrix));
            if let (true, Some(Preconditioner::Cycle(cycle))) =
                (self.policy.stale, &mut self.preconditioner)
            {
                timed(Phase::Preconditioner, || cycle.follow(system.matrix));
            }
        }
        let scale = self.scale_of(&system);
        if scale == 0.0 {
            x.fill(0.0);
            return Ok(Effort::default());
        }
        let goal = (self.settings.tolerance * scale).max(system.floor);
        let mut effort = Effort::default();

        loop {
            if self.preconditioner.is_none() {
                timed(Phase::Preconditioner, || self.prepare(system.matrix, system.helpers))?;
                self.policy = Policy::starting_with(self.policy.preconditioning);
                effort.rebuilt = true;
            }
            let (iterations, digits, residual) = self.iterate(&mut system, x, goal);
            effort.iterations += iterations;
            if residual <= goal || residual <= self.rounding(system.matrix, x).min(1e3 * goal) {
                self.learn(iterations as f64, digits);
                return Ok(effort);
            }
            self.preconditioner = None;
            if !self.policy.stale {
                self.policy.preconditioning = (self.stronger(system.matrix))
                    .ok_or_else(|| self.failure(residual / scale, effort.iterations))?;
            }
        }
    }

    /// Builds the preconditioner, and leaves the policy as it is.
    pub fn prepare(
        &mut self,
        matrix: &Sparse,
        helpers: &dyn Fn() -> Option<Auxiliary>,
    ) -> Result<()> {
        let shift = if self.singular { self.settings.shift } else { 0.0 };
        let too_large = || {
            Error::Numerical(format!(
                "the LU factors for {} unknowns do not fit in this machine's memory. Set \
                 \"solver\": {{\"method\": \"iterative\"}}, or use a coarser mesh.",
                matrix.rows()
            ))
        };
        self.preconditioner = Some(match self.policy.preconditioning {
            Preconditioning::Sweeps => {
                Preconditioner::Sweeps(Sweeps::new(matrix, OVERRELAXATION, &[]))
            }
            Preconditioning::Multigrid => Preconditioner::Cycle(Cycle::new(matrix, helpers())),
            Preconditioning::Lu => {
                let analysis = self.analysis_that_fits(matrix).ok_or_else(too_large)?;
                Preconditioner::Lu(Lu::new(analysis, matrix, shift))
            }
            Preconditioning::PivotedLu => {
                Preconditioner::PivotedLu(Box::new(pivoted_lu(matrix, shift).ok_or_else(|| {
                    Error::Numerical("the matrix is singular: a row or column is empty.".into())
                })?))
            }
        });
        Ok(())
    }

    /// The weighted norm of the right-hand side, once the fixed unknowns are moved into it.
    fn scale_of(&self, system: &System) -> f64 {
        let (matrix, rhs) = (rows(system.matrix), system.rhs);
        let lifts = self.fixed.iter().zip(rhs).any(|(&fixed, &value)| fixed && value != 0.0);
        let term = |i: usize| {
            let lifted = || matrix.entries(i).filter(|e| self.fixed[e.0]).map(|(j, a)| a * rhs[j]);
            ((rhs[i] - if lifts { lifted().sum() } else { 0.0 }) * self.weights[i]).powi(2)
        };
        // Fixed values that no free unknown feels must still be kept.
        let least = if lifts { f64::MIN_POSITIVE } else { 0.0 };
        sum(system.rhs.len(), term).sqrt() + least
    }

    /// The residual that rounding leaves in the product with `x`, which no method can get below.
    fn rounding(&self, matrix: &Sparse, x: &[f64]) -> f64 {
        let size = |i: usize| rows(matrix).entries(i).map(|(j, a)| (a * x[j]).abs()).sum::<f64>();
        4.0 * f64::EPSILON * sum(x.len(), |i| (size(i) * self.weights[i]).powi(2)).sqrt()
    }

    /// Returns the iterations taken, the digits gained and the residual left.
    fn iterate(&mut self, system: &mut System, x: &mut [f64], goal: f64) -> (usize, f64, f64) {
        let most_iterations = self.patience(system.extra.is_some());
        // Sweeps on a matrix that is not the whole operator need not go far.
        let worthwhile = if system.extra.is_some() { 0.03 } else { 0.0 };
        let System { matrix, extra, rhs, .. } = system;
        let mut operator = |x: &[f64], out: &mut [f64]| {
            multiply_with(matrix, x, out, |_, out, product| *out = product);
            extra.iter_mut().for_each(|extra| extra(x, out));
        };
        let mut preconditioner = |residual: &[f64], out: &mut [f64], wanted: f64| {
            match &mut self.preconditioner {
                Some(Preconditioner::Sweeps(sweeps)) => {
                    return sweeps.approximate(residual, out, (0.7 * wanted).max(worthwhile));
                }
                Some(Preconditioner::Cycle(cycle)) => cycle.apply(matrix, residual, out),
                Some(Preconditioner::Lu(lu)) => lu.solve(residual, out),
                Some(Preconditioner::PivotedLu(lu)) => {
                    out.copy_from_slice(residual);
                    lu.solve_in_place(faer::ColMut::from_slice_mut(out));
                }
                None => out.copy_from_slice(residual),
            }
            1
        };
        let goal = Goal { weights: &self.weights, residual: goal, most_iterations };
        let outcome = self.gmres.solve(&mut operator, &mut preconditioner, rhs, x, &goal);
        let digits = (outcome.first_residual / goal.residual).log10().max(1.0);
        (outcome.iterations, digits, outcome.residual)
    }

    /// The iterations after which a rebuilt or a stronger preconditioner is the better bet.
    fn patience(&self, has_extra: bool) -> usize {
        let fresh = match self.policy.preconditioning {
            Preconditioning::Sweeps => 120,
            Preconditioning::Multigrid if self.settings.method == Method::Auto => 200,
            Preconditioning::Lu | Preconditioning::PivotedLu if !has_extra => 40,
            _ => 2000,
        };
        let expected = self.policy.fresh_pace * -self.settings.tolerance.log10();
        let stale = (1.5 * expected + self.cost_in_iterations()) as usize + 10;
        if self.policy.stale { stale.min(fresh) } else { fresh }
    }

    /// What building the preconditioner costs, in iterations with it.
    fn cost_in_iterations(&self) -> f64 {
        match (self.policy.preconditioning, &self.analysis) {
            // Old sweeps would lose more in one solve than new ones cost.
            (Preconditioning::Sweeps, _) => 0.0,
            // Dense kernels do some twenty operations while a solve reads one entry.
            (Preconditioning::Lu, Some(lu)) => 8.0 + lu.operations() / (20.0 * lu.entries() as f64),
            _ => 20.0,
        }
    }

    fn learn(&mut self, iterations: f64, digits: f64) {
        if self.policy.stale {
            self.policy.wasted += (iterations - (self.policy.fresh_pace * digits).ceil()).max(0.0);
        } else {
            self.policy.fresh_pace = iterations / digits;
        }
    }

    fn stronger(&mut self, matrix: &Sparse) -> Option<Preconditioning> {
        /// Full pivoting fills in so much that larger systems would take many minutes.
        const MOST_ENTRIES_FOR_PIVOTING: usize = 50_000_000;
        let may_factor = self.settings.method != Method::Iterative;
        match self.policy.preconditioning {
            Preconditioning::Sweeps => Some(Preconditioning::Multigrid),
            Preconditioning::Multigrid if may_factor => {
                self.analysis_that_fits(matrix).map(|_| Preconditioning::Lu)
            }
            Preconditioning::Lu => (self.analysis_that_fits(matrix))
                .filter(|analysis| analysis.entries() < MOST_ENTRIES_FOR_PIVOTING)
                .map(|_| Preconditioning::PivotedLu),
            _ => None,
        }
    }

    fn analysis_that_fits(&mut self, matrix: &Sparse) -> Option<Arc<Analysis>> {
        if self.analysis.is_none() {
            self.analysis = Analysis::new(matrix).map(Arc::new);
        }
        // Eight bytes an entry, and half as much again for the fronts in progress.
        self.analysis.clone().filter(|analysis| 12 * analysis.entries() as u64 <= limits::memory())
    }

    fn failure(&self, residual: f64, iterations: usize) -> Error {
        let advice = if self.settings.method == Method::Iterative {
            "Try \"solver\": {\"method\": \"auto\"}, or a looser \"tolerance\"."
        } else {
            "The matrix may be singular, or \"solver\": {\"tolerance\": ...} below what rounding allows."
        };
        Error::Numerical(format!(
            "the linear solver did not converge: the relative residual is {} after {iterations} \
             iterations, and the tolerance is {}. The last method tried was {}. {advice}",
            short(residual),
            short(self.settings.tolerance),
            self.policy.preconditioning.describe()
        ))
    }
}

/// faer's own sparse LU, which may choose any row as a pivot, and is much slower.
fn pivoted_lu(matrix: &Sparse, shift: f64) -> Option<faer::sparse::linalg::solvers::Lu<u32, f64>> {
    // faer stops at an exactly zero pivot, which the least shift avoids.
    let weights = row_weights(matrix);
    let shifted = from_rows(matrix.shape(), |i, entries| {
        entries.extend(rows(matrix).entries(i).map(|(j, a)| (j as u32, a)));
        entries.push((i as u32, shift.max(1e-14) / weights[i].powi(2)));
    });
    let (size, starts) = (shifted.rows(), shifted.indptr().into_raw_storage());
    let pattern = SymbolicSparseRowMatRef::new_checked(size, size, starts, None, shifted.indices());
    SparseRowMatRef::new(pattern, shifted.data()).sp_lu().ok()
}
