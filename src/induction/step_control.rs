//! How long a step may be, how wrong it is, and whether any more are needed.

use super::body::{BodyState, Driven};
use super::clock::Stride;
use super::excursion::FieldScale;
use super::operator::Moment;
use super::step::Trial;
use super::{Model, Stepper, fluxes};
use crate::formula::Interval;
use crate::linalg::sparse::multiply;
use crate::linalg::vector::{sum, tabulate, update};
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

/// Integrals over time of the squares of E in the conductors, and of the step's error in it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Truncation {
    pub field: f64,
    pub error: f64,
}

/// The unknowns for [`Truncation`]. A model without insulators needs none.
pub fn in_conductors(model: &Model) -> Vec<u32> {
    if !model.has_insulators() {
        return Vec::new();
    }
    let cells = model.cells_where(|cell| model.materials.conducts_notably(cell));
    model.complex.unknowns_of(model.electric().degree, &cells)
}

fn first_stride(length: f64) -> Stride {
    Stride::backward_euler(length, length)
}

impl Stepper {
    /// The step to try. An adaptive one ends on the tables' corners, and is shortened until it
    /// follows the formulas.
    pub(super) fn next_stride(&mut self) -> Stride {
        let (timing, state) = (&self.model.timing, &mut self.state);
        let (now, previous) = (state.time, state.lengths[0]);
        let Some(adaptive) = timing.adaptive else {
            return timing.stride(now, previous, state.wanted_step, None);
        };
        // Rounding must not decide on a corner that is exactly one least step ahead.
        let corner = self.schedule.next_corner(now + (0.999 * adaptive.min_step).max(1e-12 * now));
        loop {
            let stride = timing.stride(now, previous, state.wanted_step, corner);
            let span = Interval { low: now, high: stride.time };
            if state.wanted_step <= adaptive.min_step
                || self.schedule.is_followed(span, adaptive.tolerance)
            {
                return stride;
            }
            state.wanted_step = (stride.length.min(state.wanted_step) / 2.0).max(adaptive.min_step);
        }
    }

    /// The step's error relative to the field's change, or to a body's top speed if that is more.
    pub(super) fn local_error(
        &mut self,
        stride: &Stride,
        trial: &Trial,
        driven: &[Driven],
    ) -> Result<f64> {
        let model = self.model.clone();
        let norm = model.norm(&trial.field);
        // The longest step tried sets the scale, since the field may start from nothing.
        self.state.peak = self.state.peak.max(norm);
        let whole = FieldScale { now: norm, peak: self.state.peak };
        let scale = self.excursion.enter(&model, &trial.field, whole);
        // Where the sources or the walls' data give no field, steps must not follow the solver's error.
        let walls = &self.operator.walls;
        let on_walls: Vec<f64> =
            walls.unknowns.iter().map(|&i| trial.increment[i as usize]).collect();
        let noise = 1e-5 * self.sources.load.level.max(walls.level(&model, &on_walls));
        if self.state.step == 0 {
            let of_field = self.first_error(stride, trial, driven)? / scale.peak.max(noise);
            return Ok(self.first_error_of_bodies(stride, driven, norm)?.max(of_field));
        }
        let (weights, [last, before]) =
            (stride.error_weights(self.state.lengths), &self.state.increments);
        let combined = |changes: [f64; 3]| (0..3).map(|i| weights[i] * changes[i]).sum::<f64>();
        let of_field = self.norm_in_conductors(&tabulate(last.len(), |i| {
            combined([trial.increment[i], last[i], before[i]])
        })) / scale.now.max(1e-2 * scale.peak).max(noise);
        let bodies =
            model.bodies.iter().zip(&self.state.bodies).zip(driven).filter(|b| b.0.0.is_free());
        let of_bodies = bodies.map(|((body, old), Driven { speed, .. })| {
            combined([speed - old.speed, old.changes[0], old.changes[1]]).abs()
                / old.top_speed.max(speed.abs()).max(body.negligible_speed(norm))
        });
        // No field at all has no error.
        Ok(of_bodies.fold(of_field.max(0.0), f64::max))
    }

    /// With no past to extrapolate from, the first step is compared with half of itself.
    fn first_error(&mut self, stride: &Stride, trial: &Trial, driven: &[Driven]) -> Result<f64> {
        let speeds: Vec<f64> = driven.iter().map(|driven| driven.speed).collect();
        let half = self.solve_field(&first_stride(stride.length / 2.0), speeds.clone(), None)?;
        self.sources.update(stride.time)?;
        self.operator.update(Moment { time: stride.time, speeds, weight: stride.weight })?;
        Ok(self.norm_in_conductors(&tabulate(half.increment.len(), |i| {
            2.0 * (trial.increment[i] - 2.0 * half.increment[i])
        })))
    }

    /// The same for the loads and the damping. The longest step tried sets the scale here too.
    fn first_error_of_bodies(&self, stride: &Stride, driven: &[Driven], norm: f64) -> Result<f64> {
        let (model, mut worst) = (&*self.model, 0.0f64);
        let bodies = model.bodies.iter().zip(&self.state.bodies).zip(driven);
        for ((body, old), new) in bodies.filter(|((body, _), _)| body.is_free()) {
            let after = |length: f64| body.speed_after(old, &first_stride(length), new.force);
            let error = 2.0 * (new.speed - 2.0 * after(stride.length / 2.0)? + old.speed);
            let reached = after(model.timing.step.min(model.timing.end))?.abs();
            worst = worst
                .max(error.abs() / reached.max(old.top_speed).max(body.negligible_speed(norm)));
        }
        Ok(worst)
    }

    /// The field in insulators follows that in conductors, and may jump with a source however
    /// short the step. So only the conductors' error counts.
    fn norm_in_conductors(&self, potential: &[f64]) -> f64 {
        let mut field = self.curl_of(potential);
        update(&mut field, |cell, b| *b *= f64::from(self.model.materials.conducts_notably(cell)));
        self.model.norm(&field)
    }

    fn curl_of(&self, potential: &[f64]) -> Vec<Vec3> {
        fluxes::in_cells(&self.model.complex, &multiply(&self.curl, potential))
    }

    /// For a step that changes A by `increment`. The first has no past to be compared with.
    pub(super) fn truncation_of(&self, stride: &Stride, increment: &[f64]) -> Truncation {
        if self.state.step == 0 {
            return Truncation::default();
        }
        let ([last, before], unknowns) = (&self.state.increments, &self.in_conductors);
        let integral = |[a, b, c]: [f64; 3]| {
            let combined = |i: usize| a * increment[i] + b * last[i] + c * before[i];
            sum(unknowns.len(), |i| combined(unknowns[i] as usize).powi(2)) / stride.length
        };
        Truncation {
            field: integral([1.0, 0.0, 0.0]),
            error: integral(stride.error_weights(self.state.lengths)),
        }
    }

    /// Whether, at its present rate, nothing would change by the tolerance in a whole run.
    pub(super) fn is_steady(&self) -> bool {
        self.model.timing.steady_tolerance.is_some_and(|tolerance| {
            let allowed = tolerance * self.state.lengths[0] / self.model.timing.end;
            let at_rest = |body: &BodyState| body.changes[0].abs() <= allowed * body.top_speed;
            let change = self.model.norm(&self.curl_of(&self.state.increments[0]));
            // A field that is steady from the start changes by the solver's error alone.
            let noise = self.model.solver.tolerance.min(allowed) * self.state.peak;
            change < noise.max(allowed * self.peak_change())
                && self.state.bodies.iter().all(at_rest)
                && self.schedule.is_settled(self.state.time, tolerance)
        })
    }
}
