//! The fields that grow fastest or decay slowest by themselves, as exp(lambda t).
//!
//! A backward Euler step of length k multiplies such a mode by mu = 1 / (1 - k lambda), exactly. So the step is the
//! shift-and-invert operator, and its eigenvalues give the rates without any error in time. The vectors are potentials
//! that are zero on the walls, so a conserved flux is not among them, and the norm is that of B, in which gradients
//! count for nothing.

use super::direct::{Direct, Findings, Seed, StopRequest, System, heed};
use super::{ModeRate, coupled_parts};
use crate::coupling::{Attempt, influence_of};
use crate::induction::{CurlFree, FieldStepper, Influence};
use crate::linalg::vector::{add_multiple, dot, largest, tabulate, update};
use crate::linalg::{EigenProblem, Eigenpair, Phasor, eigenpairs};
use crate::model::{Clock, Model, TimeStep};
use crate::text::short;
use crate::timings::{Phase, timed};
use crate::{Error, Result};
use std::sync::Arc;

/// The share of a rate to which it is found.
const ACCURACY: f64 = 1e-4;
/// Modes are sought up to so many times 1 / k from there. Further out, the scheme's error would decide their order.
const REACH: f64 = 8.0;
/// A step that leaves less than this of a field has no mode there: it is one in an insulator.
const VANISHING: f64 = 1e-6;
/// The steps that the search takes at least, without and with a flow, and at most; and more for each mode.
const LEAST_STEPS: [usize; 2] = [10, 30];
const MOST_STEPS: usize = 400;
const MOST_FOR_EACH: usize = 60;
/// A potential of so many times the size that its curl calls for is cleared of gradients.
const UNTIDY: f64 = 1e4;

/// The step as an operator on potentials.
struct Propagator<'a> {
    field: &'a mut FieldStepper,
    influence: Influence,
    step: TimeStep,
    /// The flow's speed over its width.
    turnover: f64,
    /// Made when they are first needed.
    curl_free: Option<Option<CurlFree>>,
    stop: StopRequest<'a>,
}

/// The modes that were found.
pub struct Modes {
    pairs: Vec<Eigenpair>,
    step: TimeStep,
}

pub fn find(
    model: Arc<Model>,
    count: usize,
    seed: &mut Seed,
    stop: StopRequest,
) -> Result<Direct<Modes>> {
    let parts = coupled_parts(&model)?;
    let (influence, turnover) = (influence_of(&parts), model.turnover_rate()?);
    let mut field = FieldStepper::without_field(model.clone(), &influence)?;
    let step = TimeStep::leap(0.0, model.timing.step);
    let mut propagator =
        Propagator { field: &mut field, influence, step, turnover, curl_free: None, stop };
    propagator.adapt_step()?;
    let starts = (0..count)
        .map(|index| propagator.start(index, seed.modes.get(index)))
        .collect::<Result<_>>()?;
    let least = LEAST_STEPS[usize::from(turnover * propagator.step.length > 0.1)] + 2 * count;
    let effort = least..MOST_STEPS + MOST_FOR_EACH * count;
    let mut pairs = timed(Phase::Solve, || eigenpairs(&mut propagator, starts, effort))?;
    let step = propagator.step;
    pairs.sort_by(|a, b| rate_of(b.value, &step).re.total_cmp(&rate_of(a.value, &step).re));
    let warnings = doubts(&pairs, count, &step)?;
    pairs.iter_mut().for_each(|pair| normalise(pair, &field));
    seed.modes = pairs.iter().map(|pair| pair.vector[0].clone()).collect();
    Direct::new(System { field, parts, warnings, peak: 0.0 }, Modes { pairs, step })
}

/// lambda.
fn rate_of(factor: Phasor, step: &TimeStep) -> Phasor {
    (1.0 - factor.inv()) / step.length
}

