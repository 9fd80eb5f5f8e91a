//! The march through time.

use super::Solutions;
use super::direct::System;
use super::step_control::{StepControl, Verdict};
use crate::bodies::Bodies;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::circuit::Circuit;
use crate::coupling::{Attempt, Coupled, influence_of};
use crate::induction::{FieldStepper, Guess, SolverWork, Trial};
use crate::model::{Clock, Model, TimeStep};
use crate::solution::{SolutionView, TakenStep};
use crate::{Error, Result};
use std::sync::Arc;

pub const CLOCK: Section<Clock> = Section::new("clock", 1);

/// All that a model has to be solved with its field. The last is solved the most often.
pub fn coupled_parts(model: &Model) -> Result<Vec<Box<dyn Coupled>>> {
    let mut parts: Vec<Box<dyn Coupled>> = Vec::new();
    if !model.bodies.is_empty() {
        parts.push(Box::new(Bodies::new(model)?));
    }
    if model.netlist.has_circuit() {
        parts.push(Box::new(Circuit::new(model)));
    }
    Ok(parts)
}

/// The field and its coupled parts, on their way from t = 0 to the end.
pub struct Transient {
    field: FieldStepper,
    parts: Vec<Box<dyn Coupled>>,
    control: StepControl,
    clock: Clock,
    last_step: Option<TakenStep>,
    warnings: Vec<String>,
}

impl Transient {
    /// At t = 0.
    pub fn start(model: Arc<Model>, mut parts: Vec<Box<dyn Coupled>>) -> Result<Self> {
        let mut warnings = Vec::new();
        let field = FieldStepper::start(model, &influence_of(&parts), &mut warnings)?;
        warnings.extend(field.warnings());
        parts.iter_mut().try_for_each(|part| part.start(&field.view()))?;
        let control = StepControl::start(&field.view());
        Ok(Self { field, parts, control, clock: Clock::default(), last_step: None, warnings })
    }

    /// Where a checkpoint was saved.
    pub fn restore(
        model: Arc<Model>,
        mut parts: Vec<Box<dyn Coupled>>,
        checkpoint: &mut Checkpoint,
    ) -> Result<Self> {
        let clock = checkpoint.get(CLOCK)?;
        parts.iter_mut().try_for_each(|part| part.restore(checkpoint))?;
        let mut control = StepControl::restore(&model, checkpoint)?;
        let field = FieldStepper::restore(model, &influence_of(&parts), clock.time, checkpoint)?;
        // The tolerance or the end may have changed.
        control.state.is_steady &= control.finds_steady(clock, &field.view(), &parts);
        Ok(Self { field, parts, control, clock, last_step: None, warnings: Vec::new() })
    }

    /// Takes a backward Euler step of any `length`, from what `guess` gives.
    pub(super) fn leap(
        &mut self,
        length: f64,
        guess: impl FnOnce(&FieldStepper, &TimeStep) -> Option<Guess>,
    ) -> Result<()> {
        let (step, before) = (TimeStep::leap(self.clock.time, length), self.field.work());
        let guess = guess(&self.field, &step);
        let trial = Attempt::make(&step, &mut self.field, &mut self.parts, guess)
            .inspect_err(|_| self.parts.iter_mut().for_each(|part| part.reject()))?;
        self.accept(step, trial, &before)
    }

    pub(super) fn into_system(self) -> System {
        let Self { field, parts, warnings, control, .. } = self;
        System { field, parts, warnings, peak: control.excursion.peak }
    }

    /// With the solver's work as it was `before` the step.
    fn accept(&mut self, step: TimeStep, trial: Trial, before: &SolverWork) -> Result<()> {
        let (truncation, work) =
            (self.control.truncation(&step, &trial, &self.field.view()), self.field.work());
        let (iterations, newton_iterations) = (
            work.iterations - before.iterations,
            work.newton_iterations - before.newton_iterations,
        );
        (self.clock, self.last_step) =
            (step.end(), Some(TakenStep { step, iterations, newton_iterations, truncation }));
        self.parts.iter_mut().for_each(|part| part.accept(&step));
        self.field.accept(&step, trial)?;
        self.warnings.extend(self.field.warnings());

        let field = self.field.view();
        self.control.excursion.enter(field.model, field.magnetic, field.norm);
        self.control.state.is_steady = self.control.finds_steady(self.clock, &field, &self.parts);
        Ok(())
    }
}

impl Solutions for Transient {
    fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(CLOCK, &self.clock)?;
        self.field.save(checkpoint)?;
        self.control.save(self.field.view().model, checkpoint)?;
        self.parts.iter().try_for_each(|part| part.save(checkpoint))
    }

    /// Takes one step, with as many attempts as its error needs.
    fn step(&mut self) -> Result<()> {
        let before = self.field.work();
        loop {
            let step = self.control.propose(self.field.view().model, self.clock, &self.parts)?;
            let failures = self.field.work().newton_failures;
            let judged =
                Attempt::make(&step, &mut self.field, &mut self.parts, None).and_then(|trial| {
                    Ok((self.control.judge(&step, &trial, &mut self.field, &self.parts)?, trial))
                });
            // On the way to a steady state the steps are not the user's, so any failure is a reason to shorten them.
            let is_on_way = !self.field.view().model.timing.analysis.is_transient();
            let has_diverged = self.field.work().newton_failures > failures
                || is_on_way && matches!(judged, Err(Error::Numerical(_)));
            if has_diverged && self.control.shorten(self.field.view().model, &step) {
                self.parts.iter_mut().for_each(|part| part.reject());
                continue;
            }
            let (verdict, trial) = judged?;
            if verdict == Verdict::Reject {
                self.parts.iter_mut().for_each(|part| part.reject());
                continue;
            }
            if verdict == Verdict::Tolerate && !is_on_way {
                let warning = "steps of \"min_step\" missed the time's \"tolerance\". Lower \"min_step\", or \
                               smooth a source that jumps.";
                self.warnings.push(warning.into());
            }
            return self.accept(step, trial, &before);
        }
    }

    fn solution(&self) -> SolutionView<'_> {
        let (field, StepControl { state, excursion, .. }) = (self.field.view(), &self.control);
        SolutionView {
            model: field.model,
            field,
            clock: self.clock,
            last_step: self.last_step.as_ref(),
            peak: excursion.peak,
            peak_change: excursion.peak_change(),
            is_steady: state.is_steady,
            is_finished: state.is_steady || self.clock.time >= field.model.timing.end,
            coupled: &self.parts,
        }
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn solver_work(&self) -> SolverWork {
        self.field.work()
    }

    fn rejected_steps(&self) -> u64 {
        self.control.state.rejected_steps
    }
}
