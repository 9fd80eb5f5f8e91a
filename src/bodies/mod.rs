//! Rigid bodies, solved together with the field.

mod dynamics;
mod search;

use crate::checkpoint::{Checkpoint, CheckpointWriter, Section, of_another_model};
use crate::columns::{Quantity, Row};
use crate::coupling::{Attempt, Coupled};
use crate::induction::{FieldView, Influence, Thevenin, Trial};
use crate::linalg::Phasor;
use crate::model::{Body, Freedom, Model, TimeStep};
use crate::text::short;
use crate::{Error, Result};
use dynamics::{BodyState, BodyStep, Dynamics, negligible_speed};
use search::SpeedSearch;

const BODIES: Section<Vec<BodyState>> = Section::new("bodies", 1);
/// Only for a mesh that moves.
const WAYS: Section<Vec<f64>> = Section::new("body_ways", 1);
const MOST_ROUNDS: usize = 60;

/// The motion of a model's bodies, in the model's order.
pub struct Bodies {
    states: Vec<BodyState>,
    /// How far each moved in the last step. Empty on a fixed mesh.
    ways: Vec<f64>,
    /// What the step that is being tried has come to. Empty between steps.
    tried: Vec<Tried>,
}

/// One body after a step that may yet be rejected.
struct Tried {
    state: BodyState,
    way: f64,
    /// The position that the field was solved with, which agrees with the state's.
    position: f64,
    error: f64,
}

impl Bodies {
    pub fn new(model: &Model) -> Result<Self> {
        let at_start = |body: &Body| {
            let speed = body.first_speed()?;
            Ok(BodyState {
                speed,
                position: body.start,
                top_speed: speed.abs(),
                ..BodyState::default()
            })
        };
        let states = model.bodies.iter().map(at_start).collect::<Result<_>>()?;
        let ways = vec![0.0; if model.moves_mesh() { model.bodies.len() } else { 0 }];
        Ok(Self { states, ways, tried: Vec::new() })
    }
}

/// The forces of a trial, and the speeds that follow from them.
fn response(dynamics: &[Dynamics], field: &FieldView, trial: &Trial) -> Result<Vec<BodyStep>> {
    let forces =
        field.forces().on_bodies(field.model, &trial.fields.magnetic, &trial.fields.current);
    let respond =
        |(own, force): (&Dynamics, f64)| Ok(BodyStep { speed: own.speed_after(force)?, force });
    dynamics.iter().zip(forces).map(respond).collect()
}

impl Coupled for Bodies {
    fn act(&self, influence: &mut Influence) {
        let each = self.states.iter().enumerate().map(|(i, state)| match self.tried.get(i) {
            Some(tried) => (tried.state.speed, tried.position),
            None => (state.speed, state.position),
        });
        (influence.speeds, influence.positions) = each.unzip();
    }

    fn start(&mut self, field: &FieldView) -> Result<()> {
        let forces = field.forces().on_bodies(field.model, field.magnetic, field.current);
        self.states.iter_mut().zip(forces).for_each(|(state, force)| state.forces = [force; 2]);
        Ok(())
    }