fn doubts(pairs: &[Eigenpair], count: usize, step: &TimeStep) -> Result<Vec<String>> {
    if pairs.is_empty() {
        return Err(Error::Input(
            "analysis: this model has no mode, since no current in it can decay. Give a part a \"conductivity\", or a \
             coil with a \"voltage\" a \"resistance\"."
                .into(),
        ));
    }
    let unsettled = pairs.iter().enumerate().filter(|(_, pair)| !pair.has_converged).map(|(index, pair)| {
        format!(
            "mode {} has not converged, so its growth rate of {} is only an estimate. Many modes may lie close to it: \
             ask for more, or step in time.",
            index + 1,
            short(rate_of(pair.value, step).re)
        )
    });
    let too_few = (pairs.len() < count)
        .then(|| format!("only {} of the {count} modes were found. The model has no more, or they decay a million times as fast.", pairs.len()));
    Ok(unsettled.chain(too_few).collect())
}

/// Gives a mode the phase in which it has the most energy, and a largest |B| of 1 then.
fn normalise(Eigenpair { vector: [x, y], .. }: &mut Eigenpair, field: &FieldStepper) {
    let (of_x, of_y) = (field.stiffness_times(x), field.stiffness_times(y));
    let turn = Phasor::new(dot(x, &of_x) - dot(y, &of_y), -2.0 * dot(x, &of_y)).sqrt();
    let turned = tabulate(x.len(), |i| Phasor::new(x[i], y[i]) * turn);
    let magnetic = field.view().curl_of(&tabulate(x.len(), |i| turned[i].re));
    let size = largest(magnetic.len(), |cell| magnetic[cell].norm());
    update(x, |i, own| *own = turned[i].re / size);
    update(y, |i, own| *own = turned[i].im / size);
}

/// A number from -1 to 1 that is the same on every run, by Steele, Lea and Flood's mixing function.
fn noise(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits ^ (bits >> 31)) as i64 as f64 / i64::MAX as f64
}

impl Propagator<'_> {
    fn norm(&self, potential: &[f64]) -> f64 {
        let view = self.field.view();
        view.model.norm(&view.curl_of(potential))
    }

    fn unit(&mut self, mut potential: Vec<f64>) -> Result<Vec<f64>> {
        let norm = self.norm(&potential).max(f64::MIN_POSITIVE);
        update(&mut potential, |_, own| *own /= norm);
        self.tidy(&mut potential).map(|()| potential)
    }

    /// A smooth field with a part of every mode, another for each `index`.
    fn random(&mut self, index: usize) -> Result<Vec<f64>> {
        let size = self.field.view().model.unknowns();
        let mut potential = tabulate(size, |i| noise(index * size + i));
        self.field.constrain(&mut potential);
        for _ in 0..2 {
            potential = self.unit(potential).and_then(|own| self.apply(&own))?;
        }
        self.unit(potential)
    }

    /// From a mode of the `last` model, if it fits. The random part lets another overtake it.
    fn start(&mut self, index: usize, last: Option<&Vec<f64>>) -> Result<Vec<f64>> {
        let random = self.random(index)?;
        let Some(mut last) = last.filter(|own| own.len() == random.len()).cloned() else {
            return Ok(random);
        };
        self.field.constrain(&mut last);
        let mut start = self.unit(last)?;
        add_multiple(&mut start, 0.1, &random);
        Ok(start)
    }

    /// Makes the step about as long as the slowest decay, which iron or a circuit can put far from the first estimate.
    /// With a flow that matters, it stays short enough for the modes that swing.
    fn adapt_step(&mut self) -> Result<()> {
        for _ in 0..8 {
            if self.turnover * self.step.length > 0.5 {
                break;
            }
            // A difference is free of what a step leaves as it is.
            let mut change = self.random(0)?;
            let next = self.apply(&change)?;
            add_multiple(&mut change, -1.0, &next);
            let factor =
                self.unit(change).and_then(|own| self.apply(&own)).map(|own| self.norm(&own))?;
            if factor == 0.0 || (0.02..0.75).contains(&factor) {
                break;
            }
            let longer = (factor / (1.0 - factor).max(1e-3)).max(1e-3);
            self.step =
                TimeStep::leap(0.0, 1.0 / (1.0 / (longer * self.step.length) + self.turnover));
        }
        Ok(())
    }
}

