//! How long a step may be, how wrong it is, and whether any more are needed.

use super::excursion::Excursion;
use super::flow_control::{change_of_flow, error_of_flow};
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::coupling::{Coupled, influence_of};
use crate::formula::Interval;
use crate::induction::{FieldStepper, FieldView, Trial};
use crate::linalg::vector::{sum, tabulate};
use crate::model::{Adaptive, Clock, Model, Schedule, TimeStep};
use crate::solution::Truncation;
use crate::text::short;
use crate::{Error, Result, limits};
use serde::{Deserialize, Serialize};

const STEP_CONTROL: Section<ControlState> = Section::new("step_control", 1);

/// What the control has decided so far.
#[derive(Serialize, Deserialize)]
pub struct ControlState {
    /// The adaptive step to try next.
    wanted_step: f64,
    pub is_steady: bool,
    pub rejected_steps: u64,
}

/// What becomes of a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Accept,
    /// It misses the tolerance, but may not be any shorter.
    Tolerate,
    Reject,
}

/// Chooses the steps of a run, and judges them.
pub struct StepControl {
    pub state: ControlState,
    pub excursion: Excursion,
    schedule: Schedule,
    /// The rank's own unknowns in conductors, if there are insulators too.
    in_conductors: Vec<u32>,
}

impl StepControl {
    pub fn start(field: &FieldView) -> Self {
        let timing = &field.model.timing;
        let state = ControlState {
            // The step of a steady analysis is that of its end.
            wanted_step: timing.step * if timing.analysis.is_transient() { 1.0 } else { 1e-3 },
            is_steady: false,
            rejected_steps: 0,
        };
        Self::new(field.model, state, Excursion::from_start(field))
    }

    pub fn restore(model: &Model, checkpoint: &mut Checkpoint) -> Result<Self> {
        let excursion = Excursion::restore(model, checkpoint)?;
        Ok(Self::new(model, checkpoint.get(STEP_CONTROL)?, excursion))
    }

    fn new(model: &Model, state: ControlState, excursion: Excursion) -> Self {
        let mut in_conductors = Vec::new();
        if model.has_insulators() {
            let cells = model.cells_where(|cell| model.materials.conducts_notably(cell));
            in_conductors = model.electric().unknowns_of(&cells);
            in_conductors.retain(|&unknown| model.halo().owns(unknown as usize));
        }
        Self { state, excursion, schedule: Schedule::new(model), in_conductors }
    }

    pub fn save(&self, model: &Model, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(STEP_CONTROL, &self.state)?;
        self.excursion.save(model, checkpoint)
    }

    /// The step to try. It ends where a switch opens or closes.
    pub fn propose(
        &mut self,
        model: &Model,
        from: Clock,
        parts: &[Box<dyn Coupled>],
    ) -> Result<TimeStep> {
        let mut step = match &model.timing.adaptive {
            Some(adaptive) => self.following_the_inputs(model, adaptive, from),
            None => model.timing.next_step(from, self.state.wanted_step, None),
        };
        if let Some(time) =
            self.schedule.next_switching(Interval { low: from.time, high: step.time })
        {
            step = model.timing.step_to(from, time);
        }
        for part in parts {
            step = if part.breaks_with_past(model, &step)? { step.afresh() } else { step };
        }
        if from.step >= limits::STEPS || step.time <= from.time {
            return Err(Error::Numerical(format!(
                "the steps have become too short to reach the end. Raise \"min_step\" above {}, or \
                 loosen the time's \"tolerance\".",
                short(self.state.wanted_step)
            )));
        }
        Ok(step)
    }

    /// Has the next try be much shorter than a `step` that failed, and tells whether it can.
    pub fn shorten(&mut self, model: &Model, step: &TimeStep) -> bool {
        let may_shorten = |adaptive: &Adaptive| self.state.wanted_step > adaptive.min_step;
        let Some(adaptive) = model.timing.adaptive.filter(may_shorten) else { return false };
        self.state.wanted_step =
            (step.length.min(self.state.wanted_step) / 4.0).max(adaptive.min_step);
        self.state.rejected_steps += 1;
        true
    }

    /// An adaptive step ends on the tables' corners, and is shortened until it follows the formulas.
    fn following_the_inputs(
        &mut self,
        model: &Model,
        adaptive: &Adaptive,
        from: Clock,
    ) -> TimeStep {
        let (now, wanted) = (from.time, &mut self.state.wanted_step);
        // Rounding must not decide on a corner that is exactly one least step ahead.
        let corner = self.schedule.next_corner(now + (0.999 * adaptive.min_step).max(1e-12 * now));
        loop {
            let step = model.timing.next_step(from, *wanted, corner);
            let span = Interval { low: now, high: step.time };
            if *wanted <= adaptive.min_step || self.schedule.is_followed(span, adaptive.tolerance) {
                return step;
            }
            *wanted = (step.length.min(*wanted) / 2.0).max(adaptive.min_step);
        }
    }

