//! The state that a run would settle to.
//!
//! It is reached by backward Euler steps that are far longer than any decay. Each is a step of Faraday's law, so B stays
//! the curl of integers, and every flux that a run conserves is conserved. A body or a fluid that is free may have
//! several steady states. Then the steps start short, and roughly follow the way that a run would take.

use super::direct::{Findings, Seed, StopRequest, System, doubt_of_dynamo, heed};
use super::flow_control::change_of_flow;
use super::{Solutions, Transient, coupled_parts};
use crate::induction::{FieldStepper, Guess};
use crate::linalg::vector::tabulate;
use crate::model::{Clock, Model, TimeStep};
use crate::solution::SolutionView;
use crate::text::short;
use crate::{Error, Result};
use std::sync::Arc;

/// The share of its size by which the last step may change anything, with leaps and with steps that follow the way.
const SETTLED: f64 = 1e-7;
const ROUGHLY_SETTLED: f64 = 3e-6;
/// The error of a light body's speed may be larger. So that share doubles, up to this, in each step that is as quiet.
const QUIET: f64 = 5e-4;
/// Steps shorter than this share of the model's own say nothing of the end.
const SHORTEST: f64 = 0.01;
/// A step is long enough if the rate of change falls at least to this share of the last one's.
const FALLING: f64 = 0.6;
/// A leap that brings it to less than this is worth repeating with the same matrix.
const FAST_FALLING: f64 = 0.05;
const ROUNDING: f64 = 1e-13;
const MOST_LEAPS: usize = 30;
const MOST_STEPS: usize = 500;
/// A leap is at most so many times the first.
const LONGEST: f64 = 1e12;

/// All that the steady analysis has to show.
pub struct OneState;

impl Findings for OneState {
    fn count(&self) -> usize {
        1
    }

    fn show(&self, _: usize, _: &mut System) -> Result<Clock> {
        Ok(Clock::default())
    }
}

/// What may still be changing. Each is judged by itself, since a slow one would hide behind a fast one's end.
const CHANGING: [&str; 3] = ["a body's motion or the circuit", "the flow", "the field"];

/// The share of its size by which a step has changed each of those.
#[derive(Clone, Copy)]
struct Change {
    shares: [f64; 3],
    length: f64,
}

impl Change {
    fn in_last_step(solution: &SolutionView) -> Self {
        let SolutionView { model, field, peak, coupled, clock, .. } = solution;
        // Sources that cancel leave the solver's error alone.
        let size = peak.max(1e-4 * field.level_of_sources()).max(f64::MIN_POSITIVE);
        let of_field = model.norm(&field.curl_of(&field.increments()[0])) / size;
        let of_parts =
            coupled.iter().map(|part| part.last_change(model, 1e-3 * size)).fold(0.0, f64::max);
        Self { shares: [of_parts, change_of_flow(field), of_field], length: clock.lengths[0] }
    }

    /// Whether the rate of one has fallen to a `share` of what it was `before`, or is rounding error.
    fn has_slowed(&self, which: usize, before: &Self, share: f64) -> bool {
        self.shares[which]
            <= (share * before.shares[which] * self.length / before.length).max(ROUNDING)
    }
}

pub fn settle(model: Arc<Model>, seed: &mut Seed, stop: StopRequest) -> Result<System> {
    let mut run = Transient::start(model.clone(), coupled_parts(&model)?)?;
    let follows_way = model.timing.adaptive.is_some();
    let (most, settled) =
        if follows_way { (MOST_STEPS, ROUGHLY_SETTLED) } else { (MOST_LEAPS, SETTLED) };
    let (mut length, mut last, mut changing) = (model.timing.step, None, CHANGING[2]);
    let mut allowed = settled;
    for index in 0..most {
        heed(stop)?;
        let outcome = match follows_way {
            true => run.step(),
            false => {
                run.leap(length, |field, step| guess(field, step, (index == 0).then_some(&*seed)))
            }
        };
        match outcome {
            Err(Error::Numerical(_)) if !follows_way && last.is_none() && index < 4 => {
                length /= 30.0;
                continue;
            }
            // What grows without bound ends by overwhelming the solver.
            Err(Error::Numerical(_))
                if run.solution().clock.lengths[0] > 1e3 * model.timing.step =>
            {
                break;
            }
            outcome => outcome?,
        }
        let change = Change::in_last_step(&run.solution());
        let Some(before) = last.replace(change) else { continue };
        let is_quiet = follows_way && change.shares.iter().all(|&share| share <= QUIET);
        let is_long = !follows_way || change.length >= SHORTEST * model.timing.step;
        allowed = if is_quiet && is_long { QUIET.min(2.0 * allowed) } else { settled };
        let has_settled = |which: &usize| {
            is_long
                && change.shares[*which] <= allowed
                && change.has_slowed(*which, &before, FALLING)
        };
        let unsettled = (0..CHANGING.len()).filter(|which| !has_settled(which));
        match unsettled.max_by_key(|&which| change.shares[which].to_bits()) {
            Some(which) => changing = CHANGING[which],
            None => return finish(run, seed),
        }
        if !follows_way
            && !(0..CHANGING.len()).all(|which| change.has_slowed(which, &before, FAST_FALLING))
        {
            length *= 10.0;
        }
        if length > LONGEST * model.timing.step {
            break;
        }
    }
    Err(Error::Numerical(format!(
        "there is no steady state: at t = {} {changing} still changes. It may swing, or grow without bound, as under a \
         constant voltage without a resistance or a load that nothing holds. Step in time to see, with --analysis \
         transient.",
        short(run.solution().clock.time)
    )))
}

/// That the step ends at the `seed`, or else changes nothing.
fn guess(field: &FieldStepper, step: &TimeStep, seed: Option<&Seed>) -> Option<Guess> {
    let view = field.view();
    let seeded = seed.zip(view.potential()).filter(|(seed, now)| seed.potential.len() == now.len());
    match seeded {
        Some((seed, now)) => field.guess_from(
            &tabulate(now.len(), |i| seed.potential[i] - now[i]),
            &seed.amounts,
            step,
        ),
        None => field.guess_from(&vec![0.0; view.model.unknowns()], view.port_amounts(), step),
    }
}

fn finish(run: Transient, seed: &mut Seed) -> Result<System> {
    let (clock, mut system) = (run.solution().clock, run.into_system());
    system.field.undo_drift(clock.time, clock.lengths[0]);
    let view = system.field.view();
    (seed.potential, seed.amounts) =
        (view.potential().unwrap_or_default().to_vec(), view.port_amounts().to_vec());
    system.warnings.extend(doubt_of_dynamo(view.model)?);
    Ok(system)
}