    fn try_step(&mut self, attempt: &mut Attempt) -> Result<Trial> {
        let (step, before) = (attempt.step, attempt.field());
        let drawn = before.drawn();
        let of_body = |(i, body): (usize, _)| {
            let way = self.ways.get(i).copied().unwrap_or(0.0);
            Dynamics::new(body, &self.states[i], way, before.model, step, before.magnetic)
        };
        let dynamics: Vec<Dynamics> = drawn.bodies.iter().enumerate().map(of_body).collect();
        let mut search = SpeedSearch::new(before.model, &dynamics, step)?;
        for _ in 0..MOST_ROUNDS {
            let each = dynamics.iter().zip(&search.speeds);
            (attempt.influence.speeds, attempt.influence.positions) = each
                .map(|(own, &speed)| (own.speed_left(speed), own.position_after(speed)))
                .unzip();
            let trial = attempt.solve()?;
            let field = attempt.field();
            let response = response(&dynamics, &field, &trial)?;
            if let Some(agreed) = search.settle(field.model, step, &trial, &response) {
                let longest = field.model.timing.step.min(field.model.timing.end);
                let tried = |(i, own): (usize, &Dynamics)| {
                    let negligible = negligible_speed(own.body, trial.fields.norm);
                    let is_judged = own.body.is_free() && field.model.timing.adaptive.is_some();
                    Ok(Tried {
                        state: own.state_after(agreed[i]),
                        way: own.way_left(agreed[i].speed),
                        position: attempt.influence.positions[i],
                        error: if is_judged {
                            own.error(agreed[i], negligible, longest)?
                        } else {
                            0.0
                        },
                    })
                };
                self.tried = dynamics.iter().enumerate().map(tried).collect::<Result<_>>()?;
                return Ok(trial);
            }
            attempt.discard(trial);
        }
        Err(Error::Numerical(format!(
            "the bodies' speeds and the field did not agree after {MOST_ROUNDS} rounds. Use a \
             shorter step than {}.",
            short(step.length)
        )))
    }

    fn error(&self, _: &TimeStep, _: &FieldView, _: &Trial) -> Result<f64> {
        Ok(self.tried.iter().map(|tried| tried.error).fold(0.0, f64::max))
    }

    fn accept(&mut self, _: &TimeStep) {
        self.ways.iter_mut().zip(&self.tried).for_each(|(way, tried)| *way = tried.way);
        self.states = self.tried.drain(..).map(|tried| tried.state).collect();
    }

    fn reject(&mut self) {
        self.tried.clear();
    }

    fn last_change(&self, model: &Model, negligible: f64) -> f64 {
        let of_body = |(body, state): (&Body, &BodyState)| {
            let least = body.inertia().map_or(0.0, |inertia| negligible / inertia.sqrt());
            state.changes[0].abs() / state.top_speed.max(least)
        };
        model.bodies.iter().zip(&self.states).map(of_body).fold(0.0, f64::max)
    }

    fn alternate(&mut self, field: &FieldView, _: &Thevenin<Phasor>, time: f64) -> Result<()> {
        for (body, state) in field.model.bodies.iter().zip(&mut self.states) {
            state.position = body.start + state.speed * time;
        }
        self.start(field)
    }

    fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        if !self.ways.is_empty() {
            checkpoint.put(WAYS, &self.ways)?;
        }
        checkpoint.put(BODIES, &self.states)
    }

    fn restore(&mut self, checkpoint: &mut Checkpoint) -> Result<()> {
        let (states, ways) = (checkpoint.get(BODIES)?, checkpoint.find(WAYS)?.unwrap_or_default());
        if states.len() != self.states.len() || ways.len() != self.ways.len() {
            return Err(of_another_model());
        }
        (self.states, self.ways) = (states, ways);
        Ok(())
    }

    fn add_columns(&self, field: &FieldView, row: &mut Row) {
        for (body, state) in field.model.bodies.iter().zip(&self.states) {
            let mut add = |name: &str, quantity, value| {
                row.add(format!("{}.{name}", body.name), quantity, value)
            };
            match body.freedom {
                Freedom::Turn { .. } => {
                    add("speed", Quantity::AngularSpeed, state.speed);
                    add("angle", Quantity::Angle, state.position);
                    add("torque", Quantity::Torque, state.forces[0]);
                }
                Freedom::Slide { .. } => {
                    add("speed", Quantity::Speed, state.speed);
                    add("distance", Quantity::Length, state.position);
                    add("force", Quantity::Force, state.forces[0]);
                }
            }
            if let Some(inertia) = body.inertia() {
                add("kinetic_energy", Quantity::KineticEnergy, inertia * state.speed.powi(2) / 2.0);
            }
        }
    }
}
