//! What the analyses without a march share: they solve first, and then show what they found, state by state.

use super::{ModeRate, Solutions};
use crate::coupling::Coupled;
use crate::induction::{FieldStepper, SolverWork};
use crate::model::{Analysis, Clock, Model, TimeStep};
use crate::solution::{SolutionView, TakenStep, Truncation};
use crate::text::short;
use crate::{Error, Result};

/// Below this magnetic Reynolds number, by its width, no flow is known to be a dynamo.
const LEAST_FOR_DYNAMO: f64 = 5.0;

/// What one value of a sweep leaves for the next to start from. What does not fit is passed over.
#[derive(Default)]
pub struct Seed {
    pub(super) is_of_sweep: bool,
    /// The steady state's A, and what its ports are given.
    pub(super) potential: Vec<f64>,
    pub(super) amounts: Vec<f64>,
    /// The phasors of E.
    pub(super) phasors: Vec<f64>,
    /// The A of each mode.
    pub(super) modes: Vec<Vec<f64>>,
}

impl Seed {
    /// Before the first value.
    pub fn of_sweep() -> Self {
        Self { is_of_sweep: true, ..Self::default() }
    }
}

/// Asked between solves whether to give up.
pub type StopRequest<'a> = &'a mut dyn FnMut() -> bool;

pub fn heed(stop: StopRequest) -> Result<()> {
    if stop() { Err(Error::Interrupted) } else { Ok(()) }
}

/// The field with all that is coupled to it, and what was doubtful on the way there.
pub struct System {
    pub field: FieldStepper,
    pub parts: Vec<Box<dyn Coupled>>,
    pub warnings: Vec<String>,
    /// The largest energy norm of B that it has had.
    pub peak: f64,
}

/// The states that an analysis has found.
pub trait Findings: Send + Sync {
    fn count(&self) -> usize;

    /// Puts the `system` into one, and gives its labels.
    fn show(&self, index: usize, system: &mut System) -> Result<Clock>;

    /// That which is best to look at, given the energy norm of each.
    fn best(&self, _norms: &[f64]) -> usize {
        0
    }

    fn mode_rates(&self) -> Vec<ModeRate> {
        Vec::new()
    }
}

/// Goes through them.
pub struct Direct<F> {
    system: System,
    findings: F,
    clock: Clock,
    /// Each state counts as a step of unit length. The first has all the solver's work.
    taken: TakenStep,
    /// The energy norm of B in each that was shown.
    norms: Vec<f64>,
}

impl<F: Findings> Direct<F> {
    pub fn new(system: System, findings: F) -> Result<Self> {
        let SolverWork { iterations, newton_iterations, .. } = system.field.work();
        let mut direct = Self {
            system,
            findings,
            clock: Clock::default(),
            taken: unit_step(),
            norms: Vec::new(),
        };
        direct.step()?;
        direct.taken = TakenStep { iterations, newton_iterations, ..unit_step() };
        Ok(direct)
    }
}

fn unit_step() -> TakenStep {
    TakenStep {
        step: TimeStep::first(1.0),
        iterations: 0,
        newton_iterations: 0,
        truncation: Truncation::default(),
    }
}

impl<F: Findings> Solutions for Direct<F> {
    fn step(&mut self) -> Result<()> {
        (self.clock, self.taken) =
            (self.findings.show(self.norms.len(), &mut self.system)?, unit_step());
        let System { field, warnings, peak, .. } = &mut self.system;
        *peak = peak.max(field.view().norm);
        warnings.extend(field.warnings());
        self.norms.push(field.view().norm);
        Ok(())
    }

    fn solution(&self) -> SolutionView<'_> {
        let System { field, parts, peak, .. } = &self.system;
        let field = field.view();
        SolutionView {
            model: field.model,
            field,
            clock: self.clock,
            last_step: Some(&self.taken),
            peak: *peak,
            peak_change: *peak,
            is_steady: field.model.timing.analysis == Analysis::Steady,
            is_finished: self.norms.len() == self.findings.count(),
            coupled: parts,
        }
    }

    fn go_to_best(&mut self) -> Result<()> {
        let best = self.findings.best(&self.norms);
        if best + 1 != self.norms.len() {
            self.clock = self.findings.show(best, &mut self.system)?;
        }
        Ok(())
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.system.warnings)
    }

    fn solver_work(&self) -> SolverWork {
        self.system.field.work()
    }

    fn mode_rates(&self) -> Vec<ModeRate> {
        self.findings.mode_rates()
    }
}

/// A steady or periodic state solves the equations whether or not it is stable.
pub fn doubt_of_dynamo(model: &Model) -> Result<Option<String>> {
    let reynolds = model.dynamo_reynolds()?;
    Ok((reynolds > LEAST_FOR_DYNAMO).then(|| {
        format!(
            "the given flow has a magnetic Reynolds number of about {}. If it is a dynamo, a run would grow and never \
             reach this state. --analysis modes=1 tells: the growth rate must be negative.",
            short(reynolds)
        )
    }))
}