    /// Judges a trial by the largest error of the field and the `parts`, and sets the next length.
    pub fn judge(
        &mut self,
        step: &TimeStep,
        trial: &Trial,
        field: &mut FieldStepper,
        parts: &[Box<dyn Coupled>],
    ) -> Result<Verdict> {
        let Some(adaptive) = field.view().model.timing.adaptive else { return Ok(Verdict::Accept) };
        // No field at all has no error.
        let mut error = self.error_of_field(step, trial, field, parts)?.max(0.0);
        for part in parts {
            error = error.max(part.error(step, &field.view(), trial)?);
        }
        let verdict = match error <= adaptive.tolerance {
            true => Verdict::Accept,
            false if self.state.wanted_step <= adaptive.min_step => Verdict::Tolerate,
            false => Verdict::Reject,
        };
        let order = if step.is_second_order() { 3.0 } else { 2.0 };
        let next = match 0.85 * (adaptive.tolerance / error).powf(1.0 / order) {
            // A small change is not worth a new matrix.
            0.9..1.25 if verdict != Verdict::Reject => step.length,
            // Doubling at most keeps BDF2 stable, which needs ratios below 1 + sqrt 2.
            factor => step.length * factor.clamp(0.1, 2.0),
        };
        self.state.wanted_step = next.max(adaptive.min_step).min(adaptive.max_step);
        self.state.rejected_steps += u64::from(verdict == Verdict::Reject);
        Ok(verdict)
    }

    /// The step's error in B, relative to the field's change, or that in a fluid's flow if it is larger.
    fn error_of_field(
        &mut self,
        step: &TimeStep,
        trial: &Trial,
        stepper: &mut FieldStepper,
        parts: &[Box<dyn Coupled>],
    ) -> Result<f64> {
        let (field, increment) = (stepper.view(), trial.increment());
        // The longest step tried sets the scale, since the field may start from nothing.
        let scale = self.excursion.enter(field.model, &trial.fields.magnetic, trial.fields.norm);
        // Where the sources or the walls' data give no field, steps must not follow the solver's error.
        let noise = 1e-5 * field.level_of_step(increment);
        if step.is_first() {
            // With no past to extrapolate from, the first step is compared with half of itself.
            let half = stepper.half_of_first(step, &influence_of(parts))?;
            let error =
                tabulate(increment.len(), |i| 2.0 * (increment[i] - 2.0 * half.increment[i]));
            let of_flow = error_of_flow(step, &stepper.view(), trial, half.fluid.as_ref());
            return Ok(
                of_flow.max(norm_in(&stepper.view(), &error, conducts) / scale.peak.max(noise))
            );
        }
        let (formula, [last, before]) = (step.error_formula(), field.increments());
        let error = tabulate(last.len(), |i| formula([increment[i], last[i], before[i]]));
        // A moving part changes the field in iron too, and so the coils' voltages, with or without conductors.
        let counts = |model: &Model, cell| {
            conducts(model, cell) || model.moves_mesh() && !model.materials.is_void(cell)
        };
        let of_field =
            norm_in(&field, &error, counts) / scale.now.max(1e-2 * scale.peak).max(noise);
        Ok(of_field.max(error_of_flow(step, &field, trial, None)))
    }

    /// That of a trial which is about to be accepted. The first has no past to be compared with.
    pub fn truncation(&self, step: &TimeStep, trial: &Trial, field: &FieldView) -> Truncation {
        if step.is_first() {
            return Truncation::default();
        }
        let (increment, [last, before]) = (trial.increment(), field.increments());
        let (formula, unknowns) = (step.error_formula(), &self.in_conductors);
        let square_of_change = |i: usize| increment[unknowns[i] as usize].powi(2);
        let square_of_error = |i: usize| {
            let unknown = unknowns[i] as usize;
            formula([increment[unknown], last[unknown], before[unknown]]).powi(2)
        };
        let squares = [sum(unknowns.len(), square_of_change), sum(unknowns.len(), square_of_error)];
        let [field, error] = field.model.ranks().sum(squares).map(|own| own / step.length);
        Truncation { field, error }
    }

    /// Whether, at its present rate, nothing would change by the tolerance in a whole run.
    pub fn finds_steady(
        &self,
        clock: Clock,
        field: &FieldView,
        parts: &[Box<dyn Coupled>],
    ) -> bool {
        let Model { timing, numerics, .. } = field.model;
        timing.steady_tolerance.is_some_and(|tolerance| {
            let allowed = tolerance * clock.lengths[0] / timing.end;
            let change = field.model.norm(&field.curl_of(&field.increments()[0]));
            // A field that is steady from the start changes by the solver's error alone.
            let noise = numerics.solver.tolerance.min(allowed) * self.excursion.peak;
            let has_only_flow = field.fluid.is_some() && self.excursion.peak == 0.0;
            (has_only_flow || change < noise.max(allowed * self.excursion.peak_change()))
                && change_of_flow(field) <= allowed
                && parts.iter().all(|part| part.last_change(field.model, 0.0) <= allowed)
                && self.schedule.is_settled(clock.time, tolerance)
                && !self.schedule.switches_after(clock.time - clock.lengths[0] / 2.0)
        })
    }
}

/// The field in insulators follows that in conductors, and may jump with a source however short the
/// step. So only the conductors' error counts.
fn conducts(model: &Model, cell: usize) -> bool {
    model.materials.conducts_notably(cell)
}

/// The energy norm of a potential's curl, in the cells that count.
fn norm_in(
    field: &FieldView,
    potential: &[f64],
    counts: impl Fn(&Model, usize) -> bool + Sync,
) -> f64 {
    let (model, curl) = (field.model, field.curl_of(potential));
    model.norm_of(|point| curl.at(point) * f64::from(counts(model, point.cell)))
}
