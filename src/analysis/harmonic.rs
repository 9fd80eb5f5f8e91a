//! The periodic state under sinusoidal sources: a steady state, and phasors that alternate about it.

use super::direct::{Direct, Findings, Seed, StopRequest, System, doubt_of_dynamo, heed};
use super::{coupled_parts, steady};
use crate::Result;
use crate::coupling::influence_of;
use crate::induction::{Alternation, Bias, FieldStepper};
use crate::model::{Clock, Model};
use std::sync::Arc;

/// The steps that the series has in a period.
pub const ROWS_IN_PERIOD: u64 = 48;
/// Those at which the fields are shown.
const PHASES: &[u64] = &[0, 6, 12, 18, 24, 30, 36, 42];
/// What is quadratic in the fields has two harmonics, so five phases fix it. A sweep takes no more.
pub const FIXING_PHASES: [u64; 5] = [0, 12, 18, 30, 36];

/// The two parts of a periodic state.
pub struct Period {
    bias: Bias,
    alternation: Alternation,
    phases: &'static [u64],
}

pub fn solve(model: Arc<Model>, seed: &mut Seed, stop: StopRequest) -> Result<Direct<Period>> {
    let (parts, bias, warnings) = match model.steady_part()? {
        Some(steady) => {
            let System { field, parts, warnings, .. } =
                steady::settle(Arc::new(steady), seed, stop)?;
            (parts, Some(field.to_bias()), warnings)
        }
        None => (coupled_parts(&model)?, None, doubt_of_dynamo(&model)?.into_iter().collect()),
    };
    heed(stop)?;
    let influence = influence_of(&parts);
    let mut field = FieldStepper::without_field(model, &influence)?;
    let bias = bias.unwrap_or_else(|| field.to_bias());
    let mut alternation = field.alternation(&influence, &seed.phasors)?;
    seed.phasors = std::mem::take(&mut alternation.of_given);
    let phases = if seed.is_of_sweep { &FIXING_PHASES } else { PHASES };
    Direct::new(System { field, parts, warnings, peak: 0.0 }, Period { bias, alternation, phases })
}

impl Findings for Period {
    fn count(&self) -> usize {
        self.phases.len()
    }

    fn show(&self, phase: usize, System { field, parts, .. }: &mut System) -> Result<Clock> {
        let step = self.phases[phase];
        let time = field.view().model.timing.end * (step as f64 / ROWS_IN_PERIOD as f64);
        field.alternate(&self.bias, &self.alternation, time)?;
        parts.iter_mut().try_for_each(|part| {
            part.alternate(&field.view(), &self.alternation.terminals, time)
        })?;
        Ok(Clock { step, time, ..Clock::default() })
    }

    /// Of phases with much the same energy, as in a turning field, the last is at hand.
    fn best(&self, norms: &[f64]) -> usize {
        let most = norms.iter().copied().fold(0.0, f64::max);
        norms.iter().rposition(|&norm| norm >= 0.95 * most).unwrap_or(0)
    }
}