impl EigenProblem for Propagator<'_> {
    fn apply(&mut self, potential: &[f64]) -> Result<Vec<f64>> {
        heed(self.stop)?;
        self.field.propagate(potential, &self.step, &self.influence)
    }

    fn weigh(&self, potential: &[f64]) -> Vec<f64> {
        self.field.stiffness_times(potential)
    }

    fn tidy(&mut self, potential: &mut [f64]) -> Result<()> {
        let model = self.field.view().model;
        model
            .electric()
            .gradient_unknowns()
            .into_iter()
            .for_each(|unknown| potential[unknown as usize] = 0.0);
        if self.field.level_of_potential(potential) <= UNTIDY {
            return Ok(());
        }
        if self.curl_free.is_none() {
            self.curl_free = Some(CurlFree::everywhere(model)?);
        }
        self.curl_free.iter_mut().flatten().try_for_each(|own| own.remove_from_field(potential))?;
        if self.field.level_of_potential(potential) > UNTIDY * UNTIDY {
            return Err(Error::Numerical(
                "the search for modes has lost its accuracy. If the mesh has a hole through it, mesh the hole, or make \
                 its wall a \"perfect_conductor\". Or step in time, with --analysis transient."
                    .into(),
            ));
        }
        Ok(())
    }

    fn rank(&self, factor: Phasor) -> f64 {
        let (rate, shift) = (rate_of(factor, &self.step), 1.0 / self.step.length);
        rate.re.min(REACH * shift - (rate - shift).norm())
    }

    /// A coil that is shorted without resistance keeps its flux linkage.
    fn is_false(&self, factor: Phasor) -> bool {
        factor.norm() < VANISHING
            || self.field.view().model.netlist.has_circuit() && (factor - 1.0).norm() < VANISHING
    }

    fn tolerance(&self, factor: Phasor) -> f64 {
        let (rate, length) = (rate_of(factor, &self.step), self.step.length);
        let of_rate = ACCURACY * (rate.norm() + 1e-2 * self.turnover + 1e-4 / length);
        of_rate * length * factor.norm_sqr()
    }
}

/// A mode at the start of its period, or a quarter on.
struct Pose {
    mode: usize,
    share: f64,
}

impl Modes {
    fn poses(&self) -> impl Iterator<Item = Pose> {
        self.pairs.iter().enumerate().flat_map(|(mode, pair)| {
            [0.0, 0.25]
                .into_iter()
                .take(1 + usize::from(pair.value.im != 0.0))
                .map(move |share| Pose { mode, share })
        })
    }
}

impl Findings for Modes {
    fn count(&self) -> usize {
        self.poses().count()
    }

    /// By a step from just before, so that E, J and the circuit are the mode's too.
    fn show(&self, index: usize, System { field, parts, .. }: &mut System) -> Result<Clock> {
        let Pose { mode, share } = self.poses().nth(index).unwrap_or(Pose { mode: 0, share: 0.0 });
        let Eigenpair { value, vector: [x, y], .. } = &self.pairs[mode];
        let before = Phasor::cis(std::f64::consts::TAU * share) / value;
        field.set_potential(tabulate(x.len(), |i| (Phasor::new(x[i], y[i]) * before).re))?;
        let trial = Attempt::make(&self.step, field, parts, None)?;
        parts.iter_mut().for_each(|part| part.accept(&self.step));
        field.accept(&self.step, trial)?;
        Ok(Clock { step: index as u64, time: (mode + 1) as f64 + share, ..Clock::default() })
    }

    fn mode_rates(&self) -> Vec<ModeRate> {
        let rates = self.pairs.iter().map(|pair| rate_of(pair.value, &self.step));
        rates
            .map(|rate| ModeRate { growth_rate: rate.re, angular_frequency: rate.im.abs() })
            .collect()
    }
}
