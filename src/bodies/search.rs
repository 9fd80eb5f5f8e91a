//! The search for the speeds that free bodies have when the field is solved with those speeds.
//!
//! Each round solves the field with trial speeds, and finds the forces and the speeds that follow
//! from them. A body's equation is linear in its force, so any mean of rounds, with weights that
//! add up to 1, obeys it exactly. The search takes the mean that agrees best (Anderson's method).

use super::dynamics::{BodyStep, Dynamics, negligible_speed, stiffness};
use crate::Result;
use crate::induction::Trial;
use crate::model::{Model, TimeStep};
use nalgebra::{DMatrix, DVector};

/// The search within one step.
pub struct SpeedSearch {
    /// The speeds to solve the field with next.
    pub speeds: Vec<f64>,
    bodies: Vec<Sought>,
    rounds: Vec<Round>,
    bracket: Bracket,
    /// The error allowed in those speeds, as a share of their change in the step.
    agreement: f64,
}

/// What the search knows of one body.
struct Sought {
    old_speed: f64,
    /// A change of speed below this counts as this much.
    least_change: f64,
    /// The root of the inertia, which makes bodies comparable; 0 if the speed is given.
    weight: f64,
}

/// The speeds that the field was solved with, the forces that it gave, and the speeds that those give.
#[derive(Clone)]
struct Round {
    tried: DVector<f64>,
    found: DVector<f64>,
    forces: DVector<f64>,
}

/// With one free body, the speeds between which the answer lies. Drag falls again at high speed,
/// so a secant alone may run away or cycle.
#[derive(Default)]
struct Bracket {
    too_low: Option<Round>,
    too_high: Option<Round>,
    /// The last two moves, the newest first.
    moves: [Option<f64>; 2],
}

impl Bracket {
    /// The round on the other side of the answer from `round`, for body `i`.
    fn opposite(&self, round: &Round, i: usize) -> Option<&Round> {
        if round.found[i] > round.tried[i] { self.too_high.as_ref() } else { self.too_low.as_ref() }
    }

    /// The speed to try next for body `i`, given the secant's proposal.
    fn guard(&mut self, round: &Round, i: usize, proposed: f64) -> f64 {
        let (tried, found) = (round.tried[i], round.found[i]);
        *if found > tried { &mut self.too_low } else { &mut self.too_high } = Some(round.clone());
        let [low, high] = [&self.too_low, &self.too_high].map(|end| Some(end.as_ref()?.tried[i]));
        let (distance, is_ahead) =
            ((proposed - tried).abs(), (proposed - tried) * (found - tried) > 0.0);
        let next = match (low, high, self.moves) {
            (Some(low), Some(high), [_, earlier]) => {
                let is_inside = (proposed - low) * (proposed - high) < 0.0;
                let shrinks = earlier.is_none_or(|earlier| distance < earlier / 2.0);
                if is_inside && shrinks { proposed } else { low.midpoint(high) }
            }
            (.., [Some(last), _]) if !is_ahead => tried + (4.0 * last).copysign(found - tried),
            _ => proposed,
        };
        self.moves = [Some((next - tried).abs()), self.moves[0]];
        next
    }
}

impl SpeedSearch {
    /// Starts from an extrapolation of the last steps.
    pub fn new(model: &Model, dynamics: &[Dynamics], step: &TimeStep) -> Result<Self> {
        let from = step.from;
        let reach = if from.step < 2 { 0.0 } else { (step.length / from.lengths[0]).min(2.0) };
        let (mut speeds, mut bodies) = (Vec::new(), Vec::new());
        for own @ Dynamics { body, old: state, .. } in dynamics {
            let [now, before] = state.forces;
            let by_force = own.speed_after(now + reach * (now - before))?;
            let by_speed = state.speed + reach * state.changes[0];
            let caution = 1.0 / own.stiffness;
            speeds.push(by_force + (by_speed - by_force) * (1.0 - caution));
            bodies.push(Sought {
                old_speed: state.speed,
                least_change: 1e-3 * state.speed.abs().max(1e-2 * state.top_speed),
                weight: body.inertia().map_or(0.0, f64::sqrt),
            });
        }
        let agreement = (1e6 * model.numerics.solver.tolerance).clamp(1e-5, 1e-2);
        Ok(Self { speeds, bodies, rounds: Vec::new(), bracket: Bracket::default(), agreement })
    }

    /// Takes the `trial` and the `outcome` that [`Self::speeds`] led to. Gives the step's result if
    /// they were good enough, and else moves them.
    pub fn settle(
        &mut self,
        model: &Model,
        step: &TimeStep,
        trial: &Trial,
        outcome: &[BodyStep],
    ) -> Option<Vec<BodyStep>> {
        let free: Vec<usize> = (0..outcome.len()).filter(|&i| model.bodies[i].is_free()).collect();
        if free.is_empty() {
            return Some(outcome.to_vec());
        }
        let count = outcome.len();
        let round = Round {
            tried: DVector::from_column_slice(&self.speeds),
            found: DVector::from_fn(count, |i, _| outcome[i].speed),
            forces: DVector::from_fn(count, |i, _| outcome[i].force),
        };
        let allowed = |i: usize| {
            let body = &self.bodies[i];
            let change = (round.tried[i] - body.old_speed).abs().max(body.least_change);
            self.agreement * change + 1e-3 * negligible_speed(&model.bodies[i], trial.fields.norm)
        };
        // A force that is mostly the solver's error has no slope to follow, but the bracket closes.
        let closed = self.bracket.opposite(&round, free[0]).filter(|other| {
            (other.tried[free[0]] - round.tried[free[0]]).abs() <= allowed(free[0])
        });
        let best = self.best_mean(&round, closed.map_or(&self.rounds, std::slice::from_ref));
        let agrees = |&i: &usize| {
            (best.found[i] - best.tried[i]).abs() + (best.tried[i] - round.tried[i]).abs()
                <= allowed(i)
        };
        if free.iter().all(agrees) {
            let driven = |i: usize| BodyStep { speed: best.found[i], force: best.forces[i] };
            return Some((0..count).map(driven).collect());
        }
        for &i in &free {
            let stiffness = stiffness(&model.bodies[i], model, step, &trial.fields.magnetic);
            self.speeds[i] = best.tried[i] + (best.found[i] - best.tried[i]) / stiffness;
        }
        if let [i] = free[..] {
            self.speeds[i] = self.bracket.guard(&round, i, self.speeds[i]);
        }
        self.rounds.insert(0, round);
        self.rounds.truncate(free.len());
        None
    }

    /// The mean of `last` and the `earlier` rounds whose mismatch has the least kinetic energy.
    fn best_mean(&self, last: &Round, earlier: &[Round]) -> Round {
        let mut best = last.clone();
        if earlier.is_empty() {
            return best;
        }
        let mismatch =
            |round: &Round, i: usize| (round.found[i] - round.tried[i]) * self.bodies[i].weight;
        let changes = DMatrix::from_fn(self.bodies.len(), earlier.len(), |i, j| {
            mismatch(last, i) - mismatch(&earlier[j], i)
        });
        let (left, rounding) =
            (DVector::from_fn(self.bodies.len(), |i, _| mismatch(last, i)), 1e-12 * changes.norm());
        let shares =
            changes.try_svd(true, true, f64::EPSILON, 1000).map(|svd| svd.solve(&left, rounding));
        for (round, &share) in earlier.iter().zip(shares.iter().flatten().flatten()) {
            best.tried += (&round.tried - &last.tried) * share;
            best.found += (&round.found - &last.found) * share;
            best.forces += (&round.forces - &last.forces) * share;
        }
        best
    }
}
