//! The step of a model with a fluid. It is linear about extrapolated values of u and B, and is solved again about
//! its own result where those were far off, or would have it gain energy.

use super::{FieldStepper, Guess, Influence};
use crate::derham::CellField;
use crate::fluid::{FlowForcing, FlowLevel, FlowSpace, Velocity, WallFlow};
use crate::induction::mhd::{FlowTangent, FluidState, FluidTrial, KnownTerms, Stars};
use crate::induction::ports::Thevenin;
use crate::linalg::sparse::{multiply, rows};
use crate::linalg::vector::{sum, tabulate, update};
use crate::model::{TimeMethod, TimeStep};
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use std::sync::Arc;

/// How far a method needs the stars to agree with the result.
struct Agreement {
    /// Shares of the size of u and of B.
    velocity: f64,
    field: f64,
    most_sweeps: usize,
}

/// The error in B* is one in the force. That in u* matters less, since it only moves momentum about.
const OF_BACKWARD_DIFFERENCES: Agreement =
    Agreement { velocity: 0.25, field: 0.05, most_sweeps: 3 };
const OF_MIDPOINT: Agreement = Agreement { velocity: 1e-6, field: 1e-6, most_sweeps: 20 };
/// The share of the energy that is rounding error.
const ROUNDING: f64 = 1e-14;

/// A field that is weaker still has died away.
const MOST_EMPHASIS: f64 = 1e30;

/// The result of one linear solve.
struct SweepResult {
    trial: FluidTrial,
    /// B in each fluid cell.
    field: Vec<Vec3>,
    terminals: Thevenin,
}

impl FieldStepper {
    /// Solves a `step` from the guess in `solved`.
    pub(super) fn solve_with_fluid(
        &mut self,
        fluid: &FluidState,
        step: &TimeStep,
        influence: &Influence,
        solved: &mut Guess,
    ) -> Result<(FluidTrial, Thevenin)> {
        let (space, timing) = (fluid.space(), &fluid.space().model.timing);
        let (implicit, is_midpoint) =
            (timing.implicit_part(step), timing.method == TimeMethod::Midpoint);
        let forcing = timed(Phase::RightHandSide, || {
            let walls = match is_midpoint {
                true => WallFlow::between(space, step.from.time, step.time)?,
                false => WallFlow::at(space, step.time)?,
            };
            let carried = Velocity::combine(
                [1.0, step.carry],
                [fluid.velocity(), &fluid.past().increments[0]],
            );
            FlowForcing::new(space, walls, carried, implicit.time)
        })?;
        let agreement = if is_midpoint { OF_MIDPOINT } else { OF_BACKWARD_DIFFERENCES };
        let mut stars = timed(Phase::Assembly, || self.extrapolated(fluid, &implicit));
        let (before, mut count) =
            (size_of(space, |place| self.fields.magnetic.mean(space.cells[place] as usize)), 0);
        let mut is_settled = false;
        let SweepResult { mut trial, terminals, .. } = loop {
            let tangent = Arc::new(timed(Phase::Assembly, || {
                FlowTangent::new(fluid.conduction.clone(), stars)
            }));
            let sweep = self.sweep(&tangent, &forcing, &implicit, influence, solved)?;
            if !tangent.stars.carries_change {
                break sweep;
            }
            let FluidTrial { flow, exchange, .. } = &sweep.trial;
            let (speed, strength) =
                (flow.velocity.norm(space), before.max(size_of(space, |place| sweep.field[place])));
            let miss =
                size_of(space, |place| sweep.field[place] - Vec3::from(tangent.stars.field[place]));
            let allowed = (agreement.velocity * speed).max(fluid.noise(flow, self.fields.norm));
            is_settled = miss <= agreement.field * strength
                && flow.velocity.minus(&tangent.stars.velocity).norm(space) <= allowed;
            count += 1;

            let is_last = is_settled || count == agreement.most_sweeps;
            let losses = exchange.heat + flow.powers.viscous + flow.powers.stabilisation;
            let gain =
                if is_midpoint { exchange.unmatched.abs() } else { exchange.unmatched - losses };
            if is_last
                && gain * step.length <= ROUNDING * (speed.powi(2) + self.fields.norm.powi(2))
            {
                break sweep;
            }
            let field = sweep.field.into_iter().map(Into::into).collect();
            stars = Stars {
                velocity: sweep.trial.flow.velocity,
                field,
                carries_change: !is_last,
                emphasis: self.emphasis(speed),
                weight: implicit.weight,
            };
        };
        if is_midpoint {
            let end = Velocity::combine([2.0, -1.0], [&trial.flow.velocity, fluid.velocity()]);
            (trial.flow.velocity, trial.is_settled) = (end.solenoidal(space), is_settled);
        }
        Ok((trial, terminals))
    }

