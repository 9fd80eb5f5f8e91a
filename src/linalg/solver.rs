//! The solver interface: GMRES with a preconditioner that is kept while it pays, and replaced by
//! a stronger one when it stalls.
//!
//! Every decision rests on iteration counts and none on a clock, so a run can be repeated, or
//! resumed, bit for bit.

use super::auxiliary::Cycle;
use super::dissection::{Elimination, elimination_order, order_by_nodes};
use super::flow_cycle::FlowCycle;
use super::gmres::{Gmres, Goal};
use super::krylov::iterate;
use super::lu::factors;
use super::parallel_cycle::{FactoredPieces, parallel_cycle};
use super::pivoted::PivotedLu;
use super::settings::factors_are_cheap;
use super::sparse::{diagonal, identity_rows, in_blocks, row_weights, rows};
use super::sweeps::SweepingPreconditioner;
use super::two_level::TwoLevelCycle;
use super::vector::update;
use super::{
    LinearOperator, Method, Preconditioner, Preconditioning, Sharing, SolveError, SolverSettings,
    Sparse, Variant,
};
use crate::limits;
use crate::parallel::Halo;
use crate::timings::{Phase, timed};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::sync::Arc;

/// A residual below this is none. The square of a much smaller one is beyond floating point.
pub const VANISHING: f64 = 1e-140;

/// About the weighted residual that rounding leaves with the unknowns `x`, even if the matrix takes them to zero.
pub fn rounding_beside(halo: &Halo, x: impl Fn(usize) -> f64 + Sync, weights: &[f64]) -> f64 {
    f64::EPSILON * halo.sum(weights.len(), |i| (x(i) / weights[i]).powi(2)).sqrt()
}

/// The right-hand side of a system.
#[derive(Clone, Copy)]
pub struct RightHandSide<'a> {
    pub values: &'a [f64],
    /// A weighted residual below this is rounding error, however small the values.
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

/// An order of elimination that serves all patterns which differ only in the couplings of its `last` unknowns.
struct LastingOrder {
    last: Vec<u32>,
    order: Option<Vec<usize>>,
}

/// The iterations after which a preconditioner gives way to a stronger one.
#[derive(Clone, Copy)]
struct Patience {
    /// The factors of a part of the operator, to those of all.
    lu: usize,
    /// Multigrid, to LU. None if that is out of the question.
    multigrid: Option<usize>,
}

/// Solves one system after another, and learns from each.
pub struct Solver {
    settings: SolverSettings,
    singular: bool,
    patience: Patience,
    policy: Policy,
    preconditioner: Option<Box<dyn Preconditioner>>,
    analysis: Option<Arc<Elimination>>,
    lasting_order: Option<LastingOrder>,
    weights: Vec<f64>,
    fixed: Vec<bool>,
    gmres: Gmres,
}

impl Solver {
    /// A solver for matrices of one pattern, which may be `singular` if the systems are consistent.
    pub fn new(settings: SolverSettings, policy: Policy, singular: bool) -> Self {
        let (weights, fixed, gmres) = (Vec::new(), Vec::new(), Gmres::default());
        Self {
            settings,
            singular,
            patience: Patience {
                lu: 400,
                multigrid: (settings.method != Method::Iterative).then_some(200),
            },
            policy,
            preconditioner: None,
            analysis: None,
            lasting_order: None,
            weights,
            fixed,
            gmres,
        }
    }

    /// A solver for a matrix that serves once, on a mesh of dimension `dim`.
    pub fn for_one_solve(
        settings: SolverSettings,
        dim: usize,
        unknowns: usize,
        singular: bool,
    ) -> Self {
        let first = settings.method.start(factors_are_cheap(dim, unknowns), false);
        Self::new(settings, Policy::starting_with(first), singular)
    }

    pub fn with_lu_patience(self, lu: usize) -> Self {
        Self { patience: Patience { lu, ..self.patience }, ..self }
    }

    /// For a system whose factors would cost more than any number of iterations.
    pub fn without_factors(self) -> Self {
        Self { patience: Patience { multigrid: None, ..self.patience }, ..self }
    }

    /// For a pattern in which the couplings of some unknowns, which ascend, keep changing. If their dense block
    /// costs less than a new order among so many `unknowns`, the factors take them last.
    pub fn with_shifting(self, last: Vec<u32>, unknowns: usize) -> Self {
        let pays = !last.is_empty() && (last.len() as f64).powi(3) <= 1e5 * unknowns as f64;
        Self { lasting_order: pays.then_some(LastingOrder { last, order: None }), ..self }
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn switch_to(&mut self, preconditioning: Preconditioning) {
        if preconditioning != self.policy.preconditioning {
            (self.policy, self.preconditioner) = (Policy::starting_with(preconditioning), None);
        }
    }

    /// Has the next solve build its preconditioner anew.
    pub fn drop_preconditioner(&mut self) {
        self.preconditioner = None;
    }

    /// Drops what was built for the matrix's pattern. Multigrid may stay if the couplings have changed `slightly`.
    /// Tells whether a preconditioner is left.
    pub fn pattern_changed(&mut self, slightly: bool) -> bool {
        self.analysis = None;
        self.preconditioner
            .take_if(|_| !(slightly && self.policy.preconditioning == Preconditioning::Multigrid));
        self.preconditioner.is_some()
    }

    pub fn matrix_changed(&mut self) {
        self.policy.stale = true;
        self.weights.clear();
    }

    /// Improves the guess `x`, which must already have the fixed values, to the tolerance. An
    /// unconverged result is never returned. Only its own rows of `rhs` need be right on a rank, and the
    /// fixed values; the result is right at the ghosts too.
    pub fn solve(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: RightHandSide,
        x: &mut [f64],
    ) -> Result<Effort, SolveError> {
        self.catch_up(operator);
        let halo = &operator.sharing().halo;
        let scale = self.scale_of(halo, operator.matrix(), rhs.values);
        if scale == 0.0 {
            x.fill(0.0);
            return Ok(Effort::default());
        }
        let wanted = (self.settings.tolerance * scale).max(rhs.floor).max(VANISHING);
        // A guess from before the solution died away would drown it in its own rounding error.
        let free = |i: usize| if self.fixed[i] { 0.0 } else { x[i] };
        if rounding_beside(halo, free, &self.weights) > 100.0 * wanted {
            update(x, |i, value| *value *= f64::from(self.fixed[i]));
        }
        let mut effort = Effort::default();

        loop {
            let mut preconditioner = match self.preconditioner.take() {
                Some(kept) => kept,
                None => {
                    self.policy = Policy::starting_with(self.policy.preconditioning);
                    effort.rebuilt = true;
                    timed(Phase::Preconditioner, || self.build(operator))?
                }
            };
            let most_iterations = self.patience(operator);
            let goal = Goal { weights: &self.weights, residual: wanted, most_iterations };
            let reached =
                iterate(&mut self.gmres, operator, &mut *preconditioner, rhs.values, x, &goal);
            effort.iterations += reached.iterations;
            let attainable = || self.rounding(halo, operator.matrix(), x).min(1e3 * wanted);
            if reached.residual <= wanted || reached.residual <= attainable() {
                let digits = (reached.first_residual / wanted).log10().max(1.0);
                self.learn(reached.iterations as f64, digits);
                preconditioner.free_work_space();
                self.preconditioner = Some(preconditioner);
                return Ok(effort);
            }
            drop(preconditioner);
            if !self.policy.stale {
                self.policy.preconditioning =
                    self.stronger(operator).ok_or(SolveError::Stalled {
                        residual: reached.residual / scale,
                        iterations: effort.iterations,
                        last: self.policy.preconditioning,
                        settings: self.settings,
                    })?;
            }
        }
    }

    /// Builds the preconditioner, and leaves the policy as it is.
    pub fn prepare(&mut self, operator: &dyn LinearOperator) -> Result<(), SolveError> {
        self.preconditioner = Some(self.build(operator)?);
        Ok(())
    }

    /// After a change of the matrix, drops a preconditioner that no longer pays, or adapts it.
    fn catch_up(&mut self, operator: &dyn LinearOperator) {
        let (matrix, Sharing { halo, has_partial_rows }) = (operator.matrix(), operator.sharing());
        self.switch_to(self.policy.preconditioning.suited_to(halo.ranks()));
        if self.policy.stale && self.policy.wasted >= self.cost_in_iterations() {
            self.preconditioner = None;
        }
        // A rank may have no unknowns at all.
        if halo.ranks().all(self.weights.is_empty()) {
            self.weights = weights_of(matrix, &operator.sharing());
            self.fixed =
                if has_partial_rows { vec![false; matrix.rows()] } else { identity_rows(matrix) };
            if let Some(kept) = self.preconditioner.as_mut().filter(|_| self.policy.stale) {
                timed(Phase::Preconditioner, || kept.follow(operator));
            }
        }
    }

    fn build(
        &mut self,
        operator: &dyn LinearOperator,
    ) -> Result<Box<dyn Preconditioner>, SolveError> {
        let matrix = operator.matrix();
        let shift = if self.singular { self.settings.shift } else { 0.0 };
        Ok(match self.policy.preconditioning {
            Preconditioning::Sweeps => Box::new(SweepingPreconditioner::new(operator)),
            Preconditioning::Multigrid => suitable_cycle(operator),
            Preconditioning::FactoredPieces
                if let Some(pieces) = FactoredPieces::new(operator, shift) =>
            {
                Box::new(pieces)
            }
            Preconditioning::Hypre | Preconditioning::FactoredPieces => {
                parallel_cycle(operator).ok_or(SolveError::Singular)?
            }
            Preconditioning::Lu => {
                let too_large = SolveError::TooLarge { unknowns: matrix.rows() };
                let own = operator.to_factor();
                let analysis =
                    self.analysis_that_fits(operator, || Cow::Borrowed(&own)).ok_or(too_large)?;
                factors(analysis, &own, operator.imaginary_part(), row_weights(matrix), shift)
            }
            Preconditioning::WholeLu => {
                let whole = operator.variant(Variant::Whole).ok_or(SolveError::Singular)?;
                let analysis =
                    analyse(&whole, operator).filter(|own| fits(own.entries(), operator));
                let too_large = SolveError::TooLarge { unknowns: matrix.rows() };
                let has_scales = operator.nodes().is_some() || operator.imaginary_part().is_some();
                let weights = row_weights(if has_scales { matrix } else { &whole });
                factors(
                    analysis.ok_or(too_large)?,
                    &whole,
                    operator.imaginary_part(),
                    weights,
                    shift,
                )
            }
            Preconditioning::PivotedLu => {
                let own = operator.to_factor();
                let real = operator.imaginary_part().map(|imaginary| in_blocks(&own, imaginary));
                Box::new(
                    PivotedLu::new(real.as_ref().unwrap_or(&own), shift)
                        .ok_or(SolveError::Singular)?,
                )
            }
        })
    }

    /// The weighted norm of the right-hand side, once the fixed unknowns are moved into it.
    fn scale_of(&self, halo: &Halo, matrix: &Sparse, rhs: &[f64]) -> f64 {
        let matrix = rows(matrix);
        let lifts = halo.own_items(rhs.len()).any(|i| self.fixed[i] && rhs[i] != 0.0);
        let lifts = halo.ranks().any(lifts);
        let term = |i: usize| {
            let lifted = || matrix.entries(i).filter(|e| self.fixed[e.0]).map(|(j, a)| a * rhs[j]);
            ((rhs[i] - if lifts { lifted().sum() } else { 0.0 }) * self.weights[i]).powi(2)
        };
        // Fixed values that no free unknown feels must still be kept.
        let least = if lifts { f64::MIN_POSITIVE } else { 0.0 };
        halo.sum(rhs.len(), term).sqrt() + least
    }

    /// The residual that rounding leaves in the product with `x`, which no method can get below.
    fn rounding(&self, halo: &Halo, matrix: &Sparse, x: &[f64]) -> f64 {
        let size = |i: usize| rows(matrix).entries(i).map(|(j, a)| (a * x[j]).abs()).sum::<f64>();
        4.0 * f64::EPSILON * halo.sum(x.len(), |i| (size(i) * self.weights[i]).powi(2)).sqrt()
    }

    /// The iterations after which a rebuilt or a stronger preconditioner is the better bet.
    fn patience(&self, operator: &dyn LinearOperator) -> usize {
        let fresh = match self.policy.preconditioning {
            Preconditioning::Sweeps => 120,
            Preconditioning::Multigrid if let Some(patience) = self.patience.multigrid => patience,
            Preconditioning::Hypre => 300,
            Preconditioning::Lu | Preconditioning::PivotedLu if operator.is_assembled() => 40,
            Preconditioning::Lu if self.whole_may_fit(operator) => self.patience.lu,
            Preconditioning::WholeLu => 80,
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
            (Preconditioning::WholeLu, _) => 60.0,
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

    fn stronger(&mut self, operator: &dyn LinearOperator) -> Option<Preconditioning> {
        /// Full pivoting fills in so much that larger systems would take many minutes.
        const MOST_ENTRIES_FOR_PIVOTING: usize = 50_000_000;

        match self.policy.preconditioning {
            Preconditioning::Sweeps => {
                Some(Preconditioning::Multigrid.suited_to(operator.sharing().halo.ranks()))
            }
            Preconditioning::Hypre => Some(Preconditioning::FactoredPieces),
            Preconditioning::Multigrid if self.patience.multigrid.is_some() => self
                .analysis_that_fits(operator, || operator.to_factor())
                .map(|_| Preconditioning::Lu),
            Preconditioning::Lu if !operator.is_assembled() && self.whole_may_fit(operator) => {
                Some(Preconditioning::WholeLu)
            }
            Preconditioning::Lu | Preconditioning::WholeLu => (self
                .analysis_that_fits(operator, || operator.to_factor()))
            .filter(|analysis| analysis.entries() < MOST_ENTRIES_FOR_PIVOTING)
            .map(|_| Preconditioning::PivotedLu),
            _ => None,
        }
    }

    /// That of the operator's `matrix` to be factorised.
    fn analysis_that_fits<'a>(
        &mut self,
        operator: &dyn LinearOperator,
        matrix: impl FnOnce() -> Cow<'a, Sparse>,
    ) -> Option<Arc<Elimination>> {
        if self.analysis.is_none() {
            let matrix = &*matrix();
            self.analysis = match &mut self.lasting_order {
                None => analyse(matrix, operator),
                Some(LastingOrder { last, order }) => {
                    *order = order.take().or_else(|| elimination_order(matrix, last));
                    Elimination::in_order(matrix, order.as_ref()?).map(Arc::new)
                }
            };
        }
        self.analysis.clone().filter(|analysis| fits(analysis.entries(), operator))
    }

    /// The correction's stencil makes the separators up to four times as wide.
    fn whole_may_fit(&self, operator: &dyn LinearOperator) -> bool {
        self.analysis.as_ref().is_some_and(|analysis| fits(16 * analysis.entries(), operator))
    }
}

/// Those of a `matrix`'s residual, the same on all ranks.
pub fn weights_of(matrix: &Sparse, Sharing { halo, has_partial_rows }: &Sharing) -> Vec<f64> {
    if !has_partial_rows {
        let mut weights = row_weights(matrix);
        halo.share(&mut weights);
        return weights;
    }
    let mut weights = diagonal(matrix);
    halo.add_up(&mut weights);
    update(&mut weights, |_, own| *own = if *own > 0.0 { own.sqrt().recip() } else { 1.0 });
    weights
}

/// That of one of an operator's matrices.
fn analyse(matrix: &Sparse, operator: &dyn LinearOperator) -> Option<Arc<Elimination>> {
    let anew = || match operator.nodes() {
        Some(nodes) => Elimination::in_order(matrix, &order_by_nodes(matrix, &nodes)?),
        None => Elimination::new(matrix),
    };
    match operator.patterns() {
        Some(known) => known.elimination(matrix, anew),
        None => anew().map(Arc::new),
    }
}

/// The cycle that suits an operator.
pub fn suitable_cycle(operator: &dyn LinearOperator) -> Box<dyn Preconditioner> {
    if let Some(cycle) = operator.block_cycle() {
        return cycle;
    }
    let for_flow = operator.auxiliary_spaces_for_flow();
    if let Some(cycle) = for_flow.and_then(|helpers| FlowCycle::new(operator, helpers)) {
        return Box::new(cycle);
    }
    match operator.coarse_level() {
        Some(coarse) => Box::new(TwoLevelCycle::new(operator.matrix(), coarse)),
        None => Box::new(Cycle::new(operator.matrix(), operator.auxiliary_spaces())),
    }
}

/// Factors take eight bytes a number, and half as much again for the fronts in progress.
fn fits(entries: usize, operator: &dyn LinearOperator) -> bool {
    let numbers = entries as u64 * if operator.imaginary_part().is_some() { 2 } else { 1 };
    12 * numbers <= limits::memory()
}