    fn sweep(
        &mut self,
        tangent: &Arc<FlowTangent>,
        forcing: &FlowForcing,
        step: &TimeStep,
        influence: &Influence,
        solved: &mut Guess,
    ) -> Result<SweepResult> {
        self.equations.operator.set_flow(tangent.clone());
        let terminals = self.iterate(step, None, Some(forcing), influence, solved)?;
        timed(Phase::Update, || {
            let (conduction, mut fluxes) = (&tangent.conduction, self.carried_fluxes(step, None));
            update(&mut fluxes, |i, flux| {
                *flux -= step.weight * rows(&self.equations.curl).times(i, &solved.electric)
            });
            let field = &self.equations.model.complex.magnetic_field(&fluxes);
            let known =
                KnownTerms { forcing, field, impressed: self.equations.sources.load().impressed() };
            let x = conduction.blocks(&solved.electric, &solved.fluid);
            let flow = FlowLevel::new(
                &tangent.momentum,
                x.flow,
                &tangent.forces(x.ohmic, known.impressed),
                forcing,
            );
            let trial =
                FluidTrial { flow, exchange: tangent.exchange(&x, &known), is_settled: true };
            Ok(SweepResult { trial, field: in_fluid(&conduction.flow, field), terminals })
        })
    }

    /// How many times weaker the field is than a flow of this `norm`, or 1 if it is not.
    fn emphasis(&self, norm: f64) -> f64 {
        let level = self.fields.norm.max(self.equations.level(&self.state.applied));
        if level > 0.0 { (norm / level).clamp(1.0, MOST_EMPHASIS) } else { 1.0 }
    }

    /// The stars of a `step`: u on a line through its past, and B on a parabola, since a line would overstate an
    /// alternating field and its force. Each is trusted only as far as it has changed smoothly.
    fn extrapolated(&self, fluid: &FluidState, step: &TimeStep) -> Stars {
        let (space, [k1, k2]) = (fluid.space(), step.from.lengths);
        let (mut velocity, mut field) =
            (fluid.velocity().clone(), in_fluid(space, &self.fields.magnetic));
        if k2 > 0.0 {
            // The change in the last step, and how far that was from what the one before foretold.
            let (ahead, bend) =
                (step.length / k1, step.length * (step.length + k1) / (k1 * (k1 + k2)));
            let [last, before] = &fluid.past().increments;
            let surprise = Velocity::combine([1.0, -k1 / k2], [last, before]);
            let share = trust(last.norm(space), surprise.norm(space));
            velocity = Velocity::combine([1.0, share * ahead], [&velocity, last]);

            let curl = |increment: &Vec<f64>| {
                space.model.complex.magnetic_field(&multiply(&self.equations.curl, increment))
            };
            let [last, before] =
                self.state.increments.each_ref().map(|own| in_fluid(space, &curl(own)));
            let surprise = |place: usize| last[place] - before[place] * (k1 / k2);
            let share = trust(size_of(space, |place| last[place]), size_of(space, surprise));
            update(&mut field, |place, own| {
                *own += (last[place] * ahead + surprise(place) * bend) * share
            });
        }
        Stars {
            weight: step.weight,
            emphasis: self.emphasis(velocity.norm(space)),
            velocity,
            field: field.into_iter().map(Into::into).collect(),
            carries_change: true,
        }
    }
}

/// From 1 if a `change` brought little `surprise`, to 0 if it was all surprise, as after a jump.
fn trust(change: f64, surprise: f64) -> f64 {
    if surprise < change { (2.0 * (1.0 - surprise / change)).min(1.0) } else { 0.0 }
}

fn in_fluid(space: &FlowSpace, field: &CellField) -> Vec<Vec3> {
    tabulate(space.cells.len(), |place| field.mean(space.cells[place] as usize))
}

/// The L2 norm of a `field` in the fluid cells.
fn size_of(space: &FlowSpace, field: impl Fn(usize) -> Vec3 + Sync) -> f64 {
    let volume = |place: usize| space.model.complex.volumes[space.cells[place] as usize];
    sum(space.cells.len(), |place| volume(place) * field(place).norm_squared()).sqrt()
}
